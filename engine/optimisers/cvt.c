// Centroidal Voronoi tessellation by Lloyd's method, or by L-BFGS (Liu et al. 2009) with Lloyd's step as its
// preconditioner and its fallback.
#include "base/memory.h"
#include "domain/boxes.h"
#include "kernel/shared.h"
#include "optimisers/lbfgs.h"
#include "optimisers/placement.h"
#include "sites/sites.h"

typedef struct descent {
    vl_cvt_problem problem;
    vl_cvt_options options;
    vl_placement here, next;
    vl_lbfgs memory;
    double *direction;
    vl_run run;
} descent;

vl_cvt_options vl_cvt_defaults(void) {
    return (vl_cvt_options){.method = VL_LBFGS, .iterations = 100, .tolerance = 1e-4};
}

static vl_status try_step(descent *d, const double *direction, double length) {
    VL_TRY(vl_placement_advance(&d->next, &d->problem, &d->here, direction, length));
    d->run.diagrams++;
    return vl_placement_evaluate(&d->next, &d->problem);
}

// Armijo's condition. Where the gain is lost in the error of the integrals, the slopes at both ends estimate it
// instead (Hager and Zhang 2005).
static bool descends(const descent *d, double slope) {
    double gain = d->next.objective - d->here.objective;
    if (slope < 0 && gain <= 1e-4 * slope) return true;
    double noise = (1e-14 + d->here.noise + d->next.noise) * d->here.objective;
    return gain <= noise && slope + vl_inner_product(d->next.gradient, d->next.move, d->memory.size) <= 0;
}

static vl_status search_line(descent *d, bool *found) {
    size_t size = d->memory.size;
    vl_lbfgs_direction(&d->memory, d->here.gradient, d->here.compliance, d->direction);
    double expected = vl_inner_product(d->here.gradient, d->direction, size), length = 1;
    for (int tries = 0; tries < 2 && !*found && expected < 0 && isfinite(expected); tries++) {
        VL_TRY(try_step(d, d->direction, length));
        double slope = vl_inner_product(d->here.gradient, d->next.move, size);
        *found = descends(d, slope);
        length = vl_clamp(-0.5 * slope / (d->next.objective - d->here.objective - slope), 0.1, 0.5);
    }
    return VL_OK;
}

static vl_status step(descent *d) {
    bool found = false;
    if (d->memory.count > 0) VL_TRY(search_line(d, &found));
    if (!found) {
        d->memory.count = 0;
        VL_TRY(try_step(d, NULL, 1));
    }
    if (d->options.method == VL_LBFGS)
        VL_TRY(vl_lbfgs_learn(&d->memory, d->next.move, d->here.gradient, d->next.gradient));
    vl_placement last = d->here;
    vl_diagram_destroy(last.diagram);
    last.diagram = NULL;
    d->here = d->next;
    d->next = last;
    d->run.iterations++;
    return VL_OK;
}

static bool observe(const descent *d) {
    vl_observer *observer = d->options.observer;
    if (!observer) return true;
    double gradient = sqrt(vl_inner_product(d->here.gradient, d->here.gradient, d->memory.size));
    vl_step seen = {d->run.iterations, d->run.diagrams, d->here.energy, gradient, d->here.sites, d->here.diagram};
    return observer->on_step(observer, &seen);
}

static vl_status check(vl_context *context, const vl_sites *sites, const vl_cvt_options *options) {
    if ((unsigned)options->method > VL_LLOYD) return vl_refuse(context, "unknown method");
    if (options->iterations < 0) return vl_refuse(context, "iterations must not be negative");
    if (!(options->tolerance >= 0)) return vl_refuse(context, "the tolerance must be a number from 0 up");
    for (size_t k = 0; k < options->fixed_count; k++) {
        if (options->fixed[k] >= 0 && options->fixed[k] < sites->count) continue;
        return vl_refuse(context, "fixed site %lld is not among the %d sites", options->fixed[k] + 1LL, sites->count);
    }
    return VL_OK;
}

static vl_status descend(descent *d, const vl_sites *sites) {
    vl_context *context = sites->context;
    d->problem.fixed = VL_NEW_ZEROED(context, bool, sites->count);
    d->direction = VL_NEW(context, double, d->memory.size);
    d->problem.near = VL_NEW(context, int32_t, sites->count);
    if (!d->problem.fixed || !d->direction || !d->problem.near) return vl_no_memory(context);
    for (int32_t site = 0; site < sites->count; site++) d->problem.near[site] = -1;
    for (size_t k = 0; k < d->options.fixed_count; k++) d->problem.fixed[d->options.fixed[k]] = true;
    VL_TRY(vl_placement_start(&d->here, sites));
    VL_TRY(vl_placement_start(&d->next, sites));
    VL_TRY(vl_domain_need_boxes(d->problem.domain));
    VL_TRY(vl_placement_evaluate(&d->here, &d->problem));
    for (;;) {
        d->run.converged = d->here.residual < d->options.tolerance && !d->here.stray && d->run.iterations > 0;
        if (!observe(d) || d->run.converged || d->run.iterations == d->options.iterations) return VL_OK;
        VL_TRY(step(d));
    }
}

vl_status vl_cvt(vl_domain *domain, const vl_sites *sites, const vl_cvt_options *options, vl_sites **out, vl_run *run) {
    double start = vl_clock();
    descent d = {.options = options ? *options : vl_cvt_defaults(), .run.diagrams = 1};
    VL_TRY(check(domain->context, sites, &d.options));
    // The observer may destroy the inputs, so the run holds or copies them.
    d.problem = (vl_cvt_problem){vl_domain_retain(domain), d.options.diagram, NULL, NULL};
    if (d.problem.options.density) vl_density_retain(d.problem.options.density);
    d.memory = (vl_lbfgs){.context = domain->context, .size = (size_t)sites->count * (size_t)sites->dim};
    vl_status status = descend(&d, sites);
    if (status == VL_OK) {
        *out = d.here.sites;
        d.here.sites = NULL;
        d.run.seconds = vl_clock() - start;
        if (run) *run = d.run;
    }
    vl_placement_release(&d.here);
    vl_placement_release(&d.next);
    vl_lbfgs_release(&d.memory);
    vl_free(d.direction);
    vl_free(d.problem.fixed);
    vl_free(d.problem.near);
    vl_domain_destroy(d.problem.domain);
    vl_density_destroy(d.problem.options.density);
    return status;
}
