"""Hard numbers, against exact arithmetic."""

import sys
from fractions import Fraction

import numpy as np
import pytest
from checks import solve_and_check
from oracle import can_be_improved, has_negative_cycle, optimum, shortage
from problems import COSTS, WEIGHTS, generic, make, normalised, shifted_clouds
from routes import forcing

from shortlist_ot import InfeasibleError, emd, solve
from shortlist_ot._core.base.route import steered


def test_the_oracles_can_fail():
    M = np.array([[1, 1], [1, 1 + 2.0**-52]])
    assert can_be_improved(np.eye(2), M)
    assert not can_be_improved(1 - np.eye(2), M)
    assert optimum([2, 1], [2, 4], np.array([[1, 4], [3, 2.0]])) == (7, 0)
    assert optimum([2, 1], [1, 2], np.array([[1, np.inf], [3, 2]])) == (3, Fraction(1, 3))
    assert has_negative_cycle(3, [(0, 1, 0.3), (1, 2, -0.1), (2, 0, -0.2)])
    assert not has_negative_cycle(3, [(0, 1, 0.75), (1, 2, -0.25), (2, 0, -0.5)])
    assert shortage([3, 0, -3], [(0, 1, 0, np.inf), (1, 2, 0, 2.5)]) == 0.5
    assert shortage([0, 0], [(0, 1, 2, 3), (1, 0, 0, 1)]) == 1


@pytest.mark.parametrize("costs", COSTS)
@pytest.mark.parametrize("weights", WEIGHTS)
def test_every_kind_is_exactly_optimal(rng, weights, costs, method):
    for shape in (7, 9), (12, 3), (36, 36):
        solve_and_check(*make(rng, *shape, weights, costs), method=method)


@pytest.mark.parametrize("costs", COSTS)
def test_every_kind_with_samples_and_longlists(rng, costs):
    with forcing("sample"), steered(["longlists"]):
        solution = solve_and_check(*make(rng, 60, 110, "counts", costs))
    assert solution is None or {"sample", "longlists"} <= set(solution.stats.route)


def test_margins_survive_many_rebasings():
    rng = np.random.default_rng(59258)
    rng.random(2)  # with what follows, a problem on which a margin comes within rounding of zero
    with steered(forbid=["row_pricing"]):
        solution = solve_and_check(*make(rng, 230, 410, "tails", "560 orders"))
    assert {"longlists", "rebasing"} <= set(solution.stats.route)


@pytest.mark.parametrize("costs", ["random", "40 orders", "560 orders", "huge walls", "near overflow"])
@pytest.mark.parametrize("weights", ["random", "20 orders", "300 orders"])
def test_cost_is_the_rational_optimum(rng, weights, costs):
    for _ in range(10):
        a, b, M = make(rng, 6, 7, weights, costs)
        solution = solve(a, b, M)
        size = abs(solution.plan.toarray() * M).sum()
        assert abs(solution.cost - optimum(a, b, M)[0]) <= 1e-15 * size


@pytest.mark.parametrize("huge", [1e13, 1e30, 1e300, sys.float_info.max, np.inf])
@pytest.mark.parametrize("n", [8, 500])
def test_unused_huge_costs_change_nothing(rng, n, huge, method):
    a, b, M = shifted_clouds(rng, n, n)
    plain = solve(a, b, M)
    M[(plain.plan.toarray() == 0) & (rng.random(M.shape) < 0.5)] = huge
    walled = solve(a, b, M, method=method)
    assert (walled.plan != plain.plan).nnz == 0
    np.testing.assert_allclose(walled.u - walled.u[0], 0, atol=1e3)
    walled.verify()


@pytest.mark.parametrize("wall", [1e18, sys.float_info.max, np.inf])
@pytest.mark.parametrize("size", [4, 210])
def test_islands_whose_weights_balance_only_up_to_rounding(rng, size, wall, method):
    counts = rng.integers(1, 99, (3, size))
    a, b = (
        normalised(counts.ravel()),
        normalised(rng.multinomial(counts.sum(axis=1), [1 / size] * size).ravel()),
    )
    M = np.where(np.kron(np.eye(3), np.ones((size, size))), rng.random((3 * size, 3 * size)), wall)
    solution = solve(a, b, M, method=method)
    parts = [slice(k * size, (k + 1) * size) for k in range(3)]
    assert solution.cost == pytest.approx(sum(solve(a[k], b[k], M[k, k]).cost for k in parts), rel=1e-13)
    assert np.ptp(solution.u) < 1e3, "the wall is in the potentials"
    solution.verify()


def test_float32_islands_are_feasible():
    a, b = np.array([0.1, 0.2, 0.7], "f4"), np.array([0.3, 0.7], "f4")
    solution = solve(a, b, [[1, np.inf], [1, np.inf], [np.inf, 2]])
    assert solution.cost == pytest.approx(1.7)
    solution.verify()


@pytest.mark.parametrize("n", [10, 450])
def test_constants_on_rows_and_columns_leave_the_plan(rng, n, method):
    a, b, _ = generic(rng, n, n)
    M = rng.integers(0, 2**40, (n, n)) / 2**40
    lifted = M + rng.integers(-2000, 2000, (n, 1)) + rng.integers(-2000, 2000, n)  # without rounding
    assert (solve(a, b, lifted, method=method).plan != solve(a, b, M).plan).nnz == 0


def test_a_tiny_island_beside_a_large_one_is_solved_too(rng, method):
    a, b, M = generic(rng, 30, 30)
    costs = np.block([[M, np.full_like(M, 5)], [np.full_like(M, 5), M * 2.0**-400]])
    plan = solve(np.r_[a, a * 2.0**-300], np.r_[b, b * 2.0**-300], costs, method=method).plan.toarray()
    np.testing.assert_allclose(plan[30:, 30:] * 2.0**300, emd(a, b, M), atol=1e-15)


@pytest.mark.parametrize("scale", [5e-324, 1e-200, 1e9, 1e300])
def test_masses_at_any_scale(scale):
    plan = solve(np.array([2, 1]) * scale, np.array([1, 2]) * scale, [[1, 4], [3, 2]]).plan.toarray()
    np.testing.assert_allclose(plan / scale, [[1, 1], [0, 1]], rtol=1e-15)


def test_one_unit_counts_among_large_whole_masses():
    big = 2.0**51
    assert solve([big + 1, big], [big, big + 1], 1 - np.eye(2)).cost == 1
    with pytest.raises(InfeasibleError):
        solve([big + 1, big], [big, big + 1], [[0, np.inf], [np.inf, 0]])


@pytest.mark.parametrize(("m", "n"), [(49, 49), (30, 10), (7, 210), (433, 433)])
def test_equal_weights_leave_no_dust(rng, m, n, method):
    plan = solve(None, None, rng.random((m, n)), method=method).plan
    assert plan.nnz == max(m, n)
    np.testing.assert_allclose(plan.data, 1 / max(m, n), rtol=4e-16)


def test_equal_histograms_are_at_distance_zero(rng, method):
    a, _, M = generic(rng, 50, 50)
    np.fill_diagonal(M, 0)
    solution = solve(a, a, M, method=method)
    assert solution.cost == 0
    assert (M - solution.u[:, None] - solution.v).min() == 0


@pytest.mark.parametrize("shape", [(5, 6), (5, 60), (450, 450)], ids=str)
def test_infeasible_names_who_cannot_be_served(rng, shape, method):
    a, b, M = generic(rng, *shape)
    M[3] = np.inf
    with pytest.raises(InfeasibleError, match="origin 3 cannot") as caught:
        solve(a, b, M, method=method)
    assert caught.value.origins == [3]
    assert caught.value.unplaced == pytest.approx(a[3])
    with pytest.raises(InfeasibleError, match="destination 3 cannot"):
        solve(b, a, M.T, method=method)


def test_a_tiny_mass_with_nowhere_to_go_is_infeasible():
    with pytest.raises(InfeasibleError, match="origin 1 "):
        solve([1, 1e-40], [0.5, 0.5], [[1, 2], [np.inf, np.inf]])


def test_massless_nodes_may_be_cut_off():
    solution = solve([1, 0], [0, 1], [[np.inf, 2], [np.inf, np.inf]])
    assert solution.cost == 2
    solution.verify()


def test_a_cost_beyond_float64_is_refused():
    with pytest.raises(ValueError, match="overflow"):
        solve([4], [4], [[1e308]])
    assert solve([1], [1], [[1e308]]).cost == 1e308
