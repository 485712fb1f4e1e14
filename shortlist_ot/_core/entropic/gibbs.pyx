"""Makes the kernel 2**(-relative cost / epsilon) that scaling begins with, from whole rows or from lists."""

cimport cython
from libc.math cimport INFINITY, fabs

from ..base cimport kernels
from ..base.budget cimport spend
from ..base.common cimport pow2
from ..base.kernels cimport RANKED
from ..costs.reader cimport Row, column_of
from ..scans.scanner cimport hashed_index
from ..scans.shortlists cimport Shortlists, view
from . cimport tuning
from .loops cimport loops
from .scaling cimport INTERLEAVED, Entry, Scaling
from .tuning cimport PROBES


@cython.final
cdef class GibbsKernel:
    def __cinit__(self, Scaling scaling):
        self.scaling, self.tableau = scaling, scaling.tableau

    cdef int of_rows(self, const double* cost, double* v, bint rough, double ceiling) except -1 nogil:
        """Improve v on these padded rows of all costs, and put u into the forest. Returns whether it could.

        It also lists the flows, unless a `rough` estimate will do and nothing is tied. Relative costs above
        `ceiling` are taken for outliers.
        """
        cdef int m = self.tableau.m, n = self.tableau.n, i, j, k
        cdef double[PROBES] gaps
        self.scaling.begin(v, min(<Py_ssize_t>m * n, 32 * <Py_ssize_t>(m + n)) + n)
        cdef Py_ssize_t pitch = self.scaling.pitch, height = self.scaling.places - pitch
        cdef const double* padded_v = &self.scaling.potential[0]
        cdef double* u = &self.scaling.potential[pitch]
        cdef float* out
        self.rows = cost
        self.scaling.begin_matrix()
        for i in range(m):
            j = kernels.active.lowest_place(cost + i * pitch, padded_v, <int>pitch)
            if j < 0:
                return False
            u[i] = cost[i * pitch + j] - v[j]
        for k in range(PROBES):
            i, j = hashed_index(k + 1, m), hashed_index(k * k + 2, n)
            gaps[k] = cost[i * pitch + j] - v[j] - u[i]
        self.scaling.epsilon = median(gaps, ceiling) / <int>tuning.ROW_HALVINGS
        if not self.scaling.epsilon:
            return False
        for i in range(height):
            k, out = min(i, m - 1), self.scaling.kernel + i * pitch
            loops().gibbs(cost + k * pitch, padded_v, u[k], 1 / self.scaling.epsilon, <int>pitch, out)
        return self.scaling.anneal(v, rough)

    cdef int of_lists(self, Shortlists lists, double* v, bint rough) except -1 nogil:
        """As of_rows(), on the pairs of these lists, and the whole row of an origin that outweighs its list."""
        cdef int m = self.tableau.m, n = self.tableau.n, i, k, count = 0
        cdef Py_ssize_t listed = 0, extra = tuning.HEAVY_ROOM * <Py_ssize_t>(m + n)
        cdef double supply, demand, unlisted = 0
        cdef Row row
        self.scaling.epsilon = self._list_epsilon(lists, v)
        if not self.scaling.epsilon:
            return False
        for i in range(m):
            listed += lists.length[i]
        self.scaling.begin(v, listed + extra + 1)
        self.rows, self.lists = NULL, <void*>lists
        for i in range(m):
            view(lists, i, &row)
            supply, demand = self.scaling.mass[self.scaling.pitch + i], 0
            for k in range(row.count if supply > 2 else 0):
                demand += self.scaling.mass[row.column[k]]
            if supply > max(2.0, 0.5 * demand) and extra >= n:
                self.tableau.cost.read(i, &row)
                k = self._enter_row(i, &row, v, <float>pow2(-tuning.HEAVY_BITS), self.scaling.spare + count)
                extra -= max(k, n // 16)
            else:
                k = self._enter_row(i, &row, v, 0, self.scaling.spare + count)
                unlisted += max(0.0, supply - max(2.0, demand))
            spend(self.tableau.budget, 10 * row.count)
            count += k
            if (i + 1) % INTERLEAVED == 0 or i + 1 == m:
                self.scaling.interleave(count)
                count = 0
        return 100 * unlisted < m + n and self.scaling.anneal(v, rough)

    cdef double cost_of(self, int i, int j) noexcept nogil:
        """From what was scaled, if it is there, since a single pair may be dear to read."""
        cdef Row row
        cdef int k, place = 0
        if self.rows != NULL:
            return self.rows[<Py_ssize_t>i * self.scaling.pitch + j]
        view(<Shortlists>self.lists, i, &row)
        for k in range(row.count):
            place = max(place, (k + 1) * (row.column[k] == j))
        return row.cost[place - 1] if place else self.tableau.cost.at(i, j)

    cdef double _list_epsilon(self, Shortlists lists, const double* v) noexcept nogil:
        """0 if the lists will not do."""
        cdef double[PROBES] gaps
        cdef double lowest, highest
        cdef int probe, k, ties = 0
        cdef Row row
        for probe in range(PROBES):
            view(lists, hashed_index(probe + 1, self.tableau.m), &row)
            lowest, highest = INFINITY, -INFINITY
            for k in range(row.count):
                lowest = min(lowest, row.cost[k] - v[row.column[k]])
                highest = max(highest, row.cost[k] - v[row.column[k]])
            gaps[probe] = highest - lowest
            ties += gaps[probe] < pow2(-30) * fabs(lowest)
        return 0 if ties > tuning.MOST_TIED_PROBES else median(gaps, INFINITY) / <int>tuning.LIST_HALVINGS

    cdef int _enter_row(self, int i, const Row* row, const double* v, float least, Entry* out) noexcept nogil:
        """Write the entries above `least`, and return their number."""
        cdef double[RANKED] price, zeros
        cdef float[RANKED] values
        cdef double u = INFINITY
        cdef int first = 0, length, k, count = 0
        for k in range(row.count):
            u = min(u, row.cost[k] - v[column_of(row, k)])
        while first < row.count:
            length = min(row.count - first, <int>RANKED)
            for k in range((length + 7) & ~7):
                price[k] = zeros[k] = 0
            for k in range(length):
                price[k] = row.cost[first + k] - v[column_of(row, first + k)]
            loops().gibbs(price, zeros, u, 1 / self.scaling.epsilon, length, values)
            for k in range(length):
                out[count] = Entry(self.scaling.pitch + i, column_of(row, first + k), values[k])
                count += values[k] > least
            first += length
        self.scaling.potential[self.scaling.pitch + i] = u
        return count


cdef double median(double* gaps, double ceiling) noexcept nogil:
    """Of those of the PROBES that are positive and finite, or 0 if none is."""
    cdef int[PROBES] order
    cdef int k, count = 0
    for k in range(PROBES):
        gaps[count] = gaps[k]
        count += pow2(-900) < gaps[k] < min(ceiling, pow2(900))
    kernels.active.rank(gaps, count, order)
    return gaps[order[count // 2]] if count else 0
