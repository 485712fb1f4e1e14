"""Exact weights, and the flows that follow from them.

Pivots move rounded flows, whose errors add up. But a basis determines its flows: a leaf's arc carries the leaf's
weight, and so on up the tree. The plan that is returned is computed so, in fixed-point numbers.
"""

cimport cython
from libc.math cimport INFINITY, frexp, ldexp
from libc.string cimport memcpy

import numpy as np

from ..base.budget cimport heed_ctrl_c, spend
from ..base.common cimport pow2, reals
from ..base.fixed_point cimport FixedPoint, add_double, add_number, carry, lowest_bit, set_zero, value
from ..base.magnitudes cimport HUGE_VALUE
from ..base.storage cimport Storage, reserve
from ..base.weights cimport Weights
from ..costs.reader cimport CostReader
from .basis cimport node_potential
from .dummies cimport LACKING, LEFT, MOVED, Dummies
from .forest cimport add_arc
from .problem cimport BalancedProblem, is_dummy

cdef extern from "math.h":
    double fma(double, double, double) noexcept nogil

# Rescaled weights are kept to this share of the smallest, far below what counts as roundoff.
cdef double RESOLUTION = pow2(-80)
# Massless columns are scanned along, unless a copy of the others is cheaper.
cdef double COMPACT_BELOW = 0.4
cdef int SHORT_ROW = 100


@cython.final
cdef class ExactFlows(Storage):
    def __cinit__(self, BalancedProblem problem):
        self.problem, self.basis, self.forest = problem, problem.basis, problem.forest
        self.numbers, self.dummies = FixedPoint(), Dummies()

    cdef int _allocate(self, Py_ssize_t nodes) except -1:
        self.low = reals(nodes)
        return reserve(self.problem, nodes)

    cdef int load(self, Weights a, Weights b, bint transposed) except -1 nogil:
        """Set up the problem of moving a to b, or b to a if `transposed`.

        On a bordered cost the dummies balance it, and otherwise b is rescaled to a's total.
        """
        cdef bint bordered = self.problem.cost.reader.bordered
        cdef int nodes = a.count + b.count + 2 * bordered
        cdef double total = max(a.total, b.total) if bordered else a.total
        cdef Rescaling of_a = Rescaling(512 if total < pow2(-256) else -128 if total > HUGE_VALUE else 0, 1, 0)
        cdef Rescaling of_b = of_a if bordered else rescaling(b, a, pow2(of_a.shift))
        cdef bint exact = a.whole and b.whole and (bordered or a.total == b.total) and total <= pow2(53)
        reserve(self, nodes)
        if transposed:
            a, b, of_a, of_b = b, a, of_b, of_a
        self.a, self.b, self.of_a, self.of_b = a, b, of_a, of_b
        self.unit = pow2(of_b.shift if transposed else of_a.shift)
        if bordered:
            self.dummies.weigh(a, b, self.unit)
            total = min(a.total, b.total, INFINITY if self.problem.cost.reader.mass_is_free else self.dummies.mass)
        self.most_moved = total * self.unit
        self.roundoff = 0 if exact else roundoff_of_total() * self.most_moved
        return self._lay_out()

    cdef int _lay_out(self) except -1 nogil:
        cdef int k, n, nodes, active = 0
        for k in range(self.b.count):
            active += self.b.mass[k] > 0
        cdef bint compact = active < COMPACT_BELOW * self.b.count or self.b.count < SHORT_ROW
        compact |= self.always_compact or self.problem.cost.reader.low_dimensional
        n = self._add_nodes(self.b, self.of_b, self.problem.cost.reader.column_order, 0, compact)
        n = self._add_dummy(LEFT, self.problem.cost.reader.width - 1, n)
        nodes = self._add_nodes(self.a, self.of_a, self.problem.cost.reader.row_order, n, True)
        nodes = self._add_dummy(LACKING, self.problem.cost.reader.height - 1, nodes)
        self.problem.set_up(nodes - n, n)
        return self._store_exactly()

    cdef int _add_dummy(self, int which, int index, int node) except -1 nogil:
        if not self.problem.cost.reader.bordered:
            return node
        self.problem.index[node], self.problem.mass[node], self.low[node] = index, value(self.dummies.numbers, which), 0
        return node + (self.problem.mass[node] > 0)

    cdef int move_less(self, FixedPoint numbers, int shortage) except -1:
        """Set the problem up anew with the deficit's shortage left unmoved, if that is allowed and cures it.

        The shortage is that number of the table.
        """
        cdef CostReader cost = self.problem.cost.reader
        cdef int n = self.problem.n, nodes = self.basis.root
        if not (cost.bordered and self.dummies.mass == INFINITY):
            return False
        if cost.dummy_column >= 0 and self.basis.in_deficit[n - 1]:
            return False
        if cost.dummy_row >= 0 and not self.basis.in_deficit[nodes - 1]:
            return False
        if not self.dummies.move_less(numbers, shortage):
            return False
        self.note_cover()
        self.most_moved = value(self.dummies.numbers, MOVED)
        self.roundoff = min(self.roundoff, roundoff_of_total() * self.most_moved)
        self._lay_out()
        return True

    cdef int note_cover(self) except -1:
        """The origins in deficit and the other destinations touch every pair that could take more flow."""
        cdef CostReader cost = self.problem.cost.reader
        cdef int n = self.problem.n, nodes = self.basis.root
        index, marked = np.asarray(self.problem.index[:nodes]), np.asarray(self.basis.in_deficit[:nodes]) != 0
        self.dummies.cover = np.zeros(cost.height, bool), np.zeros(cost.width, bool)
        self.dummies.cover[0][index[n:]], self.dummies.cover[1][index[:n]] = marked[n:], ~marked[:n]
        return 0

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
            self.problem.mass[node], self.low[node] = product + error, error - ((product + error) - product)
            node += product > 0 or not compact
        heed_ctrl_c(side.count)
        return node

    cdef int _store_exactly(self) except -1 nogil:
        """Hold the weights exactly. What the rescaling leaves over goes to the heaviest destination."""
        cdef int n = self.problem.n, nodes = n + self.problem.m, spare = 2 * nodes, node, heaviest = 0
        cdef double finest = INFINITY, mass
        for node in range(nodes):
            mass = self.problem.mass[node]
            if mass > 0:
                finest = min(finest, lowest_bit(mass) if self.low[node] == 0 else mass * RESOLUTION)
            if node < n and mass > self.problem.mass[heaviest]:
                heaviest = node
        if self.problem.cost.reader.bordered:
            finest = self.dummies.finest
        self.numbers.clear(spare + 1, self.problem.total, finest)
        heed_ctrl_c(nodes)
        for node in range(nodes):
            if is_dummy(self.problem, node):
                self.dummies.add_to(self.numbers, node, LEFT if node < n else LACKING)
            else:
                add_double(self.numbers, node, self.problem.mass[node])
            if self.low[node] != 0:
                add_double(self.numbers, node, self.low[node])
                carry(self.numbers, node)
            add_number(self.numbers, spare, node, -1 if node < n else 1)
        add_number(self.numbers, heaviest, spare, 1)
        return heed_ctrl_c(nodes)

    cdef int compute(self) except -1 nogil:
        """Fill the forest with the flows that the weights put on the basis; return whether all is placed.

        From the leaves up, each arc takes all it can. Where rounding has let the basis become
        infeasible, that leaves mass over, and the forest is then one to build a better basis from.
        """
        cdef int n = self.problem.n, root = self.basis.root, k, node, above
        cdef double flow, left
        cdef double* weights
        cdef bint placed = True
        self.forest.arcs = 0
        for node in range(root):
            self.forest.residual[node] = 0
            if self.basis.parent[node] < 0 and self.problem.mass[node] > 0:  # a start has dropped its only arc
                self.forest.residual[node], self.forest.potential[node], placed = self.problem.mass[node], 0, False
        for k in range(self.numbers.digits):
            weights = &self.numbers.data[k * self.numbers.count]
            memcpy(weights + root, weights, root * sizeof(double))
            heed_ctrl_c(root)
        for k in range(self.basis.list_nodes() - 1, -1, -1):
            node = self.basis.order[k]
            above = self.basis.parent[node]
            self.forest.potential[node] = node_potential(self.basis, node)
            left = value(self.numbers, root + node)
            if above != root:
                add_number(self.numbers, root + above, root + node, -1)
                flow, left = left, 0
                if value(self.numbers, root + above) < 0:
                    add_number(self.numbers, root + node, root + above, 1)
                    flow, left = value(self.numbers, root + node), -value(self.numbers, root + above)
                    set_zero(self.numbers, root + above)
                if flow > 0:
                    add_arc(self.forest, max(node, above) - n, min(node, above), flow, self.basis.cost[node])
            self.forest.residual[node] = left
            placed &= self._is_roundoff(left, self.problem.mass[node])
            spend(self.problem.budget, 50)
        if self.problem.cost.reader.mass_is_free:  # their pair has to carry all that moves, however little
            placed &= self.forest.residual[n - 1] == 0 and self.forest.residual[root - 1] == 0
        if placed:
            self.drop_roundoff()
        return placed

    cdef double shortage(self) noexcept nogil:
        """By how much the demand of the nodes in deficit exceeds their supply."""
        cdef int node, spare = 2 * self.basis.root
        set_zero(self.numbers, spare)
        for node in range(self.basis.root):
            if self.basis.in_deficit[node]:
                add_number(self.numbers, spare, node, 1 if node < self.problem.n else -1)
        return value(self.numbers, spare)

    cdef bint _is_roundoff(self, double amount, double mass) noexcept nogil:
        return amount <= self.roundoff and amount <= roundoff_of_node() * mass

    cdef int drop_roundoff(self) except -1 nogil:
        cdef int arc, i, j, n = self.problem.n, arcs = self.forest.arcs
        cdef double flow
        self.forest.arcs = 0
        for arc in range(arcs):
            i, j = self.forest.origin[arc], self.forest.destination[arc]
            flow = self.forest.flow[arc]
            if not self._is_roundoff(flow, min(self.problem.mass[n + i], self.problem.mass[j])):
                add_arc(self.forest, i, j, flow, self.forest.cost[arc])
        for j in range(n + self.problem.m):
            self.forest.residual[j] = 0
        return heed_ctrl_c(arcs)


cdef Rescaling rescaling(Weights b, Weights a, double unit) noexcept nogil:
    """What gives b the total of a times `unit`."""
    cdef Rescaling by = Rescaling(0, 1, 0)
    cdef int a_exponent, b_exponent
    a.total, a.total_low = a.total * unit, a.total_low * unit
    if not 0.5 * a.total < b.total < 2 * a.total:
        frexp(a.total, &a_exponent)
        frexp(b.total, &b_exponent)
        by.shift = a_exponent - b_exponent
        b.total, b.total_low = ldexp(b.total, by.shift), ldexp(b.total_low, by.shift)
    by.ratio = a.total / b.total
    by.ratio_low = (fma(-by.ratio, b.total, a.total) + a.total_low - by.ratio * b.total_low) / b.total
    return by
