// Colours, and the options that all pictures take.
#ifndef VL_LUA_PICTURE_H
#define VL_LUA_PICTURE_H

#include "options.h"

#define VL_PICTURE_KEYS "size color background " VL_COMPUTING_KEYS

// A name, "#rrggbb[aa]", "#rgb", or a table {red, green, blue[, alpha]} from 0 to 1.
vl_color vl_lua_color(lua_State *L, int index, const char *what);

// For a picture of `count` sites. What it pushes must stay on the stack while the result is in use.
vl_picture_options vl_option_picture(vl_options options, size_t count);

#endif
