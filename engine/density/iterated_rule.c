// The iterated integral of iterated_rule.h. In the simplex's own coordinates (a, b, c), a *line* runs along a, a
// *slice* is the triangle at one c, and a triangle is its only slice. The error is the sum, over the stretches between
// breakpoints at every level, of the differences between the Kronrod and the Gauss rule.
#include "density/iterated_rule.h"

// Breakpoints that are nearer than this fraction of their segment count as one.
#define LEAST_STRETCH 0x1p-44

// The difference between the two rules is the error of the Gauss rule. Without a jump or a kink that a breakpoint might
// have missed, the Kronrod rule is taken to be this much better. That is empirical, and spares much work on thin
// shells.
#define SMOOTH_GAIN 0x1p-8

enum { WIDEST_VECTOR = 8 }; // in lanes, of any instruction set

// A sum of signed errors, whose size joins the total when its stretch ends.
typedef struct stretch_error {
    int stretch;
    double sum;
} stretch_error;

// What the outer levels give to the segments of one line.
typedef struct line_weights {
    double weight;
    double error_weights[2]; // with the error weight in the place of the weight, along b and along c
    int stretches[2];        // the numbers of the stretches along b and along c that hold the line
} line_weights;

typedef struct iteration {
    const vl_polytope_job *job;
    const double *origin;
    vl_level_simplex simplex;
    const vl_line_rule *middle_rule;
    vl_iterated_result *result;

    vl_segment_batch *segments;
    int queued, capacity;
    line_weights weights[VL_MOST_SEGMENTS];
    stretch_error errors[2];
    int stretch_count;
} iteration;

// How steadily the variables change between two corners, each as a fraction of its range over all corners.
static double alignment(const vl_level_simplex *simplex, const vl_patch *patch, int from, int to) {
    double product = 1;
    for (int k = 0; k < simplex->set_count; k++) {
        const double *slope = simplex->sets[k].form->slope;
        double rise = vl_dot(slope, patch->corners[to], 3) - vl_dot(slope, patch->corners[from], 3);
        product *= fabs(rise) / vl_max_norm(slope, 3);
    }
    return product;
}

// The lines take the edge that crosses the level sets most directly, and the slices the face that does.
static void choose_frame(vl_level_simplex *simplex, const vl_patch *patch) {
    static const int orders[6][4] = {{0, 1, 2, 3}, {0, 2, 1, 3}, {1, 2, 0, 3},
                                     {0, 3, 1, 2}, {1, 3, 0, 2}, {2, 3, 0, 1}};
    const int *order = orders[0];
    double best = -1;
    for (int k = 0; k < (simplex->rank == 2 ? 3 : 6); k++) {
        double score = alignment(simplex, patch, orders[k][0], orders[k][1]);
        if (score > best) order = orders[k];
        best = vl_max(score, best);
    }
    int corners[4] = {order[0], order[1], order[2], order[3]};
    if (simplex->rank == 3 &&
        alignment(simplex, patch, order[0], order[3]) * alignment(simplex, patch, order[1], order[3]) >
            alignment(simplex, patch, order[0], order[2]) * alignment(simplex, patch, order[1], order[2])) {
        corners[2] = order[3];
        corners[3] = order[2];
    }
    for (int k = 0; k < 3; k++) {
        simplex->frame[0][k] = patch->corners[corners[0]][k];
        for (int c = 1; c < 4; c++)
            simplex->frame[c][k] = c <= simplex->rank ? patch->corners[corners[c]][k] - simplex->frame[0][k] : 0;
    }
}

static void add_to_stretch(iteration *it, int level, int stretch, double error) {
    stretch_error *open = &it->errors[level];
    if (open->stretch != stretch) {
        it->result->error += fabs(open->sum);
        *open = (stretch_error){stretch, 0};
    }
    open->sum += error;
}

static vl_status flush_segments(iteration *it) {
    vl_density_evaluator *evaluator = it->job->evaluator;
    vl_segment_batch *batch = it->segments;
    if (it->queued == 0) return VL_OK;
    for (batch->width = it->queued; batch->width % WIDEST_VECTOR != 0; batch->width++) {
        for (int k = 0; k < 3; k++) batch->starts[k][batch->width] = batch->starts[k][0];
        batch->lengths[batch->width] = batch->lengths[0];
        batch->weights[batch->width] = 0;
    }
    int points = batch->width * batch->rule->count;
    it->job->kernels->place_segments(batch, it->job->integrand->domain, it->origin, evaluator->memory);
    VL_TRY(vl_evaluator_evaluate_in(evaluator, points, it->job->region->simplex));
    it->job->kernels->sum_segments(batch, evaluator->memory + VL_VALUES, it->job->region->site, &it->result->sums);
    it->result->points += points;
    double inner_error = 0;
    for (int k = 0; k < it->queued; k++) {
        const line_weights *line = &it->weights[k];
        double integral = batch->means[k] * batch->lengths[k];
        inner_error += batch->weights[k] * fabs(batch->errors[k]);
        for (int level = 0; level < 2; level++)
            add_to_stretch(it, level, line->stretches[level], line->error_weights[level] * integral);
    }
    it->result->error += inner_error;
    it->queued = 0;
    return VL_OK;
}

static void begin_breakpoints(vl_breakpoints *breaks) {
    breaks->at[0] = 0;
    breaks->count = 1;
}

static void add_breakpoints(const iteration *it, const double *from, const double *to, bool with_fine,
                            vl_breakpoints *breaks) {
    for (int k = 0; k < it->simplex.set_count; k++)
        vl_level_sets_meet(&it->simplex, &it->simplex.sets[k], from, to, with_fine, breaks);
}

// Adds the end, and sorts.
static void end_breakpoints(vl_breakpoints *breaks) {
    for (int k = 2; k < breaks->count; k++) {
        double value = breaks->at[k];
        int at = k;
        for (; breaks->at[at - 1] > value; at--) breaks->at[at] = breaks->at[at - 1];
        breaks->at[at] = value;
    }
    breaks->at[breaks->count] = 1;
    breaks->count++;
}

static vl_status add_line(iteration *it, double b, double c, const line_weights *weights) {
    const double rest = 1 - b - c, from[3] = {0, b, c}, to[3] = {rest, b, c};
    double(*frame)[3] = it->simplex.frame;
    vl_segment_batch *batch = it->segments;
    vl_breakpoints breaks;
    begin_breakpoints(&breaks);
    add_breakpoints(it, from, to, true, &breaks);
    end_breakpoints(&breaks);
    for (int k = 1; k < breaks.count; k++) {
        double a = rest * breaks.at[k - 1], fraction = breaks.at[k] - breaks.at[k - 1];
        if (fraction < LEAST_STRETCH) continue;
        if (it->queued == it->capacity) VL_TRY(flush_segments(it));
        int at = it->queued;
        it->queued++;
        for (int axis = 0; axis < 3; axis++)
            batch->starts[axis][at] = frame[0][axis] + a * frame[1][axis] + b * frame[2][axis] + c * frame[3][axis];
        batch->lengths[at] = rest * fraction;
        batch->weights[at] = weights->weight * rest * fraction;
        it->weights[at] = *weights;
    }
    return VL_OK;
}

// `outer` has the slice's weight, and its error weight and stretch along c.
static vl_status add_slice(iteration *it, double c, line_weights outer) {
    const double rest = 1 - c, ends[2][3] = {{0, 0, c}, {rest, 0, c}}, apex[3] = {0, rest, c};
    const vl_line_rule *rule = it->middle_rule;
    vl_breakpoints breaks;
    begin_breakpoints(&breaks);
    for (int side = 0; side < 2; side++) add_breakpoints(it, ends[side], apex, false, &breaks);
    vl_level_sets_join(&it->simplex, (const double *[]){ends[0], ends[1], apex}, &breaks);
    end_breakpoints(&breaks);
    for (int k = 1; k < breaks.count; k++) {
        double start = rest * breaks.at[k - 1], length = rest * (breaks.at[k] - breaks.at[k - 1]);
        if (length < LEAST_STRETCH * rest) continue;
        it->stretch_count++;
        for (int node = 0; node < rule->count; node++) {
            double weight = length * rule->weights[node], error_weight = length * rule->error_weights[node];
            line_weights line = {outer.weight * weight,
                                 {outer.weight * error_weight, outer.error_weights[1] * weight},
                                 {it->stretch_count, outer.stretches[1]}};
            VL_TRY(add_line(it, start + length * rule->nodes[node], c, &line));
        }
    }
    return VL_OK;
}

// A level set may also enter a slice by touching the middle of one of the edges that the lines end on. Such an edge
// runs from the corner `end` to the corner b = 1, and both move toward c = 1. The places where a variable turns along
// those edges lie nearly on a straight line, so this looks for the knots on that line.
static void add_tangencies(const iteration *it, const vl_level_sets *sets, const double *end, vl_breakpoints *breaks) {
    // The face in the coordinates t, toward b = 1, and c, at the corners and the middles of its edges.
    static const double samples[5][2] = {{0, 0}, {0.5, 0}, {1, 0}, {0, 0.5}, {0.5, 0.5}};
    double values[5], points[2][3];
    for (int k = 0; k < 5; k++) {
        double t = samples[k][0], c = samples[k][1], point[3] = {end[0] * (1 - t - c), t, c};
        values[k] = vl_level_sets_value(&it->simplex, sets, point);
    }
    // There the variable is about its first value + slope t + bend t^2 + twist t c + terms in c alone.
    double bend = 2 * (values[0] + values[2]) - 4 * values[1], slope = values[2] - values[0] - bend;
    double twist = 4 * (values[4] - values[3] - values[1] + values[0]);

    // The turn is at t = start + drift c, where the derivative by t is 0. It must lie between 0 and 1 - c. Each
    // of those limits has the form limit[0] + limit[1] c >= 0, and narrows the span of c.
    double start = -slope / (2 * bend), drift = -twist / (2 * bend), span[2] = {0, 1};
    const double limits[2][2] = {{start, drift}, {1 - start, -1 - drift}};
    for (int k = 0; k < 2; k++) {
        double crossing = -limits[k][0] / limits[k][1];
        if (!isfinite(limits[k][0] + limits[k][1]) || (limits[k][1] == 0 && limits[k][0] < 0)) return;
        if (limits[k][1] > 0) span[0] = vl_max(span[0], crossing);
        if (limits[k][1] < 0) span[1] = vl_min(span[1], crossing);
    }
    if (!(span[0] < span[1])) return;
    for (int k = 0; k < 2; k++) {
        double t = start + drift * span[k];
        points[k][0] = end[0] * (1 - t - span[k]);
        points[k][1] = t;
        points[k][2] = span[k];
    }
    int first = breaks->count;
    vl_level_sets_meet(&it->simplex, sets, points[0], points[1], false, breaks);
    for (int k = first; k < breaks->count; k++) breaks->at[k] = span[0] + breaks->at[k] * (span[1] - span[0]);
}

static vl_status add_tetrahedron(iteration *it, double size) {
    static const double corners[4][3] = {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
    vl_breakpoints breaks;
    begin_breakpoints(&breaks);
    for (int corner = 0; corner < 3; corner++) {
        add_breakpoints(it, corners[corner], corners[3], false, &breaks);
        vl_level_sets_join(&it->simplex, (const double *[]){corners[corner], corners[(corner + 1) % 3], corners[3]},
                           &breaks);
    }
    int on_edges = breaks.count;
    for (int k = 0; k < it->simplex.set_count; k++) {
        for (int corner = 0; corner < 2; corner++) add_tangencies(it, &it->simplex.sets[k], corners[corner], &breaks);
    }
    // Past a tangency, a slice's integral grows with the power 3 / 2.
    bool is_graded = breaks.count > on_edges && !it->simplex.is_steep;
    const vl_line_rule *rule = is_graded ? &it->job->evaluator->bound_density->line_rules.graded_rule : it->middle_rule;
    end_breakpoints(&breaks);
    for (int k = 1; k < breaks.count; k++) {
        double length = breaks.at[k] - breaks.at[k - 1], scale = 6 * size * length;
        for (int node = 0; length >= LEAST_STRETCH && node < rule->count; node++) {
            line_weights slice = {scale * rule->weights[node], {0, scale * rule->error_weights[node]}, {0, k}};
            VL_TRY(add_slice(it, breaks.at[k - 1] + length * rule->nodes[node], slice));
        }
    }
    return VL_OK;
}

static void choose_rules(iteration *it) {
    const vl_line_rules *rules = &it->job->evaluator->bound_density->line_rules;
    const vl_level_simplex *simplex = &it->simplex;
    const vl_line_rule *inner = simplex->is_singular ? &rules->graded_rule
                                : simplex->is_steep  ? &rules->long_rule
                                                     : &rules->short_rule;
    it->middle_rule = simplex->is_steep && !simplex->is_singular && simplex->rank == 3 ? &rules->short_rule : inner;
    it->segments->rule = inner;
    it->capacity = VL_BATCH / inner->count / WIDEST_VECTOR * WIDEST_VECTOR;
    VL_ASSERT(it->capacity <= VL_MOST_SEGMENTS);
}

vl_status vl_iterated_rule_apply(const vl_polytope_job *job, const vl_patch *patch, const double *origin,
                                 vl_iterated_result *out) {
    vl_density_evaluator *evaluator = job->evaluator;
    iteration it; // which is large, and so is not zeroed as a whole
    it.simplex.analysis = &evaluator->analysis;
    it.simplex.scratch = &evaluator->level_scratch;
    it.simplex.rank = job->integrand->rule.rank;
    *out = (vl_iterated_result){.followed = vl_level_sets_gather(&it.simplex)};
    if (!out->followed) return VL_OK;
    choose_frame(&it.simplex, patch);
    VL_TRY(vl_level_sets_prepare(&it.simplex));

    it.job = job;
    it.origin = origin;
    it.result = out;
    it.segments = &evaluator->segment_batch;
    it.queued = it.stretch_count = 0;
    it.errors[0] = it.errors[1] = (stretch_error){0, 0};
    memcpy(it.segments->direction, it.simplex.frame[1], sizeof it.segments->direction);
    choose_rules(&it);
    VL_TRY(it.simplex.rank == 3 ? add_tetrahedron(&it, patch->size)
                                : add_slice(&it, 0, (line_weights){.weight = 2 * patch->size}));
    VL_TRY(flush_segments(&it));
    out->error += fabs(it.errors[0].sum) + fabs(it.errors[1].sum);
    if (!it.simplex.is_broken && it.simplex.rank == 3) out->error *= SMOOTH_GAIN;
    return VL_OK;
}
