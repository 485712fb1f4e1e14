cimport cython

from ..base.storage cimport Storage
from ..geometry.coarse_to_fine cimport CoarseToFine
from ..matching.auction cimport Auction
from ..matching.primal_dual cimport PrimalDual
from ..matching.sparse_paths cimport SparsePaths
from ..matching.tall_paths cimport TallPaths
from ..pricing.list_pricing cimport ListPricing
from ..pricing.pricing cimport Pricing
from ..pricing.row_pricing cimport RowPricing
from ..simplex.problem cimport BalancedProblem
from ..sinkhorn.gibbs cimport GibbsKernel
from .common_mass cimport CommonMass
from .estimates cimport RAISED, Reached
from .sample cimport Sampler
from .warm cimport WarmStart


# The state of the pipeline, and those of its routes that keep arrays from one problem to the next.
@cython.final
cdef class Start(Storage):
    cdef BalancedProblem problem
    cdef RowPricing rows
    cdef ListPricing lists
    cdef Pricing pricing       # the one of those two that is to go on from the plan
    cdef bint by_lists         # it is `lists`
    cdef double[::1] memory
    cdef double* v             # the estimate of the potentials, in `memory`
    cdef double ceiling        # only pairs whose price is below this can matter
    cdef double left           # the share of the mass that a greedy plan under zeros, or an earlier plan, has left

    cdef GibbsKernel gibbs
    cdef Sampler sampler
    cdef CommonMass common_mass
    cdef CoarseToFine coarse_to_fine
    cdef PrimalDual primal_dual
    cdef SparsePaths sparse_paths
    cdef TallPaths tall_paths
    cdef Auction auction

    cdef Reached first_plan(self, WarmStart warm) except RAISED nogil
    cdef int plan_among_ties(self, double error_bound) except -1 nogil
    cdef int salvage(self) except -1 nogil
    cdef void release(self) noexcept
