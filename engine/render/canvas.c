// Lays out a page, and runs its painter on the Cairo surface that the output needs. canvas.h describes the interface.
#include "render/canvas.h"

#include "base/file_in.h"
#include "base/file_out.h"
#include "base/points.h"
#include "geometry/image.h"

#include <cairo-pdf.h>
#include <cairo-svg.h>

// As fractions of the page's side: the strip for a colour bar, and the least height that leaves the bar legible.
#define BAR_STRIP 0.15
#define LEAST_HEIGHT_WITH_BAR 0.4

void vl_drawing_frame(vl_drawing *drawing, const double *points, size_t count) {
    vl_points_bounds(points, count, 2, drawing->low, drawing->high);
    drawing->margin = VL_MARGIN;
    if (drawing->high[0] - drawing->low[0] >= VL_MIN_EXTENT || drawing->high[1] - drawing->low[1] >= VL_MIN_EXTENT)
        return;

    // A single point has no extent to scale by. It gets one that is not lost in the rounding of its coordinates.
    for (int k = 0; k < 2; k++) {
        double padding = 1 + fabs(drawing->low[k]);
        drawing->low[k] -= padding;
        drawing->high[k] += padding;
    }
}

void vl_draw_dot(const vl_drawing *drawing, cairo_t *cairo, const double *point, double radius) {
    double x = vl_page_x(drawing, point[0]), y = vl_page_y(drawing, point[1]);
    if (x < -radius || y < -radius || x > drawing->width + radius || y > drawing->height + radius) return;
    cairo_arc(cairo, x, y, radius, 0, 2 * M_PI);
    cairo_fill(cairo);
}

void vl_drawing_lay_out(vl_drawing *drawing) {
    const vl_picture_options *options = drawing->options;
    bool free_shape = options->height == 0;
    double size[2] = {drawing->high[0] - drawing->low[0], drawing->high[1] - drawing->low[1]};
    double width = options->width, height = free_shape ? options->width : options->height;
    double side = vl_min(width, height);
    double margin = (options->bar ? vl_max(drawing->margin, VL_MARGIN) : drawing->margin) * side;
    drawing->bar_width = options->bar ? round(BAR_STRIP * side) : 0;
    drawing->scale = vl_min((width - drawing->bar_width - 2 * margin) / size[0], (height - 2 * margin) / size[1]);

    // Without a given height, the content was fitted into a square, which now shrinks around it.
    if (free_shape) {
        width = vl_max(1, round(size[0] * drawing->scale + 2 * margin + drawing->bar_width));
        height = vl_max(options->bar ? LEAST_HEIGHT_WITH_BAR * side : 1, round(size[1] * drawing->scale + 2 * margin));
    }
    drawing->width = (int)width;
    drawing->height = (int)height;
}

// Paints the background, the picture and the colour bar. Cairo keeps its first error, so it is checked only at the end.
static vl_status paint(vl_drawing *drawing, cairo_surface_t *surface) {
    cairo_t *cairo = cairo_create(surface);
    if (drawing->options->background.alpha > 0) {
        vl_use_color(cairo, drawing->options->background);
        cairo_paint(cairo);
    }
    drawing->paint(drawing, cairo);
    if (drawing->options->bar) vl_draw_bar(drawing, cairo);
    cairo_status_t status = cairo_status(cairo);
    cairo_destroy(cairo);
    if (!drawing->raster) cairo_surface_finish(surface);
    if (!status) status = cairo_surface_status(surface);
    VL_TRY(vl_check_cancel(drawing->context));
    if (status == CAIRO_STATUS_NO_MEMORY) return vl_no_memory(drawing->context);
    return status ? vl_fail(drawing->context, VL_IO_ERROR, "cannot draw: %s", cairo_status_to_string(status)) : VL_OK;
}

// Cairo's pixels are 8-bit ARGB with premultiplied alpha. An image has straight alpha, and holds a value v as 257 v.
static void copy_pixels(cairo_surface_t *surface, const vl_image *image) {
    cairo_surface_flush(surface);
    for (size_t y = 0; y < image->height; y++) {
        const unsigned char *row =
            cairo_image_surface_get_data(surface) + y * (size_t)cairo_image_surface_get_stride(surface);
        for (size_t x = 0; x < image->width; x++) {
            uint32_t pixel = 0;
            memcpy(&pixel, row + 4 * x, sizeof pixel);
            uint32_t alpha = pixel >> 24;
            uint16_t *samples = vl_image_pixel(image, x, y);
            for (int k = 0; k < 3; k++) {
                uint32_t value = pixel >> (16 - 8 * k) & 255;
                samples[k] = (uint16_t)(257 * (alpha == 255 || alpha == 0 ? value : (255 * value + alpha / 2) / alpha));
            }
            samples[3] = (uint16_t)(257 * alpha);
        }
    }
}

static vl_status paint_image(vl_drawing *drawing, const char *path, vl_image **out) {
    vl_image *image = NULL;
    VL_TRY(vl_image_allocate(drawing->context, (size_t)drawing->width, (size_t)drawing->height, &image));
    cairo_surface_t *surface = cairo_image_surface_create(CAIRO_FORMAT_ARGB32, drawing->width, drawing->height);
    vl_status status = paint(drawing, surface);
    if (status == VL_OK) copy_pixels(surface, image);
    cairo_surface_destroy(surface);
    if (status == VL_OK && path) status = vl_image_save(image, path);
    if (status == VL_OK && !path) {
        *out = image;
    } else {
        vl_image_destroy(image);
    }
    return status;
}

// The output keeps its own first failure, which closing it reports.
static cairo_status_t write_bytes(void *output, const unsigned char *bytes, unsigned count) {
    vl_put_bytes(output, (const char *)bytes, count);
    return CAIRO_STATUS_SUCCESS;
}

bool vl_is_raster(const char *path) { return !path || vl_word_is(vl_path_extension(path), "png"); }

vl_status vl_drawing_run(vl_drawing *drawing, const char *path, vl_image **out) {
    if (path && !vl_is_picture_path(path))
        return vl_refuse(drawing->context, "%s: a picture saves as .png, .svg or .pdf", path);
    vl_drawing_lay_out(drawing);
    drawing->raster = vl_is_raster(path);
    if (drawing->raster) return paint_image(drawing, path, out);
    vl_output output;
    VL_TRY(vl_output_open(&output, drawing->context, path));
    bool svg = vl_word_is(vl_path_extension(path), "svg");
    cairo_surface_t *surface = (svg ? cairo_svg_surface_create_for_stream : cairo_pdf_surface_create_for_stream)(
        write_bytes, &output, drawing->width, drawing->height);
    // Without a date, a PDF has the same bits on every run.
    if (!svg) cairo_pdf_surface_set_metadata(surface, CAIRO_PDF_METADATA_CREATE_DATE, "");
    vl_status status = paint(drawing, surface);
    cairo_surface_destroy(surface);
    return vl_output_close(&output, status);
}
