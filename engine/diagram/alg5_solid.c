// The diagram in a solid (the paper's Algorithm 5). Cells that meet the boundary spread from there through the
// tetrahedra. Any other cell is computed whole, and one of its own points says whether it is inside.
#include "cell/faces.h"
#include "diagram/frontier.h"
#include "geometry/adjacency.h"
#include "geometry/bvh.h"
#include "geometry/closest_point.h"

enum { MOST_CELLS = 512 }; // in a task

typedef struct solid {
    vl_job job;
    const vl_pass *pass;
    vl_frontier *site_frontiers, *simplex_frontiers;
    vl_pieces *trays;
    vl_pairs seeds;     // a cell, and a tetrahedron in which it meets the boundary
    size_t *first_seed; // by slot
} solid;

static const int32_t *across(const solid *s, int32_t simplex) { return s->pass->domain->across + (size_t)simplex * 4; }

// The restricted diagram of a boundary triangle. It is cut from the tetrahedron, so that a triangle that lies in a
// bisector goes to the cell on its inner side.
static bool cover_wall(solid *s, vl_task task, int32_t simplex, int wall) {
    vl_worker *worker = &s->pass->workers[task.thread];
    vl_frontier *frontier = &s->site_frontiers[task.thread];
    vl_frontier_begin(frontier);
    if (!vl_frontier_add(frontier, vl_worker_owner(worker, simplex, wall == 3))) return false;
    for (vl_cell_request request = {.simplex = simplex};
         vl_frontier_next(frontier, &request) && !s->job.context->cancelled;) {
        if (!vl_worker_cut(worker, &request) || !vl_frontier_spread(frontier, &worker->cell, wall, false)) return false;
        if (!VL_PUSH(s->job.context, s->trays[task.tray], (vl_piece){.pair = {request.slot, simplex}})) return false;
        vl_cell_find_faces(&worker->cell, worker->cell.frame.kind);
        for (int32_t plane = 4; plane < worker->cell.plane_count; plane++) {
            worker->cell.counts.faces += worker->cell.by_plane[plane] >= 0;
        }
    }
    return true;
}

static bool cover_boundary(vl_job *job, vl_task task) {
    solid *s = (solid *)job;
    vl_worker_seed_search(&s->pass->workers[task.thread], (int32_t)task.first);
    for (int32_t simplex = (int32_t)task.first; simplex < task.end; simplex++) {
        for (int wall = 0; wall < 4; wall++) {
            if (across(s, simplex)[wall] < 0 && !cover_wall(s, task, simplex, wall)) return false;
        }
    }
    return true;
}

static bool take_seeds(vl_job *job, int tray) {
    solid *s = (solid *)job;
    vl_pieces *pieces = &s->trays[tray];
    if (!VL_RESERVE(job->context, s->seeds, pieces->count)) return false;
    for (size_t k = 0; k < pieces->count; k++) s->seeds.at[s->seeds.count++] = pieces->at[k].pair;
    pieces->count = 0;
    return true;
}

// Cuts a cell's pieces in the tetrahedra that the flood holds, and in all that its walls lead to.
static bool spread_through(solid *s, vl_task task, int32_t slot) {
    vl_worker *worker = &s->pass->workers[task.thread];
    vl_frontier *frontier = &s->simplex_frontiers[task.thread];
    for (vl_cell_request next; vl_frontier_next(frontier, &next) && !s->job.context->cancelled;) {
        vl_piece piece = {.pair = {slot, next.slot}};
        if (!vl_pass_integrate(s->pass, worker, (vl_cell_request){.slot = slot, .simplex = next.slot},
                               &piece.integrals))
            return false;
        if (worker->cell.empty) continue;
        if (!VL_PUSH(s->job.context, s->trays[task.tray], piece)) return false;
        vl_cell_find_faces(&worker->cell, vl_cell_kind_of(3, 3, true));
        for (int wall = 0; wall < 4; wall++) {
            int32_t beyond = across(s, next.slot)[wall];
            if (worker->cell.by_plane[wall] >= 0 && beyond >= 0 && !vl_frontier_add(frontier, beyond)) return false;
        }
    }
    return true;
}

// How many tetrahedra hold the cell, or -1 if its point does not tell.
static int count_covers(const solid *s, const vl_cell *cell) {
    double point[3];
    if (!vl_cell_inner_point(cell, point)) return -1;
    // A point on a wall, as on a lattice, would be counted twice. Any point of the cell will do, so try a few.
    int32_t corner = -1;
    for (int tries = 0; tries < 4 && (corner = vl_cell_next(cell, cell->alive, corner + 1)) >= 0; tries++) {
        vl_bvh_search search;
        int covers = 0, side = 1;
        vl_bvh_search_begin(&search, s->pass->domain, point, point, 0);
        for (int32_t simplex; side != 0 && (simplex = vl_bvh_search_next(&search)) >= 0;) {
            side = vl_simplex_side(s->pass->domain, simplex, point);
            covers += side > 0;
        }
        if (side != 0) return covers;
        for (int k = 0; k < 3; k++) point[k] += 0.0917 * (cell->frame.origin[k] + cell->u[k][corner] - point[k]);
    }
    return -1;
}

// Queues every tetrahedron near the cell.
static bool add_overlaps(const solid *s, const vl_cell *cell, vl_frontier *frontier) {
    double low[3], high[3];
    vl_cell_bounds(cell, low, high);
    vl_bvh_search search;
    vl_bvh_search_begin(&search, s->pass->domain, low, high, 0);
    for (int32_t simplex; (simplex = vl_bvh_search_next(&search)) >= 0;) {
        if (!vl_frontier_add(frontier, simplex)) return false;
    }
    return true;
}

// Two cells that share a face, and do not meet the boundary, lie in equally many tetrahedra. `known` has that count, or
// -1, for each earlier cell of the task.
static int inherit_covers(const vl_cell *cell, vl_task task, const int *known) {
    VL_EACH_CORNER(corner, cell, cell->alive) {
        int32_t slot = cell->plane_ids[cell->corners[corner].plane[0]].slot;
        if (slot >= task.first && slot < cell->frame.slot && known[slot - task.first] >= 0)
            return known[slot - task.first];
    }
    return -1;
}

static bool integrate_inner_cell(solid *s, vl_task task, int32_t slot, int *known) {
    vl_worker *worker = &s->pass->workers[task.thread];
    int64_t exact = worker->cell.counts.exact;
    vl_piece piece = {.pair = {slot, VL_WHOLE}};
    if (!vl_pass_measure(s->pass, worker, (vl_cell_request){.slot = slot, .simplex = VL_WHOLE}, &piece.integrals))
        return false;
    if (worker->cell.empty) return true;
    bool tied = worker->cell.skipped > 0 || worker->cell.counts.exact > exact; // then a face may have no area
    int covers = tied ? -1 : inherit_covers(&worker->cell, task, known);
    known[slot - task.first] = covers = covers >= 0 ? covers : count_covers(s, &worker->cell);
    if (covers == 0) return true;
    // Only now may the density be asked: it need not be valid outside the solid.
    if (covers == 1)
        return vl_pass_integrate_density(s->pass, worker, piece.pair, &piece.integrals) &&
               VL_PUSH(s->job.context, s->trays[task.tray], piece);
    return add_overlaps(s, &worker->cell, &s->simplex_frontiers[task.thread]) && spread_through(s, task, slot);
}

static bool integrate_boundary_cell(solid *s, vl_task task, int32_t slot) {
    const vl_domain *domain = s->pass->domain;
    vl_frontier *frontier = &s->simplex_frontiers[task.thread];
    for (size_t k = s->first_seed[slot]; k < s->first_seed[slot + 1]; k++) {
        if (!vl_frontier_add(frontier, s->seeds.at[k].simplex)) return false;
    }
    if (!spread_through(s, task, slot)) return false;
    if (s->job.context->cancelled) return true;
    // Where the mesh overlaps itself, the cell may also lie whole inside a part that its seeds do not lead to.
    const vl_cell *last = &s->pass->workers[task.thread].cell;
    double u[3], point[3];
    vl_cell_mean_corner(last, u, point);
    vl_bvh_search search;
    vl_bvh_search_begin(&search, domain, point, point, 0);
    for (int32_t simplex; (simplex = vl_bvh_search_next(&search)) >= 0;) {
        if (vl_bit(frontier->marks, simplex) || vl_simplex_side(domain, simplex, point) < 0) continue;
        if (!vl_frontier_add(frontier, simplex)) return false;
    }
    return spread_through(s, task, slot);
}

static bool integrate_cells(vl_job *job, vl_task task) {
    solid *s = (solid *)job;
    int known[MOST_CELLS];
    vl_worker_reset(&s->pass->workers[task.thread]);
    for (int32_t slot = (int32_t)task.first; slot < task.end && !job->context->cancelled; slot++) {
        known[slot - task.first] = -1;
        vl_frontier_begin(&s->simplex_frontiers[task.thread]);
        bool inner = s->first_seed[slot] == s->first_seed[slot + 1];
        if (!(inner ? integrate_inner_cell(s, task, slot, known) : integrate_boundary_cell(s, task, slot)))
            return false;
    }
    return true;
}

static bool take_pieces(vl_job *job, int tray) {
    solid *s = (solid *)job;
    return vl_diagram_take(s->pass->diagram, &s->trays[tray]);
}

static vl_status run(solid *s) {
    vl_diagram *diagram = s->pass->diagram;
    int32_t slots = diagram->index.tree.count;
    VL_TRY(vl_domain_need_adjacency(diagram->domain));
    VL_TRY(vl_domain_need_bvh(diagram->domain));
    VL_TRY(vl_parallel_for(&s->job, diagram->domain->simplex_count, diagram->domain->simplex_count < 4096 ? 1 : 128));
    VL_TRY(vl_pairs_sort(diagram->context, &s->seeds, slots, &s->first_seed));
    s->job = vl_diagram_job(diagram, integrate_cells, take_pieces);
    return vl_parallel_for(&s->job, slots, slots < 1024 ? 1 : slots < 1 << 15 ? 64 : MOST_CELLS);
}

vl_status vl_pass_solid(const vl_pass *pass) {
    vl_diagram *diagram = pass->diagram;
    vl_context *context = diagram->context;
    solid s = {.job = vl_diagram_job(diagram, cover_boundary, take_seeds), .pass = pass};
    s.site_frontiers = vl_frontiers_create(context, diagram->index.tree.count, diagram->threads);
    s.simplex_frontiers = vl_frontiers_create(context, pass->domain->simplex_count, diagram->threads);
    s.trays = VL_NEW_ZEROED(context, vl_pieces, vl_job_trays(diagram->threads));
    vl_status status = s.site_frontiers && s.simplex_frontiers && s.trays ? run(&s) : vl_no_memory(context);
    for (int tray = 0; s.trays && tray < vl_job_trays(diagram->threads); tray++) vl_free(s.trays[tray].at);
    vl_frontiers_destroy(s.site_frontiers, diagram->threads);
    vl_frontiers_destroy(s.simplex_frontiers, diagram->threads);
    vl_free(s.trays);
    vl_free(s.seeds.at);
    vl_free(s.first_seed);
    return status;
}
