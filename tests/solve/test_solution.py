"""`Solution`, and the certificate's power to fail."""

import copy
import pickle

import numpy as np
import pytest
from problems import WEIGHTS, generic, shifted_clouds
from routes import forcing

from shortlist_ot import CertificateError, InfeasibleError, Shortlist, solve
from shortlist_ot._solve.methods import rule_of_thumb


def test_fields(rng, method):
    a, b, M = shifted_clouds(rng, 260, 270)
    solution = solve(a, b, M, method=method)
    assert solution.status == "optimal"
    assert solution.lower_bound == solution.cost == pytest.approx((solution.plan * M).sum())
    assert solution.plan is solution.plan
    assert solution.stats.pivots > 0
    assert solution.stats.cells_priced > M.size
    assert (solution.stats.seconds["seed"] > 0) == (not isinstance(method, Shortlist))
    assert all(solution.stats.seconds[phase] > 0 for phase in ("shortlists", "start", "list_pivots", "proof"))
    certificate = solution.verify()
    assert max(certificate.marginal_error, certificate.dual_violation, abs(certificate.gap)) < 1e-13


def swap_for_a_worse_plan(solution, M):
    solution.plan = type(solution.plan)(np.outer(solution.plan.sum(axis=1), solution.plan.sum(axis=0)))
    solution.cost = float((solution.plan * M).sum())


DAMAGE = {
    "exceeds that pair's cost": lambda s, M: np.add.at(s.u, 3, 1e-11),
    "whose cost is above": lambda s, M: np.add.at(s.v, 3, -1e-11),
    "whose cost is": swap_for_a_worse_plan,
    "not finite": lambda s, M: np.put(s.u, 0, np.nan),
    "moves": lambda s, M: np.add.at(s.plan.data, 0, 1e-10),
    "negative": lambda s, M: np.put(s.plan.data, 0, -1e-30),
    "the plan costs": lambda s, M: setattr(s, "cost", s.cost * (1 + 1e-11)),
    "forbidden": lambda s, M: np.put(M, s.plan.toarray().argmax(), np.inf),
    "by nan": lambda s, M: np.put(M, 5, np.nan),
    "by inf": lambda s, M: np.put(M, 5, -np.inf),
}


@pytest.mark.parametrize("message", DAMAGE)
def test_verify_sees_damage(rng, message):
    a, b, M = generic(rng, 8, 9)
    solution = solve(a, b, M)
    DAMAGE[message](solution, M)
    with pytest.raises(CertificateError, match=message):
        solution.verify()


def test_solutions_and_errors_cross_processes(rng):
    solution = solve(*generic(rng, 8, 9))
    for twin in (pickle.loads(pickle.dumps(solution)), copy.deepcopy(solution)):
        assert twin.verify() == solution.verify()
    with pytest.raises(InfeasibleError) as caught:
        solve([1], [1], [[np.inf]])
    assert pickle.loads(pickle.dumps(caught.value)).origins == [0]


@pytest.mark.parametrize("route", ["row_pricing", "longlists", "sample"])
def test_a_result_does_not_depend_on_earlier_solves(rng, route):
    problem = *WEIGHTS["counts"](rng, 70, 70), rng.integers(0, 3, (70, 70))
    with forcing(route):
        first = solve(*problem)
        solve(*shifted_clouds(rng, 230, 210))
        second = solve(*problem)
    assert route in first.stats.route
    assert first.stats.pivots > 0
    assert (first.plan != second.plan).nnz == 0
    assert first.stats.pivots == second.stats.pivots


def test_rule_of_thumb():
    assert [rule_of_thumb(n) for n in (1, 200, 300, 400, 800, 3000)] == [15, 15, 23, 30, 45, 73]
