// A CVT's sites, cells and vectors on the device. Between its start and its end only sums come back, unless the host
// has to help with a diagram.
#include "session.h"
#include "sites/sites.h"

enum { PARTS = 16384, LAST_PARTS = 32 };

typedef struct resident {
    vl_mover mover;
    vl_gpu *gpu;
    const vl_sites *sites; // as they were given
} resident;

static vl_gpu *gpu_of(vl_space *space) { return ((resident *)space)->gpu; }

double vl_gpu_sum(vl_gpu *gpu, vl_summation sum) {
    double *scratch = gpu->sums, last[LAST_PARTS], total = 0;
    if (gpu->status != VL_OK) return 0;
    sum.parts = sum.count < PARTS ? (int32_t)sum.count : PARTS;
    sum.sums = scratch;
    gpu->launch.stepping.sum = sum;
    vl_gpu_run(gpu, VL_SUM, 0, sum.parts);
    gpu->launch.stepping.sum = (vl_summation){scratch, NULL, NULL, 0, sum.parts, 1, LAST_PARTS, scratch + PARTS};
    vl_gpu_run(gpu, VL_SUM, 0, LAST_PARTS);
    if (vl_gpu_download(gpu, last, scratch + PARTS, sizeof last) != VL_OK) return 0;
    for (int k = 0; k < LAST_PARTS; k++) total += last[k];
    return total;
}

static vl_status allocate(vl_space *space, size_t vectors, double **out) {
    vl_gpu *gpu = gpu_of(space);
    gpu->lasting = true;
    *out = VL_GPU_NEW(gpu, double, vectors * space->size);
    gpu->lasting = false;
    vl_gpu_zero(gpu, *out, vectors * space->size * sizeof(double));
    return gpu->status;
}

static void release(vl_space *space, double *vectors) { vl_gpu_free(gpu_of(space), vectors); }

static void combine(vl_space *space, vl_combination mix) {
    vl_gpu *gpu = gpu_of(space);
    gpu->launch.stepping.mix = mix;
    vl_gpu_run(gpu, VL_COMBINE, 0, (int64_t)space->size);
    space->status = gpu->status;
}

static double dot(vl_space *space, const double *a, const double *b, const double *weights) {
    vl_gpu *gpu = gpu_of(space);
    double sum =
        vl_gpu_sum(gpu, (vl_summation){.a = a, .b = b, .c = weights, .count = (int64_t)space->size, .stride = 1});
    space->status = gpu->status;
    return sum;
}

static vl_status start(vl_mover *mover, const vl_sites *sites, vl_placement *placement) {
    vl_gpu *gpu = gpu_of(&mover->space);
    (void)sites;
    VL_TRY(allocate(&mover->space, 1, &placement->stance.points));
    vl_gpu_upload(gpu, placement->stance.points, gpu->mirror->points, mover->space.size * sizeof(double));
    return gpu->status;
}

// Drops the last diagram's buffers, and the launch's pointers to them.
static void clear(vl_gpu *gpu) {
    vl_launch *launch = &gpu->launch;
    vl_gpu_free_since(gpu, 0);
    launch->tree = (vl_tree){0};
    launch->queue = (vl_queue){0};
    launch->pairs = NULL;
    launch->integrals = NULL;
    gpu->has_tree = gpu->host_lacks_tree = false;
    vl_gpu_set_tally(gpu, (vl_tally){0});
}

static vl_status aim(vl_gpu *gpu, vl_placement *placement) {
    const vl_tree *tree = &gpu->launch.tree;
    vl_summation lift = {&gpu->launch.stepping.cells->mass,
                         tree->weight,
                         NULL,
                         tree->max_weight,
                         tree->count,
                         sizeof(vl_integrals) / sizeof(double),
                         0,
                         NULL};
    vl_placement_summarise(placement, gpu->diagram);
    placement->objective = placement->energy - (tree->weight ? vl_gpu_sum(gpu, lift) : 0);
    gpu->launch.stepping.stride.to = placement->stance;
    vl_gpu_run(gpu, VL_AIM, 0, gpu->diagram->index.slots);
    placement->stray = vl_gpu_tally(gpu).stray;
    return gpu->status;
}

static vl_status evaluate(vl_mover *mover, vl_placement *placement) {
    vl_gpu *gpu = gpu_of(&mover->space);
    clear(gpu);
    VL_TRY(gpu->status);
    if (!(gpu->diagram = vl_diagram_begin(mover->domain, gpu->mirror, &mover->options, VL_CUDA)))
        return vl_no_memory(gpu->context);
    gpu->diagram->resident = true;
    gpu->points = placement->stance.points;
    vl_status status = vl_diagram_compute(gpu->diagram, gpu, gpu->mirror, &mover->options);
    if (status == VL_OK) status = aim(gpu, placement);
    vl_diagram_destroy(gpu->diagram);
    gpu->diagram = NULL;
    return status;
}

// The slots of the last diagram serve as the order, whichever placement that was for.
static vl_status advance(vl_mover *mover, const vl_placement *from, const vl_stride *stride) {
    vl_gpu *gpu = gpu_of(&mover->space);
    (void)from;
    gpu->launch.stepping.stride = *stride;
    vl_gpu_run(gpu, VL_MOVE, 0, gpu->mirror->count + VL_FAN);
    return gpu->status;
}

// The device cannot tell the last bit of whether a point is in a mesh, so the host settles that.
static vl_status finish(vl_mover *mover, vl_placement *placement, vl_sites **out) {
    const resident *r = (resident *)mover;
    vl_sites *sites = r->gpu->mirror;
    size_t dim = (size_t)sites->dim;
    bool flat = mover->domain->kind == VL_PLANAR || mover->domain->kind == VL_VOLUME;
    VL_TRY(vl_gpu_download(r->gpu, sites->points, placement->stance.points, mover->space.size * sizeof(double)));
    VL_TRY(vl_gpu_download(r->gpu, mover->freedom.near, r->gpu->launch.stepping.freedom.near,
                           flat ? (size_t)sites->count * sizeof(int32_t) : 0));
    for (size_t site = 0; site < (size_t)sites->count; site++) {
        double *point = sites->points + site * dim, wanted[3] = {point[0], point[1], point[dim - 1]};
        if (mover->freedom.fixed[site]) {
            memcpy(point, r->sites->points + site * dim, dim * sizeof *point);
        } else if (flat) {
            vl_domain_closest(mover->domain, wanted, mover->freedom.near[site], point);
        }
    }
    *out = sites;
    r->gpu->mirror = NULL;
    return VL_OK;
}

vl_status vl_gpu_mover_open(const vl_mover *host, const vl_sites *sites, vl_mover **out) {
    vl_context *context = sites->context;
    resident *r = VL_NEW_ZEROED(context, resident, 1);
    if (!r) return vl_no_memory(context);
    *out = &r->mover;
    r->sites = sites;
    r->mover = (vl_mover){.space = {context, host->space.size, VL_OK, allocate, release, combine, dot},
                          .domain = host->domain,
                          .options = host->options,
                          .freedom = host->freedom,
                          .start = start,
                          .evaluate = evaluate,
                          .advance = advance,
                          .finish = finish};
    VL_TRY(vl_gpu_open(context, NULL, &r->gpu));
    vl_gpu *gpu = r->gpu;
    VL_TRY(vl_sites_copy(sites, &gpu->mirror));
    for (size_t at = 0; at < host->space.size; at++) {
        int axis = (int)(at % (size_t)sites->dim);
        if (host->domain->periodic[axis])
            gpu->mirror->points[at] = vl_domain_wrap(host->domain, axis, sites->points[at]);
    }
    size_t count = (size_t)sites->count;
    vl_stepping *stepping = &gpu->launch.stepping;
    gpu->lasting = true;
    gpu->weights = vl_gpu_copy(gpu, sites->weights, count * sizeof(double));
    gpu->sums = VL_GPU_NEW(gpu, double, PARTS + LAST_PARTS);
    stepping->cells = VL_GPU_NEW(gpu, vl_integrals, count);
    stepping->freedom.fixed = vl_gpu_copy(gpu, host->freedom.fixed, count * sizeof(bool));
    stepping->freedom.near = vl_gpu_copy(gpu, host->freedom.near, count * sizeof(int32_t));
    gpu->lasting = false;
    return gpu->status;
}

void vl_gpu_mover_close(vl_mover *mover) {
    resident *r = (resident *)mover;
    if (!r) return;
    if (r->gpu) vl_sites_destroy(r->gpu->mirror);
    vl_gpu_close(r->gpu, VL_OK); // the result is safe by now; a failure here still marks the device
    vl_free(r);
}
