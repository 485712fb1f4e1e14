from .problem cimport Problem


cdef int row_minima(Problem problem, const double* v, double* u) except -1 nogil
cdef int column_minima(Problem problem, const double* u, const int* columns, int n, double* v) except -1 nogil
cdef int reduce_columns(Problem problem, double* v) except -1 nogil
