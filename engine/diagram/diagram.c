// A finished diagram's life, and the questions that its stored integrals and pairs answer without finding a cell again.
#include "diagram/diagram.h"

#include "diagram/backend.h"
#include "geometry/sites.h"

vl_diagram *vl_diagram_retain(vl_diagram *diagram) {
    diagram->references++;
    return diagram;
}

void vl_diagram_destroy(vl_diagram *diagram) {
    if (!diagram) return;
    diagram->references--;
    if (diagram->references > 0) return;
    vl_gpu_detach(diagram->gpu);
    vl_density_destroy(diagram->density);
    vl_domain_destroy(diagram->domain);
    vl_index_release(&diagram->index);
    vl_free(diagram->cells);
    vl_free(diagram->pairs.at);
    vl_free(diagram->first_pair);
    vl_kept_cells_release(&diagram->kept);
    vl_free(diagram->facets);
    vl_free(diagram->first_facet);
    vl_free(diagram);
}

size_t vl_diagram_count(const vl_diagram *diagram) { return (size_t)diagram->index.count; }
vl_domain *vl_diagram_domain(const vl_diagram *diagram) { return diagram->domain; }

void vl_diagram_cell(const vl_diagram *diagram, size_t site, vl_cell_summary *out) {
    const vl_index *index = &diagram->index;
    int32_t slot = index->slot_of[site];
    *out = (vl_cell_summary){.status = VL_CELL_EMPTY,
                             .weight = index->weight ? index->weight[slot] : index->common_weight};
    vl_index_position(index, slot, out->site);
    vl_index_position(index, slot, out->centroid);
    if (slot >= index->first_spare) { // a better site has the same position
        if (index->duplicate[slot - index->first_spare]) out->status = VL_CELL_DUPLICATE;
        return;
    }
    const vl_integrals *cell = &diagram->cells[slot];
    if (cell->measure > 0) out->status = VL_CELL_OK;
    out->measure = cell->measure;
    out->mass = cell->mass;
    out->energy = cell->energy;
    for (int k = 0; cell->mass > 0 && k < index->tree.dim; k++) {
        out->centroid[k] = vl_anchor(&index->tree, slot, k) + cell->moment[k] / cell->mass;
    }
}

void vl_diagram_totals(const vl_diagram *diagram, double *measure, double *mass, double *energy) {
    *measure = diagram->total.measure;
    *mass = diagram->total.mass;
    *energy = diagram->total.energy;
}

void vl_diagram_get_stats(const vl_diagram *diagram, vl_diagram_stats *out) {
    const vl_counts *counts = &diagram->counts;
    *out =
        (vl_diagram_stats){.backend = diagram->backend, .algorithm = diagram->algorithm, .seconds = diagram->seconds};
    out->tests = counts->tests;
    out->clips = counts->clips;
    out->useless_clips = counts->clips - counts->faces;
    out->redone = diagram->redone;
    out->device_bytes = diagram->device_bytes;
    out->exact = counts->exact;
    out->mass_error = diagram->mass_error;
    out->bytes = vl_index_bytes(&diagram->index) + vl_block_bytes(diagram->cells) + vl_block_bytes(diagram->pairs.at) +
                 vl_block_bytes(diagram->first_pair) + vl_block_bytes(diagram->facets) +
                 vl_block_bytes(diagram->first_facet);
}

vl_status vl_diagram_centroids(const vl_diagram *diagram, vl_sites **out) {
    const vl_index *index = &diagram->index;
    size_t dim = (size_t)index->tree.dim;
    bool weighted = index->weight || index->common_weight != 0;
    VL_TRY(vl_sites_allocate(diagram->context, (int)dim, (size_t)index->count, weighted, out));
    for (size_t site = 0; site < (size_t)index->count; site++) {
        vl_cell_summary cell;
        vl_diagram_cell(diagram, site, &cell);
        memcpy((*out)->points + site * dim, cell.centroid, dim * sizeof(double));
        if (weighted) (*out)->weights[site] = cell.weight;
    }
    return VL_OK;
}

vl_status vl_pairs_sort(vl_context *context, vl_pairs *pairs, int32_t slots, size_t **first) {
    size_t *starts = VL_NEW_ZEROED(context, size_t, slots + 2);
    vl_pair *sorted = VL_NEW(context, vl_pair, pairs->count);
    if (!starts || !sorted) {
        vl_free(starts);
        vl_free(sorted);
        return vl_no_memory(context);
    }
    // While the pairs are placed, entry slot + 1 runs from that slot's start to its end, which is the next one's start.
    for (size_t k = 0; k < pairs->count; k++) starts[pairs->at[k].slot + 2]++;
    for (int32_t slot = 0; slot < slots; slot++) starts[slot + 2] += starts[slot + 1];
    for (size_t k = 0; k < pairs->count; k++) {
        size_t *place = &starts[pairs->at[k].slot + 1];
        sorted[*place] = pairs->at[k];
        ++*place;
    }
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
    VL_ASSERT(diagram->first_pair || diagram->domain->kind == VL_BOX);
    return diagram->first_pair ? diagram->first_pair[slot + 1] - diagram->first_pair[slot] : 0;
}

size_t vl_diagram_piece_count(const vl_diagram *diagram, int32_t slot) {
    if (slot >= diagram->index.tree.count || diagram->cells[slot].measure == 0) return 0;
    return pair_count(diagram, slot) ? pair_count(diagram, slot) : 1;
}

int32_t vl_diagram_piece_simplex(const vl_diagram *diagram, int32_t slot, size_t k) {
    return pair_count(diagram, slot) ? diagram->pairs.at[diagram->first_pair[slot] + k].simplex : VL_WHOLE;
}
