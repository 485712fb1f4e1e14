from ..base cimport kernels

# Rows are padded to eights, and so is their number. The flow of pair (i, j) is x[i] * kernel[i, j] * y[j].
cdef extern from "sinkhorn.h" nogil:
    ctypedef struct SinkhornLoops:
        # out[j] = 2**-t, where t = (c[j] - v[j] - u) * scale is held between 0 and 60, and is 60 for a NaN.
        void gibbs(const double* c, const double* v, double u, double scale, int n, float* out) noexcept nogil

        # Set each factor so that its product with its sum is its mass, and clear the sum. A boldness b above 1
        # overshoots, by (b - 1) / (b + 1) of a small step.
        # Returns the sum of the errors before, each relative and below 1.
        float rescale(float* factor, float* total, const float* mass, int n, float boldness) noexcept nogil

        # Rescale x by the rows' sums, and add up the columns under the new x.
        void sweep(
            const float* kernel, int m, Py_ssize_t n, float* x, const float* mass, const float* y, float* column_sum,
            float boldness
        ) noexcept nogil

        # Replace the kernel by the squares of the flows.
        void square(float* kernel, int m, int n, const float* x, const float* y) noexcept nogil

        # Writes each j whose flow is above the lesser of `own` and least[j]; returns how many.
        int significant(
            const float* row, float x, const float* y, float own, const float* least, int n, int* out
        ) noexcept nogil

        # lowest[j] = min(lowest[j], cost[i, j] - u[i]) over any number of rows.
        void lower(const float* cost, int m, Py_ssize_t n, const float* u, float* lowest) noexcept nogil

    const SinkhornLoops loops_plain, loops_vector


cdef inline const SinkhornLoops* loops() noexcept nogil:
    return &loops_plain if kernels.active.name[0] == c"s" else &loops_vector  # "scalar"
