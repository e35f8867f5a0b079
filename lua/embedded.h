// Lua files that the build puts into the binary (embed.cmake).
#ifndef VL_LUA_EMBEDDED_H
#define VL_LUA_EMBEDDED_H

#include <lua.h>

// A list ends with a NULL name.
typedef struct vl_embedded {
    const char *name; // without folder or extension
    const unsigned char *text;
    size_t size;
} vl_embedded;

extern const vl_embedded vl_library_files[], vl_type_files[];

// Pushes a table from names to texts.
static inline void vl_push_embedded(lua_State *L, const vl_embedded *files) {
    lua_newtable(L);
    for (; files->name; files++) {
        lua_pushlstring(L, (const char *)files->text, files->size);
        lua_setfield(L, -2, files->name);
    }
}

#endif
