/* The metrics: all that the core knows of each is its distance and its gradient. kernels.pxd says what these compute.
 *
 * A metric is named by the order p of its norm, from 1 to infinity, or by 0 for the squared Euclidean distance.
 * The loops over points are innermost, so that the compiler can take several at once.
 */
#ifndef SHORTLIST_OT_METRICS_H
#define SHORTLIST_OT_METRICS_H

#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "portable.h"

#define SQEUCLIDEAN 0.0
#define CITYBLOCK 1.0
#define EUCLIDEAN 2.0
#define CHEBYSHEV ((double)INFINITY)

#define MOST_POINTS 20     /* that distances_to() takes: a tile, or the neighbours in a patch */
#define MOST_MULTIPLIED 16 /* whole powers up to this are quicker as products */

static ALWAYS_INLINE uint64_t bits_of(double x) {
    uint64_t bits;
    memcpy(&bits, &x, sizeof x);
    return bits;
}

static ALWAYS_INLINE double from_bits(uint64_t bits) {
    double x;
    memcpy(&x, &bits, sizeof x);
    return x;
}

/* To base 2, by the series of atanh on a mantissa between sqrt(1/2) and sqrt(2). Zero gives -1023. */
static ALWAYS_INLINE double binary_logarithm(double x) {
    const uint64_t root_of_half = 0x3fe6a09e667f3bcd, bits = bits_of(x) + (bits_of(1.0) - root_of_half);
    const double exponent = from_bits(bits >> 52 | bits_of(0x1p52)) - (0x1p52 + 1023);
    const double mantissa = from_bits((bits << 12 >> 12) + root_of_half);
    const double z = (mantissa - 1) / (mantissa + 1), w = z * z, w2 = w * w, w4 = w2 * w2;
    const double low = (1.0 / 3 + w * (1.0 / 5)) + w2 * (1.0 / 7 + w * (1.0 / 9));
    const double high = (1.0 / 11 + w * (1.0 / 13)) + w2 * (1.0 / 15 + w * (1.0 / 17));
    return exponent + 2.8853900817779268 * (z + z * w * (low + w4 * (high + w4 * (1.0 / 19))));
}

/* 2 to the power y, for |y| < 1000, by Taylor's series around the nearest whole number. */
static ALWAYS_INLINE double binary_exponential(double y) {
    const double rounded = y + 0x1.8p52, f = (y - (rounded - 0x1.8p52)) * 0.6931471805599453, f2 = f * f, f4 = f2 * f2;
    const double low = (1.0 / 2 + f * (1.0 / 6)) + f2 * (1.0 / 24 + f * (1.0 / 120));
    const double middle = (1.0 / 720 + f * (1.0 / 5040)) + f2 * (1.0 / 40320 + f * (1.0 / 362880));
    const double high = (1.0 / 3628800 + f * (1.0 / 39916800)) + f2 * (1.0 / 479001600 + f * (1.0 / 6227020800));
    return (1 + (f + f2 * (low + f4 * (middle + f4 * high)))) * from_bits((bits_of(rounded) + 1023) << 52);
}

/* Replaces each x >= 0 by its power p, or by 2**-200 if that is more. The C library's pow differs between platforms.
 * The relative error grows with the result's logarithm, so a small result's is negligible beside 1. */
static ALWAYS_INLINE void raise_to(double *x, int count, double p) {
    int k;
    for (k = 0; k < count; k++) {
        const double y = p * binary_logarithm(x[k]);
        x[k] = y > -200 ? y : -200;
    }
    for (k = 0; k < count; k++) x[k] = binary_exponential(x[k]);
}

/* Turns Chebyshev distances into those of order p. Offsets count as shares of the largest, so no power overflows. */
static ALWAYS_INLINE void to_minkowski(const double *x, const double *y, ptrdiff_t stride, int count, int d, double p,
                                       double *largest) {
    const int factors = p <= MOST_MULTIPLIED && p == (int)p ? (int)p : 0;
    double divisor[MOST_POINTS], share[MOST_POINTS], term[MOST_POINTS], sum[MOST_POINTS];
    int axis, factor, k;
    for (k = 0; k < count; k++) sum[k] = 0, divisor[k] = largest[k] > 0 ? largest[k] : 1;
    for (axis = 0; axis < d; axis++, y += stride) {
        for (k = 0; k < count; k++) term[k] = share[k] = fabs(x[axis] - y[k]) / divisor[k];
        if (!factors) raise_to(term, count, p);
        for (factor = 1; factor < factors; factor++)
            for (k = 0; k < count; k++) term[k] *= share[k];
        for (k = 0; k < count; k++) sum[k] += term[k];
    }
    raise_to(sum, count, 1 / p);
    for (k = 0; k < count; k++) largest[k] *= sum[k];
}

/* The same for one point. It is apart, so that `distance` stays small enough for inner loops. */
static NEVER_INLINE double one_minkowski(const double *x, const double *y, int d, double p, double largest) {
    to_minkowski(x, y, 1, 1, d, p, &largest);
    return largest;
}

static ALWAYS_INLINE void distances_to(const double *x, const double *y, ptrdiff_t stride, int count, int d,
                                       double metric, double *out) {
    double total[MOST_POINTS];
    int axis, k;
#define OVER_AXES(expression) \
    for (axis = 0; axis < d; axis++) \
        for (k = 0; k < count; k++) { \
            const double away = x[axis] - y[axis * stride + k]; \
            total[k] = expression; \
        }
    for (k = 0; k < count; k++) total[k] = 0;
    if (metric == SQEUCLIDEAN || metric == EUCLIDEAN) {
        OVER_AXES(total[k] + away * away)
        if (metric == EUCLIDEAN)
            for (k = 0; k < count; k++) total[k] = sqrt(total[k]);
    } else if (metric == CITYBLOCK) {
        OVER_AXES(total[k] + fabs(away))
    } else {
        OVER_AXES(fabs(away) > total[k] ? fabs(away) : total[k])
        if (metric != CHEBYSHEV && count == 1 && stride == 1) total[0] = one_minkowski(x, y, d, metric, total[0]);
        else if (metric != CHEBYSHEV) to_minkowski(x, y, stride, count, d, metric, total);
    }
#undef OVER_AXES
    for (k = 0; k < count; k++) out[k] = total[k];
}

static ALWAYS_INLINE double distance(const double *x, const double *y, int d, double metric) {
    double length;
    distances_to(x, y, 1, 1, d, metric, &length);
    return length;
}

static inline void norm_gradient(const double *away, int d, double metric, double *gradient) {
    double share[MOST_POINTS], sum = 0, root;
    int axis, longest = 0;
    for (axis = 1; axis < d; axis++) longest = fabs(away[axis]) > fabs(away[longest]) ? axis : longest;
    if (metric == CHEBYSHEV || away[longest] == 0) {
        for (axis = 0; axis < d; axis++) gradient[axis] = axis == longest ? copysign(1, away[axis]) : 0;
        return;
    }
    for (axis = 0; axis < d; axis++) gradient[axis] = share[axis] = fabs(away[axis] / away[longest]);
    raise_to(gradient, d, metric - 1);
    for (axis = 0; axis < d; axis++) sum += gradient[axis] * share[axis];
    root = sum;
    raise_to(&root, 1, 1 / metric);
    for (axis = 0; axis < d; axis++) gradient[axis] = copysign(gradient[axis] * (root / sum), away[axis]);
}

#endif
