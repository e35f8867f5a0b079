// Finds every cell's facets, by walking around it or cutting its pieces again with all ties resolved.
#include "cell/faces.h"
#include "cell/fan.h"
#include "diagram/backend.h"
#include "diagram/cell_iterator.h"

#include <stdlib.h>

typedef struct tray {
    _Alignas(64) vl_sides sides;
    vl_contacts contacts;
} tray;

typedef struct survey {
    vl_job job;
    vl_diagram *diagram;
    vl_worker *workers;
    tray *trays;
    VL_LIST(vl_facet) facets; // by slot
    size_t *ends;             // by slot + 1: how many facets it has, and later where they end
    vl_found_sides found;     // by a GPU, if it has spans
    vl_contacts contacts;
    vl_sides late; // sides that are still to be added to the facets
} survey;

static vl_facet facet_of(const vl_diagram *diagram, vl_plane_id other, double measure) {
    vl_facet facet = {diagram->index.site_in[other.slot], {0, 0, 0}, measure};
    for (int k = 0; k < 3; k++) facet.shift[k] = (int8_t)vl_image_shift(other.image, k);
    return facet;
}

static int64_t rank_of(const vl_facet *facet) { return (int64_t)facet->site * VL_IMAGES + vl_facet_image(facet); }

static int by_rank(const void *left, const void *right) {
    const vl_facet *a = left, *b = right;
    if (rank_of(a) != rank_of(b)) return rank_of(a) < rank_of(b) ? -1 : 1;
    return (a->measure > b->measure) - (a->measure < b->measure);
}

// Sorts a cell's facets and adds up the parts of each. Returns how many are left.
static size_t combine(vl_facet *facets, size_t count) {
    size_t kept = 0;
    if (count > 1) qsort(facets, count, sizeof *facets, by_rank);
    for (size_t k = 0; k < count; k++) {
        if (kept && rank_of(&facets[kept - 1]) == rank_of(&facets[k])) {
            facets[kept - 1].measure += facets[k].measure;
        } else {
            facets[kept++] = facets[k];
        }
    }
    return kept;
}

static bool add_piece(vl_worker *worker, vl_cell_request request, tray *out) {
    vl_cell *cell = &worker->cell;
    int64_t exact = cell->counts.exact;
    if (!vl_worker_cut(worker, &request)) return false;
    if (cell->empty) return true;
    bool tied = cell->counts.exact > exact && request.simplex != VL_WHOLE;
    vl_cell_find_faces(cell, cell->frame.kind);
    for (int32_t plane = 0; plane < cell->plane_count; plane++) {
        if (cell->by_plane[plane] < 0) continue;
        if (cell->plane_ids[plane].slot < 0) {
            if (tied && !vl_contact_add(worker, request, plane, &out->contacts)) return false;
            continue;
        }
        vl_side side = {request.slot, cell->plane_ids[plane],
                        vl_face_measure(cell, cell->frame.kind, plane, cell->by_plane[plane])};
        if (side.measure > 0 && !VL_PUSH(worker->domain->context, out->sides, side)) return false;
    }
    return true;
}

static bool add_pieces(const survey *s, vl_worker *worker, int32_t slot, tray *out) {
    for (size_t k = 0; k < vl_diagram_piece_count(s->diagram, slot); k++) {
        vl_span span = s->found.spans ? s->found.spans[vl_piece_number(s->diagram, slot, k)] : (vl_span){0, -1};
        if (span.count < 0 && !add_piece(worker, vl_diagram_piece(s->diagram, slot, k), out)) return false;
        if (span.count > 0 && !VL_APPEND(s->job.context, out->sides, s->found.sides.at + span.first, span.count))
            return false;
    }
    return true;
}

// No corner of a shape is near a tie, so each of its faces has measure.
static bool add_shape(const survey *s, const vl_shape *shape, int32_t slot, tray *out) {
    double measures[VL_SHAPE_FACES];
    vl_shape_measure(shape, s->diagram->domain->dim, measures);
    for (int face = 0; face < shape->face_count; face++) {
        vl_side side = {slot, shape->faces[face], vl_max(measures[face], VL_UNDERFLOW)};
        if (side.other.slot >= 0 && !VL_PUSH(s->job.context, out->sides, side)) return false;
    }
    return true;
}

static bool cut_cells(vl_job *job, vl_task task) {
    const survey *s = (survey *)job;
    tray *out = &s->trays[task.tray];
    vl_cell_iterator iterator;
    bool fine = vl_cell_iterator_begin(&iterator, &s->workers[task.thread], task,
                                       vl_diagram_allows_fast_path(s->diagram) && !s->found.spans, NULL);
    while (fine && vl_cell_iterator_next(&iterator))
        fine = iterator.lane < 0 ? add_pieces(s, iterator.worker, iterator.slot, out)
                                 : add_shape(s, vl_cell_iterator_shape(&iterator), iterator.slot, out);
    return fine;
}

static bool take_tray(vl_job *job, int number) {
    survey *s = (survey *)job;
    tray *t = &s->trays[number];
    if (!VL_RESERVE(job->context, s->facets, t->sides.count)) return false;
    for (size_t k = 0; k < t->sides.count;) {
        vl_facet *facets = s->facets.at + s->facets.count;
        int32_t slot = t->sides.at[k].slot;
        size_t count = 0;
        for (; k < t->sides.count && t->sides.at[k].slot == slot; k++) {
            facets[count++] = facet_of(s->diagram, t->sides.at[k].other, t->sides.at[k].measure);
        }
        s->facets.count += s->ends[slot + 1] = combine(facets, count);
    }
    bool fine = VL_APPEND(job->context, s->contacts, t->contacts.at, t->contacts.count);
    t->sides.count = t->contacts.count = 0;
    return fine;
}

static int by_slot(const void *left, const void *right) {
    return ((const vl_side *)left)->slot - ((const vl_side *)right)->slot;
}

static bool add_late_sides(survey *s) {
    if (s->late.count == 0) return true;
    vl_facet *facets = VL_NEW(s->job.context, vl_facet, s->facets.count + s->late.count);
    if (!facets) return false;
    qsort(s->late.at, s->late.count, sizeof *s->late.at, by_slot);
    size_t old = 0, next = 0;
    for (int32_t slot = 0; slot < s->diagram->index.slots; slot++) {
        size_t first = s->ends[slot], end = first;
        while (old < s->ends[slot + 1]) facets[end++] = s->facets.at[old++];
        for (; next < s->late.count && s->late.at[next].slot == slot; next++) {
            facets[end++] = facet_of(s->diagram, s->late.at[next].other, s->late.at[next].measure);
        }
        s->ends[slot + 1] = first + combine(facets + first, end - first);
    }
    vl_free(s->facets.at);
    s->facets.at = facets;
    s->facets.count = s->facets.capacity = s->ends[s->diagram->index.slots];
    s->late.count = 0;
    return true;
}

static vl_facet *find_facet(const survey *s, int32_t slot, int64_t rank) {
    for (size_t low = s->ends[slot], high = s->ends[slot + 1]; low < high;) {
        vl_facet *middle = &s->facets.at[(low + high) / 2];
        if (rank_of(middle) == rank) return middle;
        if (rank_of(middle) < rank) {
            low = (low + high) / 2 + 1;
        } else {
            high = (low + high) / 2;
        }
    }
    return NULL;
}

// Gives both sides of a facet one measure. A whole cell sees a facet in a wall of the mesh that its neighbour, which is
// cut into pieces, may miss.
static bool make_mutual(survey *s) {
    const vl_index *index = &s->diagram->index;
    for (int32_t slot = 0; slot < index->tree.count; slot++) {
        for (size_t k = s->ends[slot]; k < s->ends[slot + 1]; k++) {
            vl_facet *facet = &s->facets.at[k];
            vl_side back = {index->slot_of[facet->site], vl_plane_id_of(slot, VL_IMAGES - 1 - vl_facet_image(facet)),
                            facet->measure};
            vl_facet *twin = find_facet(s, back.slot, (int64_t)index->site_in[slot] * VL_IMAGES + back.other.image);
            if (twin) twin->measure = facet->measure = vl_max(twin->measure, facet->measure);
            if (!twin && !VL_PUSH(s->job.context, s->late, back)) return false;
        }
    }
    return add_late_sides(s);
}

static vl_status run(survey *s) {
    const vl_index *index = &s->diagram->index;
    if (s->diagram->backend == VL_CUDA) VL_TRY(vl_gpu_sides(s->diagram, &s->found));
    VL_TRY(vl_parallel_for(&s->job, index->tree.count, vl_diagram_grain(s->diagram)));
    for (int32_t slot = 0; slot < index->slots; slot++) s->ends[slot + 1] += s->ends[slot];
    VL_TRY(vl_contacts_match(s->diagram, &s->contacts, &s->late));
    if (!add_late_sides(s) || !make_mutual(s)) return vl_no_memory(s->job.context);
    s->diagram->facets = s->facets.at;
    s->diagram->first_facet = s->ends;
    s->facets.at = NULL;
    s->ends = NULL;
    return VL_OK;
}

vl_status vl_diagram_need_facets(vl_diagram *diagram) {
    if (diagram->first_facet) return VL_OK;
    vl_context *context = diagram->context;
    int trays = vl_job_trays(diagram->threads);
    VL_TRY(vl_diagram_need_pieces(diagram));
    survey s = {.job = vl_diagram_job(diagram, cut_cells, take_tray), .diagram = diagram};
    s.workers = vl_diagram_workers(diagram, diagram->domain, diagram->threads);
    s.trays = VL_NEW_ZEROED(context, tray, trays);
    s.ends = VL_NEW_ZEROED(context, size_t, diagram->index.slots + 1);
    bool ready =
        s.workers && s.trays && s.ends &&
        VL_RESERVE(context, s.facets, (size_t)diagram->index.tree.count * (diagram->domain->rank == 2 ? 6 : 16));
    vl_status status = ready ? run(&s) : vl_no_memory(context);
    for (int k = 0; s.trays && k < trays; k++) {
        vl_free(s.trays[k].sides.at);
        vl_free(s.trays[k].contacts.at);
    }
    vl_workers_destroy(s.workers, diagram->threads);
    vl_free(s.trays);
    vl_free(s.ends);
    vl_free(s.facets.at);
    vl_free(s.contacts.at);
    vl_free(s.late.at);
    vl_free(s.found.spans);
    vl_free(s.found.sides.at);
    return status;
}

vl_status vl_diagram_neighbors(vl_diagram *diagram, size_t site, const vl_facet **facets, size_t *count) {
    VL_TRY(vl_diagram_need_facets(diagram));
    const size_t *ends = diagram->first_facet + diagram->index.slot_of[site];
    *facets = diagram->facets + ends[0];
    *count = ends[1] - ends[0];
    return VL_OK;
}
