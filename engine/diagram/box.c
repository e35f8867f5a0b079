// The diagram in a box: each cell on its own.
#include "diagram/tour.h"

typedef struct box_job {
    vl_job job;
    const vl_pass *pass;
} box_job;

static bool integrate_cells(vl_job *job, vl_task task) {
    const vl_pass *pass = ((box_job *)job)->pass;
    vl_tour tour;
    bool fine = vl_tour_begin(&tour, &pass->workers[task.thread], task, vl_diagram_walks(pass->diagram), pass->kept);
    while (fine && vl_tour_next(&tour)) fine = vl_pass_integrate_cell(pass, &tour);
    return fine;
}

vl_status vl_pass_box(const vl_pass *pass) {
    box_job box = {vl_diagram_job(pass->diagram, integrate_cells, NULL), pass};
    int32_t count = pass->diagram->index.tree.count;
    return vl_job_run(&box.job, count, count < 1 << 15 ? 128 : 1024);
}
