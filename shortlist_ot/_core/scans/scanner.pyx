"""Finds the best pairs of a row.

A vector kernel deals the prices round into a few dozen lanes and keeps the minimum of each. Those minima bound the best
few prices, so a second, cached read collects them without sorting the row. All costs pass through here, so this is also
where a NaN or -inf is refused.
"""

cimport cython
from libc.math cimport INFINITY, nextafter

from ..base cimport kernels
from ..base.budget cimport Budget, spend_cells
from ..base.common cimport indices, reals
from ..base.kernels cimport LANES, RANKED
from ..base.sorting cimport argsort
from ..base.storage cimport Storage, reserve
from ..costs.reader cimport Row, column_of
from .working cimport WorkingCost

from ..costs.reader import InvalidCost


cdef int refuse() except -1 nogil:
    with gil:
        raise InvalidCost


@cython.final
cdef class Scanner(Storage):
    def __cinit__(self, Budget budget):
        self.budget = budget
        self.working = WorkingCost(budget)

    cdef int _allocate(self, Py_ssize_t nodes) except -1:
        cdef Py_ssize_t room = nodes + 2 * RANKED
        self.column = indices(room)
        self.cost = reals(room)
        self.price = reals(room)
        self.places = indices(room)
        self.order = indices(room)
        self.spare = indices(room)
        self.keys = reals(room)
        self.gathered = reals(nodes)
        return reserve(self.working, nodes)

    cdef int best(self, int i, const double* v, double limit, int wanted, int first) except -1 nogil:
        """Find origin i's `wanted` lowest prices below `limit`, and return how many there are.

        Ties go to the pair that comes first, counting round from place `first` of the row.
        """
        cdef Row row
        self.working.read(i, &row)
        return self.best_of(&row, v, limit, wanted, first, 0)

    cdef int best_of(
        self, Row* row, const double* v, double limit, int wanted, int first, double tie_width
    ) except -1 nogil:
        """As best(), but prices within `tie_width` of the lowest may count as tied with it."""
        v = self._gather(row, v)
        return self._sort(row, v, self._preselect(row, v, limit, wanted, first, tie_width), wanted)

    cdef int best_unsorted(
        self, int i, const double* v, int rank, int room, int first, double tie_width
    ) except -1 nogil:
        """Find some `rank` to `room` of origin i's lowest prices, in no order; fewer if the row is odd.

        The lowest is among them, to within `tie_width`, and no price that is left out is below `bound`.
        """
        cdef Row row
        cdef int k, place, count
        self.working.read(i, &row)
        v = self._gather(&row, v)
        count = self._preselect(&row, v, INFINITY, rank, first, tie_width)
        if count > room:
            count = self._sort(&row, v, count, room + 1) - 1
            self.bound = self.price[room]
            return count
        for k in range(count):
            place = self.places[k]
            self.column[k] = column_of(&row, place)
            self.cost[k] = row.cost[place]
        return count

    cdef int all_below(self, Row* row, const double* v, double limit, int room) except -1 nogil:
        """Put the first `room` places with a price below `limit` into `places`. The row is not validated."""
        spend_cells(self.budget, row.count)
        return self._collect(row, self._gather(row, v), 0, limit, &self.places[0], room)

    cdef int first_below(self, int i, const double* v, double limit, int begin) except -1 nogil:
        """Find the first price below `limit` from place `begin` on. Returns the place after it, or 0."""
        cdef Row row
        cdef int place = 0
        self.working.read(i, &row)
        if not kernels.active.collect(row.cost, self._gather(&row, v), begin, row.count, limit, &place, 1, 0):
            return spend_cells(self.budget, row.count - begin)
        self.column[0] = column_of(&row, place)
        self.cost[0] = row.cost[place]
        spend_cells(self.budget, place + 1 - begin)
        return place + 1

    cdef double row_minimum(self, int i, const double* v) except? -1 nogil:
        """The largest feasible potential of origin i."""
        cdef Row row
        self.working.read(i, &row)
        return self.minimum_of(&row, v)

    cdef double minimum_of(self, Row* row, const double* v) except? -1 nogil:
        self._lane_minima(row, self._gather(row, v), 1)
        return self.minimum

    cdef int lower_columns(self, Row* row, double u, double* v) except -1 nogil:
        """Lower v until it is feasible with the row's origin at potential u. The caller looks for -inf in v."""
        cdef int k
        if kernels.active.lower_columns(row.cost, u, row.count, <double*>self._gather(row, v)):
            refuse()
        if row.column != NULL:
            for k in range(row.count):
                v[row.column[k]] = self.gathered[k]
        return spend_cells(self.budget, row.count)

    cdef int _preselect(
        self, Row* row, const double* v, double limit, int wanted, int first, double tie_width
    ) except -1 nogil:
        """Put into `places` every pair below `bound`, and ties with it until there are `wanted`."""
        cdef int k, place, count, ties
        cdef double level
        cdef int* places = &self.places[0]

        # The lanes' minima are prices of distinct pairs, so the one of rank `wanted` bounds the answer.
        cdef bint bounded = row.count > wanted + LANES // 2
        cdef int lanes = self._lane_minima(row, v, 1 + 5 * wanted // (4 * LANES) if bounded else 1)
        self.bound = limit
        if not self.minimum < limit:
            return 0
        first %= row.count
        if bounded and (limit == INFINITY or self._count_lanes(lanes, limit) > wanted):
            argsort(&self.keys[0], lanes, &self.order[0], &self.spare[0], self.budget)
            # If rounding chose among many ties, every origin would choose the same ones.
            if self.keys[self.order[wanted // 2]] <= self.minimum + tie_width:
                level = min(limit, nextafter(self.minimum + tie_width, INFINITY))
                if self._collect(row, v, first, level, places, wanted) == wanted:
                    self.bound = self.minimum
                    return wanted
            self.bound = self.keys[self.order[wanted]]

        count = self._collect(row, v, first, self.bound, places, row.count) if self.minimum < self.bound else 0
        if count < wanted and self.bound < limit:
            ties = self._collect(row, v, first, nextafter(self.bound, INFINITY), &self.spare[0], wanted)
            for k in range(ties):
                place = places[count] = self.spare[k]
                count += row.cost[place] - v[place] == self.bound  # without a branch
        return count

    cdef int _count_lanes(self, int lanes, double bound) noexcept nogil:
        cdef int count = 0
        cdef int k
        for k in range(lanes):
            count += self.keys[k] < bound  # without a branch
        return count

    cdef int _sort(self, Row* row, const double* v, int count, int wanted) except -1 nogil:
        """Report the `wanted` best of the first `count` places."""
        cdef int k, place
        for k in range(count):
            self.keys[k] = row.cost[self.places[k]] - v[self.places[k]]
        argsort(&self.keys[0], count, &self.order[0], &self.spare[0], self.budget)
        count = min(count, wanted)
        for k in range(count):
            place = self.places[self.order[k]]
            self.column[k] = column_of(row, place)
            self.cost[k] = row.cost[place]
            self.price[k] = self.keys[self.order[k]]
        return count

    cdef const double* _gather(self, Row* row, const double* v) noexcept nogil:
        """The potentials in the order of the row's costs."""
        cdef int k
        if row.column == NULL:
            return v
        for k in range(row.count):
            self.gathered[k] = v[row.column[k]]
        return &self.gathered[0]

    cdef int _lane_minima(self, Row* row, const double* v, int parts) except -1 nogil:
        """Put the lane minima of each part of the row into `keys`, and return their number."""
        cdef Py_ssize_t end = 0
        cdef Py_ssize_t part, begin
        cdef double lowest
        self.minimum = INFINITY
        for part in range(parts):
            begin = end
            end = row.count if part == parts - 1 else end + row.count // parts
            lowest = kernels.active.lane_minima(
                row.cost + begin, v + begin, <int>(end - begin), &self.keys[part * LANES]
            )
            if not lowest > -INFINITY:
                refuse()
            self.minimum = min(self.minimum, lowest)
        spend_cells(self.budget, row.count)
        return parts * LANES

    cdef int _collect(self, Row* row, const double* v, int first, double bound, int* out, int room) noexcept nogil:
        cdef Py_ssize_t ahead = row.count * sizeof(double) if row.count > 256 else 0
        cdef int count = kernels.active.collect(row.cost, v, first, row.count, bound, out, room, ahead)
        if first and count < room:
            count += kernels.active.collect(row.cost, v, 0, first, bound, out + count, room - count, ahead)
        return count
