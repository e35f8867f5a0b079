// What the prompt needs of the terminal: whether there is one, and calls that Ctrl-C ends without ending the program.
#include "host.h"
#include "interrupt.h"

#include <unistd.h>

// Takes a function and a message handler, and returns the message if the call fails: "interrupted" after Ctrl-C.
static int protect(lua_State *L) {
    lua_settop(L, 2);
    lua_pushvalue(L, 1);
    vl_interrupt_arm(L, vl_lua_context(L), true);
    bool fine = lua_pcall(L, 0, 0, 2) == LUA_OK, stopped = vl_interrupt_clear();
    if (stopped) lua_pushliteral(L, "interrupted");
    return stopped || !fine;
}

static int is_terminal(lua_State *L) {
    lua_pushboolean(L, isatty(STDIN_FILENO) && isatty(STDOUT_FILENO));
    return 1;
}

void vl_open_terminal(lua_State *L) {
    static const luaL_Reg functions[] = {{"protect", protect}, {"is_terminal", is_terminal}, {NULL, NULL}};
    vl_lua_register(L, "", functions);
}
