"""The main loop, which takes any method to the exact optimum."""

cimport cython
from libc.math cimport INFINITY, fabs, frexp, ldexp

from .basis cimport flow_noise, origin_potential
from .budget cimport PROOF, Budget
from .common cimport pow2, require
from .exact cimport value
from .masses cimport Masses, Weights
from .method cimport Method
from .problem cimport Problem
from .proof cimport Proof
from .working cimport for_caller

# A tolerance that fresh potentials cut by more than this may have hidden candidates.
cdef double STALE = pow2(-12)
# Each raise of the penalty is this many times the last, so that few are needed.
cdef double PENALTY_GROWTH = 4
# Potentials this many times the costs in use have lost those costs' last digits to no purpose.
cdef double DROWNED = pow2(14)

cdef enum:
    # Each round gains some 40 of a double's 2100 binary orders of magnitude in costs or in masses.
    MOST_ROUNDS = 10_000


class Infeasible(Exception):
    """No plan avoids the forbidden pairs. The forest holds one that moves as much as can be moved."""


@cython.final
cdef class Solver:
    def __cinit__(self, Method method):
        self.budget = Budget()
        self.problem = Problem(self.budget)
        self.basis, self.forest = self.problem.basis, self.problem.forest
        self.masses, self.proof = Masses(self.problem), Proof(self.problem)
        self.method = method
        method.bind(self.problem)

    cdef int start(self, Weights a, Weights b) except -1 nogil:
        """Pose the problem on the attached cost, and build the method's first basis."""
        self.started = False
        self.masses.load(a, b, self.method.transposed)
        self.method.start()
        self.basis.build(self.forest)
        self.started = True
        # Mass that only rounding left over would hang on arcs that pivots could fill again.
        if 0 < self.basis.unplaced() <= flow_noise() * self.problem.total and self.masses.settle():
            self.basis.build(self.forest)
        return 0

    cdef int optimise(self) except -1 nogil:
        """Leave an optimal plan in the forest, and its exact potentials in the proof."""
        cdef bint refined = False, restarted = False
        cdef int _round
        for _round in range(MOST_ROUNDS):
            if not self._place_all_mass():
                continue
            self.proof.compute(self.reached)
            if not (self.proof.beyond_doubt or self.method.proves(self.proof)):
                self.proof.rebase()
                if refined:
                    self.method.reprice(self.proof.doubt)
                else:
                    self.method.refine(self.proof.doubt)
                refined = True
                continue
            self._unrebase()
            if not self._drowned():
                return 0
            if restarted:
                return self.proof.anchor()
            self._restart_from_plan()
            restarted = True
        return require(False, "the solve converges")

    cdef int _place_all_mass(self) except -1 nogil:
        """Descend, with ever higher penalties until the pivots see no unplaced mass.

        Returns whether the exact flows agree. If not, the basis is rebuilt from them.
        """
        cdef double relief, penalty = 0, shortage = 0, noise = flow_noise() * self.basis.unplaced()
        cdef int exponent
        self._descend()
        while self.basis.unplaced() > noise:
            if self.basis.unplaced() <= flow_noise() * self.problem.total and self.masses.settle():
                return True
            relief = self._cheapest_relief()
            if relief == INFINITY:
                shortage = self.masses.shortage()
                break
            penalty = max(PENALTY_GROWTH * max(penalty, relief), pow2(-20) * self.basis.reach)
            frexp(penalty, &exponent)
            penalty = ldexp(0.5, exponent)  # a power of two keeps whole-number potentials whole
            self.basis.raise_penalty(penalty)
            self._descend()

        self.budget.enter(PROOF)
        if self.masses.settle():
            return True
        if shortage > 0:
            if shortage > self.masses.explicable(self.rounding):
                with gil:
                    raise Infeasible
            self.masses.forgive()
        self.basis.build(self.forest)
        return False

    cdef int _descend(self) except -1 nogil:
        """Pivots loosen the tolerance, and a huge arc may have left since: end on fresh potentials."""
        self.reached = INFINITY
        while self.basis.tolerance < STALE * self.reached:
            self.method.descend()
            self.reached = self.basis.tolerance
            if self.basis.drift:
                self.basis.refresh()
        return 0

    cdef double _cheapest_relief(self) except? -1 nogil:
        """The lowest relative cost of a pair into the starved part of the tree; inf if all are forbidden."""
        cdef int i, j, n = self.problem.n
        cdef double lowest = INFINITY
        cdef double* v = &self.problem.scratch[0]
        self.basis.mark_starved(&self.problem.marks[0])
        for j in range(n):
            v[j] = self.basis.potential[j] if self.problem.marks[j] else -INFINITY
        for i in range(self.problem.m):
            if not self.problem.marks[n + i]:
                lowest = min(lowest, self.problem.scanner.row_minimum(i, v) - origin_potential(self.basis, i))
        return lowest

    cdef int _drowned(self) except -1 nogil:
        """Whether the potentials are far larger than the plan needs, as from a huge arc without flow."""
        cdef double potentials = 0, costs = 0, share = 1 / self.problem.total
        cdef int k
        for k in range(self.basis.root):
            potentials += share * self.problem.mass[k] * fabs(value(self.proof.potentials, k))
        for k in range(self.forest.arcs):
            costs += share * self.forest.flow[k] * fabs(self.forest.cost[k])
        return potentials > DROWNED * costs

    cdef int _restart_from_plan(self) except -1 nogil:
        """Drop the arcs without flow. Pivots then join the plan's trees only where they have to."""
        cdef int node
        for node in range(self.basis.root):
            self.forest.price[node] = 0
        self.basis.build(self.forest)
        return self.method.reprice(INFINITY)

    cdef int _unrebase(self) except -1 nogil:
        """Go back to the caller's costs, in the forest too. The basis is stale after this."""
        cdef int arc
        if self.problem.cost.rebased:
            self.problem.cost.rebased = False
            for arc in range(self.forest.arcs):
                self.forest.cost[arc] = self.problem.cost.at(self.forest.origin[arc], self.forest.destination[arc])
        return 0

    cdef int abandon(self) except -1 nogil:
        """After a limit, leave the plan so far in the forest, and v in its prices."""
        cdef int j
        if not self.started:
            self.forest.clear(self.problem.m, self.problem.n, &self.problem.mass[0])
            return self.problem.zero_potentials(&self.forest.price[0])
        self.masses.settle()
        for j in range(self.problem.n):
            self.forest.price[j] = self.basis.potential[j]
            if self.problem.cost.rebased:
                self.forest.price[j] += value(self.problem.cost.offsets, j)
        return self._unrebase()

    cdef double plan_cost(self) except? -1 nogil:
        """The cost of the forest in the caller's units, summed with compensation."""
        cdef double high = 0, low = 0, term, total, part
        cdef int arc
        for arc in range(self.forest.arcs):
            term = self.forest.flow[arc] / self.masses.unit * self.forest.cost[arc]
            total = high + term
            part = total - high
            low += (high - (total - part)) + (term - part)
            high = total
        return for_caller(self.problem.cost, high + low)
