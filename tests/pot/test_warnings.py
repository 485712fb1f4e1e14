"""Warnings point at the caller's line."""

import warnings

import numpy as np
import ot
import pytest
from pot_versions import needs_0_9_7
from problems import generic
from processes import load

from shortlist_ot import emd, emd2, emd2_lazy, patch_pot

A, B, M = generic(np.random.default_rng(0), 12, 13)
X, Y = np.random.default_rng(1).random((12, 5)), np.random.default_rng(2).random((13, 5))
WALLED = np.where(np.arange(12)[:, None], M, np.inf)


class Foreign(np.ndarray):
    """Arrays that only POT's wrapper reads."""


OURS = {
    "emd": lambda: emd(A, B, WALLED),
    "emd2": lambda: emd2(A, B, M, numItermax=1),
    "columns": lambda: emd2(A, np.c_[B, B], WALLED, processes=2),
    "lazy": lambda: emd2_lazy(X, Y, A, B, numItermax=1),
    "stack of plans": lambda: emd(A, B, np.stack([M, WALLED])),
    "stack in threads": lambda: emd2(A, B, np.stack([M, WALLED]), numThreads=2),
}
SWAPPED = {
    "emd": lambda: ot.emd(A, B, WALLED),
    "emd2": lambda: ot.emd2(A, B, M, numItermax=1),
    "columns": lambda: ot.emd2(A, np.c_[B, B], WALLED),
    "processes": lambda: ot.emd2(A, np.c_[B, B], M, processes=2),
    "POT's wrapper": lambda: ot.emd(A.view(Foreign), B, WALLED),
    "integers": lambda: ot.emd(np.ones(2, int), np.ones(2, int), M[:2, :2]),
    "solve": lambda: ot.solve(M, A, B, max_iter=1),
    "threads": lambda: ot.emd(A, B, M, numThreads=2),
    "lazy": lambda: ot.lp.emd2_lazy(X, Y, A, B, numItermax=1),
}


def assert_warns_at_its_line(call):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        call()
    assert {(each.filename, each.lineno) for each in caught} == {(__file__, call.__code__.co_firstlineno)}


@pytest.mark.parametrize("name", OURS)
def test_our_functions(name):
    assert_warns_at_its_line(OURS[name])


@pytest.mark.integration
@pytest.mark.parametrize("name", [pytest.param(n, marks=[needs_0_9_7] * (n in ("threads", "lazy"))) for n in SWAPPED])
def test_the_swap(name):
    with patch_pot():
        assert_warns_at_its_line(SWAPPED[name])


@pytest.mark.integration
def test_under_jit():
    jax = load("jax")
    assert_warns_at_its_line(lambda: jax.jit(emd2)(A, B, WALLED).block_until_ready())


def test_filters_by_module_and_once_for_each_line_apply():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore")
        warnings.filterwarnings("default", module=__name__)
        for _ in range(2):
            emd(A, B, WALLED)
    assert len(caught) == 1
