// Finds a formula's features. An operation has them where its operand, the *trigger*, passes certain levels: 0 for abs,
// each whole number for floor. Where the trigger is a function of a simpler term, its base, knot_search.h turns those
// levels into knots of the base. That matters for a thin strip such as u^2 < 1e-12, because u is linear and u^2 is not.
#include "density/features.h"

#include "density/knot_search.h"
#include "density/term_facts.h"

// An exponent, an angle or a divisor is searched for thin ridges only if its range in the domain is this wide.
// Bisection is quick enough for anything gentler.
#define STEEP_EXPONENT 32.0
#define STEEP_RATIO 1e3

// The levels of an exponent are 0.09 k^2 from its peak for k up to 20, which is evenly spaced across a Gaussian and
// reaches down to rounding. Those of a divisor are cosh(k / 4) times its least value, and those of an arc tangent
// sinh(k / 4). The rule of degree 7 is good to about 1e-7 between two levels, and that of degree 23 across five.
enum { EXPONENT_LEVELS = 20, MOST_LEVELS_A_SIDE = 200 };
#define EXPONENT_STEP 0.09
#define HYPERBOLIC_STEP 0.25

// An exponent that reaches higher overflows. It must then belong to a logistic step, whose middle is at 0.
#define LARGEST_PEAK 700.0

#define MOST_LATTICE_KNOTS 0x1p52 // on each side of 0; beyond, doubles are whole numbers

typedef struct feature_search {
    const vl_density *formula;
    const vl_interval *ranges;
    vl_features *features;
    vl_knot_search knot_search;
} feature_search;

typedef struct level_list {
    vl_knot at[2 * MOST_LEVELS_A_SIDE + 1];
    int count;
} level_list;

static vl_variable variable_of(int32_t term) { return (vl_variable){term, VL_NO_TERM}; }

static vl_status add_feature(feature_search *search, vl_feature feature) {
    vl_context *context = search->formula->context;
    if (VL_PUSH(context, *search->features, feature)) return VL_OK;
    vl_free(feature.own_list);
    return vl_no_memory(context);
}

static vl_status add_lattice(feature_search *search, int32_t term, int32_t trigger, vl_knots lattice) {
    return add_feature(search, (vl_feature){.term = term, .variable = variable_of(trigger), .knots = lattice});
}

static vl_knots multiples_of(double spacing) {
    return (vl_knots){.spacing = spacing, .first = (int64_t)-MOST_LATTICE_KNOTS, .end = (int64_t)MOST_LATTICE_KNOTS};
}

// Adds a feature whose variable is the trigger, and gives it knots from a list of the trigger's levels.
static vl_status add_levels(feature_search *search, vl_feature feature, const vl_knot *levels, int count) {
    vl_knots trigger_knots = {.list = levels, .end = count};
    size_t found = 0;
    VL_TRY(vl_knots_of_base(&search->knot_search, &feature.variable, trigger_knots, feature.kind != VL_STEEP,
                            &feature.own_list, &found));
    feature.knots = (vl_knots){.list = feature.own_list, .spacing = 1, .end = (int64_t)found};
    feature.least_gap = INFINITY;
    for (size_t k = 1; k < found; k++)
        feature.least_gap = vl_min(feature.least_gap, feature.own_list[k].value - feature.own_list[k - 1].value);
    return add_feature(search, feature);
}

static vl_status add_zero(feature_search *search, int32_t term, vl_feature_kind kind, vl_variable trigger) {
    static const vl_knot zero = {0, false};
    return add_levels(search, (vl_feature){.term = term, .kind = kind, .variable = trigger}, &zero, 1);
}

static double exponent_level(int k) { return EXPONENT_STEP * k * fabs((double)k); }
static double hyperbolic_level(int k) { return sinh(HYPERBOLIC_STEP * k); }
static double divisor_level(int k) { return copysign(cosh(HYPERBOLIC_STEP * k), k); }

// The levels center + scale * shape(k), for k from -count to count.
static vl_status add_steep(feature_search *search, int32_t term, int32_t trigger, double (*shape)(int), int count,
                           double center, double scale) {
    level_list levels = {.count = 0};
    for (int k = -count; k <= count; k++) {
        levels.at[levels.count] = (vl_knot){center + scale * shape(k), k % VL_FINE_KNOTS_A_STEP != 0};
        levels.count++;
    }
    bool is_exponential = search->formula->terms[term].operation == VL_OP_EXP;
    vl_feature feature = {.term = term,
                          .kind = VL_STEEP,
                          .variable = variable_of(trigger),
                          .lowest_level = is_exponential ? levels.at[0].value : -INFINITY};
    return add_levels(search, feature, levels.at, levels.count);
}

// Enough hyperbolic levels, in whole steps, to cover this ratio; or 0 if that takes too many.
static int levels_for_ratio(double ratio) {
    double steps = ceil(log(2 * ratio) / (HYPERBOLIC_STEP * VL_FINE_KNOTS_A_STEP));
    return steps * VL_FINE_KNOTS_A_STEP <= MOST_LEVELS_A_SIDE ? (int)steps * VL_FINE_KNOTS_A_STEP : 0;
}

static vl_status add_exponent(feature_search *search, int32_t term, int32_t trigger) {
    vl_interval range = search->ranges[trigger];
    if (!(vl_interval_width(range) > STEEP_EXPONENT)) return VL_OK;
    bool has_peak = search->formula->terms[term].operation == VL_OP_EXP && range.high < LARGEST_PEAK;
    return add_steep(search, term, trigger, exponent_level, EXPONENT_LEVELS, has_peak ? range.high : 0, 1);
}

static vl_status add_divisor(feature_search *search, int32_t term, int32_t trigger) {
    double least = vl_interval_smallest(search->ranges[trigger]), most = vl_interval_largest(search->ranges[trigger]);
    if (least == 0 || !(most > STEEP_RATIO * least)) return VL_OK;
    // Beyond this ratio the quotient is lost in rounding.
    int count = levels_for_ratio(vl_min(most / least, 0x1p64));
    return add_steep(search, term, trigger, divisor_level, count, 0, least);
}

// atan2 jumps where y is 0 and x negative, and with a constant x it is a step in y.
static vl_status add_angle(feature_search *search, int32_t term, int32_t y, int32_t x) {
    vl_interval run = search->ranges[x];
    if (run.low <= 0) return add_zero(search, term, VL_BREAK, variable_of(y));
    double ratio = vl_interval_largest(search->ranges[y]) / run.low;
    int count = run.low == run.high && ratio > STEEP_EXPONENT ? levels_for_ratio(ratio) : 0;
    return count ? add_steep(search, term, y, hyperbolic_level, count, 0, run.low) : VL_OK;
}

static vl_status add_power(feature_search *search, int32_t term, int32_t base, vl_interval exponent) {
    if (exponent.low != exponent.high) return VL_OK;
    if (exponent.low < 0) return add_divisor(search, term, base);
    return exponent.low == floor(exponent.low) ? VL_OK : add_zero(search, term, VL_SINGULAR, variable_of(base));
}

// A ripple has a knot at each radian.
static vl_status add_ripple(feature_search *search, int32_t term, int32_t angle) {
    if (!(vl_interval_width(search->ranges[angle]) > STEEP_EXPONENT)) return VL_OK;
    return add_feature(search, (vl_feature){.term = term,
                                            .kind = VL_STEEP,
                                            .variable = variable_of(angle),
                                            .knots = multiples_of(1),
                                            .least_gap = 1,
                                            .lowest_level = -INFINITY});
}

static vl_status add_sample(feature_search *search, int32_t term) {
    const vl_density *sampled = vl_term_sampled(search->formula, term);
    for (int axis = 0; sampled->kind != VL_VERTEX && axis < sampled->dim; axis++)
        VL_TRY(add_lattice(search, term, search->formula->terms[term].operands[axis], vl_sample_planes(sampled, axis)));
    return VL_OK;
}

static vl_status add_features_of(feature_search *search, int32_t k) {
    static const vl_knot units[2] = {{-1, false}, {1, false}};
    const vl_term *term = &search->formula->terms[k];
    int32_t a = term->operands[0], b = term->operands[1];
    switch (term->operation) {
    case VL_OP_ABS:
    case VL_OP_SELECT: return add_zero(search, k, VL_BREAK, variable_of(a));
    case VL_OP_MIN:
    case VL_OP_MAX:
    case VL_OP_LESS:
    case VL_OP_LESS_EQUAL:
    case VL_OP_EQUAL: return add_zero(search, k, VL_BREAK, (vl_variable){a, b});
    case VL_OP_FLOOR: return add_lattice(search, k, a, multiples_of(1));
    case VL_OP_FMOD: {
        vl_interval divisor = search->ranges[b];
        bool is_constant = divisor.low == divisor.high && isnormal(divisor.low);
        return is_constant ? add_lattice(search, k, a, multiples_of(fabs(divisor.low))) : VL_OK;
    }
    case VL_OP_SAMPLE: return add_sample(search, k);
    case VL_OP_SQRT: return add_zero(search, k, VL_SINGULAR, variable_of(a));
    case VL_OP_LOG:
    case VL_OP_LOG2:
    case VL_OP_LOG10: // One that only touches its pole may have no guard against a point that is rounded onto that.
        return search->ranges[a].low < 0 ? add_zero(search, k, VL_SINGULAR, variable_of(a)) : VL_OK;
    case VL_OP_ASIN:
    case VL_OP_ACOS:
        return add_levels(search, (vl_feature){.term = k, .kind = VL_SINGULAR, .variable = variable_of(a)}, units, 2);
    case VL_OP_POW: return add_power(search, k, a, search->ranges[b]);
    case VL_OP_DIVIDE: return add_divisor(search, k, b);
    case VL_OP_ATAN2: return add_angle(search, k, a, b);
    case VL_OP_SIN:
    case VL_OP_COS: return add_ripple(search, k, a);
    case VL_OP_EXP:
    case VL_OP_COSH:
    case VL_OP_TANH: return add_exponent(search, k, a);
    default: return VL_OK;
    }
}

// Whether the term would be unresolved over the domain even if its operands were not.
static bool is_unresolved_itself(const vl_density *formula, const vl_interval *ranges, const vl_term *term) {
    if (vl_operand_count(term->operation) == 0) return false;
    vl_interval operands[3];
    for (int j = 0; j < 3; j++) {
        operands[j] = ranges[term->operands[j]];
        operands[j].unresolved = 0;
    }
    vl_interval range = vl_term_interval(formula, term, operands[0], operands[1], operands[2]);
    return vl_interval_unresolved_height(range) > 0 || (range.may_be_nan && !vl_interval_is_nan(range));
}

vl_status vl_features_find(const vl_density *formula, const vl_interval *ranges, vl_features *features) {
    feature_search search = {formula, ranges, features, {.formula = formula, .domain_ranges = ranges}};
    vl_status status = VL_OK;
    for (int32_t k = 0; status == VL_OK && k < formula->term_count; k++) {
        if (vl_term_follows_steps(formula, k)) continue;
        if (is_unresolved_itself(formula, ranges, &formula->terms[k])) status = add_features_of(&search, k);
    }
    vl_knot_search_release(&search.knot_search);
    return status;
}

vl_status vl_find_rough_terms(const vl_density *formula, const vl_interval *ranges, vl_ints *terms) {
    int32_t count = formula->term_count;
    terms->count = 0;
    VL_TRY_MEMORY(formula->context, VL_RESERVE(formula->context, *terms, count));
    int32_t *is_needed = memset(terms->at, 0, (size_t)count * sizeof *terms->at);
    for (int32_t k = count - 1; k >= 0; k--) {
        const vl_term *term = &formula->terms[k];
        if (formula->facts[k].base == VL_NO_BASE) is_needed[k] = false;
        if (!is_needed[k] && !is_unresolved_itself(formula, ranges, term)) continue;
        for (int j = 0; j < 3; j++) is_needed[term->operands[j]] = true;
        is_needed[k] = true;
    }
    for (int32_t k = 0; k < count; k++) {
        if (!is_needed[k] && vl_interval_unresolved_height(ranges[k]) == 0) continue;
        terms->at[terms->count] = k;
        terms->count++;
    }
    return VL_OK;
}

void vl_features_release(vl_features *features) {
    for (size_t k = 0; k < features->count; k++) vl_free(features->at[k].own_list);
    vl_free(features->at);
}
