cimport cython

from ..simplex.method cimport Method
from ..starts.warm cimport WarmStart


@cython.final
cdef class Options:
    cdef readonly Method method      # or None for the default one; a solve uses it up
    cdef readonly WarmStart warm     # or None
    cdef readonly object max_pivots  # or None
    cdef readonly object time_limit  # or None
    cdef readonly object watcher     # or None; see Budget.open()
    cdef readonly double gap         # 0 asks for the optimum
    cdef readonly int threads
    cdef readonly bint centre        # shift the potentials so that a.u equals b.v
    cdef readonly bint potentials    # if not, an optimal outcome has none
    cdef readonly bint simplex_only  # augmenting paths have been tried already
    cdef readonly bint timed         # look at the clock between the phases
