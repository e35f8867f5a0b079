// The diagram in a box: each cell on its own.
#include "diagram/cell_iterator.h"

typedef struct box_job {
    vl_job job;
    const vl_pass *pass;
} box_job;

static bool integrate_cells(vl_job *job, vl_task task) {
    const vl_pass *pass = ((box_job *)job)->pass;
    vl_cell_iterator iterator;
    bool fine = vl_cell_iterator_begin(&iterator, &pass->workers[task.thread], task,
                                       vl_diagram_allows_fast_path(pass->diagram), pass->kept);
    while (fine && vl_cell_iterator_next(&iterator)) fine = vl_pass_integrate_cell(pass, &iterator);
    return fine;
}

vl_status vl_pass_box(const vl_pass *pass) {
    box_job box = {vl_diagram_job(pass->diagram, integrate_cells, NULL), pass};
    int32_t count = pass->diagram->index.tree.count;
    return vl_parallel_for(&box.job, count, count < 1 << 15 ? 128 : 1024);
}
