"""A cost matrix, read where it lies, in any layout and any native real type.

A contiguous row of doubles is scanned in place. Any other row is converted into a buffer, and rows that run across
memory are copied several at a time, so that whole cache lines are used.
"""

cimport cython
cimport numpy as cnp
from libc.stdint cimport int16_t, int32_t, int64_t, int8_t, uint16_t, uint32_t, uint64_t, uint8_t
from libc.stdlib cimport llabs
from libc.string cimport memcpy

from ..base.common cimport PREFETCH
from .buffered cimport BufferedReader
from .reader cimport CostReader, Row, source_column

cnp.import_array()

cdef enum:
    # Rows that run across memory are copied this many at a time, to use whole cache lines; and so are
    # rows of a few scattered columns, to wait for many lines at once.
    BLOCK = 16
    AHEAD = 12  # columns; the hardware foresees no steps so long

ctypedef fused number:
    double
    float
    int8_t
    int16_t
    int32_t
    int64_t
    uint8_t
    uint16_t
    uint32_t
    uint64_t

cdef enum Element:
    FLOAT64, FLOAT32, INT8, INT16, INT32, INT64, UINT8, UINT16, UINT32, UINT64

cdef dict ELEMENTS = {
    ("f", 8): FLOAT64, ("f", 4): FLOAT32, ("b", 1): UINT8,
    ("i", 1): INT8, ("i", 2): INT16, ("i", 4): INT32, ("i", 8): INT64,
    ("u", 1): UINT8, ("u", 2): UINT16, ("u", 4): UINT32, ("u", 8): UINT64,
}


@cython.final
cdef class DenseReader(BufferedReader):
    """Wraps an aligned 2-D array of native byte order whose type is one of ELEMENTS."""

    cdef cnp.ndarray matrix
    cdef const void* data
    cdef Element element
    cdef Py_ssize_t row_step, column_step  # in elements

    def __cinit__(self, cnp.ndarray matrix not None):
        cdef Py_ssize_t size = cnp.PyArray_ITEMSIZE(matrix)
        self.matrix = matrix
        self.data = cnp.PyArray_DATA(matrix)
        if cnp.PyArray_TYPE(matrix) in (cnp.NPY_DOUBLE, cnp.NPY_FLOAT):  # without the time of a lookup
            self.element = FLOAT64 if size == 8 else FLOAT32
        else:
            self.element = ELEMENTS[matrix.dtype.kind, size]
        self.granularity = self.element > FLOAT32
        self.height = matrix.shape[0]
        self.width = matrix.shape[1]
        self.row_step = matrix.strides[0] // size
        self.column_step = matrix.strides[1] // size

    cdef CostReader clone(self):
        cdef DenseReader clone = DenseReader(self.matrix)
        clone.height = self.height
        clone.width = self.width
        clone.row_step = self.row_step
        clone.column_step = self.column_step
        return clone

    cdef int transpose(self) except -1 nogil:
        self.row_step, self.column_step = self.column_step, self.row_step
        return CostReader.transpose(self)

    cdef int select(self, const int* rows, int m, const int* columns, int n) except -1 nogil:
        self.batch = BLOCK if llabs(self.row_step) < llabs(self.column_step) or n < self.width // BLOCK else 1
        return BufferedReader.select(self, rows, m, columns, n)

    cdef int expect(self, int top, int end) except -1 nogil:
        """Rows that run across memory share their cache lines with the next ones, which then come free."""
        cdef bint across = llabs(self.row_step) < llabs(self.column_step)
        return BufferedReader.expect(self, top, min(self.m, max(end, top + BLOCK // 2)) if across else end)

    cdef int read(self, int i, Row* row) except -1 nogil:
        if self.element != FLOAT64 or self.column_step != 1 or self.columns != NULL:
            return BufferedReader.read(self, i, row)
        row.cost = <const double*>self.data + self.rows[i] * self.row_step
        row.column = NULL
        row.count = self.n
        return 0

    cdef int make_rows(self, int top, int count, double* out) except -1 nogil:
        self._convert(top, count, 0, self.n, out)
        return 0

    cdef double at(self, int i, int j) noexcept nogil:
        cdef double cost
        if self.element == FLOAT64:
            return (<const double*>self.data)[self.rows[i] * self.row_step + source_column(self, j) * self.column_step]
        self._convert(i, 1, j, 1, &cost)
        return cost

    cdef void _convert(self, int i, int height, int j, int width, double* out) noexcept nogil:
        cdef const void* data = self.data
        if self.element == FLOAT64:
            convert(self, <const double*>data, i, height, j, width, out)
        elif self.element == FLOAT32:
            convert(self, <const float*>data, i, height, j, width, out)
        elif self.element == INT8:
            convert(self, <const int8_t*>data, i, height, j, width, out)
        elif self.element == INT16:
            convert(self, <const int16_t*>data, i, height, j, width, out)
        elif self.element == INT32:
            convert(self, <const int32_t*>data, i, height, j, width, out)
        elif self.element == INT64:
            convert(self, <const int64_t*>data, i, height, j, width, out)
        elif self.element == UINT8:
            convert(self, <const uint8_t*>data, i, height, j, width, out)
        elif self.element == UINT16:
            convert(self, <const uint16_t*>data, i, height, j, width, out)
        elif self.element == UINT32:
            convert(self, <const uint32_t*>data, i, height, j, width, out)
        else:
            convert(self, <const uint64_t*>data, i, height, j, width, out)


cdef inline void convert(
    DenseReader cost, const number* data, int top, int height, int left, int width, double* out
) noexcept nogil:
    """Copy a block of the selection into `out` as rows of doubles."""
    cdef Py_ssize_t i, j
    cdef Py_ssize_t[BLOCK] starts
    cdef const number* source
    if height > 1:
        for i in range(height):
            starts[i] = cost.rows[top + i] * cost.row_step
        for j in range(width):
            source = data + source_column(cost, left + min(j + AHEAD, width - 1)) * cost.column_step
            PREFETCH(source + starts[0])
            PREFETCH(source + starts[height // 2])
            PREFETCH(source + starts[height - 1])
            source = data + source_column(cost, left + j) * cost.column_step
            for i in range(height):
                out[i * cost.pitch + j] = <double>source[starts[i]]
        return
    source = data + cost.rows[top] * cost.row_step
    if cost.columns == NULL and cost.column_step == 1:  # apart, so that the compiler vectorises it
        if number is int64_t:
            if convert_small(source + left, width, out):
                return
        for j in range(width):
            out[j] = <double>source[left + j]
    else:
        for j in range(width):
            out[j] = <double>source[source_column(cost, left + j) * cost.column_step]


cdef inline bint convert_small(const int64_t* source, int width, double* out) noexcept nogil:
    """Few CPUs convert vectors of int64, but small ones can be added into a double's last bits. Returns if all are."""
    cdef uint64_t beyond = 0
    cdef uint64_t half = <uint64_t>1 << 51
    cdef uint64_t bits
    cdef double shifted
    cdef int j
    for j in range(width):
        bits = <uint64_t>source[j] + half
        beyond |= bits
        bits |= <uint64_t>0x433 << 52
        memcpy(&shifted, &bits, 8)
        out[j] = shifted - <double>(3 * half)
    return beyond >> 52 == 0
