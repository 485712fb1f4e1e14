cimport cython


# What an earlier solve left, in the caller's numbering.
@cython.final
cdef class WarmStart:
    cdef const double[::1] u, v
    cdef const int[::1] origins, destinations  # of its plan, leaves first; empty if only potentials are known
