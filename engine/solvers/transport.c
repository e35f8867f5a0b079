// Semi-discrete optimal transport.
#include "base/vec3.h"
#include "solvers/transport_state.h"

typedef struct transport {
    vl_transport_state state;
    vl_observer *observer;
} transport;

vl_transport_options vl_transport_defaults(void) {
    return (vl_transport_options){.iterations = 2000, .tolerance = 1e-6};
}

static bool tell(vl_transport_state *b) {
    vl_observer *observer = ((transport *)b)->observer;
    vl_step step = {.iteration = b->run.iterations,
                    .diagrams = b->run.diagrams,
                    .sites = b->sites,
                    .diagram = b->here.diagram,
                    .error = b->here.error};
    double measure = 0, mass = 0;
    vl_diagram_totals(step.diagram, &measure, &mass, &step.energy);
    return !observer || observer->on_step(observer, &step);
}

static vl_status solve(vl_transport_state *b, const vl_sites *sites, const vl_transport_options *options) {
    VL_TRY(vl_transport_state_open(b, sites, options->masses));
    VL_TRY(vl_transport_state_begin(b));
    if (tell(b)) VL_TRY(vl_transport_state_solve(b, options->tolerance, options->iterations, false));
    b->run.converged = b->here.error <= options->tolerance;
    b->run.stalled = b->stalled;
    return VL_OK;
}

vl_status vl_transport(vl_domain *domain, const vl_sites *sites, const vl_transport_options *options, vl_sites **out,
                       vl_run *run) {
    double start = vl_clock();
    vl_transport_options settings = options ? *options : vl_transport_defaults();
    VL_TRY(vl_transport_state_check(domain, settings.iterations, settings.tolerance, &settings.diagram));
    transport t = {{.domain = domain, .options = settings.diagram, .on_step = tell}, settings.observer};
    vl_status status = solve(&t.state, sites, &settings);
    t.state.run.seconds = vl_clock() - start;
    if (status == VL_OK && run) *run = t.state.run;
    return vl_transport_state_close(&t.state, status, out);
}
