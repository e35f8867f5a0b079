// Interval arithmetic over a formula. It bounds the values in a box, for envelope.c. It also bounds what cubature could
// miss there, for cubature_patch.h: an operation is *unresolved* over a box if it has a jump or a kink there, or if its
// operand changes so much that a spike or a ripple could fit between the rule's points.
//
// Rounding is not directed, so the bounds hold only up to rounding. A device runs this too.
#ifndef VL_DENSITY_INTERVAL_H
#define VL_DENSITY_INTERVAL_H

#include "density/density.h"

typedef struct vl_interval {
    double low, high;         // bounds on the values, other than NaN
    double unresolved_height; // of the spikes, ripples, jumps and kinks that a few dozen points may not see
} vl_interval;

VL_INLINE int vl_operand_count(vl_operation operation) {
    return operation < VL_OP_NEGATE ? 0 : operation < VL_OP_ADD ? 1 : operation < VL_OP_SELECT ? 2 : 3;
}

// How much an operand may change over a box while the rule's points still see the result's shape. Lower values cost
// splits on smooth formulas, and higher ones risk a missed peak. They are empirical.
#define VL_UNRESOLVED_EXPONENT 16.0 // the change of an exponent of e
#define VL_UNRESOLVED_ANGLE 8.0     // the change of the operand of sin, cos or tanh
#define VL_UNRESOLVED_RATIO 50.0    // the ratio between the ends of a divisor
#define VL_UNRESOLVED_TURN 2.5      // the change of the result of atan2, which is large only near its singularity

VL_INLINE vl_interval vl_interval_of(double low, double high, double unresolved_height) {
    vl_interval range = {low, high, unresolved_height};
    return range;
}

VL_INLINE vl_interval vl_interval_all(void) { return vl_interval_of(-INFINITY, INFINITY, INFINITY); }

VL_INLINE double vl_interval_width(vl_interval a) { return a.high > a.low ? a.high - a.low : 0; }
VL_INLINE double vl_interval_largest(vl_interval a) { return vl_max(fabs(a.low), fabs(a.high)); }
VL_INLINE double vl_interval_smallest(vl_interval a) { return vl_max(vl_max(a.low, -a.high), 0); }

// A product in which zero times infinity is zero.
VL_INLINE double vl_interval_times(double a, double b) { return a == 0 || b == 0 ? 0 : a * b; }

// The fraction of a range that is unresolved. A smooth function of it is taken to keep that fraction.
VL_INLINE double vl_interval_unresolved_fraction(vl_interval a) {
    return a.unresolved_height == 0 ? 0 : vl_min(a.unresolved_height / vl_interval_width(a), 1);
}

// The range between two values in either order, of which `fraction` is unresolved.
VL_NOINLINE vl_interval vl_interval_between(double a, double b, double fraction) {
    if (isnan(a) || isnan(b)) return vl_interval_all();
    vl_interval range = {vl_min(a, b), vl_max(a, b), 0};
    range.unresolved_height = vl_interval_times(vl_interval_width(range), fraction);
    return range;
}

// The range of a function that only rises or only falls, over the part of `a` from `least` to `most`.
#define VL_MONOTONE(function, a, least, most, unresolved)                                                              \
    vl_interval_between(function(vl_clamp((a).low, least, most)), function(vl_clamp((a).high, least, most)),           \
                        (unresolved) ? 1 : vl_interval_unresolved_fraction(a))

// The absolute value. `kinked` is false where an even function follows, which smooths the kink at zero.
VL_INLINE vl_interval vl_interval_magnitude(vl_interval a, bool kinked) {
    return vl_interval_between(vl_interval_smallest(a), vl_interval_largest(a),
                               kinked && a.low < 0 && a.high > 0 ? 1 : vl_interval_unresolved_fraction(a));
}

VL_NOINLINE vl_interval vl_interval_product(vl_interval a, vl_interval b) {
    double p = vl_interval_times(a.low, b.low), q = vl_interval_times(a.low, b.high),
           r = vl_interval_times(a.high, b.low), s = vl_interval_times(a.high, b.high);
    return vl_interval_of(vl_min(vl_min(p, q), vl_min(r, s)), vl_max(vl_max(p, q), vl_max(r, s)),
                          vl_interval_times(a.unresolved_height, vl_interval_largest(b)) +
                              vl_interval_times(b.unresolved_height, vl_interval_largest(a)));
}

VL_INLINE vl_interval vl_interval_reciprocal(vl_interval a) {
    if (a.low < 0 && a.high >= 0) return vl_interval_all();
    return vl_interval_between(a.low == 0 ? INFINITY : 1 / a.low, 1 / a.high,
                               vl_interval_largest(a) > VL_UNRESOLVED_RATIO * vl_interval_smallest(a)
                                   ? 1
                                   : vl_interval_unresolved_fraction(a));
}

// Whether the range holds `first` plus a multiple of `period`.
VL_INLINE bool vl_interval_meets(vl_interval a, double first, double period) {
    return first + period * ceil((a.low - first) / period) <= a.high;
}

// The sine or the cosine.
VL_NOINLINE vl_interval vl_interval_wave(vl_interval a, bool sine) {
    double crest = sine ? M_PI / 2 : 0;
    if (!(vl_interval_width(a) < 2 * M_PI))
        return vl_interval_between(-1, 1,
                                   vl_interval_width(a) < VL_UNRESOLVED_ANGLE ? vl_interval_unresolved_fraction(a) : 1);
    double p = sine ? sin(a.low) : cos(a.low), q = sine ? sin(a.high) : cos(a.high);
    return vl_interval_between(vl_interval_meets(a, crest + M_PI, 2 * M_PI) ? -1 : vl_min(p, q),
                               vl_interval_meets(a, crest, 2 * M_PI) ? 1 : vl_max(p, q),
                               vl_interval_unresolved_fraction(a));
}

VL_NOINLINE vl_interval vl_interval_exponential(vl_interval a) {
    return VL_MONOTONE(exp, a, -INFINITY, INFINITY, vl_interval_width(a) > VL_UNRESOLVED_EXPONENT);
}

VL_NOINLINE vl_interval vl_interval_power(vl_interval a, vl_interval b) {
    if (vl_interval_width(b) > 0)
        return a.low < 0 ? vl_interval_all()
                         : vl_interval_exponential(vl_interval_product(b, VL_MONOTONE(log, a, 0, INFINITY, false)));
    double exponent = fabs(b.low);
    bool whole = exponent == floor(exponent);
    if (!whole) a = vl_interval_of(vl_max(a.low, 0), vl_max(a.high, 0), a.unresolved_height);
    if (whole && fmod(exponent, 2.0) == 0) a = vl_interval_magnitude(a, false);
    bool unresolved = exponent * vl_interval_width(a) > VL_UNRESOLVED_EXPONENT * vl_interval_largest(a);
    vl_interval raised = vl_interval_between(pow(a.low, exponent), pow(a.high, exponent),
                                             unresolved ? 1 : vl_interval_unresolved_fraction(a));
    return b.low < 0 ? vl_interval_reciprocal(raised) : raised;
}

// fmod, which is continuous only while the quotient keeps its whole part.
VL_INLINE vl_interval vl_interval_remainder(vl_interval a, vl_interval b) {
    bool one_turn = vl_interval_width(b) == 0 && trunc(a.low / b.low) == trunc(a.high / b.low) &&
                    vl_interval_width(a) < 2 * fabs(b.low);
    if (one_turn)
        return vl_interval_between(fmod(a.low, b.low), fmod(a.high, b.low), vl_interval_unresolved_fraction(a));
    return vl_interval_between(a.low < 0 ? -vl_interval_largest(b) : 0, a.high > 0 ? vl_interval_largest(b) : 0, 1);
}

// atan2. It jumps across the negative x axis, and elsewhere has its extremes at corners of the box.
VL_INLINE vl_interval vl_interval_angle(vl_interval y, vl_interval x) {
    if (x.low <= 0 && y.low <= 0 && y.high >= 0) return vl_interval_between(-M_PI, M_PI, 1);
    double p = atan2(y.low, x.low), q = atan2(y.low, x.high), r = atan2(y.high, x.low), s = atan2(y.high, x.high);
    double low = vl_min(vl_min(p, q), vl_min(r, s)), high = vl_max(vl_max(p, q), vl_max(r, s));
    return vl_interval_between(low, high,
                               high - low > VL_UNRESOLVED_TURN
                                   ? 1
                                   : vl_max(vl_interval_unresolved_fraction(x), vl_interval_unresolved_fraction(y)));
}

VL_INLINE vl_interval vl_interval_negated(vl_interval a) {
    return vl_interval_of(-a.high, -a.low, a.unresolved_height);
}

VL_INLINE vl_interval vl_interval_maximum(vl_interval a, vl_interval b) {
    if (a.low >= b.high) return a;
    if (b.low >= a.high) return b;
    return vl_interval_between(vl_max(a.low, b.low), vl_max(a.high, b.high), 1);
}

VL_INLINE vl_interval vl_interval_sum(vl_interval a, vl_interval b) {
    vl_interval range = {a.low + b.low, a.high + b.high, a.unresolved_height + b.unresolved_height};
    return isnan(range.low) || isnan(range.high) ? vl_interval_all() : range;
}

// `a` where the test is positive, and `b` elsewhere.
VL_INLINE vl_interval vl_interval_choice(vl_interval test, vl_interval a, vl_interval b) {
    if (test.high <= 0) return b;
    if (test.low > 0) return a;
    return vl_interval_between(vl_min(a.low, b.low), vl_max(a.high, b.high), 1);
}

VL_NOINLINE vl_interval vl_interval_unary(vl_operation operation, vl_interval a) {
    switch (operation) {
    case VL_OP_NEGATE: return vl_interval_negated(a);
    case VL_OP_ABS: return vl_interval_magnitude(a, true);
    case VL_OP_SQUARE: return vl_interval_product(vl_interval_magnitude(a, false), vl_interval_magnitude(a, false));
    case VL_OP_SQRT: return VL_MONOTONE(sqrt, a, 0, INFINITY, false);
    case VL_OP_EXP: return vl_interval_exponential(a);
    case VL_OP_LOG: return VL_MONOTONE(log, a, 0, INFINITY, false);
    case VL_OP_SIN: return vl_interval_wave(a, true);
    case VL_OP_COS: return vl_interval_wave(a, false);
    case VL_OP_TAN:
        return vl_interval_meets(a, M_PI / 2, M_PI) ? vl_interval_all()
                                                    : VL_MONOTONE(tan, a, -INFINITY, INFINITY, false);
    case VL_OP_ASIN: return VL_MONOTONE(asin, a, -1, 1, false);
    case VL_OP_ACOS: return VL_MONOTONE(acos, a, -1, 1, false);
    case VL_OP_SINH: return VL_MONOTONE(sinh, a, -INFINITY, INFINITY, vl_interval_width(a) > VL_UNRESOLVED_EXPONENT);
    case VL_OP_COSH:
        return VL_MONOTONE(cosh, vl_interval_magnitude(a, false), 0, INFINITY,
                           vl_interval_width(a) > VL_UNRESOLVED_EXPONENT);
    case VL_OP_TANH: return VL_MONOTONE(tanh, a, -INFINITY, INFINITY, vl_interval_width(a) > VL_UNRESOLVED_ANGLE);
    default: return VL_MONOTONE(floor, a, -INFINITY, INFINITY, true);
    }
}

VL_NOINLINE vl_interval vl_interval_binary(vl_operation operation, vl_interval a, vl_interval b) {
    switch (operation) {
    case VL_OP_ADD: return vl_interval_sum(a, b);
    case VL_OP_SUBTRACT: return vl_interval_sum(a, vl_interval_negated(b));
    case VL_OP_MULTIPLY: return vl_interval_product(a, b);
    case VL_OP_DIVIDE: return vl_interval_product(a, vl_interval_reciprocal(b));
    case VL_OP_POW: return vl_interval_power(a, b);
    case VL_OP_FMOD: return vl_interval_remainder(a, b);
    case VL_OP_ATAN2: return vl_interval_angle(a, b);
    case VL_OP_MIN: return vl_interval_negated(vl_interval_maximum(vl_interval_negated(a), vl_interval_negated(b)));
    default: return vl_interval_maximum(a, b);
    }
}

// The range of a formula over a box. `ranges` is scratch, with an entry for each term.
VL_NOINLINE vl_interval vl_formula_interval(const vl_density *density, const double *low, const double *high,
                                            vl_interval *ranges) {
    vl_interval *range = ranges;
    for (int32_t k = 0; k < density->term_count; k++) {
        const vl_term *term = &density->terms[k];
        const int32_t *operands = term->operands;
        range = &ranges[density->term_rows ? density->term_rows[k] : k];
        switch (vl_operand_count(term->operation)) {
        case 0:
            *range = term->operation == VL_OP_CONSTANT
                         ? vl_interval_between(term->constant, term->constant, 0)
                         : vl_interval_between(low[term->operation - VL_OP_X], high[term->operation - VL_OP_X], 0);
            break;
        case 1: *range = vl_interval_unary(term->operation, ranges[operands[0]]); break;
        case 2: *range = vl_interval_binary(term->operation, ranges[operands[0]], ranges[operands[1]]); break;
        default: *range = vl_interval_choice(ranges[operands[0]], ranges[operands[1]], ranges[operands[2]]);
        }
    }
    return *range;
}

#endif
