"""Properties on inputs that Hypothesis chooses."""

import numpy as np
from checks import exact_plan_cost, solve_and_check
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from oracle import optimum

from shortlist_ot import Adaptive, InfeasibleError, Shortlist, solve

METHODS = st.sampled_from([Adaptive(), Shortlist(), Shortlist(1, 1, 1.0), Shortlist(2, 3, 0.3)])
COSTS = st.sampled_from(
    [
        st.integers(-2, 2).map(float),
        st.floats(-1, 1, width=32),
        st.floats(-1e150, 1e150).filter(lambda x: x == 0 or abs(x) > 1e-150),
        st.sampled_from([0.1, 0.2, 0.3, 1e18, np.inf]),
    ]
)


@st.composite
def whole_problems(draw):
    """The weights are the sums of a plan of whole numbers."""
    shape = draw(st.integers(1, 7)), draw(st.integers(1, 7))
    plan = draw(arrays(float, shape, elements=st.integers(0, 3) | st.integers(0, 10**12)).filter(np.any))
    return (
        plan.sum(axis=1),
        plan.sum(axis=0),
        draw(arrays(float, shape, elements=draw(COSTS), fill=st.nothing())),
    )


@st.composite
def real_problems(draw):
    _, _, M = draw(whole_problems())
    a, b = (draw(arrays(float, k, elements=st.floats(0, 1)).filter(lambda w: w.sum() > 1e-9)) for k in M.shape)
    return a / a.sum(), b / b.sum(), M


def exact_cost(a, b, M, method):
    try:
        return exact_plan_cost(solve(a, b, M, method=method).plan.toarray(), M)
    except InfeasibleError:
        return np.inf


@given(whole_problems(), METHODS)
@settings(max_examples=300)
def test_whole_masses_give_the_rational_optimum_exactly(problem, method):
    cost, unplaced = optimum(*problem)
    assert exact_cost(*problem, method) == (np.inf if unplaced else cost)


@given(real_problems(), METHODS)
@settings(max_examples=300)
def test_real_masses_meet_the_guarantee(problem, method):
    if solve_and_check(*problem, method=method) is not None:
        assert optimum(*problem)[1] < 4e-15


@given(whole_problems(), METHODS, st.data())
def test_permutation(problem, method, data):
    a, b, M = problem
    rows, columns = (data.draw(st.permutations(range(k))) for k in M.shape)
    assert exact_cost(a[rows], b[columns], M[rows][:, columns], method) == exact_cost(a, b, M, method)


@given(whole_problems(), METHODS)
def test_transpose(problem, method):
    a, b, M = problem
    assert exact_cost(b, a, M.T, method) == exact_cost(a, b, M, method)


@given(whole_problems(), METHODS, st.integers(-400, 400), st.integers(0, 7))
def test_scaling(problem, method, cost_exponent, mass_exponent):
    a, b, M = problem
    scaled = exact_cost(a * 2**mass_exponent, b * 2**mass_exponent, M * 2.0**cost_exponent, method)
    up, down = 2 ** max(cost_exponent, 0) * 2**mass_exponent, 2 ** max(-cost_exponent, 0)
    assert scaled * down == exact_cost(a, b, M, method) * up
