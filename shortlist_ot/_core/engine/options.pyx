"""How to solve a problem, as one value that goes from the Python layer to the engine.

The fields are explained in options.pxd. The Python layer has validated them.
"""

cimport cython

from ..simplex.method cimport Method
from ..starts.warm cimport WarmStart


@cython.final
cdef class Options:
    def __cinit__(
        self, *, Method method=None, WarmStart warm=None, max_pivots=None, time_limit=None, watcher=None,
        int threads=1, bint centre=False, bint potentials=True, bint timed=True,
    ):
        self.method, self.warm, self.max_pivots, self.time_limit = method, warm, max_pivots, time_limit
        self.watcher, self.threads, self.centre, self.timed = watcher, threads, centre, timed
        self.potentials = potentials

    def remaining(self, long long pivots, double seconds):
        """These options for a further solve of the same problem, after so many pivots and seconds have been spent."""
        cdef Options rest = Options(
            method=self.method, warm=self.warm, watcher=self.watcher, threads=self.threads, centre=self.centre,
            potentials=self.potentials, timed=self.timed,
        )
        rest.max_pivots = None if self.max_pivots is None else self.max_pivots - pivots
        rest.time_limit = None if self.time_limit is None else self.time_limit - seconds
        return rest
