// Protected calls of Lua from within the engine. A Lua error is a longjmp, which would skip the engine's cleanup, so it
// is caught here and raised again once the engine has returned.
#include "callback.h"

#include <string.h>

// The callback's frames are gone by the time that its error is raised again, so their traceback is added to the message
// now.
static int add_traceback(lua_State *L) {
    if (lua_type(L, 1) == LUA_TSTRING && !strstr(lua_tostring(L, 1), "\nstack traceback:"))
        luaL_traceback(L, L, lua_tostring(L, 1), 1);
    return 1;
}

vl_callbacks vl_callbacks_begin(lua_State *L) {
    luaL_checkstack(L, 2 * LUA_MINSTACK, NULL);
    lua_pushcfunction(L, add_traceback);
    lua_pushnil(L);
    return (vl_callbacks){L, lua_gettop(L), false};
}

int vl_callbacks_push(lua_State *L, lua_CFunction function) {
    lua_pushvalue(L, lua_upvalueindex(1));
    lua_pushvalue(L, lua_upvalueindex(2));
    lua_pushcclosure(L, function, 2);
    return lua_gettop(L);
}

bool vl_callbacks_call(vl_callbacks *callbacks, int arguments) {
    if (lua_pcall(callbacks->L, arguments, 0, callbacks->error - 1) == LUA_OK) return true;
    lua_replace(callbacks->L, callbacks->error);
    callbacks->failed = true;
    return false;
}

void vl_callbacks_end(const vl_callbacks *callbacks, vl_status status) {
    if (callbacks->failed) {
        lua_pushvalue(callbacks->L, callbacks->error);
        lua_error(callbacks->L);
    }
    vl_lua_check(callbacks->L, status);
}

void vl_lua_call_traced(lua_State *L, int arguments) {
    int handler = lua_gettop(L) - arguments;
    lua_pushcfunction(L, add_traceback);
    lua_insert(L, handler);
    if (lua_pcall(L, arguments, 1, handler) != LUA_OK) lua_error(L);
    lua_remove(L, handler);
}
