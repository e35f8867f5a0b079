// The vector types of base/simd.h with one lane, for processors without AVX2 and for CUDA. It is also the reference for
// what each operation means. `all` puts one value in every lane, and `least`, `largest` and `sum` reduce the lanes to
// one value. With one lane, a `pack` always stores, and the caller keeps the value by advancing its count.
#ifndef VL_BASE_SIMD_SCALAR_H
#define VL_BASE_SIMD_SCALAR_H

#include "base/vec3.h"

// With lanes, a vector takes subscripts, and VL_VECTOR_ABI starts the names of the C library's functions for it.
#define VL_HAVE_LANES 0

enum { VL_F64_LANES = 1, VL_F32_LANES = 1 };
typedef double vl_f64x;
typedef float vl_f32x;
typedef int32_t vl_i32x;

VL_INLINE vl_f64x vl_f64x_all(double x) { return x; }
VL_INLINE vl_f64x vl_f64x_load(const double *from) { return *from; }
VL_INLINE void vl_f64x_store(double *to, vl_f64x a) { *to = a; }
VL_INLINE vl_f64x vl_f64x_abs(vl_f64x a) { return fabs(a); }
VL_INLINE vl_f64x vl_f64x_max(vl_f64x a, vl_f64x b) { return vl_max(a, b); }
VL_INLINE vl_f64x vl_f64x_min(vl_f64x a, vl_f64x b) { return vl_min(a, b); }
VL_INLINE vl_f64x vl_f64x_sqrt(vl_f64x a) { return sqrt(a); }
VL_INLINE vl_f64x vl_f64x_floor(vl_f64x a) { return floor(a); }
VL_INLINE vl_f64x vl_f64x_select(vl_f64x test, vl_f64x a, vl_f64x b) { return test > 0 ? a : b; }
VL_INLINE unsigned vl_f64x_less(vl_f64x a, vl_f64x b) { return a < b; }
VL_INLINE double vl_f64x_least(vl_f64x a) { return a; }
VL_INLINE double vl_f64x_sum(vl_f64x a) { return a; }

// Lane l of out[k] becomes quads[index[l * stride]].v[k].
#define vl_f64x_transpose(quads, index, stride, out) ((void)(stride), vl_f64x_unpack((quads) + *(index), out))

VL_INLINE void vl_f64x_unpack(const vl_quad *quad, vl_f64x out[4]) {
    VL_UNROLL for (int k = 0; k < 4; k++) out[k] = quad->v[k];
}

// Packs the lanes of `a`, rounded to floats.
VL_INLINE void vl_f64x_pack_floats(float *to, unsigned mask, vl_f64x a) {
    (void)mask;
    *to = (float)a;
}

// Packs `first + lane`.
VL_INLINE void vl_f64x_pack_lanes(int32_t *to, unsigned mask, int32_t first) {
    (void)mask;
    *to = first;
}

VL_INLINE vl_f32x vl_f32x_all(float x) { return x; }
VL_INLINE vl_f32x vl_f32x_load(const float *from) { return *from; }
VL_INLINE void vl_f32x_store(float *to, vl_f32x a) { *to = a; }
VL_INLINE unsigned vl_f32x_less(vl_f32x a, vl_f32x b) { return a < b; }

VL_INLINE void vl_f32x_pack(float *to, unsigned mask, vl_f32x a) {
    (void)mask;
    *to = a;
}

// The bits of `a` with the low byte replaced by `first + lane`. The largest tag names the largest positive lane.
VL_INLINE vl_i32x vl_f32x_tag(vl_f32x a, int32_t first) {
    int32_t bits;
    memcpy(&bits, &a, sizeof bits);
    return (bits & ~255) | first;
}

VL_INLINE vl_i32x vl_i32x_all(int32_t x) { return x; }
VL_INLINE vl_i32x vl_i32x_load(const int32_t *from) { return *from; }
VL_INLINE vl_i32x vl_i32x_max(vl_i32x a, vl_i32x b) { return a > b ? a : b; }
VL_INLINE unsigned vl_i32x_equal(vl_i32x a, vl_i32x b) { return a == b; }
VL_INLINE bool vl_i32x_all_negative(vl_i32x a) { return a < 0; }
VL_INLINE int32_t vl_i32x_largest(vl_i32x a) { return a; }

VL_INLINE void vl_i32x_pack(int32_t *to, unsigned mask, vl_i32x a) {
    (void)mask;
    *to = a;
}

VL_INLINE void vl_f64x_store_floats(float *to, vl_f64x a) { *to = (float)a; }
VL_INLINE vl_f32x vl_f32x_approximate_inverse(vl_f32x a) { return 1 / a; } // good to 11 bits
VL_INLINE vl_f32x vl_f32x_max(vl_f32x a, vl_f32x b) { return a > b ? a : b; }
// Stores the lanes of `mask`, each in its own place, and leaves the other values as they are.
VL_INLINE void vl_f64x_store_some(double *to, unsigned mask, vl_f64x a) { *to = mask ? a : *to; }
// Adds 1 to the lanes of `count` in which a < b.
VL_INLINE vl_i32x vl_i32x_count_less(vl_i32x count, vl_f32x a, vl_f32x b) { return count + (a < b); }
VL_INLINE int32_t vl_i32x_sum(vl_i32x a) { return a; }

#endif
