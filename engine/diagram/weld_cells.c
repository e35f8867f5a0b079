// Gathers streamed cells into one mesh, and welds the vertices that they share. A vertex has the same correctly rounded
// coordinates in every cell, so these name it.
//
// Cells arrive in the order of their slots, and each vertex comes with the last slot that can have it. So the hash
// table need only hold the *open* vertices, along the front between the cells that have come and those that have not.
#include "base/welder.h"
#include "diagram/cell_meshes.h"
#include "diagram/diagram.h"
#include "diagram/typical_cell.h"

#include <stdlib.h>

// The table is pruned once it has grown to PRUNING_GROWTH times what the last pruning left, plus PRUNING_SLACK, which
// keeps the cost of pruning proportional to the number of vertices.
enum { FIRST_PRUNING = 1000, PRUNING_GROWTH = 3, PRUNING_SLACK = 20000 };

typedef struct open_vertex {
    int32_t number, last_slot;
} open_vertex;

typedef struct weld_job {
    vl_cell_sink sink, *drain;
    vl_mesh *mesh;
    size_t vertices, corners, faces; // so far, the drained ones too
    vl_welder welder;                // has the open vertices' coordinates
    VL_LIST(open_vertex) open;       // by their numbers in the welder
    size_t prune_at;
} weld_job;

// Forgets the vertices that no cell after `slot` can have. The others are welded again into the same memory, which
// never needs to grow for that.
static void prune(weld_job *job, int32_t slot) {
    size_t count = job->open.count;
    vl_welder_clear(&job->welder);
    job->open.count = 0;
    for (size_t k = 0; k < count; k++) {
        if (job->open.at[k].last_slot <= slot) continue;
        double point[3];
        memcpy(point, vl_welder_point(&job->welder, (int32_t)k), (size_t)job->welder.dim * sizeof *point);
        if (vl_weld(&job->welder, point) < 0) continue;
        job->open.at[job->open.count] = job->open.at[k];
        job->open.count++;
    }
    job->prune_at = PRUNING_GROWTH * job->open.count + PRUNING_SLACK;
}

// Finds a vertex's number in the whole mesh, and adds the vertex if it is new.
static vl_status number_vertex(weld_job *job, const double *point, int32_t last_slot, int32_t *number) {
    vl_mesh *mesh = job->mesh;
    vl_context *context = mesh->context;
    if (job->vertices == INT32_MAX) return vl_refuse(context, "the mesh would have more than %d vertices", INT32_MAX);
    *number = (int32_t)job->vertices;
    if (job->sink.welds) {
        int32_t place = vl_weld(&job->welder, point);
        VL_TRY_MEMORY(context, place >= 0);
        if ((size_t)place < job->open.count) {
            open_vertex *known = &job->open.at[place];
            if (last_slot > known->last_slot) known->last_slot = last_slot;
            *number = known->number;
            return VL_OK;
        }
        VL_TRY_MEMORY(context, VL_PUSH(context, job->open, (open_vertex){*number, last_slot}));
    }
    VL_TRY_MEMORY(context, VL_APPEND(context, mesh->vertices, point, mesh->dim));
    job->vertices++;
    return VL_OK;
}

static vl_status take(vl_cell_sink *sink, vl_cell_batch *batch) {
    weld_job *job = (weld_job *)sink;
    vl_mesh *part = &batch->mesh, *mesh = job->mesh;
    vl_context *context = mesh->context;
    int32_t *numbers = batch->last_slots.at; // each vertex's number takes the place of its last slot
    for (size_t k = 0; k < batch->last_slots.count; k++)
        VL_TRY(number_vertex(job, vl_mesh_vertex(part, k), batch->last_slots.at[k], &numbers[k]));
    if (job->open.count > job->prune_at) prune(job, batch->slot);

    for (size_t k = 0; k < part->corners.count; k++) part->corners.at[k] = numbers[part->corners.at[k]];
    for (size_t k = 0; k < part->faces.count; k++) part->faces.at[k].first += job->corners;
    for (size_t k = 0; k < part->cells.count; k++) part->cells.at[k].first += job->faces;
    job->corners += part->corners.count;
    job->faces += part->faces.count;
    VL_TRY_MEMORY(context, VL_APPEND(context, mesh->corners, part->corners.at, part->corners.count));
    VL_TRY_MEMORY(context, VL_APPEND(context, mesh->faces, part->faces.at, part->faces.count));
    VL_TRY_MEMORY(context, VL_APPEND(context, mesh->cells, part->cells.at, part->cells.count));
    return job->drain ? job->drain->take(job->drain, batch) : VL_OK;
}

static int by_site(const void *left, const void *right) {
    return ((const vl_mesh_cell *)left)->site - ((const vl_mesh_cell *)right)->site;
}

// Puts the cells, and their faces, in the order of their sites.
static vl_status sort_cells(vl_mesh *mesh) {
    if (mesh->cells.count < 2) return VL_OK;
    vl_mesh_polygon *faces = VL_NEW(mesh->context, vl_mesh_polygon, mesh->faces.count);
    if (!faces) return vl_no_memory(mesh->context);
    qsort(mesh->cells.at, mesh->cells.count, sizeof(vl_mesh_cell), by_site);
    size_t first = 0;
    for (size_t k = 0; k < mesh->cells.count; k++) {
        vl_mesh_cell *cell = &mesh->cells.at[k];
        memcpy(faces + first, mesh->faces.at + cell->first, (size_t)cell->size * sizeof *faces);
        cell->first = first;
        first += (size_t)cell->size;
    }
    vl_free(mesh->faces.at);
    mesh->faces.at = faces;
    mesh->faces.capacity = mesh->faces.count;
    return VL_OK;
}

// Makes room for all cells of a box, so that the lists are seldom copied as they grow. A polygon is one face of the
// mesh. A polyhedron's corner is on three faces, and dim + 1 cells share a vertex.
static vl_status reserve_for_box(const vl_diagram *diagram, vl_mesh *mesh) {
    vl_context *context = diagram->context;
    size_t cells = (size_t)diagram->index.tree.count, dim = (size_t)mesh->dim;
    size_t corners = vl_typical_corners(mesh->dim, cells), vertices = corners / (dim + 1);
    VL_TRY_MEMORY(context, VL_RESERVE(context, mesh->cells, cells));
    VL_TRY_MEMORY(context, VL_RESERVE(context, mesh->faces, dim == 2 ? cells : vl_typical_faces(3, cells)));
    VL_TRY_MEMORY(context, VL_RESERVE(context, mesh->corners, dim == 2 ? corners : 3 * corners));
    VL_TRY_MEMORY(context, VL_RESERVE(context, mesh->vertices, dim * vertices));
    return VL_OK;
}

vl_status vl_mesh_of_cells(vl_diagram *diagram, vl_cell_selection selection, vl_cell_sink *drain, vl_mesh **out) {
    const vl_domain *domain = diagram->domain;
    VL_TRY(vl_selection_check(diagram, selection));
    weld_job job = {.sink = {.take = take, .welds = selection.shrink == 0 && !selection.outlines},
                    .drain = drain,
                    .mesh = vl_mesh_create_in(domain, domain->rank == 3 ? VL_POLYHEDRA : VL_PATCHES),
                    .welder = {.context = diagram->context, .dim = domain->dim},
                    .prune_at = FIRST_PRUNING};
    if (!job.mesh) return vl_no_memory(diagram->context);
    job.mesh->site_count = vl_diagram_count(diagram);
    *out = job.mesh; // for the drain
    bool gathers_box = domain->kind == VL_BOX && !selection.sites && !drain;
    vl_status status = gathers_box ? reserve_for_box(diagram, job.mesh) : VL_OK;
    if (status == VL_OK) status = vl_stream_cells(diagram, selection, &job.sink);
    *out = NULL;
    vl_welder_release(&job.welder);
    vl_free(job.open.at);
    return vl_mesh_finish(job.mesh, status == VL_OK && !drain ? sort_cells(job.mesh) : status, out);
}

vl_status vl_diagram_mesh(vl_diagram *diagram, const int32_t *sites, size_t count, double shrink, vl_mesh **out) {
    return vl_mesh_of_cells(diagram, (vl_cell_selection){sites, count, shrink, false}, NULL, out);
}
