// Interval arithmetic over a formula. An operation is *wild* over a box when its operand changes so much there that
// the points of a cubature rule could miss what it does.
#include "densities/formula.h"

#include "kernel/shared.h"

#define WILD_EXPONENT 16.0 // of the change in the exponent of e
#define WILD_ANGLE 8.0
#define WILD_RATIO 50.0 // between the ends of a divisor

static const vl_range anything = {-INFINITY, INFINITY, INFINITY};

static double width(vl_range a) { return a.high > a.low ? a.high - a.low : 0; }
static double largest(vl_range a) { return vl_max(fabs(a.low), fabs(a.high)); }
static double smallest(vl_range a) { return vl_max(vl_max(a.low, -a.high), 0); }
static double times(double a, double b) { return a == 0 || b == 0 ? 0 : a * b; }
static double share_hidden(vl_range a) { return a.hidden == 0 ? 0 : vl_min(a.hidden / width(a), 1); }

// The range between two values, of which `share` may be hidden.
static vl_range between(double a, double b, double share) {
    if (isnan(a) || isnan(b)) return anything;
    vl_range range = {vl_min(a, b), vl_max(a, b), 0};
    range.hidden = times(width(range), share);
    return range;
}

static vl_range monotone(double (*function)(double), vl_range a, double low, double high, bool wild) {
    return between(function(vl_clamp(a.low, low, high)), function(vl_clamp(a.high, low, high)),
                   wild ? 1 : share_hidden(a));
}

static vl_range magnitude(vl_range a, bool kinked) {
    return between(smallest(a), largest(a), kinked && a.low < 0 && a.high > 0 ? 1 : share_hidden(a));
}

static vl_range product(vl_range a, vl_range b) {
    double p = times(a.low, b.low), q = times(a.low, b.high), r = times(a.high, b.low), s = times(a.high, b.high);
    return (vl_range){vl_min(vl_min(p, q), vl_min(r, s)), vl_max(vl_max(p, q), vl_max(r, s)),
                      times(a.hidden, largest(b)) + times(b.hidden, largest(a))};
}

static vl_range reciprocal(vl_range a) {
    if (a.low < 0 && a.high >= 0) return anything;
    return between(a.low == 0 ? INFINITY : 1 / a.low, 1 / a.high,
                   largest(a) > WILD_RATIO * smallest(a) ? 1 : share_hidden(a));
}

// Whether the range holds `first` plus a multiple of `period`.
static bool meets(vl_range a, double first, double period) {
    return first + period * ceil((a.low - first) / period) <= a.high;
}

// `crest` is an angle at which the function is 1.
static vl_range wave(double (*function)(double), vl_range a, double crest) {
    if (!(width(a) < 2 * M_PI)) return between(-1, 1, width(a) < WILD_ANGLE ? share_hidden(a) : 1);
    double p = function(a.low), q = function(a.high);
    return between(meets(a, crest + M_PI, 2 * M_PI) ? -1 : vl_min(p, q), meets(a, crest, 2 * M_PI) ? 1 : vl_max(p, q),
                   share_hidden(a));
}

static vl_range exponential(vl_range a) { return monotone(exp, a, -INFINITY, INFINITY, width(a) > WILD_EXPONENT); }

static vl_range power(vl_range a, vl_range b) {
    if (width(b) > 0) return a.low < 0 ? anything : exponential(product(b, monotone(log, a, 0, INFINITY, false)));
    double exponent = fabs(b.low);
    bool whole = exponent == floor(exponent);
    if (!whole) a = (vl_range){vl_max(a.low, 0), vl_max(a.high, 0), a.hidden};
    if (whole && fmod(exponent, 2) == 0) a = magnitude(a, false);
    bool wild = exponent * width(a) > WILD_EXPONENT * largest(a);
    vl_range raised = between(pow(a.low, exponent), pow(a.high, exponent), wild ? 1 : share_hidden(a));
    return b.low < 0 ? reciprocal(raised) : raised;
}

static vl_range remainder_of(vl_range a, vl_range b) {
    bool one_turn = width(b) == 0 && trunc(a.low / b.low) == trunc(a.high / b.low) && width(a) < 2 * fabs(b.low);
    if (one_turn) return between(fmod(a.low, b.low), fmod(a.high, b.low), share_hidden(a));
    return between(a.low < 0 ? -largest(b) : 0, a.high > 0 ? largest(b) : 0, 1);
}

static vl_range angle(vl_range y, vl_range x) {
    if (x.low <= 0 && y.low <= 0 && y.high >= 0) return between(-M_PI, M_PI, 1);
    double p = atan2(y.low, x.low), q = atan2(y.low, x.high), r = atan2(y.high, x.low), s = atan2(y.high, x.high);
    double low = vl_min(vl_min(p, q), vl_min(r, s)), high = vl_max(vl_max(p, q), vl_max(r, s));
    return between(low, high, high - low > 2.5 ? 1 : vl_max(share_hidden(x), share_hidden(y)));
}

static vl_range negated(vl_range a) { return (vl_range){-a.high, -a.low, a.hidden}; }

static vl_range maximum(vl_range a, vl_range b) {
    if (a.low >= b.high) return a;
    if (b.low >= a.high) return b;
    return between(vl_max(a.low, b.low), vl_max(a.high, b.high), 1);
}

static vl_range sum(vl_range a, vl_range b) {
    vl_range range = {a.low + b.low, a.high + b.high, a.hidden + b.hidden};
    return isnan(range.low) || isnan(range.high) ? anything : range;
}

static vl_range choice(vl_range test, vl_range a, vl_range b) {
    if (test.high <= 0) return b;
    if (test.low > 0) return a;
    return between(vl_min(a.low, b.low), vl_max(a.high, b.high), 1);
}

static vl_range unary(vl_operation operation, vl_range a) {
    switch (operation) {
    case VL_OP_NEGATE: return negated(a);
    case VL_OP_ABS: return magnitude(a, true);
    case VL_OP_SQUARE: return product(magnitude(a, false), magnitude(a, false));
    case VL_OP_SQRT: return monotone(sqrt, a, 0, INFINITY, false);
    case VL_OP_EXP: return exponential(a);
    case VL_OP_LOG: return monotone(log, a, 0, INFINITY, false);
    case VL_OP_SIN: return wave(sin, a, M_PI / 2);
    case VL_OP_COS: return wave(cos, a, 0);
    case VL_OP_TAN: return meets(a, M_PI / 2, M_PI) ? anything : monotone(tan, a, -INFINITY, INFINITY, false);
    case VL_OP_ASIN: return monotone(asin, a, -1, 1, false);
    case VL_OP_ACOS: return monotone(acos, a, -1, 1, false);
    case VL_OP_SINH: return monotone(sinh, a, -INFINITY, INFINITY, width(a) > WILD_EXPONENT);
    case VL_OP_COSH: return monotone(cosh, magnitude(a, false), 0, INFINITY, width(a) > WILD_EXPONENT);
    case VL_OP_TANH: return monotone(tanh, a, -INFINITY, INFINITY, width(a) > WILD_ANGLE);
    default: return monotone(floor, a, -INFINITY, INFINITY, true);
    }
}

static vl_range binary(vl_operation operation, vl_range a, vl_range b) {
    switch (operation) {
    case VL_OP_ADD: return sum(a, b);
    case VL_OP_SUBTRACT: return sum(a, negated(b));
    case VL_OP_MULTIPLY: return product(a, b);
    case VL_OP_DIVIDE: return product(a, reciprocal(b));
    case VL_OP_POW: return power(a, b);
    case VL_OP_FMOD: return remainder_of(a, b);
    case VL_OP_ATAN2: return angle(a, b);
    case VL_OP_MIN: return negated(maximum(negated(a), negated(b)));
    default: return maximum(a, b);
    }
}

vl_range vl_formula_range(const vl_density *density, const double *low, const double *high, vl_range *ranges) {
    for (int32_t k = 0; k < density->term_count; k++) {
        const vl_term *term = &density->terms[k];
        const int32_t *operands = term->operands;
        switch (vl_operand_count(term->operation)) {
        case 0:
            ranges[k] = term->operation == VL_OP_CONSTANT
                            ? between(term->constant, term->constant, 0)
                            : between(low[term->operation - VL_OP_X], high[term->operation - VL_OP_X], 0);
            break;
        case 1: ranges[k] = unary(term->operation, ranges[operands[0]]); break;
        case 2: ranges[k] = binary(term->operation, ranges[operands[0]], ranges[operands[1]]); break;
        default: ranges[k] = choice(ranges[operands[0]], ranges[operands[1]], ranges[operands[2]]);
        }
    }
    return ranges[density->term_count - 1];
}
