// vl_diagram_dual: the restricted Delaunay or regular triangulation. It has a simplex for each Voronoi vertex in the
// domain, with ties broken by the same perturbation as in the cells.
#include "diagram/dual.h"

#include "base/random.h"
#include "base/welder.h"
#include "geometry/bvh.h"
#include "geometry/closest_point.h"
#include "geometry/mesh.h"
#include "geometry/sites.h"

// A tie-breaking weight also grows with the site's own weight, so that it is not lost in the rounding of their sum.
#define TIE_BREAKER_OF_WEIGHT 0x1p-40

typedef VL_LIST(vl_plane_id) site_list; // rank + 1 entries for each simplex

typedef struct dual_job {
    vl_cell_visitor visitor;
    const vl_diagram *diagram;
    vl_mesh *mesh;
    const int32_t *site_of; // the mesh's vertex for each of the diagram's sites, or NULL if they are numbered alike
    vl_welder seen;         // in a box the periodic images of sites, and on a surface the triangles
    atomic_bool tied;       // a Voronoi vertex may lie on an edge of the surface
} dual_job;

static bool in_domain(const vl_diagram *diagram, const vl_cell_view *cell, int32_t corner, const vl_plane_id *sites) {
    if (diagram->domain->kind == VL_BOX || diagram->domain->kind == VL_SURFACE) return true;
    for (int k = 1; k <= diagram->domain->rank; k++) {
        if (diagram->cells[sites[k].slot].measure == 0) return false;
    }
    double position[3];
    vl_view_rounded_corner(cell, corner, position);
    return vl_domain_holds(diagram->domain, position);
}

static vl_status list_simplices(vl_cell_visitor *visitor, const vl_cell_view *piece, const vl_visit *visit) {
    dual_job *job = (dual_job *)visitor;
    vl_context *context = job->diagram->context;
    site_list *simplices = visit->output;
    if (piece->tied && job->diagram->domain->kind == VL_SURFACE) job->tied = true;
    for (int32_t corner = 0; corner < piece->corner_count; corner++) {
        vl_plane_id sites[4] = {{0, 0}};
        if (vl_corner_dual(piece, corner, sites) && in_domain(job->diagram, piece, corner, sites))
            VL_TRY_MEMORY(context, VL_APPEND(context, *simplices, sites, piece->rank + 1));
    }
    return VL_OK;
}

// The mesh's vertex for a site. Periodic images are added as they are met, and numbered after the sites.
static vl_status find_vertex(dual_job *job, vl_plane_id id, int32_t *vertex) {
    vl_context *context = job->diagram->context;
    const vl_index *index = &job->diagram->index;
    int32_t site = index->site_in[id.slot];
    if (id.image == VL_HOME_IMAGE) {
        *vertex = job->site_of ? job->site_of[site] : site;
        return VL_OK;
    }
    size_t known = vl_welder_count(&job->seen);
    int32_t number = vl_weld(&job->seen, (double[]){site, id.image, 0});
    VL_TRY_MEMORY(context, number >= 0);
    *vertex = index->count + number;
    if ((size_t)number < known) return VL_OK;
    double point[3] = {0, 0, 0};
    for (int k = 0; k < (job->mesh->dim == 2 ? 2 : 3); k++)
        point[k] = index->coord[k][id.slot] + vl_image_shift(id.image, k) * (index->tree.high[k] - index->tree.low[k]);
    VL_TRY_MEMORY(context, VL_APPEND(context, job->mesh->vertices, point, job->mesh->dim));
    return VL_OK;
}

static vl_status merge_simplices(vl_cell_visitor *visitor, void *output) {
    dual_job *job = (dual_job *)visitor;
    vl_context *context = job->diagram->context;
    site_list *simplices = output;
    size_t size = job->diagram->domain->rank == 2 ? 3 : 4;
    for (size_t at = 0; at < simplices->count; at += size) {
        int32_t v[4] = {0, 0, 0, 0};
        for (size_t k = 0; k < size; k++) VL_TRY(find_vertex(job, simplices->at[at + k], &v[k]));
        if (job->diagram->domain->kind == VL_SURFACE) {
            // The line of points at which three sites tie may meet a surface more than once, but gives one triangle.
            int32_t number = vl_weld(&job->seen, (double[]){v[0], vl_min(v[1], v[2]), vl_max(v[1], v[2])});
            VL_TRY_MEMORY(context, number >= 0);
            if ((size_t)number < job->mesh->faces.count) continue;
        }
        VL_TRY_MEMORY(context, vl_mesh_add_face(job->mesh, v, (int32_t)size));
    }
    simplices->count = 0;
    return VL_OK;
}

// Replaces the mesh's faces by the diagram's dual simplices. Except on a surface, cells are not cut into pieces, so
// that the mesh's inner walls hide no Voronoi vertex.
static vl_status collect(vl_diagram *diagram, const int32_t *site_of, vl_mesh *mesh, bool *tied) {
    dual_job job = {.visitor = {.visit_piece = list_simplices,
                                .merge = merge_simplices,
                                .output_size = sizeof(site_list),
                                .release = vl_release_list,
                                .unclipped = diagram->domain->kind != VL_SURFACE},
                    .diagram = diagram,
                    .mesh = mesh,
                    .site_of = site_of,
                    .seen = {.context = diagram->context, .dim = 3}};
    mesh->faces.count = mesh->corners.count = 0;
    vl_status status = vl_for_each_cell(diagram, &job.visitor);
    vl_welder_release(&job.seen);
    *tied = job.tied;
    return status;
}

// Fills `sites` with those of the diagram that have a cell, each with a tie-breaking weight added. The others stay out,
// since such a weight could give them a cell.
static void perturb_sites(const vl_diagram *diagram, vl_sites *sites, int32_t *site_of) {
    const vl_index *index = &diagram->index;
    sites->count = 0;
    for (int32_t slot = 0; slot < index->tree.count; slot++) {
        if (diagram->cells[slot].measure == 0) continue;
        vl_random random = vl_random_stream(0, (uint64_t)index->site_in[slot]);
        double weight = vl_tree_weight(&index->tree, slot);
        double size = vl_tie_breaker(diagram->domain, index->tree.count) + TIE_BREAKER_OF_WEIGHT * fabs(weight);
        vl_index_position(index, slot, sites->points + 3 * (ptrdiff_t)sites->count);
        sites->weights[sites->count] = weight + size * vl_random_unit(&random);
        site_of[sites->count] = index->site_in[slot];
        sites->count++;
    }
}

// The dual of a surface's diagram that has ties, from a diagram of slightly perturbed sites.
static vl_status collect_perturbed(const vl_diagram *diagram, vl_mesh *mesh) {
    vl_context *context = diagram->context;
    vl_sites *sites = NULL;
    vl_diagram *perturbed = NULL;
    bool tied = false;
    VL_TRY(vl_sites_allocate(context, 3, (size_t)diagram->index.tree.count, true, &sites));
    int32_t *site_of = VL_NEW(context, int32_t, diagram->index.tree.count);
    vl_status status = site_of ? VL_OK : vl_no_memory(context);
    if (status == VL_OK) {
        perturb_sites(diagram, sites, site_of);
        vl_diagram_options options = {.backend = VL_CPU, .threads = diagram->threads};
        status = vl_diagram_create(diagram->domain, sites, &options, &perturbed);
    }
    if (status == VL_OK) status = collect(perturbed, site_of, mesh, &tied);
    vl_diagram_destroy(perturbed);
    vl_sites_destroy(sites);
    vl_free(site_of);
    return status;
}

static vl_status build(vl_diagram *diagram, vl_mesh *mesh) {
    const vl_index *index = &diagram->index;
    size_t dim = (size_t)mesh->dim;
    VL_TRY_MEMORY(diagram->context, VL_RESERVE(diagram->context, mesh->vertices, (size_t)index->count * dim));
    for (int32_t site = 0; site < index->count; site++)
        vl_index_position(index, index->slot_of[site], mesh->vertices.at + (size_t)site * dim);
    mesh->vertices.count = (size_t)index->count * dim;
    bool tied = false;
    VL_TRY(vl_domain_need_bvh(diagram->domain));
    VL_TRY(collect(diagram, NULL, mesh, &tied));
    return tied ? collect_perturbed(diagram, mesh) : VL_OK;
}

vl_status vl_diagram_dual(vl_diagram *diagram, vl_mesh **out) {
    const vl_domain *domain = diagram->domain;
    vl_mesh *mesh = vl_mesh_create_in(domain, domain->rank == 3 ? VL_TETRAHEDRA : VL_PATCHES);
    return vl_mesh_finish(mesh, mesh ? build(diagram, mesh) : vl_no_memory(diagram->context), out);
}
