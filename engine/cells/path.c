// Compiles the kernel for each form of cell. The build compiles this file once per instruction set.
#include "cells/knn.h"
#include "cells/nearby.h"
#include "cells/shortcuts.h"
#include "kernel/edges.h"
#include "kernel/start.h"

VL_SHARED void start(vl_worker *worker, vl_form form, int32_t slot, int32_t simplex) {
    if (form.simplex) {
        const double *vertices[4];
        vl_domain_corners_in(worker->domain, simplex, form.rank, form.dim, vertices);
        vl_cell_start_simplex(&worker->cell, form, slot, vertices);
    } else {
        vl_cell_start_box(&worker->cell, form, slot);
    }
}

VL_SHARED void by_tests(vl_worker *worker, const vl_order *order, vl_form form) {
    start(worker, form, order->slot, order->simplex);
    worker->cell.integrals_only = order->integrals_only;
    vl_cell_by_tests(&worker->cell, vl_nearby_candidates(&worker->nearby, &worker->cell), form);
}

VL_SHARED void by_edges(vl_worker *worker, const vl_order *order, vl_form form) {
    vl_cell *cell = &worker->cell;
    start(worker, form, order->slot, order->simplex);
    cell->integrals_only = false;
    vl_candidates *near = vl_nearby_candidates(&worker->nearby, cell);
    for (int k = 0; k < order->first_clip_count; k++) {
        vl_bisector bisector;
        vl_bisector_set(&bisector, cell, form, order->first_clips[k]);
        vl_candidates_retire(near, vl_candidates_find(near, bisector.label));
        if (!vl_cell_clip_shared(cell, &bisector)) return;
    }
    vl_cell_by_edges(cell, near, form);
}

VL_SHARED void by_rivals(vl_worker *worker, const vl_order *order, vl_form form) {
    start(worker, form, order->slot, order->simplex);
    for (int k = 0; k < order->rival_count; k++) {
        vl_bisector bisector;
        if (order->rivals[k] == order->slot) continue;
        vl_bisector_set(&bisector, &worker->cell, form, vl_label_of(order->rivals[k], VL_HOME_IMAGE));
        if (!vl_cell_clip(&worker->cell, form, &bisector)) return;
    }
}

VL_SHARED void by_knn(vl_worker *worker, const vl_order *order, vl_form form) {
    start(worker, form, order->slot, order->simplex);
    vl_cell_by_knn(worker, form);
}

// One function per algorithm and form, so that each gets the registers to itself.
#define EACH_FORM(X)                                                                                                   \
    X(square, 2, 2, false) X(cube, 3, 3, false) X(planar, 2, 2, true) X(surface, 2, 3, true) X(solid, 3, 3, true)
#define CUTTER(algorithm, name, rank, dim, simplex)                                                                    \
    static void name##_##algorithm(vl_worker *worker, const vl_order *order) {                                         \
        algorithm(worker, order, vl_form_of(rank, dim, simplex));                                                      \
    }
#define DEFINE(name, rank, dim, simplex)                                                                               \
    CUTTER(by_tests, name, rank, dim, simplex)                                                                         \
    CUTTER(by_edges, name, rank, dim, simplex)                                                                         \
    CUTTER(by_knn, name, rank, dim, simplex)                                                                           \
    static bool name##_moments(vl_cell *cell, vl_moments *moments) {                                                   \
        return vl_cell_moments(cell, vl_form_of(rank, dim, simplex), moments);                                         \
    }
#define LIST(name, rank, dim, simplex)                                                                                 \
    {{name##_by_tests, name##_by_tests, name##_by_edges, name##_by_knn}, name##_moments},

EACH_FORM(DEFINE)

static const struct {
    void (*cut[4])(vl_worker *worker, const vl_order *order); // by vl_algorithm
    bool (*moments)(vl_cell *cell, vl_moments *moments);
} forms[] = {EACH_FORM(LIST)};

CUTTER(by_rivals, planar, 2, 2, true)
CUTTER(by_rivals, surface, 2, 3, true)
CUTTER(by_rivals, solid, 3, 3, true)

static void cut(vl_worker *worker, const vl_order *order) {
    if (order->rivals) {
        (worker->domain->dim == 2    ? planar_by_rivals
         : worker->domain->rank == 2 ? surface_by_rivals
                                     : solid_by_rivals)(worker, order);
        return;
    }
    int form = vl_form_number(worker->domain->rank, worker->domain->dim, order->simplex != VL_WHOLE);
    forms[form].cut[order->algorithm](worker, order);
}

static bool moments(vl_cell *cell, vl_moments *out) {
    vl_form form = cell->frame.form;
    return forms[vl_form_number(form.rank, form.dim, form.simplex)].moments(cell, out);
}

static bool nearest(const vl_tree *tree, const double *point, vl_label *best) {
    vl_probe probe;
    if (tree->dim == 2) {
        vl_probe_at(&probe, point, NULL, 2);
        return vl_tree_nearest(tree, &probe, -1, 2, best);
    }
    vl_probe_at(&probe, point, NULL, 3);
    return vl_tree_nearest(tree, &probe, -1, 3, best);
}

// The site that has a corner of a simplex once ties are broken, which has a piece of positive measure there.
static int32_t corner_owner(vl_worker *worker, int32_t simplex, int corner, int32_t guess) {
    vl_form form =
        worker->domain->dim == 2 ? vl_form_of(2, 2, true) : vl_form_of(worker->domain->rank == 2 ? 2 : 3, 3, true);
    vl_label owner = vl_label_of(guess, VL_HOME_IMAGE);
    do {
        start(worker, form, owner.slot, simplex);
        worker->cell.counts.tests++;
    } while (vl_corner_query(&worker->cell, corner, &owner) == VL_OUTSIDE);
    return owner.slot;
}

VL_SHARED bool gather_rivals_in(vl_worker *worker, int32_t first, int32_t end, int dim) {
    const vl_domain *domain = worker->domain;
    double low[3] = {INFINITY, INFINITY, INFINITY}, high[3] = {-INFINITY, -INFINITY, -INFINITY};
    for (const int32_t *at = vl_domain_simplex(domain, first); at < vl_domain_simplex(domain, end); at++) {
        VL_UNROLL for (int k = 0; k < dim; k++) {
            low[k] = vl_min(low[k], domain->vertices[(ptrdiff_t)*at * dim + k]);
            high[k] = vl_max(high[k], domain->vertices[(ptrdiff_t)*at * dim + k]);
        }
    }
    return vl_rivals_gather(&worker->rivals, worker->cell.tree, low, high, dim);
}

static bool gather_rivals(vl_worker *worker, int32_t first, int32_t end) {
    return worker->domain->dim == 2 ? gather_rivals_in(worker, first, end, 2) : gather_rivals_in(worker, first, end, 3);
}

VL_SHARED int rivals_in(const vl_worker *worker, int32_t simplex, int rank, int dim, int32_t *slots) {
    const double *corners[4];
    vl_domain_corners_in(worker->domain, simplex, rank, dim, corners);
    return vl_rivals_of_simplex(&worker->rivals, corners, rank, dim, slots);
}

static int rivals_of(const vl_worker *worker, int32_t simplex, int32_t *slots) {
    if (worker->rivals.count == 1) {
        slots[0] = worker->rivals.leader;
        return 1;
    }
    if (worker->domain->dim == 2) return rivals_in(worker, simplex, 2, 2, slots);
    return worker->domain->rank == 2 ? rivals_in(worker, simplex, 2, 3, slots)
                                     : rivals_in(worker, simplex, 3, 3, slots);
}

VL_SHARED unsigned share_in(const vl_worker *worker, const vl_order *order, vl_moments *out, int dim) {
    const double *corners[3];
    vl_shares shares;
    vl_domain_corners_in(worker->domain, order->simplex, 2, dim, corners);
    bool found = vl_shares_find(&shares, worker->cell.tree, corners, order->rivals, order->rival_count, dim);
    for (int i = 0; i < order->rival_count; i++) {
        if (!found || !vl_share_moments(&shares, i, worker->domain->sizes[order->simplex], dim, &out[i]))
            out[i].measure = 0;
    }
    return found ? shares.touched : ~0U;
}

static unsigned share(const vl_worker *worker, const vl_order *order, vl_moments *out) {
    return worker->domain->dim == 2 ? share_in(worker, order, out, 2) : share_in(worker, order, out, 3);
}

const vl_path VL_PATH(vl_path) = {cut,       moments, nearest,     corner_owner,  gather_rivals,
                                  rivals_of, share,   vl_box_walk, vl_box_recall, vl_box_place};
