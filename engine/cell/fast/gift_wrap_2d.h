// The cells of a 2D box by gift wrapping (the edge search of the paper's Algorithm 1), batched over SIMD lanes.
// cell/fast/box_paths.h calls it.
//
// A cell starts on its nearest bisector. Each step shoots a ray counterclockwise along the current bisector. The first
// bisector that the ray hits is the next edge, and the two meet in the next corner. The ray is shot in single precision
// and is only a guess, but the scan of the candidates that shoots the ray from a corner is also that corner's
// point-in-cell test. Nothing is clipped: once the first bisector is hit again, the proved corners are the cell.
// The cells of a batch advance together, which hides the latency of each scan and lets corners be placed in vectors.
//
// It declines a cell that comes near a wall or half a period, has a near tie or an ill-conditioned corner, is cut by a
// site that is no candidate, does not contain its site, or has too many corners or candidates.
#ifndef VL_CELL_FAST_GIFT_WRAP_2D_H
#define VL_CELL_FAST_GIFT_WRAP_2D_H

#include "cell/fast/batch.h"
#include "cell/side_test.h"

enum {
    VL_GIFT2_LANES = VL_BATCH_LANES,
    VL_GIFT2_CORNERS = VL_BATCH_CORNERS,
    // The padding that is always written after the candidates, which as a rule fills the unrolled part of a scan.
    VL_GIFT2_PADDING = VL_F32_LANES == 1 ? 1 : 32,
    // The candidates that a scan reads without a loop: whole vectors, and a few more than vl_candidates_wanted.
    VL_GIFT2_UNROLLED = VL_F32_LANES == 1   ? 0
                        : VL_F32_LANES == 8 ? 40
                                            : 48
};

// The bisectors are shifted outward by this many margins. A point of the cell then has a positive slack to each of
// them, its own included, so that a ray can divide by the slack.
#define VL_GIFT2_SHIFT_MARGINS 2

// A point is surely before a shifted bisector if its slack is at least this many margins: two for the shift, an eighth
// for the rounding of the shift, and one for the rounding of the power difference.
#define VL_GIFT2_CLEAR_MARGINS 3.125F

// The least determinant of a corner, as a fraction of the product of its normals' 1-norms. By the bound in
// cell/predicates.h, the corner's relative error is then about 2^-36, far less than its rounding to a float.
#define VL_GIFT2_MIN_DETERMINANT 0x1p-10

// The least determinant in the domain's units. The cell's area is of that order, and its energy of the order of the
// square, which must not underflow.
#define VL_GIFT2_UNDERFLOW 0x1p-400

// The largest squared distance of a corner from its site, as a multiple of the squared reach of a scan.
#define VL_GIFT2_MAX_CORNER_SQUARE 2

// Corners are tested against the walls only if a site is within this multiple of the reach of one. It must exceed the
// square root of VL_GIFT2_MAX_CORNER_SQUARE.
#define VL_GIFT2_WALL_RANGE 1.5

// How far inside the walls a corner must be, as a fraction of the reach. It is far more than the corner's error.
#define VL_GIFT2_WALL_CLEARANCE 0x1p-20

// Both coordinates of a padding candidate, in the pool's units. It is too far away to come near a corner.
#define VL_GIFT2_PADDING_POSITION 0x1p20F

// A bisector that passes through or behind the site is ranked as if it had this offset, whose square is still a normal
// float. The ranking only chooses where to start, and proves nothing.
#define VL_GIFT2_RANKING_FLOOR 0x1p-40F

// A bisector in each lane, relative to the lane's site: the cell's side is normal . x <= offset.
typedef struct vl_gift2_lane_planes {
    double normal[2][VL_GIFT2_LANES], offset[VL_GIFT2_LANES];
} vl_gift2_lane_planes;

// The scratch of a batch. Its candidates are bisectors in the pool's units. Unlike those of the clipper, they are not
// divided by the squared distance between the sites.
typedef struct vl_gift2 {
    vl_pool part; // the part of the pool that the current few lanes select from
    vl_candidates near[VL_GIFT2_LANES];
    vl_gift2_lane_planes planes[2]; // the last two bisectors, by the parity of the step
    double site[2][VL_GIFT2_LANES], weight[VL_GIFT2_LANES];
    float point[2][VL_GIFT2_LANES];                   // the origin of the next ray, which its scan also tests
    float along[2][VL_GIFT2_LANES];                   // the direction of that ray
    int32_t hit[VL_GIFT2_LANES];                      // the candidate that the last ray hit
    int32_t first_edge[VL_GIFT2_LANES];               // the candidate on which the cell started
    int32_t onward[VL_GIFT2_CORNERS][VL_GIFT2_LANES]; // the candidate whose edge starts at each corner
    double reach;                                     // vl_scan_reach, in the domain's units
    unsigned far[VL_GIFT2_CORNERS];                   // the lanes in which each corner is beyond that reach
    bool near_wall;                                   // whether corners must be tested against the walls
} vl_gift2;

// Writes a vector of padding from candidate j on.
VL_INLINE void vl_gift2_pad(vl_candidates *near, int j, bool weighted) {
    VL_UNROLL for (int k = 0; k < 2; k++) vl_f32x_store(near->normal[k] + j, vl_f32x_all(VL_GIFT2_PADDING_POSITION));
    if (weighted) vl_f32x_store(near->offset + j, vl_f32x_all(0));
}

// Gives a lane the site in `slot`, and selects its candidates from the batch's part of the pool.
VL_INLINE void vl_gift2_select(vl_gift2 *batch, const vl_tree *tree, const vl_pool *pool, int lane, int32_t slot,
                               bool weighted) {
    vl_candidates *near = &batch->near[lane];
    vl_frame frame;
    vl_frame_of_site(&frame, tree, slot, 2, weighted);
    batch->weight[lane] = frame.weight;
    VL_UNROLL for (int k = 0; k < 2; k++) batch->site[k][lane] = frame.site[k];
    int count = vl_candidates_select(near, &batch->part, &frame, 2, weighted);
    near->count = count;
    near->images = pool->images;
    VL_UNROLL for (int pad = 0; pad < VL_GIFT2_PADDING; pad += VL_F32_LANES) vl_gift2_pad(near, count + pad, weighted);
    for (int j = count + VL_GIFT2_PADDING; VL_UNLIKELY(j < VL_GIFT2_UNROLLED); j += VL_F32_LANES)
        vl_gift2_pad(near, j, weighted);
}

// Turns a lane's candidates into shifted bisectors, and takes the nearest as the first edge: the foot of the
// perpendicular from the site to it is on the cell. Returns false if there is no candidate, or if some did not fit.
VL_INLINE bool vl_gift2_choose_first_edge(vl_gift2 *batch, int lane, float margin, bool weighted) {
    vl_candidates *near = &batch->near[lane];
    vl_i32x best = vl_i32x_all(0);
    int count = near->count;
    for (int j = 0; j < VL_GIFT2_UNROLLED || j < count; j += VL_F32_LANES) {
        vl_f32x x = vl_f32x_load(near->normal[0] + j);
        vl_f32x y = vl_f32x_load(near->normal[1] + j);
        vl_f32x square = x * x + y * y;
        vl_f32x offset = 0.5F * (weighted ? square - vl_f32x_load(near->offset + j) : square);
        vl_f32x positive = vl_f32x_max(offset, vl_f32x_all(VL_GIFT2_RANKING_FLOOR));
        vl_f32x_store(near->offset + j, offset + VL_GIFT2_SHIFT_MARGINS * margin);
        // The rank is the inverse of the squared distance from the site to the bisector.
        best = vl_i32x_max(best, vl_f32x_tag(square * vl_f32x_approximate_inverse(positive * positive), j));
    }
    int nearest = vl_i32x_largest(best) & VL_TAG_INDEX;
    batch->first_edge[lane] = nearest;
    batch->hit[lane] = nearest;
    return count < VL_CANDIDATE_CAPACITY && nearest < count;
}

// Adds the vector of candidates from j on to a scan. The ray reaches a bisector at the time slack / speed, so the first
// hit has the largest speed / slack.
VL_INLINE void vl_gift2_scan_vector(const vl_gift2 *batch, int lane, int j, vl_f32x least_slack, vl_i32x *best,
                                    vl_i32x *not_cleared) {
    const vl_candidates *near = &batch->near[lane];
    vl_f32x x = vl_f32x_load(near->normal[0] + j);
    vl_f32x y = vl_f32x_load(near->normal[1] + j);
    vl_f32x slack = vl_f32x_load(near->offset + j) - x * batch->point[0][lane] - y * batch->point[1][lane];
    vl_f32x speed = x * batch->along[0][lane] + y * batch->along[1][lane];
    *not_cleared = vl_i32x_count_less(*not_cleared, slack, least_slack);
    *best = vl_i32x_max(*best, vl_f32x_tag(speed * vl_f32x_approximate_inverse(slack), j));
}

// Shoots a lane's ray, and stores the first candidate that it hits. Returns the number of bisectors that the ray's
// origin is not surely before.
VL_INLINE int vl_gift2_shoot_ray(vl_gift2 *batch, int lane, float margin) {
    vl_i32x best = vl_i32x_all(0), not_cleared = best;
    vl_f32x least_slack = vl_f32x_all(VL_GIFT2_CLEAR_MARGINS * margin);
    int j = 0, count = batch->near[lane].count;
    VL_UNROLL for (; j < VL_GIFT2_UNROLLED; j += VL_F32_LANES)
        vl_gift2_scan_vector(batch, lane, j, least_slack, &best, &not_cleared);
    for (; VL_UNLIKELY(j < count); j += VL_F32_LANES)
        vl_gift2_scan_vector(batch, lane, j, least_slack, &best, &not_cleared);
    // A ray that meets no candidate may hit the padding. Any candidate then serves, as its corner will fail a test.
    int hit = vl_i32x_largest(best) & VL_TAG_INDEX;
    batch->hit[lane] = hit < count ? hit : 0;
    return vl_i32x_sum(not_cleared);
}

// Fetches the normal of the bisector that a lane has hit, in double precision from the sites' own coordinates. The
// offset holds the difference of the weights until vl_gift2_finish_planes.
VL_INLINE void vl_gift2_fetch_plane(const vl_gift2 *batch, const vl_tree *tree, int lane, bool weighted,
                                    vl_gift2_lane_planes *planes) {
    VL_ASSERT(batch->hit[lane] < batch->near[lane].count);
    vl_plane_id plane_id = vl_candidates_plane_id(&batch->near[lane], batch->hit[lane]);
    double site[3] = {batch->site[0][lane], batch->site[1][lane], 0}, normal[3];
    vl_tree_offset(tree, site, plane_id, 2, normal);
    VL_UNROLL for (int k = 0; k < 2; k++) planes->normal[k][lane] = normal[k];
    if (weighted) planes->offset[lane] = batch->weight[lane] - tree->weight[plane_id.slot];
}

// Computes the offsets of the fetched bisectors in a vector of lanes, and loads the normal and the offset into `plane`.
VL_INLINE void vl_gift2_finish_planes(vl_gift2_lane_planes *planes, int lane, bool weighted, vl_f64x *plane) {
    VL_UNROLL for (int k = 0; k < 2; k++) plane[k] = vl_f64x_load(planes->normal[k] + lane);
    plane[2] = 0.5 * (plane[0] * plane[0] + plane[1] * plane[1] +
                      (weighted ? vl_f64x_load(planes->offset + lane) : vl_f64x_all(0)));
    vl_f64x_store(planes->offset + lane, plane[2]);
}

// Sets the next rays of a vector of lanes: from `point`, counterclockwise along `plane`.
VL_INLINE void vl_gift2_set_rays(vl_gift2 *batch, int lane, double scale, const vl_f64x *point, const vl_f64x *plane) {
    VL_UNROLL for (int k = 0; k < 2; k++) {
        vl_f64x_store_floats(batch->point[k] + lane, point[k] * scale);
        vl_f64x_store_floats(batch->along[k] + lane, plane[1 - k] * (k ? scale : -scale));
    }
}

// Whether a wall, or half a period, is within `radius` of the site of one of the first `count` lanes.
VL_INLINE bool vl_gift2_near_wall(const vl_gift2 *batch, const vl_tree *tree, int count, double radius) {
    unsigned near = 0;
    VL_UNROLL for (int k = 0; k < 2; k++) {
        near |= tree->high[k] - tree->low[k] < 2 * radius;
        for (int lane = 0; !tree->periodic[k] && lane < VL_GIFT2_LANES; lane += VL_F64_LANES) {
            vl_f64x site = vl_f64x_load(batch->site[k] + lane);
            near |= vl_f64x_less(vl_f64x_min(site - tree->low[k], tree->high[k] - site), vl_f64x_all(radius)) << lane;
        }
    }
    return near & ((1U << count) - 1);
}

// The lanes of a vector whose corners are well inside the walls, and within half a period of their sites.
VL_INLINE unsigned vl_gift2_inside_walls(const vl_gift2 *batch, const vl_tree *tree, int lane, double reach,
                                         const vl_f64x *corner) {
    vl_f64x beyond = vl_f64x_all(-INFINITY);
    VL_UNROLL for (int k = 0; k < 2; k++) {
        vl_f64x site = vl_f64x_load(batch->site[k] + lane);
        beyond = vl_f64x_max(beyond, tree->periodic[k] ? vl_f64x_abs(corner[k]) - 0.5 * (tree->high[k] - tree->low[k])
                                                       : vl_f64x_max((tree->low[k] - site) - corner[k],
                                                                     corner[k] - (tree->high[k] - site)));
    }
    return vl_f64x_less(beyond, vl_f64x_all(-VL_GIFT2_WALL_CLEARANCE * reach));
}

// Places corner `step` of every lane where its last two bisectors meet, and sets the rays that leave it. Returns the
// lanes whose corners are fit for the point-in-cell test.
VL_INLINE unsigned vl_gift2_place_corners(vl_gift2 *batch, const vl_tree *tree, const vl_pool *pool, int step,
                                          bool weighted, vl_fast_cells *out) {
    const vl_gift2_lane_planes *previous = &batch->planes[step & 1];
    double reach = batch->reach;
    unsigned testable = 0, within_reach = 0;
    for (int lane = 0; lane < VL_GIFT2_LANES; lane += VL_F64_LANES) {
        // Cramer's rule for the previous bisector a and the new bisector b.
        vl_f64x a[3] = {vl_f64x_load(previous->normal[0] + lane), vl_f64x_load(previous->normal[1] + lane),
                        vl_f64x_load(previous->offset + lane)};
        vl_f64x b[3];
        vl_gift2_finish_planes(&batch->planes[~step & 1], lane, weighted, b);
        vl_f64x determinant = a[0] * b[1] - a[1] * b[0];
        vl_f64x inverse = 1.0 / determinant;
        vl_f64x corner[2] = {(a[2] * b[1] - a[1] * b[2]) * inverse, (a[0] * b[2] - a[2] * b[0]) * inverse};

        // The boundary must make a well-conditioned left turn, and have the site on its inner side.
        vl_f64x norms = (vl_f64x_abs(a[0]) + vl_f64x_abs(a[1])) * (vl_f64x_abs(b[0]) + vl_f64x_abs(b[1]));
        unsigned sound = vl_f64x_less(VL_GIFT2_MIN_DETERMINANT * norms + VL_GIFT2_UNDERFLOW, determinant);
        sound &= vl_f64x_less(vl_f64x_all(0), b[2]);

        // The walls are no candidates, so the corner must stay clear of them.
        vl_f64x square = corner[0] * corner[0] + corner[1] * corner[1];
        within_reach |= vl_f64x_less(square, vl_f64x_all(reach * reach)) << lane;
        sound &= vl_f64x_less(square, vl_f64x_all(VL_GIFT2_MAX_CORNER_SQUARE * reach * reach));
        if (VL_UNLIKELY(batch->near_wall)) sound &= vl_gift2_inside_walls(batch, tree, lane, reach, corner);
        testable |= sound << lane;

        VL_UNROLL for (int k = 0; k < 2; k++) vl_f64x_store(out->corners[step][k] + lane, corner[k]);
        vl_gift2_set_rays(batch, lane, pool->scale, corner, b);
    }
    batch->far[step] = ~within_reach;
    return testable;
}

// Integrates each polygon over the fan of triangles from its site. A lane that has fewer than `steps` corners repeats
// its first, which adds triangles of no area.
VL_INLINE void vl_gift2_integrate(vl_fast_cells *cells, int steps) {
    for (int lane = 0; lane < VL_GIFT2_LANES; lane += VL_F64_LANES) {
        double corner_counts[VL_F64_LANES];
        for (int k = 0; k < VL_F64_LANES; k++) corner_counts[k] = cells->corner_count[lane + k];
        vl_f64x start[2] = {vl_f64x_load(cells->corners[0][0] + lane), vl_f64x_load(cells->corners[0][1] + lane)};
        vl_f64x measure = vl_f64x_all(0), energy = measure, moment[2] = {measure, measure};
        vl_f64x a[2] = {start[0], start[1]};
        for (int step = 1; step <= steps; step++) {
            vl_f64x corners_left = vl_f64x_load(corner_counts) - step;
            vl_f64x b[2], squares = vl_f64x_all(0);
            VL_UNROLL for (int k = 0; k < 2; k++) {
                b[k] = step < steps
                           ? vl_f64x_select(corners_left, vl_f64x_load(cells->corners[step][k] + lane), start[k])
                           : start[k];
            }
            vl_f64x twice_area = a[0] * (b[1] - a[1]) - a[1] * (b[0] - a[0]);
            VL_UNROLL for (int k = 0; k < 2; k++) {
                moment[k] += twice_area * (a[k] + b[k]);
                squares += a[k] * (a[k] + b[k]) + b[k] * b[k];
                a[k] = b[k];
            }
            measure += twice_area;
            energy += twice_area * squares;
        }
        vl_f64x_store(cells->measure + lane, measure * 0.5);
        vl_f64x_store(cells->energy + lane, energy * (1.0 / 12));
        VL_UNROLL for (int k = 0; k < 2; k++) vl_f64x_store(cells->moment[k] + lane, moment[k] * (1.0 / 6));
    }
}

// Starts each lane at the foot of its nearest bisector, and shoots the first ray from there. Returns the lanes that
// could start.
VL_INLINE unsigned vl_gift2_start(vl_gift2 *batch, const vl_tree *tree, const vl_pool *pool, const int32_t *slots,
                                  int count, bool weighted) {
    unsigned active = 0;
    for (int lane = 0; lane < count; lane++) {
        if (lane % VL_PART == 0) vl_pool_narrow(&batch->part, pool, tree, slots + lane, count - lane, 2, weighted);
        vl_gift2_select(batch, tree, pool, lane, slots[lane], weighted);
    }
    for (int lane = 0; lane < count; lane++)
        active |= (unsigned)vl_gift2_choose_first_edge(batch, lane, pool->margin, weighted) << lane;
    batch->reach = vl_scan_reach(pool) / pool->scale;
    batch->near_wall = vl_gift2_near_wall(batch, tree, count, VL_GIFT2_WALL_RANGE * batch->reach);

    VL_EACH_LANE(lane, active) vl_gift2_fetch_plane(batch, tree, lane, weighted, &batch->planes[0]);
    for (int lane = 0; lane < VL_GIFT2_LANES; lane += VL_F64_LANES) {
        vl_f64x plane[3];
        vl_gift2_finish_planes(&batch->planes[0], lane, weighted, plane);
        vl_f64x fraction = plane[2] / (plane[0] * plane[0] + plane[1] * plane[1]);
        vl_f64x foot[2] = {fraction * plane[0], fraction * plane[1]};
        vl_gift2_set_rays(batch, lane, pool->scale, foot, plane);
    }
    // The foot is no corner, so this scan is not a test.
    VL_EACH_LANE(lane, active) vl_gift2_shoot_ray(batch, lane, pool->margin);
    return active;
}

// Tests a corner against the whole tree. Only three sites may come near it: the cell's own and those of its two edges.
VL_NOINLINE bool vl_gift2_query_tree(const vl_tree *tree, const vl_pool *pool, int32_t slot, double x, double y) {
    vl_frame frame;
    vl_frame_of_site(&frame, tree, slot, 2, tree->weight);
    return vl_corner_is_clear(tree, &frame, (double[]){x, y, 0}, VL_FAR_CORNER_ERROR / pool->scale, 3, 2);
}

// Computes the cells of `count` slots, for which the complete `pool` was gathered. Returns the lanes that it finished.
VL_INLINE unsigned vl_gift_wrap_2d(vl_gift2 *batch, const vl_tree *tree, const vl_pool *pool, const int32_t *slots,
                                   int count, bool weighted, vl_fast_cells *out, vl_counts *counts) {
    VL_ASSERT(count >= 1 && count <= VL_GIFT2_LANES);
    unsigned active = vl_gift2_start(batch, tree, pool, slots, count, weighted);
    unsigned finished = 0, any_far = 0;
    int step = 0, faces = 0;

    // Each step adds a corner to every active lane, until the lane closes its polygon or a corner fails.
    for (; active && step < VL_GIFT2_CORNERS; step++) {
        VL_ASSERT(step < VL_GIFT2_CORNERS && !(active & finished));
        unsigned closing = 0, passed = 0;
        VL_EACH_LANE(lane, active) {
            vl_gift2_fetch_plane(batch, tree, lane, weighted, &batch->planes[~step & 1]);
            closing |= (unsigned)(batch->hit[lane] == batch->first_edge[lane]) << lane;
            out->corner_count[lane] = step + 1;
            batch->onward[step][lane] = batch->hit[lane];
        }
        unsigned tested = active & vl_gift2_place_corners(batch, tree, pool, step, weighted, out);
        counts->tests += vl_count_bits(tested);
        // A corner lies on two bisectors. A third within the error bound may cut it off.
        VL_EACH_LANE(lane, tested) passed |= (unsigned)(vl_gift2_shoot_ray(batch, lane, pool->margin) == 2) << lane;
        batch->far[step] &= passed;
        any_far |= batch->far[step];
        finished |= passed & closing;
        faces += (step + 1) * vl_count_bits(passed & closing);
        active = passed & ~closing;
    }

    // A site that is no candidate may still take a corner that is beyond the reach of a scan.
    for (int c = 0; any_far & finished && c < step; c++) {
        VL_EACH_LANE(lane, batch->far[c] & finished) {
            counts->queries++;
            if (vl_gift2_query_tree(tree, pool, slots[lane], out->corners[c][0][lane], out->corners[c][1][lane]))
                continue;
            finished ^= 1U << lane;
            faces -= out->corner_count[lane];
        }
    }
    if (finished) vl_gift2_integrate(out, step);
    VL_EACH_LANE(lane, finished) VL_ASSERT(out->corner_count[lane] >= 3 && out->measure[lane] > 0);
    vl_count_batch(counts, VL_PATH_GIFT_WRAP_2D, finished, faces);
    return finished;
}

#endif
