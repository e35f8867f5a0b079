// The page that every picture is drawn on with Cairo, for an image in memory or a PNG, SVG or PDF file. A picture gives
// the rectangle that it must show and a function that paints it. The page supplies the size and the scale, the
// background, any colour bar, and the output.
#ifndef VL_RENDER_CANVAS_H
#define VL_RENDER_CANVAS_H

#include "base/context.h"

#include <cairo.h>

// A drawing is the first member of a struct with its data.
typedef struct vl_drawing vl_drawing;
struct vl_drawing {
    vl_context *context;
    const vl_picture_options *options;
    double low[2], high[2]; // what the page must show
    double margin;          // around that, as a fraction of the longer side; or of the shorter, if both are given
    void (*paint)(vl_drawing *drawing, cairo_t *cairo);

    // Set before `paint` is called.
    bool raster;       // the output is pixels, and not SVG or PDF
    int width, height; // in pixels
    double scale;      // pixels for each unit of `low` and `high`
    double bar_width;  // in pixels: the strip at the right that is kept free for a colour bar
};

// Refuses options that do not suit this many sites.
vl_status vl_picture_check(vl_context *context, const vl_picture_options *options, size_t count);

// The usual margin, which keeps lines and dots at the border from being cut off.
#define VL_MARGIN 0.02

// Has the page show these 2D points, with the usual margin.
void vl_drawing_frame(vl_drawing *drawing, const double *points, size_t count);

// Sets the size and the scale of the page.
void vl_drawing_lay_out(vl_drawing *drawing);

// Whether the output for this `path`, as vl_drawing_run takes it, is pixels.
bool vl_is_raster(const char *path);

// Lays the page out, and paints into the file at `path`, or if that is NULL into a new image.
vl_status vl_drawing_run(vl_drawing *drawing, const char *path, vl_image **out);

// From the domain to the page, whose y runs down. Cairo's own transform is not used for this, because its paths are
// in fixed point.
static inline double vl_page_x(const vl_drawing *d, double x) {
    return 0.5 * (d->width - d->bar_width) + ((x - d->low[0]) - 0.5 * (d->high[0] - d->low[0])) * d->scale;
}

static inline double vl_page_y(const vl_drawing *d, double y) {
    return 0.5 * d->height - ((y - d->low[1]) - 0.5 * (d->high[1] - d->low[1])) * d->scale;
}

static inline void vl_use_color(cairo_t *cairo, vl_color color) {
    cairo_set_source_rgba(cairo, color.red, color.green, color.blue, color.alpha);
}

// The colour of lines, dots and text.
#define VL_INK ((vl_color){0.13, 0.15, 0.19, 1})

// The options' colour for a site, or else one from the built-in palette. `site` is -1 for a face without one.
vl_color vl_cell_color(const vl_picture_options *options, int32_t site);

// Draws the options' colour bar, and leaves Cairo's transform changed.
void vl_draw_bar(const vl_drawing *drawing, cairo_t *cairo);

// A filled circle at a point of the domain, in the current colour.
void vl_draw_dot(const vl_drawing *drawing, cairo_t *cairo, const double *point, double radius);

// These two take the page's coordinates. `y` is the baseline, and `align` is the fraction of the text that lies left of
// `x`. `corners` has the x and y of the image's top left, and then of its bottom right.
void vl_draw_text(cairo_t *cairo, const char *text, double size, double x, double y, double align);
void vl_draw_image(cairo_t *cairo, const vl_image *image, const double *corners);

#endif
