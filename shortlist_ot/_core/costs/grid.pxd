cimport cython

from .points cimport PointReader

cdef enum:
    WINDOW = 27  # the most cells that a search returns


# The points are the cells of a grid in C order, on both sides. Missing axes have length 1.
@cython.final
cdef class GridReader(PointReader):
    cdef int[3] sides
    cdef double[3] steps
    cdef int[3] radius           # of a search's window, along each axis
    cdef int[:, ::1] cell        # by cell, its three indices
    cdef int[::1] selected       # by cell, its number in the selection, or -1
    cdef double[::1] lowest      # by cell, the lowest price of an origin there
    cdef int[::1] best           # and the cell that has it
    cdef int[:, ::1] hull_cells  # of one line: positions, and their best cells
    cdef double[::1] hull_prices
    cdef int[WINDOW] found_column
    cdef double[WINDOW] found_cost

    cdef int _sweep(self, int start, int stride, int length, double weight) except -1 nogil
