"""The potentials of a basis in exact arithmetic, and the rebasing of the costs by them.

Pivots stop at a tolerance that grows with the largest potential. If a reduced cost within it truly has the wrong sign,
the costs are rebased: each is replaced by its exact reduced cost. That makes every potential zero, and the tolerance
with them, and the same simplex goes on at the finer scale.
"""

from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy

from ..base.budget cimport heed_ctrl_c, heed_ctrl_c_at, spend
from ..base.common cimport reals
from ..base.fixed_point cimport add_across, add_double, add_number, finer, finest_in, set_number, set_zero, value
from ..base.storage cimport reserve
from .basis cimport is_network


cdef class ExactPotentials(Storage):
    def __init__(self, Basis basis, WorkingCost cost):
        self.basis = basis
        self.cost = cost
        self.potentials = FixedPoint()

    cdef int _allocate(self, Py_ssize_t nodes) except -1:
        self.arc_cost = reals(nodes)
        return 0

    cdef double* read_tree_costs(self) except NULL nogil:
        """Copy the costs that the basis holds. Where they are rebased, the caller undoes that before compute()."""
        reserve(self, self.basis.root)
        return <double*>memcpy(&self.arc_cost[0], &self.basis.cost[0], self.basis.root * sizeof(double))

    cdef int compute(self) except -1 nogil:
        """Make the reduced cost of every arc in the tree zero, from the root down."""
        cdef int root = self.basis.root
        cdef int count = self.basis.list_nodes()
        cdef bint network = is_network(self.basis)
        cdef int k, node, above
        self.error_bound = rounding_bound(self)
        spend(self.cost.budget, 50 * <long long>count)
        self._make_room()
        for k in range(count):
            node = self.basis.order[k]
            above = self.basis.parent[node]
            add_double(self.potentials, node, self.arc_cost[node])
            if above != root:
                add_number(self.potentials, node, above, 1 if network else -1)
            elif self.cost.rebased:  # an artificial arc's cost counts from the node's offset
                add_across(self.potentials, node, self.cost.offsets, node, 1)
            if network:
                add_number(self.potentials, root + node, node, -1)
            heed_ctrl_c_at(k)
        return 0

    cdef int _make_room(self) except -1 nogil:
        """Clear the table, with enough digits for any sum of the costs in the tree."""
        cdef int root = self.basis.root
        cdef int numbers = 2 * root + 1 if is_network(self.basis) else root + 1
        cdef double largest_offset = 0
        cdef double finest = INFINITY
        cdef int node
        for node in range(root):
            if self.basis.parent[node] < 0:
                continue
            finest = finer(finest, self.arc_cost[node])
            if self.cost.rebased:
                largest_offset = max(largest_offset, fabs(value(self.cost.offsets, node)))
                if self.basis.parent[node] == root:
                    finest = finest_in(self.cost.offsets, node, finest)
        self.finest = finest
        cdef double largest = 2 * (largest_offset + self.basis.max_potential)
        return self.potentials.clear(numbers, largest, finest if finest < INFINITY else 1)

    cdef int rebase(self) except -1 nogil:
        """Make the computed potentials the offsets of the working cost, under which the whole tree costs nothing."""
        cdef int node
        self.cost.offsets.copy(self.potentials)
        heed_ctrl_c(self.basis.root)
        self.cost.just_rebased = not self.cost.rebased
        self.cost.rebased = True
        for node in range(self.basis.root):
            self.basis.cost[node] = 0
        return self.basis.refresh()

    cdef int normalise(self, const double* weight) except -1 nogil:
        """Shift the potentials so that the heaviest origin's is zero; or in a network, the heaviest node's."""
        cdef int n = self.basis.n
        cdef int spare = <int>self.potentials.count - 1
        cdef int first = 0 if is_network(self.basis) else n
        cdef int heaviest = first
        cdef int node
        for node in range(first, self.basis.root):
            if weight[node] > weight[heaviest]:
                heaviest = node
        set_number(self.potentials, spare, n + heaviest - first)  # its u
        for node in range(spare):
            add_number(self.potentials, node, spare, 1 if node < n else -1)
        return 0

    cdef int zero_dummies(self) except -1 nogil:
        """Where the mass is free, add each dummy's potential to the other side's. None then exceeds its penalty."""
        cdef int dummy_destination = self.basis.n - 1
        cdef int dummy_origin = self.basis.root - 1
        cdef int node
        for node in range(dummy_destination):
            add_number(self.potentials, node, dummy_origin, 1)
        for node in range(self.basis.n, dummy_origin):
            add_number(self.potentials, node, dummy_destination, 1)
        set_zero(self.potentials, dummy_destination)
        set_zero(self.potentials, dummy_origin)
        return 0

    cdef int rounded_so_far(self, double* v) except -1 nogil:
        """After a limit, the v that the pivots have reached, for the costs as they were before any rebasing."""
        cdef int j
        for j in range(self.basis.n):
            v[j] = self.basis.potential[j]
            if self.cost.rebased:
                v[j] += value(self.cost.offsets, j)
        return 0
