"""A stable sort that can be interrupted.

It is a merge sort whose short runs are ranked by a vector kernel. Unlike NumPy's sort it needs no GIL, heeds the
limits, and orders ties alike on every CPU.
"""

from libc.string cimport memcpy

from . cimport kernels
from .budget cimport Budget, heed_ctrl_c, spend
from .common cimport branchless
from .kernels cimport RANKED


cdef int argsort(const double* keys, Py_ssize_t count, int* order, int* spare, Budget budget) except -1 nogil:
    """Order keys[:count]. `spare` is as long as `order`."""
    cdef Py_ssize_t half = count // 2
    cdef Py_ssize_t left = 0
    cdef Py_ssize_t right = half
    cdef Py_ssize_t k
    cdef bint from_right
    if count <= RANKED:
        kernels.active.rank(keys, <int>count, order)
        return 0
    argsort(keys, half, order, spare, budget)
    argsort(keys + half, count - half, order + half, spare, budget)
    spend(budget, 8 * count)
    memcpy(spare, order, half * sizeof(int))
    for k in range(half, count):
        order[k] += <int>half
    k = 0
    while left < half:
        from_right = right < count and keys[order[right]] < keys[spare[left]]
        order[k] = order[right] if from_right else spare[left]
        right = branchless(from_right, right + 1, right)
        left = branchless(from_right, left, left + 1)
        k += 1
    return heed_ctrl_c(count)
