#include "search/fits.h"

#include "base/memory.h"
#include "base/parallel.h"

enum {
    SAMPLES = 16,
    SAMPLE_SITES = VL_FAN * VL_FAN,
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
    const double *box = tree->nodes[level] + number / VL_FAN * tree->node_size + number % VL_FAN;
    int64_t span = (int64_t)VL_FAN << 3 * level;
    vl_child child = {.tree = tree, .rank = f->rank, .first = number * span};
    child.end = child.first + span < tree->count ? child.first + span : tree->count;
    for (ptrdiff_t k = 0; k < tree->dim; k++) {
        child.low[k] = box[k * VL_FAN];
        child.high[k] = box[(tree->dim + k) * VL_FAN];
        child.side = vl_max(child.side, child.high[k] - child.low[k]);
    }
    if (tree->weight) child.heaviest = box[(ptrdiff_t)2 * tree->dim * VL_FAN];
    return f->fit(&child, values);
}

static bool fit_children(vl_job *job, vl_task task) {
    const fitter *f = (fitter *)job;
    for (int64_t child = task.first; child < task.end; child++) {
        double values[VL_SLABS];
        fit_child(f, f->level, child, values);
        for (int k = 0; k < f->width; k++)
            f->rows[(child / VL_FAN * f->width + k) * VL_FAN + child % VL_FAN] = values[k];
    }
    return true;
}

static bool helps(const fitter *f) {
    int64_t runs = f->tree->count / SAMPLE_SITES, samples = runs < f->samples ? runs : f->samples;
    double values[VL_SLABS];
    int votes = 0;
    for (int64_t k = 0; runs > 1 && k < samples; k++)
        votes += fit_child(f, 1, (2 * k + 1) * runs / (2 * samples), values);
    return votes > 1;
}

static vl_status fit_levels(fitter f, vl_index *index, double **block, const double **levels) {
    if (!helps(&f)) return VL_OK;
    size_t nodes = vl_block_bytes(index->nodes) / sizeof(double) / (size_t)f.tree->node_size;
    if (!(f.rows = *block = VL_NEW_ZEROED(f.job.context, double, nodes *f.width *VL_FAN)))
        return vl_no_memory(f.job.context);
    for (int32_t children = f.tree->count; f.level < f.tree->levels; f.level++) {
        children = vl_tree_parents(children);
        VL_TRY(vl_job_run(&f.job, children, 1 + (1024 >> 3 * f.level)));
        levels[f.level] = f.rows;
        f.rows += (ptrdiff_t)f.width * VL_FAN * vl_tree_parents(children);
    }
    index->tree.fitted = true;
    return VL_OK;
}

vl_status vl_index_fit(vl_index *index, vl_context *context, int threads, int rank) {
    vl_tree *tree = &index->tree;
    fitter f = {.job = {context, threads, fit_children, NULL},
                .tree = tree,
                .rank = rank,
                .width = VL_SLABS,
                .samples = tree->count < FEW_SITES ? SAMPLES / 4 : SAMPLES,
                .fit = vl_child_slabs};
    VL_TRY(fit_levels(f, index, &index->slabs, tree->slabs));
    f.width = VL_TILT;
    f.samples = SAMPLES;
    f.fit = vl_child_tilt;
    return tree->weight ? fit_levels(f, index, &index->tilts, tree->tilts) : VL_OK;
}
