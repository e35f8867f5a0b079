// The vector types of base/simd.h for AVX2 with FMA. base/simd_scalar.h documents the operations.
#ifndef VL_BASE_SIMD_AVX2_H
#define VL_BASE_SIMD_AVX2_H

#include "base/vec3.h"

#include <immintrin.h>

#define VL_HAVE_LANES 1
#define VL_VECTOR_ABI "_ZGVdN4"

enum { VL_F64_LANES = 4, VL_F32_LANES = 8 };
typedef double vl_f64x __attribute__((vector_size(32)));
typedef float vl_f32x __attribute__((vector_size(32)));
typedef __m256i vl_i32x;

// AVX2 has no instruction that packs lanes, so a table gives the permutation for each mask, and these macros build it.
// An entry lists the mask's set bits, a byte each: bit k goes to the byte whose number is the count of set bits below
// it.
#define VL_SET_BIT(mask, k) ((uint64_t)((mask) >> (k)&1) * (k) << 8 * __builtin_popcount((mask) & ((1U << (k)) - 1)))
#define VL_SET_BITS(m)                                                                                                 \
    (VL_SET_BIT(m, 1) | VL_SET_BIT(m, 2) | VL_SET_BIT(m, 3) | VL_SET_BIT(m, 4) | VL_SET_BIT(m, 5) | VL_SET_BIT(m, 6) | \
     VL_SET_BIT(m, 7))
#define VL_SET_BITS_4(m) VL_SET_BITS(m), VL_SET_BITS((m) + 1), VL_SET_BITS((m) + 2), VL_SET_BITS((m) + 3)
#define VL_SET_BITS_16(m) VL_SET_BITS_4(m), VL_SET_BITS_4((m) + 4), VL_SET_BITS_4((m) + 8), VL_SET_BITS_4((m) + 12)
#define VL_SET_BITS_64(m)                                                                                              \
    VL_SET_BITS_16(m), VL_SET_BITS_16((m) + 16), VL_SET_BITS_16((m) + 32), VL_SET_BITS_16((m) + 48)

// The permutation that packs the lanes of `mask`.
VL_INLINE vl_i32x vl_packing(unsigned mask) {
    static const uint64_t set_bits[256] = {VL_SET_BITS_64(0U), VL_SET_BITS_64(64U), VL_SET_BITS_64(128U),
                                           VL_SET_BITS_64(192U)};
    return _mm256_cvtepu8_epi32(_mm_loadl_epi64((const __m128i_u *)&set_bits[mask]));
}

VL_INLINE vl_f64x vl_f64x_all(double x) { return _mm256_set1_pd(x); }
VL_INLINE vl_f64x vl_f64x_load(const double *from) { return _mm256_loadu_pd(from); }
VL_INLINE void vl_f64x_store(double *to, vl_f64x a) { _mm256_storeu_pd(to, a); }
VL_INLINE vl_f64x vl_f64x_abs(vl_f64x a) { return _mm256_andnot_pd(_mm256_set1_pd(-0.0), a); }
VL_INLINE vl_f64x vl_f64x_max(vl_f64x a, vl_f64x b) { return _mm256_max_pd(a, b); }
VL_INLINE vl_f64x vl_f64x_min(vl_f64x a, vl_f64x b) { return _mm256_min_pd(a, b); }
VL_INLINE vl_f64x vl_f64x_sqrt(vl_f64x a) { return _mm256_sqrt_pd(a); }
VL_INLINE vl_f64x vl_f64x_floor(vl_f64x a) { return _mm256_floor_pd(a); }
VL_INLINE vl_f64x vl_f64x_select(vl_f64x test, vl_f64x a, vl_f64x b) {
    return _mm256_blendv_pd(b, a, _mm256_cmp_pd(test, vl_f64x_all(0), _CMP_GT_OQ));
}
VL_INLINE unsigned vl_f64x_less(vl_f64x a, vl_f64x b) {
    return (unsigned)_mm256_movemask_pd(_mm256_cmp_pd(a, b, _CMP_LT_OQ));
}
VL_INLINE double vl_f64x_least(vl_f64x a) { return vl_min(vl_min(a[0], a[1]), vl_min(a[2], a[3])); }
VL_INLINE double vl_f64x_sum(vl_f64x a) { return (a[0] + a[2]) + (a[1] + a[3]); }

VL_INLINE void vl_f64x_transpose(const vl_quad *quads, const int32_t *index, ptrdiff_t stride, vl_f64x out[4]) {
    const double *a = quads[index[0]].v, *b = quads[index[stride]].v;
    const double *c = quads[index[2 * stride]].v, *d = quads[index[3 * stride]].v;
    VL_UNROLL for (int k = 0; k < 4; k += 2) {
        vl_f64x ac = _mm256_loadu2_m128d(c + k, a + k), bd = _mm256_loadu2_m128d(d + k, b + k);
        out[k] = _mm256_unpacklo_pd(ac, bd);
        out[k + 1] = _mm256_unpackhi_pd(ac, bd);
    }
}

VL_INLINE void vl_f64x_pack_floats(float *to, unsigned mask, vl_f64x a) {
    _mm_storeu_ps(to, _mm_permutevar_ps(_mm256_cvtpd_ps(a), _mm256_castsi256_si128(vl_packing(mask))));
}

VL_INLINE void vl_f64x_pack_lanes(int32_t *to, unsigned mask, int32_t first) {
    _mm_storeu_si128((__m128i_u *)to, _mm_add_epi32(_mm_set1_epi32(first), _mm256_castsi256_si128(vl_packing(mask))));
}

VL_INLINE vl_f32x vl_f32x_all(float x) { return _mm256_set1_ps(x); }
VL_INLINE vl_f32x vl_f32x_load(const float *from) { return _mm256_loadu_ps(from); }
VL_INLINE void vl_f32x_store(float *to, vl_f32x a) { _mm256_storeu_ps(to, a); }
VL_INLINE unsigned vl_f32x_less(vl_f32x a, vl_f32x b) {
    return (unsigned)_mm256_movemask_ps(_mm256_cmp_ps(a, b, _CMP_LT_OQ));
}

VL_INLINE void vl_f32x_pack(float *to, unsigned mask, vl_f32x a) {
    _mm256_storeu_ps(to, _mm256_permutevar8x32_ps(a, vl_packing(mask)));
}

VL_INLINE vl_i32x vl_f32x_tag(vl_f32x a, int32_t first) {
    vl_i32x lanes = _mm256_add_epi32(_mm256_set1_epi32(first), _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7));
    return _mm256_or_si256(_mm256_and_si256(_mm256_castps_si256(a), _mm256_set1_epi32(~255)), lanes);
}

VL_INLINE vl_i32x vl_i32x_all(int32_t x) { return _mm256_set1_epi32(x); }
VL_INLINE vl_i32x vl_i32x_load(const int32_t *from) { return _mm256_loadu_si256((const __m256i_u *)from); }
VL_INLINE vl_i32x vl_i32x_max(vl_i32x a, vl_i32x b) { return _mm256_max_epi32(a, b); }
VL_INLINE unsigned vl_i32x_signs(vl_i32x a) { return (unsigned)_mm256_movemask_ps(_mm256_castsi256_ps(a)); }
VL_INLINE unsigned vl_i32x_equal(vl_i32x a, vl_i32x b) { return vl_i32x_signs(_mm256_cmpeq_epi32(a, b)); }
VL_INLINE bool vl_i32x_all_negative(vl_i32x a) { return vl_i32x_signs(a) == 255; }

VL_INLINE int32_t vl_i32x_largest(vl_i32x a) {
    __m128i most = _mm_max_epi32(_mm256_castsi256_si128(a), _mm256_extracti128_si256(a, 1));
    most = _mm_max_epi32(most, _mm_shuffle_epi32(most, 0x4E));
    return _mm_cvtsi128_si32(_mm_max_epi32(most, _mm_shuffle_epi32(most, 0xB1)));
}

VL_INLINE int32_t vl_i32x_sum(vl_i32x a) {
    __m128i sum = _mm_add_epi32(_mm256_castsi256_si128(a), _mm256_extracti128_si256(a, 1));
    sum = _mm_add_epi32(sum, _mm_shuffle_epi32(sum, 0x4E));
    return _mm_cvtsi128_si32(_mm_add_epi32(sum, _mm_shuffle_epi32(sum, 0xB1)));
}

VL_INLINE vl_i32x vl_i32x_count_less(vl_i32x count, vl_f32x a, vl_f32x b) {
    return _mm256_sub_epi32(count, _mm256_castps_si256(_mm256_cmp_ps(a, b, _CMP_LT_OQ)));
}

VL_INLINE void vl_i32x_pack(int32_t *to, unsigned mask, vl_i32x a) {
    _mm256_storeu_si256((__m256i_u *)to, _mm256_permutevar8x32_epi32(a, vl_packing(mask)));
}

VL_INLINE void vl_f64x_store_floats(float *to, vl_f64x a) { _mm_storeu_ps(to, _mm256_cvtpd_ps(a)); }
VL_INLINE vl_f32x vl_f32x_approximate_inverse(vl_f32x a) { return _mm256_rcp_ps(a); }
VL_INLINE vl_f32x vl_f32x_max(vl_f32x a, vl_f32x b) { return _mm256_max_ps(a, b); }

VL_INLINE void vl_f64x_store_some(double *to, unsigned mask, vl_f64x a) {
    __m256i signs = _mm256_sllv_epi64(_mm256_set1_epi64x(mask), _mm256_setr_epi64x(63, 62, 61, 60));
    _mm256_storeu_pd(to, _mm256_blendv_pd(_mm256_loadu_pd(to), a, _mm256_castsi256_pd(signs)));
}

#endif
