// A picture's options: their defaults, their limits, and the colours that they give.
#include "base/file_in.h"
#include "base/random.h"
#include "base/vec3.h"
#include "render/canvas.h"

// The palette is a matter of taste. It has light colours of about one saturation, so that no cell stands out and dark
// lines show on all. Each channel swings about the lightness with the hue, a third of a turn from the next.
#define LEAST_LIGHTNESS 0.74
#define LIGHTNESS_RANGE 0.1
#define RED_BLUE_SWING 0.15
#define GREEN_SWING 0.11 // less, since the eye is most sensitive to green
#define THIRD_OF_A_TURN 2.1
#define FACE_COLOR ((vl_color){0.76, 0.84, 0.93, 1}) // of a face without a site

vl_picture_options vl_picture_defaults(void) {
    return (vl_picture_options){.width = 1024,
                                .background = {1, 1, 1, 1},
                                .edge_width = -1,
                                .site_radius = -1,
                                .camera = {.up = 1, .azimuth = 30, .elevation = 20, .fov = 20, .zoom = 1},
                                .outline_width = -1};
}

bool vl_is_picture_path(const char *path) {
    vl_word extension = vl_path_extension(path);
    return vl_word_is(extension, "png") || vl_word_is(extension, "svg") || vl_word_is(extension, "pdf");
}

vl_status vl_picture_check(vl_context *context, const vl_picture_options *options, size_t count) {
    if (options->width < 1 || options->height < 0 || options->width > VL_MAX_PICTURE_SIDE ||
        options->height > VL_MAX_PICTURE_SIDE) {
        return vl_refuse(context, "a picture's size must be from 1 to the limit of %d pixels", VL_MAX_PICTURE_SIDE);
    }
    if (!(options->edge_width <= VL_MAX_PICTURE_SIDE && options->site_radius <= VL_MAX_PICTURE_SIDE &&
          options->outline_width <= VL_MAX_PICTURE_SIDE)) {
        return vl_refuse(context, "lines and dots must be no larger than the limit of %d pixels", VL_MAX_PICTURE_SIDE);
    }
    if (options->colors && options->color_count != 1 && options->color_count < count) {
        return vl_refuse(context, "there are %zu colours for %zu sites", options->color_count, count);
    }
    const vl_color_bar *bar = options->bar;
    if (bar && !(bar->count >= 2 && bar->low < bar->high && isfinite(bar->high - bar->low)))
        return vl_refuse(context, "a colour bar needs two colours and a finite range");
    return VL_OK;
}

// A site's colour in the palette depends only on its index, so it stays the same from picture to picture.
vl_color vl_cell_color(const vl_picture_options *options, int32_t site) {
    if (options->colors) return options->colors[options->color_count == 1 || site < 0 ? 0 : site];
    if (site < 0) return FACE_COLOR;
    vl_random random = vl_random_stream(0, (uint64_t)site);
    double hue = 2 * M_PI * vl_random_unit(&random);
    double light = LEAST_LIGHTNESS + LIGHTNESS_RANGE * vl_random_unit(&random);
    return (vl_color){light + RED_BLUE_SWING * cos(hue), light + GREEN_SWING * cos(hue - THIRD_OF_A_TURN),
                      light + RED_BLUE_SWING * cos(hue + THIRD_OF_A_TURN), 1};
}
