#include "search/fits.h"

// From the child's first site, in units of its side.
static void offset_of(const vl_child *child, int64_t slot, double *offset) {
    for (int k = 0; k < 3; k++) {
        const double *coord = child->tree->coord[k];
        offset[k] = k < child->tree->dim ? (coord[slot] - coord[child->first]) / child->side : 0;
    }
}

// Takes away the part along a unit vector, or a zero one, and returns the square of the rest.
static double reject(double *v, const double *unit) {
    double along = vl_dot(v, unit, 3);
    for (int k = 0; k < 3; k++) v[k] -= along * unit[k];
    return vl_dot(v, v, 3);
}

// The direction at right angles to `across` in which the sites reach farthest, or any if they hardly do.
static void find_axis(const vl_child *child, const double *across, double *axis) {
    double most = 0x1p-80, offset[3];
    int flattest = fabs(across[1]) < fabs(across[0]);
    for (int k = 0; k < 3; k++) axis[k] = k == flattest;
    for (int64_t slot = child->first; child->side > 0 && slot < child->end; slot++) {
        offset_of(child, slot, offset);
        double square = reject(offset, across);
        if (square <= most) continue;
        most = square;
        for (int k = 0; k < 3; k++) axis[k] = offset[k];
    }
    double length = sqrt(reject(axis, across));
    for (int k = 0; k < 3; k++) axis[k] /= length;
}

bool vl_child_slabs(const vl_child *child, double *slabs) {
    const vl_tree *tree = child->tree;
    double axes[3][3] = {{0}}, width = 0;
    find_axis(child, (double[]){0, 0, 0}, axes[0]);
    find_axis(child, axes[0], axes[1]);
    vl_cross(axes[0], axes[1], axes[2]);
    for (ptrdiff_t a = 0; a < 3; a++) {
        double least = INFINITY, most = -INFINITY, rounding = 0x1p-48 * child->side + VL_UNDERFLOW;
        for (int64_t slot = child->first; slot < child->end; slot++) {
            double along = 0;
            for (int k = 0; k < 3 && k < tree->dim; k++) along += axes[a][k] * (tree->coord[k][slot] - child->low[k]);
            least = vl_min(least, along);
            most = vl_max(most, along);
        }
        memcpy(slabs + a * VL_SLAB, axes[a], sizeof axes[a]);
        slabs[a * VL_SLAB + 3] = least - rounding;
        slabs[a * VL_SLAB + 4] = most + rounding;
    }
    // Searches come from far off only in the directions that the domain has and the sites lack.
    const double *thin = slabs + (ptrdiff_t)(child->rank - 1) * VL_SLAB;
    for (int k = 0; k < 3; k++) width += fabs(thin[k]) * (child->high[k] - child->low[k]);
    return 16 * (thin[4] - thin[3]) < width;
}
