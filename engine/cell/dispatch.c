// The vl_kernel_table of one instruction set. The build compiles this file once for each, with fused multiply-add.
// It instantiates the clipping algorithms for each kind of cell, and the fast paths of cell/fast for each dimension.
// cell/worker.h has the contracts of the table's members.
#include "cell/alg1_edge_search.h"
#include "cell/alg3_corner_tests.h"
#include "cell/fast/box_paths.h"
#include "cell/knn_baseline.h"
#include "cell/polytope.h"
#include "cell/pool_cache.h"

// Starts the worker's cell as the whole simplex, or the whole box.
VL_INLINE void start(vl_worker *worker, vl_cell_kind kind, int32_t slot, int32_t simplex) {
    if (kind.simplex) {
        const double *vertices[4];
        vl_domain_corners_in(worker->domain, simplex, kind.rank, kind.dim, vertices);
        vl_cell_start_simplex(&worker->cell, kind, slot, vertices);
    } else {
        vl_cell_start_box(&worker->cell, kind, slot);
    }
}

// The paper's Algorithm 3, which tests corners.
VL_INLINE void by_tests(vl_worker *worker, const vl_cell_request *request, vl_cell_kind kind) {
    start(worker, kind, request->slot, request->simplex);
    worker->cell.integrals_only = request->integrals_only;
    vl_cell_by_tests(&worker->cell, vl_pool_cache_candidates(&worker->pool_cache, &worker->cell), kind);
}

// The paper's Algorithm 1, which searches along edges, after the clips by the neighbours that are already known.
VL_INLINE void by_edges(vl_worker *worker, const vl_cell_request *request, vl_cell_kind kind) {
    vl_cell *cell = &worker->cell;
    start(worker, kind, request->slot, request->simplex);
    cell->integrals_only = false;
    vl_candidates *near = vl_pool_cache_candidates(&worker->pool_cache, cell);
    for (int k = 0; k < request->first_clip_count; k++) {
        vl_bisector bisector;
        vl_bisector_set(&bisector, cell, kind, request->first_clips[k]);
        vl_candidates_retire(near, vl_candidates_find(near, bisector.plane_id));
        if (!vl_cell_clip_shared(cell, &bisector)) return;
    }
    vl_cell_by_edges(cell, near, kind);
}

// Clips by each of the sites that can have a piece of the simplex, which needs no test of a corner.
VL_INLINE void by_block_candidates(vl_worker *worker, const vl_cell_request *request, vl_cell_kind kind) {
    start(worker, kind, request->slot, request->simplex);
    for (int k = 0; k < request->block_candidate_count; k++) {
        vl_bisector bisector;
        if (request->block_candidates[k] == request->slot) continue;
        vl_bisector_set(&bisector, &worker->cell, kind, vl_plane_id_of(request->block_candidates[k], VL_HOME_IMAGE));
        if (!vl_cell_clip(&worker->cell, kind, &bisector)) return;
    }
}

// The baseline, which clips by the nearest neighbours in order.
VL_INLINE void by_knn(vl_worker *worker, const vl_cell_request *request, vl_cell_kind kind) {
    start(worker, kind, request->slot, request->simplex);
    vl_cell_by_knn(worker, kind);
}

// There is one function for each algorithm and kind of cell, so that each gets the registers to itself. The kinds are
// in the order of vl_cell_kind_number.
#define EACH_KIND(X)                                                                                                   \
    X(square, 2, 2, false) X(cube, 3, 3, false) X(planar, 2, 2, true) X(surface, 2, 3, true) X(solid, 3, 3, true)
#define CUTTER(algorithm, name, rank, dim, simplex)                                                                    \
    static void name##_##algorithm(vl_worker *worker, const vl_cell_request *request) {                                \
        algorithm(worker, request, vl_cell_kind_of(rank, dim, simplex));                                               \
    }
#define DEFINE(name, rank, dim, simplex)                                                                               \
    CUTTER(by_tests, name, rank, dim, simplex)                                                                         \
    CUTTER(by_edges, name, rank, dim, simplex)                                                                         \
    CUTTER(by_knn, name, rank, dim, simplex)                                                                           \
    static bool name##_moments(vl_cell *cell, vl_moments *moments) {                                                   \
        return vl_cell_moments(cell, vl_cell_kind_of(rank, dim, simplex), moments);                                    \
    }
#define LIST(name, rank, dim, simplex)                                                                                 \
    {{name##_by_tests, name##_by_tests, name##_by_edges, name##_by_knn}, name##_moments},

EACH_KIND(DEFINE)

static const struct {
    void (*cut[4])(vl_worker *worker, const vl_cell_request *request); // by vl_algorithm
    bool (*moments)(vl_cell *cell, vl_moments *moments);
} kinds[] = {EACH_KIND(LIST)};

CUTTER(by_block_candidates, planar, 2, 2, true)
CUTTER(by_block_candidates, surface, 2, 3, true)
CUTTER(by_block_candidates, solid, 3, 3, true)

static void cut(vl_worker *worker, const vl_cell_request *request) {
    worker->cell.leaves_ties = request->leaves_ties;
    if (request->block_candidates) {
        (worker->domain->dim == 2    ? planar_by_block_candidates
         : worker->domain->rank == 2 ? surface_by_block_candidates
                                     : solid_by_block_candidates)(worker, request);
        return;
    }
    int kind = vl_cell_kind_number(worker->domain->rank, worker->domain->dim, request->simplex != VL_WHOLE);
    kinds[kind].cut[request->algorithm](worker, request);
}

static bool moments(vl_cell *cell, vl_moments *out) {
    vl_cell_kind kind = cell->frame.kind;
    return kinds[vl_cell_kind_number(kind.rank, kind.dim, kind.simplex)].moments(cell, out);
}

static bool nearest(const vl_tree *tree, const double *point, vl_plane_id *best) {
    vl_query query;
    if (tree->dim == 2) {
        vl_query_at(&query, point, NULL, 2);
        return vl_tree_nearest(tree, &query, -1, 2, best);
    }
    vl_query_at(&query, point, NULL, 3);
    return vl_tree_nearest(tree, &query, -1, 3, best);
}

static int32_t corner_owner(vl_worker *worker, int32_t simplex, int corner, int32_t guess) {
    vl_cell_kind kind = worker->domain->dim == 2 ? vl_cell_kind_of(2, 2, true)
                                                 : vl_cell_kind_of(worker->domain->rank == 2 ? 2 : 3, 3, true);
    vl_plane_id owner = vl_plane_id_of(guess, VL_HOME_IMAGE);
    // Each site that takes the corner becomes the next guess.
    do {
        start(worker, kind, owner.slot, simplex);
        worker->cell.counts.tests++;
    } while (vl_corner_query(&worker->cell, corner, &owner) == VL_OUTSIDE);
    return owner.slot;
}

// Gathers the candidates of the bounding box of the simplices from `first` up to `end`.
VL_INLINE bool gather_block_candidates_in(vl_worker *worker, int32_t first, int32_t end, int dim) {
    const vl_domain *domain = worker->domain;
    double low[3] = {INFINITY, INFINITY, INFINITY}, high[3] = {-INFINITY, -INFINITY, -INFINITY};
    for (const int32_t *at = vl_domain_simplex(domain, first); at < vl_domain_simplex(domain, end); at++) {
        VL_UNROLL for (int k = 0; k < dim; k++) {
            low[k] = vl_min(low[k], domain->vertices[(ptrdiff_t)*at * dim + k]);
            high[k] = vl_max(high[k], domain->vertices[(ptrdiff_t)*at * dim + k]);
        }
    }
    return vl_block_candidates_gather(&worker->block_candidates, worker->cell.tree, low, high, dim);
}

static bool gather_block_candidates(vl_worker *worker, int32_t first, int32_t end) {
    return worker->domain->dim == 2 ? gather_block_candidates_in(worker, first, end, 2)
                                    : gather_block_candidates_in(worker, first, end, 3);
}

VL_INLINE int candidates_of_simplex_in(const vl_worker *worker, int32_t simplex, int rank, int dim, int32_t *slots) {
    const double *corners[4];
    vl_domain_corners_in(worker->domain, simplex, rank, dim, corners);
    worker->counts->tests += rank + 1;
    return vl_simplex_candidates(&worker->block_candidates, corners, rank, dim, slots);
}

static int candidates_of_simplex(const vl_worker *worker, int32_t simplex, int32_t *slots) {
    int count = 1;
    if (worker->block_candidates.count == 1) {
        slots[0] = worker->block_candidates.leader;
    } else if (worker->domain->dim == 2) {
        count = candidates_of_simplex_in(worker, simplex, 2, 2, slots);
    } else if (worker->domain->rank == 2) {
        count = candidates_of_simplex_in(worker, simplex, 2, 3, slots);
    } else {
        count = candidates_of_simplex_in(worker, simplex, 3, 3, slots);
    }
    // With one candidate, the simplex is a finished piece. vl_worker_integrate counts the pieces that are clipped.
    worker->counts->finished[VL_PATH_SIMPLEX_CANDIDATES] += count == 1;
    return count;
}

VL_INLINE unsigned split_triangle_in(const vl_worker *worker, const vl_cell_request *request, vl_moments *out,
                                     int dim) {
    const double *corners[3];
    vl_triangle_split split;
    vl_domain_corners_in(worker->domain, request->simplex, 2, dim, corners);
    bool found = vl_triangle_split_find(&split, worker->cell.tree, corners, request->block_candidates,
                                        request->block_candidate_count, dim);
    int finished = request->block_candidate_count;
    for (int i = 0; i < request->block_candidate_count; i++) {
        if (found && vl_split_piece_moments(&split, i, worker->domain->sizes[request->simplex], dim, &out[i])) continue;
        out[i].measure = 0;
        finished--;
    }
    worker->counts->finished[VL_PATH_TRIANGLE_SPLIT] += finished;
    return found ? split.touched : ~0U;
}

static unsigned split_triangle(const vl_worker *worker, const vl_cell_request *request, vl_moments *out) {
    return worker->domain->dim == 2 ? split_triangle_in(worker, request, out, 2)
                                    : split_triangle_in(worker, request, out, 3);
}

const vl_kernel_table VL_PER_ISA(vl_kernel_table) = {
    .cut = cut,
    .moments = moments,
    .nearest = nearest,
    .corner_owner = corner_owner,
    .gather_block_candidates = gather_block_candidates,
    .candidates_of_simplex = candidates_of_simplex,
    .split_triangle = split_triangle,
    .gift_wrap = vl_box_gift_wrap,
    .check_cache = vl_box_check_cache,
    .place = vl_box_place,
    .fetch_pool = vl_box_fetch_pool,
    .restore_pool = vl_box_restore_pool,
};
