// Two structures show a tie. Sites that are corners of one axis-aligned box lie on one sphere, however their
// coordinates were rounded. And if the sites' offsets are small whole multiples of a power of two, doubles compute the
// in-sphere determinant without error.
#include "cell/plain_ties.h"

#include "exact/double_double.h"

// With whole offsets below this, the determinant's terms add up to less than 2^53.
#define OFFSET_LIMIT 0x1p8

// Scaling and squaring an offset of this size or more neither underflows nor overflows.
#define LEAST_OFFSET 0x1p-400

// Whether the sites, the cell's own included, have at most two distinct coordinates along each axis, and only one along
// the axis of a wall. The corner is then halfway between each such pair, and so equally far from all the sites.
static bool lie_on_a_box(const vl_tree *tree, const vl_frame *frame, const vl_plane_id *planes, int count) {
    for (int axis = 0; axis < tree->dim; axis++) {
        bool has_other = false, has_wall = false;
        double other = 0;
        int other_shift = 0;
        for (int p = 0; p < count; p++) {
            if (planes[p].slot < 0) {
                has_wall |= (-1 - planes[p].slot) / 2 == axis;
                continue;
            }
            double coordinate = tree->coord[axis][planes[p].slot];
            int shift = tree->any_periodic ? vl_image_shift(planes[p].image, axis) : 0;
            if (coordinate == frame->site[axis] && shift == 0) continue;
            if (has_other && (coordinate != other || shift != other_shift)) return false;
            has_other = true;
            other = coordinate;
            other_shift = shift;
        }
        if (has_other && has_wall) return false;
    }
    return true;
}

// The sum, or NaN if it is not exact.
static double exact_sum(double a, double b) {
    vl_double_double sum = vl_two_sum(a, b);
    return sum.low == 0 ? sum.high : NAN;
}

// The offset from the cell's site to another site or to a wall, or NaN where that is not exact.
static void exact_offset(const vl_tree *tree, const vl_frame *frame, vl_plane_id plane, double *offset) {
    int wall = -1 - plane.slot;
    for (int axis = 0; axis < tree->dim; axis++) {
        if (wall >= 0) {
            double position = wall % 2 ? tree->high[axis] : tree->low[axis];
            offset[axis] = wall / 2 == axis ? exact_sum(position, -frame->site[axis]) : 0;
            continue;
        }
        int shift = vl_image_shift(plane.image, axis);
        offset[axis] = exact_sum(tree->coord[axis][plane.slot], -frame->site[axis]);
        if (shift) offset[axis] = exact_sum(offset[axis], shift * exact_sum(tree->high[axis], -tree->low[axis]));
    }
}

// Scales a number, and gives NaN unless the result is whole and below the limit.
static double whole_multiple(double value, double scale) {
    double scaled = value * scale;
    return fabs(scaled) < OFFSET_LIMIT && scaled == (double)(int32_t)scaled && (scaled != 0 || value == 0) ? scaled
                                                                                                           : NAN;
}

static double determinant_of(double rows[4][4]) {
    double upper[4][4], lower[4][4]; // the minors of the first two rows and of the last two
    for (int i = 0; i < 4; i++) {
        for (int j = i + 1; j < 4; j++) {
            upper[i][j] = rows[0][i] * rows[1][j] - rows[0][j] * rows[1][i];
            lower[i][j] = rows[2][i] * rows[3][j] - rows[2][j] * rows[3][i];
        }
    }
    return upper[0][1] * lower[2][3] - upper[0][2] * lower[1][3] + upper[0][3] * lower[1][2] +
           upper[1][2] * lower[0][3] - upper[1][3] * lower[0][2] + upper[2][3] * lower[0][1];
}

// The corner's planes meet in one point, so the further plane passes through it exactly if the determinant of them all
// is 0. Whatever is not exact becomes NaN, and so declines.
static bool tie_in_whole_numbers(const vl_tree *tree, const vl_frame *frame, const vl_plane_id *planes, int count) {
    double rows[4][4] = {{0}, {0}, {0}, {0, 0, 1, 0}}, longest = 0; // in 2D the last row stays
    for (int p = 0; p < count; p++) {
        rows[p][2] = 0;
        exact_offset(tree, frame, planes[p], rows[p]);
        longest = vl_max(vl_max_norm(rows[p], 3), longest);
    }
    if (!(longest > LEAST_OFFSET)) return false;
    double scale = ldexp(0.5 * OFFSET_LIMIT, -ilogb(longest));
    for (int p = 0; p < count; p++) {
        double *row = rows[p];
        for (int axis = 0; axis < 3; axis++) row[axis] = whole_multiple(row[axis], scale);
        if (planes[p].slot < 0) {
            row[3] = row[0] + row[1] + row[2];
            for (int axis = 0; axis < 3; axis++) row[axis] = (-1 - planes[p].slot) / 2 == axis;
        } else {
            row[3] = 0.5 * vl_dot(row, row, 3);
        }
        if (isnan(row[3])) return false;
    }
    return determinant_of(rows) == 0;
}

bool vl_is_plain_tie(const vl_tree *tree, const vl_frame *frame, const vl_plane_id *corner, vl_plane_id plane_id) {
    // Weights, or a site outside the box, can make a cell flat. Only the perturbation says whether it then exists.
    if (frame->kind.simplex || tree->weight || frame->offset_norm != 0) return false;
    int rank = frame->kind.rank == 2 ? 2 : 3;
    vl_plane_id planes[4] = {corner[0], corner[1], corner[rank - 1]};
    planes[rank] = plane_id;
    return (plane_id.slot >= 0 && lie_on_a_box(tree, frame, planes, rank + 1)) ||
           tie_in_whole_numbers(tree, frame, planes, rank + 1);
}
