"""Exact weights, and the flows that follow from them.

Pivots move rounded flows, whose errors add up. But a basis determines its flows: a leaf's arc carries the leaf's
weight, and so on up the tree. The plan that is returned is computed so, in fixed-point numbers.

A dummy origin and a dummy destination make a partial problem balanced. Each weighs the other side's total less the mass
that moves. That difference is computed without rounding too, since it may be far smaller than the totals.
"""

cimport cython
from libc.math cimport INFINITY, frexp, ldexp
from libc.string cimport memcpy

import numpy as np

from ..base.budget cimport heed_ctrl_c, spend
from ..base.common cimport pow2, reals
from ..base.fixed_point cimport (
    add_across, add_double, add_number, carry, finest_in, lowest_bit, set_number, set_zero, value
)
from ..base.magnitudes cimport HUGE_VALUE
from ..base.storage cimport reserve
from ..costs.reader cimport CostReader
from .basis cimport node_potential
from .forest cimport add_arc
from .problem cimport is_dummy

cdef extern from "math.h":
    double fma(double, double, double) noexcept nogil

cdef enum:
    SPARE_TOTAL = 3   # after each Total
    # Weights whose total is tiny, or huge, are multiplied by two to these powers.
    SHIFT_UP = 512
    SHIFT_DOWN = -128

cdef double TINY_TOTAL = pow2(-256)
cdef double LARGEST_WHOLE = pow2(53)  # up to here, a double holds every whole number
# Rescaled weights are kept to this share of the smallest, far below what counts as roundoff.
cdef double RESOLUTION = pow2(-80)
# Massless columns are scanned along, unless a copy of the others is cheaper.
cdef double COMPACT_BELOW = 0.4
cdef int SHORT_ROW = 100


@cython.final
cdef class ExactFlows(Storage):
    def __cinit__(self, BalancedProblem problem):
        self.problem = problem
        self.basis = problem.basis
        self.forest = problem.forest
        self.numbers = FixedPoint()
        self.dummies = Dummies()

    cdef int _allocate(self, Py_ssize_t nodes) except -1:
        self.low = reals(nodes)
        return reserve(self.problem, nodes)

    # The weights

    cdef int load(self, Weights a, Weights b) except -1 nogil:
        """Set up the problem of moving a to b, or b to a if it is transposed.

        On a bordered cost the dummies balance it, and otherwise b is rescaled to a's total.
        """
        cdef bint bordered = self.problem.cost.reader.bordered
        cdef double total = max(a.total, b.total) if bordered else a.total
        cdef bint exact = a.whole and b.whole and (bordered or a.total == b.total) and total <= LARGEST_WHOLE
        cdef Rescaling of_a = Rescaling(shift_for(total), 1, 0)
        self.unit = pow2(of_a.shift)
        cdef Rescaling of_b = of_a if bordered else rescaling(b, a, self.unit)
        reserve(self, a.count + b.count + (2 if bordered else 0))
        if self.problem.transposed:
            a, b = b, a
            of_a, of_b = of_b, of_a
        self.a = a
        self.b = b
        self.of_a = of_a
        self.of_b = of_b
        if bordered:
            self.dummies.weigh(a, b, self.problem.cost.reader.mass, self.unit)
            total = min(a.total, b.total)
            if not self.problem.cost.reader.mass_is_free:
                total = min(total, self.problem.cost.reader.mass)
        self.most_moved = total * self.unit
        self.roundoff = 0 if exact else roundoff_of_total() * self.most_moved
        return self.lay_out()

    cdef int lay_out(self) except -1 nogil:
        """Make the nodes from the weights that were loaded: the destinations, then the origins, each dummy last."""
        cdef bint compact = self._leaves_out_massless_columns()
        cdef int n = self._add_nodes(self.b, self.of_b, self.problem.cost.reader.column_order, 0, compact)
        n = self._add_dummy(LEFT, self.problem.cost.reader.width - 1, n)
        cdef int nodes = self._add_nodes(self.a, self.of_a, self.problem.cost.reader.row_order, n, True)
        nodes = self._add_dummy(LACKING, self.problem.cost.reader.height - 1, nodes)
        self.problem.set_up(nodes - n, n)
        return self._store_exactly()

    cdef bint _leaves_out_massless_columns(self) noexcept nogil:
        cdef int with_mass = 0
        cdef int k
        if self.always_compact or self.problem.cost.reader.low_dimensional or self.b.count < SHORT_ROW:
            return True
        for k in range(self.b.count):
            if self.b.mass[k] > 0:
                with_mass += 1
        return with_mass < COMPACT_BELOW * self.b.count

    cdef int _add_nodes(self, Weights side, Rescaling by, const int* order, int node, bint compact) except -1 nogil:
        """Make nodes of one side's weights, and return the next free node."""
        cdef int place, k
        cdef double weight, product, error
        for place in range(side.count):
            k = place if order == NULL or side.index != NULL else order[place]
            weight = ldexp(side.mass[k], by.shift) if by.shift else side.mass[k]
            product = weight * by.ratio
            error = (0 if by.ratio == 1 else fma(weight, by.ratio, -product)) + weight * by.ratio_low
            self.problem.index[node] = k if side.index == NULL else side.index[k]
            self.problem.mass[node] = product + error
            self.low[node] = error - ((product + error) - product)
            if product > 0 or not compact:
                node += 1
        heed_ctrl_c(side.count)
        return node

    cdef int _add_dummy(self, Total which, int index, int node) except -1 nogil:
        """Likewise, if the cost has dummies and this one has mass."""
        if not self.problem.cost.reader.bordered:
            return node
        self.problem.index[node] = index
        self.problem.mass[node] = value(self.dummies.numbers, which)
        self.low[node] = 0
        return node + 1 if self.problem.mass[node] > 0 else node

    cdef int _store_exactly(self) except -1 nogil:
        """Hold the weights exactly. What the rescaling leaves over goes to the heaviest destination."""
        cdef int n = self.problem.n
        cdef int nodes = n + self.problem.m
        cdef int heaviest = 0
        cdef double finest = INFINITY
        cdef double mass
        cdef int node
        for node in range(nodes):
            mass = self.problem.mass[node]
            if mass > 0:
                finest = min(finest, lowest_bit(mass) if self.low[node] == 0 else mass * RESOLUTION)
            if node < n and mass > self.problem.mass[heaviest]:
                heaviest = node
        if self.problem.cost.reader.bordered:
            finest = self.dummies.finest
        self.spare = 2 * nodes
        self.numbers.clear(self.spare + 1, self.problem.total, finest)
        heed_ctrl_c(nodes)
        for node in range(nodes):
            if is_dummy(self.problem, node):
                add_across(self.numbers, node, self.dummies.numbers, LEFT if node < n else LACKING, 1)
            else:
                add_double(self.numbers, node, self.problem.mass[node])
            if self.low[node] != 0:
                add_double(self.numbers, node, self.low[node])
                carry(self.numbers, node)
            add_number(self.numbers, self.spare, node, -1 if node < n else 1)
        add_number(self.numbers, heaviest, self.spare, 1)
        return heed_ctrl_c(nodes)

    # Moving the most mass

    cdef bint wants_most_mass(self) noexcept nogil:
        return self.problem.cost.reader.bordered and self.problem.cost.reader.mass == INFINITY

    cdef int move_less(self, FixedPoint numbers, int shortage) except -1:
        """Set the problem up anew with the deficit's shortage left unmoved, if that is allowed and cures it.

        The shortage is that number of the table. It is cured if the dummy origin, which grows by it, is in the deficit
        and the dummy destination is not.
        """
        cdef CostReader cost = self.problem.cost.reader
        if not self.wants_most_mass():
            return False
        if cost.dummy_column >= 0 and self.basis.in_deficit[cost.dummy_column]:
            return False
        if cost.dummy_row >= 0 and not self.basis.in_deficit[self.problem.n + cost.dummy_row]:
            return False
        if not self.dummies.move_less(numbers, shortage):
            return False
        self.note_cover()
        self.most_moved = value(self.dummies.numbers, MOVED)
        self.roundoff = min(self.roundoff, roundoff_of_total() * self.most_moved)
        self.lay_out()
        return True

    cdef int note_cover(self) except -1:
        """The origins in deficit and the other destinations touch every pair that could take more flow."""
        cdef int n = self.problem.n
        index = np.asarray(self.problem.index[:self.basis.root])
        marked = np.asarray(self.basis.in_deficit[:self.basis.root]) != 0
        rows = np.zeros(self.problem.cost.reader.height, bool)
        columns = np.zeros(self.problem.cost.reader.width, bool)
        rows[index[n:]] = marked[n:]
        columns[index[:n]] = ~marked[:n]
        self.cover = rows, columns
        return 0

    # The flows

    cdef int compute(self) except -1 nogil:
        """Fill the forest with the flows that the weights put on the basis; return whether all is placed.

        From the leaves up, each arc takes all it can. Where rounding has let the basis become
        infeasible, that leaves mass over, and the forest is then one to build a better basis from.
        """
        cdef int root = self.basis.root
        cdef bint placed = True
        cdef double* weights
        cdef int k, node
        self.forest.arcs = 0
        for node in range(root):
            self.forest.residual[node] = 0
            if self.basis.parent[node] < 0 and self.problem.mass[node] > 0:  # a start has dropped its only arc
                self.forest.residual[node] = self.problem.mass[node]
                self.forest.potential[node] = 0
                placed = False
        for k in range(self.numbers.digits):  # each residual begins as the weight
            weights = &self.numbers.data[k * self.numbers.count]
            memcpy(weights + root, weights, root * sizeof(double))
            heed_ctrl_c(root)
        for k in range(self.basis.list_nodes() - 1, -1, -1):
            node = self.basis.order[k]
            self.forest.potential[node] = node_potential(self.basis, node)
            self.forest.residual[node] = self._pass_up(node)
            if not is_roundoff(self.forest.residual[node], self.roundoff, self.problem.mass[node]):
                placed = False
            spend(self.problem.budget, 50)
        if self.problem.cost.reader.mass_is_free:  # the pair of the dummies has to carry all that moves, however little
            if self.forest.residual[self.problem.n - 1] != 0 or self.forest.residual[root - 1] != 0:
                placed = False
        if placed:
            self.drop_roundoff()
        return placed

    cdef double _pass_up(self, int node) except? -1 nogil:
        """Put the node's residual on the arc to its parent, as far as the parent's lasts. Returns what is left."""
        cdef int root = self.basis.root
        cdef int above = self.basis.parent[node]
        cdef double flow = value(self.numbers, root + node)
        cdef double left = 0
        if above == root:
            return flow
        add_number(self.numbers, root + above, root + node, -1)
        if value(self.numbers, root + above) < 0:
            add_number(self.numbers, root + node, root + above, 1)
            flow = value(self.numbers, root + node)
            left = -value(self.numbers, root + above)
            set_zero(self.numbers, root + above)
        if flow > 0:
            add_arc(self.forest, max(node, above) - self.problem.n, min(node, above), flow, self.basis.cost[node])
        return left

    cdef double shortage(self) noexcept nogil:
        """By how much the demand of the nodes in deficit exceeds their supply. It is also left in the spare number."""
        cdef int node
        set_zero(self.numbers, self.spare)
        for node in range(self.basis.root):
            if self.basis.in_deficit[node]:
                add_number(self.numbers, self.spare, node, 1 if node < self.problem.n else -1)
        return value(self.numbers, self.spare)

    cdef int drop_roundoff(self) except -1 nogil:
        """Take the flows and the residuals that are only rounding out of the forest."""
        cdef int n = self.problem.n
        cdef int arcs = self.forest.arcs
        cdef int arc, i, j, node
        cdef double flow
        self.forest.arcs = 0
        for arc in range(arcs):
            i = self.forest.origin[arc]
            j = self.forest.destination[arc]
            flow = self.forest.flow[arc]
            if not is_roundoff(flow, self.roundoff, min(self.problem.mass[n + i], self.problem.mass[j])):
                add_arc(self.forest, i, j, flow, self.forest.cost[arc])
        for node in range(n + self.problem.m):
            self.forest.residual[node] = 0
        return heed_ctrl_c(arcs)


@cython.final
cdef class Dummies:
    def __cinit__(self):
        self.numbers = FixedPoint()

    cdef int weigh(self, Weights a, Weights b, double mass, double unit) except -1 nogil:
        """For weights and a mass times `unit`. No more moves than either side has."""
        cdef double largest = a.total * unit + b.total * unit
        cdef int side
        mass = min(mass * unit, largest)
        self.finest = min(finest_of(a, unit), finest_of(b, unit), lowest_bit(mass) if mass else INFINITY)
        self.numbers.clear(SPARE_TOTAL + 1, 2 * largest, self.finest)
        add_all(self.numbers, LEFT, a, unit)
        add_all(self.numbers, LACKING, b, unit)
        add_double(self.numbers, MOVED, mass)
        for side in range(<int>MOVED):  # LEFT and LACKING
            set_number(self.numbers, SPARE_TOTAL, side)
            add_number(self.numbers, SPARE_TOTAL, MOVED, -1)
            if value(self.numbers, SPARE_TOTAL) < 0:
                set_number(self.numbers, MOVED, side)
        add_number(self.numbers, LEFT, MOVED, -1)
        add_number(self.numbers, LACKING, MOVED, -1)
        return 0

    cdef bint move_less(self, FixedPoint numbers, int x) except -1:
        """Leave this number more unmoved, unless less than that moves. A sum of capacities may need more digits."""
        cdef FixedPoint old = self.numbers
        cdef double largest = 4 * (value(old, LEFT) + value(old, LACKING) + value(old, MOVED))
        cdef int which
        self.finest = finest_in(numbers, x, self.finest)
        self.numbers = FixedPoint()
        self.numbers.clear(SPARE_TOTAL + 1, largest, self.finest)
        for which in range(SPARE_TOTAL):
            add_across(self.numbers, which, old, which, 1)
        add_across(self.numbers, SPARE_TOTAL, numbers, x, 1)
        add_number(self.numbers, MOVED, SPARE_TOTAL, -1)
        if value(self.numbers, MOVED) < 0:
            add_number(self.numbers, MOVED, SPARE_TOTAL, 1)
            return False
        add_number(self.numbers, LEFT, SPARE_TOTAL, 1)
        add_number(self.numbers, LACKING, SPARE_TOTAL, 1)
        return True


cdef inline int shift_for(double total) noexcept nogil:
    if total < TINY_TOTAL:
        return SHIFT_UP
    return SHIFT_DOWN if total > HUGE_VALUE else 0


cdef Rescaling rescaling(Weights b, Weights a, double unit) noexcept nogil:
    """What gives b the total of a times `unit`."""
    cdef Rescaling by = Rescaling(0, 1, 0)
    cdef int a_exponent, b_exponent
    a.total *= unit
    a.total_low *= unit
    if not 0.5 * a.total < b.total < 2 * a.total:
        frexp(a.total, &a_exponent)
        frexp(b.total, &b_exponent)
        by.shift = a_exponent - b_exponent
        b.total = ldexp(b.total, by.shift)
        b.total_low = ldexp(b.total_low, by.shift)
    by.ratio = a.total / b.total
    by.ratio_low = (fma(-by.ratio, b.total, a.total) + a.total_low - by.ratio * b.total_low) / b.total
    return by


cdef double finest_of(Weights side, double unit) noexcept nogil:
    cdef double finest = INFINITY
    cdef int k
    for k in range(side.count):
        if side.mass[k] * unit > 0:
            finest = min(finest, lowest_bit(side.mass[k] * unit))
    return finest


cdef void add_all(FixedPoint numbers, int x, Weights side, double unit) noexcept nogil:
    cdef int k
    for k in range(side.count):
        add_double(numbers, x, side.mass[k] * unit)
        carry(numbers, x)
