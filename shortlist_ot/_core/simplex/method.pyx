"""What the solver asks of a method: a first plan, and pivots until no pair is a candidate.

The default method and those of the paper differ only in these. The basis, the mass that a start leaves over, and the
exact finish are the solver's, and the same for all.
"""

from ..base.storage cimport Storage
from ..costs.reader cimport Row
from .proof cimport Proof
from .problem cimport BalancedProblem


cdef class Method(Storage):
    cdef int bind(self, BalancedProblem problem) except -1:
        self.problem = problem
        self.basis = problem.basis
        self.forest = problem.forest
        self.scanner = problem.scanner
        self.budget = problem.budget
        return 0

    cdef void release(self) noexcept:
        """Let go of the caller's data."""
        self.problem.cost.reader = self.problem.sampled = self.problem.pool = None

    cdef int start(self) except -1 nogil:
        """Put a first plan into the empty forest. It may leave mass unplaced."""
        with gil:
            raise NotImplementedError

    cdef int solve_roughly(self) except -1 nogil:
        """Solve a sample or a level well enough to start a larger problem from. Its u are left in the forest."""
        with gil:
            raise NotImplementedError

    cdef int salvage(self) except -1 nogil:
        """After a limit has stopped start(), build the basis from what it has found, if that is a whole plan."""
        return False

    cdef int improve(self) except -1 nogil:
        """Pivot until the whole matrix has no reduced cost below the tolerance."""
        with gil:
            raise NotImplementedError

    cdef int refine(self, double error_bound) except -1 nogil:
        """Prepare to go on after the first rebasing. Only pairs that cost less than `error_bound` can matter."""
        return self.reprice(error_bound)

    cdef int reprice(self, double moved) except -1 nogil:
        """Renew any copies of the working cost. No reduced cost has changed by more than `moved`."""
        return 0

    cdef int proves(self, Proof proof) except -1 nogil:
        """After improve(), whether no reduced cost is negative under the proof's exact potentials."""
        cdef Row row
        cdef int i
        for i in range(self.problem.m):
            self.problem.cost.read(i, &row)
            if not proof.row_holds(i, &row):
                return False
        return True
