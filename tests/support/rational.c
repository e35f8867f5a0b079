// A Lua module of exact fractions over GMP, for the brute-force oracle. Operands may be plain numbers.
#include <gmp.h>
#include <lauxlib.h>

__attribute__((visibility("default"))) int luaopen_rational(lua_State *L);

static mpq_ptr push(lua_State *L) {
    mpq_ptr value = lua_newuserdatauv(L, sizeof(mpq_t), 0);
    mpq_init(value);
    lua_pushvalue(L, lua_upvalueindex(1));
    lua_setmetatable(L, -2);
    return value;
}

static mpq_ptr operand(lua_State *L, int index) {
    if (lua_type(L, index) == LUA_TUSERDATA) return lua_touserdata(L, index);
    double number = luaL_checknumber(L, index);
    mpq_ptr value = push(L);
    mpq_set_d(value, number);
    return value;
}

static int combine(lua_State *L, void (*operation)(mpq_ptr, mpq_srcptr, mpq_srcptr)) {
    mpq_ptr a = operand(L, 1), b = operand(L, 2);
    operation(push(L), a, b);
    return 1;
}

static int add(lua_State *L) { return combine(L, mpq_add); }
static int subtract(lua_State *L) { return combine(L, mpq_sub); }
static int multiply(lua_State *L) { return combine(L, mpq_mul); }
static int divide(lua_State *L) { return combine(L, mpq_div); }

static int create(lua_State *L) {
    lua_settop(L, 1);
    operand(L, 1);
    return 1;
}

static int sign(lua_State *L) {
    mpq_ptr value = operand(L, 1);
    lua_pushinteger(L, mpq_sgn(value));
    return 1;
}

static int to_float(lua_State *L) {
    lua_pushnumber(L, mpq_get_d(operand(L, 1)));
    return 1;
}

static int release(lua_State *L) {
    mpq_clear(lua_touserdata(L, 1));
    return 0;
}

int luaopen_rational(lua_State *L) {
    static const luaL_Reg functions[] = {{"__add", add},    {"__sub", subtract}, {"__mul", multiply},
                                         {"__div", divide}, {"__gc", release},   {"new", create},
                                         {"sign", sign},    {"float", to_float}, {NULL, NULL}};
    lua_newtable(L);
    lua_pushvalue(L, -1);
    luaL_setfuncs(L, functions, 1);
    return 1;
}
