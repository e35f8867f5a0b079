// Reads the options that the pictures of diagrams, sites and meshes share.
#ifndef VL_LUA_PICTURE_H
#define VL_LUA_PICTURE_H

#include "colors.h"

#define VL_PICTURE_KEYS "size background camera " VL_COLOR_KEYS " " VL_COMPUTING_KEYS

// For a picture of `count` sites. What it pushes must stay on the stack while the result is in use.
vl_picture_options vl_option_picture(vl_options options, size_t count);

// A size in pixels, where false is 0, and true or nothing leaves it to the engine.
double vl_option_mark(vl_options options, const char *key);

void vl_option_cut(vl_options options, vl_picture_options *picture);

#endif
