// What a kernel is given: the interface between the host's code in this folder, which is C, and the kernels in
// kernels/. Every pointer here is to device memory, and each kernel uses only some of the fields.
#ifndef VL_CUDA_LAUNCH_H
#define VL_CUDA_LAUNCH_H

#include "cell/pieces.h"
#include "density/cubature_patch.h"
#include "solvers/cvt_step.h"

// The kernels. A family has one member for each kind of cell, in the order of vl_cell_kind_number.
enum { VL_CELL_KINDS = 5 };

typedef enum vl_kernel {
    VL_HILBERT_KEYS, // kernels/tree_build.cuh
    VL_GATHER_SITES,
    VL_BUILD_LEAVES,
    VL_BUILD_NODES,
    VL_SEED_PAIRS, // kernels/pairs.cuh
    VL_ENQUEUE_PAIRS,
    VL_ADD_PIECES,
    VL_LIST_INNER_CELLS,
    VL_CLASSIFY_INNER_CELLS,
    VL_CVT_GRADIENT, // kernels/cvt.cuh
    VL_CVT_MOVE,
    VL_COMBINE_VECTORS,
    VL_PARTIAL_SUMS,
    VL_MOMENTS, // kernels/cells.cuh; these three are families
    VL_DENSITY_MOMENTS = VL_MOMENTS + VL_CELL_KINDS,
    VL_FACETS = VL_DENSITY_MOMENTS + VL_CELL_KINDS,
    VL_KERNELS = VL_FACETS + VL_CELL_KINDS
} vl_kernel;

enum {
    VL_WARP = 32,             // lanes; also the sites in a leaf of the device's tree, and the children of a node
    VL_WARP_TREE_LEVELS = 6,  // enough for VL_MAX_COUNT sites
    VL_DEVICE_KEY_BITS = 60,  // of a site's place on the Hilbert curve
    VL_DEVICE_TERMS = 96,     // the longest formula that the device takes
    VL_DEVICE_TERM_ROWS = 24, // how many of a formula's values a thread can hold at one time
    VL_COUNTER_STRIPES = 32   // warps add their counts to this many copies, so that they seldom contend
};

// In place of a measure: the device leaves this polytope to the host.
#define VL_FOR_THE_HOST (-1.0)

typedef struct __attribute__((aligned(16))) vl_float4 {
    float v[4];
} vl_float4;

// The search tree of the kernels: the sites in the order of their slots, under a 32-way tree, so that a warp tests all
// children of a node, or all sites of a leaf, at once. It is in floats and in *tree units*, in which a point x is
// (x - center) * scale and lies within [-1, 1], and a weight w is (w - the largest weight) * scale^2.
typedef struct vl_warp_tree {
    vl_float4 *sites; // by slot: the position, rounded, and the weight, rounded up

    // By node, one level after another, from the leaves up. Every site of a node lies in its box, and has a weight of
    // at most low.v[3] + gradient . (site - low). Without weights there are no gradients.
    vl_float4 *low, *high, *gradient;
    int32_t first_node[VL_WARP_TREE_LEVELS + 1];
    int levels;

    double center[3], scale;
    double area_scale, unit; // the square and the inverse of `scale`, which is a power of two
    float radius[3];         // bounds the coordinates of all sites
    float period[3];         // 0 on an axis that is not periodic
} vl_warp_tree;

// One stripe of a diagram's statistics.
typedef struct vl_counters {
    unsigned long long tests, clips, faces;
    double mass_error;
} vl_counters;

// What the threads of a launch report together.
typedef struct vl_tally {
    unsigned long long queued, sides; // the ends of those lists
    unsigned left;                    // an item was left to the host
    unsigned site_faults;             // as vl_cvt_site_gradient returns
    unsigned full;                    // the queue had no space for a pair
    unsigned repeats;                 // two sites have one key
    vl_counters counters[VL_COUNTER_STRIPES];
} vl_tally;

// The pairs that have been met so far, in order, and the same as a hash set with twice that capacity.
typedef struct vl_queue {
    vl_pair *pairs;
    unsigned long long *visited;
    unsigned long long capacity; // a power of two
} vl_queue;

// The sites on their way into the tree.
typedef struct vl_tree_input {
    const double *points, *weights; // by site
    const uint16_t *steps;          // of the Hilbert curve
    double low[3], scale;           // from a point to the curve's grid
    uint64_t *keys;
    int32_t *site_in;
    double *coord[3], *weight; // by slot
    int level;                 // for VL_BUILD_NODES
} vl_tree_input;

// The sum of a[k * stride] (b[k] - shift) c[k], in `parts` parts. `b` and `c` may be NULL.
typedef struct vl_summation {
    const double *a, *b, *c;
    double shift;
    int64_t count;
    int32_t stride, parts;
    double *sums;
} vl_summation;

// A CVT whose sites stay on the device.
typedef struct vl_resident_cvt {
    vl_integrals *cells; // by slot; the passes over a box and a mesh leave their results here
    vl_cvt_constraints constraints;
    vl_cvt_move move; // VL_CVT_GRADIENT fills its `to`
    vl_combination combination;
    vl_summation sum;
} vl_resident_cvt;

typedef struct vl_launch {
    vl_tree tree; // only its sites in doubles, and its bounds; it has no nodes here
    vl_warp_tree warp_tree;
    vl_domain domain;
    vl_integrand *integrand;
    int density_rounds;         // the most rounds of cubature for one polytope
    int seed_level, seed_parts; // a simplex is seeded by a warp for each of the `seed_parts` subtrees on that level
    bool from_boundary;         // pieces spread as in the paper's Algorithm 5, and not 4
    vl_tally *tally;
    vl_tree_input input;
    vl_queue queue;
    vl_resident_cvt cvt;

    // A launch covers the items from `first`. Its `pairs` and its results start at 0. Where a kernel for whole cells
    // has no pairs, an item is a slot; a pair with a negative slot is skipped.
    int64_t first;
    vl_pair *pairs;
    vl_integrals *integrals;
    vl_span *spans;
    vl_side *sides;
    unsigned long long side_capacity;
} vl_launch;

#endif
