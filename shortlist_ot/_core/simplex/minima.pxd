from ..scans.scanner cimport Scanner
from .tableau cimport Tableau


cdef int row_minima(Tableau tableau, const double* v, double* u) except -1 nogil
cdef double row_minimum(Scanner scanner, int i, const double* v) except? -1 nogil
cdef int column_minima(Tableau tableau, const double* u, const int* columns, int n, double* v) except -1 nogil
cdef int reduce_columns(Tableau tableau, double* v) except -1 nogil
