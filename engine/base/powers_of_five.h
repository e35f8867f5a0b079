// The leading 128 bits of the powers of five, by which number_text.h converts between decimal and binary exponents. A
// context holds the table, which takes some microseconds to compute.
#ifndef VL_BASE_POWERS_OF_FIVE_H
#define VL_BASE_POWERS_OF_FIVE_H

#include <stdint.h>

// Enough for 19 digits of any normal double.
enum { VL_MOST_POWER = 330 };

// 5^k is at least (high 2^64 + low) 2^exponent, and less than that with `low` one more. The top bit of `high` is set.
typedef struct vl_power_of_five {
    uint64_t high, low;
    int exponent;
} vl_power_of_five;

typedef struct vl_powers_of_five {
    vl_power_of_five from_least[2 * VL_MOST_POWER + 1];
} vl_powers_of_five;

void vl_powers_of_five_fill(vl_powers_of_five *table);

static inline const vl_power_of_five *vl_five_to_the(const vl_powers_of_five *table, int power) {
    return &table->from_least[power + VL_MOST_POWER];
}

#endif
