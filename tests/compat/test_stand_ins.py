"""What holds for all the stand-ins."""

import doctest
import inspect

import numpy as np
import pytest
from processes import script

from shortlist_ot.compat import cv2, gudhi, lap, scipy

pytestmark = pytest.mark.integration


def test_none_imports_its_original():
    done = script("""
        import sys
        from shortlist_ot.compat import scipy
        scipy.wasserstein_distance_nd([[0, 1]], [[2, 3]])
        print("scipy" in sys.modules)
        from shortlist_ot.compat import cv2, gudhi, lap
        cv2.EMD([[1, 0]], [[2, 1]], 2), gudhi.wasserstein_distance([[0, 1]], [[0, 2]], order=2), lap.lapjv([[1]])
        print({"cv2", "gudhi", "lap", "ot", "scipy.stats"} & set(sys.modules))
    """)
    assert done.stdout.split() == ["False", "set()"]


@pytest.mark.parametrize("module", [cv2, gudhi, lap, scipy])
def test_docstring_examples(module):
    failed, attempted = doctest.testmod(module)
    assert attempted
    assert not failed


@pytest.mark.parametrize(
    ("home", "ours"),
    [("scipy.stats", scipy.wasserstein_distance_nd), ("gudhi.wasserstein", gudhi.wasserstein_distance)],
)
def test_arguments_and_defaults(home, ours):
    theirs = getattr(pytest.importorskip(home), ours.__name__, None) or pytest.skip("the original is too old")
    own, other = ([(p.name, p.default) for p in inspect.signature(f).parameters.values()] for f in (ours, theirs))
    assert own == other


HUGE = np.broadcast_to(np.float32(1), (2**40, 2))  # any work on it runs out of memory


@pytest.mark.parametrize(
    "call",
    [
        lambda: cv2.EMD(HUGE, HUGE[:2], cv2.DIST_L2),
        lambda: gudhi.wasserstein_distance(HUGE[:2], HUGE),
        lambda: scipy.wasserstein_distance_nd(HUGE, HUGE[:2]),
        lambda: lap.lapjv(HUGE, extend_cost=True, cost_limit=1),
    ],
)
def test_too_many_points_are_refused_before_any_work(call):
    with pytest.raises(ValueError, match="too large"):
        call()


def test_labels_in_another_order_are_refused():
    table = pytest.importorskip("pandas").DataFrame([[1.0, 2.0], [3.0, 5.0]], ["p", "q"], ["x", "y"])
    for call in (
        lambda: cv2.EMD(table, table[["y", "x"]], cv2.DIST_L2),
        lambda: cv2.EMD(table.iloc[::-1], table, cv2.DIST_USER, table),
        lambda: gudhi.wasserstein_distance(table, table[["y", "x"]]),
        lambda: scipy.wasserstein_distance_nd(table, table, table.x.iloc[::-1]),
    ):
        with pytest.raises(ValueError, match="different order"):
            call()
    assert scipy.wasserstein_distance_nd(table, table.iloc[::-1]) == 0


def test_a_cost_may_have_an_axis_for_its_one_channel():
    assert cv2.EMD([[1], [1]], [[2]], cv2.DIST_USER, np.float32([[[3]], [[5]]]))[0] == 4
