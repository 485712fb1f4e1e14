cimport cython

from ..base.storage cimport Block, Storage
from ..simplex.problem cimport BalancedProblem
from .iteration cimport Sinkhorn

cdef enum:
    COOLING = 4  # from one epsilon to the next, so that an entry is squared twice; at 8 the potentials fall behind


cdef struct Drawn:
    int destination
    float reduced  # its reduced cost when it was drawn, in epsilons
    float weight   # the number of pairs that it stands for, which is one over its chance


# A pool of pairs for each origin, which stands for its whole row in the Gibbs kernel.
@cython.final
cdef class Draws(Storage):
    cdef BalancedProblem problem
    cdef Sinkhorn sinkhorn
    cdef Block memory
    cdef Drawn* pool                # in `memory`
    cdef Py_ssize_t[::1] first      # by origin, and one more: where its pairs begin
    cdef double[::1] drawn_under    # by destination, v when they were drawn
    cdef double unit                # epsilon at that time
    cdef float[::1] total           # by destination, its sum in the rows that have been drawn from
    cdef float[::1] favour          # by destination: its mass over the mean, but at least 1
    cdef float[::1] chance          # random numbers from 0 to 1, two for each destination
    cdef unsigned int state         # of their generator
    # For the row at hand, by its pairs, padded to eights
    cdef double[::1] price, zeros
    cdef float[::1] kernel, weight
    cdef int[::1] found
    cdef double lowest              # of the prices

    cdef int begin(self) except -1 nogil
    cdef int draw(self, double* v, double epsilon) except -1 nogil
    cdef int enter(self, const double* v, double epsilon, bint cools, bint weighted) except -1 nogil
    cdef double typical_spread(self, const double* v, double epsilon) noexcept nogil

    cdef float _weigh_row(self, const double* cost, double epsilon) noexcept nogil
    cdef void _weigh_columns(self, float share, float scale) noexcept nogil
    cdef float _weigh_pool(self, int i, const double* v, double epsilon) noexcept nogil
    cdef int _choose(self, const float* weight, int count, float* scale, double pairs) noexcept nogil
    cdef double _pairs_for(self, int i, double pairs) noexcept nogil


cdef void weigh_unpadded(
    const double* cost, const double* v, double u, double epsilon, int n, float* kernel
) noexcept nogil
