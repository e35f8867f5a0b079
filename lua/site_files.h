// The bindings that load sites from files, and save them as files and pictures, for sites.c to register.
#ifndef VL_LUA_SITE_FILES_H
#define VL_LUA_SITE_FILES_H

#include "binding.h"

int vl_lua_load_sites(lua_State *L);
int vl_lua_save_sets(lua_State *L);
int vl_lua_save_sites(lua_State *L);
int vl_lua_render_sites(lua_State *L);

#endif
