// Cells of a 2D box, several in step, by following their edges (the paper's Algorithm 1).
//
// One scan of a cell's candidates is both the point-in-cell test of a corner and the search for the next bisector along
// the edge that leaves it. Nothing is clipped: once the walk is back at its first bisector, the proved corners are the
// cell. Going in step hides each scan's latency, and lets the corners be placed in vector lanes. This settles the usual
// cell; one that meets a wall or a near tie, is cut by a site beyond its candidates or does not hold its site goes to
// the clipper.
#ifndef VL_KERNEL_LANES_H
#define VL_KERNEL_LANES_H

#include "kernel/candidates.h"
#include "kernel/verdicts.h"

enum {
    VL_LANES = 16,
    VL_LANE_CORNERS = 13,
    VL_LANE_PADDING = VL_WF == 1 ? 1 : 32,
    VL_LANE_UNROLLED = VL_WF == 1   ? 0
                       : VL_WF == 8 ? 40
                                    : 48 // candidates that a scan reads without a loop
};

// Runs the statement that follows for each lane of a mask, as the mask was at the start.
#define VL_EACH_LANE(lane, mask)                                                                                       \
    for (int32_t lanes_ = (int32_t)(mask), (lane); lanes_ && ((lane) = vl_lowest_bit((uint32_t)lanes_), true);         \
         lanes_ &= lanes_ - 1)

// Coordinates are from each cell's site. Only polygons have their corners here, counterclockwise.
typedef struct vl_lane_cells {
    double corners[VL_LANE_CORNERS][2][VL_LANES];
    double measure[VL_LANES], moment[3][VL_LANES], energy[VL_LANES];
    int32_t corner_count[VL_LANES];
} vl_lane_cells;

// A bisector in each lane: normal . x <= offset.
typedef struct vl_lane_planes {
    double normal[2][VL_LANES], offset[VL_LANES];
} vl_lane_planes;

// The cells' candidates are bisectors in the pool's units, which are not divided through as for the clipper.
typedef struct vl_lanes {
    vl_pool part;
    vl_candidates near[VL_LANES];
    vl_lane_planes planes[2];
    double site[2][VL_LANES], weight[VL_LANES];
    float point[2][VL_LANES], along[2][VL_LANES]; // what the next scan tests, and the direction in which it searches
    int32_t winner[VL_LANES], first_winner[VL_LANES];
    int32_t onward[VL_LANE_CORNERS][VL_LANES]; // the candidate whose edge starts at each corner
    double reach;                              // within which a scan is proof
    unsigned far[VL_LANE_CORNERS];             // the lanes in which each corner is beyond that
    bool near_wall;
} vl_lanes;

// What a scan reads past the end is far away.
VL_SHARED void vl_lane_pad(vl_candidates *near, int j, bool weighted) {
    VL_UNROLL for (int k = 0; k < 2; k++) vl_wf_store(near->normal[k] + j, vl_wf_all(0x1p20F));
    if (weighted) vl_wf_store(near->offset + j, vl_wf_all(0));
}

VL_SHARED void vl_lane_select(vl_lanes *lanes, const vl_tree *tree, const vl_pool *pool, int lane, int32_t slot,
                              bool weighted) {
    vl_candidates *near = &lanes->near[lane];
    vl_frame frame;
    vl_frame_of_site(&frame, tree, slot, 2, weighted);
    lanes->weight[lane] = frame.weight;
    VL_UNROLL for (int k = 0; k < 2; k++) lanes->site[k][lane] = frame.site[k];
    int j = near->count = vl_candidates_select(near, &lanes->part, &frame, 2, weighted);
    near->images = pool->images;
    VL_UNROLL for (int pad = 0; pad < VL_LANE_PADDING; pad += VL_WF) vl_lane_pad(near, j + pad, weighted);
    for (j += VL_LANE_PADDING; VL_UNLIKELY(j < VL_LANE_UNROLLED); j += VL_WF) vl_lane_pad(near, j, weighted);
}

// Starts at the nearest bisector, whose foot is on the cell. False if it cannot. The bisectors are shifted out by
// two margins, so that a scan from a point of the cell divides only by positive numbers.
VL_SHARED bool vl_lane_begin(vl_lanes *lanes, int lane, float margin, bool weighted) {
    vl_candidates *near = &lanes->near[lane];
    vl_wi best = vl_wi_all(0);
    int count = near->count;
    for (int j = 0; j < VL_LANE_UNROLLED || j < count; j += VL_WF) {
        vl_wf x = vl_wf_load(near->normal[0] + j), y = vl_wf_load(near->normal[1] + j), square = x * x + y * y;
        vl_wf offset = 0.5F * (weighted ? square - vl_wf_load(near->offset + j) : square);
        vl_wf positive = vl_wf_max(offset, vl_wf_all(0x1p-40F));
        vl_wf_store(near->offset + j, offset + 2 * margin);
        best = vl_wi_max(best, vl_wf_tag(square * vl_wf_rough_inverse(positive * positive), j));
    }
    lanes->winner[lane] = lanes->first_winner[lane] = vl_wi_largest(best) & 255;
    return count < VL_CANDIDATE_ROOM && lanes->winner[lane] < count;
}

VL_SHARED void vl_lane_scan_vector(const vl_lanes *lanes, int lane, int j, vl_wf doubt, vl_wi *best, vl_wi *close) {
    const vl_candidates *near = &lanes->near[lane];
    vl_wf x = vl_wf_load(near->normal[0] + j), y = vl_wf_load(near->normal[1] + j);
    vl_wf slack = vl_wf_load(near->offset + j) - x * lanes->point[0][lane] - y * lanes->point[1][lane];
    vl_wf speed = x * lanes->along[0][lane] + y * lanes->along[1][lane];
    *close = vl_wi_count_less(*close, slack, doubt);
    *best = vl_wi_max(*best, vl_wf_tag(speed * vl_wf_rough_inverse(slack), j));
}

// Finds the first bisector from a lane's point in its direction. Returns how many the point is not surely before.
VL_SHARED int vl_lane_scan(vl_lanes *lanes, int lane, float margin) {
    vl_wi best = vl_wi_all(0), close = best;
    vl_wf doubt = vl_wf_all(3.125F * margin); // the bisectors' shift, its rounding, and the margin itself
    int j = 0, count = lanes->near[lane].count;
    VL_UNROLL for (; j < VL_LANE_UNROLLED; j += VL_WF) vl_lane_scan_vector(lanes, lane, j, doubt, &best, &close);
    for (; VL_UNLIKELY(j < count); j += VL_WF) vl_lane_scan_vector(lanes, lane, j, doubt, &best, &close);
    int winner = vl_wi_largest(best) & 255;
    lanes->winner[lane] = winner < count ? winner : 0;
    return vl_wi_sum(close);
}

// Takes a lane's winner from the sites' own coordinates. The offset holds the difference of the weights for now.
VL_SHARED void vl_lane_fetch(const vl_lanes *lanes, const vl_tree *tree, int lane, bool weighted,
                             vl_lane_planes *planes) {
    vl_label label = vl_candidates_label(&lanes->near[lane], lanes->winner[lane]);
    double site[3] = {lanes->site[0][lane], lanes->site[1][lane], 0}, normal[3];
    vl_tree_offset(tree, site, label, 2, normal);
    VL_UNROLL for (int k = 0; k < 2; k++) planes->normal[k][lane] = normal[k];
    if (weighted) planes->offset[lane] = lanes->weight[lane] - tree->weight[label.slot];
}

// Finishes the fetched bisectors of some lanes, and loads them.
VL_SHARED void vl_lanes_finish(vl_lane_planes *planes, int lane, bool weighted, vl_wd *plane) {
    VL_UNROLL for (int k = 0; k < 2; k++) plane[k] = vl_wd_load(planes->normal[k] + lane);
    plane[2] = 0.5 * (plane[0] * plane[0] + plane[1] * plane[1] +
                      (weighted ? vl_wd_load(planes->offset + lane) : vl_wd_all(0)));
    vl_wd_store(planes->offset + lane, plane[2]);
}

// Aims the next scan from `point` along the bisectors, counterclockwise.
VL_SHARED void vl_lanes_aim(vl_lanes *lanes, int lane, double scale, const vl_wd *point, const vl_wd *plane) {
    VL_UNROLL for (int k = 0; k < 2; k++) {
        vl_wd_store_floats(lanes->point[k] + lane, point[k] * scale);
        vl_wd_store_floats(lanes->along[k] + lane, plane[1 - k] * (k ? scale : -scale));
    }
}

// Whether a cell of the lanes may reach a wall, or half a period.
VL_SHARED bool vl_lanes_near_wall(const vl_lanes *lanes, const vl_tree *tree, int count, double radius) {
    unsigned near = 0;
    VL_UNROLL for (int k = 0; k < 2; k++) {
        near |= tree->high[k] - tree->low[k] < 2 * radius;
        for (int lane = 0; !tree->periodic[k] && lane < VL_LANES; lane += VL_WD) {
            vl_wd site = vl_wd_load(lanes->site[k] + lane);
            near |= vl_wd_less(vl_wd_min(site - tree->low[k], tree->high[k] - site), vl_wd_all(radius)) << lane;
        }
    }
    return near & ((1U << count) - 1);
}

// Which corners are well inside the walls.
VL_SHARED unsigned vl_lanes_inside(const vl_lanes *lanes, const vl_tree *tree, int lane, double reach,
                                   const vl_wd *corner) {
    vl_wd beyond = vl_wd_all(-INFINITY);
    VL_UNROLL for (int k = 0; k < 2; k++) {
        vl_wd site = vl_wd_load(lanes->site[k] + lane);
        beyond = vl_wd_max(beyond, tree->periodic[k] ? vl_wd_abs(corner[k]) - 0.5 * (tree->high[k] - tree->low[k])
                                                     : vl_wd_max((tree->low[k] - site) - corner[k],
                                                                 corner[k] - (tree->high[k] - site)));
    }
    return vl_wd_less(beyond, vl_wd_all(-0x1p-20 * reach));
}

// Puts corner `step` where the last two bisectors meet, and aims from there. Returns where it is fit to be tested.
VL_SHARED unsigned vl_lanes_turn(vl_lanes *lanes, const vl_tree *tree, const vl_pool *pool, int step, bool weighted,
                                 vl_lane_cells *out) {
    const vl_lane_planes *from = &lanes->planes[step & 1];
    double reach = lanes->reach;
    unsigned fit = 0, near = 0;
    for (int lane = 0; lane < VL_LANES; lane += VL_WD) {
        vl_wd a[3] = {vl_wd_load(from->normal[0] + lane), vl_wd_load(from->normal[1] + lane),
                      vl_wd_load(from->offset + lane)},
              b[3];
        vl_lanes_finish(&lanes->planes[~step & 1], lane, weighted, b);
        vl_wd determinant = a[0] * b[1] - a[1] * b[0], inverse = 1.0 / determinant;
        vl_wd corner[2] = {(a[2] * b[1] - a[1] * b[2]) * inverse, (a[0] * b[2] - a[2] * b[0]) * inverse};
        // A left turn that is this well conditioned is off by far less than a float's rounding (see predicates.h).
        vl_wd lengths = (vl_wd_abs(a[0]) + vl_wd_abs(a[1])) * (vl_wd_abs(b[0]) + vl_wd_abs(b[1]));
        unsigned sound = vl_wd_less(0x1p-10 * lengths + 0x1p-400, determinant) & vl_wd_less(vl_wd_all(0), b[2]);
        vl_wd square = corner[0] * corner[0] + corner[1] * corner[1];
        near |= vl_wd_less(square, vl_wd_all(reach * reach)) << lane;
        sound &= vl_wd_less(square, vl_wd_all(2 * reach * reach));
        if (VL_UNLIKELY(lanes->near_wall)) sound &= vl_lanes_inside(lanes, tree, lane, reach, corner);
        fit |= sound << lane;
        VL_UNROLL for (int k = 0; k < 2; k++) vl_wd_store(out->corners[step][k] + lane, corner[k]);
        vl_lanes_aim(lanes, lane, pool->scale, corner, b);
    }
    lanes->far[step] = ~near;
    return fit;
}

// Sums the fans from the sites. A lane that has fewer than `steps` corners repeats its first.
VL_SHARED void vl_lanes_integrate(vl_lane_cells *cells, int steps) {
    for (int lane = 0; lane < VL_LANES; lane += VL_WD) {
        double counts[VL_WD];
        for (int k = 0; k < VL_WD; k++) counts[k] = cells->corner_count[lane + k];
        vl_wd start[2] = {vl_wd_load(cells->corners[0][0] + lane), vl_wd_load(cells->corners[0][1] + lane)};
        vl_wd measure = vl_wd_all(0), energy = measure, moment[2] = {measure, measure}, a[2] = {start[0], start[1]};
        for (int step = 1; step <= steps; step++) {
            vl_wd left = vl_wd_load(counts) - step, b[2], squares = vl_wd_all(0);
            VL_UNROLL for (int k = 0; k < 2; k++) {
                b[k] =
                    step < steps ? vl_wd_select(left, vl_wd_load(cells->corners[step][k] + lane), start[k]) : start[k];
            }
            vl_wd area = a[0] * (b[1] - a[1]) - a[1] * (b[0] - a[0]);
            VL_UNROLL for (int k = 0; k < 2; k++) {
                moment[k] += area * (a[k] + b[k]);
                squares += a[k] * (a[k] + b[k]) + b[k] * b[k];
                a[k] = b[k];
            }
            measure += area;
            energy += area * squares;
        }
        vl_wd_store(cells->measure + lane, measure * 0.5);
        vl_wd_store(cells->energy + lane, energy * (1.0 / 12));
        VL_UNROLL for (int k = 0; k < 2; k++) vl_wd_store(cells->moment[k] + lane, moment[k] * (1.0 / 6));
    }
}

// Takes each lane to the foot of its nearest bisector, and finds the next. Returns the lanes that got there.
VL_SHARED unsigned vl_lanes_start(vl_lanes *lanes, const vl_tree *tree, const vl_pool *pool, const int32_t *slots,
                                  int count, bool weighted) {
    unsigned active = 0;
    for (int lane = 0; lane < count; lane++) {
        if (lane % VL_PART == 0) vl_pool_narrow(&lanes->part, pool, tree, slots + lane, count - lane, 2, weighted);
        vl_lane_select(lanes, tree, pool, lane, slots[lane], weighted);
    }
    for (int lane = 0; lane < count; lane++)
        active |= (unsigned)vl_lane_begin(lanes, lane, pool->margin, weighted) << lane;
    lanes->reach = (0.5 - 2 * (double)pool->margin) / pool->scale;
    lanes->near_wall = vl_lanes_near_wall(lanes, tree, count, 1.5 * lanes->reach);
    VL_EACH_LANE(lane, active) vl_lane_fetch(lanes, tree, lane, weighted, &lanes->planes[0]);
    for (int lane = 0; lane < VL_LANES; lane += VL_WD) {
        vl_wd plane[3];
        vl_lanes_finish(&lanes->planes[0], lane, weighted, plane);
        vl_wd share = plane[2] / (plane[0] * plane[0] + plane[1] * plane[1]),
              foot[2] = {share * plane[0], share * plane[1]};
        vl_lanes_aim(lanes, lane, pool->scale, foot, plane);
    }
    VL_EACH_LANE(lane, active) vl_lane_scan(lanes, lane, pool->margin);
    return active;
}

// Tests a corner against the tree.
VL_OUTLINE bool vl_lane_query(const vl_tree *tree, const vl_pool *pool, int32_t slot, double x, double y) {
    vl_frame frame;
    vl_frame_of_site(&frame, tree, slot, 2, tree->weight);
    return vl_corner_is_clear(tree, &frame, (double[]){x, y, 0}, 0x1p-23 / pool->scale, 3, 2);
}

// Walks around the cells of `count` slots that a complete pool was gathered for. Returns those that it proved.
VL_SHARED unsigned vl_lanes_walk(vl_lanes *lanes, const vl_tree *tree, const vl_pool *pool, const int32_t *slots,
                                 int count, bool weighted, vl_lane_cells *out) {
    unsigned active = vl_lanes_start(lanes, tree, pool, slots, count, weighted), proved = 0, far = 0;
    int step = 0;
    for (; active && step < VL_LANE_CORNERS; step++) {
        unsigned closing = 0, clear = 0;
        VL_EACH_LANE(lane, active) {
            vl_lane_fetch(lanes, tree, lane, weighted, &lanes->planes[~step & 1]);
            closing |= (unsigned)(lanes->winner[lane] == lanes->first_winner[lane]) << lane;
            out->corner_count[lane] = step + 1;
            lanes->onward[step][lane] = lanes->winner[lane];
        }
        // A corner lies on two bisectors, and must be surely before all others.
        VL_EACH_LANE(lane, active & vl_lanes_turn(lanes, tree, pool, step, weighted, out)) {
            clear |= (unsigned)(vl_lane_scan(lanes, lane, pool->margin) == 2) << lane;
        }
        far |= lanes->far[step] &= clear;
        proved |= clear & closing;
        active = clear & ~closing;
    }
    for (int c = 0; far & proved && c < step; c++) {
        VL_EACH_LANE(lane, lanes->far[c] & proved) {
            bool clear = vl_lane_query(tree, pool, slots[lane], out->corners[c][0][lane], out->corners[c][1][lane]);
            proved ^= (unsigned)!clear << lane;
        }
    }
    if (proved) vl_lanes_integrate(out, step);
    return proved;
}

#endif
