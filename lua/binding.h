// What the bindings share: the module's state, errors, and the handles that stand for engine objects.
//
// Any function here may raise a Lua error. Tables are read without their metamethods, so that no script runs, and
// closes an object, between the check of an argument and its use.
#ifndef VL_LUA_BINDING_H
#define VL_LUA_BINDING_H

#include "vorolab.h"

#include <lauxlib.h>
#include <lua.h>

// In the registry: the table through which the C and Lua parts of the library call each other.
#define VL_PRIVATE_KEY "vorolab.private"

// One for each Lua state.
typedef struct vl_module {
    vl_context *context;
    vl_backend backend;
    bool quiet;
    const char *gpu_obstacle; // the latest reason for not using the GPU that a notice gave
    size_t collect_at;        // engine bytes at which the collector runs
} vl_module;

// Pushes the module's userdata, which it makes if need be.
vl_module *vl_module_push(lua_State *L);

// Adds functions to the table on top of the stack. Only they can use what follows, since it reads their upvalues.
void vl_lua_register(lua_State *L, const char *prefix, const luaL_Reg *functions);

// Adds the table `name` with these functions to the table on top of the stack.
void vl_lua_library(lua_State *L, const char *name, const luaL_Reg *functions);

vl_module *vl_lua_module(lua_State *L);
static inline vl_context *vl_lua_context(lua_State *L) { return vl_lua_module(L)->context; }

// Raises "script:line: function: message". The format is that of lua_pushfstring.
_Noreturn void vl_lua_fail(lua_State *L, const char *format, ...);

// Prints the engine's notices if the status is VL_OK, and otherwise drops them and raises the engine's message.
void vl_lua_check(lua_State *L, vl_status status);

// A line on standard error, unless the run is quiet.
void vl_lua_notice(lua_State *L, const char *text);

// Pushes a buffer that the collector frees.
void *vl_lua_scratch(lua_State *L, size_t count, size_t size);
#define VL_SCRATCH(L, type, count) ((type *)vl_lua_scratch(L, count, sizeof(type)))

typedef enum vl_type { VL_DOMAIN, VL_SITES, VL_DIAGRAM, VL_MESH, VL_IMAGE, VL_DENSITY, VL_SPECTRUM } vl_type;

// The pointer is NULL until the object exists, and again once it is closed.
typedef struct vl_handle {
    vl_type type;
    union {
        vl_domain *domain;
        vl_sites *sites;
        vl_diagram *diagram;
        vl_mesh *mesh;
        vl_image *image;
        vl_density *density;
        vl_spectrum *spectrum;
    };
    bool function; // an open Density without a pointer
} vl_handle;

// Makes the type's metatable. Both lists get closing added. `describe` pushes the text that follows the type's name.
void vl_lua_define(lua_State *L, vl_type type, const luaL_Reg *methods, const luaL_Reg *metamethods,
                   lua_CFunction describe);

// Pushes an empty handle for the engine to fill. It may run finalizers, so fetch the arguments' objects afterwards.
vl_handle *vl_lua_new(lua_State *L, vl_type type);

// The open handle at `index`. `what` names it in an error, or is NULL for an argument.
vl_handle *vl_lua_handle(lua_State *L, int index, vl_type type, const char *what);
bool vl_lua_is(lua_State *L, int index, vl_type type);
void vl_handle_close(vl_handle *handle);

static inline vl_domain *vl_lua_domain(lua_State *L, int index) {
    return vl_lua_handle(L, index, VL_DOMAIN, NULL)->domain;
}
static inline vl_sites *vl_lua_sites(lua_State *L, int index) { return vl_lua_handle(L, index, VL_SITES, NULL)->sites; }
static inline vl_diagram *vl_lua_diagram(lua_State *L, int index) {
    return vl_lua_handle(L, index, VL_DIAGRAM, NULL)->diagram;
}

// Each adds its part to the module's table, which is on top of the stack.
void vl_open_domain(lua_State *L);
void vl_open_sites(lua_State *L);
void vl_open_patterns(lua_State *L);
void vl_open_diagram(lua_State *L);
void vl_open_mesh(lua_State *L);
void vl_open_image(lua_State *L);
void vl_open_density(lua_State *L);
void vl_open_optimisers(lua_State *L);
void vl_open_analysis(lua_State *L);

// The same for the private table.
void vl_open_page(lua_State *L);
void vl_open_system(lua_State *L);
void vl_open_work_counts(lua_State *L);

__attribute__((visibility("default"))) int luaopen_vorolab(lua_State *L);

#endif
