// Elementary functions of vectors. All take two operands, of which most use the first.
#ifndef VL_KERNEL_ELEMENTARY_H
#define VL_KERNEL_ELEMENTARY_H

#include "kernel/wide.h"

#if VL_HAVE_LANES
#define VL_BY_LANE(name, call)                                                                                         \
    VL_SHARED vl_wd vl_wd_##name(vl_wd a, vl_wd b) {                                                                   \
        for (int lane = 0; lane < VL_WD; lane++) {                                                                     \
            double x = a[lane], y = b[lane];                                                                           \
            a[lane] = ((void)y, call);                                                                                 \
        }                                                                                                              \
        return a;                                                                                                      \
    }
#else
#define VL_BY_LANE(name, call)                                                                                         \
    VL_SHARED vl_wd vl_wd_##name(vl_wd x, vl_wd y) { return (void)y, call; }
#endif

#if VL_HAVE_LANES && defined(VL_HAVE_MVEC)
vl_wd vl_vector_exp(vl_wd x) __asm__(VL_VECTOR_ABI "v_exp");
vl_wd vl_vector_log(vl_wd x) __asm__(VL_VECTOR_ABI "v_log");
vl_wd vl_vector_sin(vl_wd x) __asm__(VL_VECTOR_ABI "v_sin");
vl_wd vl_vector_cos(vl_wd x) __asm__(VL_VECTOR_ABI "v_cos");
vl_wd vl_vector_pow(vl_wd x, vl_wd y) __asm__(VL_VECTOR_ABI "vv_pow");
#define VL_BY_VECTOR(name, call)                                                                                       \
    VL_SHARED vl_wd vl_wd_##name(vl_wd x, vl_wd y) { return (void)y, vl_vector_##call; }
#else
#define VL_BY_VECTOR VL_BY_LANE
#endif

VL_BY_VECTOR(any_exp, exp(x))
VL_BY_VECTOR(log, log(x))
VL_BY_VECTOR(any_sin, sin(x))
VL_BY_VECTOR(any_cos, cos(x))
VL_BY_VECTOR(pow, pow(x, y))
VL_BY_LANE(tan, tan(x))
VL_BY_LANE(asin, asin(x))
VL_BY_LANE(acos, acos(x))
VL_BY_LANE(sinh, sinh(x))
VL_BY_LANE(cosh, cosh(x))
VL_BY_LANE(tanh, tanh(x))
VL_BY_LANE(fmod, fmod(x, y))
VL_BY_LANE(atan2, atan2(x, y))

#if VL_HAVE_LANES
// Most densities spend their time in exp, sin and cos. For ordinary arguments these Taylor series are good to a few
// units in the last place, and inline they take a third of the time of the C library's vector functions.
typedef uint64_t vl_wd_bits __attribute__((vector_size(sizeof(vl_wd))));

#define VL_ROUNDER 0x1.8p52 // adding it leaves the nearest whole number in the low bits

// A polynomial with an even count of terms, the highest first. Its two halves of alternate terms run side by side.
VL_SHARED vl_wd vl_wd_polynomial(vl_wd x, const double *terms, int count) {
    vl_wd square = x * x, odd = vl_wd_all(terms[0]), even = vl_wd_all(terms[1]);
    VL_UNROLL for (int k = 2; k < count; k += 2) {
        odd = odd * square + terms[k];
        even = even * square + terms[k + 1];
    }
    return odd * x + even;
}

// Results below 1e-307 become 0.
VL_SHARED vl_wd vl_wd_exp(vl_wd x, vl_wd unused) {
    static const double terms[] = {1.0 / 479001600, 1.0 / 39916800, 1.0 / 3628800, 1.0 / 362880,
                                   1.0 / 40320,     1.0 / 5040,     1.0 / 720,     1.0 / 120,
                                   1.0 / 24,        1.0 / 6,        1.0 / 2,       1};
    if (VL_UNLIKELY(vl_wd_less(x, vl_wd_all(707)) != vl_wd_first(VL_WD))) return vl_wd_any_exp(x, unused);
    vl_wd kept = vl_wd_max(x, vl_wd_all(-707)), rounded = kept * M_LOG2E + VL_ROUNDER, doublings = rounded - VL_ROUNDER;
    vl_wd rest = (kept - doublings * 0x1.62e42fefa2p-1) - doublings * 0x1.9ef35793c7673p-41;
    vl_wd sum = vl_wd_polynomial(rest, terms, 12) * rest + 1;
    return vl_wd_select(x + 707, (vl_wd)((vl_wd_bits)sum + ((vl_wd_bits)rounded << 52)), vl_wd_all(0));
}

// The sine of x + shift * pi, where the shift is 0 or a half.
VL_SHARED vl_wd vl_wd_wave(vl_wd x, double shift) {
    static const double terms[] = {-1.0 / 121645100408832000.0,
                                   1.0 / 355687428096000,
                                   -1.0 / 1307674368000,
                                   1.0 / 6227020800,
                                   -1.0 / 39916800,
                                   1.0 / 362880,
                                   -1.0 / 5040,
                                   1.0 / 120};
    vl_wd rounded = (shift > 0 ? x * M_1_PI + shift : x * M_1_PI) + VL_ROUNDER, turns = (rounded - VL_ROUNDER) - shift;
    vl_wd rest = ((x - turns * 0x1.921fb544p+1) - turns * 0x1.0b4611a4p-33) - turns * 0x1.13198a2e03707p-64;
    vl_wd square = rest * rest, sum = vl_wd_polynomial(square, terms, 8) * square - 1.0 / 6;
    return (vl_wd)((vl_wd_bits)(rest + rest * square * sum) ^ (vl_wd_bits)rounded << 63);
}

VL_SHARED bool vl_wd_few_turns(vl_wd x) {
    return !VL_UNLIKELY(vl_wd_less(vl_wd_abs(x), vl_wd_all(0x1p20)) != vl_wd_first(VL_WD));
}
VL_SHARED vl_wd vl_wd_sin(vl_wd x, vl_wd y) { return vl_wd_few_turns(x) ? vl_wd_wave(x, 0) : vl_wd_any_sin(x, y); }
VL_SHARED vl_wd vl_wd_cos(vl_wd x, vl_wd y) { return vl_wd_few_turns(x) ? vl_wd_wave(x, 0.5) : vl_wd_any_cos(x, y); }
#else
#define vl_wd_exp vl_wd_any_exp
#define vl_wd_sin vl_wd_any_sin
#define vl_wd_cos vl_wd_any_cos
#endif

#endif
