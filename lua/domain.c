// Binds the constructors in vl.domain, and the Domain userdata.
#include "options.h"

static void read_periodic(vl_options options, int dim, bool *periodic) {
    lua_State *L = options.L;
    if (!vl_option(options, "periodic")) return;
    int value = lua_gettop(L);
    if (lua_istable(L, value) && vl_lua_list(L, value, "periodic") != (size_t)dim) {
        vl_lua_fail(L, "periodic needs one boolean for each of the %d axes", dim);
    }
    for (int k = 0; k < dim; k++) {
        if (lua_istable(L, value)) lua_rawgeti(L, value, k + 1);
        if (!lua_isboolean(L, -1)) vl_lua_reject(L, -1, "periodic", "true, false or one of them per axis");
        periodic[k] = lua_toboolean(L, -1);
    }
}

static int box(lua_State *L) {
    vl_options options = vl_lua_options(L, 3, "periodic");
    double low[3], high[3];
    bool periodic[3] = {false, false, false};
    int dim = vl_lua_point(L, 1, "min", 0, low);
    vl_lua_point(L, 2, "max", dim, high);
    read_periodic(options, dim, periodic);
    vl_lua_check(L, vl_domain_box(vl_lua_context(L), dim, low, high, periodic, &vl_lua_new(L, VL_DOMAIN)->domain));
    return 1;
}

static int polygon(lua_State *L) {
    size_t rings = vl_lua_list(L, 1, "the rings"), total = 0;
    if (!lua_isnoneornil(L, 2)) vl_lua_fail(L, "the rings go in one list: {outer, hole, ...}");
    size_t *sizes = VL_SCRATCH(L, size_t, rings);
    for (size_t ring = 0; ring < rings; ring++) {
        const char *name = lua_pushfstring(L, "ring %I", (lua_Integer)ring + 1);
        lua_rawgeti(L, 1, (lua_Integer)ring + 1);
        total += sizes[ring] = vl_lua_list(L, -1, name);
        if (lua_rawgeti(L, -1, 1) == LUA_TNUMBER)
            vl_lua_fail(L, "expected a list of rings, not of points: write {outer}");
        lua_pop(L, 3);
    }
    double *points = VL_SCRATCH(L, double, 2 * total), *next = points;
    for (size_t ring = 0; ring < rings; next += 2 * sizes[ring++]) {
        const char *noun = lua_pushfstring(L, "ring %I, point", (lua_Integer)ring + 1);
        lua_rawgeti(L, 1, (lua_Integer)ring + 1);
        vl_lua_read_points(L, -1, noun, sizes[ring], 2, next);
        lua_pop(L, 2);
    }
    vl_lua_check(L, vl_domain_polygon(vl_lua_context(L), rings, sizes, points, &vl_lua_new(L, VL_DOMAIN)->domain));
    return 1;
}

// Reads the simplex on top of the stack. Returns its count of corners, which must be `corners` unless that is 0.
static int read_simplex(lua_State *L, lua_Integer number, int corners, size_t vertices, int32_t *out) {
    if (!lua_istable(L, -1)) vl_lua_reject(L, -2, lua_pushfstring(L, "simplex %I", number), "a list of vertex indices");
    lua_Integer length = (lua_Integer)lua_rawlen(L, -1);
    if (corners ? length != corners : length != 3 && length != 4) {
        vl_lua_fail(L, "simplex %I has %I vertices: give only triangles, or only tetrahedra", number, length);
    }
    for (int k = 0; k < length; k++) {
        lua_Integer vertex = lua_rawgeti(L, -1, k + 1) == LUA_TNUMBER ? lua_tointeger(L, -1) : 0;
        if (vertex < 1 || vertex > (lua_Integer)vertices)
            vl_lua_index(L, -2, lua_pushfstring(L, "simplex %I: vertex", number), vertices);
        out[k] = (int32_t)(vertex - 1);
        lua_pop(L, 1);
    }
    return (int)length;
}

static int mesh(lua_State *L) {
    size_t vertex_count = vl_lua_list(L, 1, "the vertices"), simplex_count = vl_lua_list(L, 2, "the simplices");
    if (vertex_count == 0 || simplex_count == 0)
        vl_lua_fail(L, "the mesh has no %s", vertex_count ? "simplices" : "vertices");
    double *vertices = VL_SCRATCH(L, double, 3 * vertex_count);
    int32_t *simplices = VL_SCRATCH(L, int32_t, 4 * simplex_count);
    int dim = vl_lua_read_points(L, 1, "vertex", vertex_count, 0, vertices), corners = 0;
    for (size_t k = 0; k < simplex_count; k++) {
        lua_rawgeti(L, 2, (lua_Integer)k + 1);
        corners = read_simplex(L, (lua_Integer)k + 1, corners, vertex_count, simplices + k * (size_t)corners);
        lua_pop(L, 1);
    }
    vl_domain **out = &vl_lua_new(L, VL_DOMAIN)->domain;
    vl_lua_check(
        L, vl_domain_mesh(vl_lua_context(L), dim, vertex_count, vertices, corners, simplex_count, simplices, out));
    return 1;
}

static int round_shape(lua_State *L, vl_round_shape shape) {
    vl_options options = vl_lua_options(L, 1, "center radius resolution");
    double center[3] = {0, 0, 0}, radius = vl_option(options, "radius") ? vl_lua_number(L, -1, "radius") : 1;
    if (vl_option(options, "center")) vl_lua_point(L, -1, "center", shape == VL_DISK ? 2 : 3, center);
    int resolution = (int)vl_option_integer(options, "resolution", 0, 1, VL_MAX_COUNT);
    vl_lua_check(
        L, vl_domain_round(vl_lua_context(L), shape, center, radius, resolution, &vl_lua_new(L, VL_DOMAIN)->domain));
    return 1;
}

static int disk(lua_State *L) { return round_shape(L, VL_DISK); }
static int sphere(lua_State *L) { return round_shape(L, VL_SPHERE); }
static int ball(lua_State *L) { return round_shape(L, VL_BALL); }

static int load(lua_State *L) {
    vl_options options = vl_lua_options(L, 2, "solid dim");
    vl_load_options chosen = {.size = sizeof chosen, .solid = vl_option_flag(options, "solid", false)};
    chosen.dim = (int)vl_option_integer(options, "dim", 0, 2, 3);
    const char *path = vl_lua_string(L, 1, "the path");
    vl_lua_check(L, vl_domain_load_with(vl_lua_context(L), path, &chosen, &vl_lua_new(L, VL_DOMAIN)->domain));
    return 1;
}

static int kind(lua_State *L) {
    static const char *const names[] = {"box", "planar", "surface", "volume"};
    lua_pushstring(L, names[vl_domain_kind_of(vl_lua_domain(L, 1))]);
    return 1;
}

static int dim(lua_State *L) {
    lua_pushinteger(L, vl_domain_dim(vl_lua_domain(L, 1)));
    return 1;
}

static int measure(lua_State *L) {
    lua_pushnumber(L, vl_domain_measure(vl_lua_domain(L, 1)));
    return 1;
}

static int bounds(lua_State *L) {
    const vl_domain *domain = vl_lua_domain(L, 1);
    size_t axes = (size_t)vl_domain_dim(domain);
    double low[3], high[3];
    vl_domain_bounds(domain, low, high);
    vl_lua_push_list(L, low, axes);
    vl_lua_push_list(L, high, axes);
    return 2;
}

static int counts(lua_State *L) {
    const vl_domain *domain = vl_lua_domain(L, 1);
    lua_pushinteger(L, (lua_Integer)vl_domain_vertex_count(domain));
    lua_pushinteger(L, (lua_Integer)vl_domain_simplex_count(domain));
    return 2;
}

static int vertex(lua_State *L) {
    const vl_domain *domain = vl_lua_domain(L, 1);
    size_t index = vl_lua_index(L, 2, "vertex", vl_domain_vertex_count(domain));
    int axes = vl_domain_dim(domain);
    return vl_lua_push_coordinates(L, vl_domain_vertices(domain) + index * (size_t)axes, axes);
}

static int contains(lua_State *L) {
    vl_domain *domain = vl_lua_domain(L, 1);
    double point[3];
    bool inside = false;
    vl_lua_coordinates(L, 2, vl_domain_dim(domain), point);
    vl_lua_check(L, vl_domain_contains(domain, point, &inside));
    lua_pushboolean(L, inside);
    return 1;
}

static int project(lua_State *L) {
    vl_domain *domain = vl_lua_domain(L, 1);
    double point[3], closest[3];
    vl_lua_coordinates(L, 2, vl_domain_dim(domain), point);
    vl_lua_check(L, vl_domain_project(domain, point, closest));
    return vl_lua_push_coordinates(L, closest, vl_domain_dim(domain));
}

static int describe(lua_State *L) {
    const vl_domain *domain = vl_lua_domain(L, 1);
    vl_domain_kind type = vl_domain_kind_of(domain);
    double size = vl_domain_measure(domain), low[3], high[3];
    int axes = vl_domain_dim(domain), top = lua_gettop(L);
    if (type != VL_BOX) {
        lua_Integer simplices = (lua_Integer)vl_domain_simplex_count(domain);
        const char *format = type == VL_VOLUME   ? "volume, %I tetrahedra, volume %f"
                             : type == VL_PLANAR ? "planar, %I triangles, area %f"
                                                 : "surface, %I triangles, area %f";
        lua_pushfstring(L, format, simplices, size);
        return 1;
    }
    vl_domain_bounds(domain, low, high);
    lua_pushfstring(L, "%dD box", axes);
    for (int k = 0; k < axes; k++) {
        lua_pushfstring(L, "%s [%f, %f]%s", k ? " x" : "", low[k], high[k],
                        vl_domain_periodic(domain, k) ? " periodic" : "");
    }
    lua_concat(L, lua_gettop(L) - top);
    return 1;
}

void vl_open_domain(lua_State *L) {
    static const luaL_Reg functions[] = {{"box", box},       {"polygon", polygon}, {"mesh", mesh}, {"disk", disk},
                                         {"sphere", sphere}, {"ball", ball},       {"load", load}, {NULL, NULL}};
    static const luaL_Reg methods[] = {{"kind", kind},         {"dim", dim},         {"measure", measure},
                                       {"bounds", bounds},     {"counts", counts},   {"vertex", vertex},
                                       {"contains", contains}, {"project", project}, {NULL, NULL}};
    vl_lua_library(L, "domain", functions);
    vl_lua_define(L, VL_DOMAIN, methods, NULL, describe);
}
