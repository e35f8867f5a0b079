// The restricted Delaunay or regular triangulation: a simplex for each Voronoi vertex in the domain, with ties broken.
#include "diagram/dual.h"

#include "base/random.h"
#include "base/welder.h"
#include "cell/corner_position.h"
#include "geometry/bvh.h"
#include "geometry/closest_point.h"
#include "geometry/mesh.h"
#include "geometry/sites.h"

typedef struct collector {
    vl_job job;
    const vl_diagram *diagram;
    vl_worker *workers;
    struct tray {
        _Alignas(64) VL_LIST(vl_plane_id) plane_ids;
    } * trays;
    atomic_bool tied;
    vl_mesh *mesh;
    const int32_t *site_of; // by the diagram's sites, or NULL if they are the mesh's
    vl_welder seen;         // in a box the images of sites, and on a surface the triangles
} collector;

static bool in_domain(const vl_diagram *diagram, const vl_cell *cell, int32_t corner, const vl_plane_id *sites) {
    double position[3] = {0, 0, 0};
    if (diagram->domain->kind == VL_BOX || diagram->domain->kind == VL_SURFACE) return true;
    for (int k = 1; k <= diagram->domain->rank; k++) {
        if (diagram->cells[sites[k].slot].measure == 0) return false;
    }
    vl_corner_position(cell, corner, position);
    return vl_domain_holds(diagram->domain, position);
}

// Except on a surface, cells are cut whole, so that the mesh's inner walls hide no vertex.
static bool cut_cells(vl_job *job, vl_task task) {
    collector *c = (collector *)job;
    const vl_diagram *diagram = c->diagram;
    vl_worker *worker = &c->workers[task.thread];
    bool surface = diagram->domain->kind == VL_SURFACE;
    int64_t exact = worker->cell.counts.exact;
    vl_worker_reset(worker);
    for (int32_t slot = (int32_t)task.first; slot < task.end && !job->context->cancelled; slot++) {
        for (size_t k = 0; k < vl_diagram_piece_count(diagram, slot) && (surface || k == 0); k++) {
            vl_cell_request request = vl_diagram_piece(diagram, slot, k);
            if (!surface) request.simplex = VL_WHOLE;
            if (!vl_worker_cut(worker, &request)) return false;
            if (worker->cell.empty) continue;
            VL_EACH_CORNER(corner, &worker->cell, worker->cell.alive) {
                vl_plane_id sites[4] = {{0, 0}};
                if (vl_corner_dual(&worker->cell, corner, sites) && in_domain(diagram, &worker->cell, corner, sites) &&
                    !VL_APPEND(job->context, c->trays[task.tray].plane_ids, sites, diagram->domain->rank + 1))
                    return false;
            }
        }
    }
    if (surface && worker->cell.counts.exact > exact) c->tied = true;
    return true;
}

// Images of sites are numbered after the sites. -1 without memory.
static int32_t vertex_of(collector *c, vl_plane_id plane_id) {
    const vl_index *index = &c->diagram->index;
    int32_t site = index->site_in[plane_id.slot];
    if (plane_id.image == VL_HOME_IMAGE) return c->site_of ? c->site_of[site] : site;
    double point[3] = {0, 0, 0};
    size_t known = vl_welder_count(&c->seen);
    int32_t number = vl_weld(&c->seen, (double[]){site, plane_id.image, 0});
    for (int k = 0; k < (c->mesh->dim == 2 ? 2 : 3); k++)
        point[k] = index->coord[k][plane_id.slot] +
                   vl_image_shift(plane_id.image, k) * (index->tree.high[k] - index->tree.low[k]);
    if (number < 0 || ((size_t)number == known && !VL_APPEND(c->job.context, c->mesh->vertices, point, c->mesh->dim)))
        return -1;
    return index->count + number;
}

static bool take_simplices(vl_job *job, int tray) {
    collector *c = (collector *)job;
    size_t size = c->diagram->domain->rank == 2 ? 3 : 4, count = c->trays[tray].plane_ids.count;
    c->trays[tray].plane_ids.count = 0;
    for (size_t at = 0; at < count; at += size) {
        int32_t v[4] = {0, 0, 0, 0};
        for (size_t k = 0; k < size; k++) {
            if ((v[k] = vertex_of(c, c->trays[tray].plane_ids.at[at + k])) < 0) return false;
        }
        // The line of points that three sites tie at may meet a surface more than once.
        if (c->diagram->domain->kind == VL_SURFACE) {
            int32_t number = vl_weld(&c->seen, (double[]){v[0], vl_min(v[1], v[2]), vl_max(v[1], v[2])});
            if (number < 0) return false;
            if ((size_t)number < c->mesh->faces.count) continue;
        }
        if (!vl_mesh_add_face(c->mesh, v, (int32_t)size)) return false;
    }
    return true;
}

static vl_status collect(vl_diagram *diagram, const int32_t *site_of, vl_mesh *mesh, bool *tied) {
    vl_context *context = diagram->context;
    VL_TRY(vl_diagram_need_pieces(diagram));
    int trays = vl_job_trays(diagram->threads);
    collector c = {.job = vl_diagram_job(diagram, cut_cells, take_simplices),
                   .diagram = diagram,
                   .workers = vl_diagram_workers(diagram, diagram->domain, diagram->threads),
                   .trays = VL_NEW_ZEROED(context, struct tray, trays),
                   .mesh = mesh,
                   .site_of = site_of,
                   .seen = {.context = context, .dim = 3}};
    mesh->faces.count = mesh->corners.count = 0;
    vl_status status = c.workers && c.trays
                           ? vl_parallel_for(&c.job, diagram->index.tree.count, vl_diagram_grain(diagram))
                           : vl_no_memory(context);
    for (int k = 0; c.trays && k < trays; k++) vl_free(c.trays[k].plane_ids.at);
    vl_free(c.trays);
    vl_workers_destroy(c.workers, diagram->threads);
    vl_welder_release(&c.seen);
    *tied = c.tied;
    return status;
}

// Cells without measure stay out, since a weight could give them some.
static vl_status collect_untied(const vl_diagram *diagram, vl_mesh *mesh) {
    const vl_index *index = &diagram->index;
    vl_sites *sites = NULL;
    vl_diagram *untied = NULL;
    bool tied = false;
    VL_TRY(vl_sites_allocate(diagram->context, 3, (size_t)index->tree.count, true, &sites));
    int32_t *site_of = VL_NEW(diagram->context, int32_t, index->tree.count);
    sites->count = 0;
    for (int32_t slot = 0; site_of && slot < index->tree.count; slot++) {
        if (diagram->cells[slot].measure == 0) continue;
        vl_random random = vl_random_stream(0, (uint64_t)index->site_in[slot]);
        double weight = vl_tree_weight(&index->tree, slot);
        double size = vl_tie_breaker(diagram->domain, index->tree.count) + 0x1p-40 * fabs(weight);
        vl_index_position(index, slot, sites->points + 3 * (ptrdiff_t)sites->count);
        sites->weights[sites->count] = weight + size * vl_random_unit(&random);
        site_of[sites->count++] = index->site_in[slot];
    }
    vl_diagram_options options = {.backend = VL_CPU, .threads = diagram->threads};
    vl_status status =
        site_of ? vl_diagram_create(diagram->domain, sites, &options, &untied) : vl_no_memory(diagram->context);
    if (status == VL_OK) status = collect(untied, site_of, mesh, &tied);
    vl_diagram_destroy(untied);
    vl_sites_destroy(sites);
    vl_free(site_of);
    return status;
}

static vl_status build(vl_diagram *diagram, vl_mesh *mesh) {
    const vl_index *index = &diagram->index;
    size_t dim = (size_t)mesh->dim;
    bool tied = false;
    if (!VL_RESERVE(diagram->context, mesh->vertices, (size_t)index->count * dim))
        return vl_no_memory(diagram->context);
    for (int32_t site = 0; site < index->count; site++, mesh->vertices.count += dim)
        vl_index_position(index, index->slot_of[site], mesh->vertices.at + mesh->vertices.count);
    VL_TRY(vl_domain_need_bvh(diagram->domain));
    VL_TRY(collect(diagram, NULL, mesh, &tied));
    return tied ? collect_untied(diagram, mesh) : VL_OK;
}

vl_status vl_diagram_dual(vl_diagram *diagram, vl_mesh **out) {
    const vl_domain *domain = diagram->domain;
    vl_mesh *mesh = vl_mesh_create(diagram->context, domain->dim, domain->rank == 3 ? VL_TETRAHEDRA : VL_PATCHES);
    return vl_mesh_finish(mesh, mesh ? build(diagram, mesh) : vl_no_memory(diagram->context), out);
}
