// The picture of a set of sites. In 2D they are dots, as in a stippling, which Cairo draws unless they go straight into
// an SVG file. In 3D, solids.c draws them as balls.
#include "base/file_in.h"
#include "base/file_out.h"
#include "base/vec3.h"
#include "geometry/domain.h"
#include "geometry/sites.h"
#include "render/canvas.h"
#include "render/solids.h"

// The default radius follows the sites' spacing on the page, at which the dots cover an eighth of it, up to a limit
// that follows its longer side.
#define RADIUS_OVER_SPACING 0.2
#define SIDE_OVER_RADIUS 150

// The dots' area sets the tone of a stippling, so small ones need a finer tolerance than Cairo's default, in pixels.
#define CAIRO_TOLERANCE 0.1
#define RADIUS_OVER_TOLERANCE 300

#define SVG_PRECISION 1000 // numbers are rounded to one part in this, far below what can be seen

typedef struct dots {
    vl_drawing drawing;
    const vl_sites *sites;
} dots;

static double radius_of(const dots *picture) {
    const vl_drawing *page = &picture->drawing;
    if (page->options->site_radius >= 0) return page->options->site_radius;
    return vl_min(RADIUS_OVER_SPACING * sqrt((double)page->width * page->height / (picture->sites->count + 1)),
                  vl_max(page->width, page->height) / SIDE_OVER_RADIUS);
}

static vl_color color_of(const vl_picture_options *options, int32_t site) {
    return options->colors ? options->colors[options->color_count == 1 ? 0 : site] : (vl_color){0, 0, 0, 1};
}

static void paint(vl_drawing *drawing, cairo_t *cairo) {
    const dots *picture = (dots *)drawing;
    double radius = radius_of(picture);
    cairo_set_tolerance(cairo, vl_min(CAIRO_TOLERANCE, radius / RADIUS_OVER_TOLERANCE));
    for (int32_t site = 0; radius > 0 && site < picture->sites->count && !drawing->context->cancelled; site++) {
        if (site == 0 || drawing->options->color_count > 1) vl_use_color(cairo, color_of(drawing->options, site));
        vl_draw_dot(drawing, cairo, picture->sites->points + 2 * (size_t)site, radius);
    }
}

static void put_rounded(vl_output *out, const char *before, double value) {
    vl_put_number(out, before, round(value * SVG_PRECISION) / SVG_PRECISION);
}

static void put_fill(vl_output *out, vl_color color) {
    vl_put_integer(out, " fill=\"rgb(", lround(255 * color.red));
    vl_put_integer(out, ",", lround(255 * color.green));
    vl_put_integer(out, ",", lround(255 * color.blue));
    put_rounded(out, ")\" fill-opacity=\"", color.alpha);
    vl_put(out, "\"");
}

// Writes SVG for a pen plotter, which wants <circle> elements where Cairo would write curves. A transparent background
// gets no rectangle.
static vl_status write_circles(dots *picture, const char *path) {
    const vl_drawing *page = &picture->drawing;
    const vl_picture_options *options = page->options;
    vl_color background = options->background;
    vl_output out;
    VL_TRY(vl_output_open(&out, page->context, path));
    vl_put_integer(&out,
                   "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"",
                   page->width);
    vl_put_integer(&out, "\" height=\"", page->height);
    vl_put_integer(&out, "\" viewBox=\"0 0 ", page->width);
    vl_put_integer(&out, " ", page->height);
    vl_put(&out, "\">\n");
    if (background.alpha > 0) {
        vl_put(&out, "<rect width=\"100%\" height=\"100%\"");
        put_fill(&out, background);
        vl_put(&out, "/>\n");
    }
    vl_put(&out, "<g");
    if (options->color_count <= 1) put_fill(&out, color_of(options, 0));
    vl_put(&out, ">\n");
    for (int32_t site = 0; site < picture->sites->count; site++) {
        put_rounded(&out, "<circle cx=\"", vl_page_x(page, picture->sites->points[2 * (size_t)site]));
        put_rounded(&out, "\" cy=\"", vl_page_y(page, picture->sites->points[2 * (size_t)site + 1]));
        put_rounded(&out, "\" r=\"", radius_of(picture));
        vl_put(&out, "\"");
        if (options->color_count > 1) put_fill(&out, color_of(options, site));
        vl_put(&out, "/>\n");
    }
    vl_put(&out, "</g>\n</svg>\n");
    return vl_output_close(&out, VL_OK);
}

static vl_status draw(const vl_sites *sites, const vl_picture_options *options, const char *path, vl_image **out) {
    dots picture = {{.context = sites->context, .options = options, .paint = paint}, sites};
    VL_TRY(vl_picture_check(sites->context, options, (size_t)sites->count));
    if (options->frame && options->frame->dim != sites->dim)
        return vl_refuse(sites->context, "the picture's domain must be %dD", sites->dim);
    if (sites->dim == 3) return vl_draw_balls(sites, options, path, out);
    if (options->frame) {
        vl_domain_bounds(options->frame, picture.drawing.low, picture.drawing.high);
    } else {
        vl_drawing_frame(&picture.drawing, sites->points, (size_t)sites->count);
    }
    if (!path || options->bar || !vl_word_is(vl_path_extension(path), "svg"))
        return vl_drawing_run(&picture.drawing, path, out);
    vl_drawing_lay_out(&picture.drawing);
    return write_circles(&picture, path);
}

vl_status vl_sites_render(const vl_sites *sites, const vl_picture_options *options, vl_image **out) {
    return draw(sites, options, NULL, out);
}

vl_status vl_sites_draw(const vl_sites *sites, const vl_picture_options *options, const char *path) {
    return draw(sites, options, path, NULL);
}
