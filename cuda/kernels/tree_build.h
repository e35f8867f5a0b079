// The threads that build the search tree.
#ifndef VL_CUDA_KERNELS_TREE_BUILD_H
#define VL_CUDA_KERNELS_TREE_BUILD_H

#include "geometry/hilbert.h"
#include "kernels/atomics.h"
#include "launch.h"
#include "search/site_tree_query_f32.h"

// An item is a site.
VL_INLINE void vl_thread_key(const vl_launch *on, int32_t item) {
    const vl_planting *p = &on->planting;
    int64_t site = on->first + item;
    int dim = on->tree.dim;
    unsigned grid[3] = {0, 0, 0};
    VL_UNROLL for (int k = 0; k < 3; k++) grid[k] =
        k < dim ? (unsigned)vl_clamp((p->points[site * dim + k] - p->low[k]) * p->scale, 0,
                                     (1 << VL_DEVICE_KEY_BITS / dim) - 1)
                : 0;
    p->keys[site] = dim == 2 ? vl_hilbert_key(p->steps, grid, VL_DEVICE_KEY_BITS / 2, 2)
                             : vl_hilbert_key(p->steps, grid, VL_DEVICE_KEY_BITS / 3, 3);
    p->site_in[site] = (int32_t)site;
}

// An item is a slot, or one of the spare ones after them.
VL_INLINE void vl_thread_gather(const vl_launch *on, int32_t item) {
    const vl_planting *p = &on->planting;
    int64_t slot = on->first + item, site = slot < on->tree.count ? p->site_in[slot] : -1;
    int dim = on->tree.dim;
    VL_UNROLL for (int k = 0; k < 3; k++) {
        if (k < dim) p->coord[k][slot] = site < 0 ? VL_FAR_AWAY : p->points[site * dim + k];
    }
    if (p->weight) p->weight[slot] = site < 0 ? 0.0 : p->weights[site];
    if (site < 0) {
        p->site_in[slot] = -1;
        return;
    }
    p->slot_of[site] = (int32_t)slot;
    if (slot > 0 && p->keys[slot] == p->keys[slot - 1]) vl_atomic_raise(&on->tally->repeats);
}

// An item is a child on the level.
VL_INLINE void vl_thread_bound(const vl_launch *on, int32_t item) {
    vl_tree_bound(&on->tree, on->planting.level, on->planting.below, on->first + item, on->planting.nodes);
}

// An item is a number of the tree.
VL_INLINE void vl_thread_roughen(const vl_launch *on, int32_t item) {
    const vl_tree *tree = &on->tree;
    int64_t at = on->first + item;
    int axis = on->planting.axis;
    const double *values = axis < 0 ? tree->nodes[0] : axis == tree->dim ? tree->weight : tree->coord[axis];
    if (axis < 0) {
        int row = (int)(at % tree->node_size) / VL_TREE_ARITY;
        axis = row < tree->dim ? row : row - tree->dim;
    }
    on->planting.rough[at] = vl_f32_tree_value(tree, axis, values[at]);
}

#endif
