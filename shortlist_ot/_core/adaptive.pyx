"""The default method: it estimates the potentials, starts from them, and prices as the size suggests."""

cimport cython
from libc.float cimport DBL_MAX
from libc.limits cimport LLONG_MAX
from libc.math cimport INFINITY

from .auction cimport Auction
from .budget cimport LIST_PIVOTS, SEED, SHORTLISTS, START
from .common cimport CHECKED, reals
from .descent cimport Descent
from .matching cimport is_assignment
from .method cimport Method
from .opening cimport Opening
from .paths cimport Paths
from .problem cimport Problem
from .proof cimport Proof
from .sampling cimport Sampler, tame
from .table cimport Table
from .transforms cimport reduce_columns
from .tuning cimport (
    AUCTION_FROM,
    SAMPLE_DONE_ONE_IN,
    SAMPLE_FROM,
    TABLE_CELLS,
    TABLE_UP_TO,
    UNPLACED_PERCENT,
    WARM_SLACK_PERCENT,
)

# The test build sends small problems, which are the ones that can be checked exactly, down every path.
cdef int SAMPLED_FROM = 8 if CHECKED else SAMPLE_FROM


@cython.final
cdef class Adaptive(Method):
    cdef int bind(self, Problem problem) except -1:
        self.table, self.descent, self.sampler = Table(problem), Descent(problem), Sampler(problem)
        self.opening, self.auction, self.paths = Opening(self.descent), Auction(self.descent), Paths(self.descent)
        return Method.bind(self, problem)

    cdef void release(self) noexcept:
        Method.release(self)
        if self.coarse is not None:
            self.coarse.release()

    cdef bint transposes(self, int m, int n) noexcept nogil:
        """The larger side should be the origins, whose leaves cost the basis nothing."""
        return n > 2 * m

    cdef int start(self) except -1 nogil:
        self.sampler.diffuse = False
        return self._start(False)

    cdef int _start(self, bint is_sample) except -1 nogil:
        cdef int m = self.problem.m, n = self.problem.n
        if n > self.capacity:
            with gil:
                self.estimate = reals(n)
            self.capacity = n
        self.budget.enter(SHORTLISTS)
        self.small = n <= TABLE_UP_TO and <Py_ssize_t>m * n <= TABLE_CELLS and not (CHECKED and m % 3)
        if self.small:
            self.table.load()
        if self.warm is not None:
            return self._start_warm(&self.estimate[0])
        return self._start_table(&self.estimate[0]) if self.small else self._start_lists(&self.estimate[0], is_sample)

    cdef int _start_table(self, double* v) except -1 nogil:
        if self.problem.m >= max(SAMPLED_FROM, 4 * self.problem.n):
            self._estimate_from_sample(v)
        else:
            self.table.estimate(v)
            tame(self.problem, v)
        self.budget.enter(START)
        return self.table.first_plan(v, INFINITY)

    cdef int _start_warm(self, double* v) except -1 nogil:
        self.warm.estimate(self.problem, self.transposed, v)
        tame(self.problem, v)
        if self.small:
            self.warm.refill(self.problem, self.transposed, v, DBL_MAX)
            return self.table.first_plan(v, INFINITY)
        self.opening.first_lists(v, INFINITY)
        self.warm.refill(self.problem, self.transposed, v, 0.01 * WARM_SLACK_PERCENT * self.opening.spread)
        self.opening.first_plan(v, True)
        return 0

    cdef int _start_lists(self, double* v, bint is_sample) except -1 nogil:
        """Rank the first lists by a sample's potentials if the signs say that it pays, and else by cost."""
        cdef int m = self.problem.m, n = self.problem.n
        cdef bint can_sample = m >= SAMPLED_FROM and n * self.problem.cost.source.filled >= min(n, SAMPLED_FROM)
        cdef bint sampling = False
        self.problem.zero_potentials(v)
        if can_sample:
            sampling = is_sample or m > 4 * n or self.problem.cost.source.stratified or self.sampler.would_help(v)
        if not sampling:
            self.opening.first_lists(v, INFINITY)
            sampling = self.opening.first_plan(v, False) > 0.01 * UNPLACED_PERCENT and can_sample
        if sampling:
            self._estimate_from_sample(v)
            self.forest.clear(m, n, &self.problem.mass[0])
            self.opening.first_lists(v, INFINITY)
            self.opening.first_plan(v, True)
        return self._match(v, sampling) if self.opening.spread > 0 and is_assignment(self.problem) else 0

    cdef int _match(self, double* v, bint seeded) except -1 nogil:
        """Replace an assignment problem's greedy plan by a better one. Bids are poor at ties."""
        cdef bint tied = 2 * self.opening.tied >= self.problem.m
        if not seeded and (tied or self.problem.n < AUCTION_FROM):
            return self.paths.replace_plan(v, self.opening.spread)
        return 0 if tied else self.auction.replace_plan(v, self.opening.spread)

    cdef int _estimate_from_sample(self, double* v) except -1 nogil:
        cdef bint held = self.budget.phase_held
        self.budget.enter(SEED)
        self.budget.phase_held = True
        if self.coarse is None:
            with gil:
                self.coarse = Adaptive()
                self.coarse.bind(Problem(self.budget))
        self.sampler.pose(self.coarse.problem)
        self.coarse.sampler.diffuse = self.sampler.diffuse
        self.coarse._start(True)
        self.coarse.basis.build(self.coarse.forest)
        self.coarse._solve_sample()
        self.sampler.extend(self.coarse.problem, v)
        self.budget.phase_held = held
        return tame(self.problem, v)

    cdef int _solve_sample(self) except -1 nogil:
        """In many dimensions, an assignment's start is a better estimate than its optimum, which is an extreme."""
        cdef bint rough = self.sampler.diffuse and is_assignment(self.problem)
        if self.small:
            return self.table.exhaust(self.problem.m // 2 if rough else LLONG_MAX)
        if rough and SAMPLE_DONE_ONE_IN * self.basis.unplaced() < self.problem.total:
            return 0
        return self.descent.descend(self.problem.m // SAMPLE_DONE_ONE_IN)

    cdef int descend(self) except -1 nogil:
        self.budget.enter(LIST_PIVOTS)
        return self.table.exhaust(LLONG_MAX) if self.small else self.descent.descend(0)

    cdef int refine(self, double doubt) except -1 nogil:
        """If most rows have a candidate, rounding has been deciding ties, and the plan is no better than any."""
        cdef double* v = &self.estimate[0]
        self.budget.enter(SHORTLISTS)
        self.problem.zero_potentials(v)
        if not self.sampler.has_many_candidates(v):
            return self.reprice(doubt)
        reduce_columns(self.problem, v)
        tame(self.problem, v)
        self.forest.clear(self.problem.m, self.problem.n, &self.problem.mass[0])
        if self.small:
            self.table.load()
            self.table.first_plan(v, doubt)
        else:
            self.opening.first_lists(v, doubt)
            self.opening.first_plan(v, True)
        return self.basis.build(self.forest)

    cdef int reprice(self, double moved) except -1 nogil:
        return self.table.load() if self.small else self.descent.reprice(moved)

    cdef int proves(self, Proof proof) except -1 nogil:
        return self.table.proves(proof) if self.small else self.descent.proves(proof)
