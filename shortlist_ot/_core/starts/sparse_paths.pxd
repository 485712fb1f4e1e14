cimport cython

from ..base.storage cimport Storage
from ..simplex.problem cimport BalancedProblem


# A pair that ends at a given destination.
cdef struct Link:
    int origin
    double cost


@cython.final
cdef class SparsePaths(Storage):
    cdef BalancedProblem problem
    cdef object memory
    cdef Link* matched              # by destination; the origin is -1 at a free one
    cdef Link* tight                # another pair that a search has left tight, though it may no longer be
    cdef int[::1] destination_of
    cdef double cells_left

    # One search.
    cdef Link* via
    cdef double[::1] distance
    cdef int[::1] touched
    cdef int[::1] waiting, place    # the arrays of its heap

    cdef int make_plan(self, double* v) except -1 nogil

    cdef int _augment(self, int i, double* v) except -1 nogil
    cdef int _fill_forest(self, const double* v) except -1 nogil
