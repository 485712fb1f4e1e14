cimport cython

from ..simplex.method cimport Method
from ..starts.warm cimport WarmStart


@cython.final
cdef class Options:
    cdef public Method method      # or None for the default one; a solve uses it up
    cdef public WarmStart warm     # or None
    cdef public object max_pivots  # or None
    cdef public object time_limit  # or None
    cdef public object watcher     # or None; see Budget.open()
    cdef public double mass        # for a bordered cost, what must move: inf for all that can, and 0 if it is free
    cdef public int threads
    cdef public bint centre        # shift the potentials so that a.u equals b.v
    cdef public bint potentials    # if not, an optimal outcome has none
    cdef public bint simplex_only  # augmenting paths have been tried already
    cdef public bint timed         # look at the clock between the phases
