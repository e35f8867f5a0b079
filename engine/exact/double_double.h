// Double-double arithmetic (Dekker 1971), which has about twice the precision of a double. cell/corner_position.c
// computes its residuals in it. Results are not renormalised, so after a cancellation `low` may be larger than `high`.
// The error of a sum is therefore small relative to its terms, and not to the sum.
#ifndef VL_EXACT_DOUBLE_DOUBLE_H
#define VL_EXACT_DOUBLE_DOUBLE_H

#include "base/compiler.h"

// The number high + low.
typedef struct vl_double_double {
    double high, low;
} vl_double_double;

VL_INLINE vl_double_double vl_dd_of(double high, double low) {
    vl_double_double number = {high, low};
    return number;
}

// Knuth's two-sum: the rounded sum and its error, which add up to a + b exactly.
VL_INLINE vl_double_double vl_two_sum(double a, double b) {
    double sum = a + b, part = sum - a;
    return vl_dd_of(sum, (a - (sum - part)) + (b - part));
}

VL_INLINE vl_double_double vl_dd_add(vl_double_double a, vl_double_double b) {
    vl_double_double sum = vl_two_sum(a.high, b.high);
    sum.low += a.low + b.low;
    return sum;
}

// The fused multiply-add gives the rounding error of the leading product exactly.
VL_INLINE vl_double_double vl_dd_multiply(vl_double_double a, vl_double_double b) {
    double product = a.high * b.high;
    return vl_dd_of(product, fma(a.high, b.high, -product) + (a.high * b.low + a.low * (b.high + b.low)));
}

VL_INLINE vl_double_double vl_dd_scaled(vl_double_double a, double power_of_two) {
    return vl_dd_of(a.high * power_of_two, a.low * power_of_two);
}
VL_INLINE double vl_dd_rounded(vl_double_double a) { return a.high + a.low; }

#endif
