// Reads a call's table of options, and refuses keys that the call does not know. options.h describes each function.
#include "options.h"

#include "spelling.h"

static _Noreturn void reject_name(lua_State *L, const char *kind, const char *word, const char *names) {
    vl_lua_push_nearest(L, names, word);
    const char *nearest = lua_tostring(L, -1);
    vl_lua_fail(L, "unknown %s '%s' (did you mean '%s'? Known: %s)", kind, word, nearest,
                luaL_gsub(L, names, " ", ", "));
}

static bool is_report(lua_State *L, int index) {
    if (!lua_getmetatable(L, index)) return false;
    luaL_getmetatable(L, VL_REPORT_KEY);
    bool same = lua_rawequal(L, -1, -2);
    lua_pop(L, 2);
    return same;
}

vl_options vl_lua_options(lua_State *L, int index, const char *keys) {
    for (int extra = index + 1; extra <= lua_gettop(L); extra++) {
        if (!lua_isnil(L, extra)) vl_lua_fail(L, "too many arguments: options go in one last table");
    }
    lua_settop(L, index);
    if (lua_isnil(L, index) || is_report(L, index)) return (vl_options){L, 0};
    if (!lua_istable(L, index)) vl_lua_reject(L, index, "the options", "a table");
    for (lua_pushnil(L); lua_next(L, index); lua_pop(L, 1)) {
        if (lua_type(L, -2) != LUA_TSTRING) {
            vl_lua_fail(L, "options need names, as in {name = value} (known: %s)", luaL_gsub(L, keys, " ", ", "));
        }
        const char *key = vl_lua_string(L, -2, "an option's name");
        if (vl_name_place(keys, key) < 0) reject_name(L, "option", key, keys);
    }
    return (vl_options){L, index};
}

bool vl_option(vl_options options, const char *key) {
    if (!options.index) return false;
    luaL_checkstack(options.L, LUA_MINSTACK, NULL);
    lua_pushstring(options.L, key);
    if (lua_rawget(options.L, options.index) != LUA_TNIL) return true;
    lua_pop(options.L, 1);
    return false;
}

bool vl_option_flag(vl_options options, const char *key, bool otherwise) {
    if (!vl_option(options, key)) return otherwise;
    if (!lua_isboolean(options.L, -1)) vl_lua_reject(options.L, -1, key, "true or false");
    bool flag = lua_toboolean(options.L, -1);
    lua_pop(options.L, 1);
    return flag;
}

double vl_option_number(vl_options options, const char *key, double otherwise, double least, double most) {
    if (!vl_option(options, key)) return otherwise;
    lua_State *L = options.L;
    double value = vl_lua_number(L, -1, key);
    if (!(value >= least && value <= most)) vl_lua_reject(L, -2, key, lua_pushfstring(L, "from %f to %f", least, most));
    lua_pop(L, 1);
    return value;
}

lua_Integer vl_option_integer(vl_options options, const char *key, lua_Integer otherwise, lua_Integer least,
                              lua_Integer most) {
    if (!vl_option(options, key)) return otherwise;
    lua_Integer value = vl_lua_integer(options.L, -1, key, least, most);
    lua_pop(options.L, 1);
    return value;
}

int vl_option_choice(vl_options options, const char *key, int otherwise, const char *names) {
    if (!vl_option(options, key)) return otherwise;
    const char *word = vl_lua_string(options.L, -1, key);
    int place = vl_name_place(names, word);
    if (place < 0) reject_name(options.L, key, word, names);
    lua_pop(options.L, 1);
    return place;
}

vl_backend vl_option_backend(vl_options options) {
    return (vl_backend)vl_option_choice(options, "backend", (int)vl_lua_module(options.L)->backend, VL_BACKEND_NAMES);
}

vl_keep vl_option_keep(vl_options options) {
    static const vl_keep by_place[] = {VL_KEEP_FACETS, VL_KEEP_CELLS};
    int place = vl_option_choice(options, "keep", -1, "facets cells");
    return place < 0 ? VL_KEEP_NOTHING : by_place[place];
}

int vl_option_threads(vl_options options) {
    vl_option_backend(options);
    return (int)vl_option_integer(options, "threads", 0, 1, VL_MAX_THREADS);
}

uint64_t vl_option_seed(vl_options options) {
    if (!vl_option(options, "seed")) return vl_context_draw_seed(vl_lua_context(options.L));
    lua_pop(options.L, 1);
    return (uint64_t)vl_option_integer(options, "seed", 0, LUA_MININTEGER, LUA_MAXINTEGER);
}

vl_diagram_options vl_option_diagram(vl_options options) {
    vl_diagram_options diagram = {.backend = vl_option_backend(options), .threads = vl_option_threads(options)};
    diagram.algorithm = (vl_algorithm)vl_option_choice(options, "algorithm", VL_AUTO_ALGORITHM, VL_ALGORITHM_NAMES);
    diagram.accuracy = vl_option_number(options, "accuracy", 0, 1e-14, 1);
    diagram.single = vl_option_choice(options, "precision", 0, "double single") == 1;
    return diagram;
}
