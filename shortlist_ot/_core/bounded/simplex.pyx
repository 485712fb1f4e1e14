"""The main loop of the simplex with bounds, and its pricing.

The steps are those of simplex/solver.pyx. What the first basis leaves unplaced hangs on artificial arcs, whose costs
begin low and are doubled until pivots have emptied them. So mass first moves between near neighbours, while the trees
that hang from the root are small and pivots are cheap. Then the flows and the potentials are recomputed exactly.
"""

from libc.math cimport INFINITY

from ..base cimport kernels
from ..base.budget cimport LIST_PIVOTS, PROOF, spend_cells
from ..base.common cimport branchless, require
from ..simplex.basis cimport flow_noise
from ..simplex.solver cimport MOST_ROUNDS, may_hide_candidates, next_raise
from .network cimport Nonbasic, reduced_cost

from ..simplex.solver import Infeasible

cdef enum:
    LEAST_BLOCK = 32      # arcs that are priced for one pivot
    BLOCK_PERCENT = 50    # and more, for so many percent of the work of recent pivots
    RAISES_PER_PASS = 3   # with more, mass takes detours for want of arcs that a pass would list
    FAR = 4               # a listed arc into the deficit that needs so many times the last raise is a detour


cdef class BoundedSimplex:
    def __init__(self, Basis basis, Budget budget):
        self.basis, self.budget, self.network = basis, budget, Network(basis, budget)
        self.exact = ExactNetwork(self.network)

    cdef int optimise(self) except -1 nogil:
        """Leave the optimal flows in the arcs, and their potentials in `exact`.

        Raises Infeasible with the nodes marked that cannot get what they need, or Unbounded.
        """
        cdef bint restarted = False
        cdef int _round
        for _round in range(MOST_ROUNDS):
            if not self._place_all_mass():
                continue
            self.exact.drop_roundoff()
            self.exact.compute_potentials()
            if not (self.exact.nonbasic_arcs_hold() and self.unlisted_arcs_hold()):
                self.rebase(True)
            elif restarted or not self.exact.has_oversized_potentials():
                return 0
            else:
                self.rebase(False)
                self.exact.rebuild(True)
                restarted = True
        return require(False, "the solve converges")

    cdef int list_candidates(self) except -1 nogil:
        """List some of the other arcs that are candidates. Returns whether there are any."""
        return False

    cdef int list_into_deficit(self) except -1 nogil:
        """List the cheapest of the other arcs into the nodes that are marked as in deficit."""
        return 0

    cdef int unlisted_arcs_hold(self) except -1 nogil:
        """Whether none of the other arcs has a negative exact reduced cost, after list_candidates() has found none."""
        return True

    cdef int rebase(self, bint rebased) except -1 nogil:
        return self.exact.rebase(rebased)

    cdef int _place_all_mass(self) except -1 nogil:
        """Pivot, with ever higher artificial costs until the pivots see no unplaced mass.

        Returns whether the exact flows agree. If not, the basis is rebuilt from them.
        """
        cdef double cheapest = 0, amount = 0, noise = flow_noise() * self.network.unplaced()
        cdef double work = self._pivot_from_list()
        cdef int raises = 0
        while self.network.unplaced() > noise:
            if self.network.unplaced() <= flow_noise() * self.exact.total and self.exact.compute_flows():
                break
            self.network.mark_deficit()
            cheapest = self._cheapest_into_deficit()
            if cheapest == INFINITY or cheapest > FAR * max(amount, self.first_raise):
                self.list_into_deficit()
                cheapest = self._cheapest_into_deficit()
            if cheapest == INFINITY:
                break
            amount = next_raise(max(2 * max(amount, cheapest), self.first_raise), self.basis)
            self.network.raise_deficits(amount)
            work, raises = work + self._pivot_from_list(), raises + 1
            while work > self.pass_work or raises >= RAISES_PER_PASS:
                work, raises = self._pivot_from_list() if self.list_candidates() else 0, 0
        if cheapest < INFINITY:
            self._improve()

        self.budget.enter(PROOF)
        if self.exact.compute_flows():
            if cheapest < INFINITY:
                return True
            self._improve()
            if self.exact.compute_flows():
                return True
        elif cheapest == INFINITY and self.exact.shortage() > 0:
            with gil:
                raise Infeasible
        self.exact.rebuild(False)
        return False

    cdef int _improve(self) except -1 nogil:
        """Pivot until no arc is a candidate under fresh potentials."""
        cdef double reached = INFINITY
        while True:
            self._pivot_from_list()
            reached = self.basis.tolerance
            self.basis.refresh()
            if not (may_hide_candidates(reached, self.basis) or self.list_candidates()):
                return 0

    cdef double _pivot_from_list(self) except -1 nogil:
        """Pivot on the best candidate of each block of nonbasic arcs, until they hold none. Returns the work.

        A block grows with the work of recent pivots, since a dear pivot is worth a longer search.
        """
        cdef const Nonbasic* nonbasic = self.network.nonbasic
        cdef int place = self.network.cursor, idle = 0, block = LEAST_BLOCK, end, best, k
        cdef double reduced, lowest, work = 0, last, recent = 0
        self.budget.enter(LIST_PIVOTS)
        while idle < self.network.count:
            place = place if place < self.network.count else 0
            end, lowest, best = place + min(block, self.network.count - place), -self.basis.tolerance, -1
            for k in range(place, end):
                reduced = nonbasic[k].sign * reduced_cost(self.basis, &nonbasic[k])
                best = branchless(reduced < lowest, k, best)
                lowest = min(lowest, reduced)
            spend_cells(self.budget, end - place)
            work, idle, place = work + end - place, idle + end - place, end
            if best >= 0:
                last = self.network.pivot(best)
                work, recent, idle = work + last, recent + (last - recent) / 32, 0
                block = max(<int>LEAST_BLOCK, <int>(0.01 * BLOCK_PERCENT * recent))
        self.network.cursor = place
        return work

    cdef double _cheapest_into_deficit(self) except? -1 nogil:
        """The lowest reduced cost at which a listed arc could bring more to the nodes in deficit; inf if none can."""
        cdef const int* in_deficit = &self.basis.in_deficit[0]
        cdef const Nonbasic* arc
        cdef double lowest = INFINITY
        cdef int place
        for place in range(self.network.count):
            arc = &self.network.nonbasic[place]
            if arc.sign * (in_deficit[arc.head] - in_deficit[arc.tail]) > 0:
                lowest = min(lowest, arc.sign * reduced_cost(self.basis, arc))
        spend_cells(self.budget, self.network.count)
        return lowest


cdef double median(const double* values, int count) noexcept nogil:
    """Of at most PROBED values; 0 of none."""
    cdef int[PROBED] order
    kernels.active.rank(values, count, order)
    return values[order[count // 2]] if count else 0
