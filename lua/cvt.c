// vl.cvt.
#include "density.h"
#include "progress.h"

#include <limits.h>

typedef struct watcher {
    vl_observer observer;
    vl_callbacks *callbacks;
    vl_progress progress;
    int record, on_step, energies, gradients; // places on the stack
    const vl_step *step;
    bool stop;
} watcher;

// Takes the watcher, on_step or nil, and the two lists.
static int record(lua_State *L) {
    watcher *w = lua_touserdata(L, 1);
    const vl_step *step = w->step;
    lua_pushnumber(L, step->energy);
    lua_rawseti(L, 3, step->iteration + 1LL);
    lua_pushnumber(L, step->gradient);
    lua_rawseti(L, 4, step->iteration + 1LL);
    if (step->iteration == 0 || lua_isnil(L, 2)) return 0;
    vl_progress_clear(&w->progress); // the callback may print
    lua_pushvalue(L, 2);
    lua_pushinteger(L, step->iteration);
    vl_lua_check(L, vl_sites_copy(step->sites, &vl_lua_new(L, VL_SITES)->sites));
    vl_handle *handle = vl_lua_new(L, VL_DIAGRAM);
    handle->diagram = vl_diagram_retain(step->diagram);
    lua_call(L, 3, 1);
    w->stop = lua_isboolean(L, -1) && !lua_toboolean(L, -1);
    return 0;
}

static bool observe(vl_observer *observer, const vl_step *step) {
    watcher *w = (watcher *)observer;
    lua_State *L = w->callbacks->L;
    w->step = step;
    lua_pushvalue(L, w->record);
    lua_pushlightuserdata(L, w);
    lua_pushvalue(L, w->on_step);
    lua_pushvalue(L, w->energies);
    lua_pushvalue(L, w->gradients);
    if (!vl_callbacks_call(w->callbacks, 4)) return false;
    vl_progress_update(&w->progress, step->iteration);
    return !w->stop;
}

static void watch(watcher *w, vl_options options) {
    lua_State *L = options.L;
    w->record = vl_callbacks_push(L, record);
    if (vl_option(options, "on_step")) {
        vl_lua_function(L, -1, "on_step");
    } else {
        lua_pushnil(L);
    }
    w->on_step = lua_gettop(L);
    lua_newtable(L);
    w->energies = lua_gettop(L);
    lua_newtable(L);
    w->gradients = lua_gettop(L);
}

static void push_report(lua_State *L, const watcher *w, const vl_run *run) {
    lua_createtable(L, 0, 6);
    luaL_newmetatable(L, VL_REPORT_KEY);
    lua_setmetatable(L, -2);
    lua_pushinteger(L, run->iterations);
    lua_setfield(L, -2, "iterations");
    lua_pushinteger(L, run->diagrams);
    lua_setfield(L, -2, "diagrams");
    lua_pushboolean(L, run->converged);
    lua_setfield(L, -2, "converged");
    lua_pushnumber(L, run->seconds);
    lua_setfield(L, -2, "seconds");
    lua_pushvalue(L, w->energies);
    lua_setfield(L, -2, "energy");
    lua_pushvalue(L, w->gradients);
    lua_setfield(L, -2, "gradient");
}

static int cvt(lua_State *L) {
    vl_lua_domain(L, 1);
    size_t count = vl_sites_count(vl_lua_sites(L, 2));
    vl_options options = vl_lua_options(L, 3, "method iterations tolerance fixed on_step " VL_DIAGRAM_KEYS);
    vl_callbacks callbacks = vl_callbacks_begin(L);
    watcher w = {.observer = {observe}, .callbacks = &callbacks};
    vl_cvt_options settings = vl_cvt_defaults();
    settings.method = (vl_cvt_method)vl_option_choice(options, "method", (int)settings.method, "lbfgs lloyd");
    settings.iterations = (int)vl_option_integer(options, "iterations", settings.iterations, 0, INT_MAX / 4);
    settings.tolerance = vl_option_number(options, "tolerance", settings.tolerance, 0, 1e100);
    if (vl_option(options, "fixed")) settings.fixed = vl_lua_site_list(L, -1, "fixed", count, &settings.fixed_count);
    settings.diagram = vl_option_diagram(options);
    vl_lua_source source = {.callbacks = &callbacks};
    settings.diagram.density = vl_option_density(options, &source);
    settings.observer = &w.observer;
    watch(&w, options);
    vl_sites **out = &vl_lua_new(L, VL_SITES)->sites;
    vl_run run = {0};
    w.progress = vl_progress_begin("cvt", settings.iterations, vl_lua_module(L)->quiet);
    vl_status status = vl_cvt(vl_lua_domain(L, 1), vl_lua_sites(L, 2), &settings, out, &run);
    vl_progress_clear(&w.progress);
    vl_callbacks_end(&callbacks, status);
    push_report(L, &w, &run);
    return 2;
}

void vl_open_cvt(lua_State *L) {
    static const luaL_Reg functions[] = {{"cvt", cvt}, {NULL, NULL}};
    vl_lua_register(L, "vl.", functions);
}
