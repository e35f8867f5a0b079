// Cells of a 3D box, several in step, by following their edges (the paper's Algorithm 1).
//
// From a corner, a scan of the candidates finds the first bisector along an edge that no other corner has closed yet.
// That is only a guess, but the corner that it gives is then proved by a point-in-cell test. Nothing is clipped: when
// no edge is open, the proved corners are the cell. As in lanes.h, going in step hides latency and fills vector lanes,
// and a cell with a near tie or without its site goes to the clipper.
#ifndef VL_KERNEL_WRAP_H
#define VL_KERNEL_WRAP_H

#include "kernel/feet.h"
#include "kernel/point_in_cell.h"

enum {
    VL_WRAP_LANES = 8,
    VL_WRAP_CORNERS = 64,
    VL_WRAP_EDGES = 32, // that are open at once
    VL_WRAP_USUAL_EDGES = VL_WF == 1 ? 0 : 16,
    VL_WRAP_PLANES = VL_CANDIDATE_ROOM + 8, // candidates, and then the walls nearby
    VL_WRAP_UNROLLED = VL_WF == 1 ? 0 : 80
};

// All lengths are from the cell's site, in the pool's units.
typedef struct vl_wrap_lane {
    vl_candidates near;
    vl_frame frame;
    int sites;       // among the candidates
    double walls[6]; // the signed distances of the others, by their place after the sites
    int wall_axes[6];
    // An open edge is its two planes, the lower first, then its corner, and then which of that corner's planes it
    // leaves.
    int32_t open[VL_WRAP_EDGES + VL_SLACK];
    int open_count;
    uint8_t planes[VL_WRAP_CORNERS + 1][4];
    uint64_t far; // the corners that the candidates cannot prove
} vl_wrap_lane;

typedef struct vl_wrap {
    vl_wrap_lane lanes[VL_WRAP_LANES];
    vl_quad feet[VL_WRAP_LANES * VL_WRAP_PLANES];     // of the planes in use, each with its square
    int32_t newest[3][VL_WRAP_LANES];                 // where those of each lane's newest corner are
    float rays[VL_WRAP_CORNERS][4][3][VL_WRAP_LANES]; // the direction away from each plane, and then the corner
    double sums[5][VL_WRAP_LANES];                    // measure, moment and energy, without their constant factors
} vl_wrap;

// What a scan reads: it searches from `point` in the direction `along`, and tests `corner`, which may be NULL.
typedef struct vl_wrap_ray {
    const float *point, *along, *corner;
} vl_wrap_ray;

// Without weights each plane is near to normal . p = 1, which is good enough for a guess.
VL_SHARED void vl_wrap_scan_vector(const vl_candidates *near, int j, vl_wrap_ray ray, bool testing, bool weighted,
                                   vl_wi *best, vl_wi *clear) {
    vl_wf slack = weighted ? vl_wf_load(near->offset + j) : vl_wf_all(1 + 0x1p-16F), speed = slack, height = slack;
    VL_UNROLL for (int k = 0; k < 3; k++) {
        vl_wf normal = vl_wf_load(near->normal[k] + j);
        slack -= normal * ray.point[k * VL_WRAP_LANES];
        speed = k ? speed + normal * ray.along[k * VL_WRAP_LANES] : normal * ray.along[0];
        if (testing) height = k ? height + normal * ray.corner[k * VL_WRAP_LANES] : normal * ray.corner[0];
    }
    if (weighted) slack = vl_wf_max(slack, vl_wf_all(0x1p-16F));
    *best = vl_wi_max(*best, vl_wf_tag(speed * vl_wf_rough_inverse(slack), j));
    if (testing) *clear = vl_wi_count_less(*clear, height, vl_wf_load(near->offset + j));
}

// Returns the ray's first plane, or -1. With `doubts`, also counts the planes that the corner is not surely before.
VL_SHARED int vl_wrap_scan(const vl_candidates *near, vl_wrap_ray ray, bool weighted, int *doubts) {
    vl_wi best = vl_wi_all(0), clear = best;
    int j = 0;
    VL_UNROLL_ALL for (; j < VL_WRAP_UNROLLED; j += VL_WF)
        vl_wrap_scan_vector(near, j, ray, doubts, weighted, &best, &clear);
    for (; VL_UNLIKELY(j < near->count); j += VL_WF) vl_wrap_scan_vector(near, j, ray, doubts, weighted, &best, &clear);
    if (doubts) *doubts = j - vl_wi_sum(clear);
    int32_t tag = vl_wi_largest(best);
    return ((tag < 256) | ((tag & 255) >= near->count)) ? -1 : tag & 255;
}

// Makes a plane the k-th of the lane's newest corner, and sets its foot from the sites' own coordinates.
VL_SHARED void vl_wrap_fetch(vl_wrap *wrap, const vl_tree *tree, int lane, int plane, int k, bool weighted) {
    const vl_wrap_lane *own = &wrap->lanes[lane];
    double *foot = wrap->feet[wrap->newest[k][lane] = lane * VL_WRAP_PLANES + plane].v, normal[3] = {0, 0, 0}, lead = 0;
    if (VL_UNLIKELY(plane >= own->sites)) {
        VL_UNROLL for (int axis = 0; axis < 3; axis++) normal[axis] =
            axis == own->wall_axes[plane - own->sites] ? 2 * own->walls[plane - own->sites] : 0.0;
    } else {
        vl_label label = vl_candidates_label(&own->near, plane);
        vl_tree_offset(tree, own->frame.site, label, 3, normal);
        if (weighted) lead = own->frame.weight - tree->weight[label.slot];
    }
    vl_foot_set(foot, normal, lead, own->near.scale, weighted);
}

// Appends the walls within the pool's radius to the candidates. False unless the site is well inside them.
VL_SHARED bool vl_wrap_add_walls(vl_wrap_lane *own, const vl_tree *tree, float margin) {
    vl_candidates *near = &own->near;
    own->sites = near->count;
    VL_UNROLL for (int wall = 0; wall < 6; wall++) {
        int axis = wall / 2;
        double position = (wall % 2 ? tree->high[axis] : tree->low[axis]) - own->frame.site[axis];
        double distance = (wall % 2 ? position : -position) * near->scale;
        if (!VL_UNLIKELY(distance < 1) || tree->periodic[axis]) continue;
        if (!(distance > 4 * (double)margin)) return false;
        int j = near->count++;
        own->walls[j - own->sites] = position;
        own->wall_axes[j - own->sites] = axis;
        VL_UNROLL for (int k = 0; k < 3; k++) {
            vl_wf_store(near->normal[k] + j + 1, vl_wf_all(0));
            near->normal[k][j] = k == axis ? (float)(1 / (position * near->scale)) : 0.0F;
        }
        vl_wf_store(near->offset + j + 1, vl_wf_all(INFINITY));
        near->offset[j] = (float)(1 - margin / distance);
    }
    return true;
}

// The candidates are finished once all lanes have theirs: read back at once, they would wait for their stores.
VL_SHARED void vl_wrap_begin(vl_wrap *wrap, const vl_tree *tree, const vl_pool *pool, int lane, int32_t slot,
                             bool weighted) {
    vl_wrap_lane *own = &wrap->lanes[lane];
    own->frame.slot = slot;
    own->frame.weight = weighted ? tree->weight[slot] : 0.0;
    VL_UNROLL for (int k = 0; k < 3; k++) own->frame.site[k] = tree->coord[k][slot];
    own->far = 0;
    own->near.count = vl_candidates_select(&own->near, pool, &own->frame, 3, weighted);
}

// One of the three moves from the site to a first corner: to a face, along it to an edge, and along that. The move's
// point and direction are kept in the place of the last corner's rays.
VL_SHARED bool vl_wrap_approach(vl_wrap *wrap, const vl_tree *tree, int lane, int move, bool weighted) {
    static const double start[3] = {0.4472, 0.5774, 0.6831}; // no direction of a lattice
    float *point = &wrap->rays[VL_WRAP_CORNERS - 1][3][0][lane], *along = &wrap->rays[VL_WRAP_CORNERS - 1][0][0][lane];
    double direction[3] = {start[0], start[1], start[2]}, at[3] = {0, 0, 0};
    if (move > 0)
        vl_cross(wrap->feet[wrap->newest[0][lane]].v, move == 1 ? start : wrap->feet[wrap->newest[1][lane]].v,
                 direction);
    VL_UNROLL for (int k = 0; k < 3; k++) {
        point[k * VL_WRAP_LANES] = (float)(at[k] = move > 0 ? point[k * VL_WRAP_LANES] : 0.0);
        along[k * VL_WRAP_LANES] = (float)direction[k];
    }
    int plane = vl_wrap_scan(&wrap->lanes[lane].near, (vl_wrap_ray){point, along, NULL}, weighted, NULL);
    if (plane < 0) return false;
    vl_wrap_fetch(wrap, tree, lane, plane, move, weighted);
    wrap->lanes[lane].planes[0][move] = (uint8_t)plane;
    const double *foot = wrap->feet[wrap->newest[move][lane]].v;
    double length = (foot[3] - vl_dot(foot, at, 3)) / vl_dot(foot, direction, 3);
    VL_UNROLL for (int k = 0; k < 3; k++) point[k * VL_WRAP_LANES] = (float)(at[k] + length * direction[k]);
    return true;
}

// Places the newest corner of the `active` lanes, and adds its moments. Returns where it is fit to be tested, and in
// `near` where a scan is proof.
VL_SHARED unsigned vl_wrap_place(vl_wrap *wrap, int step, unsigned active, double reach, unsigned *near) {
    unsigned fit = *near = 0;
    for (int lane = 0; lane < VL_WRAP_LANES; lane += VL_WD) {
        unsigned wanted = active >> lane & vl_wd_first(VL_WD);
        if (!wanted) continue;
        vl_meeting m;
        vl_wd sums[5];
        VL_UNROLL for (int p = 0; p < 3; p++) vl_wd_transpose(wrap->feet, wrap->newest[p] + lane, 1, m.feet[p]);
        unsigned sound = vl_meeting_place(&m);
        VL_UNROLL for (int k = 0; k < 3; k++) {
            vl_wd_store_floats(wrap->rays[step][3][k] + lane, m.corner[k]);
            VL_UNROLL for (int p = 0; p < 3; p++)
                vl_wd_store_floats(wrap->rays[step][p][k] + lane, m.lines[p][k] * -m.sign);
        }
        fit |= (wanted & sound & vl_wd_less(m.square, vl_wd_all(0.9))) << lane;
        *near |= vl_wd_less(m.square, vl_wd_all(reach * reach)) << lane;
        VL_UNROLL for (int k = 0; k < 5; k++) sums[k] = vl_wd_load(wrap->sums[k] + lane);
        vl_meeting_add(&m, m.sign, sums);
        VL_UNROLL for (int k = 0; k < 5; k++) vl_wd_store_some(wrap->sums[k] + lane, wanted, sums[k]);
    }
    return fit;
}

// The two planes of the edge that leaves a corner's plane p.
VL_SHARED int32_t vl_wrap_pair(const uint8_t *planes, int p) {
    int32_t a = planes[(p + 1) % 3], b = planes[(p + 2) % 3];
    int32_t lower = b + ((a - b) & (a - b) >> 31); // a branch here cannot be predicted
    return lower << 8 | (a + b - lower);
}

// Packs the open edges from j on that are `wanted` and have neither pair, after the `count` that were kept before.
VL_SHARED int vl_wrap_sift(vl_wrap_lane *own, int j, unsigned wanted, const int32_t *pairs, unsigned *found,
                           int count) {
    vl_wi edges = vl_wi_load(own->open + j), theirs = vl_wi_drop_byte(edges);
    unsigned kept = wanted >> j & ((1U << VL_WF) - 1);
    VL_UNROLL for (int p = 0; p < 2; p++) {
        unsigned same = vl_wi_equal(theirs, vl_wi_all(pairs[p]));
        found[p] |= same << j;
        kept &= ~same;
    }
    vl_wi_pack(own->open + count, kept, edges);
    return count + vl_count_bits(kept);
}

// Closes the oldest open edge, which led to a new corner, and any other that ends there, and opens the corner's others.
// False if they are too many.
VL_SHARED bool vl_wrap_toggle(vl_wrap_lane *own, int step) {
    const int32_t pairs[2] = {vl_wrap_pair(own->planes[step], 0), vl_wrap_pair(own->planes[step], 1)};
    unsigned found[2] = {0, 0}, wanted = (1U << own->open_count) - 2;
    int count = 0, j = 0;
    VL_UNROLL for (; j < VL_WRAP_USUAL_EDGES; j += VL_WF) count = vl_wrap_sift(own, j, wanted, pairs, found, count);
    for (; VL_UNLIKELY(j < own->open_count); j += VL_WF) count = vl_wrap_sift(own, j, wanted, pairs, found, count);
    VL_UNROLL for (int p = 0; p < 2; p++) {
        own->open[count] = pairs[p] << 8 | step << 2 | p;
        count += !(found[p] & wanted);
    }
    own->open_count = count;
    return count < VL_WRAP_EDGES;
}

// Tests a lane's corner `step`, and follows its oldest open edge, if any, to the planes of the next. False if the
// corner is in doubt, or the edge has no end.
VL_SHARED bool vl_wrap_follow(vl_wrap *wrap, int lane, int step, bool weighted) {
    vl_wrap_lane *own = &wrap->lanes[lane];
    int32_t edge = own->open[0], from = edge >> 2 & 63;
    int doubts = 0;
    vl_wrap_ray ray = {wrap->rays[from][3][0] + lane, wrap->rays[from][edge & 3][0] + lane,
                       wrap->rays[step][3][0] + lane};
    int plane = vl_wrap_scan(&own->near, ray, weighted, &doubts);
    VL_UNROLL for (int k = 0; k < 2; k++) wrap->newest[k][lane] =
        lane * VL_WRAP_PLANES + (own->planes[step + 1][k] = (uint8_t)(edge >> (8 + 8 * k)));
    own->planes[step + 1][2] = (uint8_t)plane;
    // An edge has two proved ends, and a guess that names the plane it left would pass for the other.
    bool onward = (plane >= 0) & (plane != own->planes[from][edge & 3]);
    return (doubts == 3) & (onward | (own->open_count == 0));
}

// Whether no site but the corner's own comes near to taking it.
VL_OUTLINE bool vl_wrap_query(const vl_wrap *wrap, const vl_tree *tree, int lane, int step) {
    const vl_wrap_lane *own = &wrap->lanes[lane];
    double point[3], radius = 1 / own->near.scale;
    int expected = 1;
    vl_probe probe;
    vl_walk walk;
    VL_UNROLL for (int k = 0; k < 3; k++) {
        point[k] = wrap->rays[step][3][k][lane] * radius;
        expected += own->planes[step][k] < own->sites;
    }
    vl_probe_aim(&probe, &own->frame, point, 0x1p-23 * radius, 3);
    vl_walk_begin(&walk, tree, &probe, own->frame.slot, 3);
    for (int32_t leaf; expected >= 0 && (leaf = vl_walk_next(&walk, tree, &probe, 3)) >= 0;) {
        expected -= vl_count_bits(vl_walk_leaf(&walk, tree, &probe, leaf, 3));
    }
    return expected == 0;
}

// Whether a cell must be within half a period of its site if its corners are within the pool's radius.
VL_SHARED bool vl_wrap_suits(const vl_tree *tree, const vl_pool *pool) {
    bool suits = pool->complete;
    VL_UNROLL for (int k = 0; k < 3; k++) suits &=
        !tree->periodic[k] || (tree->high[k] - tree->low[k]) * pool->scale > 2;
    return suits;
}

// Wraps the cells of `count` slots that the pool was gathered for. Returns those that it proved.
VL_SHARED unsigned vl_wrap_cells(vl_wrap *wrap, const vl_tree *tree, const vl_pool *pool, int32_t first, int count,
                                 bool weighted, vl_lane_cells *out) {
    unsigned active = 0, closed = 0;
    for (int lane = 0; lane < count; lane++) vl_wrap_begin(wrap, tree, pool, lane, first + lane, weighted);
    for (int lane = 0; lane < count; lane++) {
        vl_wrap_lane *own = &wrap->lanes[lane];
        vl_candidates_finish(&own->near, pool, tree, &own->frame, vl_form_of(3, 3, false), weighted);
        active |= (unsigned)(own->near.reach > 0 && vl_wrap_add_walls(own, tree, pool->margin)) << lane;
    }
    VL_UNROLL for (int move = 0; move < 3; move++) {
        VL_EACH_LANE(lane, active) active ^= (unsigned)!vl_wrap_approach(wrap, tree, lane, move, weighted) << lane;
    }
    VL_EACH_LANE(lane, active) { // no edge led to the first corner, so a spare one is closed in its place
        vl_wrap_lane *own = &wrap->lanes[lane];
        own->open[1] = vl_wrap_pair(own->planes[0], 2) << 8 | 2;
        own->open_count = 2;
    }
    memset(wrap->sums, 0, sizeof wrap->sums);
    for (int step = 0; active; step++) {
        unsigned near;
        active = vl_wrap_place(wrap, step, active, 0.5 - 2 * (double)pool->margin, &near);
        unsigned closing = 0;
        VL_EACH_LANE(lane, active) {
            vl_wrap_lane *own = &wrap->lanes[lane];
            active ^= (unsigned)!vl_wrap_toggle(own, step) << lane;
            own->far |= (uint64_t)(~near >> lane & 1) << step;
            out->corner_count[lane] = step + 1;
            closing |= (unsigned)(own->open_count == 0) << lane;
        }
        VL_EACH_LANE(lane, active) active ^= (unsigned)!vl_wrap_follow(wrap, lane, step, weighted) << lane;
        closed |= active & closing;
        active &= ~closing;
        if (step + 1 == VL_WRAP_CORNERS) break;
        VL_EACH_LANE(lane, active) vl_wrap_fetch(wrap, tree, lane, wrap->lanes[lane].planes[step + 1][2], 2, weighted);
    }
    VL_EACH_LANE(lane, closed) {
        uint64_t far = wrap->lanes[lane].far;
        while (far && vl_wrap_query(wrap, tree, lane, vl_lowest_bit(far))) far &= far - 1;
        closed ^= (unsigned)(far != 0) << lane;
        vl_feet_finish(&wrap->sums[0][lane], VL_WRAP_LANES, 1 / pool->scale, lane, out);
    }
    return closed;
}

#endif
