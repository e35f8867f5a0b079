// wide.h for AVX-512 (F, DQ and VL). wide_plain.h documents the operations.
#ifndef VL_KERNEL_WIDE_AVX512_H
#define VL_KERNEL_WIDE_AVX512_H

#include "kernel/shared.h"

#include <immintrin.h>

#define VL_HAVE_LANES 1
#define VL_VECTOR_ABI "_ZGVeN8"

enum { VL_WD = 8, VL_WF = 16 };
typedef double vl_wd __attribute__((vector_size(64)));
typedef float vl_wf __attribute__((vector_size(64)));
typedef __m512i vl_wi;

VL_SHARED vl_wd vl_wd_all(double x) { return _mm512_set1_pd(x); }
VL_SHARED vl_wd vl_wd_load(const double *from) { return _mm512_loadu_pd(from); }
VL_SHARED void vl_wd_store(double *to, vl_wd a) { _mm512_storeu_pd(to, a); }
VL_SHARED vl_wd vl_wd_abs(vl_wd a) { return _mm512_abs_pd(a); }
VL_SHARED vl_wd vl_wd_max(vl_wd a, vl_wd b) { return _mm512_max_pd(a, b); }
VL_SHARED vl_wd vl_wd_min(vl_wd a, vl_wd b) { return _mm512_min_pd(a, b); }
VL_SHARED vl_wd vl_wd_sqrt(vl_wd a) { return _mm512_sqrt_pd(a); }
VL_SHARED vl_wd vl_wd_floor(vl_wd a) { return _mm512_floor_pd(a); }
VL_SHARED vl_wd vl_wd_select(vl_wd test, vl_wd a, vl_wd b) {
    return _mm512_mask_blend_pd(_mm512_cmp_pd_mask(test, vl_wd_all(0), _CMP_GT_OQ), b, a);
}
VL_SHARED unsigned vl_wd_less(vl_wd a, vl_wd b) { return _mm512_cmp_pd_mask(a, b, _CMP_LT_OQ); }
VL_SHARED double vl_wd_least(vl_wd a) { return _mm512_reduce_min_pd(a); }
VL_SHARED double vl_wd_sum(vl_wd a) { return _mm512_reduce_add_pd(a); }

VL_SHARED vl_wd vl_wd_two_quads(const vl_quad *low, const vl_quad *high) {
    return _mm512_insertf64x4(_mm512_castpd256_pd512(_mm256_loadu_pd(low->v)), _mm256_loadu_pd(high->v), 1);
}

// Loads and shuffles, because microcode updates have made the gather instructions slow on many processors.
VL_SHARED void vl_wd_transpose(const vl_quad *quads, const int32_t *index, ptrdiff_t stride, vl_wd out[4]) {
    vl_wd a = vl_wd_two_quads(quads + index[0], quads + index[2 * stride]);
    vl_wd b = vl_wd_two_quads(quads + index[stride], quads + index[3 * stride]);
    vl_wd c = vl_wd_two_quads(quads + index[4 * stride], quads + index[6 * stride]);
    vl_wd d = vl_wd_two_quads(quads + index[5 * stride], quads + index[7 * stride]);
    vl_wd even_low = _mm512_unpacklo_pd(a, b), odd_low = _mm512_unpackhi_pd(a, b);
    vl_wd even_high = _mm512_unpacklo_pd(c, d), odd_high = _mm512_unpackhi_pd(c, d);
    out[0] = _mm512_shuffle_f64x2(even_low, even_high, 0x88);
    out[1] = _mm512_shuffle_f64x2(odd_low, odd_high, 0x88);
    out[2] = _mm512_shuffle_f64x2(even_low, even_high, 0xDD);
    out[3] = _mm512_shuffle_f64x2(odd_low, odd_high, 0xDD);
}

// Each pack compresses in a register and then stores: the compressing store is very slow on AMD processors.
VL_SHARED void vl_wd_pack_floats(float *to, unsigned mask, vl_wd a) {
    _mm256_storeu_ps(to, _mm256_maskz_compress_ps((__mmask8)mask, _mm512_cvtpd_ps(a)));
}

VL_SHARED void vl_wd_pack_lanes(int32_t *to, unsigned mask, int32_t first) {
    __m256i lanes = _mm256_add_epi32(_mm256_set1_epi32(first), _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7));
    _mm256_storeu_si256((__m256i_u *)to, _mm256_maskz_compress_epi32((__mmask8)mask, lanes));
}

VL_SHARED vl_wf vl_wf_all(float x) { return _mm512_set1_ps(x); }
VL_SHARED vl_wf vl_wf_load(const float *from) { return _mm512_loadu_ps(from); }
VL_SHARED void vl_wf_store(float *to, vl_wf a) { _mm512_storeu_ps(to, a); }
VL_SHARED unsigned vl_wf_less(vl_wf a, vl_wf b) { return _mm512_cmp_ps_mask(a, b, _CMP_LT_OQ); }

VL_SHARED void vl_wf_pack(float *to, unsigned mask, vl_wf a) {
    _mm512_storeu_ps(to, _mm512_maskz_compress_ps((__mmask16)mask, a));
}

VL_SHARED vl_wi vl_wf_tag(vl_wf a, int32_t first) {
    vl_wi lanes = _mm512_add_epi32(_mm512_set1_epi32(first),
                                   _mm512_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15));
    return _mm512_ternarylogic_epi32(_mm512_castps_si512(a), _mm512_set1_epi32(~255), lanes, 0xEA); // (a & b) | c
}

VL_SHARED vl_wi vl_wi_all(int32_t x) { return _mm512_set1_epi32(x); }
VL_SHARED vl_wi vl_wi_load(const int32_t *from) { return _mm512_loadu_si512(from); }
VL_SHARED vl_wi vl_wi_max(vl_wi a, vl_wi b) { return _mm512_max_epi32(a, b); }
VL_SHARED unsigned vl_wi_equal(vl_wi a, vl_wi b) { return _mm512_cmpeq_epi32_mask(a, b); }
VL_SHARED bool vl_wi_all_negative(vl_wi a) { return _mm512_movepi32_mask(a) == 0xFFFF; }
VL_SHARED int32_t vl_wi_largest(vl_wi a) { return _mm512_reduce_max_epi32(a); }

VL_SHARED void vl_wi_pack(int32_t *to, unsigned mask, vl_wi a) {
    _mm512_storeu_si512(to, _mm512_maskz_compress_epi32((__mmask16)mask, a));
}

VL_SHARED void vl_wd_store_floats(float *to, vl_wd a) { _mm256_storeu_ps(to, _mm512_cvtpd_ps(a)); }
VL_SHARED vl_wf vl_wf_rough_inverse(vl_wf a) { return _mm512_rcp14_ps(a); }
VL_SHARED vl_wf vl_wf_max(vl_wf a, vl_wf b) { return _mm512_max_ps(a, b); }
VL_SHARED void vl_wd_store_some(double *to, unsigned mask, vl_wd a) { _mm512_mask_storeu_pd(to, (__mmask8)mask, a); }
VL_SHARED int32_t vl_wi_sum(vl_wi a) { return _mm512_reduce_add_epi32(a); }

VL_SHARED vl_wi vl_wi_count_less(vl_wi count, vl_wf a, vl_wf b) {
    return _mm512_mask_add_epi32(count, _mm512_cmp_ps_mask(a, b, _CMP_LT_OQ), count, _mm512_set1_epi32(1));
}

#endif
