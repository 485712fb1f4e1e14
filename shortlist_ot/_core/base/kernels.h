/* The row scans, once for each instruction set, and the test for which set this CPU has.
 *
 * Each block below defines a small vocabulary of vector operations and includes
 * kernel_loops.h, which holds the loops. Each operation is rounded by itself, in the same
 * order, so every set gives the same bits.
 */
#ifndef SHORTLIST_OT_KERNELS_H
#define SHORTLIST_OT_KERNELS_H

#include <math.h>
#include <stdint.h>
#include <string.h>

#include "kernel_table.h"
#include "metrics.h"
#include "portable.h"
#include "sinkhorn.h"

/* rank() counts for this many values at once. */
#define GROUP 16

#define KERNEL(name) name##_scalar
#define SET_NAME "scalar"
#define SINKHORN_LOOPS loops_plain
#define TARGET
#define WIDTH 1
#define VEC double
#define MASK int
#define LOAD(p) (*(p))
#define STORE(p, x) (*(p) = (x))
#define SPLAT(x) (x)
#define ADD(x, y) ((x) + (y))
#define SUB(x, y) ((x) - (y))
#define MUL(x, y) ((x) * (y))
#define SQRT sqrt
#define MIN(x, y) ((x) < (y) ? (x) : (y))
#define MAX(x, y) ((x) > (y) ? (x) : (y))
#define ABS(x) fabs(x)
#define LESS(x, y) ((x) < (y))
#define EQUAL(x, y) ((x) == (y))
#define LEAST(x) (x)
#define NONE 0
#define OR_NAN(mask, x) ((mask) | ((x) != (x)))
#define BITS(mask) (mask)
#define WHERE(mask, x, y) ((mask) ? (x) : (y))
#define COUNTS int64_t
#define NO_COUNTS 0
#define STORE_COUNTS STORE
#define TALLY(counts, mask) ((counts) + (mask))
#include "kernel_loops.h"

#if defined(__x86_64__) || (defined(_M_X64) && !defined(_M_ARM64EC))
#include <immintrin.h>
#define KERNEL(name) name##_avx2
#define SET_NAME "avx2"
#define SINKHORN_LOOPS loops_avx2
#define TARGET TARGET_AVX2
#define WIDTH 4
#define VEC __m256d
#define MASK __m256d
#define LOAD _mm256_loadu_pd
#define STORE _mm256_storeu_pd
#define SPLAT _mm256_set1_pd
#define ADD _mm256_add_pd
#define SUB _mm256_sub_pd
#define MUL _mm256_mul_pd
#define SQRT _mm256_sqrt_pd
#define MIN _mm256_min_pd
#define MAX _mm256_max_pd
#define ABS(x) _mm256_andnot_pd(SPLAT(-0.0), x)
#define LESS(x, y) _mm256_cmp_pd(x, y, _CMP_LT_OQ)
#define EQUAL(x, y) _mm256_cmp_pd(x, y, _CMP_EQ_OQ)
#define LEAST least_avx2
#define NONE _mm256_setzero_pd()
#define OR_NAN(mask, x) _mm256_or_pd(mask, _mm256_cmp_pd(x, x, _CMP_UNORD_Q))
#define BITS _mm256_movemask_pd
#define WHERE(mask, x, y) _mm256_blendv_pd(y, x, mask)
#define COUNTS __m256i
#define NO_COUNTS _mm256_setzero_si256()
#define STORE_COUNTS(p, counts) _mm256_storeu_si256((__m256i *)(p), counts)
#define TALLY(counts, mask) _mm256_sub_epi64(counts, _mm256_castpd_si256(mask))
TARGET static inline double least_avx2(__m256d x) {
    const __m128d half = _mm_min_pd(_mm256_castpd256_pd128(x), _mm256_extractf128_pd(x, 1));
    return _mm_cvtsd_f64(_mm_min_sd(half, _mm_unpackhi_pd(half, half)));
}
#include "kernel_loops.h"

#if defined(_MSC_VER)
#define read_cpuid(leaf, out) __cpuidex((int *)(out), leaf, 0)
#define saved_registers() _xgetbv(0)
#else
#include <cpuid.h>
#define read_cpuid(leaf, out) __cpuid_count(leaf, 0, (out)[0], (out)[1], (out)[2], (out)[3])
static unsigned saved_registers(void) {
    unsigned low, high;
    __asm__ volatile("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
    return low;
}
#endif

/* The CPU must have AVX2 and the system must save its registers. __builtin_cpu_supports
 * answers wrongly on musl. */
static const Kernels *vector_kernels(void) {
    const unsigned osxsave_and_avx = 3u << 27, sse_and_avx_state = 6u, avx2 = 1u << 5;
    unsigned out[4];
    read_cpuid(0, out);
    if (out[0] < 7) return NULL;
    read_cpuid(1, out);
    if ((out[2] & osxsave_and_avx) != osxsave_and_avx) return NULL;
    if ((saved_registers() & sse_and_avx_state) != sse_and_avx_state) return NULL;
    read_cpuid(7, out);
    return out[1] & avx2 ? &kernels_avx2 : NULL;
}

#elif defined(__aarch64__) || defined(_M_ARM64)
#include <arm_neon.h>
#define KERNEL(name) name##_neon
#define SET_NAME "neon"
#define SINKHORN_LOOPS loops_neon
#define TARGET
#define WIDTH 2
#define VEC float64x2_t
#define MASK uint64x2_t
#define LOAD vld1q_f64
#define STORE vst1q_f64
#define SPLAT vdupq_n_f64
#define ADD vaddq_f64
#define SUB vsubq_f64
#define MUL vmulq_f64
#define SQRT vsqrtq_f64
#define MIN(x, y) WHERE(LESS(x, y), x, y) /* vminq_f64 orders the two zeros; x86 does not */
#define MAX(x, y) WHERE(LESS(y, x), x, y)
#define ABS vabsq_f64
#define LESS vcltq_f64
#define EQUAL vceqq_f64
#define LEAST vminvq_f64
#define NONE vdupq_n_u64(0)
#define OR_NAN(mask, x) vornq_u64(mask, vceqq_f64(x, x))
#define BITS(mask) ((int)((vgetq_lane_u64(mask, 0) & 1) | (vgetq_lane_u64(mask, 1) & 2)))
#define WHERE vbslq_f64
#define COUNTS uint64x2_t
#define NO_COUNTS NONE
#define STORE_COUNTS(p, counts) vst1q_u64((uint64_t *)(p), counts)
#define TALLY vsubq_u64
#include "kernel_loops.h"

static const Kernels *vector_kernels(void) { return &kernels_neon; }

#else
static const Kernels *vector_kernels(void) { return NULL; }
#endif

#endif
