"""The least cost rule, which three of the paper's start rules share.

It sorts all pairs once, by a radix sort of their costs less an offset for each node, and ships all that is possible
along each in turn. See Gottschlich and Schuhmacher (2014).
"""

from libc.math cimport INFINITY, fabs
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

import numpy as np

from ..base.budget cimport Budget, spend
from ..base.common cimport unset
from ..costs.reader cimport Row, column_of
from ..simplex.problem cimport BalancedProblem
from .sorted_costs cimport ship

cdef enum:
    RADIX_BITS = 11  # six rounds, with counts that stay in the first-level cache
    BUCKETS = 1 << RADIX_BITS
    STRIDE = 1 << 14  # pairs between two stop tests

cdef struct Pair:
    uint64_t key
    int i, j


cdef int least_cost(BalancedProblem problem, const double[::1] offset) except -1:
    """Allocate in the order of cost less both nodes' offsets. This takes 32 bytes for each pair."""
    cdef Py_ssize_t k, count
    cdef int n = problem.n
    with nogil:
        count = list_pairs(problem, &offset[0], NULL)
    cdef uint64_t[::1] memory = unset(4 * count + 1, np.uint64)
    cdef Pair* pairs = <Pair*>&memory[0]
    with nogil:
        count = list_pairs(problem, &offset[0], pairs)
        pairs = sort(pairs, pairs + count, count, problem.budget)
        for k in range(count):
            if problem.forest.open_[pairs[k].j] == 0 and problem.forest.open_[n + pairs[k].i] == 0:
                ship(problem, pairs[k].i, pairs[k].j, problem.cost.at(pairs[k].i, pairs[k].j))
            if k % STRIDE == 0:
                spend(problem.budget, 2 * STRIDE)
    return 0


cdef Py_ssize_t list_pairs(BalancedProblem problem, const double* offset, Pair* pairs) except -1 nogil:
    """Write the allowed pairs and count them; or with NULL, count all that the rows list."""
    cdef Py_ssize_t count = 0
    cdef int i, j, k
    cdef Row row
    for i in range(problem.m):
        problem.cost.read(i, &row)
        spend(problem.budget, 8 * <long long>row.count)
        if pairs == NULL:
            count += row.count
            continue
        for k in range(row.count):
            j = column_of(&row, k)
            pairs[count] = Pair(sortable(row.cost[k] - offset[j] - offset[problem.n + i]), i, j)
            if fabs(row.cost[k]) < INFINITY:
                count += 1
    return count


cdef inline uint64_t sortable(double key) noexcept nogil:
    """An integer that orders as the double does."""
    cdef uint64_t sign = <uint64_t>1 << 63
    cdef uint64_t bits
    key += 0.0  # makes -0.0 equal to 0.0
    memcpy(&bits, &key, 8)
    return ~bits if bits & sign else bits | sign


cdef Pair* sort(Pair* pairs, Pair* spare, Py_ssize_t count, Budget budget) except NULL nogil:
    """A stable radix sort. Returns whichever of the two arrays holds the result."""
    cdef Py_ssize_t[BUCKETS + 1] start
    cdef Py_ssize_t k, bucket
    cdef int shift = 0
    while shift < 64:
        for k in range(BUCKETS + 1):
            start[k] = 0
        for k in range(count):
            start[1 + (pairs[k].key >> shift) % BUCKETS] += 1
            if k % STRIDE == 0:
                spend(budget, 2 * STRIDE)
        for k in range(BUCKETS):
            start[k + 1] += start[k]
        for k in range(count):
            bucket = (pairs[k].key >> shift) % BUCKETS
            spare[start[bucket]] = pairs[k]
            start[bucket] += 1
            if k % STRIDE == 0:
                spend(budget, 8 * STRIDE)
        pairs, spare = spare, pairs
        shift += RADIX_BITS
    return pairs
