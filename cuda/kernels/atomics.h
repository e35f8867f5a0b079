// Atomic operations on device memory. Those on integers return the old value.
#ifndef VL_CUDA_KERNELS_ATOMICS_H
#define VL_CUDA_KERNELS_ATOMICS_H

#include "base/vec3.h"

#ifdef __CUDACC__
VL_INLINE unsigned long long vl_atomic_add(unsigned long long *to, unsigned long long value) {
    return atomicAdd(to, value);
}
VL_INLINE void vl_atomic_add_double(double *to, double value) { atomicAdd(to, value); }
VL_INLINE void vl_atomic_raise(unsigned *flag) { atomicOr(flag, 1U); }

VL_INLINE unsigned long long vl_atomic_replace(unsigned long long *at, unsigned long long expected,
                                               unsigned long long value) {
    return atomicCAS(at, expected, value);
}
#else
VL_INLINE unsigned long long vl_atomic_add(unsigned long long *to, unsigned long long value) {
    return __sync_fetch_and_add(to, value);
}
VL_INLINE void vl_atomic_raise(unsigned *flag) { __sync_fetch_and_or(flag, 1U); }

VL_INLINE void vl_atomic_add_double(double *to, double value) {
#pragma omp atomic
    *to += value;
}

VL_INLINE unsigned long long vl_atomic_replace(unsigned long long *at, unsigned long long expected,
                                               unsigned long long value) {
    return __sync_val_compare_and_swap(at, expected, value);
}
#endif

#endif
