cimport cython

from ..base.budget cimport Budget
from ..base.heap cimport Heap
from ..base.storage cimport Block, Storage
from ..simplex.problem cimport BalancedProblem


# A pair, as seen from one of its ends.
cdef packed struct Link:
    int node  # the other end, or -1 for no pair
    double cost


# All that the search reads of a node that it looks at.
cdef struct Label:
    double potential
    double to_beat  # that plus its distance; inf until it is reached, and -inf once the distance is final


# Nodes are numbered as in the basis. A node that has been reached is in `final`, in the heap, or in `beyond`.
@cython.final
cdef class PathSearch(Storage):
    cdef Budget budget
    cdef Block of_nodes, of_links
    cdef Link* links              # node k's begin at first[k]
    cdef Py_ssize_t[::1] first
    cdef Label* label
    cdef Link* via                # by node, the pair by which it was reached
    cdef int[::1] source          # and the node at which that path began
    cdef double[::1] distance     # unless it is beyond the horizon

    cdef int[::1] final, beyond
    cdef int final_count, beyond_count
    cdef double horizon           # the largest distance that the heap takes
    cdef Heap heap
    cdef int[::1] waiting, place  # the heap's arrays
    cdef int[::1] better          # for go_on(), the places of the links that shorten a path

    cdef int load(self, BalancedProblem problem, const double* v) except -1 nogil
    cdef int begin_at(self, int node) except -1 nogil
    cdef int offer(self, int node, double price) except -1 nogil
    cdef int go_on(self, int start, double potential, double distance, int source) except -1 nogil
    cdef int nearest(self, int rank) except -2 nogil
    cdef void prefetch(self, int rank, const Link* mate) noexcept nogil
    cdef int forget(self) except -1 nogil

    cdef int _move_horizon(self) except -1 nogil


# Nodes are numbered as in the basis.
@cython.final
cdef class SparsePaths(Storage):
    cdef BalancedProblem problem
    cdef PathSearch search
    cdef Label* label       # the search's, which hold the potentials
    cdef Block of_mates
    cdef Link* mate         # by node, its pair in the matching
    cdef int[::1] free      # the destinations without one, and from place n the origins
    cdef int unmatched      # on either side

    cdef int make_plan(self, double* v) except -1 nogil

    cdef int _augment_all(self, int* free) except -1 nogil
    cdef int _augment(self, const int* sources, int count, int most) except -1 nogil
    cdef int _grow(self, int wanted, int most) except -1 nogil
    cdef int _make_tight(self, int count, double farthest) except -1 nogil
    cdef int _make_trees(self) except -1 nogil
