// How a computing call gets its density.
#ifndef VL_LUA_DENSITY_H
#define VL_LUA_DENSITY_H

#include "callback.h"
#include "options.h"

// A Lua function that could not be compiled, as the engine calls it.
typedef struct vl_lua_source {
    vl_source source;
    vl_callbacks *callbacks;
    int batch, function; // indices on the stack
    int dim;
    const double *const *coordinates;
    size_t count;
    double *values;
} vl_lua_source;

// The `density` option for the domain that is the first argument, or NULL. It lasts while what this pushes stays on the
// stack, whatever scripts close. `source` must last as long, and needs only its `callbacks` set.
vl_density *vl_option_density(vl_options options, vl_lua_source *source);

// All options of VL_DIAGRAM_KEYS, with the density as above. Gives a notice if they keep the work from a GPU that was
// asked for.
vl_diagram_options vl_option_diagram_with_density(vl_options options, vl_lua_source *source);

// Pushes the compiled form of the function at `index` for use on the domain at `domain`, or on any if that is 0.
// Where there is none it says why, once, and returns NULL.
vl_density *vl_lua_compile(lua_State *L, int index, int domain);

#endif
