// Builds the envelope of envelope.h by greedy bisection, with the patches in a heap by the volume under their bounds.
#include "density/envelope.h"

#include "density/patch_heap.h"

// Refinement ends when the volume under the bounds is this many times the mass: rejection then accepts one point in
// three.
#define TIGHT_ENOUGH 3

// A guessed bound lies above the largest sample by this fraction of the samples' range. The value is empirical.
#define GUESS_MARGIN 0.5

// Running sums lose small terms beside the huge ones that they held before. They are summed afresh when they have
// fallen to this fraction of their peak, while about ten of their digits are still good.
#define RECOUNT_FRACTION 1e-6

// The effort for a full envelope and for a quick one, which trades time against the narrowest peak that is found.
#define FULL_GUESS_SIZE 0x1p-14
#define QUICK_GUESS_SIZE 0x1p-5
enum { FULL_SPLITS = 1 << 17, QUICK_SPLITS = 512, QUICK_SIMPLICES = 256 };

typedef struct envelope_job {
    vl_bound_density *bound_density;
    vl_patches *heap;
    int32_t most_simplices; // of a larger mesh, only about this many evenly spaced simplices are used
    double guess_size;      // a bound is only guessed for a patch of at most this fraction of the domain
    size_t most_splits;     // which does not stop the splits that `guess_size` forces
    bool prove_samples;     // whether to search a raster or a grid for its largest value
    double mass, volume;    // under the density, and under the bounds
} envelope_job;

static const double origin[3] = {0, 0, 0};

// An upper bound on the density in a patch, which is infinite if none can be proved.
static double proved_bound(const envelope_job *job, const vl_patch *patch) {
    const vl_integrand *integrand = &job->bound_density->integrand;
    const vl_density *density = integrand->density;
    if (density->kind == VL_FORMULA) {
        vl_quad points[4];
        vl_hull region = vl_hull_of_patch(integrand, patch, origin, 0, points);
        return vl_max(vl_analyse_region(&job->bound_density->evaluators->analysis, &region, 0, 0).high, 0);
    }
    if (!job->prove_samples || (density->kind != VL_RASTER && density->kind != VL_GRID)) return INFINITY;
    double low[3], high[3], least = 0, most = 0;
    vl_patch_bounds(patch, integrand->domain, origin, low, high);
    vl_sample_block block = vl_samples_in(density, low, high);
    if (!block.outside) vl_samples_extremes(density, &block, &least, &most);
    return most;
}

// Sets a patch's bound and its rough mass, from the density's values at the rule's points.
static void bound_patch(const envelope_job *job, vl_patch *patch, const double *values) {
    const vl_integrand *integrand = &job->bound_density->integrand;
    double least = values[0], most = values[0], mean = 0;
    for (int k = 0; k < integrand->rule.used; k++) {
        least = vl_min(least, values[k]);
        most = vl_max(most, values[k]);
        mean += integrand->rule.positive[k] * values[k];
    }
    double proved = proved_bound(job, patch);
    patch->smooth = isfinite(proved * patch->size);
    patch->error = patch->size * (patch->smooth ? vl_max(proved, most) : most + GUESS_MARGIN * (most - least));
    patch->sum.mass = patch->size * mean;
}

static bool is_too_large_to_guess(const envelope_job *job, const vl_patch *patch) {
    return patch->size > job->guess_size * job->bound_density->integrand.domain->measure;
}

// Bounds patches and puts them in the heap. One that is too large for a guess goes to the top, and stays out of the
// sums.
static vl_status add_patches(envelope_job *job, vl_patch *patches, int count) {
    vl_density_evaluator *evaluator = job->bound_density->evaluators;
    vl_context *context = job->bound_density->integrand.domain->context;
    int stride = job->bound_density->integrand.rule.padded;
    VL_ASSERT(count == 1 || count == 2);
    VL_TRY(vl_evaluator_sample(evaluator, (const vl_patch *[]){patches, patches + 1}, count, stride, origin));
    VL_TRY_MEMORY(context, VL_RESERVE(context, *job->heap, count));
    for (ptrdiff_t k = 0; k < count; k++) {
        vl_patch *patch = &patches[k];
        bound_patch(job, patch, evaluator->memory + VL_VALUES + k * stride);
        if (!patch->smooth && is_too_large_to_guess(job, patch)) {
            patch->error = INFINITY;
        } else {
            job->mass += patch->sum.mass;
            job->volume += patch->error;
        }
        vl_patches_push(job->heap, patch);
    }
    return VL_OK;
}

static vl_status add_simplices(envelope_job *job, const vl_domain *mesh) {
    int32_t step = 1 + mesh->simplex_count / job->most_simplices;
    for (int32_t simplex = 0; simplex < mesh->simplex_count; simplex += step) {
        const double *corners[4] = {NULL};
        vl_patch patch;
        vl_domain_corners(mesh, simplex, corners);
        vl_patch_set(&patch, mesh, corners, origin, mesh == job->bound_density->integrand.domain ? simplex : -1);
        VL_TRY(add_patches(job, &patch, 1));
    }
    return VL_OK;
}

static void recount(envelope_job *job) {
    job->mass = job->volume = 0;
    for (size_t k = 0; k < job->heap->count; k++) {
        if (isinf(job->heap->at[k].error)) continue;
        job->mass += job->heap->at[k].sum.mass;
        job->volume += job->heap->at[k].error;
    }
}

static vl_status refine(envelope_job *job) {
    const vl_domain *domain = job->bound_density->integrand.domain;
    double peak_volume = job->volume;
    for (size_t splits = 0; job->heap->count > 0 && !domain->context->cancelled; splits++) {
        bool forced = isinf(job->heap->at[0].error) && is_too_large_to_guess(job, &job->heap->at[0]);
        if (!forced && (splits >= job->most_splits || job->volume <= TIGHT_ENOUGH * job->mass)) break;
        vl_patch halves[2] = {vl_patches_pop(job->heap)};
        if (!forced) {
            job->mass -= halves[0].sum.mass;
            job->volume -= halves[0].error;
        }
        vl_patch_halve(&halves[0], domain->rank, &halves[1]);
        VL_TRY(add_patches(job, halves, 2));
        peak_volume = vl_max(peak_volume, job->volume);
        if (job->volume >= RECOUNT_FRACTION * peak_volume) continue;
        recount(job);
        peak_volume = job->volume;
    }
    return vl_check_cancel(domain->context);
}

// The first patches are the domain's simplices. A box is cut into simplices for that.
static vl_status build(envelope_job *job) {
    const vl_domain *domain = job->bound_density->integrand.domain;
    vl_domain *box = NULL;
    if (domain->kind == VL_BOX) VL_TRY(vl_domain_cut_box(domain, &box));
    vl_status status = add_simplices(job, box ? box : domain);
    vl_domain_destroy(box);
    return status == VL_OK ? refine(job) : status;
}

vl_status vl_envelope_build(vl_bound_density *bound_density, vl_patches *envelope) {
    // A vertex density is linear in each simplex of its own mesh, so a guess is good for a patch of any size.
    bool linear = bound_density->integrand.density->mesh == bound_density->integrand.domain;
    envelope_job job = {.bound_density = bound_density,
                        .heap = envelope,
                        .most_simplices = INT32_MAX,
                        .guess_size = linear ? 1 : FULL_GUESS_SIZE,
                        .most_splits = FULL_SPLITS,
                        .prove_samples = true};
    return build(&job);
}

vl_status vl_envelope_estimate(vl_bound_density *bound_density, double *mass) {
    vl_patches heap = {0};
    envelope_job job = {.bound_density = bound_density,
                        .heap = &heap,
                        .most_simplices = QUICK_SIMPLICES,
                        .guess_size = QUICK_GUESS_SIZE,
                        .most_splits = QUICK_SPLITS};
    vl_status status = build(&job);
    vl_free(heap.at);
    *mass = job.mass;
    return status;
}
