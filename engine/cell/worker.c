#include "cell/worker.h"

enum { FIRST_ROOM = 256, MOST_ROOM = 1 << 28 };

const vl_kernel_table *vl_kernel_table_of(vl_simd simd) { return VL_FOR_ISA(vl_kernel_table, simd); }

static bool make_room(vl_worker *worker, int32_t capacity) {
    if (capacity > MOST_ROOM) return false;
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
        worker->pool_cache.count = domain->kind == VL_BOX ? 1 : VL_POOLS;
        worker->pool_cache.pools = VL_NEW(domain->context, vl_pool, worker->pool_cache.count);
        worker->pool_cache.wanted = vl_candidates_wanted(domain->rank);
        if (worker->pool_cache.pools && make_room(worker, FIRST_ROOM)) continue;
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
    if (worker->domain->dim == 2)
        return worker->gift_wrap_2d || (worker->gift_wrap_2d = VL_NEW_ZEROED(context, vl_gift2, 1));
    return worker->gift_wrap_3d || (worker->gift_wrap_3d = VL_NEW_ZEROED(context, vl_gift3, 1));
}

void vl_worker_reset(vl_worker *worker) {
    vl_pool_cache *pool_cache = &worker->pool_cache;
    memset(pool_cache->end, 0, sizeof pool_cache->end);
    pool_cache->last = pool_cache->oldest = 0;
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
    bool clear = worker->kernels->nearest(worker->cell.tree, corner_of(worker, simplex, corner), &best);
    worker->block_candidates.leader = best.slot;
    worker->cell.counts.tests++;
    return clear ? best.slot : worker->kernels->corner_owner(worker, simplex, corner, best.slot);
}

bool vl_worker_cut(vl_worker *worker, const vl_cell_request *request) {
    for (;;) {
        vl_counts before = worker->cell.counts;
        worker->out_of_memory = false;
        worker->kernels->cut(worker, request);
        if (worker->cell.failure == VL_NO_FAILURE) return !worker->out_of_memory;
        // How much room a worker has is a matter of luck, so the failed try must leave no trace.
        worker->cell.counts = before;
        if (!make_room(worker, 4 * worker->cell.capacity)) return false;
    }
}

bool vl_worker_integrate(vl_worker *worker, vl_cell_request request, vl_moments *moments) {
    for (request.integrals_only = true;; request.integrals_only = false) {
        if (!vl_worker_cut(worker, &request)) return false;
        if (worker->cell.empty) return true;
        if (worker->kernels->moments(&worker->cell, moments)) break;
    }
    // A polygon's area is in the coordinates of its frame, which on a surface has no square root.
    if (request.simplex != VL_WHOLE && worker->domain->rank == 2) {
        double scale = 2 * worker->domain->sizes[request.simplex];
        moments->measure = vl_max(moments->measure * scale, VL_UNDERFLOW);
        moments->energy *= scale;
    }
    return true;
}
