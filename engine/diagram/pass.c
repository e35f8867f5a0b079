// The scratch of a pass, and the integrals of one polytope: closed forms under a uniform density, and adaptive cubature
// over the simplices of its view under any other.
#include "diagram/pass.h"

vl_status vl_pass_open(vl_pass *pass, vl_diagram *diagram, const vl_domain *domain, vl_density *density, int threads) {
    *pass = (vl_pass){.diagram = diagram, .domain = domain, .threads = threads};
    if (density) {
        pass->bound_density = &pass->own_density;
        VL_TRY(vl_bound_density_open(pass->bound_density, density, domain, threads));
        pass->threads = pass->bound_density->threads;
    }
    pass->workers = vl_workers_create(domain, &diagram->index.tree, diagram->simd, pass->threads);
    pass->views = VL_NEW_ZEROED(diagram->context, vl_view_builder, pass->threads);
    return pass->workers && pass->views ? VL_OK : vl_no_memory(diagram->context);
}

vl_status vl_pass_close(vl_pass *pass, vl_status status) {
    for (int thread = 0; pass->views && thread < pass->threads; thread++) vl_view_builder_release(&pass->views[thread]);
    vl_free(pass->views);
    vl_workers_destroy(pass->workers, pass->threads);
    return pass->bound_density ? vl_bound_density_close(pass->bound_density, status) : status;
}

vl_integration_region vl_view_region(const vl_cell_view *view) {
    vl_integration_region region = {.origin = view->origin,
                                    .simplex = view->simplex,
                                    .points = view->points,
                                    .links = view->corners,
                                    .corner_count = view->corner_count};
    region.simplices = vl_view_triangulate(view, &region.simplex_count);
    for (int k = 0; k < 3; k++) region.site[k] = view->site[k] - view->origin[k];
    return region;
}

vl_status vl_view_integrate(const vl_cell_view *view, vl_density_evaluator *evaluator, vl_integrals *out) {
    vl_integration_region region = vl_view_region(view);
    return vl_evaluator_integrate(evaluator, &region, out, NULL);
}

vl_status vl_pass_measure(const vl_pass *pass, int thread, vl_cell_request request, vl_integrals *out) {
    vl_worker *worker = &pass->workers[thread];
    vl_moments moments;
    request.algorithm = pass->diagram->algorithm;
    VL_TRY_MEMORY(pass->diagram->context, vl_worker_integrate(worker, request, &moments));
    *out = (vl_integrals){0};
    if (!worker->cell.empty)
        vl_integrals_set(out, &moments, worker->cell.tree, request.slot, worker->cell.frame.origin);
    return VL_OK;
}

vl_status vl_pass_apply_density(const vl_pass *pass, int thread, int32_t simplex, vl_integrals *out) {
    vl_worker *worker = &pass->workers[thread];
    if (!pass->bound_density || worker->cell.empty) return VL_OK;
    const vl_cell_view *view = NULL;
    vl_integrals sum;
    VL_TRY(vl_view_of_clipped(&pass->views[thread], worker, simplex, &view));
    VL_TRY(vl_view_integrate(view, vl_pass_evaluator(pass, thread), &sum));
    vl_integrals_take_density(out, &sum, worker->cell.tree, view->slot, view->origin);
    return VL_OK;
}

vl_status vl_pass_integrate(const vl_pass *pass, int thread, vl_cell_request request, vl_integrals *out) {
    VL_TRY(vl_pass_measure(pass, thread, request, out));
    return vl_pass_apply_density(pass, thread, request.simplex, out);
}

vl_status vl_pass_integrate_simplex(const vl_pass *pass, int thread, vl_pair pair, vl_integrals *out) {
    const vl_domain *domain = pass->domain;
    const vl_tree *tree = &pass->diagram->index.tree;
    const double *corners[4] = {NULL};
    double site[3] = {0, 0, 0}, anchor[3] = {0, 0, 0};
    vl_domain_corners(domain, pair.simplex, corners);
    VL_ASSUME(domain->dim <= 3);
    for (int k = 0; k < domain->dim; k++) {
        site[k] = tree->coord[k][pair.slot];
        anchor[k] = vl_anchor(tree, pair.slot, k);
    }
    *out = (vl_integrals){0};
    vl_integrals_add_simplex(out, corners, domain->rank, domain->dim, domain->sizes[pair.simplex], site, anchor);
    if (!pass->bound_density) return VL_OK;

    // The cubature works from the simplex's first corner.
    const double *origin = corners[0];
    vl_integrals sum;
    for (int k = 0; k < domain->dim; k++) site[k] -= origin[k];
    VL_TRY(vl_evaluator_integrate_simplex(vl_pass_evaluator(pass, thread), corners, pair.simplex, site, &sum));
    vl_integrals_take_density(out, &sum, tree, pair.slot, origin);
    return VL_OK;
}
