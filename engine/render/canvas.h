// A page that Cairo draws on, for an image or a PNG, SVG or PDF file.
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
    double margin;          // around that, as a share of the page's longer side
    void (*paint)(vl_drawing *drawing, cairo_t *cairo);

    // Set before `paint` is called.
    bool raster;
    int width, height;
    double scale;     // pixels a unit
    double bar_width; // kept free at the right
};

// Refuses options that do not suit this many sites.
vl_status vl_picture_check(vl_context *context, const vl_picture_options *options, size_t count);

// Sets what the page must show from points in the plane.
void vl_drawing_frame(vl_drawing *drawing, const double *points, size_t count);

// Sets the size and the scale of the page.
void vl_drawing_lay_out(vl_drawing *drawing);

// Paints into the file at `path`, or if that is NULL into a new image.
vl_status vl_drawing_run(vl_drawing *drawing, const char *path, vl_image **out);

// From the domain to the page, whose y runs down. This is done in doubles, since Cairo's are fixed-point.
static inline double vl_page_x(const vl_drawing *d, double x) {
    return 0.5 * (d->width - d->bar_width) + ((x - d->low[0]) - 0.5 * (d->high[0] - d->low[0])) * d->scale;
}

static inline double vl_page_y(const vl_drawing *d, double y) {
    return 0.5 * d->height - ((y - d->low[1]) - 0.5 * (d->high[1] - d->low[1])) * d->scale;
}

static inline void vl_use_color(cairo_t *cairo, vl_color color) {
    cairo_set_source_rgba(cairo, color.red, color.green, color.blue, color.alpha);
}

#define VL_INK ((vl_color){0.13, 0.15, 0.19, 1})

vl_color vl_cell_color(const vl_picture_options *options, int32_t site); // -1 for a face without a site
void vl_draw_bar(const vl_drawing *drawing, cairo_t *cairo);

// A filled circle at a point of the domain, in the current colour.
void vl_draw_dot(const vl_drawing *drawing, cairo_t *cairo, const double *point, double radius);

// These two take the page's coordinates, as a vl_mark does.
void vl_draw_text(cairo_t *cairo, const char *text, double size, double x, double y, double align);
void vl_draw_image(cairo_t *cairo, const vl_image *image, const double *corners);

#endif
