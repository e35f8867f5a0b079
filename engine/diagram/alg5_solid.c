// The paper's Algorithm 5: the clipped Voronoi diagram of a solid, which cuts only the cells at its boundary into
// pieces.
//
// A first pass finds the cells that meet each boundary triangle. In a second, each of those spreads from there through
// the tetrahedra that it meets. Any other cell is computed whole, and lies wholly inside or wholly outside the solid.
// The paper takes it to be inside; here a neighbour, or a point of the cell, says which.
#include "cell/faces.h"
#include "diagram/simplex_pass.h"
#include "geometry/adjacency.h"
#include "geometry/bvh.h"
#include "geometry/closest_point.h"

// A point that falls on a wall is moved this fraction of the way to a corner: a number that suits no lattice.
#define NUDGE 0.0917

enum {
    WALLS = 4,
    MOST_NUDGES = 4,
    UNKNOWN_COVERS = -1,

    // The sizes of tasks. With few items each is a task, because one of them may be most of the work.
    FEW_TETRAHEDRA = 4096,
    TETRAHEDRA_A_TASK = 128,
    FEW_CELLS = 1024,
    MANY_CELLS = 1 << 15,
    CELLS_A_TASK = 64,
    MOST_CELLS_A_TASK = 512
};

typedef struct solid_job {
    vl_job job;
    const vl_pass *pass;
    vl_frontier *site_frontiers, *simplex_frontiers; // by thread
    vl_pairs seeds;                                  // a cell, and a tetrahedron in which it meets the boundary
    size_t *first_seed;                              // by slot
} solid_job;

// The tetrahedron beyond a wall, or a negative number at the boundary.
static int32_t across(const solid_job *s, int32_t simplex, int wall) {
    return s->pass->domain->across[(size_t)simplex * WALLS + (size_t)wall];
}

// Lists the cells that meet a boundary triangle. Their pieces are cut from the tetrahedron and not from the triangle,
// so that a triangle that lies in a bisector goes to the cell on its inner side.
static vl_status cover_wall(const solid_job *s, vl_task task, int32_t simplex, int wall) {
    vl_context *context = s->job.context;
    vl_worker *worker = &s->pass->workers[task.thread];
    vl_cell *piece = &worker->cell;
    vl_frontier *frontier = &s->site_frontiers[task.thread];
    vl_pairs *seeds = task.output;
    vl_frontier_entry next;
    int corner_on_wall = wall == WALLS - 1 ? 1 : 0; // corner 0 is on every wall but the last
    vl_frontier_clear(frontier);
    VL_TRY(vl_frontier_add(frontier, vl_worker_owner(worker, simplex, corner_on_wall)));
    while (vl_frontier_pop(frontier, &next)) {
        VL_TRY_MEMORY(context, vl_worker_cut(worker, &(vl_cell_request){.slot = next.item, .simplex = simplex}));
        VL_TRY(vl_frontier_add_neighbors(frontier, piece, wall));
        VL_TRY_MEMORY(context, VL_PUSH(context, *seeds, (vl_pair){next.item, simplex}));
        // The piece is not integrated, which is where the clips that became faces are usually counted.
        vl_cell_find_faces(piece, piece->frame.kind);
        for (int32_t plane = WALLS; plane < piece->plane_count; plane++)
            piece->counts.faces += piece->by_plane[plane] >= 0;
    }
    return VL_OK;
}

static vl_status cover_boundary(vl_job *job, vl_task task) {
    const solid_job *s = (solid_job *)job;
    vl_worker_seed_search(&s->pass->workers[task.thread], (int32_t)task.first);
    for (int32_t simplex = (int32_t)task.first; simplex < task.end; simplex++) {
        for (int wall = 0; wall < WALLS; wall++) {
            if (across(s, simplex, wall) < 0) VL_TRY(cover_wall(s, task, simplex, wall));
        }
    }
    return VL_OK;
}

static vl_status merge_seeds(vl_job *job, void *output) {
    vl_pairs *seeds = output;
    VL_TRY_MEMORY(job->context, VL_APPEND(job->context, ((solid_job *)job)->seeds, seeds->at, seeds->count));
    seeds->count = 0;
    return VL_OK;
}

// Cuts a cell's pieces in the tetrahedra of the thread's frontier, and in all those that the pieces' walls lead to.
static vl_status spread_through_tetrahedra(const solid_job *s, vl_task task, int32_t slot) {
    vl_cell *piece = &s->pass->workers[task.thread].cell;
    vl_frontier *frontier = &s->simplex_frontiers[task.thread];
    vl_frontier_entry next;
    while (vl_frontier_pop(frontier, &next)) {
        VL_TRY(vl_pieces_add(s->pass, task.thread, (vl_cell_request){.slot = slot, .simplex = next.item}, task.output));
        if (piece->empty) continue;
        vl_cell_find_faces(piece, vl_cell_kind_of(3, 3, true));
        for (int wall = 0; wall < WALLS; wall++) {
            int32_t beyond = across(s, next.item, wall);
            if (piece->by_plane[wall] >= 0 && beyond >= 0) VL_TRY(vl_frontier_add(frontier, beyond));
        }
    }
    return VL_OK;
}

// How many tetrahedra hold a point of a whole cell: 0 outside the solid, 1 inside, and more where the mesh overlaps
// itself. A point on a wall, as on a lattice, would be counted twice, so then other points of the cell are tried.
static int count_covers(const solid_job *s, const vl_cell *cell) {
    double point[3];
    if (!vl_cell_inner_point(cell, point)) return UNKNOWN_COVERS;
    int32_t corner = vl_cell_next(cell, cell->alive, 0);
    for (int tries = 0; tries < MOST_NUDGES && corner >= 0; tries++) {
        int covers = vl_domain_count_covers(s->pass->domain, point);
        if (covers >= 0) return covers;
        for (int k = 0; k < 3; k++) point[k] += NUDGE * (cell->frame.origin[k] + cell->u[k][corner] - point[k]);
        corner = vl_cell_next(cell, cell->alive, corner + 1);
    }
    return UNKNOWN_COVERS;
}

// Two cells that share a face, and do not meet the boundary, lie in equally many tetrahedra. `known` has that count, or
// UNKNOWN_COVERS, for each earlier cell of the task.
static int inherit_covers(const vl_cell *cell, vl_task task, const int *known) {
    VL_EACH_CORNER(corner, cell, cell->alive) {
        int32_t slot = cell->plane_ids[cell->corners[corner].plane[0]].slot;
        bool earlier = slot >= task.first && slot < cell->frame.slot;
        if (earlier && known[slot - task.first] != UNKNOWN_COVERS) return known[slot - task.first];
    }
    return UNKNOWN_COVERS;
}

// Queues every tetrahedron whose bounds meet those of a whole cell.
static vl_status queue_overlaps(const solid_job *s, const vl_cell *cell, vl_frontier *frontier) {
    double low[3], high[3];
    vl_bvh_search search;
    vl_cell_bounds(cell, low, high);
    vl_bvh_search_begin(&search, s->pass->domain, low, high, 0);
    for (int32_t simplex = vl_bvh_search_next(&search); simplex >= 0; simplex = vl_bvh_search_next(&search))
        VL_TRY(vl_frontier_add(frontier, simplex));
    return VL_OK;
}

static vl_status integrate_inner_cell(const solid_job *s, vl_task task, int32_t slot, int *known) {
    const vl_cell *cell = &s->pass->workers[task.thread].cell;
    vl_pieces *pieces = task.output;
    int64_t exact_before = cell->counts.exact;
    vl_piece piece = {.pair = {slot, VL_WHOLE}};
    VL_TRY(
        vl_pass_measure(s->pass, task.thread, (vl_cell_request){.slot = slot, .simplex = VL_WHOLE}, &piece.integrals));
    if (cell->empty) return VL_OK;

    bool tied = cell->skipped > 0 || cell->counts.exact > exact_before; // then a face may have no area
    int covers = tied ? UNKNOWN_COVERS : inherit_covers(cell, task, known);
    if (covers == UNKNOWN_COVERS) covers = count_covers(s, cell);
    known[slot - task.first] = covers;
    if (covers == 0) return VL_OK;
    if (covers == 1) {
        // Only now may the density be evaluated, since it need not be valid outside the solid.
        VL_TRY(vl_pass_apply_density(s->pass, task.thread, VL_WHOLE, &piece.integrals));
        VL_TRY_MEMORY(s->job.context, VL_PUSH(s->job.context, *pieces, piece));
        return VL_OK;
    }
    VL_TRY(queue_overlaps(s, cell, &s->simplex_frontiers[task.thread]));
    return spread_through_tetrahedra(s, task, slot);
}

static vl_status integrate_boundary_cell(const solid_job *s, vl_task task, int32_t slot) {
    const vl_domain *domain = s->pass->domain;
    vl_frontier *frontier = &s->simplex_frontiers[task.thread];
    for (size_t k = s->first_seed[slot]; k < s->first_seed[slot + 1]; k++)
        VL_TRY(vl_frontier_add(frontier, s->seeds.at[k].simplex));
    VL_TRY(spread_through_tetrahedra(s, task, slot));
    if (s->job.context->cancelled) return VL_OK;

    // Where the mesh overlaps itself, the cell may also lie whole inside a part that its seeds do not lead to. That
    // part holds any point of the last piece.
    double u[3], point[3];
    vl_bvh_search search;
    vl_cell_mean_corner(&s->pass->workers[task.thread].cell, u, point);
    vl_bvh_search_begin(&search, domain, point, point, 0);
    for (int32_t simplex = vl_bvh_search_next(&search); simplex >= 0; simplex = vl_bvh_search_next(&search)) {
        if (!vl_frontier_has(frontier, simplex) && vl_simplex_side(domain, simplex, point) >= 0)
            VL_TRY(vl_frontier_add(frontier, simplex));
    }
    return spread_through_tetrahedra(s, task, slot);
}

static vl_status integrate_cells(vl_job *job, vl_task task) {
    const solid_job *s = (solid_job *)job;
    int known[MOST_CELLS_A_TASK];
    VL_ASSERT(task.end - task.first <= MOST_CELLS_A_TASK);
    vl_worker_reset(&s->pass->workers[task.thread]);
    for (int32_t slot = (int32_t)task.first; slot < task.end && !job->context->cancelled; slot++) {
        known[slot - task.first] = UNKNOWN_COVERS;
        vl_frontier_clear(&s->simplex_frontiers[task.thread]);
        bool inner = s->first_seed[slot] == s->first_seed[slot + 1];
        VL_TRY(inner ? integrate_inner_cell(s, task, slot, known) : integrate_boundary_cell(s, task, slot));
    }
    return VL_OK;
}

static vl_status merge_pieces(vl_job *job, void *output) {
    return vl_pieces_merge(((solid_job *)job)->pass->diagram, output);
}

static vl_status run(solid_job *s) {
    vl_diagram *diagram = s->pass->diagram;
    int32_t slots = diagram->index.tree.count, simplices = diagram->domain->simplex_count;
    VL_TRY(vl_domain_need_adjacency(diagram->domain));
    VL_TRY(vl_domain_need_bvh(diagram->domain));

    s->job.run = cover_boundary;
    s->job.merge = merge_seeds;
    s->job.output_size = sizeof(vl_pairs);
    VL_TRY(vl_parallel_for(&s->job, simplices, simplices < FEW_TETRAHEDRA ? 1 : TETRAHEDRA_A_TASK));
    VL_TRY(vl_pairs_sort(diagram->context, &s->seeds, slots, &s->first_seed));

    s->job.run = integrate_cells;
    s->job.merge = merge_pieces;
    s->job.output_size = sizeof(vl_pieces);
    return vl_parallel_for(&s->job, slots,
                           slots < FEW_CELLS    ? 1
                           : slots < MANY_CELLS ? CELLS_A_TASK
                                                : MOST_CELLS_A_TASK);
}

vl_status vl_pass_solid(const vl_pass *pass) {
    vl_context *context = pass->diagram->context;
    solid_job s = {.job = {.context = context, .threads = pass->threads, .release = vl_release_list}, .pass = pass};
    s.site_frontiers = vl_frontiers_create(context, pass->diagram->index.tree.count, pass->threads);
    s.simplex_frontiers = vl_frontiers_create(context, pass->domain->simplex_count, pass->threads);
    vl_status status = s.site_frontiers && s.simplex_frontiers ? run(&s) : vl_no_memory(context);
    vl_frontiers_destroy(s.site_frontiers, pass->threads);
    vl_frontiers_destroy(s.simplex_frontiers, pass->threads);
    vl_free(s.seeds.at);
    vl_free(s.first_seed);
    return status;
}
