// The integrals over facets only steer Newton's method, so fixed rules do: Gauss points on panels, or a picture's
// pixels.
#include "transport/couplings.h"

#include "cells/fan.h"
#include "diagram/tour.h"
#include "kernel/faces.h"

enum { MOST_PANELS = 16 };

typedef struct survey {
    vl_job job;
    const vl_diagram *diagram;
    vl_worker *workers;
    vl_field *field;     // or NULL
    const vl_pass *pass; // if the cells' integrals are still to be computed
    double panel;
    const int32_t *node_of;
    struct tray {
        _Alignas(64) vl_couplings edges;
    } * trays;
    vl_couplings *out;
} survey;

// The points at which one task has yet to evaluate the density.
typedef struct batch {
    const survey *s;
    vl_couplings *edges;
    vl_gauge *gauge;
    size_t current; // the edge that is being added to
    int32_t simplex;
    int count;
    bool failed;
    size_t edge[VL_BATCH];
    double weight[VL_BATCH];
} batch;

static void flush(batch *b) {
    b->failed = b->failed || (b->count > 0 && !vl_gauge_evaluate(b->gauge, b->count, b->gauge->simplices));
    for (int k = 0; !b->failed && k < b->count; k++)
        b->edges->at[b->edge[k]].strength += b->weight[k] * b->gauge->memory[VL_VALUES + k];
    b->count = 0;
}

// Adds to the current edge the density at p + s u + t v, times `weight`.
static void sample(batch *b, const double *p, const double *u, double s, const double *v, double t, double weight) {
    const vl_domain *domain = b->s->diagram->domain;
    for (ptrdiff_t k = 0; k < domain->dim; k++) {
        double x = p[k] + s * u[k] + t * v[k];
        b->gauge->memory[k * VL_BATCH + b->count] =
            domain->periodic[k] ? vl_domain_wrap(domain, (int)k, x) : vl_clamp(x, domain->low[k], domain->high[k]);
    }
    b->gauge->simplices[b->count] = b->simplex;
    b->edge[b->count] = b->current;
    b->weight[b->count++] = weight;
    if (b->count == VL_BATCH) flush(b);
}

static int panels_for(const survey *s, double length) {
    return (int)vl_min(length / s->panel + 1, MOST_PANELS) * (s->field->integrand.tame ? 1 : 3);
}

static void sample_pixels(batch *b, const double *p, const double *u, double weight) {
    const vl_density *raster = b->s->field->integrand.density;
    double next[2], step[2];
    for (int k = 0; k < 2; k++) {
        double start = (p[k] - raster->low[k]) * raster->scale[k];
        step[k] = vl_clamp(1 / fabs(u[k] * raster->scale[k]), 1e-4, 1e30);
        next[k] = step[k] * (u[k] > 0 ? floor(start) + 1 - start : start - floor(start));
    }
    for (double at = 0; at < 1;) {
        int axis = next[1] < next[0];
        double end = vl_min(next[axis], 1);
        sample(b, p, u, 0.5 * (at + end), u, 0, weight * (end - at));
        next[axis] += step[axis];
        at = end;
    }
}

static void add_segment(batch *b, const double *p, const double *u, double factor) {
    double length = sqrt(vl_dot(u, u, 3));
    if (!b->gauge) {
        b->edges->at[b->current].strength += factor * length;
    } else if (b->s->field->integrand.density->kind == VL_RASTER) {
        sample_pixels(b, p, u, factor * length);
    } else {
        for (int panels = panels_for(b->s, length), k = 0; k < 3 * panels; k++) {
            int panel = k / 3, point = k % 3 - 1;
            sample(b, p, u, (panel + 0.5 + point * 0.3872983346207417) / panels, u, 0,
                   factor * length / panels * (point ? 5.0 : 8.0) / 18);
        }
    }
}

static void add_triangle(batch *b, const double *p, const double *u, const double *v, double factor) {
    double normal[3];
    vl_cross(u, v, normal);
    double weight = 0.5 * factor * sqrt(vl_dot(normal, normal, 3));
    if (!b->gauge) {
        b->edges->at[b->current].strength += weight;
        return;
    }
    // The centres of the small triangles, which point up and down in turn.
    int panels = 1 + panels_for(b->s, sqrt(vl_max(vl_dot(u, u, 3), vl_dot(v, v, 3))));
    for (int i = 0; i < panels; i++) {
        for (int k = 0; k < 2 * (panels - i) - 1; k++) {
            int j = k / 2;
            double shift = (1 + k % 2) / 3.0;
            sample(b, p, u, (i + shift) / panels, v, (j + shift) / panels, weight / (panels * panels));
        }
    }
}

static double site_distance(const vl_cell *cell, vl_label other) {
    const vl_frame *frame = &cell->frame;
    double offset[3] = {0, 0, 0}, normal[3], across[3];
    vl_tree_offset(cell->tree, frame->site, other, frame->form.dim == 2 ? 2 : 3, offset);
    if (frame->form.rank == frame->form.dim) return sqrt(vl_dot(offset, offset, 3));
    vl_cross(frame->edge[0], frame->edge[1], normal);
    vl_cross(normal, offset, across);
    return sqrt(vl_dot(across, across, 3) / vl_dot(normal, normal, 3));
}

static void add_face(batch *b, const vl_cell *cell, int32_t plane) {
    vl_form form = cell->frame.form;
    int32_t first = cell->by_plane[plane], corner = first;
    double factor = 0.5 / site_distance(cell, cell->labels[plane]);
    double start[3] = {0, 0, 0}, place[3] = {0, 0, 0}, u[3] = {0, 0, 0}, v[3] = {0, 0, 0};
    VL_ASSUME(form.dim <= 3);
    vl_corner_from_origin(cell, form, first, start);
    for (int k = 0; k < form.dim; k++) place[k] = cell->frame.origin[k] + start[k];
    for (int count = 0; vl_face_step(cell, form, plane, &corner), corner != first; count++) {
        vl_corner_from_origin(cell, form, corner, v);
        for (int k = 0; k < 3; k++) v[k] -= start[k];
        if (form.rank == 2) add_segment(b, place, v, factor);
        if (count > 0) add_triangle(b, place, u, v, factor);
        memcpy(u, v, sizeof u);
    }
}

// Each facet is met from both sides, and makes an edge from the lower slot.
static bool begin_edge(batch *b, int32_t slot, int32_t other) {
    const int32_t *site_in = b->s->diagram->index.site_in, *node_of = b->s->node_of;
    vl_coupling edge = {node_of[site_in[slot]], node_of[site_in[other]], 0};
    b->current = b->edges->count;
    return VL_PUSH(b->s->job.context, *b->edges, edge);
}

// The clipper has left the piece in the cell.
static bool add_piece(batch *b, vl_cell *cell, int32_t simplex) {
    if (cell->empty) return true;
    b->simplex = simplex;
    vl_cell_find_faces(cell, cell->frame.form);
    for (int32_t plane = 0; plane < cell->plane_count; plane++) {
        if (cell->by_plane[plane] < 0 || cell->labels[plane].slot <= cell->frame.slot) continue;
        if (!begin_edge(b, cell->frame.slot, cell->labels[plane].slot)) return false;
        add_face(b, cell, plane);
    }
    return !b->failed;
}

static bool add_shape(batch *b, const vl_shape *shape, int32_t slot) {
    const vl_index *index = &b->s->diagram->index;
    int dim = index->tree.dim == 2 ? 2 : 3;
    double site[3] = {0, 0, 0}, factors[VL_SHAPE_FACES], p[3], u[3] = {0, 0, 0}, v[3];
    size_t edges[VL_SHAPE_FACES];
    b->simplex = VL_WHOLE;
    vl_index_position(index, slot, site);
    for (int face = 0; face < shape->face_count; face++) {
        factors[face] = 0;
        if (shape->faces[face].slot <= slot) continue;
        if (!begin_edge(b, slot, shape->faces[face].slot)) return false;
        vl_tree_offset(&index->tree, site, shape->faces[face], dim, u);
        factors[face] = 0.5 / sqrt(vl_dot(u, u, 3));
        edges[face] = b->current;
        if (dim == 3) continue;
        for (int k = 0; k < 3; k++) p[k] = site[k] + shape->corners[face][k];
        vl_shape_side(shape, face, u);
        add_segment(b, p, u, factors[face]);
    }
    if (dim == 2) return !b->failed;
    vl_fan fan;
    vl_fan_of_faces(&fan, shape);
    for (int t = 0; t < fan.count; t++) {
        int face = vl_fan_item(&fan, t, 3);
        if (factors[face] == 0) continue;
        b->current = edges[face];
        vl_fan_triangle(&fan, shape, t, p, u, v);
        for (int k = 0; k < 3; k++) p[k] += site[k];
        add_triangle(b, p, u, v, factors[face]);
    }
    return !b->failed;
}

static bool add_cell(batch *b, vl_tour *tour) {
    const survey *s = b->s;
    if (s->pass) {
        flush(b); // the integrals need the gauge
        if (!vl_pass_integrate_cell(s->pass, tour)) return false;
    }
    if (tour->lane >= 0) return add_shape(b, vl_tour_shape(tour), tour->slot);
    if (s->pass) return add_piece(b, &tour->worker->cell, VL_WHOLE);
    for (size_t k = 0; k < vl_diagram_piece_count(s->diagram, tour->slot); k++) {
        vl_order order = vl_diagram_piece(s->diagram, tour->slot, k);
        order.integrals_only = true;
        if (!vl_worker_cut(tour->worker, &order) || !add_piece(b, &tour->worker->cell, order.simplex)) return false;
    }
    return true;
}

static bool cut_cells(vl_job *job, vl_task task) {
    const survey *s = (survey *)job;
    batch b = {.s = s, .edges = &s->trays[task.tray].edges, .gauge = s->field ? &s->field->gauges[task.thread] : NULL};
    vl_tour tour;
    bool fine = vl_tour_begin(&tour, &s->workers[task.thread], task, vl_diagram_walks(s->diagram),
                              s->pass ? s->pass->kept : NULL);
    while (fine && vl_tour_next(&tour)) fine = add_cell(&b, &tour);
    flush(&b);
    return fine && !b.failed;
}

static bool take_tray(vl_job *job, int tray) {
    const survey *s = (survey *)job;
    vl_couplings *edges = &s->trays[tray].edges;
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
                           ? vl_job_run(&s->job, diagram->index.tree.count, vl_diagram_grain(diagram))
                           : vl_no_memory(context);
    for (int k = 0; s->trays && k < trays; k++) vl_free(s->trays[k].edges.at);
    vl_free(s->trays);
    if (!s->pass) vl_workers_destroy(s->workers, s->job.threads);
    return status;
}

vl_status vl_diagram_couplings(vl_diagram *diagram, vl_density *density, const int32_t *node_of, vl_couplings *out) {
    survey s = {
        .job = vl_diagram_job(diagram, cut_cells, take_tray), .diagram = diagram, .node_of = node_of, .out = out};
    VL_TRY(vl_diagram_need_pieces(diagram));
    if (!density) return run(&s);
    vl_field field;
    vl_status status = vl_field_open(&field, density, diagram->domain, diagram->threads);
    field.integrand.mean = diagram->total.mass / diagram->domain->measure;
    s.field = &field;
    s.job.threads = field.threads;
    return vl_field_close(&field, status == VL_OK ? run(&s) : status);
}

typedef struct coupling_tap {
    vl_box_tap tap;
    const int32_t *node_of;
    vl_couplings *out;
    bool used;
} coupling_tap;

static vl_status integrate_and_couple(vl_box_tap *tap, const vl_pass *pass) {
    ((coupling_tap *)tap)->used = true;
    return run(&(survey){.job = vl_diagram_job(pass->diagram, cut_cells, take_tray),
                         .diagram = pass->diagram,
                         .field = pass->field,
                         .pass = pass,
                         .node_of = ((coupling_tap *)tap)->node_of,
                         .out = ((coupling_tap *)tap)->out});
}

vl_status vl_diagram_create_coupled(vl_domain *domain, const vl_sites *sites, const vl_diagram_options *options,
                                    vl_aids aids, const int32_t *node_of, vl_diagram **out, vl_couplings *edges,
                                    bool *coupled) {
    coupling_tap tap = {{integrate_and_couple}, node_of, edges, false};
    aids.tap = coupled ? &tap.tap : NULL;
    VL_TRY(vl_diagram_create_aided(domain, sites, options, aids, out));
    if (coupled) *coupled = tap.used;
    return VL_OK;
}
