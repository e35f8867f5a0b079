#include "search/node_bounds.h"
#include "base/memory.h"
#include "base/parallel.h"

enum {
    SAMPLES = 16,
    SAMPLE_SITES = VL_TREE_ARITY * VL_TREE_ARITY,
    FEW_SITES = 4096 // so few lose little without slabs, and would feel the sampling
};

typedef struct fitter {
    vl_job job;
    const vl_tree *tree;
    int rank, width, samples;
    bool (*fit)(const vl_child *child, double *values);
    int level;
    double *rows; // of that level
} fitter;

static bool fit_child(const fitter *f, int level, int64_t number, double *values) {
    const vl_tree *tree = f->tree;
    const double *box = tree->nodes[level] + number / VL_TREE_ARITY * tree->node_size + number % VL_TREE_ARITY;
    int64_t span = (int64_t)VL_TREE_ARITY << 3 * level;
    vl_child child = {.tree = tree, .rank = f->rank, .first = number * span};
    child.end = child.first + span < tree->count ? child.first + span : tree->count;
    for (ptrdiff_t k = 0; k < tree->dim; k++) {
        child.low[k] = box[k * VL_TREE_ARITY];
        child.high[k] = box[(tree->dim + k) * VL_TREE_ARITY];
        child.side = vl_max(child.side, child.high[k] - child.low[k]);
    }
    if (tree->weight) child.heaviest = box[(ptrdiff_t)2 * tree->dim * VL_TREE_ARITY];
    return f->fit(&child, values);
}

static vl_status fit_children(vl_job *job, vl_task task) {
    const fitter *f = (fitter *)job;
    for (int64_t child = task.first; child < task.end; child++) {
        double values[VL_ORIENTED_BOX_SIZE];
        fit_child(f, f->level, child, values);
        for (int k = 0; k < f->width; k++)
            f->rows[(child / VL_TREE_ARITY * f->width + k) * VL_TREE_ARITY + child % VL_TREE_ARITY] = values[k];
    }
    return VL_OK;
}

static bool helps(const fitter *f) {
    int64_t runs = f->tree->count / SAMPLE_SITES, samples = runs < f->samples ? runs : f->samples;
    double values[VL_ORIENTED_BOX_SIZE];
    int votes = 0;
    for (int64_t k = 0; runs > 1 && k < samples; k++)
        votes += fit_child(f, 1, (2 * k + 1) * runs / (2 * samples), values);
    return votes > 1;
}

static vl_status fit_levels(fitter f, vl_index *index, double **block, const double **levels) {
    if (!helps(&f)) return VL_OK;
    size_t nodes = vl_block_bytes(index->nodes) / sizeof(double) / (size_t)f.tree->node_size;
    if (!(f.rows = *block = VL_NEW_ZEROED(f.job.context, double, nodes *f.width *VL_TREE_ARITY)))
        return vl_no_memory(f.job.context);
    for (int32_t children = f.tree->count; f.level < f.tree->levels; f.level++) {
        children = vl_tree_parents(children);
        VL_TRY(vl_parallel_for(&f.job, children, 1 + (1024 >> 3 * f.level)));
        levels[f.level] = f.rows;
        f.rows += (ptrdiff_t)f.width * VL_TREE_ARITY * vl_tree_parents(children);
    }
    index->tree.fitted = true;
    return VL_OK;
}

vl_status vl_index_fit(vl_index *index, vl_context *context, int threads, int rank) {
    vl_tree *tree = &index->tree;
    fitter f = {.job = {context, threads, fit_children, NULL},
                .tree = tree,
                .rank = rank,
                .width = VL_ORIENTED_BOX_SIZE,
                .samples = tree->count < FEW_SITES ? SAMPLES / 4 : SAMPLES,
                .fit = vl_fit_oriented_box};
    VL_TRY(fit_levels(f, index, &index->oriented_boxes, tree->oriented_boxes));
    f.width = VL_WEIGHT_PLANE_SIZE;
    f.samples = SAMPLES;
    f.fit = vl_fit_weight_plane;
    return tree->weight ? fit_levels(f, index, &index->weight_planes, tree->weight_planes) : VL_OK;
}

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

bool vl_fit_weight_plane(const vl_child *child, double *tilt) {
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

bool vl_fit_oriented_box(const vl_child *child, double *oriented_boxes) {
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
        memcpy(oriented_boxes + a * VL_SLAB_SIZE, axes[a], sizeof axes[a]);
        oriented_boxes[a * VL_SLAB_SIZE + 3] = least - rounding;
        oriented_boxes[a * VL_SLAB_SIZE + 4] = most + rounding;
    }
    // Searches come from far off only in the directions that the domain has and the sites lack.
    const double *thin = oriented_boxes + (ptrdiff_t)(child->rank - 1) * VL_SLAB_SIZE;
    for (int k = 0; k < 3; k++) width += fabs(thin[k]) * (child->high[k] - child->low[k]);
    return 16 * (thin[4] - thin[3]) < width;
}
