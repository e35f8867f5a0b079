// The conversions between numbers and text, against the C library's.
#include "base/number_text.h"
#include "base/random.h"

#include <stdio.h>
#include <stdlib.h>

enum { ROUNDS = 200000 };

static vl_context *context;
static int failures;

static void fail(const char *what, const char *got, const char *want) {
    failures++;
    if (failures < 10) printf("%s gives %s, not %s\n", what, got, want);
}

static void check_parse(const char *text) {
    double value = 0, want = strtod(text, NULL);
    char got[40];
    bool parsed = vl_parse_number(context, text, strlen(text), '.', &value);
    (void)snprintf(got, sizeof got, "%a", value);
    if (!parsed || value != want || signbit(value) != signbit(want)) fail("parsing", got, text);
}

// Every number reads back. One that has an exponent is written as printf writes it with the fewest digits from 15 up.
static void check_format(double value) {
    char text[VL_NUMBER_CAPACITY + 1], want[40];
    text[vl_format_number(context, value, text)] = 0;
    for (int digits = 15; digits <= 17; digits++) {
        (void)snprintf(want, sizeof want, "%.*g", digits, value);
        if (strtod(want, NULL) == value) break;
    }
    bool is_plain = fabs(value) >= 1e-5 && fabs(value) < 1e15;
    if (strtod(text, NULL) != value || (is_plain ? strchr(text, 'e') != NULL : strcmp(text, want) != 0))
        fail("formatting", text, want);
    check_parse(text);
}

int main(void) {
    static const char *const hard[] = {"9007199254740993",
                                       "9007199254740995",
                                       "1e23",
                                       "-0",
                                       "0e999999",
                                       "1e-400",
                                       "4.9e-324",
                                       "2.2250738585072011e-308",
                                       "1.7976931348623157e308",
                                       "1.7976931348623159e308",
                                       "0.99999999999999999",
                                       "5.",
                                       ".5",
                                       "0.000000000000000000000000000012345678901234567891",
                                       "123456789012345678901234567890",
                                       "18446744073709551616"};
    static const char *const broken[] = {"-", ".", "1e", "1e+", "e5", "1.2.3", "--1", "1 ", "0x10", "1234567:"};
    vl_random random = {1};
    context = vl_context_create();
    if (!context) return 1;
    for (size_t k = 0; k < sizeof hard / sizeof *hard; k++) check_parse(hard[k]);
    for (size_t k = 0; k < sizeof broken / sizeof *broken; k++) {
        double value = 0;
        if (vl_parse_number(context, broken[k], strlen(broken[k]), '.', &value)) fail("parsing", "a number", broken[k]);
    }
    for (int power = -1074; power < 1024; power++) check_format(ldexp(1, power));
    for (int power = -320; power <= 308; power++) {
        check_format(pow(10, power));
        check_format(nextafter(pow(10, power), 0));
    }
    for (int round = 0; round < ROUNDS; round++) {
        char text[64];
        double fraction = vl_random_unit(&random) - 0.5;
        int power = (int)((vl_random_unit(&random) - 0.5) * (round % 2 ? 2040 : 140));
        if (round % 5 == 0) fraction = floor(ldexp(fraction, round % 31)); // few bits, which make ties
        check_format(ldexp(fraction, power / (round % 5 == 0 ? 2 : 1)));
        (void)snprintf(text, sizeof text, "%.*e", round % 21, ldexp(fraction, power / 2));
        check_parse(text);
    }
    vl_context_destroy(context);
    return failures > 0;
}
