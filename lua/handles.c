// Handles: the userdata that stand for engine objects. This file makes, checks, closes and prints them, and runs Lua's
// collector when the memory behind them has grown.
#include "arguments.h"
#include "spelling.h"

enum { LEAST_TO_COLLECT = 48 << 20 };

static const struct {
    const char *key, *name, *prefix, *phrase;
} types[] = {[VL_DOMAIN] = {"vorolab.Domain", "Domain", "domain:", "a Domain"},
             [VL_SITES] = {"vorolab.Sites", "Sites", "sites:", "Sites"},
             [VL_DIAGRAM] = {"vorolab.Diagram", "Diagram", "diagram:", "a Diagram"},
             [VL_MESH] = {"vorolab.Mesh", "Mesh", "mesh:", "a Mesh"},
             [VL_IMAGE] = {"vorolab.Image", "Image", "image:", "an Image"},
             [VL_DENSITY] = {"vorolab.Density", "Density", "density:", "a Density"},
             [VL_SPECTRUM] = {"vorolab.Spectrum", "Spectrum", "spectrum:", "a Spectrum"}};

// The members of the union are all pointers to structs, so any of them tells.
static bool is_open(const vl_handle *handle) { return handle->domain || handle->function; }

void vl_handle_close(vl_handle *handle) {
    switch (handle->type) {
    case VL_DOMAIN: vl_domain_destroy(handle->domain); break;
    case VL_SITES: vl_sites_destroy(handle->sites); break;
    case VL_DIAGRAM: vl_diagram_destroy(handle->diagram); break;
    case VL_MESH: vl_mesh_destroy(handle->mesh); break;
    case VL_IMAGE: vl_image_destroy(handle->image); break;
    case VL_DENSITY: vl_density_destroy(handle->density); break;
    case VL_SPECTRUM: vl_spectrum_destroy(handle->spectrum); break;
    }
    *handle = (vl_handle){.type = handle->type};
}

static vl_handle *any_handle(lua_State *L) {
    for (size_t type = 0; type < sizeof types / sizeof *types; type++) {
        if (vl_lua_is(L, 1, (vl_type)type)) return lua_touserdata(L, 1);
    }
    vl_lua_fail(L, "call it with a colon, on the object");
}

static int close_handle(lua_State *L) {
    vl_handle_close(any_handle(L));
    return 0;
}

static int to_string(lua_State *L) {
    const vl_handle *handle = any_handle(L);
    if (is_open(handle)) {
        luaL_callmeta(L, 1, "describe");
    } else {
        lua_pushliteral(L, "closed");
    }
    lua_pushfstring(L, "%s (%s)", types[handle->type].name, lua_tostring(L, -1));
    return 1;
}

void vl_lua_define(lua_State *L, vl_type type, const luaL_Reg *methods, const luaL_Reg *metamethods,
                   lua_CFunction describe) {
    const luaL_Reg life[] = {{"__gc", close_handle},
                             {"__close", close_handle},
                             {"__tostring", to_string},
                             {"describe", describe},
                             {NULL, NULL}};
    const luaL_Reg closing[] = {{"close", close_handle}, {NULL, NULL}};
    luaL_newmetatable(L, types[type].key);
    vl_lua_register(L, types[type].prefix, life);
    vl_lua_register(L, types[type].prefix, metamethods);
    lua_pushstring(L, types[type].name);
    lua_setfield(L, -2, "__name");
    lua_newtable(L);
    vl_lua_register(L, types[type].prefix, closing);
    vl_lua_register(L, types[type].prefix, methods);
    vl_lua_guard_spelling(L, lua_pushfstring(L, "%s has no method", types[type].name), -2);
    lua_pop(L, 1);
    lua_setfield(L, -2, "__index");
    lua_pop(L, 1);
}

// The collector sees only the handles, so it is run whenever the engine's bytes have doubled. Lua's own bytes count
// too, since they set the cost of a collection.
static void collect_if_due(lua_State *L) {
    vl_module *module = vl_lua_module(L);
    size_t bytes = vl_context_bytes(module->context);
    if (bytes < LEAST_TO_COLLECT || bytes < module->collect_at || lua_gc(L, LUA_GCISRUNNING) != 1) return;
    lua_gc(L, LUA_GCCOLLECT);
    module->collect_at = 2 * vl_context_bytes(module->context) + (size_t)lua_gc(L, LUA_GCCOUNT) * 1024;
}

vl_handle *vl_lua_new(lua_State *L, vl_type type) {
    collect_if_due(L);
    vl_handle *handle = lua_newuserdatauv(L, sizeof *handle, 1);
    *handle = (vl_handle){.type = type};
    luaL_setmetatable(L, types[type].key);
    return handle;
}

bool vl_lua_is(lua_State *L, int index, vl_type type) { return luaL_testudata(L, index, types[type].key) != NULL; }

vl_handle *vl_lua_handle(lua_State *L, int index, vl_type type, const char *what) {
    vl_handle *handle = luaL_testudata(L, index, types[type].key);
    if (handle && is_open(handle)) return handle;
    if (handle) vl_lua_fail(L, "the %s object is closed", types[type].name);
    const char *found = vl_lua_show(L, index);
    if (!what && index == 1 && lua_tostring(L, lua_upvalueindex(1))[0] != 'v') {
        vl_lua_fail(L, "expected %s, not %s; call methods with a colon", types[type].phrase, found);
    }
    vl_lua_fail(L, "%s must be %s, not %s", what ? what : lua_pushfstring(L, "argument %d", index), types[type].phrase,
                found);
}
