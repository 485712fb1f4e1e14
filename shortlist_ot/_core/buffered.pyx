"""Keeps the last rows that a cost has made, or all of them if they are few."""

from .common cimport reals
from .costs cimport Cost, Row

cdef enum:
    WHOLE_CELLS = 1 << 17  # a megabyte


cdef class BufferedCost(Cost):
    cdef int select(self, const int* rows, int m, const int* columns, int n) except -1 nogil:
        self.first = self.end = 0
        self.pitch = (n + 7) & ~7
        if self.pitch % 256 == 0:  # or the rows of a batch would share cache sets
            self.pitch += 8
        return Cost.select(self, rows, m, columns, n)

    cdef int read(self, int i, Row* row) except -1 nogil:
        if not self.first <= i < self.end:
            self._load(i)
        row.cost, row.column, row.count = &self.buffer[(i - self.first) * self.pitch], NULL, self.n
        return 0

    cdef int make_rows(self, int top, int count, double* out) except -1 nogil:
        """Write at most `batch` rows, `pitch` apart. A row may be padded to a multiple of eight."""
        with gil:
            raise NotImplementedError

    cdef int _load(self, int i) except -1 nogil:
        cdef int count = min(self.batch, self.m - i) if i == self.end else 1, made = 0
        if self.m * self.pitch <= WHOLE_CELLS:
            i, count = 0, self.m
        self.first = self.end = 0
        if count * self.pitch > self.capacity:
            with gil:
                self.buffer = reals(count * self.pitch)
            self.capacity = count * self.pitch
        while made < count:
            self.make_rows(i + made, min(self.batch, count - made), &self.buffer[made * self.pitch])
            made += self.batch
        self.first, self.end = i, i + count
        return 0
