// The diagram in a box: each cell on its own.
#include "diagram/diagram.h"

typedef struct box_job {
    vl_job job;
    const vl_pass *pass;
} box_job;

static bool integrate_cell(const vl_pass *pass, vl_worker *worker, int32_t slot) {
    return vl_pass_integrate(pass, worker, (vl_order){.slot = slot, .simplex = VL_WHOLE}, &pass->diagram->cells[slot]);
}

// Walks around several cells at once, and leaves the hard ones to the clipper.
static bool walk_cells(vl_job *job, vl_task task) {
    const vl_pass *pass = ((box_job *)job)->pass;
    vl_worker *worker = &pass->workers[task.thread];
    if (!vl_worker_need_lanes(worker)) return false;
    vl_worker_rest(worker);
    for (int32_t first = (int32_t)task.first, end; first < task.end && !job->context->cancelled; first = end) {
        end = (int32_t)task.end;
        unsigned proved = worker->path->walk(worker, first, &end);
        for (int32_t slot = first; slot < end; slot++, proved >>= 1) {
            if (!(proved & 1 ? vl_pass_take_lane(pass, worker, slot - first, slot)
                             : integrate_cell(pass, worker, slot)))
                return false;
        }
    }
    return true;
}

static bool integrate_cells(vl_job *job, vl_task task) {
    const vl_pass *pass = ((box_job *)job)->pass;
    vl_worker *worker = &pass->workers[task.thread];
    vl_worker_rest(worker);
    for (int32_t slot = (int32_t)task.first; slot < task.end && !job->context->cancelled; slot++) {
        if (!integrate_cell(pass, worker, slot)) return false;
    }
    return true;
}

vl_status vl_pass_box(const vl_pass *pass) {
    bool lanes = pass->diagram->algorithm == VL_POINT_IN_CELL;
    box_job box = {vl_diagram_job(pass->diagram, lanes ? walk_cells : integrate_cells, NULL), pass};
    int32_t count = pass->diagram->index.tree.count;
    return vl_job_run(&box.job, count, count < 1 << 15 ? 128 : 1024);
}
