// Finds every cell's facets: the neighbours with which it shares a face of positive measure, and those measures.
//
// A visitor lists the *sides* of each piece, which are the parts of facets that it has. The sides of a cell with one
// neighbour are added up into a facet. Facets that lie in a wall of the mesh come from coplanar_facets.c. Last, the two
// cells of each facet are made to agree on it.
#include "diagram/backend.h"
#include "diagram/cell_visitor.h"
#include "diagram/typical_cell.h"

#include <stdlib.h>

// The most sides that `presort_sides` takes, and the step in which it compares them: a vector's worth.
enum { MOST_PRESORTED = 32, PRESORT_STEP = 8 };

typedef struct task_output {
    vl_sides sides; // in the order of their slots
    size_t ended;   // the sides of the cells that have ended
    vl_contacts contacts;
} task_output;

typedef struct neighbor_job {
    vl_cell_visitor visitor;
    vl_diagram *diagram;
    vl_found_sides found;     // by a GPU
    VL_LIST(vl_facet) facets; // in the order of their cells' slots
    size_t *ends;             // at slot + 1, where a cell's facets end
    int32_t merged;           // the slots that have their end
    size_t paired;            // the facets that already agree with their twins
    vl_contacts contacts;
    vl_sides late; // sides that are still to be inserted among the facets
} neighbor_job;

static vl_facet facet_of(const vl_diagram *diagram, const vl_side *side) {
    vl_facet facet = {diagram->index.site_in[side->other.slot], {0, 0, 0}, side->measure};
    for (int k = 0; k < 3; k++) facet.shift[k] = (int8_t)vl_image_shift(side->other.image, k);
    return facet;
}

// A cell's facets are sorted by the neighbour's index, and then by its periodic image.
static int64_t key_of(const vl_facet *facet) { return (int64_t)facet->site * VL_IMAGES + vl_facet_image(facet); }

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
    const double *measures = vl_view_facet_measures(piece);
    VL_TRY_MEMORY(context, VL_RESERVE(context, output->sides, piece->face_count));
    for (int32_t face = 0; face < piece->face_count; face++) {
        if (piece->faces[face].slot >= 0) {
            output->sides.at[output->sides.count] = (vl_side){piece->slot, piece->faces[face], measures[face]};
            output->sides.count += measures[face] > 0;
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

// Sorts the sides of an ordinary cell, which are few and have distinct sites, and leaves any others as they are. A
// side's place is the number of lower sites, which takes no branch that the processor could mispredict.
static void presort_sides(const vl_diagram *diagram, vl_side *sides, size_t count) {
    int32_t sites[MOST_PRESORTED], places[MOST_PRESORTED] = {0};
    vl_side unsorted[MOST_PRESORTED];
    size_t sum = 0;
    if (count < 2 || count > MOST_PRESORTED) return;
    for (size_t k = 0; k < MOST_PRESORTED; k++) sites[k] = INT32_MAX;
    for (size_t k = 0; k < count; k++) sites[k] = diagram->index.site_in[sides[k].other.slot];
    for (size_t first = 0; first < count; first += PRESORT_STEP) {
        for (size_t other = 0; other < count; other++) {
            for (size_t k = 0; k < PRESORT_STEP; k++) places[first + k] += sites[other] < sites[first + k];
        }
    }
    for (size_t k = 0; k < count; k++) sum += (size_t)places[k];
    if (sum != count * (count - 1) / 2) return; // two sides have one site
    memcpy(unsorted, sides, count * sizeof *sides);
    for (size_t k = 0; k < count; k++) sides[places[k]] = unsorted[k];
}

static vl_status end_cell(vl_cell_visitor *visitor, int32_t slot, const vl_visit *visit) {
    const neighbor_job *job = (neighbor_job *)visitor;
    vl_context *context = job->diagram->context;
    task_output *output = visit->output;
    bool found_by_gpu = visitor->wants_cell && !gpu_left_cell(visitor, slot);
    for (size_t k = 0; found_by_gpu && k < vl_diagram_piece_count(job->diagram, slot); k++) {
        vl_span span = job->found.spans[vl_piece_number(job->diagram, slot, k)];
        VL_TRY_MEMORY(context, VL_APPEND(context, output->sides, job->found.sides.at + span.first, span.count));
    }
    size_t count = output->sides.count - output->ended;
    if (count > 0) presort_sides(job->diagram, output->sides.at + output->ended, count);
    output->ended = output->sides.count;
    return VL_OK;
}

// The same facet as the cell on its other side has it, or NULL. That cell is in `other_slot`.
static vl_facet *find_twin(const neighbor_job *job, int32_t slot, const vl_facet *facet, int32_t other_slot) {
    int32_t site = job->diagram->index.site_in[slot];
    int image = VL_IMAGES - 1 - vl_facet_image(facet);
    vl_facet *twin = job->facets.at + job->ends[other_slot], *end = job->facets.at + job->ends[other_slot + 1];
    for (ptrdiff_t count = end - twin; count > 1; count -= count / 2)
        twin += twin[count / 2 - 1].site < site ? count / 2 : 0;
    for (; twin < end && twin->site == site; twin++) {
        if (vl_facet_image(twin) == image) return twin;
    }
    return NULL;
}

static void agree(vl_facet *facet, vl_facet *twin) {
    facet->measure = vl_max(twin->measure, facet->measure);
    twin->measure = facet->measure;
}

// Gives the cells below `slot` that have no end yet no facets.
static void end_cells_below(neighbor_job *job, int32_t slot) {
    for (; job->merged < slot; job->merged++) job->ends[job->merged + 1] = job->facets.count;
}

// Appends one cell's facets, for which there is room. In a box no side comes late, so the facets with earlier cells are
// made mutual at once, while those are still in the processor's cache.
static void add_cell(neighbor_job *job, const vl_side *sides, size_t count) {
    vl_facet *facets = job->facets.at + job->facets.count;
    int32_t slot = sides[0].slot;
    bool sorted = true;
    for (size_t k = 0; k < count; k++) {
        facets[k] = facet_of(job->diagram, &sides[k]);
        sorted &= k == 0 || facets[k - 1].site < facets[k].site;
    }
    if (!sorted) count = combine(facets, count);
    end_cells_below(job, slot);
    job->facets.count += count;
    end_cells_below(job, slot + 1);
    for (size_t k = 0; job->diagram->domain->kind == VL_BOX && k < count; k++) {
        int32_t other_slot = sorted ? sides[k].other.slot : job->diagram->index.slot_of[facets[k].site];
        vl_facet *twin = other_slot < slot ? find_twin(job, slot, &facets[k], other_slot) : NULL;
        if (!twin) continue;
        agree(&facets[k], twin);
        job->paired += 2;
    }
}

static vl_status merge_sides(vl_cell_visitor *visitor, void *finished) {
    neighbor_job *job = (neighbor_job *)visitor;
    vl_context *context = job->diagram->context;
    task_output *output = finished;
    const vl_side *sides = output->sides.at;
    VL_TRY_MEMORY(context, VL_RESERVE(context, job->facets, output->sides.count));
    for (size_t first = 0, end = 0; first < output->sides.count; first = end) {
        while (end < output->sides.count && sides[end].slot == sides[first].slot) end++;
        add_cell(job, sides + first, end - first);
    }
    VL_TRY_MEMORY(context, VL_APPEND(context, job->contacts, output->contacts.at, output->contacts.count));
    output->sides.count = output->ended = output->contacts.count = 0;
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
            vl_facet *twin = find_twin(job, slot, facet, back.slot);
            if (twin) {
                agree(facet, twin);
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
    size_t typical = vl_typical_faces(diagram->domain->rank, (size_t)diagram->index.tree.count);
    job->ends = VL_NEW_ZEROED(context, size_t, diagram->index.slots + 1);
    VL_TRY_MEMORY(context, job->ends && VL_RESERVE(context, job->facets, typical));
    if (diagram->backend == VL_CUDA) {
        VL_TRY(vl_diagram_need_pieces(diagram));
        vl_status status = vl_gpu_sides(diagram, &job->found);
        if (status == VL_OK) {
            job->visitor.wants_cell = gpu_left_cell;
        } else if (status != VL_UNAVAILABLE || !diagram->may_fall_back) {
            return status;
        }
    }
    VL_TRY(vl_for_each_cell(diagram, &job->visitor));
    end_cells_below(job, diagram->index.slots);
    VL_TRY(vl_contacts_match(diagram, &job->contacts, &job->late));
    VL_TRY(insert_late_sides(job));
    return job->paired == job->facets.count ? VL_OK : make_mutual(job);
}

vl_status vl_diagram_need_facets(vl_diagram *diagram) {
    if (diagram->first_facet) return VL_OK;
    neighbor_job job = {.visitor = {.visit_piece = list_sides,
                                    .end_cell = end_cell,
                                    .merge = merge_sides,
                                    .output_size = sizeof(task_output),
                                    .release = release_output,
                                    .ignores_ties = true},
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
