#include "cells/worker.h"

enum { FIRST_ROOM = 256, MOST_ROOM = 1 << 28 };

const vl_path *vl_path_of(vl_simd simd) { return VL_PATH_FOR(vl_path, simd); }

static bool make_room(vl_worker *worker, int32_t room) {
    if (room > MOST_ROOM) return false;
    char *scratch = VL_NEW_ZEROED(worker->domain->context, char, vl_cell_lay_out(NULL, NULL, room));
    if (!scratch) return false;
    vl_free(worker->scratch);
    worker->scratch = scratch;
    vl_cell_lay_out(&worker->cell, scratch, room);
    return true;
}

vl_worker *vl_workers_create(const vl_domain *domain, const vl_tree *tree, vl_simd simd, int count) {
    vl_worker *workers = VL_NEW_ZEROED(domain->context, vl_worker, count);
    for (int k = 0; workers && k < count; k++) {
        vl_worker *worker = &workers[k];
        worker->cell.tree = tree;
        worker->path = vl_path_of(simd);
        worker->domain = domain;
        worker->nearby.count = domain->kind == VL_BOX ? 1 : VL_POOLS;
        worker->nearby.pools = VL_NEW(domain->context, vl_pool, worker->nearby.count);
        worker->nearby.wanted = vl_candidates_wanted(domain->rank);
        if (worker->nearby.pools && make_room(worker, FIRST_ROOM)) continue;
        vl_workers_destroy(workers, count);
        return NULL;
    }
    return workers;
}

void vl_workers_destroy(vl_worker *workers, int count) {
    for (int k = 0; workers && k < count; k++) {
        vl_free(workers[k].nearby.pools);
        vl_free(workers[k].lanes);
        vl_free(workers[k].wrap);
        vl_free(workers[k].shell.at);
        vl_free(workers[k].scratch);
    }
    vl_free(workers);
}

bool vl_worker_need_lanes(vl_worker *worker) {
    vl_context *context = worker->domain->context;
    if (worker->domain->dim == 2) return worker->lanes || (worker->lanes = VL_NEW_ZEROED(context, vl_lanes, 1));
    return worker->wrap || (worker->wrap = VL_NEW_ZEROED(context, vl_wrap, 1));
}

void vl_worker_rest(vl_worker *worker) {
    vl_nearby *nearby = &worker->nearby;
    memset(nearby->end, 0, sizeof nearby->end);
    nearby->last = nearby->oldest = 0;
    nearby->radius = 0;
}

static const double *corner_of(const vl_worker *worker, int32_t simplex, int corner) {
    return vl_domain_vertex(worker->domain, vl_domain_simplex(worker->domain, simplex)[corner]);
}

void vl_worker_approach(vl_worker *worker, int32_t simplex) {
    vl_worker_rest(worker);
    worker->rivals.leader =
        vl_tree_descend(worker->cell.tree, corner_of(worker, simplex, 0), worker->domain->dim == 2 ? 2 : 3);
}

int32_t vl_worker_owner(vl_worker *worker, int32_t simplex, int corner) {
    vl_label best = vl_label_of(worker->rivals.leader, VL_HOME_IMAGE);
    bool clear = worker->path->nearest(worker->cell.tree, corner_of(worker, simplex, corner), &best);
    worker->rivals.leader = best.slot;
    worker->cell.counts.tests++;
    return clear ? best.slot : worker->path->corner_owner(worker, simplex, corner, best.slot);
}

bool vl_worker_cut(vl_worker *worker, const vl_order *order) {
    for (;;) {
        vl_counts before = worker->cell.counts;
        worker->out_of_memory = false;
        worker->path->cut(worker, order);
        if (worker->cell.trouble == VL_NO_TROUBLE) return !worker->out_of_memory;
        // How much room a worker has is a matter of luck, so the failed try must leave no trace.
        worker->cell.counts = before;
        if (!make_room(worker, 4 * worker->cell.room)) return false;
    }
}

bool vl_worker_integrate(vl_worker *worker, vl_order order, vl_moments *moments) {
    for (order.integrals_only = true;; order.integrals_only = false) {
        if (!vl_worker_cut(worker, &order)) return false;
        if (worker->cell.empty) return true;
        if (worker->path->moments(&worker->cell, moments)) break;
    }
    // A polygon's area is in the coordinates of its frame, which on a surface has no square root.
    if (order.simplex != VL_WHOLE && worker->domain->rank == 2) {
        double scale = 2 * worker->domain->sizes[order.simplex];
        moments->measure = vl_max(moments->measure * scale, VL_UNDERFLOW);
        moments->energy *= scale;
    }
    return true;
}
