// Colours, and how a picture's options give one to each site.
#ifndef VL_LUA_COLORS_H
#define VL_LUA_COLORS_H

#include "options.h"

#define VL_COLOR_KEYS "color palette colormap range bar"

// A name, "#rrggbb[aa]", "#rgb", or a table {red, green, blue[, alpha]} from 0 to 1.
vl_color vl_lua_color(lua_State *L, int index, const char *what);

// Sets the colours and the bar for the `count` sites of the first argument. What it pushes must stay on the stack.
void vl_option_colors(vl_options options, size_t count, vl_picture_options *picture);

#endif
