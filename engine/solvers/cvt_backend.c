// The host's vl_cvt_backend: it computes a diagram for each iterate, and runs the per-site arithmetic of cvt_step.h in
// a parallel loop.
#include "solvers/cvt_backend.h"

#include "base/sum.h"
#include "diagram/diagram.h"
#include "geometry/sites.h"

enum {
    SITES_PER_TASK = 1024,  // a site is little work, so a task takes many
    PREFETCH_DISTANCE = 12, // in sites; empirical
    UNCACHED_DIAGRAMS = 5,  // the first steps change most cells, so caching their topologies would not pay
};

// A loop over the sites, which either moves them or computes their gradients.
typedef struct site_job {
    vl_job base;
    const vl_cvt_backend *backend;
    const vl_cvt_state *state;
    const vl_cvt_move *move; // or NULL to compute gradients
    atomic_uint faults;
} site_job;

VL_INLINE void prefetch_slot(const vl_diagram *diagram, int32_t slot) {
    if (slot >= diagram->index.tree.count) return;
    __builtin_prefetch(&diagram->cells[slot]);
    __builtin_prefetch(&diagram->cells[slot].moment[2]);
    for (int k = 0; k < diagram->index.tree.dim; k++) __builtin_prefetch(diagram->index.coord[k] + slot);
}

static vl_status visit_sites(vl_job *base, vl_task task) {
    site_job *job = (site_job *)base;
    const vl_diagram *diagram = job->state->diagram;
    const vl_cvt_backend *backend = job->backend;
    const vl_index *index = &diagram->index;
    // The order is chosen for the cache. A search for the closest point of a mesh is fastest in the spatial order of
    // the slots. Without such a search, the sites' own order reads and writes the vectors in sequence.
    bool lloyd_move = job->move && !job->move->direction;
    bool by_slot = backend->domain->kind != VL_BOX && !lloyd_move;
    for (int32_t at = (int32_t)task.first; at < task.end && (by_slot || at < index->count); at++) {
        int32_t site = by_slot ? index->site_in[at] : at, slot = by_slot ? at : index->slot_of[at];
        if (site < 0) continue;
        if (!by_slot && !job->move && at + PREFETCH_DISTANCE < index->count)
            prefetch_slot(diagram, index->slot_of[at + PREFETCH_DISTANCE]);
        if (job->move) {
            vl_cvt_site_move(backend->domain, site, backend->constraints, job->move);
            continue;
        }
        unsigned faults = vl_cvt_site_gradient(backend->domain, &diagram->index.tree, diagram->cells, slot, site,
                                               backend->constraints, &job->state->iterate);
        if (faults) job->faults |= faults;
    }
    return VL_OK;
}

static vl_status start(vl_cvt_backend *backend, const vl_sites *sites, vl_cvt_state *state) {
    (void)backend;
    VL_TRY(vl_sites_copy(sites, &state->sites));
    state->iterate.points = state->sites->points;
    return VL_OK;
}

void vl_cvt_state_summarise(vl_cvt_state *state, const vl_diagram *diagram) {
    state->energy = diagram->total.energy;
    state->noise = diagram->mass_error > 0 ? diagram->mass_error / diagram->total.mass : 0;
}

static vl_status evaluate(vl_cvt_backend *backend, vl_cvt_state *state) {
    vl_diagram_destroy(state->diagram);
    state->diagram = NULL;
    vl_diagram_extras extras = {.warm_start = &backend->warm_start};
    VL_TRY(vl_diagram_create_with(backend->domain, state->sites, &backend->options, &extras, &state->diagram));
    const vl_diagram *diagram = state->diagram;
    site_job job = {vl_diagram_job(diagram, visit_sites), backend, state, NULL, 0};
    VL_TRY(vl_parallel_for(&job.base, diagram->index.slots, SITES_PER_TASK));
    // Weights are counted from the largest, so that the objective is positive. With a constant total mass, that only
    // shifts it.
    const vl_tree *tree = &diagram->index.tree;
    vl_sum objective = {diagram->total.energy, 0};
    for (int32_t slot = 0; tree->weight && slot < tree->count; slot++) {
        vl_sum_add(&objective, (tree->max_weight - tree->weight[slot]) * diagram->cells[slot].mass);
    }
    vl_cvt_state_summarise(state, diagram);
    state->objective = vl_sum_value(objective);
    state->faults = job.faults;
    return VL_OK;
}

static vl_status advance(vl_cvt_backend *backend, const vl_cvt_state *from, const vl_cvt_move *move) {
    site_job job = {vl_diagram_job(from->diagram, visit_sites), backend, from, move, 0};
    return vl_parallel_for(&job.base, from->diagram->index.slots, SITES_PER_TASK);
}

static vl_status finish(vl_cvt_backend *backend, vl_cvt_state *state, vl_sites **out) {
    (void)backend;
    *out = state->sites;
    state->sites = NULL;
    return VL_OK;
}

void vl_cvt_backend_use_host(vl_cvt_backend *backend, size_t count) {
    backend->space = vl_host_vector_ops(backend->domain->context, count * (size_t)backend->domain->dim);
    backend->warm_start = (vl_warm_start){.skips_left = UNCACHED_DIAGRAMS};
    backend->start = start;
    backend->evaluate = evaluate;
    backend->advance = advance;
    backend->finish = finish;
}

#ifndef VL_HAVE_GPU
vl_status vl_gpu_cvt_open(const vl_cvt_backend *host, const vl_sites *sites, vl_cvt_backend **out) {
    (void)sites;
    (void)out;
    return vl_gpu_name(host->domain->context, NULL, 0); // fails, and says that this build has no GPU back end
}

void vl_gpu_cvt_close(vl_cvt_backend *backend) { (void)backend; }
#endif
