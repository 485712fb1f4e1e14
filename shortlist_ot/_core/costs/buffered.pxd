from .reader cimport CostReader


# A cost whose rows have to be computed or copied before they can be scanned.
cdef class BufferedReader(CostReader):
    cdef int batch                   # rows that are best made together
    cdef Py_ssize_t pitch            # from one row of the buffer to the next
    cdef double[::1] buffer          # holds rows `first` to `end`
    cdef int first, end
    cdef int expected, expected_end  # the rows of the last hint that are still to be made

    cdef int make_rows(self, int top, int count, double* out) except -1 nogil
    cdef bint _fits_whole(self) noexcept nogil
    cdef int _load(self, int i) except -1 nogil
