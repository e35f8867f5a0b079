// Which polytopes make up each cell.
#include "diagram/diagram.h"

vl_status vl_pairs_sort(vl_context *context, vl_pairs *pairs, int32_t slots, size_t **first) {
    size_t *starts = VL_NEW_ZEROED(context, size_t, slots + 2);
    vl_pair *sorted = VL_NEW(context, vl_pair, pairs->count);
    if (!starts || !sorted) {
        vl_free(starts);
        vl_free(sorted);
        return vl_no_memory(context);
    }
    for (size_t k = 0; k < pairs->count; k++) starts[pairs->at[k].slot + 2]++;
    for (int32_t slot = 0; slot < slots; slot++) starts[slot + 2] += starts[slot + 1];
    for (size_t k = 0; k < pairs->count; k++) sorted[starts[pairs->at[k].slot + 1]++] = pairs->at[k];
    vl_free(pairs->at);
    pairs->at = sorted;
    pairs->capacity = pairs->count;
    *first = starts;
    return VL_OK;
}

vl_status vl_diagram_need_pieces(vl_diagram *diagram) {
    if (diagram->first_pair || diagram->domain->kind == VL_BOX) return VL_OK;
    return vl_pairs_sort(diagram->context, &diagram->pairs, diagram->index.tree.count, &diagram->first_pair);
}

static size_t pair_count(const vl_diagram *diagram, int32_t slot) {
    return diagram->first_pair ? diagram->first_pair[slot + 1] - diagram->first_pair[slot] : 0;
}

size_t vl_diagram_piece_count(const vl_diagram *diagram, int32_t slot) {
    if (slot >= diagram->index.tree.count || diagram->cells[slot].measure == 0) return 0;
    return pair_count(diagram, slot) ? pair_count(diagram, slot) : 1;
}

vl_cell_request vl_diagram_piece(const vl_diagram *diagram, int32_t slot, size_t k) {
    int32_t simplex = pair_count(diagram, slot) ? diagram->pairs.at[diagram->first_pair[slot] + k].simplex : VL_WHOLE;
    return (vl_cell_request){.slot = slot, .simplex = simplex, .algorithm = VL_POINT_IN_CELL};
}

vl_status vl_diagram_visit_pieces(vl_diagram *diagram, vl_piece_visitor *visitor) {
    VL_TRY(vl_diagram_need_pieces(diagram));
    vl_worker *worker = vl_diagram_workers(diagram, diagram->domain, 1);
    bool fine = worker != NULL;
    for (int32_t slot = 0; fine && slot < diagram->index.tree.count && !diagram->context->cancelled; slot++) {
        int32_t site = diagram->index.site_in[slot];
        if (visitor->wants && !visitor->wants(visitor, site)) continue;
        for (size_t k = 0; fine && k < vl_diagram_piece_count(diagram, slot); k++) {
            vl_cell_request request = vl_diagram_piece(diagram, slot, k);
            fine = vl_worker_cut(worker, &request) &&
                   (worker->cell.empty || visitor->visit(visitor, &worker->cell, site, request.simplex));
        }
    }
    vl_workers_destroy(worker, 1);
    return fine ? vl_check_cancel(diagram->context) : vl_no_memory(diagram->context);
}
