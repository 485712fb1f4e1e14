from .problem cimport Problem


cdef int lists_collide(Problem problem, const double* v) except -1 nogil
cdef int pose_sample(Problem whole, Problem sample) except -1 nogil
cdef int extend_potentials(Problem sample, Problem whole, double* v) except -1 nogil
cdef int tame(Problem problem, double* v) except -1 nogil
