// A diagram's integrals on the device, with the host redoing what the device leaves.
#include "geometry/adjacency.h"
#include "geometry/bvh.h"
#include "session.h"

static vl_status redo_items(vl_job *job, vl_task task) {
    vl_helper *helper = (vl_helper *)job;
    vl_worker_reset(&helper->pass->workers[task.thread]);
    for (int64_t item = task.first; item < task.end && !job->context->cancelled; item++) {
        if (helper->results[item].measure == VL_FOR_THE_HOST) VL_TRY(helper->redo(helper, item, task.thread));
    }
    return VL_OK;
}

vl_status vl_gpu_help(vl_gpu *gpu, vl_helper *helper, int32_t count) {
    vl_diagram *diagram = gpu->diagram;
    size_t bytes = (size_t)count * sizeof(vl_integrals);
    bool needed = vl_gpu_any_left(gpu);
    if (diagram->resident && !needed) return gpu->status;
    if (helper->pairs) vl_gpu_download(gpu, helper->pairs, gpu->launch.pairs, (size_t)count * sizeof(vl_pair));
    VL_TRY(vl_gpu_download(gpu, helper->results, gpu->launch.integrals, bytes));
    if (!needed) return VL_OK;
    VL_TRY(vl_gpu_fetch_tree(gpu));
    for (int32_t item = 0; item < count; item++) diagram->redone += helper->results[item].measure == VL_FOR_THE_HOST;
    helper->job = vl_pass_job(helper->pass, redo_items);
    VL_TRY(vl_parallel_for(&helper->job, count, 256));
    if (diagram->resident) vl_gpu_upload(gpu, gpu->launch.integrals, helper->results, bytes);
    return gpu->status;
}

static vl_status redo_cell(vl_helper *helper, int64_t item, int thread) {
    vl_cell_request request = {.slot = helper->first + (int32_t)item, .simplex = VL_WHOLE};
    return vl_pass_integrate(helper->pass, thread, request, &helper->results[item]);
}

static vl_status box_pass(vl_gpu *gpu, const vl_pass *pass) {
    vl_diagram *diagram = pass->diagram;
    vl_kernel kernel = vl_kernel_for(pass->bound_density ? VL_WEIGH_SQUARE : VL_MEASURE_SQUARE, pass->domain, false);
    int32_t count = diagram->index.tree.count, batch = count < VL_LAUNCH_ITEMS ? count : VL_LAUNCH_ITEMS;
    vl_integrals *spare = diagram->resident ? VL_NEW(gpu->context, vl_integrals, batch) : NULL;
    if (diagram->resident && !spare) return vl_no_memory(gpu->context);
    if (!diagram->resident) gpu->launch.integrals = vl_gpu_allocate_batch(gpu, sizeof(vl_integrals), &batch);
    vl_status status = gpu->status;
    for (int32_t first = 0; first < count && status == VL_OK; first += batch) {
        int32_t size = count - first < batch ? count - first : batch;
        vl_helper helper = {
            .pass = pass, .first = first, .results = spare ? spare : diagram->cells + first, .redo = redo_cell};
        if (diagram->resident) gpu->launch.integrals = gpu->launch.stepping.cells + first;
        vl_gpu_run(gpu, kernel, first, first + size);
        status = vl_gpu_help(gpu, &helper, size);
    }
    vl_free(spare);
    return status;
}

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
    VL_TRY(pass->domain->kind == VL_BOX ? box_pass(gpu, pass) : vl_gpu_mesh_pass(gpu, pass));
    const vl_integrals *cells = gpu->launch.stepping.cells;
    if (diagram->resident) {
        diagram->total.measure = add_up(gpu, &cells->measure);
        diagram->total.mass = add_up(gpu, &cells->mass);
        diagram->total.energy = add_up(gpu, &cells->energy);
    }
    vl_tally tally = vl_gpu_tally(gpu);
    diagram->counts.tests += (int64_t)tally.tests;
    diagram->counts.clips += (int64_t)tally.clips;
    diagram->counts.faces += (int64_t)tally.faces;
    diagram->mass_error += tally.mass_error;
    return gpu->status;
}
