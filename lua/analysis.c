// Binds the analysis of point patterns: vl.analyze, vl.pair_correlation, vl.spectrum, and the Spectrum userdata.
#include "options.h"

#include <math.h>

// The second argument is Sites or a list of them. Call this after anything that may run a finalizer.
static vl_site_sets read_sets(lua_State *L, vl_options options, const vl_sites **capacity) {
    vl_site_sets sets = {capacity, 1, vl_option_threads(options), vl_option_backend(options)};
    if (!lua_istable(L, 2)) {
        capacity[0] = vl_lua_sites(L, 2);
        return sets;
    }
    sets.count = lua_rawlen(L, 2);
    for (size_t k = 0; k < sets.count; k++, lua_pop(L, 1)) {
        lua_rawgeti(L, 2, (lua_Integer)k + 1);
        capacity[k] = vl_lua_handle(L, -1, VL_SITES, "each set")->sites;
    }
    return sets;
}

static const vl_sites **room_for_sets(lua_State *L) {
    vl_lua_domain(L, 1);
    return VL_SCRATCH(L, const vl_sites *, lua_istable(L, 2) ? vl_lua_list(L, 2, "the sets") : 1);
}

static int analyze(lua_State *L) {
    vl_options options = vl_lua_options(L, 3, VL_COMPUTING_KEYS);
    vl_site_sets sets = read_sets(L, options, room_for_sets(L));
    vl_figures f;
    vl_lua_check(L, vl_analyze(vl_lua_domain(L, 1), &sets, &f));
    const struct {
        const char *name;
        double value;
    } figures[] = {{"radius", f.radius},          {"mean_radius", f.mean_radius}, {"q6", f.q6},
                   {"nyquist", f.nyquist},        {"oscillation", f.oscillation}, {"valence", f.valence},
                   {"discrepancy", f.discrepancy}};
    lua_newtable(L);
    for (size_t k = 0; k < sizeof figures / sizeof *figures; k++) {
        if (isnan(figures[k].value)) continue;
        lua_pushnumber(L, figures[k].value);
        lua_setfield(L, -2, figures[k].name);
    }
    size_t count = VL_VALENCES - 1;
    while (count > 0 && f.valences[count] == 0) count--;
    vl_lua_push_list(L, f.valences + 1, count);
    lua_setfield(L, -2, "valences");
    return 1;
}

static int pair_correlation(lua_State *L) {
    vl_options options = vl_lua_options(L, 3, "max_distance bins " VL_COMPUTING_KEYS);
    double reach = vl_option_number(options, "max_distance", 0, VL_MIN_EXTENT, VL_MAX_COORDINATE);
    size_t bins = (size_t)vl_option_integer(options, "bins", 100, 1, 1000000);
    double *lists = VL_SCRATCH(L, double, 2 * bins);
    vl_site_sets sets = read_sets(L, options, room_for_sets(L));
    vl_lua_check(L, vl_pair_correlation(vl_lua_domain(L, 1), &sets, reach, bins, lists, lists + bins));
    vl_lua_push_list(L, lists, bins);
    vl_lua_push_list(L, lists + bins, bins);
    return 2;
}

static int spectrum(lua_State *L) {
    vl_options options = vl_lua_options(L, 3, "max_frequency " VL_COMPUTING_KEYS);
    int reach = (int)vl_option_integer(options, "max_frequency", 0, 1, (VL_MAX_PICTURE_SIDE - 1) / 2);
    const vl_sites **capacity = room_for_sets(L);
    vl_spectrum **out = &vl_lua_new(L, VL_SPECTRUM)->spectrum;
    vl_site_sets sets = read_sets(L, options, capacity);
    vl_lua_check(L, vl_spectrum_create(vl_lua_domain(L, 1), &sets, reach, out));
    return 1;
}

static const vl_spectrum *self(lua_State *L) { return vl_lua_handle(L, 1, VL_SPECTRUM, NULL)->spectrum; }

static int power(lua_State *L) {
    static const char *const names[] = {"kx", "ky", "kz"};
    int reach = vl_spectrum_max_frequency(self(L)), k[3] = {0, 0, 0};
    for (int axis = 0; axis < 3; axis++) {
        if (axis == 2 && lua_isnoneornil(L, 4)) break;
        if (axis == vl_spectrum_dim(self(L))) vl_lua_fail(L, "the spectrum is 2D, so there is no kz");
        k[axis] = (int)vl_lua_integer(L, 2 + axis, names[axis], -reach, reach);
    }
    lua_pushnumber(L, vl_spectrum_power(self(L), k));
    return 1;
}

static int radial(lua_State *L) {
    size_t count = 0;
    vl_spectrum_rings(self(L), &count);
    for (int list = 0; list < 3; list++) {
        lua_createtable(L, (int)count, 0);
        const vl_ring *rings = vl_spectrum_rings(self(L), &count);
        for (size_t k = 0; k < count; k++) {
            lua_pushnumber(L, list == 0 ? rings[k].frequency : list == 1 ? rings[k].power : rings[k].anisotropy);
            lua_rawseti(L, -2, (lua_Integer)k + 1);
        }
    }
    return 3;
}

static int max_frequency(lua_State *L) {
    lua_pushinteger(L, vl_spectrum_max_frequency(self(L)));
    return 1;
}

static int render(lua_State *L) {
    vl_image **out = &vl_lua_new(L, VL_IMAGE)->image;
    vl_lua_check(L, vl_spectrum_render(self(L), out));
    return 1;
}

static int save(lua_State *L) {
    self(L);
    vl_lua_check(L, vl_spectrum_save(self(L), vl_lua_string(L, 2, "the path")));
    return 0;
}

static int describe(lua_State *L) {
    lua_pushfstring(L, "%dD, up to frequency %d", vl_spectrum_dim(self(L)), vl_spectrum_max_frequency(self(L)));
    return 1;
}

void vl_open_analysis(lua_State *L) {
    static const luaL_Reg functions[] = {
        {"analyze", analyze}, {"pair_correlation", pair_correlation}, {"spectrum", spectrum}, {NULL, NULL}};
    static const luaL_Reg methods[] = {{"power", power},   {"radial", radial}, {"max_frequency", max_frequency},
                                       {"render", render}, {"save", save},     {NULL, NULL}};
    vl_lua_register(L, "vl.", functions);
    vl_lua_define(L, VL_SPECTRUM, methods, NULL, describe);
}
