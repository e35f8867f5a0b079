// A thread's scratch for cutting one polytope after another.
#ifndef VL_CELL_WORKER_H
#define VL_CELL_WORKER_H

#include "base/memory.h"
#include "cell/fast/cached_topology.h"
#include "cell/fast/gift_wrap_3d.h"
#include "cell/fast/simplex_candidates.h"
#include "cell/fast/triangle_split.h"
#include "cell/moments.h"
#include "geometry/domain.h"

enum {
    VL_WHOLE = -1,           // in place of a simplex: the cell within the domain's bounds
    VL_RUN = VL_GIFT2_LANES, // the most slots that share a pool
    VL_POOLS = 32            // on a mesh; a box needs only one
};

// What to cut.
typedef struct vl_cell_request {
    int32_t slot, simplex;
    vl_algorithm algorithm;
    bool integrals_only;            // lets a whole cell skip cuts that are thinner than rounding
    const vl_plane_id *first_clips; // known neighbours, which make the paper's intermediate polytope
    int first_clip_count;
    const int32_t
        *block_candidates; // if not NULL, the only slots with a piece of the simplex, which then needs no tests
    int block_candidate_count;
} vl_cell_request;

// The pools of the runs of slots that were last cut.
typedef struct vl_pool_cache {
    vl_pool *pools;
    int32_t first[VL_POOLS], end[VL_POOLS];
    int count, last, oldest;
    int wanted;    // candidates a cell
    double radius; // for the next pool, or 0 if there is no telling
    vl_candidates candidates;
} vl_pool_cache;

typedef struct vl_ranked_site {
    double square; // of the distance to the lifted site
    vl_plane_id plane_id;
} vl_ranked_site;

// The shapes that an optimiser's last diagram left.
typedef struct vl_topology_cache {
    vl_cached_topology *shapes;   // by number
    int32_t *number_in, *slot_of; // by slot; by number
    double unit;                  // of the shapes' radii
} vl_topology_cache;

typedef struct vl_shape vl_shape;
typedef struct vl_worker vl_worker;

// The kernel, as compiled for one instruction set.
typedef struct vl_kernel_table {
    void (*cut)(vl_worker *worker, const vl_cell_request *request); // may leave the cell in trouble
    bool (*moments)(vl_cell *cell, vl_moments *moments);
    bool (*nearest)(const vl_tree *tree, const double *point, vl_plane_id *best); // as vl_tree_nearest
    int32_t (*corner_owner)(vl_worker *worker, int32_t simplex, int corner, int32_t guess);

    // As in cell/fast/simplex_candidates.h, for the worker's own list.
    bool (*gather_block_candidates)(vl_worker *worker, int32_t first_simplex, int32_t end);
    int (*candidates_of_simplex)(const vl_worker *worker, int32_t simplex, int32_t *slots);

    // The moments of the pieces that an order's rivals have of a triangle. Returns the rivals that may have one, a bit
    // each; where the measure is 0, the clipper must decide.
    unsigned (*split_triangle)(const vl_worker *worker, const vl_cell_request *request, vl_moments *out);

    // In a box: tries the cells of as many of `count` rising slots as it can at once, and sets `count` to that. Returns
    // the ones that it proved and left in worker->walked, a bit each.
    unsigned (*gift_wrap)(vl_worker *worker, const int32_t *slots, int *count);

    // Likewise in a 3D box, from the shapes that the cells had, for the slots of a run from `first` up to `end`.
    unsigned (*check_cache)(vl_worker *worker, const vl_topology_cache *kept, int32_t first, int32_t *end);

    // Places the corners of a polyhedron that one of those two has just proved.
    void (*place)(const vl_worker *worker, int32_t slot, vl_shape *shape);
} vl_kernel_table;

extern const vl_kernel_table vl_kernel_table_plain, vl_kernel_table_avx2, vl_kernel_table_avx512;
const vl_kernel_table *vl_kernel_table_of(vl_simd simd);

struct vl_worker {
    vl_pool_cache pool_cache;
    vl_cell cell;
    vl_block_candidates block_candidates;
    vl_gift2 *gift_wrap_2d; // in a 2D box
    vl_gift3 *gift_wrap_3d; // in a 3D box
    vl_fast_cells fast_cells;
    int32_t cache_hits; // cells that had kept their shapes
    const vl_kernel_table *kernels;
    const vl_domain *domain;
    VL_LIST(vl_ranked_site) shell; // for the kNN method
    bool out_of_memory;
    char *scratch; // holds the cell's arrays
};

// An array of `count` workers, or NULL.
vl_worker *vl_workers_create(const vl_domain *domain, const vl_tree *tree, vl_simd simd, int count);
void vl_workers_destroy(vl_worker *workers, int count);

// Makes the scratch of the path's `traversal`, if it is not there yet. False when memory has run out.
bool vl_worker_need_gift_wrap(vl_worker *worker);

// Forgets the pools. The order of clips, and so the last bits of a result, depend on what was cut since this call.
void vl_worker_reset(vl_worker *worker);

// Rests, and aims the searches that follow at the neighbourhood of a simplex.
void vl_worker_seed_search(vl_worker *worker, int32_t simplex);

// After that: the slot that has a corner of a simplex once ties are broken, and so has a piece there.
int32_t vl_worker_owner(vl_worker *worker, int32_t simplex, int corner);

// Leaves the polytope in worker->cell. These two return false when memory has run out.
bool vl_worker_cut(vl_worker *worker, const vl_cell_request *request);

// Also gives its moments, unless it is empty.
bool vl_worker_integrate(vl_worker *worker, vl_cell_request request, vl_moments *moments);

#endif
