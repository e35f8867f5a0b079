// The kernels that build the device's tree: Hilbert keys for CUB to sort, the sites in that order, and then the nodes
// from the leaves up, a warp to a node. Each node gets a box, and with weights a plane above its sites' weights, as
// search/node_bounds.h explains for the host's tree.
#ifndef VL_CUDA_KERNELS_TREE_BUILD_CUH
#define VL_CUDA_KERNELS_TREE_BUILD_CUH

#include "geometry/hilbert.h"
#include "kernels/tree_query.cuh"

// An item is a site.
VL_KERNEL(hilbert_keys) {
    if (item_of_thread() >= count) return;
    const vl_tree_input &input = on.input;
    int64_t site = on.first + item_of_thread();
    int dim = on.tree.dim;
    double last_cell = (1 << VL_DEVICE_KEY_BITS / dim) - 1;
    unsigned grid[3] = {0, 0, 0};
    VL_UNROLL for (int k = 0; k < 3; k++) {
        if (k < dim)
            grid[k] = (unsigned)vl_clamp((input.points[site * dim + k] - input.low[k]) * input.scale, 0, last_cell);
    }
    input.keys[site] = dim == 2 ? vl_hilbert_key(input.steps, grid, VL_DEVICE_KEY_BITS / 2, 2)
                                : vl_hilbert_key(input.steps, grid, VL_DEVICE_KEY_BITS / 3, 3);
    input.site_in[site] = (int32_t)site;
}

// An item is a slot, or one of the spare ones after them. It copies whichever of the points and the weights are given.
VL_KERNEL(gather_sites) {
    if (item_of_thread() >= count) return;
    const vl_tree_input &input = on.input;
    int64_t slot = on.first + item_of_thread();
    if (slot >= on.tree.count) {
        input.site_in[slot] = -1;
        return;
    }
    int64_t site = input.site_in[slot];
    if (input.weight) input.weight[slot] = input.weights[site];
    if (!input.points) return;
    VL_UNROLL for (int k = 0; k < 3; k++) {
        if (k < on.tree.dim) input.coord[k][slot] = input.points[site * on.tree.dim + k];
    }
    if (slot > 0 && input.keys[slot] == input.keys[slot - 1]) atomicOr(&on.tally->repeats, 1U);
}

// The bounds of a node, or of one site, as in vl_warp_tree.
struct NodeBounds {
    float low[3], high[3], height, gradient[3];
};

// A gradient is twice the way from a site to its cell. One beyond this would lead far out of the tree's units.
constexpr float STEEPEST_GRADIENT = 64;

// The least-squares gradient of the weights at the children's middles, or 0 if that explains little of them, as when
// they are random. Any gradient gives a valid bound, so rounding does not matter here, but all lanes must return the
// same one.
VL_INLINE void fit_gradient(const NodeBounds &child, bool present, float *gradient) {
    constexpr float RIDGE = 0x1p-14F;          // of the trace, for children that lie in a plane or on a line
    constexpr float LEAST_EXPLAINED = 0.9375F; // of the variance: the plane must cut the weights' spread to a quarter
    float inverse_count = approximate_inverse((float)__popc(vote(present)));
    float point[3], weight = child.height;
    VL_UNROLL for (int k = 0; k < 3; k++) {
        weight += child.gradient[k] * 0.5F * (child.high[k] - child.low[k]);
        point[k] = 0.5F * (child.low[k] + child.high[k]);
        point[k] -= warp_sum(present ? point[k] : 0.0F) * inverse_count;
    }
    weight -= warp_sum(present ? weight : 0.0F) * inverse_count;

    // Both are scaled to about 1, so that the determinant stays within the range of floats.
    float scale = approximate_inverse(warp_max_size(present ? max_norm<3>(point) : 0.0F));
    VL_UNROLL for (int k = 0; k < 3; k++) point[k] = present ? point[k] * scale : 0.0F;
    weight = present ? weight * scale : 0.0F;
    float matrix[3][3], right[3];
    VL_UNROLL for (int i = 0; i < 3; i++) {
        right[i] = warp_sum(point[i] * weight);
        VL_UNROLL for (int j = 0; j <= i; j++) matrix[i][j] = matrix[j][i] = warp_sum(point[i] * point[j]);
    }
    float ridge = RIDGE * (matrix[0][0] + matrix[1][1] + matrix[2][2]), cofactors[3][3];
    VL_UNROLL for (int i = 0; i < 3; i++) matrix[i][i] += ridge;
    VL_UNROLL for (int i = 0; i < 3; i++) {
        const float *a = matrix[(i + 1) % 3], *b = matrix[(i + 2) % 3];
        VL_UNROLL for (int j = 0; j < 3; j++) {
            cofactors[i][j] = a[(j + 1) % 3] * b[(j + 2) % 3] - a[(j + 2) % 3] * b[(j + 1) % 3];
        }
    }
    float inverse = approximate_inverse(dot<3>(matrix[0], cofactors[0]));
    VL_UNROLL for (int k = 0; k < 3; k++) gradient[k] = dot<3>(cofactors[k], right) * inverse;
    bool explains = dot<3>(gradient, right) > LEAST_EXPLAINED * warp_sum(weight * weight); // false for NaN
    bool useful = explains && max_norm<3>(gradient) < STEEPEST_GRADIENT;
    VL_UNROLL for (int k = 0; k < 3; k++) gradient[k] = from_lane(useful ? gradient[k] : 0.0F, 0);
}

// The least height for a node's plane that keeps it above a child's plane all over the child's box.
VL_INLINE float height_over(const NodeBounds &node, const NodeBounds &child) {
    float height = child.height, size = fabsf(child.height);
    VL_UNROLL for (int k = 0; k < 3; k++) {
        float drop = node.gradient[k] * (child.low[k] - node.low[k]);
        float rise = (child.gradient[k] - node.gradient[k]) * (child.high[k] - child.low[k]);
        height += fmaxf(rise, 0) - drop;
        size += fabsf(rise) + fabsf(drop);
    }
    return __fmaf_ru(8 * FLOAT_ROUNDING, size, height); // each term has at most three roundings, and the sum four
}

// Writes the node whose children are in the lanes. A node without children lies where no query reaches it.
VL_INLINE void store_node(const vl_warp_tree &tree, int32_t number, const NodeBounds &child, bool present) {
    NodeBounds node = {};
    bool used = vote(present) != 0;
    VL_UNROLL for (int k = 0; k < 3; k++) {
        node.low[k] = warp_min(present ? child.low[k] : FAR_AWAY);
        node.high[k] = used ? warp_max(present ? child.high[k] : -FAR_AWAY) : FAR_AWAY;
    }
    if (tree.gradient && used) {
        fit_gradient(child, present, node.gradient);
        node.height = warp_max(present ? height_over(node, child) : -INFINITY);
    }
    if (lane_number() != 0) return;
    store(&tree.low[number], {{node.low[0], node.low[1], node.low[2], node.height}});
    store(&tree.high[number], {{node.high[0], node.high[1], node.high[2], 0}});
    if (tree.gradient) store(&tree.gradient[number], {{node.gradient[0], node.gradient[1], node.gradient[2], 0}});
}

// An item is a leaf, whose sites it rounds to floats. The count includes the unused leaves that fill the last node.
VL_KERNEL(build_leaves) {
    if (item_of_warp() >= count) return;
    const vl_warp_tree &tree = on.warp_tree;
    int32_t leaf = (int32_t)on.first + item_of_warp(), slot = leaf * VL_WARP + lane_number();
    bool present = slot < on.tree.count;
    NodeBounds site = {};
    vl_float4 rounded = {{FAR_AWAY, FAR_AWAY, FAR_AWAY, 0}};
    VL_UNROLL for (int k = 0; k < 3; k++) {
        if (!present) break;
        double x = k < on.tree.dim ? (on.tree.coord[k][slot] - tree.center[k]) * tree.scale : 0.0;
        rounded.v[k] = (float)x;
        // The box also holds the subtraction's own rounding.
        float margin = fmaf(fabsf(rounded.v[k]), FLOAT_ROUNDING, LEAST_LENGTH);
        site.low[k] = __fsub_rd(rounded.v[k], 2 * margin);
        site.high[k] = __fadd_ru(rounded.v[k], 2 * margin);
    }
    if (present && on.tree.weight) {
        double weight = (on.tree.weight[slot] - on.tree.max_weight) * tree.scale * tree.scale;
        site.height = rounded.v[3] = fmaxf(__double2float_ru(weight * (1 - 0x1p-50)), LIGHTEST_WEIGHT);
    }
    if (leaf * VL_WARP < on.tree.count) store(&tree.sites[slot], rounded);
    store_node(tree, leaf, site, present);
}

// An item is a node on a level above the leaves, unused ones included.
VL_KERNEL(build_nodes) {
    if (item_of_warp() >= count) return;
    const vl_warp_tree &tree = on.warp_tree;
    int level = on.input.level;
    int32_t node = (int32_t)on.first + item_of_warp();
    int32_t number = tree.first_node[level - 1] + node * VL_WARP + lane_number();
    bool present = number < tree.first_node[level];
    NodeBounds child = {};
    if (present) {
        vl_float4 low = load(&tree.low[number]), high = load(&tree.high[number]);
        vl_float4 gradient = tree.gradient ? load(&tree.gradient[number]) : vl_float4{};
        VL_UNROLL for (int k = 0; k < 3; k++) {
            child.low[k] = low.v[k];
            child.high[k] = high.v[k];
            child.gradient[k] = gradient.v[k];
        }
        child.height = low.v[3];
        present = low.v[0] < FAR_AWAY;
    }
    store_node(tree, tree.first_node[level] + node, child, present);
}

#endif
