"""A start from an earlier solve."""

cimport cython


@cython.final
cdef class WarmStart:
    def __cinit__(self, u, v, origins, destinations):
        self.u, self.v, self.origins, self.destinations = u, v, origins, destinations
