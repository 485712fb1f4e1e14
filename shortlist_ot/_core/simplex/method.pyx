"""What the solver asks of a method."""

from ..costs.reader cimport Row
from .proof cimport Proof
from .tableau cimport Tableau


cdef class Method:
    cdef int bind(self, Tableau tableau) except -1:
        self.tableau, self.basis, self.forest = tableau, tableau.basis, tableau.forest
        self.scanner, self.budget = tableau.scanner, tableau.budget
        return 0

    cdef void release(self) noexcept:
        """Let go of the caller's data."""
        self.tableau.cost.reader = self.tableau.sampled = self.tableau.pool = self.warm = None

    cdef bint transposes(self, int m, int n) noexcept nogil:
        """Whether to solve a problem of this shape with origins and destinations swapped."""
        return False

    cdef int start(self) except -1 nogil:
        """Put a first plan into the empty forest. It may leave mass unplaced."""
        with gil:
            raise NotImplementedError

    cdef int salvage(self) except -1 nogil:
        """After a limit has stopped start(), build the basis from what it has found, if that is a whole plan."""
        return False

    cdef int improve(self) except -1 nogil:
        """Pivot until the whole matrix has no relative cost below the tolerance."""
        with gil:
            raise NotImplementedError

    cdef int refine(self, double error_bound) except -1 nogil:
        """Prepare to go on after the first rebasing. Only pairs that cost less than `error_bound` can matter."""
        return self.reprice(error_bound)

    cdef int reprice(self, double moved) except -1 nogil:
        """Renew any copies of the working cost. No relative cost has changed by more than `moved`."""
        return 0

    cdef int proves(self, Proof proof) except -1 nogil:
        """After improve(), whether no relative cost is negative under the proof's exact potentials."""
        cdef Row row
        cdef int i
        for i in range(self.tableau.m):
            self.tableau.cost.read(i, &row)
            if not proof.row_holds(i, &row):
                return False
        return True
