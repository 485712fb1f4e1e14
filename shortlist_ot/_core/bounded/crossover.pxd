from .flows cimport BoundedFlows


cdef int cross_over(BoundedFlows flows, const double* potential, double tight) except -1 nogil
