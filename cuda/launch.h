// What a kernel is given. Every pointer here is to device memory; each kernel uses some of the fields.
#ifndef VL_CUDA_LAUNCH_H
#define VL_CUDA_LAUNCH_H

#include "density/cubature_patch.h"
#include "propagation.h"
#include "solvers/cvt_step.h"

// Each kernel with the call that one thread makes, for the item `item` of the launch `on`.
// clang-format off
#define VL_EACH_FORM(X, name, call, ...) \
    X(name##_SQUARE, call, 2, 2, false, __VA_ARGS__) X(name##_CUBE, call, 3, 3, false, __VA_ARGS__) \
    X(name##_PLANAR, call, 2, 2, true, __VA_ARGS__) X(name##_SURFACE, call, 2, 3, true, __VA_ARGS__) \
    X(name##_SOLID, call, 3, 3, true, __VA_ARGS__)
#define VL_EACH_KERNEL(PLAIN, CELL) \
    PLAIN(VL_KEY, vl_thread_key) PLAIN(VL_GATHER, vl_thread_gather) PLAIN(VL_BOUND, vl_thread_bound) \
    PLAIN(VL_ROUGHEN, vl_thread_roughen) PLAIN(VL_SEED, vl_thread_seed) PLAIN(VL_OFFER, vl_thread_offer) \
    PLAIN(VL_COLLECT, vl_thread_collect) PLAIN(VL_LIST_INNER, vl_thread_list_inner) PLAIN(VL_AIM, vl_thread_aim) \
    PLAIN(VL_MOVE, vl_thread_move) PLAIN(VL_COMBINE, vl_thread_combine) PLAIN(VL_SUM, vl_thread_sum) \
    VL_EACH_FORM(CELL, VL_MEASURE, vl_thread_integrate, false) \
    VL_EACH_FORM(CELL, VL_WEIGH, vl_thread_integrate, true) \
    VL_EACH_FORM(CELL, VL_SIDES, vl_thread_sides, false) \
    CELL(VL_MEASURE_INNER, vl_thread_inner, 3, 3, false, false) CELL(VL_WEIGH_INNER, vl_thread_inner, 3, 3, false, true)
// clang-format on

#define VL_KERNEL_NAME(name, ...) name,
typedef enum vl_kernel { VL_EACH_KERNEL(VL_KERNEL_NAME, VL_KERNEL_NAME) } vl_kernel;

enum {
    VL_DEVICE_TERMS = 96, // the longest formula that a thread has room for
    VL_DEVICE_KEY_BITS = 60
};

// A measure that leaves its polytope to the host.
#define VL_FOR_THE_HOST (-1.0)

// What the threads of a launch add to.
typedef struct vl_tally {
    unsigned long long tests, clips, faces;
    unsigned long long queued, sides; // the ends of those lists
    double mass_error;
    unsigned left;    // a thread has left its item to the host
    unsigned stray;   // as vl_cvt_site_gradient says
    unsigned full;    // the queue had no room for a pair
    unsigned repeats; // two sites have one key
} vl_tally;

// The pairs met so far, in order, and the same as a hash set of twice that room.
typedef struct vl_queue {
    vl_pair *pairs;
    unsigned long long *visited;
    unsigned long long capacity; // a power of two
} vl_queue;

// The sites on their way into a tree.
typedef struct vl_planting {
    const double *points, *weights;
    const uint16_t *steps;
    double low[3], scale;
    uint64_t *keys;
    int32_t *site_in, *slot_of;
    double *coord[3], *weight;
    double *nodes; // of `level`
    float *rough;  // VL_ROUGHEN's copy of the slots along `axis`, or of all nodes if that is negative
    int axis;
    int level;
    int32_t below;
} vl_planting;

// The sum of a[k * stride] (b[k] - shift) c[k], in `parts` parts. `b` and `c` may be NULL.
typedef struct vl_summation {
    const double *a, *b, *c;
    double shift;
    int64_t count;
    int32_t stride, parts;
    double *sums;
} vl_summation;

// A CVT whose sites stay on the device.
typedef struct vl_stepping {
    vl_integrals *cells; // by slot
    vl_cvt_constraints constraints;
    vl_cvt_move stride; // VL_AIM fills its `to`
    vl_combination mix;
    vl_summation sum;
} vl_stepping;

typedef struct vl_launch {
    vl_tree tree;
    vl_domain domain;
    const vl_integrand *integrand;
    bool from_boundary; // pieces spread as in the paper's Algorithm 5, and not 4
    vl_tally *tally;
    vl_planting planting;
    vl_queue queue;
    vl_stepping stepping;

    // A launch covers the items from `first`. Those that `pairs` lists, and its results, start at 0.
    int64_t first;
    vl_pair *pairs;
    vl_integrals *integrals;
    int32_t *ties;
    vl_span *spans;
    vl_side *sides;
    unsigned long long side_room;
} vl_launch;

#endif
