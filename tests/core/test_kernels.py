"""Every set of row scans gives the same result."""

import numpy as np
import pytest
from problems import make
from processes import script

from shortlist_ot import active_kernel, solve
from shortlist_ot._core.base import kernels


@pytest.mark.skipif(len(kernels.available()) == 1, reason="this CPU has only the scalar kernel")
@pytest.mark.parametrize("costs", ["clouds", "few values", "rounded ties", "offsets", "560 orders"])
@pytest.mark.parametrize("n", [3, 35, 37, 63, 65, 130, 431])
def test_same_bits_from_every_kernel(rng, use_kernel, costs, n, method):
    problem = make(rng, n + 1, n, "normalised counts", costs)
    results = []
    for name in kernels.available():
        use_kernel(name)
        assert active_kernel() == name
        solution = solve(*problem, method=method)
        results.append((solution.plan.toarray(), solution.u, solution.v, solution.stats.pivots))
    assert all(map(np.array_equal, *results))


def test_the_environment_chooses_the_kernel():
    source = "import shortlist_ot; print(shortlist_ot.active_kernel())"
    assert script(source, SHORTLIST_OT_KERNEL="scalar").stdout == "scalar\n"
    assert script(source, SHORTLIST_OT_KERNEL="").stdout == kernels.available()[0] + "\n"
    assert "'sse9', but this CPU runs only" in script(source, check=False, SHORTLIST_OT_KERNEL="sse9").stderr
