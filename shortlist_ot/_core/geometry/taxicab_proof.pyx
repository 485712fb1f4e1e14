"""Proves a basis optimal for the true taxicab distances between points, without reading the pairs.

The true distance from x to y is s.(x - y), where s holds the signs of x - y. So a potential u at x is feasible if, for
each s, no destination in that orthant of x has v + s.y above s.x - u. Those numbers are sums of coordinates, and are
computed without rounding. A tree of boxes, each with the largest of its destinations' numbers, answers for an origin.
Pairs that tie then tie exactly, where their rounded distances would have to be settled by further pivots.

In the plane, the Chebyshev distance is the taxicab distance along the diagonals, so the same proof serves.
"""

cimport cython
from libc.math cimport INFINITY, fabs

import numpy as np

from ..base.budget cimport spend
from ..base.common cimport reals
from ..base.fixed_point cimport FixedPoint, add_double, add_number, carry, finer, set_number
from ..base.kernels cimport CHEBYSHEV
from ..base.two_sum cimport Wide, two_sum
from ..costs.kdtree cimport spatial_order
from ..simplex.basis cimport Basis
from ..simplex.problem cimport BalancedProblem
from ..simplex.proof cimport Proof

cdef enum:
    LEAF = 8
    MOST_ROUNDS = 12


cdef int proves_taxicab(Proof proof) except -1 with gil:
    """If it succeeds, the proof's potentials are those of the true distances."""
    cdef Orthants orthants = Orthants(proof.problem)
    cdef int signs, _round
    cdef long long pivots
    with nogil:
        for _round in range(MOST_ROUNDS):
            pivots = proof.problem.budget.pivots
            if not orthants.solve_potentials():
                return False
            for signs in range(1 << orthants.d):
                orthants.check(signs)
            if not orthants.violated:
                proof.potentials.copy(orthants.potentials)
                return True
            if proof.problem.budget.pivots == pivots:
                break
    return False


@cython.final
cdef class Orthants:
    cdef BalancedProblem problem
    cdef int d
    cdef double[:, ::1] position   # by node
    cdef double[:, ::1] rest       # what rounding took from that
    cdef FixedPoint potentials     # by node; then one spare
    cdef int[::1] order            # of the destinations. Box k holds a stretch, and boxes 2k and 2k + 1 its halves.
    cdef double[:, ::1] corner     # by box, the least of each coordinate times its sign
    cdef double[:, ::1] highest    # by box, the largest v + s.y, in two doubles
    cdef double[:, ::1] key        # by destination, likewise
    cdef double[4] sign
    cdef bint violated             # by some pair, since solve_potentials()

    def __cinit__(self, BalancedProblem problem):
        cdef int n = problem.n
        cdef int d = problem.cost.reader.space.d
        cdef int boxes = 4 * (n // LEAF + 1)
        x = np.asarray(<const double[:problem.cost.reader.height, :d]>problem.cost.reader.space.x)
        y = np.asarray(<const double[:problem.cost.reader.width, :d]>problem.cost.reader.space.y)
        self.position = np.concatenate([y[problem.index[:n]], x[problem.index[n:n + problem.m]]])
        self.problem = problem
        self.d = d
        self.potentials = FixedPoint()
        self.rest = np.zeros_like(self.position)
        if problem.cost.reader.space.metric == CHEBYSHEV:
            self._turn_to_diagonals()
        self.order = np.flatnonzero(np.asarray(problem.basis.parent[:n]) >= 0).astype(np.intc)
        self.corner = reals((boxes, d))
        self.highest = reals((boxes, 2))
        self.key = reals((n, 2))
        with nogil:
            spatial_order(&self.position[0, 0], d, &self.order[0], <int>self.order.shape[0], problem.budget)

    cdef void _turn_to_diagonals(self) noexcept:
        cdef Py_ssize_t node, axis
        cdef double x, y
        cdef Wide turned
        for node in range(self.position.shape[0]):
            x = self.position[node, 0] / 2
            y = self.position[node, 1] / 2
            for axis in range(2):
                turned = two_sum(x, -y if axis else y)
                self.position[node, axis] = turned.high
                self.rest[node, axis] = turned.low

    cdef int solve_potentials(self) except -1 nogil:
        """Along the tree. Returns whether they, and all sums of them with coordinates, fit in two doubles."""
        cdef int root = self.problem.basis.root
        cdef int k, axis, node, above
        cdef double finest = 1
        cdef double largest = 0
        cdef double sign
        self.violated = False
        for node in range(root):
            for axis in range(self.d):
                finest = finer(finer(finest, self.position[node, axis]), self.rest[node, axis])
                largest = max(largest, fabs(self.position[node, axis]))
            if self.problem.basis.parent[node] == root:
                finest = finer(finest, self.problem.basis.cost[node])
                largest = max(largest, fabs(self.problem.basis.cost[node]))
            spend(self.problem.budget, 10 * self.d)
        self.potentials.clear(root + 1, 2 * (self.problem.basis.max_potential + 2 * self.d * largest), finest)
        if self.potentials.digits > 2:
            return False
        for k in range(self.problem.basis.list_nodes()):
            node = self.problem.basis.order[k]
            above = self.problem.basis.parent[node]
            if above == root:
                add_double(self.potentials, node, self.problem.basis.cost[node])
                continue
            for axis in range(self.d):
                sign = 1 if self._is_ahead(node, above, axis, 1) else -1
                self._add_coordinate(node, node, axis, sign)
                self._add_coordinate(node, above, axis, -sign)
            add_number(self.potentials, node, above, -1)
            spend(self.problem.budget, 50)
        return True

    cdef inline bint _is_ahead(self, int node, int other, int axis, double sign) noexcept nogil:
        """Whether the node's coordinate times the sign is at least the other's."""
        cdef double lead = self.position[node, axis] - self.position[other, axis]
        return sign * (lead if lead else self.rest[node, axis] - self.rest[other, axis]) >= 0

    cdef inline void _add_coordinate(self, int number, int node, int axis, double sign) noexcept nogil:
        add_double(self.potentials, number, sign * self.position[node, axis])
        add_double(self.potentials, number, sign * self.rest[node, axis])
        carry(self.potentials, number)

    cdef int check(self, int signs) except -1 nogil:
        """Check the pairs whose differences have these signs, one for each bit."""
        cdef int count = <int>self.order.shape[0]
        cdef int axis, node, j
        cdef Wide limit
        for axis in range(self.d):
            self.sign[axis] = -1 if (signs >> axis) & 1 else 1
        self._fill(1, 0, count)
        for node in range(self.problem.n, self.problem.basis.root):
            limit = self._key_of(node, -1)
            j = self._exceeding(1, 0, count, node, Wide(-limit.high, -limit.low))
            if j >= 0:
                self.violated = True
                self._join(node, j)
        return 0

    cdef int _join(self, int origin, int j) except -1 nogil:
        """Trees that hang from the root have rounded potentials. A pivot between two moves nothing and mends that."""
        cdef int top = top_of(self.problem.basis, origin)
        cdef int i = origin - self.problem.n
        spend(self.problem.budget, self.problem.n)  # a climb may be as long as the tree
        if top != top_of(self.problem.basis, j) and self.problem.basis.flow[top] == 0:
            self.problem.pivot(i, j, self.problem.cost.at(i, j))
        return 0

    cdef Wide _key_of(self, int node, double side) noexcept nogil:
        """The node's potential, plus or minus s times its position."""
        cdef int spare = self.problem.basis.root
        cdef int axis
        set_number(self.potentials, spare, node)
        for axis in range(self.d):
            self._add_coordinate(spare, node, axis, side * self.sign[axis])
        cdef double low = self.potentials.data[self.potentials.count + spare] if self.potentials.digits > 1 else 0
        return two_sum(self.potentials.data[spare], low)

    cdef int _fill(self, int box, int begin, int end) except -1 nogil:
        cdef int middle = (begin + end) // 2
        cdef int k, axis
        cdef Wide key
        self.highest[box, 0] = -INFINITY
        self.highest[box, 1] = 0
        for axis in range(self.d):
            self.corner[box, axis] = INFINITY
        if end - begin > LEAF:
            self._fill(2 * box, begin, middle)
            self._fill(2 * box + 1, middle, end)
            for k in range(2 * box, 2 * box + 2):
                self._include(box, Wide(self.highest[k, 0], self.highest[k, 1]))
                for axis in range(self.d):
                    self.corner[box, axis] = min(self.corner[box, axis], self.corner[k, axis])
            return 0
        for k in range(begin, end):
            key = self._key_of(self.order[k], 1)
            self.key[k, 0] = key.high
            self.key[k, 1] = key.low
            self._include(box, key)
            for axis in range(self.d):
                self.corner[box, axis] = min(
                    self.corner[box, axis], self.sign[axis] * self.position[self.order[k], axis]
                )
        return spend(self.problem.budget, 50 * LEAF)

    cdef inline void _include(self, int box, Wide key) noexcept nogil:
        if not is_above(&self.highest[box, 0], key):
            self.highest[box, 0] = key.high
            self.highest[box, 1] = key.low

    cdef int _exceeding(self, int box, int begin, int end, int origin, Wide limit) except -2 nogil:
        """A destination of the box and in the origin's orthant whose key is above the limit, or -1."""
        cdef int middle = (begin + end) // 2
        cdef int k, axis
        cdef const double* x = &self.position[origin, 0]
        cdef bint inside = is_above(&self.highest[box, 0], limit)
        for axis in range(self.d):
            inside &= self.corner[box, axis] <= self.sign[axis] * x[axis]
        spend(self.problem.budget, 10)
        if not inside:
            return -1
        if end - begin > LEAF:
            k = self._exceeding(2 * box, begin, middle, origin, limit)
            return k if k >= 0 else self._exceeding(2 * box + 1, middle, end, origin, limit)
        for k in range(begin, end):
            inside = is_above(&self.key[k, 0], limit)
            for axis in range(self.d):
                inside &= self.sign[axis] * self.position[self.order[k], axis] <= self.sign[axis] * x[axis]
            if not inside:
                continue
            for axis in range(self.d):  # rounding may have made a tie
                inside &= self._is_ahead(origin, self.order[k], axis, self.sign[axis])
            if inside:
                return self.order[k]
        return -1


cdef inline int top_of(Basis basis, int node) noexcept nogil:
    while basis.parent[node] != basis.root:
        node = basis.parent[node]
    return node


cdef inline bint is_above(const double* number, Wide other) noexcept nogil:
    return number[0] > other.high or (number[0] == other.high and number[1] > other.low)
