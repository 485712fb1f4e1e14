"""Marks for tests that compare with features of POT's newest release."""

import ot
import pytest

needs_0_9_7 = pytest.mark.skipif(not hasattr(ot.lp, "emd2_lazy"), reason="new in POT 0.9.7")
