// The paper's Algorithm 4: the restricted Voronoi diagram of a mesh, from pairs of a cell and a simplex.
//
// The first pair of a simplex has the cell that owns one of its corners. Each pair is cut on its own, by Algorithm 3 or
// by the kNN baseline, and leads to the pairs beyond the bisectors of its piece. Threads take different simplices. A
// simplex that holds a large part of all sites would leave threads idle, so the sites inside such a one are shared out.
#include "diagram/simplex_pass.h"

// A simplex is large if it is expected to hold more than this many sites, and more than this fraction of them all.
enum { LARGE_SITES = 4 * VL_TASK_COST, LARGE_FRACTION_INVERSE = 64 };

// The sites inside one large simplex.
typedef struct seed_job {
    vl_job job;
    const vl_pass *pass;
    int32_t simplex;
    vl_ints seeds;
    vl_frontier *frontier; // has the seeds marked, and stays as it is while the tasks run
    vl_ints border;        // the other sites that the seeds' pieces meet, with repeats
} seed_job;

typedef struct seed_output {
    vl_pieces pieces;
    vl_ints border;
} seed_output;

// Cuts the pieces of the sites in the frontier, of the first corner's owner, and of all sites that those lead to.
static vl_status spread(const vl_pass *pass, int thread, vl_frontier *frontier, int32_t simplex, vl_pieces *pieces) {
    vl_worker *worker = &pass->workers[thread];
    vl_frontier_entry next;
    VL_TRY(vl_frontier_add(frontier, vl_worker_owner(worker, simplex, 0)));
    while (vl_frontier_pop(frontier, &next)) {
        VL_TRY(vl_pieces_add(pass, thread, (vl_cell_request){.slot = next.item, .simplex = simplex}, pieces));
        VL_TRY(vl_frontier_add_neighbors(frontier, &worker->cell, VL_ANY_WALL));
    }
    return VL_OK;
}

static vl_status cover(const vl_simplex_pass *loop, vl_task task, int32_t simplex) {
    return spread(loop->pass, task.thread, &loop->frontiers[task.thread], simplex, task.output);
}

static bool is_large(const vl_simplex_pass *loop, int32_t simplex) {
    double sites = vl_expected_sites(loop, simplex);
    return sites > LARGE_SITES && sites * LARGE_FRACTION_INVERSE > loop->pass->diagram->index.tree.count;
}

// Lists the sites in the simplex, or within one spacing of a triangle's plane. They are only a guess at which cells
// have a piece: one that has none costs a little time, and one that is missed is found from its neighbours.
static vl_status find_seeds(seed_job *s, double expected_sites) {
    const vl_domain *domain = s->pass->domain;
    const vl_tree *tree = &s->pass->diagram->index.tree;
    const double *corners[4];
    double axes[3][3] = {{0}}, dual[3][3];
    vl_domain_corners(domain, s->simplex, corners);
    for (int e = 0; e < domain->rank; e++) {
        for (int k = 0; k < domain->dim; k++) axes[e][k] = corners[e + 1][k] - corners[0][k];
    }
    if (domain->rank == 2) {
        double area = domain->sizes[s->simplex], spacing = sqrt(area / expected_sites);
        vl_cross(axes[0], axes[1], axes[2]);
        for (int k = 0; k < 3; k++) axes[2][k] *= spacing / (2 * area);
    }
    for (int e = 0; e < 3; e++) vl_cross(axes[(e + 1) % 3], axes[(e + 2) % 3], dual[e]);
    double inverse = 1 / vl_dot(dual[0], axes[0], 3);
    for (int32_t slot = 0; slot < tree->count; slot++) {
        double offset[3] = {0, 0, 0}, u[3]; // the site's barycentric coordinates
        for (int k = 0; k < domain->dim; k++) offset[k] = tree->coord[k][slot] - corners[0][k];
        for (int e = 0; e < 3; e++) u[e] = vl_dot(dual[e], offset, 3) * inverse;
        bool over_base = u[0] >= 0 && u[1] >= 0 && u[0] + u[1] <= 1;
        bool near_base = domain->rank == 2 ? fabs(u[2]) < 1 : u[2] >= 0 && u[0] + u[1] + u[2] <= 1;
        if (!over_base || !near_base) continue;
        VL_TRY_MEMORY(s->job.context, VL_PUSH(s->job.context, s->seeds, slot));
        VL_TRY(vl_frontier_mark(s->frontier, slot));
    }
    return VL_OK;
}

static vl_status cut_seeds(vl_job *job, vl_task task) {
    const seed_job *s = (seed_job *)job;
    seed_output *output = task.output;
    vl_worker *worker = &s->pass->workers[task.thread];
    const vl_cell *piece = &worker->cell;
    vl_worker_reset(worker);
    for (int64_t k = task.first; k < task.end; k++) {
        vl_cell_request request = {.slot = s->seeds.at[k], .simplex = s->simplex};
        VL_TRY(vl_pieces_add(s->pass, task.thread, request, &output->pieces));
        VL_EACH_CORNER(corner, piece, piece->alive) {
            for (int p = 0; p < piece->frame.kind.rank; p++) {
                int32_t slot = piece->plane_ids[piece->corners[corner].plane[p]].slot;
                if (slot < 0 || vl_frontier_has(s->frontier, slot)) continue;
                VL_TRY_MEMORY(job->context, VL_PUSH(job->context, output->border, slot));
            }
        }
    }
    return VL_OK;
}

static vl_status merge_seeds(vl_job *job, void *task_output) {
    seed_job *s = (seed_job *)job;
    seed_output *output = task_output;
    VL_TRY_MEMORY(job->context, VL_APPEND(job->context, s->border, output->border.at, output->border.count));
    output->border.count = 0;
    return vl_pieces_merge(s->pass->diagram, &output->pieces);
}

static void release_seed_output(void *task_output) {
    seed_output *output = task_output;
    vl_free(output->pieces.at);
    vl_free(output->border.at);
}

// Cuts the seeds' pieces on all threads, and then spreads from their border on one.
static vl_status cover_from_seeds(seed_job *s, double expected_sites, vl_pieces *rest) {
    vl_frontier_clear(s->frontier);
    VL_TRY(find_seeds(s, expected_sites));
    VL_TRY(vl_parallel_for(&s->job, (int64_t)s->seeds.count, VL_TASK_COST));
    for (size_t k = 0; k < s->border.count; k++) VL_TRY(vl_frontier_add(s->frontier, s->border.at[k]));
    vl_worker_seed_search(&s->pass->workers[0], s->simplex);
    VL_TRY(spread(s->pass, 0, s->frontier, s->simplex, rest));
    VL_TRY(vl_pieces_merge(s->pass->diagram, rest));
    return vl_check_cancel(s->job.context);
}

static vl_status cover_large_simplex(const vl_simplex_pass *loop, int32_t simplex) {
    seed_job s = {.job = vl_pass_job(loop->pass, cut_seeds),
                  .pass = loop->pass,
                  .simplex = simplex,
                  .frontier = &loop->frontiers[0]};
    s.job.merge = merge_seeds;
    s.job.output_size = sizeof(seed_output);
    s.job.release = release_seed_output;
    vl_pieces rest = {0};
    vl_status status = cover_from_seeds(&s, vl_expected_sites(loop, simplex), &rest);
    vl_free(rest.at);
    vl_free(s.seeds.at);
    vl_free(s.border.at);
    return status;
}

vl_status vl_pass_restricted(const vl_pass *pass) {
    bool may_have_large = pass->diagram->index.tree.count > LARGE_SITES;
    vl_simplex_pass loop = {.pass = pass, .cover = cover, .postpones = may_have_large ? is_large : NULL};
    vl_status status = vl_simplex_pass_run(&loop);
    for (int32_t simplex = 0; may_have_large && status == VL_OK && simplex < pass->domain->simplex_count; simplex++) {
        if (is_large(&loop, simplex)) status = cover_large_simplex(&loop, simplex);
    }
    vl_simplex_pass_release(&loop);
    return status;
}
