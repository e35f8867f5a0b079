// The one search of the device's tree, by a whole warp and in floats. It finds every site q, in every periodic image,
// whose true *value* for a query is below a bound, and perhaps a few more:
//
//     slope |q - center|^2 - weight(q) < slope radius^2 - own weight.
//
// With slope 1 these are the sites that can take the centre from the own site, as in search/site_tree_query.h.
//
// The error bound, with u = 2^-24. The computed offset from the centre to a site is off by a vector no longer than some
// e, and by relative roundings. For any h in (0, 1), (d + e)^2 (1 - h) <= d^2 + e^2 / h, so a slope that is smaller by
// the factor 1 - h - 8u, and a squared radius that is larger by e^2 / h, lose no site. The choice h = e / radius makes
// the loss in sharpness least. Weights are rounded up, and the last operation of a value is monotonic.
#ifndef VL_CUDA_KERNELS_TREE_QUERY_CUH
#define VL_CUDA_KERNELS_TREE_QUERY_CUH

#include "kernels/warp.cuh"

// In tree units: where unused slots and nodes lie, with a finite square; the lightest weight that is stored; and a
// length that covers underflow in squares.
constexpr float FAR_AWAY = 1e18F;
constexpr float LIGHTEST_WEIGHT = -1e30F;
constexpr float LEAST_LENGTH = 0x1p-50F;

// A polytope, or the seeding of a simplex, gives up and is left to the host when it has done this much work, so that no
// input can make a launch run long. A unit is about 50 instructions: one node, one leaf, or one test.
constexpr int WORK_LIMIT = 4000;

struct Query {
    float center[3];
    float slope, bound; // a site passes if its computed value is at most the bound
    float padding;      // what the bound has for rounding; it is also enough for any smaller radius
};

// `center_error` bounds the error of each coordinate of the centre, beyond that of adding an offset to a rounded site.
// `own_weight` is as the tree stores it, and must be above LIGHTEST_WEIGHT.
template <int DIM>
VL_INLINE Query make_query(const vl_launch &on, const float *center, float center_error, float slope, float square,
                           float own_weight) {
    constexpr float ROOT_OF_THREE = 1.74F;
    Query query;
    VL_UNROLL for (int k = 0; k < DIM; k++) query.center[k] = center[k];
    // Both sites are within 1 and rounded, and so is the centre. A period is within 2, and is rounded and added.
    float size = max_norm<DIM>(center), roundings = 2 + size + (on.tree.any_periodic ? 4 + size : 0);
    float error = ROOT_OF_THREE * fmaf(FLOAT_ROUNDING, roundings, center_error);
    float h = fminf(error * approximate_inverse(approximate_root(square) + LEAST_LENGTH), 0.25F);
    float extra = error * error * approximate_inverse(h);
    query.slope = slope * (1 - h - 8 * FLOAT_ROUNDING);
    query.padding = fmaf(8 * FLOAT_ROUNDING, square + 2 * extra + fabsf(own_weight), slope * extra);
    query.bound = fmaf(slope, square, query.padding) - own_weight;
    return query;
}

template <int DIM> VL_INLINE float site_value(const Query &query, const float *center, const vl_float4 &site) {
    float offset[DIM];
    VL_UNROLL for (int k = 0; k < DIM; k++) offset[k] = site.v[k] - center[k];
    return fmaf(query.slope, dot<DIM>(offset, offset), -site.v[3]);
}

// The squared distance from a point to a box.
template <int DIM> VL_INLINE float box_square(const vl_float4 &low, const vl_float4 &high, const float *point) {
    float gap[DIM];
    VL_UNROLL for (int k = 0; k < DIM; k++) gap[k] = fminf(fmaxf(point[k], low.v[k]), high.v[k]) - point[k];
    return dot<DIM>(gap, gap);
}

// Whether a site of a node may pass. Under the node's plane of weights, the least value along each axis is at the point
// of the box nearest to the centre plus gradient / (2 slope). `size` bounds the terms whose rounding counts.
template <int DIM, bool WEIGHTED>
VL_INLINE bool node_passes(const vl_warp_tree &tree, const Query &query, const float *center, int32_t node) {
    vl_float4 low = load_constant(&tree.low[node]), high = load_constant(&tree.high[node]);
    if (!WEIGHTED || !tree.gradient) return query.slope * box_square<DIM>(low, high, center) <= query.bound;
    vl_float4 gradient = load_constant(&tree.gradient[node]);
    float half = 0.5F * approximate_inverse(query.slope), square = 0, rise = 0, size = fabsf(low.v[3]);
    VL_UNROLL for (int k = 0; k < DIM; k++) {
        float best = fmaf(half, gradient.v[k], center[k]), x = fminf(fmaxf(best, low.v[k]), high.v[k]);
        float along = gradient.v[k] * (x - low.v[k]);
        square = fmaf(x - center[k], x - center[k], square);
        rise += along;
        size += fmaf(16 * FLOAT_ROUNDING * best, best, fabsf(along)); // missing the best point costs its error squared
    }
    return fmaf(query.slope, square, -rise) - low.v[3] - 8 * FLOAT_ROUNDING * (size + square) <= query.bound;
}

// The periodic images in which a site may pass, a bit each. The home image is always among them.
template <int DIM> VL_INLINE unsigned images_in_reach(const vl_launch &on, const Query &query) {
    const vl_warp_tree &tree = on.warp_tree;
    int image = lane_number();
    bool exists = image < VL_IMAGES;
    float square = 0;
    VL_UNROLL for (int k = 0; k < 3; k++) {
        int periods = vl_image_shift(image, k);
        exists &= periods == 0 || tree.period[k] > 0;
        if (k >= DIM) continue;
        // No weight is above 0, so the distance to the image's bounds is enough.
        float middle = (float)periods * tree.period[k];
        float gap = fabsf(query.center[k] - middle) - fmaf(4 * FLOAT_ROUNDING, tree.period[k], tree.radius[k]);
        if (periods != 0 && gap > 0) square = fmaf(gap, gap, square);
    }
    return vote(exists && query.slope * square <= query.bound) | 1U << VL_HOME_IMAGE;
}

// What a visitor is shown of a leaf, a site to a lane.
struct LeafSite {
    vl_plane_id id;
    float value;
    bool passes;
};

// The nodes of a level from number 32 * `group` on, with all that is below them.
struct Subtree {
    int level;
    int32_t group;
};

// Calls `visit(site)` for each leaf that may have a site that passes, until that returns true or `work` reaches its
// limit. The visitor may tighten the query. If ORDERED, children are taken in the order of their distance from `start`.
// Unless WEIGHTED, nodes pass as if all weights were 0.
template <int DIM, bool ORDERED, bool WEIGHTED, typename Visitor>
VL_INLINE void search_subtree(const vl_launch &on, Subtree root, const Query &query, const float *start, int &work,
                              Visitor visit) {
    const vl_warp_tree &tree = on.warp_tree;
    const int lane = lane_number(), top = root.level;
    unsigned images = on.tree.any_periodic ? images_in_reach<DIM>(on, query) & ~(1U << VL_HOME_IMAGE) : 0;
    int image = VL_HOME_IMAGE;
    float center[DIM], near[DIM]; // moved by the opposite of the image's shift
    VL_UNROLL for (int k = 0; k < DIM; k++) {
        center[k] = query.center[k];
        near[k] = ORDERED ? start[k] : 0;
    }

    // `children` are those of `node`, on `level`, that pass and are still to be visited. Lane k keeps those of level k.
    int level = top;
    int32_t node = root.group;
    unsigned children = 0, kept = 0;
    bool entering = true;
    while (work < WORK_LIMIT) {
        if (entering) {
            children =
                vote(node_passes<DIM, WEIGHTED>(tree, query, center, tree.first_node[level] + node * VL_WARP + lane));
            entering = false;
            work++;
        }
        if (children) {
            int child = lowest_lane(children);
            if (ORDERED && (children & (children - 1))) {
                int32_t own = tree.first_node[level] + node * VL_WARP + lane;
                float square = box_square<DIM>(load_constant(&tree.low[own]), load_constant(&tree.high[own]), near);
                child = lane_of_least(square, children >> lane & 1);
            }
            children ^= 1U << child;
            int32_t number = node * VL_WARP + child;
            if (level > 0) {
                if (lane == level) kept = children;
                level--;
                node = number;
                entering = true;
                continue;
            }
            int32_t slot = number * VL_WARP + lane;
            float value = site_value<DIM>(query, center, load_constant(&tree.sites[slot]));
            work++;
            if (visit(LeafSite{{slot, image}, value, value <= query.bound})) return;
        } else if (level < top) {
            level++;
            node /= VL_WARP;
            children = from_lane(kept, level);
        } else if (images) {
            image = lowest_lane(images);
            images &= images - 1;
            VL_UNROLL for (int k = 0; k < DIM; k++) {
                float shift = (float)vl_image_shift(image, k) * tree.period[k];
                center[k] = query.center[k] - shift;
                near[k] = ORDERED ? start[k] - shift : 0;
            }
            entering = true;
        } else {
            return;
        }
    }
}

template <int DIM, bool ORDERED, typename Visitor>
VL_INLINE void search_tree(const vl_launch &on, const Query &query, const float *start, int &work, Visitor visit) {
    search_subtree<DIM, ORDERED, true>(on, {on.warp_tree.levels - 1, 0}, query, start, work, visit);
}

#endif
