cimport cython

from ..simplex.basis cimport Basis
from ..simplex.proof cimport Proof
from ..simplex.tableau cimport Tableau


@cython.final
cdef class RowPricing:
    cdef Tableau tableau
    cdef Basis basis
    cdef double[::1] cost     # the working costs; rows are `pitch` apart, and padded with +inf
    cdef double[::1] open_    # the estimate of v at destinations with demand left, and -inf at the others
    cdef Py_ssize_t pitch, capacity
    cdef int cursor, step     # the row that is priced next, and from one to the next

    cdef int load(self) except -1 nogil
    cdef int estimate(self, double* v) except -1 nogil
    cdef int reduce_columns(self, double* v) except -1 nogil
    cdef int first_plan(self, const double* v, double ceiling) except -1 nogil
    cdef int improve(self, long long most) except -1 nogil
    cdef int proves(self, Proof proof) except -1 nogil
