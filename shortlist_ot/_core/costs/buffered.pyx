"""The base of the costs whose rows have to be computed or copied before they can be scanned.

It keeps the last few rows that were made, or all of them if they are few. Several rows at once are often much cheaper
than each alone, so callers say which rows they will read next.
"""

from ..base.common cimport reals
from ..base.storage cimport reserve
from .reader cimport CostReader, Row

cdef enum:
    WHOLE_CELLS = 1 << 17  # a megabyte
    # A sample's rows, like those of any small selection, are scattered over all the cache lines of the matrix's. So
    # more of them are kept.
    SAMPLE_CELLS = 1 << 20
    SAMPLE_ONE_IN = 3


cdef class BufferedReader(CostReader):
    cdef int _allocate(self, Py_ssize_t size) except -1:
        self.buffer = reals(size)
        return 0

    cdef int select(self, const int* rows, int m, const int* columns, int n) except -1 nogil:
        self.first = self.end = self.expected = self.expected_end = 0
        self.pitch = (n + 7) & ~7
        if self.pitch % 256 == 0:  # or the rows of a batch would share cache sets
            self.pitch += 8
        return CostReader.select(self, rows, m, columns, n)

    cdef int expect(self, int top, int end) except -1 nogil:
        self.expected = top
        self.expected_end = end
        return 0

    cdef int read(self, int i, Row* row) except -1 nogil:
        if not self.first <= i < self.end:
            self._load(i)
        row.cost = &self.buffer[(i - self.first) * self.pitch]
        row.column = NULL
        row.count = self.n
        return 0

    cdef int make_rows(self, int top, int count, double* out) except -1 nogil:
        """Write at most `batch` rows, `pitch` apart. A row may be padded to a multiple of eight."""
        with gil:
            raise NotImplementedError

    cdef bint _fits_whole(self) noexcept nogil:
        cdef Py_ssize_t cells = self.m * self.pitch
        if self.read_work == 1 and SAMPLE_ONE_IN * cells <= <Py_ssize_t>self.height * self.width:
            return cells <= SAMPLE_CELLS
        return cells <= WHOLE_CELLS

    cdef int _load(self, int i) except -1 nogil:
        cdef int count = min(self.batch, self.m - i) if i == self.end else 1
        cdef int made = 0
        if self.expected <= i < self.expected_end:
            count = min(self.batch, self.expected_end - i)
            self.expected = i + count
        if self._fits_whole():
            i = 0
            count = self.m
        self.first = self.end = 0
        reserve(self, count * self.pitch)
        while made < count:
            self.make_rows(i + made, min(self.batch, count - made), &self.buffer[made * self.pitch])
            made += self.batch
        self.first = i
        self.end = i + count
        return 0
