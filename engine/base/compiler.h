// The qualifiers, assertions and bit operations that let one header compile both as C and as CUDA C++. Every header
// that a device uses is written with them.
#ifndef VL_BASE_COMPILER_H
#define VL_BASE_COMPILER_H

#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

// Device code has no exact arithmetic: it reports what it cannot decide.
#ifdef __CUDACC__
#define VL_DEVICE
#endif

// VL_INLINE code is inlined so that a constant vl_cell_kind folds away. VL_NOINLINE code stays out of the hot loops.
#ifdef __CUDACC__
#define VL_INLINE static __device__ __forceinline__
#define VL_NOINLINE static __device__ __noinline__
#define VL_UNROLL _Pragma("unroll")
#define VL_UNROLL_ALL VL_UNROLL
#define VL_ROLLED _Pragma("unroll 1")
#elif defined(VL_SANITIZED) // tests, which are better off compiling fast
#define VL_INLINE static inline __attribute__((unused))
#define VL_NOINLINE static __attribute__((unused))
#define VL_UNROLL
#define VL_UNROLL_ALL
#define VL_ROLLED
#else
#define VL_INLINE static inline __attribute__((always_inline, unused))
#define VL_NOINLINE static __attribute__((noinline, unused))
#define VL_UNROLL _Pragma("GCC unroll 8")
#define VL_UNROLL_ALL _Pragma("GCC unroll 16")
#define VL_ROLLED _Pragma("GCC unroll 1")
#endif

#define VL_ALIGNED __attribute__((aligned(64))) // for the widest vectors
#define VL_UNLIKELY(condition) __builtin_expect(!!(condition), 0)

// States an invariant, such as a dimension of 2 or 3, for the compiler and for static analysis.
#define VL_ASSUME(condition) ((condition) ? (void)0 : __builtin_unreachable())

// Checks an invariant in the builds that the tests use (VOROLAB_ASSERTS), and is compiled out of all others. Assertions
// are for our own bugs: bad input gets a status and a message.
#if defined(VL_ASSERTS) && !defined(__CUDACC__)
#include <assert.h>
#define VL_ASSERT(condition) assert(condition)
#else
#define VL_ASSERT(condition) ((void)sizeof(!(condition)))
#endif

// The absolute term of an error bound, which covers what underflow may lose. It is 2^62 times the least normal double.
#define VL_UNDERFLOW 0x1p-960

// Index of the lowest set bit; `bits` is not zero.
VL_INLINE int vl_lowest_bit(uint64_t bits) {
#ifdef __CUDACC__
    return __ffsll((long long)bits) - 1;
#else
    return __builtin_ctzll(bits);
#endif
}

// Index of the highest set bit; `bits` is not zero.
VL_INLINE int vl_highest_bit(uint64_t bits) {
#ifdef __CUDACC__
    return 63 - __clzll((long long)bits);
#else
    return 63 - __builtin_clzll(bits);
#endif
}

VL_INLINE int vl_count_bits(uint64_t bits) {
#ifdef __CUDACC__
    return __popcll(bits);
#else
    return __builtin_popcountll(bits);
#endif
}

#endif
