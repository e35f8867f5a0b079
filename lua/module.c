// luaopen_vorolab, the entry point both of the module and of the program, and the functions that concern the whole run:
// vl.clock, vl.seed, vl.devices and vl.configure.
#include "embedded.h"
#include "options.h"
#include "spelling.h"
#include "stay_loaded.h"

#define SIMD_NAMES "plain avx2 avx512"

static int get_clock(lua_State *L) {
    lua_pushnumber(L, vl_clock());
    return 1;
}

static int seed(lua_State *L) {
    vl_context_seed(vl_lua_context(L), (uint64_t)vl_lua_integer(L, 1, "the seed", LUA_MININTEGER, LUA_MAXINTEGER));
    return 0;
}

static void add_device(lua_State *L, const char *backend, const char *name) {
    lua_createtable(L, 0, 2);
    lua_pushstring(L, backend);
    lua_setfield(L, -2, "backend");
    lua_pushstring(L, name);
    lua_setfield(L, -2, "name");
    lua_rawseti(L, -2, (lua_Integer)lua_rawlen(L, -2) + 1);
}

static int devices(lua_State *L) {
    vl_context *context = vl_lua_context(L);
    const char *cpu = lua_pushfstring(L, "%d threads, %s", vl_context_threads(context, 0), vl_context_simd(context));
    char gpu[256];
    lua_newtable(L);
    add_device(L, "cpu", cpu);
    if (vl_gpu_name(context, gpu, sizeof gpu) == VL_OK) add_device(L, "cuda", gpu);
    return 1;
}

static int configure(lua_State *L) {
    vl_module *module = vl_lua_module(L);
    vl_options options = vl_lua_options(L, 1, VL_COMPUTING_KEYS " quiet simd");
    int threads = vl_option_threads(options), limit = vl_option_choice(options, "simd", -1, SIMD_NAMES);
    module->quiet = vl_option_flag(options, "quiet", module->quiet);
    module->backend = vl_option_backend(options);
    if (threads) vl_lua_check(L, vl_context_set_threads(module->context, threads));
    if (limit >= 0) {
        vl_lua_push_name(L, SIMD_NAMES, limit);
        vl_lua_check(L, vl_context_limit_simd(module->context, lua_tostring(L, -1)));
    }
    lua_createtable(L, 0, 4);
    vl_lua_push_name(L, VL_BACKEND_NAMES, (int)module->backend);
    lua_setfield(L, -2, "backend");
    lua_pushinteger(L, vl_context_threads(module->context, 0));
    lua_setfield(L, -2, "threads");
    lua_pushboolean(L, module->quiet);
    lua_setfield(L, -2, "quiet");
    lua_pushstring(L, vl_context_simd(module->context));
    lua_setfield(L, -2, "simd");
    return 1;
}

static int nearest(lua_State *L) {
    vl_lua_push_nearest(L, vl_lua_string(L, 1, "the names"), luaL_checkstring(L, 2));
    return 1;
}

static int notice(lua_State *L) {
    vl_lua_notice(L, luaL_checkstring(L, 1));
    return 0;
}

// Runs the part of the library that is written in Lua. It gets the module, the private helpers, and its own files.
static void run_library(lua_State *L) {
    static const luaL_Reg helpers[] = {{"nearest", nearest}, {"notice", notice}, {NULL, NULL}};
    int module = lua_gettop(L);
    vl_push_embedded(L, vl_library_files);
    lua_getfield(L, -1, "init");
    if (luaL_loadbufferx(L, lua_tostring(L, -1), lua_rawlen(L, -1), "=vorolab.init", "t") != LUA_OK) lua_error(L);
    lua_pushvalue(L, module);
    luaL_getsubtable(L, LUA_REGISTRYINDEX, VL_PRIVATE_KEY);
    vl_lua_register(L, "vl.", helpers);
    vl_open_page(L);
    vl_open_system(L);
    vl_open_work_counts(L);
    vl_push_embedded(L, vl_type_files);
    lua_getfield(L, -1, "vorolab");
    lua_setfield(L, -3, "annotations");
    lua_pop(L, 1);
    lua_pushvalue(L, module + 1);
    lua_call(L, 3, 0);
    lua_settop(L, module);
}

int luaopen_vorolab(lua_State *L) {
    static const luaL_Reg functions[] = {
        {"clock", get_clock}, {"seed", seed}, {"devices", devices}, {"configure", configure}, {NULL, NULL}};
    luaL_checkversion(L);
    vl_stay_loaded(); // OpenMP's idle threads outlive the Lua state
    lua_newtable(L);
    vl_lua_register(L, "vl.", functions);
    lua_pushstring(L, vl_version());
    lua_setfield(L, -2, "version");
    vl_open_domain(L);
    vl_open_sites(L);
    vl_open_patterns(L);
    vl_open_diagram(L);
    vl_open_mesh(L);
    vl_open_image(L);
    vl_open_density(L);
    vl_open_optimisers(L);
    vl_open_analysis(L);
    run_library(L);
    vl_lua_guard_spelling(L, "vl has no function", -1);
    return 1;
}
