#include "picture.h"

#include <stdlib.h>
#include <string.h>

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

static void read_size(lua_State *L, vl_picture_options *picture) {
    if (!lua_istable(L, -1)) {
        picture->width = (int)vl_lua_integer(L, -1, "size", 1, VL_MAX_PICTURE_SIDE);
        return;
    }
    lua_rawgeti(L, -1, 1);
    lua_rawgeti(L, -2, 2);
    picture->width = (int)vl_lua_integer(L, -2, "the width in size", 1, VL_MAX_PICTURE_SIDE);
    picture->height = (int)vl_lua_integer(L, -1, "the height in size", 1, VL_MAX_PICTURE_SIDE);
}

// One colour, a list of one per site, or a function of the site's index.
static void read_colors(lua_State *L, size_t count, vl_picture_options *picture) {
    int value = lua_gettop(L);
    bool function = lua_isfunction(L, value), list = lua_istable(L, value) && lua_rawgeti(L, value, 1) != LUA_TNUMBER;
    if (list && vl_lua_list(L, value, "color") != count)
        vl_lua_fail(L, "color needs one entry for each of the %I sites", (lua_Integer)count);
    picture->color_count = function || list ? count : 1;
    vl_color *colors = VL_SCRATCH(L, vl_color, picture->color_count);
    for (size_t k = 0; k < picture->color_count; k++) {
        if (list) {
            lua_rawgeti(L, value, (lua_Integer)k + 1);
        } else {
            lua_pushvalue(L, value);
        }
        if (function) {
            lua_pushinteger(L, (lua_Integer)k + 1);
            lua_call(L, 1, 1);
        }
        colors[k] = vl_lua_color(L, -1, function || list ? "each color" : "color");
        lua_pop(L, 1);
    }
    picture->colors = picture->color_count ? colors : NULL;
}

vl_picture_options vl_option_picture(vl_options options, size_t count) {
    vl_picture_options picture = vl_picture_defaults();
    vl_option_threads(options);
    if (vl_option(options, "size")) read_size(options.L, &picture);
    if (vl_option(options, "background")) picture.background = vl_lua_color(options.L, -1, "background");
    if (vl_option(options, "color")) read_colors(options.L, count, &picture);
    return picture;
}
