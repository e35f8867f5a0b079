// Elementary functions of vectors, for the evaluation of density formulas (density/formula.h).
//
// Most densities spend their time in exp, sin and cos, so those have their own range reduction and minimax polynomials,
// in vl_series_run. For ordinary arguments they are good to a few units in the last place, and other arguments go to
// the C library. The other functions always call the C library: its vector forms of log and pow where it has them, and
// otherwise lane by lane.
#ifndef VL_BASE_SIMD_MATH_H
#define VL_BASE_SIMD_MATH_H

#include "base/simd.h"
#include "vorolab.h"

// These macros define vl_f64x_NAME(x, y). Every such function takes two operands, although most use only the first.
#if VL_HAVE_LANES
#define VL_BY_LANE(name, call)                                                                                         \
    VL_INLINE vl_f64x vl_f64x_##name(vl_f64x a, vl_f64x b) {                                                           \
        for (int lane = 0; lane < VL_F64_LANES; lane++) {                                                              \
            double x = a[lane], y = b[lane];                                                                           \
            a[lane] = ((void)y, call);                                                                                 \
        }                                                                                                              \
        return a;                                                                                                      \
    }
#else
#define VL_BY_LANE(name, call)                                                                                         \
    VL_INLINE vl_f64x vl_f64x_##name(vl_f64x x, vl_f64x y) { return (void)y, call; }
#endif

#if VL_HAVE_LANES && defined(VL_HAVE_MVEC)
vl_f64x vl_vector_log(vl_f64x x) __asm__(VL_VECTOR_ABI "v_log");
vl_f64x vl_vector_pow(vl_f64x x, vl_f64x y) __asm__(VL_VECTOR_ABI "vv_pow");
#define VL_BY_VECTOR(name, call)                                                                                       \
    VL_INLINE vl_f64x vl_f64x_##name(vl_f64x x, vl_f64x y) { return (void)y, vl_vector_##call; }
#else
#define VL_BY_VECTOR VL_BY_LANE
#endif

VL_BY_VECTOR(log, log(x))
VL_BY_VECTOR(pow, pow(x, y))
VL_BY_LANE(log2, log2(x))
VL_BY_LANE(log10, log10(x))
VL_BY_LANE(tan, tan(x))
VL_BY_LANE(asin, asin(x))
VL_BY_LANE(acos, acos(x))
VL_BY_LANE(sinh, sinh(x))
VL_BY_LANE(cosh, cosh(x))
VL_BY_LANE(tanh, tanh(x))
VL_BY_LANE(fmod, fmod(x, y))
VL_BY_LANE(atan2, atan2(x, y))

// A polynomial is evaluated for several vectors at once, because each step for one vector has to wait for the last.
enum { VL_INTERLEAVE = VL_HAVE_LANES ? 4 : 1, VL_SERIES_POINTS = VL_INTERLEAVE * VL_F64_LANES };

// Stands for f(factor * x), or its square, where f is exp, sin or cos.
typedef struct vl_series {
    vl_operation operation;
    double factor;
    bool squared;
} vl_series;

VL_INLINE double vl_series_by_library(vl_series series, double x) {
    x *= series.factor;
    x = series.operation == VL_OP_EXP ? exp(x) : series.operation == VL_OP_SIN ? sin(x) : cos(x);
    return series.squared ? x * x : x;
}

#if VL_HAVE_LANES
typedef uint64_t vl_f64x_bits __attribute__((vector_size(sizeof(vl_f64x))));

// exp(x) is a normal double if |x| is below this, with enough to spare that its exponent can be set by an integer sum.
#define VL_EXP_LIMIT 707

// Below this, a multiple of pi has so few bits that its products with the leading parts of pi are exact.
#define VL_SINE_LIMIT 0x1p20

#define VL_ROUNDER 0x1.8p52 // adding it leaves the nearest whole number in the low bits
#define VL_EACH_INTERLEAVED(v) VL_UNROLL for (ptrdiff_t v = 0; (v) < VL_INTERLEAVE; (v)++)

// Horner's rule, with the highest term first.
VL_INLINE void vl_series_polynomial(const vl_f64x *x, const double *terms, int count, vl_f64x *sum) {
    VL_EACH_INTERLEAVED(v) sum[v] = vl_f64x_all(terms[0]);
    VL_UNROLL_ALL for (int k = 1; k < count; k++) { VL_EACH_INTERLEAVED(v) sum[v] = sum[v] * x[v] + terms[k]; }
}

// Writes x as n ln 2 + r, with ln 2 in two parts (Cody and Waite's reduction), and gives 2^n exp(r). Results below
// about 1e-307 become 0.
VL_INLINE void vl_series_exp(const vl_f64x *in, vl_f64x *out) {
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
    vl_f64x rounded[VL_INTERLEAVE], reduced[VL_INTERLEAVE], sum[VL_INTERLEAVE];
    VL_EACH_INTERLEAVED(v) {
        vl_f64x x = vl_f64x_max(in[v], vl_f64x_all(-VL_EXP_LIMIT));
        rounded[v] = x * M_LOG2E + VL_ROUNDER;
        vl_f64x doublings = rounded[v] - VL_ROUNDER;
        reduced[v] = (x - doublings * 0x1.62e42fefa2p-1) - doublings * 0x1.9ef35793c7673p-41;
    }
    vl_series_polynomial(reduced, terms, 12, sum);
    VL_EACH_INTERLEAVED(v) {
        vl_f64x value = (vl_f64x)((vl_f64x_bits)sum[v] + ((vl_f64x_bits)rounded[v] << 52));
        out[v] = vl_f64x_select(in[v] + VL_EXP_LIMIT, value, vl_f64x_all(0));
    }
}

// The sine of x + shift * pi, where the shift is 0, or a half for the cosine. It subtracts the nearest multiple of pi,
// in three parts, and changes the sign if that multiple is odd.
VL_INLINE void vl_series_sine(const vl_f64x *in, double shift, vl_f64x *out) {
    static const double terms[] = {0x1.88299a4bd1732p-49,  -0x1.ae431d46f1708p-41, 0x1.6123cb27cba8dp-33,
                                   -0x1.ae6454cb5275ep-26, 0x1.71de3a5287bccp-19,  -0x1.a01a01a0148bbp-13,
                                   0x1.11111111110c1p-7,   -0x1.5555555555555p-3};
    vl_f64x reduced[VL_INTERLEAVE], square[VL_INTERLEAVE], sum[VL_INTERLEAVE];
    VL_EACH_INTERLEAVED(v) {
        vl_f64x x = in[v], rounded = (shift > 0 ? x * M_1_PI + shift : x * M_1_PI) + VL_ROUNDER;
        vl_f64x turns = (rounded - VL_ROUNDER) - shift;
        x = ((x - turns * 0x1.921fb544p+1) - turns * 0x1.0b4611a4p-33) - turns * 0x1.13198a2e03707p-64;
        square[v] = x * x;
        reduced[v] = (vl_f64x)((vl_f64x_bits)x ^ (vl_f64x_bits)rounded << 63);
    }
    vl_series_polynomial(square, terms, 8, sum);
    VL_EACH_INTERLEAVED(v) out[v] = reduced[v] + reduced[v] * square[v] * sum[v];
}

// Evaluates the function at VL_SERIES_POINTS points. `out` may be `in`. A point's value does not depend on the points
// beside it.
VL_INLINE void vl_series_run(vl_series series, const double *in, double *out) {
    double limit = series.operation == VL_OP_EXP ? VL_EXP_LIMIT : VL_SINE_LIMIT, arguments[VL_SERIES_POINTS];
    vl_f64x x[VL_INTERLEAVE], y[VL_INTERLEAVE];
    vl_f64x sizes = vl_f64x_all(0);
    uint64_t out_of_range = 0;
    VL_EACH_INTERLEAVED(v) {
        x[v] = vl_f64x_load(in + v * VL_F64_LANES) * series.factor;
        sizes += vl_f64x_abs(x[v]);
    }
    // One test of the sum nearly always shows that every argument is in range. NaN fails it too.
    if (VL_UNLIKELY(vl_f64x_less(sizes, vl_f64x_all(limit)) != vl_f64x_first(VL_F64_LANES))) {
        VL_EACH_INTERLEAVED(v) {
            vl_f64x size = series.operation == VL_OP_EXP ? x[v] : vl_f64x_abs(x[v]);
            out_of_range |= (uint64_t)(vl_f64x_less(size, vl_f64x_all(limit)) ^ vl_f64x_first(VL_F64_LANES))
                            << v * VL_F64_LANES;
        }
        memcpy(arguments, in, sizeof arguments);
    }
    if (series.operation == VL_OP_EXP) {
        vl_series_exp(x, y);
    } else {
        vl_series_sine(x, series.operation == VL_OP_SIN ? 0 : 0.5, y);
    }
    if (series.squared) VL_EACH_INTERLEAVED(v) y[v] *= y[v];
    VL_EACH_INTERLEAVED(v) vl_f64x_store(out + v * VL_F64_LANES, y[v]);
    for (; VL_UNLIKELY(out_of_range != 0); out_of_range &= out_of_range - 1)
        out[vl_lowest_bit(out_of_range)] = vl_series_by_library(series, arguments[vl_lowest_bit(out_of_range)]);
}
#else
VL_INLINE void vl_series_run(vl_series series, const double *in, double *out) {
    *out = vl_series_by_library(series, *in);
}
#endif

#endif
