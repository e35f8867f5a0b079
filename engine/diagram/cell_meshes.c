// Streams the shapes of cells: a visitor that merges each cell's pieces, and appends the result to its task's batch.
#include "diagram/cell_meshes.h"

#include "diagram/cell_visitor.h"
#include "diagram/merge_pieces.h"
#include "diagram/whole_cells.h"

#include <stdlib.h>

typedef struct mesh_job {
    vl_cell_visitor visitor;
    const vl_diagram *diagram;
    vl_cell_selection selection;
    vl_merged *merged;      // by thread: the cell at hand
    vl_vertex_names *names; // by thread, for the cells of a box that are welded; else NULL
    vl_cell_sink *sink;
} mesh_job;

// The point about which a cell shrinks: its centroid, or without mass the mean of its vertices.
static void find_center(const vl_merged *merged, const vl_cell_summary *cell, double center[3]) {
    size_t count = vl_welder_count(&merged->vertices), dim = (size_t)merged->vertices.dim;
    for (int k = 0; k < 3; k++) center[k] = cell->mass > 0 ? cell->centroid[k] : 0;
    if (cell->mass > 0) return;
    for (size_t k = 0; k < count * dim; k++) center[k % dim] += merged->vertices.points.at[k] / (double)count;
}

// Appends a vertex to the batch, which has space for it, and returns its number there.
static int32_t add_vertex(const mesh_job *job, const vl_merged *merged, int32_t vertex, const double *center,
                          vl_cell_batch *batch) {
    vl_doubles *coordinates = &batch->mesh.vertices;
    const double *point = vl_welder_point(&merged->vertices, vertex);
    int dim = merged->vertices.dim == 2 ? 2 : 3;
    for (int k = 0; k < dim; k++)
        coordinates->at[coordinates->count + (size_t)k] = point[k] + job->selection.shrink * (center[k] - point[k]);
    coordinates->count += (size_t)dim;
    batch->last_slots.at[batch->last_slots.count] = merged->last_slot;
    return (int32_t)batch->last_slots.count++;
}

// Ends a cell whose faces have been appended.
static vl_status add_entry(const vl_diagram *diagram, vl_mesh *mesh, int32_t slot, size_t first_face) {
    const vl_integrals *cell = &diagram->cells[slot];
    int32_t site = diagram->index.site_in[slot];
    vl_mesh_cell entry = {first_face, (int32_t)(mesh->faces.count - first_face), site, cell->measure, cell->mass};
    VL_TRY_MEMORY(diagram->context, VL_PUSH(diagram->context, mesh->cells, entry));
    return VL_OK;
}

// Appends a merged cell to a batch, with only the vertices that its polygons use.
static vl_status add_cell(const mesh_job *job, vl_merged *merged, int32_t site, vl_cell_batch *batch) {
    vl_context *context = job->diagram->context;
    vl_mesh *mesh = &batch->mesh;
    const vl_ints *polygons = job->selection.outlines ? &merged->outline : &merged->faces;
    size_t count = vl_welder_count(&merged->vertices), first_face = mesh->faces.count;
    vl_cell_summary cell;
    double center[3];
    vl_diagram_cell(job->diagram, (size_t)site, &cell);
    find_center(merged, &cell, center);
    merged->numbers.count = 0;
    VL_TRY_MEMORY(context,
                  VL_RESERVE(context, merged->numbers, count) && VL_RESERVE(context, batch->last_slots, count));
    VL_TRY_MEMORY(context, VL_RESERVE(context, mesh->vertices, count * (size_t)merged->vertices.dim));
    VL_TRY_MEMORY(context, VL_RESERVE(context, mesh->corners, polygons->count));
    int32_t *numbers = memset(merged->numbers.at, -1, count * sizeof *numbers);
    for (size_t at = 0; at < polygons->count; at = vl_next_polygon(polygons, at)) {
        vl_mesh_polygon face = {mesh->corners.count, polygons->at[at], site};
        for (size_t c = 0; c < (size_t)face.size; c++) {
            int32_t vertex = polygons->at[at + 1 + c];
            if (numbers[vertex] < 0) numbers[vertex] = add_vertex(job, merged, vertex, center, batch);
            mesh->corners.at[face.first + c] = numbers[vertex];
        }
        mesh->corners.count += (size_t)face.size;
        VL_TRY_MEMORY(context, VL_PUSH(context, mesh->faces, face));
    }
    return add_entry(job->diagram, mesh, batch->slot, first_face);
}

static vl_status add_piece(vl_cell_visitor *visitor, const vl_cell_view *piece, const vl_visit *visit) {
    const mesh_job *job = (mesh_job *)visitor;
    if (job->names && !piece->tied) {
        vl_cell_batch *batch = visit->output;
        vl_vertex_names *names = &job->names[visit->thread];
        size_t first_face = batch->mesh.faces.count;
        bool added = false;
        if (!batch->has_names) vl_vertex_names_forget(names);
        batch->has_names = true;
        VL_TRY(vl_batch_add_whole_cell(batch, names, piece, job->diagram->index.site_in[piece->slot], &added));
        if (added) return add_entry(job->diagram, &batch->mesh, piece->slot, first_face);
    }
    VL_TRY_MEMORY(job->diagram->context, vl_merged_add_piece(&job->merged[visit->thread], piece));
    return VL_OK;
}

static vl_status end_cell(vl_cell_visitor *visitor, int32_t slot, const vl_visit *visit) {
    const mesh_job *job = (mesh_job *)visitor;
    vl_merged *merged = &job->merged[visit->thread];
    vl_cell_batch *batch = visit->output;
    batch->slot = slot;
    VL_TRY_MEMORY(job->diagram->context, vl_merged_finish(merged, job->diagram->domain->rank));
    if (merged->faces.count > 0) VL_TRY(add_cell(job, merged, job->diagram->index.site_in[slot], batch));
    vl_merged_clear(merged);
    return VL_OK;
}

static vl_status hand_over_batch(vl_cell_visitor *visitor, void *output) {
    const mesh_job *job = (mesh_job *)visitor;
    vl_cell_batch *batch = output;
    vl_mesh *mesh = &batch->mesh;
    mesh->context = job->diagram->context;
    mesh->dim = job->diagram->domain->dim;
    mesh->kind = job->diagram->domain->rank == 3 ? VL_POLYHEDRA : VL_PATCHES;
    vl_status status = job->sink->take(job->sink, batch);
    mesh->vertices.count = mesh->corners.count = mesh->faces.count = mesh->cells.count = batch->last_slots.count = 0;
    batch->has_names = false;
    return status;
}

static void release_batch(void *output) {
    vl_cell_batch *batch = output;
    vl_mesh_release(&batch->mesh);
    vl_free(batch->last_slots.at);
}

static int by_number(const void *left, const void *right) { return *(const int32_t *)left - *(const int32_t *)right; }

// Writes the slots of the selected sites in rising order, without repeats and without those that duplicate another
// site's position. Returns how many there are.
static size_t list_slots(const vl_index *index, vl_cell_selection selection, int32_t *slots) {
    size_t count = 0;
    for (size_t k = 0; k < selection.count; k++) slots[k] = index->slot_of[selection.sites[k]];
    qsort(slots, selection.count, sizeof *slots, by_number);
    for (size_t k = 0; k < selection.count && slots[k] < index->tree.count; k++) {
        if (count > 0 && slots[k] == slots[count - 1]) continue;
        slots[count] = slots[k];
        count++;
    }
    return count;
}

static vl_status open_names(mesh_job *job) {
    const vl_diagram *diagram = job->diagram;
    if (!job->sink->welds || diagram->domain->kind != VL_BOX) return VL_OK;
    size_t cells = job->selection.sites ? job->selection.count : (size_t)diagram->index.tree.count;
    job->names = VL_NEW_ZEROED(diagram->context, vl_vertex_names, diagram->threads);
    VL_TRY_MEMORY(diagram->context, job->names);
    for (int thread = 0; thread < diagram->threads; thread++)
        VL_TRY(vl_vertex_names_open(&job->names[thread], diagram->context, cells));
    return VL_OK;
}

vl_status vl_stream_cells(vl_diagram *diagram, vl_cell_selection selection, vl_cell_sink *sink) {
    vl_context *context = diagram->context;
    mesh_job job = {.visitor = {.visit_piece = add_piece,
                                .end_cell = end_cell,
                                .merge = hand_over_batch,
                                .output_size = sizeof(vl_cell_batch),
                                .release = release_batch,
                                .ignores_ties = true},
                    .diagram = diagram,
                    .selection = selection,
                    .merged = VL_NEW_ZEROED(context, vl_merged, diagram->threads),
                    .sink = sink};
    int32_t *slots = selection.sites ? VL_NEW(context, int32_t, selection.count) : NULL;
    vl_status status = job.merged && (slots || !selection.sites) ? VL_OK : vl_no_memory(context);
    if (status == VL_OK) status = open_names(&job);
    if (status == VL_OK) {
        for (int thread = 0; thread < diagram->threads; thread++)
            job.merged[thread].vertices = (vl_welder){.context = context, .dim = diagram->domain->dim};
        job.visitor.slots = slots;
        job.visitor.slot_count = slots ? list_slots(&diagram->index, selection, slots) : 0;
        status = vl_for_each_cell(diagram, &job.visitor);
    }
    for (int thread = 0; job.merged && thread < diagram->threads; thread++) vl_merged_release(&job.merged[thread]);
    for (int thread = 0; job.names && thread < diagram->threads; thread++) vl_vertex_names_release(&job.names[thread]);
    vl_free(job.names);
    vl_free(job.merged);
    vl_free(slots);
    return status;
}

vl_status vl_selection_check(const vl_diagram *diagram, vl_cell_selection selection) {
    if (!(selection.shrink >= 0 && selection.shrink < 1))
        return vl_refuse(diagram->context, "shrink must be at least 0 and below 1, not %g", selection.shrink);
    for (size_t k = 0; selection.sites && k < selection.count; k++) {
        if (selection.sites[k] >= 0 && selection.sites[k] < diagram->index.count) continue;
        return vl_refuse(diagram->context, "there is no cell %lld among %d",
                         (long long)selection.sites[k] + diagram->context->index_base, diagram->index.count);
    }
    return VL_OK;
}
