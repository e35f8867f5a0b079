// Cells of a 3D box, several in step, by following their edges (the paper's Algorithm 1).
//
// From a corner, a scan of the candidates finds the first bisector along an edge that no other corner has closed yet.
// That is only a guess, but the scan that leaves the new corner is also its point-in-cell test, and a corner that no
// scan leaves is tested at the end. Nothing is clipped: when no edge is open, the proved corners are the cell. As in
// lanes.h, going in step hides latency and fills vector lanes, and a cell with a near tie or without its site goes to
// the clipper.
#ifndef VL_CELL_FAST_GIFT_WRAP_3D_H
#define VL_CELL_FAST_GIFT_WRAP_3D_H

#include "cell/fast/orthoschemes.h"

enum {
    VL_GIFT3_LANES = 8,
    VL_GIFT3_CORNERS = 64,
    VL_GIFT3_EDGES = 32,                         // that are open at once
    VL_GIFT3_PLANES = VL_CANDIDATE_CAPACITY + 8, // candidates, and then the walls nearby
    VL_GIFT3_UNROLLED = VL_F32_LANES == 1 ? 0 : 80
};

// An edge with one known end.
typedef struct vl_gift3_edge {
    uint8_t planes[2], left; // it lies on two planes of that corner, and leaves the third
    uint8_t ray;             // four times the corner, plus which of its planes is left
} vl_gift3_edge;

// All lengths are from the cell's site, in the pool's units.
typedef struct vl_gift3_lane {
    vl_candidates near;
    vl_frame frame;
    int sites, walls[6]; // how many of the candidates are sites, and which walls the others are
    vl_gift3_edge edges[VL_GIFT3_EDGES];
    uint32_t open, open_on[VL_GIFT3_PLANES]; // the edges in use, a bit each: all, and by plane
    uint32_t followed;                       // the edge that is next
    uint8_t planes[VL_GIFT3_CORNERS][4];
    uint64_t ends, far; // corners that no scan leaves, and that the candidates cannot prove
} vl_gift3_lane;

typedef struct vl_gift3 {
    vl_gift3_lane lanes[VL_GIFT3_LANES];
    vl_quad feet[VL_GIFT3_LANES * VL_GIFT3_PLANES]; // of the planes in use, each with its square
    int32_t newest[3][VL_GIFT3_LANES];              // where those of each lane's newest corner are
    float rays[4 * VL_GIFT3_CORNERS][3]
              [VL_GIFT3_LANES];     // by corner: the direction away from each plane, then its place
    double sums[5][VL_GIFT3_LANES]; // measure, moment and energy, without their constant factors
} vl_gift3;

// Adds some candidates to a scan from `point`, whose coordinates are a row of lanes apart. Without `along` it only
// tests.
VL_INLINE void vl_gift3_scan_vector(const vl_candidates *near, int j, const float *point, const float *along,
                                    vl_i32x *best, vl_i32x *clear) {
    vl_f32x slack = vl_f32x_load(near->offset + j), speed = slack;
    VL_UNROLL for (int k = 0; k < 3; k++) {
        vl_f32x normal = vl_f32x_load(near->normal[k] + j);
        slack -= normal * point[k * VL_GIFT3_LANES];
        if (along) speed = k ? speed + normal * along[k * VL_GIFT3_LANES] : normal * along[0];
    }
    *clear = vl_i32x_count_less(*clear, vl_f32x_all(0), slack);
    if (along)
        *best = vl_i32x_max(
            *best, vl_f32x_tag(speed * vl_f32x_approximate_inverse(vl_f32x_max(slack, vl_f32x_all(0x1p-16F))), j));
}

// Returns how many planes the point is not surely before. With `along`, sets the first plane that way, or -1.
VL_INLINE int vl_gift3_scan(const vl_candidates *near, const float *point, const float *along, int *plane) {
    vl_i32x best = vl_i32x_all(0), clear = best;
    int j = 0;
    VL_ASSUME(!plane == !along);
    VL_UNROLL_ALL for (; j < VL_GIFT3_UNROLLED; j += VL_F32_LANES)
        vl_gift3_scan_vector(near, j, point, along, &best, &clear);
    for (; VL_UNLIKELY(j < near->count); j += VL_F32_LANES) vl_gift3_scan_vector(near, j, point, along, &best, &clear);
    if (plane) {
        int32_t tag = vl_i32x_largest(best);
        *plane = ((tag < 256) | ((tag & 255) >= near->count)) ? -1 : tag & 255;
    }
    return j - vl_i32x_sum(clear);
}

VL_INLINE vl_plane_id vl_gift3_plane_id(const vl_gift3_lane *own, int plane) {
    return VL_UNLIKELY(plane >= own->sites) ? vl_plane_id_of(-1 - own->walls[plane - own->sites], VL_HOME_IMAGE)
                                            : vl_candidates_plane_id(&own->near, plane);
}

// Makes a plane the k-th of the lane's newest corner, and sets its foot from the sites' own coordinates.
VL_INLINE void vl_gift3_fetch(vl_gift3 *wrap, const vl_tree *tree, int lane, int plane, int k, bool weighted) {
    const vl_gift3_lane *own = &wrap->lanes[lane];
    double *foot = wrap->feet[wrap->newest[k][lane] = lane * VL_GIFT3_PLANES + plane].v;
    vl_plane_foot(foot, tree, &own->frame, vl_gift3_plane_id(own, plane), own->near.scale, weighted);
}

// Appends the walls within the pool's radius to the candidates. False unless the site is well inside them.
VL_INLINE bool vl_gift3_add_walls(vl_gift3_lane *own, const vl_tree *tree, float margin) {
    vl_candidates *near = &own->near;
    own->sites = near->count;
    VL_UNROLL for (int wall = 0; wall < 6; wall++) {
        int axis = wall / 2;
        double position = (wall % 2 ? tree->high[axis] : tree->low[axis]) - own->frame.site[axis];
        double distance = (wall % 2 ? position : -position) * near->scale;
        if (!VL_UNLIKELY(distance < 1) || tree->periodic[axis]) continue;
        if (!(distance > 4 * (double)margin)) return false;
        int j = near->count++;
        own->walls[j - own->sites] = wall;
        VL_UNROLL for (int k = 0; k < 3; k++) {
            vl_f32x_store(near->normal[k] + j + 1, vl_f32x_all(0));
            near->normal[k][j] = k == axis ? (float)(1 / (position * near->scale)) : 0.0F;
        }
        vl_f32x_store(near->offset + j + 1, vl_f32x_all(INFINITY));
        near->offset[j] = (float)(1 - margin / distance);
    }
    return true;
}

// The candidates are finished once all lanes have theirs: read back at once, they would wait for their stores.
VL_INLINE void vl_gift3_begin(vl_gift3 *wrap, const vl_tree *tree, const vl_pool *pool, int lane, int32_t slot,
                              bool weighted) {
    vl_gift3_lane *own = &wrap->lanes[lane];
    vl_frame_of_site(&own->frame, tree, slot, 3, weighted);
    own->ends = own->far = 0;
    own->near.count = vl_candidates_select(&own->near, pool, &own->frame, 3, weighted);
}

// One of the three moves from the site to a first corner: to a face, along it to an edge, and along that. The move's
// point and direction are kept in the place of that corner's rays.
VL_INLINE bool vl_gift3_approach(vl_gift3 *wrap, const vl_tree *tree, int lane, int move, bool weighted) {
    static const double start[3] = {0.4472, 0.5774, 0.6831}; // no direction of a lattice
    float *point = &wrap->rays[3][0][lane], *along = &wrap->rays[0][0][lane];
    double direction[3] = {start[0], start[1], start[2]}, at[3] = {0, 0, 0};
    if (move > 0)
        vl_cross(wrap->feet[wrap->newest[0][lane]].v, move == 1 ? start : wrap->feet[wrap->newest[1][lane]].v,
                 direction);
    VL_UNROLL for (int k = 0; k < 3; k++) {
        point[k * VL_GIFT3_LANES] = (float)(at[k] = move > 0 ? point[k * VL_GIFT3_LANES] : 0.0);
        along[k * VL_GIFT3_LANES] = (float)direction[k];
    }
    int plane;
    vl_gift3_scan(&wrap->lanes[lane].near, point, along, &plane);
    if (plane < 0) return false;
    vl_gift3_fetch(wrap, tree, lane, plane, move, weighted);
    wrap->lanes[lane].planes[0][move] = (uint8_t)plane;
    const double *foot = wrap->feet[wrap->newest[move][lane]].v;
    double length = (foot[3] - vl_dot(foot, at, 3)) / vl_dot(foot, direction, 3);
    VL_UNROLL for (int k = 0; k < 3; k++) point[k * VL_GIFT3_LANES] = (float)(at[k] + length * direction[k]);
    return true;
}

// Places the newest corner of the `active` lanes, and adds its moments. Returns where it is fit to be tested, and in
// `near` where a scan is proof.
VL_INLINE unsigned vl_gift3_place(vl_gift3 *wrap, int step, unsigned active, double reach, unsigned *near) {
    unsigned fit = *near = 0;
    for (int lane = 0; lane < VL_GIFT3_LANES; lane += VL_F64_LANES) {
        unsigned wanted = active >> lane & vl_f64x_first(VL_F64_LANES);
        if (!wanted) continue;
        vl_corner_batch m;
        vl_f64x sums[5];
        VL_UNROLL for (int p = 0; p < 3; p++) vl_f64x_transpose(wrap->feet, wrap->newest[p] + lane, 1, m.feet[p]);
        unsigned sound = vl_corner_batch_place(&m);
        VL_UNROLL for (int k = 0; k < 3; k++) {
            vl_f64x_store_floats(wrap->rays[4 * step + 3][k] + lane, m.corner[k]);
            VL_UNROLL for (int p = 0; p < 3; p++) {
                if (p < 2 || step == 0)
                    vl_f64x_store_floats(wrap->rays[4 * step + p][k] + lane, m.lines[p][k] * -m.sign);
            }
        }
        fit |= (wanted & sound & vl_f64x_less(m.square, vl_f64x_all(0.9))) << lane;
        *near |= vl_f64x_less(m.square, vl_f64x_all(reach * reach)) << lane;
        VL_UNROLL for (int k = 0; k < 5; k++) sums[k] = vl_f64x_load(wrap->sums[k] + lane);
        vl_corner_batch_add(&m, m.sign, sums);
        VL_UNROLL for (int k = 0; k < 5; k++) vl_f64x_store_some(wrap->sums[k] + lane, wanted, sums[k]);
    }
    return fit;
}

VL_INLINE void vl_gift3_edge_set(vl_gift3_edge *edge, unsigned a, unsigned b, unsigned left, unsigned ray) {
    edge->planes[0] = (uint8_t)a;
    edge->planes[1] = (uint8_t)b;
    edge->left = (uint8_t)left;
    edge->ray = (uint8_t)ray;
}

// Opens the three edges of a first corner.
VL_INLINE void vl_gift3_open(vl_gift3_lane *own) {
    const uint8_t *planes = own->planes[0];
    memset(own->open_on, 0, (size_t)own->near.count * sizeof *own->open_on);
    VL_UNROLL for (int p = 0; p < 3; p++) {
        vl_gift3_edge_set(&own->edges[p], planes[(p + 1) % 3], planes[(p + 2) % 3], planes[p], (unsigned)p);
        own->open_on[planes[p]] = 7 ^ 1U << p;
    }
    own->open = 7;
    own->followed = 0;
}

// Ends the followed edge at plane c, in corner `step`. That also closes any other open edge between two of the corner's
// planes, and opens the rest. The next to follow is one of these, if it can be. Returns the open edges.
VL_NOINLINE uint32_t vl_gift3_turn(vl_gift3_lane *own, unsigned c, unsigned step) {
    unsigned a = own->edges[own->followed].planes[0], b = own->edges[own->followed].planes[1];
    uint32_t followed = 1U << own->followed, open = own->open ^ followed;
    uint32_t on_a = own->open_on[a] ^ followed, on_b = own->open_on[b] ^ followed, on_c = own->open_on[c];
    uint32_t spare = ~open & (open + 1), second = ~(open | spare) & ((open | spare) + 1);
    own->planes[step][0] = (uint8_t)a;
    own->planes[step][1] = (uint8_t)b;
    own->planes[step][2] = (uint8_t)c;
    vl_gift3_edge_set(&own->edges[vl_lowest_bit(spare)], a, c, b, 4 * step + 1);
    vl_gift3_edge_set(&own->edges[vl_lowest_bit(second)], b, c, a, 4 * step);
    uint32_t with_a = on_a & on_c, with_b = on_b & on_c; // a branch on these cannot be predicted
    with_a |= spare & -(uint32_t)!with_a;
    with_b |= second & -(uint32_t)!with_b;
    own->open_on[a] = on_a ^ with_a;
    own->open_on[b] = on_b ^ with_b;
    own->open_on[c] = on_c ^ with_a ^ with_b;
    own->open = open ^ with_a ^ with_b;
    uint32_t opened = own->open & ~open, next = opened | (own->open & -(uint32_t)!opened);
    own->ends |= (uint64_t)!opened << step;
    own->followed = (uint32_t)vl_lowest_bit(next | 1U << (VL_GIFT3_EDGES - 1));
    return own->open;
}

// Tests the corner that a lane's edge leaves, and guesses the plane that ends it. Returns -1 if the corner is in doubt.
VL_INLINE int vl_gift3_follow(const vl_gift3 *wrap, int lane) {
    const vl_gift3_lane *own = &wrap->lanes[lane];
    const vl_gift3_edge *edge = &own->edges[own->followed];
    int plane;
    int uncertain =
        vl_gift3_scan(&own->near, wrap->rays[edge->ray | 3][0] + lane, wrap->rays[edge->ray][0] + lane, &plane);
    // An edge has two proved ends, and a guess that names the plane it left would pass for the other.
    return uncertain == 3 && plane != edge->left ? plane : -1;
}

// Gives the `active` lanes their corner `step`. Returns those that have one, and in `closing` where it is the last.
VL_INLINE unsigned vl_gift3_advance(vl_gift3 *wrap, const vl_tree *tree, unsigned active, unsigned step, bool weighted,
                                    unsigned *closing) {
    int guesses[VL_GIFT3_LANES];
    VL_EACH_LANE(lane, active) guesses[lane] = vl_gift3_follow(wrap, lane);
    VL_EACH_LANE(lane, active) {
        vl_gift3_lane *own = &wrap->lanes[lane];
        if (VL_UNLIKELY(guesses[lane] < 0 || own->open >> (VL_GIFT3_EDGES - 2))) {
            active ^= 1U << lane;
            continue;
        }
        *closing |= (unsigned)!vl_gift3_turn(own, (unsigned)guesses[lane], step) << lane;
        VL_UNROLL for (int k = 0; k < 2; k++) wrap->newest[k][lane] = lane * VL_GIFT3_PLANES + own->planes[step][k];
        vl_gift3_fetch(wrap, tree, lane, guesses[lane], 2, weighted);
    }
    return active;
}

// Tests a corner against the tree.
VL_NOINLINE bool vl_gift3_query(const vl_gift3 *wrap, const vl_tree *tree, int lane, int step) {
    const vl_gift3_lane *own = &wrap->lanes[lane];
    double point[3], radius = 1 / own->near.scale;
    int expected = 1;
    VL_UNROLL for (int k = 0; k < 3; k++) {
        point[k] = wrap->rays[4 * step + 3][k][lane] * radius;
        expected += own->planes[step][k] < own->sites;
    }
    return vl_corner_is_clear(tree, &own->frame, point, 0x1p-23 * radius, expected, 3);
}

// Tests the corners of a closed cell that are not proved yet.
VL_INLINE bool vl_gift3_settle(const vl_gift3 *wrap, const vl_tree *tree, int lane) {
    const vl_gift3_lane *own = &wrap->lanes[lane];
    bool sound = true;
    for (uint64_t ends = own->ends; ends; ends &= ends - 1)
        sound &= vl_gift3_scan(&own->near, wrap->rays[4 * vl_lowest_bit(ends) + 3][0] + lane, NULL, NULL) == 3;
    for (uint64_t far = own->far; far && sound; far &= far - 1)
        sound = vl_gift3_query(wrap, tree, lane, vl_lowest_bit(far));
    return sound;
}

// Whether a cell must be within half a period of its site if its corners are within the pool's radius.
VL_INLINE bool vl_gift3_suits(const vl_tree *tree, const vl_pool *pool) {
    bool suits = pool->complete;
    VL_UNROLL for (int k = 0; k < 3; k++) suits &=
        !tree->periodic[k] || (tree->high[k] - tree->low[k]) * pool->scale > 2;
    return suits;
}

// Wraps the cells of `count` slots that the pool was gathered for. Returns those that it proved.
VL_INLINE unsigned vl_gift_wrap_3d(vl_gift3 *wrap, const vl_tree *tree, const vl_pool *pool, const int32_t *slots,
                                   int count, bool weighted, vl_fast_cells *out) {
    unsigned active = 0, closed = 0;
    for (int lane = 0; lane < count; lane++) vl_gift3_begin(wrap, tree, pool, lane, slots[lane], weighted);
    for (int lane = 0; lane < count; lane++) {
        vl_gift3_lane *own = &wrap->lanes[lane];
        vl_candidates_finish(&own->near, pool, tree, &own->frame, vl_cell_kind_of(3, 3, false), weighted);
        active |= (unsigned)(own->near.reach > 0 && vl_gift3_add_walls(own, tree, pool->margin)) << lane;
    }
    VL_UNROLL for (int move = 0; move < 3; move++) {
        VL_EACH_LANE(lane, active) active ^= (unsigned)!vl_gift3_approach(wrap, tree, lane, move, weighted) << lane;
    }
    VL_EACH_LANE(lane, active) vl_gift3_open(&wrap->lanes[lane]);
    memset(wrap->sums, 0, sizeof wrap->sums);
    for (unsigned step = 0, closing = 0; active;) {
        unsigned near;
        active = vl_gift3_place(wrap, (int)step, active, 0.5 - 2 * (double)pool->margin, &near);
        VL_EACH_LANE(lane, active & ~near) wrap->lanes[lane].far |= (uint64_t)1 << step;
        closed |= active & closing;
        active &= ~closing;
        if (++step == VL_GIFT3_CORNERS) break;
        active = vl_gift3_advance(wrap, tree, active, step, weighted, &closing);
    }
    VL_EACH_LANE(lane, closed) {
        closed ^= (unsigned)!vl_gift3_settle(wrap, tree, lane) << lane;
        out->corner_count[lane] = vl_highest_bit(wrap->lanes[lane].ends) + 1;
        vl_orthoschemes_finish(&wrap->sums[0][lane], VL_GIFT3_LANES, 1 / pool->scale, lane, out);
    }
    return closed;
}

// How far a proved cell's corners reach from its site, roughly.
VL_INLINE double vl_gift3_radius(const vl_gift3 *wrap, int lane, const vl_fast_cells *cells) {
    double square = 0;
    for (int c = 0; c < cells->corner_count[lane]; c++) {
        double corner[3];
        VL_UNROLL for (int k = 0; k < 3; k++) corner[k] = wrap->rays[4 * c + 3][k][lane];
        square = vl_max(square, vl_dot(corner, corner, 3));
    }
    return sqrt(square) / wrap->lanes[lane].near.scale;
}

#endif
