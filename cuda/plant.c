// Builds the search tree on the device, and copies it to the host, which answers a diagram's later questions.
#include "kernel/planting.h"
#include "search/curve.h"
#include "session.h"

// Lays the curve over the sites' bounds. False if they are too close together for that.
static bool frame_sites(vl_planting *p, const double *points, int32_t count, int dim) {
    double side = 0;
    for (int k = 0; k < dim; k++) {
        double high = p->low[k] = points[k];
        for (size_t at = (size_t)k; at < (size_t)count * (size_t)dim; at += (size_t)dim) {
            p->low[k] = vl_min(p->low[k], points[at]);
            high = vl_max(high, points[at]);
        }
        side = vl_max(side, high - p->low[k]);
    }
    p->scale = (ldexp(1, VL_DEVICE_KEY_BITS / dim) - 0.5) / side;
    return side > 0x1p-500;
}

static void sort_sites(vl_gpu *gpu, const vl_index *index) {
    vl_planting *p = &gpu->launch.planting;
    uint16_t steps[VL_CURVE_STEPS] = {0};
    vl_curve_steps(steps, (unsigned)index->tree.dim);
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

static vl_status fetch_slots(vl_gpu *gpu, vl_index *index) {
    const vl_planting *p = &gpu->launch.planting;
    size_t slots = (size_t)index->slots;
    VL_TRY(vl_index_allocate_slots(index, gpu->diagram->context, p->weight != NULL));
    for (int k = 0; k < index->tree.dim; k++)
        vl_gpu_download(gpu, index->coord[k], p->coord[k], slots * sizeof(double));
    if (p->weight) vl_gpu_download(gpu, index->weight, p->weight, slots * sizeof(double));
    vl_gpu_download(gpu, index->site_in, p->site_in, slots * sizeof(int32_t));
    return vl_gpu_download(gpu, index->slot_of, p->slot_of, (size_t)index->count * sizeof(int32_t));
}

static vl_status build_nodes(vl_gpu *gpu, vl_index *index) {
    vl_planting *p = &gpu->launch.planting;
    vl_tree *tree = &gpu->launch.tree;
    VL_TRY(vl_index_allocate_nodes(index, gpu->diagram->context));
    double *nodes = vl_gpu_allocate(gpu, vl_block_bytes(index->nodes));
    if (!nodes) return gpu->status;
    *tree = index->tree;
    tree->index = NULL; // only exact arithmetic needs it
    tree->weight = p->weight;
    for (int k = 0; k < 3; k++) tree->coord[k] = p->coord[k];
    p->below = tree->count;
    for (p->level = 0; p->level < tree->levels; p->level++) {
        tree->nodes[p->level] = p->nodes = nodes + (index->tree.nodes[p->level] - index->nodes);
        vl_gpu_run(gpu, VL_BOUND, 0, (int64_t)vl_tree_parents(vl_tree_parents(p->below)) * VL_FAN);
        p->below = vl_tree_parents(p->below);
    }
    gpu->has_tree = true;
    return vl_gpu_download(gpu, index->nodes, nodes, vl_block_bytes(index->nodes));
}

// Declines where two sites have one key: they may be in one place, or in a cluster that needs the host's finer curve.
vl_status vl_gpu_plant(vl_planter *planter, vl_index *index, const double *points, const double *weights,
                       bool *planted) {
    vl_gpu *gpu = (vl_gpu *)planter;
    vl_planting *p = &gpu->launch.planting;
    int dim = index->tree.dim;
    if (!frame_sites(p, points, index->count, dim)) return VL_OK;
    gpu->launch.tree = index->tree;
    p->points = vl_gpu_copy(gpu, points, (size_t)index->count * (size_t)dim * sizeof *points);
    sort_sites(gpu, index);
    p->weights = vl_gpu_copy(gpu, weights, (size_t)index->count * sizeof *weights);
    for (int k = 0; k < dim; k++) p->coord[k] = VL_GPU_NEW(gpu, double, index->slots);
    p->weight = weights ? VL_GPU_NEW(gpu, double, index->slots) : NULL;
    vl_gpu_run(gpu, VL_GATHER, 0, index->slots);
    *planted = !vl_gpu_tally(gpu).repeats;
    VL_TRY(gpu->status);
    if (*planted) VL_TRY(fetch_slots(gpu, index));
    const void *spent[] = {p->points,   p->weights,  p->keys,     p->site_in, p->slot_of,
                           p->coord[0], p->coord[1], p->coord[2], p->weight};
    for (int k = 0; k < (*planted ? 5 : 9); k++) vl_gpu_free(gpu, spent[k]);
    return *planted ? build_nodes(gpu, index) : gpu->status;
}
