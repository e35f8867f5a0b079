// A diagram's integrals on the device, and what the passes over a box and over a mesh share: the host redoes, with
// exact arithmetic, each polytope that the device leaves.
#include "geometry/adjacency.h"
#include "geometry/bvh.h"
#include "session.h"

enum { REDO_GRAIN = 256 }; // results in a task

// Under "auto", the device gives up once it leaves this share of a batch, and more than REDO_GRAIN items: the CPU alone
// is then faster.
#define MOST_REDONE_SHARE 0.125

static vl_status redo_items(vl_job *job, vl_task task) {
    vl_batch *batch = (vl_batch *)job;
    vl_worker_reset(&batch->pass->workers[task.thread]);
    for (int64_t item = task.first; item < task.end && !job->context->cancelled; item++) {
        if (batch->results[item].measure == VL_FOR_THE_HOST) VL_TRY(batch->redo(batch, item, task.thread));
    }
    return VL_OK;
}

vl_status vl_gpu_redo(vl_gpu *gpu, vl_batch *batch) {
    int32_t left = 0;
    for (int32_t item = 0; item < batch->count; item++) left += batch->results[item].measure == VL_FOR_THE_HOST;
    if (left == 0) return gpu->status;
    gpu->work.redone += left;
    if (gpu->diagram->may_fall_back && left > REDO_GRAIN && left > MOST_REDONE_SHARE * batch->count)
        return vl_fail(gpu->context, VL_UNAVAILABLE, "the CUDA device leaves too many cells to the host");
    VL_TRY(vl_gpu_fetch_tree(gpu));
    batch->job = vl_pass_job(batch->pass, redo_items);
    return vl_parallel_for(&batch->job, batch->count, REDO_GRAIN);
}

vl_status vl_gpu_complete(vl_gpu *gpu, vl_batch *batch, bool left) {
    bool resident = gpu->diagram->resident;
    size_t bytes = (size_t)batch->count * sizeof(vl_integrals);
    if (resident && !left) return gpu->status;
    if (batch->pairs) vl_gpu_download(gpu, batch->pairs, gpu->launch.pairs, (size_t)batch->count * sizeof(vl_pair));
    VL_TRY(vl_gpu_download(gpu, batch->results, gpu->launch.integrals, bytes));
    VL_TRY(vl_gpu_redo(gpu, batch));
    if (resident) vl_gpu_upload(gpu, gpu->launch.integrals, batch->results, bytes);
    return gpu->status;
}

// Sums one member of a resident diagram's cells, given its address in the first.
static double add_up(vl_gpu *gpu, const double *member) {
    int32_t stride = sizeof(vl_integrals) / sizeof(double);
    return vl_gpu_sum(gpu, (vl_summation){.a = member, .count = gpu->launch.tree.count, .stride = stride});
}

vl_status vl_gpu_pass(vl_gpu *gpu, const vl_pass *pass) {
    vl_diagram *diagram = pass->diagram;
    gpu->launch.from_boundary = diagram->whole_cells;
    if (diagram->whole_cells) {
        VL_TRY(vl_domain_need_adjacency(diagram->domain));
        VL_TRY(vl_domain_need_bvh(diagram->domain));
    }
    vl_gpu_send_scene(gpu, pass->bound_density);
    VL_TRY(gpu->status);
    VL_TRY(pass->domain->kind == VL_BOX ? vl_gpu_box_pass(gpu, pass) : vl_gpu_mesh_pass(gpu, pass));
    if (diagram->resident) {
        const vl_integrals *cells = gpu->launch.cvt.cells;
        diagram->total.measure = add_up(gpu, &cells->measure);
        diagram->total.mass = add_up(gpu, &cells->mass);
        diagram->total.energy = add_up(gpu, &cells->energy);
    }
    vl_gpu_take_tally(gpu);
    vl_counts_add(&diagram->counts, &gpu->work.counts);
    diagram->mass_error += gpu->work.mass_error;
    diagram->redone = gpu->work.redone;
    diagram->device_bytes = gpu->peak;
    return gpu->status;
}
