#include "optimiser_report.h"

static const char *const list_names[] = {"energy", "gradient", "error"};

// Takes the watcher, on_step or nil, and the report.
static int record(lua_State *L) {
    vl_optimiser_report *w = lua_touserdata(L, 1);
    const vl_step *step = w->step;
    const double values[] = {step->energy, step->gradient, step->error};
    for (int k = 0; k < 3; k++) {
        if (!(w->lists >> k & 1)) continue;
        luaL_getsubtable(L, 3, list_names[k]);
        lua_pushnumber(L, values[k]);
        lua_rawseti(L, -2, step->iteration + 1LL);
    }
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
    vl_optimiser_report *w = (vl_optimiser_report *)observer;
    lua_State *L = w->callbacks.L;
    w->step = step;
    lua_pushvalue(L, w->record);
    lua_pushlightuserdata(L, w);
    lua_pushvalue(L, w->on_step);
    lua_pushvalue(L, w->report);
    if (!vl_callbacks_call(&w->callbacks, 3)) return false;
    vl_progress_update(&w->progress, step->iteration);
    return !w->stop;
}

vl_diagram_options vl_optimiser_report_begin(vl_optimiser_report *w, vl_options options, const char *label, int steps,
                                             unsigned lists) {
    lua_State *L = options.L;
    *w = (vl_optimiser_report){.observer = {observe}, .callbacks = vl_callbacks_begin(L), .lists = lists};
    w->source.callbacks = &w->callbacks;
    vl_diagram_options diagram = vl_option_diagram_with_density(options, &w->source);
    w->record = vl_callbacks_push(L, record);
    if (vl_option(options, "on_step")) {
        vl_lua_function(L, -1, "on_step");
    } else {
        lua_pushnil(L);
    }
    w->on_step = lua_gettop(L);
    lua_newtable(L);
    w->report = lua_gettop(L);
    w->progress = vl_progress_begin(label, steps, vl_lua_module(L)->quiet);
    return diagram;
}

void vl_optimiser_report_end(vl_optimiser_report *w, vl_status status, const vl_run *run) {
    lua_State *L = w->callbacks.L;
    vl_progress_clear(&w->progress);
    vl_callbacks_end(&w->callbacks, status);
    lua_pushvalue(L, w->report);
    lua_pushinteger(L, run->iterations);
    lua_setfield(L, -2, "iterations");
    lua_pushinteger(L, run->diagrams);
    lua_setfield(L, -2, "diagrams");
    lua_pushboolean(L, run->converged);
    lua_setfield(L, -2, "converged");
    lua_pushnumber(L, run->seconds);
    lua_setfield(L, -2, "seconds");
    luaL_newmetatable(L, VL_REPORT_KEY);
    lua_setmetatable(L, -2);
}
