// Builds the search tree on the device, and copies it to the host, which answers a diagram's later questions. A
// resident diagram's is copied only if the host has to help.
#include "base/points.h"
#include "geometry/hilbert.h"
#include "geometry/sites.h"
#include "session.h"

// Lays the curve over the sites' bounds. False if they are too close together for that.
// Resident sites move only to points of the domain, and so stay within the first such frame that also holds that.
static bool frame_sites(vl_gpu *gpu, const vl_tree *tree, const double *points) {
    vl_planting *p = &gpu->launch.planting;
    bool resident = gpu->diagram->resident;
    int dim = tree->dim == 2 ? 2 : 3;
    double side = 0, high[3] = {0, 0, 0};
    if (resident && p->scale > 0) return true;
    vl_points_bounds(points, (size_t)tree->count, dim, p->low, high);
    for (int k = 0; k < dim; k++) {
        if (resident) p->low[k] = vl_min(p->low[k], tree->low[k]);
        side = vl_max(side, (resident ? vl_max(high[k], tree->high[k]) : high[k]) - p->low[k]);
    }
    p->scale = (ldexp(1, VL_DEVICE_KEY_BITS / dim) - 0.5) / side;
    return side > 0x1p-500;
}

static void sort_sites(vl_gpu *gpu, const vl_index *index) {
    vl_planting *p = &gpu->launch.planting;
    uint16_t steps[VL_HILBERT_STEPS] = {0};
    vl_hilbert_steps(steps, (unsigned)index->tree.dim);
    p->steps = vl_gpu_copy(gpu, steps, sizeof steps);
    uint64_t *keys[2] = {VL_GPU_NEW(gpu, uint64_t, index->count), VL_GPU_NEW(gpu, uint64_t, index->count)};
    int32_t *sites[2] = {VL_GPU_NEW(gpu, int32_t, index->slots), VL_GPU_NEW(gpu, int32_t, index->slots)};
    p->keys = keys[0];
    p->site_in = sites[0];
    vl_gpu_run(gpu, VL_KEY, 0, index->count);
    if (gpu->status == VL_OK) vl_gpu_note(gpu, vl_device_sort(keys, sites, index->count, VL_DEVICE_KEY_BITS));
    p->keys = keys[0];
    p->site_in = sites[0];
    p->slot_of = sites[1];
    vl_gpu_free(gpu, keys[1]);
    vl_gpu_free(gpu, p->steps);
}

vl_status vl_gpu_fetch_tree(vl_gpu *gpu) {
    const vl_planting *p = &gpu->launch.planting;
    vl_index *index = &gpu->diagram->index;
    size_t slots = (size_t)index->slots;
    if (!gpu->host_lacks_tree) return gpu->status;
    gpu->host_lacks_tree = false;
    for (int k = 0; k < index->tree.dim; k++)
        vl_gpu_download(gpu, index->coord[k], p->coord[k], slots * sizeof(double));
    if (p->weight) vl_gpu_download(gpu, index->weight, p->weight, slots * sizeof(double));
    vl_gpu_download(gpu, index->site_in, p->site_in, slots * sizeof(int32_t));
    vl_gpu_download(gpu, index->slot_of, p->slot_of, (size_t)index->count * sizeof(int32_t));
    return vl_gpu_download(gpu, index->nodes, gpu->launch.tree.nodes[0], vl_block_bytes(index->nodes));
}

static vl_status build_nodes(vl_gpu *gpu, vl_index *index) {
    vl_planting *p = &gpu->launch.planting;
    vl_tree *tree = &gpu->launch.tree;
    VL_TRY(vl_index_allocate_slots(index, gpu->context, p->weight != NULL));
    VL_TRY(vl_index_allocate_nodes(index, gpu->context));
    double *nodes = vl_gpu_allocate(gpu, vl_block_bytes(index->nodes));
    if (!nodes) return gpu->status;
    *tree = index->tree;
    tree->index = NULL; // only exact arithmetic needs it
    tree->weight = p->weight;
    for (int k = 0; k < 3; k++) tree->coord[k] = p->coord[k];
    p->below = tree->count;
    for (p->level = 0; p->level < tree->levels; p->level++) {
        tree->nodes[p->level] = p->nodes = nodes + (index->tree.nodes[p->level] - index->nodes);
        vl_gpu_run(gpu, VL_BOUND, 0, (int64_t)vl_tree_parents(vl_tree_parents(p->below)) * VL_TREE_ARITY);
        p->below = vl_tree_parents(p->below);
    }
    gpu->has_tree = gpu->host_lacks_tree = true;
    if (gpu->diagram->resident) return gpu->status;
    vl_gpu_fetch_tree(gpu);
    vl_gpu_free(gpu, p->site_in);
    vl_gpu_free(gpu, p->slot_of);
    return gpu->status;
}

// Returns false where two sites have one key: they may be in one place, or in a cluster that needs the host's finer
// curve.
static bool fill_slots(vl_gpu *gpu, const vl_index *index, const double *points, const double *weights) {
    vl_planting *p = &gpu->launch.planting;
    bool resident = gpu->diagram->resident;
    size_t bytes = (size_t)index->count * sizeof(double);
    gpu->launch.tree = index->tree;
    p->points = resident ? gpu->points : vl_gpu_copy(gpu, points, bytes * (size_t)index->tree.dim);
    sort_sites(gpu, index);
    p->weights = resident ? gpu->weights : vl_gpu_copy(gpu, weights, bytes);
    for (int k = 0; k < index->tree.dim; k++) p->coord[k] = VL_GPU_NEW(gpu, double, index->slots);
    p->weight = weights ? VL_GPU_NEW(gpu, double, index->slots) : NULL;
    vl_gpu_run(gpu, VL_GATHER, 0, index->slots);
    vl_gpu_free(gpu, p->keys);
    if (!resident) {
        vl_gpu_free(gpu, p->points);
        vl_gpu_free(gpu, p->weights);
    }
    return !vl_gpu_tally(gpu).repeats && gpu->status == VL_OK;
}

// It also declines if the sort does not fit: a finished tree takes less than half as much.
vl_status vl_gpu_build_tree(vl_tree_builder *builder, vl_index *index, const double *points, const double *weights,
                            bool *built) {
    vl_gpu *gpu = (vl_gpu *)builder;
    int64_t serial = gpu->serial;
    *built = frame_sites(gpu, &index->tree, points) && fill_slots(gpu, index, points, weights);
    if (*built) return build_nodes(gpu, index);
    vl_gpu_recover(gpu, serial);
    vl_gpu_free_since(gpu, serial);
    if (!gpu->diagram->resident) return gpu->status;
    size_t bytes = (size_t)index->count * (size_t)index->tree.dim * sizeof(double);
    return vl_gpu_download(gpu, gpu->mirror->points, gpu->points, bytes);
}
