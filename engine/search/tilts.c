#include "search/fits.h"

// By least squares, with a ridge for sites that lie on a line or a surface.
static void fit_gradient(const vl_tree *tree, int64_t first, int64_t end, double scale, double *gradient) {
    double mean[4] = {0, 0, 0, 0}, m[3][4] = {{0}};
    int dim = tree->dim == 2 ? 2 : 3;
    for (int pass = 0; pass < 2; pass++) {
        for (int64_t slot = first; slot < end; slot++) {
            double d[4] = {0, 0, 0, tree->weight[slot] - tree->weight[first]};
            for (int k = 0; k < dim; k++) d[k] = (tree->coord[k][slot] - tree->coord[k][first]) * scale;
            for (int k = 0; pass == 0 && k < 4; k++) mean[k] += d[k] / (double)(end - first);
            for (int k = 0; pass == 1 && k < 4 * dim; k++)
                m[k / 4][k % 4] += (d[k / 4] - mean[k / 4]) * (d[k % 4] - mean[k % 4]);
        }
    }
    for (int k = 0; k < 3; k++) m[k][k] += 1e-9 * (double)(end - first);
    for (int pivot = 0; pivot < 3; pivot++) {
        for (int row = 0; row < 3; row++) {
            double factor = row == pivot ? 0 : m[row][pivot] / m[pivot][pivot];
            for (int k = 0; k < 4; k++) m[row][k] -= factor * m[pivot][k];
        }
    }
    for (int k = 0; k < 3; k++) {
        gradient[k] = m[k][3] / m[k][k] * scale;
        if (!(fabs(gradient[k]) < 1e100 && fabs(gradient[k]) > 1e-140)) gradient[k] = 0;
    }
}

bool vl_child_tilt(const vl_child *child, double *tilt) {
    const vl_tree *tree = child->tree;
    double side = child->side, heaviest = child->heaviest, rise = 0, least = INFINITY, most = -INFINITY,
           lightest = INFINITY;
    fit_gradient(tree, child->first, child->end, side > 0x1p-400 ? 1 / side : 0, tilt);
    for (int k = 0; k < 3; k++) rise += fabs(tilt[k]) * side;
    for (int64_t slot = child->first; slot < child->end; slot++) {
        double height = tree->weight[slot];
        for (int k = 0; k < tree->dim; k++) height -= tilt[k] * (tree->coord[k][slot] - child->low[k]);
        least = vl_min(least, height);
        most = vl_max(most, height);
        lightest = vl_min(lightest, tree->weight[slot]);
    }
    tilt[3] = most + 0x1p-48 * (fabs(heaviest) + fabs(lightest) + rise) + VL_UNDERFLOW;
    return heaviest - lightest > 2 * side * side && most - least < 0.4 * (heaviest - lightest);
}
