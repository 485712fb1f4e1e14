"""Finds the line of the user's program that a warning should point at.

A fixed stack level would not do: the depth differs between entries, POT's solvers call one another, and under
``jax.jit`` the solve runs after the call has returned, perhaps in another thread.
"""

import sys
import warnings
from typing import Any, NamedTuple

# The packages that can stand between the user's line and a solve.
_BETWEEN = {"shortlist_ot", "ot", "jax", "jaxlib", "torch", "contextlib"}


class Caller(NamedTuple):
    """A line of a program. It holds no frame, and so keeps no local variable alive."""

    filename: str
    line: int
    namespace: dict[str, Any]

    def warn(self, message: Any, category: type[Warning] | None = None) -> None:
        """Warn as if from this line, so that filters by module and the "once for each line" rule apply to it."""
        module = self.namespace.get("__name__", "<string>")
        shown = self.namespace.setdefault("__warningregistry__", {})
        warnings.warn_explicit(message, category or UserWarning, self.filename, self.line, module, shown)


def find_caller() -> Caller:
    """The innermost line on the stack that is outside this package, POT and the array libraries."""
    frame = sys._getframe()
    while frame.f_back and str(frame.f_globals.get("__name__")).partition(".")[0] in _BETWEEN:
        frame = frame.f_back
    return Caller(frame.f_code.co_filename, frame.f_lineno, frame.f_globals)


def warn(message: Any, category: type[Warning] | None = None) -> None:
    """Warn at the caller's line."""
    find_caller().warn(message, category)
