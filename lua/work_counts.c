// Gives the tests the counts of a diagram's work that its stats leave out. The function is in the private table, and is
// no part of the library's interface.
#include "binding.h"
#include "vorolab_private.h"

// Takes a diagram, and returns a table of its counts by name.
static int work_counts(lua_State *L) {
    lua_settop(L, 1);
    lua_newtable(L);
    for (int number = 0;; number++) {
        int64_t count;
        // The diagram is fetched each time, since filling the table may run a finalizer that closes it.
        const char *name = vl_diagram_work_count(vl_lua_diagram(L, 1), number, &count);
        if (!name) return 1;
        lua_pushinteger(L, count);
        lua_setfield(L, -2, name);
    }
}

void vl_open_work_counts(lua_State *L) {
    static const luaL_Reg functions[] = {{"work_counts", work_counts}, {NULL, NULL}};
    vl_lua_register(L, "vl.", functions);
}
