"""`KLPenalty` and `SquaredPenalty`."""

import math
import pickle

import numpy as np
import pytest
from convex import check_bounds, solve_and_check_convex
from problems import COSTS, WEIGHTS, gated, generic, histograms, make, shifted_clouds, stored
from scipy.spatial.distance import cdist

from shortlist_ot import (
    CertificateError,
    GridCost,
    InfeasibleError,
    KLPenalty,
    PointCost,
    Shortlist,
    SquaredPenalty,
    nearest,
    pairwise,
    solve,
    solve_many,
)
from shortlist_ot._problem import convex_start

KL = KLPenalty(0.5)
SQUARED = SquaredPenalty(20)
SIDES = [(KL, KL), (SQUARED, SQUARED), (KL, SQUARED), (KLPenalty(3), KL), (np.inf, KL), (SQUARED, np.inf)]


def solved(a, b, M, sides, given=None, **options):
    solution = solve(a, b, M if given is None else given, penalty=sides, **options)
    check_bounds(solution, a, b, M, sides)
    if solution.status in ("optimal", "gap"):
        solution.verify()
    return solution


@pytest.mark.parametrize(
    ("sides", "flow"),
    [
        ((KLPenalty(2), KLPenalty(2)), math.sqrt(2 * 8) * math.exp(-3 / 4)),
        ((KLPenalty(1), KLPenalty(2)), 2 ** (1 / 3) * 8 ** (2 / 3) * math.exp(-1)),
        ((SquaredPenalty(1), SquaredPenalty(1)), 3.5),
        ((SquaredPenalty(0.25), SquaredPenalty(0.25)), 0),
        ((np.inf, KL), 2),
        ((SQUARED, np.inf), 8),
    ],
)
def test_one_pair_has_its_closed_form(sides, flow):
    solution = solve([2], [8], [[3]], penalty=sides)
    assert solution.plan.sum() == pytest.approx(flow, rel=1e-14)
    assert np.concatenate(solution.unmoved) == pytest.approx([2 - flow, 8 - flow])


@pytest.mark.parametrize("costs", COSTS)
def test_weak_duality_on_hostile_problems(rng, costs):
    words = []
    for weights in WEIGHTS:
        a, b, M = make(rng, *rng.integers(1, 12, 2), weights, costs)
        words += solve_and_check_convex(rng, a, b, M, stored(M) if rng.random() < 0.3 else M)
    assert "convex: optimal" in words


@pytest.mark.parametrize("order", range(-6, 10, 3))
@pytest.mark.parametrize("kind", [KLPenalty, SquaredPenalty])
@pytest.mark.parametrize("total", [1, 1.5])
def test_the_gap_is_closed_at_every_weight(rng, kind, order, total):
    a, b, M = shifted_clouds(rng, 60, 50)
    solution = solve(a, total * b, M / M.mean(), penalty=kind(10.0**order))
    assert solution.status == "optimal"
    assert abs(solution.verify().gap) <= 1e-12 * solution.cost


def test_a_strict_penalty_gives_the_balanced_plan(rng):
    a, b, M = generic(rng, 30, 40)
    balanced = solve(a, b, M).plan.toarray()
    np.testing.assert_allclose(solve(a, b, M, penalty=KLPenalty(1e9)).plan.toarray(), balanced, atol=1e-8)
    np.testing.assert_allclose(solve(a, 4 * b, M, penalty=KLPenalty(1e9)).plan.toarray(), 2 * balanced, atol=1e-8)


@pytest.mark.parametrize(("kind", "div"), [(KLPenalty, "kl"), (SquaredPenalty, "l2")])
def test_the_definitions_are_those_of_pot(rng, kind, div):
    ot = pytest.importorskip("ot")
    a, b, M = generic(rng, 4, 5)
    theirs = ot.unbalanced.mm_unbalanced(a, 2 * b, M, (1.0, 3.0), div=div, numItermax=5000)
    np.testing.assert_allclose(solve(a, 2 * b, M, penalty=(kind(1), kind(3))).plan.toarray(), theirs, atol=1e-5)


@pytest.mark.parametrize("sides", SIDES)
@pytest.mark.parametrize("metric", ["sqeuclidean", "cityblock"])
def test_points_and_grids_cost_what_their_matrices_do(rng, sides, metric):
    cells = np.argwhere(np.ones((6, 7))) / 4
    a, b = histograms(rng, 2, len(cells))
    M = cdist(cells, cells, metric)
    costs = [
        solved(a, 2 * b, M, sides, cost).cost
        for cost in (GridCost((6, 7), metric, 0.25), PointCost(cells, cells, metric))
    ]
    assert costs == pytest.approx([solved(a, 2 * b, M, sides).cost] * 2, rel=1e-12)


@pytest.mark.parametrize("sides", SIDES)
@pytest.mark.parametrize(("dimension", "way"), [(2, "_coarser"), (30, "_by_ascent")])
def test_a_start_changes_only_the_work(rng, monkeypatch, sides, dimension, way):
    x, y = rng.random((2, 260, dimension)) / (dimension / 2) ** 0.5
    taken = []
    own = getattr(convex_start, way)
    monkeypatch.setattr(convex_start, way, lambda *arguments: taken.append(way) or own(*arguments))
    sides = tuple(SquaredPenalty(200) if side is SQUARED else side for side in sides)
    started = solve(None, None, PointCost(x, y + 0.1), penalty=sides)
    started.verify()
    assert taken
    monkeypatch.setattr(convex_start, "START_FROM", math.inf)
    cold = solve(None, None, PointCost(x, y + 0.1), penalty=sides)
    assert started.cost == pytest.approx(cold.cost, rel=1e-12)
    assert started.stats.pivots < cold.stats.pivots


def test_searched_costs_keep_the_last_digits_on_any_threads(rng):
    x, y = rng.normal(size=(2, 3000, 2))
    one, two = (solve(None, None, PointCost(x, y + 1), penalty=KLPenalty(0.002), threads=k) for k in (1, 2))
    assert "kd_tree" in one.stats.route
    assert abs(one.verify().gap) <= 1e-12 * one.cost
    assert one.cost == two.cost


def test_nodes_without_an_allowed_pair_pay_in_full(rng):
    a, b, _ = generic(rng, 40, 40)
    M = gated(rng, 40, 40)
    assert (np.inf == M).all(axis=1).any()
    for weight in 0.1, 1e9:
        solved(a, b, M, (KLPenalty(weight),) * 2, stored(M))
    with pytest.raises(InfeasibleError, match="penalty is inf at origin") as caught:
        solve(a, b, M, penalty=(np.inf, KL))
    assert caught.value.origins == np.flatnonzero((np.inf == M).all(axis=1)).tolist()


def test_only_a_squared_penalty_gives_mass_to_a_node_without_weight():
    assert solve([1], [0, 1], [[0, 9]], penalty=(np.inf, KL)).plan.toarray().tolist() == [[0, 1]]
    assert solve([1], [0, 1], [[0, 9]], penalty=(np.inf, SquaredPenalty(1))).plan.toarray().tolist() == [[1, 0]]
    assert solve([1], [0, 1], [[np.nan, 9]], penalty=(np.inf, KL)).cost == 9
    with pytest.raises(ValueError, match=r"cost\[0, 0\] is nan"):
        solve([1], [0, 1], [[np.nan, 9]], penalty=SQUARED)


def test_empty_sides():
    assert solve([1, 2], [], np.zeros((2, 0)), penalty=KL).cost == 1.5
    assert solved(np.zeros(1), np.array([1.0, 2]), np.ones((1, 2)), (KL, SQUARED)).cost == 50
    with pytest.raises(InfeasibleError, match="destinations 0, 1"):
        solve([0], [1, 2], [[1, 1]], penalty=(KL, np.inf))


@pytest.mark.parametrize("sides", SIDES)
@pytest.mark.parametrize("limit", [{"max_pivots": 0}, {"max_pivots": 30}, {"time_limit": 0}, {"gap": 0.2}])
def test_a_stopped_solve_brackets_the_optimum(rng, sides, limit):
    a, b, M = shifted_clouds(rng, 50, 60)
    best = solve(a, b, M / 10, penalty=sides)
    stopped = solved(a, b, M / 10, sides, **limit)
    assert stopped.status in (*limit, "optimal" if "gap" in limit else None)
    assert stopped.lower_bound <= best.cost <= stopped.cost * (1 + 1e-12)


def test_a_gap_saves_work(rng):
    problem = shifted_clouds(rng, 150, 150)
    close, best = (solve(*problem, penalty=KLPenalty(5), gap=gap) for gap in (0.05, 0))
    assert close.status == "gap"
    assert close.stats.pivots < best.stats.pivots
    close.verify()


def test_warm_starts(rng):
    a, b, M = shifted_clouds(rng, 80, 80)
    first = solve(a, b, M, penalty=KLPenalty(5))
    assert solve(a, b, M, penalty=KLPenalty(5), warm_start=first).stats.pivots == 0
    assert solve(a, 1.01 * b, M, penalty=KLPenalty(5.1), warm_start=first).stats.pivots < first.stats.pivots / 4
    for other in solve(a, b, M), solve(a, b, M, mass=0.5), (np.full(80, np.nan), np.full(80, 1e300)):
        assert solve(a, b, M, penalty=KLPenalty(5), warm_start=other).cost == pytest.approx(first.cost, rel=1e-12)
    assert solve(a, b, M, warm_start=first).cost == solve(a, b, M).cost


@pytest.mark.parametrize("sides", SIDES)
def test_batches(rng, sides):
    rows = histograms(rng, 3, 8) * [[1], [2], [0.5]]
    grid = GridCost(8, spacing=0.2)
    costs = [solve(a, b, grid, penalty=sides).cost for a in rows for b in rows]
    assert pairwise(rows, cost=grid, penalty=sides).ravel() == pytest.approx(costs, rel=1e-12, abs=1e-20)
    many = solve_many(((a, b, grid) for a in rows for b in rows), penalty=sides, n_jobs=2)
    assert [solution.cost for solution in many] == costs
    pickle.loads(pickle.dumps(many[1])).verify()


def test_signatures(rng):
    x, y = rng.random((5, 2)), rng.random((7, 2))
    assert pairwise([x, y], cost="euclidean", penalty=KL)[0, 1] == pytest.approx(
        solve(None, None, PointCost(x, y, "euclidean"), penalty=KL).cost
    )


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("cost", lambda cost: cost * (1 + 1e-10)),
        ("lower_bound", lambda bound: bound * (1 + 1e-10)),
        ("lower_bound", lambda bound: bound * (1 - 1e-10)),
        ("u", lambda u: u + 1e-10),
        ("u", lambda u: u - 1e-10),
        ("v", lambda v: v * np.nan),
        ("plan", lambda plan: plan * 1.001),
        ("plan", lambda plan: plan[::-1]),
        ("unmoved", lambda unmoved: unmoved[::-1]),
    ],
)
@pytest.mark.parametrize("sides", [SIDES[2], SIDES[4]])
def test_verify_sees_a_change(rng, sides, name, change):
    solution = solve(*generic(rng, 9, 9), penalty=sides)
    setattr(solution, name, change(getattr(solution, name)))
    with pytest.raises(CertificateError):
        solution.verify()


def test_verify_refuses_a_stopped_solve(rng):
    with pytest.raises(CertificateError, match=r"stopped at max_pivots.*differ by"):
        solve(*generic(rng, 20, 20), penalty=KL, max_pivots=1).verify()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda *p: solve(*p, penalty=KL, mass=0.5), "KLPenalty does not combine with mass"),
        (lambda *p: solve(*p, penalty=SQUARED, capacity=1), "SquaredPenalty does not combine with capacity"),
        (lambda *p: solve(*p, penalty=(np.inf, KL), at_least=0.1), "KLPenalty does not combine with at_least"),
        (lambda *p: solve(*p, penalty=KL, method=Shortlist()), r"Shortlist\(\) does not support KLPenalty"),
        (lambda *p: solve(*p, penalty=(KL, 2)), r"penalty\[1\] is 2, but beside a convex penalty"),
        (lambda *p: solve(*p, penalty=KLPenalty), "needs its weight"),
        (lambda *p: solve(*p, penalty=[KL, KL]), "a tuple"),
        (lambda a, b, M: solve(a, b, -1e4 * M, penalty=KL), "raise the weight of KLPenalty"),
        (lambda a, b, M: pairwise([a], cost=M, penalty=KL, mass="max"), "does not combine with mass"),
        (lambda a, b, M: pairwise([M], cost="euclidean", penalty=SQUARED), "does not combine with signatures"),
        (lambda a, b, M: nearest([a], [b], cost=M, penalty=KL), "nearest does not support KLPenalty"),
    ],
)
def test_refusals_name_their_cause(rng, call, message):
    with pytest.raises(ValueError, match=message):
        call(*generic(rng, 3, 3))


@pytest.mark.parametrize("weight", [0, -1, np.inf, np.nan, "1", True, [1, 2], None])
def test_a_bad_weight_is_refused(weight):
    with pytest.raises(ValueError, match="the weight of KLPenalty"):
        KLPenalty(weight)


def test_a_gap_holds_where_the_costs_underflow(rng):
    for _ in range(150):
        M = rng.integers(1, 1000, (12, 12)) * 5e-324
        solution = solve(np.ones(12), np.ones(12), M, penalty=(SquaredPenalty(1e-250), np.inf), gap=0.03)
        assert solution.status == "optimal" or solution.cost - solution.lower_bound <= 0.03 * solution.cost
