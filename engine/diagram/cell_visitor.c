// Finds a finished diagram's cells again, or reads those that it kept, and shows them to a visitor.
#include "diagram/cell_visitor.h"

#include "diagram/cell_iterator.h"

enum {
    PIECES_A_TASK = 256, // enough to repay a task's first search of the tree, and few enough to balance the threads
    LEAST_FAST_CELLS = 8 // fewer would not repay the setting up of gift wrapping
};

// In a box, a large diagram takes longer tasks, each of which starts with a cold search of the tree.
enum { SMALL_BOX_GRAIN = 128, LARGE_BOX_GRAIN = 1024, LARGE_DIAGRAM = 1 << 15 };

static vl_status merge_output(vl_job *job, void *output) {
    vl_cell_visitor *visitor = ((vl_visitor_job *)job)->visitor;
    return visitor->merge(visitor, output);
}

vl_visitor_job vl_visitor_job_of(const vl_pass *pass, vl_cell_visitor *visitor, vl_status (*run)(vl_job *, vl_task)) {
    vl_visitor_job loop = {vl_pass_job(pass, run), pass, visitor};
    if (visitor && visitor->merge) {
        loop.job.merge = merge_output;
        loop.job.output_size = visitor->output_size;
        loop.job.release = visitor->release;
    }
    return loop;
}

int64_t vl_visitor_grain(const vl_diagram *diagram) {
    int64_t cells = diagram->index.tree.count, pieces = cells + (int64_t)diagram->pairs.count;
    if (diagram->domain->kind == VL_BOX) return cells < LARGE_DIAGRAM ? SMALL_BOX_GRAIN : LARGE_BOX_GRAIN;
    return 1 + (PIECES_A_TASK - 1) * cells / pieces;
}

vl_kept_block *vl_task_kept_block(const vl_diagram *diagram, vl_task task) {
    return diagram->kept.blocks ? &diagram->kept.blocks[task.first / vl_visitor_grain(diagram)] : NULL;
}

static vl_status visit_clipped_pieces(const vl_visitor_job *loop, int32_t slot, const vl_visit *visit) {
    vl_cell_visitor *visitor = loop->visitor;
    vl_worker *worker = &loop->pass->workers[visit->thread];
    size_t count = vl_diagram_piece_count(visit->diagram, slot);
    if (visitor->unclipped && count > 1) count = 1;
    for (size_t k = 0; k < count; k++) {
        vl_cell_request request = {.slot = slot,
                                   .simplex = visitor->unclipped ? VL_WHOLE
                                                                 : vl_diagram_piece_simplex(visit->diagram, slot, k),
                                   .algorithm = VL_POINT_IN_CELL,
                                   .integrals_only = visitor->approximate,
                                   .leaves_ties = visitor->ignores_ties && visit->diagram->domain->kind == VL_BOX};
        VL_TRY_MEMORY(loop->job.context, vl_worker_cut(worker, &request));
        if (worker->cell.empty) continue;
        const vl_cell_view *piece = NULL;
        VL_TRY(vl_view_of_clipped(&loop->pass->views[visit->thread], worker, request.simplex, &piece));
        VL_TRY(visitor->visit_piece(visitor, piece, visit));
    }
    return VL_OK;
}

static vl_status visit_kept_cells(const vl_visitor_job *loop, vl_task task, const vl_visit *visit) {
    vl_cell_visitor *visitor = loop->visitor;
    vl_worker *worker = &loop->pass->workers[task.thread];
    vl_kept_reader reader = vl_kept_block_read(vl_task_kept_block(visit->diagram, task));
    vl_shape shape;
    vl_worker_reset(worker);
    for (int32_t slot = (int32_t)task.first; slot < task.end && !loop->job.context->cancelled; slot++) {
        if (vl_kept_reader_next(&reader, worker, &shape)) {
            const vl_cell_view *cell = NULL;
            VL_TRY(vl_view_of_topology(&loop->pass->views[task.thread], worker, slot, &shape, &cell));
            VL_TRY(visitor->visit_piece(visitor, cell, visit));
        } else {
            VL_TRY(visit_clipped_pieces(loop, slot, visit));
        }
        if (visitor->end_cell) VL_TRY(visitor->end_cell(visitor, slot, visit));
    }
    return VL_OK;
}

static vl_status visit_cells(vl_job *job, vl_task task) {
    const vl_visitor_job *loop = (vl_visitor_job *)job;
    const vl_pass *pass = loop->pass;
    vl_cell_visitor *visitor = loop->visitor;
    const vl_visit visit = {pass->diagram, task.thread, task.output, vl_pass_evaluator(pass, task.thread)};
    // The fast paths compute a batch of cells ahead, so they do not suit a visitor that refuses some.
    bool fast =
        vl_diagram_allows_fast_path(pass->diagram) && !visitor->wants_cell && task.end - task.first >= LEAST_FAST_CELLS;
    bool same_tasks_as_first_pass = !visitor->slots && !visitor->sequential;
    if (fast && same_tasks_as_first_pass && pass->diagram->kept.blocks) return visit_kept_cells(loop, task, &visit);
    vl_cell_iterator iterator;
    VL_TRY(vl_cell_iterator_begin(&iterator, pass, task, visitor->slots, fast));
    while (vl_cell_iterator_next(&iterator)) {
        if (iterator.lane != VL_NO_LANE) {
            const vl_cell_view *cell = NULL;
            VL_TRY(vl_cell_iterator_view(&iterator, &cell));
            VL_TRY(visitor->visit_piece(visitor, cell, &visit));
        } else if (!visitor->wants_cell || visitor->wants_cell(visitor, iterator.slot)) {
            // Each pool's radius follows from the pool before. To see the same bits with and without kept cells, a
            // visitor gathers the pools that the first pass did, even those for empty cells.
            if (fast && same_tasks_as_first_pass) iterator.worker->kernels->fetch_pool(iterator.worker, iterator.slot);
            VL_TRY(visit_clipped_pieces(loop, iterator.slot, &visit));
        }
        if (visitor->end_cell) VL_TRY(visitor->end_cell(visitor, iterator.slot, &visit));
    }
    return VL_OK;
}

static vl_status run(vl_pass *pass, vl_cell_visitor *visitor, int64_t count, int64_t grain) {
    const vl_diagram *diagram = pass->diagram;
    if (pass->bound_density && visitor->density == VL_INTEGRATE_DENSITY) {
        VL_TRY(vl_bound_density_set_accuracy(pass->bound_density, diagram->accuracy, 0));
    } else if (pass->bound_density) {
        pass->bound_density->integrand.mean = diagram->total.mass / diagram->domain->measure;
    }
    vl_visitor_job loop = vl_visitor_job_of(pass, visitor, visit_cells);
    return vl_parallel_for(&loop.job, count, grain);
}

vl_status vl_for_each_cell(vl_diagram *diagram, vl_cell_visitor *visitor) {
    VL_ASSERT(!visitor->unclipped || diagram->domain->kind != VL_SURFACE);
    VL_TRY(vl_diagram_need_pieces(diagram));
    int64_t count = visitor->slots ? (int64_t)visitor->slot_count : diagram->index.tree.count;
    int64_t grain = visitor->sequential ? count + 1 : vl_visitor_grain(diagram);
    vl_density *density = visitor->density == VL_IGNORE_DENSITY ? NULL : diagram->density;
    vl_pass pass;
    vl_status status = vl_pass_open(&pass, diagram, diagram->domain, density, count > grain ? diagram->threads : 1);
    if (status == VL_OK) status = run(&pass, visitor, count, grain);
    return vl_pass_close(&pass, status);
}
