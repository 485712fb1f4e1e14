cimport cython

from .gibbs cimport GibbsKernel
from .scaling cimport Scaling


@cython.final
cdef class Crossover:
    cdef GibbsKernel gibbs
    cdef Scaling scaling
    cdef int[::1] group, degree, others, leaves  # by node; `others` is the exclusive or of its neighbours in the tree
    cdef int capacity

    cdef int fill_forest(self, const double* v) except -1 nogil
    cdef void _sort(self) noexcept nogil
