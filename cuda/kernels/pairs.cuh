// The kernels that keep the queue of pairs of a cell and a simplex, for the paper's Algorithms 4 and 5, and that place
// the cells which miss a solid's boundary. mesh_pass.c drives them.
#ifndef VL_CUDA_KERNELS_PAIRS_CUH
#define VL_CUDA_KERNELS_PAIRS_CUH

#include "geometry/closest_point.h"
#include "kernels/candidates.cuh"
#include "propagation.h"

// Queues one lane's pair, unless it was met before. Without space it raises `full`: the host then makes a larger queue
// from the pairs that did fit, and repeats the launch.
VL_INLINE void enqueue(const vl_launch &on, vl_pair pair) {
    constexpr unsigned long long VACANT = ~0ULL, GOLDEN_RATIO = 0x9E3779B97F4A7C15ULL; // for Fibonacci hashing
    constexpr int MOST_PROBES = 256;
    const vl_queue &queue = on.queue;
    unsigned long long key = (unsigned long long)pair.slot << 32 | (unsigned)pair.simplex;
    unsigned long long hash = (key ^ key >> 29) * GOLDEN_RATIO >> 24;
    for (int probe = 0; probe < MOST_PROBES; probe++) {
        unsigned long long found = atomicCAS(&queue.visited[(hash + probe) & (2 * queue.capacity - 1)], VACANT, key);
        if (found == key) return;
        if (found != VACANT) continue;
        unsigned long long place = atomicAdd(&on.tally->queued, 1);
        if (place >= queue.capacity) break;
        queue.pairs[place] = pair;
        return;
    }
    atomicOr(&on.tally->full, 1U);
}

// An item is a pair from the host.
VL_KERNEL(enqueue_pairs) {
    if (item_of_thread() < count) enqueue(on, on.pairs[item_of_thread()]);
}

VL_INLINE void to_tree_units(const vl_launch &on, const double *point, float *out) {
    VL_UNROLL for (int k = 0; k < 3; k++) {
        out[k] = k < on.tree.dim ? (float)((point[k] - on.warp_tree.center[k]) * on.warp_tree.scale) : 0.0F;
    }
}

// Queues every site that may own a point of a simplex. The true owner, with ties broken, is among them, and has a piece
// there; the others cost an empty piece each. Returns false if that takes too much work.
VL_INLINE bool enqueue_owners(const vl_launch &on, int32_t simplex, const float *point) {
    constexpr int MOST_OWNERS = 64; // more than this are a great tie, which the host decides
    Query query = {{point[0], point[1], point[2]}, 1, FAR_AWAY * FAR_AWAY, 0};
    int work = 0, owners = 0;
    // Every site gives a query that the owner passes, so the first search tightens the query whenever it can.
    search_tree<3, true>(on, query, point, work, [&](const LeafSite &site) {
        bool passes = site.passes && site.id.slot < on.tree.count;
        if (!vote(passes)) return false;
        vl_float4 best = load_constant(&on.warp_tree.sites[from_lane(site.id.slot, lane_of_least(site.value, passes))]);
        float offset[3] = {best.v[0] - point[0], best.v[1] - point[1], best.v[2] - point[2]};
        float radius = approximate_root(dot<3>(offset, offset)) * (1 + 8 * FLOAT_ROUNDING) + 8 * FLOAT_ROUNDING;
        Query tighter = make_query<3>(on, point, 0, 1, radius * radius, best.v[3]);
        if (best.v[3] > LIGHTEST_WEIGHT && tighter.bound < query.bound) query = tighter;
        return false;
    });
    search_tree<3, false>(on, query, nullptr, work, [&](const LeafSite &site) {
        bool passes = site.passes && site.id.slot < on.tree.count;
        owners += __popc(vote(passes));
        if (passes && owners <= MOST_OWNERS) enqueue(on, {site.id.slot, simplex});
        __syncwarp();
        return owners > MOST_OWNERS;
    });
    return work < WORK_LIMIT && owners <= MOST_OWNERS;
}

// Queues the sites that lie in a simplex, or near a triangle's plane, so that pieces need not spread across it one ring
// a launch. They are only a guess at which cells have a piece there. A warp searches one `part` of the tree.
template <int RANK>
VL_INLINE void enqueue_inner_sites(const vl_launch &on, int32_t simplex, const float (*corners)[3], int part) {
    float rows[3][4] = {}, center[3] = {}, square = 0;
    VL_UNROLL for (int k = 0; k < 3; k++) {
        VL_UNROLL for (int c = 0; c <= RANK; c++) center[k] += corners[c][k] * (1.0F / (RANK + 1));
        VL_UNROLL for (int e = 0; e < RANK; e++) rows[k][e] = corners[e + 1][k] - corners[0][k];
    }
    VL_UNROLL for (int c = 0; c <= RANK; c++) {
        float offset[3] = {corners[c][0] - center[0], corners[c][1] - center[1], corners[c][2] - center[2]};
        square = fmaxf(square, dot<3>(offset, offset));
    }
    if (RANK == 2) { // the third axis is the normal, as long as the sites' mean spacing
        VL_UNROLL for (int k = 0; k < 3; k++) {
            rows[k][2] = rows[(k + 1) % 3][0] * rows[(k + 2) % 3][1] - rows[(k + 2) % 3][0] * rows[(k + 1) % 3][1];
        }
        float normal[3] = {rows[0][2], rows[1][2], rows[2][2]};
        float spacing = approximate_root((float)(on.domain.measure * on.warp_tree.area_scale) / (float)on.tree.count);
        VL_UNROLL for (int k = 0; k < 3; k++) rows[k][2] *= spacing * rsqrtf(dot<3>(normal, normal));
    }
    Query query = {{center[0], center[1], center[2]}, 1, square, 0};
    int work = 0;
    search_subtree<3, false, false>(on, {on.seed_level, part}, query, nullptr, work, [&](const LeafSite &site) {
        vl_float4 point = load_constant(&on.warp_tree.sites[site.id.slot]);
        float u[3];
        VL_UNROLL for (int k = 0; k < 3; k++) rows[k][3] = point.v[k] - corners[0][k];
        float inverse = approximate_inverse(intersect<3>(rows[0], rows[1], rows[2], u));
        VL_UNROLL for (int k = 0; k < 3; k++) u[k] *= inverse;
        bool inside = u[0] >= 0 && u[1] >= 0 &&
                      (RANK == 2 ? u[0] + u[1] <= 1 && fabsf(u[2]) < 1 : u[2] >= 0 && u[0] + u[1] + u[2] <= 1);
        if (inside && site.id.slot < on.tree.count) enqueue(on, {site.id.slot, simplex});
        __syncwarp();
        return false;
    });
}

// An item is one of the `seed_parts` parts of a simplex, and takes a warp. It queues the simplex's first pairs. Where
// the host must do that, it writes the simplex into the item's pair, and otherwise -1.
VL_KERNEL(seed_pairs) {
    if (item_of_warp() >= count) return;
    int64_t item = on.first + item_of_warp();
    int32_t simplex = (int32_t)(on.seed_parts == 1 ? item : item / on.seed_parts);
    int part = (int)(item - (int64_t)simplex * on.seed_parts), rank = on.domain.rank;
    const int32_t *vertices = vl_domain_simplex(&on.domain, simplex);
    bool seeded = true;
    if (part == 0) {
        VL_ROLLED for (unsigned left = vl_seed_corners(&on.domain, simplex, on.from_boundary); left; left &= left - 1) {
            float point[3];
            to_tree_units(on, vl_domain_vertex(&on.domain, vertices[lowest_lane(left)]), point);
            seeded &= enqueue_owners(on, simplex, point);
        }
    }
    if (lane_number() == 0) on.pairs[item_of_warp()] = {-1, seeded ? -1 : simplex};
    if (lane_number() == 0 && !seeded) atomicOr(&on.tally->left, 1U);
    // Algorithm 5 must queue only cells that meet the boundary. A simplex with a site or two is soon crossed anyway.
    constexpr double FEW_SITES = 2;
    if (on.from_boundary || on.domain.sizes[simplex] * on.tree.count < FEW_SITES * on.domain.measure) return;
    float corners[4][3] = {};
    VL_UNROLL for (int c = 0; c < 4; c++) {
        if (c <= rank) to_tree_units(on, vl_domain_vertex(&on.domain, vertices[c]), corners[c]);
    }
    if (rank == 2) {
        enqueue_inner_sites<2>(on, simplex, corners, part);
    } else {
        enqueue_inner_sites<3>(on, simplex, corners, part);
    }
}

// An item is a pair, whose integrals are added to its cell on the device.
VL_KERNEL(add_pieces) {
    if (item_of_thread() >= count) return;
    const vl_integrals &piece = on.integrals[item_of_thread()];
    if (piece.measure == 0) return;
    vl_integrals &cell = on.cvt.cells[on.pairs[item_of_thread()].slot];
    atomicAdd(&cell.measure, piece.measure);
    atomicAdd(&cell.mass, piece.mass);
    atomicAdd(&cell.energy, piece.energy);
    VL_UNROLL for (int k = 0; k < 3; k++) atomicAdd(&cell.moment[k], piece.moment[k]);
}

// An item is a slot. Its pair becomes the whole cell if that has no piece, and is otherwise skipped.
VL_KERNEL(list_inner_cells) {
    if (item_of_thread() >= count) return;
    int32_t slot = (int32_t)on.first + item_of_thread();
    on.pairs[item_of_thread()] = {on.cvt.cells[slot].measure == 0 ? slot : -1, -1};
}

// An item is the pair of a whole cell that misses a solid's boundary, with its integrals. The cell lies wherever its
// centroid does. One that is outside loses its integrals and its pair.
VL_KERNEL(classify_inner_cells) {
    // A cell's thickness is about its measure over its squared radius. The centroid is well inside if that is far above
    // the rounding of its coordinates.
    constexpr double LEAST_THICKNESS = 0x1p-40;
    if (item_of_thread() >= count) return;
    vl_integrals &cell = on.integrals[item_of_thread()];
    vl_pair &pair = on.pairs[item_of_thread()];
    if (!(cell.measure > 0)) return;
    double centroid[3];
    VL_UNROLL for (int k = 0; k < 3; k++) centroid[k] =
        vl_anchor(&on.tree, pair.slot, k) + cell.moment[k] / cell.measure;
    bool thick = cell.measure * (cell.measure / cell.energy) > LEAST_THICKNESS * vl_max_norm(centroid, 3);
    int covers = thick ? vl_domain_count_covers(&on.domain, centroid) : -1;
    if (covers == 0) {
        cell = {};
        pair.slot = -1;
    } else if (covers != 1) {
        cell.measure = VL_FOR_THE_HOST;
        atomicOr(&on.tally->left, 1U);
    }
}

#endif
