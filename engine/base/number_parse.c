// Parses decimal numbers by the method of Eisel and Lemire (Lemire 2021): the digits, as a whole number, are multiplied
// by the leading 128 bits of a power of five. That decides the rounding of all but a few numbers, which go to strtod.
#include "base/number_text.h"

#include <stdlib.h>
#ifdef __APPLE__
#include <xlocale.h> // declares strtod_l, and must follow stdlib.h
#endif

__extension__ typedef unsigned __int128 uint128;

enum {
    MOST_DIGITS = 19, // that always fit 64 bits
    MOST_EXPONENT_DIGITS = 4,
    FRACTION_BITS = 52,
    EXPONENT_BIAS = 1023,
};

static bool is_digit(char c) { return c >= '0' && c <= '9'; }

// Reads eight digits at once, if they are there, by adding up neighbouring bytes in three rounds.
static bool take_eight_digits(const char *text, uint64_t *digits) {
#if __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
    const uint64_t ones = 0x0101010101010101;
    uint64_t bytes;
    memcpy(&bytes, text, sizeof bytes);
    bytes ^= '0' * ones;
    if ((bytes | (bytes + 6 * ones)) & 0xF0 * ones) return false;
    bytes = (bytes * 10 + (bytes >> 8)) & 0x00FF00FF00FF00FF;
    bytes = (bytes * 100 + (bytes >> 16)) & 0x0000FFFF0000FFFF;
    *digits = *digits * 100000000 + (uint32_t)(bytes * 10000 + (bytes >> 32));
    return true;
#else
    return (void)text, (void)digits, false;
#endif
}

// Appends a run of digits to `digits`, which may wrap around, and returns the run's end.
static const char *take_digits(const char *at, const char *end, uint64_t *digits) {
    while (end - at >= 8 && take_eight_digits(at, digits)) at += 8;
    for (; at < end && is_digit(*at); at++) *digits = *digits * 10 + (uint64_t)(*at - '0');
    return at;
}

// Reads the signed number after an "e". Returns its end, or NULL if there is none or it is very long.
static const char *take_exponent(const char *at, const char *end, int64_t *exponent) {
    bool negative = at < end && *at == '-';
    const char *first = at + (negative || (at < end && *at == '+'));
    uint64_t size = 0;
    at = take_digits(first, end, &size);
    if (at == first || at - first > MOST_EXPONENT_DIGITS) return NULL;
    *exponent += negative ? -(int64_t)size : (int64_t)size;
    return at;
}

// Sets the bits of the double nearest to digits * 10^power. Returns false if that is not normal, or is too near a tie.
static bool round_to_double(const vl_context *context, uint64_t digits, int64_t power, uint64_t *bits) {
    if (power < -VL_MOST_POWER || power > VL_MOST_POWER) return false;
    const vl_power_of_five *five = vl_five_to_the(&context->powers_of_five, (int)power);
    int spare = 63 - vl_highest_bit(digits);
    digits <<= spare;

    // The product's leading 128 bits, which are too low by less than 2 in their last place.
    uint128 product = (uint128)digits * five->high + ((uint128)digits * five->low >> 64);
    int top = 126 + (int)(product >> 127), dropped = top - FRACTION_BITS;
    uint128 half = (uint128)1 << (dropped - 1), rest = product & (2 * half - 1);
    if (rest <= half && rest + 2 > half) return false;
    int64_t exponent = top + 64 + five->exponent + power - spare + EXPONENT_BIAS;
    if (exponent < 1 || exponent >= 2 * (int64_t)EXPONENT_BIAS) return false;

    // The leading bit of the significand adds 1 to the exponent, and a carry out of it another.
    *bits = ((uint64_t)(exponent - 1) << FRACTION_BITS) + (uint64_t)(product >> dropped) + (rest > half);
    return true;
}

const char *vl_scan_number(const vl_context *context, const char *text, const char *end, char point, double *value,
                           bool *has_point) {
    bool negative = text < end && *text == '-';
    const char *first = text + negative, *at = first;
    uint64_t digits = 0, bits = 0;
    int64_t power = 0;
    for (; at < end && is_digit(*at); at++) digits = digits * 10 + (uint64_t)(*at - '0');
    *has_point = at < end && *at == point;
    if (*has_point) {
        const char *fraction = at + 1;
        at = take_digits(fraction, end, &digits);
        power = fraction - at;
    }
    ptrdiff_t count = at - first - *has_point;
    if (count == 0) return NULL;
    for (; count > MOST_DIGITS && first < at && (*first == '0' || *first == point); first++) count -= *first == '0';
    if (count > MOST_DIGITS) return NULL;
    if (at < end && (*at == 'e' || *at == 'E')) at = take_exponent(at + 1, end, &power);
    if (!at || (digits != 0 && !round_to_double(context, digits, power, &bits))) return NULL;
    bits |= (uint64_t)negative << 63;
    memcpy(value, &bits, sizeof bits);
    return at;
}

bool vl_parse_number(const vl_context *context, const char *text, size_t length, char point, double *value) {
    char copy[512], *end = NULL;
    size_t used = 0;
    if (length == 0 || length >= sizeof copy) return false;
    bool has_point = false;
    if (vl_scan_number(context, text, text + length, point, value, &has_point) == text + length) return true;
    for (size_t at = 0; at < length; at++) {
        char c = text[at];
        if (length - at >= 3 && memcmp(text + at, "\xE2\x88\x92", 3) == 0) { // the typographic minus
            c = '-';
            at += 2;
        } else if (c == point) {
            c = '.';
        } else if (c == 'D' || c == 'd') { // Fortran's exponent
            c = 'e';
        } else if (c == '.' || c == 'x' || c == 'X' || c <= ' ') {
            return false;
        }
        copy[used] = c;
        used++;
    }
    copy[used] = 0;
    *value = strtod_l(copy, &end, context->numbers);
    return end == copy + used;
}
