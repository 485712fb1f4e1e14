/* The loops of kernels.h, which includes this file once for each instruction set.
 * kernels.pxd says what each computes. */

TARGET static double KERNEL(lane_minima)(const double *c, const double *v, int n, double *lanes) {
    VEC low[LANES / WIDTH], lowest;
    MASK nan = NONE;
    double tail[LANES + WIDTH], minimum;
    int j = 0, k, rest;
    for (k = 0; k < LANES / WIDTH; k++) low[k] = SPLAT(INFINITY);
    for (; j + LANES <= n; j += LANES) {
        for (k = 0; k < LANES / WIDTH; k++) {
            VEC r = SUB(LOAD(c + j + k * WIDTH), LOAD(v + j + k * WIDTH));
            nan = OR_NAN(nan, r);
            low[k] = MIN(r, low[k]);
        }
    }
    for (k = 0; k < LANES; k += WIDTH) STORE(tail + k, SPLAT(INFINITY));
    for (rest = 0; j + rest + WIDTH <= n; rest += WIDTH)
        STORE(tail + rest, SUB(LOAD(c + j + rest), LOAD(v + j + rest)));
    for (; j + rest < n; rest++) tail[rest] = c[j + rest] - v[j + rest];
    lowest = SPLAT(INFINITY);
    for (k = 0; k < LANES / WIDTH; k++) {
        VEC r = LOAD(tail + k * WIDTH);
        nan = OR_NAN(nan, r);
        r = MIN(r, low[k]);
        STORE(lanes + k * WIDTH, r);
        lowest = MIN(r, lowest);
    }
    STORE(tail, lowest);
    for (minimum = tail[0], k = 1; k < WIDTH; k++) minimum = tail[k] < minimum ? tail[k] : minimum;
    return BITS(nan) ? NAN : minimum + 0.0; /* the sum makes both zeros positive */
}

TARGET static int KERNEL(collect)(const double *c, const double *v, int j, int end, double bound,
                                  int *out, int room) {
    const VEC bounds = SPLAT(bound);
    int count = 0, k;
    while (j < end) {
        uint64_t hits = 0;
        if (j + 64 <= end) {
            for (k = 0; k < 64; k += WIDTH)
                hits |= (uint64_t)BITS(LESS(SUB(LOAD(c + j + k), LOAD(v + j + k)), bounds)) << k;
        } else {
            for (k = 0; j + k + WIDTH <= end; k += WIDTH)
                hits |= (uint64_t)BITS(LESS(SUB(LOAD(c + j + k), LOAD(v + j + k)), bounds)) << k;
            for (; j + k < end; k++) hits |= (uint64_t)(c[j + k] - v[j + k] < bound) << k;
        }
        for (; hits; hits &= hits - 1) {
            if (count == room) return count;
            out[count++] = j + lowest_bit(hits);
        }
        j += k;
    }
    return count;
}

/* Counting the smaller values takes no branch, so at this size it beats a sort. */
TARGET static void KERNEL(rank)(const double *x, int n, int *order) {
    double smaller[RANKED];
    unsigned char tied[RANKED] = {0};
    int i, j, k;
    for (i = 0; i < n; i += 4 * WIDTH) {
        VEC own[4], count[4];
        for (k = 0; k < 4; k++) own[k] = LOAD(x + i + k * WIDTH), count[k] = SPLAT(0.0);
        for (j = 0; j < n; j++) {
            const VEC other = SPLAT(x[j]);
            for (k = 0; k < 4; k++) count[k] = ADD(count[k], ONE_WHERE(LESS(other, own[k])));
        }
        for (k = 0; k < 4; k++) STORE(smaller + i + k * WIDTH, count[k]);
    }
    for (i = 0; i < n; i++) {
        k = (int)smaller[i];
        order[k + tied[k]++] = i;
    }
}

TARGET static int KERNEL(lower_columns)(const double *c, double u, int n, double *v) {
    MASK nan = NONE;
    int j = 0, tail_nan = 0;
    for (; j + WIDTH <= n; j += WIDTH) {
        const VEC r = SUB(LOAD(c + j), SPLAT(u)), old = LOAD(v + j);
        nan = OR_NAN(nan, r);
        STORE(v + j, MIN(r, old));
    }
    for (; j < n; j++) {
        const double r = c[j] - u;
        tail_nan |= r != r;
        v[j] = r < v[j] ? r : v[j];
    }
    return BITS(nan) || tail_nan;
}

/* c is cut on the grids of the digits, so each partial sum is exact for as long as it is
 * small enough for the later digits to matter. */
TARGET static void KERNEL(subtract_exactly)(const double *c, int n, const double *u, const double *v,
                                            ptrdiff_t stride, const double *rounders, int digits,
                                            double *out) {
    const ptrdiff_t last = (digits - 1) * stride;
    int j = 0, k;
    for (; j + WIDTH <= n; j += WIDTH) {
        const VEC whole = LOAD(c + j);
        VEC rest = whole, sum = SPLAT(0.0);
        for (k = 0; k < digits - 1; k++) {
            const VEC digit = SUB(ADD(rest, SPLAT(rounders[k])), SPLAT(rounders[k]));
            rest = SUB(rest, digit);
            sum = ADD(sum, SUB(digit, ADD(SPLAT(u[k * stride]), LOAD(v + k * stride + j))));
        }
        sum = ADD(SUB(sum, ADD(SPLAT(u[last]), LOAD(v + last + j))), rest);
        STORE(out + j, WHERE(LESS(ABS(whole), SPLAT(1e307)), sum, whole)); /* would overflow */
    }
#if WIDTH > 1
    subtract_exactly_scalar(c + j, n - j, u, v + j, stride, rounders, digits, out + j);
#endif
}

/* `rows` and `squared` are constants wherever this is inlined, so the sums stay in registers. */
TARGET static inline void KERNEL(distance_tile)(const double *const *x, int rows, const double *y, int d,
                                                int squared, int root, double cutoff, double *out,
                                                ptrdiff_t pitch) {
    VEC sum[ROWS_AT_ONCE][TILE / WIDTH];
    int i, k, axis;
    for (i = 0; i < rows; i++)
        for (k = 0; k < TILE / WIDTH; k++) sum[i][k] = SPLAT(0.0);
    for (axis = 0; axis < d; axis++, y += TILE)
        for (i = 0; i < rows; i++)
            for (k = 0; k < TILE / WIDTH; k++) {
                const VEC away = SUB(SPLAT(x[i][axis]), LOAD(y + k * WIDTH));
                sum[i][k] = ADD(sum[i][k], squared ? MUL(away, away) : ABS(away));
            }
    for (i = 0; i < rows; i++)
        for (k = 0; k < TILE / WIDTH; k++) {
            const VEC distance = root ? SQRT(sum[i][k]) : sum[i][k];
            STORE(out + i * pitch + k * WIDTH, MIN(distance, SPLAT(cutoff)));
        }
}

TARGET static void KERNEL(distances)(const double *const *x, int rows, const double *y, int n, int d,
                                     int metric, double cutoff, double *out, ptrdiff_t pitch) {
    const int root = metric == EUCLIDEAN;
    int i, j;
    for (j = 0; j < n; j += TILE, y += (ptrdiff_t)TILE * d, out += TILE) {
        if (rows == ROWS_AT_ONCE && metric == CITYBLOCK)
            KERNEL(distance_tile)(x, ROWS_AT_ONCE, y, d, 0, 0, cutoff, out, pitch);
        else if (rows == ROWS_AT_ONCE)
            KERNEL(distance_tile)(x, ROWS_AT_ONCE, y, d, 1, root, cutoff, out, pitch);
        else if (metric == CITYBLOCK)
            for (i = 0; i < rows; i++) KERNEL(distance_tile)(x + i, 1, y, d, 0, 0, cutoff, out + i * pitch, 0);
        else
            for (i = 0; i < rows; i++) KERNEL(distance_tile)(x + i, 1, y, d, 1, root, cutoff, out + i * pitch, 0);
    }
}

static const Kernels KERNEL(kernels) = {
    SET_NAME,     KERNEL(lane_minima),   KERNEL(collect),
    KERNEL(rank), KERNEL(lower_columns), KERNEL(subtract_exactly),
    KERNEL(distances),
};

#undef KERNEL
#undef SET_NAME
#undef TARGET
#undef WIDTH
#undef VEC
#undef MASK
#undef LOAD
#undef STORE
#undef SPLAT
#undef ADD
#undef SUB
#undef MUL
#undef SQRT
#undef MIN
#undef ABS
#undef LESS
#undef NONE
#undef OR_NAN
#undef BITS
#undef WHERE
#undef ONE_WHERE
