"""How to solve a problem, as one immutable value that goes from the Python layer to the engine.

The fields are explained in options.pxd. The Python layer has validated them.
"""

cimport cython

from ..simplex.method cimport Method
from ..starts.warm cimport WarmStart

cdef tuple FIELDS = (
    "method", "warm", "max_pivots", "time_limit", "watcher", "gap", "threads", "centre", "potentials", "simplex_only",
    "timed",
)


@cython.final
cdef class Options:
    def __cinit__(
        self, *, Method method=None, WarmStart warm=None, max_pivots=None, time_limit=None, watcher=None, double gap=0,
        int threads=1, bint centre=False, bint potentials=True, bint simplex_only=False, bint timed=True,
    ):
        self.method = method
        self.warm = warm
        self.max_pivots = max_pivots
        self.time_limit = time_limit
        self.watcher = watcher
        self.gap = gap
        self.threads = threads
        self.centre = centre
        self.potentials = potentials
        self.simplex_only = simplex_only
        self.timed = timed

    def replace(self, **changes):
        """A copy in which these fields have other values."""
        fields = {name: getattr(self, name) for name in FIELDS}
        fields.update(changes)
        return Options(**fields)
