// A diagram's integrals on the device, with the host redoing what the device leaves.
#include "domain/adjacency.h"
#include "domain/boxes.h"
#include "session.h"

static bool redo_items(vl_job *job, vl_task task) {
    vl_helper *helper = (vl_helper *)job;
    vl_worker_rest(&helper->pass->workers[task.thread]);
    for (int64_t item = task.first; item < task.end && !job->context->cancelled; item++) {
        if (helper->results[item].measure == VL_FOR_THE_HOST && !helper->redo(helper, item, task.thread)) return false;
    }
    return true;
}

vl_status vl_gpu_help(vl_helper *helper, int32_t count) {
    vl_diagram *diagram = helper->pass->diagram;
    int64_t left = 0;
    for (int32_t item = 0; item < count; item++) left += helper->results[item].measure == VL_FOR_THE_HOST;
    diagram->redone += left;
    helper->job = vl_diagram_job(diagram, redo_items, NULL);
    return left ? vl_job_run(&helper->job, count, 256) : VL_OK;
}

static bool redo_cell(vl_helper *helper, int64_t slot, int thread) {
    vl_order order = {.slot = (int32_t)slot, .simplex = VL_WHOLE};
    return vl_pass_integrate(helper->pass, &helper->pass->workers[thread], order, &helper->results[slot]);
}

static vl_status box_pass(vl_gpu *gpu, const vl_pass *pass) {
    vl_diagram *diagram = pass->diagram;
    vl_kernel kernel = vl_kernel_for(pass->field ? VL_WEIGH_SQUARE : VL_MEASURE_SQUARE, pass->domain, false);
    int32_t count = diagram->index.tree.count, batch = count;
    gpu->launch.integrals = vl_gpu_allocate_batch(gpu, sizeof(vl_integrals), &batch);
    for (int32_t first = 0; first < count; first += batch) {
        int32_t size = count - first < batch ? count - first : batch;
        vl_gpu_run(gpu, kernel, first, first + size);
        VL_TRY(
            vl_gpu_download(gpu, diagram->cells + first, gpu->launch.integrals, (size_t)size * sizeof(vl_integrals)));
    }
    return vl_gpu_help(&(vl_helper){.pass = pass, .results = diagram->cells, .redo = redo_cell}, count);
}

vl_status vl_gpu_pass(vl_gpu *gpu, const vl_pass *pass) {
    vl_diagram *diagram = pass->diagram;
    gpu->launch.from_boundary = diagram->whole_cells;
    if (diagram->whole_cells) {
        VL_TRY(vl_domain_need_adjacency(diagram->domain));
        VL_TRY(vl_domain_need_boxes(diagram->domain));
    }
    vl_gpu_send_scene(gpu, pass->field);
    VL_TRY(pass->domain->kind == VL_BOX ? box_pass(gpu, pass) : vl_gpu_mesh_pass(gpu, pass));
    vl_tally tally = vl_gpu_tally(gpu);
    diagram->counts.tests += (int64_t)tally.tests;
    diagram->counts.clips += (int64_t)tally.clips;
    diagram->counts.faces += (int64_t)tally.faces;
    diagram->mass_error += tally.mass_error;
    return gpu->status;
}
