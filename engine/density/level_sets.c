// Evaluates the variables of level_sets.h, and finds their roots on segments. A variable is nearly linear in the
// simplex, so along any segment it is close to a parabola. That shows where it turns, and gives the first guess at each
// root, which is exact for the commonest variable: a squared distance.
#include "density/level_sets.h"

#include "density/term_facts.h"

// The secant method stops at a step of this fraction of the segment. Its error is then far smaller still.
#define LAST_STEP 0x1p-28
enum { MOST_STEPS = 60 };

// Newton's method for a junction takes derivatives over this step, in the triangle's own coordinates. It gives up far
// outside the triangle.
#define DIFFERENCE_STEP 0x1p-12
#define LAST_JUNCTION_STEP 0x1p-14
#define FAR_OUTSIDE 4
enum { MOST_JUNCTION_STEPS = 8 };

enum { NO_POLYNOMIAL = 3 }; // in the place of a degree above 2

static vl_level_sets *sets_of_variable(vl_level_simplex *simplex, const vl_crossing *crossing) {
    vl_variable variable = crossing->feature->variable;
    for (int k = 0; k < simplex->set_count; k++) {
        vl_level_sets *sets = &simplex->sets[k];
        if (sets->variable.plus == variable.plus && sets->variable.minus == variable.minus) return sets;
    }
    if (simplex->set_count == VL_MOST_VARIABLES) return NULL;
    vl_level_sets *sets = &simplex->sets[simplex->set_count];
    simplex->set_count++;
    sets->variable = variable;
    sets->form = &crossing->form;
    sets->knot_count = 0;
    sets->is_steep = false;
    return sets;
}

static void insert_knot(vl_level_sets *sets, vl_knot knot) {
    for (int k = 0; k < sets->knot_count; k++) {
        if (sets->knots[k].value == knot.value) return;
    }
    int at = sets->knot_count;
    for (; at > 0 && sets->knots[at - 1].value > knot.value; at--) sets->knots[at] = sets->knots[at - 1];
    sets->knots[at] = knot;
    sets->knot_count++;
}

// A steep feature's fine knots are left out, and the outer integrals take only every other one of the rest.
static bool add_knots(vl_level_sets *sets, const vl_crossing *crossing, int *room) {
    vl_knots knots = crossing->knots;
    bool is_steep = crossing->feature->kind == VL_STEEP;
    int taken = 0;
    for (int64_t number = knots.first; number < knots.end; number++) {
        bool is_end = number == knots.first || number == knots.end - 1;
        bool is_fine = knots.list ? knots.list[number].fine : number % VL_FINE_KNOTS_A_STEP != 0;
        if (is_steep && !is_end && is_fine) continue;
        if (*room == 0) return false;
        (*room)--;
        insert_knot(sets, (vl_knot){vl_knot_value(&knots, number), is_steep && !is_end && taken % 2 == 1});
        taken++;
    }
    return true;
}

// Where a steep feature crosses another, it counts as a jump at its middle knot.
static int sharp_knots(const vl_level_sets *sets) {
    return sets->is_steep && sets->knot_count > 0 ? 1 : sets->knot_count;
}

bool vl_level_sets_gather(vl_level_simplex *simplex) {
    const vl_range_analysis *analysis = simplex->analysis;
    int room = VL_MOST_FOLLOWED_KNOTS, junctions = 0;
    simplex->set_count = 0;
    simplex->is_broken = simplex->is_singular = simplex->is_steep = false;
    for (int32_t k = 0; k < analysis->crossing_count; k++) {
        const vl_crossing *crossing = &analysis->crossings[k];
        vl_level_sets *sets = sets_of_variable(simplex, crossing);
        if (!sets || !add_knots(sets, crossing, &room)) return false;
        simplex->is_broken |= crossing->feature->kind != VL_STEEP;
        simplex->is_singular |= crossing->feature->kind == VL_SINGULAR;
        simplex->is_steep |= crossing->feature->kind == VL_STEEP;
        sets->is_steep |= crossing->feature->kind == VL_STEEP;
    }
    for (int a = 0; a < simplex->set_count; a++) {
        for (int b = 0; b < a; b++) junctions += sharp_knots(&simplex->sets[a]) * sharp_knots(&simplex->sets[b]);
    }
    return junctions <= VL_MOST_JUNCTIONS;
}

// A term that is exactly linear in the simplex is evaluated by its form. That also keeps a floor or a remainder on the
// simplex's own side of a jump at its border.
static bool is_linear(const vl_range_analysis *analysis, int32_t term) {
    return analysis->terms[term].form.radius == 0;
}

// Appends the terms that a variable needs to the steps. `is_needed` is zero before and after.
static vl_status list_steps(const vl_level_simplex *simplex, vl_level_sets *sets, double *is_needed) {
    const vl_range_analysis *analysis = simplex->analysis;
    vl_context *context = analysis->formula->context;
    vl_ints *steps = &simplex->scratch->steps;
    vl_variable variable = sets->variable;
    sets->first_step = steps->count;
    is_needed[variable.plus] = true;
    if (variable.minus != VL_NO_TERM) is_needed[variable.minus] = true;
    for (int32_t k = variable.plus > variable.minus ? variable.plus : variable.minus; k >= 0; k--) {
        if (is_needed[k] == 0) continue;
        is_needed[k] = false;
        VL_TRY_MEMORY(context, VL_PUSH(context, *steps, k));
        for (int j = 0; !is_linear(analysis, k) && j < 3; j++) {
            int32_t operand = analysis->formula->terms[k].operands[j];
            if (operand != k && (analysis->choices[k] < 0 || analysis->choices[k] == j)) is_needed[operand] = true;
        }
    }
    sets->step_count = steps->count - sets->first_step;
    return VL_OK;
}

static double degree_of_term(const vl_range_analysis *analysis, int32_t k, const double *degrees) {
    const vl_term *term = &analysis->formula->terms[k];
    if (is_linear(analysis, k)) return vl_max_norm(analysis->terms[k].form.slope, 3) > 0;
    if (analysis->choices[k] >= 0) return degrees[term->operands[analysis->choices[k]]];
    double a = degrees[term->operands[0]], b = degrees[term->operands[1]];
    switch (term->operation) {
    case VL_OP_NEGATE:
    case VL_OP_ADD:
    case VL_OP_SUBTRACT: return vl_max(a, b);
    case VL_OP_SQUARE:
    case VL_OP_MULTIPLY: return a + b;
    case VL_OP_DIVIDE: return b == 0 ? a : NO_POLYNOMIAL;
    default: return NO_POLYNOMIAL;
    }
}

static bool has_degree_2(const vl_level_simplex *simplex, const vl_level_sets *sets) {
    double *degrees = simplex->scratch->values.at;
    const int32_t *steps = simplex->scratch->steps.at + sets->first_step;
    for (size_t step = sets->step_count; step > 0; step--) {
        int32_t k = steps[step - 1];
        degrees[k] = degree_of_term(simplex->analysis, k, degrees);
        if (degrees[k] >= NO_POLYNOMIAL) return false;
    }
    return true;
}

static double value_of_term(const vl_level_simplex *simplex, int32_t k, const double *position) {
    const vl_range_analysis *analysis = simplex->analysis;
    const vl_term *term = &analysis->formula->terms[k];
    const double *values = simplex->scratch->values.at;
    if (is_linear(analysis, k)) return vl_affine_at(&analysis->terms[k].form, position);
    if (analysis->choices[k] >= 0) return values[term->operands[analysis->choices[k]]];
    if (term->operation == VL_OP_CONSTANT) return term->constant;
    const double operands[3] = {values[term->operands[0]], values[term->operands[1]], values[term->operands[2]]};
    return vl_term_value(analysis->formula, k, operands);
}

double vl_level_sets_value(const vl_level_simplex *simplex, const vl_level_sets *sets, const double *point) {
    if (sets->is_quadratic) {
        const double(*square)[3] = sets->square, x = point[0], y = point[1], z = point[2];
        return sets->constant + x * (sets->linear[0] + square[0][0] * x) +
               y * (sets->linear[1] + square[1][0] * x + square[1][1] * y) +
               z * (sets->linear[2] + square[2][0] * x + square[2][1] * y + square[2][2] * z);
    }
    double position[3], *values = simplex->scratch->values.at;
    for (int k = 0; k < 3; k++) {
        position[k] = simplex->frame[0][k];
        for (int e = 0; e < 3; e++) position[k] += point[e] * simplex->frame[e + 1][k];
    }
    const int32_t *steps = simplex->scratch->steps.at + sets->first_step;
    for (size_t step = sets->step_count; step > 0; step--)
        values[steps[step - 1]] = value_of_term(simplex, steps[step - 1], position);
    return values[sets->variable.plus] - (sets->variable.minus == VL_NO_TERM ? 0 : values[sets->variable.minus]);
}

// Interpolates the values at the corners and at the middles of the edges.
static void fit_quadratic(const vl_level_simplex *simplex, vl_level_sets *sets) {
    double point[3] = {0, 0, 0}, halfway[3];
    sets->constant = vl_level_sets_value(simplex, sets, point);
    memset(sets->linear, 0, sizeof sets->linear);
    memset(sets->square, 0, sizeof sets->square);
    VL_ASSUME(simplex->rank <= 3);
    for (int i = 0; i < simplex->rank; i++) {
        point[i] = 1;
        double whole = vl_level_sets_value(simplex, sets, point) - sets->constant;
        point[i] = 0.5;
        halfway[i] = vl_level_sets_value(simplex, sets, point) - sets->constant;
        sets->square[i][i] = 2 * whole - 4 * halfway[i];
        sets->linear[i] = whole - sets->square[i][i];
        for (int j = 0; j < i; j++) {
            point[j] = 0.5;
            double both = vl_level_sets_value(simplex, sets, point) - sets->constant;
            sets->square[i][j] = 4 * (both - halfway[i] - halfway[j]);
            point[j] = 0;
        }
        point[i] = 0;
    }
    sets->is_quadratic = true;
}

vl_status vl_level_sets_prepare(vl_level_simplex *simplex) {
    const vl_density *formula = simplex->analysis->formula;
    vl_level_scratch *scratch = simplex->scratch;
    VL_TRY_MEMORY(formula->context, VL_RESERVE(formula->context, scratch->values, formula->term_count));
    memset(scratch->values.at, 0, (size_t)formula->term_count * sizeof *scratch->values.at);
    scratch->steps.count = 0;
    for (int k = 0; k < simplex->set_count; k++) VL_TRY(list_steps(simplex, &simplex->sets[k], scratch->values.at));
    for (int k = 0; k < simplex->set_count; k++) {
        simplex->sets[k].is_quadratic = false;
        if (has_degree_2(simplex, &simplex->sets[k])) fit_quadratic(simplex, &simplex->sets[k]);
    }
    return VL_OK;
}

// A variable along a segment, and the parabola start + slope t + bend t^2 through its ends and its middle.
typedef struct segment {
    const vl_level_simplex *simplex;
    const vl_level_sets *sets;
    const double *from, *to;
    double start, slope, bend;
} segment;

// A stretch of the segment along which the variable only rises or only falls.
typedef struct stretch {
    double low, high, at_low, at_high;
} stretch;

static double value_along(const segment *line, double t) {
    double point[3];
    for (int k = 0; k < 3; k++) point[k] = line->from[k] + t * (line->to[k] - line->from[k]);
    return vl_level_sets_value(line->simplex, line->sets, point);
}

// The secant method, which falls back on bisection where it would leave the stretch.
static double polish_root(const segment *line, stretch part, double knot, double t) {
    bool rises = part.at_high > part.at_low;
    double slope = line->slope + 2 * line->bend * t, miss = value_along(line, t) - knot;
    for (int step = 0; step < MOST_STEPS && miss != 0; step++) {
        *((miss > 0) == rises ? &part.high : &part.low) = t;
        double next = t - miss / slope;
        if (!(next >= part.low && next <= part.high)) next = 0.5 * (part.low + part.high);
        if (fabs(next - t) <= LAST_STEP) return next;
        double next_miss = value_along(line, next) - knot;
        slope = (next_miss - miss) / (next - t);
        t = next;
        miss = next_miss;
    }
    return t;
}

static void meet_stretch(const segment *line, stretch part, bool with_fine, vl_breakpoints *out) {
    const vl_level_sets *sets = line->sets;
    double least = vl_min(part.at_low, part.at_high), most = vl_max(part.at_low, part.at_high);
    for (int k = 0; k < sets->knot_count && sets->knots[k].value < most; k++) {
        double knot = sets->knots[k].value, rise = knot - line->start;
        if (knot <= least || (sets->knots[k].fine && !with_fine)) continue;
        // Of the two forms of the parabola's root, this takes the one in which nothing cancels.
        double slope =
            copysign(sqrt(vl_max(line->slope * line->slope + 4 * line->bend * rise, 0)), part.at_high - part.at_low);
        double t =
            slope * line->slope > 0 ? 2 * rise / (slope + line->slope) : (slope - line->slope) / (2 * line->bend);
        t = vl_clamp(t, part.low, part.high);
        out->at[out->count] = sets->is_quadratic ? t : polish_root(line, part, knot, t);
        out->count++;
    }
}

void vl_level_sets_meet(const vl_level_simplex *simplex, const vl_level_sets *sets, const double *from,
                        const double *to, bool with_fine, vl_breakpoints *out) {
    segment line = {simplex, sets, from, to, vl_level_sets_value(simplex, sets, from), 0, 0};
    double end = vl_level_sets_value(simplex, sets, to), middle = value_along(&line, 0.5);
    line.bend = 2 * ((line.start - middle) + (end - middle));
    line.slope = (end - line.start) - line.bend;
    stretch whole = {0, 1, line.start, end};
    bool turns = line.slope * (line.slope + 2 * line.bend) < 0;
    if (turns) {
        double turn = -line.slope / (2 * line.bend), at_turn = value_along(&line, turn);
        meet_stretch(&line, (stretch){0, turn, line.start, at_turn}, with_fine, out);
        whole = (stretch){turn, 1, at_turn, end};
    }
    meet_stretch(&line, whole, with_fine, out);
}

// Two variables over a triangle, at the fractions s and t of its edges from its first corner.
typedef struct variable_pair {
    const vl_level_simplex *simplex;
    const vl_level_sets *sets[2];
    const double *const *corners;
} variable_pair;

static void values_of_pair(const variable_pair *pair, double s, double t, double values[2]) {
    const double *const *corners = pair->corners;
    double point[3];
    for (int k = 0; k < 3; k++)
        point[k] = corners[0][k] + s * (corners[1][k] - corners[0][k]) + t * (corners[2][k] - corners[0][k]);
    for (int j = 0; j < 2; j++) values[j] = vl_level_sets_value(pair->simplex, pair->sets[j], point);
}

// Newton's method from the triangle's middle. Returns t, or a negative number if the junction is not in the triangle.
static double find_junction(const variable_pair *pair, const double knots[2]) {
    double s = 1.0 / 3, t = 1.0 / 3;
    for (int step = 0; step < MOST_JUNCTION_STEPS; step++) {
        double here[2], along_s[2], along_t[2];
        values_of_pair(pair, s, t, here);
        values_of_pair(pair, s + DIFFERENCE_STEP, t, along_s);
        values_of_pair(pair, s, t + DIFFERENCE_STEP, along_t);
        for (int j = 0; j < 2; j++) {
            along_s[j] -= here[j];
            along_t[j] -= here[j];
            here[j] -= knots[j];
        }
        double scale = DIFFERENCE_STEP / (along_s[0] * along_t[1] - along_s[1] * along_t[0]);
        double s_step = scale * (along_t[0] * here[1] - along_t[1] * here[0]);
        double t_step = scale * (along_s[1] * here[0] - along_s[0] * here[1]);
        s += s_step;
        t += t_step;
        if (!(fabs(s) + fabs(t) < FAR_OUTSIDE)) return -1;
        if (fabs(s_step) + fabs(t_step) <= LAST_JUNCTION_STEP) break;
    }
    return s > 0 && s + t < 1 ? t : -1;
}

void vl_level_sets_join(const vl_level_simplex *simplex, const double *const corners[3], vl_breakpoints *out) {
    for (int a = 1; a < simplex->set_count; a++) {
        for (int b = 0; b < a; b++) {
            variable_pair pair = {simplex, {&simplex->sets[a], &simplex->sets[b]}, corners};
            int counts[2] = {sharp_knots(pair.sets[0]), sharp_knots(pair.sets[1])};
            for (int k = 0; k < counts[0] * counts[1]; k++) {
                const int numbers[2] = {k / counts[1], k % counts[1]};
                double knots[2];
                for (int j = 0; j < 2; j++) {
                    const vl_level_sets *sets = pair.sets[j];
                    knots[j] = sets->knots[sets->is_steep ? sets->knot_count / 2 : numbers[j]].value;
                }
                out->at[out->count] = find_junction(&pair, knots);
                out->count += out->at[out->count] > 0;
            }
        }
    }
}
