"""The last word on optimality, in exact arithmetic.

Pivots stop at a tolerance that grows with the largest potential. If a reduced cost within it is
truly negative, the costs are rebased: each is replaced by its exact reduced cost. That makes every
potential zero, and the tolerance with them, and the same simplex goes on at the finer scale.
"""

cimport cython
from libc.math cimport INFINITY, fabs, rint

from ..base.budget cimport heed_ctrl_c, heed_ctrl_c_at, spend
from ..base.common cimport pow2, reals
from ..base.fixed_point cimport add_across, add_double, add_number, carry, finer, finest_in, set_number, set_zero, value
from ..base.storage cimport Storage, reserve
from ..costs.reader cimport Row, column_of
from .basis cimport origin_potential
from .problem cimport BalancedProblem

cdef enum:
    # A row with this many reduced costs near zero is full of ties, and is quicker to check whole.
    MOST_NEAR_ZERO = 24
    MOST_REMAINDERS = 8


@cython.final
cdef class Proof(Storage):
    def __cinit__(self, BalancedProblem problem):
        self.problem, self.basis, self.cost = problem, problem.basis, problem.cost
        self.scanner, self.potentials = problem.scanner, FixedPoint()

    cdef int _allocate(self, Py_ssize_t nodes) except -1:
        self.arc_cost, self.zeros = reals(nodes), reals(nodes)
        return 0

    cdef int compute(self, double reached) except -1 nogil:
        """Solve u + v = c along the tree, after pivots have left no reduced cost below -reached."""
        cdef int n = self.basis.n, root = self.basis.root, count = self.basis.list_nodes()
        cdef int k, node, above
        cdef double finest = INFINITY, largest = 0
        reserve(self, root)
        self.problem.zero_potentials(&self.zeros[0])
        self.error_bound = self.basis.tolerance
        if self.cost.rebased:  # such costs are rounded, and the errors add up along the tree
            self.error_bound += pow2(-49) * root * self.basis.max_potential

        for k in range(count):
            node = self.basis.order[k]
            above = self.basis.parent[node]
            self.arc_cost[node] = self.basis.cost[node]
            if self.cost.rebased:
                largest = max(largest, fabs(value(self.cost.offsets, node)))
                if above != root:
                    self.arc_cost[node] = self.cost.unrebased(max(node, above) - n, min(node, above))
                else:
                    finest = finest_in(self.cost.offsets, node, finest)
            finest = finer(finest, self.arc_cost[node])
            heed_ctrl_c_at(k)
        spend(self.problem.budget, 50 * <long long>count)
        self.potentials.clear(root + 1, 2 * (largest + self.basis.max_potential), finest if finest < INFINITY else 1)

        for k in range(count):
            node = self.basis.order[k]
            above = self.basis.parent[node]
            add_double(self.potentials, node, self.arc_cost[node])
            if above != root:
                add_number(self.potentials, node, above, -1)
            elif self.cost.rebased:  # an artificial arc's price counts from the node's offset
                add_across(self.potentials, node, self.cost.offsets, node, 1)
            heed_ctrl_c_at(k)

        cdef double unit = self.cost.reader.granularity * self.cost.scale, doubt = 2 * max(self.error_bound, reached)
        self.by_integrality = not self.cost.rebased and doubt < min(finest, unit)
        if self.cost.reader.bordered and not self.cost.rebased and doubt < unit:
            self.by_integrality = (self.by_integrality or remainders_differ(self, unit, doubt)) and dummies_hold(self)
        return 0

    cdef int row_holds(self, int i, Row* row) except -1 nogil:
        """Whether origin i has no candidate, given working costs that include all its pairs below `error_bound`."""
        cdef int k, j, place, origin = self.basis.n + i
        cdef double cost, limit = origin_potential(self.basis, i) + self.error_bound
        cdef int count = self.scanner.all_below(row, &self.basis.potential[0], limit, MOST_NEAR_ZERO)
        if count == MOST_NEAR_ZERO:
            return self.whole_row_holds(i)
        for k in range(count):
            place = self.scanner.places[k]
            j = column_of(row, place)
            if self.basis.parent[origin] != j and self.basis.parent[j] != origin:
                cost = self.cost.unrebased(i, j) if self.cost.rebased else row.cost[place]
                if self.cost.less(self.potentials, i, j, cost) < 0:
                    return False
        return True

    cdef int whole_row_holds(self, int i) except -1 nogil:
        cdef Row row
        self.cost.read_less(self.potentials, i, &row)
        return self.scanner.minimum_of(&row, &self.zeros[0]) >= 0

    cdef int rebase(self) except -1 nogil:
        """Make the working cost the reduced cost under the computed potentials."""
        cdef int node
        self.cost.offsets.copy(self.potentials)
        heed_ctrl_c(self.basis.root)
        self.cost.just_rebased, self.cost.rebased = not self.cost.rebased, True
        for node in range(self.basis.root):
            self.basis.cost[node] = 0
        return self.basis.refresh()

    cdef int normalise(self) except -1 nogil:
        """Shift the potentials so that the heaviest origin's is zero."""
        cdef int node, n = self.basis.n, spare = self.basis.root, heaviest = n
        for node in range(n, spare):
            if self.problem.mass[node] > self.problem.mass[heaviest]:
                heaviest = node
        set_number(self.potentials, spare, heaviest)
        for node in range(spare):
            add_number(self.potentials, node, spare, 1 if node < n else -1)
        return 0

    cdef int zero_dummies(self) except -1 nogil:
        """Where the mass is free, add each dummy's potential to the other side's. None then exceeds its penalty."""
        cdef int node, n = self.basis.n, root = self.basis.root
        for node in range(root - 1):
            if node != n - 1:
                add_number(self.potentials, node, root - 1 if node < n else n - 1, 1)
        set_zero(self.potentials, n - 1)
        set_zero(self.potentials, root - 1)
        return 0


cdef int remainders_differ(Proof proof, double unit, double margin) except -1 nogil:
    """Whether any two of the v and -u differ by a multiple of `unit` exactly, or miss one by more than `margin`.

    No pair whose cost is a multiple can then be negative by less. Penalties that are no multiples leave few remainders.
    """
    cdef int[MOST_REMAINDERS] examples
    cdef int n = proof.basis.n, spare = proof.basis.root, node, k, count = 0
    cdef double miss
    for node in range(spare):
        if proof.basis.parent[node] < 0 or (
            proof.basis.parent[node] != spare and finer(unit, proof.arc_cost[node]) == unit  # as its parent's
        ):
            continue
        miss = INFINITY
        for k in range(count):
            set_number(proof.potentials, spare, node)
            add_number(proof.potentials, spare, examples[k], -1 if (node < n) == (examples[k] < n) else 1)
            add_double(proof.potentials, spare, -unit * rint(value(proof.potentials, spare) / unit))
            carry(proof.potentials, spare)
            miss = min(miss, fabs(value(proof.potentials, spare)))
        if miss:
            if miss <= 2 * margin or count == MOST_REMAINDERS:
                return False
            examples[count], count = node, count + 1
    return True


cdef int dummies_hold(Proof proof) except -1 nogil:
    cdef int i, j = proof.cost.reader.dummy_column
    for i in range(proof.basis.m if j >= 0 else 0):
        if proof.cost.less(proof.potentials, i, j, proof.cost.at(i, j)) < 0:
            return False
    return proof.cost.reader.dummy_row < 0 or proof.whole_row_holds(proof.cost.reader.dummy_row)
