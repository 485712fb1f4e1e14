"""Cross-validation with POT."""

import numpy as np
import ot
import pytest
from problems import generic, make, shifted_clouds

import shortlist_ot

SHAPES = [(1, 1), (1, 7), (7, 1), (2, 3), (30, 30), (17, 90), (90, 17), (150, 160), (410, 450), (700, 20)]


@pytest.mark.parametrize("shape", SHAPES, ids=str)
@pytest.mark.parametrize("generator", [generic, shifted_clouds])
def test_unique_plan_and_potentials_are_pots(rng, shape, generator, method):
    a, b, M = generator(rng, *shape)
    plan, log = ot.emd(a, b, M, log=True)
    solution = shortlist_ot.solve(a, b, M, method=method)
    assert solution.cost == pytest.approx(log["cost"], rel=1e-12)
    np.testing.assert_allclose(solution.plan.toarray(), plan, rtol=0, atol=1e-13)
    shift = solution.u[0] - log["u"][0]
    np.testing.assert_allclose(solution.u - shift, log["u"], rtol=0, atol=1e-9)
    np.testing.assert_allclose(solution.v + shift, log["v"], rtol=0, atol=1e-9)


@pytest.mark.parametrize("shape", [(12, 12), (40, 25), (25, 130), (420, 420)], ids=str)
@pytest.mark.parametrize("weights", ["equal", "counts", "normalised counts", "mostly zero"])
@pytest.mark.parametrize("costs", ["signed", "constant", "few values", "lattice", "rounded ties", "thresholded"])
def test_degenerate_and_tied_problems(rng, shape, weights, costs, method):
    a, b, M = make(rng, *shape, weights, costs)
    lift = max(0, -M.min())  # POT takes negative costs for infeasibility
    theirs = ot.emd(a, b, M + lift, numItermax=10**8)
    solution = shortlist_ot.solve(a, b, M, method=method)
    solution.verify()
    assert solution.cost == pytest.approx((theirs * M).sum(), rel=1e-11, abs=1e-13)
    # Any optimal potentials are tight on any optimal plan, so POT's plan tests ours.
    slack = M - solution.u[:, None] - solution.v
    assert slack.min() >= -1e-13
    assert np.abs(slack[theirs > 1e-13]).max() <= 1e-10
    assert np.abs(slack[solution.plan.nonzero()]).max() <= 1e-13


def test_centred_potentials_are_pots(rng):
    a, b, M = generic(rng, 20, 31)
    ours, theirs = shortlist_ot.emd(a, b, M, log=True)[1], ot.emd(a, b, M, log=True)[1]
    assert list(ours) == list(theirs)
    for key in theirs:
        assert type(ours[key]) is type(theirs[key])
        assert ours[key] == pytest.approx(theirs[key], abs=1e-11)
