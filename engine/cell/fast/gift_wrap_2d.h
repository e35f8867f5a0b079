// Cells of a 2D box, several in step, by following their edges (the paper's Algorithm 1).
//
// One scan of a cell's candidates is both the point-in-cell test of a corner and the search for the next bisector along
// the edge that leaves it. Nothing is clipped: once the walk is back at its first bisector, the proved corners are the
// cell. Going in step hides each scan's latency, and lets the corners be placed in vector lanes. This settles the usual
// cell; one that meets a wall or a near tie, is cut by a site beyond its candidates or does not hold its site goes to
// the clipper.
#ifndef VL_CELL_FAST_GIFT_WRAP_2D_H
#define VL_CELL_FAST_GIFT_WRAP_2D_H

#include "cell/candidates.h"
#include "cell/side_test.h"

enum {
    VL_GIFT2_LANES = 16,
    VL_GIFT2_CORNERS = 13,
    VL_GIFT2_PADDING = VL_F32_LANES == 1 ? 1 : 32,
    VL_GIFT2_UNROLLED = VL_F32_LANES == 1   ? 0
                        : VL_F32_LANES == 8 ? 40
                                            : 48 // candidates that a scan reads without a loop
};

// Runs the statement that follows for each lane of a mask, as the mask was at the start.
#define VL_EACH_LANE(lane, mask)                                                                                       \
    for (int32_t lanes_ = (int32_t)(mask), (lane); lanes_ && ((lane) = vl_lowest_bit((uint32_t)lanes_), true);         \
         lanes_ &= lanes_ - 1)

// Coordinates are from each cell's site. Only polygons have their corners here, counterclockwise.
typedef struct vl_fast_cells {
    double corners[VL_GIFT2_CORNERS][2][VL_GIFT2_LANES];
    double measure[VL_GIFT2_LANES], moment[3][VL_GIFT2_LANES], energy[VL_GIFT2_LANES];
    int32_t corner_count[VL_GIFT2_LANES];
} vl_fast_cells;

// A bisector in each lane: normal . x <= offset.
typedef struct vl_gift2_lane_planes {
    double normal[2][VL_GIFT2_LANES], offset[VL_GIFT2_LANES];
} vl_gift2_lane_planes;

// The cells' candidates are bisectors in the pool's units, which are not divided through as for the clipper.
typedef struct vl_gift2 {
    vl_pool part;
    vl_candidates near[VL_GIFT2_LANES];
    vl_gift2_lane_planes planes[2];
    double site[2][VL_GIFT2_LANES], weight[VL_GIFT2_LANES];
    float point[2][VL_GIFT2_LANES],
        along[2][VL_GIFT2_LANES]; // what the next scan tests, and the direction in which it searches
    int32_t winner[VL_GIFT2_LANES], first_winner[VL_GIFT2_LANES];
    int32_t onward[VL_GIFT2_CORNERS][VL_GIFT2_LANES]; // the candidate whose edge starts at each corner
    double reach;                                     // within which a scan is proof
    unsigned far[VL_GIFT2_CORNERS];                   // the lanes in which each corner is beyond that
    bool near_wall;
} vl_gift2;

// What a scan reads past the end is far away.
VL_INLINE void vl_gift2_lane_pad(vl_candidates *near, int j, bool weighted) {
    VL_UNROLL for (int k = 0; k < 2; k++) vl_f32x_store(near->normal[k] + j, vl_f32x_all(0x1p20F));
    if (weighted) vl_f32x_store(near->offset + j, vl_f32x_all(0));
}

VL_INLINE void vl_gift2_lane_select(vl_gift2 *lanes, const vl_tree *tree, const vl_pool *pool, int lane, int32_t slot,
                                    bool weighted) {
    vl_candidates *near = &lanes->near[lane];
    vl_frame frame;
    vl_frame_of_site(&frame, tree, slot, 2, weighted);
    lanes->weight[lane] = frame.weight;
    VL_UNROLL for (int k = 0; k < 2; k++) lanes->site[k][lane] = frame.site[k];
    int j = near->count = vl_candidates_select(near, &lanes->part, &frame, 2, weighted);
    near->images = pool->images;
    VL_UNROLL for (int pad = 0; pad < VL_GIFT2_PADDING; pad += VL_F32_LANES) vl_gift2_lane_pad(near, j + pad, weighted);
    for (j += VL_GIFT2_PADDING; VL_UNLIKELY(j < VL_GIFT2_UNROLLED); j += VL_F32_LANES)
        vl_gift2_lane_pad(near, j, weighted);
}

// Starts at the nearest bisector, whose foot is on the cell. False if it cannot. The bisectors are shifted out by
// two margins, so that a scan from a point of the cell divides only by positive numbers.
VL_INLINE bool vl_gift2_lane_begin(vl_gift2 *lanes, int lane, float margin, bool weighted) {
    vl_candidates *near = &lanes->near[lane];
    vl_i32x best = vl_i32x_all(0);
    int count = near->count;
    for (int j = 0; j < VL_GIFT2_UNROLLED || j < count; j += VL_F32_LANES) {
        vl_f32x x = vl_f32x_load(near->normal[0] + j), y = vl_f32x_load(near->normal[1] + j), square = x * x + y * y;
        vl_f32x offset = 0.5F * (weighted ? square - vl_f32x_load(near->offset + j) : square);
        vl_f32x positive = vl_f32x_max(offset, vl_f32x_all(0x1p-40F));
        vl_f32x_store(near->offset + j, offset + 2 * margin);
        best = vl_i32x_max(best, vl_f32x_tag(square * vl_f32x_approximate_inverse(positive * positive), j));
    }
    lanes->winner[lane] = lanes->first_winner[lane] = vl_i32x_largest(best) & 255;
    return count < VL_CANDIDATE_CAPACITY && lanes->winner[lane] < count;
}

VL_INLINE void vl_gift2_lane_scan_vector(const vl_gift2 *lanes, int lane, int j, vl_f32x error_bound, vl_i32x *best,
                                         vl_i32x *close) {
    const vl_candidates *near = &lanes->near[lane];
    vl_f32x x = vl_f32x_load(near->normal[0] + j), y = vl_f32x_load(near->normal[1] + j);
    vl_f32x slack = vl_f32x_load(near->offset + j) - x * lanes->point[0][lane] - y * lanes->point[1][lane];
    vl_f32x speed = x * lanes->along[0][lane] + y * lanes->along[1][lane];
    *close = vl_i32x_count_less(*close, slack, error_bound);
    *best = vl_i32x_max(*best, vl_f32x_tag(speed * vl_f32x_approximate_inverse(slack), j));
}

// Finds the first bisector from a lane's point in its direction. Returns how many the point is not surely before.
VL_INLINE int vl_gift2_lane_scan(vl_gift2 *lanes, int lane, float margin) {
    vl_i32x best = vl_i32x_all(0), close = best;
    vl_f32x error_bound = vl_f32x_all(3.125F * margin); // the bisectors' shift, its rounding, and the margin itself
    int j = 0, count = lanes->near[lane].count;
    VL_UNROLL for (; j < VL_GIFT2_UNROLLED; j += VL_F32_LANES)
        vl_gift2_lane_scan_vector(lanes, lane, j, error_bound, &best, &close);
    for (; VL_UNLIKELY(j < count); j += VL_F32_LANES)
        vl_gift2_lane_scan_vector(lanes, lane, j, error_bound, &best, &close);
    int winner = vl_i32x_largest(best) & 255;
    lanes->winner[lane] = winner < count ? winner : 0;
    return vl_i32x_sum(close);
}

// Takes a lane's winner from the sites' own coordinates. The offset holds the difference of the weights for now.
VL_INLINE void vl_gift2_lane_fetch(const vl_gift2 *lanes, const vl_tree *tree, int lane, bool weighted,
                                   vl_gift2_lane_planes *planes) {
    vl_plane_id plane_id = vl_candidates_plane_id(&lanes->near[lane], lanes->winner[lane]);
    double site[3] = {lanes->site[0][lane], lanes->site[1][lane], 0}, normal[3];
    vl_tree_offset(tree, site, plane_id, 2, normal);
    VL_UNROLL for (int k = 0; k < 2; k++) planes->normal[k][lane] = normal[k];
    if (weighted) planes->offset[lane] = lanes->weight[lane] - tree->weight[plane_id.slot];
}

// Finishes the fetched bisectors of some lanes, and loads them.
VL_INLINE void vl_gift2_finish(vl_gift2_lane_planes *planes, int lane, bool weighted, vl_f64x *plane) {
    VL_UNROLL for (int k = 0; k < 2; k++) plane[k] = vl_f64x_load(planes->normal[k] + lane);
    plane[2] = 0.5 * (plane[0] * plane[0] + plane[1] * plane[1] +
                      (weighted ? vl_f64x_load(planes->offset + lane) : vl_f64x_all(0)));
    vl_f64x_store(planes->offset + lane, plane[2]);
}

// Aims the next scan from `point` along the bisectors, counterclockwise.
VL_INLINE void vl_gift2_aim(vl_gift2 *lanes, int lane, double scale, const vl_f64x *point, const vl_f64x *plane) {
    VL_UNROLL for (int k = 0; k < 2; k++) {
        vl_f64x_store_floats(lanes->point[k] + lane, point[k] * scale);
        vl_f64x_store_floats(lanes->along[k] + lane, plane[1 - k] * (k ? scale : -scale));
    }
}

// Whether a cell of the lanes may reach a wall, or half a period.
VL_INLINE bool vl_gift2_near_wall(const vl_gift2 *lanes, const vl_tree *tree, int count, double radius) {
    unsigned near = 0;
    VL_UNROLL for (int k = 0; k < 2; k++) {
        near |= tree->high[k] - tree->low[k] < 2 * radius;
        for (int lane = 0; !tree->periodic[k] && lane < VL_GIFT2_LANES; lane += VL_F64_LANES) {
            vl_f64x site = vl_f64x_load(lanes->site[k] + lane);
            near |= vl_f64x_less(vl_f64x_min(site - tree->low[k], tree->high[k] - site), vl_f64x_all(radius)) << lane;
        }
    }
    return near & ((1U << count) - 1);
}

// Which corners are well inside the walls.
VL_INLINE unsigned vl_gift2_inside(const vl_gift2 *lanes, const vl_tree *tree, int lane, double reach,
                                   const vl_f64x *corner) {
    vl_f64x beyond = vl_f64x_all(-INFINITY);
    VL_UNROLL for (int k = 0; k < 2; k++) {
        vl_f64x site = vl_f64x_load(lanes->site[k] + lane);
        beyond = vl_f64x_max(beyond, tree->periodic[k] ? vl_f64x_abs(corner[k]) - 0.5 * (tree->high[k] - tree->low[k])
                                                       : vl_f64x_max((tree->low[k] - site) - corner[k],
                                                                     corner[k] - (tree->high[k] - site)));
    }
    return vl_f64x_less(beyond, vl_f64x_all(-0x1p-20 * reach));
}

// Puts corner `step` where the last two bisectors meet, and aims from there. Returns where it is fit to be tested.
VL_INLINE unsigned vl_gift2_turn(vl_gift2 *lanes, const vl_tree *tree, const vl_pool *pool, int step, bool weighted,
                                 vl_fast_cells *out) {
    const vl_gift2_lane_planes *from = &lanes->planes[step & 1];
    double reach = lanes->reach;
    unsigned fit = 0, near = 0;
    for (int lane = 0; lane < VL_GIFT2_LANES; lane += VL_F64_LANES) {
        vl_f64x a[3] = {vl_f64x_load(from->normal[0] + lane), vl_f64x_load(from->normal[1] + lane),
                        vl_f64x_load(from->offset + lane)},
                b[3];
        vl_gift2_finish(&lanes->planes[~step & 1], lane, weighted, b);
        vl_f64x determinant = a[0] * b[1] - a[1] * b[0], inverse = 1.0 / determinant;
        vl_f64x corner[2] = {(a[2] * b[1] - a[1] * b[2]) * inverse, (a[0] * b[2] - a[2] * b[0]) * inverse};
        // A left turn that is this well conditioned is off by far less than a float's rounding (see predicates.h).
        vl_f64x lengths = (vl_f64x_abs(a[0]) + vl_f64x_abs(a[1])) * (vl_f64x_abs(b[0]) + vl_f64x_abs(b[1]));
        unsigned sound = vl_f64x_less(0x1p-10 * lengths + 0x1p-400, determinant) & vl_f64x_less(vl_f64x_all(0), b[2]);
        vl_f64x square = corner[0] * corner[0] + corner[1] * corner[1];
        near |= vl_f64x_less(square, vl_f64x_all(reach * reach)) << lane;
        sound &= vl_f64x_less(square, vl_f64x_all(2 * reach * reach));
        if (VL_UNLIKELY(lanes->near_wall)) sound &= vl_gift2_inside(lanes, tree, lane, reach, corner);
        fit |= sound << lane;
        VL_UNROLL for (int k = 0; k < 2; k++) vl_f64x_store(out->corners[step][k] + lane, corner[k]);
        vl_gift2_aim(lanes, lane, pool->scale, corner, b);
    }
    lanes->far[step] = ~near;
    return fit;
}

// Sums the fans from the sites. A lane that has fewer than `steps` corners repeats its first.
VL_INLINE void vl_gift2_integrate(vl_fast_cells *cells, int steps) {
    for (int lane = 0; lane < VL_GIFT2_LANES; lane += VL_F64_LANES) {
        double counts[VL_F64_LANES];
        for (int k = 0; k < VL_F64_LANES; k++) counts[k] = cells->corner_count[lane + k];
        vl_f64x start[2] = {vl_f64x_load(cells->corners[0][0] + lane), vl_f64x_load(cells->corners[0][1] + lane)};
        vl_f64x measure = vl_f64x_all(0), energy = measure, moment[2] = {measure, measure}, a[2] = {start[0], start[1]};
        for (int step = 1; step <= steps; step++) {
            vl_f64x left = vl_f64x_load(counts) - step, b[2], squares = vl_f64x_all(0);
            VL_UNROLL for (int k = 0; k < 2; k++) {
                b[k] = step < steps ? vl_f64x_select(left, vl_f64x_load(cells->corners[step][k] + lane), start[k])
                                    : start[k];
            }
            vl_f64x area = a[0] * (b[1] - a[1]) - a[1] * (b[0] - a[0]);
            VL_UNROLL for (int k = 0; k < 2; k++) {
                moment[k] += area * (a[k] + b[k]);
                squares += a[k] * (a[k] + b[k]) + b[k] * b[k];
                a[k] = b[k];
            }
            measure += area;
            energy += area * squares;
        }
        vl_f64x_store(cells->measure + lane, measure * 0.5);
        vl_f64x_store(cells->energy + lane, energy * (1.0 / 12));
        VL_UNROLL for (int k = 0; k < 2; k++) vl_f64x_store(cells->moment[k] + lane, moment[k] * (1.0 / 6));
    }
}

// Takes each lane to the foot of its nearest bisector, and finds the next. Returns the lanes that got there.
VL_INLINE unsigned vl_gift2_start(vl_gift2 *lanes, const vl_tree *tree, const vl_pool *pool, const int32_t *slots,
                                  int count, bool weighted) {
    unsigned active = 0;
    for (int lane = 0; lane < count; lane++) {
        if (lane % VL_PART == 0) vl_pool_narrow(&lanes->part, pool, tree, slots + lane, count - lane, 2, weighted);
        vl_gift2_lane_select(lanes, tree, pool, lane, slots[lane], weighted);
    }
    for (int lane = 0; lane < count; lane++)
        active |= (unsigned)vl_gift2_lane_begin(lanes, lane, pool->margin, weighted) << lane;
    lanes->reach = (0.5 - 2 * (double)pool->margin) / pool->scale;
    lanes->near_wall = vl_gift2_near_wall(lanes, tree, count, 1.5 * lanes->reach);
    VL_EACH_LANE(lane, active) vl_gift2_lane_fetch(lanes, tree, lane, weighted, &lanes->planes[0]);
    for (int lane = 0; lane < VL_GIFT2_LANES; lane += VL_F64_LANES) {
        vl_f64x plane[3];
        vl_gift2_finish(&lanes->planes[0], lane, weighted, plane);
        vl_f64x share = plane[2] / (plane[0] * plane[0] + plane[1] * plane[1]),
                foot[2] = {share * plane[0], share * plane[1]};
        vl_gift2_aim(lanes, lane, pool->scale, foot, plane);
    }
    VL_EACH_LANE(lane, active) vl_gift2_lane_scan(lanes, lane, pool->margin);
    return active;
}

// Tests a corner against the tree.
VL_NOINLINE bool vl_gift2_lane_query(const vl_tree *tree, const vl_pool *pool, int32_t slot, double x, double y) {
    vl_frame frame;
    vl_frame_of_site(&frame, tree, slot, 2, tree->weight);
    return vl_corner_is_clear(tree, &frame, (double[]){x, y, 0}, 0x1p-23 / pool->scale, 3, 2);
}

// Walks around the cells of `count` slots that a complete pool was gathered for. Returns those that it proved.
VL_INLINE unsigned vl_gift_wrap_2d(vl_gift2 *lanes, const vl_tree *tree, const vl_pool *pool, const int32_t *slots,
                                   int count, bool weighted, vl_fast_cells *out) {
    unsigned active = vl_gift2_start(lanes, tree, pool, slots, count, weighted), proved = 0, far = 0;
    int step = 0;
    for (; active && step < VL_GIFT2_CORNERS; step++) {
        unsigned closing = 0, clear = 0;
        VL_EACH_LANE(lane, active) {
            vl_gift2_lane_fetch(lanes, tree, lane, weighted, &lanes->planes[~step & 1]);
            closing |= (unsigned)(lanes->winner[lane] == lanes->first_winner[lane]) << lane;
            out->corner_count[lane] = step + 1;
            lanes->onward[step][lane] = lanes->winner[lane];
        }
        // A corner lies on two bisectors, and must be surely before all others.
        VL_EACH_LANE(lane, active & vl_gift2_turn(lanes, tree, pool, step, weighted, out)) {
            clear |= (unsigned)(vl_gift2_lane_scan(lanes, lane, pool->margin) == 2) << lane;
        }
        far |= lanes->far[step] &= clear;
        proved |= clear & closing;
        active = clear & ~closing;
    }
    for (int c = 0; far & proved && c < step; c++) {
        VL_EACH_LANE(lane, lanes->far[c] & proved) {
            bool clear =
                vl_gift2_lane_query(tree, pool, slots[lane], out->corners[c][0][lane], out->corners[c][1][lane]);
            proved ^= (unsigned)!clear << lane;
        }
    }
    if (proved) vl_gift2_integrate(out, step);
    return proved;
}

#endif
