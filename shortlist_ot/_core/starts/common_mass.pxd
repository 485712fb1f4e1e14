cimport cython

from ..base.storage cimport Storage
from ..simplex.method cimport Method
from ..simplex.problem cimport BalancedProblem


# A bin is a row and the column of the same number. Where it has mass on both sides, its two nodes are twins.
@cython.final
cdef class CommonMass(Storage):
    cdef BalancedProblem whole, rest
    cdef object method_class
    cdef Method method       # solves the rest; made when it is first needed
    cdef int[::1] twin       # by node of the whole; -1 if it has none
    cdef int[::1] in_whole   # by node of the rest
    cdef bint unfinished     # the rest is being solved, or a limit has stopped that
    cdef bint has_basis      # and its start is over

    cdef int start(self, double* v) except -1 nogil
    cdef int salvage(self, double* v) except -1 nogil

    cdef int _find_twins(self) except -1 nogil
    cdef int _attach(self) except -1
    cdef int _set_up_rest(self) except -1 nogil
    cdef int _add_nodes(self, int first, int end, int node) except -1 nogil
    cdef int _solve_rest(self) except -1 nogil
    cdef int _select_whole(self) except -1 nogil
    cdef int _adopt_rest(self, double* v) except -1 nogil
