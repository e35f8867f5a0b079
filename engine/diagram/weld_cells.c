// Gathers cells into a mesh. A vertex has the same correctly rounded coordinates in every cell, so these name it.
#include "base/welder.h"
#include "diagram/cell_meshes.h"
#include "diagram/diagram.h"

#include <stdlib.h>

typedef struct open_vertex {
    int32_t number, last_slot;
} open_vertex;

typedef struct gathering {
    vl_cell_sink sink, *drain;
    vl_mesh *mesh;
    bool welding;
    size_t vertices, corners, faces; // so far, the drained ones too

    // The vertices that a later cell may have.
    vl_welder welder;
    VL_LIST(open_vertex) open;
    size_t sweep_at;
} gathering;

// Points are welded again into the same memory, which never needs to grow for that.
static void sweep(gathering *g, int32_t slot) {
    size_t count = g->open.count;
    vl_welder_clear(&g->welder);
    g->open.count = 0;
    for (size_t k = 0; k < count; k++) {
        double point[3];
        if (g->open.at[k].last_slot <= slot) continue;
        memcpy(point, vl_welder_point(&g->welder, (int32_t)k), (size_t)g->welder.dim * sizeof *point);
        if (vl_weld(&g->welder, point) >= 0) g->open.at[g->open.count++] = g->open.at[k];
    }
    g->sweep_at = 3 * g->open.count + 20000;
}

// Each vertex's number takes the place of its last slot.
static bool number_vertices(gathering *g, vl_cell_batch *batch) {
    vl_mesh *mesh = g->mesh;
    for (size_t k = 0; k < batch->last_slots.count; k++) {
        const double *point = vl_mesh_vertex(&batch->mesh, k);
        int32_t place = g->welding ? vl_weld(&g->welder, point) : 0, *entry = &batch->last_slots.at[k];
        if (place < 0 || g->vertices == INT32_MAX) return false;
        if (g->welding && (size_t)place < g->open.count) {
            if (*entry > g->open.at[place].last_slot) g->open.at[place].last_slot = *entry;
            *entry = g->open.at[place].number;
            continue;
        }
        if (g->welding && !VL_PUSH(mesh->context, g->open, (open_vertex){(int32_t)g->vertices, *entry})) return false;
        if (!VL_APPEND(mesh->context, mesh->vertices, point, mesh->dim)) return false;
        *entry = (int32_t)g->vertices++;
    }
    if (g->open.count > g->sweep_at) sweep(g, batch->slot);
    return true;
}

static bool take(vl_cell_sink *sink, vl_cell_batch *batch) {
    gathering *g = (gathering *)sink;
    vl_mesh *part = &batch->mesh, *mesh = g->mesh;
    if (!number_vertices(g, batch)) return false;
    for (size_t k = 0; k < part->corners.count; k++) part->corners.at[k] = batch->last_slots.at[part->corners.at[k]];
    for (size_t k = 0; k < part->faces.count; k++) part->faces.at[k].first += g->corners;
    for (size_t k = 0; k < part->cells.count; k++) part->cells.at[k].first += g->faces;
    g->corners += part->corners.count;
    g->faces += part->faces.count;
    return VL_APPEND(mesh->context, mesh->corners, part->corners.at, part->corners.count) &&
           VL_APPEND(mesh->context, mesh->faces, part->faces.at, part->faces.count) &&
           VL_APPEND(mesh->context, mesh->cells, part->cells.at, part->cells.count) &&
           (!g->drain || g->drain->take(g->drain, batch));
}

static int by_site(const void *left, const void *right) {
    return ((const vl_mesh_cell *)left)->site - ((const vl_mesh_cell *)right)->site;
}

static vl_status sort_cells(vl_mesh *mesh) {
    if (mesh->cells.count < 2) return VL_OK;
    vl_mesh_polygon *faces = VL_NEW(mesh->context, vl_mesh_polygon, mesh->faces.count);
    if (!faces) return vl_no_memory(mesh->context);
    qsort(mesh->cells.at, mesh->cells.count, sizeof(vl_mesh_cell), by_site);
    for (size_t k = 0, first = 0; k < mesh->cells.count; first += (size_t)mesh->cells.at[k++].size) {
        vl_mesh_cell *cell = &mesh->cells.at[k];
        memcpy(faces + first, mesh->faces.at + cell->first, (size_t)cell->size * sizeof *faces);
        cell->first = first;
    }
    vl_free(mesh->faces.at);
    mesh->faces.at = faces;
    mesh->faces.capacity = mesh->faces.count;
    return VL_OK;
}

vl_status vl_mesh_of_cells(vl_diagram *diagram, vl_cell_selection selection, vl_cell_sink *drain, vl_mesh **out) {
    const vl_domain *domain = diagram->domain;
    VL_TRY(vl_selection_check(diagram, selection));
    gathering g = {.sink = {take},
                   .drain = drain,
                   .mesh = vl_mesh_create(diagram->context, domain->dim, domain->rank == 3 ? VL_POLYHEDRA : VL_PATCHES),
                   .welding = selection.shrink == 0 && !selection.outlines,
                   .welder = {.context = diagram->context, .dim = domain->dim},
                   .sweep_at = 1000};
    if (!g.mesh) return vl_no_memory(diagram->context);
    g.mesh->site_count = vl_diagram_count(diagram);
    *out = g.mesh; // for the drain
    vl_status status = vl_stream_cells(diagram, selection, &g.sink);
    *out = NULL;
    vl_welder_release(&g.welder);
    vl_free(g.open.at);
    return vl_mesh_finish(g.mesh, status == VL_OK && !drain ? sort_cells(g.mesh) : status, out);
}

vl_status vl_diagram_mesh(vl_diagram *diagram, const int32_t *sites, size_t count, double shrink, vl_mesh **out) {
    return vl_mesh_of_cells(diagram, (vl_cell_selection){sites, count, shrink, false}, NULL, out);
}
