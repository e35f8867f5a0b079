// First comes the pass that samples the tree and fits every child, and then the two fits that it can run.
#include "search/node_bounds.h"
#include "base/memory.h"
#include "base/parallel.h"

// The decision to fit is made from a few children of level 1. These numbers are empirical.
enum {
    SAMPLES = 16,
    SAMPLE_SITES = VL_TREE_ARITY * VL_TREE_ARITY,
    FEW_SITES = 4096, // a smaller tree takes fewer samples for oriented boxes: it gains little, and sampling takes time
    LEAVES_PER_TASK = 1024
};

// A weight plane helps if the weights' range is above MIN_WEIGHT_RANGE times the squared side of the box, and the plane
// leaves less than MAX_RESIDUAL of that range. An oriented box helps if it is MIN_THINNING times thinner than the
// axis-aligned one. A tighter bound prunes more, but each visit to a node pays for it. These values are empirical too.
#define MIN_WEIGHT_RANGE 2
#define MAX_RESIDUAL 0.4
#define MIN_THINNING 16

// Added to the diagonal of the normal equations for each site, in units of the box, so that they are never singular.
#define RIDGE 1e-9

// A gradient outside this range is set to zero. The traversal multiplies it by 1e200 to get its sign, which must
// neither overflow nor be small against a coordinate.
#define MIN_GRADIENT 1e-140
#define MAX_GRADIENT 1e100

// Covers the rounding of a fitted bound, relative to the terms that it was summed from: 32 units of roundoff.
#define FIT_ERROR 0x1p-48

// The fitting of one kind of bound.
typedef struct fit_job {
    vl_job job;
    const vl_tree *tree;
    int rank;    // of the domain
    int width;   // values in a bound
    int samples; // children to try first
    bool (*fit)(const vl_child *child, double *values);
    int level;    // being fitted
    double *rows; // of that level
} fit_job;

// Fits the child with this number among those of a level, and returns whether the bound helps there.
static bool fit_child(const fit_job *f, int level, int64_t number, double *values) {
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
    const fit_job *f = (fit_job *)job;
    for (int64_t child = task.first; child < task.end; child++) {
        double values[VL_ORIENTED_BOX_SIZE];
        fit_child(f, f->level, child, values);
        for (int k = 0; k < f->width; k++)
            f->rows[(child / VL_TREE_ARITY * f->width + k) * VL_TREE_ARITY + child % VL_TREE_ARITY] = values[k];
    }
    return VL_OK;
}

// Whether the bound helps in at least two of some evenly spaced children.
static bool sample_shows_gain(const fit_job *f) {
    int64_t runs = f->tree->count / SAMPLE_SITES, samples = runs < f->samples ? runs : f->samples;
    double values[VL_ORIENTED_BOX_SIZE];
    int votes = 0;
    for (int64_t k = 0; runs > 1 && k < samples; k++)
        votes += fit_child(f, 1, (2 * k + 1) * runs / (2 * samples), values);
    return votes > 1;
}

// If the bound helps, allocates `block` for it, fits every child, and points `levels` at each level's rows.
static vl_status fit_levels(fit_job f, vl_index *index, double **block, const double **levels) {
    if (!sample_shows_gain(&f)) return VL_OK;
    size_t nodes = vl_block_bytes(index->nodes) / sizeof(double) / (size_t)f.tree->node_size;
    size_t values = nodes * f.width * VL_TREE_ARITY;
    *block = VL_NEW_ZEROED(f.job.context, double, values);
    f.rows = *block;
    if (!f.rows) return vl_no_memory(f.job.context);
    for (int32_t children = f.tree->count; f.level < f.tree->levels; f.level++) {
        children = vl_tree_parents(children);
        VL_TRY(vl_parallel_for(&f.job, children, 1 + (LEAVES_PER_TASK >> 3 * f.level)));
        levels[f.level] = f.rows;
        f.rows += (ptrdiff_t)f.width * VL_TREE_ARITY * vl_tree_parents(children);
    }
    index->tree.fitted = true;
    return VL_OK;
}

vl_status vl_index_fit(vl_index *index, vl_context *context, int threads, int rank) {
    vl_tree *tree = &index->tree;
    fit_job f = {.job = {.context = context, .threads = threads, .run = fit_children},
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

// Fits the gradient of the weights by least squares, with a ridge for sites that lie on a line or a surface.
static void fit_gradient(const vl_tree *tree, int64_t first, int64_t end, double scale, double *gradient) {
    double mean[4] = {0, 0, 0, 0}, m[3][4] = {{0}};
    int dim = tree->dim == 2 ? 2 : 3;
    // The first pass finds the means, and the second sums the normal equations about them.
    for (int pass = 0; pass < 2; pass++) {
        for (int64_t slot = first; slot < end; slot++) {
            double d[4] = {0, 0, 0, tree->weight[slot] - tree->weight[first]};
            for (int k = 0; k < dim; k++) d[k] = (tree->coord[k][slot] - tree->coord[k][first]) * scale;
            for (int k = 0; pass == 0 && k < 4; k++) mean[k] += d[k] / (double)(end - first);
            for (int k = 0; pass == 1 && k < 4 * dim; k++)
                m[k / 4][k % 4] += (d[k / 4] - mean[k / 4]) * (d[k % 4] - mean[k % 4]);
        }
    }
    for (int k = 0; k < 3; k++) m[k][k] += RIDGE * (double)(end - first);
    // Gauss-Jordan elimination needs no pivoting here, because the matrix is positive definite.
    for (int pivot = 0; pivot < 3; pivot++) {
        for (int row = 0; row < 3; row++) {
            double factor = row == pivot ? 0 : m[row][pivot] / m[pivot][pivot];
            for (int k = 0; k < 4; k++) m[row][k] -= factor * m[pivot][k];
        }
    }
    for (int k = 0; k < 3; k++) {
        gradient[k] = m[k][3] / m[k][k] * scale;
        if (!(fabs(gradient[k]) < MAX_GRADIENT && fabs(gradient[k]) > MIN_GRADIENT)) gradient[k] = 0;
    }
}

bool vl_fit_weight_plane(const vl_child *child, double *plane) {
    const vl_tree *tree = child->tree;
    double side = child->side, heaviest = child->heaviest, rise = 0, least = INFINITY, most = -INFINITY,
           lightest = INFINITY;
    fit_gradient(tree, child->first, child->end, side > 0x1p-400 ? 1 / side : 0, plane);
    for (int k = 0; k < 3; k++) rise += fabs(plane[k]) * side;
    for (int64_t slot = child->first; slot < child->end; slot++) {
        double height = tree->weight[slot];
        for (int k = 0; k < tree->dim; k++) height -= plane[k] * (tree->coord[k][slot] - child->low[k]);
        least = vl_min(least, height);
        most = vl_max(most, height);
        lightest = vl_min(lightest, tree->weight[slot]);
    }
    plane[3] = most + FIT_ERROR * (fabs(heaviest) + fabs(lightest) + rise) + VL_UNDERFLOW;
    return heaviest - lightest > MIN_WEIGHT_RANGE * side * side && most - least < MAX_RESIDUAL * (heaviest - lightest);
}

// A site's offset from the child's first site, in units of the child's side.
static void offset_of(const vl_child *child, int64_t slot, double *offset) {
    for (int k = 0; k < 3; k++) {
        const double *coord = child->tree->coord[k];
        offset[k] = k < child->tree->dim ? (coord[slot] - coord[child->first]) / child->side : 0;
    }
}

// Removes from `v` its part along `unit`, which is a unit vector or zero, and returns the squared length of the rest.
static double project_out(double *v, const double *unit) {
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
        double square = project_out(offset, across);
        if (square <= most) continue;
        most = square;
        for (int k = 0; k < 3; k++) axis[k] = offset[k];
    }
    double length = sqrt(project_out(axis, across));
    for (int k = 0; k < 3; k++) axis[k] /= length;
}

bool vl_fit_oriented_box(const vl_child *child, double *oriented_boxes) {
    const vl_tree *tree = child->tree;
    double axes[3][3] = {{0}}, width = 0;
    find_axis(child, (double[]){0, 0, 0}, axes[0]);
    find_axis(child, axes[0], axes[1]);
    vl_cross(axes[0], axes[1], axes[2]);
    for (ptrdiff_t a = 0; a < 3; a++) {
        double least = INFINITY, most = -INFINITY, rounding = FIT_ERROR * child->side + VL_UNDERFLOW;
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
    return MIN_THINNING * (thin[4] - thin[3]) < width;
}
