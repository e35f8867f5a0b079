// The candidate sites of a simplex: the few that can have a piece of it. diagram/alg4_restricted.c asks for them
// through the kernel table, where simplices are small against the cells. A simplex with one candidate is a whole piece,
// and one with a few is divided among just those, with no search of the tree.
//
// One range query lists the sites that can have a point of the bounding box of a block of simplices. Each simplex then
// filters that list by dominance. The difference of two powers is linear, so a site that loses to one and the same site
// at every corner of a simplex has no piece of it. Both filters are conservative: a tie, or a loss within the rounding
// error, keeps a site.
//
// It declines a block that has more than VL_MAX_BLOCK_CANDIDATES candidates.
#ifndef VL_CELL_FAST_SIMPLEX_CANDIDATES_H
#define VL_CELL_FAST_SIMPLEX_CANDIDATES_H

#include "search/nearest.h"

// Every simplex of a block reads the whole list, so a longer list is better replaced by smaller blocks.
enum { VL_MAX_BLOCK_CANDIDATES = 32 };

// The relative amount by which a block's box is widened, for the rounding of its half widths.
#define VL_BLOCK_BOX_ERROR VL_POWER_ERROR

// The rounding of the block's filter, as a fraction of the largest squared distance from the leader to the box. For a
// site that comes near to a tie without a weight, each of the filter's terms is a small multiple of that.
#define VL_BLOCK_FILTER_ERROR (4 * VL_POWER_ERROR)

// The rounding of a power at a corner, as a fraction of the sum of the absolute values of its two terms.
#define VL_CORNER_POWER_ERROR VL_POWER_ERROR

// The candidates of a block. The arrays are padded to whole vectors with sites that are far away.
typedef struct vl_block_candidates {
    double at[3][VL_MAX_BLOCK_CANDIDATES + VL_TREE_ARITY];
    double weight[VL_MAX_BLOCK_CANDIDATES + VL_TREE_ARITY]; // minus the weight of `leader`
    int32_t slot[VL_MAX_BLOCK_CANDIDATES + VL_SLACK];
    int count;
    int32_t leader; // the site of least power at the middle of the block; the next search starts there
} vl_block_candidates;

// A half width with which an interval around `middle` surely covers the one from `low` to `high`.
VL_INLINE double vl_block_half_width(double low, double middle, double high) {
    return vl_max(high - middle, middle - low) * (1 + VL_BLOCK_BOX_ERROR);
}

// Which sites of the vector that starts at `slot` may beat or tie the leader somewhere in the query's box. The box is
// centred on the query's base, and the positions `leader` and `offset` are relative to that.
VL_INLINE unsigned vl_block_candidates_filter(const vl_tree *tree, const vl_query *query, const double *leader,
                                              int32_t slot, const vl_f64x *offset, int dim) {
    // `gain` is the most that a site's power can fall against the leader's, from the middle to a corner of the box.
    vl_f64x square = vl_f64x_all(0), gain = square;
    VL_UNROLL for (int k = 0; k < dim; k++) {
        square += offset[k] * offset[k];
        gain += vl_f64x_abs(offset[k] - leader[k]) * (2 * query->high[k]);
    }
    vl_f64x excess = tree->weight ? vl_f64x_load(tree->weight + slot) - query->weight : vl_f64x_all(0);
    return vl_f64x_less(square * query->slope - excess,
                        gain + (vl_dot(leader, leader, dim) + VL_BLOCK_FILTER_ERROR * query->bound + VL_UNDERFLOW));
}

// Lists every site that may have a point of the box from `low` to `high`. Returns false if they are too many.
VL_INLINE bool vl_block_candidates_gather(vl_block_candidates *block, const vl_tree *tree, const double *low,
                                          const double *high, int dim) {
    // Find the leader, starting from that of the last block.
    double middle[3], leader[3], farthest = 0;
    vl_plane_id best = vl_plane_id_of(block->leader, VL_HOME_IMAGE);
    vl_query query;
    VL_UNROLL for (int k = 0; k < dim; k++) middle[k] = 0.5 * (low[k] + high[k]);
    vl_query_at(&query, middle, NULL, dim);
    vl_tree_nearest(tree, &query, -1, dim, &best);
    vl_tree_offset(tree, middle, best, dim, leader);

    // A candidate's least power in the box is no more than the leader's greatest.
    VL_UNROLL for (int k = 0; k < dim; k++) {
        query.high[k] = vl_block_half_width(low[k], middle[k], high[k]);
        query.low[k] = -query.high[k];
        farthest += (fabs(leader[k]) + query.high[k]) * (fabs(leader[k]) + query.high[k]);
    }
    vl_query_for_power(&query, farthest, vl_tree_weight(tree, best.slot));
    block->leader = best.slot;

    int count = 0;
    vl_traversal traversal;
    vl_traversal_begin(&traversal, tree, &query, best.slot, dim);
    for (;;) {
        int32_t leaf = vl_traversal_next(&traversal, tree, &query, dim);
        if (leaf < 0) break;
        for (int32_t slot = leaf; slot < leaf + VL_TREE_ARITY; slot += VL_F64_LANES) {
            vl_f64x offset[3];
            unsigned hits = vl_traversal_sites(&traversal, tree, &query, slot, dim, offset);
            hits &= vl_block_candidates_filter(tree, &query, leader, slot, offset, dim);
            vl_f64x_pack_lanes(block->slot + count, hits, slot);
            count += vl_count_bits(hits);
            if (count > VL_MAX_BLOCK_CANDIDATES) return false;
        }
    }
    VL_ASSERT(count >= 1 && count <= VL_MAX_BLOCK_CANDIDATES); // the leader ties with itself

    for (int j = 0; j < count || j % VL_F64_LANES; j++) {
        VL_UNROLL for (int k = 0; k < dim; k++) block->at[k][j] =
            j < count ? tree->coord[k][block->slot[j]] : VL_FAR_AWAY;
        block->weight[j] = j < count ? vl_tree_weight(tree, block->slot[j]) - query.weight : 0.0;
    }
    block->count = count;
    return true;
}

// Writes the slots of the sites that may have a piece of a simplex of the block, and returns how many there are. It
// makes one point-in-cell test for each of the rank + 1 `corners`.
VL_INLINE int vl_simplex_candidates(const vl_block_candidates *block, const double *const *corners, int rank, int dim,
                                    int32_t *slots) {
    double least[4][VL_MAX_BLOCK_CANDIDATES], most[4][VL_MAX_BLOCK_CANDIDATES]; // each site's power at each corner
    int owners[4];                                                              // a site that may own each corner
    uint64_t all_owners = 0;
    VL_UNROLL for (int c = 0; c <= rank; c++) {
        vl_f64x lowest = vl_f64x_all(INFINITY);
        for (int j = 0; j < block->count; j += VL_F64_LANES) {
            vl_f64x square = vl_f64x_all(0), weight = vl_f64x_load(block->weight + j);
            VL_UNROLL for (int k = 0; k < dim; k++) {
                vl_f64x offset = vl_f64x_load(block->at[k] + j) - corners[c][k];
                square += offset * offset;
            }
            vl_f64x error_bound = (square + vl_f64x_abs(weight)) * VL_CORNER_POWER_ERROR + VL_UNDERFLOW;
            vl_f64x_store(least[c] + j, (square - weight) - error_bound);
            vl_f64x_store(most[c] + j, (square - weight) + error_bound);
            lowest = vl_f64x_min(lowest, (square - weight) + error_bound);
        }
        // A site may own the corner if its lower bound is below the lowest upper bound.
        uint64_t may_own = 0;
        vl_f64x lowest_upper_bound = vl_f64x_all(vl_f64x_least(lowest));
        for (int j = 0; j < block->count; j += VL_F64_LANES)
            may_own |= (uint64_t)vl_f64x_less(vl_f64x_load(least[c] + j), lowest_upper_bound) << j;
        VL_ASSERT(may_own != 0 && may_own >> block->count == 0);
        owners[c] = vl_lowest_bit(may_own);
        all_owners |= may_own;
    }

    // A cell is convex, so a site that surely owns every corner has the whole simplex.
    if ((all_owners & (all_owners - 1)) == 0) {
        slots[0] = block->slot[owners[0]];
        return 1;
    }

    // Drop each site that surely loses to one of the owners at every corner.
    int count = 0;
    for (int j = 0; j < block->count; j += VL_F64_LANES) {
        unsigned kept = vl_f64x_first(block->count - j);
        VL_UNROLL for (int o = 0; o <= rank; o++) {
            vl_f64x best_lead = vl_f64x_all(-INFINITY);
            VL_UNROLL for (int c = 0; c <= rank; c++) {
                best_lead = vl_f64x_max(best_lead, most[c][owners[o]] - vl_f64x_load(least[c] + j));
            }
            kept &= ~vl_f64x_less(best_lead, vl_f64x_all(0));
        }
        for (; kept; kept &= kept - 1) {
            slots[count] = block->slot[j + vl_lowest_bit(kept)];
            count++;
        }
    }
    VL_ASSERT(count >= 2); // no site that may own a corner is dropped
    return count;
}

#endif
