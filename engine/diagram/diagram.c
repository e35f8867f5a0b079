// Makes a diagram, and answers what its integrals can.
#include "diagram/diagram.h"

#include "base/sum.h"
#include "sites/sites.h"

static vl_status run_passes(vl_diagram *diagram, const vl_domain *domain, vl_field *field) {
    vl_pass pass = {diagram, domain, vl_diagram_workers(diagram, domain, diagram->threads), field};
    if (!pass.workers) return vl_no_memory(diagram->context);
    if (domain->kind != VL_BOX) memset(diagram->cells, 0, vl_block_bytes(diagram->cells));
    vl_status status = domain->kind == VL_BOX ? vl_pass_box(&pass)
                       : diagram->whole_cells ? vl_pass_solid(&pass)
                                              : vl_pass_simplices(&pass);
    for (int k = 0; k < diagram->threads; k++) {
        const vl_counts *counts = &pass.workers[k].cell.counts;
        diagram->counts.tests += counts->tests;
        diagram->counts.queries += counts->queries;
        diagram->counts.clips += counts->clips;
        diagram->counts.faces += counts->faces;
        diagram->counts.exact += counts->exact;
    }
    vl_workers_destroy(pass.workers, diagram->threads);
    return status;
}

static void add_up(vl_diagram *diagram) {
    vl_sum measure = {0}, mass = {0}, energy = {0};
    for (int32_t first = 0, count = diagram->index.tree.count; first < count; first += 16) {
        vl_integrals run = {0};
        for (int32_t slot = first; slot < first + 16 && slot < count; slot++)
            vl_integrals_add(&run, &diagram->cells[slot]);
        vl_sum_add(&measure, run.measure);
        vl_sum_add(&mass, run.mass);
        vl_sum_add(&energy, run.energy);
    }
    diagram->total = (vl_integrals){vl_sum_value(measure), vl_sum_value(mass), vl_sum_value(energy), {0, 0, 0}};
}

static vl_status run_passes_with(vl_diagram *diagram, const vl_domain *domain, const vl_diagram_options *options) {
    if (!options->density) return run_passes(diagram, domain, NULL);
    vl_field field;
    int threads = diagram->threads;
    vl_status status = vl_field_open(&field, options->density, domain, threads);
    diagram->threads = field.threads;
    if (status == VL_OK) status = vl_field_aim(&field, options->accuracy > 0 ? options->accuracy : 1e-6);
    if (status == VL_OK) status = run_passes(diagram, domain, &field);
    diagram->threads = threads;
    diagram->mass_error = vl_field_error(&field);
    return vl_field_close(&field, status);
}

static vl_status compute(vl_diagram *diagram, const vl_sites *sites, const vl_diagram_options *options) {
    vl_domain *domain = diagram->domain, *simplices = NULL;
    VL_TRY(vl_index_build(&diagram->index, diagram->threads, domain, sites, NULL));
    diagram->cells = VL_NEW(diagram->context, vl_integrals, diagram->index.tree.count);
    if (!diagram->cells) return vl_no_memory(diagram->context);
    // A periodic cell is no union of pieces of the box, so there propagation follows the edges of whole cells.
    if (diagram->algorithm == VL_PROPAGATION && domain->kind == VL_BOX && !vl_domain_any_periodic(domain)) {
        VL_TRY(vl_domain_cut_box(domain, &simplices));
    }
    vl_status status = run_passes_with(diagram, simplices ? simplices : domain, options);
    if (simplices) diagram->pairs.count = 0;
    vl_domain_destroy(simplices);
    VL_TRY(status);
    add_up(diagram);
    if (!options->density) return VL_OK;
    if (diagram->total.mass == 0) return vl_refuse(diagram->context, VL_NO_MASS);
    if (isfinite(diagram->total.mass) && isfinite(diagram->total.energy)) return VL_OK;
    return vl_refuse(diagram->context, "the density is so large that its integrals overflow");
}

static vl_status check(const vl_domain *domain, const vl_sites *sites, const vl_diagram_options *options) {
    vl_context *context = domain->context;
    if (sites->count == 0) return vl_refuse(context, "a diagram needs at least one site");
    if (sites->dim != domain->dim) {
        return vl_refuse(context, "the sites have %d coordinates but the domain has %d", sites->dim, domain->dim);
    }
    if (options->threads < 0 || options->threads > VL_MAX_THREADS) {
        return vl_refuse(context, "threads must be between 1 and %d, not %d", VL_MAX_THREADS, options->threads);
    }
    if ((unsigned)options->algorithm > VL_KNN) return vl_refuse(context, "unknown algorithm");
    if (!(options->accuracy >= 0 && options->accuracy <= 1))
        return vl_refuse(context, "accuracy must be between 0 and 1");
    if (options->backend == VL_CUDA) return vl_fail(context, VL_UNAVAILABLE, "this build has no CUDA back end");
    return VL_OK;
}

vl_status vl_diagram_create(vl_domain *domain, const vl_sites *sites, const vl_diagram_options *options,
                            vl_diagram **out) {
    static const vl_diagram_options defaults = {0};
    double start = vl_clock();
    if (!options) options = &defaults;
    VL_TRY(check(domain, sites, options));
    vl_diagram *diagram = VL_NEW_ZEROED(domain->context, vl_diagram, 1);
    if (!diagram) return vl_no_memory(domain->context);
    diagram->context = domain->context;
    diagram->references = 1;
    diagram->domain = vl_domain_retain(domain);
    diagram->threads = vl_context_threads(domain->context, options->threads);
    diagram->simd = domain->context->simd;
    diagram->algorithm = options->algorithm == VL_AUTO_ALGORITHM ? VL_POINT_IN_CELL : options->algorithm;
    // Where tetrahedra far outnumber cells, few cells are whole and most tetrahedra need no clipping.
    bool coarse = options->algorithm == VL_AUTO_ALGORITHM && sites->count < domain->simplex_count / 4;
    diagram->whole_cells = domain->kind == VL_VOLUME && diagram->algorithm == VL_POINT_IN_CELL && !coarse;
    if (options->density && options->density->mesh == domain) diagram->whole_cells = false; // it bends at each wall
    vl_status status = compute(diagram, sites, options);
    if (status != VL_OK) {
        vl_diagram_destroy(diagram);
        return status;
    }
    diagram->seconds = vl_clock() - start;
    *out = diagram;
    return VL_OK;
}

vl_diagram *vl_diagram_retain(vl_diagram *diagram) {
    diagram->references++;
    return diagram;
}

void vl_diagram_destroy(vl_diagram *diagram) {
    if (!diagram || --diagram->references > 0) return;
    vl_domain_destroy(diagram->domain);
    vl_index_release(&diagram->index);
    vl_free(diagram->cells);
    vl_free(diagram->pairs.at);
    vl_free(diagram->first_pair);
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
    if (slot >= index->first_spare) {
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
    *out = (vl_diagram_stats){.backend = VL_CPU, .algorithm = diagram->algorithm, .seconds = diagram->seconds};
    out->tests = counts->tests;
    out->clips = counts->clips;
    out->useless_clips = counts->clips - counts->faces;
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
