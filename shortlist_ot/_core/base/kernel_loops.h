/* The loops of kernels.h, which includes this file once for each instruction set.
 * kernels.pxd says what each computes. */

TARGET static double KERNEL(lane_minima)(const double *c, const double *v, int n, double *lanes) {
    VEC low[LANES / WIDTH], lowest;
    MASK nan = NONE;
    double tail[LANES];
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
    return BITS(nan) ? NAN : LEAST(lowest) + 0.0; /* the sum makes both zeros positive */
}

TARGET static int KERNEL(collect)(const double *c, const double *v, int j, int end, double bound,
                                  int *out, int room, ptrdiff_t ahead) {
    const VEC bounds = SPLAT(bound);
    int count = 0, i, k;
    while (j < end) {
        uint64_t hits = 0;
        if (j + 64 <= end) {
            for (k = 0; k < 64; k += 8) PREFETCH((uintptr_t)(c + j + k) + ahead);
            for (k = 0; k < 64; k += WIDTH)
                hits |= (uint64_t)BITS(LESS(SUB(LOAD(c + j + k), LOAD(v + j + k)), bounds)) << k;
        } else {
            for (k = 0; j + k + WIDTH <= end; k += WIDTH)
                hits |= (uint64_t)BITS(LESS(SUB(LOAD(c + j + k), LOAD(v + j + k)), bounds)) << k;
            for (; j + k < end; k++) hits |= (uint64_t)(c[j + k] - v[j + k] < bound) << k;
        }
        if (count + 4 <= room) /* as a rule these are all the hits, and they take no branch */
            for (i = 0; i < 4; i++, hits &= hits - 1) {
                out[count] = j + lowest_set_bit(hits | 1ull << 63);
                count += hits != 0;
            }
        for (; hits; hits &= hits - 1) {
            if (count == room) return count;
            out[count++] = j + lowest_set_bit(hits);
        }
        j += k;
    }
    return count;
}

/* `group` is a constant wherever this is inlined, so the counts stay in registers. */
TARGET static inline void KERNEL(count_smaller)(const double *x, int n, const double *than, int group,
                                                int64_t *smaller) {
    COUNTS count[GROUP / WIDTH];
    VEC held[GROUP / WIDTH];
    int j, k;
    for (k = 0; k < group / WIDTH; k++) count[k] = NO_COUNTS, held[k] = LOAD(than + k * WIDTH);
    for (j = 0; j < n; j++)
        for (k = 0; k < group / WIDTH; k++) count[k] = TALLY(count[k], LESS(SPLAT(x[j]), held[k]));
    for (k = 0; k < group / WIDTH; k++) STORE_COUNTS(smaller + k * WIDTH, count[k]);
}

/* Counting the smaller values takes no branch, so at this size it beats a sort. */
TARGET static void KERNEL(rank)(const double *x, int n, int *order) {
    int64_t smaller[RANKED];
    unsigned char tied[RANKED] = {0};
    int i;
    if (n < 8) {
        double padded[8];
        for (i = 0; i < 8 && n; i++) padded[i] = x[i < n ? i : 0];
        KERNEL(count_smaller)(x, n, padded, 8, smaller);
    } else {
        for (i = 0; i + GROUP <= n; i += GROUP) KERNEL(count_smaller)(x, n, x + i, GROUP, smaller + i);
        if (n - i > 8) KERNEL(count_smaller)(x, n, x + i, 8, smaller + i);
        if (n - i > 4) KERNEL(count_smaller)(x, n, x + n - 8, 8, smaller + n - 8);
        else if (n > i) KERNEL(count_smaller)(x, n, x + n - 4, 4, smaller + n - 4);
    }
    for (i = 0; i < n; i++) order[smaller[i] + tied[smaller[i]]++] = i;
}

TARGET static inline VEC KERNEL(lowest_lanes)(const double *c, const double *v, int n) {
    VEC low[TILE / WIDTH];
    int j, k;
    for (k = 0; k < TILE / WIDTH; k++) low[k] = SPLAT(INFINITY);
    for (j = 0; j < n; j += TILE)
        for (k = 0; k < TILE / WIDTH; k++) {
            const VEC r = SUB(LOAD(c + j + k * WIDTH), LOAD(v + j + k * WIDTH));
            low[k] = MIN(r, low[k]);
        }
    for (k = 1; k < TILE / WIDTH; k++) low[0] = MIN(low[k], low[0]);
    return low[0];
}

TARGET static inline int KERNEL(place_of)(const double *c, const double *v, int n, double price) {
    int j, k, end;
    for (j = 0;; j += 64) {
        uint64_t hits = 0;
        for (k = 0, end = n - j < 64 ? n - j : 64; k < end; k += WIDTH)
            hits |= (uint64_t)BITS(EQUAL(SUB(LOAD(c + j + k), LOAD(v + j + k)), SPLAT(price))) << k;
        if (hits) return j + lowest_set_bit(hits);
    }
}

TARGET static int KERNEL(best_row)(const double *const *c, const double *u, int rows, const double *v, int n,
                                   double limit, int *place) {
    double lowest[RANKED];
    int i, best = -1;
    for (i = 0; i < rows; i++) {
        const double reduced = (lowest[i] = LEAST(KERNEL(lowest_lanes)(c[i], v, n))) - u[i];
        best ^= (best ^ i) & -(reduced < limit);
        limit = reduced < limit ? reduced : limit;
    }
    if (best >= 0) *place = KERNEL(place_of)(c[best], v, n, lowest[best]);
    return best;
}

TARGET static int KERNEL(lowest_place)(const double *c, const double *v, int n) {
    const double lowest = LEAST(KERNEL(lowest_lanes)(c, v, n));
    return lowest == INFINITY ? -1 : KERNEL(place_of)(c, v, n, lowest);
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
 * small enough for the later digits to matter. Returns how many cells fill whole vectors. */
TARGET static inline int KERNEL(subtract_digits)(const double *c, int n, const double *u, const double *v,
                                                 ptrdiff_t stride, const double *rounders, int digits,
                                                 double *out) {
    const ptrdiff_t last = (digits - 1) * stride;
    int j = 0, k;
    for (; j + WIDTH <= n; j += WIDTH) {
        const VEC whole = LOAD(c + j);
        PREFETCH((uintptr_t)(c + j) + n * sizeof *c);
        VEC rest = whole, sum = SPLAT(0.0);
        for (k = 0; k < digits - 1; k++) {
            const VEC digit = SUB(ADD(rest, SPLAT(rounders[k])), SPLAT(rounders[k]));
            rest = SUB(rest, digit);
            sum = ADD(sum, SUB(digit, ADD(SPLAT(u[k * stride]), LOAD(v + k * stride + j))));
        }
        sum = ADD(SUB(sum, ADD(SPLAT(u[last]), LOAD(v + last + j))), rest);
        STORE(out + j, WHERE(LESS(ABS(whole), SPLAT(1e307)), sum, whole)); /* would overflow */
    }
    return j;
}

TARGET static void KERNEL(subtract_exactly)(const double *c, int n, const double *u, const double *v,
                                            ptrdiff_t stride, const double *rounders, int digits,
                                            double *out) {
    /* Two digits are the rule, and a constant unrolls their loop. */
    const int j = digits == 2 ? KERNEL(subtract_digits)(c, n, u, v, stride, rounders, 2, out)
                              : KERNEL(subtract_digits)(c, n, u, v, stride, rounders, digits, out);
    if (j < n) subtract_digits_scalar(c + j, n - j, u, v + j, stride, rounders, digits, out + j);
}

TARGET static void KERNEL(any_distances)(const double *x, const double *y, int n, int d, double metric,
                                         double cutoff, double *out) {
    int j, k;
    for (j = 0; j < n; j += TILE, y += (ptrdiff_t)TILE * d, out += TILE) {
        distances_to(x, y, TILE, TILE, d, metric, out);
        for (k = 0; k < TILE; k += WIDTH) STORE(out + k, MIN(LOAD(out + k), SPLAT(cutoff)));
    }
}

/* The commonest metrics again, for several origins at once, with the same bits.
 * `rows` and `metric` are constants wherever this is inlined, so the sums stay in registers. */
TARGET static ALWAYS_INLINE void KERNEL(distance_tile)(const double *const *x, int rows, const double *y, int d,
                                                       double metric, int root, double cutoff, double *out,
                                                       ptrdiff_t pitch) {
    VEC sum[ROWS_AT_ONCE][TILE / WIDTH];
    int i, k, axis;
    for (i = 0; i < rows; i++)
        for (k = 0; k < TILE / WIDTH; k++) sum[i][k] = SPLAT(0.0);
    for (axis = 0; axis < d; axis++, y += TILE)
        for (i = 0; i < rows; i++)
            for (k = 0; k < TILE / WIDTH; k++) {
                const VEC away = SUB(SPLAT(x[i][axis]), LOAD(y + k * WIDTH));
                if (metric == CHEBYSHEV) sum[i][k] = MAX(ABS(away), sum[i][k]);
                else sum[i][k] = ADD(sum[i][k], metric == CITYBLOCK ? ABS(away) : MUL(away, away));
            }
    for (i = 0; i < rows; i++)
        for (k = 0; k < TILE / WIDTH; k++) {
            const VEC distance = root ? SQRT(sum[i][k]) : sum[i][k];
            STORE(out + i * pitch + k * WIDTH, MIN(distance, SPLAT(cutoff)));
        }
}

TARGET static void KERNEL(distances)(const double *const *x, int rows, const double *y, int n, int d,
                                     double metric, double cutoff, double *out, ptrdiff_t pitch) {
    const int root = metric == EUCLIDEAN;
    int i, j;
#define TILES(constant, root) \
    for (j = 0; j < n; j += TILE, y += (ptrdiff_t)TILE * d, out += TILE) { \
        if (rows == ROWS_AT_ONCE) KERNEL(distance_tile)(x, ROWS_AT_ONCE, y, d, constant, root, cutoff, out, pitch); \
        else for (i = 0; i < rows; i++) \
            KERNEL(distance_tile)(x + i, 1, y, d, constant, root, cutoff, out + i * pitch, 0); \
    }
    if (root || metric == SQEUCLIDEAN) TILES(SQEUCLIDEAN, root)
    else if (metric == CITYBLOCK) TILES(CITYBLOCK, 0)
    else if (metric == CHEBYSHEV) TILES(CHEBYSHEV, 0)
    else for (i = 0; i < rows; i++) KERNEL(any_distances)(x[i], y, n, d, metric, cutoff, out + i * pitch);
#undef TILES
}

/* A last tile that is not whole overlaps the one before it. */
TARGET static int KERNEL(relax)(const double *c, const double *v, double shift, int n, double *distance) {
    VEC low[2 * TILE / WIDTH];
    int j = 0, k;
    for (k = 0; k < 2 * TILE / WIDTH; k++) low[k] = SPLAT(INFINITY);
#define RELAX(at, lane) { \
    const VEC d = MIN(ADD(SUB(LOAD(c + (at)), LOAD(v + (at))), SPLAT(shift)), LOAD(distance + (at))); \
    STORE(distance + (at), d); \
    low[lane] = MIN(d, low[lane]); }
    if (n % TILE)
        for (k = 0; k < TILE / WIDTH; k++) RELAX(n - TILE + k * WIDTH, k)
    for (; j + 2 * TILE <= n; j += 2 * TILE)
        for (k = 0; k < 2 * TILE / WIDTH; k++) RELAX(j + k * WIDTH, k)
    if (j + TILE <= n)
        for (k = 0; k < TILE / WIDTH; k++) RELAX(j + k * WIDTH, k)
#undef RELAX
    for (k = 1; k < 2 * TILE / WIDTH; k++) low[0] = MIN(low[k], low[0]);
    low[0] = SPLAT(LEAST(low[0]));
    for (j = 0;; j += 4 * TILE) { /* `distance` is padded for this */
        uint32_t hits = 0;
        for (k = 0; k < 4 * TILE; k += WIDTH) hits |= (uint32_t)BITS(EQUAL(LOAD(distance + j + k), low[0])) << k;
        if (hits) return j + lowest_set_bit(hits);
    }
}

TARGET static int KERNEL(lowest_two)(const double *c, const double *v, int n, double *lowest) {
    VEC low[TILE / WIDTH], next[TILE / WIDTH];
    MASK nan = NONE;
    double tail[TILE], lanes[TILE], first, second;
    int j, k, equal = 0;
    for (k = 0; k < TILE; k++) tail[k] = k < n % TILE ? c[n - 1 - k] - v[n - 1 - k] : INFINITY;
    for (k = 0; k < TILE / WIDTH; k++) low[k] = next[k] = SPLAT(INFINITY);
#define KEEP_TWO(price) { \
    const VEC r = price; \
    nan = OR_NAN(nan, r); \
    next[k] = MIN(MAX(r, low[k]), next[k]); \
    low[k] = MIN(r, low[k]); }
    for (j = 0; j + TILE <= n; j += TILE)
        for (k = 0; k < TILE / WIDTH; k++) KEEP_TWO(SUB(LOAD(c + j + k * WIDTH), LOAD(v + j + k * WIDTH)))
    for (k = 0; j < n && k < TILE / WIDTH; k++) KEEP_TWO(LOAD(tail + k * WIDTH))
#undef KEEP_TWO
    if (BITS(nan)) return -1;
    for (k = 1; k < TILE / WIDTH; k++) {
        next[0] = MIN(MAX(low[k], low[0]), MIN(next[k], next[0]));
        low[0] = MIN(low[k], low[0]);
    }
    first = LEAST(low[0]);
    second = LEAST(WHERE(EQUAL(low[0], SPLAT(first)), next[0], low[0]));
    STORE(lanes, low[0]);
    for (k = 0; k < WIDTH; k++) equal += lanes[k] == first;
    lowest[0] = first + 0.0;
    lowest[1] = (equal > 1 ? first : second) + 0.0;
    for (j = 0;; j += 4 * TILE) {
        uint32_t hits = 0;
        if (j + 4 * TILE > n) break;
        for (k = 0; k < 4 * TILE; k += WIDTH)
            hits |= (uint32_t)BITS(EQUAL(SUB(LOAD(c + j + k), LOAD(v + j + k)), SPLAT(first))) << k;
        if (hits) return j + lowest_set_bit(hits);
    }
    {
        uint32_t hits = 0;
        for (k = 0; j + k + WIDTH <= n; k += WIDTH)
            hits |= (uint32_t)BITS(EQUAL(SUB(LOAD(c + j + k), LOAD(v + j + k)), SPLAT(first))) << k;
        for (; j + k < n; k++) hits |= (uint32_t)(c[j + k] - v[j + k] == first) << k;
        return j + lowest_set_bit(hits);
    }
}

TARGET static int KERNEL(are_whole)(const double *c, int n) {
    const VEC rounder = SPLAT(0x1.8p52);
    VEC off[TILE / WIDTH], largest[TILE / WIDTH];
    int j, k, whole = 1;
    for (k = 0; k < TILE / WIDTH; k++) off[k] = largest[k] = SPLAT(0.0);
    for (j = 0; j < n; j += TILE)
        for (k = 0; k < TILE / WIDTH; k++) {
            const VEC x = ABS(LOAD(c + (j + TILE <= n ? j : n - TILE) + k * WIDTH));
            off[k] = MAX(ABS(SUB(SUB(ADD(x, rounder), rounder), x)), off[k]);
            largest[k] = MAX(x, largest[k]);
        }
    for (k = 0; k < TILE / WIDTH; k++)
        whole &= !BITS(LESS(SPLAT(0.0), off[k])) && !BITS(LESS(SPLAT(0x1p36), largest[k]));
    return whole;
}

static const Kernels KERNEL(kernels) = {
    SET_NAME,     KERNEL(lane_minima),   KERNEL(collect),
    KERNEL(rank), KERNEL(lower_columns), KERNEL(subtract_exactly),
    KERNEL(distances), KERNEL(best_row), KERNEL(lowest_place),
    KERNEL(relax), KERNEL(lowest_two), KERNEL(are_whole),
    &SINKHORN_LOOPS,
};

#undef KERNEL
#undef SET_NAME
#undef SINKHORN_LOOPS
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
#undef EQUAL
#undef LEAST
#undef SQRT
#undef MIN
#undef MAX
#undef ABS
#undef LESS
#undef NONE
#undef OR_NAN
#undef BITS
#undef WHERE
#undef COUNTS
#undef NO_COUNTS
#undef TALLY
#undef STORE_COUNTS
