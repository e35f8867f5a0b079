// The module's state in the Lua registry, which owns the engine's context; the registration of functions; and their
// errors and notices. binding.h describes each function.
#include "binding.h"

#include "spelling.h"
#include "vorolab_private.h"

#include <stdio.h>

enum { NAME_UPVALUE = 1, MODULE_UPVALUE = 2 };

static const char module_key[] = "vorolab.module";

// This is the first of our finalizers to be set, and so the last to run.
static int close_module(lua_State *L) {
    vl_module *module = lua_touserdata(L, 1);
    vl_context_destroy(module->context);
    module->context = NULL;
    return 0;
}

vl_module *vl_module_push(lua_State *L) {
    if (lua_getfield(L, LUA_REGISTRYINDEX, module_key) == LUA_TUSERDATA) return lua_touserdata(L, -1);
    lua_pop(L, 1);
    vl_module *module = lua_newuserdatauv(L, sizeof *module, 0);
    *module = (vl_module){0};
    lua_createtable(L, 0, 1);
    lua_pushcfunction(L, close_module);
    lua_setfield(L, -2, "__gc");
    lua_setmetatable(L, -2);
    module->context = vl_context_create();
    if (!module->context) luaL_error(L, "vorolab: out of memory");
    vl_context_set_index_base(module->context, 1);
    lua_pushvalue(L, -1);
    lua_setfield(L, LUA_REGISTRYINDEX, module_key);
    return module;
}

void vl_lua_register(lua_State *L, const char *prefix, const luaL_Reg *functions) {
    for (; functions && functions->name; functions++) {
        lua_pushfstring(L, "%s%s", prefix, functions->name);
        vl_module_push(L);
        lua_pushcclosure(L, functions->func, 2);
        lua_setfield(L, -2, functions->name);
    }
}

void vl_lua_library(lua_State *L, const char *name, const luaL_Reg *functions) {
    const char *prefix = lua_pushfstring(L, "vl.%s.", name);
    luaL_getsubtable(L, -2, name);
    vl_lua_register(L, prefix, functions);
    vl_lua_guard_spelling(L, lua_pushfstring(L, "vl.%s has no function", name), -2);
    lua_pop(L, 3);
}

vl_module *vl_lua_module(lua_State *L) {
    vl_module *module = lua_touserdata(L, lua_upvalueindex(MODULE_UPVALUE));
    if (!module->context) vl_lua_fail(L, "the interpreter is closing");
    return module;
}

void vl_lua_fail(lua_State *L, const char *format, ...) {
    va_list arguments;
    luaL_checkstack(L, 5, NULL);
    luaL_where(L, 1);
    lua_pushfstring(L, "%s: ", lua_tostring(L, lua_upvalueindex(NAME_UPVALUE)));
    va_start(arguments, format);
    lua_pushvfstring(L, format, arguments);
    va_end(arguments);
    lua_concat(L, 3);
    lua_error(L);
    __builtin_unreachable();
}

void vl_lua_check(lua_State *L, vl_status status) {
    vl_context *context = vl_lua_context(L);
    for (const char *notice = vl_context_take_notice(context); notice; notice = vl_context_take_notice(context)) {
        if (status == VL_OK) vl_lua_notice(L, notice);
    }
    if (status != VL_OK) vl_lua_fail(L, "%s", vl_context_message(context));
}

void vl_lua_notice(lua_State *L, const char *text) {
    if (!vl_lua_module(L)->quiet) (void)fprintf(stderr, "vorolab: %s\n", text);
}

void *vl_lua_scratch(lua_State *L, size_t count, size_t size) {
    if (count > SIZE_MAX / 2 / size) vl_lua_fail(L, "out of memory");
    return lua_newuserdatauv(L, count * size, 0);
}
