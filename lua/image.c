// Binds the constructors in vl.image, and the Image userdata.
#include "colors.h"

static vl_image *self(lua_State *L) { return vl_lua_handle(L, 1, VL_IMAGE, NULL)->image; }

static int create(lua_State *L) {
    vl_options options = vl_lua_options(L, 3, "color");
    size_t width = (size_t)vl_lua_integer(L, 1, "the width", 1, VL_MAX_PIXELS);
    size_t height = (size_t)vl_lua_integer(L, 2, "the height", 1, VL_MAX_PIXELS);
    vl_color fill = vl_option(options, "color") ? vl_lua_color(L, -1, "color") : (vl_color){1, 1, 1, 1};
    vl_lua_check(L, vl_image_create(vl_lua_context(L), width, height, fill, &vl_lua_new(L, VL_IMAGE)->image));
    return 1;
}

static int load(lua_State *L) {
    const char *path = vl_lua_string(L, 1, "the path");
    vl_lua_check(L, vl_image_load(vl_lua_context(L), path, &vl_lua_new(L, VL_IMAGE)->image));
    return 1;
}

static int size(lua_State *L) {
    size_t width, height;
    vl_image_size(self(L), &width, &height);
    lua_pushinteger(L, (lua_Integer)width);
    lua_pushinteger(L, (lua_Integer)height);
    return 2;
}

static vl_image *pixel_arguments(lua_State *L, size_t *x, size_t *y) {
    vl_image *image = self(L);
    vl_image_size(image, x, y);
    *x = vl_lua_index(L, 2, "column", *x);
    *y = vl_lua_index(L, 3, "row", *y);
    return image;
}

static int get(lua_State *L) {
    size_t x, y;
    const vl_image *image = pixel_arguments(L, &x, &y);
    vl_color color = vl_image_get(image, x, y);
    return vl_lua_push_coordinates(L, (double[]){color.red, color.green, color.blue, color.alpha}, 4);
}

// A pixel is given as grey, as grey and alpha, or as red, green, blue and perhaps alpha.
static vl_color channel_arguments(lua_State *L, int first) {
    int count = lua_gettop(L) - first + 1;
    double channels[4] = {0, 0, 0, 1};
    if (count > 4) vl_lua_fail(L, "a pixel has at most 4 channels");
    for (int k = 0; k < count; k++) {
        channels[k] = vl_lua_number(L, first + k, "a channel");
        if (!(channels[k] >= 0 && channels[k] <= 1)) vl_lua_reject(L, first + k, "a channel", "from 0 to 1");
    }
    if (count < 3) return (vl_color){channels[0], channels[0], channels[0], count == 2 ? channels[1] : 1};
    return (vl_color){channels[0], channels[1], channels[2], channels[3]};
}

static int set(lua_State *L) {
    size_t x, y;
    vl_image *image = pixel_arguments(L, &x, &y);
    vl_image_set(image, x, y,
                 lua_type(L, 4) == LUA_TNUMBER ? channel_arguments(L, 4) : vl_lua_color(L, 4, "the pixel"));
    return 0;
}

static int save(lua_State *L) {
    const vl_image *image = self(L);
    vl_lua_check(L, vl_image_draw(image, vl_lua_string(L, 2, "the path")));
    return 0;
}

static int describe(lua_State *L) {
    size(L);
    lua_pushfstring(L, "%I x %I", lua_tointeger(L, -2), lua_tointeger(L, -1));
    return 1;
}

void vl_open_image(lua_State *L) {
    static const luaL_Reg functions[] = {{"new", create}, {"load", load}, {NULL, NULL}};
    static const luaL_Reg methods[] = {{"size", size}, {"get", get}, {"set", set}, {"save", save}, {NULL, NULL}};
    vl_lua_library(L, "image", functions);
    vl_lua_define(L, VL_IMAGE, methods, NULL, describe);
}
