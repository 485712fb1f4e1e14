"""After a stop, the bound is at most the optimum, and a finite cost is that of a feasible plan."""

import math

import numpy as np
import pytest
from problems import stored
from routes import at_random, steered

from shortlist_ot import InfeasibleError, PointCost, solve
from shortlist_ot._run import infeasibility


def test_a_dummy_that_only_rounding_gives_a_mass_does_not_raise_the_bound():
    weights = [0.1, 0.2]
    stopped = solve(weights, weights, [[4, 7], [2, 2]], mass=0.3, penalty=(0, math.inf), max_pivots=0)
    assert stopped.lower_bound <= 0.8


@pytest.mark.parametrize("heavy", [1e13, 1e13 + 0.5, 1e30])
def test_a_lower_bound_is_kept_beside_a_heavy_weight(heavy):
    stopped = solve([1, 1, 1], [heavy, heavy], [[1, 5], [1, 3], [1, 4]], at_least=(1, 1), max_pivots=0)
    assert stopped.lower_bound <= 5 <= stopped.cost


def drawn(rng):
    """A problem around a plan whose flows span many orders, with a mixture of the options that this plan keeps."""
    m, n = rng.integers(2, 9, 2)
    plan = rng.random((m, n)) * (rng.random((m, n)) < 0.4) * 10.0 ** -rng.integers(rng.choice([1, 20]), size=(m, 1))
    plan[0, 0] = 1
    moved = plan.sum(1), plan.sum(0)
    is_full = [rng.random(len(side)) < rng.choice([0, 0.5, 1]) for side in moved]
    weights = [
        np.where(full, side, 2 * side + rng.choice([0, 1, 1e13])) for full, side in zip(is_full, moved, strict=True)
    ]
    M = np.where((plan > 0) | (rng.random((m, n)) < rng.choice([0.5, 1])), rng.normal(size=(m, n)), np.inf)
    options = {
        "mass": [None, "max", plan.sum()][rng.integers(3)],
        "penalty": tuple(np.where(full & (rng.random() < 0.5), np.inf, rng.choice([0, 1.5])) for full in is_full),
        "at_least": tuple(side / 2 for side in moved) if rng.random() < 0.4 else None,
        "capacity": 2 * plan + 0.1 if rng.random() < 0.3 else None,
    }
    return weights, stored(M) if rng.random() < 0.3 and options["capacity"] is None else M, options


def check_feasible(solution, weights, options, mass):
    plan = solution.plan.toarray()
    assert options["capacity"] is None or (plan <= options["capacity"]).all()
    assert options["mass"] is None or plan.sum() == pytest.approx(mass, rel=1e-12)
    for side, moved in enumerate((plan.sum(1), plan.sum(0))):
        least = options["at_least"][side] if options["at_least"] else 0
        need = np.where(options["penalty"][side] == np.inf, weights[side], least)
        assert (moved >= need * (1 - 1e-12)).all()
        np.testing.assert_allclose(moved + solution.unmoved[side], weights[side], rtol=1e-12)


@pytest.mark.parametrize("seed", range(4))
def test_a_stopped_solve_brackets_the_optimum_under_any_options(seed):
    rng = np.random.default_rng(seed)
    feasible = 0
    for _ in range(100):
        weights, cost, options = drawn(rng)
        with at_random(rng):
            best = solve(*weights, cost, **options)
            stopped = solve(*weights, cost, **options, max_pivots=int(rng.integers(best.stats.pivots + 1)))
        if stopped.status == "optimal":
            continue
        slack = 1e-11 * (abs(best.cost) + best.plan.sum())
        assert stopped.lower_bound - slack <= best.cost <= stopped.cost + slack
        if stopped.cost < math.inf:
            check_feasible(stopped, weights, options, best.plan.sum())
            feasible += 1
    assert feasible >= 10


def test_the_solve_that_words_an_infeasible_mass_keeps_the_limits(rng, monkeypatch):
    outcomes, run = [], infeasibility.run
    monkeypatch.setattr(infeasibility, "run", lambda *arguments: outcomes.append(run(*arguments)) or outcomes[-1])
    problem = np.ones(30), np.ones(30), -rng.random((30, 30))
    messages = []
    for limit in range(0, 400, 10):
        try:
            solve(*problem, mass=1, at_least=0.5, max_pivots=limit)
        except InfeasibleError as error:
            assert outcomes[-1].pivots <= limit
            messages.append(str(error))
    assert "misses the bounds by 14" in messages[0]
    assert "mass=1.0 is too small" in messages[-1]


@pytest.mark.parametrize("options", [{"time_limit": 0}, {"max_pivots": 0, "capacity": [[0.9999, 0.4999, 0.4999]]}])
def test_a_stopped_balanced_plan_serves_the_nodes_that_rounding_hides(options):
    """Once the heavy destination is served, both origins seem exhausted, and the light ones are costly."""
    a, b = np.array([0.5, 0.5]), np.array([1, 1e-39, 1e-63])
    M = np.array([[0, 1e40, 1e64], [0, 2e40, 2e64]])
    stopped = solve(a, b, M, **options)
    assert stopped.lower_bound <= 20 * (1 + 1e-15)
    assert 20 * (1 - 1e-15) <= stopped.cost < np.inf
    assert stopped.plan.sum(axis=0) == pytest.approx(b, rel=1e-12, abs=0)


@pytest.mark.parametrize("options", [{}, {"penalty": 40.0}])
def test_a_stopped_screening_has_the_cost_of_its_plan_however_small(rng, options):
    x, y = rng.normal(size=(2, 9, 3))
    y[0] = x[0]
    a, b = np.r_[1, 1e-45 * rng.random(8)], np.r_[1, np.zeros(8)]
    b[1:] = a[:0:-1]
    with steered(["screening"]):
        stopped = solve(a, b, PointCost(x, y), max_pivots=0, **options)
    assert "screening" in stopped.stats.route
    assert stopped.status == "max_pivots"
    paid = stopped.plan.multiply(((x[:, None] - y) ** 2).sum(axis=2)).sum()
    paid += options.get("penalty", 0) * np.concatenate(stopped.unmoved).sum()
    assert stopped.cost == pytest.approx(paid, rel=1e-12, abs=0)
