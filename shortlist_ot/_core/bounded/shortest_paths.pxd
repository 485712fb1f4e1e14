from .simplex cimport BoundedSimplex


cdef int start_from_paths(BoundedSimplex simplex) except -1
