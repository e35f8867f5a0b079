// Finds what a misspelt name was meant to be.
#ifndef VL_LUA_SPELLING_H
#define VL_LUA_SPELLING_H

#include "binding.h"

// `names` are separated by single spaces. Returns the place of `word` among them, or -1.
int vl_name_place(const char *names, const char *word);

// Pushes the name at a place.
void vl_lua_push_name(lua_State *L, const char *names, int place);

// Pushes the name that is nearest to `word`, and returns how many edits away it is.
size_t vl_lua_push_nearest(lua_State *L, const char *names, const char *word);

// Makes it an error to read a key that the table at `index` lacks but nearly has. Other keys stay nil, so that a script
// can ask whether a function exists.
void vl_lua_guard_spelling(lua_State *L, const char *complaint, int index);

#endif
