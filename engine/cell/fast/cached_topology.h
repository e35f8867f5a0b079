// The cells of a 3D box by a certificate check, which exploits the temporal coherence of an optimiser's diagrams.
// cell/fast/box_paths.h calls it.
//
// The certificate is the topology that the cell had in the last diagram: which three planes meet in each corner. The
// corners are placed from the sites as they are now. Each that is surely before every other plane is a corner of the
// cell. If all are, they close every edge and so are the whole cell, however the sites have moved.
//
// It declines a cell whose topology has changed, that has a near tie or an ill-conditioned corner, that has outgrown
// the pool, or that does not contain its site.
#ifndef VL_CELL_FAST_CACHED_TOPOLOGY_H
#define VL_CELL_FAST_CACHED_TOPOLOGY_H

#include "cell/fast/orthoschemes.h"

// A cell with more corners is not cached. The limit trades the share of cells that fit against the memory for each site
// and the length of each test, which reads all of the entries.
enum { VL_CACHED_CORNERS = 32, VL_CACHED_FACES = VL_CACHED_CORNERS / 2 + 2 };

// Sites are selected for the test by their squared distance, in single precision. The bound on it is widened by this
// many margins, which is ample for that rounding.
#define VL_CACHED_SELECTION_MARGINS 16

// Corners must be this many margins short of VL_SCAN_REACH, so that the pool has every site within the widened bound.
#define VL_CACHED_REACH_MARGINS 16

// The topology of one cell. Slots change from one diagram to the next, so sites have numbers that do not.
typedef struct vl_cached_topology {
    float radius;                         // the distance to its farthest corner, in vl_topology_cache.unit
    int32_t sites[VL_CACHED_FACES];       // the number of each face's site, or a wall as in vl_plane_id.slot
    uint8_t images[VL_CACHED_FACES];      // the periodic image of that site
    uint8_t corner_count;                 // 0 if nothing is cached
    uint8_t planes[3][VL_CACHED_CORNERS]; // the faces of each corner; the last corner repeats up to the end
} vl_cached_topology;

// The scratch of one check. Positions are relative to the site, in the pool's units.
typedef struct vl_cache_check {
    VL_ALIGNED float corners[3][VL_CACHED_CORNERS]; // the unused entries are at the site
    int32_t planes[3][VL_CACHED_CORNERS];           // those of the topology, widened to serve as vector indices
    vl_quad feet[VL_CACHED_FACES];
    vl_frame frame;
    double sums[VL_ORTHOSCHEME_SUMS];
    double square; // of the distance to the farthest corner
} vl_cache_check;

// The site or the wall of a face, in the current diagram. `slot_of` maps the numbers of sites to their slots.
VL_INLINE vl_plane_id vl_cached_plane_id(const vl_cached_topology *topology, int face, const int32_t *slot_of) {
    int32_t site = topology->sites[face];
    return vl_plane_id_of(VL_UNLIKELY(site < 0) ? site : slot_of[site], topology->images[face]);
}

// Computes the foot of each face. Returns false unless the site is strictly inside the box, as vl_plane_foot needs.
VL_INLINE bool vl_cache_check_feet(vl_cache_check *check, const vl_tree *tree, const vl_cached_topology *topology,
                                   const int32_t *slot_of, double scale, bool weighted) {
    const double *site = check->frame.site;
    bool inside = true;
    VL_UNROLL for (int k = 0; k < 3; k++) {
        inside &= tree->periodic[k] | ((site[k] > tree->low[k]) & (site[k] < tree->high[k]));
    }
    for (int face = 0; face < vl_polyhedron_face_count(topology->corner_count); face++) {
        vl_plane_id plane_id = vl_cached_plane_id(topology, face, slot_of);
        vl_plane_foot(check->feet[face].v, tree, &check->frame, plane_id, scale, weighted);
    }
    return inside;
}

// Places the corners and sums their orthoschemes. Returns false if vl_corner_batch_place declines one.
VL_INLINE bool vl_cache_check_place(vl_cache_check *check, const vl_cached_topology *topology) {
    // A load from VL_SLACK - n has ones in its first n lanes, and zeros in the others.
    static const double ones_then_zeros[2 * VL_SLACK] = {1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1};
    vl_f64x sums[VL_ORTHOSCHEME_SUMS], farthest = vl_f64x_all(0);
    unsigned sound = vl_f64x_first(VL_F64_LANES);
    VL_UNROLL for (int k = 0; k < VL_ORTHOSCHEME_SUMS; k++) sums[k] = vl_f64x_all(0);
    for (int k = 0; k < 3 * VL_CACHED_CORNERS; k++) {
        check->planes[k / VL_CACHED_CORNERS][k % VL_CACHED_CORNERS] =
            topology->planes[k / VL_CACHED_CORNERS][k % VL_CACHED_CORNERS];
    }
    memset(check->corners, 0, sizeof check->corners);
    for (int first = 0, left = topology->corner_count; left > 0; first += VL_F64_LANES, left -= VL_F64_LANES) {
        vl_corner_batch corners;
        vl_f64x used = vl_f64x_load(ones_then_zeros + VL_SLACK - (left < VL_F64_LANES ? left : VL_F64_LANES));
        VL_UNROLL for (int p = 0; p < 3; p++)
            vl_f64x_transpose(check->feet, check->planes[p] + first, 1, corners.feet[p]);
        sound &= vl_corner_batch_place(&corners);
        farthest = vl_f64x_max(farthest, corners.square);
        VL_UNROLL for (int k = 0; k < 3; k++) vl_f64x_store_floats(check->corners[k] + first, corners.corner[k] * used);
        vl_corner_batch_add(&corners, corners.sign * used, sums);
    }
    VL_UNROLL for (int k = 0; k < VL_ORTHOSCHEME_SUMS; k++) check->sums[k] = vl_f64x_sum(sums[k]);
    check->square = -vl_f64x_least(-farthest);
    return sound == vl_f64x_first(VL_F64_LANES);
}

// Adds to `cleared` the entries of check->corners that are surely before the bisector with another site. That site is
// at `n`, and its weight is `excess` above the cell's.
VL_INLINE vl_i32x vl_cache_check_bisector(const vl_cache_check *check, const float *n, float excess, float margin,
                                          vl_i32x cleared) {
    vl_f32x offset = vl_f32x_all(0.5F * (n[0] * n[0] + n[1] * n[1] + n[2] * n[2] - excess) - margin);
    VL_UNROLL for (int c = 0; c < VL_CACHED_CORNERS; c += VL_F32_LANES) {
        vl_f32x height = vl_f32x_load(check->corners[0] + c) * n[0] + vl_f32x_load(check->corners[1] + c) * n[1] +
                         vl_f32x_load(check->corners[2] + c) * n[2];
        cleared = vl_i32x_count_less(cleared, height, offset);
    }
    return cleared;
}

// The point-in-cell tests of all corners. Returns the number of pairs of a corner and a plane in which the corner is
// not surely before the plane.
VL_INLINE int vl_cache_check_not_cleared(const vl_cache_check *check, const vl_tree *tree, const vl_pool *pool,
                                         int32_t slot, bool weighted) {
    // With the farthest corner at the distance r, a site at the distance d can take a corner only if
    // d^2 < 4 r^2 + 2 (its weight - the cell's weight). List the entries of the pool for which that holds.
    int32_t near[VL_POOL_CAPACITY + 2 * VL_SLACK];
    float site[3], weight = (float)((check->frame.weight - pool->base_weight) * (pool->scale * pool->scale));
    float bound = (float)(4 * check->square) + VL_CACHED_SELECTION_MARGINS * pool->margin;
    int count = 0;
    VL_UNROLL for (int k = 0; k < 3; k++) site[k] = (float)((check->frame.site[k] - pool->base[k]) * pool->scale);
    for (int j = 0; j < pool->count; j += VL_F32_LANES) {
        vl_f32x square = weighted ? -2.0F * (vl_f32x_load(pool->weight + j) - weight) : vl_f32x_all(0);
        VL_UNROLL for (int k = 0; k < 3; k++) {
            square += (vl_f32x_load(pool->at[k] + j) - site[k]) * (vl_f32x_load(pool->at[k] + j) - site[k]);
        }
        unsigned keep =
            vl_f32x_less(square, vl_f32x_all(bound)) & ~vl_i32x_equal(vl_i32x_load(pool->id + j), vl_i32x_all(slot));
        vl_i32x_pack(near + count, keep, vl_f32x_tag(vl_f32x_all(0), j));
        count += vl_count_bits(keep);
    }

    vl_i32x cleared = vl_i32x_all(0);
    for (int k = 0; k < count; k++) {
        // NOLINTNEXTLINE(clang-analyzer-core.uninitialized.ArraySubscript): vl_i32x_pack filled it
        const float n[3] = {pool->at[0][near[k]] - site[0], pool->at[1][near[k]] - site[1],
                            pool->at[2][near[k]] - site[2]};
        float excess = weighted ? pool->weight[near[k]] - weight : 0.0F;
        cleared = vl_cache_check_bisector(check, n, excess, pool->margin, cleared);
    }

    // A wall is the bisector with the site's mirror image.
    VL_UNROLL for (int wall = 0; wall < 6; wall++) {
        int axis = wall / 2;
        float n[3] = {0, 0, 0};
        n[axis] = (float)(2 * pool->scale * ((wall % 2 ? tree->high : tree->low)[axis] - check->frame.site[axis]));
        if (!VL_UNLIKELY(n[axis] * n[axis] < bound) || tree->periodic[axis]) continue;
        cleared = vl_cache_check_bisector(check, n, 0, pool->margin, cleared);
        count++;
    }
    return count * VL_CACHED_CORNERS - vl_i32x_sum(cleared);
}

// Checks the cached topology of a slot that the pool was gathered for. If it holds, this sets the integrals of a lane
// and returns the distance to the cell's farthest corner, in the domain's units. Otherwise it returns 0.
VL_INLINE double vl_check_cached_cell(const vl_tree *tree, const vl_pool *pool, int32_t slot,
                                      const vl_cached_topology *topology, const int32_t *slot_of, bool weighted,
                                      int lane, vl_fast_cells *out, vl_counts *counts) {
    int corner_count = topology->corner_count;
    VL_ASSERT(corner_count >= 4 && corner_count <= VL_CACHED_CORNERS && corner_count % 2 == 0);
    vl_cache_check check;
    vl_frame_of_site(&check.frame, tree, slot, 3, weighted);
    if (!vl_cache_check_feet(&check, tree, topology, slot_of, pool->scale, weighted)) return 0;
    if (!vl_cache_check_place(&check, topology)) return 0;

    // A site outside the pool could take a corner beyond this reach.
    double reach = VL_SCAN_REACH - VL_CACHED_REACH_MARGINS * (double)pool->margin;
    if (!(check.square < reach * reach)) return 0;

    // Each corner lies on three planes. Any further pair is a plane that may cut a corner off.
    counts->tests += corner_count;
    if (vl_cache_check_not_cleared(&check, tree, pool, slot, weighted) != 3 * corner_count) return 0;

    vl_orthoschemes_finish(check.sums, 1, 1 / pool->scale, lane, out);
    out->corner_count[lane] = corner_count;
    return sqrt(check.square) / pool->scale;
}

#endif
