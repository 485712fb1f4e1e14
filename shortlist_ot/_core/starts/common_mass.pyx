"""A start for two histograms on the same bins under a metric: the mass that they have in common stays where it is.

By the triangle inequality, nothing is gained if mass leaves a bin and other mass takes its place. So only the rest is
solved, from the bins with a surplus to those with a deficit. It has about a quarter of the pairs, and far fewer ties.
Its basis becomes one of the whole problem if each bin's lighter node hangs as a leaf on the heavier, and the potentials
are then feasible for all pairs (Kantorovich and Rubinstein, 1958).

Nothing rests on the cost being a metric. The simplex prices all pairs as after any start, and mends what is wrong.
"""

cimport cython
from libc.float cimport DBL_EPSILON, DBL_MIN
from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy

import numpy as np

from ..base.budget cimport heed_ctrl_c
from ..base.common cimport indices, pow2, reals
from ..base.magnitudes cimport HUGE_VALUE
from ..base.route cimport Route
from ..base.storage cimport Storage, reserve
from ..base.weights cimport balance
from ..costs.kdtree cimport spatial_order
from ..costs.reader cimport CostReader
from ..routes cimport chooser
from ..simplex.basis cimport flow_noise, node_potential
from ..simplex.forest cimport Forest, add_arc
from ..simplex.minima cimport row_minimum
from ..simplex.problem cimport MAIN, BalancedProblem, is_dummy, take

from ..base.budget import LimitReached
from ..costs.points import between

# As a share of the largest potential: far beyond rounding, and too little to take in many pairs that do not tie.
cdef double REACH = pow2(-30)
# The seconds after a time limit until which the potentials are improved.
cdef double SMOOTHING_GRACE = 0.15


@cython.final
cdef class CommonMass(Storage):
    def __cinit__(self, BalancedProblem whole, method_class):
        self.whole = whole
        self.method_class = method_class

    cdef int _allocate(self, Py_ssize_t nodes) except -1:
        self.twin = indices(nodes)
        self.in_whole = indices(nodes)
        self.staying = reals(nodes)
        return 0

    cdef int start(self, double* v) except -1 nogil:
        """Fill the forest and v, and return true; or leave the forest empty."""
        reserve(self, self.whole.m + self.whole.n)
        if not (self._find_twins() and chooser.suits_common_mass(self.whole, &self.twin[0])):
            return False
        if not self._read_diagonal():
            return False
        if self.method is None or self.rest.cost.reader is not self.whole.cost.reader:
            with gil:
                self._attach()
        try:  # the two problems may share one reader
            if not self._set_up_rest():
                return False
            take(self.whole, Route.COMMON_MASS)
            self._solve_rest()
        finally:
            self._select_whole()
        self._adopt_rest(v)
        self.progress = ADOPTED
        return True

    cdef int salvage(self, double* v) except -1 with gil:
        """After a limit has stopped the rest, make its plan so far the whole's basis. Returns whether it had one."""
        if self.progress == STARTING:
            self.rest.cost.reader.select(&self.rest.index[self.rest.n], self.rest.m, &self.rest.index[0], self.rest.n)
            try:
                if not self.method.salvage():
                    return False
            finally:
                self._select_whole()
        self._adopt_rest(v)
        self.whole.basis.build(self.whole.forest)
        self.whole.budget.grace = SMOOTHING_GRACE
        try:
            with nogil:
                self._smooth(v)
        except LimitReached:
            pass
        self.whole.budget.grace = INFINITY
        self.whole.cost.reader.potentials_version = 0
        memcpy(&self.whole.basis.potential[0], v, self.whole.n * sizeof(double))
        return True

    cdef double reach(self, const double* v) noexcept nogil:
        """The reduced cost up to which the pairs of the whole are worth listing. Under a metric only ties matter."""
        cdef double largest = 0
        cdef int j
        for j in range(self.whole.n):
            if v[j] > -INFINITY:
                largest = max(largest, fabs(v[j]))
        return REACH * largest if largest else INFINITY

    cdef int _find_twins(self) except -1 nogil:
        """Returns whether there are any. Its time does not grow with the bins that have no node."""
        cdef int n = self.whole.n
        cdef const int* index = &self.whole.index[0]
        cdef int* node_of = self.whole.scratch.indices(self.whole.cost.reader.width)  # anything where there is none
        cdef bint found = False
        cdef int node, j
        for j in range(n):
            node_of[index[j]] = j
            self.twin[j] = -1
        for node in range(n, n + self.whole.m):
            j = node_of[index[node]]
            self.twin[node] = -1
            if 0 <= j < n and index[j] == index[node] and self.whole.mass[j] > 0 and not is_dummy(self.whole, j):
                self.twin[node] = j
                self.twin[j] = node
                found = True
        heed_ctrl_c(n + self.whole.m)
        return found

    cdef int _read_diagonal(self) except -1 nogil:
        """Returns whether every pair of twins may enter a basis. None has been validated yet."""
        cdef int j
        for j in range(self.whole.n):
            if self.twin[j] >= 0:
                self.staying[j] = self.whole.cost.at(self.twin[j] - self.whole.n, j)
                if not fabs(self.staying[j]) < HUGE_VALUE:
                    return False
        return True

    cdef int _attach(self) except -1:
        if self.method is None:
            self.rest = BalancedProblem(self.whole.budget)
            self.method = self.method_class()
            self.method.bind(self.rest)
        return self.rest.derive(self.whole, MAIN, self.whole.cost.reader)

    cdef int _attach_points(self, int n, int nodes) except -1:
        """Give the rest a cost between its own points alone. They lie too scattered to be merged as the whole's are."""
        cdef CostReader cost = self.whole.cost.reader
        x = gather_points(self, cost.space.x, cost.height, n, nodes)
        y = gather_points(self, cost.space.y, cost.width, 0, n)
        orders = [np.arange(len(points), dtype=np.intc) for points in (x, y)]
        own = between(x, y, *orders, cost.space.metric, INFINITY, cost.unit, cost.granularity)
        self.rest.derive(self.whole, MAIN, own)
        self.rest.cost.search_from = chooser.searched_from(own, self.whole.budget)
        return 0

    cdef int _set_up_rest(self) except -1 nogil:
        """Returns false if a side has nothing left but rounding errors, or its dummy."""
        reserve(self.rest, self.whole.m + self.whole.n)
        cdef int n = self._add_nodes(0, self.whole.n, 0)
        cdef int nodes = self._add_nodes(self.whole.n, self.whole.n + self.whole.m, n)
        if n == 0 or nodes == n or is_dummy(self.whole, self.in_whole[0]) or is_dummy(self.whole, self.in_whole[n]):
            return False
        balance(&self.rest.mass[0], n, nodes)  # differences magnify the rounding of the totals
        if chooser.rest_needs_own_points(self.whole):
            with gil:
                self._attach_points(n, nodes)
        self.rest.cost.scale = self.whole.cost.scale
        self.rest.gap = self.whole.gap
        self.rest.set_up(nodes - n, n)
        return self.rest.total > flow_noise() * self.whole.total

    cdef int _add_nodes(self, int first, int end, int node) except -1 nogil:
        """Give the rest those of one side's nodes that outweigh their twins, and return its next free node.

        Of equal twins it gets the origin, with a trace of mass, since that bin needs a potential too.
        """
        cdef int k
        cdef double mass
        for k in range(first, end):
            mass = self.whole.mass[k]
            if self.twin[k] >= 0:
                mass -= self.whole.mass[self.twin[k]]
            if mass == 0 and k >= self.whole.n:
                mass = max(DBL_EPSILON * self.whole.mass[k], DBL_MIN)
            if mass > 0:
                self.rest.index[node] = self.whole.index[k]
                self.rest.mass[node] = mass
                self.in_whole[node] = k
                node += 1
        return node

    cdef int _solve_rest(self) except -1 nogil:
        """To the tolerance of the pivots. The exact finish is the whole problem's."""
        self.progress = STARTING
        self.method.start()
        self.rest.basis.build(self.rest.forest)
        self.progress = PIVOTING
        self.method.improve()
        return self.rest.basis.refresh()

    cdef int _select_whole(self) except -1 nogil:
        cdef int n = self.whole.n
        return self.whole.cost.reader.select(&self.whole.index[n], self.whole.m, &self.whole.index[0], n)

    cdef int _adopt_rest(self, double* v) except -1 nogil:
        cdef int node, j
        for node in range(self.rest.m + self.rest.n):
            copy_node(self.rest, node, &self.in_whole[0], self.whole.forest)
            if self.twin[self.in_whole[node]] >= 0:
                self._hang_twin(self.in_whole[node], self.twin[self.in_whole[node]])
        for j in range(self.whole.n):
            v[j] = self.whole.forest.potential[j] if self.whole.mass[j] > 0 else -INFINITY
        return heed_ctrl_c(self.whole.n)

    cdef int _hang_twin(self, int node, int twin) except -1 nogil:
        """All of the lighter twin's mass stays in the bin."""
        cdef double cost = self.staying[min(node, twin)]
        self.whole.forest.potential[twin] = cost - self.whole.forest.potential[node]
        self.whole.forest.residual[twin] = 0
        return join_nodes(self.whole.forest, node, twin, self.whole.mass[twin], cost)

    cdef int _smooth(self, double* v) except -1 nogil:
        """Give each bin the v that follows from its least price among the rest's destinations.

        Under a metric every pair of twins is then tight, and the common mass takes nothing from the lower bound.
        """
        cdef int n = self.whole.n
        cdef double* of_rest = self.whole.scratch.reals(n)
        cdef double lowest
        cdef int j
        for j in range(n):
            of_rest[j] = -INFINITY
        for j in range(self.rest.n):
            of_rest[self.in_whole[j]] = v[self.in_whole[j]]
        for j in range(n):
            if self.twin[j] >= 0:
                lowest = row_minimum(self.whole.scanner, self.twin[j] - n, of_rest)
                if lowest < HUGE_VALUE:
                    v[j] = self.staying[j] - lowest
        return 0


cdef object gather_points(CommonMass common, const double* all_points, int count, int first, int end):
    """The points of these nodes of the rest. It puts the nodes in a spatial order, and numbers them from 0."""
    cdef int d = common.whole.cost.reader.space.d
    index = np.asarray(common.rest.index[first:end])
    gathered = np.asarray(<const double[:count, :d]>all_points)[index]
    order = np.arange(end - first, dtype=np.intc)
    cdef const double[:, ::1] points = gathered
    cdef int[::1] places = order
    with nogil:
        spatial_order(&points[0, 0], d, &places[0], end - first, common.whole.budget)
    for values in (np.asarray(common.rest.mass[first:end]), np.asarray(common.in_whole[first:end])):
        values[:] = values[order]
    index[:] = np.arange(end - first)
    return gathered[order]


cdef inline int copy_node(BalancedProblem rest, int node, const int* in_whole, Forest forest) except -1 nogil:
    """Put a node of the rest's basis into the whole's forest, with its potential and the arc to its parent."""
    cdef int above = rest.basis.parent[node]
    cdef int own = in_whole[node]
    if above < 0:  # a start has dropped its only arc
        forest.residual[own] = rest.mass[node]
        return 0
    forest.potential[own] = node_potential(rest.basis, node)
    if above == rest.basis.root:
        forest.residual[own] = rest.basis.flow[node]
        return 0
    forest.residual[own] = 0
    return join_nodes(forest, own, in_whole[above], rest.basis.flow[node], rest.basis.cost[node])


cdef inline int join_nodes(Forest forest, int node, int other, double flow, double cost) except -1 nogil:
    return add_arc(forest, max(node, other) - forest.n, min(node, other), flow, cost)
