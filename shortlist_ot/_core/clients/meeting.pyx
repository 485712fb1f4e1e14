"""The cost between two histograms' bins by way of the best place to meet: a matrix product of minima and sums."""

from libc.math cimport INFINITY


def meeting_costs(const double[:, ::1] first, const double[:, ::1] second, double[:, ::1] out):
    """Set ``out[i, j]`` to the least ``first[i, k] + second[k, j]``. Callers keep it short, for it heeds no limit."""
    cdef Py_ssize_t i, j, k
    cdef Py_ssize_t places = second.shape[0]
    cdef Py_ssize_t width = second.shape[1]
    cdef Py_ssize_t last = places - 1
    if first.shape[1] != places or out.shape[0] != first.shape[0] or out.shape[1] != width or width == 0:
        raise ValueError("the shapes do not fit a matrix product")
    with nogil:
        for i in range(first.shape[0]):
            for j in range(width):
                out[i, j] = INFINITY
        # Two rows of `second` at a time stay in the cache, and halve the writes.
        for k in range(0, places, 2):
            for i in range(first.shape[0]):
                lower(
                    &out[i, 0],
                    width,
                    first[i, k],
                    &second[k, 0],
                    first[i, min(k + 1, last)],
                    &second[min(k + 1, last), 0],
                )


cdef inline void lower(
    double* least, Py_ssize_t width, double a, const double* after_a, double b, const double* after_b
) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(width):
        least[j] = min(least[j], min(a + after_a[j], b + after_b[j]))
