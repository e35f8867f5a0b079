// Formats a double with the fewest digits, from 15 to 17, that read back as it. The value is multiplied by the leading
// 128 bits of a power of ten, which gives its first 17 digits and 64 bits beyond them. Where those cannot decide a
// rounding, printf does.
#include "base/number_text.h"

#include <stdio.h>
#include <stdlib.h>

__extension__ typedef unsigned __int128 uint128;

enum {
    FEWEST_DIGITS = 15,
    ROUND_TRIP_DIGITS = 17, // which identify any double
    FRACTION_BITS = 52,
    EXPONENT_BIAS = 1023,
    SCALING_ERROR = 4, // of a scaled value, in its last place
};

#define TEN_TO_THE_17 UINT64_C(100000000000000000)

// Numbers of these sizes are written without an exponent. Their scaled values are exact.
#define LEAST_PLAIN 1e-5
#define PLAIN_LIMIT 1e15

// Writes the digits of a number so that they end at `end`, two at a time, and returns their start.
static char *write_digits(uint64_t number, char *end) {
    static const char pairs[] = "00010203040506070809101112131415161718192021222324252627282930313233343536373839"
                                "40414243444546474849505152535455565758596061626364656667686970717273747576777879"
                                "8081828384858687888990919293949596979899";
    for (; number >= 10; number /= 100) {
        end -= 2;
        memcpy(end, pairs + 2 * (number % 100), 2);
        if (number < 100) return end;
    }
    end[-1] = (char)('0' + number);
    return end - 1;
}

size_t vl_format_integer(int64_t value, char *text) {
    char buffer[20], *end = buffer + sizeof buffer;
    const char *digits = write_digits(value < 0 ? 0 - (uint64_t)value : (uint64_t)value, end);
    size_t sign = value < 0, count = (size_t)(end - digits);
    text[0] = '-';
    memcpy(text + sign, digits, count);
    return sign + count;
}

// Formats by printf, with the fewest digits from FEWEST_DIGITS up that read back as the value.
static size_t format_slowly(const vl_context *context, double value, char *text) {
    locale_t before = uselocale(context->numbers);
    int length = 0;
    for (int digits = FEWEST_DIGITS; digits <= ROUND_TRIP_DIGITS; digits++) {
        length = snprintf(text, VL_NUMBER_CAPACITY, "%.*g", digits, value);
        if (strtod(text, NULL) == value) break;
    }
    uselocale(before);
    return (size_t)length;
}

// A positive double times a power of ten that gives it 17 digits before the point, with 64 bits after it.
typedef struct scaled_value {
    uint128 value, half_ulp;
    int exponent; // of ten, at its first digit
    bool is_power_of_two;
} scaled_value;

static scaled_value scale_for_exponent(const vl_context *context, uint64_t significand, int binary_exponent,
                                       int exponent) {
    int power = ROUND_TRIP_DIGITS - 1 - exponent;
    const vl_power_of_five *five = vl_five_to_the(&context->powers_of_five, power);
    int shift = -(five->exponent + power + binary_exponent + 64); // from 58 to 63, or so
    uint128 high = (uint128)significand * five->high, low = (uint128)significand * five->low;
    uint128 whole_five = (uint128)five->high << 64 | five->low;
    return (scaled_value){(shift <= 64 ? high << (64 - shift) : high >> (shift - 64)) + (low >> shift),
                          whole_five >> (shift + 1), exponent, significand == UINT64_C(1) << FRACTION_BITS};
}

// The double must be normal.
static scaled_value scale(const vl_context *context, double size) {
    uint64_t bits;
    memcpy(&bits, &size, sizeof bits);
    int leading = (int)(bits >> FRACTION_BITS) - EXPONENT_BIAS;
    uint64_t significand = (bits & ((UINT64_C(1) << FRACTION_BITS) - 1)) | UINT64_C(1) << FRACTION_BITS;

    // This is the floor of leading * log10(2), which is the decimal exponent or one less.
    int exponent = (int)(((int64_t)leading * 315653 + (INT64_C(400) << 20)) >> 20) - 400;
    scaled_value scaled = scale_for_exponent(context, significand, leading - FRACTION_BITS, exponent);
    if (scaled.value >> 64 < TEN_TO_THE_17) return scaled;
    return scale_for_exponent(context, significand, leading - FRACTION_BITS, exponent + 1);
}

static uint128 distance(uint128 a, uint128 b) { return a > b ? a - b : b - a; }

// Rounds to 15 digits, and then to more, until the result lies within half an ulp. Sets `digits` to 17 of them, or to a
// 1 and 17 zeros, and returns how many count. Returns 0 if the value is not `exact` and too near a tie.
static int round_digits(scaled_value scaled, bool exact, uint64_t *digits) {
    uint64_t whole = (uint64_t)(scaled.value >> 64);
    const uint64_t floors[] = {whole / 100 * 100, whole / 10 * 10, whole}, units[] = {100, 10, 1};

    // Below a power of two the doubles are twice as close together.
    if (scaled.is_power_of_two && !exact) return 0;
    uint128 reach = scaled.half_ulp >> scaled.is_power_of_two;
    for (int extra = 0; extra < 3; extra++) {
        uint128 tie = ((uint128)floors[extra] << 64) + ((uint128)units[extra] << 63);
        *digits = floors[extra] + (scaled.value >= tie ? units[extra] : 0);
        uint128 miss = distance((uint128)*digits << 64, scaled.value);
        if (!exact && (distance(scaled.value, tie) <= SCALING_ERROR || distance(miss, reach) <= SCALING_ERROR))
            return 0;
        if (miss < reach) return FEWEST_DIGITS + extra;
    }
    return 0;
}

// Writes digits with a point after `before` of them, and zeros as needed. It leaves out a point that nothing follows.
static size_t place_point(const char *digits, int count, int before, char *text) {
    if (before <= 0) {
        memset(text, '0', (size_t)(2 - before));
        text[1] = '.';
        memcpy(text + 2 - before, digits, (size_t)count);
        return (size_t)(2 - before) + (size_t)count;
    }
    memcpy(text, digits, (size_t)before); // the zeros past `count` are still there
    if (count <= before) return (size_t)before;
    text[before] = '.';
    memcpy(text + before + 1, digits + before, (size_t)(count - before));
    return (size_t)count + 1;
}

// As printf does, with at least two digits.
static size_t write_exponent(int exponent, char *text) {
    size_t start = abs(exponent) < 10 ? 3 : 2;
    text[0] = 'e';
    text[1] = exponent < 0 ? '-' : '+';
    text[2] = '0';
    return start + vl_format_integer(abs(exponent), text + start);
}

size_t vl_format_number(const vl_context *context, double value, char *text) {
    double size = fabs(value);
    size_t length = signbit(value) ? 1 : 0;
    text[0] = '-';
    if (size < PLAIN_LIMIT && size == (double)(int64_t)size)
        return length + vl_format_integer((int64_t)size, text + length);
    if (!isnormal(size)) return format_slowly(context, value, text);

    bool is_plain = size >= LEAST_PLAIN && size < PLAIN_LIMIT;
    scaled_value scaled = scale(context, size);
    uint64_t rounded = 0;
    int precision = round_digits(scaled, is_plain, &rounded);
    if (precision == 0) return format_slowly(context, value, text);
    char buffer[ROUND_TRIP_DIGITS + 1], *end = buffer + sizeof buffer;
    const char *digits = write_digits(rounded, end);
    int exponent = scaled.exponent + (int)(end - digits) - ROUND_TRIP_DIGITS;
    while (end > digits + 1 && end[-1] == '0') end--;

    int count = (int)(end - digits);
    if (is_plain || (exponent > 0 && exponent < precision))
        return length + place_point(digits, count, exponent + 1, text + length);
    length += place_point(digits, count, 1, text + length);
    return length + write_exponent(exponent, text + length);
}
