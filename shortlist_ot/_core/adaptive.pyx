"""The default method: it estimates the potentials, starts from them, and prices as the size suggests."""

cimport cython
from libc.float cimport DBL_MAX
from libc.math cimport INFINITY

from .auction cimport Auction, is_assignment
from .budget cimport LIST_PIVOTS, SEED, SHORTLISTS, START
from .common cimport CHECKED, reals
from .descent cimport Descent
from .method cimport Method
from .opening cimport Opening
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
        self.opening, self.auction = Opening(self.descent), Auction(self.descent)
        return Method.bind(self, problem)

    cdef void release(self) noexcept:
        Method.release(self)
        if self.coarse is not None:
            self.coarse.release()

    cdef bint transposes(self, int m, int n) noexcept nogil:
        """The larger side should be the origins, whose leaves cost the basis nothing."""
        return n > 2 * m

    cdef int start(self) except -1 nogil:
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
            self.sampler.arrange()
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
            self.sampler.arrange()
            sampling = is_sample or m > 4 * n or self.problem.cost.source.stratified or self.sampler.would_help(v)
        if not sampling:
            self.opening.first_lists(v, INFINITY)
            sampling = self.opening.first_plan(v, False) > 0.01 * UNPLACED_PERCENT and can_sample
        if sampling:
            self._estimate_from_sample(v)
            self.forest.clear(m, n, &self.problem.mass[0])
            self.opening.first_lists(v, INFINITY)
            self.opening.first_plan(v, True)
        if (sampling or n >= AUCTION_FROM) and 2 * self.opening.tied < m and is_assignment(self.problem):
            self.auction.replace_plan(v, self.opening.spread)
        return 0

    cdef int _estimate_from_sample(self, double* v) except -1 nogil:
        cdef bint held = self.budget.phase_held
        self.budget.enter(SEED)
        self.budget.phase_held = True
        if self.coarse is None:
            with gil:
                self.coarse = Adaptive()
                self.coarse.bind(Problem(self.budget))
        self.sampler.pose(self.coarse.problem)
        self.coarse._start(True)
        self.coarse.basis.build(self.coarse.forest)
        self.coarse._descend(self.coarse.problem.m // SAMPLE_DONE_ONE_IN)
        self.sampler.extend(self.coarse.problem, v)
        self.budget.phase_held = held
        return tame(self.problem, v)

    cdef int descend(self) except -1 nogil:
        return self._descend(0)

    cdef int _descend(self, int enough) except -1 nogil:
        self.budget.enter(LIST_PIVOTS)
        return self.table.exhaust() if self.small else self.descent.descend(enough)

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
