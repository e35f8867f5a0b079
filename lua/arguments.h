// Reads values from the stack. `what` names a value in an error. Indices from scripts become 0-based here.
#ifndef VL_LUA_ARGUMENTS_H
#define VL_LUA_ARGUMENTS_H

#include "binding.h"

// Pushes a short text for any value.
const char *vl_lua_show(lua_State *L, int index);

// Raises "`what` must be `wanted`, not the value".
_Noreturn void vl_lua_reject(lua_State *L, int index, const char *what, const char *wanted);

double vl_lua_number(lua_State *L, int index, const char *what);
lua_Integer vl_lua_integer(lua_State *L, int index, const char *what, lua_Integer least, lua_Integer most);
const char *vl_lua_string(lua_State *L, int index, const char *what); // without zero bytes
const char *vl_lua_text(lua_State *L, int index, const char *what);   // and in UTF-8
void vl_lua_function(lua_State *L, int index, const char *what);

// One of `count` things that are each called a `noun`.
size_t vl_lua_index(lua_State *L, int index, const char *noun, size_t count);

// The length of a table that is a list.
size_t vl_lua_list(lua_State *L, int index, const char *what);

// A point given as the `dim` last values on the stack, starting at `first`.
void vl_lua_coordinates(lua_State *L, int first, int dim, double *point);
int vl_lua_push_coordinates(lua_State *L, const double *point, int dim); // returns `dim`

// A point given as a table. Returns its dimension, which must be `dim` unless that is 0.
int vl_lua_point(lua_State *L, int index, const char *what, int dim, double *point);
void vl_lua_push_list(lua_State *L, const double *values, size_t count);

// Reads `count` points of a list, each called a `noun`, into `points`, which has space for 3 coordinates each.
int vl_lua_read_points(lua_State *L, int index, const char *noun, size_t count, int dim, double *points);

// These push their buffer. The numbers must be `count`, one per `owner`.
double *vl_lua_numbers(lua_State *L, int index, const char *what, size_t count, const char *owner);
int32_t *vl_lua_site_list(lua_State *L, int index, const char *what, size_t sites, size_t *count);

bool vl_lua_path_is(const char *path, const char *extension); // with its dot, in either case

#endif
