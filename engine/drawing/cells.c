// The picture of a 2D diagram.
#include "base/random.h"
#include "diagram/diagram.h"
#include "drawing/canvas.h"
#include "mesh/mesh.h"

typedef struct cells {
    vl_drawing drawing;
    const vl_diagram *diagram;
    vl_mesh *rings;
} cells;

static const vl_color ink = {0.13, 0.15, 0.19, 1};

// Light colours of one strength, so that no cell stands out and dark lines show on all.
static vl_color color_of(const vl_picture_options *options, int32_t site) {
    if (options->colors) return options->colors[options->color_count == 1 ? 0 : site];
    vl_random random = vl_random_stream(0, (uint64_t)site);
    double hue = 2 * M_PI * vl_random_unit(&random), light = 0.74 + 0.1 * vl_random_unit(&random);
    return (vl_color){light + 0.15 * cos(hue), light + 0.11 * cos(hue - 2.1), light + 0.15 * cos(hue + 2.1), 1};
}

// Adds a ring to the path, and its periodic images that reach into the box.
static void trace(const cells *c, cairo_t *cairo, const vl_mesh_polygon *ring) {
    const vl_domain *domain = c->diagram->domain;
    const int32_t *corners = c->rings->corners.at + ring->first;
    int first[2] = {0, 0}, last[2] = {0, 0};
    for (int32_t k = 0; k < ring->size; k++) {
        for (int axis = 0; axis < 2; axis++) {
            if (vl_mesh_vertex(c->rings, (size_t)corners[k])[axis] > domain->high[axis])
                first[axis] = -domain->periodic[axis];
            if (vl_mesh_vertex(c->rings, (size_t)corners[k])[axis] < domain->low[axis])
                last[axis] = domain->periodic[axis];
        }
    }
    for (int i = first[0]; i <= last[0]; i++) {
        for (int j = first[1]; j <= last[1]; j++) {
            cairo_new_sub_path(cairo);
            for (int32_t k = 0; k < ring->size; k++) {
                const double *point = vl_mesh_vertex(c->rings, (size_t)corners[k]);
                cairo_line_to(cairo, vl_page_x(&c->drawing, point[0] + i * (domain->high[0] - domain->low[0])),
                              vl_page_y(&c->drawing, point[1] + j * (domain->high[1] - domain->low[1])));
            }
            cairo_close_path(cairo);
        }
    }
}

// Traces the cell whose rings start at `first`, and returns where they end.
static size_t trace_cell(const cells *c, cairo_t *cairo, size_t first) {
    const vl_mesh_polygon *rings = c->rings->faces.at;
    size_t end = first;
    for (; end < c->rings->faces.count && rings[end].site == rings[first].site; end++) trace(c, cairo, &rings[end]);
    return c->drawing.context->cancelled ? c->rings->faces.count : end;
}

// Painting two half-covered pixels over each other would let the background through as a seam. On a raster the cells'
// coverage is added instead; in a vector file each cell gets a thin border of its own colour.
static void fill_cells(const cells *c, cairo_t *cairo, bool edged) {
    if (c->drawing.raster) {
        cairo_push_group(cairo);
        cairo_set_operator(cairo, CAIRO_OPERATOR_ADD);
    }
    cairo_set_line_width(cairo, 0.5);
    for (size_t ring = 0; ring < c->rings->faces.count;) {
        vl_color color = color_of(c->drawing.options, c->rings->faces.at[ring].site);
        vl_use_color(cairo, color);
        ring = trace_cell(c, cairo, ring);
        cairo_fill_preserve(cairo);
        if (!c->drawing.raster && !edged && color.alpha == 1) cairo_stroke(cairo);
        cairo_new_path(cairo);
    }
    if (c->drawing.raster) {
        cairo_pop_group_to_source(cairo);
        cairo_paint(cairo);
    }
}

static void paint(vl_drawing *d, cairo_t *cairo) {
    const cells *c = (cells *)d;
    const vl_diagram *diagram = c->diagram;
    double spacing = sqrt(diagram->domain->measure / diagram->index.tree.count) * d->scale,
           side = vl_max(d->width, d->height);
    double width = d->options->edge_width, radius = d->options->site_radius;
    if (width < 0) width = spacing < 3 ? 0 : vl_min(spacing / 22, side / 700);
    if (radius < 0) radius = spacing < 7 ? 0 : vl_min(spacing / 13, side / 280);
    cairo_set_line_join(cairo, CAIRO_LINE_JOIN_ROUND);
    cairo_save(cairo);
    if (vl_domain_any_periodic(diagram->domain)) {
        cairo_rectangle(cairo, vl_page_x(d, d->low[0]), vl_page_y(d, d->high[1]), (d->high[0] - d->low[0]) * d->scale,
                        (d->high[1] - d->low[1]) * d->scale);
        cairo_clip(cairo);
    }
    fill_cells(c, cairo, width >= 0.5);
    vl_use_color(cairo, ink);
    cairo_set_line_width(cairo, width);
    for (size_t ring = 0; width > 0 && ring < c->rings->faces.count; cairo_stroke(cairo))
        ring = trace_cell(c, cairo, ring);
    cairo_restore(cairo);
    vl_use_color(cairo, ink);
    for (int32_t slot = 0; radius > 0 && slot < diagram->index.tree.count && !d->context->cancelled; slot++) {
        double site[3];
        vl_index_position(&diagram->index, slot, site);
        vl_draw_dot(d, cairo, site, radius);
    }
}

static vl_status draw(vl_diagram *diagram, const vl_picture_options *options, const char *path, vl_image **out) {
    const vl_domain *domain = diagram->domain;
    VL_TRY(vl_picture_check(diagram->context, options, vl_diagram_count(diagram), domain->dim));
    cells c = {{.context = diagram->context, .options = options, .paint = paint}, diagram, NULL};
    c.drawing.margin = domain->kind == VL_BOX ? 0 : 0.02;
    vl_domain_bounds(domain, c.drawing.low, c.drawing.high);
    VL_TRY(vl_mesh_of_cells(diagram, (vl_cell_selection){.outlines = true}, &c.rings));
    vl_status status = vl_drawing_run(&c.drawing, path, out);
    vl_mesh_destroy(c.rings);
    return status;
}

vl_status vl_diagram_render(vl_diagram *diagram, const vl_picture_options *options, vl_image **out) {
    return draw(diagram, options, NULL, out);
}

vl_status vl_diagram_draw(vl_diagram *diagram, const vl_picture_options *options, const char *path) {
    return draw(diagram, options, path, NULL);
}
