"""What the rounding of the weights excuses, and what it does not."""

import numpy as np
import pytest
from oracle import can_be_improved
from problems import normalised, stored
from scipy import sparse

from shortlist_ot import InfeasibleError, MismatchError, emd2, pairwise, solve

WRITTEN = {
    "ten decimals": (lambda w: np.round(w, 10), 1e-9),
    "seven decimals": (lambda w: np.round(w, 7), 1e-6),
    "eight digits": (lambda w: np.array([float(f"{x:.8g}") for x in w]), 1e-7),
    "float32": (np.float32, 1e-6),
    "float16": (np.float16, 1e-3),
}
DIAGONAL = np.where(np.eye(2), 1, np.inf)


@pytest.mark.parametrize("written", WRITTEN)
@pytest.mark.parametrize("shape", [(4, 5), (30, 20), (12, 60), (250, 230)], ids=str)
@pytest.mark.parametrize("form", [np.array, stored])
def test_the_rounded_sums_of_a_plan_are_feasible(rng, written, shape, form, method):
    """The allowed pairs are few, so that many groups of nodes have to balance."""
    write, error = WRITTEN[written]
    for _ in range(3):
        plan = np.where(rng.random(shape) < 1 / max(shape), rng.random(shape) + 0.1, 0)
        plan[0, 0] = 1
        plan = normalised(plan)
        M = np.where((plan > 0) | (rng.random(shape) < 0.3 / max(shape)), rng.random(shape), np.inf)
        a, b = write(plan.sum(axis=1)), write(plan.sum(axis=0))
        solution = solve(a, b, form(M), method=method)
        solution.verify()
        assert np.abs(solution.plan.sum(axis=1) - a).max() < error
        assert solution.cost <= (plan[plan > 0] @ M[plan > 0]) + 50 * error
        assert shape[0] > 30 or not can_be_improved(solution.plan.toarray(), M)
        assert pairwise([a], [b], cost=form(M)).item() == pytest.approx(solution.cost, abs=50 * error)


def test_thirds_to_ten_decimals():
    a = np.round([1 / 6, 1 / 6, 1 / 6, 0.5], 10)
    M = sparse.coo_array(([1.0, 2, 3, 4, 5, 6], ([0, 1, 2, 3, 3, 3], [0, 0, 0, 1, 2, 3])))
    assert emd2(a, a[::-1], M) == pytest.approx(3.5, rel=1e-9)


@pytest.mark.parametrize(
    ("a", "b"),
    [
        ([0.5, 0.5], [0.6, 0.4]),
        ([0.5, 0.5], [0.5000000001, 0.4999999999]),
        ([0.3333333333, 0.6666666667], [0.3333333336, 0.6666666664]),
        ([1234.56, 1000], [1234.57, 999.99]),
        ([1e-9, 2e-9], [2e-9, 1e-9]),
        ([10**12, 10**12], [10**12 + 1, 10**12 - 1]),
        (np.float16([0.5, 0.5]), np.float16([0.502, 0.498])),
        (np.float16([1000, 1000]), np.float16([1001, 999])),
    ],
)
def test_a_real_shortage_is_infeasible(a, b):
    with pytest.raises(InfeasibleError):
        solve(a, b, DIAGONAL)


@pytest.mark.parametrize("dtype", ["f2", "f4"])
def test_a_heavy_part_does_not_excuse_a_light_one(dtype):
    light = float(np.finfo(dtype).eps) / 4
    M = np.array([[1, np.inf, np.inf], [np.inf, 1, np.inf], [np.inf, np.inf, 1]])
    with pytest.raises(InfeasibleError):
        solve(np.array([0.3, 0.7, light], dtype), np.array([0.3, 0.7, light / 2], dtype), M)


def test_totals_may_differ_by_the_decimals_but_not_by_a_whole_number():
    assert emd2(np.full(300, 0.003333), None, np.ones((300, 2))) == pytest.approx(0.9999)
    with pytest.raises(MismatchError):
        emd2(np.float16([900, 900]), np.float16([900, 901]), np.eye(2))


def sums_of_a_wide_plan(rng, m, n):
    """Flows that span 25 orders of magnitude, with few other pairs allowed."""
    used = rng.random((m, n)) < 1.5 / n
    plan = np.where(used, 10.0 ** rng.uniform(-25, 0, (m, n)), 0)
    M = np.where(used | (rng.random((m, n)) < 1 / n), rng.random((m, n)), np.inf)
    return plan.sum(axis=1), plan.sum(axis=0), stored(M)


def test_weights_of_very_different_sizes_are_feasible_from_any_start():
    routes = set()
    for seed in range(16):
        problem = sums_of_a_wide_plan(np.random.default_rng(seed), 300, 300)
        cold = solve(*problem)
        warm = solve(*problem, warm_start=cold)
        for solution in (cold, warm):
            solution.verify()
            routes.update(solution.stats.route)
        assert warm.cost == pytest.approx(cold.cost, rel=1e-12)
    assert "loosened_bounds" in routes


@pytest.mark.parametrize("bounds", [{}, {"capacity": 2.0}, {"capacity": 2.0, "at_least": 0}])
def test_a_mass_is_rounded_too(bounds):
    a, b = [9.999999999999999e-06, 2.0, 1e-26, 0.0], [2.00001, 1.2e-26]
    M = [[-8, np.inf], [-8, 7], [np.inf, -2], [np.inf, np.inf]]
    solution = solve(a, b, M, mass=2.00001, penalty=(30, np.inf), **bounds)
    solution.verify()
    assert solution.cost == pytest.approx(-16.00008, rel=1e-12)


@pytest.mark.parametrize("light", [np.pi * 1e-7, np.e * 1e-7, np.sqrt(2) * 1e-7])
def test_a_weight_found_by_subtraction_counts_as_at_its_lower_bound(light):
    a = np.array([light, 1 - light])
    b = np.array([1 - a[1], a[1]])
    solve(a, b, DIAGONAL, at_least=(a, b)).verify()
