cimport cython

from .bounded_arcs cimport BoundedArcs


# The arcs of a general network, which are all listed. There is a node, and capacities are positive.
@cython.final
cdef class GraphArcs(BoundedArcs):
    cdef const double[::1] supply, cost, capacity
    cdef const int[::1] tails, heads
    cdef const double[::1] earlier_flow, earlier_v  # of a warm start, or None

    cdef int _list_arcs(self) except -1 nogil
    cdef int _take_supplies(self) except -1 nogil
    cdef int _start_cold(self) except -1 nogil
    cdef int _start_warm(self) except -1 nogil
    cdef int _fill_negative_arcs(self, double* surplus) except -1 nogil
    cdef double _usual_capacity(self) except -1 nogil
    cdef int _grow_forest(self, const double[::1] surplus) except -1
