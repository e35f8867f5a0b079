// A worker is one thread's scratch for computing cells, or pieces of cells, one after another. The passes in diagram/
// have one for each thread. It reaches the clipper and the fast paths through the table of kernels that cell/dispatch.c
// compiles for its instruction set.
#ifndef VL_CELL_WORKER_H
#define VL_CELL_WORKER_H

#include "base/memory.h"
#include "cell/fast/cached_topology.h"
#include "cell/fast/gift_wrap_2d.h"
#include "cell/fast/gift_wrap_3d.h"
#include "cell/fast/simplex_candidates.h"
#include "cell/fast/triangle_split.h"
#include "cell/moments.h"
#include "geometry/domain.h"

enum {
    VL_WHOLE = -1,           // in place of a simplex: the cell within the domain's bounds
    VL_RUN = VL_BATCH_LANES, // the most slots that share a pool
    VL_POOLS = 32            // that a worker keeps on a mesh; a box needs only one
};

// Which polytope to compute, and how: the part of a site's cell that lies in a simplex, or in VL_WHOLE.
typedef struct vl_cell_request {
    int32_t slot, simplex;
    vl_algorithm algorithm;
    bool integrals_only;            // lets a whole cell skip cuts that are thinner than rounding
    bool leaves_ties;               // as in vl_cell
    const vl_plane_id *first_clips; // known neighbours, which make the paper's intermediate polytope
    int first_clip_count;
    // If not NULL, these slots include all that have a piece of the simplex, and no corner needs a test.
    const int32_t *block_candidates;
    int block_candidate_count;
} vl_cell_request;

// All that the contents of a pool depend on.
typedef struct vl_pool_key {
    int32_t slot;  // for which it was gathered
    double radius; // that was tried first, or 0 if it was guessed
} vl_pool_key;

// The pools of the runs of slots that were cut last, which cell/pool_cache.h manages.
typedef struct vl_pool_cache {
    vl_pool *pools;
    int32_t first[VL_POOLS], end[VL_POOLS]; // the run of slots that each pool serves
    int count;                              // of the pools
    int last, oldest;                       // the pool that was used last, and the one to replace next
    int wanted;                             // the number of candidates that a cell should have
    double radius;                          // for the next pool, or 0 if it must be guessed
    vl_pool_key key;                        // of the pool that was gathered last
    vl_candidates candidates;               // of the cell that is being clipped
} vl_pool_cache;

// A site in the order of the kNN baseline.
typedef struct vl_ranked_site {
    double square; // of the distance to the lifted site
    vl_plane_id plane_id;
} vl_ranked_site;

// The topologies of the cells in an optimiser's last diagram (cell/fast/cached_topology.h). Each site has a number that
// stays the same from one diagram to the next.
typedef struct vl_topology_cache {
    vl_cached_topology *shapes;   // by number
    int32_t *number_in, *slot_of; // the number of the site in each slot, and the inverse of that
    double unit;                  // the length in which the radii are stored, so that they fit a float
} vl_topology_cache;

typedef struct vl_shape vl_shape;
typedef struct vl_worker vl_worker;

// The per-cell code, as compiled for one instruction set. Its functions add their work to worker->cell.counts.
typedef struct vl_kernel_table {
    // Computes a polytope in worker->cell, or sets that cell's `failure`.
    void (*cut)(vl_worker *worker, const vl_cell_request *request);

    // As vl_cell_moments.
    bool (*moments)(vl_cell *cell, vl_moments *moments);

    // As vl_tree_nearest.
    bool (*nearest)(const vl_tree *tree, const double *point, vl_plane_id *best);

    // As vl_worker_owner, with exact arithmetic for ties. The search starts at the slot `guess`.
    int32_t (*corner_owner)(vl_worker *worker, int32_t simplex, int corner, int32_t guess);

    // Lists in the worker the candidate sites of the simplices from `first_simplex` up to `end`. Returns false if they
    // are too many (cell/fast/simplex_candidates.h).
    bool (*gather_block_candidates)(vl_worker *worker, int32_t first_simplex, int32_t end);

    // Writes the slots of those that may have a piece of one simplex of that block, and returns how many there are.
    // `slots` holds VL_MAX_BLOCK_CANDIDATES entries.
    int (*candidates_of_simplex)(const vl_worker *worker, int32_t simplex, int32_t *slots);

    // Sets the moments of the piece that each of the request's candidates has of a triangle
    // (cell/fast/triangle_split.h). Returns the candidates that may have a piece, a bit each. Where the measure of one
    // is 0, the clipper must decide.
    unsigned (*split_triangle)(const vl_worker *worker, const vl_cell_request *request, vl_moments *out);

    // In a box, tries gift wrapping on as many of `count` ascending slots as make one batch, and sets `count` to that
    // number. Returns the lanes that it finished, a bit each. Their results are in worker->fast_cells.
    unsigned (*gift_wrap)(vl_worker *worker, const int32_t *slots, int *count);

    // Does the same in a 3D box by checking cached topologies. It tries the slots of one run from `first` up to `end`,
    // and may lower `end`.
    unsigned (*check_cache)(vl_worker *worker, const vl_topology_cache *kept, int32_t first, int32_t *end);

    // Places the corners of a polyhedron that one of those two has proved.
    void (*place)(const vl_worker *worker, int32_t slot, vl_shape *shape);

    // In a box, these gather the pool for a slot, or an earlier pool again, unless the worker has it.
    void (*fetch_pool)(vl_worker *worker, int32_t slot);
    void (*restore_pool)(vl_worker *worker, vl_pool_key key);
} vl_kernel_table;

extern const vl_kernel_table vl_kernel_table_plain, vl_kernel_table_avx2, vl_kernel_table_avx512;
const vl_kernel_table *vl_kernel_table_of(vl_simd simd);

struct vl_worker {
    vl_pool_cache pool_cache;
    vl_cell cell;
    vl_block_candidates block_candidates;
    vl_gift2 *gift_wrap_2d;   // in a 2D box
    vl_gift3 *gift_wrap_3d;   // in a 3D box
    vl_fast_cells fast_cells; // the results of the last batch
    vl_counts *counts;        // &cell.counts, for the kernels that change nothing else in the worker
    const vl_kernel_table *kernels;
    const vl_domain *domain;
    VL_LIST(vl_ranked_site) shell; // for the kNN method
    bool out_of_memory;
    char *scratch; // holds the cell's arrays
};

// Returns an array of `count` workers, or NULL when memory has run out.
vl_worker *vl_workers_create(const vl_domain *domain, const vl_tree *tree, vl_simd simd, int count);
void vl_workers_destroy(vl_worker *workers, int count);

// Allocates the scratch of the table's `gift_wrap`, if it is not there yet. Returns false when memory has run out.
bool vl_worker_need_gift_wrap(vl_worker *worker);

// Forgets the pools. The order of clips, and so the last bits of a result, depend on what was cut since this call.
void vl_worker_reset(vl_worker *worker);

// Resets the worker, and makes the searches that follow start near a simplex.
void vl_worker_seed_search(vl_worker *worker, int32_t simplex);

// Returns the slot whose cell contains a corner of a simplex once ties are broken, and which therefore has a piece of
// that simplex. vl_worker_seed_search must have been called.
int32_t vl_worker_owner(vl_worker *worker, int32_t simplex, int corner);

// Computes the requested polytope in worker->cell. Returns false when memory has run out.
bool vl_worker_cut(vl_worker *worker, const vl_cell_request *request);

// Does the same, and also sets the polytope's moments unless it is empty.
bool vl_worker_integrate(vl_worker *worker, vl_cell_request request, vl_moments *moments);

#endif
