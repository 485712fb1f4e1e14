cimport cython

from ..base.storage cimport Storage
from .basis cimport Basis, Exchange


# Stands in for a large basis's thread and potentials. It is the tree's Euler tour, cut into runs that each have an
# offset, so that a pivot shifts a few offsets and not half the nodes. The basis keeps its parents, flows and costs.
#
# The tour passes each node once and each arc twice. Node k is token k, and an arc has two tokens of its own.
# Two runs that follow each other always hold more than `longest` - 2 tokens together.
@cython.final
cdef class Tour(Storage):
    cdef Basis basis
    cdef int bits, longest, spare_count            # longest = 2**bits
    cdef int[::1] tokens                           # run r begins at r << bits
    cdef int[::1] place                            # by token, in `tokens`
    cdef int[::1] arc                              # by node, the first token of the arc to its parent
    cdef int[::1] length, after, before, spare     # by run; the length of a spare one is -1
    cdef int[::1] child, sibling                   # by node, for a walk round the tree
    cdef double drift                              # the sum of the shifts, which bounds the offsets and their rounding
    cdef double[::1] offset                        # by run; a destination's potential is the basis's plus this

    cdef int build(self) except -1 nogil
    cdef int swap(self, const Exchange* exchange, int i, int j, double cost) except -1 nogil
    cdef int hand_back(self) except -1 nogil

    cdef int _turn_stem_over(self, const Exchange* exchange, int anchor, double cost) except -1 nogil
    cdef int _list_children(self) except -1 nogil
    cdef int _append(self, int run, int token) except -1 nogil
    cdef int _new_run(self, int run) except -1 nogil
    cdef int _end_at(self, int token) except -1 nogil
    cdef void _cross(self, int run, int other) noexcept nogil
    cdef int _shift(self, int run, int other, double amount) except -1 nogil
    cdef int _absorb(self, int run) except -1 nogil


cdef inline double toured_potential(Tour tour, int j) noexcept nogil:
    return tour.basis.potential[j] + tour.offset[tour.place[j] >> tour.bits]


cdef inline bint has_drifted(Tour tour) noexcept nogil:
    """Whether the offsets have loosened the basis's tolerance, for long enough to pay for fresh potentials."""
    return tour.drift > 16 * tour.basis.max_potential and 16 * tour.basis.stale_pivots > tour.basis.root
