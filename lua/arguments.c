// Checks and converts the values that scripts pass: numbers, strings, indices, points and lists. arguments.h describes
// each function.
#include "arguments.h"

#include <string.h>
#include <strings.h>

const char *vl_lua_show(lua_State *L, int index) {
    index = lua_absindex(L, index);
    switch (lua_type(L, index)) {
    case LUA_TNONE:
    case LUA_TNIL: return lua_pushliteral(L, "nil");
    case LUA_TBOOLEAN:
    case LUA_TNUMBER: return luaL_tolstring(L, index, NULL);
    case LUA_TSTRING:
        if (lua_rawlen(L, index) > 40) return lua_pushliteral(L, "a string");
        return lua_pushfstring(L, "the string '%s'", lua_tostring(L, index));
    default:
        if (luaL_getmetafield(L, index, "__name") == LUA_TSTRING) return lua_tostring(L, -1);
        return lua_pushfstring(L, "a %s", luaL_typename(L, index));
    }
}

void vl_lua_reject(lua_State *L, int index, const char *what, const char *wanted) {
    vl_lua_fail(L, "%s must be %s, not %s", what, wanted, vl_lua_show(L, index));
}

double vl_lua_number(lua_State *L, int index, const char *what) {
    if (lua_type(L, index) != LUA_TNUMBER) vl_lua_reject(L, index, what, "a number");
    return lua_tonumber(L, index);
}

static bool is_between(lua_State *L, int index, lua_Integer least, lua_Integer most) {
    int whole = 0;
    lua_Integer value = lua_type(L, index) == LUA_TNUMBER ? lua_tointegerx(L, index, &whole) : 0;
    return whole && value >= least && value <= most;
}

lua_Integer vl_lua_integer(lua_State *L, int index, const char *what, lua_Integer least, lua_Integer most) {
    if (is_between(L, index, least, most)) return lua_tointeger(L, index);
    const char *found = vl_lua_show(L, index);
    if (least == LUA_MININTEGER) vl_lua_fail(L, "%s must be a whole number, not %s", what, found);
    vl_lua_fail(L, "%s must be a whole number from %I to the limit of %I, not %s", what, least, most, found);
}

const char *vl_lua_string(lua_State *L, int index, const char *what) {
    if (lua_type(L, index) != LUA_TSTRING) vl_lua_reject(L, index, what, "a string");
    const char *text = lua_tostring(L, index);
    if (strlen(text) != lua_rawlen(L, index)) vl_lua_fail(L, "%s holds a zero byte", what);
    return text;
}

const char *vl_lua_text(lua_State *L, int index, const char *what) {
    const char *text = vl_lua_string(L, index, what);
    for (const unsigned char *at = (const unsigned char *)text; *at;) {
        int more = *at < 0x80 ? 0 : *at < 0xC2 || *at > 0xF4 ? -1 : *at < 0xE0 ? 1 : *at < 0xF0 ? 2 : 3;
        for (at++; more > 0 && (*at & 0xC0) == 0x80; more--) at++;
        if (more != 0) vl_lua_fail(L, "%s must be text in UTF-8", what);
    }
    return text;
}

void vl_lua_function(lua_State *L, int index, const char *what) {
    if (!lua_isfunction(L, index)) vl_lua_reject(L, index, what, "a function");
}

size_t vl_lua_index(lua_State *L, int index, const char *noun, size_t count) {
    if (is_between(L, index, 1, (lua_Integer)count)) return (size_t)lua_tointeger(L, index) - 1;
    const char *found = vl_lua_show(L, index);
    vl_lua_fail(L, "%s index out of range: expected a whole number from 1 to %I, not %s", noun, (lua_Integer)count,
                found);
}

size_t vl_lua_list(lua_State *L, int index, const char *what) {
    index = lua_absindex(L, index);
    if (!lua_istable(L, index)) vl_lua_reject(L, index, what, "a list");
    size_t length = lua_rawlen(L, index);
    if (length > VL_MAX_COUNT) vl_lua_fail(L, "%s is longer than the limit of %d", what, VL_MAX_COUNT);
    // With a gap or a 0-based list, the length operator would drop entries without a word.
    for (lua_pushnil(L); lua_next(L, index); lua_pop(L, 1)) {
        bool stray = lua_type(L, -2) == LUA_TNUMBER ? !is_between(L, -2, 1, (lua_Integer)length) : length == 0;
        if (stray)
            vl_lua_fail(L, "%s must be a list from index 1 without gaps, but has %s as a key", what,
                        vl_lua_show(L, -2));
    }
    return length;
}

void vl_lua_coordinates(lua_State *L, int first, int dim, double *point) {
    static const char *const axes[] = {"x", "y", "z"};
    if (lua_istable(L, first)) vl_lua_fail(L, "give the point as %d separate numbers, not as a table", dim);
    for (int k = 0; k < dim && k < 3; k++) point[k] = vl_lua_number(L, first + k, axes[k]);
    if (!lua_isnoneornil(L, first + dim)) vl_lua_fail(L, "a point here has %d coordinates, but more were given", dim);
}

int vl_lua_push_coordinates(lua_State *L, const double *point, int dim) {
    for (int k = 0; k < dim; k++) lua_pushnumber(L, point[k]);
    return dim;
}

// Reads a point, or returns 0.
static int read_point(lua_State *L, int index, int dim, double *point) {
    size_t length = lua_istable(L, index) ? lua_rawlen(L, index) : 0;
    if (dim ? length != (size_t)dim : length != 2 && length != 3) return 0;
    for (size_t k = 0; k < length; k++) {
        bool number = lua_rawgeti(L, index, (lua_Integer)k + 1) == LUA_TNUMBER;
        point[k] = lua_tonumber(L, -1);
        lua_pop(L, 1);
        if (!number) return 0;
    }
    return (int)length;
}

int vl_lua_point(lua_State *L, int index, const char *what, int dim, double *point) {
    index = lua_absindex(L, index);
    int found = read_point(L, index, dim, point);
    if (found) return found;
    if (!lua_istable(L, index))
        vl_lua_reject(L, index, what, dim == 2 ? "a table {x, y}" : dim ? "a table {x, y, z}" : "a table {x, y[, z]}");
    lua_Integer length = (lua_Integer)lua_rawlen(L, index);
    for (int k = 1; k <= length && k <= 3; k++) {
        const char *name = lua_pushfstring(L, "coordinate %d of %s", k, what);
        lua_rawgeti(L, index, k);
        vl_lua_number(L, -1, name);
    }
    vl_lua_fail(L, "%s has %I coordinates, but the dimension must be %s", what, length,
                dim == 2 ? "2"
                : dim    ? "3"
                         : "2 or 3");
}

void vl_lua_push_list(lua_State *L, const double *values, size_t count) {
    lua_createtable(L, (int)count, 0);
    for (size_t k = 0; k < count; k++) {
        lua_pushnumber(L, values[k]);
        lua_rawseti(L, -2, (lua_Integer)k + 1);
    }
}

int vl_lua_read_points(lua_State *L, int index, const char *noun, size_t count, int dim, double *points) {
    index = lua_absindex(L, index);
    int entry = lua_gettop(L) + 1;
    for (size_t k = 0; k < count; k++, points += dim) {
        lua_rawgeti(L, index, (lua_Integer)k + 1);
        int found = read_point(L, entry, dim, points);
        dim =
            found ? found : vl_lua_point(L, entry, lua_pushfstring(L, "%s %I", noun, (lua_Integer)k + 1), dim, points);
        lua_pop(L, 1);
    }
    return dim;
}

double *vl_lua_numbers(lua_State *L, int index, const char *what, size_t count, const char *owner) {
    index = lua_absindex(L, index);
    size_t length = vl_lua_list(L, index, what);
    if (length != count) {
        vl_lua_fail(L, "%s has %I entries, but needs %I: one per %s", what, (lua_Integer)length, (lua_Integer)count,
                    owner);
    }
    double *values = VL_SCRATCH(L, double, count);
    for (size_t k = 0; k < count; k++) {
        if (lua_rawgeti(L, index, (lua_Integer)k + 1) != LUA_TNUMBER) {
            vl_lua_reject(L, -2, lua_pushfstring(L, "entry %I of %s", (lua_Integer)k + 1, what), "a number");
        }
        values[k] = lua_tonumber(L, -1);
        lua_pop(L, 1);
    }
    return values;
}

int32_t *vl_lua_site_list(lua_State *L, int index, const char *what, size_t sites, size_t *count) {
    index = lua_absindex(L, index);
    *count = vl_lua_list(L, index, what);
    int32_t *list = VL_SCRATCH(L, int32_t, *count);
    for (size_t k = 0; k < *count; k++) {
        lua_rawgeti(L, index, (lua_Integer)k + 1);
        list[k] = (int32_t)vl_lua_index(L, -1, what, sites);
        lua_pop(L, 1);
    }
    return list;
}

bool vl_lua_path_is(const char *path, const char *extension) {
    const char *dot = strrchr(path, '.');
    return dot && strcasecmp(dot, extension) == 0;
}
