"""One level of a problem that is solved from coarse to fine.

It holds the nodes' positions and neighbours, and a feasible plan as a plain list of arcs, which may have cycles. The
first such plan comes from sharing each flow of the coarser level out among the nodes that were merged at its ends.
"""

cimport cython
from libc.math cimport INFINITY, floor, frexp, sqrt
from libc.string cimport memcpy

import numpy as np

from ..base.budget cimport heed_ctrl_c, spend
from ..base.common cimport indices, pow2, reals, require
from ..base.kernels cimport distance
from ..base.random cimport next_64
from ..base.sorting cimport argsort
from ..base.storage cimport Storage, reserve
from ..base.weights cimport balance
from ..costs.reader cimport CostReader
from ..scans.working cimport is_searched
from ..simplex.forest cimport add_arc, join
from ..simplex.gap cimport beyond_gap, may_stop_early
from ..simplex.minima cimport row_minimum
from ..simplex.problem cimport BalancedProblem, is_dummy
from .tuning cimport (
    CELL_NEIGHBOURS,
    FEWEST_GAP_PROBES,
    GAP_ALLOWANCE,
    GAP_GAINS_TO_COME,
    GAP_PROBE_ONE_IN,
    MOST_GAP_PROBES,
    POINT_NEIGHBOURS,
    SMOOTHING_ROUNDS,
)

cdef enum:
    MASS_BITS = 52       # that the total mass has as a whole number, so that no sum of masses is rounded
    NOISE_BITS = 6       # of those. More would often make the last basis infeasible.
    MOST_DIMENSIONS = 3  # of a problem that is solved by levels


@cython.final
cdef class Level(Storage):
    def __cinit__(self, BalancedProblem problem):
        cdef CostReader cost = problem.cost.reader
        cdef int n = problem.n
        cdef int node, axis
        cdef const double* point
        self.problem = problem
        self.n = n
        self.nodes = n + problem.m
        self.d = cost.space.d
        self.metric = cost.space.metric
        self.dummy_origin = n + cost.dummy_row if cost.dummy_row >= 0 else -1
        self.dummy_destination = cost.dummy_column
        self.mass = np.array(problem.mass[:self.nodes])
        self.unit = 1
        self.parent = indices(self.nodes)
        self.position = np.zeros((self.nodes, self.d))
        self.penalty = np.zeros(self.nodes)
        for node in range(self.nodes):
            if node < n and cost.dummy_row >= 0:
                self.penalty[node] = cost.at(cost.dummy_row, node)
            elif node >= n and cost.dummy_column >= 0:
                self.penalty[node] = cost.at(node - n, cost.dummy_column)
            point = (cost.space.y if node < n else cost.space.x) + <Py_ssize_t>problem.index[node] * self.d
            if not is_dummy(problem, node):
                for axis in range(self.d):
                    self.position[node, axis] = point[axis]
            spend(problem.budget, 20)
        if cost.bordered:
            self._cap_penalties()
        self.estimate = np.zeros(n)
        self.checked_cost = INFINITY
        self.may_reach_gap = problem.gap > 0
        reserve(self, self.nodes)

    cdef int _cap_penalties(self) except -1:
        """Replace infinite penalties by one that no pair and no other penalty can outweigh."""
        cdef double[::1] corner = np.ptp(self.position, axis=0)
        cdef double[::1] origin = np.zeros(self.d)
        penalty = np.asarray(self.penalty)
        largest = distance(&corner[0], &origin[0], self.d, self.metric) + penalty[penalty < INFINITY].max(initial=0)
        np.minimum(penalty, pow2(np.frexp(largest)[1] + 1), out=penalty)
        return 0

    cdef int _allocate(self, Py_ssize_t count) except -1:
        """Keep the arcs that there are."""
        cdef double[::1] memory = reals(2 * count)
        if self.count:
            memcpy(&memory[0], self.arcs, self.count * sizeof(Shipment))
        self.memory = memory
        self.arcs = <Shipment*>&memory[0]
        return 0

    cdef int round_masses(self, double total) except -1 nogil:
        """Make them whole, with room for this total, and noise. The lighter side's heaviest node makes up the rest."""
        cdef int exponent, node
        cdef unsigned long long state = 1
        frexp(total, &exponent)
        self.unit = pow2(exponent - MASS_BITS)
        for node in range(self.nodes):
            state = next_64(state)
            self.mass[node] = max(1.0, floor(self.mass[node] / self.unit + 0.5) + noise_of(state))
        spend(self.problem.budget, 10 * <long long>self.nodes)
        balance(&self.mass[0], self.n, self.nodes)
        return 0

    cdef int share_out(self, BalancedProblem coarse, Level unfinished) except -1:
        """Share each coarse flow out among the nodes at its ends, by the northwest corner rule.

        The flows are those of the coarse basis, or of its `unfinished` level if that is not None. Nodes are in a
        spatial order, so taking the flows in that order too makes few of them cross.
        """
        cdef int[::1] first = np.full(coarse.m + coarse.n, -1, np.intc)
        cdef int[::1] following = indices(self.nodes)
        cdef double[::1] left = np.array(self.mass)
        cdef int count = coarse.m + coarse.n if unfinished is None else <int>unfinished.count
        cdef int node, k
        cdef int* order = coarse.scratch.indices(2 * <Py_ssize_t>count)
        cdef double* keys = coarse.scratch.reals(count)
        cdef Shipment arc
        if unfinished is None:
            require_all_destinations(coarse)
        reserve(self, 2 * <Py_ssize_t>self.nodes + count)
        with nogil:
            for node in range(self.nodes - 1, -1, -1):
                following[node] = first[self.parent[node]]
                first[self.parent[node]] = node
            for k in range(count):
                arc = arc_of(coarse, unfinished, k)
                keys[k] = arc.origin + arc.destination
            argsort(keys, count, order, order + count, self.problem.budget)
            for k in range(count):
                arc = arc_of(coarse, unfinished, order[k])
                if arc.origin != coarse.m + coarse.n:  # or it is the root's, and its mass is not placed
                    self._share_out_flow(arc, &first[0], &following[0], &left[0])
                spend(self.problem.budget, 100)
            if not self._place_rest(&left[0]):
                return False
        if may_stop_early(self.problem):
            self._estimate(coarse, &coarse.basis.potential[0] if unfinished is None else &unfinished.estimate[0])
        return True

    cdef int _estimate(self, BalancedProblem coarse, const double* coarse_v) except -1:
        """Estimate v from that of the coarse nodes, for a bound if the solve stops on this level or a finer one."""
        if self.problem.cost.reader.coarsens and coarse.n == coarse.cost.reader.width:
            self._interpolate(coarse_v)
            for _round in range(<int>SMOOTHING_ROUNDS):
                self._smooth(coarse_v, coarse.n)
        else:
            self._extend(coarse_v, coarse.n)
        if self.dummy_origin >= 0:
            self._keep_below_penalties(coarse_v)
        return 0

    cdef int _interpolate(self, const double* coarse_v) except -1 nogil:
        """On a grid whose coarse cells all have mass, and so are numbered as their nodes are."""
        cdef int j
        for j in range(self.n):
            self.estimate[j] = self.problem.cost.reader.interpolate(self.problem.index[j], coarse_v)
            spend(self.problem.budget, 30)
        return 0

    cdef int _smooth(self, const double* coarse_v, int coarse_n) except -1:
        """Interpolate again, from the mean estimate in each coarse cell. One that an edge cuts short keeps its v.

        Coarse potentials are rough, since their mass moves by whole cells, and that doubles what their bound lacks.
        """
        members = np.bincount(self.parent[:self.n])
        means = np.bincount(self.parent[:self.n], self.estimate) / members
        cdef double[::1] smoother = np.where(members == members.max(), means, <const double[:coarse_n]>coarse_v)
        return self._interpolate(&smoother[0])

    cdef int _keep_below_penalties(self, const double* coarse_v) except -1 nogil:
        """No v may lower the dummy origin's potential, since that is very heavy."""
        cdef double dummy_u = INFINITY
        cdef int j
        for j in range(self.n):
            dummy_u = min(dummy_u, self.penalty[j] - coarse_v[self.parent[j]])
        for j in range(self.n):
            self.estimate[j] = min(self.estimate[j], self.penalty[j] - dummy_u)
        return 0

    cdef int _share_out_flow(self, Shipment coarse, int* first, const int* following, double* left) except -1 nogil:
        """`first` and `following` list, for each coarse node, the nodes in it that have mass `left`."""
        cdef int i, j
        cdef double part
        while coarse.flow > 0 and first[coarse.origin] >= 0 and first[coarse.destination] >= 0:
            i = first[coarse.origin]
            j = first[coarse.destination]
            part = min(coarse.flow, left[i], left[j])
            add(self, i, j, part)
            coarse.flow -= part
            left[i] -= part
            left[j] -= part
            first[coarse.origin] = i if left[i] else following[i]
            first[coarse.destination] = j if left[j] else following[j]
        return 0

    cdef int _place_rest(self, double* left) except -1 nogil:
        """Pair off whatever the coarse problem had not placed. Returns false if that would join the two dummies."""
        cdef int i = self.n
        cdef int j = 0
        cdef double part
        while i < self.nodes and j < self.n:
            part = min(left[i], left[j])
            if part:
                if i == self.dummy_origin and j == self.dummy_destination:
                    return False
                add(self, i, j, part)
                left[i] -= part
                left[j] -= part
            if left[i] == 0:
                i += 1
            if left[j] == 0:
                j += 1
        return True

    cdef int _extend(self, const double* coarse_v, int coarse_n) except -1:
        """Within each coarse node, v rises as the cost from its mean origin does."""
        cdef double[:, ::1] centre = np.zeros((coarse_n, self.d))
        cdef double[:, ::1] source = np.zeros((coarse_n, self.d))
        cdef double[::1] received = np.zeros(coarse_n)
        cdef int[::1] members = np.bincount(self.parent[:self.n]).astype(np.intc)
        cdef int i, j, above, axis
        cdef Py_ssize_t k
        with nogil:
            for j in range(self.n):
                above = self.parent[j]
                for axis in range(self.d):
                    centre[above, axis] += self.position[j, axis] / members[above]
            for k in range(self.count):
                i = self.arcs[k].origin
                j = self.arcs[k].destination
                if i != self.dummy_origin and j != self.dummy_destination and self.arcs[k].flow > 0:
                    above = self.parent[j]
                    received[above] += self.arcs[k].flow
                    for axis in range(self.d):  # a running mean
                        source[above, axis] += (
                            (self.position[i, axis] - source[above, axis]) * (self.arcs[k].flow / received[above])
                        )
                spend(self.problem.budget, 20)
            for j in range(self.n):
                above = self.parent[j]
                self.estimate[j] = coarse_v[above]
                if received[above] > 0:
                    self.estimate[j] += cautious_rise(self, &source[above, 0], &centre[above, 0], &self.position[j, 0])
                spend(self.problem.budget, 20)
        return 0

    cdef int find_neighbours(self) except -1:
        """The cells of a plane grid need fewer neighbours than points do, unless they are scattered."""
        cdef bint is_plane_grid = self.problem.cost.reader.coarsens and self.d == 2
        if not (is_plane_grid and self._list_neighbours(CELL_NEIGHBOURS)):
            self._list_neighbours(POINT_NEIGHBOURS)
        return 0

    cdef int _list_neighbours(self, int degree) except -1:
        """Returns whether so many are enough."""
        cdef int enough
        self.degree = degree
        self.neighbour = np.full((self.n, degree), self.n - 1, np.intc)
        with nogil:
            enough = self.problem.cost.reader.neighbours(&self.neighbour[0, 0], degree, self.problem.budget)
        return enough

    cdef bint is_within_gap(self) except -1:
        """Whether the plan and the estimate seem to be within the gap of each other.

        The shortfall is that of a few arcs, drawn at equal steps of flow, with an allowance for the error of that.
        """
        if not self.may_reach_gap:
            return False
        cdef int probes = gap_probes(self.problem)
        cdef const double* v = &self.estimate[0]
        cdef double total = np.sum(self.mass[:self.n])
        cdef double cost = 0
        cdef double shortfall = 0
        cdef double squares = 0
        cdef double passed = 0
        cdef double dummy_u = 0
        cdef int drawn = 0
        cdef double own, u, part  # an arc's cost, the least price of its origin, and its part of the shortfall
        cdef Py_ssize_t k
        cdef int i, j
        with nogil:
            self.problem.cost.reader.potentials_version = 0
            if self.dummy_origin >= 0:  # its row is long, and may be drawn very often
                dummy_u = least_price(self.problem, self.dummy_origin - self.n, v)
            for k in range(self.count):
                i = self.arcs[k].origin - self.n
                j = self.arcs[k].destination
                own = self.problem.cost.at(i, j)
                cost += self.arcs[k].flow / total * own
                passed += self.arcs[k].flow / total
                while drawn + 0.5 < probes * passed:
                    u = dummy_u if self.n + i == self.dummy_origin else least_price(self.problem, i, v)
                    part = (own - u - v[j]) / probes
                    shortfall += part
                    squares += part * part
                    drawn += 1
                spend(self.problem.budget, 10)
            self.problem.cost.reader.potentials_version = 0
        cdef double excess = beyond_gap(self.problem, cost, shortfall + <int>GAP_ALLOWANCE * sqrt(squares))
        self.may_reach_gap = excess < <int>GAP_GAINS_TO_COME * (self.checked_cost - cost)
        self.checked_cost = cost
        return excess <= 0

    cdef int salvage(self) except -1 nogil:
        """Make the plan the problem's basis, less the lightest arcs of its cycles, with the estimate as its v.

        Only the tree is of use. Its flows no longer add up to the masses, and have to be worked out anew.
        """
        cdef int* group = self.problem.scratch.indices(self.nodes)
        cdef int node
        self.problem.forest.clear(self.problem.m, self.n, &self.problem.mass[0])
        for node in range(self.nodes):
            group[node] = node
        for node in range(self.n, self.nodes):
            self.problem.forest.residual[node] = 0
        self._keep_arcs_above(1 / 4.0, group)
        self._keep_arcs_above(1 / 16.0, group)
        self._keep_arcs_above(0, group)
        self.problem.basis.build(self.problem.forest)
        memcpy(&self.problem.basis.potential[0], &self.estimate[0], self.n * sizeof(double))
        return 0

    cdef int _keep_arcs_above(self, double share, int* group) except -1 nogil:
        """Add to the forest the allowed arcs that close no cycle, and carry over this share of their lighter end.

        A destination that gets no arc keeps its mass as its residual, so that the basis does not leave it out.
        """
        cdef Py_ssize_t k
        cdef int i, j
        cdef double cost
        for k in range(self.count):
            i = self.arcs[k].origin
            j = self.arcs[k].destination
            spend(self.problem.budget, 30)
            if j < 0 or not self.arcs[k].flow > share * min(self.mass[i], self.mass[j]):
                continue
            cost = self.problem.cost.at(i - self.n, j)
            if cost < INFINITY and join(group, i, j):
                add_arc(self.problem.forest, i - self.n, j, self.arcs[k].flow, cost)
                self.problem.forest.residual[j] = 0
                self.problem.forest.potential[i] = cost - self.estimate[j]
        return 0


cdef inline int gap_probes(BalancedProblem problem) noexcept nogil:
    """How many rows may be looked at, in a small part of the time that a stage of patches takes."""
    if not is_searched(problem.cost):
        return FEWEST_GAP_PROBES
    if problem.cost.reader.separable:
        return MOST_GAP_PROBES
    return max(<int>FEWEST_GAP_PROBES, min(problem.m // GAP_PROBE_ONE_IN, <int>MOST_GAP_PROBES))


cdef inline double least_price(BalancedProblem problem, int i, const double* v) except? -1 nogil:
    if is_searched(problem.cost):
        return row_minimum(problem.scanner, i, v)
    return problem.scanner.row_minimum(i, v)


cdef inline double cautious_rise(Level level, const double* x, const double* centre, const double* y) noexcept nogil:
    """By how much the cost from x rises between `centre` and y, along its tangent and less its own curvature.

    A v that is too high lowers the u of many origins, and one that is too low costs the bound only its own mass.
    """
    cdef double[MOST_DIMENSIONS] opposite
    cdef int axis
    for axis in range(level.d):
        opposite[axis] = 2 * centre[axis] - y[axis]
    cdef double ahead = distance(x, y, level.d, level.metric)
    cdef double behind = distance(x, opposite, level.d, level.metric)
    cdef double curvature = 0.5 * (ahead + behind) - distance(x, centre, level.d, level.metric)
    return 0.5 * (ahead - behind) - curvature


cdef inline int noise_of(unsigned long long state) noexcept nogil:
    """A whole number of about NOISE_BITS bits. One more random bit makes its mean zero."""
    return <int>(state >> (64 - NOISE_BITS)) - (1 << (NOISE_BITS - 1)) + <int>((state >> 40) & 1)


cdef int require_all_destinations(BalancedProblem coarse) except -1 nogil:
    """All nodes of a level have mass, so its basis leaves none out, and each has a parent and a flow to be read."""
    cdef int j
    for j in range(coarse.n):
        require(coarse.basis.parent[j] >= 0, "a level's basis holds all its destinations")
    return 0


cdef inline Shipment arc_of(BalancedProblem problem, Level unfinished, int k) noexcept nogil:
    """An arc of the unfinished level; or if that is None, the one from node k to its parent in the basis."""
    if unfinished is not None:
        return unfinished.arcs[k]
    return Shipment(max(k, problem.basis.parent[k]), min(k, problem.basis.parent[k]), problem.basis.flow[k])


cdef int merge_nodes(BalancedProblem fine, BalancedProblem coarse, const double* mass, int* parent) except -1 nogil:
    """Set up the problem of these masses on the coarser cost, and note by node the coarse one that holds it."""
    reserve(coarse, coarse.cost.reader.height + coarse.cost.reader.width)
    cdef int n = merge_side(fine, coarse, mass, parent, False, 0)
    cdef int nodes = merge_side(fine, coarse, mass, parent, True, n)
    return coarse.set_up(nodes - n, n)


cdef int merge_side(
    BalancedProblem fine, BalancedProblem coarse, const double* mass, int* parent, bint origins, int node
) except -1 nogil:
    """Number the coarse nodes that have mass from this one on, and return the next free number."""
    cdef int first = fine.n if origins else 0
    cdef int end = fine.n + fine.m if origins else fine.n
    cdef int size = coarse.cost.reader.height if origins else coarse.cost.reader.width
    cdef double* sums = coarse.scratch.reals(coarse.capacity)
    cdef int* node_of = coarse.scratch.indices(coarse.capacity)
    cdef int k
    for k in range(size):
        sums[k] = 0
        node_of[k] = -1
    heed_ctrl_c(end - first)
    for k in range(first, end):
        parent[k] = fine.cost.reader.merged(fine.index[k], origins)
        sums[parent[k]] += mass[k]
    for k in range(size):
        if sums[k] > 0:
            coarse.index[node] = k
            coarse.mass[node] = sums[k]
            node_of[k] = node
            node += 1
    for k in range(first, end):
        parent[k] = node_of[parent[k]]
    return node
