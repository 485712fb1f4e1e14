cimport cython

from ..base.budget cimport Budget
from ..base.heap cimport Keyed
from ..base.kernels cimport RANKED, Metric
from ..base.storage cimport Block, Storage
from .reader cimport Row

cdef enum:
    MOST_DIMENSIONS = 6  # beyond this, boxes rule out too little


cdef int spatial_order(const double* points, int d, int* order, int count, Budget budget) except -1 nogil
cdef void tile(const double* points, int d, const int* order, int count, double* out) noexcept nogil


# Boxes of destinations, each with a plane that lies above their potentials. Every metric is convex in
# the destination, so that gives a lower bound on an origin's prices in the box.
@cython.final
cdef class KdTree(Storage):
    cdef const double* points
    cdef int d, n, boxes
    cdef Metric metric
    cdef double cutoff
    cdef int[::1] point, column       # by place: the point, and its number in the selection
    cdef double[::1] tiles, v         # by place
    cdef int[::1] begin, end, second  # by box; its first child is the next box, and a leaf's second is 0
    cdef double[:, ::1] shape         # by box: centre, half widths, slope, plane at the centre, highest v
    cdef double allowance             # a box is passed over if it can improve on the answer by no more

    cdef bint best_first              # a heap, and not a stack, holds
    cdef Block of_pending
    cdef Keyed* pending               # the boxes that a search has yet to open, by their bounds: a heap, or a stack
    cdef int waiting
    cdef int[RANKED] found_column
    cdef double[RANKED] found_cost, found_price

    cdef int build(self, const double* points, int size, const int* columns, int n, Budget budget) except -1 nogil
    cdef int set_potentials(self, const double* v, Budget budget) except -1 nogil
    cdef double search(
        self, const double* x, double threshold, int wanted, unsigned ties, Row* row, Budget budget
    ) except? -1 nogil

    cdef int _split(self, int begin, int end) except -1 nogil
    cdef int _fit(self, int box) except -1 nogil
    cdef double _keep_best(self, int count, int wanted) noexcept nogil
