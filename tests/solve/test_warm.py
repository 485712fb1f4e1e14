"""Warm starts."""

import numpy as np
import pytest
from checks import solve_and_check
from problems import generic, make, shifted_clouds

from shortlist_ot import MismatchError, emd, solve


@pytest.mark.parametrize("shape", [(200, 220), (30, 450), (450, 30)], ids=str)
def test_a_good_start_saves_pivots(rng, shape):
    a, b, M = shifted_clouds(rng, *shape)
    first = solve(a, b, M)
    assert solve(a, b, M, warm_start=first).stats.pivots == 0
    M = M * rng.uniform(0.9999, 1.0001, shape)
    cold, basis, potentials = (solve(a, b, M, warm_start=start) for start in (None, first, (first.u, first.v)))
    assert cold.cost == pytest.approx(basis.cost, rel=1e-14) == potentials.cost
    assert 4 * basis.stats.pivots < min(potentials.stats.pivots, cold.stats.pivots)


@pytest.mark.parametrize("scale", [0, 1e-300, 1, 1e18, 1e280, 1e307, np.inf, np.nan])
@pytest.mark.parametrize("costs", ["random", "few values", "forbidden"])
def test_bad_potentials_cost_only_time(rng, scale, costs):
    a, b, M = make(rng, 20, 25, "normalised counts", costs)
    for u, v in ((rng.normal(size=20), rng.normal(size=25)), (np.ones(20), np.ones(25))):
        solution = solve_and_check(a, b, M, warm_start=(scale * u, scale * v))
        assert solution is None or np.abs(solution.u).max() < 1e5


@pytest.mark.parametrize("weights", ["random", "equal", "mostly zero"])
def test_a_solution_of_another_problem_costs_only_time(rng, weights, method):
    a, b, M = make(rng, 20, 25, weights, "offsets")
    for start in (solve(a, b, M), solve(a, b, M, max_pivots=2), solve(*generic(rng, 20, 25))):
        solve_and_check(a, b, make(rng, 20, 25, weights, "forbidden")[2], warm_start=start, method=method)


def test_potentials_init(rng):
    a, b, M = generic(rng, 9, 7)
    plan, log = emd(a, b, M, log=True)
    np.testing.assert_array_equal(emd(a, b, M, potentials_init=(log["u"], list(log["v"]))), plan)
    with pytest.raises(MismatchError, match=r"potentials_init has potentials of shapes \(7,\) and \(9,\)"):
        emd(a, b, M, potentials_init=(log["v"], log["u"]))
    with pytest.raises(ValueError, match="must be a pair"):
        emd(a, b, M, potentials_init=log["u"])
    with pytest.raises(MismatchError, match="warm_start solved a problem of shape"):
        solve(b, a, M.T, warm_start=solve(a, b, M))
