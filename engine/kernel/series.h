// exp, sin and cos, where most densities spend their time. For ordinary arguments these minimax polynomials are good to
// a few units in the last place. Several vectors go abreast, since one alone would wait on each of its own steps.
#ifndef VL_KERNEL_SERIES_H
#define VL_KERNEL_SERIES_H

#include "kernel/wide.h"
#include "vorolab.h"

enum { VL_ABREAST = VL_HAVE_LANES ? 4 : 1, VL_SERIES_POINTS = VL_ABREAST * VL_WD };

// The function of `factor` times the argument, or its square.
typedef struct vl_series {
    vl_operation operation;
    double factor;
    bool squared;
} vl_series;

VL_SHARED double vl_series_by_library(vl_series series, double x) {
    x *= series.factor;
    x = series.operation == VL_OP_EXP ? exp(x) : series.operation == VL_OP_SIN ? sin(x) : cos(x);
    return series.squared ? x * x : x;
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
VL_SHARED void vl_series_exp(const vl_wd *in, vl_wd *out) {
    static const double terms[] = {0x1.ad6377ecab8c4p-26,
                                   0x1.28ae17d35d02ep-22,
                                   0x1.71df3fac81984p-19,
                                   0x1.a019992df967bp-16,
                                   0x1.a01a0117e3cddp-13,
                                   0x1.6c16c18494b5ep-10,
                                   0x1.111111112db1cp-7,
                                   0x1.55555555505d6p-5,
                                   0x1.55555555554c2p-3,
                                   0x1.000000000000ap-1,
                                   1,
                                   1};
    vl_wd rounded[VL_ABREAST], rest[VL_ABREAST], sum[VL_ABREAST];
    VL_EACH_ABREAST(v) {
        vl_wd x = vl_wd_max(in[v], vl_wd_all(-707));
        rounded[v] = x * M_LOG2E + VL_ROUNDER;
        vl_wd doublings = rounded[v] - VL_ROUNDER;
        rest[v] = (x - doublings * 0x1.62e42fefa2p-1) - doublings * 0x1.9ef35793c7673p-41;
    }
    vl_series_sum(rest, terms, 12, sum);
    VL_EACH_ABREAST(v) {
        vl_wd value = (vl_wd)((vl_wd_bits)sum[v] + ((vl_wd_bits)rounded[v] << 52));
        out[v] = vl_wd_select(in[v] + 707, value, vl_wd_all(0));
    }
}

// The sine of x + shift * pi, where the shift is 0 or a half.
VL_SHARED void vl_series_wave(const vl_wd *in, double shift, vl_wd *out) {
    static const double terms[] = {0x1.88299a4bd1732p-49,  -0x1.ae431d46f1708p-41, 0x1.6123cb27cba8dp-33,
                                   -0x1.ae6454cb5275ep-26, 0x1.71de3a5287bccp-19,  -0x1.a01a01a0148bbp-13,
                                   0x1.11111111110c1p-7,   -0x1.5555555555555p-3};
    vl_wd rest[VL_ABREAST], square[VL_ABREAST], sum[VL_ABREAST];
    VL_EACH_ABREAST(v) {
        vl_wd x = in[v], rounded = (shift > 0 ? x * M_1_PI + shift : x * M_1_PI) + VL_ROUNDER;
        vl_wd turns = (rounded - VL_ROUNDER) - shift;
        x = ((x - turns * 0x1.921fb544p+1) - turns * 0x1.0b4611a4p-33) - turns * 0x1.13198a2e03707p-64;
        square[v] = x * x;
        rest[v] = (vl_wd)((vl_wd_bits)x ^ (vl_wd_bits)rounded << 63);
    }
    vl_series_sum(square, terms, 8, sum);
    VL_EACH_ABREAST(v) out[v] = rest[v] + rest[v] * square[v] * sum[v];
}

// `out` may be `in`. A point's value does not depend on the points beside it.
VL_SHARED void vl_series_run(vl_series series, const double *in, double *out) {
    double limit = series.operation == VL_OP_EXP ? 707 : 0x1p20, kept[VL_SERIES_POINTS];
    vl_wd x[VL_ABREAST], y[VL_ABREAST];
    vl_wd sizes = vl_wd_all(0);
    uint64_t unusual = 0;
    VL_EACH_ABREAST(v) sizes += vl_wd_abs(x[v] = vl_wd_load(in + v * VL_WD) * series.factor);
    if (VL_UNLIKELY(vl_wd_less(sizes, vl_wd_all(limit)) != vl_wd_first(VL_WD))) {
        VL_EACH_ABREAST(v) {
            vl_wd size = series.operation == VL_OP_EXP ? x[v] : vl_wd_abs(x[v]);
            unusual |= (uint64_t)(vl_wd_less(size, vl_wd_all(limit)) ^ vl_wd_first(VL_WD)) << v * VL_WD;
        }
        memcpy(kept, in, sizeof kept);
    }
    if (series.operation == VL_OP_EXP) {
        vl_series_exp(x, y);
    } else {
        vl_series_wave(x, series.operation == VL_OP_SIN ? 0 : 0.5, y);
    }
    if (series.squared) VL_EACH_ABREAST(v) y[v] *= y[v];
    VL_EACH_ABREAST(v) vl_wd_store(out + v * VL_WD, y[v]);
    for (; VL_UNLIKELY(unusual != 0); unusual &= unusual - 1)
        out[vl_lowest_bit(unusual)] = vl_series_by_library(series, kept[vl_lowest_bit(unusual)]);
}
#else
VL_SHARED void vl_series_run(vl_series series, const double *in, double *out) {
    *out = vl_series_by_library(series, *in);
}
#endif

#endif
