"""The main loop, which takes any problem, with or without bounds, from its first basis to the exact optimum.

Mass that the start has not placed hangs on artificial arcs, whose costs are raised until pivots have emptied them: a
big-M method whose M is no larger than it has to be. So mass first moves between near neighbours, while the trees are
small and pivots are cheap. Then the flows and potentials are recomputed exactly. If they are not optimal, the costs are
rebased and the pivots go on, which is iterative refinement (Gleixner, Steffy and Wolter, 2016).
"""

cimport cython
from libc.math cimport INFINITY, fabs

from ..base.budget cimport PROOF
from ..base.common cimport pow2, require
from ..base.fixed_point cimport value
from ..base.magnitudes cimport TINY_VALUE
from .basis cimport flow_noise
from .exact_potentials cimport are_oversized

cdef enum:
    # Each round gains some 40 of a double's 2100 binary orders of magnitude in costs or in masses.
    MOST_ROUNDS = 10_000

# Pivots go on if fresh potentials have a tolerance below this share of the one at which the pivots ended.
cdef double FAR_FINER = pow2(-12)


@cython.final
cdef class Solver:
    def __cinit__(self, Arcs arcs):
        self.arcs = arcs
        self.basis = arcs.basis
        self.budget = arcs.budget
        self.exact = arcs.exact

    cdef int optimise(self) except -1 nogil:
        """Leave optimal flows with the arcs, and their exact potentials in `exact`. May raise Infeasible."""
        cdef bint refined = False    # the costs have been rebased before
        cdef bint restarted = False  # the basis has been rebuilt from an optimal plan, for smaller potentials
        cdef int _round
        for _round in range(MOST_ROUNDS):
            if not self._place_all_mass():
                continue
            self._compute_potentials()
            if not self.arcs.are_optimal(self.reached):
                if not refined:
                    self.arcs.stop_within_gap()
                self.arcs.rebase(not refined)
                refined = True
                continue
            if self.exact.cost.rebased:
                self.arcs.unrebase()
            # The plan is optimal. But potentials that dwarf its costs would prove nothing once they are rounded.
            if not self._has_oversized_potentials():
                return 0
            if restarted:
                return self.exact.normalise(self.arcs.node_weights())
            self.arcs.restart_from_plan()
            restarted = True
        return require(False, "the solve converges")

    cdef int _place_all_mass(self) except -1 nogil:
        """Pivot, with ever higher artificial costs until the pivots see no unplaced mass and no candidate.

        Returns whether the exact flows agree. If not, there is a new basis to go on from.
        """
        cdef double noise = flow_noise() * self.arcs.unplaced()
        cdef double last_raise = 0
        cdef double cheapest
        self._move_mass(last_raise)
        while self.arcs.unplaced() > noise and not self.only_rounding_is_left():
            cheapest = self.arcs.cheapest_into_deficit(last_raise)
            if cheapest == INFINITY:  # no raise could move what is left
                if self.arcs.compute_flows():
                    break
                self.arcs.cure_shortage()
                return False
            last_raise = self.arcs.raise_deficits(cheapest, last_raise)
            self._move_mass(last_raise)
        if self.arcs.moves_roughly:
            self._improve()

        self.budget.enter(PROOF)
        if self.arcs.compute_flows():
            return True
        self.arcs.rebuild()
        return False

    cdef int only_rounding_is_left(self) except -1 nogil:
        """The exact flows are worth computing only if what the pivots see as unplaced is tiny."""
        return self.arcs.unplaced() <= flow_noise() * self.arcs.total and self.arcs.compute_flows()

    cdef int _move_mass(self, double last_raise) except -1 nogil:
        if self.arcs.moves_roughly:
            return self.arcs.move_mass(last_raise)
        return self._improve()

    cdef int _improve(self) except -1 nogil:
        """Pivot until no arc is a candidate under fresh potentials.

        Pivots loosen the tolerance, and a huge arc may have left the basis since it was set.
        """
        while True:
            self.arcs.pivot()
            self.reached = self.basis.tolerance
            if self.basis.stale_pivots:
                self.basis.refresh()
            if self.basis.tolerance >= FAR_FINER * self.reached and not self.arcs.list_candidates():
                return 0

    cdef int _compute_potentials(self) except -1 nogil:
        cdef double* costs = self.exact.read_tree_costs()
        if self.exact.cost.rebased:
            self.arcs.tree_costs(costs)
        return self.exact.compute()

    cdef int _has_oversized_potentials(self) except -1 nogil:
        """Whether the potentials are far larger than the flows need, as from a huge arc without flow in the basis."""
        cdef const double* weight = self.arcs.node_weights()
        cdef double heaviest = 0
        cdef double share = 1  # scales the flows, so that no product overflows
        cdef double potentials = 0
        cdef int node
        for node in range(self.basis.root):
            heaviest = max(heaviest, weight[node])
        if heaviest > TINY_VALUE:
            share = 1 / (heaviest * self.basis.root)
        for node in range(self.basis.root):
            potentials += share * weight[node] * fabs(value(self.exact.potentials, node))
        return are_oversized(potentials, self.arcs.absolute_cost(share))
