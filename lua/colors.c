// Reads colours, palettes and colour maps, and turns a picture's `color` option into one colour for each site and,
// where those stand for values, a colour bar.
#include "colors.h"

#include "spelling.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define MAP_NAMES "viridis magma coolwarm gray"
#define FIGURE_NAMES "measure mass energy weight valence"

static const struct {
    const char *name, *code;
} named_colors[] = {{"black", "#000"},     {"white", "#fff"},           {"gray", "#808080"}, {"grey", "#808080"},
                    {"red", "#f00"},       {"green", "#008000"},        {"blue", "#00f"},    {"yellow", "#ff0"},
                    {"orange", "#ffa500"}, {"purple", "#800080"},       {"cyan", "#0ff"},    {"magenta", "#f0f"},
                    {"none", "#00000000"}, {"transparent", "#00000000"}};

static bool parse_color(const char *text, double *channels) {
    for (size_t k = 0; k < sizeof named_colors / sizeof *named_colors; k++) {
        if (strcmp(text, named_colors[k].name) == 0) text = named_colors[k].code;
    }
    if (text[0] != '#') return false;
    size_t digits = strspn(++text, "0123456789abcdefABCDEF"), width = digits == 3 ? 1 : 2;
    if (text[digits] || (digits != 3 && digits != 6 && digits != 8)) return false;
    for (size_t k = 0; k * width < digits; k++) {
        char pair[3] = {text[k * width], text[k * width + width - 1], 0};
        channels[k] = (double)strtol(pair, NULL, 16) / 255;
    }
    return true;
}

static bool read_channels(lua_State *L, int index, double *channels) {
    size_t count = lua_istable(L, index) ? lua_rawlen(L, index) : 0;
    bool valid = count == 3 || count == 4;
    for (size_t k = 0; valid && k < count; k++) {
        channels[k] = lua_rawgeti(L, index, (lua_Integer)k + 1) == LUA_TNUMBER ? lua_tonumber(L, -1) : -1;
        valid = channels[k] >= 0 && channels[k] <= 1;
        lua_pop(L, 1);
    }
    return valid;
}

vl_color vl_lua_color(lua_State *L, int index, const char *what) {
    double channels[4] = {0, 0, 0, 1};
    if (!(lua_type(L, index) == LUA_TSTRING ? parse_color(lua_tostring(L, index), channels)
                                            : read_channels(L, index, channels))) {
        vl_lua_reject(L, index, what,
                      "a colour: a name such as 'white', '#rrggbb', or {red, green, blue[, alpha]} from 0 to 1");
    }
    return (vl_color){channels[0], channels[1], channels[2], channels[3]};
}

// A list of colours, or the name of a map. Viridis and magma are by Smith and van der Walt, and coolwarm by Moreland.
static vl_color *read_list(vl_options options, const char *key, size_t *count) {
    static const char maps[][9][8] = {
        {"#440154", "#472d7b", "#3b528b", "#2c728e", "#21918c", "#28ae80", "#5ec962", "#addc30", "#fde725"},
        {"#000004", "#1c1044", "#4f127b", "#812581", "#b5367a", "#e55064", "#fb8761", "#fec287", "#fcfdbf"},
        {"#3b4cc0", "#6282ea", "#8db0fe", "#b8d0f9", "#dddddd", "#f5c4ad", "#f49a7b", "#de604d", "#b40426"},
        {"#000000", "#202020", "#404040", "#606060", "#808080", "#9f9f9f", "#bfbfbf", "#dfdfdf", "#ffffff"}};
    lua_State *L = options.L;
    int list = vl_option(options, key) && lua_istable(L, -1) ? lua_gettop(L) : 0;
    int map = list ? 0 : vl_option_choice(options, key, 0, MAP_NAMES);
    *count = list ? vl_lua_list(L, list, key) : 9;
    if (*count < 2) vl_lua_fail(L, "%s needs at least two colours", key);
    vl_color *colors = VL_SCRATCH(L, vl_color, *count);
    for (size_t k = 0; k < *count; k++, lua_pop(L, 1)) {
        if (list) lua_rawgeti(L, list, (lua_Integer)k + 1);
        if (!list) lua_pushstring(L, maps[map][k]);
        colors[k] = vl_lua_color(L, -1, "each colour");
    }
    return colors;
}

static vl_color blend(const vl_color_bar *bar, double value) {
    if (isnan(value)) return (vl_color){0.8, 0.8, 0.8, 1};
    double place = fmin(fmax((value - bar->low) / (bar->high - bar->low), 0), 1) * (double)(bar->count - 1);
    const vl_color *a = &bar->stops[(size_t)fmin(place, (double)bar->count - 2)], *b = a + 1;
    double t = place - (double)(a - bar->stops), s = 1 - t;
    return (vl_color){s * a->red + t * b->red, s * a->green + t * b->green, s * a->blue + t * b->blue,
                      s * a->alpha + t * b->alpha};
}

static void set_range(vl_options options, const vl_color *values, size_t count, vl_color_bar *bar) {
    bar->low = INFINITY;
    bar->high = -INFINITY;
    for (size_t k = 0; k < count; k++) {
        if (!(fabs(values[k].red) < 1e300)) continue;
        bar->low = fmin(bar->low, values[k].red);
        bar->high = fmax(bar->high, values[k].red);
    }
    if (bar->low > bar->high) bar->low = bar->high = 0;
    // Values that differ only by rounding get one colour.
    if (bar->high - bar->low <= 1e-9 * fabs(bar->high) + 1e-300) {
        double margin = fabs(bar->high) > 1e-290 ? 0.1 * fabs(bar->high) : 1;
        bar->low -= margin;
        bar->high += margin;
    }
    if (!vl_option(options, "range")) return;
    const double *range = vl_lua_numbers(options.L, -1, "range", 2, "end");
    if (!(range[0] < range[1] && isfinite(range[1] - range[0]))) vl_lua_fail(options.L, "range must be {low, high}");
    bar->low = range[0];
    bar->high = range[1];
}

// Replaces values by their colours in the colour map, and sets the bar. Each value arrives in the red of its colour.
static void map_values(vl_options options, vl_color *colors, size_t count, const char *label,
                       vl_picture_options *picture) {
    lua_State *L = options.L;
    vl_color_bar *bar = VL_SCRATCH(L, vl_color_bar, 1);
    bar->stops = read_list(options, "colormap", &bar->count);
    set_range(options, colors, count, bar);
    for (size_t k = 0; k < count; k++) colors[k] = blend(bar, colors[k].red);
    bool labelled = vl_option(options, "bar") && !lua_isboolean(L, -1);
    bar->label = labelled ? vl_lua_text(L, -1, "bar") : label;
    picture->bar = labelled || vl_option_flag(options, "bar", true) ? bar : NULL;
}

static void read_figure(lua_State *L, int figure, vl_color *colors) {
    vl_diagram *diagram = vl_lua_diagram(L, 1);
    for (size_t site = 0; site < vl_diagram_count(diagram); site++) {
        const vl_facet *facets = NULL;
        size_t valence = 0;
        vl_cell_summary cell;
        vl_diagram_cell(diagram, site, &cell);
        if (figure == 4) vl_lua_check(L, vl_diagram_neighbors(diagram, site, &facets, &valence));
        const double figures[] = {cell.measure, cell.mass, cell.energy, cell.weight, (double)valence};
        colors[site].red = cell.status == VL_CELL_OK ? figures[figure] : NAN;
    }
}

// Reads a colour or a value for each site, from a list or a function. Returns whether they are values.
static bool read_entries(lua_State *L, int source, vl_color *colors, size_t count) {
    bool numbers = false;
    if (lua_istable(L, source) && vl_lua_list(L, source, "color") != count)
        vl_lua_fail(L, "color needs one entry for each of the %I sites", (lua_Integer)count);
    for (size_t k = 0; k < count; k++, lua_pop(L, 1)) {
        if (lua_istable(L, source)) {
            lua_rawgeti(L, source, (lua_Integer)k + 1);
        } else {
            lua_pushvalue(L, source);
            lua_pushinteger(L, (lua_Integer)k + 1);
            lua_call(L, 1, 1);
        }
        if (k == 0) numbers = lua_type(L, -1) == LUA_TNUMBER;
        colors[k] = numbers ? (vl_color){vl_lua_number(L, -1, "each value of color"), 0, 0, 1}
                            : vl_lua_color(L, -1, "each color");
    }
    return numbers;
}

static void use_palette(vl_options options, size_t count, vl_picture_options *picture) {
    size_t size = 0;
    const vl_color *palette = read_list(options, "palette", &size);
    vl_color *colors = VL_SCRATCH(options.L, vl_color, count);
    for (uint64_t k = 0, hash = 1; k < count; k++) {
        hash = hash * 6364136223846793005U + 1442695040888963407U;
        colors[k] = palette[(hash >> 33) % size];
    }
    picture->colors = colors;
    picture->color_count = count;
}

// Three or four numbers are one colour, unless they could be values and a map or a range says that they are.
static bool is_one_color(vl_options options, int source, size_t count) {
    lua_State *L = options.L;
    double channels[4];
    if (!lua_istable(L, source)) return !lua_isfunction(L, source) && !vl_lua_is(L, source, VL_IMAGE);
    if (lua_rawlen(L, source) != count) return lua_rawlen(L, source) <= 4 && lua_rawgeti(L, source, 1) == LUA_TNUMBER;
    return read_channels(L, source, channels) && !vl_option(options, "colormap") && !vl_option(options, "range");
}

void vl_option_colors(vl_options options, size_t count, vl_picture_options *picture) {
    lua_State *L = options.L;
    if (!vl_option(options, "color")) {
        if (count > 0 && vl_option(options, "palette")) use_palette(options, count, picture);
        return;
    }
    int source = lua_gettop(L);
    const char *name = lua_type(L, source) == LUA_TSTRING ? lua_tostring(L, source) : NULL;
    int figure = name && vl_lua_is(L, 1, VL_DIAGRAM) ? vl_name_place(FIGURE_NAMES, name) : -1;
    bool one = figure < 0 && is_one_color(options, source, count);
    vl_color *colors = VL_SCRATCH(L, vl_color, picture->color_count = one ? 1 : count);
    picture->colors = picture->color_count ? colors : NULL;
    if (one) {
        colors[0] = vl_lua_color(L, source, "color");
    } else if (vl_lua_is(L, source, VL_IMAGE)) {
        if (!vl_lua_is(L, 1, VL_DIAGRAM)) vl_lua_fail(L, "only a diagram takes its colours from an image");
        vl_lua_check(
            L, vl_diagram_mosaic(vl_lua_diagram(L, 1), vl_lua_handle(L, source, VL_IMAGE, "color")->image, colors));
    } else if (figure >= 0) {
        read_figure(L, figure, colors);
        map_values(options, colors, count, name, picture);
    } else if (read_entries(L, source, colors, count)) {
        map_values(options, colors, count, NULL, picture);
    }
}
