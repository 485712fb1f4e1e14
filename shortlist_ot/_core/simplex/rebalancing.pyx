"""Absorbs a shortage that the rounding of the weights explains, by moving each within its own error.

A shortage shows a set of nodes that no allowed pair enters. Each group is split along that set, and both parts are
balanced by themselves. So a light part is never excused by the rounding of a heavy one, and no node loses its mass.
A dummy may, since all that it weighs can be the rounding error of a total.

A split is never undone, so this may fail where other splits would have served. _run/loosening.py has the last word.
"""

cimport cython
from libc.float cimport DBL_EPSILON
from libc.math cimport fabs, sqrt

import numpy as np

from ..base.common cimport pow2
from ..base.fixed_point cimport FixedPoint, add_double, add_number, carry, set_zero, value
from .problem cimport is_dummy

# A dummy may need all of its error, and the steps that add up to that are rounded. So a group may use a little more.
cdef double OVERDRAFT = 1.01
# The share of its weight that one step may take from a real node.
cdef double MOST_OF_A_WEIGHT = 0.9
# What a dummy gives up in a rounded step. The exact rest is taken from the heaviest node of its group.
cdef double MOST_OF_A_DUMMY = 1 - pow2(-30)


@cython.final
cdef class Rebalancer:
    def __cinit__(self, ExactFlows flows):
        self.flows = flows
        self.problem = flows.problem

    cdef int absorb(self) except -1:
        """Balance the nodes in deficit, and the others. If that is too much, return false and leave the weights."""
        if self.flows.roundoff == 0:
            return False
        if self.groups == 0:
            self._begin()
        self._split_groups()
        cdef double[::1] step = np.zeros(self.groups)
        return self._choose_steps(step) and self._move_weights(step)

    cdef int _begin(self) except -1:
        """Make all nodes one group, and find each one's error."""
        self.n = self.problem.n
        self.nodes = self.n + self.problem.m
        if self.rounding is None:
            self.share = 4 * DBL_EPSILON
            self.error = self.share * np.asarray(self.problem.mass[:self.nodes])
        else:
            self.share, rows, columns = self.rounding.errors()
            if self.problem.transposed:
                rows, columns = columns, rows
            index = np.asarray(self.problem.index)
            of_destinations = np.append(columns, 0)[index[:self.n]]  # the 0 is a dummy's
            of_origins = np.append(rows, 0)[index[self.n:self.nodes]]
            self.error = np.concatenate([of_destinations, of_origins]) * self.flows.unit
        if self.problem.cost.reader.bordered:
            self._limit_errors()
        self.groups = 1
        self.group = np.zeros(self.nodes, np.intc)
        self.used = np.zeros(self.nodes)
        return 0

    cdef int _limit_errors(self) except -1:
        """Only the rounding of mass that can move excuses anything. A dummy has the errors of both totals."""
        cdef double total = 0
        cdef int node
        for node in range(self.nodes):
            if self.problem.mass[node] > self.flows.most_moved:
                self.error[node] *= self.flows.most_moved / self.problem.mass[node]
            total += self.error[node]
        for node in (self.n - 1, self.nodes - 1):
            if is_dummy(self.problem, node):
                self.error[node] = min(total, self.problem.mass[node])
        return 0

    cdef int _split_groups(self) except -1:
        """Where a group's nodes in deficit need more than they supply, they become a group of their own."""
        cdef int[::1] new_group = np.arange(self.groups, dtype=np.intc)
        cdef int node, g
        self._add_up(True)
        for g in range(new_group.shape[0]):
            if shortage_of(self, g) > 0:
                new_group[g] = self.groups
                self.used[self.groups] = self.used[g]
                self.groups += 1
        for node in range(self.nodes):
            if self.problem.basis.in_deficit[node]:
                self.group[node] = new_group[self.group[node]]
        return 0

    cdef bint _choose_steps(self, double[::1] step) except -1:
        """By group, the share of their errors that its weights must move by. Returns whether all that is allowed."""
        cdef double[::1] errors = np.bincount(self.group, self.error, self.groups)
        cdef double[::1] masses = np.bincount(self.group, self.problem.mass[:self.nodes], self.groups)
        cdef double by_subtraction
        cdef int node, g
        self._add_up(False)
        for g in range(self.groups):
            if shortage_of(self, g) == 0:
                continue
            step[g] = shortage_of(self, g) / errors[g]
            self.used[g] += step[g]
            # A weight that was found as the total less the others has the total's error. That is believed only if it
            # leaves the group's mass half of its digits.
            by_subtraction = min(self.share * self.flows.most_moved, sqrt(self.share) * masses[g])
            if not fabs(self.used[g]) * errors[g] <= OVERDRAFT * max(errors[g], by_subtraction):
                return False
        for node in range(self.nodes):
            if is_dummy(self.problem, node):
                continue
            if fabs(step[self.group[node]]) * self.error[node] > MOST_OF_A_WEIGHT * self.problem.mass[node]:
                return False
        return True

    cdef bint _move_weights(self, const double[::1] step) except -1:
        """Take the steps. What their rounding leaves of a group's shortage goes to its heaviest node."""
        cdef FixedPoint weights = self.flows.numbers
        cdef FixedPoint before = FixedPoint()
        cdef int[::1] heaviest = np.full(self.groups, -1, np.intc)
        cdef double change
        cdef int node, g
        before.copy(weights)
        for node in range(self.nodes):
            g = self.group[node]
            change = (-1 if node < self.n else 1) * step[g] * self.error[node]
            add_double(weights, node, max(change, -MOST_OF_A_DUMMY * self.problem.mass[node]))
            carry(weights, node)
            if heaviest[g] < 0 or self.problem.mass[node] > self.problem.mass[heaviest[g]]:
                heaviest[g] = node
        self._add_up(False)
        for g in range(self.groups):
            add_number(weights, heaviest[g], self.nodes + g, -1 if heaviest[g] < self.n else 1)
            if value(weights, heaviest[g]) < 0:  # a dummy was to give up a little more than it has
                weights.copy(before)
                return False
        for node in range(self.nodes):
            self.problem.mass[node] = value(weights, node)
        return True

    cdef int _add_up(self, bint deficit_only) except -1:
        """Put each group's demand less its supply after the weights, where the flows keep their residuals."""
        cdef int node, g
        for g in range(self.groups):
            set_zero(self.flows.numbers, self.nodes + g)
        for node in range(self.nodes):
            if self.problem.basis.in_deficit[node] or not deficit_only:
                add_number(self.flows.numbers, self.nodes + self.group[node], node, 1 if node < self.n else -1)
        return 0


cdef inline double shortage_of(Rebalancer rebalancer, int group) noexcept:
    """As _add_up() last found it."""
    return value(rebalancer.flows.numbers, rebalancer.nodes + group)
