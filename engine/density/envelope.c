#include "density/envelope.h"

#include "density/patch_heap.h"

typedef struct survey {
    vl_bound_density *bound_density;
    vl_patches *heap;
    int32_t most_simplices; // beyond this many, only some of the mesh is looked at
    double finest;          // a guessed bound needs a patch of at most this share of the domain
    size_t budget;          // of splits
    bool prove_samples;     // whether to search a raster or a grid for its largest value
    double mass, volume;    // under the density, and under the bounds
} survey;

static const double origin[3] = {0, 0, 0};

static void bound(survey *s, vl_patch *patch, const double *values) {
    const vl_bound_density *bound_density = s->bound_density;
    const vl_density *density = bound_density->integrand.density;
    double low[3], high[3], least = values[0], most = values[0], mean = 0, proved = INFINITY;
    for (int k = 0; k < bound_density->integrand.rule.used; k++) {
        least = vl_min(least, values[k]);
        most = vl_max(most, values[k]);
        mean += bound_density->integrand.rule.positive[k] * values[k];
    }
    vl_patch_bounds(patch, bound_density->integrand.domain, origin, low, high);
    if (density->kind == VL_FORMULA)
        proved = vl_formula_interval(density, low, high, bound_density->evaluators->ranges).high;
    if (s->prove_samples && (density->kind == VL_RASTER || density->kind == VL_GRID))
        proved = vl_samples_bound(density, low, high);
    patch->smooth = isfinite(proved * patch->size);
    patch->error = patch->size * (patch->smooth ? vl_max(proved, most) : most + 0.5 * (most - least));
    patch->sum.mass = patch->size * mean;
}

// Bounds patches and puts them in the heap. One that is too large for a guess goes to the top.
static bool admit(survey *s, vl_patch *patches, int count) {
    vl_bound_density *bound_density = s->bound_density;
    if (!vl_evaluator_sample(bound_density->evaluators, patches, count, bound_density->integrand.rule.padded, origin) ||
        !VL_RESERVE(bound_density->integrand.domain->context, *s->heap, count))
        return false;
    for (ptrdiff_t k = 0; k < count; k++) {
        vl_patch *patch = &patches[k];
        bound(s, patch, bound_density->evaluators->memory + VL_VALUES + k * bound_density->integrand.rule.padded);
        if (!patch->smooth && patch->size > s->finest * bound_density->integrand.domain->measure) {
            patch->error = INFINITY;
        } else {
            s->mass += patch->sum.mass;
            s->volume += patch->error;
        }
        vl_patches_push(s->heap, patch);
    }
    return true;
}

static bool add_simplices(survey *s, const vl_domain *mesh) {
    for (int32_t simplex = 0; simplex < mesh->simplex_count; simplex += 1 + mesh->simplex_count / s->most_simplices) {
        const double *corners[4] = {NULL};
        vl_patch patch;
        vl_domain_corners(mesh, simplex, corners);
        vl_patch_set(&patch, mesh, corners, origin, mesh == s->bound_density->integrand.domain ? simplex : -1);
        if (!admit(s, &patch, 1)) return false;
    }
    return true;
}

static void recount(survey *s) {
    s->mass = s->volume = 0;
    for (size_t k = 0; k < s->heap->count; k++) {
        if (isinf(s->heap->at[k].error)) continue;
        s->mass += s->heap->at[k].sum.mass;
        s->volume += s->heap->at[k].error;
    }
}

static bool refine(survey *s) {
    double counted = s->volume;
    for (size_t splits = 0; s->heap->count > 0 && !s->bound_density->integrand.domain->context->cancelled; splits++) {
        bool forced = isinf(s->heap->at[0].error) &&
                      s->heap->at[0].size > s->finest * s->bound_density->integrand.domain->measure;
        if (!forced && (splits >= s->budget || s->volume <= 3 * s->mass)) break;
        vl_patch parts[2] = {vl_patches_pop(s->heap)};
        if (!forced) s->mass -= parts[0].sum.mass;
        if (!forced) s->volume -= parts[0].error;
        vl_patch_halve(&parts[0], s->bound_density->integrand.domain->rank, &parts[1]);
        if (!admit(s, parts, 2)) return false;
        // Running sums lose small terms beside the huge ones that they held before.
        counted = vl_max(counted, s->volume);
        if (s->volume >= 1e-6 * counted) continue;
        recount(s);
        counted = s->volume;
    }
    return true;
}

static vl_status run(survey *s) {
    const vl_domain *domain = s->bound_density->integrand.domain;
    vl_domain *box = NULL;
    if (domain->kind == VL_BOX) VL_TRY(vl_domain_cut_box(domain, &box));
    bool done = add_simplices(s, box ? box : domain) && refine(s);
    vl_domain_destroy(box);
    if (!done) return vl_no_memory(domain->context);
    return vl_check_cancel(domain->context);
}

vl_status vl_envelope_build(vl_bound_density *bound_density, vl_patches *envelope) {
    survey s = {bound_density,
                envelope,
                INT32_MAX,
                bound_density->integrand.density->mesh == bound_density->integrand.domain ? 1 : 0x1p-14,
                1 << 17,
                true,
                0,
                0};
    return run(&s);
}

vl_status vl_envelope_estimate(vl_bound_density *bound_density, double *mass) {
    vl_patches heap = {0};
    survey s = {bound_density, &heap, 256, 0x1p-5, 512, false, 0, 0};
    vl_status status = run(&s);
    vl_free(heap.at);
    *mass = s.mass;
    return status;
}
