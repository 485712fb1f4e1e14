cimport cython

from ..base.storage cimport Storage
from ..simplex.method cimport Method
from ..simplex.problem cimport BalancedProblem


cdef enum Progress:
    UNUSED    # for the present problem
    STARTING  # the rest's start is under way, or a limit has stopped it
    PIVOTING  # likewise its pivots
    ADOPTED   # its plan has become the whole's


# A bin is a row and the column of the same number. Where it has mass on both sides, its two nodes are twins.
@cython.final
cdef class CommonMass(Storage):
    cdef BalancedProblem whole, rest
    cdef object method_class
    cdef Method method        # solves the rest; made when it is first needed
    cdef int[::1] twin        # by node of the whole; -1 if it has none
    cdef int[::1] in_whole    # by node of the rest
    cdef double[::1] staying  # by destination that has a twin, the cost of their pair
    cdef Progress progress

    cdef int start(self, double* v) except -1 nogil
    cdef int salvage(self, double* v) except -1 with gil
    cdef double reach(self, const double* v) noexcept nogil

    cdef int _find_twins(self) except -1 nogil
    cdef int _read_diagonal(self) except -1 nogil
    cdef int _attach(self) except -1
    cdef int _attach_points(self, int n, int nodes) except -1
    cdef int _set_up_rest(self) except -1 nogil
    cdef int _add_nodes(self, int first, int end, int node) except -1 nogil
    cdef int _solve_rest(self) except -1 nogil
    cdef int _select_whole(self) except -1 nogil
    cdef int _adopt_rest(self, double* v) except -1 nogil
    cdef int _hang_twin(self, int node, int twin) except -1 nogil
    cdef int _smooth(self, double* v) except -1 nogil
