// The one-lane form of wide.h.
#ifndef VL_KERNEL_WIDE_PLAIN_H
#define VL_KERNEL_WIDE_PLAIN_H

#include "kernel/shared.h"

// With lanes, a vector takes subscripts, and VL_VECTOR_ABI starts the names of the C library's functions for it.
#define VL_HAVE_LANES 0

enum { VL_WD = 1, VL_WF = 1 };
typedef double vl_wd;
typedef float vl_wf;
typedef int32_t vl_wi;

VL_SHARED vl_wd vl_wd_all(double x) { return x; }
VL_SHARED vl_wd vl_wd_load(const double *from) { return *from; }
VL_SHARED void vl_wd_store(double *to, vl_wd a) { *to = a; }
VL_SHARED vl_wd vl_wd_abs(vl_wd a) { return fabs(a); }
VL_SHARED vl_wd vl_wd_max(vl_wd a, vl_wd b) { return vl_max(a, b); }
VL_SHARED vl_wd vl_wd_min(vl_wd a, vl_wd b) { return vl_min(a, b); }
VL_SHARED vl_wd vl_wd_sqrt(vl_wd a) { return sqrt(a); }
VL_SHARED vl_wd vl_wd_floor(vl_wd a) { return floor(a); }
VL_SHARED vl_wd vl_wd_select(vl_wd test, vl_wd a, vl_wd b) { return test > 0 ? a : b; }
VL_SHARED unsigned vl_wd_less(vl_wd a, vl_wd b) { return a < b; }
VL_SHARED double vl_wd_least(vl_wd a) { return a; }
VL_SHARED double vl_wd_sum(vl_wd a) { return a; }

// Lane l of out[k] becomes quads[index[l * stride]].v[k].
#define vl_wd_transpose(quads, index, stride, out) ((void)(stride), vl_wd_unpack((quads) + *(index), out))

VL_SHARED void vl_wd_unpack(const vl_quad *quad, vl_wd out[4]) {
    VL_UNROLL for (int k = 0; k < 4; k++) out[k] = quad->v[k];
}

// Packs the lanes of `a`, rounded to floats.
VL_SHARED void vl_wd_pack_floats(float *to, unsigned mask, vl_wd a) {
    (void)mask;
    *to = (float)a;
}

// Packs `first + lane`.
VL_SHARED void vl_wd_pack_lanes(int32_t *to, unsigned mask, int32_t first) {
    (void)mask;
    *to = first;
}

VL_SHARED vl_wf vl_wf_all(float x) { return x; }
VL_SHARED vl_wf vl_wf_load(const float *from) { return *from; }
VL_SHARED void vl_wf_store(float *to, vl_wf a) { *to = a; }
VL_SHARED unsigned vl_wf_less(vl_wf a, vl_wf b) { return a < b; }

VL_SHARED void vl_wf_pack(float *to, unsigned mask, vl_wf a) {
    (void)mask;
    *to = a;
}

// The bits of `a` with the low byte replaced by `first + lane`. The largest tag names the largest positive lane.
VL_SHARED vl_wi vl_wf_tag(vl_wf a, int32_t first) {
    int32_t bits;
    memcpy(&bits, &a, sizeof bits);
    return (bits & ~255) | first;
}

VL_SHARED vl_wi vl_wi_all(int32_t x) { return x; }
VL_SHARED vl_wi vl_wi_load(const int32_t *from) { return *from; }
VL_SHARED vl_wi vl_wi_max(vl_wi a, vl_wi b) { return a > b ? a : b; }
VL_SHARED unsigned vl_wi_equal(vl_wi a, vl_wi b) { return a == b; }
VL_SHARED bool vl_wi_all_negative(vl_wi a) { return a < 0; }
VL_SHARED int32_t vl_wi_largest(vl_wi a) { return a; }

VL_SHARED void vl_wi_pack(int32_t *to, unsigned mask, vl_wi a) {
    (void)mask;
    *to = a;
}

VL_SHARED void vl_wd_store_floats(float *to, vl_wd a) { *to = (float)a; }
VL_SHARED vl_wf vl_wf_rough_inverse(vl_wf a) { return 1 / a; } // good to 11 bits
VL_SHARED vl_wf vl_wf_max(vl_wf a, vl_wf b) { return a > b ? a : b; }
VL_SHARED void vl_wd_store_some(double *to, unsigned mask, vl_wd a) { *to = mask ? a : *to; }
VL_SHARED vl_wi vl_wi_count_less(vl_wi count, vl_wf a, vl_wf b) { return count + (a < b); }
VL_SHARED int32_t vl_wi_sum(vl_wi a) { return a; }

#endif
