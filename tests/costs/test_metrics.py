"""What each metric must do, against SciPy's distances and against decimal arithmetic."""

import decimal
import math
import pickle

import numpy as np
import pytest
from checks import solve_and_check
from problems import WEIGHTS
from routes import forcing, steered
from scipy.spatial.distance import cdist

from shortlist_ot import CertificateError, GridCost, PointCost, pairwise, solve
from shortlist_ot._core.base import kernels
from shortlist_ot._costs.boxes import doubtful_leaves
from shortlist_ot._costs.metrics import metric_of

NORMS = [("chebyshev", {}), *(("minkowski", {"p": p}) for p in (1.01, 1.5, 3, 40.5))]
ORDERS = [1 + 1e-9, 1.5, 3, 16, 17, 2.35, 700.25, 1e17]
SPELLINGS = {
    "sqeuclidean": "sqeuclid sqe",
    "euclidean": "euclid eu e Euclidean",
    "cityblock": "cblock cb c",
    "cosine": "cos COS",
    "correlation": "co",
    "chebyshev": "chebychev cheby cheb ch",
    "minkowski": "pnorm mi m",
}


def assert_as_dense(a, b, cost, M, **options):
    solution = solve(a, b, cost, **options)
    solution.verify()
    assert solution.cost == pytest.approx(solve(a, b, M, **options).cost, rel=1e-12, abs=0)
    assert (M - solution.u[:, None] - solution.v).min() >= -1e-12 * M.max()
    return solution


def distance(x, y, metric, **options):
    return solve(None, None, PointCost([x], [y], metric, **options)).cost


@pytest.mark.parametrize(("metric", "options"), [*NORMS, ("correlation", {})], ids=str)
@pytest.mark.parametrize("d", [1, 2, 3, 6, 33])
@pytest.mark.parametrize("shape", [(1, 1), (9, 14), (130, 101), (20, 450)], ids=str)
def test_points(rng, metric, options, d, shape):
    d += 2 * (metric == "correlation")
    x, y = rng.normal(size=(shape[0], d)), rng.normal(size=(shape[1], d)) + 1
    M, cost = cdist(x, y, metric, **options), PointCost(x, y, metric, **options)
    assert_as_dense(*WEIGHTS["random"](rng, *shape), pickle.loads(pickle.dumps(cost)), M)
    assert_as_dense(None, None, cost, M, mass=0.6)
    cutoff = np.quantile(M, 0.2) + 1e-3
    cut = PointCost(x, y, metric, cutoff, **options)
    assert_as_dense(*WEIGHTS["mostly zero"](rng, *shape), cut, np.minimum(M, cutoff))


@pytest.mark.parametrize(("metric", "options"), [*NORMS, ("correlation", {})], ids=str)
@pytest.mark.parametrize(("route", "d"), [("kd_tree", 2), ("kd_tree", 5), ("patches", 2), ("patches", 3)])
@pytest.mark.parametrize("lattice", [False, True])
def test_the_routes_of_large_clouds(rng, metric, options, route, d, lattice):
    d = max(d, 3) if metric == "correlation" else d
    x, y = rng.normal(size=(150, d)), rng.normal(size=(260, d)) + 0.5
    if lattice:
        x, y = (np.round(3 * side) + 20 * np.arange(d) for side in (x, y))
    with forcing(route):
        solution = solve(*(weights := WEIGHTS["random"](rng, 150, 260)), PointCost(x, y, metric, **options))
    assert route in solution.stats.route
    solution.verify()
    assert solution.cost == pytest.approx(solve(*weights, cdist(x, y, metric, **options)).cost, rel=1e-11)


@pytest.mark.parametrize(("metric", "options"), NORMS, ids=str)
def test_a_tree_under_a_cutoff(rng, metric, options):
    x, y = rng.normal(size=(150, 2)), rng.normal(size=(260, 2)) + 0.5
    M = np.minimum(cdist(x, y, metric, **options), 0.3)
    with steered(["kd_tree"], ["row_pricing", "cutoff_as_penalty"]):
        assert "kd_tree" in assert_as_dense(None, None, PointCost(x, y, metric, 0.3, **options), M).stats.route


@pytest.mark.parametrize(("metric", "options"), [*NORMS, ("euclidean", {}), ("cityblock", {})], ids=str)
def test_boxes_skip_most_pairs_and_no_violated_one(rng, metric, options):
    x, y = rng.random((700, 2)), rng.random((600, 2))
    solution, M = solve(None, None, PointCost(x, y, metric, **options)), cdist(x, y, metric, **options)
    u, v = solution.u + 1e-3 * rng.random(700), solution.v
    seen = np.zeros(M.shape, bool)
    for i, j in doubtful_leaves(x, y, u, v, metric_of(metric, **options).for_checks(), np.inf):
        seen[i[:, :, None], j[:, None]] = True
    violated = u[:, None] + v > M
    assert violated.any()
    assert seen[violated].all()
    assert seen.mean() < 0.5


@pytest.mark.large
@pytest.mark.parametrize(("metric", "options"), NORMS[::3], ids=str)
def test_a_large_certificate_sees_one_wrong_potential(rng, metric, options):
    a = np.r_[0, np.full(2100, 1 / 2100)]
    solution = solve(a, None, PointCost(rng.random((2101, 2)), rng.random((2050, 2)), metric, **options))
    solution.verify()
    solution.u[0] += 1e-9
    with pytest.raises(CertificateError, match="exceeds"):
        solution.verify()


@pytest.mark.parametrize("weights", WEIGHTS)
def test_whole_chebyshev_distances_are_solved_exactly(rng, weights):
    x, y = rng.integers(9, size=(60, 2)), rng.integers(7, size=(55, 2))
    solve_and_check(*WEIGHTS[weights](rng, 60, 55), cdist(x, y, "chebyshev"), PointCost(x, y, "chebyshev"))


@pytest.mark.parametrize(("shape", "spacing"), [((31,), 0.1), ((13, 12), 1), ((7, 6), (1, 2**0.5)), ((5, 6, 4), 2)])
def test_chebyshev_grids(rng, shape, spacing):
    cells = np.argwhere(np.ones(shape)) * spacing
    a, b = WEIGHTS["random"](rng, len(cells), len(cells))
    for route in ("kd_tree", "patches")[: len(shape)]:
        with forcing(route):
            solution = assert_as_dense(a, b, GridCost(shape, "chebyshev", spacing), cdist(cells, cells, "chebyshev"))
        assert route in solution.stats.route


@pytest.mark.parametrize("p", ORDERS)
@pytest.mark.parametrize("scale", [1, 1e-290, 1e290])
def test_minkowski_distances_are_within_a_few_roundings(rng, p, scale):
    for offset in scale * np.r_[rng.normal(size=(10, 4)), 1 - rng.random((5, 4)) / p, rng.random((5, 4)) ** 40]:
        with decimal.localcontext(decimal.Context(prec=40, Emin=decimal.MIN_EMIN)):
            sizes, order = [abs(decimal.Decimal(value)) for value in offset], decimal.Decimal(p)
            true = float(max(sizes) * sum((size / max(sizes)) ** order for size in sizes) ** (1 / order))
        assert distance(offset, np.zeros(4), "minkowski", p=p) == pytest.approx(true, rel=1e-15, abs=0)
        assert metric_of("minkowski", p).lengths(offset[None]) == pytest.approx([true], rel=5e-15, abs=0)


@pytest.mark.parametrize("p", ORDERS)
def test_along_one_axis_a_minkowski_distance_is_exact(p):
    assert [distance([3, 0, 7], [3, away, 7], "minkowski", p=p) for away in (0, 0.1, -5)] == [0, 0.1, 5]


@pytest.mark.parametrize(
    ("p", "bits"),
    [(3, ("0x1.1352fcb793f40p+6", "0x1.664217ec2a9dep+7")), (2.35, ("0x1.220260125c1b8p+6", "0x1.79002713451a9p+7"))],
)
def test_minkowski_distances_have_the_same_bits_everywhere(use_kernel, p, bits):
    """Those of the core, with every set of kernels, and those that NumPy computes for results."""
    x, y = (np.arange(start, start + 60).reshape(20, 3) ** 2 % 97 / 7 for start in (0, 31))
    for name in kernels.available():
        use_kernel(name)
        assert solve(np.ones(20), np.ones(20), PointCost(x, y, "minkowski", p=p)).cost.hex() == bits[0]
    assert math.fsum(metric_of("minkowski", p).lengths(x - y)).hex() == bits[1]


@pytest.mark.parametrize(
    ("p", "same"), [(None, "euclidean"), (1, "cityblock"), (2.0, "euclidean"), (np.inf, "ch"), (10**400, "ch")]
)
def test_orders_that_have_names(rng, p, same):
    x, y = rng.random((2, 150, 2))
    one, other = solve(None, None, PointCost(x, y, "minkowski", p=p)), solve(None, None, PointCost(x, y, same))
    assert (one.cost, one.stats.route) == (other.cost, other.stats.route)


@pytest.mark.parametrize("name", SPELLINGS)
def test_the_spellings_are_scipys(rng, name):
    x, y = rng.normal(size=(2, 1, 5))
    for spelling in (name, *SPELLINGS[name].split()):
        assert distance(x[0], y[0], spelling) == pytest.approx(cdist(x, y, spelling).item())
        assert pairwise([x, y], cost=spelling)[0, 1] == pytest.approx(cdist(x, y, name).item())


def test_correlation_ignores_shifts_and_scales(rng):
    x, y = rng.integers(100, size=(2, 5)).astype(float)
    plain = distance(x, y, "correlation")
    assert distance(x + 2.0**50, y * 2.0**1017, "correlation") == plain
    assert distance(x * 2.0**-1070, y - 2.0**45, "correlation") == plain
    assert distance([1.7e308, -1.7e308, 0], [-1, 1, 0], "correlation") == pytest.approx(2)
    assert distance([1.7e308, 1.7e308], [1, 0], "cosine") == pytest.approx(1 - 0.5**0.5)


def test_a_constant_vector_may_be_massless():
    cost = PointCost([[0.1, 0.1, 0.1], [1, 2, 3]], [[3, 2, 1]], "correlation")
    assert solve([0, 1], [1], cost).cost == pytest.approx(2)
    assert solve([0], [0], PointCost([1], [2], "correlation"), penalty=1).cost == 0


def test_correlation_in_many_dimensions_is_screened(rng):
    x, y = rng.normal(size=(2, 60, 100))
    with forcing("screening"):
        solution = assert_as_dense(None, None, PointCost(x, y, "correlation"), cdist(x, y, "correlation"))
        assert "screening" in solution.stats.route
        assert "screening" not in solve(None, None, PointCost(x, y, "chebyshev")).stats.route


@pytest.mark.parametrize(
    ("make", "message"),
    [
        *((lambda p=p: PointCost([0], [1], "minkowski", p=p), "at least 1") for p in (0.5, -1, np.nan, "3", True)),
        (lambda: PointCost([0], [1], "euclidean", p=3), "no meaning for 'euclidean'"),
        (lambda: PointCost([0], [1], cdist, p=3), "no meaning for a function"),
        (lambda: GridCost(3, "correlation"), "one of sqeuclidean, euclidean, cityblock, chebyshev$"),
        (lambda: solve(None, None, PointCost([[1, 2]], [[1, 3], [0.1, 0.1]], "co")), r"y\[1\] is a constant vector"),
        (lambda: pairwise([[[1, 2]], [[1, 3], [4, 4]]], cost="co"), r"A\[1\]\[1\] is a constant vector"),
        (lambda: pairwise([[[1, 2]], [[0, 0]]], cost="cos"), r"A\[1\]\[0\] is the zero vector"),
    ],
)
def test_refusals(make, message):
    with pytest.raises(ValueError, match=message):
        make()
