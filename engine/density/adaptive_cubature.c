// Globally adaptive cubature: the patches with the largest errors are split until the errors add up to less than the
// accuracy. At a jump of the density that would take millions of patches, so beyond a budget of splits a polytope goes
// on only while its error falls fast. An image is not sampled but summed exactly, by image_integral.h.
#include "density/adaptive_cubature.h"

#include "density/envelope.h"
#include "density/patch_heap.h"

// Unless a reason is given, the values below are empirical: they trade time against accuracy on rough densities.
enum {
    DOMAIN_BUDGET = 1 << 16, // splits at the default accuracy, divided among the polytopes by measure or by mass
    LEAST_BUDGET = 32,
    FIRST_REVIEW = LEAST_BUDGET / 4, // progress is reviewed after this many splits, and then whenever they quadruple
    MOST_SPLITS = 1 << 20,           // of one polytope, which bounds its memory
    MOST_SPIKE_SPLITS = 8192,
    SOURCE_PATCHES = 1 << 12, // nothing is known of a source between its samples, so the domain gets at least this many
    PATCHES_AT_ONCE = 8,      // the halves of up to four patches are evaluated in one batch
};

#define FINEST_ACCURACY 1e-14 // rounding allows no better

// The budget grows as the inverse square root of the accuracy, from its size at the default, within these factors.
#define DEFAULT_ACCURACY 1e-6
#define LEAST_BUDGET_FACTOR 0.25
#define MOST_BUDGET_FACTOR 16

// The integrand's mean is the envelope's estimate over this number, so that it errs on the low side.
#define MEAN_SAFETY 10

// The relative error that is enough for a polytope whose mass is negligible in the domain.
#define LIGHT_ACCURACY 1e-2

// A patch is split along with the worst one if it has this fraction of its error.
#define COMPARABLE_ERROR 0.25

// Four times the splits divide the error along a jump by 4 in 2D and by 2 in 3D. Good progress is more than that. While
// the error is a large fraction of the mass, slow progress is enough.
#define GOOD_PROGRESS 6
#define SLOW_PROGRESS 1.2
#define LARGE_ERROR 0.05

// If one patch has more than this fraction of the error, a spike is still being tracked down.
#define SPIKE_FRACTION 0.125

// Running sums lose small errors beside the huge ones that they held before. They are summed afresh when the error has
// fallen to this fraction of its peak, while about ten of its digits are still good.
#define RECOUNT_FRACTION 1e-6

// The polytope that is being integrated. Its patches are the evaluator's.
typedef struct polytope_job {
    vl_context *context;
    vl_density_evaluator *evaluator;
    const vl_integrand *integrand;
    const double *origin, *site;
    double low[3], high[3];   // its bounds, relative to the origin
    double size, mass, error; // the sums over its patches
} polytope_job;

// Interval arithmetic finds a formula's detail, a raster is summed exactly, and a vertex density is linear on its own
// mesh. For the rest, patches must be small enough for the rule's points to see the detail: on a grid, about two of its
// cells.
static double largest_patch(const vl_density *density, const vl_domain *domain) {
    if (density->kind == VL_FORMULA || density->kind == VL_RASTER || density->mesh == domain) return INFINITY;
    if (density->kind != VL_GRID) return domain->measure / SOURCE_PATCHES;
    double per_unit = density->scale[0] * density->scale[1] * (density->dim == 3 ? density->scale[2] : 1);
    return vl_max(2 / pow(per_unit, (double)domain->rank / domain->dim), domain->measure / (4.0 * MOST_SPLITS));
}

vl_status vl_bound_density_set_accuracy(vl_bound_density *bound_density, double accuracy) {
    vl_integrand *integrand = &bound_density->integrand;
    integrand->largest_patch = largest_patch(integrand->density, integrand->domain);
    integrand->accuracy = vl_max(accuracy, FINEST_ACCURACY);
    bool exact = integrand->density->kind == VL_RASTER || integrand->density->mesh == integrand->domain;
    if (exact || integrand->mean > 0) return VL_OK;
    double mass = 0;
    VL_TRY(vl_envelope_estimate(bound_density, &mass));
    integrand->mean = (1.0 / MEAN_SAFETY) * mass / integrand->domain->measure;
    return VL_OK;
}

vl_status vl_evaluator_add_simplex(vl_density_evaluator *evaluator, const double *const *corners, const double *offset,
                                   int32_t simplex) {
    const vl_domain *domain = evaluator->bound_density->integrand.domain;
    VL_TRY_MEMORY(domain->context, VL_RESERVE(domain->context, evaluator->patches, 1));
    vl_patch_set(&evaluator->patches.at[evaluator->patches.count], domain, corners, offset, simplex);
    evaluator->patches.count++;
    return VL_OK;
}

// Cuts the patches until none crosses the plane.
static vl_status cut_at_plane(const polytope_job *job, int axis, double position) {
    vl_patches *patches = &job->evaluator->patches;
    if (!(position > job->low[axis] && position < job->high[axis])) return VL_OK;
    for (size_t k = 0; k < patches->count;) {
        VL_TRY_MEMORY(job->context, VL_RESERVE(job->context, *patches, 1));
        if (vl_patch_cut(&patches->at[k], job->integrand->domain->rank, axis, position, &patches->at[patches->count])) {
            patches->count++;
        } else {
            k++;
        }
    }
    return VL_OK;
}

static vl_status cut_at_jumps(const polytope_job *job) {
    for (int axis = 0; axis < job->integrand->domain->dim; axis++) {
        double planes[VL_MOST_JUMPS];
        int count = vl_jump_planes(job->integrand, job->origin, axis, planes);
        for (int k = count - 1; k >= 0; k--) VL_TRY(cut_at_plane(job, axis, planes[k]));
    }
    return VL_OK;
}

// Sums a raster over the polygon that `count` triangles of a fan make up.
static vl_status add_pixels(const polytope_job *job, const vl_patch *fan, size_t count, vl_integrals *out) {
    vl_doubles *outline = &job->evaluator->outline;
    outline->count = 0;
    VL_TRY_MEMORY(job->context, VL_RESERVE(job->context, *outline, 2 * (count + 2)));
    for (size_t c = 0; c < count + 2; c++) {
        memcpy(outline->at + 2 * c, c < 2 ? fan->corners[c] : fan[c - 2].corners[2], 2 * sizeof(double));
    }
    vl_patch_add_pixels(job->integrand, job->origin, fan, outline->at, (int)count + 2, job->site, out);
    return VL_OK;
}

// An uncut fan is summed as one polygon, whose perimeter is shorter than that of its triangles.
static vl_status integrate_raster(const polytope_job *job, bool uncut, vl_integrals *out) {
    const vl_patches *patches = &job->evaluator->patches;
    size_t step = uncut ? patches->count : 1;
    for (size_t k = 0; k < patches->count; k += step) VL_TRY(add_pixels(job, patches->at + k, step, out));
    return VL_OK;
}

static vl_status split_large_patches(const polytope_job *job) {
    vl_patches *patches = &job->evaluator->patches;
    double largest = job->integrand->largest_patch;
    for (size_t k = 0; k < patches->count; k++) {
        while (patches->at[k].size > largest) {
            VL_TRY_MEMORY(job->context, VL_RESERVE(job->context, *patches, 1));
            vl_patch_split(job->integrand, job->origin, &patches->at[k], &patches->at[patches->count]);
            patches->count++;
        }
    }
    return VL_OK;
}

// Sets the patches' sums and errors, and adds them to the polytope's.
static vl_status apply_rule(polytope_job *job, vl_patch *patches, size_t count) {
    const vl_bound_density *bound_density = job->evaluator->bound_density;
    const vl_rule *rule = &job->integrand->rule;

    // A smooth formula needs no check points. Each patch then overwrites those of the last, but still starts at a
    // multiple of four points.
    bool checked = job->integrand->density->kind != VL_FORMULA;
    for (size_t k = 0; k < count; k++) checked |= !patches[k].smooth;
    int stride = checked ? rule->padded : (rule->first_check_point + 3) & ~3;
    int batch = 1 + (VL_BATCH - rule->padded) / stride;

    for (size_t first = 0; first < count; first += (size_t)batch) {
        int size = count - first < (size_t)batch ? (int)(count - first) : batch;
        VL_TRY(vl_evaluator_sample(job->evaluator, patches + first, size, stride, job->origin));
        const double *values = job->evaluator->memory + VL_VALUES;
        for (vl_patch *patch = patches + first; patch < patches + first + size; patch++, values += stride) {
            vl_density_kernels_of(bound_density->simd)->apply(bound_density, patch, job->site, values);
            vl_patch_raise_error(job->integrand, job->origin, patch, values, job->evaluator->ranges);
            job->mass += patch->sum.mass;
            job->error += patch->error;
        }
    }
    return VL_OK;
}

static void recount(polytope_job *job) {
    job->mass = job->error = 0;
    for (size_t k = 0; k < job->evaluator->patches.count; k++) {
        job->mass += job->evaluator->patches.at[k].sum.mass;
        job->error += job->evaluator->patches.at[k].error;
    }
}

// The error is judged against the polytope's own mass. One that is far lighter than the domain's mean is judged against
// that mean instead, and gets a few splits to put its centroid about right.
static bool is_accurate(const polytope_job *job, size_t splits) {
    double accuracy = job->integrand->accuracy;
    if (!(job->error > accuracy * job->mass)) return true;
    return job->error <= accuracy * job->integrand->mean * job->size &&
           (job->error <= LIGHT_ACCURACY * job->mass || splits >= FIRST_REVIEW);
}

// Splits the patch with the largest error, and a few that are nearly as bad, and counts them in `splits`.
static vl_status split_worst(polytope_job *job, size_t *splits) {
    vl_patches *heap = &job->evaluator->patches;
    vl_patch halves[PATCHES_AT_ONCE];
    size_t count = 0;
    double least_error = COMPARABLE_ERROR * heap->at[0].error;
    for (; count < PATCHES_AT_ONCE && heap->count > 0 && heap->at[0].error >= least_error; count += 2) {
        halves[count] = vl_patches_pop(heap);
        job->mass -= halves[count].sum.mass;
        job->error -= halves[count].error;
        vl_patch_split(job->integrand, job->origin, &halves[count], &halves[count + 1]);
    }
    *splits += count / 2;
    VL_TRY(apply_rule(job, halves, count));
    VL_TRY_MEMORY(job->context, VL_RESERVE(job->context, *heap, count));
    for (size_t k = 0; k < count; k++) vl_patches_push(heap, &halves[k]);
    return VL_OK;
}

// How many splits a polytope may take before it must show progress. It follows the polytope's fraction of the domain's
// measure or of its mass, whichever is larger.
static double split_budget(const polytope_job *job) {
    const vl_integrand *integrand = job->integrand;
    double measure = integrand->domain->measure;
    double fraction = vl_max(job->size, vl_min(job->mass / (MEAN_SAFETY * integrand->mean), measure)) / measure;
    return vl_max(DOMAIN_BUDGET * fraction, LEAST_BUDGET) *
           vl_clamp(sqrt(DEFAULT_ACCURACY / integrand->accuracy), LEAST_BUDGET_FACTOR, MOST_BUDGET_FACTOR);
}

// `before` is the error at the last review, after a quarter of the splits.
static bool is_progressing(const polytope_job *job, double before, size_t splits) {
    if (job->evaluator->patches.at[0].error > SPIKE_FRACTION * job->error && splits < MOST_SPIKE_SPLITS) return true;
    bool large = job->error > LARGE_ERROR * job->mass + job->integrand->mean * job->size;
    return job->error <= before / (large ? SLOW_PROGRESS : GOOD_PROGRESS);
}

static vl_status refine(polytope_job *job) {
    size_t splits = 0, next_review = FIRST_REVIEW;
    double reviewed_error = INFINITY, peak_error = job->error;
    vl_patches_make_heap(&job->evaluator->patches);
    while (!is_accurate(job, splits) && splits < MOST_SPLITS && !job->context->cancelled) {
        // Reviews are a factor of four apart, so the one that is nearest to the budget lies beyond half of it.
        if (splits >= next_review) {
            if ((double)(2 * splits) >= split_budget(job) && !is_progressing(job, reviewed_error, splits)) break;
            reviewed_error = job->error;
            next_review *= 4;
        }
        VL_TRY(split_worst(job, &splits));
        peak_error = vl_max(peak_error, job->error);
        if (job->error > RECOUNT_FRACTION * peak_error) continue;
        recount(job);
        peak_error = job->error;
    }
    return VL_OK;
}

static void find_extent(polytope_job *job) {
    const vl_patches *patches = &job->evaluator->patches;
    for (int k = 0; k < 3; k++) job->low[k] = job->high[k] = patches->at[0].corners[0][k];
    for (size_t k = 0; k < patches->count; k++) {
        vl_patch_include(&patches->at[k], job->integrand->domain->rank, job->low, job->high);
        job->size += patches->at[k].size;
    }
}

// If interval arithmetic shows a formula to be smooth over the whole polytope, no patch needs a test of its own. A
// polytope that crosses a periodic seam is not one box of the formula's coordinates, and is not tested.
static void mark_smooth_patches(const polytope_job *job) {
    const vl_integrand *integrand = job->integrand;
    const vl_domain *domain = integrand->domain;
    double low[3] = {0, 0, 0}, high[3] = {0, 0, 0};
    bool inside = true, smooth = integrand->smooth;
    for (int k = 0; k < domain->dim; k++) {
        low[k] = job->origin[k] + job->low[k];
        high[k] = job->origin[k] + job->high[k];
        inside &= !domain->periodic[k] || (low[k] >= domain->low[k] && high[k] <= domain->high[k]);
    }
    if (!smooth && inside) {
        vl_interval range = vl_formula_interval(integrand->density, low, high, job->evaluator->ranges);
        smooth = range.unresolved_height <= integrand->accuracy * integrand->mean;
    }
    for (size_t k = 0; k < job->evaluator->patches.count; k++) job->evaluator->patches.at[k].smooth = smooth;
}

static vl_status integrate_adaptively(polytope_job *job, vl_integrals *out) {
    vl_patches *patches = &job->evaluator->patches;
    mark_smooth_patches(job);
    VL_TRY(split_large_patches(job));
    VL_TRY(apply_rule(job, patches->at, patches->count));
    if (!is_accurate(job, 0)) VL_TRY(refine(job));
    for (size_t k = 0; k < patches->count; k++) vl_mass_add(out, &patches->at[k].sum);
    vl_evaluator_note_error(job->evaluator, job->error);
    return VL_OK;
}

vl_status vl_evaluator_integrate(vl_density_evaluator *evaluator, const double *origin, const double *site,
                                 vl_integrals *out) {
    const vl_integrand *integrand = &evaluator->bound_density->integrand;
    polytope_job job = {.context = integrand->domain->context,
                        .evaluator = evaluator,
                        .integrand = integrand,
                        .origin = origin,
                        .site = site};
    size_t fan_count = evaluator->patches.count;
    *out = (vl_integrals){0};
    if (fan_count == 0) return VL_OK;
    find_extent(&job);
    VL_TRY(cut_at_jumps(&job));
    if (integrand->density->kind == VL_RASTER) {
        VL_TRY(integrate_raster(&job, evaluator->patches.count == fan_count, out));
    } else {
        VL_TRY(integrate_adaptively(&job, out));
    }
    vl_mass_confine(out, job.low, job.high);
    return VL_OK;
}
