"""Greedy rules that fill a forest."""

from libc.math cimport INFINITY

from .budget cimport SHORTLISTS, START, spend
from .forest cimport Forest, allocate
from .problem cimport Problem
from .shortlists cimport Shortlists

cdef enum:
    # Destinations fetched by one scan of a row. An origin seldom needs more.
    PER_SCAN = 8


cdef int shortlist_rule(Problem problem, Shortlists lists, int length) except -1 nogil:
    """Phases one and two of the paper."""
    cdef int m = problem.m, n = problem.n, i, k, waiting = m, kept
    cdef int* queue = &problem.marks[0]
    cdef double* open_ = &problem.scratch[0]
    cdef Py_ssize_t entry, end
    problem.budget.enter(SHORTLISTS)
    problem.zero_potentials(open_)
    lists.clear(m, length, False)
    for i in range(m):
        lists.fill(i, problem.scanner, problem.scanner.best(i, open_, INFINITY, length, 0))
        queue[i] = i

    problem.budget.enter(START)
    while waiting:
        kept = 0
        for k in range(waiting):
            i = queue[k]
            entry = i * lists.width
            end = entry + lists.length[i]
            while entry < end and open_[lists.column[entry]] != 0:
                entry += 1
            spend(problem.budget, length)
            if entry < end:
                ship(problem.forest, open_, i, lists.column[entry], lists.cost[entry])
            elif problem.scanner.best(i, open_, INFINITY, 1, 0):
                ship(problem.forest, open_, i, problem.scanner.column[0], problem.scanner.cost[0])
            else:
                continue
            queue[kept] = i
            kept += problem.forest.rest[n + i] > 0
        waiting = kept
    return 0


cdef int place_rest(Problem problem) except -1 nogil:
    """Each origin in turn ships what it has left to the cheapest destinations that still have room."""
    cdef int n = problem.n, i, k, found
    cdef double* open_ = &problem.scratch[0]
    for k in range(n):
        open_[k] = 0 if problem.forest.rest[k] > 0 else -INFINITY
    for i in range(problem.m):
        found = PER_SCAN
        while problem.forest.rest[n + i] > 0 and found == PER_SCAN:
            found = problem.scanner.best(i, open_, INFINITY, PER_SCAN, 0)
            for k in range(found):
                ship(problem.forest, open_, i, problem.scanner.column[k], problem.scanner.cost[k])
    return 0


cdef inline int ship(Forest forest, double* open_, int i, int j, double cost) except -1 nogil:
    """Allocate, and hide the destination from scans once it is full."""
    allocate(forest, i, j, cost)
    if forest.rest[j] == 0:
        open_[j] = -INFINITY
    return 0
