"""Makes the Gibbs kernel 2**(-reduced cost / epsilon) that Sinkhorn's iteration begins with.

It is made from whole rows or from lists, under an estimate of the potentials. The first epsilon is a share of a typical
reduced cost, which a few probes find.
"""

cimport cython
from libc.math cimport INFINITY, fabs

from ..base cimport kernels
from ..base.budget cimport spend
from ..base.common cimport pow2
from ..base.kernels cimport RANKED
from ..base.magnitudes cimport HUGE_VALUE, TINY_VALUE
from ..costs.reader cimport Row, column_of
from ..scans.scanner cimport hashed_index
from ..scans.shortlists cimport Shortlists, view
from ..simplex.problem cimport BalancedProblem
from . cimport tuning
from .loops cimport loops
from .iteration cimport INTERLEAVED, Entry, Sinkhorn
from .tuning cimport PROBES


@cython.final
cdef class GibbsKernel:
    def __cinit__(self, BalancedProblem problem):
        self.problem, self.sinkhorn = problem, Sinkhorn(problem)

    cdef int of_rows(self, const double* cost, double* v, bint rough, double ceiling) except -1 nogil:
        """Improve v on these padded rows of all costs, and put u into the forest. Returns whether it could.

        It also lists the flows, unless a `rough` estimate will do and nothing is tied. Reduced costs above
        `ceiling` are taken for outliers.
        """
        cdef int m = self.problem.m, n = self.problem.n, i, j, k
        cdef double[PROBES] gaps
        self.sinkhorn.begin(v, min(<Py_ssize_t>m * n, 32 * <Py_ssize_t>(m + n)) + n)
        cdef Py_ssize_t pitch = self.sinkhorn.pitch, height = self.sinkhorn.places - pitch
        cdef const double* padded_v = &self.sinkhorn.potential[0]
        cdef double* u = &self.sinkhorn.potential[pitch]
        cdef float* out
        self.rows = cost
        self.sinkhorn.begin_matrix()
        for i in range(m):
            j = kernels.active.lowest_place(cost + i * pitch, padded_v, <int>pitch)
            if j < 0:
                return False
            u[i] = cost[i * pitch + j] - v[j]
        for k in range(PROBES):
            i, j = hashed_index(k + 1, m), hashed_index(k * k + 2, n)
            gaps[k] = cost[i * pitch + j] - v[j] - u[i]
        self.sinkhorn.epsilon = median(gaps, ceiling) / <int>tuning.HALVINGS
        if not self.sinkhorn.epsilon:
            return False
        for i in range(height):
            k, out = min(i, m - 1), self.sinkhorn.kernel + i * pitch
            loops().gibbs(cost + k * pitch, padded_v, u[k], 1 / self.sinkhorn.epsilon, <int>pitch, out)
        return self.sinkhorn.anneal(v, rough)

    cdef int of_lists(self, Shortlists lists, double* v, bint rough) except -1 nogil:
        """As of_rows(), on the pairs of these lists, and the whole row of an origin that outweighs its list."""
        self.sinkhorn.epsilon = self._list_epsilon(lists, v)
        return self.sinkhorn.epsilon > 0 and self._enter_lists(lists, NULL, v) and self.sinkhorn.anneal(v, rough)

    cdef int of_draws(self, Shortlists lists, const double* bounds, double epsilon, double* v) except -1 nogil:
        """Improve v on lists that were drawn at this epsilon, down to these bounds on their perturbed prices."""
        self.sinkhorn.epsilon = epsilon
        self._enter_lists(lists, bounds, v)
        return self.sinkhorn.settle(v)

    cdef int after_draws(self, Shortlists lists, double epsilon, double* v) except -1 nogil:
        """As of_lists(), from this epsilon on."""
        self.sinkhorn.epsilon = epsilon
        return self._enter_lists(lists, NULL, v) and self.sinkhorn.anneal(v, False)

    cdef int _enter_lists(self, Shortlists lists, const double* bounds, const double* v) except -1 nogil:
        """Make the kernel. Returns whether the lists can take nearly all the mass."""
        cdef int m = self.problem.m, n = self.problem.n, i, k, count = 0
        cdef Py_ssize_t listed = 0, extra = tuning.HEAVY_ROOM * <Py_ssize_t>(m + n)
        cdef double supply, demand, unlisted = 0
        cdef Row row
        for i in range(m):
            listed += lists.length[i]
        self.sinkhorn.begin(v, listed + extra + 1)
        self.rows, self.lists = NULL, <void*>lists
        for i in range(m):
            view(lists, i, &row)
            supply, demand = self.sinkhorn.mass[self.sinkhorn.pitch + i], 0
            for k in range(row.count if supply > 2 else 0):
                demand += self.sinkhorn.mass[row.column[k]]
            if supply > max(2.0, 0.5 * demand) and extra >= n:
                self.problem.cost.read(i, &row)
                k = self._enter_row(i, &row, v, INFINITY, <float>pow2(-tuning.HEAVY_BITS), self.sinkhorn.spare + count)
                extra -= max(k, n // 16)
            else:
                k = self._enter_row(i, &row, v, bounds[i] if bounds else INFINITY, 0, self.sinkhorn.spare + count)
                unlisted += max(0.0, supply - max(2.0, demand))
            spend(self.problem.budget, 10 * row.count)
            count += k
            if (i + 1) % INTERLEAVED == 0 or i + 1 == m:
                self.sinkhorn.interleave(count)
                count = 0
        return 100 * unlisted < m + n

    cdef double cost_of(self, int i, int j) noexcept nogil:
        """From what the kernel was made of, if it is there, since a single pair may be dear to read."""
        cdef Row row
        cdef int k, place = 0
        if self.rows != NULL:
            return self.rows[<Py_ssize_t>i * self.sinkhorn.pitch + j]
        view(<Shortlists>self.lists, i, &row)
        for k in range(row.count):
            place = max(place, (k + 1) * (row.column[k] == j))
        return row.cost[place - 1] if place else self.problem.cost.at(i, j)

    cdef double _list_epsilon(self, Shortlists lists, const double* v) noexcept nogil:
        """0 if the lists will not do."""
        cdef double[PROBES] gaps
        cdef double lowest, highest
        cdef int probe, k, ties = 0
        cdef Row row
        for probe in range(PROBES):
            view(lists, hashed_index(probe + 1, self.problem.m), &row)
            lowest, highest = INFINITY, -INFINITY
            for k in range(row.count):
                lowest = min(lowest, row.cost[k] - v[row.column[k]])
                highest = max(highest, row.cost[k] - v[row.column[k]] if row.cost[k] < self.problem.wall else lowest)
            gaps[probe] = highest - lowest
            ties += gaps[probe] < pow2(-30) * fabs(lowest)
        return 0 if ties > tuning.MOST_TIED_PROBES else median(gaps, INFINITY) / <int>tuning.HALVINGS

    cdef int _enter_row(
        self, int i, const Row* row, const double* v, double bound, float least, Entry* out
    ) noexcept nogil:
        """Write the entries above `least`, and return their number.

        A pair that was drawn although its price is above `bound` stands for those that were not, and counts as if it
        had that price.
        """
        cdef double[RANKED] price, zeros
        cdef float[RANKED] values
        cdef double u = bound
        cdef int first = 0, length, k, count = 0
        for k in range(row.count):
            u = min(u, row.cost[k] - v[column_of(row, k)])
        while first < row.count:
            length = min(row.count - first, <int>RANKED)
            for k in range((length + 7) & ~7):
                price[k] = zeros[k] = 0
            for k in range(length):
                price[k] = min(bound, row.cost[first + k] - v[column_of(row, first + k)])
            loops().gibbs(price, zeros, u, 1 / self.sinkhorn.epsilon, length, values)
            for k in range(length):
                out[count] = Entry(self.sinkhorn.pitch + i, column_of(row, first + k), values[k])
                count += values[k] > least
            first += length
        self.sinkhorn.potential[self.sinkhorn.pitch + i] = u
        return count


cdef double median(double* gaps, double ceiling) noexcept nogil:
    """Of those of the PROBES that are positive and finite, or 0 if none is."""
    cdef int[PROBES] order
    cdef int k, count = 0
    for k in range(PROBES):
        gaps[count] = gaps[k]
        count += TINY_VALUE < gaps[k] < min(ceiling, HUGE_VALUE)
    kernels.active.rank(gaps, count, order)
    return gaps[order[count // 2]] if count else 0
