// Builds the shapes of cells on threads.
#include "diagram/cell_meshes.h"

#include "diagram/merge_pieces.h"

#include <stdlib.h>

typedef struct stream {
    vl_job job;
    const vl_diagram *diagram;
    vl_cell_selection selection;
    int32_t *slots; // of the selected sites, in order, or NULL for all
    vl_worker *workers;
    vl_merged *merged;
    vl_cell_batch *trays;
    vl_cell_sink *sink;
} stream;

// Without mass there is no centroid, and the mean of the vertices stands in.
static void find_center(const vl_merged *merged, vl_cell_summary *cell) {
    size_t count = vl_welder_count(&merged->vertices), dim = (size_t)merged->vertices.dim;
    if (cell->mass > 0) return;
    memset(cell->centroid, 0, sizeof cell->centroid);
    for (size_t k = 0; k < count * dim; k++) cell->centroid[k % dim] += merged->vertices.points.at[k] / (double)count;
}

static bool add_merged(const stream *s, vl_merged *merged, int32_t site, vl_cell_batch *batch) {
    vl_context *context = s->job.context;
    vl_mesh *out = &batch->mesh;
    const vl_ints *polygons = s->selection.outlines ? &merged->outline : &merged->faces;
    size_t count = vl_welder_count(&merged->vertices), dim = (size_t)merged->vertices.dim, first = out->faces.count;
    vl_cell_summary cell;
    vl_diagram_cell(s->diagram, (size_t)site, &cell);
    find_center(merged, &cell);
    merged->numbers.count = 0;
    if (!VL_RESERVE(context, merged->numbers, count) || !VL_RESERVE(context, out->vertices, count * dim) ||
        !VL_RESERVE(context, batch->last_slots, count) || !VL_RESERVE(context, out->corners, polygons->count)) {
        return false;
    }
    int32_t *numbers = memset(merged->numbers.at, -1, count * sizeof *numbers);
    for (size_t at = 0; at < polygons->count;) {
        vl_mesh_polygon face = {out->corners.count, polygons->at[at++], site};
        for (int32_t c = 0; c < face.size; c++) {
            int32_t vertex = polygons->at[at++];
            if (numbers[vertex] < 0) {
                numbers[vertex] = (int32_t)batch->last_slots.count;
                batch->last_slots.at[batch->last_slots.count++] = merged->last_slot;
                for (size_t k = 0; k < dim; k++) {
                    double x = vl_welder_point(&merged->vertices, vertex)[k];
                    out->vertices.at[out->vertices.count++] = x + s->selection.shrink * (cell.centroid[k] - x);
                }
            }
            out->corners.at[out->corners.count++] = numbers[vertex];
        }
        if (!VL_PUSH(context, out->faces, face)) return false;
    }
    return VL_PUSH(context, out->cells,
                   (vl_mesh_cell){first, (int32_t)(out->faces.count - first), site, cell.measure, cell.mass});
}

static bool build_cells(vl_job *job, vl_task task) {
    const stream *s = (stream *)job;
    vl_merged *merged = &s->merged[task.thread];
    vl_cell_batch *batch = &s->trays[task.tray];
    vl_worker_reset(&s->workers[task.thread]);
    for (int64_t k = task.first; k < task.end && !job->context->cancelled; k++) {
        batch->slot = s->slots ? s->slots[k] : (int32_t)k;
        if (!vl_merged_build(merged, s->diagram, &s->workers[task.thread], batch->slot)) return false;
        if (merged->faces.count && !add_merged(s, merged, s->diagram->index.site_in[batch->slot], batch)) return false;
    }
    return true;
}

static bool take_cells(vl_job *job, int tray) {
    const stream *s = (stream *)job;
    vl_cell_batch *batch = &s->trays[tray];
    vl_mesh *mesh = &batch->mesh;
    mesh->context = job->context;
    mesh->dim = s->diagram->domain->dim;
    mesh->kind = s->diagram->domain->rank == 3 ? VL_POLYHEDRA : VL_PATCHES;
    bool taken = s->sink->take(s->sink, batch);
    mesh->vertices.count = mesh->corners.count = mesh->faces.count = mesh->cells.count = batch->last_slots.count = 0;
    return taken;
}

static int by_number(const void *left, const void *right) { return *(const int32_t *)left - *(const int32_t *)right; }

static vl_status run(stream *s) {
    const vl_index *index = &s->diagram->index;
    size_t count = s->slots ? 0 : (size_t)index->tree.count;
    if (s->slots) {
        for (size_t k = 0; k < s->selection.count; k++) s->slots[k] = index->slot_of[s->selection.sites[k]];
        qsort(s->slots, s->selection.count, sizeof *s->slots, by_number);
        for (size_t k = 0; k < s->selection.count; k++) {
            if (count == 0 || s->slots[k] != s->slots[count - 1]) s->slots[count++] = s->slots[k];
        }
    }
    return vl_parallel_for(&s->job, (int64_t)count, vl_diagram_grain(s->diagram));
}

vl_status vl_stream_cells(vl_diagram *diagram, vl_cell_selection selection, vl_cell_sink *sink) {
    vl_context *context = diagram->context;
    VL_TRY(vl_diagram_need_pieces(diagram));
    stream s = {.job = vl_diagram_job(diagram, build_cells, take_cells),
                .diagram = diagram,
                .selection = selection,
                .sink = sink};
    if (selection.sites && selection.count == 1) s.job.threads = 1;
    int threads = s.job.threads, trays = vl_job_trays(threads);
    s.slots = selection.sites ? VL_NEW(context, int32_t, selection.count) : NULL;
    s.workers = vl_diagram_workers(diagram, diagram->domain, threads);
    s.merged = VL_NEW_ZEROED(context, vl_merged, threads);
    s.trays = VL_NEW_ZEROED(context, vl_cell_batch, trays);
    vl_status status =
        (s.slots || !selection.sites) && s.workers && s.merged && s.trays ? run(&s) : vl_no_memory(context);
    for (int k = 0; s.merged && k < threads; k++) vl_merged_release(&s.merged[k]);
    for (int k = 0; s.trays && k < trays; k++) {
        vl_mesh_release(&s.trays[k].mesh);
        vl_free(s.trays[k].last_slots.at);
    }
    vl_workers_destroy(s.workers, threads);
    vl_free(s.slots);
    vl_free(s.merged);
    vl_free(s.trays);
    return status;
}

vl_status vl_selection_check(const vl_diagram *diagram, vl_cell_selection selection) {
    if (!(selection.shrink >= 0 && selection.shrink < 1))
        return vl_refuse(diagram->context, "shrink must be at least 0 and below 1, not %g", selection.shrink);
    for (size_t k = 0; selection.sites && k < selection.count; k++) {
        if (selection.sites[k] >= 0 && selection.sites[k] < diagram->index.count) continue;
        return vl_refuse(diagram->context, "there is no cell %lld among %d", (long long)selection.sites[k] + 1,
                         diagram->index.count);
    }
    return VL_OK;
}
