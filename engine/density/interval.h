// Interval arithmetic over a formula. It bounds the values in a box, and also what cubature could miss there: an
// operation is *unresolved* over a box if it has a jump or a kink there, or if its operand changes so much that a spike
// or a ripple could fit between the rule's points. range_analysis.h tightens these bounds on the host.
//
// Rounding is not directed, so the bounds hold only up to rounding. A device runs this too.
#ifndef VL_DENSITY_INTERVAL_H
#define VL_DENSITY_INTERVAL_H

#include "density/density.h"
#include "density/formula.h"

typedef struct vl_interval {
    double low, high; // bounds on the values other than NaN; where there are none, low > high

    // The height of the spikes, ripples, jumps and kinks that a few dozen points may not see, as a fraction of the
    // width. A smooth function of the value is taken to keep that fraction.
    float unresolved;
    bool may_be_nan;
    bool has_pole; // a bound is infinite for a division by zero or the like, and not only for an overflow
} vl_interval;

// How much an operand may change over a box while the rule's points still see the result's shape. Lower values cost
// splits on smooth formulas, and higher ones risk a missed peak. They are empirical.
#define VL_UNRESOLVED_EXPONENT 16.0 // the change of an exponent of e
#define VL_UNRESOLVED_ANGLE 8.0     // the change of the operand of sin, cos or tanh
#define VL_UNRESOLVED_RATIO 50.0    // the ratio between the ends of a divisor
#define VL_UNRESOLVED_TURN 2.5      // the change of the result of atan2, which is large only near its singularity
#define VL_UNRESOLVED_MARGIN 0.03   // the distance from the edge of a root or a logarithm, as a fraction of the change

// The bounds of a look-up come from the samples in the box if they are at most this many, and else from all samples.
enum { VL_MOST_SCANNED_SAMPLES = 64 };

VL_INLINE vl_interval vl_interval_of(double low, double high, float unresolved) {
    vl_interval range = {low, high, unresolved, false, false};
    return range;
}

VL_INLINE vl_interval vl_interval_all(void) {
    vl_interval range = {-INFINITY, INFINITY, 1, true, true};
    return range;
}

VL_INLINE vl_interval vl_interval_nan(void) {
    vl_interval range = {INFINITY, -INFINITY, 0, true, false};
    return range;
}

VL_INLINE bool vl_interval_is_nan(vl_interval a) { return a.low > a.high; }
VL_INLINE double vl_interval_width(vl_interval a) { return a.high > a.low ? a.high - a.low : 0; }
VL_INLINE double vl_interval_largest(vl_interval a) { return vl_max(fabs(a.low), fabs(a.high)); }
VL_INLINE double vl_interval_smallest(vl_interval a) { return vl_max(vl_max(a.low, -a.high), 0); }

// A product in which zero times infinity is zero.
VL_INLINE double vl_interval_times(double a, double b) { return a == 0 || b == 0 ? 0 : a * b; }

VL_INLINE double vl_interval_unresolved_height(vl_interval a) {
    return vl_interval_times(vl_interval_width(a), a.unresolved);
}

// The fraction of `width` that `height` makes up.
VL_INLINE float vl_interval_fraction(double height, double width) {
    return height == 0 ? 0 : (float)vl_min(height / width, 1);
}

// The range between two values in either order.
VL_NOINLINE vl_interval vl_interval_between(double a, double b, float unresolved) {
    return isnan(a) || isnan(b) ? vl_interval_all() : vl_interval_of(vl_min(a, b), vl_max(a, b), unresolved);
}

// The range of a function that only rises or only falls.
#define VL_MONOTONE(function, a, is_unresolved)                                                                        \
    vl_interval_between(function((a).low), function((a).high), (is_unresolved) ? 1 : (a).unresolved)

// The part of `a` from `least` to `most`, outside which a function is NaN. At those ends its slope is infinite.
VL_INLINE vl_interval vl_interval_within(vl_interval a, double least, double most) {
    if (a.high < least || a.low > most) return vl_interval_nan();
    double margin = VL_UNRESOLVED_MARGIN * vl_interval_width(a);
    bool at_end = a.low <= least + margin || (most < INFINITY && a.high >= most - margin);
    vl_interval range = vl_interval_of(vl_max(a.low, least), vl_min(a.high, most), at_end ? 1 : a.unresolved);
    range.may_be_nan = a.low < least || a.high > most;
    return range;
}

// The absolute value. `kinked` is false where an even function follows, which smooths the kink at zero.
VL_INLINE vl_interval vl_interval_magnitude(vl_interval a, bool kinked) {
    return vl_interval_of(vl_interval_smallest(a), vl_interval_largest(a),
                          kinked && a.low < 0 && a.high > 0 ? 1 : a.unresolved);
}

VL_NOINLINE vl_interval vl_interval_product(vl_interval a, vl_interval b) {
    double p = vl_interval_times(a.low, b.low), q = vl_interval_times(a.low, b.high),
           r = vl_interval_times(a.high, b.low), s = vl_interval_times(a.high, b.high);
    vl_interval range = vl_interval_of(vl_min(vl_min(p, q), vl_min(r, s)), vl_max(vl_max(p, q), vl_max(r, s)), 0);
    double height = vl_interval_times(vl_interval_unresolved_height(a), vl_interval_largest(b)) +
                    vl_interval_times(vl_interval_unresolved_height(b), vl_interval_largest(a));
    range.unresolved = vl_interval_fraction(height, vl_interval_width(range));
    range.may_be_nan = (isinf(vl_interval_largest(a)) && vl_interval_smallest(b) == 0) ||
                       (isinf(vl_interval_largest(b)) && vl_interval_smallest(a) == 0);
    range.has_pole = b.has_pole;
    return range;
}

VL_INLINE vl_interval vl_interval_reciprocal(vl_interval a) {
    if (a.low < 0 && a.high >= 0) return vl_interval_all();
    bool is_steep = vl_interval_largest(a) > VL_UNRESOLVED_RATIO * vl_interval_smallest(a);
    vl_interval range = vl_interval_of(1 / a.high, a.low == 0 ? INFINITY : 1 / a.low, is_steep ? 1 : a.unresolved);
    range.has_pole = a.low == 0;
    return a.high == 0 ? vl_interval_all() : range;
}

// Whether the range holds `first` plus a multiple of `period`.
VL_INLINE bool vl_interval_meets(vl_interval a, double first, double period) {
    return first + period * ceil((a.low - first) / period) <= a.high;
}

// The sine or the cosine.
VL_NOINLINE vl_interval vl_interval_wave(vl_interval a, bool sine) {
    double crest = sine ? M_PI / 2 : 0;
    if (!(vl_interval_width(a) < 2 * M_PI))
        return vl_interval_of(-1, 1, vl_interval_width(a) < VL_UNRESOLVED_ANGLE ? a.unresolved : 1);
    double p = sine ? sin(a.low) : cos(a.low), q = sine ? sin(a.high) : cos(a.high);
    return vl_interval_between(vl_interval_meets(a, crest + M_PI, 2 * M_PI) ? -1 : vl_min(p, q),
                               vl_interval_meets(a, crest, 2 * M_PI) ? 1 : vl_max(p, q), a.unresolved);
}

VL_NOINLINE vl_interval vl_interval_exponential(vl_interval a) {
    return VL_MONOTONE(exp, a, vl_interval_width(a) > VL_UNRESOLVED_EXPONENT);
}

// A root, a logarithm, an arc sine or an arc cosine.
VL_NOINLINE vl_interval vl_interval_inverse_function(vl_operation operation, vl_interval a) {
    bool is_arc = operation == VL_OP_ASIN || operation == VL_OP_ACOS;
    vl_interval valid = vl_interval_within(a, is_arc ? -1 : 0, is_arc ? 1 : INFINITY), range;
    if (vl_interval_is_nan(valid)) return valid;
    switch (operation) {
    case VL_OP_SQRT: range = VL_MONOTONE(sqrt, valid, false); break;
    case VL_OP_ASIN: range = VL_MONOTONE(asin, valid, false); break;
    case VL_OP_ACOS: range = VL_MONOTONE(acos, valid, false); break;
    case VL_OP_LOG2: range = VL_MONOTONE(log2, valid, false); break;
    case VL_OP_LOG10: range = VL_MONOTONE(log10, valid, false); break;
    default: range = VL_MONOTONE(log, valid, false);
    }
    range.may_be_nan = valid.may_be_nan;
    range.has_pole = isinf(range.low);
    return range;
}

VL_NOINLINE vl_interval vl_interval_power(vl_interval a, vl_interval b) {
    if (vl_interval_width(b) > 0) {
        if (a.low < 0) return vl_interval_all();
        return vl_interval_exponential(vl_interval_product(b, vl_interval_inverse_function(VL_OP_LOG, a)));
    }
    double exponent = fabs(b.low);
    bool whole = exponent == floor(exponent);
    if (!whole) a = vl_interval_within(a, 0, INFINITY);
    if (vl_interval_is_nan(a)) return a;
    if (whole && fmod(exponent, 2.0) == 0) a = vl_interval_magnitude(a, false);
    bool is_steep = exponent * vl_interval_width(a) > VL_UNRESOLVED_EXPONENT * vl_interval_largest(a);
    vl_interval range = vl_interval_between(pow(a.low, exponent), pow(a.high, exponent), is_steep ? 1 : a.unresolved);
    if (b.low < 0) range = vl_interval_reciprocal(range);
    range.may_be_nan |= a.may_be_nan;
    return range;
}

// Whether the quotient of fmod keeps its whole part, so that the remainder is continuous.
VL_INLINE bool vl_interval_is_one_turn(vl_interval a, vl_interval b) {
    return vl_interval_width(b) == 0 && trunc(a.low / b.low) == trunc(a.high / b.low) &&
           vl_interval_width(a) < 2 * fabs(b.low);
}

VL_INLINE vl_interval vl_interval_remainder(vl_interval a, vl_interval b) {
    // A quotient that rounds to a whole number can hide a turn, which the order of the remainders then shows.
    if (vl_interval_is_one_turn(a, b) && fmod(a.low, b.low) <= fmod(a.high, b.low))
        return vl_interval_of(fmod(a.low, b.low), fmod(a.high, b.low), a.unresolved);
    double most = vl_interval_largest(b);
    vl_interval range = vl_interval_of(a.low < 0 ? -most : 0, a.high > 0 ? most : 0, 1);
    range.may_be_nan = vl_interval_smallest(b) == 0;
    return range;
}

// atan2. It jumps across the negative x axis, and elsewhere has its extremes at corners of the box.
VL_INLINE vl_interval vl_interval_angle(vl_interval y, vl_interval x) {
    if (x.low <= 0 && y.low <= 0 && y.high >= 0) return vl_interval_of(-M_PI, M_PI, 1);
    double p = atan2(y.low, x.low), q = atan2(y.low, x.high), r = atan2(y.high, x.low), s = atan2(y.high, x.high);
    double low = vl_min(vl_min(p, q), vl_min(r, s)), high = vl_max(vl_max(p, q), vl_max(r, s));
    return vl_interval_between(low, high, high - low > VL_UNRESOLVED_TURN ? 1 : fmaxf(x.unresolved, y.unresolved));
}

// Steps of height 1, however many there are.
VL_INLINE vl_interval vl_interval_floor(vl_interval a) {
    vl_interval range = VL_MONOTONE(floor, a, false);
    range.unresolved = vl_interval_fraction(1 + vl_interval_unresolved_height(a), vl_interval_width(range));
    return range;
}

VL_INLINE vl_interval vl_interval_negated(vl_interval a) {
    double low = a.low;
    a.low = -a.high;
    a.high = -low;
    return a;
}

// The value of either, with a jump between them.
VL_INLINE vl_interval vl_interval_either(vl_interval a, vl_interval b) {
    vl_interval range = {vl_min(a.low, b.low), vl_max(a.high, b.high), 1, a.may_be_nan || b.may_be_nan,
                         a.has_pole || b.has_pole};
    return range;
}

// It is `a` where either is NaN.
VL_INLINE vl_interval vl_interval_maximum(vl_interval a, vl_interval b) {
    if (a.low >= b.high) return a;
    if (b.low >= a.high && !a.may_be_nan && !b.may_be_nan) return b;
    vl_interval range = vl_interval_either(a, b);
    range.low = b.may_be_nan ? a.low : vl_max(a.low, b.low);
    range.may_be_nan = a.may_be_nan;
    return range;
}

VL_INLINE vl_interval vl_interval_sum(vl_interval a, vl_interval b) {
    vl_interval range = vl_interval_of(a.low + b.low, a.high + b.high, 0);
    range.unresolved = vl_interval_fraction(vl_interval_unresolved_height(a) + vl_interval_unresolved_height(b),
                                            vl_interval_width(range));
    range.may_be_nan = (a.high == INFINITY && b.low == -INFINITY) || (a.low == -INFINITY && b.high == INFINITY);
    return isnan(range.low) || isnan(range.high) ? vl_interval_all() : range;
}

// `a` where the test is positive, and `b` elsewhere.
VL_INLINE vl_interval vl_interval_choice(vl_interval test, vl_interval a, vl_interval b) {
    if (test.high <= 0) return b;
    return test.low > 0 && !test.may_be_nan ? a : vl_interval_either(a, b);
}

VL_INLINE vl_interval vl_interval_comparison(vl_operation operation, vl_interval a, vl_interval b) {
    bool may_be_less = a.low<b.high, may_be_more = a.high> b.low, may_be_equal = a.low <= b.high && a.high >= b.low;
    bool if_less = operation != VL_OP_EQUAL, if_equal = operation != VL_OP_LESS;
    bool may_hold = (may_be_less && if_less) || (may_be_equal && if_equal);
    bool may_fail =
        (may_be_less && !if_less) || (may_be_equal && !if_equal) || may_be_more || a.may_be_nan || b.may_be_nan;
    return vl_interval_of(may_hold && !may_fail, may_hold, 1);
}

// A density of samples over a box. It is resolved within one pixel or one interval of a grid.
VL_NOINLINE vl_interval vl_interval_sample(const vl_density *density, vl_interval x, vl_interval y, vl_interval z) {
    float inherited = fmaxf(fmaxf(x.unresolved, y.unresolved), z.unresolved);
    if (density->kind == VL_VERTEX) return vl_interval_of(density->least, density->most, inherited);
    const double low[3] = {x.low, y.low, z.low}, high[3] = {x.high, y.high, z.high};
    vl_sample_block block = vl_samples_in(density, low, high);
    if (block.outside) return vl_interval_of(0, 0, 0);
    size_t count = 1, widest = 0;
    for (int k = 0; k < 3; k++) {
        size_t steps = block.last[k] - block.first[k];
        count *= steps + 1;
        widest = steps > widest ? steps : widest;
    }
    bool is_resolved = block.inside && widest <= (density->kind == VL_GRID);
    vl_interval range = vl_interval_of(density->least, density->most, is_resolved ? inherited : 1);
    if (count <= VL_MOST_SCANNED_SAMPLES) vl_samples_extremes(density, &block, &range.low, &range.high);
    if (!block.inside) range.low = 0;
    return range;
}

VL_NOINLINE vl_interval vl_interval_unary(vl_operation operation, vl_interval a) {
    bool is_steep = vl_interval_width(a) > VL_UNRESOLVED_EXPONENT;
    vl_interval size = vl_interval_magnitude(a, false);
    switch (operation) {
    case VL_OP_NEGATE: return vl_interval_negated(a);
    case VL_OP_ABS: return vl_interval_magnitude(a, true);
    case VL_OP_SQUARE: return vl_interval_of(size.low * size.low, size.high * size.high, a.unresolved);
    case VL_OP_EXP: return vl_interval_exponential(a);
    case VL_OP_SIN: return vl_interval_wave(a, true);
    case VL_OP_COS: return vl_interval_wave(a, false);
    case VL_OP_TAN: return vl_interval_meets(a, M_PI / 2, M_PI) ? vl_interval_all() : VL_MONOTONE(tan, a, false);
    case VL_OP_SINH: return VL_MONOTONE(sinh, a, is_steep);
    case VL_OP_COSH: return VL_MONOTONE(cosh, size, is_steep);
    case VL_OP_TANH: return VL_MONOTONE(tanh, a, vl_interval_width(a) > VL_UNRESOLVED_ANGLE);
    case VL_OP_FLOOR: return vl_interval_floor(a);
    default: return vl_interval_inverse_function(operation, a);
    }
}

// A product whose sign may be known, as vl_density.terms says.
VL_INLINE vl_interval vl_interval_signed_product(vl_interval a, vl_interval b, double sign) {
    vl_interval range = vl_interval_product(a, b);
    if (sign > 0) range.low = vl_max(range.low, 0);
    if (sign < 0) range.high = vl_min(range.high, 0);
    return range;
}

// An operation of several operands that is NaN if one of them is.
VL_NOINLINE vl_interval vl_interval_arithmetic(const vl_term *term, vl_interval a, vl_interval b) {
    switch (term->operation) {
    case VL_OP_ADD: return vl_interval_sum(a, b);
    case VL_OP_SUBTRACT: return vl_interval_sum(a, vl_interval_negated(b));
    case VL_OP_MULTIPLY: return vl_interval_signed_product(a, b, term->constant);
    case VL_OP_DIVIDE: return vl_interval_product(a, vl_interval_reciprocal(b));
    case VL_OP_POW: return vl_interval_power(a, b);
    case VL_OP_FMOD: return vl_interval_remainder(a, b);
    default: return vl_interval_angle(a, b);
    }
}

// The range of a term that has operands. In the place of those that it lacks, pass the first again.
VL_INLINE vl_interval vl_term_interval(const vl_density *formula, const vl_term *term, vl_interval a, vl_interval b,
                                       vl_interval c) {
    vl_operation operation = term->operation;
    if (operation == VL_OP_SELECT) return vl_interval_choice(a, b, c);
    if (operation == VL_OP_MAX) return vl_interval_maximum(a, b);
    if (operation == VL_OP_MIN)
        return vl_interval_negated(vl_interval_maximum(vl_interval_negated(a), vl_interval_negated(b)));
    if (vl_is_comparison(operation)) return vl_interval_comparison(operation, a, b);

    if (vl_interval_is_nan(a) || vl_interval_is_nan(b) || vl_interval_is_nan(c)) return vl_interval_nan();
    vl_interval range = operation == VL_OP_SAMPLE ? vl_interval_sample(formula->sampled[(int)term->constant], a, b, c)
                        : vl_operand_count(operation) == 1 ? vl_interval_unary(operation, a)
                                                           : vl_interval_arithmetic(term, a, b);
    range.may_be_nan |= a.may_be_nan || b.may_be_nan || c.may_be_nan;
    range.has_pole = (range.has_pole || a.has_pole || b.has_pole) && isinf(vl_interval_largest(range));
    return range;
}

VL_INLINE vl_interval vl_interval_constant(double value) {
    return isnan(value) ? vl_interval_nan() : vl_interval_of(value, value, 0);
}

// The range of a term over a box, from those of the earlier terms.
VL_INLINE vl_interval vl_term_in_box(const vl_density *formula, int32_t k, const double *low, const double *high,
                                     const vl_interval *ranges) {
    const vl_term *term = &formula->terms[k];
    const int32_t *operands = term->operands;
    if (term->operation == VL_OP_CONSTANT) return vl_interval_constant(term->constant);
    if (term->operation <= VL_OP_Z)
        return vl_interval_of(low[term->operation - VL_OP_X], high[term->operation - VL_OP_X], 0);
    return vl_term_interval(formula, term, ranges[operands[0]], ranges[operands[1]], ranges[operands[2]]);
}

// The range of a formula over a box. `ranges` is scratch, with an entry for each term.
VL_NOINLINE vl_interval vl_formula_interval(const vl_density *density, const double *low, const double *high,
                                            vl_interval *ranges) {
    vl_interval *range = ranges;
    for (int32_t k = 0; k < density->term_count; k++) {
        range = &ranges[density->term_rows ? density->term_rows[k] : k];
        *range = vl_term_in_box(density, k, low, high, ranges);
    }
    return *range;
}

#endif
