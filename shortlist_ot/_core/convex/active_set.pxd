cimport cython

from ..pricing.list_pricing cimport ListPricing
from ..scans.scanner cimport Scanner
from ..simplex.arcs cimport Arcs
from ..simplex.forest cimport Forest
from ..simplex.problem cimport BalancedProblem
from ..starts.warm cimport WarmStart
from .bound cimport DualBound
from .settling cimport Settling


# The pairs of a problem whose sums are penalised. The problem's masses only guide the pricing. After settle(), the plan
# is in the forest, and the basis has the settled potentials but for a constant, which keeps them small.
@cython.final
cdef class PenalisedArcs(Arcs):
    cdef BalancedProblem problem
    cdef Forest forest
    cdef Scanner scanner
    cdef ListPricing pricing
    cdef Settling settling
    cdef WarmStart warm            # or None
    cdef double[::1] estimate      # the v of the start
    cdef int[::1] is_isolated      # by node: all its pairs are forbidden
    cdef long long settled_at      # the count of pivots then
    cdef double work               # since the last pass

    cdef int open(self) except -1
    cdef int improve(self) except -1 nogil
    cdef int pivot_finely(self, DualBound bound) except -1 nogil
    cdef int halt(self) except -1 nogil

    cdef int _find_isolated_nodes(self) except -1 nogil
    cdef int _plant_earlier_arcs(self, int* group) except -1 nogil
    cdef int _plant(self, bint from_lists) except -1 nogil
    cdef int _settle(self) except -1 nogil
    cdef int _rebuild_basis(self) except -1 nogil
    cdef int _settle_after_pivots(self) except -1 nogil
