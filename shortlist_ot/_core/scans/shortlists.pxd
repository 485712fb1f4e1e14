cimport cython
from libc.math cimport INFINITY

from ..base.budget cimport Budget
from ..base.storage cimport Storage
from ..costs.reader cimport Row
from .scanner cimport Scanner
from .working cimport WorkingCost


# One list of destinations, with their working costs, for each origin. Lists lie in slots, in the order
# in which they are priced. Each is padded with +inf to a multiple of four entries.
@cython.final
cdef class Shortlists(Storage):
    cdef int m, slots             # in use, and allocated
    cdef Py_ssize_t width         # the most entries in a list; slot s begins at s * width
    cdef int[::1] owner, slot     # inverse permutations
    cdef int[::1] length          # by slot
    cdef int[::1] column
    cdef double[::1] cost

    cdef int clear(self, int m, int width, bint interleaved) except -1 nogil
    cdef int fill(self, int i, Scanner scanner, int count) except -1 nogil
    cdef int copy(self, int i, const int* column, const double* cost, int count) except -1 nogil
    cdef int merge(self, int i, Scanner scanner, int count, const double* v, int most) except -1 nogil
    cdef int reprice(self, WorkingCost cost, Budget budget) except -1 nogil


cdef int coprime_step(int m) noexcept nogil


cdef inline int set_length(Shortlists lists, int slot, int length) except -1 nogil:
    lists.length[slot] = length
    while length & 3:
        lists.column[slot * lists.width + length] = 0
        lists.cost[slot * lists.width + length] = INFINITY
        length += 1
    return 0


cdef inline double lowest_price(Shortlists lists, int slot, const double* v) noexcept nogil:
    cdef const int* column = &lists.column[slot * lists.width]
    cdef const double* cost = &lists.cost[slot * lists.width]
    cdef double lowest = INFINITY
    cdef int k
    for k in range(0, lists.length[slot], 4):
        lowest = min(lowest, min(
            min(cost[k] - v[column[k]], cost[k + 1] - v[column[k + 1]]),
            min(cost[k + 2] - v[column[k + 2]], cost[k + 3] - v[column[k + 3]]),
        ))
    return lowest


cdef inline Py_ssize_t best_entry(Shortlists lists, int slot, const double* v) noexcept nogil:
    """The place in `column` and `cost` of the first entry at the lowest price."""
    cdef Py_ssize_t best = slot * lists.width
    cdef Py_ssize_t entry
    cdef double lowest = INFINITY
    cdef double price
    for entry in range(best, best + lists.length[slot]):
        price = lists.cost[entry] - v[lists.column[entry]]
        best = entry if price < lowest else best
        lowest = min(lowest, price)
    return best


cdef inline int view(Shortlists lists, int i, Row* row) except -1 nogil:
    """For lists that are not interleaved."""
    row.cost = &lists.cost[i * lists.width]
    row.column = &lists.column[i * lists.width]
    row.count = lists.length[i]
    return 0
