// Multiplies one long number by five again and again, and divides another. A quotient that is rounded down stays so
// when it is divided further, so every entry is the true power with its tail cut off.
#include "base/powers_of_five.h"

#include "base/compiler.h"

// 5^330 has 767 bits. The numbers start 128 bits or more from either end, so each has that many to give.
enum { LIMB_BITS = 32, LIMBS = 30, FIRST_PRODUCT_LIMB = 4, FIRST_QUOTIENT_LIMB = LIMBS - 1 };

// The leading bits of limbs * 2^exponent, of which the lowest limb comes first.
static vl_power_of_five leading_bits(const uint32_t *limbs, int exponent) {
    int top = LIMBS - 1;
    while (limbs[top] == 0) top--;
    int spare = LIMB_BITS - 1 - vl_highest_bit(limbs[top]);
    uint64_t parts[4];
    for (int k = 0; k < 4; k++) {
        uint64_t pair = (uint64_t)limbs[top - k] << LIMB_BITS | limbs[top - k - 1];
        parts[k] = pair << spare >> LIMB_BITS;
    }
    return (vl_power_of_five){parts[0] << LIMB_BITS | parts[1], parts[2] << LIMB_BITS | parts[3],
                              exponent + (top - 3) * LIMB_BITS - spare};
}

void vl_powers_of_five_fill(vl_powers_of_five *table) {
    uint32_t product[LIMBS] = {[FIRST_PRODUCT_LIMB] = 1}, quotient[LIMBS] = {[FIRST_QUOTIENT_LIMB] = 1};
    for (int power = 0; power <= VL_MOST_POWER; power++) {
        table->from_least[VL_MOST_POWER + power] = leading_bits(product, -FIRST_PRODUCT_LIMB * LIMB_BITS);
        table->from_least[VL_MOST_POWER - power] = leading_bits(quotient, -FIRST_QUOTIENT_LIMB * LIMB_BITS);
        uint64_t carry = 0, remainder = 0;
        for (int k = 0; k < LIMBS; k++) {
            carry += 5 * (uint64_t)product[k];
            product[k] = (uint32_t)carry;
            carry >>= LIMB_BITS;
            remainder = remainder << LIMB_BITS | quotient[LIMBS - 1 - k];
            quotient[LIMBS - 1 - k] = (uint32_t)(remainder / 5);
            remainder %= 5;
        }
    }
}
