"""The default method: it estimates the potentials, starts from them, and prices as the size suggests."""

cimport cython
from libc.float cimport DBL_MAX
from libc.limits cimport LLONG_MAX
from libc.math cimport INFINITY

from ..base.budget cimport LIST_PIVOTS, SEED, SHORTLISTS, START
from ..base.common cimport CHECKED, reals
from ..entropic.crossover cimport Crossover
from ..entropic.gibbs cimport GibbsKernel
from ..entropic.scaling cimport Scaling
from ..geometry.level cimport Level
from ..geometry.monge cimport additive_percent, start_monge
from ..geometry.patch cimport ALL_PAIRS, NEIGHBOURS, NO_PIVOTS
from ..geometry.patches cimport Patches
from ..geometry.taxicab cimport is_taxicab_grid, set_up_transit, split_into_paths
from ..geometry.tuning cimport LEVELS_FROM, MOST_LOPSIDED, PATCHED_DIMENSIONS, PATCHES_FROM
from ..simplex.forest cimport unmet_demand
from ..simplex.method cimport Method
from ..simplex.minima cimport reduce_columns
from ..simplex.proof cimport Proof
from ..simplex.tableau cimport Tableau, is_dummy
from .auction cimport Auction, is_assignment
from .clipped cimport set_up_clipped
from .greedy_start cimport GreedyStart
from .list_pricing cimport ListPricing
from .row_pricing cimport RowPricing
from .sampling cimport Sampler, round_estimate
from .tuning cimport (
    ADDITIVE_PERCENT,
    AUCTION_FROM,
    CELLS_AMONG_TIES,
    REBASED_ADDITIVE_PERCENT,
    ROW_PRICING_AMONG_TIES,
    ROW_PRICING_CELLS,
    ROW_PRICING_UP_TO,
    SAMPLE_DONE_ONE_IN,
    SAMPLE_FROM,
    SCALED_FROM,
    SCALED_UNPLACED_PERCENT,
    UNPLACED_PERCENT,
    WARM_SLACK_PERCENT,
    WARM_UNPLACED_PERCENT,
)

# The test build sends small problems, which are the ones that can be checked exactly, down every path.
cdef int SAMPLED_FROM = 8 if CHECKED else SAMPLE_FROM


@cython.final
cdef class AdaptiveMethod(Method):
    cdef int bind(self, Tableau tableau) except -1:
        self.row_pricing, self.list_pricing, self.sampler = RowPricing(tableau), ListPricing(tableau), Sampler(tableau)
        self.greedy, self.auction = GreedyStart(self.list_pricing), Auction(self.list_pricing)
        self.scaling = Scaling(tableau)
        self.gibbs = GibbsKernel(self.scaling)
        self.crossover = Crossover(self.gibbs)
        return Method.bind(self, tableau)

    cdef void release(self) noexcept:
        Method.release(self)
        self.level = None
        if self.coarse is not None:
            self.coarse.release()

    cdef bint transposes(self, int m, int n) noexcept nogil:
        """The larger side should be the origins, whose leaves cost the basis nothing."""
        return n > 2 * m

    cdef int start(self) except -1 nogil:
        self.sampler.high_dimensional = False
        return self._start(False)

    cdef int _start(self, bint is_sample) except -1 nogil:
        cdef int n = self.tableau.n
        if n > self.capacity:
            with gil:
                self.estimate = reals(n)
            self.capacity = n
        self.budget.enter(SHORTLISTS)
        self.estimated, self.scaling.tied, self.additive = False, False, 0
        self.small = fits(self.tableau, ROW_PRICING_UP_TO, ROW_PRICING_CELLS)
        if self.small:
            self.row_pricing.load()
        cdef double* v = &self.estimate[0]
        cdef bint patched = self.warm is None and not self.small and self._suits_patches()
        if min(self.tableau.m, n) > 16 and not (patched or CHECKED):
            self.additive = additive_percent(self.tableau)
        if self.warm is not None:
            return self._start_warm(v)
        if not is_sample and start_monge(self.tableau, v):
            return 0 if self.small else self.list_pricing.begin_empty(v)
        if patched:
            with gil:
                if self._start_patches(v):
                    return 0
        if self.small:
            self.row_pricing.estimate(v)
            return self._start_rows(v, INFINITY)
        return self._start_lists(v, is_sample)

    cdef bint _suits_patches(self) noexcept nogil:
        cdef int m = self.tableau.m, n = self.tableau.n, d = self.tableau.cost.reader.space.d
        cdef int least = LEVELS_FROM if self.depth else PATCHES_FROM << 2 * (d > 2)
        if not 2 <= d <= PATCHED_DIMENSIONS or self.tableau.cost.scale != 1 or self.depth < 0:
            return False
        if self.tableau.cost.reader.coarsens and m >= 4 * least:  # searches of a grid make poor lists of few cells
            least = LEVELS_FROM
        if not self.tableau.cost.reader.coarsens and 3 * <long long>m < self.tableau.cost.reader.height:
            return False  # most points are absent, so merging would leave nearly as many
        return min(m, n) >= (5 + n % 2 * 20 if CHECKED else least) and m <= MOST_LOPSIDED * n

    cdef int _start_patches(self, double* v) except -1:
        """Solve a coarser problem, pour its plan into this one, and improve that. Returns whether it could."""
        cdef Level level = Level(self.tableau)
        cdef bint held = self.budget.phase_held, in_hops = not self.depth and is_taxicab_grid(self.tableau)
        self.budget.enter(SEED)
        self.budget.phase_held = True
        self._make_coarse()
        if in_hops:
            set_up_transit(level, self.coarse.tableau)
        else:
            if not self.depth:
                level.round_masses(self.tableau.total)
            self.sampler.merge(self.coarse.tableau, &level.mass[0], &level.parent[0])
        with nogil:
            self.coarse.depth, self.coarse.levels = self.depth + 1, 0
            self.coarse.sampler.high_dimensional = False
            self.coarse._start(True)
            self.coarse.basis.build(self.coarse.forest)
            self.coarse._solve_sample()
        self.budget.phase_held, self.levels = held, self.coarse.levels + 1
        self.budget.enter(START)
        if not (split_into_paths(level, self.coarse.tableau) if in_hops else level.pour(self.coarse.tableau)):
            self.coarse = None
            return False
        self.level, self.coarse, name = level, None, f"level {self.levels}/{self.levels + self.depth}"
        level.find_neighbours()
        cdef Patches patches = Patches(level)
        cdef bint sweeps = self.tableau.cost.reader.searchable and self.tableau.cost.reader.separable
        stages = 2 if in_hops else patches.improve(name) + 2
        patches.finish(v, NO_PIVOTS if in_hops else ALL_PAIRS if sweeps else NEIGHBOURS)
        self.budget.stage, patches = f"{name}, stage {stages}/{stages}", None
        with nogil:
            if sweeps and not in_hops:
                self.list_pricing.begin_empty(v)
            else:
                self.greedy.first_lists(v, INFINITY)
                self.list_pricing.calibrate(self.greedy.spread, True)
        self.level = None
        return True

    cdef int salvage(self) except -1 nogil:
        if self.level is not None:
            self.level.salvage()
        return self.level is not None

    cdef int _make_coarse(self) except -1 nogil:
        if self.coarse is None:
            with gil:
                self.coarse = AdaptiveMethod()
                self.coarse.bind(Tableau(self.budget))
        return 0

    cdef int _start_rows(self, double* v, double ceiling) except -1 nogil:
        """From an estimate in v, on the pairs whose prices are below `ceiling`."""
        cdef bint large = self.tableau.m * self.tableau.n >= (self.tableau.n % 2 * 100 if CHECKED else SCALED_FROM)
        round_estimate(self.tableau, v)
        self.budget.enter(SEED)
        cdef bint tied = self.additive > (REBASED_ADDITIVE_PERCENT if self.tableau.cost.rebased else ADDITIVE_PERCENT)
        if large and not tied and self.gibbs.of_rows(&self.row_pricing.cost[0], v, self.depth < 0, ceiling):
            self._cross_over(v)
        self.budget.enter(START)
        return 0 if self.estimated else self.row_pricing.first_plan(v, ceiling)

    cdef int _cross_over(self, double* v) except -1 nogil:
        """After scaling, make its plan the forest's; but a sample needs none, unless only pivots keep its ties."""
        self.estimated = self.depth < 0 and not self.scaling.tied
        if not self.estimated:
            self.budget.enter(START)
            round_estimate(self.tableau, v)
            self.tableau.forest.clear(self.tableau.m, self.tableau.n, &self.tableau.mass[0])
            self.crossover.fill_forest(v)
        return 0

    cdef int _start_warm(self, double* v) except -1 nogil:
        """Keep what is still good of the old plan. If that is little, scale from the old potentials.

        Potentials that come without a plan are taken to be good, and scaling on lists would only blur them.
        """
        self.warm.estimate(self.tableau, self.transposed, v)
        round_estimate(self.tableau, v)
        if self.small:
            self.warm.refill(self.tableau, self.transposed, v, DBL_MAX)
            if is_mostly_placed(self.tableau):
                return self.row_pricing.first_plan(v, INFINITY)
            return self._start_rows(v, INFINITY)
        self.greedy.first_lists(v, INFINITY)
        self.warm.refill(self.tableau, self.transposed, v, 0.01 * WARM_SLACK_PERCENT * self.greedy.spread)
        if not self.warm.origins.shape[0] or is_mostly_placed(self.tableau) or not self._scale_lists(v):
            self.greedy.first_plan(v, True)
        return 0

    cdef int _start_lists(self, double* v, bint is_sample) except -1 nogil:
        """Rank the first lists by an estimate of the potentials if the signs say that it pays, and else by cost."""
        cdef int m = self.tableau.m, n = self.tableau.n
        cdef bint can_sample = m >= SAMPLED_FROM and n * self.tableau.cost.reader.density >= min(n, SAMPLED_FROM)
        cdef bint seeded = False, tied
        cdef double left
        self.tableau.zero_potentials(v)
        if is_dummy(self.tableau, n - 1):
            v[n - 1] = -INFINITY
        if can_sample:
            seeded = is_sample or m > 4 * n or self.tableau.cost.reader.low_dimensional or self.sampler.would_help(v)
        if not seeded:
            self.sampler.price_dummy(v)
            self.greedy.first_lists(v, INFINITY)
            left = 100 * self.greedy.first_plan(v, False)
            seeded = left > UNPLACED_PERCENT and can_sample
            if left < SCALED_UNPLACED_PERCENT and self._scale_lists(v):
                return 0
        if seeded:
            tied = self._estimate(v) or self.additive > ADDITIVE_PERCENT
            self.forest.clear(m, n, &self.tableau.mass[0])
            if tied or not self.greedy.scan(v):
                self.greedy.first_lists(v, INFINITY)
            elif self._scale_lists(v):
                return 0
            else:
                self.greedy.rerank(v, False)
            self.greedy.first_plan(v, True)
        if self.greedy.spread > 0 and 2 * self.greedy.tied < m and (seeded or n >= AUCTION_FROM):  # ties defeat bids
            return self.auction.replace_plan(v, self.greedy.spread) if is_assignment(self.tableau) else 0
        return 0

    cdef int _estimate(self, double* v) except -1 nogil:
        """From a sample; or in many dimensions, where that misleads, by scaling. Returns if the sample had ties."""
        cdef bint scales = self.sampler.high_dimensional and self.depth >= 0
        if scales and self.additive <= ADDITIVE_PERCENT and self.sampler.guess(v) and self._scale_roughly(v):
            return False
        self._estimate_from_sample(v)
        if scales:
            self._scale_roughly(v)
        return self.coarse.scaling.tied

    cdef int _scale_roughly(self, double* v) except -1 nogil:
        """Returns whether it could."""
        cdef bint scaled = self.greedy.scan(v) and self.gibbs.of_lists(self.list_pricing.longlists.lists, v, True)
        round_estimate(self.tableau, v)
        return scaled

    cdef int _scale_lists(self, double* v) except -1 nogil:
        """Start from scaling on the longlists. Returns whether it could."""
        self.budget.enter(START)
        if not self.list_pricing.longlists.kept or self.tableau.cost.reader.density < 1:
            return False
        if not self.gibbs.of_lists(self.list_pricing.longlists.lists, v, self.depth < 0):
            return False
        self._cross_over(v)
        if not self.estimated:
            self.greedy.rerank(v, True)
            self.greedy.first_plan(v, True)
        return True

    cdef int _estimate_from_sample(self, double* v) except -1 nogil:
        cdef bint held = self.budget.phase_held
        self.budget.enter(SEED)
        self.budget.phase_held = True
        self._make_coarse()
        self.coarse.depth = -1
        self.sampler.set_up(self.coarse.tableau)
        self.coarse.sampler.high_dimensional = self.sampler.high_dimensional
        self.coarse._start(True)
        if not self.coarse.estimated:
            self.coarse.basis.build(self.coarse.forest)
            self.coarse._solve_sample()
        self.sampler.extend(self.coarse.tableau, v, self.coarse.estimated)
        self.budget.phase_held = held
        return round_estimate(self.tableau, v)

    cdef int _solve_sample(self) except -1 nogil:
        """In many dimensions, an assignment's start is a better estimate than its optimum, which is an extreme."""
        cdef bint rough = self.sampler.high_dimensional and is_assignment(self.tableau)
        if self.small:
            return self.row_pricing.improve(self.tableau.m // 2 if rough else LLONG_MAX)
        if rough and SAMPLE_DONE_ONE_IN * self.basis.unplaced() < self.tableau.total:
            return 0
        return self.list_pricing.improve(self.tableau.m // SAMPLE_DONE_ONE_IN)

    cdef int improve(self) except -1 nogil:
        self.budget.enter(LIST_PIVOTS)
        return self.row_pricing.improve(LLONG_MAX) if self.small else self.list_pricing.improve(0)

    cdef int refine(self, double error_bound) except -1 nogil:
        """If most rows have a candidate, rounding has been deciding ties, and the plan is no better than any."""
        cdef double* v = &self.estimate[0]
        cdef bint whole_rows = self.tableau.cost.reader.density == 1
        self.budget.enter(SHORTLISTS)
        self.tableau.zero_potentials(v)
        if not self.sampler.has_many_candidates(v):
            return self.reprice(error_bound)
        self.small |= whole_rows and fits(self.tableau, ROW_PRICING_AMONG_TIES, CELLS_AMONG_TIES)
        self.forest.clear(self.tableau.m, self.tableau.n, &self.tableau.mass[0])
        if self.small:
            self.row_pricing.load()
            self.row_pricing.reduce_columns(v)
            self._start_rows(v, error_bound)
            return self.basis.build(self.forest)
        if not (whole_rows and self.tableau.m >= SAMPLED_FROM and self._estimate_among_ties(v, error_bound)):
            reduce_columns(self.tableau, v)
            round_estimate(self.tableau, v)
        self.greedy.first_lists(v, error_bound)
        if 2 * self.greedy.tied >= self.tableau.m or not self._scale_lists(v):
            self.greedy.first_plan(v, True)
        return self.basis.build(self.forest)

    cdef int _estimate_among_ties(self, double* v, double error_bound) except -1 with gil:
        """From a sample of the rebased costs. Returns whether it could."""
        cdef AdaptiveMethod clipped = AdaptiveMethod()
        clipped.bind(Tableau(self.budget))
        if not set_up_clipped(clipped.tableau, self.tableau, error_bound):
            return False
        with nogil:
            clipped._estimate_from_sample(v)
        return True

    cdef int reprice(self, double moved) except -1 nogil:
        return self.row_pricing.load() if self.small else self.list_pricing.reprice(moved)

    cdef int proves(self, Proof proof) except -1 nogil:
        return self.row_pricing.proves(proof) if self.small else self.list_pricing.proves(proof)


cdef inline bint fits(Tableau tableau, int destinations, int cells) noexcept nogil:
    """Whether the problem is small enough to price whole rows."""
    return tableau.n <= destinations and <Py_ssize_t>tableau.m * tableau.n <= cells and not (CHECKED and tableau.m % 3)


cdef bint is_mostly_placed(Tableau tableau) noexcept nogil:
    return 100 * unmet_demand(tableau.forest) < WARM_UNPLACED_PERCENT * tableau.total
