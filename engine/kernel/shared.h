// What every kernel header needs in order to compile both as C and as CUDA C++.
#ifndef VL_KERNEL_SHARED_H
#define VL_KERNEL_SHARED_H

#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

// Device code has no exact arithmetic: it reports what it cannot decide. An emulator defines this itself.
#ifdef __CUDACC__
#define VL_DEVICE
#endif

// VL_SHARED code is inlined so that a constant vl_form folds away. VL_OUTLINE code stays out of the hot loops.
#ifdef __CUDACC__
#define VL_SHARED static __device__ __forceinline__
#define VL_OUTLINE static __device__ __noinline__
#define VL_UNROLL _Pragma("unroll")
#define VL_UNROLL_ALL VL_UNROLL
#define VL_ROLLED _Pragma("unroll 1")
#elif defined(VL_DEVICE) || defined(VL_SANITIZED) // tests, which are better off compiling fast
#define VL_SHARED static inline __attribute__((unused))
#define VL_OUTLINE static __attribute__((unused))
#define VL_UNROLL
#define VL_UNROLL_ALL
#define VL_ROLLED
#else
#define VL_SHARED static inline __attribute__((always_inline, unused))
#define VL_OUTLINE static __attribute__((noinline, unused))
#define VL_UNROLL _Pragma("GCC unroll 8")
#define VL_UNROLL_ALL _Pragma("GCC unroll 16")
#define VL_ROLLED _Pragma("GCC unroll 1")
#endif

// Out of line on the host. On a device it is short, and a call would force the cell out of registers.
#ifdef VL_DEVICE
#define VL_HOST_OUTLINE VL_SHARED
#else
#define VL_HOST_OUTLINE VL_OUTLINE
#endif

#define VL_ALIGNED __attribute__((aligned(64))) // for the widest vectors
#define VL_UNLIKELY(condition) __builtin_expect(!!(condition), 0)

// States an invariant, such as a dimension of 2 or 3, for the compiler and for static analysis.
#define VL_ASSUME(condition) ((condition) ? (void)0 : __builtin_unreachable())

#define VL_UNDERFLOW 0x1p-960

// Index of the lowest set bit; `bits` is not zero.
VL_SHARED int vl_lowest_bit(uint64_t bits) {
#ifdef __CUDACC__
    return __ffsll((long long)bits) - 1;
#else
    return __builtin_ctzll(bits);
#endif
}

VL_SHARED int vl_highest_bit(uint64_t bits) {
#ifdef __CUDACC__
    return 63 - __clzll((long long)bits);
#else
    return 63 - __builtin_clzll(bits);
#endif
}

VL_SHARED int vl_count_bits(uint64_t bits) {
#ifdef __CUDACC__
    return __popcll(bits);
#else
    return __builtin_popcountll(bits);
#endif
}

// Unlike fmin and fmax these are one instruction each. With a NaN they return `b`.
VL_SHARED double vl_min(double a, double b) { return a < b ? a : b; }
VL_SHARED double vl_max(double a, double b) { return a > b ? a : b; }
VL_SHARED double vl_clamp(double x, double low, double high) { return vl_min(vl_max(x, low), high); }

VL_SHARED double vl_dot(const double *a, const double *b, int dim) {
    double sum = a[0] * b[0] + a[1] * b[1];
    return dim == 3 ? sum + a[2] * b[2] : sum;
}

VL_SHARED double vl_max_norm(const double *a, int dim) {
    double most = vl_max(fabs(a[0]), fabs(a[1]));
    return dim == 3 ? vl_max(most, fabs(a[2])) : most;
}

VL_SHARED bool vl_points_equal(const double *a, const double *b, int dim) {
    return a[0] == b[0] && a[1] == b[1] && (dim == 2 || a[2] == b[2]);
}

VL_SHARED void vl_cross(const double *a, const double *b, double *out) {
    out[0] = a[1] * b[2] - a[2] * b[1];
    out[1] = a[2] * b[0] - a[0] * b[2];
    out[2] = a[0] * b[1] - a[1] * b[0];
}

// Four doubles that vector code can load and transpose: a plane `v[0..2] . x <= v[3]`, or a padded point.
typedef struct vl_quad {
    double v[4];
} vl_quad;

#endif
