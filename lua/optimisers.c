// Binds the optimisers: vl.cvt, vl.transport, vl.bluenoise and vl.remesh. Each returns its result and a report, which
// optimiser_report.c builds.
#include "optimiser_report.h"

#include <limits.h>
#include <stdio.h>

#define RUN_KEYS "iterations tolerance on_step keep " VL_DIAGRAM_KEYS

static void read_limits(vl_options options, int *iterations, double *tolerance) {
    *iterations = (int)vl_option_integer(options, "iterations", *iterations, 0, INT_MAX / 4);
    *tolerance = vl_option_number(options, "tolerance", *tolerance, 0, 1e100);
}

// Says why a run fell short, in the report on top of the stack and as a notice.
static void explain(lua_State *L, const char *message) {
    vl_lua_notice(L, message);
    lua_pushstring(L, message);
    lua_setfield(L, -2, "message");
}

static int cvt(lua_State *L) {
    vl_lua_domain(L, 1);
    size_t count = vl_sites_count(vl_lua_sites(L, 2));
    vl_options options = vl_lua_options(L, 3, "method fixed reseed " RUN_KEYS);
    vl_cvt_options settings = vl_cvt_defaults();
    vl_optimiser_report w;
    vl_run run = {0};
    vl_cvt_extras extras = {.reseed = vl_option_flag(options, "reseed", false)};
    settings.method = (vl_cvt_method)vl_option_choice(options, "method", (int)settings.method, "lbfgs lloyd");
    read_limits(options, &settings.iterations, &settings.tolerance);
    if (vl_option(options, "fixed")) settings.fixed = vl_lua_site_list(L, -1, "fixed", count, &settings.fixed_count);
    settings.diagram =
        vl_optimiser_report_begin(&w, options, "cvt", settings.iterations, VL_ENERGY_LIST | VL_GRADIENT_LIST);
    settings.observer = &w.observer;
    settings.figures_only = lua_isnil(L, w.on_step);
    vl_sites **out = &vl_lua_new(L, VL_SITES)->sites;
    vl_status status = vl_cvt_with(vl_lua_domain(L, 1), vl_lua_sites(L, 2), &settings, &extras, out, &run);
    if (status == VL_OK) status = vl_optimiser_report_keep(&w, *out, &settings.diagram);
    vl_optimiser_report_end(&w, status, &run);
    if (extras.has_idle_sites)
        explain(
            L,
            extras.reseed
                ? "vl.cvt: some sites have no mass although `reseed` moved them; their weights may hide them"
                : "vl.cvt: some sites have no mass, because they are duplicates or lie where the density is "
                  "zero, or their weights hide them. The option `reseed = true` moves them to where they are of use");
    return 2;
}

#define STALLED                                                                                                        \
    ": the masses come no closer than the report's last error, or than the error of their integrals. The tolerance "   \
    "may be below the density's "                                                                                      \
    "accuracy, or some sites so close together that their weights cannot tell them apart"

static int transport(lua_State *L) {
    vl_lua_domain(L, 1);
    size_t count = vl_sites_count(vl_lua_sites(L, 2));
    vl_options options = vl_lua_options(L, 3, "masses " RUN_KEYS);
    vl_transport_options settings = vl_transport_defaults();
    vl_optimiser_report w;
    vl_run run = {0};
    read_limits(options, &settings.iterations, &settings.tolerance);
    if (vl_option(options, "masses")) settings.masses = vl_lua_numbers(L, -1, "masses", count, "site");
    settings.diagram = vl_optimiser_report_begin(&w, options, "transport", 0, VL_ERROR_LIST);
    settings.observer = &w.observer;
    vl_sites **out = &vl_lua_new(L, VL_SITES)->sites;
    vl_status status = vl_transport(vl_lua_domain(L, 1), vl_lua_sites(L, 2), &settings, out, &run);
    if (status == VL_OK) status = vl_optimiser_report_keep(&w, *out, &settings.diagram);
    vl_optimiser_report_end(&w, status, &run);
    if (run.stalled) explain(L, "vl.transport" STALLED);
    return 2;
}

// Reaching across is what equal masses call for, so it gets no notice.
static void explain_parts(lua_State *L, const vl_bluenoise_extras *extras, const vl_run *run) {
    char message[512];
    (void)snprintf(message, sizeof message,
                   "vl.bluenoise: the domain's separate parts cannot hold whole numbers of cells. Within their own "
                   "parts, the masses of %d groups of cells would miss their shares by up to %.2g%%%s",
                   extras->parts, 100 * extras->imbalance,
                   run->converged
                       ? ", so some cells reach across to other parts"
                       : ", and reaching across to other parts did not make up for that within the tolerance");
    if (!run->converged) vl_lua_notice(L, message);
    lua_pushstring(L, message);
    lua_setfield(L, -2, "message");
}

static int bluenoise(lua_State *L) {
    vl_lua_domain(L, 1);
    vl_options options = vl_lua_options(L, 3, "seed masses fixed " RUN_KEYS);
    vl_bluenoise_options settings = vl_bluenoise_defaults();
    vl_optimiser_report w;
    vl_run run = {0};
    bool given = vl_lua_is(L, 2, VL_SITES);
    if (!given) settings.count = (size_t)vl_lua_integer(L, 2, "the number of sites", 1, VL_MAX_COUNT);
    read_limits(options, &settings.iterations, &settings.tolerance);
    settings.seed = vl_option_seed(options);
    size_t count = given ? vl_sites_count(vl_lua_sites(L, 2)) : settings.count;
    vl_bluenoise_extras extras = {0};
    if (vl_option(options, "masses")) extras.masses = vl_lua_numbers(L, -1, "masses", count, "site");
    if (vl_option(options, "fixed")) extras.fixed = vl_lua_site_list(L, -1, "fixed", count, &extras.fixed_count);
    settings.diagram =
        vl_optimiser_report_begin(&w, options, "bluenoise", settings.iterations, VL_ENERGY_LIST | VL_ERROR_LIST);
    settings.observer = &w.observer;
    vl_sites **out = &vl_lua_new(L, VL_SITES)->sites;
    vl_status status =
        vl_bluenoise_with(vl_lua_domain(L, 1), given ? vl_lua_sites(L, 2) : NULL, &settings, &extras, out, &run);
    if (status == VL_OK) status = vl_optimiser_report_keep(&w, *out, &settings.diagram);
    vl_optimiser_report_end(&w, status, &run);
    if (extras.parts > 0) {
        explain_parts(L, &extras, &run);
    } else if (run.stalled) {
        explain(L, "vl.bluenoise" STALLED);
    }
    return 2;
}

static int remesh(lua_State *L) {
    vl_lua_domain(L, 1);
    vl_options options = vl_lua_options(L, 3, "crease_angle seed iterations on_step " VL_DIAGRAM_KEYS);
    vl_remesh_options settings = vl_remesh_defaults();
    vl_optimiser_report w;
    vl_run run = {0};
    settings.count = (size_t)vl_lua_integer(L, 2, "the number of vertices", 3, VL_MAX_COUNT);
    settings.crease_angle = vl_option_number(options, "crease_angle", 0, 0, 180);
    settings.iterations = (int)vl_option_integer(options, "iterations", settings.iterations, 0, INT_MAX / 4);
    settings.seed = vl_option_seed(options);
    settings.diagram =
        vl_optimiser_report_begin(&w, options, "remesh", settings.iterations, VL_ENERGY_LIST | VL_GRADIENT_LIST);
    settings.observer = &w.observer;
    vl_mesh **out = &vl_lua_new(L, VL_MESH)->mesh;
    vl_optimiser_report_end(&w, vl_remesh(vl_lua_domain(L, 1), &settings, out, &run), &run);
    if (!run.converged)
        explain(L,
                "vl.remesh: in places the result lacks the input's topology or features. The input may touch itself, "
                "or need more vertices or a crease_angle");
    return 2;
}

void vl_open_optimisers(lua_State *L) {
    static const luaL_Reg functions[] = {
        {"cvt", cvt}, {"transport", transport}, {"bluenoise", bluenoise}, {"remesh", remesh}, {NULL, NULL}};
    vl_lua_register(L, "vl.", functions);
}
