// Interval arithmetic over a formula. An operation is *wild* over a box when its operand changes so much there that
// the points of a cubature rule could miss what it does.
#ifndef VL_KERNEL_RANGES_H
#define VL_KERNEL_RANGES_H

#include "kernel/density.h"

typedef struct vl_range {
    double low, high; // of the values that are numbers, up to rounding
    double hidden;    // the height of what may lie unseen between a few dozen points: spikes, ripples, jumps and kinks
} vl_range;

VL_SHARED int vl_operand_count(vl_operation operation) {
    return operation < VL_OP_NEGATE ? 0 : operation < VL_OP_ADD ? 1 : operation < VL_OP_SELECT ? 2 : 3;
}

#define VL_WILD_EXPONENT 16.0 // of the change in the exponent of e
#define VL_WILD_ANGLE 8.0
#define VL_WILD_RATIO 50.0 // between the ends of a divisor

VL_SHARED vl_range vl_range_of(double low, double high, double hidden) {
    vl_range range = {low, high, hidden};
    return range;
}

VL_SHARED vl_range vl_range_all(void) { return vl_range_of(-INFINITY, INFINITY, INFINITY); }

VL_SHARED double vl_range_width(vl_range a) { return a.high > a.low ? a.high - a.low : 0; }
VL_SHARED double vl_range_largest(vl_range a) { return vl_max(fabs(a.low), fabs(a.high)); }
VL_SHARED double vl_range_smallest(vl_range a) { return vl_max(vl_max(a.low, -a.high), 0); }
VL_SHARED double vl_range_times(double a, double b) { return a == 0 || b == 0 ? 0 : a * b; }
VL_SHARED double vl_range_share_hidden(vl_range a) {
    return a.hidden == 0 ? 0 : vl_min(a.hidden / vl_range_width(a), 1);
}

// The range between two values, of which `share` may be hidden.
VL_OUTLINE vl_range vl_range_between(double a, double b, double share) {
    if (isnan(a) || isnan(b)) return vl_range_all();
    vl_range range = {vl_min(a, b), vl_max(a, b), 0};
    range.hidden = vl_range_times(vl_range_width(range), share);
    return range;
}

// The range of a function that only rises or only falls, over the part of `a` from `least` to `most`.
#define VL_MONOTONE(function, a, least, most, wild)                                                                    \
    vl_range_between(function(vl_clamp((a).low, least, most)), function(vl_clamp((a).high, least, most)),              \
                     (wild) ? 1 : vl_range_share_hidden(a))

VL_SHARED vl_range vl_range_magnitude(vl_range a, bool kinked) {
    return vl_range_between(vl_range_smallest(a), vl_range_largest(a),
                            kinked && a.low < 0 && a.high > 0 ? 1 : vl_range_share_hidden(a));
}

VL_OUTLINE vl_range vl_range_product(vl_range a, vl_range b) {
    double p = vl_range_times(a.low, b.low), q = vl_range_times(a.low, b.high), r = vl_range_times(a.high, b.low),
           s = vl_range_times(a.high, b.high);
    return vl_range_of(vl_min(vl_min(p, q), vl_min(r, s)), vl_max(vl_max(p, q), vl_max(r, s)),
                       vl_range_times(a.hidden, vl_range_largest(b)) + vl_range_times(b.hidden, vl_range_largest(a)));
}

VL_SHARED vl_range vl_range_reciprocal(vl_range a) {
    if (a.low < 0 && a.high >= 0) return vl_range_all();
    return vl_range_between(a.low == 0 ? INFINITY : 1 / a.low, 1 / a.high,
                            vl_range_largest(a) > VL_WILD_RATIO * vl_range_smallest(a) ? 1 : vl_range_share_hidden(a));
}

// Whether the range holds `first` plus a multiple of `period`.
VL_SHARED bool vl_range_meets(vl_range a, double first, double period) {
    return first + period * ceil((a.low - first) / period) <= a.high;
}

VL_OUTLINE vl_range vl_range_wave(vl_range a, bool sine) {
    double crest = sine ? M_PI / 2 : 0;
    if (!(vl_range_width(a) < 2 * M_PI))
        return vl_range_between(-1, 1, vl_range_width(a) < VL_WILD_ANGLE ? vl_range_share_hidden(a) : 1);
    double p = sine ? sin(a.low) : cos(a.low), q = sine ? sin(a.high) : cos(a.high);
    return vl_range_between(vl_range_meets(a, crest + M_PI, 2 * M_PI) ? -1 : vl_min(p, q),
                            vl_range_meets(a, crest, 2 * M_PI) ? 1 : vl_max(p, q), vl_range_share_hidden(a));
}

VL_OUTLINE vl_range vl_range_exponential(vl_range a) {
    return VL_MONOTONE(exp, a, -INFINITY, INFINITY, vl_range_width(a) > VL_WILD_EXPONENT);
}

VL_OUTLINE vl_range vl_range_power(vl_range a, vl_range b) {
    if (vl_range_width(b) > 0)
        return a.low < 0 ? vl_range_all()
                         : vl_range_exponential(vl_range_product(b, VL_MONOTONE(log, a, 0, INFINITY, false)));
    double exponent = fabs(b.low);
    bool whole = exponent == floor(exponent);
    if (!whole) a = vl_range_of(vl_max(a.low, 0), vl_max(a.high, 0), a.hidden);
    if (whole && fmod(exponent, 2.0) == 0) a = vl_range_magnitude(a, false);
    bool wild = exponent * vl_range_width(a) > VL_WILD_EXPONENT * vl_range_largest(a);
    vl_range raised =
        vl_range_between(pow(a.low, exponent), pow(a.high, exponent), wild ? 1 : vl_range_share_hidden(a));
    return b.low < 0 ? vl_range_reciprocal(raised) : raised;
}

VL_SHARED vl_range vl_range_remainder(vl_range a, vl_range b) {
    bool one_turn =
        vl_range_width(b) == 0 && trunc(a.low / b.low) == trunc(a.high / b.low) && vl_range_width(a) < 2 * fabs(b.low);
    if (one_turn) return vl_range_between(fmod(a.low, b.low), fmod(a.high, b.low), vl_range_share_hidden(a));
    return vl_range_between(a.low < 0 ? -vl_range_largest(b) : 0, a.high > 0 ? vl_range_largest(b) : 0, 1);
}

VL_SHARED vl_range vl_range_angle(vl_range y, vl_range x) {
    if (x.low <= 0 && y.low <= 0 && y.high >= 0) return vl_range_between(-M_PI, M_PI, 1);
    double p = atan2(y.low, x.low), q = atan2(y.low, x.high), r = atan2(y.high, x.low), s = atan2(y.high, x.high);
    double low = vl_min(vl_min(p, q), vl_min(r, s)), high = vl_max(vl_max(p, q), vl_max(r, s));
    return vl_range_between(low, high,
                            high - low > 2.5 ? 1 : vl_max(vl_range_share_hidden(x), vl_range_share_hidden(y)));
}

VL_SHARED vl_range vl_range_negated(vl_range a) { return vl_range_of(-a.high, -a.low, a.hidden); }

VL_SHARED vl_range vl_range_maximum(vl_range a, vl_range b) {
    if (a.low >= b.high) return a;
    if (b.low >= a.high) return b;
    return vl_range_between(vl_max(a.low, b.low), vl_max(a.high, b.high), 1);
}

VL_SHARED vl_range vl_range_sum(vl_range a, vl_range b) {
    vl_range range = {a.low + b.low, a.high + b.high, a.hidden + b.hidden};
    return isnan(range.low) || isnan(range.high) ? vl_range_all() : range;
}

VL_SHARED vl_range vl_range_choice(vl_range test, vl_range a, vl_range b) {
    if (test.high <= 0) return b;
    if (test.low > 0) return a;
    return vl_range_between(vl_min(a.low, b.low), vl_max(a.high, b.high), 1);
}

VL_OUTLINE vl_range vl_range_unary(vl_operation operation, vl_range a) {
    switch (operation) {
    case VL_OP_NEGATE: return vl_range_negated(a);
    case VL_OP_ABS: return vl_range_magnitude(a, true);
    case VL_OP_SQUARE: return vl_range_product(vl_range_magnitude(a, false), vl_range_magnitude(a, false));
    case VL_OP_SQRT: return VL_MONOTONE(sqrt, a, 0, INFINITY, false);
    case VL_OP_EXP: return vl_range_exponential(a);
    case VL_OP_LOG: return VL_MONOTONE(log, a, 0, INFINITY, false);
    case VL_OP_SIN: return vl_range_wave(a, true);
    case VL_OP_COS: return vl_range_wave(a, false);
    case VL_OP_TAN:
        return vl_range_meets(a, M_PI / 2, M_PI) ? vl_range_all() : VL_MONOTONE(tan, a, -INFINITY, INFINITY, false);
    case VL_OP_ASIN: return VL_MONOTONE(asin, a, -1, 1, false);
    case VL_OP_ACOS: return VL_MONOTONE(acos, a, -1, 1, false);
    case VL_OP_SINH: return VL_MONOTONE(sinh, a, -INFINITY, INFINITY, vl_range_width(a) > VL_WILD_EXPONENT);
    case VL_OP_COSH:
        return VL_MONOTONE(cosh, vl_range_magnitude(a, false), 0, INFINITY, vl_range_width(a) > VL_WILD_EXPONENT);
    case VL_OP_TANH: return VL_MONOTONE(tanh, a, -INFINITY, INFINITY, vl_range_width(a) > VL_WILD_ANGLE);
    default: return VL_MONOTONE(floor, a, -INFINITY, INFINITY, true);
    }
}

VL_OUTLINE vl_range vl_range_binary(vl_operation operation, vl_range a, vl_range b) {
    switch (operation) {
    case VL_OP_ADD: return vl_range_sum(a, b);
    case VL_OP_SUBTRACT: return vl_range_sum(a, vl_range_negated(b));
    case VL_OP_MULTIPLY: return vl_range_product(a, b);
    case VL_OP_DIVIDE: return vl_range_product(a, vl_range_reciprocal(b));
    case VL_OP_POW: return vl_range_power(a, b);
    case VL_OP_FMOD: return vl_range_remainder(a, b);
    case VL_OP_ATAN2: return vl_range_angle(a, b);
    case VL_OP_MIN: return vl_range_negated(vl_range_maximum(vl_range_negated(a), vl_range_negated(b)));
    default: return vl_range_maximum(a, b);
    }
}

// `ranges` is scratch, with an entry for each term.
VL_OUTLINE vl_range vl_formula_range(const vl_density *density, const double *low, const double *high,
                                     vl_range *ranges) {
    for (int32_t k = 0; k < density->term_count; k++) {
        const vl_term *term = &density->terms[k];
        const int32_t *operands = term->operands;
        switch (vl_operand_count(term->operation)) {
        case 0:
            ranges[k] = term->operation == VL_OP_CONSTANT
                            ? vl_range_between(term->constant, term->constant, 0)
                            : vl_range_between(low[term->operation - VL_OP_X], high[term->operation - VL_OP_X], 0);
            break;
        case 1: ranges[k] = vl_range_unary(term->operation, ranges[operands[0]]); break;
        case 2: ranges[k] = vl_range_binary(term->operation, ranges[operands[0]], ranges[operands[1]]); break;
        default: ranges[k] = vl_range_choice(ranges[operands[0]], ranges[operands[1]], ranges[operands[2]]);
        }
    }
    return ranges[density->term_count - 1];
}

#endif
