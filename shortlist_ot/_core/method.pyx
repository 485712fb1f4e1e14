"""What the solver asks of a method."""

from .costs cimport Row
from .problem cimport Problem
from .proof cimport Proof


cdef class Method:
    cdef int bind(self, Problem problem) except -1:
        self.problem, self.basis, self.forest = problem, problem.basis, problem.forest
        self.scanner, self.budget = problem.scanner, problem.budget
        return 0

    cdef void release(self) noexcept:
        """Let go of the caller's data."""
        self.problem.cost.source = self.problem.sampled = self.problem.crew = self.warm = None

    cdef bint transposes(self, int m, int n) noexcept nogil:
        """Whether to solve a problem of this shape with origins and destinations swapped."""
        return False

    cdef int start(self) except -1 nogil:
        """Put a first plan into the empty forest. It may leave mass unplaced."""
        with gil:
            raise NotImplementedError

    cdef int descend(self) except -1 nogil:
        """Pivot until the whole matrix has no relative cost below the tolerance."""
        with gil:
            raise NotImplementedError

    cdef int refine(self, double doubt) except -1 nogil:
        """Prepare to go on after the first rebasing. Only pairs that cost less than `doubt` can matter."""
        return self.reprice(doubt)

    cdef int reprice(self, double moved) except -1 nogil:
        """Renew any copies of the working cost. No relative cost has changed by more than `moved`."""
        return 0

    cdef int proves(self, Proof proof) except -1 nogil:
        """After descend(), whether no relative cost is negative under the proof's exact potentials."""
        cdef Row row
        cdef int i
        for i in range(self.problem.m):
            self.problem.cost.read(i, &row)
            if not proof.row_holds(i, &row):
                return False
        return True
