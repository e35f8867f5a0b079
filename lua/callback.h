// Runs Lua while engine frames are on the C stack. An error waits until the engine has unwound.
#ifndef VL_LUA_CALLBACK_H
#define VL_LUA_CALLBACK_H

#include "binding.h"

typedef struct vl_callbacks {
    lua_State *L;
    int error; // the index on the stack that keeps the first error
    bool failed;
} vl_callbacks;

// Pushes what it needs, which must stay on the stack.
vl_callbacks vl_callbacks_begin(lua_State *L);

// Pushes `function` with the upvalues of the running binding, so that it can use binding.h. Returns its place.
int vl_callbacks_push(lua_State *L, lua_CFunction function);

// Calls the function below its `arguments` on the stack. False if it raised an error.
bool vl_callbacks_call(vl_callbacks *callbacks, int arguments);

// Raises a callback's error, or else the engine's.
void vl_callbacks_end(const vl_callbacks *callbacks, vl_status status);

// As lua_call with one result, but an error carries its traceback as it would from a callback.
void vl_lua_call_traced(lua_State *L, int arguments);

#endif
