"""`barycenter`: its optimum, its bound, its limits and its errors."""

import itertools
import pickle
from types import SimpleNamespace

import numpy as np
import ot
import pytest
from barycenters import ORDINARY, OUT_OF_SCALE, check_hostile, objective, whole_program
from problems import COSTS, distances, histograms
from scipy import optimize, sparse

from shortlist_ot import CertificateError, GridCost, InfeasibleError, MismatchError, PointCost, barycenter
from shortlist_ot._barycenter import bracket, entropic, search, shortlists
from shortlist_ot._barycenter.shortlists import RestrictedProgram
from shortlist_ot._core.clients.meeting import meeting_costs

CELLS = np.argwhere(np.ones((5, 6)))
M = distances(CELLS, CELLS).astype(float)
H = histograms(np.random.default_rng(0), 4, 30, 0.8)
W = np.array([0.4, 0.3, 0.2, 0.1])


@pytest.fixture
def rounds(monkeypatch):
    """The number of variables of each program that went to HiGHS."""
    sizes = []
    highs = RestrictedProgram._highs
    monkeypatch.setattr(RestrictedProgram, "_highs", lambda own, c, *rest: sizes.append(len(c)) or highs(own, c, *rest))
    return sizes


@pytest.mark.parametrize("count", [1, 2, 3, 4])
def test_the_optimum_is_pots_and_only_three_or_more_need_highs(count, rounds):
    weights = W[:count] / W[:count].sum()
    result = barycenter(H[:count], M, weights)
    best = whole_program(H[:count], M, weights).fun
    assert result.status == "optimal"
    assert [result.cost, result.lower_bound] == pytest.approx([best, best], rel=1e-9, abs=1e-14)
    assert weights @ [ot.emd2(result.histogram, h, M) for h in H[:count]] == pytest.approx(best, rel=1e-9, abs=1e-14)
    assert abs(result.verify().gap) < 1e-9
    assert bool(rounds) == (count > 2)
    assert all(size < count * M.size / 2 for size in rounds)


@pytest.mark.parametrize("kind", [name for name in COSTS if name not in OUT_OF_SCALE])
def test_weak_duality_on_hostile_input(kind):
    rng = np.random.default_rng(len(kind))
    statuses = [check_hostile(rng, kind) for _ in range(15)]
    assert "optimal" in statuses
    assert statuses.count("stalled") <= (0 if kind in ORDINARY else 1)


@pytest.mark.parametrize("interior_from", [0, 10**6])
def test_pricing_repairs_a_bad_estimate(interior_from, monkeypatch, rounds):
    best = barycenter(H, M, W).cost
    monkeypatch.setattr(shortlists, "_INTERIOR_FROM", interior_from)
    monkeypatch.setattr(entropic, "_MOST_PAIRS", 0)
    rounds.clear()
    result = barycenter(H, M, W)
    result.verify()
    assert result.cost == pytest.approx(best, rel=1e-9)
    assert rounds[-1] > rounds[0]


@pytest.mark.parametrize("wall", [1e9, 1e18, 1e100, np.inf])
@pytest.mark.parametrize("count", [2, 4])
def test_a_huge_cost_acts_as_a_forbidden_pair(wall, count):
    best = whole_program(H[:count], np.where(M > 2, np.inf, M), W[:count]).fun
    result = barycenter(H[:count], np.where(M > 2, wall, M), W[:count])
    result.verify()
    assert result.cost == pytest.approx(best, rel=1e-9)


@pytest.mark.parametrize("count", [2, 3])
def test_equal_histograms_are_their_own_barycenter(count):
    result = barycenter([H[0] * (1 + k * 1e-15) for k in range(count)], M)
    assert (result.status, result.cost, result.lower_bound) == ("optimal", 0, 0)
    np.testing.assert_allclose(result.histogram, H[0], atol=1e-14)


def test_every_form_of_the_input_gives_the_same_cost():
    best = barycenter(H, M, W).cost
    images = H.reshape(4, 5, 6)
    frozen = [np.broadcast_to(array, array.shape) for array in (H, M, W)]  # which cannot be written
    forms = [
        frozen,
        (images, GridCost((5, 6)), W),
        (H.tolist(), PointCost(CELLS, CELLS), W.tolist()),
        (H, PointCost(CELLS, CELLS, lambda x, y: distances(x, y).astype(float)), W),
        (sparse.csr_array(H), M.astype(int), W),
        (np.r_[H, H[:1, ::-1]], M, np.r_[W, 0]),
        (H * 8, M / 2, W / 4),
    ]
    for form in forms:
        result = barycenter(*form)
        result.verify()
        assert result.cost == pytest.approx(best, rel=1e-9)
        assert result.histogram.shape == ((5, 6) if form[0] is images else (30,))
    assert barycenter(H.astype("f4"), M.astype("f4"), W).cost == pytest.approx(best, rel=1e-6)
    pickle.loads(pickle.dumps(result)).verify()


def test_labelled_weights_must_be_in_the_order_of_the_histograms():
    pd = pytest.importorskip("pandas")
    rows = pd.DataFrame(H, list("abcd"))
    assert barycenter(rows, pd.DataFrame(M), pd.Series(W, list("abcd"))).cost == pytest.approx(barycenter(H, M, W).cost)
    with pytest.raises(ValueError, match="order"):
        barycenter(rows, M, pd.Series(W, list("badc")))


def test_the_places_need_not_be_the_bins():
    result = barycenter([[1, 0], [0, 1]], PointCost([0, 0.25, 0.5, 0.75, 1], [0, 1]), [1, 3])
    assert result.histogram.tolist() == [0, 0, 0, 1, 0]
    assert repr(result) == "Barycenter(status='optimal', cost=0.75, shape=(5,))"


def test_a_wide_gap_spares_highs(rounds):
    result = barycenter(H, M, W, gap=0.9)
    assert result.status == "gap"
    assert not rounds
    assert 0 < result.verify().gap <= 0.9 * result.cost


@pytest.mark.parametrize("count", [2, 4])
def test_a_limit_at_any_step_gives_a_histogram_and_a_bound(count, monkeypatch):
    best = barycenter(H[:count], M, W[:count]).cost
    gaps = []
    for looks in (0, 1, 2, 3, 5, 30, 70, 120, 170, 1000):
        ticks = itertools.count()
        clock = SimpleNamespace(perf_counter=lambda ticks=ticks: 100.0 * next(ticks))
        monkeypatch.setattr(bracket, "time", clock)
        monkeypatch.setattr(search, "time", clock)
        result = barycenter(H[:count], M, W[:count], time_limit=100 * looks)
        assert result.lower_bound <= best * (1 + 1e-12)
        assert objective(result.histogram, H[:count], M, W[:count]) <= result.cost * (1 + 1e-12) < np.inf
        gaps.append(result.cost - result.lower_bound)
        if result.status != "optimal":
            assert result.status == "time_limit"
            with pytest.raises(CertificateError, match="time_limit"):
                result.verify()
    assert gaps[0] > 0.01 > 1e-9 > gaps[-1]


@pytest.mark.parametrize(("limit", "ours"), [("time_limit", "time_limit"), ("maxiter", "stalled")])
def test_a_stop_of_highs_leaves_a_true_bound(limit, ours, monkeypatch):
    best = barycenter(H, M, W).cost
    linprog = optimize.linprog
    monkeypatch.setattr(
        optimize, "linprog", lambda c, options, **rest: linprog(c, options=options | {limit: 0}, **rest)
    )
    result = barycenter(H, M, W, time_limit=1e6)
    assert result.status == ours
    assert 0 < result.lower_bound < best < result.cost


def test_the_bar_shows_the_step_and_the_gap(monkeypatch, capsys):
    barycenter(H, M)
    assert not capsys.readouterr().err
    monkeypatch.setattr(search, "_BAR_DELAY", 0)
    barycenter(H, M, progress=True)
    shown = capsys.readouterr().err
    assert "round 1, gap" in shown
    assert "100%" in shown


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("histogram", lambda p: np.roll(p, 1), "differs from its histogram"),
        ("histogram", lambda p: p * np.nan, "NaN"),
        ("cost", lambda cost: cost * (1 - 1e-10), "the plans cost"),
        ("lower_bound", lambda bound: bound * (1 + 1e-10), "the potentials prove"),
        ("lower_bound", lambda bound: bound * (1 - 1e-8), "not within"),
        ("_v", lambda v: v + 0.01 * (np.arange(30) == 7), "the potentials prove"),
        ("status", lambda _: "gap", "status"),
    ],
)
def test_verify_sees_a_wrong_result(name, change, message):
    result = barycenter(H, M, W)
    setattr(result, name, change(getattr(result, name)))
    with pytest.raises(CertificateError, match=message):
        result.verify()


@pytest.mark.parametrize("count", [2, 3])
def test_forbidden_pairs_may_leave_no_barycenter(count):
    stay = np.where(np.eye(2), 0, np.inf)
    for rows in ([[1, 0], [0, 1], [0, 1]], [[0.5, 0.5], [0.4, 0.6], [0.5, 0.5]]):
        with pytest.raises(InfeasibleError, match="no barycenter"):
            barycenter(rows[:count], stay)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ((H.T, M), MismatchError, "transpose"),
        ((H[0], M), MismatchError, "a row of 30 weights"),
        ((H[:0], M), ValueError, "at least one"),
        ((H * W[:, None], M), MismatchError, r"histograms\[3\] to 0.[01].*divide each"),
        ((-H, M), ValueError, "cannot be negative"),
        ((H * 0, M), ValueError, "no mass"),
        ((H * np.nan, M), ValueError, "must be finite"),
        ((H, M * np.nan), ValueError, r"cost\[0, 0\] is nan"),
        ((H, M * 1e200), ValueError, "Change the unit"),
        ((H * 1e-200, M), ValueError, "Change the unit"),
        ((H, M, W[:3]), MismatchError, "each of the 4"),
        ((H, M, -W), ValueError, r"weights\[0\]"),
        ((H, M, W * 0), ValueError, "all its weights are zero"),
        ((H, M, W * np.inf), ValueError, "must be finite"),
        ((np.ones((2, 300, 300)), GridCost((300, 300))), ValueError, "pairs.*ot.bregman.barycenter"),
        ((np.ones((400, 30)), M), ValueError, "24,000 equations.*ot.bregman.barycenter"),
    ],
)
def test_bad_input_is_named(arguments, error, message):
    with pytest.raises(error, match=message):
        barycenter(*arguments)


@pytest.mark.parametrize("shape", [(1, 1, 1), (3, 7, 5), (4, 2, 33)])
def test_meeting_costs(shape):
    rng = np.random.default_rng(0)
    first, second = (COSTS["forbidden"](rng, *size) for size in (shape[:2], shape[1:]))
    out = np.empty(shape[::2])
    meeting_costs(first, second, out)
    np.testing.assert_array_equal(out, (first[:, :, None] + second).min(axis=1))
