// Gathers cells into a mesh.
#include "mesh/mesh.h"
#include "mesh/shape.h"

#include <stdlib.h>

typedef struct gathering {
    vl_job job;
    const vl_diagram *diagram;
    vl_cell_selection selection;
    int32_t *slots; // of the selected sites, in order, or NULL for all
    vl_worker *workers;
    vl_shape *shapes;
    vl_mesh *trays, *mesh;
    vl_welder welder; // holds the mesh's vertices while cells share them
} gathering;

static bool shares_vertices(const gathering *g) { return g->selection.shrink == 0 && !g->selection.outlines; }

static bool add_shape(const gathering *g, vl_shape *shape, int32_t site, vl_mesh *out) {
    vl_context *context = g->job.context;
    const vl_ints *polygons = g->selection.outlines ? &shape->outline : &shape->faces;
    size_t count = vl_welder_count(&shape->vertices), dim = (size_t)shape->vertices.dim;
    vl_cell_summary cell;
    vl_diagram_cell(g->diagram, (size_t)site, &cell);
    if (cell.mass == 0) memcpy(cell.centroid, shape->vertices.points.at, dim * sizeof(double));
    shape->numbers.count = 0;
    if (!VL_RESERVE(context, shape->numbers, count) || !VL_RESERVE(context, out->vertices, count * dim) ||
        !VL_RESERVE(context, out->corners, polygons->count)) {
        return false;
    }
    int32_t *numbers = memset(shape->numbers.at, -1, count * sizeof *numbers);
    for (size_t at = 0; at < polygons->count;) {
        vl_mesh_polygon face = {out->corners.count, polygons->at[at++], site};
        for (int32_t c = 0; c < face.size; c++) {
            int32_t vertex = polygons->at[at++];
            if (numbers[vertex] < 0) {
                numbers[vertex] = (int32_t)(out->vertices.count / dim);
                for (size_t k = 0; k < dim; k++) {
                    double x = vl_welder_point(&shape->vertices, vertex)[k];
                    out->vertices.at[out->vertices.count++] = x + g->selection.shrink * (cell.centroid[k] - x);
                }
            }
            out->corners.at[out->corners.count++] = numbers[vertex];
        }
        if (!VL_PUSH(context, out->faces, face)) return false;
    }
    return true;
}

static bool build_cells(vl_job *job, vl_task task) {
    gathering *g = (gathering *)job;
    vl_shape *shape = &g->shapes[task.thread];
    vl_worker_rest(&g->workers[task.thread]);
    for (int64_t k = task.first; k < task.end && !job->context->cancelled; k++) {
        int32_t slot = g->slots ? g->slots[k] : (int32_t)k;
        if (!vl_shape_build(shape, g->diagram, &g->workers[task.thread], slot)) return false;
        if (shape->faces.count && !add_shape(g, shape, g->diagram->index.site_in[slot], &g->trays[task.tray]))
            return false;
    }
    return true;
}

static bool take_cells(vl_job *job, int number) {
    gathering *g = (gathering *)job;
    vl_mesh *tray = &g->trays[number], *mesh = g->mesh;
    size_t dim = (size_t)mesh->dim, base = vl_mesh_vertex_count(mesh);
    if (!VL_RESERVE(job->context, mesh->corners, tray->corners.count) ||
        !VL_RESERVE(job->context, mesh->faces, tray->faces.count))
        return false;
    for (size_t k = 0; k < tray->faces.count; k++) {
        tray->faces.at[k].first += mesh->corners.count;
        mesh->faces.at[mesh->faces.count++] = tray->faces.at[k];
    }
    if (shares_vertices(g)) {
        // Each vertex's number takes the place of its first coordinate.
        for (size_t k = 0; k < tray->vertices.count; k += dim) {
            if ((tray->vertices.at[k] = vl_weld(&g->welder, tray->vertices.at + k)) < 0) return false;
        }
    } else if (base + tray->vertices.count > INT32_MAX ||
               !VL_APPEND(job->context, mesh->vertices, tray->vertices.at, tray->vertices.count)) {
        return false;
    }
    for (size_t k = 0; k < tray->corners.count; k++) {
        size_t vertex = (size_t)tray->corners.at[k];
        mesh->corners.at[mesh->corners.count++] =
            shares_vertices(g) ? (int32_t)tray->vertices.at[vertex * dim] : (int32_t)(base + vertex);
    }
    tray->vertices.count = tray->corners.count = tray->faces.count = 0;
    return true;
}

static int by_number(const void *left, const void *right) { return *(const int32_t *)left - *(const int32_t *)right; }

static int by_site(const void *left, const void *right) {
    const vl_mesh_polygon *a = left, *b = right;
    return a->site != b->site ? a->site - b->site : (a->first > b->first) - (a->first < b->first);
}

// Cells are cut in the order of their slots, which is the fast one, and listed in the order of their sites.
static vl_status run(gathering *g) {
    const vl_index *index = &g->diagram->index;
    size_t count = g->slots ? 0 : (size_t)index->tree.count;
    if (g->slots) {
        for (size_t k = 0; k < g->selection.count; k++) g->slots[k] = index->slot_of[g->selection.sites[k]];
        qsort(g->slots, g->selection.count, sizeof *g->slots, by_number);
        for (size_t k = 0; k < g->selection.count; k++) {
            if (count == 0 || g->slots[k] != g->slots[count - 1]) g->slots[count++] = g->slots[k];
        }
    }
    VL_TRY(vl_job_run(&g->job, (int64_t)count, vl_diagram_grain(g->diagram)));
    if (shares_vertices(g)) {
        g->mesh->vertices = g->welder.points;
        g->welder.points.at = NULL;
    }
    if (g->mesh->faces.count) qsort(g->mesh->faces.at, g->mesh->faces.count, sizeof(vl_mesh_polygon), by_site);
    return VL_OK;
}

vl_status vl_mesh_of_cells(vl_diagram *diagram, vl_cell_selection selection, vl_mesh **out) {
    vl_context *context = diagram->context;
    VL_TRY(vl_diagram_need_pieces(diagram));
    gathering g = {.job = vl_diagram_job(diagram, build_cells, take_cells), .diagram = diagram, .selection = selection};
    if (selection.sites && selection.count == 1) g.job.threads = 1;
    int threads = g.job.threads, trays = vl_job_trays(threads);
    g.welder = (vl_welder){.context = context, .dim = diagram->domain->dim};
    g.slots = selection.sites ? VL_NEW(context, int32_t, selection.count) : NULL;
    g.workers = vl_diagram_workers(diagram, diagram->domain, threads);
    g.shapes = VL_NEW_ZEROED(context, vl_shape, threads);
    g.trays = VL_NEW_ZEROED(context, vl_mesh, trays);
    if ((g.mesh = VL_NEW(context, vl_mesh, 1))) *g.mesh = (vl_mesh){.context = context, .dim = diagram->domain->dim};
    vl_status status =
        (g.slots || !selection.sites) && g.workers && g.shapes && g.trays && g.mesh ? run(&g) : vl_no_memory(context);
    for (int k = 0; g.shapes && k < threads; k++) vl_shape_release(&g.shapes[k]);
    for (int k = 0; g.trays && k < trays; k++) vl_mesh_release(&g.trays[k]);
    vl_workers_destroy(g.workers, threads);
    vl_welder_release(&g.welder);
    vl_free(g.slots);
    vl_free(g.shapes);
    vl_free(g.trays);
    if (status == VL_OK) {
        *out = g.mesh;
    } else {
        vl_mesh_destroy(g.mesh);
    }
    return status;
}

vl_status vl_diagram_mesh(vl_diagram *diagram, const int32_t *sites, size_t count, double shrink, vl_mesh **out) {
    if (!(shrink >= 0 && shrink < 1))
        return vl_refuse(diagram->context, "shrink must be at least 0 and below 1, not %g", shrink);
    for (size_t k = 0; sites && k < count; k++) {
        if (sites[k] >= 0 && sites[k] < diagram->index.count) continue;
        return vl_refuse(diagram->context, "there is no cell %lld among %d", (long long)sites[k] + 1,
                         diagram->index.count);
    }
    return vl_mesh_of_cells(diagram, (vl_cell_selection){sites, count, shrink, false}, out);
}
