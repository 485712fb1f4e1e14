cimport cython

from ..base.budget cimport Budget
from ..base.storage cimport Storage
from ..simplex.basis cimport Basis
from ..simplex.forest cimport Forest
from ..simplex.tour cimport Tour
from .detours cimport Detours
from .level cimport Level, Shipment


cdef enum Effort:
    NO_PIVOTS   # only those that take the cycles out
    NEIGHBOURS
    ALL_PAIRS   # for the whole level, if its cost can be searched


# Some arcs of a level's plan, as a transportation problem of their own: each node weighs what it has on them.
@cython.final
cdef class PatchSolver(Storage):
    cdef Level level
    cdef Basis basis
    cdef Forest forest
    cdef Tour tour
    cdef Detours detours                      # which holds the nodes' data too
    cdef bint toured                          # the tour holds the potentials
    cdef int n, nodes
    cdef int[::1] local                       # by node of the level, its number here, or -1
    cdef int[::1] node                        # and the way back
    cdef int[::1] group                       # for finding the arcs that close cycles

    cdef int solve(
        self, const Shipment* arcs, Py_ssize_t count, Shipment* out, Effort effort, Budget budget
    ) except -1 nogil
    cdef double potential(self, int node) noexcept nogil
    cdef int leave_tour(self) except -1 nogil

    cdef int _number(self, const Shipment* arcs, Py_ssize_t count, Budget budget) except -1 nogil
    cdef int _look_across(self, const Shipment* arcs, Py_ssize_t count, Budget budget) except -1 nogil
    cdef int _enter(self, int origin, int j, double carried, Budget budget) except -1 nogil
    cdef int _search(self, Budget budget) except -1 nogil
    cdef int _improve(self, Budget budget) except -1 nogil
