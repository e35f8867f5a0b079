// Multiple-precision binary floating point: sums and products of doubles without rounding, overflow or underflow. The
// exact predicates (cell/predicates_exact.c) and the orientation tests call it when their filters fail. Numbers have a
// fixed capacity and live on the stack, so a predicate cannot fail. GMP would abort when memory runs out.
#ifndef VL_EXACT_BIGFLOAT_H
#define VL_EXACT_BIGFLOAT_H

#include <stdint.h>

// Within the engine's limits a coordinate spans 1,245 bits, from the least subnormal to a few times VL_MAX_COORDINATE,
// and a weight less than twice that. No predicate has a degree above 10 in the coordinates. That makes 195 limbs, and
// the rest are for carries and for the alignment of factors to whole limbs.
enum { VL_BIGFLOAT_LIMBS = 224 };

// sign * sum of limb[k] * 2^(64 (exponent + k)). The first and last limbs are not zero; zero has none.
typedef struct vl_bigfloat {
    int sign, length, exponent;
    uint64_t limb[VL_BIGFLOAT_LIMBS];
} vl_bigfloat;

void vl_bigfloat_set(vl_bigfloat *out, double value);
void vl_bigfloat_copy(vl_bigfloat *out, const vl_bigfloat *a);

// out = a + sign * b. `out` may be `a` or `b`.
void vl_bigfloat_add(vl_bigfloat *out, const vl_bigfloat *a, int sign, const vl_bigfloat *b);

// out = a * b. `out` must be neither `a` nor `b`.
void vl_bigfloat_multiply(vl_bigfloat *out, const vl_bigfloat *a, const vl_bigfloat *b);

// out += sign * a * b
void vl_bigfloat_add_product(vl_bigfloat *out, int sign, const vl_bigfloat *a, const vl_bigfloat *b);

// out = a - b
void vl_bigfloat_difference(vl_bigfloat *out, double a, double b);

// a / b to the nearest double, the same for every way to write that fraction. `b` is not zero.
double vl_bigfloat_ratio(const vl_bigfloat *a, const vl_bigfloat *b);

#endif
