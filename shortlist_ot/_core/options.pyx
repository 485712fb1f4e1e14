"""How to solve a problem, as one value that goes from the Python layer to the engine.

The fields are explained in options.pxd. The Python layer has validated them.
"""

cimport cython

from .simplex.method cimport Method
from .starts.warm cimport WarmStart


@cython.final
cdef class Options:
    def __cinit__(
        self, *, Method method=None, WarmStart warm=None, max_pivots=None, time_limit=None, watcher=None,
        int threads=1, bint centre=False, bint potentials=True, bint timed=True,
    ):
        self.method, self.warm, self.max_pivots, self.time_limit = method, warm, max_pivots, time_limit
        self.watcher, self.threads, self.centre, self.timed = watcher, threads, centre, timed
        self.potentials = potentials
