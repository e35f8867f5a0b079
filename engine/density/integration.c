// Sets up the integration of a density in a domain, and runs the steps for one polytope.
#include "density/envelope.h"
#include "density/polytope_job.h"

#define FINEST_ACCURACY 1e-14 // rounding allows no better

// Nothing is known of an opaque density between its samples, so the domain gets at least this many patches.
enum { OPAQUE_PATCHES = 1 << 12 };

static vl_status find_features(vl_bound_density *bound_density) {
    const vl_integrand *integrand = &bound_density->integrand;
    vl_interval *ranges = bound_density->evaluators->ranges;
    vl_features_release(&bound_density->features);
    bound_density->features = (vl_features){0};
    vl_formula_interval(integrand->density, integrand->domain->low, integrand->domain->high, ranges);
    VL_TRY(vl_features_find(integrand->density, ranges, &bound_density->features));
    VL_TRY(vl_find_rough_terms(integrand->density, ranges, &bound_density->rough_terms));
    for (int thread = 0; thread < bound_density->threads; thread++) {
        if (thread > 0) memcpy(bound_density->evaluators[thread].ranges, ranges, vl_block_bytes(ranges));
        VL_TRY(vl_range_analysis_open(&bound_density->evaluators[thread].analysis, integrand->density,
                                      &bound_density->features, integrand->accuracy * integrand->floor));
    }
    vl_line_rules_build(&bound_density->line_rules);
    return VL_OK;
}

vl_status vl_bound_density_set_accuracy(vl_bound_density *bound_density, double accuracy, double lightest_cell) {
    vl_integrand *integrand = &bound_density->integrand;
    const vl_density *density = integrand->density;
    integrand->largest_patch = integrand->opaque ? integrand->domain->measure / OPAQUE_PATCHES : INFINITY;
    integrand->accuracy = vl_max(accuracy, FINEST_ACCURACY);
    bool is_exact = density->kind != VL_FORMULA && !integrand->opaque;
    if (!is_exact && !(integrand->mean > 0)) {
        double mass = 0;
        VL_TRY(vl_envelope_estimate(bound_density, &mass));
        integrand->mean = (1.0 / VL_MEAN_SAFETY) * mass / integrand->domain->measure;
    }
    integrand->floor = integrand->mean * (lightest_cell > 0 ? vl_min(VL_MEAN_SAFETY * lightest_cell, 1) : 1);
    return density->kind == VL_FORMULA && !integrand->smooth ? find_features(bound_density) : VL_OK;
}

static void find_bounds(vl_polytope_job *job) {
    const vl_integration_region *region = job->region;
    vl_quad low = region->points[0], high = low;
    for (int32_t corner = 1; corner < region->corner_count; corner++) {
        for (int k = 0; k < 4; k++) {
            low.v[k] = vl_min(low.v[k], region->points[corner].v[k]);
            high.v[k] = vl_max(high.v[k], region->points[corner].v[k]);
        }
    }
    for (int k = 0; k < job->integrand->domain->dim; k++) {
        job->low[k] = low.v[k];
        job->high[k] = high.v[k];
        job->extent = vl_max(job->extent, high.v[k] - low.v[k]);
        job->origin[k] = region->origin[k];
    }
}

vl_status vl_evaluator_integrate(vl_density_evaluator *evaluator, const vl_integration_region *region,
                                 vl_integrals *out, vl_mass_moments *second) {
    const vl_bound_density *bound_density = evaluator->bound_density;
    const vl_integrand *integrand = &bound_density->integrand;
    vl_polytope_job job = {.context = integrand->domain->context,
                           .evaluator = evaluator,
                           .integrand = integrand,
                           .kernels = vl_density_kernels_of(bound_density->simd),
                           .region = region};
    evaluator->patches.count = 0;
    evaluator->simplex_batch.count = 0;
    find_bounds(&job);
    VL_TRY(vl_job_divide(&job));
    if (evaluator->patches.count > 0) VL_TRY(vl_job_refine_patches(&job));

    *out = (vl_integrals){.mass = job.sums.mass, .energy = vl_mass_moments_energy(&job.sums)};
    memcpy(out->moment, job.sums.first, sizeof out->moment);
    for (size_t k = 0; k < evaluator->patches.count; k++) vl_mass_add(out, &evaluator->patches.at[k].sum);
    vl_mass_confine(out, job.low, job.high);
    vl_evaluator_note_error(evaluator, job.error, vl_reference_mass(integrand, out->mass, job.size));
    if (!second) return VL_OK;
    VL_TRY(vl_job_add_patch_moments(&job));
    *second = job.sums;
    return VL_OK;
}

vl_status vl_evaluator_integrate_simplex(vl_density_evaluator *evaluator, const double *const *corners, int32_t simplex,
                                         const double *site, vl_integrals *out) {
    static const vl_corner_links triangle[3] = {{.next = {2, 1}}, {.next = {0, 2}}, {.next = {1, 0}}};
    static const vl_corner_links tetrahedron[4] = {
        {.next = {1, 2, 3}}, {.next = {0, 3, 2}}, {.next = {0, 1, 3}}, {.next = {0, 2, 1}}};
    static const vl_simplex_corners whole[2] = {{{0, 1, 2, 0}}, {{0, 1, 2, 3}}};
    const vl_domain *domain = evaluator->bound_density->integrand.domain;
    vl_quad points[4] = {0};
    vl_integration_region region = {.origin = corners[0],
                                    .simplex = simplex,
                                    .points = points,
                                    .links = domain->rank == 2 ? triangle : tetrahedron,
                                    .corner_count = domain->rank + 1,
                                    .simplices = &whole[domain->rank == 3],
                                    .simplex_count = 1};
    VL_ASSUME(domain->dim <= 3 && domain->rank <= 3);
    for (int k = 0; k < domain->dim; k++) {
        region.site[k] = site[k];
        for (int c = 1; c <= domain->rank; c++) points[c].v[k] = corners[c][k] - corners[0][k];
    }
    return vl_evaluator_integrate(evaluator, &region, out, NULL);
}
