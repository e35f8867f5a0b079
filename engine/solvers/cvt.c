// Centroidal Voronoi tessellation, behind vl_cvt. The energy is minimised by Lloyd's method, or by L-BFGS (Liu et al.
// 2009) with Lloyd's step as its preconditioner and as its fallback when the line search fails.
//
// This file only steers. The sites, diagrams and vectors belong to a vl_cvt_backend, on the host or on a device.
#include "geometry/bvh.h"
#include "geometry/sites.h"
#include "solvers/cvt_backend.h"
#include "solvers/lbfgs.h"

#define ARMIJO_FRACTION 1e-4 // of the decrease that the slope predicts; the customary value
#define ROUNDING_NOISE 1e-14 // the relative error of an energy whose integrals are exact but for rounding

// Each trial costs a diagram, as does Lloyd's step, which cannot fail. So the line search gives up early.
enum { LINE_SEARCH_TRIALS = 2 };

// The customary safeguards on a step that is shortened by interpolation.
#define LEAST_BACKTRACK 0.1
#define MOST_BACKTRACK 0.5

// A site that its weight hides may find no place with mass. Reseeding ends after this many rounds in a row that leave
// one.
enum { MOST_VAIN_RESEEDINGS = 8 };

// Far from the small seeds that users give, whose points the sites may already have.
#define RESEEDING_SEED 0x5eed5eed00000000

enum { ITERATE_VECTORS = 5 }; // the arrays of a vl_cvt_iterate other than its points

typedef struct cvt_solver {
    vl_cvt_backend *backend;
    vl_cvt_options options;
    vl_cvt_extras extras;
    int reseedings_left; // in a row that leave some site without mass
    vl_cvt_state current, next;
    vl_lbfgs lbfgs;
    double *direction;
    vl_run run;
    // The steps that the observer has seen. When a device gives up, the host starts again and repeats these silently.
    int steps_reported;
} cvt_solver;

vl_cvt_options vl_cvt_defaults(void) {
    return (vl_cvt_options){.method = VL_LBFGS, .iterations = 100, .tolerance = 1e-4};
}

static double dot(const cvt_solver *solver, const double *a, const double *b, const double *weights) {
    return solver->backend->space.dot(&solver->backend->space, a, b, weights);
}

// Sets `next` to `current` moved by `length` times `direction`, or by Lloyd's step if that is NULL, and evaluates it.
static vl_status try_step(cvt_solver *solver, const double *direction, double length) {
    vl_cvt_backend *backend = solver->backend;
    vl_cvt_move move = {solver->current.iterate, solver->next.iterate, direction, length};
    VL_TRY(backend->advance(backend, &solver->current, &move));
    solver->run.diagrams++;
    return backend->evaluate(backend, &solver->next);
}

// Armijo's condition, where `slope` is the gradient times the move. If the change of the objective is lost in the error
// of the integrals, the slopes at both ends estimate it instead (Hager and Zhang 2005).
static bool is_sufficient_decrease(const cvt_solver *solver, double slope) {
    double change = solver->next.objective - solver->current.objective;
    if (slope < 0 && change <= ARMIJO_FRACTION * slope) return true;
    double noise = (ROUNDING_NOISE + solver->current.noise + solver->next.noise) * solver->current.objective;
    return change <= noise && slope + dot(solver, solver->next.iterate.gradient, solver->next.iterate.move, NULL) <= 0;
}

// Backtracks along the L-BFGS direction, and sets `found` if `next` is an acceptable step.
static vl_status search_line(cvt_solver *solver, bool *found) {
    const vl_cvt_iterate *current = &solver->current.iterate;
    vl_lbfgs_direction(&solver->lbfgs, current->gradient, current->inverse_mass, solver->direction);
    double expected = dot(solver, current->gradient, solver->direction, NULL), length = 1;
    for (int tries = 0; tries < LINE_SEARCH_TRIALS && !*found && expected < 0 && isfinite(expected); tries++) {
        VL_TRY(try_step(solver, solver->direction, length));
        double slope = dot(solver, current->gradient, solver->next.iterate.move, NULL);
        *found = is_sufficient_decrease(solver, slope);
        // The minimum of the parabola through both objectives and the first slope.
        length = vl_clamp(-0.5 * slope / (solver->next.objective - solver->current.objective - slope), LEAST_BACKTRACK,
                          MOST_BACKTRACK);
    }
    return VL_OK;
}

// Advances `current` by one iteration. Without a usable L-BFGS step, it forgets the history and takes Lloyd's.
static vl_status take_step(cvt_solver *solver) {
    bool found = false;
    if (solver->lbfgs.count > 0) VL_TRY(search_line(solver, &found));
    if (!found) {
        solver->lbfgs.count = 0;
        VL_TRY(try_step(solver, NULL, 1));
    }
    if (solver->options.method == VL_LBFGS)
        VL_TRY(vl_lbfgs_learn(&solver->lbfgs, solver->next.iterate.move, solver->current.iterate.gradient,
                              solver->next.iterate.gradient));
    vl_cvt_state last = solver->current;
    vl_diagram_destroy(last.diagram);
    last.diagram = NULL;
    solver->current = solver->next;
    solver->next = last;
    solver->run.iterations++;
    return VL_OK;
}

// Moves each free site that has no mass to a random point, drawn from the density. It needs the host's back end.
static vl_status move_idle_sites(const cvt_solver *solver) {
    const vl_cvt_backend *backend = solver->backend;
    const vl_cvt_iterate *iterate = &solver->current.iterate;
    size_t dim = (size_t)backend->domain->dim, count = (size_t)solver->current.sites->count, idle = 0;
    for (size_t site = 0; site < count; site++) idle += iterate->inverse_mass[site * dim] == 0;
    vl_sampling sampling = {.count = idle,
                            .density = backend->options.density,
                            .seed = (uint64_t)solver->run.diagrams + RESEEDING_SEED,
                            .threads = backend->options.threads};
    vl_sites *drawn = NULL;
    VL_TRY(vl_sites_random(backend->domain, &sampling, &drawn));
    const double *point = drawn->points;
    for (size_t site = 0; site < count; site++) {
        if (iterate->inverse_mass[site * dim] != 0 || backend->constraints.fixed[site]) continue;
        memcpy(iterate->points + site * dim, point, dim * sizeof *point);
        point += dim;
    }
    vl_sites_destroy(drawn);
    return VL_OK;
}

// The energy changes in a way that the history of L-BFGS knows nothing of, so that is forgotten.
static vl_status reseed(cvt_solver *solver) {
    while (solver->extras.reseed && (solver->current.faults & VL_IDLE_SITE) && solver->reseedings_left > 0) {
        VL_TRY(move_idle_sites(solver));
        solver->lbfgs.count = 0;
        solver->run.diagrams++;
        VL_TRY(solver->backend->evaluate(solver->backend, &solver->current));
        solver->reseedings_left =
            solver->current.faults & VL_IDLE_SITE ? solver->reseedings_left - 1 : MOST_VAIN_RESEEDINGS;
    }
    return VL_OK;
}

// Tests for convergence and reports to the observer. Sets `finished` if the run ends here.
static vl_status observe(cvt_solver *solver, bool *finished) {
    const vl_cvt_state *current = &solver->current;
    const double *gradient = current->iterate.gradient;
    // The sum of mass x |target - site|^2. Over the energy, it is the squared ratio of Lloyd's step to a cell's radius.
    double lloyd_decrease = 0.5 * dot(solver, gradient, gradient, current->iterate.inverse_mass);
    double norm = sqrt(dot(solver, gradient, gradient, NULL));
    VL_TRY(solver->backend->space.status);
    if (solver->run.iterations < solver->steps_reported) return VL_OK;
    solver->steps_reported++;
    double residual = lloyd_decrease > 0 ? sqrt(lloyd_decrease / current->energy) : 0;
    solver->run.converged =
        residual < solver->options.tolerance && !(current->faults & VL_STRAY_SITE) && solver->run.iterations > 0;
    vl_step report = {
        solver->run.iterations, solver->run.diagrams, current->energy, norm, current->sites, current->diagram, 0};
    vl_observer *observer = solver->options.observer;
    *finished = (observer && !observer->on_step(observer, &report)) || solver->run.converged ||
                solver->run.iterations == solver->options.iterations;
    return VL_OK;
}

// The vectors are one allocation, which `move` owns.
static vl_status allocate_state(vl_cvt_backend *backend, const vl_sites *sites, vl_cvt_state *state) {
    vl_cvt_iterate *iterate = &state->iterate;
    VL_TRY(backend->space.allocate(&backend->space, ITERATE_VECTORS, &iterate->move));
    iterate->target = iterate->move + backend->space.size;
    iterate->gradient = iterate->target + backend->space.size;
    iterate->inverse_mass = iterate->gradient + backend->space.size;
    iterate->reach = iterate->inverse_mass + backend->space.size;
    return backend->start(backend, sites, state);
}

static vl_status minimise(cvt_solver *solver, const vl_sites *sites, vl_sites **out) {
    if (solver->options.method == VL_LBFGS)
        VL_TRY(solver->backend->space.allocate(&solver->backend->space, 1, &solver->direction));
    VL_TRY(allocate_state(solver->backend, sites, &solver->current));
    VL_TRY(allocate_state(solver->backend, sites, &solver->next));
    VL_TRY(solver->backend->evaluate(solver->backend, &solver->current));
    if (solver->options.iterations == 0) VL_TRY(reseed(solver)); // or else the first report is of the input
    for (bool finished = false;;) {
        VL_TRY(observe(solver, &finished));
        solver->extras.has_idle_sites = solver->current.faults & VL_IDLE_SITE;
        if (finished) return solver->backend->finish(solver->backend, &solver->current, out);
        VL_TRY(reseed(solver)); // of the input
        VL_TRY(take_step(solver));
        VL_TRY(reseed(solver));
    }
}

// One whole attempt on one back end. It keeps only the options and the count of reported steps from an earlier one.
static vl_status minimise_on(cvt_solver *solver, vl_cvt_backend *backend, const vl_sites *sites, vl_sites **out) {
    vl_vector_ops *space = &backend->space;
    *solver = (cvt_solver){.backend = backend,
                           .options = solver->options,
                           .extras = solver->extras,
                           .reseedings_left = MOST_VAIN_RESEEDINGS,
                           .lbfgs.space = space,
                           .run.diagrams = 1,
                           .steps_reported = solver->steps_reported};
    vl_status status = minimise(solver, sites, out);
    for (int k = 0; k < 2; k++) {
        vl_cvt_state *state = k ? &solver->next : &solver->current;
        vl_sites_destroy(state->sites);
        vl_diagram_destroy(state->diagram);
        space->release(space, state->iterate.move);
    }
    vl_lbfgs_release(&solver->lbfgs);
    space->release(space, solver->direction);
    return status;
}

// The sites stay on a device unless an observer wants them at each step, they may be reseeded, or the run does not fit
// there.
static vl_status choose_backend(cvt_solver *solver, vl_cvt_backend *host, const vl_sites *sites, vl_sites **out) {
    const vl_cvt_options *options = &solver->options;
    bool sites_unobserved = !options->observer || options->figures_only;
    if (sites_unobserved && !solver->extras.reseed && options->iterations > 0 &&
        vl_diagram_suits_gpu(host->domain, sites, &host->options, options->iterations)) {
        vl_cvt_backend *device = NULL;
        vl_sites *copy = NULL; // the observer may destroy the input
        VL_TRY(vl_sites_copy(sites, &copy));
        vl_status status = vl_gpu_cvt_open(host, copy, &device);
        if (status == VL_OK) status = minimise_on(solver, device, copy, out);
        vl_gpu_cvt_close(device);
        // A device that only declined leaves the run to the host. One that failed is an error if it was asked for.
        bool fatal = host->options.backend == VL_CUDA && copy->context->gpu_state == VL_GPU_FAILED;
        if (status == VL_UNAVAILABLE && !fatal) status = minimise_on(solver, host, copy, out);
        vl_sites_destroy(copy);
        return status;
    }
    return minimise_on(solver, host, sites, out);
}

static vl_status check_options(const vl_domain *domain, const vl_sites *sites, const vl_cvt_options *options) {
    vl_context *context = domain->context;
    if ((unsigned)options->method > VL_LLOYD) return vl_refuse(context, "unknown method");
    VL_TRY(vl_check_limits(context, options->iterations, options->tolerance));
    VL_TRY(vl_check_fixed(sites, options->fixed, options->fixed_count));
    return vl_diagram_check(domain, sites, &options->diagram);
}

vl_status vl_cvt(vl_domain *domain, const vl_sites *sites, const vl_cvt_options *options, vl_sites **out, vl_run *run) {
    return vl_cvt_with(domain, sites, options, &(vl_cvt_extras){0}, out, run);
}

vl_status vl_cvt_with(vl_domain *domain, const vl_sites *sites, const vl_cvt_options *options, vl_cvt_extras *extras,
                      vl_sites **out, vl_run *run) {
    double start = vl_clock();
    vl_context *context = domain->context;
    cvt_solver solver = {.options = options ? *options : vl_cvt_defaults(), .extras = *extras};
    VL_TRY(check_options(domain, sites, &solver.options));
    VL_TRY(vl_domain_need_bvh(domain));
    // The observer may destroy the inputs, so the run holds or copies them.
    vl_cvt_backend host = {.domain = vl_domain_retain(domain), .options = solver.options.diagram};
    if (host.options.density) vl_density_retain(host.options.density);
    vl_cvt_backend_use_host(&host, (size_t)sites->count);
    host.constraints =
        (vl_cvt_constraints){VL_NEW_ZEROED(context, bool, sites->count), VL_NEW(context, int32_t, sites->count)};
    vl_status status = host.constraints.fixed && host.constraints.near ? VL_OK : vl_no_memory(context);
    if (status == VL_OK) {
        for (int32_t site = 0; site < sites->count; site++) host.constraints.near[site] = -1;
        for (size_t k = 0; k < solver.options.fixed_count; k++) host.constraints.fixed[solver.options.fixed[k]] = true;
        status = choose_backend(&solver, &host, sites, out);
    }
    solver.run.seconds = vl_clock() - start;
    if (status == VL_OK) *extras = solver.extras;
    if (status == VL_OK && run) *run = solver.run;
    vl_warm_start_release(&host.warm_start);
    vl_free(host.constraints.fixed);
    vl_free(host.constraints.near);
    vl_domain_destroy(host.domain);
    vl_density_destroy(host.options.density);
    return status;
}
