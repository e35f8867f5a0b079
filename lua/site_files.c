// Binds the loading and saving of sites, and their pictures. sites.c registers these functions.
#include "site_files.h"

#include "picture.h"

#include <string.h>

static int load_sets(lua_State *L, const char *path, const char *columns) {
    vl_handle *all = vl_lua_new(L, VL_SITES);
    size_t capacity = 0, count = 4096, *ends = NULL;
    while (count > capacity) {
        ends = VL_SCRATCH(L, size_t, capacity = count);
        vl_handle_close(all);
        vl_lua_check(L, vl_sites_load_sets(vl_lua_context(L), path, columns, &all->sites, ends, capacity, &count));
    }
    const double *points = vl_sites_points(all->sites), *weights = vl_sites_weights(all->sites);
    int dim = vl_sites_dim(all->sites);
    lua_newtable(L);
    for (size_t k = 0, first = 0; k < count; first = ends[k++]) {
        vl_lua_check(L, vl_sites_create(vl_lua_context(L), dim, ends[k] - first, points + first * (size_t)dim,
                                        weights ? weights + first : NULL, &vl_lua_new(L, VL_SITES)->sites));
        lua_rawseti(L, -2, (lua_Integer)k + 1);
    }
    vl_handle_close(all);
    return 1;
}

int vl_lua_load_sites(lua_State *L) {
    vl_options options = vl_lua_options(L, 2, "columns set");
    const char *path = vl_lua_string(L, 1, "the path");
    const char *columns = vl_option(options, "columns") ? vl_lua_string(L, -1, "columns") : NULL;
    if (vl_option(options, "set") && lua_type(L, -1) == LUA_TSTRING && strcmp(lua_tostring(L, -1), "all") == 0)
        return load_sets(L, path, columns);
    int set = (int)vl_option_integer(options, "set", 0, 1, VL_MAX_COUNT);
    vl_lua_check(L, vl_sites_load(vl_lua_context(L), path, columns, set, &vl_lua_new(L, VL_SITES)->sites));
    return 1;
}

static void note_lost_weights(lua_State *L, const char *path) {
    vl_lua_notice(L, lua_pushfstring(L, "%s: this format leaves the weights out; .csv and .ply keep them", path));
}

int vl_lua_save_sets(lua_State *L) {
    if (vl_lua_is(L, 1, VL_SITES)) return vl_lua_save_sites(L);
    size_t count = vl_lua_list(L, 1, "the sets");
    const char *path = vl_lua_string(L, 2, "the path");
    vl_lua_options(L, 3, VL_COMPUTING_KEYS);
    if (count == 0) vl_lua_fail(L, "the list of sets is empty");
    if (!vl_lua_path_is(path, ".dat")) vl_lua_fail(L, "%s: a list of sets saves as .dat", path);
    const vl_sites **sets = VL_SCRATCH(L, const vl_sites *, count);
    bool lost = false;
    for (size_t k = 0; k < count; k++, lua_pop(L, 1)) {
        lua_rawgeti(L, 1, (lua_Integer)k + 1);
        sets[k] = vl_lua_handle(L, -1, VL_SITES, "each set")->sites;
        lost |= vl_sites_weights(sets[k]) != NULL;
    }
    vl_lua_check(L, vl_sites_save_utk(sets, count, path));
    if (lost) note_lost_weights(L, path);
    return 0;
}

static vl_picture_options picture_of(lua_State *L, int index) {
    size_t count = vl_sites_count(vl_lua_sites(L, 1));
    vl_options options = vl_lua_options(L, index, VL_PICTURE_KEYS " radius domain");
    vl_picture_options picture = vl_option_picture(options, count);
    picture.site_radius = vl_option_number(options, "radius", -1, 0, VL_MAX_PICTURE_SIDE);
    if (vl_option(options, "domain")) picture.frame = vl_lua_handle(L, -1, VL_DOMAIN, "domain")->domain;
    return picture;
}

int vl_lua_render_sites(lua_State *L) {
    vl_picture_options picture = picture_of(L, 2);
    vl_image **out = &vl_lua_new(L, VL_IMAGE)->image;
    vl_lua_check(L, vl_sites_render(vl_lua_sites(L, 1), &picture, out));
    return 1;
}

int vl_lua_save_sites(lua_State *L) {
    bool lost = vl_sites_weights(vl_lua_sites(L, 1)) != NULL;
    const char *path = vl_lua_string(L, 2, "the path");
    if (vl_is_picture_path(path)) {
        vl_picture_options picture = picture_of(L, 3);
        vl_lua_check(L, vl_sites_draw(vl_lua_sites(L, 1), &picture, path));
        return 0;
    }
    vl_options options =
        vl_lua_options(L, 3, vl_lua_path_is(path, ".txt") ? "count " VL_COMPUTING_KEYS : VL_COMPUTING_KEYS);
    vl_lua_check(L, vl_option_flag(options, "count", false) ? vl_sites_save_psa(vl_lua_sites(L, 1), path)
                                                            : vl_sites_save(vl_lua_sites(L, 1), path, &lost));
    if (lost) note_lost_weights(L, path);
    return 0;
}
