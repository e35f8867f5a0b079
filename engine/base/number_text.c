// Both fast paths rely on the powers of ten up to 10^22 being exact in a double.
#include "base/number_text.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#ifdef __APPLE__
#include <xlocale.h> // declares strtod_l, and must follow stdlib.h
#endif

__extension__ typedef unsigned __int128 uint128;

static const double tens[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8,  1e9,  1e10, 1e11,
                              1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

// Every whole number of EXACT_DIGITS digits is a double, and ROUND_TRIP_DIGITS digits identify any double.
enum { EXACT_DIGITS = 15, ROUND_TRIP_DIGITS = 17, MAX_EXACT_POWER = 22 };

// The fast path for a plain decimal of up to EXACT_DIGITS digits. Those digits and the power of ten are both exact, so
// their quotient is correctly rounded. Returns false to decline.
static bool parse_short(const char *text, size_t length, char point, double *value) {
    size_t at = text[0] == '-', digits = 0, mark = length - 1;
    uint64_t whole = 0;
    bool marked = false;
    for (; at < length && digits <= EXACT_DIGITS; at++) {
        if (text[at] == point && !marked) {
            marked = true;
            mark = at;
        } else if (text[at] >= '0' && text[at] <= '9') {
            whole = whole * 10 + (uint64_t)(text[at] - '0');
            digits++;
        } else {
            return false;
        }
    }
    if (digits == 0 || digits > EXACT_DIGITS) return false;
    *value = (text[0] == '-' ? -1.0 : 1.0) * ((double)whole / tens[length - 1 - mark]);
    return true;
}

bool vl_parse_number(const vl_context *context, const char *text, size_t length, char point, double *value) {
    char copy[512], *end = NULL;
    size_t used = 0;
    if (length == 0 || length >= sizeof copy) return false;
    if (parse_short(text, length, point, value)) return true;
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

size_t vl_format_integer(int64_t value, char *text) {
    char digits[20];
    size_t count = 0, length = 0;
    uint64_t rest = value < 0 ? 0 - (uint64_t)value : (uint64_t)value;
    do {
        digits[count] = (char)('0' + rest % 10);
        count++;
        rest /= 10;
    } while (rest);
    if (value < 0) {
        text[0] = '-';
        length = 1;
    }
    for (size_t k = 0; k < count; k++) text[length + k] = digits[count - 1 - k];
    return length + count;
}

// Formats by printf, with the fewest digits from EXACT_DIGITS up that read back as the value.
static size_t format_slowly(const vl_context *context, double value, char *text) {
    locale_t before = uselocale(context->numbers);
    int length = 0;
    for (int digits = EXACT_DIGITS; digits <= ROUND_TRIP_DIGITS; digits++) {
        length = snprintf(text, VL_NUMBER_CAPACITY, "%.*g", digits, value);
        if (strtod(text, NULL) == value) break;
    }
    uselocale(before);
    return (size_t)length;
}

// Writes whole / 10^decimals, without trailing zeros.
static size_t place_point(uint64_t whole, int decimals, char *text) {
    char digits[20];
    for (; decimals > 0 && whole % 10 == 0; decimals--) whole /= 10;
    int count = (int)vl_format_integer((int64_t)whole, digits);
    size_t length = 0;
    for (int at = count > decimals ? 0 : count - decimals - 1; at < count; at++) {
        if (at == count - decimals) {
            text[length] = '.';
            length++;
        }
        text[length] = (char)(at < 0 ? '0' : digits[at]);
        length++;
    }
    return length;
}

// The value is mantissa / 2^shift. It is rounded to 15 digits, and then to more, until the result lies within half an
// ulp of it, all in exact integers. This is ten times as fast as printf. The range of sizes keeps the products within
// 128 bits.
size_t vl_format_number(const vl_context *context, double value, char *text) {
    double size = fabs(value);
    if (size != 0 && !(size >= 1e-5 && size < 1e15)) return format_slowly(context, value, text);
    size_t sign = signbit(value) ? 1 : 0;
    text[0] = '-';
    if (size == floor(size)) return sign + vl_format_integer((int64_t)size, text + sign);
    int exponent = 0, decimals = 0;
    uint64_t mantissa = (uint64_t)(frexp(size, &exponent) * 0x1p53);
    int shift = 53 - exponent;
    while (size * tens[decimals] < 1e14) decimals++;
    for (uint128 scale = (uint64_t)tens[decimals]; decimals <= MAX_EXACT_POWER; decimals++, scale *= 10) {
        uint128 exact = mantissa * scale, whole = (exact + ((uint128)1 << (shift - 1))) >> shift, back = whole << shift;
        uint128 gap = back > exact ? back - exact : exact - back;
        // Below a power of two the doubles are twice as close together, so only a quarter of an ulp is safe there.
        if (gap * (mantissa == (uint64_t)1 << 52 ? 4 : 2) < scale) {
            return sign + place_point((uint64_t)whole, decimals, text + sign);
        }
    }
    return format_slowly(context, value, text);
}
