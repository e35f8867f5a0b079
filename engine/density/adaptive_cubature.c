// Globally adaptive cubature over a polytope's patches: those with the largest errors are bisected until the errors add
// up to less than the accuracy. At a jump that cannot be followed, that would take millions of patches, so beyond a
// budget of splits a polytope goes on only while its error falls fast.
#include "density/iterated_rule.h"
#include "density/patch_heap.h"

// Unless a reason is given, the values below are empirical: they trade time against accuracy on rough densities.
enum {
    DOMAIN_BUDGET = 1 << 16, // splits at the default accuracy, divided among the polytopes by measure or by mass
    LEAST_BUDGET = 32,
    FIRST_REVIEW = LEAST_BUDGET / 4, // progress is reviewed after this many splits, and then whenever they quadruple
    MOST_SPLITS = 1 << 20,           // of one polytope, which bounds its memory
    MOST_SPIKE_SPLITS = 8192,
    PATCHES_AT_ONCE = 8,   // the halves of up to four patches are evaluated in one batch
    MOST_POINTS = 1 << 28, // of the iterated rule in one polytope, which take some seconds
};

// The budget grows as the inverse square root of the accuracy, from its size at the default, within these factors.
#define DEFAULT_ACCURACY 1e-6
#define LEAST_BUDGET_FACTOR 0.25
#define MOST_BUDGET_FACTOR 16

// A formula gets more, because its jumps can be followed once the patches are small enough.
#define FORMULA_BUDGET_FACTOR 4

// A patch is split along with the worst one if it has this fraction of its error.
#define COMPARABLE_ERROR 0.25

// Four times the splits divide the error along a jump by 4 in 2D and by 2 in 3D. Good progress is more than that. While
// the error is a large fraction of the mass, slow progress is enough.
#define GOOD_PROGRESS 6
#define SLOW_PROGRESS 1.2
#define LARGE_ERROR 0.05

// With an error of this many times the mass, the bounds leave room for a peak that no point has met yet.
#define HIDDEN_PEAK 16

// If one patch has more than this fraction of the error, a spike is still being tracked down.
#define SPIKE_FRACTION 0.125

// Running sums lose small errors beside the huge ones that they held before. They are summed afresh when the error has
// fallen to this fraction of its peak, while about ten of its digits are still good.
#define RECOUNT_FRACTION 1e-6

// The cubature falls back to its rule without negative weights on a rough patch. A mass that differs from the main
// rule's by more than this fraction shows that it did.
#define RULE_ROUNDING 0x1p-40

typedef struct refinement {
    vl_polytope_job *job;
    vl_patches *patches;
    double size, mass; // of the whole polytope
    double error;      // of the patches
    int64_t points;    // of the iterated rule
} refinement;

vl_status vl_job_add_patch(vl_polytope_job *job, const double *const *corners, bool smooth) {
    static const double no_offset[3] = {0, 0, 0};
    vl_patches *patches = &job->evaluator->patches;
    VL_TRY_MEMORY(job->context, VL_RESERVE(job->context, *patches, 1));
    vl_patch *patch = &patches->at[patches->count];
    patches->count++;
    vl_patch_set(patch, job->integrand->domain, corners, no_offset, job->region->simplex);
    patch->smooth = smooth;
    return VL_OK;
}

static vl_status split_large_patches(const refinement *state) {
    vl_patches *patches = state->patches;
    const vl_polytope_job *job = state->job;
    for (size_t k = 0; k < patches->count; k++) {
        while (patches->at[k].size > job->integrand->largest_patch) {
            VL_TRY_MEMORY(job->context, VL_RESERVE(job->context, *patches, 1));
            vl_patch_halve(&patches->at[k], job->integrand->rule.rank, &patches->at[patches->count]);
            patches->count++;
        }
    }
    return VL_OK;
}

// Analyses a formula's range over a patch, and applies the iterated rule if features cross it that can be followed.
// Those that are not followed count as unresolved in `range`.
static vl_status follow_features(const vl_polytope_job *job, vl_patch *patch, vl_interval *range,
                                 vl_iterated_result *result) {
    const vl_integrand *integrand = job->integrand;
    vl_range_analysis *analysis = &job->evaluator->analysis;
    vl_quad points[4];
    double origin[3];
    vl_patch_origin(patch, integrand->domain, job->region->origin, origin);
    vl_hull region = vl_hull_of_patch(integrand, patch, origin, job->extent, points);
    *range = vl_analyse_region(analysis, &region, VL_MOST_FOLLOWED_KNOTS, VL_MOST_FOLLOWED_KNOTS);
    patch->smooth = analysis->crossing_count == 0 && vl_interval_unresolved_height(*range) == 0;
    result->followed = false;
    if (analysis->crossing_count == 0) return VL_OK;

    // The iterated rule comes so near its breakpoints that rounding could put a point on a pole.
    bool is_worthwhile = vl_interval_unresolved_height(*range) < INFINITY && !range->has_pole && !integrand->opaque;
    if (is_worthwhile) VL_TRY(vl_iterated_rule_apply(job, patch, origin, result));
    if (result->followed) return VL_OK;
    double height = vl_interval_unresolved_height(*range);
    for (int32_t k = 0; k < analysis->crossing_count; k++) height += analysis->crossings[k].height;
    range->unresolved = vl_interval_fraction(height, vl_interval_width(*range));
    return VL_OK;
}

// Applies the rule of degree 7 to some patches that fit in one batch.
static vl_status apply_plain_rule(const vl_polytope_job *job, vl_patch *const *patches, const vl_interval *ranges,
                                  int count) {
    const vl_integrand *integrand = job->integrand;
    const vl_rule *rule = &integrand->rule;
    vl_density_evaluator *evaluator = job->evaluator;

    // Without check points, each patch overwrites those of the last, but still starts at a multiple of four points.
    bool checked = integrand->opaque;
    for (int k = 0; k < count; k++) checked |= ranges[k].has_pole;
    int stride = checked ? rule->padded : (rule->first_check_point + 3) & ~3;
    VL_TRY(vl_evaluator_sample(evaluator, (const vl_patch *const *)patches, count, stride, job->region->origin));
    for (ptrdiff_t k = 0; k < count; k++) {
        const double *values = evaluator->memory + VL_VALUES + k * stride;
        job->kernels->apply(evaluator->bound_density, patches[k], job->region->site, values);
        vl_patch_raise_error(integrand, patches[k], ranges[k], values);
    }
    return VL_OK;
}

// Sets the patches' sums and errors, and adds them to the polytope's.
static vl_status apply_rules(refinement *state, vl_patch *patches, size_t count) {
    enum { CAPACITY = VL_BATCH / 24 };
    const vl_polytope_job *job = state->job;
    const int batch = VL_BATCH / job->integrand->rule.padded;
    vl_patch *waiting[CAPACITY];
    vl_interval ranges[CAPACITY];
    int waiting_count = 0;
    for (vl_patch *patch = patches; patch < patches + count; patch++) {
        vl_iterated_result iterated;
        vl_interval range = vl_interval_of(0, 0, 0);
        iterated.followed = false;
        if (!patch->smooth) VL_TRY(follow_features(job, patch, &range, &iterated));
        if (iterated.followed) {
            patch->sum = (vl_integrals){.mass = iterated.sums.mass, .energy = vl_mass_moments_energy(&iterated.sums)};
            memcpy(patch->sum.moment, iterated.sums.first, sizeof patch->sum.moment);
            patch->error = iterated.error;
            vl_patch_allow_for(patch, vl_interval_unresolved_height(range));
            state->points += iterated.points;
            continue;
        }
        waiting[waiting_count] = patch;
        ranges[waiting_count] = range;
        waiting_count++;
        if (waiting_count < batch) continue;
        VL_TRY(apply_plain_rule(job, waiting, ranges, waiting_count));
        waiting_count = 0;
    }
    if (waiting_count > 0) VL_TRY(apply_plain_rule(job, waiting, ranges, waiting_count));
    for (size_t k = 0; k < count; k++) {
        state->mass += patches[k].sum.mass;
        state->error += patches[k].error;
    }
    return VL_OK;
}

static void recount(refinement *state) {
    state->mass = state->job->sums.mass;
    state->error = 0;
    for (size_t k = 0; k < state->patches->count; k++) {
        state->mass += state->patches->at[k].sum.mass;
        state->error += state->patches->at[k].error;
    }
}

// A polytope that is far lighter than the domain's mean gets only a few splits to put its centroid about right.
static bool is_accurate(const refinement *state, size_t splits) {
    const vl_integrand *integrand = state->job->integrand;
    if (splits < FIRST_REVIEW) return vl_is_accurate(integrand, state->error, state->mass, state->size);
    return !(state->error > integrand->accuracy * vl_reference_mass(integrand, state->mass, state->size));
}

// Splits the patch with the largest error, and a few that are nearly as bad, and counts them in `splits`. One that the
// iterated rule may take again is costly enough to go alone.
static vl_status split_worst(refinement *state, size_t *splits) {
    vl_patches *heap = state->patches;
    vl_context *context = state->job->context;
    vl_patch halves[PATCHES_AT_ONCE];
    size_t count = 0, most = state->points > 0 && !heap->at[0].smooth ? 2 : PATCHES_AT_ONCE;
    double least_error = COMPARABLE_ERROR * heap->at[0].error;
    for (; count < most && heap->count > 0 && heap->at[0].error >= least_error; count += 2) {
        halves[count] = vl_patches_pop(heap);
        state->mass -= halves[count].sum.mass;
        state->error -= halves[count].error;
        vl_patch_halve(&halves[count], state->job->integrand->rule.rank, &halves[count + 1]);
    }
    *splits += count / 2;
    VL_TRY(apply_rules(state, halves, count));
    VL_TRY_MEMORY(context, VL_RESERVE(context, *heap, count));
    for (size_t k = 0; k < count; k++) vl_patches_push(heap, &halves[k]);
    return VL_OK;
}

// How many splits a polytope may take before it must show progress. It follows the polytope's fraction of the domain's
// measure or of its mass, whichever is larger.
static double split_budget(const refinement *state) {
    const vl_integrand *integrand = state->job->integrand;
    double measure = integrand->domain->measure;
    double fraction = vl_max(state->size, vl_min(state->mass / (VL_MEAN_SAFETY * integrand->mean), measure)) / measure;
    return vl_max(DOMAIN_BUDGET * fraction, LEAST_BUDGET) * (integrand->opaque ? 1 : FORMULA_BUDGET_FACTOR) *
           vl_clamp(sqrt(DEFAULT_ACCURACY / integrand->accuracy), LEAST_BUDGET_FACTOR, MOST_BUDGET_FACTOR);
}

// `before` is the error at the last review, after a quarter of the splits.
static bool is_progressing(const refinement *state, double before, size_t splits) {
    if (state->patches->at[0].error > SPIKE_FRACTION * state->error && splits < MOST_SPIKE_SPLITS) return true;
    double background = state->job->integrand->mean * state->size;
    if (state->error > HIDDEN_PEAK * (state->mass + background)) return true;
    bool large = state->error > LARGE_ERROR * state->mass + background;
    return state->error <= before / (large ? SLOW_PROGRESS : GOOD_PROGRESS);
}

static vl_status refine(refinement *state) {
    size_t splits = 0, next_review = FIRST_REVIEW;
    double reviewed_error = INFINITY, peak_error = state->error;
    vl_patches_make_heap(state->patches);
    while (!is_accurate(state, splits) && splits < MOST_SPLITS && state->points < MOST_POINTS) {
        // Reviews are a factor of four apart, so the one that is nearest to the budget lies beyond half of it.
        if (splits >= next_review) {
            if ((double)(2 * splits) >= split_budget(state) && !is_progressing(state, reviewed_error, splits)) break;
            reviewed_error = state->error;
            next_review *= 4;
        }
        VL_TRY(vl_check_cancel(state->job->context));
        VL_TRY(split_worst(state, &splits));
        peak_error = vl_max(peak_error, state->error);
        if (state->error > RECOUNT_FRACTION * peak_error) continue;
        recount(state);
        peak_error = state->error;
    }
    return VL_OK;
}

vl_status vl_job_refine_patches(vl_polytope_job *job) {
    refinement state = {.job = job, .patches = &job->evaluator->patches, .size = job->size, .mass = job->sums.mass};
    for (size_t k = 0; k < state.patches->count; k++) state.size += state.patches->at[k].size;
    VL_TRY(split_large_patches(&state));
    VL_TRY(apply_rules(&state, state.patches->at, state.patches->count));
    if (!is_accurate(&state, 0)) VL_TRY(refine(&state));
    job->size = state.size;
    job->error += state.error;
    return VL_OK;
}

static vl_status add_plain_moments(vl_polytope_job *job, const vl_patch *patch) {
    const vl_rule *rule = &job->integrand->rule;
    const double *values = job->evaluator->memory + VL_VALUES;
    int points = vl_rule_weighted_points(rule->rank);
    VL_TRY(vl_evaluator_sample(job->evaluator, &patch, 1, rule->padded, job->region->origin));
    double mass = patch->size * vl_rule_mean(rule->weights, values, 0, points), frame[4][3] = {{0}};
    const double *weights = fabs(mass - patch->sum.mass) <= RULE_ROUNDING * mass ? rule->weights : rule->positive;
    vl_patch_frame(patch, rule->rank, 3, frame);
    vl_lane_moments sums = {0};
    for (int point = 0; point < points; point++) {
        vl_lane_moments body = {.mass = patch->size * weights[point] * values[point]};
        double position[3];
        for (int k = 0; k < 3; k++) position[k] = vl_rule_coordinate(rule, frame, rule->rank, k, point);
        vl_lane_moments_add(&sums, 3, position, job->region->site, &body);
    }
    vl_mass_moments_add_lanes(&job->sums, 3, &sums);
    return VL_OK;
}

vl_status vl_job_add_patch_moments(vl_polytope_job *job) {
    for (size_t k = 0; k < job->evaluator->patches.count; k++) {
        vl_patch *patch = &job->evaluator->patches.at[k];
        vl_iterated_result iterated = {.followed = false};
        vl_interval range;
        if (!patch->smooth) VL_TRY(follow_features(job, patch, &range, &iterated));
        if (iterated.followed) {
            vl_mass_moments_add(&job->sums, &iterated.sums);
        } else {
            VL_TRY(add_plain_moments(job, patch));
        }
    }
    return VL_OK;
}
