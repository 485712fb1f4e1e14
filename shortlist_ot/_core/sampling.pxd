cimport cython

from .problem cimport Problem


@cython.final
cdef class Sampler:
    cdef Problem whole
    cdef int[::1] order           # the destinations and then the origins, with alike ones side by side
    cdef double[::1] coordinates
    cdef int capacity
    cdef bint diffuse             # would_help() has seen that the problem has many dimensions

    cdef int would_help(self, const double* v) except -1 nogil
    cdef int has_many_candidates(self, const double* v) except -1 nogil
    cdef int pose(self, Problem sample) except -1 nogil
    cdef int extend(self, Problem sample, double* v) except -1 nogil

    cdef bint _look_alike(self, int j, int other, int draw) noexcept nogil
    cdef int _arrange(self, int first, int count) except -1 nogil
    cdef int _locate(self, int first, int count) except -1 nogil
    cdef int _draw(self, int first, int count, int draws, double unit, Problem sample, int node) except -1 nogil
    cdef int _merge(self, int first, int count, Problem sample, int node) except -1 nogil


cdef int tame(Problem problem, double* v) except -1 nogil
