from ..scans.scanner cimport Scanner
from .problem cimport BalancedProblem


cdef int row_minima(BalancedProblem problem, const double* v, double* u) except -1 nogil
cdef double row_minimum(Scanner scanner, int i, const double* v) except? -1 nogil
cdef int column_minima(BalancedProblem problem, const double* u, const int* columns, int n, double* v) except -1 nogil
cdef int reduce_columns(BalancedProblem problem, double* v) except -1 nogil
