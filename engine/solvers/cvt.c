// Centroidal Voronoi tessellation by Lloyd's method, or by L-BFGS (Liu et al. 2009) with Lloyd's step as its
// preconditioner and its fallback.
#include "geometry/bvh.h"
#include "geometry/sites.h"
#include "solvers/cvt_backend.h"
#include "solvers/lbfgs.h"

typedef struct descent {
    vl_cvt_backend *backend;
    vl_cvt_options options;
    vl_cvt_state here, next;
    vl_lbfgs memory;
    double *direction;
    vl_run run;
    int told; // steps that the observer has seen. A run that a device gave up starts again, and catches up unseen.
} descent;

vl_cvt_options vl_cvt_defaults(void) {
    return (vl_cvt_options){.method = VL_LBFGS, .iterations = 100, .tolerance = 1e-4};
}

static double dot(const descent *d, const double *a, const double *b, const double *weights) {
    return d->backend->space.dot(&d->backend->space, a, b, weights);
}

static vl_status try_step(descent *d, const double *direction, double length) {
    VL_TRY(
        d->backend->advance(d->backend, &d->here, &(vl_cvt_move){d->here.iterate, d->next.iterate, direction, length}));
    d->run.diagrams++;
    return d->backend->evaluate(d->backend, &d->next);
}

// Armijo's condition. Where the gain is lost in the error of the integrals, the slopes at both ends estimate it
// instead (Hager and Zhang 2005).
static bool descends(const descent *d, double slope) {
    double gain = d->next.objective - d->here.objective;
    if (slope < 0 && gain <= 1e-4 * slope) return true;
    double noise = (1e-14 + d->here.noise + d->next.noise) * d->here.objective;
    return gain <= noise && slope + dot(d, d->next.iterate.gradient, d->next.iterate.move, NULL) <= 0;
}

static vl_status search_line(descent *d, bool *found) {
    const vl_cvt_iterate *here = &d->here.iterate;
    vl_lbfgs_direction(&d->memory, here->gradient, here->inverse_mass, d->direction);
    double expected = dot(d, here->gradient, d->direction, NULL), length = 1;
    for (int tries = 0; tries < 2 && !*found && expected < 0 && isfinite(expected); tries++) {
        VL_TRY(try_step(d, d->direction, length));
        double slope = dot(d, here->gradient, d->next.iterate.move, NULL);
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
        VL_TRY(vl_lbfgs_learn(&d->memory, d->next.iterate.move, d->here.iterate.gradient, d->next.iterate.gradient));
    vl_cvt_state last = d->here;
    vl_diagram_destroy(last.diagram);
    last.diagram = NULL;
    d->here = d->next;
    d->next = last;
    d->run.iterations++;
    return VL_OK;
}

// Judges where the run stands, and tells the observer. Sets `over` if the run ends here.
static vl_status observe(descent *d, bool *over) {
    const vl_cvt_state *here = &d->here;
    const double *gradient = here->iterate.gradient;
    double pull = 0.5 * dot(d, gradient, gradient, here->iterate.inverse_mass),
           norm = sqrt(dot(d, gradient, gradient, NULL));
    VL_TRY(d->backend->space.status);
    if (d->run.iterations < d->told) return VL_OK;
    d->told++;
    double residual = pull > 0 ? sqrt(pull / here->energy) : 0;
    d->run.converged = residual < d->options.tolerance && !here->stray && d->run.iterations > 0;
    vl_step seen = {d->run.iterations, d->run.diagrams, here->energy, norm, here->sites, here->diagram, 0};
    vl_observer *observer = d->options.observer;
    *over = (observer && !observer->on_step(observer, &seen)) || d->run.converged ||
            d->run.iterations == d->options.iterations;
    return VL_OK;
}

static vl_status begin_placement(vl_cvt_backend *backend, const vl_sites *sites, vl_cvt_state *state) {
    vl_cvt_iterate *iterate = &state->iterate;
    VL_TRY(backend->space.allocate(&backend->space, 5, &iterate->move));
    iterate->target = iterate->move + backend->space.size;
    iterate->gradient = iterate->target + backend->space.size;
    iterate->inverse_mass = iterate->gradient + backend->space.size;
    iterate->reach = iterate->inverse_mass + backend->space.size;
    return backend->start(backend, sites, state);
}

static vl_status descend(descent *d, const vl_sites *sites, vl_sites **out) {
    if (d->options.method == VL_LBFGS) VL_TRY(d->backend->space.allocate(&d->backend->space, 1, &d->direction));
    VL_TRY(begin_placement(d->backend, sites, &d->here));
    VL_TRY(begin_placement(d->backend, sites, &d->next));
    VL_TRY(d->backend->evaluate(d->backend, &d->here));
    for (bool over = false;;) {
        VL_TRY(observe(d, &over));
        if (over) return d->backend->finish(d->backend, &d->here, out);
        VL_TRY(step(d));
    }
}

static vl_status descend_with(descent *d, vl_cvt_backend *backend, const vl_sites *sites, vl_sites **out) {
    vl_vector_ops *space = &backend->space;
    *d =
        (descent){.backend = backend, .options = d->options, .memory.space = space, .run.diagrams = 1, .told = d->told};
    vl_status status = descend(d, sites, out);
    for (int k = 0; k < 2; k++) {
        vl_cvt_state *state = k ? &d->next : &d->here;
        vl_sites_destroy(state->sites);
        vl_diagram_destroy(state->diagram);
        space->release(space, state->iterate.move);
    }
    vl_lbfgs_release(&d->memory);
    space->release(space, d->direction);
    return status;
}

// The sites stay on a device unless an observer wants them at each step, or the run does not fit there.
static vl_status choose_mover(descent *d, vl_cvt_backend *host, const vl_sites *sites, vl_sites **out) {
    const vl_cvt_options *options = &d->options;
    bool unseen = !options->observer || options->figures_only;
    if (unseen && options->iterations > 0 && vl_diagram_suits_gpu(host->domain, &host->options)) {
        vl_cvt_backend *device = NULL;
        vl_sites *kept = NULL; // the observer may destroy the input
        VL_TRY(vl_sites_copy(sites, &kept));
        vl_status status = vl_gpu_cvt_open(host, kept, &device);
        if (status == VL_OK) status = descend_with(d, device, kept, out);
        vl_gpu_cvt_close(device);
        bool fatal = kept->context->gpu_state == VL_GPU_FAILED;
        if (status == VL_UNAVAILABLE && !fatal) status = descend_with(d, host, kept, out);
        vl_sites_destroy(kept);
        return status;
    }
    return descend_with(d, host, sites, out);
}

static vl_status check(const vl_domain *domain, const vl_sites *sites, const vl_cvt_options *options) {
    vl_context *context = domain->context;
    if ((unsigned)options->method > VL_LLOYD) return vl_refuse(context, "unknown method");
    VL_TRY(vl_check_limits(context, options->iterations, options->tolerance));
    for (size_t k = 0; k < options->fixed_count; k++) {
        if (options->fixed[k] >= 0 && options->fixed[k] < sites->count) continue;
        return vl_refuse(context, "fixed site %lld is not among the %d sites", options->fixed[k] + 1LL, sites->count);
    }
    return vl_diagram_check(domain, sites, &options->diagram);
}

vl_status vl_cvt(vl_domain *domain, const vl_sites *sites, const vl_cvt_options *options, vl_sites **out, vl_run *run) {
    double start = vl_clock();
    vl_context *context = domain->context;
    descent d = {.options = options ? *options : vl_cvt_defaults()};
    VL_TRY(check(domain, sites, &d.options));
    VL_TRY(vl_domain_need_bvh(domain));
    // The observer may destroy the inputs, so the run holds or copies them.
    vl_cvt_backend host = {.domain = vl_domain_retain(domain), .options = d.options.diagram};
    if (host.options.density) vl_density_retain(host.options.density);
    vl_cvt_backend_use_host(&host, (size_t)sites->count);
    host.constraints =
        (vl_cvt_constraints){VL_NEW_ZEROED(context, bool, sites->count), VL_NEW(context, int32_t, sites->count)};
    vl_status status = host.constraints.fixed && host.constraints.near ? VL_OK : vl_no_memory(context);
    if (status == VL_OK) {
        for (int32_t site = 0; site < sites->count; site++) host.constraints.near[site] = -1;
        for (size_t k = 0; k < d.options.fixed_count; k++) host.constraints.fixed[d.options.fixed[k]] = true;
        status = choose_mover(&d, &host, sites, out);
    }
    d.run.seconds = vl_clock() - start;
    if (status == VL_OK && run) *run = d.run;
    vl_warm_start_release(&host.warm_start);
    vl_free(host.constraints.fixed);
    vl_free(host.constraints.near);
    vl_domain_destroy(host.domain);
    vl_density_destroy(host.options.density);
    return status;
}
