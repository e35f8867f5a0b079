// The vector types of base/simd.h for AVX-512 (F, DQ and VL). base/simd_scalar.h documents the operations.
#ifndef VL_BASE_SIMD_AVX512_H
#define VL_BASE_SIMD_AVX512_H

#include "base/vec3.h"

#include <immintrin.h>

#define VL_HAVE_LANES 1
#define VL_VECTOR_ABI "_ZGVeN8"

enum { VL_F64_LANES = 8, VL_F32_LANES = 16 };
typedef double vl_f64x __attribute__((vector_size(64)));
typedef float vl_f32x __attribute__((vector_size(64)));
typedef __m512i vl_i32x;

VL_INLINE vl_f64x vl_f64x_all(double x) { return _mm512_set1_pd(x); }
VL_INLINE vl_f64x vl_f64x_load(const double *from) { return _mm512_loadu_pd(from); }
VL_INLINE void vl_f64x_store(double *to, vl_f64x a) { _mm512_storeu_pd(to, a); }
VL_INLINE vl_f64x vl_f64x_abs(vl_f64x a) { return _mm512_abs_pd(a); }
VL_INLINE vl_f64x vl_f64x_max(vl_f64x a, vl_f64x b) { return _mm512_max_pd(a, b); }
VL_INLINE vl_f64x vl_f64x_min(vl_f64x a, vl_f64x b) { return _mm512_min_pd(a, b); }
VL_INLINE vl_f64x vl_f64x_sqrt(vl_f64x a) { return _mm512_sqrt_pd(a); }
VL_INLINE vl_f64x vl_f64x_floor(vl_f64x a) { return _mm512_floor_pd(a); }
VL_INLINE vl_f64x vl_f64x_select(vl_f64x test, vl_f64x a, vl_f64x b) {
    return _mm512_mask_blend_pd(_mm512_cmp_pd_mask(test, vl_f64x_all(0), _CMP_GT_OQ), b, a);
}
VL_INLINE unsigned vl_f64x_less(vl_f64x a, vl_f64x b) { return _mm512_cmp_pd_mask(a, b, _CMP_LT_OQ); }
VL_INLINE double vl_f64x_least(vl_f64x a) { return _mm512_reduce_min_pd(a); }
VL_INLINE double vl_f64x_sum(vl_f64x a) { return _mm512_reduce_add_pd(a); }

VL_INLINE vl_f64x vl_f64x_two_quads(const vl_quad *low, const vl_quad *high) {
    return _mm512_insertf64x4(_mm512_castpd256_pd512(_mm256_loadu_pd(low->v)), _mm256_loadu_pd(high->v), 1);
}

// Loads and shuffles, because microcode updates have made the gather instructions slow on many processors.
VL_INLINE void vl_f64x_transpose(const vl_quad *quads, const int32_t *index, ptrdiff_t stride, vl_f64x out[4]) {
    vl_f64x a = vl_f64x_two_quads(quads + index[0], quads + index[2 * stride]);
    vl_f64x b = vl_f64x_two_quads(quads + index[stride], quads + index[3 * stride]);
    vl_f64x c = vl_f64x_two_quads(quads + index[4 * stride], quads + index[6 * stride]);
    vl_f64x d = vl_f64x_two_quads(quads + index[5 * stride], quads + index[7 * stride]);
    vl_f64x even_low = _mm512_unpacklo_pd(a, b), odd_low = _mm512_unpackhi_pd(a, b);
    vl_f64x even_high = _mm512_unpacklo_pd(c, d), odd_high = _mm512_unpackhi_pd(c, d);
    out[0] = _mm512_shuffle_f64x2(even_low, even_high, 0x88);
    out[1] = _mm512_shuffle_f64x2(odd_low, odd_high, 0x88);
    out[2] = _mm512_shuffle_f64x2(even_low, even_high, 0xDD);
    out[3] = _mm512_shuffle_f64x2(odd_low, odd_high, 0xDD);
}

// Each pack compresses in a register and then stores: the compressing store is very slow on AMD processors.
VL_INLINE void vl_f64x_pack_floats(float *to, unsigned mask, vl_f64x a) {
    _mm256_storeu_ps(to, _mm256_maskz_compress_ps((__mmask8)mask, _mm512_cvtpd_ps(a)));
}

VL_INLINE void vl_f64x_pack_lanes(int32_t *to, unsigned mask, int32_t first) {
    __m256i lanes = _mm256_add_epi32(_mm256_set1_epi32(first), _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7));
    _mm256_storeu_si256((__m256i_u *)to, _mm256_maskz_compress_epi32((__mmask8)mask, lanes));
}

VL_INLINE vl_f32x vl_f32x_all(float x) { return _mm512_set1_ps(x); }
VL_INLINE vl_f32x vl_f32x_load(const float *from) { return _mm512_loadu_ps(from); }
VL_INLINE void vl_f32x_store(float *to, vl_f32x a) { _mm512_storeu_ps(to, a); }
VL_INLINE unsigned vl_f32x_less(vl_f32x a, vl_f32x b) { return _mm512_cmp_ps_mask(a, b, _CMP_LT_OQ); }

VL_INLINE void vl_f32x_pack(float *to, unsigned mask, vl_f32x a) {
    _mm512_storeu_ps(to, _mm512_maskz_compress_ps((__mmask16)mask, a));
}

VL_INLINE vl_i32x vl_f32x_tag(vl_f32x a, int32_t first) {
    vl_i32x lanes = _mm512_add_epi32(_mm512_set1_epi32(first),
                                     _mm512_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15));
    return _mm512_ternarylogic_epi32(_mm512_castps_si512(a), _mm512_set1_epi32(~255), lanes, 0xEA); // (a & b) | c
}

VL_INLINE vl_i32x vl_i32x_all(int32_t x) { return _mm512_set1_epi32(x); }
VL_INLINE vl_i32x vl_i32x_load(const int32_t *from) { return _mm512_loadu_si512(from); }
VL_INLINE vl_i32x vl_i32x_max(vl_i32x a, vl_i32x b) { return _mm512_max_epi32(a, b); }
VL_INLINE unsigned vl_i32x_equal(vl_i32x a, vl_i32x b) { return _mm512_cmpeq_epi32_mask(a, b); }
VL_INLINE bool vl_i32x_all_negative(vl_i32x a) { return _mm512_movepi32_mask(a) == 0xFFFF; }
VL_INLINE int32_t vl_i32x_largest(vl_i32x a) { return _mm512_reduce_max_epi32(a); }

VL_INLINE void vl_i32x_pack(int32_t *to, unsigned mask, vl_i32x a) {
    _mm512_storeu_si512(to, _mm512_maskz_compress_epi32((__mmask16)mask, a));
}

VL_INLINE void vl_f64x_store_floats(float *to, vl_f64x a) { _mm256_storeu_ps(to, _mm512_cvtpd_ps(a)); }
VL_INLINE vl_f32x vl_f32x_approximate_inverse(vl_f32x a) { return _mm512_rcp14_ps(a); }
VL_INLINE vl_f32x vl_f32x_max(vl_f32x a, vl_f32x b) { return _mm512_max_ps(a, b); }
VL_INLINE void vl_f64x_store_some(double *to, unsigned mask, vl_f64x a) {
    _mm512_mask_storeu_pd(to, (__mmask8)mask, a);
}
VL_INLINE int32_t vl_i32x_sum(vl_i32x a) { return _mm512_reduce_add_epi32(a); }

VL_INLINE vl_i32x vl_i32x_count_less(vl_i32x count, vl_f32x a, vl_f32x b) {
    return _mm512_mask_add_epi32(count, _mm512_cmp_ps_mask(a, b, _CMP_LT_OQ), count, _mm512_set1_epi32(1));
}

#endif
