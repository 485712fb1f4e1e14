cimport cython

from ..simplex.tableau cimport Tableau


@cython.final
cdef class Sampler:
    cdef Tableau whole
    cdef int[::1] order         # the destinations and then the origins, with alike ones side by side
    cdef double[::1] coordinates
    cdef int capacity
    cdef bint high_dimensional  # would_help() has seen that the problem has many dimensions

    cdef int would_help(self, const double* v) except -1 nogil
    cdef int price_dummy(self, double* v) except -1 nogil
    cdef int has_many_candidates(self, const double* v) except -1 nogil
    cdef int guess(self, double* v) except -1 nogil
    cdef int set_up(self, Tableau sample) except -1 nogil
    cdef int merge(self, Tableau coarse, const double* mass, int* parent) except -1 nogil
    cdef int extend(self, Tableau sample, double* v, bint estimated) except -1 nogil

    cdef double _collisions(self, const double* v, int length, double* alike) except -1 nogil
    cdef bint _look_alike(self, int j, int other, int draw) noexcept nogil
    cdef int _arrange(self, int first, int count) except -1 nogil
    cdef int _locate(self, int first, int count) except -1 nogil
    cdef int _draw(self, int first, int count, int draws, double unit, Tableau sample, int node) except -1 nogil
    cdef int _attach(self, Tableau sample, bint coarser) except -1 nogil


cdef int round_estimate(Tableau tableau, double* v) except -1 nogil
