// Binds the functions of vl.sites that sample a domain: random sites, grids, low-discrepancy sequences and Poisson
// disks.
#include "density.h"

static int push_grid(lua_State *L, vl_sampling sampling) {
    vl_sites **out = &vl_lua_new(L, VL_SITES)->sites;
    vl_lua_check(L, vl_sites_grid(vl_lua_domain(L, 1), &sampling, out));
    return 1;
}

static size_t count_argument(lua_State *L) {
    return (size_t)vl_lua_integer(L, 2, "the number of sites", 0, VL_MAX_COUNT);
}

typedef enum pattern { HALTON = VL_HALTON, SOBOL = VL_SOBOL, R2 = VL_R2, RANDOM, POISSON } pattern;

static int push_pattern(lua_State *L, pattern kind) {
    vl_lua_domain(L, 1);
    vl_options options = vl_lua_options(
        L, 3, kind == POISSON ? "radius density seed " VL_COMPUTING_KEYS : "density seed " VL_COMPUTING_KEYS);
    vl_sampling sampling = {.threads = vl_option_threads(options), .scramble = vl_option(options, "seed")};
    sampling.radius = vl_option_number(options, "radius", 0, VL_MIN_EXTENT, VL_MAX_COORDINATE);
    if (sampling.radius == 0) sampling.count = count_argument(L);
    if (sampling.radius > 0 && !lua_isnil(L, 2)) vl_lua_fail(L, "with a radius, the number of sites must be nil");
    vl_callbacks callbacks = vl_callbacks_begin(L);
    vl_lua_source source = {.callbacks = &callbacks};
    sampling.density = vl_option_density(options, &source);
    if (kind >= RANDOM || sampling.scramble) sampling.seed = vl_option_seed(options);
    vl_sites **out = &vl_lua_new(L, VL_SITES)->sites;
    vl_domain *domain = vl_lua_domain(L, 1);
    vl_callbacks_end(&callbacks, kind == RANDOM    ? vl_sites_random(domain, &sampling, out)
                                 : kind == POISSON ? vl_sites_poisson_disk(domain, &sampling, out)
                                                   : vl_sites_sequence(domain, (vl_sequence)kind, &sampling, out));
    return 1;
}

static int random_sites(lua_State *L) { return push_pattern(L, RANDOM); }
static int poisson_disk(lua_State *L) { return push_pattern(L, POISSON); }
static int halton(lua_State *L) { return push_pattern(L, HALTON); }
static int sobol(lua_State *L) { return push_pattern(L, SOBOL); }
static int r2(lua_State *L) { return push_pattern(L, R2); }

// The second argument is a count of sites, or a list of counts along the axes.
static vl_sampling grid_arguments(lua_State *L, vl_options options) {
    int dim = vl_domain_dim(vl_lua_domain(L, 1));
    vl_sampling sampling = {.threads = vl_option_threads(options)};
    if (!lua_istable(L, 2)) {
        sampling.count = count_argument(L);
        return sampling;
    }
    if (vl_lua_list(L, 2, "the shape") != (size_t)dim)
        vl_lua_fail(L, "the shape needs a count for each of the %d axes", dim);
    for (int k = 0; k < dim; k++) {
        lua_rawgeti(L, 2, k + 1);
        sampling.shape[k] = (size_t)vl_lua_integer(L, -1, "each count of the shape", 1, VL_MAX_COUNT);
    }
    return sampling;
}

static int grid(lua_State *L) {
    vl_options options = vl_lua_options(L, 3, "seed " VL_COMPUTING_KEYS); // so that samplers are interchangeable
    return push_grid(L, grid_arguments(L, options));
}

static int jittered(lua_State *L) {
    vl_options options = vl_lua_options(L, 3, "jitter seed " VL_COMPUTING_KEYS);
    vl_sampling sampling = grid_arguments(L, options);
    sampling.jitter = vl_option_number(options, "jitter", 1, 0, 1);
    sampling.seed = vl_option_seed(options);
    return push_grid(L, sampling);
}

void vl_open_patterns(lua_State *L) {
    static const luaL_Reg functions[] = {
        {"random", random_sites}, {"grid", grid}, {"jittered", jittered},         {"halton", halton},
        {"sobol", sobol},         {"r2", r2},     {"poisson_disk", poisson_disk}, {NULL, NULL}};
    vl_lua_library(L, "sites", functions);
}
