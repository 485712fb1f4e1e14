"""The start of the default method: estimate the potentials, refine the estimate, and make a first plan from it.

The better the estimate, the fewer pivots are left. A plan may leave mass unplaced, and nothing here bears on exactness.
run() is the whole pipeline. Each of its steps asks the chooser about its routes in turn, and records those that
succeed. Whatever depends on where the costs are kept is left to the pricing.
"""

cimport cython
from libc.math cimport INFINITY

from ..base.budget cimport SHORTLISTS, START
from ..base.common cimport reals
from ..base.route cimport Route, Routes
from ..base.storage cimport Storage, reserve
from ..routes cimport chooser, thresholds
from ..routes.chooser cimport (
    AMONG_TIES,
    COLUMNS,
    GIVEN,
    GIVEN_WITH_PLAN,
    NO_ESTIMATE,
    SAMPLED,
    SAMPLED_AND_TIED,
    ZERO,
    Estimate,
)
from ..routes.probes cimport probe_costs, probe_lists
from ..simplex.forest cimport unmet_demand
from ..simplex.problem cimport SAMPLE, take
from ..sinkhorn.iteration cimport CONVERGED, DIVERGED, FAILED, INTERRUPTED, Convergence
from .annealing cimport anneal
from .around_dummies cimport start_around_dummies
from .common_mass cimport PIVOTING, STARTING, UNUSED
from .estimates cimport FLOWS, GAVE_UP, PLAN, POTENTIALS, column_means, price_dummy, round_estimate, zeros_but_dummy
from .monge cimport start_monge


# What a start has to go by, beside the costs.
cdef enum Source:
    NOTHING
    EARLIER  # a warm start
    REBASED  # costs that an optimal plan has been subtracted from, so that only rounding errors and ties are left


@cython.final
cdef class Start(Storage):
    def __cinit__(self, BalancedProblem problem, method_class):
        """Samples and coarse levels are solved by new instances of `method_class`."""
        self.problem = problem
        self.rows = RowPricing(problem)
        self.lists = ListPricing(problem)
        self.pricing = self.lists
        self.by_lists = True
        self.gibbs = GibbsKernel(problem)
        self.sampler = Sampler(problem, method_class)
        self.common_mass = CommonMass(problem, method_class)
        self.coarse_to_fine = CoarseToFine(problem, method_class)
        self.primal_dual = PrimalDual(problem)
        self.sparse_paths = SparsePaths(problem)
        self.tall_paths = TallPaths(self.lists)
        self.auction = Auction(self.lists)

    cdef int _allocate(self, Py_ssize_t n) except -1:
        self.memory = reals(n)
        self.v = &self.memory[0]
        return 0

    cdef Reached first_plan(self, WarmStart warm) except RAISED nogil:
        """Fill the empty forest, from `warm` unless that is None. A sample may get only its POTENTIALS."""
        cdef bint is_warm = warm is not None and chooser.suits_warm_start(self.problem, warm.has_plan)
        self.common_mass.progress = UNUSED
        reserve(self, self.problem.n)
        choose_pricing(self)
        probe_costs(self.problem, not is_warm and self.by_lists and chooser.suits_patches(self.problem))
        self.ceiling = self.problem.profile.wall
        if is_warm and recall(self, warm):
            return run(self, EARLIER, warm)
        return run(self, NOTHING, None)

    cdef int plan_among_ties(self, double error_bound) except -1 nogil:
        """Replace the plan by one for the rebased costs, from a v of zero."""
        clear_forest(self)
        choose_pricing(self)
        self.ceiling = error_bound
        run(self, REBASED, None)
        return 0

    cdef int salvage(self) except -1 nogil:
        """As Method.salvage()."""
        if self.common_mass.progress == STARTING or self.common_mass.progress == PIVOTING:
            return self.common_mass.salvage(self.v)
        return self.coarse_to_fine.salvage()

    cdef void release(self) noexcept:
        """Let go of the caller's data."""
        self.coarse_to_fine.level = None
        if self.primal_dual.memory.capacity:  # it holds a copy of all costs
            self.primal_dual = PrimalDual(self.problem)
        if sizeof(double) * self.gibbs.sinkhorn.matrix.capacity > sizeof(float) * thresholds.KEPT_KERNEL_CELLS:
            self.gibbs = GibbsKernel(self.problem)
        if self.sampler.method is not None:
            self.sampler.method.release()
        self.common_mass.progress = UNUSED
        if self.common_mass.method is not None:
            self.common_mass.method.release()


cdef Reached run(Start start, Source source, WarmStart warm) except RAISED nogil:
    if whole_plan(start, source) == PLAN:
        return PLAN
    cdef Estimate estimate = estimate_potentials(start, source, warm)
    cdef Reached reached = refine(start, estimate, warm)
    if estimate == ZERO and reached == GAVE_UP and chooser.greedy_left_too_much(start.problem, start.left):
        estimate = estimate_from_sample(start)
        reached = refine(start, estimate, warm)
    if start.problem.role == SAMPLE and reached == POTENTIALS:
        return POTENTIALS
    make_plan(start, estimate, reached)
    return PLAN


# Before the pipeline

cdef int choose_pricing(Start start) except -1 nogil:
    cdef bint by_lists = not chooser.suits_row_pricing(start.problem)
    start.problem.budget.enter(SHORTLISTS)
    if by_lists != start.by_lists:
        start.by_lists = by_lists
        with gil:
            start.pricing = <Pricing>start.lists if by_lists else <Pricing>start.rows
    return start.pricing.begin()


cdef int recall(Start start, WarmStart warm) except -1 nogil:
    """Make the earlier potentials the estimate. Returns false if they come alone and say too little of the plan."""
    cdef Routes before = start.problem.budget.routes
    take(start.problem, Route.WARM_START)
    warm.estimate(start.problem, start.problem.transposed, start.v)
    round_estimate(start.problem, start.v)
    if not start.by_lists:
        start.ceiling = INFINITY
    elif not chooser.suits_sparse_paths(start.problem):  # which needs no lists
        start.lists.rank(start.v, start.ceiling)
        if chooser.lists_are_tied(start.problem) and not warm.has_plan:
            start.problem.budget.routes = before
            clear_forest(start)
            return False
    return True


# Whole plans, for problems whose structure makes an estimate needless

cdef Reached whole_plan(Start start, Source source) except RAISED nogil:
    if source == NOTHING and chooser.suits_monge(start.problem) and start_monge(start.problem, start.v):
        take(start.problem, Route.MONGE)
        start.pricing.adopt_plan(start.v, True)
        return PLAN
    if source == NOTHING and chooser.may_share_bins(start.problem) and start.common_mass.start(start.v):
        start.pricing.adopt_plan(start.v, True)
        start.lists.longlists.reach = start.common_mass.reach(start.v)
        return PLAN
    if source == REBASED and chooser.suits_primal_dual(start.problem, start.ceiling):
        start.problem.budget.enter(START)
        if start.primal_dual.make_plan(start.v, start.ceiling):
            take(start.problem, Route.PRIMAL_DUAL)
            start.pricing.adopt_plan(start.v, True)
            return PLAN
    if source == REBASED or not start.by_lists:
        return GAVE_UP
    if source == NOTHING and chooser.suits_patches(start.problem) and start.coarse_to_fine.start(start.v):
        start.lists.adopt_plan(start.v, start.coarse_to_fine.checked)
        with gil:
            start.coarse_to_fine.level = None
        return PLAN
    if source == NOTHING and chooser.suits_start_around_dummies(start.problem):
        take(start.problem, Route.AROUND_DUMMIES)
        start_around_dummies(start.lists, start.v)
        return PLAN
    if chooser.suits_sparse_paths(start.problem):
        take(start.problem, Route.SPARSE_PATHS)
        if source == NOTHING:
            start.problem.zero_potentials(start.v)
        start.problem.budget.enter(START)
        start.lists.adopt_plan(start.v, start.sparse_paths.make_plan(start.v))
        return PLAN
    return GAVE_UP


# The first step: an estimate, and the lists under it

cdef Estimate estimate_potentials(Start start, Source source, WarmStart warm) except NO_ESTIMATE nogil:
    if source == EARLIER:  # see recall()
        return GIVEN_WITH_PLAN if warm.has_plan else GIVEN
    if source == REBASED:
        return estimate_among_ties(start)
    if not start.by_lists:
        start.rows.estimate_from_columns(start.v)
        round_estimate(start.problem, start.v)
        return COLUMNS
    zeros_but_dummy(start.problem, start.v)
    if chooser.sample_is_in_doubt(start.problem):
        probe_lists(start.problem, start.v)
    if chooser.suits_sample(start.problem):
        return estimate_from_sample(start)
    price_dummy(start.problem, start.v)
    start.lists.rank(start.v, start.ceiling)
    start.left = start.lists.fill_unseeded(start.v)
    return ZERO


cdef Estimate estimate_from_sample(Start start) except NO_ESTIMATE nogil:
    """Among ties the first lists are made too, for a greedy plan."""
    cdef bint tied = chooser.mostly_ties(start.problem)
    if by_column_means(start) == GAVE_UP:
        take(start.problem, Route.SAMPLE)
        start.sampler.estimate(start.v)
        tied = tied or start.sampler.sample.profile.tied_flows
        if chooser.suits_rough_sinkhorn(start.problem) and sharpen(start) == CONVERGED:
            take(start.problem, Route.ROUGH_SINKHORN)
    clear_forest(start)
    if tied:
        start.lists.rank(start.v, start.ceiling)
        return SAMPLED_AND_TIED
    return SAMPLED


cdef Reached by_column_means(Start start) except RAISED nogil:
    if not chooser.suits_column_means(start.problem):
        return GAVE_UP
    column_means(start.problem, start.v)
    if not chooser.column_means_hold(start.problem, start.v) or sharpen(start) != CONVERGED:
        return GAVE_UP
    take(start.problem, Route.COLUMN_MEANS)
    take(start.problem, Route.ROUGH_SINKHORN)
    return POTENTIALS


cdef Convergence sharpen(Start start) except INTERRUPTED nogil:
    """Improve the estimate by the first levels of Sinkhorn's iteration."""
    cdef Convergence convergence = FAILED
    start.lists.first.scan(start.v)
    if start.lists.longlists.kept:
        convergence = start.gibbs.of_lists(start.lists.longlists.lists, start.v, True)
    round_estimate(start.problem, start.v)
    return convergence


cdef Estimate estimate_among_ties(Start start) except NO_ESTIMATE nogil:
    cdef bint samples = start.by_lists and chooser.suits_sample_among_ties(start.problem)
    if samples and start.sampler.estimate_among_ties(start.v, start.ceiling):
        take(start.problem, Route.SAMPLE_AMONG_TIES)
    else:
        start.pricing.reduce_columns(start.v)
        round_estimate(start.problem, start.v)
    start.pricing.rank(start.v, start.ceiling)
    return AMONG_TIES


# The second step: better potentials, and if possible flows. If it gives up, the estimate is used as it is.

cdef Reached refine(Start start, Estimate estimate, WarmStart warm) except RAISED nogil:
    if estimate == GIVEN or estimate == GIVEN_WITH_PLAN:
        if by_tall_paths(start) == POTENTIALS:
            return POTENTIALS
        warm.refill(start.problem, start.v, start.pricing.slack())
        start.left = unmet_demand(start.problem.forest) / start.problem.total
    cdef bint anneals_first = estimate == SAMPLED and chooser.suits_annealing_at_once(start.problem, start.v)
    if anneals_first:
        if by_annealing(start) == FLOWS:
            return FLOWS
    elif estimate == SAMPLED:
        start.lists.first.scan(start.v)
    cdef Convergence convergence = by_sinkhorn(start, estimate)
    if convergence == CONVERGED:  # a sample needs flows only if pivots have to keep its ties
        return POTENTIALS if start.problem.role == SAMPLE and not start.problem.profile.tied_flows else FLOWS
    if estimate == SAMPLED:
        if chooser.suits_whole_kernel(start.problem, convergence == DIVERGED) and by_whole_kernel(start) == FLOWS:
            return FLOWS
        if not anneals_first and chooser.suits_annealing(start.problem, convergence == DIVERGED):
            if by_annealing(start) == FLOWS:
                return FLOWS
        start.lists.rerank(start.v, False)
    if estimate == SAMPLED or estimate == SAMPLED_AND_TIED:
        return by_tall_paths(start)
    return GAVE_UP


cdef Convergence by_sinkhorn(Start start, Estimate estimate) except INTERRUPTED nogil:
    cdef bint suits
    if start.by_lists:
        suits = chooser.suits_list_sinkhorn(start.problem, estimate, start.left)
    else:
        suits = chooser.suits_row_sinkhorn(start.problem, estimate, start.left)
    if not suits:
        return FAILED
    return start.pricing.sinkhorn(start.gibbs, start.v, start.problem.role == SAMPLE, start.ceiling)


cdef Reached by_whole_kernel(Start start) except RAISED nogil:
    """If it succeeds, it leaves the longlists under the new v."""
    start.problem.budget.enter(START)
    if start.gibbs.of_cost(start.v) != CONVERGED:
        return GAVE_UP
    round_estimate(start.problem, start.v)
    start.lists.first.scan(start.v)
    return FLOWS


cdef Reached by_annealing(Start start) except RAISED nogil:
    """It leaves the longlists under the new v."""
    cdef Reached reached = anneal(start.gibbs, start.v)
    start.lists.first.scan(start.v)
    if reached != GAVE_UP:
        take(start.problem, Route.ANNEALING)
    return reached


cdef Reached by_tall_paths(Start start) except RAISED nogil:
    if not (start.by_lists and chooser.suits_tall_paths(start.problem) and start.tall_paths.mend(start.v)):
        return GAVE_UP
    take(start.problem, Route.TALL_PATHS)
    return POTENTIALS


# The third step: a plan

cdef int make_plan(Start start, Estimate estimate, Reached reached) except -1 nogil:
    if reached == FLOWS:
        return cross_over(start)
    if estimate != ZERO:  # whose greedy plan is in the forest already
        start.pricing.fill(start.v, start.ceiling)
    if chooser.old_plan_will_do(estimate, start.left):
        return 0
    if not start.by_lists:
        take(start.problem, Route.GREEDY)
    elif estimate == ZERO or estimate == SAMPLED or estimate == SAMPLED_AND_TIED:  # bids would spoil the others
        if chooser.suits_auction(start.problem, estimate, start.lists.first.spread):
            take(start.problem, Route.AUCTION)
            start.auction.replace_plan(start.v, start.lists.first.spread)
        else:
            take(start.problem, Route.GREEDY)
            if estimate != ZERO:
                place_leftovers(start)
    return 0


cdef int cross_over(Start start) except -1 nogil:
    """Make Sinkhorn's flows the plan, and place greedily what their tree cannot."""
    take(start.problem, Route.ROW_SINKHORN if start.gibbs.has_all_pairs else Route.LIST_SINKHORN)
    start.problem.budget.enter(START)
    round_estimate(start.problem, start.v)
    clear_forest(start)
    start.gibbs.cross_over(start.v)
    start.pricing.rerank(start.v, True)
    start.pricing.fill(start.v, start.ceiling)
    return place_leftovers(start)


cdef int place_leftovers(Start start) except -1 nogil:
    if start.by_lists and chooser.suits_placing_leftovers(start.problem):
        start.lists.first.place_leftovers(start.v)
    return 0


cdef inline int clear_forest(Start start) except -1 nogil:
    return start.problem.forest.clear(start.problem.m, start.problem.n, &start.problem.mass[0])
