"""Exact weights and flows. Pivots move rounded flows; the plan that is returned is computed here."""

cimport cython
from libc.math cimport INFINITY, frexp, ldexp

from ..base.common cimport pow2, reals
from ..base.fixed_point cimport FixedPoint, add_double, add_number, carry, lowest_bit, set_number, set_zero, value
from ..base.weights cimport Weights
from .basis cimport node_potential
from .forest cimport add_arc
from .tableau cimport Tableau

cdef extern from "math.h":
    double fma(double, double, double) noexcept nogil

# Weights such as counts / total are each off by 2**-53, so flows that should be zero come out at up
# to 2**-51 of the total. They are roundoff, unless they matter to the mass of a node that they touch.
cdef double ROUNDOFF_OF_TOTAL = pow2(-50)
cdef double ROUNDOFF_OF_NODE = pow2(-40)
# Rescaled weights are kept to this share of the smallest, far below what counts as roundoff.
cdef double RESOLUTION = pow2(-80)
# Massless columns are scanned along, unless a copy of the others is cheaper.
cdef double COMPACT_BELOW = 0.4
cdef int SHORT_ROW = 100


@cython.final
cdef class ExactFlows:
    def __cinit__(self, Tableau tableau):
        self.tableau, self.basis, self.forest = tableau, tableau.basis, tableau.forest
        self.numbers = FixedPoint()

    cdef int load(self, Weights a, Weights b, bint transposed) except -1 nogil:
        """Set up the problem of moving a to b, rescaled to a's total; or b to a, if `transposed`."""
        cdef int k, m, n, nodes = a.count + b.count, a_exponent, b_exponent, active = 0
        cdef Rescaling of_a = Rescaling(512 if a.total < pow2(-256) else -128 if a.total > pow2(900) else 0, 1, 0)
        cdef Rescaling of_b = Rescaling(0, 1, 0)
        cdef bint exact = a.whole and b.whole and a.total == b.total and a.total <= pow2(53)
        self.tableau.reserve(nodes)
        if nodes > self.capacity:
            with gil:
                self.low = reals(nodes)
            self.capacity = nodes

        self.unit = pow2(of_a.shift)
        a.total, a.total_low = a.total * self.unit, a.total_low * self.unit
        if not 0.5 * a.total < b.total < 2 * a.total:
            frexp(a.total, &a_exponent)
            frexp(b.total, &b_exponent)
            of_b.shift = a_exponent - b_exponent
            b.total, b.total_low = ldexp(b.total, of_b.shift), ldexp(b.total_low, of_b.shift)
        of_b.ratio = a.total / b.total
        of_b.ratio_low = (fma(-of_b.ratio, b.total, a.total) + a.total_low - of_b.ratio * b.total_low) / b.total
        self.roundoff = 0 if exact else ROUNDOFF_OF_TOTAL * a.total

        if transposed:
            a, b, of_a, of_b = b, a, of_b, of_a
        for k in range(b.count):
            active += b.mass[k] > 0
        cdef bint compact = active < COMPACT_BELOW * b.count or b.count < SHORT_ROW
        compact |= self.always_compact or self.tableau.cost.reader.low_dimensional
        n = self._add_nodes(b, of_b, self.tableau.cost.reader.column_order, 0, compact)
        m = self._add_nodes(a, of_a, self.tableau.cost.reader.row_order, n, True) - n
        self.tableau.set_up(m, n)
        return self._store_exactly()

    cdef int _add_nodes(self, Weights side, Rescaling by, const int* order, int node, bint compact) except -1 nogil:
        """Make nodes of one side's weights, and return the next free node."""
        cdef int place, k
        cdef double weight, product, error
        for place in range(side.count):
            k = place if order == NULL or side.index != NULL else order[place]
            weight = ldexp(side.mass[k], by.shift) if by.shift else side.mass[k]
            product = weight * by.ratio
            error = (0 if by.ratio == 1 else fma(weight, by.ratio, -product)) + weight * by.ratio_low
            self.tableau.index[node] = k if side.index == NULL else side.index[k]
            self.tableau.mass[node], self.low[node] = product + error, error - ((product + error) - product)
            node += product > 0 or not compact
        return node

    cdef int _store_exactly(self) except -1 nogil:
        """Hold the weights exactly. What the rescaling leaves over goes to the heaviest destination."""
        cdef int n = self.tableau.n, nodes = n + self.tableau.m, spare = 2 * nodes, node, heaviest = 0
        cdef double finest = INFINITY, mass
        for node in range(nodes):
            mass = self.tableau.mass[node]
            if mass > 0:
                finest = min(finest, lowest_bit(mass) if self.low[node] == 0 else mass * RESOLUTION)
            if node < n and mass > self.tableau.mass[heaviest]:
                heaviest = node
        self.numbers.clear(spare + 1, self.tableau.total, finest)
        for node in range(nodes):
            add_double(self.numbers, node, self.tableau.mass[node])
            if self.low[node] != 0:
                add_double(self.numbers, node, self.low[node])
                carry(self.numbers, node)
            add_number(self.numbers, spare, node, -1 if node < n else 1)
        add_number(self.numbers, heaviest, spare, 1)
        return 0

    cdef int compute(self) except -1 nogil:
        """Fill the forest with the flows that the weights put on the basis; return whether all is placed.

        From the leaves up, each arc takes all it can. Where rounding has let the basis become
        infeasible, that leaves mass over, and the forest is then one to build a better basis from.
        """
        cdef int n = self.tableau.n, root = self.basis.root, k, node, above
        cdef double flow
        cdef bint placed = True
        self.forest.arcs = 0
        for node in range(root):
            set_number(self.numbers, root + node, node)
            self.forest.residual[node] = 0
        for k in range(self.basis.list_nodes() - 1, -1, -1):
            node = self.basis.order[k]
            above = self.basis.parent[node]
            self.forest.potential[node] = node_potential(self.basis, node)
            if above != root:
                add_number(self.numbers, root + above, root + node, -1)
                if value(self.numbers, root + above) >= 0:
                    flow = value(self.numbers, root + node)
                    set_zero(self.numbers, root + node)
                else:
                    add_number(self.numbers, root + node, root + above, 1)
                    flow = value(self.numbers, root + node)
                    set_zero(self.numbers, root + node)
                    add_number(self.numbers, root + node, root + above, -1)
                    set_zero(self.numbers, root + above)
                if flow > 0:
                    add_arc(self.forest, max(node, above) - n, min(node, above), flow, self.basis.cost[node])
            self.forest.residual[node] = value(self.numbers, root + node)
            placed &= self._is_roundoff(self.forest.residual[node], self.tableau.mass[node])
        if placed:
            self._drop_roundoff()
        return placed

    cdef double shortage(self) noexcept nogil:
        """By how much the demand of the marked nodes exceeds their supply."""
        cdef int node, spare = 2 * self.basis.root
        set_zero(self.numbers, spare)
        for node in range(self.basis.root):
            if self.tableau.marks[node]:
                add_number(self.numbers, spare, node, 1 if node < self.tableau.n else -1)
        return value(self.numbers, spare)

    cdef bint _is_roundoff(self, double amount, double mass) noexcept nogil:
        return amount <= self.roundoff and amount <= ROUNDOFF_OF_NODE * mass

    cdef int _drop_roundoff(self) except -1 nogil:
        cdef int arc, i, j, n = self.tableau.n, arcs = self.forest.arcs
        cdef double flow
        self.forest.arcs = 0
        for arc in range(arcs):
            i, j = self.forest.origin[arc], self.forest.destination[arc]
            flow = self.forest.flow[arc]
            if not self._is_roundoff(flow, min(self.tableau.mass[n + i], self.tableau.mass[j])):
                add_arc(self.forest, i, j, flow, self.forest.cost[arc])
        for j in range(self.basis.root):
            self.forest.residual[j] = 0
        return 0
