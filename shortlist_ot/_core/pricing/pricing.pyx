"""What the default method asks of a way to price.

To price is to look for a candidate: a pair whose reduced cost is negative, and which may therefore enter the basis.
Small problems are priced from whole rows, and all others from shortlists. Each keeps the costs in its own way, and so
also does those parts of the start that read them.
"""

from libc.float cimport DBL_MAX

from ..base.common cimport require
from ..base.storage cimport Storage
from ..simplex.problem cimport BalancedProblem
from ..simplex.proof cimport Proof


cdef class Pricing(Storage):
    def __cinit__(self, BalancedProblem problem):
        self.problem = problem
        self.basis = problem.basis

    cdef int begin(self) except -1 nogil:
        """Get ready for the problem's present costs, before any start."""
        return require(False, "a pricing has begin()")

    cdef int improve(self, bint roughly) except -1 nogil:
        """Pivot until no pair is a candidate; or `roughly`, until the basis will do for an estimate."""
        return require(False, "a pricing has improve()")

    cdef int reprice(self, double moved) except -1 nogil:
        """As Method.reprice()."""
        return require(False, "a pricing has reprice()")

    cdef int proves(self, Proof proof) except -1 nogil:
        """As Method.proves()."""
        return require(False, "a pricing has proves()")

    cdef int reduce_columns(self, double* v) except -1 nogil:
        """From a v of zero, give each destination its least reduced cost under the rows' minima."""
        return require(False, "a pricing has reduce_columns()")

    cdef int rank(self, const double* v, double ceiling) except -1 nogil:
        """Make the first lists, if it keeps any, from the lowest prices below `ceiling`."""
        return 0

    cdef int rerank(self, const double* v, bint after_sinkhorn) except -1 nogil:
        """As rank(), from the pairs that the last scan has kept."""
        return 0

    cdef double slack(self) noexcept nogil:
        """The reduced cost up to which an arc of an earlier plan is worth keeping."""
        return DBL_MAX

    cdef Convergence sinkhorn(self, GibbsKernel gibbs, double* v, bint rough, double ceiling) except INTERRUPTED nogil:
        """Run Sinkhorn's iteration from v, as GibbsKernel.of_rows() does, on the pairs that it keeps."""
        return <Convergence>require(False, "a pricing has sinkhorn()")

    cdef int fill(self, const double* v, double ceiling) except -1 nogil:
        """Place greedily, under a good estimate, the mass that the forest has left. It may leave some."""
        return require(False, "a pricing has fill()")

    cdef int adopt_plan(self, const double* v, bint checked) except -1 nogil:
        """The forest is full already. If it is `checked`, few pairs can be candidates under v."""
        return 0
