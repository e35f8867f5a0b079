// One Newton step with residuals in twice the precision nearly always settles a corner's rounding, or a near tie. Exact
// arithmetic, which is twenty times as slow, does the rest.
#include "exact/position.h"

#include "kernel/predicates.h"

typedef vl_twofold twofold;

static twofold sum_of(double a, double b) {
    double sum = a + b, part = sum - a;
    return (twofold){sum, (a - (sum - part)) + (b - part)};
}

static twofold add(twofold a, twofold b) {
    twofold sum = sum_of(a.high, b.high);
    sum.low += a.low + b.low;
    return sum;
}

static twofold multiply(twofold a, twofold b) {
    double product = a.high * b.high;
    return (twofold){product, fma(a.high, b.high, -product) + (a.high * b.low + a.low * (b.high + b.low))};
}

static twofold scaled(twofold a, double power_of_two) { return (twofold){a.high * power_of_two, a.low * power_of_two}; }
static double rounded(twofold a) { return a.high + a.low; }

// How far the point at `u`, which is `from_site` in space, is inside a plane, on the scale of the stored plane.
static double residual(const vl_cell *cell, vl_label label, const double *u, const twofold *from_site) {
    const vl_frame *frame = &cell->frame;
    const vl_tree *tree = cell->tree;
    int wall = -1 - label.slot, rank = frame->form.rank;
    if (wall >= 0 && frame->form.simplex) {
        return wall < rank ? u[wall] : rounded(add(sum_of(1, -u[0]), sum_of(-u[1], -u[2]))) * (rank == 2 ? 0.5 : 0.25);
    }
    if (wall >= 0) {
        twofold end = sum_of(wall % 2 ? tree->high[wall / 2] : tree->low[wall / 2], -frame->origin[wall / 2]);
        return rounded(add(end, (twofold){-u[wall / 2], 0})) * (wall % 2 ? 1 : -1);
    }
    twofold total = scaled(sum_of(frame->weight, -vl_tree_weight(tree, label.slot)), 0.5);
    double length = 0;
    for (int k = 0; k < frame->form.dim; k++) {
        twofold offset = sum_of(tree->coord[k][label.slot], -frame->site[k]);
        int periods = vl_image_shift(label.image, k);
        if (periods) offset = add(offset, scaled(sum_of(tree->high[k], -tree->low[k]), periods));
        // Across the seam the offset can cancel, and what is left of it is not good enough.
        if (periods && fabs(offset.high) < 0x1p-12 * (tree->high[k] - tree->low[k])) return NAN;
        total = add(total, multiply(offset, add(scaled(offset, 0.5), scaled(from_site[k], -1))));
        length += fabs(rounded(offset));
    }
    if (length < 0x1p-400) return NAN; // products would underflow
    return rounded(total) / (frame->form.simplex ? length * frame->span : length);
}

// Sets `step` from the corner's coordinates to the true ones, and returns a bound on its error.
static double newton_step(const vl_cell *cell, int32_t corner, const double *u, const twofold *from_site,
                          double *step) {
    double rows[3][3] = {{0}, {0}, {0, 0, 1}}, right[3] = {0, 0, 0}, duals[3][3],
           size = vl_max_norm(u, 3) + cell->magnitude;
    for (int k = 0; k < cell->frame.form.rank; k++) {
        int32_t plane = cell->corners[corner].plane[k];
        memcpy(rows[k], cell->planes[plane].v, sizeof rows[k]);
        right[k] = residual(cell, cell->labels[plane], u, from_site);
        size += fabs(cell->planes[plane].v[3]);
    }
    for (int k = 0; k < 3; k++) vl_cross(rows[(k + 1) % 3], rows[(k + 2) % 3], duals[k]);
    double inverse = 1 / vl_dot(rows[0], duals[0], 3);
    for (int k = 0; k < 3; k++)
        step[k] = (duals[0][k] * right[0] + duals[1][k] * right[1] + duals[2][k] * right[2]) * inverse;
    if (!(fabs(inverse) < VL_WORST_CONDITION)) return NAN;
    return (vl_max_norm(step, 3) + (cell->tree->any_periodic ? 0x1p-42 : 0x1p-50) * size) * 0x1p-44 * fabs(inverse) +
           0x1p-700;
}

// The coordinate that the corner's walls fix, or NaN.
static double on_walls(const vl_cell *cell, const vl_label *labels, int axis) {
    const vl_frame *frame = &cell->frame;
    int rank = frame->form.rank, walls = 0, missing = rank * (rank + 1) / 2;
    for (int k = 0; k < rank; k++) {
        int wall = -1 - labels[k].slot;
        if (wall < 0) continue;
        if (!frame->form.simplex && wall / 2 == axis) return wall % 2 ? cell->tree->high[axis] : cell->tree->low[axis];
        walls++;
        missing -= wall;
    }
    if (!frame->form.simplex || walls < rank) return NAN;
    return missing == rank ? frame->origin[axis] : frame->vertex[missing][axis];
}

static void refine(const vl_cell *cell, int32_t corner, vl_fine_corner *fine, twofold *from_origin) {
    const vl_frame *frame = &cell->frame;
    vl_form form = frame->form;
    VL_ASSUME(form.rank >= 2 && form.rank <= form.dim && form.dim <= 3);
    *fine = (vl_fine_corner){.corner = corner};
    vl_corner_coordinates(cell, form, corner, fine->u);
    for (int k = 0; k < form.dim; k++) {
        from_origin[k] = (twofold){form.simplex ? 0 : fine->u[k], 0};
        for (int e = 0; form.simplex && e < form.rank; e++) {
            from_origin[k] =
                add(from_origin[k], multiply(sum_of(frame->vertex[e][k], -frame->origin[k]), (twofold){fine->u[e], 0}));
        }
        fine->from_site[k] = add(from_origin[k], sum_of(frame->origin[k], -frame->site[k]));
    }
    fine->error = newton_step(cell, corner, fine->u, fine->from_site, fine->step);
}

int vl_corner_fine_side(vl_cell *cell, int32_t corner, vl_label label) {
    const vl_fine_corner *fine = &cell->fine;
    twofold from_origin[3];
    vl_bisector bisector;
    if (fine->corner != corner) refine(cell, corner, &cell->fine, from_origin);
    vl_bisector_set(&bisector, cell, cell->frame.form, label);
    double inside = residual(cell, label, fine->u, fine->from_site),
           depth = vl_dot(bisector.plane.v, fine->step, 3) - inside;
    double size = vl_max_norm(fine->u, 3) + bisector.magnitude;
    double doubt = fine->error + 0x1p-46 * (fabs(inside) + vl_max_norm(fine->step, 3)) +
                   (cell->tree->any_periodic ? 0x1p-84 : 0x1p-94) * size;
    return (depth > doubt) - (depth < -doubt);
}

void vl_corner_position(const vl_cell *cell, int32_t corner, double *position) {
    const vl_frame *frame = &cell->frame;
    vl_form form = frame->form;
    vl_label labels[3] = {{0, 0}};
    twofold from_origin[3] = {{0, 0}};
    double move[3] = {0, 0, 0};
    vl_fine_corner fine;
    vl_corner_labels(cell, corner, labels);
    refine(cell, corner, &fine, from_origin);
    bool settled = true;
    vl_frame_vector(frame, form, fine.step, move);
    for (int k = 0; k < form.dim; k++) {
        position[k] = on_walls(cell, labels, k);
        if (!isnan(position[k])) continue;
        twofold x = add((twofold){frame->origin[k], move[k]}, from_origin[k]);
        double reach = !form.simplex;
        for (int e = 0; form.simplex && e < form.rank; e++) reach += fabs(frame->edge[e][k]);
        double doubt = fine.error * reach + 0x1p-88 * fabs(x.high);
        position[k] = x.high + (x.low + doubt);
        settled &= position[k] == x.high + (x.low - doubt);
    }
    if (!settled) vl_exact_corner_position(cell->tree, frame, labels, NULL, position);
}
