// exp, sin and cos, where most densities spend their time. For ordinary arguments these Taylor series are good to a few
// units in the last place. Several vectors go abreast, since one alone would wait on each of its own steps.
#ifndef VL_KERNEL_SERIES_H
#define VL_KERNEL_SERIES_H

#include "kernel/wide.h"
#include "vorolab.h"

enum { VL_ABREAST = VL_HAVE_LANES ? 4 : 1, VL_SERIES_POINTS = VL_ABREAST * VL_WD };

VL_SHARED double vl_series_by_library(vl_operation operation, double x) {
    return operation == VL_OP_EXP ? exp(x) : operation == VL_OP_SIN ? sin(x) : cos(x);
}

#if VL_HAVE_LANES
typedef uint64_t vl_wd_bits __attribute__((vector_size(sizeof(vl_wd))));

#define VL_ROUNDER 0x1.8p52 // adding it leaves the nearest whole number in the low bits
#define VL_EACH_ABREAST(v) VL_UNROLL for (ptrdiff_t v = 0; (v) < VL_ABREAST; (v)++)

// The highest term comes first.
VL_SHARED void vl_series_sum(const vl_wd *x, const double *terms, int count, vl_wd *sum) {
    VL_EACH_ABREAST(v) sum[v] = vl_wd_all(terms[0]);
    VL_UNROLL_ALL for (int k = 1; k < count; k++) { VL_EACH_ABREAST(v) sum[v] = sum[v] * x[v] + terms[k]; }
}

// Results below 1e-307 become 0.
VL_SHARED void vl_series_exp(const double *in, double *out) {
    static const double terms[] = {
        1.0 / 479001600, 1.0 / 39916800, 1.0 / 3628800, 1.0 / 362880, 1.0 / 40320, 1.0 / 5040, 1.0 / 720,
        1.0 / 120,       1.0 / 24,       1.0 / 6,       1.0 / 2,      1,           1};
    vl_wd rounded[VL_ABREAST], rest[VL_ABREAST], sum[VL_ABREAST];
    VL_EACH_ABREAST(v) {
        vl_wd x = vl_wd_max(vl_wd_load(in + v * VL_WD), vl_wd_all(-707));
        rounded[v] = x * M_LOG2E + VL_ROUNDER;
        vl_wd doublings = rounded[v] - VL_ROUNDER;
        rest[v] = (x - doublings * 0x1.62e42fefa2p-1) - doublings * 0x1.9ef35793c7673p-41;
    }
    vl_series_sum(rest, terms, 13, sum);
    VL_EACH_ABREAST(v) {
        vl_wd value = (vl_wd)((vl_wd_bits)sum[v] + ((vl_wd_bits)rounded[v] << 52));
        vl_wd_store(out + v * VL_WD, vl_wd_select(vl_wd_load(in + v * VL_WD) + 707, value, vl_wd_all(0)));
    }
}

// The sine of x + shift * pi, where the shift is 0 or a half.
VL_SHARED void vl_series_wave(const double *in, double shift, double *out) {
    static const double terms[] = {-1.0 / 121645100408832000.0,
                                   1.0 / 355687428096000,
                                   -1.0 / 1307674368000,
                                   1.0 / 6227020800,
                                   -1.0 / 39916800,
                                   1.0 / 362880,
                                   -1.0 / 5040,
                                   1.0 / 120,
                                   -1.0 / 6};
    vl_wd rest[VL_ABREAST], square[VL_ABREAST], sum[VL_ABREAST];
    VL_EACH_ABREAST(v) {
        vl_wd x = vl_wd_load(in + v * VL_WD), rounded = (shift > 0 ? x * M_1_PI + shift : x * M_1_PI) + VL_ROUNDER;
        vl_wd turns = (rounded - VL_ROUNDER) - shift;
        x = ((x - turns * 0x1.921fb544p+1) - turns * 0x1.0b4611a4p-33) - turns * 0x1.13198a2e03707p-64;
        square[v] = x * x;
        rest[v] = (vl_wd)((vl_wd_bits)x ^ (vl_wd_bits)rounded << 63);
    }
    vl_series_sum(square, terms, 9, sum);
    VL_EACH_ABREAST(v) vl_wd_store(out + v * VL_WD, rest[v] + rest[v] * square[v] * sum[v]);
}

// `out` may be `in`. A point's value does not depend on the points beside it.
VL_SHARED void vl_series_run(vl_operation operation, const double *in, double *out) {
    double limit = operation == VL_OP_EXP ? 707 : 0x1p20, kept[VL_SERIES_POINTS];
    uint64_t unusual = 0;
    VL_EACH_ABREAST(v) {
        vl_wd x = vl_wd_load(in + v * VL_WD);
        unusual |= (uint64_t)vl_wd_less(operation == VL_OP_EXP ? x : vl_wd_abs(x), vl_wd_all(limit)) << v * VL_WD;
    }
    unusual ^= ((uint64_t)1 << VL_SERIES_POINTS) - 1;
    if (VL_UNLIKELY(unusual != 0)) memcpy(kept, in, sizeof kept);
    if (operation == VL_OP_EXP) {
        vl_series_exp(in, out);
    } else {
        vl_series_wave(in, operation == VL_OP_SIN ? 0 : 0.5, out);
    }
    for (; VL_UNLIKELY(unusual != 0); unusual &= unusual - 1)
        out[vl_lowest_bit(unusual)] = vl_series_by_library(operation, kept[vl_lowest_bit(unusual)]);
}
#else
VL_SHARED void vl_series_run(vl_operation operation, const double *in, double *out) {
    *out = vl_series_by_library(operation, *in);
}
#endif

#endif
