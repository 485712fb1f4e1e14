"""The table in docs/partial.md, row by row."""

import numpy as np
import ot
import pytest
from pot_versions import needs_0_9_7
from scipy.spatial.distance import cdist

from shortlist_ot import PointCost, solve

pytestmark = [pytest.mark.integration, pytest.mark.filterwarnings("ignore")]


@pytest.fixture
def sets(rng):
    return rng.random(12), rng.random(15), rng.random((12, 2)), rng.random((15, 2))


def test_opencv(sets):
    cv2, (a, b, x, y) = pytest.importorskip("cv2"), sets
    theirs = cv2.EMD(np.c_[a, x].astype("f4"), np.c_[b, y].astype("f4"), cv2.DIST_L2)[0]
    ours = solve(a, b, PointCost(x, y, "euclidean"), mass="max").cost
    assert ours / max(a.sum(), b.sum()) == pytest.approx(theirs, rel=1e-4)


def test_pyemd(sets):
    pyemd, (a, b, x, _) = pytest.importorskip("pyemd"), sets
    theirs = pyemd.emd(a, b[:12].copy(), cdist(x, x), extra_mass_penalty=2.0)
    assert solve(a, b[:12], cdist(x, x), mass="max", penalty=2).cost == pytest.approx(theirs, rel=1e-4)


@needs_0_9_7
def test_pot(sets):
    a, b, x, y = sets
    M = cdist(x, y)
    assert solve(a, b, M, mass=3).cost == pytest.approx((ot.partial.partial_wasserstein(a, b, M, m=3) * M).sum())
    plan = ot.solve(M, a, b, unbalanced=0.1, unbalanced_type="TV").plan
    theirs = (plan * M).sum() + 0.1 * (np.abs(plan.sum(1) - a).sum() + np.abs(plan.sum(0) - b).sum())
    assert 0.8 * theirs < solve(a, b, M, penalty=0.1).cost <= theirs


def test_a_trackers_gate(sets):
    lap, M = pytest.importorskip("lap"), cdist(*sets[2:])
    partners = lap.lapjv(M, extend_cost=True, cost_limit=0.2)[1]
    plan = solve(np.ones(12), np.ones(15), M, penalty=0.1).plan.toarray()
    assert np.where(plan.any(1), plan.argmax(1), -1).tolist() == partners.tolist()


def test_persistence_diagrams(sets):
    wasserstein, (x, y) = pytest.importorskip("gudhi.wasserstein"), (points.cumsum(1) for points in sets[2:])
    to_diagonal = tuple((points[:, 1] - points[:, 0]) ** 2 / 2 for points in (x, y))
    ours = solve(np.ones(12), np.ones(15), PointCost(x, y), penalty=to_diagonal).cost
    assert ours**0.5 == pytest.approx(wasserstein.wasserstein_distance(x, y, order=2, internal_p=2))


def test_clusters_of_bounded_size(rng):
    M = cdist(rng.random((8, 2)), rng.random((3, 2)))
    labels = np.indices([3] * 8).reshape(8, -1).T
    sizes = (labels[:, :, None] == np.arange(3)).sum(1)
    best = M[np.arange(8), labels[((sizes >= 2) & (sizes <= 3)).all(1)]].sum(1).min()
    twice = solve(np.ones(8), [2] * 3 + [1] * 3, np.c_[M, M], penalty=(np.inf, [np.inf] * 3 + [0] * 3))
    assert twice.cost == pytest.approx(best)
