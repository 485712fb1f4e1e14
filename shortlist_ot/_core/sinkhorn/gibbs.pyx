"""From costs to the Gibbs kernel that Sinkhorn's iteration begins with, and from its flows back to a plan.

The kernel 2**(-reduced cost / epsilon) is made from whole rows or from lists, under an estimate of the potentials. The
first epsilon is a share of a typical reduced cost, which a few probes find.

The flows end up spread over a few pairs for each node. Kruskal's rule picks the spanning tree of the largest, and the
weights then determine the flows on that tree. Where one would be negative, mass is left over for the simplex to place.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int32_t
from libc.string cimport memcpy, memset

from ..base cimport kernels
from ..base.budget cimport spend
from ..base.common cimport pow2
from ..base.kernels cimport RANKED
from ..base.magnitudes cimport HUGE_VALUE, TINY_VALUE
from ..base.quantile cimport median
from ..costs.reader cimport Row, column_of
from ..scans.scanner cimport hashed_index
from ..scans.shortlists cimport Shortlists, view
from ..simplex.forest cimport allocate, join
from ..simplex.problem cimport BalancedProblem
from . cimport tuning
from .coarse cimport Entry
from .draws cimport Draws, weigh_unpadded
from .iteration cimport FAILED, INTERLEAVED, INTERRUPTED, Convergence, Sinkhorn
from .tuning cimport PROBES

cdef enum:
    CLASSES = 128  # of flows, four to each factor of two


@cython.final
cdef class GibbsKernel:
    def __cinit__(self, BalancedProblem problem):
        self.problem = problem
        self.sinkhorn = Sinkhorn(problem)
        self.draws = Draws(self.sinkhorn)

    cdef Convergence of_rows(self, const double* cost, double* v, bint rough, double ceiling) except INTERRUPTED nogil:
        """Improve v on these padded rows of all costs, and put u into the forest.

        It also lists the flows, unless a `rough` estimate will do and nothing is tied. Reduced costs above
        `ceiling` are taken for outliers.
        """
        cdef int m = self.problem.m
        cdef int n = self.problem.n
        cdef int i, j, k
        cdef double[PROBES] gaps
        self._begin_matrix(cost, v)
        cdef Py_ssize_t pitch = self.sinkhorn.pitch
        cdef Py_ssize_t height = self.sinkhorn.places - pitch
        cdef const double* padded_v = &self.sinkhorn.potential[0]
        cdef double* u = &self.sinkhorn.potential[pitch]
        cdef float* out
        for i in range(m):
            j = kernels.active.lowest_place(cost + i * pitch, padded_v, <int>pitch)
            if j < 0:
                return FAILED
            u[i] = cost[i * pitch + j] - v[j]
        for k in range(PROBES):
            i = hashed_index(k + 1, m)
            j = hashed_index(k * k + 2, n)
            gaps[k] = cost[i * pitch + j] - v[j] - u[i]
        self.sinkhorn.epsilon = typical_gap(gaps, ceiling) / <int>tuning.HALVINGS
        if not self.sinkhorn.epsilon:
            return FAILED
        for i in range(height):
            k = min(i, m - 1)
            out = self.sinkhorn.kernel + i * pitch
            kernels.active.sinkhorn.gibbs(cost + k * pitch, padded_v, u[k], 1 / self.sinkhorn.epsilon, <int>pitch, out)
        return self.sinkhorn.run_levels(v, rough)

    cdef Convergence of_cost(self, double* v) except INTERRUPTED nogil:
        """As of_rows(), where there is no copy of the costs. It reads each row once, and fails if one is not whole."""
        cdef int m = self.problem.m
        cdef int n = self.problem.n
        cdef int i, j, k
        cdef double[PROBES] gaps
        cdef Row row
        for k in range(PROBES):
            i = hashed_index(k + 1, m)
            j = hashed_index(k * k + 2, n)
            gaps[k] = self.problem.cost.at(i, j) - v[j] - self.problem.scanner.row_minimum(i, v)
        self.sinkhorn.epsilon = typical_gap(gaps, self.problem.profile.wall) / <int>tuning.HALVINGS
        if not self.sinkhorn.epsilon:
            return FAILED
        self._begin_matrix(NULL, v)
        cdef Py_ssize_t pitch = self.sinkhorn.pitch
        cdef const double* padded_v = &self.sinkhorn.potential[0]
        cdef double* u = &self.sinkhorn.potential[pitch]
        self.problem.cost.reader.expect(0, m)
        for i in range(self.sinkhorn.places - pitch):
            self.problem.cost.read(min(i, m - 1), &row)
            u[i] = self.problem.scanner.minimum_of(&row, v)
            if row.column != NULL or u[i] == INFINITY:
                return FAILED
            weigh_unpadded(row.cost, padded_v, u[i], self.sinkhorn.epsilon, n, self.sinkhorn.kernel + i * pitch)
        return self.sinkhorn.run_levels(v, False)

    cdef Convergence of_lists(self, Shortlists lists, double* v, bint rough) except INTERRUPTED nogil:
        """As of_rows(), on the pairs of these lists, and the whole row of an origin that outweighs its list."""
        self.sinkhorn.epsilon = self._list_epsilon(lists, v)
        if not (self.sinkhorn.epsilon > 0 and self._enter_lists(lists, v)):
            return FAILED
        return self.sinkhorn.run_levels(v, rough)

    cdef Convergence of_draws(self, double epsilon, double* v) except INTERRUPTED nogil:
        """As of_rows(), on two levels, from pairs of the pool. At this epsilon, few may matter in a row."""
        self.rows = NULL
        self.lists = NULL
        self.has_all_pairs = False
        self.draws.enter(v, epsilon, True, False)
        self.sinkhorn.two_levels = True
        return self.sinkhorn.run_levels(v, False)

    cdef int cross_over(self, const double* v) except -1 nogil:
        """Fill the spanning tree of the largest flows from its leaves up. Where it is not feasible, mass is left."""
        cdef int n = self.problem.n
        cdef int nodes = n + self.problem.m
        cdef int padding = self.sinkhorn.pitch - n
        cdef int* group = self.problem.scratch.indices(4 * <Py_ssize_t>nodes + 1)
        cdef int* degree = group + nodes
        cdef int* others = degree + nodes  # by node, the exclusive or of its neighbours in the tree
        cdef int* leaves = others + nodes
        cdef int count = 0
        cdef int done = 0
        cdef int i, j, node, other
        cdef Py_ssize_t k
        cdef double cost
        for node in range(nodes):
            group[node] = node
            degree[node] = 0
            others[node] = 0
        self.sinkhorn.reserve_spare(self.sinkhorn.count)
        sort_flows(self.sinkhorn)

        for k in range(self.sinkhorn.count):  # Kruskal's rule
            i = self.sinkhorn.spare[k].origin - padding
            j = self.sinkhorn.spare[k].destination
            if self.problem.mass[j] > 0 and join(group, i, j):
                degree[i] += 1
                degree[j] += 1
                others[i] ^= j
                others[j] ^= i
        spend(self.problem.budget, 20 * self.sinkhorn.count)

        for node in range(nodes):
            leaves[count] = node
            count += degree[node] == 1  # without a branch
        while done < count:
            node = leaves[done]
            done += 1
            if not degree[node]:
                continue
            other = others[node]
            degree[other] -= 1
            others[other] ^= node
            leaves[count] = other
            count += degree[other] == 1  # without a branch
            i = max(node, other) - n
            j = min(node, other)
            cost = self._cost_of(i, j)
            if cost < INFINITY:
                allocate(self.problem.forest, i, j, cost)
                self.problem.forest.potential[n + i] = cost - v[j]
        return spend(self.problem.budget, 50 * <long long>nodes)

    cdef int _begin_matrix(self, const double* rows, const double* v) except -1 nogil:
        cdef Py_ssize_t m = self.problem.m
        cdef Py_ssize_t n = self.problem.n
        self.rows = rows
        self.lists = NULL
        self.has_all_pairs = True
        self.sinkhorn.begin(v, min(m * n, tuning.MATRIX_ROOM * (m + n)) + n)
        return self.sinkhorn.begin_matrix()

    cdef int _enter_lists(self, Shortlists lists, const double* v) except -1 nogil:
        """Make the kernel. Returns whether the lists can take nearly all the mass."""
        cdef int m = self.problem.m
        cdef int n = self.problem.n
        cdef int count = 0
        cdef int i, k
        cdef Py_ssize_t listed = 0
        cdef Py_ssize_t extra = tuning.HEAVY_ROOM * <Py_ssize_t>(m + n)
        cdef double unlisted = 0
        cdef double supply, demand
        cdef Row row
        for i in range(m):
            listed += lists.length[i]
        self.sinkhorn.begin(v, listed + extra + 1)
        self.rows = NULL
        self.lists = <void*>lists
        self.has_all_pairs = False
        for i in range(m):
            view(lists, i, &row)
            supply = self.sinkhorn.mass[self.sinkhorn.pitch + i]
            demand = 0
            if supply > 2:
                for k in range(row.count):
                    demand += self.sinkhorn.mass[row.column[k]]
            if supply > max(2.0, 0.5 * demand) and extra >= n:
                self.problem.cost.read(i, &row)
                k = self._enter_row(i, &row, v, <float>pow2(-tuning.HEAVY_BITS), self.sinkhorn.spare + count)
                extra -= max(k, n // 16)
            else:
                k = self._enter_row(i, &row, v, 0, self.sinkhorn.spare + count)
                unlisted += max(0.0, supply - max(2.0, demand))
            spend(self.problem.budget, 10 * row.count)
            count += k
            if (i + 1) % INTERLEAVED == 0 or i + 1 == m:
                self.sinkhorn.interleave(count)
                count = 0
        return 100 * unlisted < m + n

    cdef double _cost_of(self, int i, int j) noexcept nogil:
        """From what the kernel was made of, if it is there, since a single pair may be dear to read."""
        cdef Row row
        cdef int place = 0
        cdef int k
        if self.rows != NULL:
            return self.rows[<Py_ssize_t>i * self.sinkhorn.pitch + j]
        if self.lists == NULL:
            return self.problem.cost.at(i, j)
        view(<Shortlists>self.lists, i, &row)
        for k in range(row.count):
            place = max(place, (k + 1) * (row.column[k] == j))  # without a branch
        return row.cost[place - 1] if place else self.problem.cost.at(i, j)

    cdef double _list_epsilon(self, Shortlists lists, const double* v) noexcept nogil:
        """0 if the lists will not do."""
        cdef double[PROBES] gaps
        cdef double lowest, highest
        cdef bint is_ordinary
        cdef int ties = 0
        cdef int probe, k
        cdef Row row
        for probe in range(PROBES):
            view(lists, hashed_index(probe + 1, self.problem.m), &row)
            lowest = INFINITY
            highest = -INFINITY
            for k in range(row.count):
                lowest = min(lowest, row.cost[k] - v[row.column[k]])
                is_ordinary = row.cost[k] < self.problem.profile.wall
                highest = max(highest, row.cost[k] - v[row.column[k]] if is_ordinary else lowest)
            gaps[probe] = highest - lowest
            if gaps[probe] < pow2(-30) * fabs(lowest):
                ties += 1
        return 0 if ties > tuning.MOST_TIED_PROBES else typical_gap(gaps, INFINITY) / <int>tuning.HALVINGS

    cdef int _enter_row(self, int i, const Row* row, const double* v, float least, Entry* out) noexcept nogil:
        """Write the entries above `least`, and return their number."""
        cdef double[RANKED] price, zeros
        cdef float[RANKED] values
        cdef double u = INFINITY
        cdef int first = 0
        cdef int count = 0
        cdef int length, k
        for k in range(row.count):
            u = min(u, row.cost[k] - v[column_of(row, k)])
        while first < row.count:
            length = min(row.count - first, <int>RANKED)
            for k in range((length + 7) & ~7):
                price[k] = zeros[k] = 0
            for k in range(length):
                price[k] = row.cost[first + k] - v[column_of(row, first + k)]
            kernels.active.sinkhorn.gibbs(price, zeros, u, 1 / self.sinkhorn.epsilon, length, values)
            for k in range(length):
                out[count] = Entry(self.sinkhorn.pitch + i, column_of(row, first + k), values[k])
                count += values[k] > least  # without a branch
            first += length
        self.sinkhorn.potential[self.sinkhorn.pitch + i] = u
        return count


cdef double typical_gap(double* gaps, double ceiling) noexcept nogil:
    """The median of those of the PROBES that are positive and below `ceiling`, or 0 if none is."""
    cdef int count = 0
    cdef int k
    for k in range(PROBES):
        if TINY_VALUE < gaps[k] < min(ceiling, HUGE_VALUE):
            gaps[count] = gaps[k]
            count += 1
    return median(gaps, count)


cdef void sort_flows(Sinkhorn sinkhorn) noexcept nogil:
    """Put the entries into the spare ones, roughly by descending flow."""
    cdef Py_ssize_t[CLASSES + 1] start
    cdef Py_ssize_t k
    memset(start, 0, sizeof(start))
    for k in range(sinkhorn.count):
        start[class_of(sinkhorn.entries[k]) + 1] += 1
    for k in range(CLASSES):
        start[k + 1] += start[k]
    for k in range(sinkhorn.count):
        sinkhorn.spare[start[class_of(sinkhorn.entries[k])]] = sinkhorn.entries[k]
        start[class_of(sinkhorn.entries[k])] += 1


cdef inline int class_of(Entry entry) noexcept nogil:
    """The exponent and the first two bits of its flow, counted down from a flow of 2**8."""
    cdef int32_t bits
    memcpy(&bits, &entry.value, 4)
    return max(0, min(4 * (127 + 8) - (bits >> 21), CLASSES - 1))
