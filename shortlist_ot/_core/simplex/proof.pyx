"""Whether any pair of a transport problem has a negative reduced cost under the exact potentials.

Few pairs need exact arithmetic for that. None does if all costs and potentials are multiples of a unit that is larger
than the tolerance of the pivots; otherwise only those whose rounded reduced cost is near zero.
"""

cimport cython
from libc.math cimport INFINITY, fabs, rint

from ..base cimport kernels
from ..base.common cimport reals
from ..base.fixed_point cimport add_double, add_number, carry, finer, set_number, value
from ..base.kernels cimport TILE
from ..costs.reader cimport column_of
from .basis cimport origin_potential

cdef enum:
    # A row with this many reduced costs near zero is full of ties, and is quicker to check whole.
    MOST_NEAR_ZERO = 24
    MOST_REMAINDERS = 8


@cython.final
cdef class Proof(ExactPotentials):
    def __init__(self, BalancedProblem problem):
        ExactPotentials.__init__(self, problem.basis, problem.cost)
        self.problem = problem
        self.scanner = problem.scanner

    cdef int _allocate(self, Py_ssize_t nodes) except -1:
        self.zeros = reals(nodes)
        return ExactPotentials._allocate(self, nodes)

    cdef int begin(self) except -1 nogil:
        """Prepare for the tests, after compute()."""
        return self.problem.zero_potentials(&self.zeros[0])

    cdef int by_integrality(self, double reached) except -1 nogil:
        """Whether no reduced cost can be negative by as little as the pivots, which ended at `reached`, might miss."""
        cdef double unit = self.cost.reader.granularity * self.cost.scale
        cdef double doubt = 2 * max(self.error_bound, reached)
        if self.cost.rebased or not doubt < unit:
            return False
        if not self.cost.reader.bordered:
            return doubt < self.finest
        # The penalties need not be multiples of the unit.
        return (doubt < self.finest or self._remainders_differ(unit, doubt)) and self._dummies_hold()

    cdef int row_holds(self, int i, Row* row) except -1 nogil:
        """Whether origin i has no candidate, given working costs that include all its pairs below `error_bound`."""
        cdef int origin = self.basis.n + i
        cdef double limit = origin_potential(self.basis, i) + self.error_bound
        cdef double grain = min(self.finest, 1.0)
        cdef bint is_coarse = not self.cost.rebased and 4 * self.error_bound < grain
        if is_coarse and row.count >= TILE and kernels.active.are_whole(row.cost, row.count):
            return self.scanner.minimum_of(row, &self.basis.potential[0]) > limit - 0.5 * grain  # see by_integrality()
        cdef int count = self.scanner.all_below(row, &self.basis.potential[0], limit, MOST_NEAR_ZERO)
        cdef int k, j, place
        cdef double cost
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

    cdef int _remainders_differ(self, double unit, double margin) except -1 nogil:
        """Whether any two of the v and -u differ by a multiple of `unit` exactly, or miss one by more than `margin`.

        No pair whose cost is a multiple can then be negative by less. A few penalties leave few remainders.
        """
        cdef int[MOST_REMAINDERS] examples  # a node for each remainder
        cdef int count = 0
        cdef int node, above, k
        cdef double miss
        for node in range(self.basis.root):
            above = self.basis.parent[node]
            if above < 0:
                continue
            if above != self.basis.root and finer(unit, self.arc_cost[node]) == unit:  # it has its parent's remainder
                continue
            miss = INFINITY
            for k in range(count):
                miss = min(miss, self._miss(node, examples[k], unit))
            if miss == 0:
                continue
            if miss <= 2 * margin or count == MOST_REMAINDERS:
                return False
            examples[count] = node
            count += 1
        return True

    cdef double _miss(self, int node, int other, double unit) noexcept nogil:
        """How far the difference between two nodes' v or -u is from a multiple of `unit`."""
        cdef int spare = self.basis.root
        cdef bint same_side = (node < self.basis.n) == (other < self.basis.n)
        set_number(self.potentials, spare, node)
        add_number(self.potentials, spare, other, -1 if same_side else 1)
        add_double(self.potentials, spare, -unit * rint(value(self.potentials, spare) / unit))
        carry(self.potentials, spare)
        return fabs(value(self.potentials, spare))

    cdef int _dummies_hold(self) except -1 nogil:
        cdef int j = self.cost.reader.dummy_column
        cdef int i
        if j >= 0:
            for i in range(self.basis.m):
                if self.cost.less(self.potentials, i, j, self.cost.at(i, j)) < 0:
                    return False
        return self.cost.reader.dummy_row < 0 or self.whole_row_holds(self.cost.reader.dummy_row)
