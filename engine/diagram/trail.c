#include "diagram/trail.h"

enum { FEWEST_SITES = 500, MOST_SITES = 1 << 23, FIRST_WAIT = 5 };

typedef struct recaller {
    vl_job job;
    const vl_pass *pass;
    const vl_kept_shapes *kept;
    atomic_int proved;
} recaller;

static void keep_shape(const vl_kept_shapes *kept, vl_cell *cell, int32_t slot) {
    vl_kept_shape *shape = &kept->shapes[kept->number_in[slot]];
    int corners = 0, faces = 0;
    double square = 0;
    shape->corner_count = 0;
    shape->radius = 0;
    for (int word = 0; word < vl_cell_words(cell); word++) corners += __builtin_popcountll(cell->alive[word]);
    if (cell->empty || corners > VL_KEPT_CORNERS) return;
    memset(cell->by_plane, -1, (size_t)cell->plane_count * sizeof *cell->by_plane);
    VL_EACH_CORNER(corner, cell, cell->alive) {
        double offset[3] = {0, 0, 0};
        vl_corner_from_site(cell, vl_form_of(3, 3, false), corner, offset);
        square = vl_max(square, vl_dot(offset, offset, 3));
        for (int k = 0; k < 3; k++) {
            int32_t plane = cell->corners[corner].plane[k];
            vl_label label = cell->labels[plane];
            if (cell->by_plane[plane] < 0) {
                shape->sites[faces] = label.slot < 0 ? label.slot : kept->number_in[label.slot];
                shape->images[faces] = (uint8_t)label.image;
                cell->by_plane[plane] = faces++;
            }
            shape->planes[k][shape->corner_count] = (uint8_t)cell->by_plane[plane];
        }
        shape->corner_count++;
    }
    for (int k = 0; k < 3; k++)
        memset(shape->planes[k] + corners, shape->planes[k][corners - 1], (size_t)(VL_KEPT_CORNERS - corners));
    shape->radius = (float)vl_min(sqrt(square) / kept->unit, 1e30);
}

static bool recall_cells(vl_job *job, vl_task task) {
    recaller *r = (recaller *)job;
    const vl_pass *pass = r->pass;
    vl_worker *worker = &pass->workers[task.thread];
    int count = 0;
    vl_worker_rest(worker);
    for (int32_t first = (int32_t)task.first, end; first < task.end && !job->context->cancelled; first = end) {
        end = (int32_t)task.end;
        unsigned proved = worker->path->recall(worker, r->kept, first, &end);
        count += vl_count_bits(proved);
        for (int32_t slot = first; slot < end; slot++, proved >>= 1) {
            vl_order order = {.slot = slot, .simplex = VL_WHOLE};
            if (!(proved & 1 ? vl_pass_take_lane(pass, worker, slot - first, slot)
                             : vl_pass_integrate(pass, worker, order, &pass->diagram->cells[slot])))
                return false;
            if (!(proved & 1)) keep_shape(r->kept, &worker->cell, slot);
        }
    }
    r->proved += count;
    return true;
}

// Sites are numbered in the order of this diagram, so that shapes that are used together stay near in memory.
static bool start_keeping(vl_trail *trail, const vl_diagram *diagram) {
    size_t count = (size_t)diagram->index.count;
    vl_trail_release(trail);
    trail->number_of = VL_NEW(diagram->context, int32_t, 3 * count);
    trail->kept.shapes = VL_NEW_ZEROED(diagram->context, vl_kept_shape, count);
    if (!trail->number_of || !trail->kept.shapes) return false;
    memcpy(trail->number_of, diagram->index.slot_of, count * sizeof(int32_t));
    trail->kept.number_in = trail->number_of + count;
    trail->kept.slot_of = trail->number_of + 2 * count;
    trail->kept.unit = cbrt(diagram->domain->measure);
    return true;
}

// A changed cell costs twice as much as without shapes. So while many change, it waits ever longer to try again.
static vl_status follow(vl_box_tap *tap, const vl_pass *pass) {
    vl_trail *trail = (vl_trail *)tap;
    const vl_diagram *diagram = pass->diagram;
    const vl_index *index = &diagram->index;
    bool suits = diagram->domain->dim == 3 && !pass->field && index->tree.count == index->count &&
                 index->count >= FEWEST_SITES && index->count <= MOST_SITES;
    if (!suits || trail->wait > 0) {
        trail->wait -= trail->wait > 0;
        trail->fresh = false;
        return vl_pass_box(pass);
    }
    if (!trail->fresh && !start_keeping(trail, diagram)) return vl_no_memory(diagram->context);
    for (int32_t slot = 0; slot < index->count; slot++)
        trail->kept.slot_of[trail->kept.number_in[slot] = trail->number_of[index->site_in[slot]]] = slot;
    recaller r = {vl_diagram_job(diagram, recall_cells, NULL), pass, &trail->kept, 0};
    VL_TRY(vl_job_run(&r.job, index->count, index->count < 1 << 15 ? 128 : 1024));
    if (trail->fresh && r.proved < 0.55 * index->count)
        trail->wait = trail->patience += trail->patience < 100 ? trail->patience : 0;
    trail->fresh = true;
    return VL_OK;
}

vl_trail vl_trail_begin(void) { return (vl_trail){.tap = {follow}, .wait = FIRST_WAIT, .patience = 2}; }

void vl_trail_release(vl_trail *trail) {
    vl_free(trail->number_of);
    vl_free(trail->kept.shapes);
    trail->number_of = NULL;
    trail->kept = (vl_kept_shapes){0};
}
