#include "search/tilts.h"

#include "base/memory.h"
#include "base/parallel.h"

enum { SAMPLES = 16, SAMPLE_SITES = VL_FAN * VL_FAN };

typedef struct tilter {
    vl_job job;
    const vl_tree *tree;
    int level;
    double *tilts;
} tilter;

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

// Sets the plane of a child. Returns whether the plane is a much better bound than the largest weight.
static bool fit(const vl_tree *tree, int level, int64_t child, double *tilt) {
    const double *box = tree->nodes[level] + child / VL_FAN * tree->node_size + child % VL_FAN;
    int64_t span = (int64_t)VL_FAN << 3 * level, first = child * span;
    int64_t end = first + span < tree->count ? first + span : tree->count;
    double side = 0, rise = 0, least = INFINITY, most = -INFINITY, lightest = INFINITY;
    double heaviest = box[(ptrdiff_t)2 * tree->dim * VL_FAN];
    for (ptrdiff_t k = 0; k < tree->dim; k++) side = vl_max(side, box[(tree->dim + k) * VL_FAN] - box[k * VL_FAN]);
    fit_gradient(tree, first, end, side > 0x1p-400 ? 1 / side : 0, tilt);
    for (int k = 0; k < 3; k++) rise += fabs(tilt[k]) * side;
    for (int64_t slot = first; slot < end; slot++) {
        double height = tree->weight[slot];
        for (ptrdiff_t k = 0; k < tree->dim; k++) height -= tilt[k] * (tree->coord[k][slot] - box[k * VL_FAN]);
        least = vl_min(least, height);
        most = vl_max(most, height);
        lightest = vl_min(lightest, tree->weight[slot]);
    }
    tilt[3] = most + 0x1p-48 * (fabs(heaviest) + fabs(lightest) + rise) + VL_UNDERFLOW;
    return heaviest - lightest > 2 * side * side && most - least < 0.4 * (heaviest - lightest);
}

static bool fit_children(vl_job *job, vl_task task) {
    const tilter *t = (tilter *)job;
    for (int64_t child = task.first; child < task.end; child++) {
        double tilt[VL_TILT];
        fit(t->tree, t->level, child, tilt);
        for (int k = 0; k < VL_TILT; k++) t->tilts[(child / VL_FAN * VL_TILT + k) * VL_FAN + child % VL_FAN] = tilt[k];
    }
    return true;
}

static bool steep(const vl_tree *tree) {
    int64_t runs = tree->count / SAMPLE_SITES, samples = runs < SAMPLES ? runs : SAMPLES;
    double tilt[VL_TILT];
    int votes = 0;
    for (int64_t k = 0; runs > 1 && k < samples; k++) votes += fit(tree, 1, (2 * k + 1) * runs / (2 * samples), tilt);
    return votes > 1;
}

vl_status vl_index_tilt(vl_index *index, vl_context *context, int threads) {
    vl_tree *tree = &index->tree;
    if (!tree->weight || !steep(tree)) return VL_OK;
    index->tilts = VL_NEW_ZEROED(context, double,
                                 vl_block_bytes(index->nodes) / sizeof(double) / tree->node_size * VL_TILT * VL_FAN);
    if (!index->tilts) return vl_no_memory(context);
    tilter t = {{context, threads, fit_children, NULL}, tree, 0, index->tilts};
    for (int32_t children = tree->count; t.level < tree->levels; t.level++) {
        children = vl_tree_parents(children);
        VL_TRY(vl_job_run(&t.job, children, 1 + (1024 >> 3 * t.level)));
        tree->tilts[t.level] = t.tilts;
        t.tilts += (ptrdiff_t)VL_TILT * VL_FAN * vl_tree_parents(children);
    }
    return VL_OK;
}
