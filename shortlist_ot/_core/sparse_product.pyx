"""The product of a matrix with the difference of two plans, which is zero in most cells and often in most rows."""

import numpy as np


def changed_rows_times(const double[:, :] new not None, const double[:, :] old not None, const double[:, ::1] factor):
    """The rows in which `new` differs from `old`, ascending, and those rows of ``(new - old) @ factor``."""
    cdef Py_ssize_t m = new.shape[0], n = new.shape[1], width = factor.shape[1], count = 0, i, j, k
    if old.shape[0] != m or old.shape[1] != n or factor.shape[0] != n:
        raise ValueError("the plans need one shape, and the factor a row for each of their columns")
    rows, product = np.empty(m, np.intp), np.empty((m, width))
    cdef Py_ssize_t[::1] row = rows
    cdef double[:, ::1] out = product
    cdef double change
    cdef bint begun
    with nogil:
        for i in range(m):
            begun = False
            for j in range(n):
                change = new[i, j] - old[i, j]
                if change == 0:
                    continue
                if begun:
                    for k in range(width):
                        out[count, k] += change * factor[j, k]
                else:
                    for k in range(width):
                        out[count, k] = change * factor[j, k]
                    row[count], begun = i, True
            count += begun
    return rows[:count], product[:count]
