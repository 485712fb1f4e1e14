"""Estimates the potentials of a transport problem in which many pairs are full.

At the optimum, a pair's flow jumps from 0 to its capacity as its reduced cost turns negative. Here the jump is replaced
by a ramp, so that what a node ships or takes is a continuous function of its potential. The origins and the
destinations then take turns to meet their weights by a Newton step, as they do in Sinkhorn's iteration. The ramp is
halved until each node has only a few pairs on it. Without this, a pivot would have to fill each pair.
"""

cimport cython
from libc.math cimport INFINITY, copysign, fabs

from ..base.budget cimport SEED, spend
from ..base.common cimport indices, reals
from ..base.magnitudes cimport HUGE_VALUE, TINY_VALUE
from ..base.quantile cimport PROBED, median
from ..base.route cimport Route
from ..costs.reader cimport Row, column_of
from ..scans.scanner cimport hashed_index
from ..simplex.problem cimport take

cdef enum:
    FIRST_WIDTH = 6     # times the typical gap between a pair and its origin's best
    FIRST_STEPS = 12    # of the first reach make that width
    USED_ONE_IN = 12    # of the probed pairs, at least, must cost less than their penalties
    MOST_HALVINGS = 16
    LEAST_SWEEPS = 2    # at each width
    MOST_SWEEPS = 6     # while the destinations are far from their weights:
    FAR_ONE_IN = 16     # that is, more than so many take the longest step

cdef double FEW_A_NODE = 1.5  # pairs on the last ramp; a basis has one
cdef double OVERSHOOT = 1.6   # of the destinations' steps, as in successive over-relaxation
cdef double REACH = 2         # times the mean height on the ramp, which is low if few pairs are full


@cython.final
cdef class SmoothedDual:
    def __cinit__(self, UnlistedPairs pairs, double[::1] v):
        """`v` holds zeros, and will hold the estimate."""
        cdef int n = pairs.problem.n
        self.problem = pairs.problem
        self.pairs = pairs
        self.v = &v[0]
        self.foot = reals(self.problem.m)
        self.taken = reals(n)
        self.slope = reals(n)
        self.column = indices(n)
        self.price = reals(n)
        self.capacity = reals(n)

    cdef int estimate(self) except -1 nogil:
        cdef double few = FEW_A_NODE * (self.problem.m + self.problem.n)
        cdef int _halving, sweeps
        self.problem.budget.enter(SEED)
        self._begin()
        if not TINY_VALUE < self.width < HUGE_VALUE:
            return 0
        take(self.problem, Route.SMOOTHED_DUAL)
        for _halving in range(MOST_HALVINGS):
            for sweeps in range(1, MOST_SWEEPS + 1):
                if self._sweep() and sweeps >= LEAST_SWEEPS:
                    break
            if self.ramp.pairs <= few:
                break
            self._halve()
        return 0

    cdef int _begin(self) except -1 nogil:
        """The first ramp is a few times as wide as a typical pair is from its origin's best.

        Its width is 0 if so few pairs are worth their penalties that few can be full after all.
        """
        cdef double[PROBED] gaps
        cdef int probes = 0
        cdef int count = 0
        cdef int i, place
        cdef double gap
        cdef Row row
        self.pairs.begin(self.v)
        for i in range(self.problem.m):
            self.problem.cost.read(i, &row)
            self.foot[i] = self.problem.scanner.minimum_of(&row, self.v)
            if row.count and probes * <long long>self.problem.m <= i * <long long>PROBED:
                probes += 1
                place = hashed_index(i, row.count)
                gap = row.cost[place] - self.foot[i]
                if 0 < gap < INFINITY and row.cost[place] < self._penalties(i, column_of(&row, place)):
                    gaps[count] = gap
                    count += 1
        self.width = FIRST_WIDTH * median(gaps, count) if USED_ONE_IN * count > probes else 0
        self.reach = self.width / <int>FIRST_STEPS
        return 0

    cdef double _penalties(self, int i, int j) noexcept nogil:
        """What a unit costs that stays at both ends of a pair; inf if the mass that moves is fixed."""
        cdef int dummy_row = self.problem.cost.reader.dummy_row
        cdef int dummy_column = self.problem.cost.reader.dummy_column
        if not self.problem.cost.reader.mass_is_free or dummy_row < 0 or dummy_column < 0:
            return INFINITY
        return self.problem.cost.at(i, dummy_column) + self.problem.cost.at(dummy_row, j)

    cdef int _halve(self) noexcept nogil:
        """Make the ramp twice as steep, round the point where its mean pair stands."""
        cdef double shift = self._mean_height() * self.width / 2
        cdef int i
        for i in range(self.problem.m):
            self.foot[i] -= shift
        self.width /= 2
        return 0

    cdef double _mean_height(self) noexcept nogil:
        return self.ramp.flow / self.ramp.capacity if self.ramp.flow > 0 else 0.5

    cdef int _sweep(self) except -1 nogil:
        """One step for each origin, and then one for each destination. Returns whether few steps were cut short."""
        cdef int far = 0
        cdef int i, j
        cdef double step
        self.problem.budget.passes += 1
        self.taken[:] = 0
        self.slope[:] = 0
        self.ramp = Ramp(0, 0, 0)
        for i in range(self.problem.m):
            if self.foot[i] < HUGE_VALUE:
                self._gather(i)
                self._step_origin(i)
                self._ship(i)
        self.reach = self.width * min(0.5, REACH * self._mean_height())
        for j in range(self.problem.n):
            step = self._newton_step(self.problem.mass[j] - self.taken[j], self.slope[j])
            self.v[j] += OVERSHOOT * step
            if fabs(step) == self.reach:
                far += 1
        return far <= self.problem.n // <int>FAR_ONE_IN

    cdef inline double _newton_step(self, double lacking, double capacity) noexcept nogil:
        """For a node that has this capacity on the ramp."""
        if lacking == 0:
            return 0
        if not fabs(lacking) < capacity * (self.reach / self.width):
            return copysign(self.reach, lacking)
        return self.width * (lacking / capacity)

    cdef int _gather(self, int i) except -1 nogil:
        cdef double weight = self.problem.mass[self.problem.n + i]
        cdef int k, place, j
        cdef Row row
        self.problem.cost.read(i, &row)
        self.count = self.problem.scanner.all_below(&row, self.v, self.foot[i] + self.reach, row.count)
        self.pairs.read_capacities(i, &row, &self.problem.scanner.places[0], self.count, &self.capacity[0])
        for k in range(self.count):
            place = self.problem.scanner.places[k]
            j = column_of(&row, place)
            self.column[k] = j
            self.price[k] = row.cost[place] - self.v[j]
            self.capacity[k] = min(self.capacity[k], weight, self.problem.mass[j])
        return spend(self.problem.budget, 50 + 5 * <long long>self.count)

    cdef int _step_origin(self, int i) noexcept nogil:
        cdef double steepness = 1 / self.width
        cdef double foot = self.foot[i]
        cdef double shipped = 0
        cdef double slope = 0
        cdef double height
        cdef int k
        for k in range(self.count):
            height = (foot - self.price[k]) * steepness
            shipped += self.capacity[k] * filled_share(height)
            slope += self.capacity[k] * gradient(height)
        self.foot[i] += self._newton_step(self.problem.mass[self.problem.n + i] - shipped, slope)
        return 0

    cdef int _ship(self, int i) noexcept nogil:
        """Add an origin's flows to their destinations."""
        cdef double steepness = 1 / self.width
        cdef double foot = self.foot[i]
        cdef Ramp ramp = self.ramp
        cdef double height, flow, rise
        cdef int k
        for k in range(self.count):
            height = (foot - self.price[k]) * steepness
            flow = self.capacity[k] * filled_share(height)
            rise = gradient(height)
            self.taken[self.column[k]] += flow
            self.slope[self.column[k]] += rise * self.capacity[k]
            ramp.pairs += rise
            ramp.flow += rise * flow
            ramp.capacity += rise * self.capacity[k]
        self.ramp = ramp
        return 0


cdef inline double filled_share(double height) noexcept nogil:
    """The ramp: the height, clipped to 0 and 1. This and its gradient have no branch, which could not be predicted."""
    return 0.5 * (1 + fabs(height) - fabs(height - 1))


cdef inline double gradient(double height) noexcept nogil:
    return 0.5 + copysign(0.5, 0.5 - fabs(height - 0.5))
