"""What the default method asks of a way to price.

To price is to look for a candidate: a pair whose reduced cost is negative, and which may therefore enter the basis.
Small problems are priced from whole rows, and all others from shortlists.
"""

from ..base.common cimport require
from ..base.storage cimport Storage
from ..simplex.problem cimport BalancedProblem
from ..simplex.proof cimport Proof


cdef class Pricing(Storage):
    def __cinit__(self, BalancedProblem problem):
        self.problem, self.basis = problem, problem.basis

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
