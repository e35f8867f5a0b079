// Makes an engine density of a Lua function. Where vorolab/trace.lua can record the function as a formula, and that
// agrees with real calls at some random points, the engine runs the formula on all threads. Otherwise the function
// becomes a vl_source, which the engine calls in batches on the calling thread.
#include "density.h"

#include "spelling.h"
#include "vorolab_private.h"

#include <math.h>

// In the order of vl_operation.
static const char operations[] =
    "constant x y z negate abs square sqrt exp log sin cos tan asin acos sinh cosh tanh floor "
    "add subtract multiply divide pow fmod atan2 min max select log2 log10 less less_equal equal sample";

enum { TRIALS = 24 }; // points at which a formula is checked; few, since each takes a call of Lua

// How far the formula may differ from a real call, relative to that value and to the largest one. They allow for the
// rounding of vector mathematics, and for cancellation near a zero.
#define VALUE_TOLERANCE 1e-9
#define SCALE_TOLERANCE 1e-13

static void push_private(lua_State *L, const char *name) {
    lua_getfield(L, LUA_REGISTRYINDEX, VL_PRIVATE_KEY);
    lua_getfield(L, -1, name);
    lua_remove(L, -2);
}

// Pops the result of a call at a point.
static double take_value(lua_State *L, int dim, const double *point) {
    if (lua_type(L, -1) != LUA_TNUMBER) {
        const char *found = vl_lua_show(L, -1), *depth = dim == 3 ? lua_pushfstring(L, ", %f", point[2]) : "";
        vl_lua_fail(L, "the density must return a number, but returned %s at the point (%f, %f%s)", found, point[0],
                    point[1], depth);
    }
    double value = lua_tonumber(L, -1);
    lua_pop(L, 1);
    return value;
}

static double call_at(lua_State *L, int function, int dim, const double *point) {
    lua_pushvalue(L, function);
    vl_lua_call_traced(L, vl_lua_push_coordinates(L, point, dim));
    return take_value(L, dim, point);
}

// Evaluates a batch of points, under protection. Takes the source and the function.
static int run_batch(lua_State *L) {
    const vl_lua_source *source = lua_touserdata(L, 1);
    for (size_t k = 0; k < source->count; k++) {
        double point[3] = {0, 0, 0};
        for (int axis = 0; axis < source->dim; axis++) point[axis] = source->coordinates[axis][k];
        lua_pushvalue(L, 2);
        lua_call(L, vl_lua_push_coordinates(L, point, source->dim), 1);
        source->values[k] = take_value(L, source->dim, point);
    }
    return 0;
}

static bool evaluate(vl_source *base, int dim, const double *const *coordinates, size_t count, double *values) {
    vl_lua_source *source = (vl_lua_source *)base;
    lua_State *L = source->callbacks->L;
    source->dim = dim;
    source->coordinates = coordinates;
    source->count = count;
    source->values = values;
    lua_pushvalue(L, source->batch);
    lua_pushlightuserdata(L, source);
    lua_pushvalue(L, source->function);
    return vl_callbacks_call(source->callbacks, 2);
}

// Reads the vl.Term on top of the stack, and pops it.
static vl_term take_term(lua_State *L) {
    int table = lua_gettop(L);
    vl_term term = {0};
    lua_rawgeti(L, table, 1);
    term.operation = (vl_operation)vl_name_place(operations, lua_tostring(L, -1));
    for (int j = 0; j < 3; j++) {
        if (lua_rawgeti(L, table, j + 2) != LUA_TNIL) term.operands[j] = (int32_t)lua_tointeger(L, -1) - 1;
    }
    lua_getfield(L, table, "constant");
    term.constant = lua_tonumber(L, -1);
    lua_settop(L, table - 1);
    return term;
}

// Makes a density of the vl.Formula at `index`.
static vl_density *push_formula(lua_State *L, int index) {
    lua_getfield(L, index, "terms");
    lua_getfield(L, index, "densities");
    int term_list = lua_gettop(L) - 1, density_list = lua_gettop(L);
    size_t count = lua_rawlen(L, term_list), density_count = lua_rawlen(L, density_list);
    vl_term *terms = VL_SCRATCH(L, vl_term, count);
    vl_density **densities = VL_SCRATCH(L, vl_density *, density_count);
    vl_handle *handle = vl_lua_new(L, VL_DENSITY);
    for (size_t k = 0; k < count; k++) {
        lua_rawgeti(L, term_list, (lua_Integer)k + 1);
        terms[k] = take_term(L);
    }
    for (size_t k = 0; k < density_count; k++) {
        lua_rawgeti(L, density_list, (lua_Integer)k + 1);
        densities[k] = vl_lua_handle(L, lua_gettop(L), VL_DENSITY, "the density")->density;
        lua_pop(L, 1);
    }
    vl_lua_check(L, vl_density_compose(vl_lua_context(L), terms, count, densities, density_count, &handle->density));
    return handle->density;
}

// Pushes some points of the domain, or without one of the unit square or cube.
static const double *push_trials(lua_State *L, int domain, int dim) {
    vl_handle *box = vl_lua_new(L, VL_DOMAIN), *trials = vl_lua_new(L, VL_SITES);
    if (!domain)
        vl_lua_check(
            L, vl_domain_box(vl_lua_context(L), dim, (double[]){0, 0, 0}, (double[]){1, 1, 1}, NULL, &box->domain));
    vl_lua_check(L, vl_sites_random(domain ? vl_lua_domain(L, domain) : box->domain,
                                    &(vl_sampling){.count = TRIALS, .seed = 1}, &trials->sites));
    return vl_sites_points(trials->sites);
}

// Tracing cannot see everything that a function may do, so the formula is compared with real calls.
static bool agrees(lua_State *L, int function, int domain, int dim, const vl_density *formula) {
    double values[2][TRIALS], scale = 0;
    const double *point = push_trials(L, domain, dim);
    for (int trial = 0; trial < TRIALS; trial++, point += dim) {
        values[0][trial] = call_at(L, function, dim, point);
        vl_lua_check(L, vl_density_value(formula, dim, point, &values[1][trial]));
        if (isfinite(values[0][trial])) scale = fmax(scale, fabs(values[0][trial]));
    }
    for (int trial = 0; trial < TRIALS; trial++) {
        double real = values[0][trial], recorded = values[1][trial];
        if (isfinite(real) ? !(fabs(real - recorded) <= VALUE_TOLERANCE * fabs(real) + SCALE_TOLERANCE * scale)
                           : isfinite(recorded))
            return false;
    }
    return true;
}

vl_density *vl_lua_compile(lua_State *L, int index, int domain) {
    luaL_checkstack(L, 2 * LUA_MINSTACK, NULL);
    push_private(L, "record");
    lua_pushvalue(L, index);
    lua_pushinteger(L, domain ? vl_domain_dim(vl_lua_domain(L, domain)) : 0);
    lua_call(L, 2, 3);
    int reason = lua_gettop(L), dim = (int)lua_tointeger(L, reason - 1);
    if (lua_istable(L, reason - 2)) {
        vl_density *formula = push_formula(L, reason - 2);
        if (agrees(L, index, domain, dim, formula)) return formula;
    } else if (domain) {
        // A function that is simply broken should give its error and no notice.
        call_at(L, index, dim, push_trials(L, domain, dim));
    }
    push_private(L, "explain");
    lua_pushvalue(L, index);
    lua_pushvalue(L, reason);
    lua_call(L, 2, 0);
    return NULL;
}

vl_density *vl_option_density(vl_options options, vl_lua_source *source) {
    lua_State *L = options.L;
    if (!vl_option(options, "density")) return NULL;
    if (!lua_isfunction(L, -1)) {
        int value = lua_gettop(L);
        if (!vl_lua_is(L, value, VL_DENSITY)) vl_lua_reject(L, value, "density", "a Density or a function");
        vl_handle *own = vl_lua_new(L, VL_DENSITY);
        const vl_handle *given = vl_lua_handle(L, value, VL_DENSITY, "density");
        if (given->density) return own->density = vl_density_retain(given->density);
        lua_getiuservalue(L, value, 1);
    }
    source->function = lua_gettop(L);
    vl_density *formula = vl_lua_compile(L, source->function, 1);
    if (formula) return formula;
    source->source.evaluate = evaluate;
    source->batch = vl_callbacks_push(L, run_batch);
    vl_handle *handle = vl_lua_new(L, VL_DENSITY);
    vl_lua_check(L, vl_density_source(vl_lua_context(L), &source->source, &handle->density));
    return handle->density;
}

vl_diagram_options vl_option_diagram_with_density(vl_options options, vl_lua_source *source) {
    lua_State *L = options.L;
    vl_diagram_options diagram = vl_option_diagram(options);
    diagram.density = vl_option_density(options, source);
    vl_module *module = vl_lua_module(L);
    const char *obstacle = diagram.backend == VL_CUDA ? vl_gpu_obstacle(vl_lua_domain(L, 1), &diagram) : NULL;
    if (obstacle && obstacle != module->gpu_obstacle) {
        module->gpu_obstacle = obstacle;
        vl_lua_notice(L, lua_pushfstring(L, "this runs on the CPU: %s", obstacle));
        lua_pop(L, 1);
    }
    return diagram;
}
