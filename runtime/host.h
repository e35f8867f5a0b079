// What the program's Lua files need of C. Each function adds its part to the table on top of the stack.
#ifndef VL_RUNTIME_HOST_H
#define VL_RUNTIME_HOST_H

#include "binding.h"

void vl_open_line_editor(lua_State *L); // only with VL_HAVE_LIBEDIT
void vl_open_terminal(lua_State *L);
void vl_open_watch(lua_State *L);

#endif
