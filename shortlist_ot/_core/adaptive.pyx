"""The default method: shortlists ranked by relative cost and refreshed by full passes."""

cimport cython
from libc.math cimport INFINITY, frexp, ldexp, pow

from . cimport kernels
from .basis cimport origin_potential
from .budget cimport FULL_PASSES, LIST_PIVOTS, SEED, SHORTLISTS, START, spend, spend_cells
from .common cimport pow2, reals
from .costs cimport Row
from .forest cimport allocate
from .kernels cimport RANKED
from .longlists cimport Longlists
from .method cimport Method
from .problem cimport Problem
from .proof cimport Proof
from .sampling cimport extend_potentials, lists_collide, pose_sample, tame
from .shortlists cimport Shortlists, best_entry, lowest_price
from .tuning cimport (
    ADDED_PER_PASS,
    BLOCK_AT_2000,
    EAGER_AFTER,
    EAGER_ONE_IN,
    FIRST_LENGTH,
    MOST_LENGTH,
    MOST_RAISES,
    RAISES_PER_PASS,
    SAMPLE_DONE_ONE_IN,
    SAMPLE_FROM,
    SAMPLE_ROWS_FROM,
    UNPLACED_PERCENT,
    WARM_SLACK_PERCENT,
)


@cython.final
cdef class Adaptive(Method):
    cdef int bind(self, Problem problem) except -1:
        self.lists, self.longlists = Shortlists(), Longlists(problem)
        return Method.bind(self, problem)

    cdef void release(self) noexcept:
        Method.release(self)
        if self.coarse is not None:
            self.coarse.release()

    cdef bint transposes(self, int m, int n) noexcept nogil:
        """The larger side should be the origins, whose leaves cost the basis nothing."""
        return n > 2 * m

    cdef int descend(self) except -1 nogil:
        return self._descend(0)

    cdef int _descend(self, int enough) except -1 nogil:
        """Alternate between the lists and the matrix until at most `enough` rows have a candidate."""
        cdef bint pressing = True
        cdef int rows = 0
        while pressing or rows > enough:
            pressing = self._press()
            rows = self._pass()
        return self._exhaust() if rows else 0

    cdef int _press(self) except -1 nogil:
        """Pivot from the lists, at a rising penalty on unplaced mass. Returns whether to press on."""
        cdef int k
        self.budget.enter(LIST_PIVOTS)
        for k in range(RAISES_PER_PASS + 1):
            self._exhaust()
            if self.raises == MOST_RAISES or self.basis.unplaced() <= pow2(-40) * self.problem.total:
                return False
            if k < RAISES_PER_PASS:
                self.basis.raise_penalty(self.penalty)
                self.penalty *= 2
                self.raises += 1
        return True

    cdef int _exhaust(self) except -1 nogil:
        """Pivot on the best candidate of each block of lists, until they hold none."""
        cdef const double* v = &self.basis.potential[0]
        cdef int m = self.lists.m, slot = self.cursor, idle = 0, best, priced
        cdef double relative, lowest
        cdef Py_ssize_t entry
        while idle < m:
            lowest, best, priced = -self.basis.tolerance, -1, 0
            while priced < self.block and idle < m:
                relative = lowest_price(self.lists, slot, v) - origin_potential(self.basis, self.lists.owner[slot])
                best = slot if relative < lowest else best
                lowest = min(lowest, relative)
                priced += self.lists.length[slot]
                slot = slot + 1 if slot + 1 < m else 0
                idle += 1
            spend_cells(self.budget, priced)
            if best >= 0:
                entry = best_entry(self.lists, best, v)
                self.problem.pivot(self.lists.owner[best], self.lists.column[entry], self.lists.cost[entry])
                idle = 0
        self.cursor = slot
        return 0

    cdef int _pass(self) except -1 nogil:
        """Add each row's best candidates to its list. Returns the number of rows that have any."""
        cdef const double* v = &self.basis.potential[0]
        cdef int i, found, rows = 0
        cdef bint eager = False
        cdef double limit
        cdef Row row
        self.budget.enter(FULL_PASSES)
        self.budget.passes += 1
        self.basis.refresh()
        self.longlists.follow()
        for i in range(self.problem.m):
            limit = origin_potential(self.basis, i) - self.basis.tolerance
            if not self.longlists.read(i, 0, &row):
                self.longlists.renew(i, v, limit, not eager, self._first_place(i, self.problem.n), &row)
            found = self.scanner.best_of(&row, v, limit, self.added, self._first_place(i, row.count))
            if found:
                rows += 1
                self.lists.merge(i, self.scanner, found, v, self.most_length)
                eager = eager or not self.longlists.kept or rows > EAGER_AFTER + i // EAGER_ONE_IN
                if eager:
                    self.problem.pivot(i, self.scanner.column[0], self.scanner.cost[0])
        return rows

    cdef int _first_place(self, int i, int count) noexcept nogil:
        """Where origin i begins among tied pairs, so that origins with equal costs get different lists."""
        return <int>(<double>self.lists.slot[i] * count / self.problem.m)

    cdef int reprice(self, double moved) except -1 nogil:
        self.raises = MOST_RAISES  # the penalty was on the scale of the old costs
        self.longlists.reprice(moved)
        return self.lists.reprice(self.problem.cost, self.budget)

    cdef int proves(self, Proof proof) except -1 nogil:
        cdef Row row
        cdef int i
        for i in range(self.problem.m):
            if not self.longlists.read(i, proof.doubt, &row):
                self.problem.cost.read(i, &row)
            if not proof.row_holds(i, &row):
                return False
        return True

    cdef int start(self) except -1 nogil:
        return self._start(False)

    cdef int _start(self, bint sampled) except -1 nogil:
        """Rank the first lists by cost if that places most of the mass, and else by a sample's potentials."""
        cdef int m = self.problem.m, n = self.problem.n
        cdef bint can_sample = m >= SAMPLE_FROM and n * self.problem.cost.source.filled >= min(n, <int>SAMPLE_ROWS_FROM)
        self._size_up()
        self.budget.enter(SHORTLISTS)
        if self.warm is not None:
            return self._start_warm()
        self.problem.zero_potentials(&self.estimate[0])
        sampled = sampled or m > 4 * n or self.problem.cost.source.stratified
        if not (can_sample and (sampled or lists_collide(self.problem, &self.estimate[0]))):
            self._first_lists()
            if self._first_plan() <= 0.01 * UNPLACED_PERCENT or not can_sample:
                return 0
            self.forest.clear(m, n, &self.problem.mass[0])
        self._estimate_from_sample()
        self._first_lists()
        self._first_plan()
        return 0

    cdef int _start_warm(self) except -1 nogil:
        self.warm.estimate(self.problem, self.transposed, &self.estimate[0])
        tame(self.problem, &self.estimate[0])
        self._first_lists()
        self.warm.allocate(self.problem, self.transposed, &self.estimate[0], 0.01 * WARM_SLACK_PERCENT * self.penalty)
        self._first_plan()
        return 0

    cdef int _size_up(self) except -1 nogil:
        cdef int m = self.problem.m, n = self.problem.n
        cdef double arcs_per_origin = (m + n) / (2.0 * m), share = min(arcs_per_origin, 3.0)
        self.first_length, self.added = <int>(share * FIRST_LENGTH), <int>(share * ADDED_PER_PASS)
        self.most_length = <int>(share * MOST_LENGTH)
        self.block = <int>(BLOCK_AT_2000 * pow((n + min(m, n)) / 2000.0, 0.3))
        self.cursor = self.raises = 0
        if n > self.capacity:
            with gil:
                self.estimate = reals(n)
            self.capacity = n
        return 0

    cdef int _estimate_from_sample(self) except -1 nogil:
        cdef bint held = self.budget.phase_held
        self.budget.enter(SEED)
        self.budget.phase_held = True
        if self.coarse is None:
            with gil:
                self.coarse = Adaptive()
                self.coarse.bind(Problem(self.budget))
        pose_sample(self.problem, self.coarse.problem)
        self.coarse._start(True)
        self.coarse.basis.build(self.coarse.forest)
        self.coarse._descend(self.coarse.problem.m // SAMPLE_DONE_ONE_IN)
        extend_potentials(self.coarse.problem, self.problem, &self.estimate[0])
        self.budget.phase_held = held
        return 0

    cdef int _first_lists(self) except -1 nogil:
        """Rank the lists by the estimate, and set the penalty to the spread of prices in a typical one."""
        cdef int m = self.problem.m, n = self.problem.n, i, count, spreads = 0, exponent
        cdef const double* v = &self.estimate[0]
        cdef double[RANKED] spread
        cdef int[RANKED] order
        cdef Row row
        self.budget.enter(SHORTLISTS)
        self.lists.clear(m, self.most_length, True)
        self.longlists.begin(v)
        for i in range(m):
            self.longlists.renew(i, v, INFINITY, True, self._first_place(i, n), &row)
            count = self.scanner.best_of(&row, v, INFINITY, self.first_length, self._first_place(i, row.count))
            self.lists.fill(i, self.scanner, count)
            if count:
                self.forest.price[n + i] = self.scanner.minimum
                if self.lists.slot[i] < RANKED // 2:
                    spread[spreads] = self.scanner.price[count - 1] - self.scanner.minimum
                    spreads += spread[spreads] > 0
        self.penalty, self.raises = 0, MOST_RAISES
        if spreads:
            kernels.active.rank(spread, spreads, order)
            # Few bits, so that whole-number potentials stay cheap to prove.
            self.penalty = <int>(8 * frexp(min(spread[order[spreads // 2]], pow2(1000)), &exponent))
            self.penalty, self.raises = ldexp(self.penalty, exponent - 3), 0
        return 0

    cdef double _first_plan(self) except -1 nogil:
        """Allocate along every list's first entry, then every second... Returns the share left unplaced."""
        cdef int n = self.problem.n, k, slot, i
        cdef Py_ssize_t entry
        cdef double left = 0
        self.budget.enter(START)
        for k in range(self.first_length):
            for slot in range(self.lists.m):
                i, entry = self.lists.owner[slot], slot * self.lists.width + k
                if self.forest.rest[n + i] > 0 and k < self.lists.length[slot]:
                    allocate(self.forest, i, self.lists.column[entry], self.lists.cost[entry])
            spend(self.budget, 10 * <long long>self.lists.m)
        for k in range(n):
            self.forest.price[k] = self.estimate[k] + self.penalty
            left += self.forest.rest[k]
        return left / self.problem.total
