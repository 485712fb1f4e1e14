from ..base.kernels cimport Metric
from ..base.storage cimport Block
from .buffered cimport BufferedReader
from .kdtree cimport KdTree


cdef class PointReader(BufferedReader):
    cdef const double[:, ::1] x, y
    cdef const int[::1] x_order, y_order   # or empty
    cdef int[::1] x_merged, y_merged       # since coarser()
    cdef int d
    cdef Metric metric
    cdef double cutoff
    cdef Block tiles                       # the selected destinations, once a row is asked for
    cdef bint tiled, built
    cdef KdTree tree

    cdef int set_points(
        self, x, y, x_order, y_order, Metric metric, double cutoff, double unit, double granularity
    ) except -1
