// The diagram in a box. Each cell is computed on its own: by a fast path, which gives its integrals as it goes, or else
// by the clipper with the diagram's algorithm. A cell's view is built only if a density or a visitor needs it.
#include "diagram/cell_iterator.h"
#include "diagram/cell_visitor.h"
#include "diagram/warm_start.h"

// A fast path's cell holds its site, which is therefore the anchor of its moment.
static vl_integrals integrals_in_lane(const vl_fast_cells *cells, int lane) {
    return (vl_integrals){.measure = cells->measure[lane],
                          .mass = cells->measure[lane],
                          .energy = cells->energy[lane],
                          .moment = {cells->moment[0][lane], cells->moment[1][lane], cells->moment[2][lane]}};
}

// Applies the density to the current cell's integrals, and shows the cell to the visitor.
static vl_status use_view(const vl_visitor_job *loop, vl_cell_iterator *iterator, const vl_visit *visit) {
    vl_diagram *diagram = loop->pass->diagram;
    const vl_cell_view *cell = NULL;
    if (iterator->lane != VL_NO_LANE) {
        VL_TRY(vl_cell_iterator_view(iterator, &cell));
    } else if (!iterator->worker->cell.empty) {
        VL_TRY(vl_view_of_clipped(&loop->pass->views[visit->thread], iterator->worker, VL_WHOLE, &cell));
    } else {
        return VL_OK;
    }
    if (visit->evaluator) {
        vl_integrals sum;
        VL_TRY(vl_view_integrate(cell, visit->evaluator, &sum));
        vl_integrals_take_density(&diagram->cells[cell->slot], &sum, &diagram->index.tree, cell->slot, cell->origin);
    }
    return loop->visitor ? loop->visitor->visit_piece(loop->visitor, cell, visit) : VL_OK;
}

static vl_status keep_cell(vl_kept_block *block, vl_cell_iterator *iterator) {
    if (iterator->lane == VL_NO_LANE) return vl_kept_block_add_clipped(block, iterator->worker);
    return vl_kept_block_add_shape(block, iterator->worker->domain, vl_cell_iterator_shape(iterator));
}

static vl_status integrate_cells(vl_job *job, vl_task task) {
    const vl_visitor_job *loop = (vl_visitor_job *)job;
    const vl_pass *pass = loop->pass;
    const vl_visit visit = {pass->diagram, task.thread, task.output, vl_pass_evaluator(pass, task.thread)};
    bool needs_views = visit.evaluator || loop->visitor;
    vl_kept_block *block = vl_task_kept_block(pass->diagram, task);
    if (block) VL_TRY(vl_kept_block_reserve(block, pass->domain, (size_t)(task.end - task.first)));
    vl_cell_iterator iterator;
    VL_TRY(vl_cell_iterator_begin(&iterator, pass, task, NULL, vl_diagram_allows_fast_path(pass->diagram)));
    while (vl_cell_iterator_next(&iterator)) {
        vl_integrals *out = &pass->diagram->cells[iterator.slot];
        if (iterator.lane != VL_NO_LANE) {
            *out = integrals_in_lane(&iterator.worker->fast_cells, iterator.lane);
        } else {
            vl_cell_request request = {.slot = iterator.slot, .simplex = VL_WHOLE};
            VL_TRY(vl_pass_measure(pass, task.thread, request, out));
        }
        if (block) VL_TRY(keep_cell(block, &iterator));
        if (needs_views) VL_TRY(use_view(loop, &iterator, &visit));
    }
    return VL_OK;
}

vl_status vl_pass_box(vl_pass *pass, vl_diagram_extras *extras) {
    vl_diagram *diagram = pass->diagram;
    int32_t count = diagram->index.tree.count;
    vl_cell_visitor *visitor = vl_diagram_allows_fast_path(diagram) ? extras->visitor : NULL;
    VL_ASSERT(!visitor || (visitor->approximate && !visitor->wants_cell && !visitor->end_cell && !visitor->slots));
    int64_t grain = vl_visitor_grain(diagram);
    if (extras->keeps_cells && vl_diagram_allows_fast_path(diagram)) {
        VL_ASSERT(!extras->warm_start);
        diagram->kept.count = (count + grain - 1) / grain;
        diagram->kept.blocks = VL_NEW_ZEROED(diagram->context, vl_kept_block, diagram->kept.count);
        VL_TRY_MEMORY(diagram->context, diagram->kept.blocks);
    }
    if (extras->warm_start) VL_TRY(vl_warm_start_attach(extras->warm_start, pass));
    vl_visitor_job loop = vl_visitor_job_of(pass, visitor, integrate_cells);
    VL_TRY(vl_parallel_for(&loop.job, count, grain));
    if (extras->warm_start) vl_warm_start_update(extras->warm_start, pass);
    extras->visited = visitor != NULL;
    return VL_OK;
}
