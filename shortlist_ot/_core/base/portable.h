/* What compilers spell differently. */
#ifndef SHORTLIST_OT_PORTABLE_H
#define SHORTLIST_OT_PORTABLE_H

#include <stddef.h>
#include <stdint.h>

#if defined(_MSC_VER)
#include <intrin.h>
static inline int lowest_set_bit(uint64_t bits) {
    unsigned long index;
    _BitScanForward64(&index, bits);
    return (int)index;
}
#else
#define lowest_set_bit __builtin_ctzll
#endif

#if defined(__GNUC__) || defined(__clang__)
#define PREFETCH(address) __builtin_prefetch((const void *)(address), 0, 2)
#define TARGET_AVX2 __attribute__((target("avx2")))
#define ALWAYS_INLINE inline __attribute__((always_inline))
#define NEVER_INLINE __attribute__((noinline, unused))
#else
#define PREFETCH(address) ((void)(address))
#define TARGET_AVX2
#define ALWAYS_INLINE __forceinline
#define NEVER_INLINE __declspec(noinline)
#endif

#endif
