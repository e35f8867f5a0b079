// Keeps a Lua module in memory after its state has closed, for code that still runs then.
#ifndef VL_LUA_STAY_LOADED_H
#define VL_LUA_STAY_LOADED_H

#include <dlfcn.h>

// Opens the shared object that holds this code once more, and never closes it. Within a program this does nothing.
static inline void vl_stay_loaded(void) {
    static const char here = 0;
    Dl_info info;
    if (dladdr(&here, &info) && info.dli_fname) (void)dlopen(info.dli_fname, RTLD_LAZY | RTLD_NOLOAD | RTLD_NODELETE);
}

#endif
