// Draws a page of marks (vorolab_private.h): lines, areas, dots, text and images. The Lua library lays out its charts
// as such pages. The colour bar and the 3D pictures use the functions for text and images too.
#include "base/file_in.h"
#include "base/vec3.h"
#include "geometry/image.h"
#include "render/canvas.h"
#include "vorolab_private.h"

#define DOT_TOLERANCE 0.02 // in pixels; finer than Cairo's default of 0.1, so that small dots stay round

typedef struct page_drawing {
    vl_drawing drawing;
    const vl_page *page;
} page_drawing;

// Selects the font, and returns the text's width. Without hinting, that is the same at any scale and in any format.
static double set_text(cairo_t *cairo, const char *text, double size) {
    cairo_font_options_t *options = cairo_font_options_create();
    cairo_text_extents_t extents;
    cairo_font_options_set_hint_style(options, CAIRO_HINT_STYLE_NONE);
    cairo_font_options_set_hint_metrics(options, CAIRO_HINT_METRICS_OFF);
    cairo_font_options_set_antialias(options, CAIRO_ANTIALIAS_GRAY);
    cairo_set_font_options(cairo, options);
    cairo_font_options_destroy(options);
    cairo_select_font_face(cairo, "sans-serif", CAIRO_FONT_SLANT_NORMAL, CAIRO_FONT_WEIGHT_NORMAL);
    cairo_set_font_size(cairo, size);
    cairo_text_extents(cairo, text, &extents);
    return extents.x_advance;
}

double vl_text_width(const char *text, double size) {
    cairo_surface_t *surface = cairo_image_surface_create(CAIRO_FORMAT_A8, 1, 1);
    cairo_t *cairo = cairo_create(surface);
    double width = set_text(cairo, text, size);
    cairo_destroy(cairo);
    cairo_surface_destroy(surface);
    return width;
}

void vl_draw_text(cairo_t *cairo, const char *text, double size, double x, double y, double align) {
    double width = set_text(cairo, text, size);
    cairo_move_to(cairo, x - align * width, y);
    cairo_show_text(cairo, text);
    cairo_new_path(cairo);
}

void vl_draw_image(cairo_t *cairo, const vl_image *image, const double *corners) {
    cairo_surface_t *surface = cairo_image_surface_create(CAIRO_FORMAT_ARGB32, (int)image->width, (int)image->height);
    unsigned char *rows = cairo_image_surface_get_data(surface);
    // Convert to 8-bit ARGB with premultiplied alpha. A surface that failed has no rows, and passes its error on.
    for (size_t y = 0; rows && y < image->height; y++) {
        for (size_t x = 0; x < image->width; x++) {
            const uint16_t *samples = vl_image_pixel(image, x, y);
            uint32_t alpha = (samples[3] + 128U) / 257, pixel = alpha;
            for (int k = 0; k < 3; k++) pixel = pixel << 8 | (samples[k] * alpha + 32767) / 65535;
            memcpy(rows + y * (size_t)cairo_image_surface_get_stride(surface) + 4 * x, &pixel, sizeof pixel);
        }
    }
    if (rows) cairo_surface_mark_dirty(surface);
    cairo_save(cairo);
    cairo_translate(cairo, corners[0], corners[1]);
    cairo_scale(cairo, (corners[2] - corners[0]) / (double)image->width,
                (corners[3] - corners[1]) / (double)image->height);
    cairo_set_source_surface(cairo, surface, 0, 0);
    cairo_pattern_set_extend(cairo_get_source(cairo), CAIRO_EXTEND_PAD); // or the border would fade out
    cairo_rectangle(cairo, 0, 0, (double)image->width, (double)image->height);
    cairo_fill(cairo);
    cairo_restore(cairo);
    cairo_surface_destroy(surface);
}

static void paint_mark(cairo_t *cairo, const vl_mark *mark) {
    const double *at = mark->points;
    if (mark->kind == VL_MARK_IMAGE) {
        vl_draw_image(cairo, mark->image, at);
    } else if (mark->kind == VL_MARK_TEXT) {
        cairo_translate(cairo, at[0], at[1]);
        if (mark->upright) cairo_rotate(cairo, -M_PI / 2);
        vl_draw_text(cairo, mark->text, mark->size, 0, 0, mark->align);
    } else if (mark->kind == VL_MARK_DOTS) {
        cairo_set_tolerance(cairo, DOT_TOLERANCE);
        for (size_t k = 0; k < mark->count; k++) {
            cairo_arc(cairo, at[2 * k], at[2 * k + 1], mark->size, 0, 2 * M_PI);
            cairo_fill(cairo);
        }
    } else {
        for (size_t k = 0; k < mark->count; k++) cairo_line_to(cairo, at[2 * k], at[2 * k + 1]);
        cairo_set_line_width(cairo, mark->size);
        cairo_set_line_join(cairo, CAIRO_LINE_JOIN_ROUND);
        cairo_set_dash(cairo, &mark->dash, mark->dash > 0, 0);
        if (mark->kind == VL_MARK_AREA) {
            cairo_fill(cairo);
        } else {
            cairo_stroke(cairo);
        }
    }
}

static void paint(vl_drawing *d, cairo_t *cairo) {
    const vl_page *page = ((page_drawing *)d)->page;
    cairo_translate(cairo, vl_page_x(d, 0), vl_page_y(d, page->height));
    cairo_scale(cairo, d->scale, d->scale);
    for (const vl_mark *mark = page->marks; mark < page->marks + page->count && !d->context->cancelled; mark++) {
        cairo_save(cairo);
        if (mark->clip[2] > 0) {
            cairo_rectangle(cairo, mark->clip[0], mark->clip[1], mark->clip[2], mark->clip[3]);
            cairo_clip(cairo);
        }
        vl_use_color(cairo, mark->color);
        paint_mark(cairo, mark);
        cairo_restore(cairo);
    }
}

vl_status vl_page_draw(vl_context *context, const vl_page *page, const vl_picture_options *options, const char *path,
                       vl_image **out) {
    page_drawing d = {{.context = context, .options = options, .high = {page->width, page->height}, .paint = paint},
                      page};
    VL_TRY(vl_picture_check(context, options, 0));
    return vl_drawing_run(&d.drawing, path, out);
}

vl_status vl_image_draw(const vl_image *image, const char *path) {
    if (vl_word_is(vl_path_extension(path), "png")) return vl_image_save(image, path);
    const double corners[] = {0, 0, (double)image->width, (double)image->height};
    vl_mark mark = {.kind = VL_MARK_IMAGE, .points = corners, .count = 2, .image = image};
    vl_picture_options options = {.width = (int)image->width, .height = (int)image->height};
    return vl_page_draw(image->context, &(vl_page){&mark, 1, corners[2], corners[3]}, &options, path, NULL);
}
