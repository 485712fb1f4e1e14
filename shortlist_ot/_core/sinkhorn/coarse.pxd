cimport cython

from ..base.storage cimport Block, Storage
from ..simplex.problem cimport BalancedProblem


cdef struct Entry:
    int origin, destination  # as places
    float value


# What the correction sees of Sinkhorn's iteration. The flow of an entry is its value times the factors at its ends.
cdef struct Flows:
    const Entry* entries
    Py_ssize_t count
    int pitch, places  # the destinations have the places below `pitch`, and the origins the rest
    const float* mass
    float* factor


@cython.final
cdef class CoarseCorrection(Storage):
    cdef BalancedProblem problem
    cdef Flows flows
    cdef int groups
    cdef int[::1] group       # by place
    cdef Block memory
    # The flows between groups, `groups` to a row. After the elimination, entry (p, q) and its mirror image are the
    # share that q has among the later neighbours of p.
    cdef float* coupling
    cdef float* stiffness     # by group, its flows to those neighbours; 0 if it has none
    cdef float* lack          # by group, the mass that it needs from them
    cdef float* last_lack     # the same at the correction before, or 0 where that was clipped
    cdef float* shift         # by group, in epsilons
    cdef float overshoot      # what the shifts are multiplied by

    cdef int prepare(self, Flows flows) except -1 nogil
    cdef double find_shifts(self, const float* total) except -1 nogil
    cdef void limit(self, float* step) noexcept nogil
    cdef void apply_shifts(self) noexcept nogil

    cdef int _form_groups(self) except -1 nogil
    cdef int _eliminate(self) except -1 nogil
    cdef void _sum_lacks(self, const float* total) noexcept nogil
    cdef void _adapt_overshoot(self) noexcept nogil
