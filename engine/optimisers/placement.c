// The host as a mover.
#include "optimisers/placement.h"

#include "base/sum.h"
#include "diagram/diagram.h"
#include "sites/sites.h"

enum { GRAIN = 1024, AHEAD = 12 };

// To stay in the cache, these follow a diagram's slots where they search a mesh, and otherwise the sites' own arrays.
typedef struct site_job {
    vl_job job;
    const vl_mover *mover;
    const vl_placement *placement;
    const vl_stride *stride; // or NULL to aim
    atomic_bool stray;
} site_job;

VL_SHARED void fetch_slot(const vl_diagram *diagram, int32_t slot) {
    if (slot >= diagram->index.tree.count) return;
    __builtin_prefetch(&diagram->cells[slot]);
    __builtin_prefetch(&diagram->cells[slot].moment[2]);
    for (int k = 0; k < diagram->index.tree.dim; k++) __builtin_prefetch(diagram->index.coord[k] + slot);
}

static bool visit_sites(vl_job *job, vl_task task) {
    site_job *s = (site_job *)job;
    const vl_diagram *diagram = s->placement->diagram;
    const vl_mover *mover = s->mover;
    const vl_index *index = &diagram->index;
    bool by_slot = mover->domain->kind != VL_BOX && !(s->stride && !s->stride->direction);
    for (int32_t at = (int32_t)task.first; at < task.end && (by_slot || at < index->count); at++) {
        int32_t site = by_slot ? index->site_in[at] : at, slot = by_slot ? at : index->slot_of[at];
        if (site < 0) continue;
        if (!by_slot && !s->stride && at + AHEAD < index->count) fetch_slot(diagram, index->slot_of[at + AHEAD]);
        if (s->stride) {
            vl_site_move(mover->domain, site, mover->freedom, s->stride);
        } else if (vl_site_aim(mover->domain, &diagram->index.tree, diagram->cells, slot, site, mover->freedom,
                               &s->placement->stance)) {
            s->stray = true;
        }
    }
    return true;
}

static vl_status start(vl_mover *mover, const vl_sites *sites, vl_placement *placement) {
    (void)mover;
    VL_TRY(vl_sites_copy(sites, &placement->sites));
    placement->stance.points = placement->sites->points;
    return VL_OK;
}

void vl_placement_summarise(vl_placement *placement, const vl_diagram *diagram) {
    placement->energy = diagram->total.energy;
    placement->noise = diagram->mass_error > 0 ? diagram->mass_error / diagram->total.mass : 0;
}

static vl_status evaluate(vl_mover *mover, vl_placement *placement) {
    vl_diagram_destroy(placement->diagram);
    placement->diagram = NULL;
    VL_TRY(vl_diagram_create_aided(mover->domain, placement->sites, &mover->options, (vl_aids){.trail = &mover->trail},
                                   &placement->diagram));
    const vl_diagram *diagram = placement->diagram;
    site_job s = {vl_diagram_job(diagram, visit_sites, NULL), mover, placement, NULL, false};
    VL_TRY(vl_job_run(&s.job, diagram->index.slots, GRAIN));
    const vl_tree *tree = &diagram->index.tree;
    vl_sum objective = {diagram->total.energy, 0};
    for (int32_t slot = 0; tree->weight && slot < tree->count; slot++) {
        vl_sum_add(&objective, (tree->max_weight - tree->weight[slot]) * diagram->cells[slot].mass);
    }
    vl_placement_summarise(placement, diagram);
    placement->objective = vl_sum_value(objective);
    placement->stray = s.stray;
    return VL_OK;
}

static vl_status advance(vl_mover *mover, const vl_placement *from, const vl_stride *stride) {
    site_job s = {vl_diagram_job(from->diagram, visit_sites, NULL), mover, from, stride, false};
    return vl_job_run(&s.job, from->diagram->index.slots, GRAIN);
}

static vl_status finish(vl_mover *mover, vl_placement *placement, vl_sites **out) {
    (void)mover;
    *out = placement->sites;
    placement->sites = NULL;
    return VL_OK;
}

void vl_mover_use_host(vl_mover *mover, size_t count) {
    mover->space = vl_host_space(mover->domain->context, count * (size_t)mover->domain->dim);
    mover->trail = (vl_trail){.wait = 5}; // the first steps change most cells
    mover->start = start;
    mover->evaluate = evaluate;
    mover->advance = advance;
    mover->finish = finish;
}
