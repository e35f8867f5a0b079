// From a polytope to its integrals.
#include "cell/fan.h"
#include "density/adaptive_cubature.h"
#include "diagram/cell_iterator.h"

// Replaces the uniform integrals by those of the density over the gauge's patches, which lie around `origin`.
static bool weigh(const vl_pass *pass, vl_density_evaluator *evaluator, vl_pair pair, const double *origin,
                  vl_integrals *out) {
    const vl_tree *tree = &pass->diagram->index.tree;
    double site[3] = {0, 0, 0};
    vl_integrals sum;
    for (int k = 0; k < tree->dim; k++) site[k] = tree->coord[k][pair.slot] - origin[k];
    if (!vl_evaluator_integrate(evaluator, origin, site, &sum)) return false;
    vl_integrals_take_density(out, &sum, tree, pair.slot, origin);
    return true;
}

static vl_density_evaluator *begin_gauge(const vl_pass *pass, const vl_worker *worker) {
    vl_density_evaluator *evaluator = &pass->bound_density->evaluators[worker - pass->workers];
    evaluator->patches.count = 0;
    return evaluator;
}

// Reuses the fan that the moments were summed over.
static bool weigh_polytope(const vl_pass *pass, const vl_worker *worker, vl_pair pair, vl_integrals *out) {
    const vl_cell *cell = &worker->cell;
    vl_cell_kind kind = cell->frame.kind;
    vl_density_evaluator *evaluator = begin_gauge(pass, worker);
    int32_t start = cell->apex;
    double apex[3] = {0, 0, 0};
    vl_corner_from_origin(cell, kind, start, apex);
    const double *corners[4] = {cell->points[start].v};
    for (ptrdiff_t t = 0; kind.rank == 3 && t < cell->triangle_count; t++) {
        for (int c = 0; c < 3; c++) corners[c + 1] = cell->points[cell->triangles[3 * t + c]].v;
        if (!vl_evaluator_add_simplex(evaluator, corners, apex, pair.simplex)) return false;
    }
    for (int32_t at = cell->corners[start].link[1]; kind.rank == 2 && cell->corners[at].link[1] != start;) {
        corners[1] = cell->points[at].v;
        at = cell->corners[at].link[1];
        corners[2] = cell->points[at].v;
        if (!vl_evaluator_add_simplex(evaluator, corners, apex, pair.simplex)) return false;
    }
    return weigh(pass, evaluator, pair, cell->frame.origin, out);
}

static bool weigh_simplex(const vl_pass *pass, const vl_worker *worker, vl_pair pair, vl_integrals *out) {
    vl_density_evaluator *evaluator = begin_gauge(pass, worker);
    const double *corners[4] = {NULL};
    double back[3] = {0, 0, 0};
    vl_domain_corners(pass->domain, pair.simplex, corners);
    const double *origin = vl_domain_vertex(pass->domain, vl_domain_simplex(pass->domain, pair.simplex)[0]);
    for (int k = 0; k < pass->domain->dim; k++) back[k] = -origin[k];
    return vl_evaluator_add_simplex(evaluator, corners, back, pair.simplex) &&
           weigh(pass, evaluator, pair, origin, out);
}

bool vl_pass_integrate_density(const vl_pass *pass, const vl_worker *worker, vl_pair pair, vl_integrals *out) {
    return !pass->bound_density || worker->cell.empty || weigh_polytope(pass, worker, pair, out);
}

bool vl_pass_measure(const vl_pass *pass, vl_worker *worker, vl_cell_request request, vl_integrals *out) {
    vl_moments moments;
    request.algorithm = pass->diagram->algorithm;
    worker->cell.minimise_fan = pass->bound_density != NULL;
    if (!vl_worker_integrate(worker, request, &moments)) return false;
    *out = (vl_integrals){0};
    if (!worker->cell.empty)
        vl_integrals_set(out, &moments, worker->cell.tree, request.slot, worker->cell.frame.origin);
    return true;
}

bool vl_pass_integrate(const vl_pass *pass, vl_worker *worker, vl_cell_request request, vl_integrals *out) {
    return vl_pass_measure(pass, worker, request, out) &&
           vl_pass_integrate_density(pass, worker, (vl_pair){request.slot, request.simplex}, out);
}

static const double no_offset[3] = {0, 0, 0};

static bool add_polygon(vl_density_evaluator *evaluator, const vl_shape *shape) {
    for (int c = 2; c < shape->corner_count; c++) {
        const double *corners[3] = {shape->corners[0], shape->corners[c - 1], shape->corners[c]};
        if (!vl_evaluator_add_simplex(evaluator, corners, no_offset, VL_WHOLE)) return false;
    }
    return true;
}

static bool add_polyhedron(vl_density_evaluator *evaluator, const vl_shape *shape) {
    vl_shape_fan fan;
    vl_fan_of_solid(&fan, shape);
    for (int t = 0; t < fan.count; t++) {
        const double *corners[4];
        VL_UNROLL for (int c = 0; c < 4; c++) corners[c] = shape->corners[vl_fan_item(&fan, t, c)];
        if (!vl_evaluator_add_simplex(evaluator, corners, no_offset, VL_WHOLE)) return false;
    }
    return true;
}

bool vl_pass_integrate_cell(const vl_pass *pass, vl_cell_iterator *iterator) {
    vl_worker *worker = iterator->worker;
    const vl_fast_cells *cells = &worker->fast_cells;
    int32_t slot = iterator->slot, lane = iterator->lane;
    vl_integrals *out = &pass->diagram->cells[slot];
    if (lane < 0) return vl_pass_integrate(pass, worker, (vl_cell_request){.slot = slot, .simplex = VL_WHOLE}, out);
    // The site is in its cell, and so is its own anchor.
    *out = (vl_integrals){cells->measure[lane],
                          cells->measure[lane],
                          cells->energy[lane],
                          {cells->moment[0][lane], cells->moment[1][lane], cells->moment[2][lane]}};
    if (!pass->bound_density) return true;
    vl_density_evaluator *evaluator = begin_gauge(pass, worker);
    double site[3] = {0, 0, 0};
    if (!(pass->domain->dim == 2 ? add_polygon : add_polyhedron)(evaluator, vl_cell_iterator_shape(iterator)))
        return false;
    vl_index_position(&pass->diagram->index, slot, site);
    return weigh(pass, evaluator, (vl_pair){slot, VL_WHOLE}, site, out);
}

bool vl_pass_integrate_simplex(const vl_pass *pass, vl_worker *worker, vl_pair pair, vl_integrals *out) {
    const vl_domain *domain = pass->domain;
    const double *corners[4];
    double site[3], anchor[3];
    vl_domain_corners(domain, pair.simplex, corners);
    for (int k = 0; k < domain->dim; k++) {
        site[k] = worker->cell.tree->coord[k][pair.slot];
        anchor[k] = vl_anchor(worker->cell.tree, pair.slot, k);
    }
    *out = (vl_integrals){0};
    vl_integrals_add_simplex(out, corners, domain->rank, domain->dim, domain->sizes[pair.simplex], site, anchor);
    return !pass->bound_density || weigh_simplex(pass, worker, pair, out);
}
