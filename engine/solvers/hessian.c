// A cell visitor that integrates the density over each facet, for the edges of the transport Hessian.
#include "solvers/hessian.h"

#include "diagram/cell_visitor.h"
#include "solvers/facet_quadrature.h"

// Facets are integrated on panels of about the domain's size over these numbers.
enum { PANELS_ACROSS_AN_AREA = 24, PANELS_ACROSS_A_VOLUME = 8 };

typedef struct hessian_job {
    vl_cell_visitor visitor;
    vl_context *context;
    double panel;
    const int32_t *node_of;
    vl_graph_edges *edges;
} hessian_job;

// The distance from the piece's site to another. On a surface, only the part within the triangle's plane counts.
static double site_distance(const vl_diagram *diagram, const vl_cell_view *piece, vl_plane_id other) {
    double offset[3] = {0, 0, 0};
    vl_tree_offset(&diagram->index.tree, piece->site, other, piece->dim == 2 ? 2 : 3, offset);
    if (piece->rank == piece->dim) return sqrt(vl_dot(offset, offset, 3));
    const double *corners[3];
    double sides[2][3], normal[3], across[3];
    vl_domain_corners_in(diagram->domain, piece->simplex, 2, 3, corners);
    for (int k = 0; k < 3; k++) {
        sides[0][k] = corners[1][k] - corners[0][k];
        sides[1][k] = corners[2][k] - corners[0][k];
    }
    vl_cross(sides[0], sides[1], normal);
    vl_cross(normal, offset, across);
    return sqrt(vl_dot(across, across, 3) / vl_dot(normal, normal, 3));
}

// Adds `factor` times the integral over a face to the current edge: one segment, or a fan of triangles.
static void integrate_face(vl_facet_quadrature *quadrature, const vl_cell_view *piece, int32_t face, double factor) {
    int32_t first = piece->first_corner[face], second = vl_view_next_corner(piece, face, first);
    const double *start = piece->points[first].v;
    double place[3], u[3], v[3];
    for (int k = 0; k < 3; k++) {
        place[k] = piece->origin[k] + start[k];
        u[k] = piece->points[second].v[k] - start[k];
    }
    if (piece->rank == 2) {
        vl_facet_quadrature_add_segment(quadrature, place, u, factor);
        return;
    }
    for (int32_t corner = vl_view_next_corner(piece, face, second); corner != first;
         corner = vl_view_next_corner(piece, face, corner)) {
        for (int k = 0; k < 3; k++) v[k] = piece->points[corner].v[k] - start[k];
        vl_facet_quadrature_add_triangle(quadrature, place, u, v, factor);
        memcpy(u, v, sizeof u);
    }
}

// Each facet is met from both sides, and the cell with the lower slot makes its edge.
static vl_status list_edges(vl_cell_visitor *visitor, const vl_cell_view *piece, const vl_visit *visit) {
    const hessian_job *job = (hessian_job *)visitor;
    const int32_t *site_in = visit->diagram->index.site_in;
    vl_graph_edges *edges = visit->output;
    vl_facet_quadrature quadrature;
    vl_facet_quadrature_begin(&quadrature, visit->diagram->domain, piece->simplex, visit->evaluator, job->panel, edges);
    VL_TRY_MEMORY(job->context, VL_RESERVE(job->context, *edges, piece->face_count));
    for (int32_t face = 0; face < piece->face_count; face++) {
        vl_plane_id other = piece->faces[face];
        if (other.slot <= piece->slot) continue;
        quadrature.current = edges->count++;
        edges->at[quadrature.current] =
            (vl_graph_edge){job->node_of[site_in[piece->slot]], job->node_of[site_in[other.slot]], 0};
        integrate_face(&quadrature, piece, face, 0.5 / site_distance(visit->diagram, piece, other));
    }
    return vl_facet_quadrature_flush(&quadrature);
}

static vl_status merge_edges(vl_cell_visitor *visitor, void *output) {
    const hessian_job *job = (hessian_job *)visitor;
    vl_graph_edges *found = output, *edges = job->edges;
    VL_TRY_MEMORY(job->context, VL_RESERVE(job->context, *edges, found->count));
    for (size_t k = 0; k < found->count; k++) {
        edges->at[edges->count] = found->at[k];
        edges->count += found->at[k].strength > 0 && isfinite(found->at[k].strength);
    }
    found->count = 0;
    return VL_OK;
}

static hessian_job job_for(const vl_domain *domain, const int32_t *node_of, vl_graph_edges *edges) {
    int panels = domain->rank == 2 ? PANELS_ACROSS_AN_AREA : PANELS_ACROSS_A_VOLUME;
    return (hessian_job){.visitor = {.visit_piece = list_edges,
                                     .merge = merge_edges,
                                     .output_size = sizeof(vl_graph_edges),
                                     .release = vl_release_list,
                                     .density = VL_SAMPLE_DENSITY,
                                     .approximate = true},
                         .context = domain->context,
                         .panel = pow(domain->measure, 1.0 / domain->rank) / panels,
                         .node_of = node_of,
                         .edges = edges};
}

vl_status vl_diagram_hessian(vl_diagram *diagram, const int32_t *node_of, vl_graph_edges *edges) {
    hessian_job job = job_for(diagram->domain, node_of, edges);
    return vl_for_each_cell(diagram, &job.visitor);
}

vl_status vl_diagram_create_with_hessian(vl_domain *domain, const vl_sites *sites, const vl_diagram_options *options,
                                         vl_warm_start *warm_start, const int32_t *node_of, vl_diagram **out,
                                         vl_graph_edges *edges, bool *has_hessian) {
    hessian_job job = job_for(domain, node_of, edges);
    vl_diagram_extras extras = {.warm_start = warm_start, .visitor = has_hessian ? &job.visitor : NULL};
    VL_TRY(vl_diagram_create_with(domain, sites, options, &extras, out));
    if (has_hessian) *has_hessian = extras.visited;
    return VL_OK;
}
