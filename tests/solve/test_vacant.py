"""Partial problems in which a side has no nodes or no mass."""

import pickle

import numpy as np
import pytest
from problems import stored
from processes import load
from scipy import sparse
from scipy.spatial.distance import cdist

from shortlist_ot import (
    CertificateError,
    GridCost,
    InfeasibleError,
    MismatchError,
    PointCost,
    Shortlist,
    nearest,
    pairwise,
    solve,
    solve_many,
)

INF = np.inf
KINDS = {
    "dense": lambda x, y: cdist(x, y) - 1,
    "forbidden": lambda x, y: np.where(cdist(x, y) < 0.5, cdist(x, y), INF),
    "sparse": lambda x, y: stored(np.where(cdist(x, y) < 0.5, cdist(x, y), INF)),
    "points": PointCost,
    "cosine": lambda x, y: PointCost(x, y, "cosine", 0.5),
    "function": lambda x, y: PointCost(x, y, cdist),
}
SIDES = [([1, 0, 2], []), ([], [2, 1]), ([], []), ([1, 0, 2], [0, 0]), ([0], [2, 0]), ([0, 0], [0]), ([], [0, 0])]


@pytest.mark.parametrize("mass", [None, "max", 0])
@pytest.mark.parametrize("kind", KINDS)
def test_all_mass_pays_its_penalty(rng, kind, mass):
    for a, b in SIDES:
        cost, p, q = KINDS[kind](rng.random((len(a), 2)), rng.random((len(b), 2))), *map(rng.random, (len(a), len(b)))
        p[np.equal(a, 0)] = INF
        options = {"mass": mass, "penalty": (p, q)}
        first = solve(a, b, cost, **options)
        for solution in (
            first,
            pickle.loads(pickle.dumps(first)),
            solve(a, b, cost, warm_start=first, max_pivots=0, time_limit=0, **options),
            solve(a, b, cost, warm_start=(first.u, first.v), method=Shortlist(), **options),
            *solve_many(iter([(a, b, cost)]), **options),
        ):
            assert solution.cost == pytest.approx(np.nan_to_num(p) @ a + q @ b)
            assert (solution.status, solution.plan.shape, solution.plan.nnz) == ("optimal", (len(a), len(b)), 0)
            assert [side.tolist() for side in solution.unmoved] == [a, b]
            assert abs(solution.verify().gap) < 1e-14
        assert solution.stats.seconds.keys() == solve([1], [1], [[1]]).stats.seconds.keys()
        first.cost += 1
        with pytest.raises(CertificateError):
            first.verify()


def test_the_forms_of_an_empty_side():
    for nothing in ([], np.zeros((0, 2)), np.zeros((0, 0))):
        assert solve(None, None, PointCost(nothing, [[0, 1], [0, 3]]), penalty=2).cost == 2
    assert solve([0, 0], [3], PointCost(np.full((2, 2), np.nan), [[0, 1]]), penalty=2).cost == 6
    assert solve([1, 2], [], [[], []], mass="max").cost == 0


@pytest.mark.parametrize("side", [3, 300])
def test_a_black_image(rng, side):
    image, cost = rng.integers(0, 9, (side, side)), GridCost((side, side))
    black = solve(0 * image, image, cost, penalty=1.5)
    assert black.cost == 1.5 * image.sum()
    black.verify()
    if side == 3:
        solve(image.T, image, cost, penalty=1.5, warm_start=black).verify()


def test_refusals():
    with pytest.raises(InfeasibleError, match="destination 1 must get 2, but at most 0 can reach it") as caught:
        solve([], [1, 2], np.zeros((0, 2)), penalty=(0, [1, INF]))
    assert (caught.value.origins, caught.value.destinations) == ([], [1])
    with pytest.raises(InfeasibleError, match=r"from A\[0\] to A\[1\]"):
        pairwise([[1, 0], [0, 0]], cost=GridCost(2), penalty=INF)
    with pytest.raises(MismatchError, match=r"mass=0\.5 cannot move, since b sums to 0"):
        solve([1], [], [[]], mass=0.5)
    with pytest.raises(MismatchError, match="warm_start"):
        solve([1], [], [[]], penalty=1, warm_start=([1], [1]))
    with pytest.raises(ValueError, match="overflow"):
        solve([1e200], [0], [[1]], penalty=1e200)
    with pytest.raises(MismatchError, match="empty"):
        solve(None, None, PointCost([], [1]))
    with pytest.raises(MismatchError, match=r"A\[1\] must have a row of coordinates"):
        pairwise([[[1.0]], []], cost="euclidean")
    with pytest.raises(MismatchError, match="0 points, but weights"):
        pairwise([([1], [])], cost="euclidean", penalty=1)


def check_batches(rows, cost, expected, **options):
    np.testing.assert_allclose(distances := pairwise(rows, rows, cost=cost, **options), expected, atol=1e-14)
    np.testing.assert_allclose(pairwise(rows, cost=cost, n_jobs=2, **options), expected, atol=1e-14)
    for k in range(1, len(expected) + 1):
        near, indices = nearest(rows, rows, cost=cost, k=k, **options)
        np.testing.assert_array_equal(indices, np.argsort(distances, kind="stable")[:, :k])
        np.testing.assert_array_equal(near, np.sort(distances)[:, :k])


@pytest.mark.parametrize("options", [{"penalty": (0.5, 0.25)}, {"mass": "max"}, {"mass": 0, "penalty": 1}], ids=str)
def test_batches(rng, options):
    A, x = rng.integers(0, 4, (6, 4)) * np.array([0, 1, 1, 0, 1, 0])[:, None], rng.random((4, 2))
    for cost in (*(kind(x, x) for kind in KINDS.values()), GridCost((2, 2))):
        check_batches(A, cost, [[solve(a, b, cost, **options).cost for b in A] for a in A], **options)
    check_batches(sparse.csr_array((2, 4)), cost, np.zeros((2, 2)), **options)
    check_batches(np.zeros((2, 0)), np.zeros((0, 0)), np.zeros((2, 2)), **options)

    sets = [([], []), (rng.random(3), x[:3]), ([0, 0], x[:2]), ([1], x[3:]), (None, np.zeros((0, 2)))]
    for metric in ("euclidean", cdist):
        expected = [[solve(a, b, PointCost(p, q, metric), **options).cost for b, q in sets] for a, p in sets]
        check_batches(sets, metric, expected, **options)
    check_batches([[], np.zeros((0, 3))], "cosine", np.zeros((2, 2)), **options)


def test_nearest_puts_an_unserved_row_at_infinity():
    distances, indices = nearest([[0, 0], [1, 0]], [[1, 0], [0, 0]], cost=GridCost(2), k=2, penalty=INF)
    assert (distances.tolist(), indices.tolist()) == ([[0, INF], [0, INF]], [[1, 0], [0, 1]])


@pytest.mark.integration
@pytest.mark.parametrize("library", ["torch", "jax"])
@pytest.mark.parametrize("mass", [None, "max"])
def test_gradients(library, mass):
    module = load(library)

    def gradients(function, *arrays):
        if library == "jax":
            return [g.tolist() for g in module.grad(function, range(len(arrays)))(*map(module.numpy.asarray, arrays))]
        arrays = [module.tensor(array, requires_grad=True) for array in arrays]
        return [g.tolist() for g in module.autograd.grad(function(*arrays), arrays)]

    def empty(a, p, x):
        solution = solve(a, [], PointCost(x, x[:0]), mass=mass, penalty=(p, 1))
        solution.verify()
        return solution.cost

    def massless(b, p, M):
        return solve([1, 2], b, M, mass=mass, penalty=(p, 1)).cost

    assert gradients(empty, [1.0, 2], [3.0, 4], [5.0, 6]) == [[3, 4], [1, 2], [0, 0]]
    slopes = gradients(massless, [0.0, 0, 0], 3.0, [[1, 9, INF], [2, 8, INF]])
    assert slopes == [[-2, 5 if mass else 1, 1], 3, [[0] * 3] * 2]
    nothing = (module if library == "torch" else module.numpy).zeros((2, 0))
    assert isinstance(solve([1, 2], [], nothing, penalty=1).cost, type(nothing))
