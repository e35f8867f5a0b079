// Translates integer arithmetic, logic and the manipulation of bits. This file is compiled with signed overflow
// wrapping, as it does in PTX.
#include "compare.h"

#include <algorithm>
#include <limits>

namespace ptx {
namespace {

template <class T> constexpr u32 BITS = 8 * sizeof(T);
template <class T> using Unsigned = std::make_unsigned_t<T>;

// The type of the same sign and twice the size.
template <class T, class S, class U> using WithSignOf = std::conditional_t<std::is_signed_v<T>, S, U>;
template <class T>
using Twice = std::conditional_t<
    sizeof(T) == 2, WithSignOf<T, s32, u32>,
    std::conditional_t<sizeof(T) == 4, WithSignOf<T, s64, u64>, WithSignOf<T, __int128_t, __uint128_t>>>;

template <class Translate> void with_integer(Decoder &d, Translate translate) {
    d.with_type<u16, s16, u32, s32, u64, s64>(translate);
}

// For operations whose result does not depend on the sign, and whose low bits do not depend on the high ones.
template <class Translate> void with_word(Decoder &d, Translate translate) {
    if (d.type().kind == 'f' || d.type().kind == 'p') d.reject();
    if (d.type().bits == 64) return translate.template operator()<u64>();
    translate.template operator()<u32>();
}

template <class T> T high_product(T a, T b) { return T(Twice<T>(a) * b >> BITS<T>); }
s32 saturated(s64 value) { return s32(std::clamp<s64>(value, INT32_MIN, INT32_MAX)); }

// The lowest `count` bits, for any count.
template <class T> T low_bits(u32 count) { return count >= BITS<T> ? ~T{0} : (T{1} << count) - 1; }

// Sets the first operand to a + b or a - b with the carry flag, and the flag too under .cc.
template <class T> void add_with_carry(Decoder &d, Value a, Value b, bool subtracts, bool reads_flag) {
    Value flag = reads_flag ? d.carry() : d.constant(0, Width::narrow);
    Value sum = subtracts ? d.compute([](T x, T y, u32 c) -> T { return x - y - c; }, {a, b, flag})
                          : d.compute([](T x, T y, u32 c) -> T { return x + y + c; }, {a, b, flag});
    if (d.take("cc")) {
        if (subtracts) {
            d.assign(d.carry(), [](T x, T y, u32 c) -> u32 { return c ? x <= y : x < y; }, {a, b, flag});
        } else {
            d.assign(d.carry(), [](T x, T total, u32 c) -> u32 { return c ? total <= x : total < x; }, {a, sum, flag});
        }
    }
    d.assign(d.argument(0), [](T x) { return x; }, {sum});
}

template <bool SUBTRACTS, bool READS_FLAG> void add(Decoder &d) {
    if (d.take("sat")) return d.apply([](s32 a, s32 b) { return saturated(SUBTRACTS ? s64(a) - b : s64(a) + b); });
    with_word(d, [&]<class T>() {
        if (READS_FLAG || d.has("cc"))
            return add_with_carry<T>(d, d.source<T>(1), d.source<T>(2), SUBTRACTS, READS_FLAG);
        d.apply([](T a, T b) -> T { return SUBTRACTS ? a - b : a + b; });
    });
}

void multiply(Decoder &d) {
    if (d.take("lo")) {
        with_word(d, [&]<class T>() { d.apply([](T a, T b) -> T { return a * b; }); });
    } else if (d.take("hi")) {
        with_integer(d, [&]<class T>() { d.apply([](T a, T b) { return high_product(a, b); }); });
    } else if (d.take("wide")) {
        d.with_type<u16, s16, u32, s32>([&]<class T>() { d.apply([](T a, T b) { return Twice<T>(a) * b; }); });
    } else {
        d.reject();
    }
}

template <bool READS_FLAG> void multiply_add(Decoder &d) {
    bool high = d.take("hi"), low = d.take("lo");
    if (READS_FLAG || d.has("cc")) {
        d.with_type<u32, s32, u64, s64>([&]<class T>() {
            std::vector<Value> factors{d.source<T>(1), d.source<T>(2)};
            Value product = high ? d.compute([](T a, T b) { return high_product(a, b); }, factors)
                                 : d.compute([](T a, T b) -> T { return a * b; }, factors);
            add_with_carry<Unsigned<T>>(d, product, d.source<T>(3), false, READS_FLAG);
        });
    } else if (low) {
        with_word(d, [&]<class T>() { d.apply([](T a, T b, T c) -> T { return a * b + c; }); });
    } else if (high) {
        with_integer(d, [&]<class T>() { d.apply([](T a, T b, T c) -> T { return high_product(a, b) + c; }); });
    } else if (d.take("wide")) {
        d.with_type<u16, s16, u32, s32>(
            [&]<class T>() { d.apply([](T a, T b, Twice<T> c) { return Twice<T>(a) * b + c; }); });
    } else {
        d.reject();
    }
}

// The low or high 32 bits of the 48-bit product of two 24-bit numbers.
template <bool ADDS> void multiply_24(Decoder &d) {
    int half = d.take_one_of({"lo", "hi"});
    if (half < 0) d.reject();
    d.with_type<u32, s32>([&]<class T>() {
        Value zero = d.constant(0, Width::narrow), shift = d.constant(half ? 16 : 0, Width::narrow);
        auto product = [](T a, T b, T c, u32 by) -> T {
            return T(Twice<T>(T(a << 8) >> 8) * (T(b << 8) >> 8) >> by) + c;
        };
        d.assign(d.argument(0), product, {d.source<T>(1), d.source<T>(2), ADDS ? d.source<T>(3) : zero, shift});
    });
}

// Division by zero gives an unspecified value. Quotients of up to 32 bits are exact in doubles, which vectorize.
template <class T> T quotient(T a, T b) {
    if (b == 0) return T(0x7B7B7B7B7B7B7B7B);
    if (std::is_signed_v<T> && b == T(-1)) return T(-a);
    return sizeof(T) == 8 ? T(a / b) : T(f64(a) / f64(b));
}

template <class T> T shift_right(T a, u32 count) {
    if (std::is_signed_v<T>) return T(a >> std::min(count, BITS<T> - 1));
    return count < BITS<T> ? T(a >> count) : 0;
}

void funnel_shift(Decoder &d) {
    int direction = d.take_one_of({"l", "r"}), mode = d.take_one_of({"clamp", "wrap"});
    if (direction < 0 || mode < 0) d.reject();
    Value count = mode == 0 ? d.compute([](u32 c) { return std::min(c, 32u); }, {d.source<u32>(3)})
                            : d.compute([](u32 c) { return c & 31; }, {d.source<u32>(3)});
    if (direction == 0) count = d.compute([](u32 c) { return 32 - c; }, {count});
    auto shift = [](u32 low, u32 high, u32 by) {
        return shift_right(low, by) | (by == 0 ? 0 : high << ((32 - by) & 31));
    };
    d.assign(d.argument(0), shift, {d.source<u32>(1), d.source<u32>(2), count});
}

template <class T> T extract_field(T a, u32 position, u32 length) {
    position &= 0xFF;
    length &= 0xFF;
    if (length == 0) return 0;
    Unsigned<T> mask = low_bits<Unsigned<T>>(length), field = shift_right(a, position) & mask;
    bool negative = std::is_signed_v<T> && (shift_right(a, position + length - 1) & 1);
    return T(negative ? field | ~mask : field);
}

template <class T> T insert_field(T field, T base, u32 position, u32 length) {
    position &= 0xFF;
    if (position >= BITS<T>) return base;
    T mask = low_bits<T>(length & 0xFF) << position;
    return (base & ~mask) | (field << position & mask);
}

// The position of the highest bit that is not a sign bit, or all ones.
template <class T> u32 highest_bit(T a) {
    if constexpr (std::is_signed_v<T>) a = a < 0 ? ~a : a;
    return u32(std::bit_width(Unsigned<T>(a))) - 1;
}

void find_highest_bit(Decoder &d) {
    d.with_type<u32, s32, u64, s64>([&]<class T>() {
        if (!d.take("shiftamt")) return d.apply([](T a) { return highest_bit(a); });
        d.apply([](T a) { return highest_bit(a) == ~0u ? ~0u : BITS<T> - 1 - highest_bit(a); });
    });
}

template <class T> T reverse_bits(T a) {
    T mask = ~T{0};
#pragma GCC unroll 6
    for (u32 half = BITS<T> / 2; half > 0; half /= 2) {
        mask ^= mask << half;
        a = (a >> half & mask) | (a << half & ~mask);
    }
    return a;
}

u32 find_nth_set(u32 mask, u32 base, s32 offset) {
    if (base > 31) return 0x7B7B7B7B; // undefined
    if (offset == 0) return mask >> base & 1 ? base : ~0u;
    s32 step = offset > 0 ? 1 : -1;
    for (u32 position = base; position < 32; position += step) {
        if (mask >> position & 1) offset -= step;
        if (offset == 0) return position;
    }
    return ~0u;
}

// Each nibble of the selector picks one of eight bytes, or with its high bit that byte's sign.
u32 permute_bytes(u32 a, u32 b, u32 selector) {
    u32 result = 0;
#pragma GCC unroll 4
    for (u32 k = 0; k < 4; k++) {
        u32 nibble = selector >> 4 * k, byte = (nibble & 4 ? b : a) >> 8 * (nibble & 3) & 0xFF;
        result |= (nibble & 8 ? (byte >> 7) * 0xFF : byte) << 8 * k;
    }
    return result;
}

u32 look_up_logic(u32 a, u32 b, u32 c, u32 table) {
    u32 result = 0;
#pragma GCC unroll 8
    for (u32 row = 0; row < 8; row++) {
        result |= (row & 4 ? a : ~a) & (row & 2 ? b : ~b) & (row & 1 ? c : ~c) & -(table >> row & 1);
    }
    return result;
}

void make_mask(Decoder &d) {
    if (d.take("wrap")) return d.apply([](u32 start, u32 count) { return low_bits<u32>(count & 31) << (start & 31); });
    if (!d.take("clamp")) d.reject();
    d.apply([](u32 start, u32 count) { return start > 31 ? 0 : low_bits<u32>(count) << start; });
}

template <class Logic> void bitwise(Decoder &d) {
    if (d.type().kind == 'p') {
        d.emit(combine_predicates<Logic>, {d.exact_destination(d.argument(0), Width::predicate)},
               {d.source<bool>(1), d.source<bool>(2)});
    } else {
        with_word(d, [&]<class T>() { d.apply([](T a, T b) -> T { return Logic{}(a, b); }); });
    }
}

void complement(Decoder &d) {
    if (d.type().kind != 'p') return with_word(d, [&]<class T>() { d.apply([](T a) -> T { return ~a; }); });
    d.emit(combine_predicates<std::bit_xor<>>, {d.exact_destination(d.argument(0), Width::predicate)},
           {d.source<bool>(1), d.constant(1, Width::predicate)});
}

void convert(Decoder &d) {
    bool saturates = d.take("sat");
    d.with_type<u8, s8, u16, s16, u32, s32, u64, s64>([&]<class To>() {
        d.with_type<u8, s8, u16, s16, u32, s32, u64, s64>(
            [&]<class From>() {
                if (!saturates) return d.apply([](From a) { return To(a); });
                using Limits = std::numeric_limits<To>;
                using Widest = WithSignOf<From, s64, u64>;
                Value wide = d.compute([](From a) { return Widest(a); }, {d.source<From>(1)});
                auto clamp = [](Widest a) {
                    return std::in_range<To>(a) ? To(a) : a > 0 ? Limits::max() : Limits::min();
                };
                d.assign(d.argument(0), clamp, {wide});
            },
            1);
    });
}

template <class T> void compare(Decoder &d, Value result) {
    std::vector<Value> sides{d.source<T>(1), d.source<T>(2)};
    if (d.take("eq"))
        return d.assign(
            result, [](T a, T b) { return a == b; }, sides);
    if (d.take("ne"))
        return d.assign(
            result, [](T a, T b) { return a != b; }, sides);
    if (d.take("lt") || d.take("lo"))
        return d.assign(
            result, [](T a, T b) { return a < b; }, sides);
    if (d.take("le") || d.take("ls"))
        return d.assign(
            result, [](T a, T b) { return a <= b; }, sides);
    if (d.take("gt") || d.take("hi"))
        return d.assign(
            result, [](T a, T b) { return a > b; }, sides);
    if (d.take("ge") || d.take("hs"))
        return d.assign(
            result, [](T a, T b) { return a >= b; }, sides);
    d.reject();
}

} // namespace

void compare_integers(Decoder &d, size_t type_index, Value result) {
    d.with_type<u16, s16, u32, s32, u64, s64>([&]<class T>() { compare<T>(d, result); }, type_index);
}

// An entry for an opcode that is one function of its operands, for each type T of a list.
#define LANEWISE(types, ...) [](Decoder &d) { d.with_type<types>([&]<class T>() { d.apply(__VA_ARGS__); }); }
#define INTEGERS u16, s16, u32, s32, u64, s64
#define SIGNED s16, s32, s64
#define UNSIGNED u16, u32, u64
#define WORDS u32, u64
#define LONG_INTEGERS u32, s32, u64, s64

Translators integer_translators() {
    return {
        {"add", add<false, false>},
        {"addc", add<false, true>},
        {"sub", add<true, false>},
        {"subc", add<true, true>},
        {"mul", multiply},
        {"mad", multiply_add<false>},
        {"madc", multiply_add<true>},
        {"mul24", multiply_24<false>},
        {"mad24", multiply_24<true>},
        {"div", LANEWISE(INTEGERS, [](T a, T b) { return quotient(a, b); })},
        {"rem", LANEWISE(INTEGERS, [](T a, T b) -> T { return a - quotient(a, b) * b; })},
        {"sad", LANEWISE(INTEGERS, [](T a, T b, T c) -> T { return c + (a < b ? b - a : a - b); })},
        {"abs", LANEWISE(SIGNED, [](T a) -> T { return a < 0 ? -a : a; })},
        {"neg", LANEWISE(SIGNED, [](T a) -> T { return -a; })},
        {"min", LANEWISE(INTEGERS, [](T a, T b) { return a < b ? a : b; })},
        {"max", LANEWISE(INTEGERS, [](T a, T b) { return a > b ? a : b; })},
        {"and", bitwise<std::bit_and<>>},
        {"or", bitwise<std::bit_or<>>},
        {"xor", bitwise<std::bit_xor<>>},
        {"not", complement},
        {"cnot", LANEWISE(UNSIGNED, [](T a) -> T { return a == 0; })},
        {"lop3", LANEWISE(u32, [](T a, T b, T c, T table) { return look_up_logic(a, b, c, table); })},
        {"shl", LANEWISE(UNSIGNED, [](T a, u32 count) -> T { return count < BITS<T> ? a << count : 0; })},
        {"shr", LANEWISE(INTEGERS, [](T a, u32 count) { return shift_right(a, count); })},
        {"shf", funnel_shift},
        {"popc", LANEWISE(WORDS, [](T a) -> u32 { return std::popcount(a); })},
        {"clz", LANEWISE(WORDS, [](T a) -> u32 { return std::countl_zero(a); })},
        {"brev", LANEWISE(WORDS, [](T a) { return reverse_bits(a); })},
        {"bfind", find_highest_bit},
        {"fns", LANEWISE(u32, [](T mask, T base, s32 offset) { return find_nth_set(mask, base, offset); })},
        {"bfe", LANEWISE(LONG_INTEGERS, [](T a, u32 at, u32 length) { return extract_field(a, at, length); })},
        {"bfi", LANEWISE(WORDS, [](T a, T b, u32 at, u32 length) { return insert_field(a, b, at, length); })},
        {"bmsk", make_mask},
        {"prmt", LANEWISE(u32, [](T a, T b, T selector) { return permute_bytes(a, b, selector); })},
        {"cvt", convert},
    };
}

} // namespace ptx
