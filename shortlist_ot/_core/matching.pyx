"""Starts for assignment problems, where nearly every pivot would be degenerate.

They find a matching in the shortlists, with potentials that are close to optimal. The simplex takes that as
it takes any start, so nothing here bears on exactness.
"""

from libc.math cimport INFINITY

from .common cimport indices, reals
from .descent cimport Descent
from .forest cimport allocate
from .problem cimport Problem
from .shortlists cimport lowest_price


cdef bint is_assignment(Problem problem) noexcept nogil:
    cdef int node
    for node in range(problem.m + problem.n):
        if problem.mass[node] != problem.mass[0]:
            return False
    return problem.m == problem.n


cdef class Matching:
    def __cinit__(self, Descent descent):
        self.problem, self.lists = descent.problem, descent.lists

    cdef int replace_plan(self, double* v, double spread) except -1 nogil:
        """Match origins to destinations, and make that the forest."""
        cdef int n = self.problem.n, k
        cdef double lowest
        if n > self.capacity:
            self.capacity = 0
            with gil:
                self.reserve(n)
            self.capacity = n
        self.v, self.spread = v, spread
        for k in range(n):
            self.holder[k] = -1
        self.match()
        self.problem.forest.clear(n, n, &self.problem.mass[0])
        for k in range(n):
            lowest = lowest_price(self.lists, self.lists.slot[k], v)
            self.problem.forest.price[n + k] = lowest if lowest < INFINITY else 0
        for k in range(n):
            self.problem.forest.price[k] = v[k] + spread
            if self.holder[k] >= 0:
                allocate(self.problem.forest, self.holder[k], k, self.held_at[k])
                self.problem.forest.price[n + self.holder[k]] = self.held_at[k] - v[k]
        return 0

    cdef int reserve(self, int n) except -1:
        self.holder, self.held_at = indices(n), reals(n)
        return 0

    cdef int match(self) except -1 nogil:
        """Give as many destinations a holder as is cheap to, and move v along."""
        with gil:
            raise NotImplementedError
