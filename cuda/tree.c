// Builds the device's search tree, with the kernels of kernels/tree_build.cuh.
//
// The device sorts the sites and sends back only their order, from which the host fills its own tree for a diagram's
// later questions. For a resident diagram that happens only if the host has to help. Where the device cannot sort, the
// host does, and sends the sites in their order.
#include "base/points.h"
#include "geometry/hilbert.h"
#include "geometry/sites.h"
#include "session.h"

#define SMALLEST_EXTENT 0x1p-500 // of the sites; below this, the scale of the Hilbert curve's grid could overflow
#define WIDEST_KEPT_FRAME 16     // in sides of the domain

// Sets the tree's units, so that they hold the domain and these bounds of the sites.
static void set_units(vl_warp_tree *out, const vl_tree *tree, const double *low, const double *high) {
    double radius = 0, radii[3] = {0, 0, 0};
    VL_ASSUME(tree->dim <= 3);
    for (int k = 0; k < tree->dim; k++) {
        double least = vl_min(low[k], tree->low[k]), most = vl_max(high[k], tree->high[k]);
        out->center[k] = 0.5 * (least + most);
        radii[k] = vl_max(most - out->center[k], out->center[k] - least);
        radius = vl_max(radius, radii[k]);
    }
    out->unit = ldexp(1, ilogb(radius) + 1);
    out->scale = 1 / out->unit;
    out->area_scale = out->scale * out->scale;
    for (int k = 0; k < 3; k++) {
        out->period[k] = tree->periodic[k] ? (float)((tree->high[k] - tree->low[k]) * out->scale) : 0;
        out->radius[k] = nextafterf((float)(radii[k] * out->scale), INFINITY);
    }
}

// Whether the resident sites' frame can stay. They move only to points of the domain, which it holds too. But a frame
// that is much larger than the domain wastes the floats' precision, so it is made again until the far sites have come
// in.
static bool keeps_frame(const vl_gpu *gpu, const vl_tree *tree) {
    double side = 0;
    for (int k = 0; k < tree->dim; k++) side = vl_max(side, tree->high[k] - tree->low[k]);
    return gpu->launch.warp_tree.unit <= WIDEST_KEPT_FRAME * side;
}

// Lays the Hilbert curve and the tree's units over the sites. Returns false if they are too close together for a curve.
static bool frame_sites(vl_gpu *gpu, const vl_tree *tree, const double *points) {
    vl_tree_input *input = &gpu->launch.input;
    bool resident = gpu->diagram->resident;
    int dim = tree->dim == 2 ? 2 : 3;
    double side = 0, high[3] = {0, 0, 0};
    if (resident && input->scale > 0) {
        if (keeps_frame(gpu, tree)) return true;
        points = gpu->mirror->points;
        vl_gpu_download(gpu, gpu->mirror->points, gpu->points, (size_t)tree->count * (size_t)dim * sizeof *points);
    }
    vl_points_bounds(points, (size_t)tree->count, dim, input->low, high);
    set_units(&gpu->launch.warp_tree, tree, input->low, high);
    for (int k = 0; k < dim; k++) {
        if (resident) input->low[k] = vl_min(input->low[k], tree->low[k]);
        side = vl_max(side, (resident ? vl_max(high[k], tree->high[k]) : high[k]) - input->low[k]);
    }
    input->scale = (ldexp(1, VL_DEVICE_KEY_BITS / dim) - 0.5) / side;
    return side > SMALLEST_EXTENT;
}

// Frees the part of the tree that depends on the weights.
static void drop_nodes(vl_gpu *gpu) {
    vl_gpu_free(gpu, gpu->launch.input.weight);
    vl_gpu_free(gpu, gpu->launch.warp_tree.sites);
    gpu->launch.input.weight = NULL;
    gpu->launch.warp_tree.sites = NULL;
}

static void drop_order(vl_gpu *gpu) {
    vl_gpu_free(gpu, gpu->launch.input.site_in);
    gpu->launch.input.site_in = NULL;
}

static void drop_tree(vl_gpu *gpu) {
    drop_nodes(gpu);
    drop_order(gpu);
    for (int k = 0; k < 3; k++) {
        vl_gpu_free(gpu, gpu->launch.input.coord[k]);
        gpu->launch.input.coord[k] = NULL;
    }
    vl_free(gpu->sorted_points);
    vl_free(gpu->order);
    gpu->sorted_points = NULL;
    gpu->order = NULL;
}

static int32_t groups_of_a_warp(int32_t count) { return (count + VL_WARP - 1) / VL_WARP; }

// Gives the kernels the host's description of the tree, with the device's sites.
static void describe_tree(vl_gpu *gpu, const vl_tree *host) {
    vl_tree *tree = &gpu->launch.tree;
    *tree = (vl_tree){
        .dim = host->dim, .count = host->count, .max_weight = host->max_weight, .any_periodic = host->any_periodic};
    tree->weight = gpu->launch.input.weight;
    for (int k = 0; k < 3; k++) {
        tree->coord[k] = gpu->launch.input.coord[k];
        tree->low[k] = host->low[k];
        tree->high[k] = host->high[k];
        tree->periodic[k] = host->periodic[k];
    }
}

// Builds the nodes over the device's sites. Each level is padded to whole warps, and the last is one warp.
static void build_nodes(vl_gpu *gpu, const vl_tree *host) {
    vl_warp_tree *tree = &gpu->launch.warp_tree;
    int32_t leaves = groups_of_a_warp(host->count), count = leaves;
    describe_tree(gpu, host);
    tree->levels = 0;
    do {
        count = groups_of_a_warp(count);
        tree->first_node[tree->levels + 1] = tree->first_node[tree->levels] + count * VL_WARP;
        tree->levels++;
    } while (count > 1);

    size_t sites = (size_t)leaves * VL_WARP, nodes = (size_t)tree->first_node[tree->levels];
    bool weighted = gpu->launch.input.weight != NULL;
    gpu->lasting = true;
    tree->sites = VL_GPU_NEW(gpu, vl_float4, sites + nodes * (weighted ? 3 : 2));
    gpu->lasting = false;
    if (!tree->sites) return;
    tree->low = tree->sites + sites;
    tree->high = tree->low + nodes;
    tree->gradient = weighted ? tree->high + nodes : NULL;
    for (int level = 0; level < tree->levels; level++) {
        gpu->launch.input.level = level;
        vl_gpu_run(gpu, level == 0 ? VL_BUILD_LEAVES : VL_BUILD_NODES, 0,
                   tree->first_node[level + 1] - tree->first_node[level]);
    }
    gpu->has_tree = true;
}

// Sets the input's `site_in`, and its `keys` in the same order.
static void sort_sites(vl_gpu *gpu, const vl_index *index) {
    vl_tree_input *input = &gpu->launch.input;
    uint16_t steps[VL_HILBERT_STEPS] = {0};
    vl_hilbert_steps(steps, (unsigned)index->tree.dim);
    input->steps = vl_gpu_copy(gpu, steps, sizeof steps);
    uint64_t *keys[2] = {VL_GPU_NEW(gpu, uint64_t, index->count), VL_GPU_NEW(gpu, uint64_t, index->count)};
    gpu->lasting = true;
    int32_t *sites[2] = {VL_GPU_NEW(gpu, int32_t, index->slots), VL_GPU_NEW(gpu, int32_t, index->slots)};
    gpu->lasting = false;
    input->keys = keys[0];
    input->site_in = sites[0];
    vl_gpu_run(gpu, VL_HILBERT_KEYS, 0, index->count);

    size_t bytes = 0;
    if (gpu->status == VL_OK)
        vl_gpu_note(gpu, vl_device_sort(NULL, &bytes, keys, sites, index->count, VL_DEVICE_KEY_BITS));
    void *scratch = vl_gpu_allocate(gpu, bytes);
    if (scratch) vl_gpu_note(gpu, vl_device_sort(scratch, &bytes, keys, sites, index->count, VL_DEVICE_KEY_BITS));
    input->keys = keys[0];
    input->site_in = sites[0];
    vl_gpu_free(gpu, scratch);
    vl_gpu_free(gpu, keys[1]);
    vl_gpu_free(gpu, sites[1]);
}

// Copies the weights, and the points unless they are NULL, into the order of the slots.
static void gather_sites(vl_gpu *gpu, const vl_index *index, const double *device_points, const double *weights) {
    vl_tree_input *input = &gpu->launch.input;
    input->points = device_points;
    input->weights =
        gpu->diagram->resident ? gpu->weights : vl_gpu_copy(gpu, weights, (size_t)index->count * sizeof(double));
    gpu->lasting = true;
    for (int k = 0; device_points && k < index->tree.dim; k++) input->coord[k] = VL_GPU_NEW(gpu, double, index->count);
    input->weight = weights ? VL_GPU_NEW(gpu, double, index->count) : NULL;
    gpu->lasting = false;
    vl_gpu_run(gpu, VL_GATHER_SITES, 0, index->slots);
}

static size_t point_bytes(const vl_index *index) {
    return (size_t)index->count * (size_t)index->tree.dim * sizeof(double);
}

// Returns false on a failure, or where two sites have one key: they may be in one place, or in a cluster that needs
// the host's finer curve.
static bool fill_slots(vl_gpu *gpu, const vl_index *index, const double *points, const double *weights) {
    const double *device_points = gpu->diagram->resident ? gpu->points : vl_gpu_copy(gpu, points, point_bytes(index));
    gpu->launch.input.points = device_points;
    sort_sites(gpu, index);
    gather_sites(gpu, index, device_points, weights);
    return !vl_gpu_take_tally(gpu).repeats && gpu->status == VL_OK;
}

// Fills the host's index in the device's order. A session that is reused remembers that, and the points.
static vl_status fill_host_index(vl_gpu *gpu, vl_index *index, const double *points, const double *weights) {
    vl_context *context = gpu->context;
    size_t order_bytes = (size_t)index->slots * sizeof(int32_t);
    index->site_in = VL_NEW(context, int32_t, index->slots);
    VL_TRY_MEMORY(context, index->site_in);
    if (gpu->order) {
        memcpy(index->site_in, gpu->order, order_bytes);
    } else {
        VL_TRY(vl_gpu_download(gpu, index->site_in, gpu->launch.input.site_in, order_bytes));
    }
    for (int32_t slot = 0; slot < index->slots; slot++) { // the host must not follow a faulty device out of bounds
        int32_t site = index->site_in[slot];
        if (slot < index->count ? site < 0 || site >= index->count : site != -1)
            vl_gpu_note(gpu, "its sort lost a site");
    }
    VL_TRY(gpu->status);
    if (!gpu->reused) drop_order(gpu);
    if (gpu->reused && !gpu->diagram->resident && !gpu->order) {
        gpu->order = VL_NEW(context, int32_t, index->slots);
        gpu->sorted_points = VL_NEW(context, double, point_bytes(index) / sizeof(double));
        VL_TRY_MEMORY(context, gpu->order && gpu->sorted_points);
        memcpy(gpu->order, index->site_in, order_bytes);
        memcpy(gpu->sorted_points, points, point_bytes(index));
    }
    return vl_index_fill(index, context, gpu->diagram->threads, gpu->diagram->domain->rank, points, weights);
}

// The device declines where it cannot order the sites, or has no memory for the sort. The host then sorts them, and
// the finished tree may still fit.
vl_status vl_gpu_build_tree(vl_tree_builder *builder, vl_index *index, const double *points, const double *weights,
                            bool *built) {
    vl_gpu *gpu = (vl_gpu *)builder;
    bool resident = gpu->diagram->resident;
    int64_t serial = gpu->serial;
    describe_tree(gpu, &index->tree);
    if (gpu->sorted_points && memcmp(gpu->sorted_points, points, point_bytes(index)) == 0) { // a step of transport
        drop_nodes(gpu);
        gather_sites(gpu, index, NULL, weights);
        *built = gpu->status == VL_OK;
    } else {
        drop_tree(gpu);
        *built = frame_sites(gpu, &index->tree, points) && fill_slots(gpu, index, points, weights);
    }
    vl_gpu_free_since(gpu, serial);
    if (!*built) {
        vl_gpu_recover(gpu, serial); // any other failure stays in the status
        drop_tree(gpu);
        return resident ? vl_gpu_download(gpu, gpu->mirror->points, gpu->points, point_bytes(index)) : gpu->status;
    }
    build_nodes(gpu, &index->tree);
    gpu->host_lacks_tree = resident;
    return resident ? gpu->status : fill_host_index(gpu, index, points, weights);
}

vl_status vl_gpu_fetch_tree(vl_gpu *gpu) {
    vl_index *index = &gpu->diagram->index;
    if (!gpu->host_lacks_tree) return gpu->status;
    gpu->host_lacks_tree = false;
    VL_TRY(vl_gpu_download(gpu, gpu->mirror->points, gpu->points, point_bytes(index)));
    return fill_host_index(gpu, index, gpu->mirror->points, gpu->launch.tree.weight ? gpu->mirror->weights : NULL);
}

void vl_gpu_send_tree(vl_gpu *gpu) {
    const vl_index *index = &gpu->diagram->index;
    vl_tree_input *input = &gpu->launch.input;
    if (gpu->has_tree) return;
    drop_tree(gpu);
    // A resident diagram's gradient also reads the spare slots, and its units are set for the whole run.
    bool resident = gpu->diagram->resident;
    size_t bytes = (size_t)(resident ? index->slots : index->tree.count) * sizeof(double);
    double low[3] = {0, 0, 0}, high[3] = {0, 0, 0};
    gpu->lasting = true;
    for (int k = 0; k < index->tree.dim; k++) {
        input->coord[k] = vl_gpu_copy(gpu, index->coord[k], bytes);
        low[k] = vl_extreme(index->coord[k], index->tree.count, false);
        high[k] = vl_extreme(index->coord[k], index->tree.count, true);
    }
    input->weight = vl_gpu_copy(gpu, index->weight, bytes);
    if (resident) input->site_in = vl_gpu_copy(gpu, index->site_in, (size_t)index->slots * sizeof(int32_t));
    gpu->lasting = false;
    if (!resident) set_units(&gpu->launch.warp_tree, &index->tree, low, high);
    build_nodes(gpu, &index->tree);
}
