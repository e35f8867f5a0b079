#include "solvers/hessian.h"

#include "cell/faces.h"
#include "cell/fan.h"
#include "diagram/cell_iterator.h"
#include "solvers/facet_quadrature.h"

typedef struct survey {
    vl_job job;
    const vl_diagram *diagram;
    vl_worker *workers;
    vl_bound_density *bound_density; // or NULL
    const vl_pass *pass;             // if the cells' integrals are still to be computed
    double panel;
    const int32_t *node_of;
    struct tray {
        _Alignas(64) vl_graph_edges edges;
    } * trays;
    vl_graph_edges *out;
} survey;

static double site_distance(const vl_cell *cell, vl_plane_id other) {
    const vl_frame *frame = &cell->frame;
    double offset[3] = {0, 0, 0}, normal[3], across[3];
    vl_tree_offset(cell->tree, frame->site, other, frame->kind.dim == 2 ? 2 : 3, offset);
    if (frame->kind.rank == frame->kind.dim) return sqrt(vl_dot(offset, offset, 3));
    vl_cross(frame->edge[0], frame->edge[1], normal);
    vl_cross(normal, offset, across);
    return sqrt(vl_dot(across, across, 3) / vl_dot(normal, normal, 3));
}

static void add_face(vl_facet_quadrature *flux, const vl_cell *cell, int32_t plane) {
    vl_cell_kind kind = cell->frame.kind;
    int32_t first = cell->by_plane[plane], corner = first;
    double factor = 0.5 / site_distance(cell, cell->plane_ids[plane]);
    double start[3] = {0, 0, 0}, place[3] = {0, 0, 0}, u[3] = {0, 0, 0}, v[3] = {0, 0, 0};
    VL_ASSUME(kind.dim <= 3);
    vl_corner_from_origin(cell, kind, first, start);
    for (int k = 0; k < kind.dim; k++) place[k] = cell->frame.origin[k] + start[k];
    for (int count = 0; vl_face_step(cell, kind, plane, &corner), corner != first; count++) {
        vl_corner_from_origin(cell, kind, corner, v);
        for (int k = 0; k < 3; k++) v[k] -= start[k];
        if (kind.rank == 2) vl_facet_quadrature_add_segment(flux, place, v, factor);
        if (count > 0) vl_facet_quadrature_add_triangle(flux, place, u, v, factor);
        memcpy(u, v, sizeof u);
    }
}

// Each facet is met from both sides, and makes an edge from the lower slot.
static bool begin_edge(const survey *s, vl_facet_quadrature *flux, int32_t slot, int32_t other) {
    const int32_t *site_in = s->diagram->index.site_in, *node_of = s->node_of;
    vl_graph_edge edge = {node_of[site_in[slot]], node_of[site_in[other]], 0};
    flux->current = flux->edges->count;
    return VL_PUSH(s->job.context, *flux->edges, edge);
}

// The clipper has left the piece in the cell.
static bool add_piece(const survey *s, vl_facet_quadrature *flux, vl_cell *cell, int32_t simplex) {
    if (cell->empty) return true;
    flux->simplex = simplex;
    vl_cell_find_faces(cell, cell->frame.kind);
    for (int32_t plane = 0; plane < cell->plane_count; plane++) {
        if (cell->by_plane[plane] < 0 || cell->plane_ids[plane].slot <= cell->frame.slot) continue;
        if (!begin_edge(s, flux, cell->frame.slot, cell->plane_ids[plane].slot)) return false;
        add_face(flux, cell, plane);
    }
    return !flux->failed;
}

static bool add_shape(const survey *s, vl_facet_quadrature *flux, const vl_shape *shape, int32_t slot) {
    const vl_index *index = &s->diagram->index;
    int dim = index->tree.dim == 2 ? 2 : 3;
    double site[3] = {0, 0, 0}, factors[VL_SHAPE_FACES], p[3], u[3] = {0, 0, 0}, v[3];
    size_t edges[VL_SHAPE_FACES];
    flux->simplex = VL_WHOLE;
    vl_index_position(index, slot, site);
    for (int face = 0; face < shape->face_count; face++) {
        factors[face] = 0;
        if (shape->faces[face].slot <= slot) continue;
        if (!begin_edge(s, flux, slot, shape->faces[face].slot)) return false;
        vl_tree_offset(&index->tree, site, shape->faces[face], dim, u);
        factors[face] = 0.5 / sqrt(vl_dot(u, u, 3));
        edges[face] = flux->current;
        if (dim == 3) continue;
        for (int k = 0; k < 3; k++) p[k] = site[k] + shape->corners[face][k];
        vl_shape_side(shape, face, u);
        vl_facet_quadrature_add_segment(flux, p, u, factors[face]);
    }
    if (dim == 2) return !flux->failed;
    vl_shape_fan fan;
    vl_fan_of_faces(&fan, shape);
    for (int t = 0; t < fan.count; t++) {
        int face = vl_fan_item(&fan, t, 3);
        if (factors[face] == 0) continue;
        flux->current = edges[face];
        vl_fan_triangle(&fan, shape, t, p, u, v);
        for (int k = 0; k < 3; k++) p[k] += site[k];
        vl_facet_quadrature_add_triangle(flux, p, u, v, factors[face]);
    }
    return !flux->failed;
}

static bool add_cell(const survey *s, vl_facet_quadrature *flux, vl_cell_iterator *iterator) {
    if (s->pass) {
        vl_facet_quadrature_flush(flux); // the integrals need the gauge
        if (!vl_pass_integrate_cell(s->pass, iterator)) return false;
    }
    if (iterator->lane >= 0) return add_shape(s, flux, vl_cell_iterator_shape(iterator), iterator->slot);
    if (s->pass) return add_piece(s, flux, &iterator->worker->cell, VL_WHOLE);
    for (size_t k = 0; k < vl_diagram_piece_count(s->diagram, iterator->slot); k++) {
        vl_cell_request request = vl_diagram_piece(s->diagram, iterator->slot, k);
        request.integrals_only = true;
        if (!vl_worker_cut(iterator->worker, &request) || !add_piece(s, flux, &iterator->worker->cell, request.simplex))
            return false;
    }
    return true;
}

static bool cut_cells(vl_job *job, vl_task task) {
    const survey *s = (survey *)job;
    vl_facet_quadrature flux = {.domain = s->diagram->domain,
                                .panel = s->panel,
                                .edges = &s->trays[task.tray].edges,
                                .evaluator = s->bound_density ? &s->bound_density->evaluators[task.thread] : NULL};
    vl_cell_iterator iterator;
    bool fine = vl_cell_iterator_begin(&iterator, &s->workers[task.thread], task,
                                       vl_diagram_allows_fast_path(s->diagram), s->pass ? s->pass->kept : NULL);
    while (fine && vl_cell_iterator_next(&iterator)) fine = add_cell(s, &flux, &iterator);
    vl_facet_quadrature_flush(&flux);
    return fine && !flux.failed;
}

static bool take_tray(vl_job *job, int tray) {
    const survey *s = (survey *)job;
    vl_graph_edges *edges = &s->trays[tray].edges;
    if (!VL_RESERVE(job->context, *s->out, edges->count)) return false;
    for (size_t k = 0; k < edges->count; k++) {
        if (edges->at[k].strength > 0 && isfinite(edges->at[k].strength)) s->out->at[s->out->count++] = edges->at[k];
    }
    edges->count = 0;
    return true;
}

static vl_status run(survey *s) {
    vl_context *context = s->job.context;
    const vl_diagram *diagram = s->diagram;
    int trays = vl_job_trays(s->job.threads), rank = diagram->domain->rank;
    s->panel = pow(diagram->domain->measure, 1.0 / rank) / (rank == 2 ? 24 : 8);
    s->workers = s->pass ? s->pass->workers : vl_diagram_workers(diagram, diagram->domain, s->job.threads);
    s->trays = VL_NEW_ZEROED(context, struct tray, trays);
    vl_status status = s->workers && s->trays
                           ? vl_parallel_for(&s->job, diagram->index.tree.count, vl_diagram_grain(diagram))
                           : vl_no_memory(context);
    for (int k = 0; s->trays && k < trays; k++) vl_free(s->trays[k].edges.at);
    vl_free(s->trays);
    if (!s->pass) vl_workers_destroy(s->workers, s->job.threads);
    return status;
}

vl_status vl_diagram_hessian(vl_diagram *diagram, vl_density *density, const int32_t *node_of, vl_graph_edges *out) {
    survey s = {
        .job = vl_diagram_job(diagram, cut_cells, take_tray), .diagram = diagram, .node_of = node_of, .out = out};
    VL_TRY(vl_diagram_need_pieces(diagram));
    if (!density) return run(&s);
    vl_bound_density bound_density;
    vl_status status = vl_bound_density_open(&bound_density, density, diagram->domain, diagram->threads);
    bound_density.integrand.mean = diagram->total.mass / diagram->domain->measure;
    s.bound_density = &bound_density;
    s.job.threads = bound_density.threads;
    return vl_bound_density_close(&bound_density, status == VL_OK ? run(&s) : status);
}

typedef struct coupling_tap {
    vl_box_tap tap;
    const int32_t *node_of;
    vl_graph_edges *out;
    bool used;
} coupling_tap;

static vl_status integrate_and_couple(vl_box_tap *tap, const vl_pass *pass) {
    ((coupling_tap *)tap)->used = true;
    return run(&(survey){.job = vl_diagram_job(pass->diagram, cut_cells, take_tray),
                         .diagram = pass->diagram,
                         .bound_density = pass->bound_density,
                         .pass = pass,
                         .node_of = ((coupling_tap *)tap)->node_of,
                         .out = ((coupling_tap *)tap)->out});
}

vl_status vl_diagram_create_with_hessian(vl_domain *domain, const vl_sites *sites, const vl_diagram_options *options,
                                         vl_warm_start *warm_start, const int32_t *node_of, vl_diagram **out,
                                         vl_graph_edges *edges, bool *coupled) {
    coupling_tap tap = {{integrate_and_couple}, node_of, edges, false};
    VL_TRY(vl_diagram_create_aided(domain, sites, options, (vl_aids){coupled ? &tap.tap : NULL, warm_start}, out));
    if (coupled) *coupled = tap.used;
    return VL_OK;
}
