// Turns a table of options into a vl_picture_options, with its size, background and camera. colors.c reads the colours.
#include "picture.h"

#include <math.h>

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

// A table of settings, or the direction from the object to the camera.
static void read_camera(lua_State *L, vl_camera *camera) {
    if (lua_istable(L, -1) && lua_rawlen(L, -1) > 0) {
        double way[3];
        vl_lua_point(L, -1, "the camera's direction", 3, way);
        camera->azimuth = atan2(way[0], way[2]) * 180 / M_PI;
        camera->elevation = atan2(way[1], hypot(way[0], way[2])) * 180 / M_PI;
        return;
    }
    vl_options options = vl_lua_options(L, lua_gettop(L), "azimuth elevation zoom fov up");
    camera->up = vl_option_choice(options, "up", camera->up, "x y z");
    camera->azimuth = vl_option_number(options, "azimuth", camera->azimuth, -1e9, 1e9);
    camera->elevation = vl_option_number(options, "elevation", camera->elevation, -180, 180);
    camera->zoom = vl_option_number(options, "zoom", camera->zoom, 1e-3, 1e3);
    camera->fov = vl_option_number(options, "fov", camera->fov, 0, 120);
}

vl_picture_options vl_option_picture(vl_options options, size_t count) {
    vl_picture_options picture = vl_picture_defaults();
    vl_option_threads(options);
    if (vl_option(options, "size")) read_size(options.L, &picture);
    if (vl_option(options, "background")) picture.background = vl_lua_color(options.L, -1, "background");
    if (vl_option(options, "camera")) read_camera(options.L, &picture.camera);
    vl_option_colors(options, count, &picture);
    return picture;
}

double vl_option_mark(vl_options options, const char *key) {
    if (!vl_option(options, key)) return -1;
    if (lua_isboolean(options.L, -1)) return lua_toboolean(options.L, -1) ? -1 : 0;
    return vl_option_number(options, key, -1, 0, VL_MAX_PICTURE_SIDE);
}

static void read_plane(lua_State *L, const double *middle, double *plane) {
    if (lua_rawlen(L, -1) > 0) {
        const double *numbers = vl_lua_numbers(L, -1, "cut", 4, "coefficient of the plane");
        for (int k = 0; k < 4; k++) plane[k] = numbers[k];
        return;
    }
    double point[3] = {middle[0], middle[1], middle[2]};
    vl_options options = vl_lua_options(L, lua_gettop(L), "normal point");
    if (!vl_option(options, "normal")) vl_lua_fail(L, "the cut needs a normal");
    vl_lua_point(L, -1, "the cut's normal", 3, plane);
    if (vl_option(options, "point")) vl_lua_point(L, -1, "the cut's point", 3, point);
    plane[3] = -(plane[0] * point[0] + plane[1] * point[1] + plane[2] * point[2]);
}

void vl_option_cut(vl_options options, vl_picture_options *picture) {
    lua_State *L = options.L;
    if (!vl_option(options, "cut") || !lua_toboolean(L, -1)) return;
    double low[3] = {0, 0, 0}, middle[3] = {0, 0, 0};
    vl_domain_bounds(vl_diagram_domain(vl_lua_diagram(L, 1)), low, middle);
    for (int k = 0; k < 3; k++) middle[k] = 0.5 * (low[k] + middle[k]);
    picture->cut = lua_istable(L, -1) || lua_type(L, -1) == LUA_TSTRING ? VL_CUT_PLANE : VL_CUT_FRONT;
    if (lua_istable(L, -1)) {
        read_plane(L, middle, picture->plane);
    } else if (picture->cut == VL_CUT_PLANE) {
        int side = vl_option_choice(options, "cut", 0, "x y z -x -y -z");
        picture->plane[side % 3] = side < 3 ? 1 : -1;
        picture->plane[3] = -picture->plane[side % 3] * middle[side % 3];
    } else {
        picture->depth = lua_isboolean(L, -1) ? 0.5 : vl_option_number(options, "cut", 0, 0, 1);
    }
}
