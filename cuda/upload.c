// Copies the tree, the domain and the density to the device, with their pointers replaced.
#include "session.h"

static void *send(vl_gpu *gpu, const void *block) { return vl_gpu_copy(gpu, block, vl_block_bytes(block)); }

static void send_tree(vl_gpu *gpu) {
    const vl_index *index = &gpu->diagram->index;
    vl_tree *tree = &gpu->launch.tree;
    const double *nodes = send(gpu, index->nodes);
    *tree = index->tree;
    tree->index = NULL; // only exact arithmetic needs it
    tree->weight = send(gpu, index->weight);
    if (gpu->diagram->resident) gpu->launch.planting.site_in = send(gpu, index->site_in);
    for (int k = 0; k < 3; k++) tree->coord[k] = send(gpu, index->coord[k]);
    for (int level = 0; nodes && level < tree->levels; level++)
        tree->nodes[level] = nodes + (index->tree.nodes[level] - index->nodes);
}

static const float *roughen(vl_gpu *gpu, int axis, size_t count) {
    float *values = gpu->launch.planting.rough = VL_GPU_NEW(gpu, float, count);
    gpu->launch.planting.axis = axis;
    vl_gpu_run(gpu, VL_ROUGHEN, 0, (int64_t)count);
    return values;
}

static void roughen_tree(vl_gpu *gpu) {
    const vl_index *index = &gpu->diagram->index;
    vl_tree *tree = &gpu->launch.tree;
    vl_tree_f32 *copy = &tree->f32;
    double side = 0;
    for (int k = 0; k < tree->dim; k++) {
        copy->center[k] = 0.5 * (tree->low[k] + tree->high[k]);
        side = vl_max(side, tree->high[k] - tree->low[k]);
    }
    copy->scale = ldexp(1, -ilogb(side));
    for (int k = 0; k < tree->dim; k++) copy->coord[k] = roughen(gpu, k, (size_t)index->slots);
    if (tree->weight) copy->weight = roughen(gpu, tree->dim, (size_t)index->slots);
    copy->nodes = roughen(gpu, -1, (size_t)(tree->nodes[tree->levels - 1] - tree->nodes[0] + tree->node_size));
}

static vl_bvh *send_boxes(vl_gpu *gpu, const vl_bvh *host) {
    vl_bvh bvh = *host;
    vl_bvh_node *families = send(gpu, host->level[0]);
    for (int level = 0; families && level < bvh.levels; level++)
        bvh.level[level] = families + (host->level[level] - host->level[0]);
    return vl_gpu_copy(gpu, &bvh, sizeof bvh);
}

static void send_domain(vl_gpu *gpu) {
    const vl_domain *host = gpu->diagram->domain;
    vl_domain *domain = &gpu->launch.domain;
    bool solid = gpu->launch.from_boundary, searched = solid || (gpu->diagram->resident && host->bvh);
    gpu->has_domain = true;
    *domain = *host;
    domain->context = NULL;
    domain->sizes = NULL;
    domain->vertices = send(gpu, host->vertices);
    domain->simplices = send(gpu, host->simplices);
    domain->across = solid ? send(gpu, host->across) : NULL;
    domain->bvh = searched ? send_boxes(gpu, host->bvh) : NULL;
}

static void send_integrand(vl_gpu *gpu, vl_integrand integrand) {
    const vl_density *host = integrand.density;
    vl_density density = *host;
    vl_domain *domain = vl_gpu_copy(gpu, &gpu->launch.domain, sizeof *domain);
    density.context = NULL;
    density.places = NULL;
    density.instructions = NULL;
    density.mesh = host->mesh ? domain : NULL;
    density.terms = send(gpu, host->terms);
    density.values = send(gpu, host->values);
    for (int level = 0; level < VL_RUN_LEVELS; level++) density.runs[level] = send(gpu, host->runs[level]);
    integrand.domain = domain;
    integrand.density = vl_gpu_copy(gpu, &density, sizeof density);
    gpu->launch.integrand = vl_gpu_copy(gpu, &integrand, sizeof integrand);
}

void vl_gpu_send_scene(vl_gpu *gpu, const vl_bound_density *bound_density) {
    if (!gpu->has_tree) send_tree(gpu);
    if (gpu->diagram->single && gpu->status == VL_OK) roughen_tree(gpu);
    if (gpu->has_domain) return;
    gpu->lasting = true;
    send_domain(gpu);
    if (bound_density) send_integrand(gpu, bound_density->integrand);
    gpu->lasting = false;
}

bool vl_gpu_takes(const vl_density *density, const vl_domain *domain) {
    return !density || (density->kind != VL_SOURCE && density->term_count <= VL_DEVICE_TERMS &&
                        (!density->mesh || density->mesh == domain));
}
