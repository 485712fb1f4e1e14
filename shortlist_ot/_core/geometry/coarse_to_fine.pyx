"""A start for large problems with positions, from the solution of a coarser problem.

Neighbouring nodes are merged, and that problem is solved, in the same way if it is still large. Its plan is shared out
among the fine nodes and improved patch by patch. Few pivots are then left. The scheme is that of Merigot (2011) and
Schmitzer, "A sparse multiscale algorithm for dense optimal transport" (2016).
"""

cimport cython
from libc.math cimport INFINITY

from ..base.budget cimport SEED, START, Budget
from ..base.route cimport Route
from ..costs.reader cimport CostReader
from ..routes.chooser cimport suits_taxicab_hops
from ..scans.working cimport is_searched
from ..simplex.method cimport Method
from ..simplex.problem cimport LEVEL, BalancedProblem, take
from .level cimport Level, merge_nodes
from .patch cimport ALL_PAIRS, NEIGHBOURS, NO_PIVOTS, Effort
from .patches cimport Patches
from .taxicab cimport set_up_transit, split_into_paths

from ..base.budget import LimitReached
from ..simplex.gap import GapReached

# Each sharing out adds to a plan's shortfall, so the coarse levels leave room for that.
cdef double COARSE_SHARE_OF_GAP = 0.5


cdef class CoarseningMethod(Method):
    pass


@cython.final
cdef class CoarseToFine:
    def __cinit__(self, BalancedProblem problem, method_class):
        self.problem = problem
        self.method_class = method_class

    cdef int start(self, double* v) except -1 with gil:
        """Fill the forest and v. Returns false if the coarse plan is of no use."""
        cdef Budget budget = self.problem.budget
        cdef bint in_hops = suits_taxicab_hops(self.problem)
        cdef bint is_finest = self.problem.role != LEVEL
        self.level = None
        if not self._open_level(in_hops, COARSE_SHARE_OF_GAP * self.problem.gap if is_finest else self.problem.gap):
            return False
        # An estimate that is made from estimates may be poor, and patches mend only the plan.
        if self.rushed and is_finest and not self._open_level(in_hops, 0):
            return False
        cdef Level level = self.level
        name = f"level {budget.levels - self.problem.depth}/{budget.levels}"
        self.checked = is_searched(self.problem.cost) and self.problem.cost.reader.separable and not in_hops
        level.find_neighbours()
        cdef Patches patches = Patches(level)
        cdef Effort effort = NO_PIVOTS
        stages = 2
        if not in_hops:
            stages += patches.improve(name)
            effort = ALL_PAIRS if self.checked else NEIGHBOURS
        patches.finish(v, effort)
        budget.stage = f"{name}, stage {stages}/{stages}"
        return True

    cdef int _open_level(self, bint in_hops, double coarse_gap) except -1:
        """Make `level` from the coarser problem, and stop if that is within the gap. Returns whether it has a plan."""
        cdef Level level = Level(self.problem)
        if not self._plan_from_coarser(level, in_hops, coarse_gap):
            self.level = None
            return False
        take(self.problem, Route.PATCHES)
        self.level = level
        if in_hops:
            take(self.problem, Route.TAXICAB_HOPS)
        elif level.is_within_gap():
            raise GapReached("gap")
        return True

    cdef int _plan_from_coarser(self, Level level, bint in_hops, double gap) except -1:
        cdef Budget budget = self.problem.budget
        cdef CostReader cost = self.problem.cost.reader
        cdef BalancedProblem coarse = BalancedProblem(budget)
        cdef CoarseningMethod method = self.method_class()
        cdef Level unfinished = None
        cdef bint held = budget.phase_held
        budget.enter(SEED)
        budget.phase_held = True
        budget.levels = self.problem.depth + 1
        method.bind(coarse)
        coarse.derive(self.problem, LEVEL, cost.clone() if in_hops else cost.coarser())
        if in_hops:
            set_up_transit(level, coarse)
        else:
            coarse.gap = gap
            if self.problem.role != LEVEL:
                level.round_masses(self.problem.total)
            merge_nodes(self.problem, coarse, &level.mass[0], &level.parent[0])
        try:
            with nogil:
                method.solve_roughly()
        except GapReached:  # its plan will do as it is, and this level judges it anew
            unfinished = method.coarse_to_fine.level
        except LimitReached:
            self._keep(level, coarse, method.coarse_to_fine.level, in_hops)
            raise
        self.rushed = unfinished is not None
        budget.phase_held = held
        budget.enter(START)
        return split_into_paths(level, coarse) if in_hops else level.share_out(coarse, unfinished)

    cdef int _keep(self, Level level, BalancedProblem coarse, Level unfinished, bint in_hops) except -1:
        """After a limit, make this level's plan from what the coarser one has reached, if it has a plan at all.

        A plan that this level has from an earlier attempt stays.
        """
        self.problem.budget.grace = INFINITY
        if self.level is not None or (unfinished is None and not coarse.basis.root):
            return 0
        if in_hops:
            if unfinished is not None:
                unfinished.salvage()
            split_into_paths(level, coarse)  # parcels that do not arrive are left out of the plan
            self.level = level
        elif level.share_out(coarse, unfinished):
            self.level = level
        return 0

    cdef int salvage(self) except -1 nogil:
        if self.level is not None:
            self.level.salvage()
        return self.level is not None
