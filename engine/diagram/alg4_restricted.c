// The diagram on a mesh, one simplex at a time (the paper's Algorithms 2 and 4): start from the owner of a corner and
// spread across bisectors. A simplex that only a few sites can reach is clipped by just those.
// Pieces are added to their cells in the order of the simplices.
#include "diagram/frontier.h"

enum { TASK_COST = 1024, LARGE = 4096 };

typedef struct sweep {
    vl_job job;
    const vl_pass *pass;
    const vl_tree *tree;
    double crowding; // sites a unit of measure
    vl_ints starts;  // the first simplex of each task
    vl_frontier *frontiers;
    vl_pieces *trays;

    // For a large simplex, whose own sites are shared out among the threads first.
    int32_t simplex;
    vl_ints seeds, *border_sites; // per tray, the other sites that the seeds' pieces border on
} sweep;

static bool add_piece(const sweep *s, vl_worker *worker, vl_cell_request request, vl_pieces *out) {
    if (!VL_RESERVE(s->job.context, *out, 1)) return false;
    vl_piece *piece = &out->at[out->count];
    piece->pair = (vl_pair){request.slot, request.simplex};
    piece->more = 0;
    if (!vl_pass_integrate(s->pass, worker, request, &piece->integrals)) return false;
    out->count += !worker->cell.empty;
    return true;
}

// Cuts the pieces of what the flood holds, of the first corner's owner, and of all that they lead to.
static bool drain(const sweep *s, vl_worker *worker, vl_frontier *frontier, int32_t simplex, vl_pieces *out) {
    if (!vl_frontier_add(frontier, vl_worker_owner(worker, simplex, 0))) return false;
    bool intermediate = s->pass->diagram->algorithm == VL_PROPAGATION;
    for (vl_cell_request request = {.simplex = simplex};
         vl_frontier_next(frontier, &request) && !s->job.context->cancelled;) {
        if (!add_piece(s, worker, request, out) || !vl_frontier_spread(frontier, &worker->cell, -1, intermediate))
            return false;
    }
    return true;
}

static double expected_sites(const sweep *s, int32_t simplex) { return s->pass->domain->sizes[simplex] * s->crowding; }

// Propagation is a serial walk by definition.
static bool is_large(const sweep *s, int32_t simplex) {
    double sites = expected_sites(s, simplex);
    return sites > LARGE && sites * 64 > s->tree->count && s->pass->diagram->algorithm != VL_PROPAGATION;
}

static bool flood_simplex(const sweep *s, vl_task task, int32_t simplex) {
    if (is_large(s, simplex)) return true;
    vl_frontier_begin(&s->frontiers[task.thread]);
    return drain(s, &s->pass->workers[task.thread], &s->frontiers[task.thread], simplex, &s->trays[task.tray]);
}

// Runs of these are summed here, on the threads, since pieces are merged one task at a time.
static bool add_whole_simplex(const sweep *s, vl_worker *worker, vl_pair pair, vl_pieces *out) {
    vl_piece piece = {.pair = pair};
    if (!vl_pass_integrate_simplex(s->pass, worker, pair, &piece.integrals)) return false;
    if (out->count == 0) return VL_PUSH(s->job.context, *out, piece);
    vl_piece *last = &out->at[out->count - 1];
    if (last->pair.slot != pair.slot || last->pair.simplex + last->more + 1 != pair.simplex)
        return VL_PUSH(s->job.context, *out, piece);
    vl_integrals_add(&last->integrals, &piece.integrals);
    last->more++;
    return true;
}

static bool add_few_pieces(const sweep *s, vl_worker *worker, vl_cell_request request, vl_pieces *out) {
    const vl_domain *domain = s->pass->domain;
    const double *origin = vl_domain_vertex(domain, vl_domain_simplex(domain, request.simplex)[0]);
    vl_moments moments[VL_MAX_SPLIT_SITES];
    bool shared = domain->rank == 2 && !s->pass->bound_density;
    unsigned touched = shared ? worker->kernels->split_triangle(worker, &request, moments) : ~0U;
    if (!VL_RESERVE(s->job.context, *out, request.block_candidate_count)) return false;
    for (touched &= (1U << request.block_candidate_count) - 1; touched; touched &= touched - 1) {
        int k = vl_lowest_bit(touched);
        request.slot = request.block_candidates[k];
        if (shared && moments[k].measure > 0) {
            out->at[out->count].pair = (vl_pair){request.slot, request.simplex};
            out->at[out->count].more = 0;
            vl_integrals_set(&out->at[out->count++].integrals, &moments[k], s->tree, request.slot, origin);
        } else if (!add_piece(s, worker, request, out)) {
            return false;
        }
    }
    return true;
}

// The worker's rivals must be those of a block with this simplex.
static bool share_simplex(const sweep *s, vl_task task, int32_t simplex) {
    vl_worker *worker = &s->pass->workers[task.thread];
    vl_pieces *out = &s->trays[task.tray];
    int32_t slots[VL_MAX_BLOCK_CANDIDATES];
    vl_cell_request request = {.simplex = simplex,
                               .block_candidates = slots,
                               .block_candidate_count = worker->kernels->candidates_of_simplex(worker, simplex, slots)};
    worker->cell.counts.tests += s->pass->domain->rank + 1;
    if (is_large(s, simplex)) return true;
    if (request.block_candidate_count == 1) return add_whole_simplex(s, worker, (vl_pair){slots[0], simplex}, out);
    if (request.block_candidate_count >
            (s->pass->domain->rank == 2 && !s->pass->bound_density ? VL_MAX_SPLIT_SITES : 5) ||
        s->pass->diagram->algorithm != VL_POINT_IN_CELL)
        return flood_simplex(s, task, simplex);
    return add_few_pieces(s, worker, request, out);
}

// Goes through the simplices in blocks, whose size follows how many rivals the last one had.
static bool cover_simplices(vl_job *job, vl_task task) {
    sweep *s = (sweep *)job;
    vl_worker *worker = &s->pass->workers[task.thread];
    int32_t simplex = s->starts.at[task.number], end = s->starts.at[task.number + 1], block = 8;
    vl_worker_seed_search(worker, simplex);
    while (simplex < end) {
        bool small = expected_sites(s, simplex) < (s->pass->domain->rank == 2 ? 1.5 : 0.2);
        if (block > end - simplex) block = end - simplex;
        if (small && worker->kernels->gather_block_candidates(worker, simplex, simplex + block)) {
            for (int32_t last = simplex + block; simplex < last; simplex++) {
                if (!share_simplex(s, task, simplex)) return false;
            }
            block += worker->block_candidates.count <= 8   ? (block + 1) / 2
                     : worker->block_candidates.count > 16 ? -(block / 4)
                                                           : 0;
        } else if (small && block > 1) {
            block /= 2;
        } else if (!flood_simplex(s, task, simplex++)) {
            return false;
        }
    }
    return true;
}

static bool take_pieces(vl_job *job, int tray) {
    sweep *s = (sweep *)job;
    return vl_diagram_take(s->pass->diagram, &s->trays[tray]);
}

// The sites in or just off the simplex. They are only a guess at who has a piece of it.
static bool find_seeds(sweep *s) {
    const vl_domain *domain = s->pass->domain;
    const double *corners[4];
    double axes[3][3] = {{0}}, dual[3][3];
    vl_domain_corners(domain, s->simplex, corners);
    for (int e = 0; e < domain->rank; e++) {
        for (int k = 0; k < domain->dim; k++) axes[e][k] = corners[e + 1][k] - corners[0][k];
    }
    if (domain->rank == 2) {
        vl_cross(axes[0], axes[1], axes[2]);
        double area = domain->sizes[s->simplex], spacing = sqrt(area / expected_sites(s, s->simplex));
        for (int k = 0; k < 3; k++) axes[2][k] *= spacing / (2 * area);
    }
    for (int e = 0; e < 3; e++) vl_cross(axes[(e + 1) % 3], axes[(e + 2) % 3], dual[e]);
    double inverse = 1 / vl_dot(dual[0], axes[0], 3);
    s->seeds.count = 0;
    for (int32_t slot = 0; slot < s->tree->count; slot++) {
        double offset[3] = {0, 0, 0}, u[3];
        for (int k = 0; k < domain->dim; k++) offset[k] = s->tree->coord[k][slot] - corners[0][k];
        for (int e = 0; e < 3; e++) u[e] = vl_dot(dual[e], offset, 3) * inverse;
        bool over = u[0] >= 0 && u[1] >= 0 && u[0] + u[1] <= 1;
        if (!over || !(domain->rank == 2 ? fabs(u[2]) < 1 : u[2] >= 0 && u[0] + u[1] + u[2] <= 1)) continue;
        if (!VL_PUSH(s->job.context, s->seeds, slot) || !vl_frontier_mark(&s->frontiers[0], slot)) return false;
    }
    return true;
}

static bool cut_seeds(vl_job *job, vl_task task) {
    sweep *s = (sweep *)job;
    vl_worker *worker = &s->pass->workers[task.thread];
    const vl_cell *cell = &worker->cell;
    vl_worker_reset(worker);
    for (int64_t k = task.first; k < task.end; k++) {
        if (!add_piece(s, worker, (vl_cell_request){.slot = s->seeds.at[k], .simplex = s->simplex},
                       &s->trays[task.tray]))
            return false;
        VL_EACH_CORNER(corner, cell, cell->alive) {
            for (int p = 0; p < cell->frame.kind.rank; p++) {
                int32_t slot = cell->plane_ids[cell->corners[corner].plane[p]].slot;
                if (slot < 0 || vl_bit(s->frontiers[0].marks, slot)) continue;
                if (!VL_PUSH(job->context, s->border_sites[task.tray], slot)) return false;
            }
        }
    }
    return true;
}

static vl_status cover_large(sweep *s, int32_t simplex) {
    vl_frontier *frontier = &s->frontiers[0];
    s->simplex = simplex;
    vl_frontier_begin(frontier);
    if (!find_seeds(s)) return vl_no_memory(s->job.context);
    s->job.run = cut_seeds;
    VL_TRY(vl_parallel_for(&s->job, (int64_t)s->seeds.count, TASK_COST));
    bool done = true;
    for (int tray = 0; tray < vl_job_trays(s->job.threads); tray++) {
        for (vl_ints *list = &s->border_sites[tray]; done && list->count > 0;)
            done = vl_frontier_add(frontier, list->at[--list->count]);
    }
    vl_worker_seed_search(&s->pass->workers[0], simplex);
    done = done && drain(s, &s->pass->workers[0], frontier, simplex, &s->trays[0]) && take_pieces(&s->job, 0);
    return done ? VL_OK : vl_no_memory(s->job.context);
}

static vl_status run(sweep *s) {
    const vl_domain *domain = s->pass->domain;
    double cost = TASK_COST;
    bool any_large = false;
    if (!VL_RESERVE(s->job.context, s->pass->diagram->pairs, domain->simplex_count + domain->simplex_count / 16))
        return vl_no_memory(s->job.context);
    for (int32_t simplex = 0; simplex <= domain->simplex_count; simplex++) {
        if (cost >= TASK_COST || simplex == domain->simplex_count) {
            if (!VL_PUSH(s->job.context, s->starts, simplex)) return vl_no_memory(s->job.context);
            cost = 0;
        }
        if (simplex == domain->simplex_count) break;
        cost += (domain->rank == 2 ? 1 : 4) * (0.5 + expected_sites(s, simplex));
        any_large |= expected_sites(s, simplex) > LARGE;
    }
    VL_TRY(vl_parallel_for(&s->job, (int64_t)s->starts.count - 1, 1));
    for (int32_t simplex = 0; any_large && simplex < domain->simplex_count; simplex++) {
        if (is_large(s, simplex)) VL_TRY(cover_large(s, simplex));
    }
    return vl_check_cancel(s->job.context);
}

vl_status vl_pass_simplices(const vl_pass *pass) {
    vl_diagram *diagram = pass->diagram;
    vl_context *context = diagram->context;
    int trays = vl_job_trays(diagram->threads);
    sweep s = {
        .job = vl_diagram_job(diagram, cover_simplices, take_pieces), .pass = pass, .tree = &diagram->index.tree};
    s.crowding = s.tree->count / pass->domain->measure;
    s.frontiers = vl_frontiers_create(context, s.tree->count, diagram->threads);
    s.trays = VL_NEW_ZEROED(context, vl_pieces, trays);
    s.border_sites = VL_NEW_ZEROED(context, vl_ints, trays);
    vl_status status = s.frontiers && s.trays && s.border_sites ? run(&s) : vl_no_memory(context);
    for (int tray = 0; tray < trays; tray++) {
        if (s.trays) vl_free(s.trays[tray].at);
        if (s.border_sites) vl_free(s.border_sites[tray].at);
    }
    vl_frontiers_destroy(s.frontiers, diagram->threads);
    vl_free(s.trays);
    vl_free(s.border_sites);
    vl_free(s.starts.at);
    vl_free(s.seeds.at);
    return status;
}
