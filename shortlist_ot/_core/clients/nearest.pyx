"""A query's nearest histograms, with few solves.

Any potentials of the query's bins, with the largest that they allow for all other bins, bound its distance to every
known row from below. So each solve raises all bounds, and a row whose bound passes the k-th distance is dropped.
The bounds hold by weak duality, less what rounding may have added.
"""

cimport cython
from libc.math cimport INFINITY, NAN, fabs, frexp, ldexp
from libc.stdint cimport int64_t

import numpy as np

from ..base cimport kernels
from ..base.budget cimport spend
from ..base.common cimport branchless, indices, pow2, reals, unset
from ..base.fixed_point cimport value
from ..base.sizes cimport KEPT_CELLS
from ..base.weights cimport Weights, add_up
from .pairs cimport histogram
from ..costs.reader cimport CostReader, Row, column_of
from ..engine.options cimport Options
from ..engine.transport cimport FreeEngine

from ..simplex.basis import PotentialsOverflow
from ..simplex.arcs import Infeasible

# Bounds give up this share of their terms, for rounding; and more where rounded weights may have to be rebalanced.
cdef double SAFETY = pow2(-30)
cdef double CONSTRAINED_SAFETY = pow2(-7)
# Raising bounds may take this share of the work of solving every row, and half of the work that it saves.
cdef double ALLOWANCE = 0.06
# Single precision holds numbers between these two, and a few operations on them err by less than this share.
cdef double LARGEST_SINGLE = pow2(120)
cdef double SMALLEST_SINGLE = pow2(-120)
cdef double SINGLE_ROUNDING = pow2(-21)
# What a bound gives up for products that underflow.
cdef double UNDERFLOW = pow2(-1000)


@cython.final
cdef class NeighbourSearch:
    """`bins` are the columns that the known rows use, with a dummy last, and `places` their entries' places in that.

    `constrained` says that some pair is forbidden or some penalty infinite.
    """

    cdef FreeEngine engine
    cdef CostReader cost, probe       # the probe reads the query's rows at `bins`
    cdef const int64_t[::1] starts
    cdef const int[::1] index, bins, places
    cdef const double[::1] mass, totals
    cdef double wanted_mass, safety
    cdef bint constrained, kept
    cdef Weights query
    cdef int height, count            # of the probe's selection; of `alive`
    cdef int[::1] rows, alive         # the known rows that are neither solved nor dropped, the likeliest last
    cdef double[::1] u, v, bound
    # The probe's rows if they are `kept`, and else the last one; times `scale`, in half the memory of doubles.
    cdef float[:, ::1] costs
    cdef float[::1] lowest, single_u
    cdef double scale

    def __cinit__(self, CostReader cost not None, known, bins, places, totals, Options options not None, constrained):
        self.cost = cost
        self.probe = cost.clone()
        self.engine = FreeEngine(None)
        self.engine.open_series(cost, options)
        self.starts, self.index, self.mass = known
        self.bins = bins
        self.places = places
        self.totals = totals
        self.wanted_mass = cost.mass
        self.constrained = constrained
        self.safety = CONSTRAINED_SAFETY if constrained else SAFETY
        self.lowest = np.zeros((len(bins) + 7) & ~7, "f")
        self.v = reals(len(bins))
        self.bound = reals(len(totals))
        self.alive = indices(len(totals))

    def find(self, const int[::1] index, const double[::1] mass, double[::1] distances, int64_t[::1] rows, general):
        """Fill the two arrays, and return the number of solves. `general(row)` is for pairs that need more care."""
        cdef int k = <int>distances.shape[0]
        cdef int known = <int>self.totals.shape[0]
        cdef int solves = 0
        cdef int row
        cdef double support = <double>self.starts[known] / known
        cdef double distance
        cdef double solve_work = 500 * (index.shape[0] + support) + 10 * index.shape[0] * support
        cdef double credit = ALLOWANCE * known * solve_work
        cdef Weights other
        self._begin(index, mass)
        cdef double scan_work = self.height * self.v.shape[0] * (0.15 if self.kept else 1 + self.cost.read_work)
        distances[:] = INFINITY
        rows[:] = known
        with nogil:
            self._raise_bounds(INFINITY)
        while self.count:
            self.count -= 1
            row = self.alive[self.count]
            if self.bound[row] > distances[k - 1]:
                continue
            other = histogram(&self.starts[row], &self.index[0], &self.mass[0])
            try:
                with nogil:
                    distance = self.engine.pair_cost(self.query, other)
            except (Infeasible, PotentialsOverflow):
                distance = NAN
            solves += 1
            if not fabs(distance) < INFINITY:
                insert(distances, rows, general(row), row)
                continue
            insert(distances, rows, distance, row)
            if credit > 0 and self.count:
                with nogil:
                    credit += 0.5 * solve_work * self.count
                    credit -= self.count * (5 + support) + scan_work
                    self._take_potentials()
                    self._raise_bounds(distances[k - 1])
                    credit -= 0.5 * solve_work * self.count
        return solves

    cdef int _begin(self, const int[::1] index, const double[::1] mass) except -1:
        cdef int width = <int>self.bins.shape[0]
        cdef int i
        self.query = add_up(&mass[0], &index[0], <int>index.shape[0])
        self.rows = np.append(index, [self.cost.height - 1] * self.cost.bordered).astype(np.intc)
        self.height = <int>self.rows.shape[0]
        self.count = <int>self.totals.shape[0]
        self.u = np.zeros(self.height)
        self.kept = <Py_ssize_t>self.height * width <= KEPT_CELLS
        self.costs = np.zeros((self.height if self.kept else 1, self.lowest.shape[0]), "f")
        self.single_u = unset(self.height, "f")
        self.scale = 0
        with nogil:
            self.probe.select(&self.rows[0], self.height, &self.bins[0], width)
            if self.kept:
                for i in range(self.height):
                    self._read(i, &self.costs[i, 0])
            for i in range(self.count):
                self.alive[i] = i
                self.bound[i] = -INFINITY
        return 0

    cdef int _read(self, int i, float* out) except -1 nogil:
        cdef Row row
        cdef int k
        self.probe.read(i, &row)
        if not self.scale:
            self.scale = scale_for(&row)
        if row.column != NULL:  # the pairs that it does not list are forbidden
            for k in range(self.probe.n):
                out[k] = <float>LARGEST_SINGLE
        for k in range(row.count):
            out[column_of(&row, k)] = narrow(row.cost[k] * self.scale)
        return spend(self.engine.budget, <long long>self.probe.n * self.cost.read_work)

    cdef int _take_potentials(self) except -1 nogil:
        """Those of the last solve's origins, centred. A dummy that it lacked gets the largest that is feasible."""
        cdef int n = self.engine.problem.n
        cdef int dummy = self.query.count
        cdef int i, j
        cdef double mean = 0
        cdef double lowest = INFINITY
        for i in range(self.engine.problem.m):
            self.u[i] = value(self.engine.arcs.exact.potentials, n + i)
            mean += self.query.mass[i] / self.query.total * self.u[i] if i < dummy else 0
        if self.engine.problem.m < self.height:
            for j in range(n):
                lowest = min(lowest, self._dummy_cost(j) - value(self.engine.arcs.exact.potentials, j))
            self.u[dummy] = lowest if lowest < INFINITY else mean
        for i in range(self.height):
            self.u[i] -= mean
        return 0

    cdef double _dummy_cost(self, int j) noexcept nogil:
        """From the dummy origin to a destination of the last solve."""
        cdef int column = self.engine.problem.index[j]
        cdef int low = 0
        cdef int high = self.probe.n - 1
        while low < high:
            if self.bins[(low + high) // 2] < column:
                low = (low + high) // 2 + 1
            else:
                high = (low + high) // 2
        return self.probe.at(self.height - 1, low)

    cdef int _raise_bounds(self, double farthest) except -1 nogil:
        """Raise them under `u`, drop the rows that are surely beyond `farthest`, and put the lowest bound last."""
        cdef int width = self.probe.n
        cdef int kept = 0
        cdef int best = 0
        cdef int i, k, row
        cdef double own = 0
        cdef double own_size = 0
        cdef double largest = 0
        for k in range(width):
            self.lowest[k] = INFINITY
        for i in range(self.height):
            if not self.kept:
                self._read(i, &self.costs[0, 0])
            largest = max(largest, fabs(self.u[i] * self.scale))
            self.single_u[i] = narrow(self.u[i] * self.scale)
            if not self.kept:
                kernels.active.sinkhorn.lower(
                    &self.costs[0, 0], 1, self.lowest.shape[0], &self.single_u[i], &self.lowest[0]
                )
            if i < self.query.count:
                own += self.query.mass[i] * self.u[i]
                own_size += self.query.mass[i] * fabs(self.u[i])
        if self.kept:
            kernels.active.sinkhorn.lower(
                &self.costs[0, 0], self.height, self.lowest.shape[0], &self.single_u[0], &self.lowest[0]
            )
        cdef double error = SINGLE_ROUNDING * largest + SMALLEST_SINGLE if largest < LARGEST_SINGLE else INFINITY
        cdef double unscale = 1 / self.scale
        for k in range(width):  # less what single precision may have added
            self.v[k] = (self.lowest[k] - SINGLE_ROUNDING * fabs(self.lowest[k]) - error) * unscale
        for k in range(self.count):
            row = self.alive[k]
            self.bound[row] = max(self.bound[row], self._bound(row, own, own_size))
            self.alive[kept] = row
            best = kept if self.bound[row] <= self.bound[self.alive[best]] else best
            kept = branchless(self.bound[row] > farthest, kept, kept + 1)
        spend(self.engine.budget, <long long>self.height * width + 50 * <long long>self.count)
        if best < kept:
            self.alive[best], self.alive[kept - 1] = self.alive[kept - 1], self.alive[best]
        self.count = kept
        return 0

    cdef inline double _bound(self, int row, double own, double own_size) noexcept nogil:
        """The dual objective, less what rounding may have added to it."""
        cdef double total = 0
        cdef double size = 0
        cdef double a = self.query.total
        cdef double b = self.totals[row]
        cdef double term, u, v, moved
        cdef int64_t entry
        for entry in range(self.starts[row], self.starts[row + 1]):
            term = self.mass[entry] * self.v[self.places[entry]]
            total += term
            size += fabs(term)
        if self.cost.bordered:
            u = self.u[self.height - 1]
            v = self.v[self.probe.n - 1]
            moved = min(self.wanted_mass, a, b)
            v = v if self.lowest[self.probe.n - 1] < 0.5 * LARGEST_SINGLE else min(v, 0.0)
            if self.constrained and self.wanted_mass == INFINITY and u + v < 0:  # less may move, and be cheaper
                moved = 0
            total = total + (b - moved) * u + (a - moved) * v
            size = size + b * fabs(u) + a * fabs(v)
        else:
            total *= (a / b)
            size *= (a / b)
        term = (own + total - self.safety * (own_size + size) - UNDERFLOW) * self.cost.unit
        return term if fabs(term) < INFINITY else -INFINITY


cdef double scale_for(const Row* row) noexcept nogil:
    """A power of two that brings these costs into the middle of the range of single precision."""
    cdef double largest = 0
    cdef int k, exponent
    for k in range(row.count):
        largest = max(largest, fabs(row.cost[k]) if fabs(row.cost[k]) < INFINITY else 0)
    frexp(largest, &exponent)
    return ldexp(1, -max(-900, min(exponent, 900)))


cdef inline float narrow(double cost) noexcept nogil:
    """A cost that is out of range is lowered, which keeps a bound valid."""
    if fabs(cost) < LARGEST_SINGLE:
        return <float>cost
    return -INFINITY if cost < 0 else <float>LARGEST_SINGLE


cdef void insert(double[::1] distances, int64_t[::1] rows, double distance, int row) noexcept:
    """Keep the best, in order; of equal distances, the lower rows."""
    cdef Py_ssize_t k = distances.shape[0]
    while k and (distance < distances[k - 1] or (distance == distances[k - 1] and row < rows[k - 1])):
        k -= 1
        if k + 1 < distances.shape[0]:
            distances[k + 1] = distances[k]
            rows[k + 1] = rows[k]
        distances[k] = distance
        rows[k] = row
