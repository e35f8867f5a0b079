// Private functions for the charts, which are laid out in Lua: drawing a page of marks, measuring text, and reading a
// colour. vorolab/chart.lua describes a mark.
#include "picture.h"
#include "vorolab_private.h"

#include <math.h>

// What the mark points to is kept by the table at `keep`.
static vl_mark read_mark(lua_State *L, int keep) {
    vl_options fields = {L, lua_gettop(L)};
    vl_mark mark = {.kind = (vl_mark_kind)vl_option_choice(fields, "kind", 0, "line area dots text image"),
                    .color = {0, 0, 0, 1},
                    .size = vl_option_number(fields, "size", 1, 0, 1e4),
                    .dash = vl_option_number(fields, "dash", 0, 0, 1e4),
                    .align = vl_option_number(fields, "align", 0, 0, 1),
                    .upright = vl_option_flag(fields, "upright", false)};
    if (vl_option(fields, "color")) mark.color = vl_lua_color(L, -1, "color");
    if (vl_option(fields, "text")) mark.text = vl_lua_string(L, -1, "text");
    if (vl_option(fields, "image")) mark.image = vl_lua_handle(L, -1, VL_IMAGE, "image")->image;
    if (vl_option(fields, "clip")) {
        const double *clip = vl_lua_numbers(L, -1, "clip", 4, "side");
        for (int k = 0; k < 4; k++) mark.clip[k] = clip[k];
    }
    mark.count = lua_rawlen(L, fields.index) / 2;
    mark.points = vl_lua_numbers(L, fields.index, "a mark", 2 * mark.count, "coordinate");
    lua_rawseti(L, keep, (lua_Integer)lua_rawlen(L, keep) + 1);
    lua_settop(L, fields.index - 1);
    return mark;
}

// Takes the marks, the page's width and height, a path or nil, and the user's options.
static int draw(lua_State *L) {
    vl_options options = vl_lua_options(L, 5, "size background " VL_COMPUTING_KEYS);
    vl_page page = {NULL, vl_lua_list(L, 1, "the marks"), lua_tonumber(L, 2), lua_tonumber(L, 3)};
    const char *path = lua_isnil(L, 4) ? NULL : vl_lua_string(L, 4, "the path");
    vl_picture_options picture = vl_option_picture(options, 0);
    if (!vl_option(options, "size")) picture.width = (int)fmin(2 * fmax(page.width, page.height), VL_MAX_PICTURE_SIDE);
    vl_mark *marks = VL_SCRATCH(L, vl_mark, page.count);
    vl_image **out = &vl_lua_new(L, VL_IMAGE)->image;
    lua_newtable(L);
    for (size_t k = 0; k < page.count; k++) {
        lua_rawgeti(L, 1, (lua_Integer)k + 1);
        marks[k] = read_mark(L, lua_gettop(L) - 1);
    }
    page.marks = marks;
    vl_lua_check(L, vl_page_draw(vl_lua_context(L), &page, &picture, path, out));
    lua_pop(L, 1);
    return path ? 0 : 1;
}

static int text_width(lua_State *L) {
    lua_pushnumber(L, vl_text_width(vl_lua_string(L, 1, "a label"), lua_tonumber(L, 2)));
    return 1;
}

static int color(lua_State *L) {
    vl_color c = vl_lua_color(L, 1, "color");
    vl_lua_push_list(L, (double[]){c.red, c.green, c.blue, c.alpha}, 4);
    return 1;
}

void vl_open_page(lua_State *L) {
    static const luaL_Reg functions[] = {{"draw", draw}, {"text_width", text_width}, {"color", color}, {NULL, NULL}};
    vl_lua_register(L, "chart:", functions);
}
