// Schoolbook arithmetic on 64-bit limbs, with a sign and a magnitude.
#include "exact/bigfloat.h"

#include "base/compiler.h"

#include <math.h>
#include <string.h>

__extension__ typedef unsigned __int128 two_limbs;

// A double is its mantissa times 2^(biased exponent - MANTISSA_BIAS). LIMB_BIAS limbs are enough to make that exponent
// positive, so that dividing it by 64 rounds down.
enum { MANTISSA_BIAS = 1075, LIMB_BIAS = 17 };

// Stores `length` limbs without the zeros at either end. `limbs` may be the number's own.
static void store(vl_bigfloat *out, int sign, const uint64_t *limbs, int length, int exponent) {
    int first = 0;
    while (length > 0 && limbs[length - 1] == 0) length--;
    while (first < length && limbs[first] == 0) first++;
    VL_ASSERT(length - first <= VL_BIGFLOAT_LIMBS);
    out->sign = length ? sign : 0;
    out->length = length - first;
    out->exponent = length ? exponent + first : 0;
    if (limbs + first == out->limb) return;
    for (int k = first; k < length; k++) out->limb[k - first] = limbs[k];
}

void vl_bigfloat_set(vl_bigfloat *out, double value) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    int biased = (int)(bits >> 52 & 0x7FF);
    uint64_t mantissa = (bits & 0xFFFFFFFFFFFFFU) | (uint64_t)(biased != 0) << 52;
    int position = (biased ? biased : 1) - MANTISSA_BIAS + LIMB_BIAS * 64; // of the mantissa's last bit, made positive
    two_limbs shifted = (two_limbs)mantissa << (position % 64);
    uint64_t limbs[2] = {(uint64_t)shifted, (uint64_t)(shifted >> 64)};
    store(out, bits >> 63 ? -1 : 1, limbs, 2, position / 64 - LIMB_BIAS);
}

void vl_bigfloat_copy(vl_bigfloat *out, const vl_bigfloat *a) { store(out, a->sign, a->limb, a->length, a->exponent); }

// The limb that is worth 2^(64 position), which is 0 outside the number.
static uint64_t limb_at(const vl_bigfloat *a, int position) {
    unsigned k = (unsigned)(position - a->exponent);
    return k < (unsigned)a->length ? a->limb[k] : 0;
}

void vl_bigfloat_add(vl_bigfloat *out, const vl_bigfloat *a, int sign, const vl_bigfloat *b) {
    sign *= b->sign;
    if (sign == 0 || a->sign == 0) {
        const vl_bigfloat *only = sign ? b : a;
        store(out, sign ? sign : a->sign, only->limb, only->length, only->exponent);
        return;
    }
    int a_end = a->exponent + a->length, b_end = b->exponent + b->length;
    int low = a->exponent < b->exponent ? a->exponent : b->exponent, length = (a_end > b_end ? a_end : b_end) - low;
    uint64_t limbs[VL_BIGFLOAT_LIMBS + 1];
    VL_ASSERT(length <= VL_BIGFLOAT_LIMBS);
    // Subtraction adds the complement; a borrow out of the top means that the result needs complementing again.
    uint64_t flip = sign == a->sign ? 0 : ~(uint64_t)0, carry = flip & 1;
    for (int k = 0; k < length; k++) {
        two_limbs sum = (two_limbs)limb_at(a, low + k) + (limb_at(b, low + k) ^ flip) + carry;
        limbs[k] = (uint64_t)sum;
        carry = (uint64_t)(sum >> 64);
    }
    limbs[length] = flip ? 0 : carry;
    if (flip && !carry) {
        carry = 1;
        for (int k = 0; k < length; k++) {
            limbs[k] = ~limbs[k] + carry;
            carry &= limbs[k] == 0;
        }
    } else {
        sign = a->sign;
    }
    store(out, sign, limbs, length + 1, low);
}

void vl_bigfloat_multiply(vl_bigfloat *out, const vl_bigfloat *a, const vl_bigfloat *b) {
    if (a->sign == 0 || b->sign == 0) {
        out->sign = out->length = out->exponent = 0;
        return;
    }
    VL_ASSERT(out != a && out != b);
    VL_ASSERT(a->length + b->length <= VL_BIGFLOAT_LIMBS);
    for (int i = 0; i < a->length; i++) {
        uint64_t carry = 0;
        for (int j = 0; j < b->length; j++) {
            two_limbs sum = (two_limbs)a->limb[i] * b->limb[j] + (i ? out->limb[i + j] : 0) + carry;
            out->limb[i + j] = (uint64_t)sum;
            carry = (uint64_t)(sum >> 64);
        }
        out->limb[i + b->length] = carry;
    }
    store(out, a->sign * b->sign, out->limb, a->length + b->length, a->exponent + b->exponent);
}

void vl_bigfloat_add_product(vl_bigfloat *out, int sign, const vl_bigfloat *a, const vl_bigfloat *b) {
    if (a->sign == 0 || b->sign == 0) return;
    vl_bigfloat product;
    product.sign = product.length = product.exponent = 0;
    vl_bigfloat_multiply(&product, a, b);
    vl_bigfloat_add(out, out, sign, &product);
}

void vl_bigfloat_difference(vl_bigfloat *out, double a, double b) {
    double rounded = a - b, back = rounded - a;
    double error = (a - (rounded - back)) - (b + back); // Knuth's two-sum
    vl_bigfloat_set(out, rounded);
    if (error == 0) return;
    vl_bigfloat rest;
    vl_bigfloat_set(&rest, error);
    vl_bigfloat_add(out, out, 1, &rest);
}

// Splits off the leading 106 bits of a number that is not zero. They are (result + low) times 2^exponent, where result
// + low is in [1/2, 1).
static double leading(const vl_bigfloat *a, double *low, int *exponent) {
    int top = a->exponent + a->length - 1, zeros = __builtin_clzll(a->limb[a->length - 1]);
    two_limbs bits = ((two_limbs)limb_at(a, top) << 64 | limb_at(a, top - 1)) << zeros;
    if (zeros) bits |= limb_at(a, top - 2) >> (64 - zeros);
    *exponent = 64 * (top + 1) - zeros;
    *low = (double)((uint64_t)(bits >> 22) & 0x1FFFFFFFFFFFFFU) * 0x1p-106;
    return (double)(uint64_t)(bits >> 75) * 0x1p-53;
}

double vl_bigfloat_ratio(const vl_bigfloat *a, const vl_bigfloat *b) {
    VL_ASSERT(b->sign != 0);
    if (a->sign == 0) return 0;
    double a_low, b_low;
    int a_exponent, b_exponent;
    double a_high = leading(a, &a_low, &a_exponent), b_high = leading(b, &b_low, &b_exponent);
    // A double-double division: the rounded quotient, and a correction from its remainder.
    double quotient = a_high / b_high;
    double rest = (fma(-quotient, b_high, a_high) + a_low - quotient * b_low) / b_high;
    // The term 2^-90 is above the error of `rest` and far below an ulp. It makes a fraction that lies halfway between
    // two doubles round the same way, whatever its numerator and denominator.
    return a->sign * b->sign * ldexp(quotient + (rest + 0x1p-90), a_exponent - b_exponent);
}
