from .budget cimport Budget


cdef int argsort(const double* keys, Py_ssize_t count, int* order, int* spare, Budget budget) except -1 nogil
