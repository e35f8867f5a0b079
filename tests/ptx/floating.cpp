// Translates floating-point arithmetic, comparisons and conversions, and notes what the model charges for doubles.
// The host's IEEE arithmetic does the work, under its own rounding modes.
#include "compare.h"

#include <cfenv>
#include <cmath>
#include <limits>
#ifdef __SSE2__
#include <xmmintrin.h>
#endif

namespace ptx {
namespace {

// The model's fp64 instructions for one statement. abs, neg and copysign are free, as their users absorb them.
constexpr u8 BASIC_COST = 1, RECIPROCAL_COST = 5, DIVISION_COST = 8;

void charge(Decoder &d, u8 cost) {
    for (Type type : d.types) {
        if (type == type_of<f64>()) d.statement().fp64 = cost;
    }
}

enum Rounding { NEAREST, TOWARD_ZERO, DOWN, UP };

void set_rounding(Warp &, const Operation &operation) {
#ifdef __SSE2__ // fesetround also sets the x87 unit, which is slow
    static constexpr unsigned modes[] = {_MM_ROUND_NEAREST, _MM_ROUND_TOWARD_ZERO, _MM_ROUND_DOWN, _MM_ROUND_UP};
    _MM_SET_ROUNDING_MODE(modes[operation.immediate]);
#else
    static constexpr int modes[] = {FE_TONEAREST, FE_TOWARDZERO, FE_DOWNWARD, FE_UPWARD};
    std::fesetround(modes[operation.immediate]);
#endif
}

template <class T> T flushed(T a) { return std::abs(a) < std::numeric_limits<T>::min() ? std::copysign(T{0}, a) : a; }

// A device has one NaN in single precision, which is positive. The host's is negative.
template <class T> T canonical(T a) {
    if constexpr (std::is_same_v<T, f32>) return a != a ? std::bit_cast<f32>(0x7FFFFFFF) : a;
    return a;
}

Value flush_single(Decoder &d, Value value) {
    return d.compute([](f32 a) { return flushed(a); }, {value});
}

// Emits `handler` into the first operand, under the statement's rounding, .ftz and .sat.
void emit_modified(Decoder &d, Handler handler, Type result_type, const std::vector<Value> &sources, bool flushes) {
    bool saturates = d.take("sat"), single = result_type.bits == 32;
    int rounding = d.take_one_of({"rn", "rz", "rm", "rp"});
    Value result = d.exact_destination(d.argument(0), result_type.width());
    if (rounding > NEAREST) d.emit(set_rounding, {}, {}).immediate = rounding;
    d.emit(handler, {result}, sources);
    if (rounding > NEAREST) d.emit(set_rounding, {}, {}).immediate = NEAREST;
    if (flushes && single) d.assign(result, [](f32 a) { return flushed(a); }, {result});
    if (saturates && single) d.assign(result, [](f32 a) { return a > 1 ? 1 : a > 0 ? a : 0; }, {result});
    if (saturates && !single) d.assign(result, [](f64 a) { return a > 1 ? 1 : a > 0 ? a : 0; }, {result});
}

// Translates a statement whose first operand is `function` of the others, which have its type.
template <class Function> void arithmetic(Decoder &d, u8 cost, Function) {
    std::vector<Value> sources = d.sources_for(&Function::operator());
    bool flushes = d.take("ftz");
    for (Value &source : sources) {
        if (flushes && source.width == Width::narrow) source = flush_single(d, source);
    }
    charge(d, cost);
    emit_modified(d, Lanewise<Function>::run, d.type(), sources, flushes);
}

// A NaN loses to a number, and -0 is less than +0.
template <class T, bool MAXIMUM> T extreme(T a, T b) {
    Bits<T> x = std::bit_cast<Bits<T>>(a), y = std::bit_cast<Bits<T>>(b);
    T of_equals = std::bit_cast<T>(MAXIMUM ? x & y : x | y);
    T chosen = (MAXIMUM ? a > b : a < b) | (b != b) ? a : b;
    return canonical(a == b ? of_equals : chosen);
}

template <bool MAXIMUM> void minimum_or_maximum(Decoder &d) {
    d.with_type<f32, f64>([&]<class T>() {
        if (!d.take("NaN")) return arithmetic(d, BASIC_COST, [](T a, T b) { return extreme<T, MAXIMUM>(a, b); });
        arithmetic(d, BASIC_COST,
                   [](T a, T b) { return a != a || b != b ? canonical(a + b) : extreme<T, MAXIMUM>(a, b); });
    });
}

// The approximate instructions give any value within the bound that the ISA states. Like a device's, it depends only
// on the operands. Zeros, infinities and powers of two stay exact, which covers the ISA's tables of special values.
const u32 noise_seed = u32(Random{setting("VOROLAB_GPU_SEED")}());

// A number in [-1, 1) that looks random.
f64 noise(f64 exact) {
    u32 bits = (std::bit_cast<u32>(f32(exact)) ^ noise_seed) * 0x9E3779B1;
    bits = (bits ^ bits >> 15) * 0x85EBCA6B;
    return s32(bits) * 0x1p-31;
}

f64 leading_power_of_two(f64 a) { return std::bit_cast<f64>(std::bit_cast<u64>(a) & 0x7FF0000000000000); }
f64 single_ulp(f64 a) { return leading_power_of_two(a) * 0x1p-23; }

f32 within(f64 exact, f64 bound) {
    f64 slack = bound - single_ulp(exact) / 2; // the rest goes to rounding
    f32 moved = f32(exact + noise(exact) * slack);
    bool stays = (std::abs(exact) == leading_power_of_two(exact)) | !(std::abs(moved - exact) <= bound);
    return canonical(stays ? f32(exact) : moved);
}

f32 within_ulps(f64 exact, f64 ulps) { return within(exact, ulps * single_ulp(exact)); }
f32 within_relative(f64 exact, f64 error) { return within(exact, error * std::abs(exact)); }

constexpr f64 RSQRT_ERROR = 0x1.125p-23; // 2^-22.9
f64 sine_error(f32 angle) {
    return std::abs(angle) <= 2 * M_PI ? 0x1.6Ap-21 : 0x1.3Bp-15; // 2^-20.5, and 2^-14.7 up to 100 pi
}

// The coarse reciprocal and root of a double read and write only its upper 32 bits.
f64 upper_half(f64 a) { return flushed(std::bit_cast<f64>(std::bit_cast<u64>(a) & 0xFFFFFFFF00000000)); }

void divide(Decoder &d) {
    if (d.take("full")) return arithmetic(d, 0, [](f32 a, f32 b) { return within_ulps(f64(a) / b, 2); });
    if (d.take("approx")) { // it multiplies by a reciprocal, which is flushed to zero for the largest divisors
        return arithmetic(d, 0, [](f32 a, f32 b) {
            return within_ulps(std::abs(b) > 0x1p126f ? a * std::copysign(0.0, b) : f64(a) / b, 2);
        });
    }
    d.with_type<f32, f64>([&]<class T>() { arithmetic(d, DIVISION_COST, [](T a, T b) { return canonical(a / b); }); });
}

void reciprocal(Decoder &d) {
    if (!d.take("approx")) {
        d.with_type<f32, f64>([&]<class T>() { arithmetic(d, RECIPROCAL_COST, [](T a) { return canonical(1 / a); }); });
    } else if (d.type().bits == 32) {
        arithmetic(d, 0, [](f32 a) { return within_ulps(1.0 / a, 1); });
    } else {
        arithmetic(d, RECIPROCAL_COST, [](f64 a) { return a != a ? a + a : upper_half(1 / upper_half(a)); });
    }
}

void square_root(Decoder &d) {
    if (d.take("approx")) return arithmetic(d, 0, [](f32 a) { return within_relative(std::sqrt(f64(a)), 0x1p-23); });
    d.with_type<f32, f64>(
        [&]<class T>() { arithmetic(d, DIVISION_COST, [](T a) { return canonical(std::sqrt(a)); }); });
}

void reciprocal_root(Decoder &d) {
    if (!d.take("approx")) d.reject();
    if (d.type().bits == 32) {
        arithmetic(d, 0, [](f32 a) { return within_relative(1 / std::sqrt(f64(a)), RSQRT_ERROR); });
    } else if (d.has("ftz")) {
        arithmetic(d, DIVISION_COST, [](f64 a) { return a != a ? a + a : upper_half(1 / std::sqrt(upper_half(a))); });
    } else {
        arithmetic(d, DIVISION_COST, [](f64 a) { return 1 / std::sqrt(a); });
    }
}

template <class Function> void approximate(Decoder &d, Function function) {
    if (!d.take("approx") || d.type() != type_of<f32>()) d.reject();
    arithmetic(d, 0, function);
}

f32 approximate_log2(f32 a) {
    f64 exact = std::log2(f64(a));
    return within(exact, 0x1p-22 * std::max(1.0, std::abs(exact)));
}

void test_class(Decoder &d) {
    d.with_type<f32, f64>([&]<class T>() {
        if (d.take("finite")) return d.apply([](T a) { return std::isfinite(a); });
        if (d.take("infinite")) return d.apply([](T a) { return std::isinf(a); });
        if (d.take("number")) return d.apply([](T a) { return a == a; });
        if (d.take("notanumber")) return d.apply([](T a) { return a != a; });
        if (d.take("normal")) return d.apply([](T a) { return std::isnormal(a) || a == 0; }); // as the ISA has it
        if (d.take("subnormal")) return d.apply([](T a) { return std::fpclassify(a) == FP_SUBNORMAL; });
        d.reject();
    });
}

// Takes a modifier that rounds to a whole number, if there is one.
template <class T> Value round_to_integer(Decoder &d, Value value) {
    switch (d.take_one_of({"rni", "rzi", "rmi", "rpi"})) {
    case NEAREST: return d.compute([](T a) { return std::nearbyint(a); }, {value});
    case TOWARD_ZERO: return d.compute([](T a) { return std::trunc(a); }, {value});
    case DOWN: return d.compute([](T a) { return std::floor(a); }, {value});
    case UP: return d.compute([](T a) { return std::ceil(a); }, {value});
    default: return value;
    }
}

template <class To, class From> To clamp_to_integer(From a) {
    using Limits = std::numeric_limits<To>;
    if (a != a) return sizeof(From) == 8 || sizeof(To) == 8 ? To(u64{1} << (8 * sizeof(To) - 1)) : 0;
    return a >= From(Limits::max()) ? Limits::max() : a <= From(Limits::min()) ? Limits::min() : To(a);
}

template <class To, class From> void convert_between(Decoder &d) {
    bool flushes = d.take("ftz");
    Value value = d.source<From>(1);
    if (flushes && std::is_same_v<From, f32>) value = flush_single(d, value);
    if constexpr (std::is_floating_point_v<From>) value = round_to_integer<From>(d, value);
    if constexpr (std::is_floating_point_v<To>) {
        auto cast = [](From a) { return canonical(To(a)); };
        emit_modified(d, Lanewise<decltype(cast)>::run, type_of<To>(), {value}, flushes);
    } else if constexpr (std::is_floating_point_v<From>) {
        d.take("sat"); // it always saturates
        d.assign(d.argument(0), [](From a) { return clamp_to_integer<To>(a); }, {value});
    }
}

void convert(Decoder &d) {
    charge(d, BASIC_COST);
    d.with_type<f32, f64, u8, s8, u16, s16, u32, s32, u64, s64>([&]<class To>() {
        d.with_type<f32, f64, u8, s8, u16, s16, u32, s32, u64, s64>([&]<class From>() { convert_between<To, From>(d); },
                                                                    1);
    });
}

// The comparisons that end in u also hold where the operands are unordered.
template <class T> void compare(Decoder &d, Value result) {
    std::vector<Value> sides{d.source<T>(1), d.source<T>(2)};
    if (std::is_same_v<T, f32> && d.take("ftz")) sides = {flush_single(d, sides[0]), flush_single(d, sides[1])};
    if (d.take("eq"))
        return d.assign(
            result, [](T a, T b) { return a == b; }, sides);
    if (d.take("ne"))
        return d.assign(
            result, [](T a, T b) -> bool { return (a < b) | (a > b); }, sides);
    if (d.take("lt"))
        return d.assign(
            result, [](T a, T b) { return a < b; }, sides);
    if (d.take("le"))
        return d.assign(
            result, [](T a, T b) { return a <= b; }, sides);
    if (d.take("gt"))
        return d.assign(
            result, [](T a, T b) { return a > b; }, sides);
    if (d.take("ge"))
        return d.assign(
            result, [](T a, T b) { return a >= b; }, sides);
    if (d.take("equ"))
        return d.assign(
            result, [](T a, T b) { return !((a < b) | (a > b)); }, sides);
    if (d.take("neu"))
        return d.assign(
            result, [](T a, T b) { return a != b; }, sides);
    if (d.take("ltu"))
        return d.assign(
            result, [](T a, T b) { return !(a >= b); }, sides);
    if (d.take("leu"))
        return d.assign(
            result, [](T a, T b) { return !(a > b); }, sides);
    if (d.take("gtu"))
        return d.assign(
            result, [](T a, T b) { return !(a <= b); }, sides);
    if (d.take("geu"))
        return d.assign(
            result, [](T a, T b) { return !(a < b); }, sides);
    if (d.take("num"))
        return d.assign(
            result, [](T a, T b) { return !std::isunordered(a, b); }, sides);
    if (d.take("nan"))
        return d.assign(
            result, [](T a, T b) { return std::isunordered(a, b); }, sides);
    d.reject();
}

} // namespace

void compare_floats(Decoder &d, size_t type_index, Value result) {
    charge(d, BASIC_COST);
    d.with_type<f32, f64>([&]<class T>() { compare<T>(d, result); }, type_index);
}

// Entries for an opcode that is one function of its operands: in both precisions T, or approximate and single.
#define EXACT(cost, ...) [](Decoder &d) { d.with_type<f32, f64>([&]<class T>() { arithmetic(d, cost, __VA_ARGS__); }); }
#define APPROXIMATE(...) [](Decoder &d) { approximate(d, __VA_ARGS__); }

Translators floating_translators() {
    auto fused = EXACT(BASIC_COST, [](T a, T b, T c) { return canonical(std::fma(a, b, c)); });
    return {
        {"add", EXACT(BASIC_COST, [](T a, T b) { return canonical(a + b); })},
        {"sub", EXACT(BASIC_COST, [](T a, T b) { return canonical(a - b); })},
        {"mul", EXACT(BASIC_COST, [](T a, T b) { return canonical(a * b); })},
        {"fma", fused},
        {"mad", fused},
        {"abs", EXACT(0, [](T a) { return std::abs(a); })},
        {"neg", EXACT(0, [](T a) { return -a; })},
        {"copysign", EXACT(0, [](T sign, T magnitude) { return std::copysign(magnitude, sign); })},
        {"min", minimum_or_maximum<false>},
        {"max", minimum_or_maximum<true>},
        {"div", divide},
        {"rcp", reciprocal},
        {"sqrt", square_root},
        {"rsqrt", reciprocal_root},
        {"ex2", APPROXIMATE([](f32 a) { return within_ulps(std::exp2(f64(a)), 2); })},
        {"lg2", APPROXIMATE([](f32 a) { return approximate_log2(a); })},
        {"sin", APPROXIMATE([](f32 a) { return within(std::sin(f64(a)), sine_error(a)); })},
        {"cos", APPROXIMATE([](f32 a) { return within(std::cos(f64(a)), sine_error(a)); })},
        {"tanh", APPROXIMATE([](f32 a) { return within_relative(std::tanh(f64(a)), 0x1p-11); })},
        {"testp", test_class},
        {"cvt", convert},
    };
}

} // namespace ptx
