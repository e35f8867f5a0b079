// One Newton step nearly always settles a corner's rounding, or a near tie. Exact arithmetic, which is about twenty
// times as slow, does the rest. A function here declines by returning NaN, which fails every later comparison.
#include "cell/corner_position.h"

#include "cell/predicates.h"

// An offset across a periodic seam is rounded relative to the period. If it is below this fraction of the period, it
// has lost more bits than the periodic error bounds below allow for.
#define MIN_SEAM_OFFSET 0x1p-12

// Products of offsets that are shorter than this would underflow in their low parts.
#define MIN_OFFSET 0x1p-400

// How far the point at `u`, which is `from_site` in space, is inside a plane, on the scale of the stored plane.
static double residual(const vl_cell *cell, vl_plane_id plane_id, const double *u, const vl_double_double *from_site) {
    const vl_frame *frame = &cell->frame;
    const vl_tree *tree = cell->tree;
    int wall = -1 - plane_id.slot, rank = frame->kind.rank;
    if (wall >= 0 && frame->kind.simplex) {
        return wall < rank ? u[wall]
                           : vl_dd_rounded(vl_dd_add(vl_two_sum(1, -u[0]), vl_two_sum(-u[1], -u[2]))) *
                                 (rank == 2 ? 0.5 : 0.25);
    }
    if (wall >= 0) {
        vl_double_double end =
            vl_two_sum(wall % 2 ? tree->high[wall / 2] : tree->low[wall / 2], -frame->origin[wall / 2]);
        return vl_dd_rounded(vl_dd_add(end, (vl_double_double){-u[wall / 2], 0})) * (wall % 2 ? 1 : -1);
    }
    // For a bisector with the offset d, the residual is (difference of weights) / 2 + d . (d / 2 - from_site).
    vl_double_double total = vl_dd_scaled(vl_two_sum(frame->weight, -vl_tree_weight(tree, plane_id.slot)), 0.5);
    double length = 0;
    for (int k = 0; k < frame->kind.dim; k++) {
        vl_double_double offset = vl_two_sum(tree->coord[k][plane_id.slot], -frame->site[k]);
        int periods = vl_image_shift(plane_id.image, k);
        if (periods) offset = vl_dd_add(offset, vl_dd_scaled(vl_two_sum(tree->high[k], -tree->low[k]), periods));
        if (periods && fabs(offset.high) < MIN_SEAM_OFFSET * (tree->high[k] - tree->low[k])) return NAN;
        total = vl_dd_add(total,
                          vl_dd_multiply(offset, vl_dd_add(vl_dd_scaled(offset, 0.5), vl_dd_scaled(from_site[k], -1))));
        length += fabs(vl_dd_rounded(offset));
    }
    if (length < MIN_OFFSET) return NAN;
    return vl_dd_rounded(total) / (frame->kind.simplex ? length * frame->span : length);
}

// Solves for the `step` from the corner's coordinates to the true ones, by Cramer's rule, and returns a bound on the
// error of each of its components.
static double newton_step(const vl_cell *cell, int32_t corner, const double *u, const vl_double_double *from_site,
                          double *step) {
    double rows[3][3] = {{0}, {0}, {0, 0, 1}}, right[3] = {0, 0, 0}, cofactors[3][3],
           size = vl_max_norm(u, 3) + cell->magnitude;
    for (int k = 0; k < cell->frame.kind.rank; k++) {
        int32_t plane = cell->corners[corner].plane[k];
        memcpy(rows[k], cell->planes[plane].v, sizeof rows[k]);
        right[k] = residual(cell, cell->plane_ids[plane], u, from_site);
        size += fabs(cell->planes[plane].v[3]);
    }
    for (int k = 0; k < 3; k++) vl_cross(rows[(k + 1) % 3], rows[(k + 2) % 3], cofactors[k]);
    double inverse = 1 / vl_dot(rows[0], cofactors[0], 3);
    for (int k = 0; k < 3; k++)
        step[k] = (cofactors[0][k] * right[0] + cofactors[1][k] * right[1] + cofactors[2][k] * right[2]) * inverse;
    if (!(fabs(inverse) < VL_WORST_CONDITION)) return NAN;
    // The solve has a relative error of twice VL_CORNER_ERROR over the determinant. The term in `size` covers the error
    // of the residuals, which is larger across a seam, and the last term covers underflow.
    return (vl_max_norm(step, 3) + (cell->tree->any_periodic ? 0x1p-42 : 0x1p-50) * size) * 0x1p-44 * fabs(inverse) +
           0x1p-700;
}

// Returns the coordinate along `axis` if the corner's walls alone fix it, and else NaN. In a simplex they do so only at
// a vertex, which is the one opposite the wall that is missing.
static double on_walls(const vl_cell *cell, const vl_plane_id *plane_ids, int axis) {
    const vl_frame *frame = &cell->frame;
    int rank = frame->kind.rank, walls = 0, missing = rank * (rank + 1) / 2;
    for (int k = 0; k < rank; k++) {
        int wall = -1 - plane_ids[k].slot;
        if (wall < 0) continue;
        if (!frame->kind.simplex && wall / 2 == axis) return wall % 2 ? cell->tree->high[axis] : cell->tree->low[axis];
        walls++;
        missing -= wall;
    }
    if (!frame->kind.simplex || walls < rank) return NAN;
    return missing == rank ? frame->origin[axis] : frame->vertex[missing][axis];
}

// Fills `refined` for a corner, and sets `from_origin` to its unrefined position relative to the frame's origin.
static void refine(const vl_cell *cell, int32_t corner, vl_refined_corner *refined, vl_double_double *from_origin) {
    const vl_frame *frame = &cell->frame;
    vl_cell_kind kind = frame->kind;
    VL_ASSUME(kind.rank >= 2 && kind.rank <= kind.dim && kind.dim <= 3);
    *refined = (vl_refined_corner){.corner = corner};
    vl_corner_coordinates(cell, kind, corner, refined->u);
    for (int k = 0; k < kind.dim; k++) {
        from_origin[k] = (vl_double_double){kind.simplex ? 0 : refined->u[k], 0};
        for (int e = 0; kind.simplex && e < kind.rank; e++) {
            from_origin[k] =
                vl_dd_add(from_origin[k], vl_dd_multiply(vl_two_sum(frame->vertex[e][k], -frame->origin[k]),
                                                         (vl_double_double){refined->u[e], 0}));
        }
        refined->from_site[k] = vl_dd_add(from_origin[k], vl_two_sum(frame->origin[k], -frame->site[k]));
    }
    refined->error = newton_step(cell, corner, refined->u, refined->from_site, refined->step);
}

int vl_corner_refined_side(vl_cell *cell, int32_t corner, vl_plane_id plane_id) {
    const vl_refined_corner *refined = &cell->refined;
    vl_double_double from_origin[3];
    vl_bisector bisector;
    if (refined->corner != corner) refine(cell, corner, &cell->refined, from_origin);
    vl_bisector_set(&bisector, cell, cell->frame.kind, plane_id);
    double inside = residual(cell, plane_id, refined->u, refined->from_site),
           depth = vl_dot(bisector.plane.v, refined->step, 3) - inside;
    double size = vl_max_norm(refined->u, 3) + bisector.magnitude;
    // The terms are the errors of the corner, of rounding the depth to a double, and of the double-double residual.
    double error_bound = refined->error + 0x1p-46 * (fabs(inside) + vl_max_norm(refined->step, 3)) +
                         (cell->tree->any_periodic ? 0x1p-84 : 0x1p-94) * size;
    return (depth > error_bound) - (depth < -error_bound);
}

void vl_corner_position(const vl_cell *cell, int32_t corner, double *position) {
    const vl_frame *frame = &cell->frame;
    vl_cell_kind kind = frame->kind;
    vl_plane_id plane_ids[3] = {{0, 0}};
    vl_double_double from_origin[3] = {{0, 0}};
    double move[3] = {0, 0, 0};
    vl_refined_corner refined;
    vl_corner_plane_ids(cell, corner, plane_ids);
    refine(cell, corner, &refined, from_origin);
    bool settled = true;
    vl_frame_vector(frame, kind, refined.step, move);
    for (int k = 0; k < kind.dim; k++) {
        position[k] = on_walls(cell, plane_ids, k);
        if (!isnan(position[k])) continue;
        vl_double_double x = vl_dd_add((vl_double_double){frame->origin[k], move[k]}, from_origin[k]);
        double reach = !kind.simplex;
        for (int e = 0; kind.simplex && e < kind.rank; e++) reach += fabs(frame->edge[e][k]);
        double error_bound = refined.error * reach + 0x1p-88 * fabs(x.high);
        // The rounding is settled if both ends of the error interval round to the same double.
        position[k] = x.high + (x.low + error_bound);
        settled &= position[k] == x.high + (x.low - error_bound);
    }
    if (!settled) vl_exact_corner_position(cell->tree, frame, plane_ids, NULL, position);
}
