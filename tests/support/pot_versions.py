"""Marks for tests that compare with features of POT's newest release."""

import ot
import pytest
from processes import load

needs_0_9_7 = pytest.mark.skipif(not hasattr(ot.lp, "emd2_lazy"), reason="new in POT 0.9.7")


def load_backend(name):
    """torch or JAX, for a comparison with plain POT. Its older releases cannot import a recent JAX."""
    module = load(name)
    if not getattr(ot.backend, name):
        pytest.skip(f"POT {ot.__version__} does not take this release of {name}")
    return module
