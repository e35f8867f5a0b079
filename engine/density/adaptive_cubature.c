// Adaptive cubature: the patch with the largest error is split until the errors add up to the accuracy. At a jump that
// would take millions of patches, so beyond a budget a polytope goes on only while its error falls fast.
#include "density/adaptive_cubature.h"

#include "density/envelope.h"
#include "density/patch_heap.h"

enum {
    DOMAIN_BUDGET = 1 << 16, // splits at the default accuracy, shared out by measure or mass
    LEAST_BUDGET = 32,
    MOST_SPLITS = 1 << 20,
    SOURCE_PATCHES = 1 << 12 // nothing is known of a source between its samples, so the domain gets at least this many
};

typedef struct polytope {
    vl_density_evaluator *evaluator;
    const vl_bound_density *bound_density;
    const double *origin, *site;
    double low[3], high[3]; // from the origin
    double size, mass, error;
} polytope;

// Where no formula can be asked, patches must be small enough for the samples to see the detail.
static double largest_patch(const vl_density *density, const vl_domain *domain) {
    if (density->kind == VL_FORMULA || density->kind == VL_RASTER || density->mesh == domain) return INFINITY;
    if (density->kind != VL_GRID) return domain->measure / SOURCE_PATCHES;
    double per_unit = density->scale[0] * density->scale[1] * (density->dim == 3 ? density->scale[2] : 1);
    return vl_max(2 / pow(per_unit, (double)domain->rank / domain->dim), domain->measure / (4.0 * MOST_SPLITS));
}

vl_status vl_bound_density_set_accuracy(vl_bound_density *bound_density, double accuracy) {
    bound_density->integrand.largest_patch =
        largest_patch(bound_density->integrand.density, bound_density->integrand.domain);
    bound_density->integrand.accuracy = vl_max(accuracy, 1e-14);
    if (bound_density->integrand.density->kind == VL_RASTER ||
        bound_density->integrand.density->mesh == bound_density->integrand.domain)
        return VL_OK;
    if (bound_density->integrand.mean > 0) return VL_OK;
    double mass = 0;
    VL_TRY(vl_envelope_estimate(bound_density, &mass));
    bound_density->integrand.mean = 0.1 * mass / bound_density->integrand.domain->measure;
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

static bool cut_all(const polytope *p, int axis, double position) {
    vl_patches *patches = &p->evaluator->patches;
    for (size_t k = 0; position > p->low[axis] && position < p->high[axis] && k < patches->count;) {
        if (!VL_RESERVE(p->bound_density->integrand.domain->context, *patches, 1)) return false;
        bool cut = vl_patch_cut(&patches->at[k], p->bound_density->integrand.domain->rank, axis, position,
                                &patches->at[patches->count]);
        patches->count += cut;
        k += !cut;
    }
    return true;
}

static bool cut_at_jumps(const polytope *p) {
    bool done = true;
    for (int k = 0; k < p->bound_density->integrand.domain->dim; k++) {
        double planes[VL_MOST_JUMPS];
        for (int j = vl_jump_planes(&p->bound_density->integrand, p->origin, k, planes); j-- > 0;)
            done = done && cut_all(p, k, planes[j]);
    }
    return done;
}

// Sums a raster over the polygon that `count` triangles of a fan make up.
static bool add_pixels(const polytope *p, const vl_patch *fan, size_t count, vl_integrals *out) {
    const vl_density *density = p->bound_density->integrand.density;
    vl_doubles *outline = &p->evaluator->outline;
    outline->count = 0;
    if (!VL_RESERVE(density->context, *outline, 2 * (count + 2))) return false;
    for (size_t c = 0; c < count + 2; c++) {
        memcpy(outline->at + 2 * c, c < 2 ? fan->corners[c] : fan[c - 2].corners[2], 2 * sizeof(double));
    }
    vl_patch_add_pixels(&p->bound_density->integrand, p->origin, fan, outline->at, (int)count + 2, p->site, out);
    return true;
}

static bool integrate_raster(const polytope *p, bool whole, vl_integrals *out) {
    const vl_patches *patches = &p->evaluator->patches;
    size_t step = whole ? patches->count : 1;
    for (size_t k = 0; k < patches->count; k += step) {
        if (!add_pixels(p, patches->at + k, step, out)) return false;
    }
    return true;
}

static bool cut_to_size(const polytope *p) {
    const vl_domain *domain = p->bound_density->integrand.domain;
    vl_patches *patches = &p->evaluator->patches;
    double most = p->bound_density->integrand.largest_patch;
    for (size_t k = 0; k < patches->count; k++) {
        while (patches->at[k].size > most) {
            if (!VL_RESERVE(domain->context, *patches, 1)) return false;
            vl_patch_split(&p->bound_density->integrand, p->origin, &patches->at[k], &patches->at[patches->count++]);
        }
    }
    return true;
}

static bool measure(polytope *p, vl_patch *patches, size_t count) {
    const vl_bound_density *bound_density = p->bound_density;
    bool probed = bound_density->integrand.density->kind != VL_FORMULA;
    for (size_t k = 0; k < count; k++) probed |= !patches[k].smooth;
    // Without probes the patches' points overlap, but each still starts on a vector of four.
    int stride = probed ? bound_density->integrand.rule.padded : (bound_density->integrand.rule.first_probe + 3) & ~3,
        batch = 1 + (VL_BATCH - bound_density->integrand.rule.padded) / stride;
    for (size_t first = 0; first < count; first += (size_t)batch) {
        int size = count - first < (size_t)batch ? (int)(count - first) : batch;
        if (!vl_evaluator_sample(p->evaluator, patches + first, size, stride, p->origin)) return false;
        const double *values = p->evaluator->memory + VL_VALUES;
        for (vl_patch *patch = patches + first; patch < patches + first + size; patch++, values += stride) {
            vl_density_kernels_of(bound_density->simd)->apply(bound_density, patch, p->site, values);
            vl_patch_raise_error(&bound_density->integrand, p->origin, patch, values, p->evaluator->ranges);
            p->mass += patch->sum.mass;
            p->error += patch->error;
        }
    }
    return true;
}

// Running sums lose small errors beside the huge ones that they held before.
static void recount(polytope *p) {
    p->mass = p->error = 0;
    for (size_t k = 0; k < p->evaluator->patches.count; k++) {
        p->mass += p->evaluator->patches.at[k].sum.mass;
        p->error += p->evaluator->patches.at[k].error;
    }
}

// A polytope that is far lighter than the domain's mean needs less: its centroid should only be about right.
static bool is_accurate(const polytope *p, size_t splits) {
    double accuracy = p->bound_density->integrand.accuracy;
    if (!(p->error > accuracy * p->mass)) return true;
    return p->error <= accuracy * p->bound_density->integrand.mean * p->size &&
           (p->error <= 1e-2 * p->mass || splits >= LEAST_BUDGET / 4);
}

static bool split_worst(polytope *p, size_t *splits) {
    vl_patches *heap = &p->evaluator->patches;
    vl_patch parts[8];
    size_t count = 0;
    for (double worst = heap->at[0].error; count < 8 && heap->count > 0 && heap->at[0].error >= 0.25 * worst;
         count += 2) {
        parts[count] = vl_patches_pop(heap);
        p->mass -= parts[count].sum.mass;
        p->error -= parts[count].error;
        vl_patch_split(&p->bound_density->integrand, p->origin, &parts[count], &parts[count + 1]);
    }
    *splits += count / 2;
    if (!measure(p, parts, count) || !VL_RESERVE(p->bound_density->integrand.domain->context, *heap, count))
        return false;
    for (size_t k = 0; k < count; k++) vl_patches_push(heap, &parts[k]);
    return true;
}

// How many splits a polytope may take before it must show progress.
static double budget(const polytope *p) {
    const vl_bound_density *bound_density = p->bound_density;
    double share = vl_max(p->size, vl_min(p->mass / (10 * bound_density->integrand.mean),
                                          bound_density->integrand.domain->measure)) /
                   bound_density->integrand.domain->measure;
    return vl_max(DOMAIN_BUDGET * share, LEAST_BUDGET) *
           vl_clamp(sqrt(1e-6 / bound_density->integrand.accuracy), 0.25, 16);
}

// `before` is the error at a quarter of the splits.
static bool is_progressing(const polytope *p, double before, size_t splits) {
    // An error that rests on a few patches is a spike that is still being tracked down.
    if (p->evaluator->patches.at[0].error > p->error / 8 && splits < 8192) return true;
    // One that is large against the mass is worth even slow progress.
    return p->error <= before / (p->error > 0.05 * p->mass + p->bound_density->integrand.mean * p->size ? 1.2 : 6);
}

static bool refine(polytope *p) {
    size_t splits = 0, review = LEAST_BUDGET / 4;
    double reviewed = INFINITY, counted = p->error;
    vl_patches_order(&p->evaluator->patches);
    while (!is_accurate(p, splits) && splits < MOST_SPLITS && !p->bound_density->integrand.domain->context->cancelled) {
        if (splits >= review) {
            if ((double)(2 * splits) >= budget(p) && !is_progressing(p, reviewed, splits)) break;
            reviewed = p->error;
            review *= 4;
        }
        if (!split_worst(p, &splits)) return false;
        counted = vl_max(counted, p->error);
        if (p->error > 1e-6 * counted) continue;
        recount(p);
        counted = p->error;
    }
    return true;
}

static void find_extent(polytope *p) {
    vl_patches *patches = &p->evaluator->patches;
    for (int k = 0; k < 3; k++) p->low[k] = p->high[k] = patches->at[0].corners[0][k];
    for (size_t k = 0; k < patches->count; k++) {
        vl_patch_include(&patches->at[k], p->bound_density->integrand.domain->rank, p->low, p->high);
        p->size += patches->at[k].size;
    }
}

// One look at the whole polytope saves one at each patch.
static void find_tameness(const polytope *p) {
    const vl_domain *domain = p->bound_density->integrand.domain;
    double low[3] = {0, 0, 0}, high[3] = {0, 0, 0};
    bool inside = true;
    for (int k = 0; k < domain->dim; k++) {
        low[k] = p->origin[k] + p->low[k];
        high[k] = p->origin[k] + p->high[k];
        inside &= !domain->periodic[k] || (low[k] >= domain->low[k] && high[k] <= domain->high[k]);
    }
    double negligible = p->bound_density->integrand.accuracy * p->bound_density->integrand.mean;
    bool smooth =
        p->bound_density->integrand.smooth ||
        (inside &&
         vl_formula_interval(p->bound_density->integrand.density, low, high, p->evaluator->ranges).unresolved_height <=
             negligible);
    for (size_t k = 0; k < p->evaluator->patches.count; k++) p->evaluator->patches.at[k].smooth = smooth;
}

static bool integrate_adaptively(polytope *p, vl_integrals *out) {
    vl_patches *patches = &p->evaluator->patches;
    find_tameness(p);
    if (!cut_to_size(p) || !measure(p, patches->at, patches->count)) return false;
    if (!is_accurate(p, 0) && !refine(p)) return false;
    for (size_t k = 0; k < patches->count; k++) vl_mass_add(out, &patches->at[k].sum);
    vl_evaluator_note_error(p->evaluator, p->error);
    return true;
}

vl_status vl_evaluator_integrate(vl_density_evaluator *evaluator, const double *origin, const double *site,
                                 vl_integrals *out) {
    polytope p = {.evaluator = evaluator, .bound_density = evaluator->bound_density, .origin = origin, .site = site};
    size_t count = evaluator->patches.count;
    *out = (vl_integrals){0};
    if (count == 0) return VL_OK;
    find_extent(&p);
    if (!cut_at_jumps(&p))
        return p.bound_density->failed ? VL_BAD_INPUT : vl_no_memory(p.bound_density->integrand.domain->context);
    bool raster = p.bound_density->integrand.density->kind == VL_RASTER;
    if (!(raster ? integrate_raster(&p, evaluator->patches.count == count, out) : integrate_adaptively(&p, out)))
        return p.bound_density->failed ? VL_BAD_INPUT : vl_no_memory(p.bound_density->integrand.domain->context);
    vl_mass_confine(out, p.low, p.high);
    return VL_OK;
}
