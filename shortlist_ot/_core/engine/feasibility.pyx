"""Whether a plan that was completed after a limit is feasible, node by node.

Its flows were subtracted from the weights in floating point, so a heavy node may seem exhausted while a light one still
waits for it. Such a node gets what it lacks from a partner that is heavy enough to hide that in its own rounding.
Otherwise a plan could leave out a light node whose pairs are costly, and cost less than the optimum.
"""

cimport cython
from libc.math cimport INFINITY, fabs

import numpy as np

from ..base.budget cimport spend
from ..base.common cimport pow2
from ..simplex.flows cimport roundoff_of_node
from ..simplex.forest cimport add_arc

from ..base.budget import LimitReached

# The share of the total mass that rounded flows may leave over in a plan that is whole.
cdef double LEFTOVER = pow2(-42)
# The share of its own mass that a node may take on for others.
cdef double MOST_OVERFILLED = pow2(-32)

cdef enum:
    NOBODY = -1


cdef bint make_feasible(BalancedProblem problem, Plan plan, UnlistedPairs bounds) except -1:
    """Returns whether the plan is, or now is. It needs room for a further arc at each node. `bounds` may be None.

    Only the total is judged where there are dummies, beside which whole constraints can vanish: _problem/completion.py
    judges those plans in the caller's terms.
    """
    cdef Marginals marginals = Marginals(problem, plan, bounds)
    if not marginals.unmet_demand() <= LEFTOVER * problem.total:
        return False
    if problem.cost.reader.bordered:
        return True
    try:
        if not marginals.find_partners():
            return False
    except LimitReached:
        return False
    return marginals.ship_to_partners()


@cython.final
cdef class Marginals:
    cdef BalancedProblem problem
    cdef Plan plan
    cdef UnlistedPairs bounds
    cdef int n, nodes
    cdef double[::1] lacking  # by node, its mass less its flows
    cdef int[::1] partner     # by node, the one that is to make up for that, or NOBODY

    def __cinit__(self, BalancedProblem problem, Plan plan, UnlistedPairs bounds):
        cdef int arc
        self.problem = problem
        self.plan = plan
        self.bounds = bounds
        self.n = problem.n
        self.nodes = problem.n + problem.m
        self.lacking = np.array(problem.mass[:self.nodes])
        self.partner = np.full(self.nodes, NOBODY, np.intc)
        for arc in range(plan.arcs):
            self.lacking[self.n + plan.origin[arc]] -= plan.flow[arc]
            self.lacking[plan.destination[arc]] -= plan.flow[arc]

    cdef double unmet_demand(self) except? -1:
        return np.sum(self.lacking[:self.n])

    cdef bint find_partners(self) except -1:
        """Each node that is short tries the heaviest of the other side, and then the others."""
        cdef int heaviest_destination = np.argmax(self.problem.mass[:self.n])
        cdef int heaviest_origin = self.n + np.argmax(self.problem.mass[self.n:self.nodes])
        cdef int node
        for node in range(self.nodes):
            if self.lacking[node] <= roundoff_of_node() * self.problem.mass[node]:
                continue
            if node < self.n and not self._find_partner(node, heaviest_origin, self.n, self.nodes):
                return False
            if node >= self.n and not self._find_partner(node, heaviest_destination, 0, self.n):
                return False
        return True

    cdef bint _find_partner(self, int node, int heaviest, int first, int end) except -1:
        cdef int other
        if self._book(node, heaviest):
            return True
        for other in range(first, end):
            spend(self.problem.budget, 20 * self.problem.cost.reader.read_work)
            if self._book(node, other):
                return True
        return False

    cdef bint _book(self, int node, int other) except -1:
        """Make `other` the node's partner, if it can hide what the node lacks and their pair is allowed."""
        cdef double amount = self.lacking[node]
        cdef int i = max(node, other) - self.n
        cdef int j = min(node, other)
        if self.partner[other] != NOBODY or amount - self.lacking[other] > MOST_OVERFILLED * self.problem.mass[other]:
            return False
        if not fabs(self.problem.cost.at(i, j)) < INFINITY:
            return False
        if self.bounds is not None and not self.bounds.can_carry(i, j, amount):
            return False
        self.partner[node] = other
        self.lacking[other] -= amount
        return True

    cdef bint ship_to_partners(self) except -1:
        """Add to the flows of the pairs that the plan has, and then add the other pairs."""
        cdef int arc, node, i, j
        for arc in range(self.plan.arcs):
            i = self.plan.origin[arc]
            j = self.plan.destination[arc]
            if self.partner[j] == self.n + i:
                node = j
            elif self.partner[self.n + i] == j:
                node = self.n + i
            else:
                continue
            if self.bounds is not None and not self.bounds.can_carry(i, j, self.plan.flow[arc] + self.lacking[node]):
                return False
            self.plan.flow[arc] += self.lacking[node]
            self.partner[node] = NOBODY
        for node in range(self.nodes):
            if self.partner[node] != NOBODY:
                i = max(node, self.partner[node]) - self.n
                j = min(node, self.partner[node])
                add_arc(self.plan, i, j, self.lacking[node], self.problem.cost.at(i, j))
        return True
