"""With `mass` and an infinite penalty, rounding alone makes nothing infeasible."""

import numpy as np
import pytest
from problems import normalised
from routes import forcing

from shortlist_ot import GridCost, InfeasibleError, nearest, pairwise, solve


@pytest.mark.parametrize("route", ["row_pricing", "longlists"])
@pytest.mark.parametrize("dtype", ["f8", "f4"])
@pytest.mark.parametrize("penalty", [(1, np.inf), (np.inf, 0), np.inf], ids=str)
def test_normalised_weights_are_served_in_full(rng, penalty, dtype, route):
    for _ in range(40):
        a, b = (normalised(rng.random(rng.integers(1, 30)).astype(dtype) ** 8 + 1e-6) for _ in "ab")
        M = rng.random((len(a), len(b)))
        balanced = solve(a, b, M).cost
        for mass in ("max", float(min(a.sum(), b.sum())), 1.0):
            with forcing(route):
                solution = solve(a, b, M, mass=mass, penalty=penalty)
            solution.verify()
            assert solution.cost == pytest.approx(balanced, abs=64 * float(np.finfo(dtype).eps))


@pytest.mark.parametrize("other", [0, 1e-30, 1e-17, 0.5])
def test_a_mass_that_is_the_rounded_sum_of_the_nodes_served_in_full(other):
    penalty = (0, [np.inf, np.inf, 0])
    solution = solve([1.0], [0.1, 0.2, other], [[1, 2, 3]], mass=0.3, penalty=penalty)
    solution.verify()
    assert solution.cost == pytest.approx(0.5)
    with pytest.raises(InfeasibleError):
        solve([1.0], [0.1, 0.2, other], [[1, 2, 3]], mass=0.3 - 1e-12, penalty=penalty)


def test_batches_agree(rng):
    rows, options = rng.dirichlet(np.ones(7), 12), {"cost": GridCost(7), "mass": "max", "penalty": (0, np.inf)}
    expected = pairwise(rows, cost=GridCost(7))
    np.testing.assert_allclose(pairwise(rows, **options), expected, atol=1e-13)
    np.testing.assert_allclose(nearest(rows, rows, k=3, **options)[0], np.sort(expected)[:, :3], atol=1e-13)


def test_a_shortage_that_rebalancing_has_caused_does_not_lower_the_most_mass_without_end():
    a, b = np.array([8e-211, 2.4e-123, 1.9e-122, 1]), np.array([1.2e-28, 1.6e-248, 1.2e-138, 1])
    M = np.array([[6, 9, np.inf, np.inf], [8, 6, np.inf, np.inf], [np.inf, np.inf, 4, np.inf], [np.inf] * 3 + [1]])
    with forcing("transposed"), pytest.raises(InfeasibleError, match=r"which is 1\.2e-28 short"):
        solve(a, b, M, mass="max", penalty=(0, np.inf), time_limit=10)


@pytest.mark.parametrize("route", ["row_pricing", "transposed"])
def test_rebalancing_gives_no_dummy_a_negative_mass(route):
    """The first two destinations need 2**-54 more than can reach them, which only loosening the first one cures."""
    a, b = np.array([1, 1e-22]), np.array([1, 2.0**-54, 4e-26])
    M = np.array([[1, 2, np.inf], [np.inf, np.inf, 3]])
    with forcing(route):
        solution = solve(a, b, M, mass="max", penalty=(0, np.inf))
    solution.verify()
    assert "loosened_bounds" in solution.stats.route
    assert solution.plan.sum(axis=0) == pytest.approx(b, rel=1e-14, abs=0)


@pytest.mark.parametrize("mass", [None, "max", 5])
@pytest.mark.parametrize("side", [0, 1])
def test_an_infinite_penalty_names_the_shortage_as_at_least_does(side, mass):
    """Only the first of the spare nodes reaches the last two of those that must be served."""
    spare, served = np.array([2.0, 9, 9]), np.array([2.0, 1, 2])
    M = np.array([[1, 1, 1], [1, np.inf, np.inf], [1, np.inf, np.inf]])
    problem, order = ((spare, served, M), 1) if side else ((served, spare, M.T), -1)
    errors = []
    for options in ({"penalty": (0, np.inf)[::order]}, {"at_least": (0, served)[::order]}):
        with pytest.raises(InfeasibleError, match=r"s 1, 2 must (get|ship) 3, but at most 2") as caught:
            solve(*problem, mass=mass, **options)
        errors.append((str(caught.value), vars(caught.value)))
    assert errors[0] == errors[1]
