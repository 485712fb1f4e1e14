"""The start of a problem that is priced from shortlists.

The potentials are estimated from a sample, or taken to be zero where the cheapest destinations seem to be the right
ones. One pass then lists each origin's best pairs under them. The plan comes from Sinkhorn's iteration on those pairs
if that converges, and else from a greedy rule.
"""

cimport cython
from libc.math cimport INFINITY, fabs

from ..base.budget cimport START
from ..base.magnitudes cimport HUGE_VALUE
from ..base.route cimport Route
from ..costs.reader cimport Row, column_of
from ..pricing.list_pricing cimport ListPricing
from ..routes cimport chooser
from ..simplex.forest cimport unmet_demand
from ..simplex.minima cimport reduce_columns
from ..simplex.problem cimport SAMPLE, is_dummy, take
from .annealing cimport anneal
from ..matching.auction cimport Auction
from .clipped cimport estimate_among_ties
from ..pricing.first_lists cimport GreedyStart
from .sample cimport Sampler
from ..matching.sparse_paths cimport SparsePaths
from .start cimport Start, round_estimate
from ..matching.tall_paths cimport TallPaths
from .warm cimport WarmStart

cdef enum:
    MEAN_ROWS = 100          # for the mean of a column
    WARM_SLACK_PERCENT = 25  # an old plan's arc is kept if its reduced cost is within this share of a list's spread


@cython.final
cdef class ListStart(Start):
    def __cinit__(self, ListPricing pricing, gibbs, method_class):
        self.lists, self.greedy, self.auction = pricing, GreedyStart(pricing), Auction(pricing)
        self.paths, self.tall_paths = SparsePaths(self.problem), TallPaths(self.greedy)
        self.sampler = Sampler(self.problem, method_class)

    cdef int from_nothing(self, double* v) except -1 nogil:
        if chooser.suits_start_around_dummies(self.problem):
            take(self.problem, Route.AROUND_DUMMIES)
            self.greedy.around_dummies(v)
            return True
        self.problem.zero_potentials(v)
        if chooser.suits_sparse_paths(self.problem):
            return self._by_paths(v)
        if is_dummy(self.problem, self.problem.n - 1):
            v[self.problem.n - 1] = -INFINITY
        if chooser.suits_sample(self.problem, v):
            return self._from_estimate(v)
        self._price_dummy(v)
        self.greedy.first_lists(v, self.problem.wall)
        cdef double left = self.greedy.first_plan(v, False)
        if self._sinkhorn(v, left):
            return self._cross_over(v)
        if chooser.greedy_left_too_much(self.problem, left):
            return self._from_estimate(v)
        return self._bid(v, False)

    cdef int from_earlier(self, WarmStart warm, bint transposed, double* v) except -1 nogil:
        """Potentials that come without a plan are taken to be good, and Sinkhorn's iteration would only blur them.

        If most lists under them hold nothing but ties, they say too little of the plan, and the start is the usual one.
        """
        if chooser.suits_sparse_paths(self.problem):
            return self._by_paths(v)
        self.greedy.first_lists(v, self.problem.wall)
        if 2 * self.greedy.tied > self.problem.m and not warm.origins.shape[0]:
            return self.from_nothing(v)
        if self._mend(v):
            self.greedy.first_plan(v, True)
            return 0
        warm.refill(self.problem, transposed, v, 0.01 * WARM_SLACK_PERCENT * self.greedy.spread)
        cdef double left = unmet_demand(self.problem.forest) / self.problem.total
        if warm.origins.shape[0] and not chooser.old_plan_will_do(left) and self._sinkhorn(v, 0):
            return self._cross_over(v)
        self.greedy.first_plan(v, True)
        return 0

    cdef int from_whole_plan(self, const double* v, bint checked) except -1 nogil:
        if checked:  # then the first pass may as well fill the lists
            self.lists.clear_lists()
            self.lists.longlists.forget(v)
        else:
            self.greedy.first_lists(v, self.problem.wall)
        self.lists.calibrate(0 if checked else self.greedy.spread, True)
        return 0

    cdef int among_ties(self, double* v, double ceiling) except -1 nogil:
        if chooser.suits_sample_among_ties(self.problem) and estimate_among_ties(self.sampler, v, ceiling):
            take(self.problem, Route.SAMPLE_AMONG_TIES)
        else:
            reduce_columns(self.problem, v)
            round_estimate(self.problem, v)
        self.greedy.first_lists(v, ceiling)
        if 2 * self.greedy.tied < self.problem.m and self._sinkhorn(v, 0):
            return self._cross_over(v)
        self.greedy.first_plan(v, True)
        return 0

    cdef int _by_paths(self, double* v) except -1 nogil:
        take(self.problem, Route.SPARSE_PATHS)
        self.problem.budget.enter(START)
        self.from_whole_plan(v, self.paths.make_plan(v))
        return True

    cdef int _mend(self, double* v) except -1 nogil:
        """Balance the first lists of a tall problem. Returns whether that suits it, and has succeeded."""
        cdef bint tied = 2 * self.greedy.tied > self.problem.m or chooser.mostly_ties(self.problem)
        if not chooser.suits_tall_paths(self.problem, tied):
            return False
        take(self.problem, Route.TALL_PATHS)
        return self.tall_paths.mend(v)

    cdef int _from_estimate(self, double* v) except -1 nogil:
        cdef bint tied = self._estimate(v) or chooser.mostly_ties(self.problem)
        self.problem.forest.clear(self.problem.m, self.problem.n, &self.problem.mass[0])
        if tied or not self.greedy.scan(v, 0):
            self.greedy.first_lists(v, self.problem.wall)
        elif self._sinkhorn(v, 0) or self._anneal(v):
            return self._cross_over(v)
        else:
            self.greedy.rerank(v, False)
        if self._mend(v) and self.problem.role == SAMPLE:
            return False
        self.greedy.first_plan(v, True)
        return self._bid(v, True)

    cdef int _estimate(self, double* v) except -1 nogil:
        """From the means of the columns or from a sample. Returns whether the sample had ties."""
        cdef bint sharpens = chooser.suits_rough_sinkhorn(self.problem)
        if sharpens and chooser.suits_column_means(self.problem) and self._column_means(v) and self._sharpen(v):
            take(self.problem, Route.COLUMN_MEANS)
            take(self.problem, Route.ROUGH_SINKHORN)
            return False
        take(self.problem, Route.SAMPLE)
        self.sampler.estimate(v)
        if sharpens and self._sharpen(v):
            take(self.problem, Route.ROUGH_SINKHORN)
        return self.sampler.method.problem.tied

    cdef int _anneal(self, double* v) except -1 nogil:
        """A second try, on lists that are drawn anew at each epsilon. Returns whether it has converged."""
        if not chooser.suits_annealing(self.problem, self.gibbs.sinkhorn.diverged):
            return False
        take(self.problem, Route.ANNEALING)
        return anneal(self.greedy, self.gibbs, v)

    cdef int _sharpen(self, double* v) except -1 nogil:
        """Improve the estimate by the first levels of Sinkhorn's iteration. Returns whether they converged."""
        cdef bint converged = self.greedy.scan(v, 0) and self.gibbs.of_lists(self.lists.longlists.lists, v, True)
        round_estimate(self.problem, v)
        return converged

    cdef int _sinkhorn(self, double* v, double left) except -1 nogil:
        """Run the iteration on the longlists, if it suits them. Returns whether it has converged."""
        self.problem.budget.enter(START)
        self.gibbs.sinkhorn.diverged = False
        if not chooser.suits_list_sinkhorn(self.problem, left):
            return False
        return self.gibbs.of_lists(self.lists.longlists.lists, v, self.problem.role == SAMPLE)

    cdef int _cross_over(self, double* v) except -1 nogil:
        if not self._take_flows(Route.LIST_SINKHORN, v):
            return False
        self.greedy.rerank(v, True)
        self.greedy.first_plan(v, True)
        return True

    cdef int _bid(self, double* v, bint seeded) except -1 nogil:
        cdef bint untied = self.greedy.spread > 0 and 2 * self.greedy.tied < self.problem.m
        if untied and chooser.suits_auction(self.problem, seeded):
            take(self.problem, Route.AUCTION)
            self.auction.replace_plan(v, self.greedy.spread)
        else:
            take(self.problem, Route.GREEDY)
        return True

    cdef int _price_dummy(self, double* v) except -1 nogil:
        """Give the dummy destination, which v leaves out, a potential that makes it as good as an origin's best."""
        cdef int n = self.problem.n
        cdef double even
        if is_dummy(self.problem, n - 1):
            even = self.problem.cost.at(0, n - 1) - self.problem.scanner.row_minimum(0, v)
            v[n - 1] = even if fabs(even) < HUGE_VALUE and not self.problem.cost.reader.mass_is_free else 0
        return 0

    cdef int _column_means(self, double* v) except -1 nogil:
        """Halfway between each column's mean and its least reduced cost, in a few rows. Returns if that is good."""
        cdef int m = self.problem.m, n = self.problem.n, rows = min(m, <int>MEAN_ROWS), i, j, k
        cdef double* least = self.problem.scratch.reals(n)
        cdef double total = 0, share
        cdef Row row
        for j in range(n):
            v[j], least[j] = 0, INFINITY
        for k in range(rows):
            total += self.problem.mass[n + <long long>k * m // rows]
        for k in range(rows):
            i = <int>(<long long>k * m // rows)
            self.problem.cost.read(i, &row)
            share = self.problem.mass[n + i] / total
            for j in range(row.count):
                v[column_of(&row, j)] += share * row.cost[j]
        round_estimate(self.problem, v)
        for k in range(rows):
            self.problem.cost.read(<int>(<long long>k * m // rows), &row)
            share = self.problem.scanner.minimum_of(&row, v)
            if share < INFINITY:
                self.problem.scanner.lower_columns(&row, share, least)
        for j in range(n):
            v[j] = 0.5 * (v[j] + least[j])
        round_estimate(self.problem, v)
        return chooser.column_means_hold(self.problem, v)
