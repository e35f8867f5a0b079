// Reads the optional last table of a call. Lists of names are separated by single spaces.
#ifndef VL_LUA_OPTIONS_H
#define VL_LUA_OPTIONS_H

#include "arguments.h"

#define VL_COMPUTING_KEYS "backend threads"
#define VL_DIAGRAM_KEYS "density accuracy algorithm precision " VL_COMPUTING_KEYS
#define VL_ALGORITHM_NAMES "auto point-in-cell propagation knn"
#define VL_BACKEND_NAMES "auto cpu cuda"

// The metatable of an optimiser's report. A report in place of options is ignored, so that calls can nest as in
// vl.diagram(domain, vl.cvt(domain, sites)).
#define VL_REPORT_KEY "vorolab.Report"

typedef struct vl_options {
    lua_State *L;
    int index; // 0 without a table
} vl_options;

// Refuses any key but these, and any later argument. Leaves `index` values on the stack.
vl_options vl_lua_options(lua_State *L, int index, const char *keys);

// Pushes the value if there is one.
bool vl_option(vl_options options, const char *key);

bool vl_option_flag(vl_options options, const char *key, bool otherwise);
double vl_option_number(vl_options options, const char *key, double otherwise, double least, double most);
lua_Integer vl_option_integer(vl_options options, const char *key, lua_Integer otherwise, lua_Integer least,
                              lua_Integer most);
int vl_option_choice(vl_options options, const char *key, int otherwise, const char *names); // the place of the name

int vl_option_threads(vl_options options); // also checks `backend`
vl_backend vl_option_backend(vl_options options);
vl_keep vl_option_keep(vl_options options);
uint64_t vl_option_seed(vl_options options);              // or the next of the run's stream
vl_diagram_options vl_option_diagram(vl_options options); // VL_DIAGRAM_KEYS, but for the density

#endif
