// Where simplices are small against the cells, a short list of sites serves a whole block of them, and tells which few
// can have a piece of each. Powers differ linearly over a simplex, so a site that loses to one other site at every
// corner has none.
#ifndef VL_CELL_FAST_SIMPLEX_CANDIDATES_H
#define VL_CELL_FAST_SIMPLEX_CANDIDATES_H

#include "search/nearest.h"

enum { VL_MAX_BLOCK_CANDIDATES = 32 };

typedef struct vl_block_candidates {
    double at[3][VL_MAX_BLOCK_CANDIDATES + VL_TREE_ARITY],
        weight[VL_MAX_BLOCK_CANDIDATES + VL_TREE_ARITY]; // the weight is above that of `leader`
    int32_t slot[VL_MAX_BLOCK_CANDIDATES + VL_SLACK];
    int count;
    int32_t leader; // the best site at the middle of the block; the next search starts there
} vl_block_candidates;

// Which of some sites may beat or tie the leader somewhere in the probe's box, which is centred on its base.
VL_INLINE unsigned vl_block_candidates_filter(const vl_tree *tree, const vl_query *query, const double *leader,
                                              int32_t slot, const vl_f64x *offset, int dim) {
    vl_f64x square = vl_f64x_all(0), lean = square;
    VL_UNROLL for (int k = 0; k < dim; k++) {
        square += offset[k] * offset[k];
        lean += vl_f64x_abs(offset[k] - leader[k]) * (2 * query->high[k]);
    }
    vl_f64x excess = tree->weight ? vl_f64x_load(tree->weight + slot) - query->weight : vl_f64x_all(0);
    return vl_f64x_less(square * query->slope - excess,
                        lean + (vl_dot(leader, leader, dim) + 4 * VL_POWER_ERROR * query->bound + 0x1p-960));
}

// Lists every site that may have a point of the box. False if they are too many.
VL_INLINE bool vl_block_candidates_gather(vl_block_candidates *block_candidates, const vl_tree *tree, const double *low,
                                          const double *high, int dim) {
    double middle[3], leader[3], farthest = 0;
    vl_plane_id best = vl_plane_id_of(block_candidates->leader, VL_HOME_IMAGE);
    vl_query query;
    vl_traversal traversal;
    VL_UNROLL for (int k = 0; k < dim; k++) middle[k] = 0.5 * (low[k] + high[k]);
    vl_query_at(&query, middle, NULL, dim);
    vl_tree_nearest(tree, &query, -1, dim, &best);
    vl_tree_offset(tree, middle, best, dim, leader);
    VL_UNROLL for (int k = 0; k < dim; k++) {
        query.high[k] = vl_max(high[k] - middle[k], middle[k] - low[k]) * (1 + VL_POWER_ERROR);
        query.low[k] = -query.high[k];
        farthest += (fabs(leader[k]) + query.high[k]) * (fabs(leader[k]) + query.high[k]);
    }
    vl_query_for_power(&query, farthest, vl_tree_weight(tree, best.slot));
    block_candidates->leader = best.slot;
    int count = 0;
    vl_traversal_begin(&traversal, tree, &query, best.slot, dim);
    for (int32_t leaf; (leaf = vl_traversal_next(&traversal, tree, &query, dim)) >= 0;) {
        for (int32_t slot = leaf; slot < leaf + VL_TREE_ARITY; slot += VL_F64_LANES) {
            vl_f64x offset[3];
            unsigned hits = vl_traversal_sites(&traversal, tree, &query, slot, dim, offset);
            hits &= vl_block_candidates_filter(tree, &query, leader, slot, offset, dim);
            vl_f64x_pack_lanes(block_candidates->slot + count, hits, slot);
            if ((count += vl_count_bits(hits)) > VL_MAX_BLOCK_CANDIDATES) return false;
        }
    }
    for (int j = 0; j < count || j % VL_F64_LANES; j++) {
        VL_UNROLL for (int k = 0; k < dim; k++) block_candidates->at[k][j] =
            j < count ? tree->coord[k][block_candidates->slot[j]] : VL_FAR_AWAY;
        block_candidates->weight[j] = j < count ? vl_tree_weight(tree, block_candidates->slot[j]) - query.weight : 0.0;
    }
    block_candidates->count = count;
    return true;
}

// Writes the slots of the rivals that may have a piece of the simplex, and returns how many there are.
VL_INLINE int vl_simplex_candidates(const vl_block_candidates *block_candidates, const double *const *corners, int rank,
                                    int dim, int32_t *slots) {
    // Bounds on each rival's power at each corner.
    double least[4][VL_MAX_BLOCK_CANDIDATES], most[4][VL_MAX_BLOCK_CANDIDATES];
    int owners[4], count = 0;
    uint64_t contenders = 0;
    VL_UNROLL for (int c = 0; c <= rank; c++) {
        vl_f64x lowest = vl_f64x_all(INFINITY);
        for (int j = 0; j < block_candidates->count; j += VL_F64_LANES) {
            vl_f64x square = vl_f64x_all(0), weight = vl_f64x_load(block_candidates->weight + j);
            VL_UNROLL for (int k = 0; k < dim; k++) {
                vl_f64x offset = vl_f64x_load(block_candidates->at[k] + j) - corners[c][k];
                square += offset * offset;
            }
            vl_f64x error_bound = (square + vl_f64x_abs(weight)) * VL_POWER_ERROR + 0x1p-960;
            vl_f64x_store(least[c] + j, (square - weight) - error_bound);
            vl_f64x_store(most[c] + j, (square - weight) + error_bound);
            lowest = vl_f64x_min(lowest, (square - weight) + error_bound);
        }
        uint64_t best = 0;
        vl_f64x bar = vl_f64x_all(vl_f64x_least(lowest));
        for (int j = 0; j < block_candidates->count; j += VL_F64_LANES)
            best |= (uint64_t)vl_f64x_less(vl_f64x_load(least[c] + j), bar) << j;
        owners[c] = vl_lowest_bit(best);
        contenders |= best;
    }
    if ((contenders & (contenders - 1)) == 0) {
        slots[0] = block_candidates->slot[owners[0]];
        return 1;
    }
    for (int j = 0; j < block_candidates->count; j += VL_F64_LANES) {
        unsigned left = vl_f64x_first(block_candidates->count - j);
        VL_UNROLL for (int o = 0; o <= rank; o++) {
            vl_f64x lead = vl_f64x_all(-INFINITY);
            VL_UNROLL for (int c = 0; c <= rank; c++) lead =
                vl_f64x_max(lead, most[c][owners[o]] - vl_f64x_load(least[c] + j));
            left &= ~vl_f64x_less(lead, vl_f64x_all(0));
        }
        for (; left; left &= left - 1) slots[count++] = block_candidates->slot[j + vl_lowest_bit(left)];
    }
    return count;
}

#endif
