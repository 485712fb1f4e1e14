"""The Shortlist Method, as Gottschlich and Schuhmacher (2014) give it.

Phase one lists each origin's cheapest destinations, and phase two builds a plan from the lists; those two are a start
rule in start_rules.pyx. Phase three pivots on pairs from the lists, and phase four on whole rows.
"""

cimport cython
from libc.math cimport ceil

from ..base.budget cimport FULL_PASSES, LIST_PIVOTS, spend_cells
from ..base.common cimport branchless
from ..base.route cimport Route
from ..scans.shortlists cimport Shortlists
from ..simplex.basis cimport origin_potential
from ..simplex.method cimport Method
from ..simplex.problem cimport take
from .pivot_rules cimport modified_row_most_negative
from .start_rules cimport shortlist_rule


@cython.final
cdef class ShortlistMethod(Method):
    cdef Shortlists lists
    cdef int s, k
    cdef double p

    def __cinit__(self, int s, int k, double p):
        self.s = s
        self.k = k
        self.p = p

    cdef int start(self) except -1 nogil:
        take(self.problem, Route.SHORTLIST_METHOD)
        with gil:
            self.lists = shortlist_rule(self.problem, self.s)
        return 0

    cdef int improve(self) except -1 nogil:
        self.budget.enter(LIST_PIVOTS)
        self._phase_three()
        self.budget.enter(FULL_PASSES)
        return modified_row_most_negative(self.problem)

    cdef int reprice(self, double moved) except -1 nogil:
        return self.lists.reprice(self.problem.cost, self.budget)

    cdef int _phase_three(self) except -1 nogil:
        """Pivot on the best candidate of each batch of lists, until a whole round has none."""
        cdef int m = self.problem.m
        cdef int most_lists = <int>ceil(self.p * m)
        cdef int i = 0
        cdef int idle = 0
        cdef int searched, origin
        cdef Py_ssize_t entry, best, candidates
        cdef double u, reduced, lowest, limit
        while idle < m:
            searched = candidates = origin = best = 0
            limit = lowest = -self.basis.tolerance
            while candidates < self.k and searched < most_lists:
                u = origin_potential(self.basis, i)
                for entry in range(i * self.lists.width, i * self.lists.width + self.lists.length[i]):
                    reduced = self.lists.cost[entry] - self.basis.potential[self.lists.column[entry]] - u
                    candidates += branchless(reduced < limit, 1, 0)
                    if reduced < lowest:
                        lowest = reduced
                        origin = i
                        best = entry
                spend_cells(self.budget, self.lists.length[i])
                searched += 1
                i = i + 1 if i + 1 < m else 0
            idle += searched
            if candidates:
                self.problem.pivot(origin, self.lists.column[best], self.lists.cost[best])
                idle = 0
        return 0
