// Sums and products of doubles without rounding, overflow or underflow. Numbers live on the stack, so a predicate
// cannot fail; GMP would abort when memory runs out.
#ifndef VL_EXACT_NUMBER_H
#define VL_EXACT_NUMBER_H

#include <stdint.h>

// Within the engine's limits a coordinate spans 1,245 bits and a weight less than twice that. No predicate has a
// degree above 10 in the coordinates.
enum { VL_NUMBER_LIMBS = 224 };

// sign * sum of limb[k] * 2^(64 (exponent + k)). The first and last limbs are not zero; zero has none.
typedef struct vl_number {
    int sign, length, exponent;
    uint64_t limb[VL_NUMBER_LIMBS];
} vl_number;

void vl_number_set(vl_number *out, double value);
void vl_number_copy(vl_number *out, const vl_number *a);

// out = a + sign * b. `out` may be `a` or `b`.
void vl_number_add(vl_number *out, const vl_number *a, int sign, const vl_number *b);

// `out` is neither `a` nor `b`.
void vl_number_multiply(vl_number *out, const vl_number *a, const vl_number *b);

// out += sign * a * b
void vl_number_add_product(vl_number *out, int sign, const vl_number *a, const vl_number *b);

// out = a - b
void vl_number_difference(vl_number *out, double a, double b);

// a / b to the nearest double, the same for every way to write that fraction. `b` is not zero.
double vl_number_ratio(const vl_number *a, const vl_number *b);

#endif
