// Binds vl.density and the Density userdata. A Density that stands for a Lua function keeps that as its user value;
// functions.c makes an engine density of it.
#include "density.h"

static vl_handle *self(lua_State *L) { return vl_lua_handle(L, 1, VL_DENSITY, NULL); }

static int create(lua_State *L) {
    vl_lua_function(L, 1, "the density");
    vl_lua_new(L, VL_DENSITY)->function = true;
    lua_pushvalue(L, 1);
    lua_setiuservalue(L, -2, 1);
    return 1;
}

// Returns the dimension of the option {min, max}, or 0 without it.
static int read_bounds(vl_options options, int dim, double *low, double *high) {
    lua_State *L = options.L;
    if (!vl_option(options, "bounds")) return 0;
    if (!lua_istable(L, -1) || lua_rawlen(L, -1) != 2)
        vl_lua_reject(L, -1, "bounds", "a list of two points, {min, max}");
    lua_rawgeti(L, -1, 1);
    lua_rawgeti(L, -2, 2);
    return vl_lua_point(L, -1, "the max of bounds", vl_lua_point(L, -2, "the min of bounds", dim, low), high);
}

static int image(lua_State *L) {
    vl_options options = vl_lua_options(L, 2, "invert gamma floor bounds");
    vl_tone tone = {vl_option_flag(options, "invert", false), vl_option_number(options, "gamma", 1, 0.001, 1000),
                    vl_option_number(options, "floor", 0, 0, 1)};
    double low[3], high[3];
    bool bounded = read_bounds(options, 2, low, high);
    vl_handle *loaded = vl_lua_new(L, VL_IMAGE), *handle = vl_lua_new(L, VL_DENSITY);
    if (lua_type(L, 1) == LUA_TSTRING) {
        vl_lua_check(L, vl_image_load(vl_lua_context(L), vl_lua_string(L, 1, "the path"), &loaded->image));
    } else if (!vl_lua_is(L, 1, VL_IMAGE)) {
        vl_lua_reject(L, 1, "the picture", "a path or an Image");
    }
    const vl_image *picture = loaded->image ? loaded->image : vl_lua_handle(L, 1, VL_IMAGE, "the picture")->image;
    vl_status status = vl_density_image(picture, tone, bounded ? low : NULL, bounded ? high : NULL, &handle->density);
    vl_handle_close(loaded);
    vl_lua_check(L, status);
    return 1;
}

// Copies the nested list on top of the stack, and returns where its values end.
static double *flatten(lua_State *L, const size_t *shape, int depth, double *values) {
    if (vl_lua_list(L, -1, "each row of the samples") != shape[0])
        vl_lua_fail(L, "the rows of the samples differ in length");
    for (size_t k = 0; k < shape[0]; k++) {
        lua_rawgeti(L, -1, (lua_Integer)k + 1);
        if (depth > 1) {
            values = flatten(L, shape + 1, depth - 1, values);
        } else {
            *values++ = vl_lua_number(L, -1, "each sample");
        }
        lua_pop(L, 1);
    }
    return values;
}

static int grid(lua_State *L) {
    double low[3], high[3];
    int bounds = read_bounds(vl_lua_options(L, 2, "bounds"), 0, low, high), dim = 0;
    vl_context *context = vl_lua_context(L);
    if (lua_type(L, 1) == LUA_TSTRING) {
        const char *path = vl_lua_string(L, 1, "the path");
        vl_lua_check(L, vl_density_load_grid(context, path, bounds, low, high, &vl_lua_new(L, VL_DENSITY)->density));
        return 1;
    }
    size_t shape[3] = {1, 1, 1};
    for (lua_pushvalue(L, 1); dim < 3 && lua_istable(L, -1); lua_rawgeti(L, -1, 1)) shape[dim++] = lua_rawlen(L, -1);
    if (dim < 2) vl_lua_reject(L, 1, "the samples", "a path to a .npy file, or lists nested 2 or 3 deep");
    if (bounds && bounds != dim) vl_lua_fail(L, "the samples have %d dimensions but the bounds have %d", dim, bounds);
    if ((double)shape[0] * (double)shape[1] * (double)shape[2] > VL_MAX_PIXELS)
        vl_lua_fail(L, "the grid is beyond the limit of %d samples", VL_MAX_PIXELS);
    double *values = VL_SCRATCH(L, double, shape[0] * shape[1] * shape[2]);
    lua_pushvalue(L, 1);
    flatten(L, shape, dim, values);
    vl_density **out = &vl_lua_new(L, VL_DENSITY)->density;
    vl_lua_check(L, vl_density_grid(context, dim, shape, values, bounds ? low : NULL, bounds ? high : NULL, out));
    return 1;
}

static int vertex(lua_State *L) {
    size_t count = vl_domain_vertex_count(vl_lua_domain(L, 1));
    const double *values = count ? vl_lua_numbers(L, 2, "values", count, "vertex") : NULL;
    vl_density **out = &vl_lua_new(L, VL_DENSITY)->density;
    vl_lua_check(L, vl_density_vertex(vl_lua_domain(L, 1), values, out));
    return 1;
}

// A function gets the arguments as they are, so that a density that calls another can be recorded.
static int call(lua_State *L) {
    const vl_density *density = self(L)->density;
    if (!density) {
        lua_getiuservalue(L, 1, 1);
        lua_replace(L, 1);
        lua_call(L, lua_gettop(L) - 1, 1);
        return 1;
    }
    double point[3], value = 0;
    vl_lua_coordinates(L, 2, vl_density_dim(density), point);
    vl_lua_check(L, vl_density_value(density, vl_density_dim(density), point, &value));
    lua_pushnumber(L, value);
    return 1;
}

static int domain(lua_State *L) {
    lua_settop(L, 1);
    vl_domain **out = &vl_lua_new(L, VL_DOMAIN)->domain;
    if (self(L)->function) {
        lua_pushnil(L);
    } else {
        vl_lua_check(L, vl_density_domain(self(L)->density, out));
    }
    return 1;
}

static int compiled(lua_State *L) {
    bool function = self(L)->function;
    lua_getiuservalue(L, 1, 1);
    lua_pushboolean(L, !function || vl_lua_compile(L, lua_gettop(L), 0));
    return 1;
}

static int describe(lua_State *L) {
    const vl_density *density = self(L)->density;
    lua_pushfstring(L, density ? "samples in %dD" : "function", density ? vl_density_dim(density) : 0);
    return 1;
}

void vl_open_density(lua_State *L) {
    static const luaL_Reg functions[] = {
        {"new", create}, {"image", image}, {"grid", grid}, {"vertex", vertex}, {NULL, NULL}};
    static const luaL_Reg methods[] = {{"domain", domain}, {"compiled", compiled}, {NULL, NULL}};
    static const luaL_Reg operators[] = {{"__call", call}, {NULL, NULL}};
    vl_lua_library(L, "density", functions);
    vl_lua_define(L, VL_DENSITY, methods, operators, describe);
}
