# The order p of a norm, from 1 to infinity; or SQEUCLIDEAN.
ctypedef double Metric

cdef extern from "metrics.h" nogil:
    const Metric SQEUCLIDEAN, CITYBLOCK, EUCLIDEAN, CHEBYSHEV

    double distance(const double* x, const double* y, int d, Metric metric) noexcept

    # out[k] = the distance from x to the point whose coordinates are y[k], y[stride + k] and so on, for k < count.
    void distances_to(
        const double* x, const double* y, Py_ssize_t stride, int count, int d, Metric metric, double* out
    ) noexcept

    # A gradient of a norm at `away`, in few dimensions. But for a few roundings, gradient . z <= |z| for every z.
    void norm_gradient(const double* away, int d, Metric metric, double* gradient) noexcept


cdef extern from "kernel_table.h" nogil:
    enum:
        LANES
        RANKED
        TILE
        ROWS_AT_ONCE

    # Rows are padded to eights, and so is their number. The flow of pair (i, j) is x[i] * kernel[i, j] * y[j].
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

    ctypedef struct Kernels:
        const char* name
        const SinkhornLoops* sinkhorn

        # Returns the least c[j] - v[j], or NaN if any is NaN. lanes[k] gets the least with j % LANES == k.
        double lane_minima(const double* c, const double* v, int n, double* lanes) noexcept nogil

        # Writes the first `room` indices in [begin, end) with c[j] - v[j] < bound; returns how many.
        # The row is in cache by now, so meanwhile it fetches the memory `ahead` bytes on: the next row.
        int collect(
            const double* c, const double* v, int begin, int end, double bound, int* out, int room,
            Py_ssize_t ahead
        ) noexcept nogil

        # The stable ascending order of x[:n], for n up to RANKED. None may be NaN.
        void rank(const double* x, int n, int* order) noexcept nogil

        # v[j] = min(v[j], c[j] - u). Returns whether any difference is NaN.
        bint lower_columns(const double* c, double u, int n, double* v) noexcept nogil

        # out[j] = c[j] - u - v[j] with the exact sign and a few roundings' relative error, where u
        # and v[j] are numbers of one FixedPoint table. `out` may be `c`.
        void subtract_exactly(
            const double* c, int n, const double* u, const double* v, Py_ssize_t stride,
            const double* rounders, int digits, double* out
        ) noexcept nogil

        # out[i * pitch + j] = min(cutoff, the distance from x[i] to point j), on to the end of the last tile.
        # A tile holds the first coordinates of its points, then the second, and so on.
        void distances(
            const double** x, int rows, const double* tiles, int n, int d, Metric metric, double cutoff,
            double* out, Py_ssize_t pitch
        ) noexcept nogil

        # The next two take rows of whole tiles, and pass over a NaN.
        # The first of up to RANKED rows with the least c[i][j] - v[j] - u[i], and in `place` its j; or -1 if
        # none is below `limit`.
        int best_row(
            const double** c, const double* u, int rows, const double* v, int n, double limit, int* place
        ) noexcept nogil

        # The first j with the least c[j] - v[j], or -1 if that is +inf.
        int lowest_place(const double* c, const double* v, int n) noexcept nogil

        # The next three take rows of at least TILE.
        # distance[j] = min(distance[j], c[j] - v[j] + shift). Returns the first j with the least distance.
        int relax(const double* c, const double* v, double shift, int n, double* distance) noexcept nogil

        # Writes the two least c[j] - v[j], and returns the first j with the least; or -1 if any is NaN.
        int lowest_two(const double* c, const double* v, int n, double* lowest) noexcept nogil

        # Whether all are whole numbers below 2**36 in magnitude.
        bint are_whole(const double* c, int n) noexcept nogil


cdef const Kernels* active
