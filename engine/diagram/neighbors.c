// Finds every cell's facets: the neighbours with which it shares a face of positive measure, and those measures.
//
// A visitor lists the *sides* of each piece, which are the parts of facets that it has. The sides of a cell with one
// neighbour are added up into a facet. Facets that lie in a wall of the mesh come from coplanar_facets.c. Last, the two
// cells of each facet are made to agree on it.
#include "diagram/backend.h"
#include "diagram/cell_visitor.h"

#include <stdlib.h>

// The mean numbers of facets of a cell of white noise, rounded up, which size the first allocation.
enum { TYPICAL_EDGES = 6, TYPICAL_FACES = 16 };

typedef struct task_output {
    vl_sides sides; // in the order of their slots
    vl_contacts contacts;
} task_output;

typedef struct neighbor_job {
    vl_cell_visitor visitor;
    vl_diagram *diagram;
    vl_found_sides found;     // by a GPU
    VL_LIST(vl_facet) facets; // in the order of their cells' slots
    size_t *ends;             // at slot + 1: first how many facets a cell has, and later where they end
    vl_contacts contacts;
    vl_sides late; // sides that are still to be inserted among the facets
} neighbor_job;

static vl_facet facet_of(const vl_diagram *diagram, const vl_side *side) {
    vl_facet facet = {diagram->index.site_in[side->other.slot], {0, 0, 0}, side->measure};
    for (int k = 0; k < 3; k++) facet.shift[k] = (int8_t)vl_image_shift(side->other.image, k);
    return facet;
}

// A cell's facets are sorted by the neighbour's index, and then by its periodic image.
static int64_t sort_key(int32_t site, int image) { return (int64_t)site * VL_IMAGES + image; }
static int64_t key_of(const vl_facet *facet) { return sort_key(facet->site, vl_facet_image(facet)); }

// Parts of one facet are ordered by measure, so that their sum does not depend on the order in which they were found.
static int by_key(const void *left, const void *right) {
    const vl_facet *a = left, *b = right;
    if (key_of(a) != key_of(b)) return key_of(a) < key_of(b) ? -1 : 1;
    return (a->measure > b->measure) - (a->measure < b->measure);
}

// Sorts a cell's facets and adds up the parts of each. Returns how many are left.
static size_t combine(vl_facet *facets, size_t count) {
    size_t kept = 0;
    if (count > 1) qsort(facets, count, sizeof *facets, by_key);
    for (size_t k = 0; k < count; k++) {
        if (kept > 0 && key_of(&facets[kept - 1]) == key_of(&facets[k])) {
            facets[kept - 1].measure += facets[k].measure;
        } else {
            facets[kept] = facets[k];
            kept++;
        }
    }
    return kept;
}

static vl_status list_sides(vl_cell_visitor *visitor, const vl_cell_view *piece, const vl_visit *visit) {
    vl_context *context = ((neighbor_job *)visitor)->diagram->context;
    task_output *output = visit->output;
    for (int32_t face = 0; face < piece->face_count; face++) {
        if (piece->faces[face].slot >= 0) {
            vl_side side = {piece->slot, piece->faces[face], vl_view_face_measure(piece, face)};
            if (side.measure > 0) VL_TRY_MEMORY(context, VL_PUSH(context, output->sides, side));
        } else if (piece->tied && piece->simplex != VL_WHOLE) {
            VL_TRY(vl_contact_add(context, piece, face, &output->contacts));
        }
    }
    return VL_OK;
}

static bool gpu_left_cell(vl_cell_visitor *visitor, int32_t slot) {
    const neighbor_job *job = (neighbor_job *)visitor;
    for (size_t k = 0; k < vl_diagram_piece_count(job->diagram, slot); k++) {
        if (job->found.spans[vl_piece_number(job->diagram, slot, k)].count < 0) return true;
    }
    return false;
}

static vl_status list_gpu_sides(vl_cell_visitor *visitor, int32_t slot, const vl_visit *visit) {
    const neighbor_job *job = (neighbor_job *)visitor;
    vl_context *context = job->diagram->context;
    task_output *output = visit->output;
    if (gpu_left_cell(visitor, slot)) return VL_OK;
    for (size_t k = 0; k < vl_diagram_piece_count(job->diagram, slot); k++) {
        vl_span span = job->found.spans[vl_piece_number(job->diagram, slot, k)];
        VL_TRY_MEMORY(context, VL_APPEND(context, output->sides, job->found.sides.at + span.first, span.count));
    }
    return VL_OK;
}

static vl_status merge_sides(vl_cell_visitor *visitor, void *finished) {
    neighbor_job *job = (neighbor_job *)visitor;
    vl_context *context = job->diagram->context;
    task_output *output = finished;
    const vl_side *sides = output->sides.at;
    VL_TRY_MEMORY(context, VL_RESERVE(context, job->facets, output->sides.count));
    for (size_t first = 0, end = 0; first < output->sides.count; first = end) {
        vl_facet *facets = job->facets.at + job->facets.count;
        int32_t slot = sides[first].slot;
        for (; end < output->sides.count && sides[end].slot == slot; end++)
            facets[end - first] = facet_of(job->diagram, &sides[end]);
        job->ends[slot + 1] = combine(facets, end - first);
        job->facets.count += job->ends[slot + 1];
    }
    VL_TRY_MEMORY(context, VL_APPEND(context, job->contacts, output->contacts.at, output->contacts.count));
    output->sides.count = output->contacts.count = 0;
    return VL_OK;
}

static void release_output(void *finished) {
    task_output *output = finished;
    vl_free(output->sides.at);
    vl_free(output->contacts.at);
}

static int by_slot(const void *left, const void *right) {
    return ((const vl_side *)left)->slot - ((const vl_side *)right)->slot;
}

// Rebuilds the array of facets with the late sides among them.
static vl_status insert_late_sides(neighbor_job *job) {
    if (job->late.count == 0) return VL_OK;
    vl_context *context = job->diagram->context;
    int32_t slots = job->diagram->index.slots;
    vl_facet *facets = VL_NEW(context, vl_facet, job->facets.count + job->late.count);
    VL_TRY_MEMORY(context, facets);
    qsort(job->late.at, job->late.count, sizeof *job->late.at, by_slot);
    size_t old = 0, late = 0;
    for (int32_t slot = 0; slot < slots; slot++) {
        size_t first = job->ends[slot], end = first;
        for (; old < job->ends[slot + 1]; old++, end++) facets[end] = job->facets.at[old];
        for (; late < job->late.count && job->late.at[late].slot == slot; late++, end++)
            facets[end] = facet_of(job->diagram, &job->late.at[late]);
        job->ends[slot + 1] = first + combine(facets + first, end - first);
    }
    vl_free(job->facets.at);
    job->facets.at = facets;
    job->facets.count = job->facets.capacity = job->ends[slots];
    job->late.count = 0;
    return VL_OK;
}

// A binary search among one cell's facets. Returns NULL if it has none with this key.
static vl_facet *find_facet(const neighbor_job *job, int32_t slot, int64_t key) {
    size_t low = job->ends[slot], high = job->ends[slot + 1];
    while (low < high) {
        size_t middle = (low + high) / 2;
        int64_t found = key_of(&job->facets.at[middle]);
        if (found == key) return &job->facets.at[middle];
        if (found < key) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return NULL;
}

// Gives the two cells of each facet one measure for it. One of them may have missed the facet altogether: a whole cell
// in a solid sees a facet that lies in a wall of the mesh, where its neighbour's pieces end at the wall.
static vl_status make_mutual(neighbor_job *job) {
    const vl_index *index = &job->diagram->index;
    vl_context *context = job->diagram->context;
    for (int32_t slot = 0; slot < index->tree.count; slot++) {
        for (size_t k = job->ends[slot]; k < job->ends[slot + 1]; k++) {
            vl_facet *facet = &job->facets.at[k];
            int opposite_image = VL_IMAGES - 1 - vl_facet_image(facet);
            vl_side back = {index->slot_of[facet->site], vl_plane_id_of(slot, opposite_image), facet->measure};
            vl_facet *twin = find_facet(job, back.slot, sort_key(index->site_in[slot], opposite_image));
            if (twin) {
                twin->measure = facet->measure = vl_max(twin->measure, facet->measure);
            } else {
                VL_TRY_MEMORY(context, VL_PUSH(context, job->late, back));
            }
        }
    }
    return insert_late_sides(job);
}

static vl_status find_facets(neighbor_job *job) {
    vl_diagram *diagram = job->diagram;
    vl_context *context = diagram->context;
    size_t typical = diagram->domain->rank == 2 ? TYPICAL_EDGES : TYPICAL_FACES;
    job->ends = VL_NEW_ZEROED(context, size_t, diagram->index.slots + 1);
    VL_TRY_MEMORY(context, job->ends && VL_RESERVE(context, job->facets, (size_t)diagram->index.tree.count * typical));
    if (diagram->backend == VL_CUDA) {
        VL_TRY(vl_diagram_need_pieces(diagram));
        vl_status status = vl_gpu_sides(diagram, &job->found);
        if (status == VL_OK) {
            job->visitor.wants_cell = gpu_left_cell;
            job->visitor.end_cell = list_gpu_sides;
        } else if (status != VL_UNAVAILABLE || !diagram->may_fall_back) {
            return status;
        }
    }
    VL_TRY(vl_for_each_cell(diagram, &job->visitor));
    for (int32_t slot = 0; slot < diagram->index.slots; slot++) job->ends[slot + 1] += job->ends[slot];
    VL_TRY(vl_contacts_match(diagram, &job->contacts, &job->late));
    VL_TRY(insert_late_sides(job));
    return make_mutual(job);
}

vl_status vl_diagram_need_facets(vl_diagram *diagram) {
    if (diagram->first_facet) return VL_OK;
    neighbor_job job = {.visitor = {.visit_piece = list_sides,
                                    .merge = merge_sides,
                                    .output_size = sizeof(task_output),
                                    .release = release_output},
                        .diagram = diagram};
    vl_status status = find_facets(&job);
    if (status == VL_OK) {
        diagram->facets = job.facets.at;
        diagram->first_facet = job.ends;
    } else {
        vl_free(job.facets.at);
        vl_free(job.ends);
    }
    vl_free(job.contacts.at);
    vl_free(job.late.at);
    vl_free(job.found.spans);
    vl_free(job.found.sides.at);
    return status;
}

vl_status vl_diagram_neighbors(vl_diagram *diagram, size_t site, const vl_facet **facets, size_t *count) {
    VL_TRY(vl_diagram_need_facets(diagram));
    const size_t *ends = diagram->first_facet + diagram->index.slot_of[site];
    *facets = diagram->facets + ends[0];
    *count = ends[1] - ends[0];
    return VL_OK;
}
