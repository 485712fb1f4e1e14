"""Starts for assignment problems, where nearly every pivot would be degenerate.

They find a matching in the shortlists, with potentials that are close to optimal. The simplex takes that as
it takes any start, so nothing here bears on exactness.
"""

from libc.math cimport INFINITY

from ..base.common cimport indices, reals
from ..scans.shortlists cimport lowest_price
from ..simplex.forest cimport allocate
from ..simplex.tableau cimport Tableau
from .list_pricing cimport ListPricing


cdef bint is_assignment(Tableau tableau) noexcept nogil:
    cdef int node
    for node in range(tableau.m + tableau.n):
        if tableau.mass[node] != tableau.mass[0]:
            return False
    return tableau.m == tableau.n


cdef class Matching:
    def __cinit__(self, ListPricing list_pricing):
        self.tableau, self.lists = list_pricing.tableau, list_pricing.lists

    cdef int replace_plan(self, double* v, double spread) except -1 nogil:
        """Match origins to destinations, and make that the forest."""
        cdef int n = self.tableau.n, k
        cdef double lowest
        if n > self.capacity:
            self.capacity = 0
            with gil:
                self.reserve(n)
            self.capacity = n
        self.v, self.spread = v, spread
        for k in range(n):
            self.origin_of[k] = -1
        self.match()
        self.tableau.forest.clear(n, n, &self.tableau.mass[0])
        for k in range(n):
            lowest = lowest_price(self.lists, self.lists.slot[k], v)
            self.tableau.forest.potential[n + k] = lowest if lowest < INFINITY else 0
        for k in range(n):
            self.tableau.forest.potential[k] = v[k] + spread
            if self.origin_of[k] >= 0:
                allocate(self.tableau.forest, self.origin_of[k], k, self.matched_cost[k])
                self.tableau.forest.potential[n + self.origin_of[k]] = self.matched_cost[k] - v[k]
        return 0

    cdef int reserve(self, int n) except -1:
        self.origin_of, self.matched_cost = indices(n), reals(n)
        return 0

    cdef int match(self) except -1 nogil:
        """Give as many destinations an origin as is cheap to, and move v along."""
        with gil:
            raise NotImplementedError
