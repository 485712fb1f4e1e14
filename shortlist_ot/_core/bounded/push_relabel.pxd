cimport cython
from libc.math cimport INFINITY

from ..base.budget cimport Budget
from ..base.storage cimport Block, Storage


# One direction of an arc.
cdef packed struct Residual:
    int head
    int reverse         # the other direction
    float cost          # in units of epsilon
    float barrier       # 0 if it has room, and else inf; added to its cost, this saves a branch in each scan
    float back_barrier  # that of the other direction
    double room


cdef struct Node:
    double excess
    int first, end   # of its residual arcs
    bint queued
    int current      # no arc before this one is admissible


# A residual network with prices. An arc's reduced cost is `cost + price[tail] - price[head]`, and an arc that has room
# is admissible if that is negative. No arc with room has a reduced cost below -1, and no cycle is admissible.
@cython.final
cdef class PushRelabel(Storage):
    cdef Budget budget
    cdef int count                  # of nodes
    cdef Node* nodes
    cdef Residual* arcs
    cdef double[::1] price
    cdef double noise               # an excess up to this is left where it is
    cdef double work                # arcs that were scanned
    cdef double relabel_work        # and those by relabels since the last search
    cdef int[::1] queue             # a ring of the nodes that have an excess
    cdef int front, waiting
    cdef int[::1] level, bucket, before, after  # of the search; each level is a doubly linked list of nodes
    cdef Block node_memory, arc_memory

    cdef int make_room(self, int count, Py_ssize_t arcs) except -1 nogil
    cdef int run(self, double most_work) except -1 nogil

    cdef int _augment(self, int start) except -1 nogil
    cdef inline int _admissible_arc(self, int node) noexcept nogil
    cdef inline void _relabel(self, int node) noexcept nogil
    cdef inline void _push(self, int node, Residual* arc) noexcept nogil
    cdef inline void _dequeue(self) noexcept nogil
    cdef inline int _count_work(self, double arcs) except -1 nogil
    cdef int _search(self) except -1 nogil
    cdef inline int _reach_from(self, int node) except -1 nogil
    cdef inline void _enqueue(self, int node) noexcept nogil
    cdef inline void _unlink(self, int node) noexcept nogil
    cdef inline void _link(self, int node, int level) noexcept nogil


cdef inline float barrier_of(double room) noexcept nogil:
    return 0 if room > 0 else INFINITY


cdef inline Residual residual(int head, int reverse, double cost, double room, double back_room) noexcept nogil:
    return Residual(head, reverse, <float>cost, barrier_of(room), barrier_of(back_room), room)
