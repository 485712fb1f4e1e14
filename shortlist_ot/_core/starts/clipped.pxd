from .sample cimport Sampler


cdef int estimate_among_ties(Sampler sampler, double* v, double error_bound) except -1 with gil
