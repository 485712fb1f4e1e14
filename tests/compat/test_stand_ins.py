"""What holds for all the stand-ins."""

import doctest
import inspect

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
