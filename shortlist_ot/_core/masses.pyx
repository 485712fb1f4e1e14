"""Exact weights and flows. Pivots move rounded flows; the plan that is returned is computed here."""

cimport cython
from libc.math cimport INFINITY, frexp, ldexp

from .basis cimport node_potential
from .common cimport pow2, reals
from .exact cimport Exact, add_double, add_number, carry, lowest_bit, set_number, set_zero, value
from .forest cimport add_arc
from .problem cimport Problem

cdef extern from "math.h":
    double fma(double, double, double) noexcept nogil

# Weights such as counts / total are each off by 2**-53, so flows that should be zero come out at up
# to 2**-51 of the total. They are dust, unless they matter to the mass of a node that they touch.
cdef double DUST_OF_TOTAL = pow2(-50)
cdef double DUST_OF_NODE = pow2(-40)
# Likewise, the rounding of the total excuses no shortage in a part this many times lighter.
cdef double LIGHT_SIDE = pow2(20)
# Rescaled weights are kept to this share of the smallest, far below what counts as dust.
cdef double RESOLUTION = pow2(-80)
# Massless columns are scanned along, unless a copy of the others is cheaper.
cdef double COMPACT_BELOW = 0.4
cdef int SHORT_ROW = 100


cdef Weights add_up(const double* mass, const int* index, int count) noexcept nogil:
    cdef double high = 0, low = 0, total, part, two_52 = pow2(52), minimum = INFINITY
    cdef bint whole = True
    cdef int k
    for k in range(count):
        total = high + mass[k]
        part = total - high
        low += (high - (total - part)) + (mass[k] - part)
        high, minimum = total, min(minimum, mass[k])
        whole &= mass[k] >= two_52 or (mass[k] + two_52) - two_52 == mass[k]
    total = high + low
    return Weights(mass, index, count, total, low - (total - high), minimum, whole)


@cython.final
cdef class Masses:
    def __cinit__(self, Problem problem):
        self.problem, self.basis, self.forest = problem, problem.basis, problem.forest
        self.numbers = Exact()

    cdef int load(self, Weights a, Weights b, bint transposed) except -1 nogil:
        """Pose the problem of moving a to b, rescaled to a's total; or b to a, if `transposed`."""
        cdef int k, m, n, nodes = a.count + b.count, a_exponent, b_exponent, active = 0
        cdef Rescaling of_a = Rescaling(512 if a.total < pow2(-256) else -128 if a.total > pow2(900) else 0, 1, 0)
        cdef Rescaling of_b = Rescaling(0, 1, 0)
        cdef bint exact = a.whole and b.whole and a.total == b.total and a.total <= pow2(53)
        self.problem.reserve(nodes)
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
        self.dust = 0 if exact else DUST_OF_TOTAL * a.total

        if transposed:
            a, b, of_a, of_b = b, a, of_b, of_a
        for k in range(b.count):
            active += b.mass[k] > 0
        cdef bint compact = active < COMPACT_BELOW * b.count or b.count < SHORT_ROW
        compact |= self.problem.cost.source.stratified
        n = self._admit(b, of_b, self.problem.cost.source.column_order, 0, compact)
        m = self._admit(a, of_a, self.problem.cost.source.row_order, n, True) - n
        self.problem.pose(m, n)
        return self._tabulate()

    cdef int _admit(self, Weights side, Rescaling by, const int* order, int node, bint compact) except -1 nogil:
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
        return node

    cdef int _tabulate(self) except -1 nogil:
        """Hold the weights exactly. What the rescaling leaves over goes to the heaviest destination."""
        cdef int n = self.problem.n, nodes = n + self.problem.m, spare = 2 * nodes, node, heaviest = 0
        cdef double finest = INFINITY, mass
        for node in range(nodes):
            mass = self.problem.mass[node]
            if mass > 0:
                finest = min(finest, lowest_bit(mass) if self.low[node] == 0 else mass * RESOLUTION)
            if node < n and mass > self.problem.mass[heaviest]:
                heaviest = node
        self.numbers.clear(spare + 1, self.problem.total, finest)
        for node in range(nodes):
            add_double(self.numbers, node, self.problem.mass[node])
            if self.low[node] != 0:
                add_double(self.numbers, node, self.low[node])
                carry(self.numbers, node)
            add_number(self.numbers, spare, node, -1 if node < n else 1)
        add_number(self.numbers, heaviest, spare, 1)
        return 0

    cdef int settle(self) except -1 nogil:
        """Fill the forest with the flows that the weights put on the basis; return whether all is placed.

        From the leaves up, each arc takes all it can. Where rounding has let the basis become
        infeasible, that leaves mass over, and the forest is then one to build a better basis from.
        """
        cdef int n = self.problem.n, root = self.basis.root, k, node, above
        cdef double flow
        cdef bint placed = True
        self.forest.arcs = 0
        for node in range(root):
            set_number(self.numbers, root + node, node)
            self.forest.rest[node] = 0
        for k in range(self.basis.list_nodes() - 1, -1, -1):
            node = self.basis.order[k]
            above = self.basis.parent[node]
            self.forest.price[node] = node_potential(self.basis, node)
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
            self.forest.rest[node] = value(self.numbers, root + node)
            placed &= self._is_dust(self.forest.rest[node], self.problem.mass[node])
        if placed:
            self._sweep_dust()
        return placed

    cdef double shortage(self) noexcept nogil:
        """By how much the demand of the marked nodes exceeds their supply."""
        cdef int node, spare = 2 * self.basis.root
        set_zero(self.numbers, spare)
        for node in range(self.basis.root):
            if self.problem.marks[node]:
                add_number(self.numbers, spare, node, 1 if node < self.problem.n else -1)
        return value(self.numbers, spare)

    cdef double explicable(self, double rounding) noexcept nogil:
        """The largest shortage of the marked nodes that this relative error in the weights explains."""
        cdef double[2] mass = [0, 0]
        cdef int node
        for node in range(self.basis.root):
            mass[self.problem.marks[node]] += self.problem.mass[node]
        return rounding * min(self.problem.total, LIGHT_SIDE * min(mass[0], mass[1])) if self.dust else 0

    cdef int forgive(self) except -1 nogil:
        """Take the mass that the last settle() left over out of the weights."""
        cdef int node, root = self.basis.root
        for node in range(root):
            if self.forest.rest[node] > 0:
                add_number(self.numbers, node, root + node, -1)
                self.problem.mass[node] = value(self.numbers, node)
                self.forest.rest[node] = 0
        return 0

    cdef bint _is_dust(self, double amount, double mass) noexcept nogil:
        return amount <= self.dust and amount <= DUST_OF_NODE * mass

    cdef int _sweep_dust(self) except -1 nogil:
        cdef int arc, i, j, n = self.problem.n, arcs = self.forest.arcs
        cdef double flow
        self.forest.arcs = 0
        for arc in range(arcs):
            i, j = self.forest.origin[arc], self.forest.destination[arc]
            flow = self.forest.flow[arc]
            if not self._is_dust(flow, min(self.problem.mass[n + i], self.problem.mass[j])):
                add_arc(self.forest, i, j, flow, self.forest.cost[arc])
        for j in range(self.basis.root):
            self.forest.rest[j] = 0
        return 0
