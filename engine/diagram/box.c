// The diagram in a box: each cell on its own.
#include "diagram/diagram.h"

typedef struct box_job {
    vl_job job;
    const vl_pass *pass;
} box_job;

static bool integrate_cells(vl_job *job, vl_task task) {
    const vl_pass *pass = ((box_job *)job)->pass;
    vl_worker *worker = &pass->workers[task.thread];
    vl_worker_rest(worker);
    for (int32_t slot = (int32_t)task.first; slot < task.end && !job->context->cancelled; slot++) {
        vl_order order = {.slot = slot, .simplex = VL_WHOLE};
        if (!vl_pass_integrate(pass, worker, order, &pass->diagram->cells[slot])) return false;
    }
    return true;
}

vl_status vl_pass_box(const vl_pass *pass) {
    box_job box = {vl_diagram_job(pass->diagram, integrate_cells, NULL), pass};
    int32_t count = pass->diagram->index.tree.count;
    return vl_job_run(&box.job, count, count < 1 << 15 ? 128 : 1024);
}
