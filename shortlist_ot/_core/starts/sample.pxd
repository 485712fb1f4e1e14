cimport cython

from ..base.storage cimport Storage
from ..simplex.method cimport Method
from ..simplex.problem cimport BalancedProblem


@cython.final
cdef class Sampler(Storage):
    cdef BalancedProblem whole, sample
    cdef object method_class
    cdef Method method          # solves the sample; made when it is first needed
    cdef int[::1] order         # the destinations and then the origins, with alike ones side by side
    cdef double[::1] coordinates

    cdef int estimate(self, double* v) except -1 nogil
    cdef int estimate_among_ties(self, double* v, double error_bound) except -1 with gil

    cdef int _attach(self) except -1
    cdef int _set_up(self) except -1 nogil
    cdef int _arrange(self, int first, int count) except -1 nogil
    cdef int _locate(self, int first, int count) except -1 nogil
    cdef int _draw(self, int first, int count, int draws, double unit, int node) except -1 nogil
    cdef int _extend(self, double* v) except -1 nogil
