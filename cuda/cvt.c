// A CVT's sites, cells and vectors on the device. Between its start and its end only sums come back, unless the host
// has to help with a diagram.
#include "geometry/sites.h"
#include "session.h"

// A sum is taken in PARTS parts, those in LAST_PARTS, and those on the host.
enum { PARTS = 16384, LAST_PARTS = 32 };

typedef struct resident {
    vl_cvt_backend backend;
    vl_gpu *gpu;
    const vl_sites *sites; // as they were given
} resident;

static vl_gpu *gpu_of(vl_vector_ops *space) { return ((resident *)space)->gpu; }

double vl_gpu_sum(vl_gpu *gpu, vl_summation sum) {
    double *scratch = gpu->sums, last[LAST_PARTS], total = 0;
    if (gpu->status != VL_OK) return 0;
    sum.parts = sum.count < PARTS ? (int32_t)sum.count : PARTS;
    sum.sums = scratch;
    gpu->launch.cvt.sum = sum;
    vl_gpu_run(gpu, VL_PARTIAL_SUMS, 0, sum.parts);
    gpu->launch.cvt.sum = (vl_summation){scratch, NULL, NULL, 0, sum.parts, 1, LAST_PARTS, scratch + PARTS};
    vl_gpu_run(gpu, VL_PARTIAL_SUMS, 0, LAST_PARTS);
    if (vl_gpu_download(gpu, last, scratch + PARTS, sizeof last) != VL_OK) return 0;
    for (int k = 0; k < LAST_PARTS; k++) total += last[k];
    return total;
}

static vl_status allocate(vl_vector_ops *space, size_t vectors, double **out) {
    vl_gpu *gpu = gpu_of(space);
    gpu->lasting = true;
    *out = VL_GPU_NEW(gpu, double, vectors * space->size);
    gpu->lasting = false;
    vl_gpu_fill(gpu, *out, 0, vectors * space->size * sizeof(double));
    return gpu->status;
}

static void release(vl_vector_ops *space, double *vectors) { vl_gpu_free(gpu_of(space), vectors); }

static void combine(vl_vector_ops *space, vl_combination combination) {
    vl_gpu *gpu = gpu_of(space);
    gpu->launch.cvt.combination = combination;
    vl_gpu_run(gpu, VL_COMBINE_VECTORS, 0, (int64_t)space->size);
    space->status = gpu->status;
}

static double dot(vl_vector_ops *space, const double *a, const double *b, const double *weights) {
    vl_gpu *gpu = gpu_of(space);
    double sum =
        vl_gpu_sum(gpu, (vl_summation){.a = a, .b = b, .c = weights, .count = (int64_t)space->size, .stride = 1});
    space->status = gpu->status;
    return sum;
}

static vl_status start(vl_cvt_backend *backend, const vl_sites *sites, vl_cvt_state *state) {
    vl_gpu *gpu = gpu_of(&backend->space);
    (void)sites;
    VL_TRY(allocate(&backend->space, 1, &state->iterate.points));
    vl_gpu_upload(gpu, state->iterate.points, gpu->mirror->points, backend->space.size * sizeof(double));
    return gpu->status;
}

static vl_status find_gradient(vl_gpu *gpu, vl_cvt_state *state) {
    const vl_tree *tree = &gpu->launch.tree;
    vl_summation weighted_mass = {&gpu->launch.cvt.cells->mass,
                                  tree->weight,
                                  NULL,
                                  tree->max_weight,
                                  tree->count,
                                  sizeof(vl_integrals) / sizeof(double),
                                  0,
                                  NULL};
    vl_cvt_state_summarise(state, gpu->diagram);
    state->objective = state->energy - (tree->weight ? vl_gpu_sum(gpu, weighted_mass) : 0);
    gpu->launch.cvt.move.to = state->iterate;
    vl_gpu_run(gpu, VL_CVT_GRADIENT, 0, gpu->diagram->index.slots);
    state->faults = vl_gpu_take_tally(gpu).site_faults;
    return gpu->status;
}

static vl_status evaluate(vl_cvt_backend *backend, vl_cvt_state *state) {
    vl_gpu *gpu = gpu_of(&backend->space);
    vl_diagram *diagram = vl_diagram_begin(backend->domain, gpu->mirror, &backend->options, VL_CUDA);
    VL_TRY_MEMORY(gpu->context, diagram);
    diagram->resident = true;
    gpu->points = state->iterate.points;
    vl_status status = vl_diagram_compute(diagram, gpu, gpu->mirror, &(vl_diagram_extras){0});
    if (status == VL_OK) status = find_gradient(gpu, state);
    vl_diagram_destroy(diagram);
    return status;
}

// The slots of the last diagram serve as the order, whichever placement that was for.
static vl_status advance(vl_cvt_backend *backend, const vl_cvt_state *from, const vl_cvt_move *move) {
    vl_gpu *gpu = gpu_of(&backend->space);
    (void)from;
    gpu->launch.cvt.move = *move;
    vl_gpu_run(gpu, VL_CVT_MOVE, 0, gpu->mirror->count + VL_TREE_ARITY);
    return gpu->status;
}

// The device cannot tell the last bit of whether a point is in a mesh, so the host settles that.
static vl_status finish(vl_cvt_backend *backend, vl_cvt_state *state, vl_sites **out) {
    const resident *r = (resident *)backend;
    vl_sites *sites = r->gpu->mirror;
    size_t dim = (size_t)sites->dim;
    bool flat = backend->domain->kind == VL_PLANAR || backend->domain->kind == VL_VOLUME;
    VL_TRY(vl_gpu_download(r->gpu, sites->points, state->iterate.points, backend->space.size * sizeof(double)));
    VL_TRY(vl_gpu_download(r->gpu, backend->constraints.near, r->gpu->launch.cvt.constraints.near,
                           flat ? (size_t)sites->count * sizeof(int32_t) : 0));
    for (size_t site = 0; site < (size_t)sites->count; site++) {
        double *point = sites->points + site * dim, wanted[3] = {point[0], point[1], point[dim - 1]};
        if (backend->constraints.fixed[site]) {
            memcpy(point, r->sites->points + site * dim, dim * sizeof *point);
        } else if (flat) {
            vl_domain_closest(backend->domain, wanted, backend->constraints.near[site], point);
        }
    }
    *out = sites;
    r->gpu->mirror = NULL;
    return VL_OK;
}

vl_status vl_gpu_cvt_open(const vl_cvt_backend *host, const vl_sites *sites, vl_cvt_backend **out) {
    vl_context *context = sites->context;
    resident *r = VL_NEW_ZEROED(context, resident, 1);
    if (!r) return vl_no_memory(context);
    *out = &r->backend;
    r->sites = sites;
    r->backend = (vl_cvt_backend){.space = {context, host->space.size, VL_OK, allocate, release, combine, dot},
                                  .domain = host->domain,
                                  .options = host->options,
                                  .constraints = host->constraints,
                                  .start = start,
                                  .evaluate = evaluate,
                                  .advance = advance,
                                  .finish = finish};
    VL_TRY(vl_gpu_open(context, true, &r->gpu));
    vl_gpu *gpu = r->gpu;
    VL_TRY(vl_sites_copy(sites, &gpu->mirror));
    for (size_t at = 0; at < host->space.size; at++) {
        int axis = (int)(at % (size_t)sites->dim);
        if (host->domain->periodic[axis])
            gpu->mirror->points[at] = vl_domain_wrap(host->domain, axis, sites->points[at]);
    }
    size_t count = (size_t)sites->count;
    vl_resident_cvt *cvt = &gpu->launch.cvt;
    gpu->lasting = true;
    gpu->weights = vl_gpu_copy(gpu, sites->weights, count * sizeof(double));
    gpu->sums = VL_GPU_NEW(gpu, double, PARTS + LAST_PARTS);
    cvt->cells = VL_GPU_NEW(gpu, vl_integrals, count);
    cvt->constraints.fixed = vl_gpu_copy(gpu, host->constraints.fixed, count * sizeof(bool));
    cvt->constraints.near = vl_gpu_copy(gpu, host->constraints.near, count * sizeof(int32_t));
    gpu->lasting = false;
    return gpu->status;
}

void vl_gpu_cvt_close(vl_cvt_backend *backend) {
    resident *r = (resident *)backend;
    if (!r) return;
    if (r->gpu) vl_sites_destroy(r->gpu->mirror);
    vl_gpu_close(r->gpu, VL_OK); // the result is safe by now; a failure here still marks the device
    vl_free(r);
}
