"""`verify()` judges all that a `Solution` shows, and nothing that it shows can widen a tolerance."""

import itertools

import numpy as np
import pytest
from oracle import can_be_improved
from problems import COSTS, generic
from processes import load
from scipy import sparse

from shortlist_ot import CertificateError, GridCost, PointCost, solve
from shortlist_ot._costs.cycles import has_cheaper_cycle
from shortlist_ot._input.claims import Claim
from shortlist_ot._solve.certificate import certify

INF = np.inf
SWAP = np.array([[0.0, 1], [1, 0]])


def refused(solution, message=None):
    with pytest.raises(CertificateError, match=message):
        solution.verify()


@pytest.mark.parametrize("options", [{}, {"mass": "max"}, {"penalty": INF}], ids=str)
@pytest.mark.parametrize("shift", [1e15, -1e15, 1e17, 1e300])
@pytest.mark.parametrize("light", [1, 1e-9, 1e-30])
def test_no_shift_passes_a_worse_plan(options, shift, light):
    """Only an island is shifted. It may weigh next to nothing, and a huge cost elsewhere excuses nothing."""
    M = np.block([[SWAP, np.full((2, 1), INF)], [INF, INF, 0]])
    weights = [light, light, 1]
    for wall in (INF, 1e305):
        solution = solve(weights, weights, np.minimum(M, wall), **options)
        solution.plan = sparse.csr_array(np.where(M < INF, M * light, 0) + np.diag([0, 0, 1]))
        solution.cost = solution.lower_bound = 2.0 * light
        solution.u[:2] += shift
        solution.v[:2] -= shift
        refused(solution)


@pytest.mark.parametrize("kind", ["matrix", "points", "grid"])
def test_potentials_that_a_shift_has_rounded_are_refused(rng, kind):
    a, b, M = generic(rng, 25, 25)
    cost = {"matrix": M, "points": PointCost(*rng.random((2, 25, 2))), "grid": GridCost((5, 5), spacing=0.1)}[kind]
    solution = solve(a, b, cost)
    solution.u, solution.v = solution.u + 1, solution.v - 1
    solution.verify()
    solution.u, solution.v = solution.u + 1e9, solution.v - 1e9
    refused(solution)


def test_other_right_answers_pass():
    solution = solve([1, 1], [1, 1], np.ones((2, 2)))
    solution.u, solution.v = solution.u + 2.0**50, (solution.v - 2.0**50).tolist()
    stored_zero = sparse.coo_array(([1, 0, 1], ([0, 0, 1], [1, 0, 0])))
    for solution.plan in (np.full((2, 2), 0.5), SWAP.tolist(), sparse.lil_matrix(SWAP), stored_zero):
        assert solution.verify().gap == 0


@pytest.mark.parametrize("weight", [0, 1e-40])
def test_huge_potentials_at_nodes_without_weight_hide_no_violation(weight):
    solution = solve([1, weight], [1, weight], [[0, 1e20], [1e20, 0]] if weight else [[0, INF], [INF, 0]])
    solution.u[1], solution.v[1] = 1e15 + 1, -1e15
    refused(solution, "exceeds that pair's cost by 1")


@pytest.mark.parametrize(("wall", "message"), [(1e30, "dual objective differ"), (INF, "the optimum is")])
def test_a_light_flow_at_a_huge_cost_cannot_be_dropped(wall, message):
    solution = solve([1, 1e-20], [1, 1e-20], [[0, wall], [wall, 1e30]])
    solution.plan, solution.cost, solution.lower_bound = np.diag([1.0, 0]), 0.0, 0.0
    refused(solution, message)


def test_huge_potentials_from_the_solver_itself_prove_nothing():
    problem = solve([1, 1], [1, 1], SWAP)._problem
    potentials, nothing = (np.full(2, 1e15), np.full(2, -1e15)), (np.zeros(2), np.zeros(2))
    worst = Claim((np.ones(2), np.array([0, 1]), np.array([1, 0])), 2.0, 2.0, *potentials, nothing)
    with pytest.raises(CertificateError, match="a cycle"):
        certify(problem, worst, worst, None, True, None)


def test_the_search_for_cycles_agrees_with_the_rational_one(rng):
    verdicts = set()
    for costs in COSTS.values():
        M = costs(rng, 4, 4)
        for columns in map(np.array, itertools.permutations(range(4))):
            if np.isfinite(M[np.arange(4), columns]).all():
                verdicts.add(verdict := has_cheaper_cycle(M, np.arange(4), columns, 0))
                assert verdict == can_be_improved(np.eye(4)[columns], M)
    assert verdicts == {False, True}


CHANGES = [
    ("plan", lambda plan: sparse.hstack([plan, np.zeros((2, 1))]), "plan has shape"),
    ("plan", lambda plan: None, "plan must be"),
    ("plan", lambda plan: plan * 1j, "complex"),
    ("plan", lambda plan: np.put(plan.indices, 0, 7) or plan, "ind"),
    ("u", lambda u: u[:1], "u has shape"),
    ("v", lambda v: v[:, None], "v has shape"),
    ("v", lambda v: np.float16(v + 1 / 3), "cost"),
    ("cost", lambda cost: np.nan, "the plan costs"),
    ("cost", lambda cost: "low", "cost must be"),
    ("lower_bound", lambda bound: bound + 1e-9, "lower_bound"),
    ("lower_bound", lambda bound: 0, "lower_bound"),
    ("lower_bound", lambda bound: np.nan, "lower_bound"),
    ("status", lambda status: "time_limit", "status"),
    ("unmoved", lambda sides: sides[:1], "two vectors"),
    ("unmoved", lambda sides: (sides[0], np.zeros(3)), "has shape"),
    ("unmoved", lambda sides: np.put(sides[0], 0, 9) or sides, "unmoved|moves"),
    ("unmoved", lambda sides: (sides[0], sides[1] * np.nan), "NaN"),
]


@pytest.mark.parametrize("options", [{}, {"mass": 2}, {"penalty": 0.75}], ids=str)
@pytest.mark.parametrize(("name", "change", "message"), CHANGES)
def test_every_attribute_is_judged(options, name, change, message):
    solution = solve([2, 3], [1, 4], [[1, 4], [3, 2]], **options)
    solution.verify()
    setattr(solution, name, change(getattr(solution, name)))
    refused(solution, message)


def test_a_stopped_solve_cannot_be_called_optimal(rng):
    solution = solve(*generic(rng, 20, 20), max_pivots=0)
    solution.status = "optimal"
    refused(solution, "stopped at max_pivots: status is 'optimal'")


@pytest.mark.integration
@pytest.mark.parametrize("library", ["torch", "jax"])
@pytest.mark.parametrize("dtype", ["float32", "bfloat16"])
def test_arrays_of_torch_and_jax_are_judged(rng, library, dtype):
    module = load(library) if library == "torch" else load(library).numpy
    M = module.asarray(rng.random((5, 6)), dtype=getattr(module, dtype))
    changes = {"cost": lambda x: x * 1.02, "u": lambda x: x + 0.02, "v": lambda x: x - 0.02}
    changes["unmoved"] = lambda sides: (sides[0] * 1.02, sides[1])
    for name, change in changes.items():
        solution = solve(None, None, M, mass=0.7)
        solution.verify()
        setattr(solution, name, change(getattr(solution, name)))
        refused(solution)
    if library == "torch":
        solution = solve(None, None, M)
        solution.u.add_(0.02)
        refused(solution)
