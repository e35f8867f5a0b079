// Binds vl.diagram and the Diagram userdata: the queries of cells, and the meshes, pictures and files of a diagram.
#include "density.h"
#include "picture.h"
#include "spelling.h"

#include <float.h>

#define MESH_KEYS "shrink select " VL_COMPUTING_KEYS

static int create(lua_State *L) {
    vl_lua_domain(L, 1);
    vl_lua_sites(L, 2);
    vl_options options = vl_lua_options(L, 3, "keep " VL_DIAGRAM_KEYS);
    vl_keep keep = vl_option_keep(options);
    vl_callbacks callbacks = vl_callbacks_begin(L);
    vl_lua_source source = {.callbacks = &callbacks};
    vl_diagram_options settings = vl_option_diagram_with_density(options, &source);
    vl_diagram **out = &vl_lua_new(L, VL_DIAGRAM)->diagram;
    vl_callbacks_end(&callbacks,
                     vl_diagram_create_keeping(vl_lua_domain(L, 1), vl_lua_sites(L, 2), &settings, keep, out));
    return 1;
}

static int dim_of(const vl_diagram *diagram) { return vl_domain_dim(vl_diagram_domain(diagram)); }
static size_t cell_argument(lua_State *L, const vl_diagram *diagram) {
    return vl_lua_index(L, 2, "cell", vl_diagram_count(diagram));
}

static vl_cell_summary cell_of(lua_State *L) {
    const vl_diagram *diagram = vl_lua_diagram(L, 1);
    vl_cell_summary cell;
    vl_diagram_cell(diagram, cell_argument(L, diagram), &cell);
    return cell;
}

static vl_cell_summary cell_or_total(lua_State *L) {
    if (!lua_isnoneornil(L, 2)) return cell_of(L);
    vl_cell_summary total = {0};
    vl_diagram_totals(vl_lua_diagram(L, 1), &total.measure, &total.mass, &total.energy);
    return total;
}

static int length(lua_State *L) {
    lua_pushinteger(L, (lua_Integer)vl_diagram_count(vl_lua_diagram(L, 1)));
    return 1;
}

static int measure(lua_State *L) {
    lua_pushnumber(L, cell_or_total(L).measure);
    return 1;
}

static int mass(lua_State *L) {
    lua_pushnumber(L, cell_or_total(L).mass);
    return 1;
}

static int energy(lua_State *L) {
    lua_pushnumber(L, cell_or_total(L).energy);
    return 1;
}

static int centroid(lua_State *L) {
    vl_cell_summary cell = cell_of(L);
    if (cell.mass > 0) return vl_lua_push_coordinates(L, cell.centroid, dim_of(vl_lua_diagram(L, 1)));
    lua_pushnil(L);
    return 1;
}

static int status(lua_State *L) {
    static const char *const names[] = {"ok", "duplicate", "empty"};
    lua_pushstring(L, names[cell_of(L).status]);
    return 1;
}

static int push_sizes(lua_State *L, bool by_mass) {
    lua_createtable(L, (int)vl_diagram_count(vl_lua_diagram(L, 1)), 0);
    const vl_diagram *diagram = vl_lua_diagram(L, 1);
    for (size_t site = 0; site < vl_diagram_count(diagram); site++) {
        vl_cell_summary cell;
        vl_diagram_cell(diagram, site, &cell);
        lua_pushnumber(L, by_mass ? cell.mass : cell.measure);
        lua_rawseti(L, -2, (lua_Integer)site + 1);
    }
    return 1;
}

static int measures(lua_State *L) { return push_sizes(L, false); }
static int masses(lua_State *L) { return push_sizes(L, true); }

static int centroids(lua_State *L) {
    lua_settop(L, 1);
    vl_sites **out = &vl_lua_new(L, VL_SITES)->sites;
    vl_lua_check(L, vl_diagram_centroids(vl_lua_diagram(L, 1), out));
    return 1;
}

static int neighbors(lua_State *L) {
    vl_diagram *diagram = vl_lua_diagram(L, 1);
    const vl_facet *facets = NULL;
    size_t count = 0;
    int dim = dim_of(diagram), lists = 2;
    for (int k = 0; k < dim; k++) lists = vl_domain_periodic(vl_diagram_domain(diagram), k) ? 3 : lists;
    size_t site = cell_argument(L, diagram);
    double min_measure = 0;
    if (lua_istable(L, 3))
        min_measure = vl_option_number(vl_lua_options(L, 3, "min_measure"), "min_measure", 0, 0, DBL_MAX);
    vl_lua_check(L, vl_diagram_neighbors(diagram, site, &facets, &count));
    lua_settop(L, 2);
    for (int list = 0; list < lists; list++) lua_createtable(L, (int)count, 0);
    lua_Integer listed = 0;
    for (size_t k = 0; k < count; k++) {
        if (facets[k].measure < min_measure) continue;
        listed++;
        lua_pushinteger(L, facets[k].site + 1);
        lua_rawseti(L, 3, listed);
        lua_pushnumber(L, facets[k].measure);
        lua_rawseti(L, 4, listed);
        if (lists == 2) continue;
        lua_createtable(L, dim, 0);
        for (int axis = 0; axis < dim; axis++) {
            lua_pushinteger(L, facets[k].shift[axis]);
            lua_rawseti(L, -2, axis + 1);
        }
        lua_rawseti(L, 5, listed);
    }
    return lists;
}

static int locate(lua_State *L) {
    const vl_diagram *diagram = vl_lua_diagram(L, 1);
    double point[3];
    size_t site = 0;
    vl_lua_coordinates(L, 2, dim_of(diagram), point);
    vl_lua_check(L, vl_diagram_locate(diagram, point, &site));
    lua_pushinteger(L, (lua_Integer)site + 1);
    return 1;
}

static void set_count(lua_State *L, const char *key, int64_t value) {
    lua_pushinteger(L, value);
    lua_setfield(L, -2, key);
}

static int stats(lua_State *L) {
    vl_diagram_stats figures;
    vl_diagram_get_stats(vl_lua_diagram(L, 1), &figures);
    lua_newtable(L);
    vl_lua_push_name(L, VL_BACKEND_NAMES, (int)figures.backend);
    lua_setfield(L, -2, "backend");
    vl_lua_push_name(L, VL_ALGORITHM_NAMES, (int)figures.algorithm);
    lua_setfield(L, -2, "algorithm");
    lua_pushnumber(L, figures.seconds);
    lua_setfield(L, -2, "seconds");
    lua_pushnumber(L, figures.mass_error);
    lua_setfield(L, -2, "mass_error");
    set_count(L, "tests", figures.tests);
    set_count(L, "clips", figures.clips);
    set_count(L, "useless_clips", figures.useless_clips);
    set_count(L, "exact", figures.exact);
    set_count(L, "redone", figures.redone);
    set_count(L, "device_bytes", (int64_t)figures.device_bytes);
    set_count(L, "bytes", (int64_t)figures.bytes);
    return 1;
}

static int cell(lua_State *L) {
    int32_t site = (int32_t)cell_argument(L, vl_lua_diagram(L, 1));
    vl_mesh **out = &vl_lua_new(L, VL_MESH)->mesh;
    vl_lua_check(L, vl_diagram_mesh(vl_lua_diagram(L, 1), &site, 1, 0, out));
    return 1;
}

// The sites that the value on top of the stack selects: a list of indices, or a function of the index.
static int32_t *selection(lua_State *L, size_t sites, size_t *count) {
    int value = lua_gettop(L);
    if (lua_istable(L, value)) return vl_lua_site_list(L, value, "select", sites, count);
    if (!lua_isfunction(L, value)) vl_lua_reject(L, value, "select", "a list of indices or a function");
    int32_t *chosen = VL_SCRATCH(L, int32_t, sites);
    for (size_t site = 0; site < sites; site++) {
        lua_pushvalue(L, value);
        lua_pushinteger(L, (lua_Integer)site + 1);
        lua_call(L, 1, 1);
        if (lua_toboolean(L, -1)) chosen[(*count)++] = (int32_t)site;
        lua_pop(L, 1);
    }
    return chosen;
}

typedef struct chosen_cells {
    const int32_t *sites; // or NULL for all
    size_t count;
    double shrink;
} chosen_cells;

static chosen_cells cells_of(vl_options options) {
    size_t sites = vl_diagram_count(vl_lua_diagram(options.L, 1));
    chosen_cells cells = {NULL, 0, vl_option_number(options, "shrink", 0, 0, 1)};
    vl_option_threads(options);
    if (vl_option(options, "select")) cells.sites = selection(options.L, sites, &cells.count);
    return cells;
}

static int mesh(lua_State *L) {
    chosen_cells cells = cells_of(vl_lua_options(L, 2, MESH_KEYS));
    vl_mesh **out = &vl_lua_new(L, VL_MESH)->mesh;
    vl_lua_check(L, vl_diagram_mesh(vl_lua_diagram(L, 1), cells.sites, cells.count, cells.shrink, out));
    return 1;
}

static int dual(lua_State *L) {
    vl_option_threads(vl_lua_options(L, 2, VL_COMPUTING_KEYS));
    vl_mesh **out = &vl_lua_new(L, VL_MESH)->mesh;
    vl_lua_check(L, vl_diagram_dual(vl_lua_diagram(L, 1), out));
    return 1;
}

static vl_picture_options picture_of(lua_State *L, int index) {
    size_t count = vl_diagram_count(vl_lua_diagram(L, 1));
    vl_options options =
        vl_lua_options(L, index, "sites edges outline weights dual shrink select cut " VL_PICTURE_KEYS);
    vl_picture_options picture = vl_option_picture(options, count);
    chosen_cells cells = cells_of(options);
    picture.selection = cells.sites;
    picture.selection_count = cells.count;
    picture.shrink = cells.shrink;
    picture.site_radius = vl_option_mark(options, "sites");
    picture.edge_width = vl_option_mark(options, "edges");
    picture.outline_width = vl_option_mark(options, "outline");
    if (picture.outline_width < 0 && vl_option(options, "outline")) picture.outline_width = picture.width / 500.0;
    picture.weights = vl_option_flag(options, "weights", false);
    picture.dual = vl_option_flag(options, "dual", false);
    vl_option_cut(options, &picture);
    return picture;
}

static int render(lua_State *L) {
    vl_picture_options picture = picture_of(L, 2);
    vl_image **out = &vl_lua_new(L, VL_IMAGE)->image;
    vl_lua_check(L, vl_diagram_render(vl_lua_diagram(L, 1), &picture, out));
    return 1;
}

static int save(lua_State *L) {
    vl_lua_diagram(L, 1);
    const char *path = vl_lua_string(L, 2, "the path");
    if (vl_is_picture_path(path)) {
        vl_picture_options picture = picture_of(L, 3);
        vl_lua_check(L, vl_diagram_draw(vl_lua_diagram(L, 1), &picture, path));
    } else if (vl_is_mesh_path(path)) {
        chosen_cells cells = cells_of(vl_lua_options(L, 3, MESH_KEYS));
        vl_lua_check(L, vl_diagram_save_mesh(vl_lua_diagram(L, 1), cells.sites, cells.count, cells.shrink, path));
    } else if (vl_lua_path_is(path, ".csv")) {
        vl_option_threads(vl_lua_options(L, 3, VL_COMPUTING_KEYS));
        vl_lua_check(L, vl_diagram_save_table(vl_lua_diagram(L, 1), path));
    } else {
        vl_lua_fail(L, "%s: unknown extension: use .png, .svg, .pdf, .obj, .ply, .off, .stl, .vtu, .geojson or .csv",
                    path);
    }
    return 0;
}

static int describe(lua_State *L) {
    const vl_diagram *diagram = vl_lua_diagram(L, 1);
    lua_pushfstring(L, "%I cells in %dD", (lua_Integer)vl_diagram_count(diagram), dim_of(diagram));
    return 1;
}

void vl_open_diagram(lua_State *L) {
    static const luaL_Reg functions[] = {{"diagram", create}, {NULL, NULL}};
    static const luaL_Reg methods[] = {{"measure", measure},
                                       {"mass", mass},
                                       {"energy", energy},
                                       {"centroid", centroid},
                                       {"status", status},
                                       {"measures", measures},
                                       {"masses", masses},
                                       {"centroids", centroids},
                                       {"neighbors", neighbors},
                                       {"locate", locate},
                                       {"stats", stats},
                                       {"cell", cell},
                                       {"mesh", mesh},
                                       {"dual", dual},
                                       {"render", render},
                                       {"save", save},
                                       {NULL, NULL}};
    static const luaL_Reg operators[] = {{"__len", length}, {NULL, NULL}};
    vl_lua_register(L, "vl.", functions);
    vl_lua_define(L, VL_DIAGRAM, methods, operators, describe);
}
