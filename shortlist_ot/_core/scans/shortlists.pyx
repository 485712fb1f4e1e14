"""The storage of one short list of destinations for each origin.

The lists have a fixed width and hold the costs beside the destinations, so that pricing them reads memory in order and
never touches the matrix. Shortlists and longlists both use it.
"""

cimport cython
from libc.math cimport INFINITY

from ..base cimport kernels
from ..base.budget cimport Budget, heed_ctrl_c, spend
from ..base.common cimport indices, reals
from ..base.kernels cimport RANKED
from ..base.storage cimport Storage, reserve
from .scanner cimport Scanner
from .working cimport WorkingCost


@cython.final
cdef class Shortlists(Storage):
    cdef int _allocate(self, Py_ssize_t entries) except -1:
        self.owner, self.slot, self.length = indices((3, self.m))
        self.column = indices(entries)
        self.cost = reals(entries)
        self.slots = self.m
        return 0

    cdef int clear(self, int m, int width, bint interleaved) except -1 nogil:
        """Make m empty lists. Interleaving parts neighbouring origins, whose candidates are alike."""
        cdef int i = 0
        cdef int step = coprime_step(m) if interleaved else 1
        cdef int slot
        self.m = m
        self.width = (width + 3) & ~3
        if m > self.slots:
            self.capacity = 0
        reserve(self, m * self.width)
        for slot in range(m):
            self.owner[slot] = i
            self.slot[i] = slot
            self.length[slot] = 0
            i += step
            i -= m if i >= m else 0
        return heed_ctrl_c(m)

    cdef int fill(self, int i, Scanner scanner, int count) except -1 nogil:
        """Make origin i's list what the scanner has just found."""
        return self.copy(i, &scanner.column[0], &scanner.cost[0], count)

    cdef int copy(self, int i, const int* column, const double* cost, int count) except -1 nogil:
        cdef Py_ssize_t first = self.slot[i] * self.width
        cdef Py_ssize_t k
        for k in range(count):
            self.column[first + k] = column[k]
            self.cost[first + k] = cost[k]
        return set_length(self, self.slot[i], count)

    cdef int merge(self, int i, Scanner scanner, int count, const double* v, int most) except -1 nogil:
        """Add what the scanner has just found, and keep the best of the old entries up to `most` in all."""
        cdef int slot = self.slot[i]
        cdef int length = self.length[slot]
        cdef int k
        cdef int* column = &self.column[slot * self.width]
        cdef double* cost = &self.cost[slot * self.width]
        cdef double[RANKED] price
        cdef int[RANKED] order
        for k in range(length):
            price[k] = cost[k] - v[column[k]]
            if price[k] <= scanner.price[count - 1]:  # found again, or tied with what was
                price[k] = INFINITY
        kernels.active.rank(price, length, order)
        while length and (length + count > most or price[order[length - 1]] == INFINITY):
            length -= 1
        for k in range(length):
            scanner.column[count + k] = column[order[k]]
            scanner.cost[count + k] = cost[order[k]]
        return self.fill(i, scanner, count + length)

    cdef int reprice(self, WorkingCost cost, Budget budget) except -1 nogil:
        cdef Py_ssize_t entry
        cdef int slot
        for slot in range(self.m):
            for entry in range(slot * self.width, slot * self.width + self.length[slot]):
                self.cost[entry] = cost.renewed(self.owner[slot], self.column[entry], self.cost[entry])
            spend(budget, 30 * self.width)
        return 0


cdef int coprime_step(int m) noexcept nogil:
    """A step that visits all of 0..m-1, near m over the golden ratio, which spreads them most evenly."""
    cdef int step = <int>(0.618 * m)
    cdef int x, y
    while True:
        x = m
        y = step
        while y:
            x, y = y, x % y
        if x == 1:
            return step
        step += 1
