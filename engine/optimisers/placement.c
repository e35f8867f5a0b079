#include "optimisers/placement.h"

#include "base/sum.h"
#include "diagram/diagram.h"
#include "domain/closest.h"
#include "sites/sites.h"

enum { GRAIN = 1024 };

// These go through the sites in the order of a diagram's slots, so that searches of the domain stay in the cache.
typedef struct site_job {
    vl_job job;
    const vl_cvt_problem *problem;
    vl_placement *placement;
    const vl_placement *from;
    const double *direction;
    double length;
    atomic_bool stray;
} site_job;

vl_status vl_placement_start(vl_placement *placement, const vl_sites *sites) {
    size_t size = (size_t)sites->count * (size_t)sites->dim;
    VL_TRY(vl_sites_copy(sites, &placement->sites));
    if (!(placement->move = VL_NEW_ZEROED(sites->context, double, 4 * size))) return vl_no_memory(sites->context);
    placement->target = placement->move + size;
    placement->gradient = placement->target + size;
    placement->compliance = placement->gradient + size;
    return VL_OK;
}

void vl_placement_release(vl_placement *placement) {
    vl_sites_destroy(placement->sites);
    vl_diagram_destroy(placement->diagram);
    vl_free(placement->move);
}

// The offset from `start` to `closest`, which stands for `wanted`. On a periodic axis it is the way to `wanted`.
static double offset_to(const vl_domain *domain, int axis, double start, double wanted, double closest) {
    return (domain->periodic[axis] ? wanted : closest) - start;
}

static bool find_targets(vl_job *job, vl_task task) {
    site_job *s = (site_job *)job;
    vl_placement *p = s->placement;
    const vl_domain *domain = s->problem->domain;
    for (int64_t slot = task.first; slot < task.end; slot++) {
        int32_t site = p->diagram->index.site_in[slot];
        if (site < 0) continue;
        size_t at = (size_t)site * (size_t)domain->dim;
        bool fixed = s->problem->fixed[site];
        vl_cell_summary cell;
        vl_diagram_cell(p->diagram, (size_t)site, &cell);
        s->problem->near[site] = vl_domain_closest(domain, cell.centroid, s->problem->near[site], p->target + at);
        double mass = fixed || cell.mass < VL_UNDERFLOW ? 0 : cell.mass;
        if (!fixed && mass == 0 && !vl_domain_holds(domain, cell.site)) s->stray = true;
        for (int k = 0; k < domain->dim; k++) {
            p->gradient[at + k] = -2 * mass * offset_to(domain, k, cell.site[k], cell.centroid[k], p->target[at + k]);
            p->compliance[at + k] = mass > 0 ? 0.5 / mass : 0;
            if (fixed) p->target[at + k] = p->sites->points[at + k];
        }
    }
    return true;
}

vl_status vl_placement_evaluate(vl_placement *placement, const vl_cvt_problem *problem) {
    vl_diagram_destroy(placement->diagram);
    placement->diagram = NULL;
    VL_TRY(vl_diagram_create(problem->domain, placement->sites, &problem->options, &placement->diagram));
    const vl_diagram *diagram = placement->diagram;
    site_job s = {.job = vl_diagram_job(diagram, find_targets, NULL), .problem = problem, .placement = placement};
    VL_TRY(vl_job_run(&s.job, diagram->index.slots, GRAIN));
    const vl_tree *tree = &diagram->index.tree;
    vl_sum objective = {diagram->total.energy, 0};
    for (int32_t slot = 0; tree->weight && slot < tree->count; slot++) {
        vl_sum_add(&objective, (tree->max_weight - tree->weight[slot]) * diagram->cells[slot].mass);
    }
    double pull = 0;
    for (size_t k = 0; k < (size_t)placement->sites->count * (size_t)tree->dim; k++) {
        pull += 0.5 * placement->gradient[k] * placement->compliance[k] * placement->gradient[k];
    }
    placement->energy = diagram->total.energy;
    placement->objective = vl_sum_value(objective);
    placement->residual = pull > 0 ? sqrt(pull / placement->energy) : 0;
    placement->noise = diagram->mass_error > 0 ? diagram->mass_error / diagram->total.mass : 0;
    placement->stray = s.stray;
    return VL_OK;
}

static bool move_sites(vl_job *job, vl_task task) {
    const site_job *s = (site_job *)job;
    const vl_placement *from = s->from;
    const vl_domain *domain = s->problem->domain;
    for (int64_t slot = task.first; slot < task.end; slot++) {
        int32_t site = from->diagram->index.site_in[slot];
        if (site < 0) continue;
        size_t at = (size_t)site * (size_t)domain->dim;
        double *point = s->placement->sites->points + at, *move = s->placement->move + at, wanted[3];
        if (!s->direction || from->compliance[at] == 0) {
            memcpy(point, from->target + at, (size_t)domain->dim * sizeof *point);
            for (int k = 0; k < domain->dim; k++) move[k] = -from->compliance[at + k] * from->gradient[at + k];
            continue;
        }
        // A light cell hardly counts in the energy, so nothing else keeps its site from being thrown far away.
        const vl_integrals *cell = &from->diagram->cells[slot];
        const double *start = from->sites->points + at, *direction = s->direction + at;
        double reach = 3 * sqrt(cell->energy / cell->mass), distance = sqrt(vl_dot(direction, direction, domain->dim));
        double length = s->length * distance > reach ? reach / distance : s->length;
        for (int k = 0; k < domain->dim; k++) wanted[k] = start[k] + length * direction[k];
        s->problem->near[site] = vl_domain_closest(domain, wanted, s->problem->near[site], point);
        for (int k = 0; k < domain->dim; k++) move[k] = offset_to(domain, k, start[k], wanted[k], point[k]);
    }
    return true;
}

vl_status vl_placement_advance(vl_placement *placement, const vl_cvt_problem *problem, const vl_placement *from,
                               const double *direction, double length) {
    site_job s = {vl_diagram_job(from->diagram, move_sites, NULL), problem, placement, from, direction, length, false};
    return vl_job_run(&s.job, from->diagram->index.slots, GRAIN);
}
