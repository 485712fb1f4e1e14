cimport cython

from ..entropic.crossover cimport Crossover
from ..entropic.gibbs cimport GibbsKernel
from ..entropic.scaling cimport Scaling
from ..geometry.level cimport Level
from ..simplex.method cimport Method
from .auction cimport Auction
from .greedy_start cimport GreedyStart
from .list_pricing cimport ListPricing
from .row_pricing cimport RowPricing
from .sampling cimport Sampler


@cython.final
cdef class AdaptiveMethod(Method):
    cdef bint small             # whole rows are priced, and not lists
    cdef int additive           # see additive_percent()
    cdef RowPricing row_pricing
    cdef ListPricing list_pricing
    cdef GreedyStart greedy
    cdef Auction auction
    cdef Sampler sampler
    cdef Scaling scaling
    cdef GibbsKernel gibbs
    cdef Crossover crossover
    cdef bint estimated         # scaling has given this sample its potentials, and it needs no plan
    cdef AdaptiveMethod coarse  # solves the sample
    cdef Level level            # while patches improve a plan
    cdef int depth              # how many finer levels there are, or -1 in a sample; a coarse level has whole masses
    cdef double[::1] estimate   # of v
    cdef int levels             # how many there are, from this one down
    cdef int capacity

    cdef int _start(self, bint is_sample) except -1 nogil
    cdef int _start_rows(self, double* v, double ceiling) except -1 nogil
    cdef int _cross_over(self, double* v) except -1 nogil
    cdef int _scale_lists(self, double* v) except -1 nogil
    cdef int _start_warm(self, double* v) except -1 nogil
    cdef int _start_lists(self, double* v, bint is_sample) except -1 nogil
    cdef bint _suits_patches(self) noexcept nogil
    cdef int _start_patches(self, double* v) except -1
    cdef int _make_coarse(self) except -1 nogil
    cdef int _estimate(self, double* v) except -1 nogil
    cdef int _scale_roughly(self, double* v) except -1 nogil
    cdef int _estimate_from_sample(self, double* v) except -1 nogil
    cdef int _estimate_among_ties(self, double* v, double error_bound) except -1 with gil
    cdef int _solve_sample(self) except -1 nogil
