"""A few pairs, drawn at random, that stand for the whole Gibbs kernel while each origin's flow is spread widely.

A pair is drawn with a chance in proportion to its entry, and then counts for one over that chance, so that all sums are
right on average (Horvitz and Thompson, 1952). Reading the costs is dear, so a larger pool is drawn from them, and
serves for several levels. Each level draws its own entries from the pool in the same way.
"""

cimport cython
from libc.math cimport INFINITY

from ..base cimport kernels
from ..base.budget cimport spend
from ..base.common cimport PREFETCH, indices, pow2, unset
from ..base.logarithm cimport logarithm
from ..base.quantile cimport PROBED, at_rank
from ..base.random cimport next_32
from ..base.storage cimport Block, Storage, reserve, room_in
from ..costs.reader cimport Row
from ..scans.scanner cimport hashed_index
from . cimport tuning
from .coarse cimport Entry
from .iteration cimport INTERLEAVED, Sinkhorn

cdef enum:
    FETCHED = 64  # costs at a time


@cython.final
cdef class Draws(Storage):
    def __cinit__(self, Sinkhorn sinkhorn):
        self.sinkhorn = sinkhorn
        self.problem = sinkhorn.problem
        self.memory = Block()

    cdef int _allocate(self, Py_ssize_t size) except -1:
        self.first = unset(size, "p")
        self.drawn_under, self.price, self.zeros = unset((3, size), "d")
        self.favour, self.kernel, self.weight, self.total = unset((4, size), "f")
        self.chance = unset(2 * size, "f")
        self.found = indices(size)
        return 0

    cdef int begin(self) except -1 nogil:
        cdef int n = self.problem.n
        cdef Py_ssize_t k
        reserve(self, max(self.problem.m, n) + <Py_ssize_t>8)
        self.state = 0
        for k in range(n + 8):
            self.favour[k] = max(1.0, self.problem.mass[k] / self.problem.total * n) if k < n else 0
            self.drawn_under[k] = 0
            self.price[k] = 0
            self.zeros[k] = 0
        for k in range(2 * <Py_ssize_t>n + 8):
            self.state = next_32(self.state)
            self.chance[k] = <float>((1 + (self.state >> 8)) * pow2(-24))
        return 0

    cdef int draw(self, double* v, double epsilon) except -1 nogil:
        """Fill the pool from the costs, and move v by one sweep of the whole kernel. False if a row is not whole."""
        cdef int m = self.problem.m
        cdef int n = self.problem.n
        cdef int i, j, k, count
        cdef float spread, scale
        cdef double pairs
        cdef Drawn* out
        cdef Row row
        self.pool = <Drawn*>room_in(self.memory, room_for(tuning.POOL_PAIRS, m) * sizeof(Drawn))
        self.first[0] = 0
        for j in range(n):
            self.drawn_under[j] = v[j]
            self.total[j] = <float>pow2(-tuning.MOST_RISE_BITS)
        self.problem.cost.reader.expect(0, m)
        for i in range(m):
            self.problem.cost.read(i, &row)
            if row.column != NULL:
                return False
            self.lowest = self.problem.scanner.minimum_of(&row, v)
            spread = self._weigh_row(row.cost, epsilon)
            pairs = self._pairs_for(i, tuning.POOL_PAIRS)
            scale = scale_of_chances(spread, pairs, tuning.POOL_BITS)
            self._weigh_columns(<float>(self.problem.mass[n + i] / self.problem.total * n) / spread, scale)
            count = self._choose(&self.weight[0], n, &scale, pairs)
            out = self.pool + self.first[i]
            for k in range(count):
                j = self.found[k]
                out[k].destination = j
                out[k].reduced = <float>((row.cost[j] - v[j] - self.lowest) / epsilon)
                out[k].weight = stands_for(scale * self.kernel[j] * self.weight[j])
            spend(self.problem.budget, n)
            self.first[i + 1] = self.first[i] + count
        self.unit = epsilon
        for j in range(n):
            v[j] -= epsilon * logarithm(self.total[j])
        return True

    cdef int enter(self, const double* v, double epsilon, bint cools, bint weighted) except -1 nogil:
        """Draw from the pool at this epsilon, and make those pairs the iteration's kernel, at the next if it `cools`.

        Unless they are `weighted`, they stand only for themselves, as they must where flows are to be squared.
        """
        cdef int m = self.problem.m
        cdef int waiting = 0
        cdef int i, k, count, place
        cdef float spread, scale, value
        cdef double pairs
        cdef const Drawn* pool
        self.sinkhorn.begin(v, room_for(tuning.LEVEL_PAIRS, m))
        self.sinkhorn.epsilon = epsilon / <int>COOLING if cools else epsilon
        for i in range(m):
            pool = self.pool + self.first[i]
            count = <int>(self.first[i + 1] - self.first[i])
            spread = self._weigh_pool(i, v, epsilon)
            spend(self.problem.budget, 5 * count + 50)
            pairs = self._pairs_for(i, tuning.LEVEL_PAIRS)
            scale = scale_of_chances(spread, pairs, tuning.LEVEL_BITS)
            count = self._choose(&self.weight[0], count, &scale, pairs)
            for k in range(count):
                place = self.found[k]
                value = cooled(self.kernel[place]) if cools else self.kernel[place]
                if weighted:
                    value *= pool[place].weight * stands_for(scale * self.kernel[place] * self.weight[place])
                self.sinkhorn.spare[waiting + k] = Entry(self.sinkhorn.pitch + i, pool[place].destination, value)
            waiting += count
            if (i + 1) % INTERLEAVED == 0 or i + 1 == m:
                self.sinkhorn.interleave(waiting)
                waiting = 0
        return 0

    cdef double typical_spread(self, const double* v, double epsilon) noexcept nogil:
        """About how many pairs share an origin's flow."""
        cdef double[PROBED] spreads
        cdef int probe
        for probe in range(PROBED):
            spreads[probe] = self._weigh_pool(hashed_index(probe + 1, self.problem.m), v, epsilon)
        return at_rank(spreads, PROBED, PROBED * tuning.SPREAD_PERCENTILE // 100)

    cdef float _weigh_row(self, const double* cost, double epsilon) noexcept nogil:
        """Make the kernel of a whole row, whose largest entry is 1, and return its weighted sum."""
        cdef int n = self.problem.n
        weigh_unpadded(cost, &self.drawn_under[0], self.lowest, epsilon, n, &self.kernel[0])
        return max(<float>1, dot(&self.kernel[0], &self.favour[0], n))

    cdef void _weigh_columns(self, float share, float scale) noexcept nogil:
        """Add this share of the row's kernel to the columns' sums, and weigh its pairs for the draw.

        Those are favoured that are much of their column's sum, or a remote destination might get no pairs at all.
        """
        cdef float* total = &self.total[0]
        cdef float* weight = &self.weight[0]
        cdef const float* kernel = &self.kernel[0]
        cdef const float* favour = &self.favour[0]
        cdef float boost = <int>tuning.COLUMN_BOOST * share / scale
        cdef Py_ssize_t j
        for j in range(self.problem.n):
            total[j] += share * kernel[j]
            weight[j] = favour[j] + boost / total[j]
        for j in range(self.problem.n, self.problem.n + 8):
            weight[j] = 0

    cdef float _weigh_pool(self, int i, const double* v, double epsilon) noexcept nogil:
        """Likewise for origin i's pool, under the present v."""
        cdef const Drawn* pool = self.pool + self.first[i]
        cdef int count = <int>(self.first[i + 1] - self.first[i])
        cdef double* price = &self.price[0]
        cdef float* weight = &self.weight[0]
        cdef const double* before = &self.drawn_under[0]
        cdef const float* favour = &self.favour[0]
        cdef double unit = self.unit
        cdef double lowest = INFINITY
        cdef int j, k
        for k in range(count):
            j = pool[k].destination
            price[k] = unit * pool[k].reduced - (v[j] - before[j])
            weight[k] = pool[k].weight * favour[j]
            lowest = min(lowest, price[k])
        for k in range(8):
            weight[count + k] = 0
        kernels.active.sinkhorn.gibbs(price, &self.zeros[0], lowest, 1 / epsilon, count, &self.kernel[0])
        return max(<float>1, dot(&self.kernel[0], weight, count))

    cdef int _choose(self, const float* weight, int count, float* scale, double pairs) noexcept nogil:
        """Put each pair into `found` with a chance of its entry times its weight times `scale`. Returns their number.

        The scale is changed until that is near `pairs`. A row with few pairs that matter needs the next best too, since
        its potential may be many epsilons off.
        """
        cdef int room = <int>min(1.5 * pairs, <double>count)
        cdef int found
        cdef bint lowered = False
        self.state = next_32(self.state)
        cdef const float* chance = &self.chance[(<unsigned long long>self.state * self.problem.n) >> 32]
        while True:
            found = kernels.active.sinkhorn.significant(
                &self.kernel[0], scale[0], weight, 1, chance, (count + 7) & ~7, &self.found[0]
            )
            if found > room:
                scale[0] /= 2
                lowered = True
            elif lowered or 100.0 * found >= <double>tuning.FEWEST_PERCENT * room:
                return found
            elif scale[0] < pow2(tuning.DEEPEST_BITS):
                scale[0] *= <int>tuning.DEEPENING
            else:
                return found

    cdef double _pairs_for(self, int i, double pairs) noexcept nogil:
        """A heavy origin needs more. All together get at most 1.5 times as many as if none were heavy."""
        return pairs * max(1.0, 0.5 * self.problem.mass[self.problem.n + i] / self.problem.total * self.problem.m)


cdef void weigh_unpadded(
    const double* cost, const double* v, double u, double epsilon, int n, float* kernel
) noexcept nogil:
    """The Gibbs kernel of a whole row of costs. Unlike those, v and the kernel are padded to eights."""
    cdef int whole = n & ~7
    cdef double[8] rest
    cdef double scale = 1 / epsilon
    cdef int j = 0
    cdef int length, k
    while j < whole:
        length = min(whole - j, <int>FETCHED)
        for k in range(length // 8):  # of the next row, if it lies behind this one
            PREFETCH(cost + n + j + 8 * k)
        kernels.active.sinkhorn.gibbs(cost + j, v + j, u, scale, length, kernel + j)
        j += length
    if whole < n:
        for k in range(8):
            rest[k] = cost[whole + k] if whole + k < n else INFINITY
        kernels.active.sinkhorn.gibbs(rest, v + whole, u, scale, 8, kernel + whole)


cdef inline Py_ssize_t room_for(int pairs, int m) noexcept nogil:
    """Both _pairs_for() and _choose() allow half as many again."""
    return 3 * <Py_ssize_t>pairs * m


cdef inline float stands_for(float chance) noexcept nogil:
    return max(<float>1, 1 / chance)


cdef inline float cooled(float entry) noexcept nogil:
    """Its fourth power, but no less than the kernels' least entry."""
    entry = max(entry, <float>pow2(-15))
    return (entry * entry) * (entry * entry)


cdef inline float scale_of_chances(float spread, double pairs, int depth) noexcept nogil:
    """What draws so many pairs of a row with this sum. A narrow row can afford pairs down to 2**-depth of its flow."""
    cdef double room = max(1.0, pairs / spread)
    return <float>(min(pairs * room * room, max(pairs, pow2(depth))) / spread)


cdef inline float dot(const float* x, const float* y, int count) noexcept nogil:
    """Of values that are padded to eights. It adds in eight lanes, which compilers can do at once."""
    cdef float[8] lanes
    cdef Py_ssize_t j, k
    for k in range(8):
        lanes[k] = 0
    for j in range((count + 7) // 8):
        for k in range(8):
            lanes[k] += x[8 * j + k] * y[8 * j + k]
    return ((lanes[0] + lanes[1]) + (lanes[2] + lanes[3])) + ((lanes[4] + lanes[5]) + (lanes[6] + lanes[7]))
