// The vorolab program: makes a Lua state with the module in it, and leaves the command line to cli.lua.
#include "embedded.h"
#include "host.h"
#include "interrupt.h"

#include <lualib.h>
#include <signal.h>
#include <stdio.h>

extern const vl_embedded vl_host_files[], vl_script_files[];

// Takes the arguments as a pointer and a count, and returns the exit status.
static int run(lua_State *L) {
    char **argv = lua_touserdata(L, 1);
    lua_Integer argc = lua_tointeger(L, 2);
    luaL_openlibs(L);
    luaL_getsubtable(L, LUA_REGISTRYINDEX, LUA_PRELOAD_TABLE);
    lua_pushcfunction(L, luaopen_vorolab);
    lua_setfield(L, -2, "vorolab");
    vl_interrupt_arm(L, vl_module_push(L)->context, false);
    // Then a write past a limit on file size fails like any other.
    (void)signal(SIGXFSZ, SIG_IGN);

    vl_push_embedded(L, vl_host_files);
    lua_getfield(L, -1, "cli");
    if (luaL_loadbufferx(L, lua_tostring(L, -1), lua_rawlen(L, -1), "=vorolab.cli", "t") != LUA_OK) lua_error(L);
    lua_newtable(L);
    for (lua_Integer k = 0; k < argc; k++) {
        lua_pushstring(L, argv[k]);
        lua_rawseti(L, -2, k);
    }
    vl_push_embedded(L, vl_script_files);
    luaL_getsubtable(L, LUA_REGISTRYINDEX, VL_PRIVATE_KEY);
    vl_push_embedded(L, vl_host_files);
    lua_newtable(L);
#ifdef VL_HAVE_LIBEDIT
    vl_open_line_editor(L);
#endif
    vl_open_terminal(L);
    vl_open_watch(L);
    lua_call(L, 5, 1);
    return 1;
}

int main(int argc, char **argv) {
    lua_State *L = luaL_newstate();
    if (!L) {
        (void)fputs("vorolab: out of memory\n", stderr);
        return 1;
    }
    vl_termination_arm();
    lua_pushcfunction(L, run);
    lua_pushlightuserdata(L, argv);
    lua_pushinteger(L, argc);
    bool ran = lua_pcall(L, 2, 1, 0) == LUA_OK;
    int status = ran ? (int)lua_tointeger(L, -1) : 1;
    bool interrupted = vl_interrupt_clear();
    if (interrupted || !ran) (void)fprintf(stderr, "vorolab: %s\n", interrupted ? "interrupted" : lua_tostring(L, -1));
    vl_termination_forget_context();
    lua_close(L);
    if ((fflush(stdout) != 0 || ferror(stdout)) && status == 0) {
        (void)fputs("vorolab: cannot write to standard output\n", stderr);
        status = 1;
    }
    return interrupted ? VL_EXIT_INTERRUPTED : status;
}
