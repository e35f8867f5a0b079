// The Mesh userdata.
#include "arguments.h"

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
    lua_pushinteger(L, site + 1);
    return 2;
}

static int save(lua_State *L) {
    const vl_mesh *mesh = self(L);
    vl_lua_check(L, vl_mesh_save(mesh, vl_lua_string(L, 2, "the path")));
    return 0;
}

static int describe(lua_State *L) {
    counts(L);
    lua_pushfstring(L, "%I vertices, %I faces", lua_tointeger(L, -2), lua_tointeger(L, -1));
    return 1;
}

void vl_open_mesh(lua_State *L) {
    static const luaL_Reg methods[] = {
        {"counts", counts}, {"vertex", vertex}, {"face", face}, {"save", save}, {NULL, NULL}};
    vl_lua_define(L, VL_MESH, methods, NULL, describe);
}
