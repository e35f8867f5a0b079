// Binds the Mesh userdata, which diagrams and vl.remesh return.
#include "picture.h"

#include <math.h>

static const vl_mesh *self(lua_State *L) { return vl_lua_handle(L, 1, VL_MESH, NULL)->mesh; }

static int counts(lua_State *L) {
    const vl_mesh *mesh = self(L);
    lua_pushinteger(L, (lua_Integer)vl_mesh_vertex_count(mesh));
    lua_pushinteger(L, (lua_Integer)vl_mesh_face_count(mesh));
    return 2;
}

static int vertex(lua_State *L) {
    const vl_mesh *mesh = self(L);
    return vl_lua_push_coordinates(L, vl_mesh_vertex(mesh, vl_lua_index(L, 2, "vertex", vl_mesh_vertex_count(mesh))),
                                   vl_mesh_dim(mesh));
}

static int face(lua_State *L) {
    const vl_mesh *mesh = self(L);
    size_t size = 0;
    int32_t site = 0;
    const int32_t *corners = vl_mesh_face(mesh, vl_lua_index(L, 2, "face", vl_mesh_face_count(mesh)), &size, &site);
    lua_createtable(L, (int)size, 0);
    for (size_t k = 0; k < size; k++) {
        lua_pushinteger(L, corners[k] + 1);
        lua_rawseti(L, -2, (lua_Integer)k + 1);
    }
    if (site < 0) return 1;
    lua_pushinteger(L, site + 1);
    return 2;
}

#define SET(push, name) (push(L, q.name), lua_setfield(L, -2, #name))

static void push_figure(lua_State *L, double value) {
    if (isnan(value)) {
        lua_pushnil(L);
    } else {
        lua_pushnumber(L, value);
    }
}

static int quality(lua_State *L) {
    vl_quality q;
    vl_lua_check(L, vl_mesh_quality(self(L), &q));
    lua_newtable(L);
    SET(push_figure, min_angle);
    SET(push_figure, max_angle);
    SET(push_figure, mean_min_angle);
    SET(push_figure, min_quality);
    SET(push_figure, mean_quality);
    SET(push_figure, area);
    SET(push_figure, volume);
    SET(lua_pushinteger, vertices);
    SET(lua_pushinteger, edges);
    SET(lua_pushinteger, faces);
    SET(lua_pushinteger, euler);
    SET(lua_pushinteger, components);
    SET(lua_pushinteger, boundaries);
    if (q.manifold) SET(lua_pushinteger, genus);
    SET(lua_pushboolean, manifold);
    SET(lua_pushboolean, closed);
    SET(lua_pushboolean, oriented);
    return 1;
}

static vl_picture_options picture_of(lua_State *L, int index) {
    size_t count = vl_mesh_site_count(self(L));
    vl_options options = vl_lua_options(L, index, "edges " VL_PICTURE_KEYS);
    vl_picture_options picture = vl_option_picture(options, count);
    picture.edge_width = vl_option_mark(options, "edges");
    return picture;
}

static int render(lua_State *L) {
    vl_picture_options picture = picture_of(L, 2);
    vl_image **out = &vl_lua_new(L, VL_IMAGE)->image;
    vl_lua_check(L, vl_mesh_render(self(L), &picture, out));
    return 1;
}

static int save(lua_State *L) {
    self(L);
    const char *path = vl_lua_string(L, 2, "the path");
    if (vl_is_picture_path(path)) {
        vl_picture_options picture = picture_of(L, 3);
        vl_lua_check(L, vl_mesh_draw(self(L), &picture, path));
    } else {
        vl_lua_check(L, vl_mesh_save(self(L), path));
    }
    return 0;
}

static int describe(lua_State *L) {
    counts(L);
    lua_pushfstring(L, "%I vertices, %I %s", lua_tointeger(L, -2), lua_tointeger(L, -1),
                    vl_mesh_has_tetrahedra(self(L)) ? "tetrahedra" : "faces");
    return 1;
}

void vl_open_mesh(lua_State *L) {
    static const luaL_Reg methods[] = {{"counts", counts}, {"vertex", vertex}, {"face", face}, {"quality", quality},
                                       {"render", render}, {"save", save},     {NULL, NULL}};
    vl_lua_define(L, VL_MESH, methods, NULL, describe);
}
