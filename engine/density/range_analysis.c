// The two passes of range_analysis.h over a formula. The forward pass bounds each term. The backward pass finds how
// much each term matters, which is not at all in a branch that the region does not take.
#include "density/range_analysis.h"

#include "density/term_facts.h"

// A variable is nearly linear if its form's radius is at most this fraction of its range. Lines across its level sets
// then meet each only once, and lines along them at most twice.
#define NEARLY_LINEAR 0.125

// A singularity spoils the rule from this far outside a region, as a fraction of the variable's range in it.
#define SINGULAR_REACH 0.25

// A steep feature is followed if the polytope is this many times as large as the least gap between its knots. Cutting
// at planes is cheap, but following curved level sets costs as much as many rounds of bisection.
#define THIN_PLANES 16
#define THIN_CURVES 256

#define NEAR_POLE 0x1p-24 // as a fraction of a divisor's range

typedef struct analysis_job {
    vl_range_analysis *analysis;
    const vl_hull *region;
    double most_planes, most_curved_knots;
    size_t next_feature;
} analysis_job;

vl_status vl_range_analysis_open(vl_range_analysis *analysis, const vl_density *formula, const vl_features *features,
                                 double negligible) {
    vl_context *context = formula->context;
    vl_range_analysis_close(analysis);
    *analysis = (vl_range_analysis){.formula = formula, .features = features, .negligible = negligible};
    analysis->terms = VL_NEW(context, vl_enclosure, formula->term_count);
    analysis->choices = VL_NEW(context, int8_t, formula->term_count);
    analysis->heights = VL_NEW(context, double, formula->term_count);
    analysis->crossings = VL_NEW(context, vl_crossing, features ? features->count : 0);
    VL_TRY_MEMORY(context, analysis->terms && analysis->choices && analysis->heights && analysis->crossings);
    return VL_OK;
}

void vl_range_analysis_close(vl_range_analysis *analysis) {
    vl_free(analysis->terms);
    vl_free(analysis->choices);
    vl_free(analysis->heights);
    vl_free(analysis->crossings);
}

// Narrows an interval by a form, and keeps its unresolved height.
static void tighten(const vl_hull *region, vl_enclosure *value) {
    if (!(value->form.radius < INFINITY)) return;
    vl_interval *range = &value->range, linear = vl_hull_range(region, &value->form);
    if (!(linear.high - linear.low < INFINITY) || linear.low > range->high || linear.high < range->low) return;
    double height = vl_interval_unresolved_height(*range);
    range->low = vl_max(range->low, linear.low);
    range->high = vl_min(range->high, linear.high);
    range->unresolved = vl_interval_fraction(height, vl_interval_width(*range));
    range->has_pole = false;
}

// Keeps a form only where it says more than the interval.
static void keep_better_form(vl_enclosure *value) {
    const vl_affine *form = &value->form;
    bool is_finite = isfinite(form->center + form->slope[0] + form->slope[1] + form->slope[2]);
    bool is_better = form->radius == 0 || 2 * form->radius < vl_interval_width(value->range);
    if (!is_finite || !is_better) value->form = vl_affine_of_interval(value->range);
}

// Whether two terms have one value in the whole region, because one chooses the other or both choose a third.
static bool are_same(const vl_range_analysis *analysis, int32_t a, int32_t b) {
    while (a != b) {
        int32_t *later = a > b ? &a : &b;
        if (analysis->choices[*later] < 0) return false;
        *later = analysis->formula->terms[*later].operands[analysis->choices[*later]];
    }
    return true;
}

static vl_enclosure difference(const analysis_job *job, int32_t plus, int32_t minus) {
    static const vl_term subtraction = {.operation = VL_OP_SUBTRACT};
    const vl_enclosure *a = &job->analysis->terms[plus], *b = &job->analysis->terms[minus];
    if (are_same(job->analysis, plus, minus)) return (vl_enclosure){.range = vl_interval_constant(0)};
    vl_enclosure value = {vl_term_interval(job->analysis->formula, &subtraction, a->range, b->range, a->range),
                          vl_affine_combine(1, &a->form, -1, &b->form)};
    tighten(job->region, &value);
    return value;
}

typedef enum ordering { UNDECIDED, LESS, EQUAL, GREATER } ordering;

// How a term's first operand compares with its second in the whole region.
static ordering order_of(const analysis_job *job, const vl_term *term) {
    vl_interval a = job->analysis->terms[term->operands[0]].range, b = job->analysis->terms[term->operands[1]].range;
    if (a.may_be_nan || b.may_be_nan) return UNDECIDED;
    if (a.high < b.low) return LESS;
    if (a.low > b.high) return GREATER;
    vl_interval range = difference(job, term->operands[0], term->operands[1]).range;
    return range.high < 0 ? LESS : range.low > 0 ? GREATER : range.low == range.high ? EQUAL : UNDECIDED;
}

static bool holds(vl_operation comparison, ordering order) {
    return order == LESS ? comparison != VL_OP_EQUAL : order == EQUAL && comparison != VL_OP_LESS;
}

// The operand whose value a term takes in the whole region, or -1.
static int choice_of(const analysis_job *job, const vl_term *term) {
    vl_interval a = job->analysis->terms[term->operands[0]].range, b = job->analysis->terms[term->operands[1]].range;
    if (term->operation == VL_OP_SELECT) {
        if (a.high <= 0 || are_same(job->analysis, term->operands[1], term->operands[2])) return 2;
        return a.low > 0 && !a.may_be_nan ? 1 : -1;
    }
    if (term->operation != VL_OP_MIN && term->operation != VL_OP_MAX) return -1;
    if (vl_interval_is_nan(b)) return 0;
    ordering order = order_of(job, term);
    return order == UNDECIDED ? -1 : order == (term->operation == VL_OP_MAX ? LESS : GREATER);
}

// A vertex density is linear in a simplex of its own mesh.
static vl_enclosure vertex_sample(const analysis_job *job, const vl_density *sampled, vl_interval range) {
    const vl_domain *mesh = sampled->mesh;
    int32_t first = vl_domain_simplex(mesh, job->region->simplex)[0];
    vl_enclosure value = {range, {.center = sampled->values[first]}};
    vl_simplex_gradient(mesh, sampled->values, job->region->simplex, value.form.slope);
    for (int k = 0; k < mesh->dim; k++)
        value.form.center += value.form.slope[k] * (job->region->origin[k] - vl_domain_vertex(mesh, first)[k]);
    tighten(job->region, &value);
    return value;
}

static vl_enclosure leaf_value(const analysis_job *job, const vl_term *term) {
    if (term->operation == VL_OP_CONSTANT) {
        vl_interval range = vl_interval_constant(term->constant);
        return (vl_enclosure){range, vl_affine_of_interval(range)};
    }
    int axis = (int)(term->operation - VL_OP_X);
    vl_affine form = {.center = job->region->origin[axis]};
    form.slope[axis] = 1;
    return (vl_enclosure){vl_hull_range(job->region, &form), form};
}

// A divisor that reaches 0 at the region's border stays a little above, by the margin for rounding. Its quotient would
// then look like a huge peak and not like a pole. A divisor that has a steep feature is known not to reach 0.
static vl_interval with_pole(const analysis_job *job, int32_t k, vl_interval divisor) {
    const vl_features *features = job->analysis->features;
    bool has_feature = features && job->next_feature < features->count && features->at[job->next_feature].term == k;
    if (has_feature || vl_interval_is_nan(divisor) ||
        vl_interval_smallest(divisor) > NEAR_POLE * vl_interval_width(divisor))
        return divisor;
    divisor.low = vl_min(divisor.low, 0);
    divisor.high = vl_max(divisor.high, 0);
    return divisor;
}

static vl_enclosure term_value(const analysis_job *job, int32_t k) {
    vl_range_analysis *analysis = job->analysis;
    const vl_density *formula = analysis->formula;
    const vl_term *term = &formula->terms[k];
    analysis->choices[k] = -1;
    if (vl_operand_count(term->operation) == 0) return leaf_value(job, term);

    const vl_enclosure *a = &analysis->terms[term->operands[0]], *b = &analysis->terms[term->operands[1]],
                       *c = &analysis->terms[term->operands[2]];
    int choice = choice_of(job, term);
    analysis->choices[k] = (int8_t)choice;
    if (choice >= 0) return analysis->terms[term->operands[choice]];

    bool is_inverse_power = term->operation == VL_OP_POW && b->range.high < 0;
    vl_interval first = is_inverse_power ? with_pole(job, k, a->range) : a->range;
    vl_interval second = term->operation == VL_OP_DIVIDE ? with_pole(job, k, b->range) : b->range;
    vl_enclosure value = {vl_term_interval(formula, term, first, second, c->range), {.radius = INFINITY}};
    if (vl_is_comparison(term->operation) && value.range.low < value.range.high) {
        ordering order = order_of(job, term);
        if (order != UNDECIDED) value.range = vl_interval_constant(holds(term->operation, order));
    }
    if (term->operation == VL_OP_SAMPLE && vl_term_sampled(formula, k)->mesh && job->region->simplex >= 0)
        return vertex_sample(job, vl_term_sampled(formula, k), value.range);
    if (vl_interval_width(value.range) > 0) value.form = vl_term_affine(formula, term, a, b, c, value.range);

    // With one operand that varies, the interval is as tight as that operand's.
    if (vl_operand_count(term->operation) > 1 && vl_interval_width(a->range) > 0 && vl_interval_width(b->range) > 0 &&
        !value.range.has_pole)
        tighten(job->region, &value);
    keep_better_form(&value);
    return value;
}

// Whether integration can follow a feature that has these knots in the region.
static bool can_follow(const analysis_job *job, const vl_crossing *crossing, vl_interval range) {
    const vl_affine *form = &crossing->form;
    bool is_planar = form->radius == 0;
    if (range.may_be_nan || !(form->radius <= NEARLY_LINEAR * vl_interval_width(range))) return false;
    bool is_steep = crossing->feature->kind == VL_STEEP;
    double most_knots = is_planar ? job->most_planes : job->most_curved_knots;
    if ((double)vl_knots_count(&crossing->knots) > most_knots * (is_steep ? VL_FINE_KNOTS_A_STEP : 1)) return false;
    if (!is_steep) return true;
    double span = job->region->extent * sqrt(vl_dot(form->slope, form->slope, 3));
    return span > (is_planar ? THIN_PLANES : THIN_CURVES) * crossing->feature->least_gap;
}

// Lists the feature as a crossing if it is one. Returns whether it leaves nothing unresolved in the region.
static bool settle_feature(const analysis_job *job, const vl_feature *feature) {
    vl_range_analysis *analysis = job->analysis;
    vl_enclosure variable = analysis->terms[feature->variable.plus];
    if (feature->variable.minus != VL_NO_TERM)
        variable = difference(job, feature->variable.plus, feature->variable.minus);
    vl_interval range = variable.range;
    if (vl_interval_is_nan(range)) return true;

    vl_crossing crossing = {feature, variable.form, feature->knots, 0};
    vl_knots_narrow(&crossing.knots, range.low, range.high);
    double reach = feature->kind == VL_SINGULAR ? SINGULAR_REACH * vl_interval_width(range) : 0;
    bool is_near = reach > 0 && vl_knots_lie_between(feature->knots, range.low - reach, range.high + reach);
    if (vl_knots_count(&crossing.knots) == 0 && !is_near) return feature->kind == VL_BREAK;
    if (!can_follow(job, &crossing, range)) return false;
    analysis->crossings[analysis->crossing_count] = crossing;
    analysis->crossing_count++;
    return true;
}

// Lowers a term's unresolved fraction to that of its operands, if all its own features are settled.
static void settle_term(analysis_job *job, int32_t k) {
    vl_range_analysis *analysis = job->analysis;
    const vl_features *features = analysis->features;
    const vl_term *term = &analysis->formula->terms[k];
    vl_interval *range = &analysis->terms[k].range;
    size_t first = job->next_feature;
    while (job->next_feature < features->count && features->at[job->next_feature].term == k) job->next_feature++;
    if (analysis->choices[k] >= 0 || (first == job->next_feature && range->unresolved == 0)) return;

    float inherited = 0;
    for (int j = 0; j < 3; j++) {
        vl_interval operand = analysis->terms[term->operands[j]].range;
        if (vl_interval_width(operand) > 0 || operand.may_be_nan) inherited = fmaxf(inherited, operand.unresolved);
    }
    // An operation on steps has no features of its own: it is constant between those of its operands.
    bool settled = first < job->next_feature || (inherited == 0 && vl_term_follows_steps(analysis->formula, k));
    for (size_t f = first; f < job->next_feature; f++) {
        const vl_feature *feature = &features->at[f];
        settled &= settle_feature(job, feature);
        vl_interval exponent = analysis->terms[term->operands[0]].range;
        if (feature->kind == VL_STEEP && exponent.low < feature->lowest_level)
            inherited = fmaxf(inherited, (float)exp(vl_min(feature->lowest_level - exponent.high, 0)));
    }
    if (settled) range->unresolved = fminf(range->unresolved, inherited);
}

// The fraction of a term's width that an operand accounts for.
static double share_of_operand(const vl_range_analysis *analysis, int32_t k, int j) {
    const vl_term *term = &analysis->formula->terms[k];
    vl_interval own = analysis->terms[term->operands[j]].range;
    if (analysis->choices[k] >= 0) return j == analysis->choices[k];
    if (own.may_be_nan) return 1;
    double width = vl_interval_width(own);
    if (term->operation == VL_OP_MULTIPLY) {
        width = vl_interval_times(width, vl_interval_largest(analysis->terms[term->operands[!j]].range));
    } else if (term->operation != VL_OP_ADD && term->operation != VL_OP_SUBTRACT) {
        return width > 0;
    }
    return width == 0 ? 0 : vl_min(width / vl_interval_width(analysis->terms[k].range), 1);
}

static void drop_negligible_crossings(vl_range_analysis *analysis) {
    const vl_density *formula = analysis->formula;
    int32_t last = formula->term_count - 1, kept = 0;
    double *heights = analysis->heights;
    memset(heights, 0, (size_t)formula->term_count * sizeof *heights);
    heights[last] = vl_interval_width(analysis->terms[last].range);
    for (int32_t k = last; k > analysis->crossings[0].feature->term; k--) {
        const vl_term *term = &formula->terms[k];
        for (int j = 0; heights[k] > 0 && j < vl_operand_count(term->operation); j++) {
            double height = vl_interval_times(heights[k], share_of_operand(analysis, k, j));
            heights[term->operands[j]] = vl_max(heights[term->operands[j]], height);
        }
    }
    for (int32_t k = 0; k < analysis->crossing_count; k++) {
        vl_crossing crossing = analysis->crossings[k];
        crossing.height = heights[crossing.feature->term];
        if (!(crossing.height > analysis->negligible)) continue;
        analysis->crossings[kept] = crossing;
        kept++;
    }
    analysis->crossing_count = kept;
}

vl_interval vl_analyse_region(vl_range_analysis *analysis, const vl_hull *region, double most_planes,
                              double most_curved_knots) {
    analysis_job job = {analysis, region, most_planes, most_curved_knots, 0};
    int32_t count = analysis->formula->term_count;
    analysis->crossing_count = 0;
    for (int32_t k = 0; k < count; k++) {
        analysis->terms[k] = term_value(&job, k);
        if (analysis->features && region->extent > 0) settle_term(&job, k);
    }
    if (analysis->crossing_count > 0) drop_negligible_crossings(analysis);
    return analysis->terms[count - 1].range;
}
