from ..base.budget cimport Budget
from ..simplex.basis cimport Basis
from .exact cimport ExactNetwork
from .network cimport Network

cdef enum:
    PROBED = 61  # values whose median stands for that of all; no more than the kernels rank at once


# Takes a network from a first basis to the exact optimum. As it stands, all arcs must be listed in the network. A
# subclass may keep most of them elsewhere, and answer the three questions about those.
cdef class BoundedSimplex:
    cdef Network network
    cdef ExactNetwork exact
    cdef Basis basis
    cdef Budget budget
    cdef double first_raise   # of the artificial costs; the start sets it, to a small difference between costs
    cdef double pass_work     # roughly the nanoseconds that list_candidates() takes

    cdef int optimise(self) except -1 nogil

    cdef int list_candidates(self) except -1 nogil
    cdef int list_into_deficit(self) except -1 nogil
    cdef int unlisted_arcs_hold(self) except -1 nogil
    cdef int rebase(self, bint rebased) except -1 nogil

    cdef int _place_all_mass(self) except -1 nogil
    cdef int _improve(self) except -1 nogil
    cdef double _pivot_from_list(self) except -1 nogil
    cdef double _cheapest_into_deficit(self) except? -1 nogil


cdef double median(const double* values, int count) noexcept nogil
