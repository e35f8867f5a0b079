// The vl_observer behind every optimiser that Lua calls. optimiser_report.h describes its use.
#include "optimiser_report.h"

static const char *const list_names[] = {"energy", "gradient", "error"};

// Adds a step to the lists, and calls on_step. Takes the vl_optimiser_report, on_step or nil, and the report's table.
static int record(lua_State *L) {
    vl_optimiser_report *report = lua_touserdata(L, 1);
    const vl_step *step = report->step;
    const double values[] = {step->energy, step->gradient, step->error};
    for (int k = 0; k < 3; k++) {
        if (!(report->lists >> k & 1)) continue;
        luaL_getsubtable(L, 3, list_names[k]);
        lua_pushnumber(L, values[k]);
        lua_rawseti(L, -2, step->iteration + 1LL);
    }
    if (step->iteration == 0 || lua_isnil(L, 2)) return 0;
    vl_progress_clear(&report->progress); // the callback may print
    lua_pushvalue(L, 2);
    lua_pushinteger(L, step->iteration);
    vl_lua_check(L, vl_sites_copy(step->sites, &vl_lua_new(L, VL_SITES)->sites));
    vl_handle *handle = vl_lua_new(L, VL_DIAGRAM);
    handle->diagram = vl_diagram_retain(step->diagram);
    lua_call(L, 3, 1);
    report->stop = lua_isboolean(L, -1) && !lua_toboolean(L, -1);
    return 0;
}

static bool observe(vl_observer *observer, const vl_step *step) {
    vl_optimiser_report *report = (vl_optimiser_report *)observer;
    lua_State *L = report->callbacks.L;
    report->step = step;
    lua_pushvalue(L, report->record);
    lua_pushlightuserdata(L, report);
    lua_pushvalue(L, report->on_step);
    lua_pushvalue(L, report->table);
    if (!vl_callbacks_call(&report->callbacks, 3)) return false;
    vl_progress_update(&report->progress, step->iteration);
    return !report->stop;
}

vl_diagram_options vl_optimiser_report_begin(vl_optimiser_report *report, vl_options options, const char *label,
                                             int steps, unsigned lists) {
    lua_State *L = options.L;
    *report = (vl_optimiser_report){.observer = {observe}, .callbacks = vl_callbacks_begin(L), .lists = lists};
    report->source.callbacks = &report->callbacks;
    vl_diagram_options diagram = vl_option_diagram_with_density(options, &report->source);
    report->keep = vl_option_keep(options);
    report->record = vl_callbacks_push(L, record);
    if (vl_option(options, "on_step")) {
        vl_lua_function(L, -1, "on_step");
    } else {
        lua_pushnil(L);
    }
    report->on_step = lua_gettop(L);
    lua_newtable(L);
    report->table = lua_gettop(L);
    report->progress = vl_progress_begin(label, steps, vl_lua_module(L)->quiet);
    return diagram;
}

vl_status vl_optimiser_report_keep(vl_optimiser_report *report, const vl_sites *result,
                                   const vl_diagram_options *options) {
    if (report->keep == VL_KEEP_NOTHING) return VL_OK;
    lua_State *L = report->callbacks.L;
    vl_progress_clear(&report->progress);
    vl_diagram **out = &vl_lua_new(L, VL_DIAGRAM)->diagram;
    lua_setfield(L, report->table, "diagram");
    return vl_diagram_create_keeping(vl_lua_domain(L, 1), result, options, report->keep, out);
}

void vl_optimiser_report_end(vl_optimiser_report *report, vl_status status, const vl_run *run) {
    lua_State *L = report->callbacks.L;
    vl_progress_clear(&report->progress);
    vl_callbacks_end(&report->callbacks, status);
    lua_pushvalue(L, report->table);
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
