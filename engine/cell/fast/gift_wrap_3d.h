// The cells of a 3D box by gift wrapping (the edge search of the paper's Algorithm 1), batched over SIMD lanes.
// cell/fast/box_paths.h calls it.
//
// Three rays lead from the site to a first corner. An edge is open while only one of its ends is known. Each step
// shoots a ray from that end along an open edge, and the first plane that it hits makes the next corner. The ray is
// shot in single precision and is only a guess, but the scan of the candidates that shoots a ray from a corner is also
// that corner's point-in-cell test. A corner that no ray leaves is tested at the end. Nothing is clipped: when no edge
// is open, the proved corners are the cell. Its moments are summed corner by corner (orthoschemes.h). The cells of a
// batch advance together, which hides the latency of each scan and lets corners be placed in vectors.
//
// It declines a cell that has a near tie, an ill-conditioned corner or a very distant one, is cut by a site that is no
// candidate, does not contain its site, has its site on a wall, or has too many corners, open edges or candidates.
#ifndef VL_CELL_FAST_GIFT_WRAP_3D_H
#define VL_CELL_FAST_GIFT_WRAP_3D_H

#include "cell/fast/orthoschemes.h"
#include "cell/side_test.h"

enum {
    VL_GIFT3_LANES = 8,
    VL_GIFT3_CORNERS = 64,                       // a set of corners is a uint64_t
    VL_GIFT3_EDGES = 32,                         // that are open at once; a set of edges is a uint32_t
    VL_GIFT3_PLANES = VL_CANDIDATE_CAPACITY + 8, // the candidate sites, and then the walls nearby
    // The candidates that a scan reads without a loop. vl_candidates_finish pads that many.
    VL_GIFT3_UNROLLED = VL_F32_LANES == 1 ? 0 : 80,
    VL_NO_PLANE = -1
};

// Walls are candidates if they are this near to the site, in the pool's units. Half a period must be farther.
#define VL_GIFT3_WALL_RANGE 1

// The largest squared distance of a corner from its site. It keeps corners short of VL_GIFT3_WALL_RANGE.
#define VL_GIFT3_MAX_CORNER_SQUARE 0.9

// The least distance from the site to a wall, in margins. A wall is shifted inward by one margin, like the bisectors,
// and the site must still be well inside it.
#define VL_GIFT3_WALL_MARGINS 4

// The candidates are shifted inward, so a corner has a small negative slack to its own planes. A ray divides by no less
// than this, which keeps the sign of the quotient. The value is empirical, and affects only guesses: if it is smaller,
// the rounding of the speed lets the edge's own planes win, and if it is larger, the ends of short edges are confused.
#define VL_GIFT3_SLACK_FLOOR 0x1p-16F

// The least radius of a pool, in the domain's units. A finished cell contains a ball of 2^-20 times that radius
// (VL_MIN_FOOT_SQUARE), so its volume cannot underflow to 0, which would make the cell count as empty.
#define VL_GIFT3_MIN_POOL_RADIUS 0x1p-300

// An open edge. Planes are numbers of candidates.
typedef struct vl_gift3_edge {
    uint8_t planes[2]; // the two planes of its known corner on which it lies
    uint8_t departed;  // the third, which it leaves
    uint8_t ray;       // its row of vl_gift3.rays: four times the corner, plus the place of `departed` in that corner
} vl_gift3_edge;

// One cell of a batch. Positions are relative to its site, in the pool's units.
typedef struct vl_gift3_lane {
    vl_candidates near;
    vl_frame frame;
    int sites;    // how many of the candidates are sites
    int walls[6]; // which walls the others are
    vl_gift3_edge edges[VL_GIFT3_EDGES];
    uint32_t open;                       // the entries of `edges` that are in use, a bit each
    uint32_t open_on[VL_GIFT3_PLANES];   // those that lie on each plane
    uint32_t followed;                   // the entry along which the next ray goes
    uint8_t planes[VL_GIFT3_CORNERS][4]; // the three planes of each corner, and padding
    uint64_t ends;                       // the corners that no ray leaves, a bit each
    uint64_t far;                        // the corners that are beyond the reach of a scan
} vl_gift3_lane;

// The scratch of a batch.
typedef struct vl_gift3 {
    vl_gift3_lane lanes[VL_GIFT3_LANES];
    vl_quad feet[VL_GIFT3_LANES * VL_GIFT3_PLANES]; // by lane and plane; set only for the planes that have been hit
    int32_t newest[3][VL_GIFT3_LANES];              // where in `feet` the planes of each lane's newest corner are
    // Four rows for each corner: the direction of the edge that leaves each of its planes, and then its position.
    float rays[4 * VL_GIFT3_CORNERS][3][VL_GIFT3_LANES];
    double sums[VL_ORTHOSCHEME_SUMS][VL_GIFT3_LANES];
} vl_gift3;

// Adds the vector of candidates from j on to a scan. The coordinates of `point` and `along` are VL_GIFT3_LANES apart.
// The ray reaches a plane at the time slack / speed, so the first hit has the largest speed / slack.
VL_INLINE void vl_gift3_scan_vector(const vl_candidates *near, int j, const float *point, const float *along,
                                    vl_i32x *best, vl_i32x *cleared) {
    vl_f32x slack = vl_f32x_load(near->offset + j), speed = slack;
    VL_UNROLL for (int k = 0; k < 3; k++) {
        vl_f32x normal = vl_f32x_load(near->normal[k] + j);
        slack -= normal * point[k * VL_GIFT3_LANES];
        if (along) speed = k ? speed + normal * along[k * VL_GIFT3_LANES] : normal * along[0];
    }
    // The candidates' offsets already allow for the margin.
    *cleared = vl_i32x_count_less(*cleared, vl_f32x_all(0), slack);
    if (along) {
        vl_f32x positive = vl_f32x_max(slack, vl_f32x_all(VL_GIFT3_SLACK_FLOOR));
        *best = vl_i32x_max(*best, vl_f32x_tag(speed * vl_f32x_approximate_inverse(positive), j));
    }
}

// Returns the number of planes that `point` is not surely before. Unless `along` and `hit` are NULL, it also shoots a
// ray from the point, and sets `hit` to the first plane in its way or to VL_NO_PLANE.
VL_INLINE int vl_gift3_scan(const vl_candidates *near, const float *point, const float *along, int *hit) {
    vl_i32x best = vl_i32x_all(0), cleared = best;
    int j = 0;
    VL_ASSUME(!hit == !along);
    VL_UNROLL_ALL for (; j < VL_GIFT3_UNROLLED; j += VL_F32_LANES)
        vl_gift3_scan_vector(near, j, point, along, &best, &cleared);
    for (; VL_UNLIKELY(j < near->count); j += VL_F32_LANES)
        vl_gift3_scan_vector(near, j, point, along, &best, &cleared);
    if (hit) {
        // The ray hits nothing if no quotient is positive, or if a NaN has made the padding win.
        int32_t tag = vl_i32x_largest(best);
        bool missed = (tag <= VL_TAG_INDEX) | ((tag & VL_TAG_INDEX) >= near->count);
        *hit = missed ? VL_NO_PLANE : tag & VL_TAG_INDEX;
    }
    return j - vl_i32x_sum(cleared);
}

// The site or the wall that a candidate stands for.
VL_INLINE vl_plane_id vl_gift3_plane_id(const vl_gift3_lane *cell, int plane) {
    VL_ASSERT(plane >= 0 && plane < cell->near.count);
    return VL_UNLIKELY(plane >= cell->sites) ? vl_plane_id_of(-1 - cell->walls[plane - cell->sites], VL_HOME_IMAGE)
                                             : vl_candidates_plane_id(&cell->near, plane);
}

// Makes a plane the k-th of the lane's newest corner, and computes its foot in double precision from the sites' own
// coordinates.
VL_INLINE void vl_gift3_fetch_plane(vl_gift3 *batch, const vl_tree *tree, int lane, int plane, int k, bool weighted) {
    const vl_gift3_lane *cell = &batch->lanes[lane];
    int32_t entry = lane * VL_GIFT3_PLANES + plane;
    batch->newest[k][lane] = entry;
    vl_plane_foot(batch->feet[entry].v, tree, &cell->frame, vl_gift3_plane_id(cell, plane), cell->near.scale, weighted);
}

// Appends the walls nearby to the candidates, each followed by padding. Returns false unless the site is well inside.
VL_INLINE bool vl_gift3_add_walls(vl_gift3_lane *cell, const vl_tree *tree, float margin) {
    vl_candidates *near = &cell->near;
    cell->sites = near->count;
    VL_UNROLL for (int wall = 0; wall < 6; wall++) {
        int axis = wall / 2;
        double position = (wall % 2 ? tree->high[axis] : tree->low[axis]) - cell->frame.site[axis];
        double distance = (wall % 2 ? position : -position) * near->scale;
        if (!VL_UNLIKELY(distance < VL_GIFT3_WALL_RANGE) || tree->periodic[axis]) continue;
        if (!(distance > VL_GIFT3_WALL_MARGINS * (double)margin)) return false;
        int j = near->count;
        near->count = j + 1;
        cell->walls[j - cell->sites] = wall;
        VL_UNROLL for (int k = 0; k < 3; k++) {
            vl_f32x_store(near->normal[k] + j + 1, vl_f32x_all(0));
            near->normal[k][j] = k == axis ? (float)(1 / (position * near->scale)) : 0.0F;
        }
        vl_f32x_store(near->offset + j + 1, vl_f32x_all(INFINITY));
        near->offset[j] = (float)(1 - margin / distance);
    }
    VL_ASSERT(near->count <= VL_GIFT3_PLANES);
    return true;
}

// Gives a lane the site in `slot`, and selects its candidates from the pool.
VL_INLINE void vl_gift3_select(vl_gift3 *batch, const vl_tree *tree, const vl_pool *pool, int lane, int32_t slot,
                               bool weighted) {
    vl_gift3_lane *cell = &batch->lanes[lane];
    vl_frame_of_site(&cell->frame, tree, slot, 3, weighted);
    cell->ends = 0;
    cell->far = 0;
    cell->near.count = vl_candidates_select(&cell->near, pool, &cell->frame, 3, weighted);
}

// Makes one of the three moves from the site to a first corner: to a face, within the face to an edge, and along the
// edge. The ray is kept in the rows that the corner will have. Returns false if it hits nothing.
VL_INLINE bool vl_gift3_approach(vl_gift3 *batch, const vl_tree *tree, int lane, int move, bool weighted) {
    // An arbitrary direction that no common lattice has, so that the rays do not run into ties.
    static const double generic[3] = {0.4472, 0.5774, 0.6831};
    float *point = &batch->rays[3][0][lane], *along = &batch->rays[0][0][lane];
    double direction[3] = {generic[0], generic[1], generic[2]}, origin[3] = {0, 0, 0};
    if (move > 0) {
        const double *other = move == 1 ? generic : batch->feet[batch->newest[1][lane]].v;
        vl_cross(batch->feet[batch->newest[0][lane]].v, other, direction);
    }
    VL_UNROLL for (int k = 0; k < 3; k++) {
        origin[k] = move > 0 ? point[k * VL_GIFT3_LANES] : 0.0;
        point[k * VL_GIFT3_LANES] = (float)origin[k];
        along[k * VL_GIFT3_LANES] = (float)direction[k];
    }
    int plane;
    vl_gift3_scan(&batch->lanes[lane].near, point, along, &plane);
    if (plane < 0) return false;
    vl_gift3_fetch_plane(batch, tree, lane, plane, move, weighted);
    batch->lanes[lane].planes[0][move] = (uint8_t)plane;

    // The next move starts where this ray meets the plane.
    const double *foot = batch->feet[batch->newest[move][lane]].v;
    double length = (foot[3] - vl_dot(foot, origin, 3)) / vl_dot(foot, direction, 3);
    VL_UNROLL for (int k = 0; k < 3; k++) point[k * VL_GIFT3_LANES] = (float)(origin[k] + length * direction[k]);
    return true;
}

// Places corner `step` of the `active` lanes, sets the rays that leave it, and adds its orthoschemes. Returns the lanes
// whose corners are fit for the point-in-cell test, and in `within_reach` those for which a scan is the whole test.
VL_INLINE unsigned vl_gift3_place_corners(vl_gift3 *batch, int step, unsigned active, double reach,
                                          unsigned *within_reach) {
    unsigned testable = 0;
    *within_reach = 0;
    for (int lane = 0; lane < VL_GIFT3_LANES; lane += VL_F64_LANES) {
        unsigned wanted = active >> lane & vl_f64x_first(VL_F64_LANES);
        if (!wanted) continue;
        vl_corner_batch corners;
        VL_UNROLL for (int p = 0; p < 3; p++)
            vl_f64x_transpose(batch->feet, batch->newest[p] + lane, 1, corners.feet[p]);
        unsigned sound = vl_corner_batch_place(&corners);
        VL_UNROLL for (int k = 0; k < 3; k++) {
            vl_f64x_store_floats(batch->rays[4 * step + 3][k] + lane, corners.corner[k]);
            // Every corner but the first was reached along the edge that leaves its third plane, which needs no ray.
            VL_UNROLL for (int p = 0; p < 3; p++) {
                if (p < 2 || step == 0)
                    vl_f64x_store_floats(batch->rays[4 * step + p][k] + lane, corners.lines[p][k] * -corners.sign);
            }
        }
        testable |= (wanted & sound & vl_f64x_less(corners.square, vl_f64x_all(VL_GIFT3_MAX_CORNER_SQUARE))) << lane;
        *within_reach |= vl_f64x_less(corners.square, vl_f64x_all(reach * reach)) << lane;

        vl_f64x sums[VL_ORTHOSCHEME_SUMS];
        VL_UNROLL for (int k = 0; k < VL_ORTHOSCHEME_SUMS; k++) sums[k] = vl_f64x_load(batch->sums[k] + lane);
        vl_corner_batch_add(&corners, corners.sign, sums);
        VL_UNROLL for (int k = 0; k < VL_ORTHOSCHEME_SUMS; k++)
            vl_f64x_store_some(batch->sums[k] + lane, wanted, sums[k]);
    }
    return testable;
}

VL_INLINE void vl_gift3_edge_set(vl_gift3_edge *edge, unsigned a, unsigned b, unsigned departed, unsigned ray) {
    edge->planes[0] = (uint8_t)a;
    edge->planes[1] = (uint8_t)b;
    edge->departed = (uint8_t)departed;
    edge->ray = (uint8_t)ray;
}

// Opens the three edges of the first corner. Edge p leaves plane p, and lies on the other two.
VL_INLINE void vl_gift3_open_first_edges(vl_gift3_lane *cell) {
    const unsigned all_three = 7;
    const uint8_t *planes = cell->planes[0];
    memset(cell->open_on, 0, (size_t)cell->near.count * sizeof *cell->open_on);
    VL_UNROLL for (int p = 0; p < 3; p++) {
        vl_gift3_edge_set(&cell->edges[p], planes[(p + 1) % 3], planes[(p + 2) % 3], planes[p], (unsigned)p);
        cell->open_on[planes[p]] = all_three ^ 1U << p;
    }
    cell->open = all_three;
    cell->followed = 0;
}

// Ends the followed edge, which lies on the planes a and b, at plane c in the new corner `step`. Each of the corner's
// other two edges is closed if it was open, and is opened otherwise. Returns the open edges.
VL_NOINLINE uint32_t vl_gift3_add_corner(vl_gift3_lane *cell, unsigned c, unsigned step) {
    VL_ASSERT(step < VL_GIFT3_CORNERS && cell->open >> cell->followed & 1);
    unsigned a = cell->edges[cell->followed].planes[0], b = cell->edges[cell->followed].planes[1];
    uint32_t followed = 1U << cell->followed;
    uint32_t open = cell->open ^ followed;
    uint32_t on_a = cell->open_on[a] ^ followed, on_b = cell->open_on[b] ^ followed, on_c = cell->open_on[c];

    // Both edges are written to the lowest free entries, whether they turn out to be needed or not.
    uint32_t first_free = ~open & (open + 1);
    uint32_t second_free = ~(open | first_free) & ((open | first_free) + 1);
    VL_ASSERT(first_free && second_free);
    cell->planes[step][0] = (uint8_t)a;
    cell->planes[step][1] = (uint8_t)b;
    cell->planes[step][2] = (uint8_t)c;
    vl_gift3_edge_set(&cell->edges[vl_lowest_bit(first_free)], a, c, b, 4 * step + 1);
    vl_gift3_edge_set(&cell->edges[vl_lowest_bit(second_free)], b, c, a, 4 * step);

    // An edge's bit is that of the open edge on both of its planes, or else that of its new entry, so that toggling the
    // bit closes or opens it. Masks take the place of branches, which could not be predicted.
    uint32_t edge_ac = on_a & on_c, edge_bc = on_b & on_c;
    edge_ac |= first_free & -(uint32_t)!edge_ac;
    edge_bc |= second_free & -(uint32_t)!edge_bc;
    cell->open_on[a] = on_a ^ edge_ac;
    cell->open_on[b] = on_b ^ edge_bc;
    cell->open_on[c] = on_c ^ edge_ac ^ edge_bc;
    cell->open = open ^ edge_ac ^ edge_bc;

    // The next ray leaves this corner if it has opened an edge, and so tests it. The top bit stands in for no edge.
    uint32_t opened = cell->open & ~open;
    uint32_t next = opened | (cell->open & -(uint32_t)!opened);
    cell->ends |= (uint64_t)!opened << step;
    cell->followed = (uint32_t)vl_lowest_bit(next | 1U << (VL_GIFT3_EDGES - 1));
    return cell->open;
}

// One gift-wrapping step: shoots a ray from the followed edge's known corner along the edge, and returns the first
// plane hit. The same scan is that corner's point-in-cell test. Returns VL_NO_PLANE to decline the cell.
VL_INLINE int vl_gift3_shoot_ray(const vl_gift3 *batch, int lane) {
    const vl_gift3_lane *cell = &batch->lanes[lane];
    const vl_gift3_edge *edge = &cell->edges[cell->followed];
    const float *corner = batch->rays[edge->ray | 3][0] + lane, *direction = batch->rays[edge->ray][0] + lane;
    int hit;
    int not_cleared = vl_gift3_scan(&cell->near, corner, direction, &hit);

    // The corner lies on three planes. A fourth within the error bound may cut it off.
    if (not_cleared != 3) return VL_NO_PLANE;

    // Rounding can report the plane that the edge is leaving. That would give the same corner again, which would pass
    // its test and be taken for the other end of the edge.
    if (hit == edge->departed) return VL_NO_PLANE;
    return hit;
}

// Finds the planes of corner `step` in the `active` lanes. Returns the lanes that have such a corner, and adds to
// `closing` those in which it closes the last open edge.
VL_INLINE unsigned vl_gift3_advance(vl_gift3 *batch, const vl_tree *tree, unsigned active, unsigned step, bool weighted,
                                    unsigned *closing) {
    int hits[VL_GIFT3_LANES];
    VL_EACH_LANE(lane, active) hits[lane] = vl_gift3_shoot_ray(batch, lane);
    VL_EACH_LANE(lane, active) {
        vl_gift3_lane *cell = &batch->lanes[lane];
        // A corner needs two free entries for its edges, which it surely has while the last two are free.
        if (VL_UNLIKELY(hits[lane] < 0 || cell->open >> (VL_GIFT3_EDGES - 2))) {
            active ^= 1U << lane;
            continue;
        }
        uint32_t open = vl_gift3_add_corner(cell, (unsigned)hits[lane], step);
        *closing |= (unsigned)!open << lane;
        VL_UNROLL for (int k = 0; k < 2; k++) batch->newest[k][lane] = lane * VL_GIFT3_PLANES + cell->planes[step][k];
        vl_gift3_fetch_plane(batch, tree, lane, hits[lane], 2, weighted);
    }
    return active;
}

// Tests a corner against the whole tree. Only the cell's own site and those of the corner's bisectors may come near it.
VL_NOINLINE bool vl_gift3_query_tree(const vl_gift3 *batch, const vl_tree *tree, int lane, int corner) {
    const vl_gift3_lane *cell = &batch->lanes[lane];
    double point[3], radius = 1 / cell->near.scale;
    int own_sites = 1;
    VL_UNROLL for (int k = 0; k < 3; k++) {
        point[k] = batch->rays[4 * corner + 3][k][lane] * radius;
        own_sites += cell->planes[corner][k] < cell->sites;
    }
    return vl_corner_is_clear(tree, &cell->frame, point, VL_FAR_CORNER_ERROR * radius, own_sites, 3);
}

// Completes the proof of a cell that has no open edge. It scans the corners that no ray has left, and asks the tree
// about those that are beyond the reach of a scan.
VL_INLINE bool vl_gift3_test_remaining(const vl_gift3 *batch, const vl_tree *tree, int lane, vl_counts *counts) {
    const vl_gift3_lane *cell = &batch->lanes[lane];
    bool passed = true;
    counts->tests += vl_count_bits(cell->ends);
    for (uint64_t ends = cell->ends; ends; ends &= ends - 1)
        passed &= vl_gift3_scan(&cell->near, batch->rays[4 * vl_lowest_bit(ends) + 3][0] + lane, NULL, NULL) == 3;
    for (uint64_t far = cell->far; far && passed; far &= far - 1) {
        counts->queries++;
        passed = vl_gift3_query_tree(batch, tree, lane, vl_lowest_bit(far));
    }
    return passed;
}

// Whether the 3D paths can prove cells from this pool. It must be complete and not tiny, and a corner within the range
// of the walls must be within half a period of its site.
VL_INLINE bool vl_gift3_pool_is_usable(const vl_tree *tree, const vl_pool *pool) {
    bool usable = pool->complete && pool->scale * VL_GIFT3_MIN_POOL_RADIUS < 1;
    VL_UNROLL for (int k = 0; k < 3; k++) {
        usable &= !tree->periodic[k] || (tree->high[k] - tree->low[k]) * pool->scale > 2 * VL_GIFT3_WALL_RANGE;
    }
    return usable;
}

// Computes the cells of `count` slots, for which the usable `pool` was gathered. Returns the lanes that it finished.
VL_INLINE unsigned vl_gift_wrap_3d(vl_gift3 *batch, const vl_tree *tree, const vl_pool *pool, const int32_t *slots,
                                   int count, bool weighted, vl_fast_cells *out, vl_counts *counts) {
    VL_ASSERT(count >= 1 && count <= VL_GIFT3_LANES);
    unsigned active = 0, finished = 0;

    // All lanes select before any turns its candidates into planes, so that those loads do not wait for the stores.
    for (int lane = 0; lane < count; lane++) vl_gift3_select(batch, tree, pool, lane, slots[lane], weighted);
    for (int lane = 0; lane < count; lane++) {
        vl_gift3_lane *cell = &batch->lanes[lane];
        vl_candidates_finish(&cell->near, pool, tree, &cell->frame, vl_cell_kind_of(3, 3, false), weighted);
        bool has_all_candidates = cell->near.reach > 0;
        active |= (unsigned)(has_all_candidates && vl_gift3_add_walls(cell, tree, pool->margin)) << lane;
    }

    // Find the planes of a first corner.
    VL_UNROLL for (int move = 0; move < 3; move++) {
        VL_EACH_LANE(lane, active) active ^= (unsigned)!vl_gift3_approach(batch, tree, lane, move, weighted) << lane;
    }
    VL_EACH_LANE(lane, active) vl_gift3_open_first_edges(&batch->lanes[lane]);
    memset(batch->sums, 0, sizeof batch->sums);

    // Each step places a corner in every active lane, and finds the planes of the next.
    for (unsigned step = 0, closing = 0; active;) {
        unsigned within_reach;
        active = vl_gift3_place_corners(batch, (int)step, active, vl_scan_reach(pool), &within_reach);
        VL_EACH_LANE(lane, active & ~within_reach) batch->lanes[lane].far |= (uint64_t)1 << step;
        finished |= active & closing;
        active &= ~closing;
        step++;
        if (step == VL_GIFT3_CORNERS) break;
        counts->tests += vl_count_bits(active);
        active = vl_gift3_advance(batch, tree, active, step, weighted, &closing);
    }

    int faces = 0;
    VL_EACH_LANE(lane, finished) {
        if (!vl_gift3_test_remaining(batch, tree, lane, counts)) {
            finished ^= 1U << lane;
            continue;
        }
        // The last corner opened no edge, so it is the highest of the ends.
        int corner_count = vl_highest_bit(batch->lanes[lane].ends) + 1;
        VL_ASSERT(corner_count >= 4 && corner_count % 2 == 0);
        out->corner_count[lane] = corner_count;
        faces += vl_polyhedron_face_count(corner_count);
        vl_orthoschemes_finish(&batch->sums[0][lane], VL_GIFT3_LANES, 1 / pool->scale, lane, out);
    }
    vl_count_batch(counts, VL_PATH_GIFT_WRAP_3D, finished, faces);
    return finished;
}

// The distance from a finished cell's site to its farthest corner, in the domain's units and to single precision.
VL_INLINE double vl_gift3_radius(const vl_gift3 *batch, int lane, const vl_fast_cells *cells) {
    double square = 0;
    for (int c = 0; c < cells->corner_count[lane]; c++) {
        double corner[3];
        VL_UNROLL for (int k = 0; k < 3; k++) corner[k] = batch->rays[4 * c + 3][k][lane];
        square = vl_max(square, vl_dot(corner, corner, 3));
    }
    return sqrt(square) / batch->lanes[lane].near.scale;
}

#endif
