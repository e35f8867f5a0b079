// The loop over a mesh's simplices, with the fast paths for those that only a few sites can reach.
#include "diagram/simplex_pass.h"

// The values here are empirical, and change only the speed.

// A simplex is small enough for the fast paths if it is expected to hold fewer sites than this.
#define SMALL_TRIANGLE 1.5
#define SMALL_TETRAHEDRON 0.2

// In units of one piece of a triangle, a simplex costs this much besides its pieces, and a tetrahedron's work this many
// times a triangle's.
#define SIMPLEX_COST 0.5
#define TETRAHEDRON_COST 4

enum {
    FIRST_BLOCK = 8,      // simplices that share one list of candidates, at the start of a task
    FEW_CANDIDATES = 8,   // a block with no more candidates than this lets the next grow by half
    MANY_CANDIDATES = 16, // and one with more than this makes the next shrink by a quarter
    MOST_CLIPS = 5,       // with more candidates, clipping by them all is slower than point-in-cell tests
    SPARE_PAIRS = 16      // a fine mesh has about one pair a simplex; one in this many is reserved on top
};

vl_status vl_pieces_add(const vl_pass *pass, int thread, vl_cell_request request, vl_pieces *pieces) {
    VL_TRY_MEMORY(pass->diagram->context, VL_RESERVE(pass->diagram->context, *pieces, 1));
    vl_piece *piece = &pieces->at[pieces->count];
    piece->pair = (vl_pair){request.slot, request.simplex};
    piece->more = 0;
    VL_TRY(vl_pass_integrate(pass, thread, request, &piece->integrals));
    pieces->count += !pass->workers[thread].cell.empty;
    return VL_OK;
}

vl_status vl_pieces_merge(vl_diagram *diagram, vl_pieces *pieces) {
    for (size_t k = 0; k < pieces->count; k++) {
        const vl_piece *piece = &pieces->at[k];
        vl_integrals_add(&diagram->cells[piece->pair.slot], &piece->integrals);
        if (piece->pair.simplex == VL_WHOLE) continue;
        VL_TRY_MEMORY(diagram->context, VL_RESERVE(diagram->context, diagram->pairs, piece->more + 1));
        vl_pair *pairs = diagram->pairs.at + diagram->pairs.count;
        for (int32_t next = 0; next <= piece->more; next++)
            pairs[next] = (vl_pair){piece->pair.slot, piece->pair.simplex + next};
        diagram->pairs.count += (size_t)piece->more + 1;
    }
    pieces->count = 0;
    return VL_OK;
}

static bool is_postponed(const vl_simplex_pass *loop, int32_t simplex) {
    return loop->postpones && loop->postpones(loop, simplex);
}

static vl_status cover_by_algorithm(const vl_simplex_pass *loop, vl_task task, int32_t simplex) {
    if (is_postponed(loop, simplex)) return VL_OK;
    vl_frontier_clear(&loop->frontiers[task.thread]);
    return loop->cover(loop, task, simplex);
}

// Consecutive simplices in one cell are summed here, on the threads, because the merging step is serial.
static vl_status add_whole_simplex(const vl_simplex_pass *loop, vl_task task, vl_pair pair) {
    vl_pieces *pieces = task.output;
    vl_piece piece = {.pair = pair};
    VL_TRY(vl_pass_integrate_simplex(loop->pass, task.thread, pair, &piece.integrals));
    if (pieces->count > 0) {
        vl_piece *last = &pieces->at[pieces->count - 1];
        if (last->pair.slot == pair.slot && last->pair.simplex + last->more + 1 == pair.simplex) {
            vl_integrals_add(&last->integrals, &piece.integrals);
            last->more++;
            return VL_OK;
        }
    }
    VL_TRY_MEMORY(loop->job.context, VL_PUSH(loop->job.context, *pieces, piece));
    return VL_OK;
}

// Splitting gives only the integrals of a uniform density, and no polygons to integrate another one over.
static bool splits_triangles(const vl_pass *pass) { return pass->domain->rank == 2 && !pass->bound_density; }

// Finds the piece of each of the request's few candidates: by splitting the triangle where that can tell, and else by
// clipping with the other candidates.
static vl_status add_few_pieces(const vl_simplex_pass *loop, vl_task task, vl_cell_request request) {
    const vl_pass *pass = loop->pass;
    vl_worker *worker = &pass->workers[task.thread];
    vl_pieces *pieces = task.output;
    const double *origin = vl_domain_vertex(pass->domain, vl_domain_simplex(pass->domain, request.simplex)[0]);
    vl_moments moments[VL_MAX_SPLIT_SITES];
    bool split = splits_triangles(pass);
    unsigned may_have_piece = (1U << request.block_candidate_count) - 1;
    if (split) may_have_piece &= worker->kernels->split_triangle(worker, &request, moments);
    VL_TRY_MEMORY(loop->job.context, VL_RESERVE(loop->job.context, *pieces, request.block_candidate_count));
    VL_EACH_LANE(k, may_have_piece) {
        request.slot = request.block_candidates[k];
        if (split && moments[k].measure > 0) {
            vl_piece *piece = &pieces->at[pieces->count];
            piece->pair = (vl_pair){request.slot, request.simplex};
            piece->more = 0;
            vl_integrals_set(&piece->integrals, &moments[k], worker->cell.tree, request.slot, origin);
            pieces->count++;
        } else {
            VL_TRY(vl_pieces_add(pass, task.thread, request, pieces));
        }
    }
    return VL_OK;
}

// The worker must hold the candidates of a block that has this simplex. Every algorithm gains from a simplex that lies
// wholly in one cell, but only the point-in-cell method takes the other shortcuts, so that the rest stay baselines.
static vl_status cover_by_candidates(const vl_simplex_pass *loop, vl_task task, int32_t simplex) {
    const vl_pass *pass = loop->pass;
    vl_worker *worker = &pass->workers[task.thread];
    if (is_postponed(loop, simplex)) return VL_OK;
    int32_t slots[VL_MAX_BLOCK_CANDIDATES];
    int count = worker->kernels->candidates_of_simplex(worker, simplex, slots);
    if (count == 1) return add_whole_simplex(loop, task, (vl_pair){slots[0], simplex});
    int most = splits_triangles(pass) ? VL_MAX_SPLIT_SITES : MOST_CLIPS;
    if (count > most || pass->diagram->algorithm != VL_POINT_IN_CELL) return cover_by_algorithm(loop, task, simplex);
    vl_cell_request request = {.simplex = simplex, .block_candidates = slots, .block_candidate_count = count};
    return add_few_pieces(loop, task, request);
}

static int32_t next_block_size(int32_t size, int candidates) {
    if (candidates <= FEW_CANDIDATES) return size + (size + 1) / 2;
    return candidates > MANY_CANDIDATES ? size - size / 4 : size;
}

// Goes through a task's simplices in blocks, whose size follows how many candidates the last block had.
static vl_status cover_simplices(vl_job *job, vl_task task) {
    const vl_simplex_pass *loop = (vl_simplex_pass *)job;
    vl_worker *worker = &loop->pass->workers[task.thread];
    double small_below = loop->pass->domain->rank == 2 ? SMALL_TRIANGLE : SMALL_TETRAHEDRON;
    int32_t simplex = loop->starts.at[task.number], end = loop->starts.at[task.number + 1], block = FIRST_BLOCK;
    vl_worker_seed_search(worker, simplex);
    while (simplex < end) {
        bool small = vl_expected_sites(loop, simplex) < small_below;
        if (block > end - simplex) block = end - simplex;
        if (small && worker->kernels->gather_block_candidates(worker, simplex, simplex + block)) {
            for (int32_t k = 0; k < block; k++) VL_TRY(cover_by_candidates(loop, task, simplex + k));
            simplex += block;
            block = next_block_size(block, worker->block_candidates.count);
        } else if (small && block > 1) {
            block /= 2;
        } else {
            VL_TRY(cover_by_algorithm(loop, task, simplex));
            simplex++;
        }
    }
    return VL_OK;
}

static vl_status merge_pieces(vl_job *job, void *output) {
    return vl_pieces_merge(((vl_simplex_pass *)job)->pass->diagram, output);
}

// Cuts the simplices into runs of about equal cost.
static vl_status plan_tasks(vl_simplex_pass *loop) {
    const vl_domain *domain = loop->pass->domain;
    vl_context *context = loop->job.context;
    double cost = VL_TASK_COST;
    for (int32_t simplex = 0; simplex < domain->simplex_count; simplex++) {
        if (cost >= VL_TASK_COST) {
            VL_TRY_MEMORY(context, VL_PUSH(context, loop->starts, simplex));
            cost = 0;
        }
        cost += (domain->rank == 2 ? 1 : TETRAHEDRON_COST) * (SIMPLEX_COST + vl_expected_sites(loop, simplex));
    }
    VL_TRY_MEMORY(context, VL_PUSH(context, loop->starts, domain->simplex_count));
    return VL_OK;
}

vl_status vl_simplex_pass_run(vl_simplex_pass *loop) {
    const vl_pass *pass = loop->pass;
    vl_diagram *diagram = pass->diagram;
    vl_context *context = diagram->context;
    int32_t simplices = pass->domain->simplex_count;
    loop->job = vl_pass_job(pass, cover_simplices);
    loop->job.merge = merge_pieces;
    loop->job.output_size = sizeof(vl_pieces);
    loop->job.release = vl_release_list;
    loop->sites_a_measure = diagram->index.tree.count / pass->domain->measure;
    loop->frontiers = vl_frontiers_create(context, diagram->index.tree.count, pass->threads);
    VL_TRY_MEMORY(context, loop->frontiers && VL_RESERVE(context, diagram->pairs, simplices + simplices / SPARE_PAIRS));
    VL_TRY(plan_tasks(loop));
    return vl_parallel_for(&loop->job, (int64_t)loop->starts.count - 1, 1);
}

void vl_simplex_pass_release(vl_simplex_pass *loop) {
    vl_frontiers_destroy(loop->frontiers, loop->pass->threads);
    vl_free(loop->starts.at);
}
