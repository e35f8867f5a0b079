// Binds the Sites userdata, and the functions that make one from a script's own data. patterns.c has the samplers, and
// site_files.c the files.
#include "options.h"
#include "site_files.h"

#include <string.h>

// A set's data in Lua's memory, which stays valid whatever a callback does to the set.
typedef struct draft {
    int dim;
    size_t count;
    double *points, *weights;
} draft;

static void append(draft *to, const vl_sites *sites) {
    size_t count = vl_sites_count(sites), dim = (size_t)to->dim;
    const double *weights = vl_sites_weights(sites);
    memcpy(to->points + to->count * dim, vl_sites_points(sites), count * dim * sizeof(double));
    for (size_t k = 0; to->weights && k < count; k++) to->weights[to->count + k] = weights ? weights[k] : 0;
    to->count += count;
}

static draft push_draft(lua_State *L, int dim, size_t capacity, bool weighted) {
    double *points = VL_SCRATCH(L, double, capacity *(size_t)(dim + weighted));
    return (draft){dim, 0, points, weighted ? points + capacity * (size_t)dim : NULL};
}

static draft push_copy(lua_State *L, bool weighted) {
    const vl_sites *sites = vl_lua_sites(L, 1);
    draft copy = push_draft(L, vl_sites_dim(sites), vl_sites_count(sites), weighted || vl_sites_weights(sites));
    append(&copy, vl_lua_sites(L, 1));
    return copy;
}

static int push_sites(lua_State *L, draft from) {
    vl_sites **out = &vl_lua_new(L, VL_SITES)->sites;
    vl_lua_check(L, vl_sites_create(vl_lua_context(L), from.dim, from.count, from.points, from.weights, out));
    return 1;
}

// Calls the second argument with a site's index and coordinates.
static void visit(lua_State *L, const draft *sites, size_t site, int results) {
    lua_pushvalue(L, 2);
    lua_pushinteger(L, (lua_Integer)site + 1);
    lua_call(L, 1 + vl_lua_push_coordinates(L, sites->points + site * (size_t)sites->dim, sites->dim), results);
}

static int create(lua_State *L) {
    vl_options options = vl_lua_options(L, 2, "weights dim");
    draft sites = {.dim = (int)vl_option_integer(options, "dim", 0, 2, 3), .count = vl_lua_list(L, 1, "the points")};
    if (sites.count == 0 && sites.dim == 0)
        vl_lua_fail(L, "the list of points is empty: pass dim for a set with no sites");
    sites.points = VL_SCRATCH(L, double, 3 * sites.count);
    sites.dim = vl_lua_read_points(L, 1, "site", sites.count, sites.dim, sites.points);
    if (vl_option(options, "weights")) sites.weights = vl_lua_numbers(L, -1, "weights", sites.count, "site");
    return push_sites(L, sites);
}

static size_t site_argument(lua_State *L, const vl_sites *sites) {
    return vl_lua_index(L, 2, "site", vl_sites_count(sites));
}

static int length(lua_State *L) {
    lua_pushinteger(L, (lua_Integer)vl_sites_count(vl_lua_sites(L, 1)));
    return 1;
}

static int dim(lua_State *L) {
    lua_pushinteger(L, vl_sites_dim(vl_lua_sites(L, 1)));
    return 1;
}

static int get(lua_State *L) {
    const vl_sites *sites = vl_lua_sites(L, 1);
    int axes = vl_sites_dim(sites);
    return vl_lua_push_coordinates(L, vl_sites_points(sites) + site_argument(L, sites) * (size_t)axes, axes);
}

static int set(lua_State *L) {
    vl_sites *sites = vl_lua_sites(L, 1);
    size_t site = site_argument(L, sites);
    double point[3];
    vl_lua_coordinates(L, 3, vl_sites_dim(sites), point);
    vl_lua_check(L, vl_sites_set(sites, site, point));
    return 0;
}

static int weight(lua_State *L) {
    const vl_sites *sites = vl_lua_sites(L, 1);
    size_t site = site_argument(L, sites);
    lua_pushnumber(L, vl_sites_weights(sites) ? vl_sites_weights(sites)[site] : 0);
    return 1;
}

static int set_weight(lua_State *L) {
    vl_sites *sites = vl_lua_sites(L, 1);
    size_t site = site_argument(L, sites);
    vl_lua_check(L, vl_sites_set_weight(sites, site, vl_lua_number(L, 3, "the weight")));
    return 0;
}

static int weights(lua_State *L) {
    draft sites = push_copy(L, true);
    vl_lua_push_list(L, sites.weights, sites.count);
    return 1;
}

static int with_weights(lua_State *L) {
    lua_settop(L, 2);
    draft sites = push_copy(L, true);
    if (lua_istable(L, 2)) {
        sites.weights = vl_lua_numbers(L, 2, "weights", sites.count, "site");
        return push_sites(L, sites);
    }
    if (!lua_isfunction(L, 2)) vl_lua_reject(L, 2, "the weights", "a list or a function");
    for (size_t site = 0; site < sites.count; site++) {
        visit(L, &sites, site, 1);
        if (lua_type(L, -1) != LUA_TNUMBER)
            vl_lua_reject(L, -2, lua_pushfstring(L, "the weight of site %I", (lua_Integer)site + 1), "a number");
        sites.weights[site] = lua_tonumber(L, -1);
        lua_pop(L, 1);
    }
    return push_sites(L, sites);
}

static int filter(lua_State *L) {
    lua_settop(L, 2);
    draft sites = push_copy(L, false);
    size_t kept = 0, axes = (size_t)sites.dim;
    vl_lua_function(L, 2, "the filter");
    for (size_t site = 0; site < sites.count; site++) {
        visit(L, &sites, site, 1);
        memmove(sites.points + kept * axes, sites.points + site * axes, axes * sizeof(double));
        if (sites.weights) sites.weights[kept] = sites.weights[site];
        kept += (size_t)lua_toboolean(L, -1);
        lua_pop(L, 1);
    }
    sites.count = kept;
    return push_sites(L, sites);
}

// The first result sets the dimension of the new set.
static int map(lua_State *L) {
    lua_settop(L, 2);
    draft sites = push_copy(L, false), moved = sites;
    vl_lua_function(L, 2, "the map");
    moved.points = VL_SCRATCH(L, double, 3 * sites.count);
    int top = lua_gettop(L);
    for (size_t site = 0; site < sites.count; site++) {
        visit(L, &sites, site, 4);
        int found = 0;
        while (found < 4 && lua_type(L, top + 1 + found) == LUA_TNUMBER) found++;
        if (site == 0) moved.dim = found;
        if (found < 2 || found > 3 || found != moved.dim || !lua_isnil(L, top + 1 + found)) {
            vl_lua_fail(L, "for site %I the function must return x, y[, z] as separate numbers, as many for each site",
                        (lua_Integer)site + 1);
        }
        vl_lua_coordinates(L, top + 1, found, moved.points + site * (size_t)found);
        lua_settop(L, top);
    }
    return push_sites(L, moved);
}

static int copy(lua_State *L) {
    lua_settop(L, 1);
    vl_sites **out = &vl_lua_new(L, VL_SITES)->sites;
    vl_lua_check(L, vl_sites_copy(vl_lua_sites(L, 1), out));
    return 1;
}

static int concatenate(lua_State *L) {
    const vl_sites *a = vl_lua_handle(L, 1, VL_SITES, "each side of '..'")->sites;
    const vl_sites *b = vl_lua_handle(L, 2, VL_SITES, "each side of '..'")->sites;
    if (vl_sites_dim(a) != vl_sites_dim(b))
        vl_lua_fail(L, "the dimensions differ: %dD and %dD sites", vl_sites_dim(a), vl_sites_dim(b));
    draft both = push_draft(L, vl_sites_dim(a), vl_sites_count(a) + vl_sites_count(b),
                            vl_sites_weights(a) || vl_sites_weights(b));
    append(&both, vl_lua_sites(L, 1));
    append(&both, vl_lua_sites(L, 2));
    return push_sites(L, both);
}

static int describe(lua_State *L) {
    const vl_sites *sites = vl_lua_sites(L, 1);
    lua_pushfstring(L, "%I in %dD%s", (lua_Integer)vl_sites_count(sites), vl_sites_dim(sites),
                    vl_sites_weights(sites) ? ", weighted" : "");
    return 1;
}

void vl_open_sites(lua_State *L) {
    static const luaL_Reg functions[] = {
        {"new", create}, {"load", vl_lua_load_sites}, {"save", vl_lua_save_sets}, {NULL, NULL}};
    static const luaL_Reg methods[] = {{"dim", dim},
                                       {"get", get},
                                       {"set", set},
                                       {"weight", weight},
                                       {"set_weight", set_weight},
                                       {"weights", weights},
                                       {"with_weights", with_weights},
                                       {"filter", filter},
                                       {"map", map},
                                       {"copy", copy},
                                       {"render", vl_lua_render_sites},
                                       {"save", vl_lua_save_sites},
                                       {NULL, NULL}};
    static const luaL_Reg operators[] = {{"__len", length}, {"__concat", concatenate}, {NULL, NULL}};
    vl_lua_library(L, "sites", functions);
    vl_lua_define(L, VL_SITES, methods, operators, describe);
}
