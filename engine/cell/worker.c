// Owns a worker's memory, and repeats a cut with a larger capacity when a polytope outgrows it.
#include "cell/worker.h"

// Capacities of a polytope, in corners or planes, with those that have been cut off.
enum {
    FIRST_CAPACITY = 256,   // enough for an ordinary cell
    CAPACITY_GROWTH = 4,    // each try starts the polytope again, so there should be few
    MAX_CAPACITY = 1 << 28, // a vl_link holds four times the number of a corner
};

const vl_kernel_table *vl_kernel_table_of(vl_simd simd) { return VL_FOR_ISA(vl_kernel_table, simd); }

// Replaces the arrays of the worker's cell, whose contents are lost. Returns false when memory has run out.
static bool set_capacity(vl_worker *worker, int32_t capacity) {
    if (capacity > MAX_CAPACITY) return false;
    char *scratch = VL_NEW_ZEROED(worker->domain->context, char, vl_cell_lay_out(NULL, NULL, capacity));
    if (!scratch) return false;
    vl_free(worker->scratch);
    worker->scratch = scratch;
    vl_cell_lay_out(&worker->cell, scratch, capacity);
    return true;
}

vl_worker *vl_workers_create(const vl_domain *domain, const vl_tree *tree, vl_simd simd, int count) {
    vl_worker *workers = VL_NEW_ZEROED(domain->context, vl_worker, count);
    for (int k = 0; workers && k < count; k++) {
        vl_worker *worker = &workers[k];
        worker->cell.tree = tree;
        worker->kernels = vl_kernel_table_of(simd);
        worker->domain = domain;
        worker->counts = &worker->cell.counts;
        worker->pool_cache.count = domain->kind == VL_BOX ? 1 : VL_POOLS;
        worker->pool_cache.pools = VL_NEW(domain->context, vl_pool, worker->pool_cache.count);
        worker->pool_cache.wanted = vl_candidates_wanted(domain->rank);
        if (worker->pool_cache.pools && set_capacity(worker, FIRST_CAPACITY)) continue;
        vl_workers_destroy(workers, count);
        return NULL;
    }
    return workers;
}

void vl_workers_destroy(vl_worker *workers, int count) {
    for (int k = 0; workers && k < count; k++) {
        vl_free(workers[k].pool_cache.pools);
        vl_free(workers[k].gift_wrap_2d);
        vl_free(workers[k].gift_wrap_3d);
        vl_free(workers[k].shell.at);
        vl_free(workers[k].scratch);
    }
    vl_free(workers);
}

bool vl_worker_need_gift_wrap(vl_worker *worker) {
    vl_context *context = worker->domain->context;
    if (worker->domain->dim == 2) {
        if (!worker->gift_wrap_2d) worker->gift_wrap_2d = VL_NEW_ZEROED(context, vl_gift2, 1);
        return worker->gift_wrap_2d != NULL;
    }
    if (!worker->gift_wrap_3d) worker->gift_wrap_3d = VL_NEW_ZEROED(context, vl_gift3, 1);
    return worker->gift_wrap_3d != NULL;
}

void vl_worker_reset(vl_worker *worker) {
    vl_pool_cache *pool_cache = &worker->pool_cache;
    memset(pool_cache->end, 0, sizeof pool_cache->end);
    pool_cache->last = 0;
    pool_cache->oldest = 0;
    pool_cache->radius = 0;
}

static const double *corner_of(const vl_worker *worker, int32_t simplex, int corner) {
    return vl_domain_vertex(worker->domain, vl_domain_simplex(worker->domain, simplex)[corner]);
}

void vl_worker_seed_search(vl_worker *worker, int32_t simplex) {
    vl_worker_reset(worker);
    worker->block_candidates.leader =
        vl_tree_descend(worker->cell.tree, corner_of(worker, simplex, 0), worker->domain->dim == 2 ? 2 : 3);
}

int32_t vl_worker_owner(vl_worker *worker, int32_t simplex, int corner) {
    vl_plane_id best = vl_plane_id_of(worker->block_candidates.leader, VL_HOME_IMAGE);
    bool wins_clearly = worker->kernels->nearest(worker->cell.tree, corner_of(worker, simplex, corner), &best);
    worker->block_candidates.leader = best.slot;
    worker->cell.counts.tests++;
    return wins_clearly ? best.slot : worker->kernels->corner_owner(worker, simplex, corner, best.slot);
}

bool vl_worker_cut(vl_worker *worker, const vl_cell_request *request) {
    for (;;) {
        vl_counts before = worker->cell.counts;
        worker->out_of_memory = false;
        worker->kernels->cut(worker, request);
        if (worker->cell.failure == VL_NO_FAILURE) return !worker->out_of_memory;
        // A worker's capacity depends on which tasks it happened to get, so the failed try must not be counted.
        worker->cell.counts = before;
        if (!set_capacity(worker, CAPACITY_GROWTH * worker->cell.capacity)) return false;
    }
}

bool vl_worker_integrate(vl_worker *worker, vl_cell_request request, vl_moments *moments) {
    // The first try may skip cuts that are thinner than rounding. If they could matter, the second makes them all.
    for (request.integrals_only = true;; request.integrals_only = false) {
        if (!vl_worker_cut(worker, &request)) return false;
        if (worker->cell.empty) return true;
        if (worker->kernels->moments(&worker->cell, moments)) break;
    }
    if (request.block_candidates) worker->cell.counts.finished[VL_PATH_SIMPLEX_CANDIDATES]++;

    // The area of a piece of a triangle is in barycentric coordinates, which spares a surface a square root for each.
    if (request.simplex != VL_WHOLE && worker->domain->rank == 2) {
        double scale = 2 * worker->domain->sizes[request.simplex];
        moments->measure = vl_max(moments->measure * scale, VL_UNDERFLOW);
        moments->energy *= scale;
    }
    return true;
}
