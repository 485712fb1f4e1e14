cimport cython

from ..pricing.list_pricing cimport ListPricing
from ..matching.auction cimport Auction
from ..pricing.first_lists cimport GreedyStart
from .sample cimport Sampler
from ..matching.sparse_paths cimport SparsePaths
from .start cimport Start
from ..matching.tall_paths cimport TallPaths


@cython.final
cdef class ListStart(Start):
    cdef ListPricing lists  # whose first lists it makes
    cdef GreedyStart greedy
    cdef Sampler sampler
    cdef Auction auction
    cdef SparsePaths paths
    cdef TallPaths tall_paths

    cdef int _by_paths(self, double* v) except -1 nogil
    cdef int _mend(self, double* v) except -1 nogil
    cdef int _from_estimate(self, double* v) except -1 nogil
    cdef int _estimate(self, double* v) except -1 nogil
    cdef int _anneal(self, double* v) except -1 nogil
    cdef int _sharpen(self, double* v) except -1 nogil
    cdef int _sinkhorn(self, double* v, double left) except -1 nogil
    cdef int _cross_over(self, double* v) except -1 nogil
    cdef int _bid(self, double* v, bint seeded) except -1 nogil
    cdef int _price_dummy(self, double* v) except -1 nogil
    cdef int _column_means(self, double* v) except -1 nogil
