/* The loops of Sinkhorn's iteration, which sinkhorn.h includes for each instruction set. kernels.pxd says what
 * each computes. Factors and flows stay within 2**30 of 1, so that no product is subnormal, which would be slow. */

TARGET static inline EIGHT V(clamped)(EIGHT x) { return V(min)(V(max)(x, V(splat)(0x1p-30f)), V(splat)(0x1p30f)); }

TARGET static void V(gibbs)(const double *c, const double *v, double u, double scale, int n, float *out) {
    static const float series[] = {0.24260406f, 0.69327625f, 0.99992456f}; /* of 2**f, to four digits */
    const EIGHT rounder = V(splat)(0x1.8p23f + 127);
    int j, k;
    for (j = 0; j < n; j += 8) {
        const EIGHT t = V(max)(V(min)(V(reduced)(c + j, v + j, u, scale), V(splat)(60)), V(splat)(0));
        const EIGHT whole = V(sub)(rounder, t), f = V(sub)(V(sub)(rounder, whole), t);
        EIGHT sum = V(splat)(0.05508868f);
        for (k = 0; k < 3; k++) sum = V(add)(V(mul)(sum, f), V(splat)(series[k]));
        V(store)(out + j, V(mul)(sum, V(as_exponent)(whole)));
    }
}

/* A ratio of two linear terms stands in for the power of over-relaxation, and bounds it. */
TARGET static inline EIGHT V(rescaled)(EIGHT factor, EIGHT sum, EIGHT mass, float boldness) {
    const EIGHT s = V(add)(sum, V(splat)(0x1p-80f)), has = V(mul)(factor, s), b = V(splat)(boldness);
    const EIGHT above = V(mul)(mass, V(add)(V(mul)(b, mass), has)), below = V(mul)(s, V(add)(V(mul)(b, has), mass));
    return V(clamped)(V(div)(above, below));
}

TARGET static float V(rescale)(float *factor, float *sum, const float *mass, int n, float boldness) {
    EIGHT error = V(splat)(0);
    float lanes[8];
    int k;
    for (k = 0; k < n; k += 8) {
        const EIGHT f = V(load)(factor + k), s = V(load)(sum + k), own = V(load)(mass + k);
        const EIGHT has = V(mul)(f, s), off = V(max)(V(sub)(has, own), V(sub)(own, has));
        error = V(add)(error, V(div)(off, V(add)(V(add)(has, own), V(splat)(0x1p-12f))));
        V(store)(factor + k, V(rescaled)(f, s, own, boldness));
        V(store)(sum + k, V(splat)(0));
    }
    V(store)(lanes, error);
    return ((lanes[0] + lanes[1]) + (lanes[2] + lanes[3])) + ((lanes[4] + lanes[5]) + (lanes[6] + lanes[7]));
}

TARGET static void V(sweep)(const float *kernel, int m, ptrdiff_t n, float *x, const float *mass, const float *y,
                            float *column_sum, float boldness) {
    EIGHT row[8];
    ptrdiff_t j;
    int i, r;
    for (i = 0; i < m; i += 8, kernel += 8 * n) {
        for (r = 0; r < 8; r++) row[r] = V(mul)(V(load)(kernel + r * n), V(load)(y));
        for (j = 8; j < n; j += 8)
            for (r = 0; r < 8; r++) row[r] = V(add)(row[r], V(mul)(V(load)(kernel + r * n + j), V(load)(y + j)));
        V(store)(x + i, V(rescaled)(V(load)(x + i), V(totals)(row), V(load)(mass + i), boldness));
        for (r = 0; r < 8; r++) row[r] = V(splat)(x[i + r]);
#define TWO(r) V(add)(V(mul)(row[r], V(load)(kernel + r * n + j)), V(mul)(row[r + 1], V(load)(kernel + (r + 1) * n + j)))
        for (j = 0; j < n; j += 8)
            V(store)(column_sum + j, V(add)(V(load)(column_sum + j), V(add)(V(add)(TWO(0), TWO(2)), V(add)(TWO(4), TWO(6)))));
#undef TWO
    }
}

TARGET static void V(square)(float *kernel, int m, int n, const float *x, const float *y) {
    int i, j;
    for (i = 0; i < m; i++, kernel += n) {
        const EIGHT factor = V(splat)(x[i]);
        for (j = 0; j < n; j += 8) {
            const EIGHT flow = V(clamped)(V(mul)(V(mul)(factor, V(load)(kernel + j)), V(load)(y + j)));
            V(store)(kernel + j, V(mul)(flow, flow));
        }
    }
}

TARGET static int V(significant)(const float *row, float x, const float *y, float own, const float *least, int n,
                                 int *out) {
    int j, k, count = 0;
    for (j = 0; j < n; j += 64) {
        uint64_t hits = 0;
        for (k = 0; k < 64 && j + k < n; k += 8) {
            const EIGHT flow = V(mul)(V(mul)(V(splat)(x), V(load)(row + j + k)), V(load)(y + j + k));
            hits |= (uint64_t)V(less)(V(min)(V(splat)(own), V(load)(least + j + k)), flow) << k;
        }
        for (; hits; hits &= hits - 1) out[count++] = j + lowest_set_bit(hits);
    }
    return count;
}

TARGET static void V(lower)(const float *cost, int m, ptrdiff_t n, const float *u, float *lowest) {
    ptrdiff_t i, j;
    int r;
    for (i = 0; i < m; i += 4) {
        const float *row[4];
        EIGHT own[4];
        for (r = 0; r < 4; r++) {
            const ptrdiff_t k = i + r < m ? i + r : i;
            row[r] = cost + k * n, own[r] = V(splat)(u[k]);
        }
        for (j = 0; j < n; j += 8) {
            EIGHT low = V(load)(lowest + j);
            for (r = 0; r < 4; r++) low = V(min)(V(sub)(V(load)(row[r] + j), own[r]), low);
            V(store)(lowest + j, low);
        }
    }
}

static const SinkhornLoops V(loops) = {V(gibbs), V(rescale), V(sweep), V(square), V(significant), V(lower)};

#undef EIGHT
#undef V
#undef TARGET
