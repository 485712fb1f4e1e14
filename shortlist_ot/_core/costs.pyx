"""The interface of every kind of cost: read a row, or read one pair."""

from libc.math cimport NAN


class InvalidCost(Exception):
    """A scan met a NaN or -inf."""


cdef class Cost:
    def __cinit__(self):
        self.filled = 1

    cdef Cost twin(self):
        """The same cost, in the same orientation, with a selection and buffers of its own."""
        raise NotImplementedError

    cdef int transpose(self) except -1 nogil:
        """Swap origins and destinations. select() must follow."""
        self.height, self.width = self.width, self.height
        return 0

    cdef int select(self, const int* rows, int m, const int* columns, int n) except -1 nogil:
        """Look at these ascending rows and columns only. The arrays are borrowed."""
        self.rows, self.m, self.columns, self.n = rows, m, columns, n
        if n == self.width:
            self.columns = NULL
        return 0

    cdef int read(self, int i, Row* row) except -1 nogil:
        """Point `row` at origin i's costs, which stay valid until the next read."""
        with gil:
            raise NotImplementedError

    cdef double at(self, int i, int j) noexcept nogil:
        """The cost of one pair, with the bits that read() gives."""
        return NAN
