"""The interface of every kind of cost.

The solver asks only for a row, or for one pair, of a selection of the rows and columns. Costs with positions can do
more: search for an origin's best pairs, and make a coarser cost. A pair's price, here and everywhere in the core, is
its cost less its destination's potential.
"""

from libc.math cimport NAN

from ..base.budget cimport Budget
from ..base.storage cimport Storage


class InvalidCost(Exception):
    """A scan met a NaN or -inf."""


cdef class CostReader(Storage):
    def __cinit__(self):
        self.unit = 1
        self.density = 1
        self.read_work = 1
        self.dummy_row = self.dummy_column = -1

    cdef CostReader clone(self):
        """The same cost, in the same orientation, with a selection and buffers of its own."""
        raise NotImplementedError

    cdef int transpose(self) except -1 nogil:
        """Swap origins and destinations. select() must follow."""
        self.height, self.width = self.width, self.height
        self.row_order, self.column_order = self.column_order, self.row_order
        self.space.x, self.space.y = self.space.y, self.space.x
        return 0

    cdef int select(self, const int* rows, int m, const int* columns, int n) except -1 nogil:
        """Look at these rows and columns only, which ascend unless the cost has an order. The arrays are borrowed."""
        self.rows = rows
        self.m = m
        self.columns = columns
        self.n = n
        self.version += 1
        self.potentials_version = 0
        if n == self.width:
            self.columns = NULL
        return 0

    cdef int expect(self, int top, int end) except -1 nogil:
        """A hint that these rows are read next, in order."""
        return 0

    cdef int read(self, int i, Row* row) except -1 nogil:
        """Point `row` at origin i's costs, which stay valid until the next read."""
        with gil:
            raise NotImplementedError

    cdef double at(self, int i, int j) noexcept nogil:
        """The cost of one pair, with the bits that read() gives."""
        return NAN

    cdef int set_potentials(self, const double* v, Budget budget) except -1 nogil:
        """Fix the potentials that search() prices with."""
        with gil:
            raise NotImplementedError

    cdef double search(self, int i, double limit, int wanted, Row* row, Budget budget) except? -1 nogil:
        """Point `row` at about `wanted` of origin i's best pairs, and return a bound on the other prices.

        A pair at the lowest price, to within the basis's tolerance, is among them if that is below `limit`.
        """
        with gil:
            raise NotImplementedError

    cdef CostReader coarser(self):
        """A smaller cost, each of whose rows and columns stands for a few neighbouring ones of this."""
        raise NotImplementedError

    cdef int merged(self, int index, bint is_row) noexcept nogil:
        """The row or column of the coarser cost that holds this one."""
        return -1

    cdef int neighbours(self, int* out, int count, Budget budget) except -1 nogil:
        """For each selected column, so many that are near it. It stands in for any that it lacks.

        Returns false if they will not do, and more should be asked for.
        """
        with gil:
            raise NotImplementedError

    cdef double interpolate(self, int cell, const double* coarse) noexcept nogil:
        """The value at this row or column of a function on the coarser cost's cells."""
        return NAN
