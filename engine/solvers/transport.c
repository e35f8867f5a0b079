// The entry point of semi-discrete optimal transport, vl_transport. It runs the solver of transport_state.h once, and
// reports its steps to the observer.
#include "base/vec3.h"
#include "solvers/transport_state.h"

typedef struct observed_transport {
    vl_transport_state state; // first, so that `report_step` can get from it to the observer
    vl_observer *observer;
} observed_transport;

vl_transport_options vl_transport_defaults(void) {
    return (vl_transport_options){.iterations = 2000, .tolerance = 1e-6};
}

// Returns false if the observer asks to stop.
static bool report_step(vl_transport_state *state) {
    vl_observer *observer = ((observed_transport *)state)->observer;
    vl_step step = {.iteration = state->run.iterations,
                    .diagrams = state->run.diagrams,
                    .sites = state->sites,
                    .diagram = state->current.diagram,
                    .error = state->current.error};
    double measure = 0, mass = 0;
    vl_diagram_totals(step.diagram, &measure, &mass, &step.energy);
    return !observer || observer->on_step(observer, &step);
}

static vl_status solve(vl_transport_state *state, const vl_sites *sites, const vl_transport_options *options) {
    VL_TRY(vl_transport_state_open(state, sites, options->masses));
    VL_TRY(vl_transport_state_begin(state));
    if (report_step(state) && options->iterations > 0 && state->current.error > options->tolerance) {
        VL_TRY(vl_transport_state_start_coarse(state));
        VL_TRY(vl_transport_state_solve(state, options->tolerance, options->iterations, VL_BALANCE_ALL));
    }
    state->run = vl_transport_state_summary(state, state->run.iterations, options->tolerance);
    return VL_OK;
}

vl_status vl_transport(vl_domain *domain, const vl_sites *sites, const vl_transport_options *options, vl_sites **out,
                       vl_run *run) {
    double start = vl_clock();
    vl_transport_options settings = options ? *options : vl_transport_defaults();
    VL_TRY(vl_transport_state_check(domain, settings.iterations, settings.tolerance, &settings.diagram));
    observed_transport transport = {{.domain = domain, .options = settings.diagram, .on_step = report_step},
                                    settings.observer};
    vl_status status = solve(&transport.state, sites, &settings);
    transport.state.run.seconds = vl_clock() - start;
    if (status == VL_OK && run) *run = transport.state.run;
    return vl_transport_state_close(&transport.state, status, out);
}
