"""The main loop, which takes any method to the exact optimum."""

cimport cython
from libc.math cimport INFINITY, fabs, frexp, ldexp

from ..base.budget cimport PROOF, Budget, heed_ctrl_c, heed_ctrl_c_at
from ..base.common cimport pow2, require
from ..base.fixed_point cimport value
from ..base.weights cimport Weights
from ..scans.working cimport for_caller
from .basis cimport flow_noise, origin_potential
from .flows cimport ExactFlows
from .method cimport Method
from .minima cimport row_minimum
from .proof cimport Proof
from .rebalancing cimport Rebalancer
from .tableau cimport Tableau

# A tolerance that fresh potentials cut by more than this may have hidden candidates.
cdef double STALE = pow2(-12)
# Each raise of the penalty is this many times the last, so that few are needed.
cdef double PENALTY_GROWTH = 4

cdef enum:
    # Each round gains some 40 of a double's 2100 binary orders of magnitude in costs or in masses.
    MOST_ROUNDS = 10_000


class Infeasible(Exception):
    """No plan avoids the forbidden pairs. The forest holds one that moves as much as can be moved."""


@cython.final
cdef class Solver:
    def __cinit__(self, Method method):
        self.budget = Budget()
        self.tableau = Tableau(self.budget)
        self.basis, self.forest = self.tableau.basis, self.tableau.forest
        self.flows, self.proof = ExactFlows(self.tableau), Proof(self.tableau)
        self.method, self.rebalancer = method, Rebalancer(self.flows)
        method.bind(self.tableau)

    cdef int load(self, Weights a, Weights b) except -1 nogil:
        """Set up the problem on the attached cost."""
        self.started = False
        return self.flows.load(a, b, self.method.transposed)

    cdef int start(self) except -1 nogil:
        """Build the method's first basis."""
        self.started, self.rebalancer.groups = False, 0
        self.method.start()
        self.basis.build(self.forest)
        self.started = True
        # Mass that only rounding left over would hang on arcs that pivots could fill again.
        if 0 < self.basis.unplaced() <= flow_noise() * self.tableau.total and self.flows.compute():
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
            if not (self.proof.by_integrality or self.method.proves(self.proof)):
                self.proof.rebase()
                if refined:
                    self.method.reprice(self.proof.error_bound)
                else:
                    self.method.refine(self.proof.error_bound)
                refined = True
                continue
            self._unrebase()
            if not self._has_oversized_potentials():
                return 0
            if restarted:
                return self.proof.normalise()
            self._restart_from_plan()
            restarted = True
        return require(False, "the solve converges")

    cdef int _place_all_mass(self) except -1 nogil:
        """Pivot, with ever higher penalties until the pivots see no unplaced mass.

        Returns whether the exact flows agree. If not, the basis is rebuilt from them.
        """
        cdef double cheapest, penalty = 0, shortage = 0, noise = flow_noise() * self.basis.unplaced()
        cdef int exponent
        cdef bint moves_less
        self._improve()
        while self.basis.unplaced() > noise:
            if self.basis.unplaced() <= flow_noise() * self.tableau.total and self.flows.compute():
                return True
            cheapest = self._cheapest_into_deficit()
            if cheapest == INFINITY:
                shortage = self.flows.shortage()
                break
            penalty = max(PENALTY_GROWTH * max(penalty, cheapest), pow2(-20) * self.basis.max_potential)
            frexp(penalty, &exponent)
            penalty = ldexp(0.5, exponent)  # a power of two keeps whole-number potentials whole
            self.basis.raise_penalty(penalty)
            self._improve()

        self.budget.enter(PROOF)
        if self.flows.compute():
            return True
        if shortage > 0:
            with gil:
                moves_less = self.flows.move_less()
                if not (moves_less or self.rebalancer.absorb(self.method.transposed)):
                    raise Infeasible
            if moves_less:
                return self.start()
            self.flows.compute()
        self.basis.build(self.forest)
        return False

    cdef int _improve(self) except -1 nogil:
        """Pivots loosen the tolerance, and a huge arc may have left since: end on fresh potentials."""
        self.reached = INFINITY
        while self.basis.tolerance < STALE * self.reached:
            self.method.improve()
            self.reached = self.basis.tolerance
            if self.basis.stale_pivots:
                self.basis.refresh()
        return 0

    cdef double _cheapest_into_deficit(self) except? -1 nogil:
        """The lowest relative cost of a pair into the subtrees with unmet demand; inf if all are forbidden."""
        cdef int i, j, n = self.tableau.n
        cdef double lowest = INFINITY
        cdef double* v = &self.tableau.scratch[0]
        self.basis.mark_deficit(&self.tableau.marks[0])
        for j in range(n):
            v[j] = self.basis.potential[j] if self.tableau.marks[j] else -INFINITY
        self.tableau.cost.reader.potentials_version = 0
        for i in range(self.tableau.m):
            if not self.tableau.marks[n + i]:
                lowest = min(lowest, row_minimum(self.tableau.scanner, i, v) - origin_potential(self.basis, i))
        self.tableau.cost.reader.potentials_version = 0
        return lowest

    cdef int _has_oversized_potentials(self) except -1 nogil:
        """Whether the potentials are far larger than the plan needs, as from a huge arc without flow."""
        cdef double potentials = 0, costs = 0, share = 1 / self.tableau.total
        cdef int k
        for k in range(self.basis.root):
            potentials += share * self.tableau.mass[k] * fabs(value(self.proof.potentials, k))
        for k in range(self.forest.arcs):
            costs += share * self.forest.flow[k] * fabs(self.forest.cost[k])
        heed_ctrl_c(self.basis.root)
        return are_oversized(potentials, costs)

    cdef int _restart_from_plan(self) except -1 nogil:
        """Drop the arcs without flow. Pivots then join the plan's trees only where they have to."""
        cdef int node
        for node in range(self.basis.root):
            self.forest.potential[node] = 0
        self.basis.build(self.forest)
        return self.method.reprice(INFINITY)

    cdef int _unrebase(self) except -1 nogil:
        """Go back to the caller's costs, in the forest too. The basis is stale after this."""
        cdef int arc
        if self.tableau.cost.rebased:
            self.tableau.cost.rebased = False
            for arc in range(self.forest.arcs):
                self.forest.cost[arc] = self.tableau.cost.at(self.forest.origin[arc], self.forest.destination[arc])
                heed_ctrl_c_at(arc)
        return 0

    cdef int stop_early(self) except -1 nogil:
        """After a limit, leave the plan so far in the forest, and v in its potentials."""
        cdef int j
        if not self.started:
            self.forest.clear(self.tableau.m, self.tableau.n, &self.tableau.mass[0])
            if not self.method.salvage():
                return self.tableau.zero_potentials(&self.forest.potential[0])
        self.flows.compute()
        for j in range(self.tableau.n):
            self.forest.potential[j] = self.basis.potential[j]
            if self.tableau.cost.rebased:
                self.forest.potential[j] += value(self.tableau.cost.offsets, j)
        return self._unrebase()

    cdef double plan_cost(self) except? -1 nogil:
        """The cost of the forest in the caller's units, summed with compensation."""
        cdef double high = 0, low = 0, term, total, part
        cdef int arc
        for arc in range(self.forest.arcs):
            term = self.forest.flow[arc] / self.flows.unit * self.forest.cost[arc]
            total = high + term
            part = total - high
            low += (high - (total - part)) + (term - part)
            high = total
        return for_caller(self.tableau.cost, high + low)
