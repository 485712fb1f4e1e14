/* Eight floats at a time, in plain C, AVX2 and NEON, for sinkhorn_loops.h. All give the same bits. */
#ifndef SHORTLIST_OT_SINKHORN_H
#define SHORTLIST_OT_SINKHORN_H

#include <string.h>

#include "kernel_table.h"
#include "portable.h"

typedef struct { float lane[8]; } Floats;
#define LANEWISE(name, parameters, value) \
    static inline Floats name##_plain parameters { Floats z; int k; for (k = 0; k < 8; k++) z.lane[k] = value; return z; }
LANEWISE(load, (const float *p), p[k])
LANEWISE(splat, (float x), x)
LANEWISE(add, (Floats x, Floats y), x.lane[k] + y.lane[k])
LANEWISE(sub, (Floats x, Floats y), x.lane[k] - y.lane[k])
LANEWISE(mul, (Floats x, Floats y), x.lane[k] * y.lane[k])
LANEWISE(div, (Floats x, Floats y), x.lane[k] / y.lane[k])
LANEWISE(min, (Floats x, Floats y), x.lane[k] < y.lane[k] ? x.lane[k] : y.lane[k])
LANEWISE(max, (Floats x, Floats y), x.lane[k] > y.lane[k] ? x.lane[k] : y.lane[k])
LANEWISE(reduced, (const double *c, const double *v, double u, double scale), (float)((c[k] - v[k] - u) * scale))
#define FOUR(x, k) ((x.lane[k] + x.lane[k + 1]) + (x.lane[k + 2] + x.lane[k + 3]))
LANEWISE(totals, (const Floats *x), FOUR(x[k], 0) + FOUR(x[k], 4))
static inline void store_plain(float *p, Floats x) { memcpy(p, &x, sizeof x); }
static inline Floats as_exponent_plain(Floats x) {
    uint32_t bits[8];
    int k;
    memcpy(bits, &x, sizeof x);
    for (k = 0; k < 8; k++) bits[k] <<= 23;
    memcpy(&x, bits, sizeof x);
    return x;
}
static inline unsigned less_plain(Floats x, Floats y) {
    unsigned bits = 0, k;
    for (k = 0; k < 8; k++) bits |= (unsigned)(x.lane[k] < y.lane[k]) << k;
    return bits;
}
#define EIGHT Floats
#define V(name) name##_plain
#define TARGET
#include "sinkhorn_loops.h"

#if defined(__x86_64__) || (defined(_M_X64) && !defined(_M_ARM64EC))
#include <immintrin.h>
#define TARGET TARGET_AVX2
#define load_avx2 _mm256_loadu_ps
#define store_avx2 _mm256_storeu_ps
#define splat_avx2 _mm256_set1_ps
#define add_avx2 _mm256_add_ps
#define sub_avx2 _mm256_sub_ps
#define mul_avx2 _mm256_mul_ps
#define div_avx2 _mm256_div_ps
#define min_avx2 _mm256_min_ps
#define max_avx2 _mm256_max_ps
#define as_exponent_avx2(x) _mm256_castsi256_ps(_mm256_slli_epi32(_mm256_castps_si256(x), 23))
#define less_avx2(x, y) (unsigned)_mm256_movemask_ps(_mm256_cmp_ps(x, y, _CMP_LT_OQ))
TARGET static inline __m256 reduced_avx2(const double *c, const double *v, double u, double scale) {
#define HALF(k) _mm256_cvtpd_ps(_mm256_mul_pd(_mm256_set1_pd(scale), \
    _mm256_sub_pd(_mm256_sub_pd(_mm256_loadu_pd(c + k), _mm256_loadu_pd(v + k)), _mm256_set1_pd(u))))
    return _mm256_insertf128_ps(_mm256_castps128_ps256(HALF(0)), HALF(4), 1);
}
TARGET static inline __m256 totals_avx2(const __m256 *x) {
    const __m256 low = _mm256_hadd_ps(_mm256_hadd_ps(x[0], x[1]), _mm256_hadd_ps(x[2], x[3]));
    const __m256 high = _mm256_hadd_ps(_mm256_hadd_ps(x[4], x[5]), _mm256_hadd_ps(x[6], x[7]));
    return _mm256_add_ps(_mm256_permute2f128_ps(low, high, 0x20), _mm256_permute2f128_ps(low, high, 0x31));
}
#define EIGHT __m256
#define V(name) name##_avx2
#include "sinkhorn_loops.h"
#define loops_vector loops_avx2

#elif defined(__aarch64__) || defined(_M_ARM64)
#include <arm_neon.h>
typedef struct { float32x4_t half[2]; } Halves;
#define HALFWISE(name, parameters, value) \
    static inline Halves name##_neon parameters { Halves z; int k; for (k = 0; k < 2; k++) z.half[k] = value; return z; }
static inline float32x2_t two_reduced(const double *c, const double *v, double u, double scale) {
    return vcvt_f32_f64(vmulq_f64(vsubq_f64(vsubq_f64(vld1q_f64(c), vld1q_f64(v)), vdupq_n_f64(u)), vdupq_n_f64(scale)));
}
/* The sums of one half of each of x[0] to x[3]. */
static inline float32x4_t four_totals(const Halves *x, int half) {
    return vpaddq_f32(vpaddq_f32(x[0].half[half], x[1].half[half]), vpaddq_f32(x[2].half[half], x[3].half[half]));
}
HALFWISE(load, (const float *p), vld1q_f32(p + 4 * k))
HALFWISE(splat, (float x), vdupq_n_f32(x))
HALFWISE(add, (Halves x, Halves y), vaddq_f32(x.half[k], y.half[k]))
HALFWISE(sub, (Halves x, Halves y), vsubq_f32(x.half[k], y.half[k]))
HALFWISE(mul, (Halves x, Halves y), vmulq_f32(x.half[k], y.half[k]))
HALFWISE(div, (Halves x, Halves y), vdivq_f32(x.half[k], y.half[k]))
/* vminq_f32 and vmaxq_f32 would treat a NaN and the two zeros otherwise than x86 does. */
HALFWISE(min, (Halves x, Halves y), vbslq_f32(vcltq_f32(x.half[k], y.half[k]), x.half[k], y.half[k]))
HALFWISE(max, (Halves x, Halves y), vbslq_f32(vcgtq_f32(x.half[k], y.half[k]), x.half[k], y.half[k]))
HALFWISE(reduced, (const double *c, const double *v, double u, double scale),
         vcombine_f32(two_reduced(c + 4 * k, v + 4 * k, u, scale), two_reduced(c + 4 * k + 2, v + 4 * k + 2, u, scale)))
HALFWISE(totals, (const Halves *x), vaddq_f32(four_totals(x + 4 * k, 0), four_totals(x + 4 * k, 1)))
HALFWISE(as_exponent, (Halves x), vreinterpretq_f32_u32(vshlq_n_u32(vreinterpretq_u32_f32(x.half[k]), 23)))
static inline void store_neon(float *p, Halves x) {
    vst1q_f32(p, x.half[0]);
    vst1q_f32(p + 4, x.half[1]);
}
static inline unsigned less_neon(Halves x, Halves y) {
    static const uint32_t bit[8] = {1, 2, 4, 8, 16, 32, 64, 128};
    const uint32x4_t low = vandq_u32(vcltq_f32(x.half[0], y.half[0]), vld1q_u32(bit));
    const uint32x4_t high = vandq_u32(vcltq_f32(x.half[1], y.half[1]), vld1q_u32(bit + 4));
    return vaddvq_u32(vorrq_u32(low, high));
}
#define EIGHT Halves
#define V(name) name##_neon
#define TARGET
#include "sinkhorn_loops.h"
#define loops_vector loops_neon

#else
#define loops_vector loops_plain
#endif

#endif
