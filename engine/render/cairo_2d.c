// The picture of a 2D diagram or mesh.
#include "diagram/cell_meshes.h"
#include "diagram/diagram.h"
#include "geometry/adjacency.h"
#include "render/solids.h"

typedef struct cells {
    vl_drawing drawing;
    const vl_diagram *diagram; // or NULL
    const vl_mesh *rings, *dual;
} cells;

// Adds a ring to the path, and its periodic images that reach into the box.
static void trace(const cells *c, cairo_t *cairo, const vl_mesh *mesh, size_t ring) {
    const vl_drawing *d = &c->drawing;
    const int32_t *corners = vl_mesh_corners(mesh, ring);
    int first[2] = {0, 0}, last[2] = {0, 0}, size = mesh->faces.at[ring].size;
    for (int k = 0; c->diagram && k < 2 * size; k++) {
        double x = vl_mesh_vertex(mesh, (size_t)corners[k / 2])[k % 2];
        if (x > d->high[k % 2]) first[k % 2] = -c->diagram->domain->periodic[k % 2];
        if (x < d->low[k % 2]) last[k % 2] = c->diagram->domain->periodic[k % 2];
    }
    for (int i = first[0]; i <= last[0]; i++) {
        for (int j = first[1]; j <= last[1]; j++) {
            cairo_new_sub_path(cairo);
            for (int k = 0; k < size; k++) {
                const double *point = vl_mesh_vertex(mesh, (size_t)corners[k]);
                cairo_line_to(cairo, vl_page_x(d, point[0] + i * (d->high[0] - d->low[0])),
                              vl_page_y(d, point[1] + j * (d->high[1] - d->low[1])));
            }
            cairo_close_path(cairo);
        }
    }
}

// Traces the cell whose rings start at `first`, or one face without a site. Returns where they end.
static size_t trace_cell(const cells *c, cairo_t *cairo, const vl_mesh *mesh, size_t first) {
    const vl_mesh_polygon *rings = mesh->faces.at;
    size_t end = first;
    do {
        trace(c, cairo, mesh, end++);
    } while (end < mesh->faces.count && rings[first].site >= 0 && rings[end].site == rings[first].site);
    return c->drawing.context->cancelled ? mesh->faces.count : end;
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
        vl_color color = vl_cell_color(c->drawing.options, c->rings->faces.at[ring].site);
        vl_use_color(cairo, color);
        ring = trace_cell(c, cairo, c->rings, ring);
        cairo_fill_preserve(cairo);
        if (!c->drawing.raster && !edged && color.alpha == 1) cairo_stroke(cairo);
        cairo_new_path(cairo);
    }
    if (c->drawing.raster) {
        cairo_pop_group_to_source(cairo);
        cairo_paint(cairo);
    }
}

static void stroke_cells(const cells *c, cairo_t *cairo, const vl_mesh *mesh, vl_color color, double width) {
    vl_use_color(cairo, color);
    cairo_set_line_width(cairo, width);
    for (size_t ring = 0; width > 0 && ring < mesh->faces.count; cairo_stroke(cairo))
        ring = trace_cell(c, cairo, mesh, ring);
}

static void stroke_outline(const cells *c, cairo_t *cairo, double width) {
    const vl_drawing *d = &c->drawing;
    const vl_domain *domain = c->diagram->domain;
    vl_use_color(cairo, VL_INK);
    cairo_set_line_width(cairo, width);
    cairo_set_line_cap(cairo, CAIRO_LINE_CAP_ROUND);
    if (domain->kind == VL_BOX)
        cairo_rectangle(cairo, vl_page_x(d, d->low[0]) + width / 2, vl_page_y(d, d->high[1]) + width / 2,
                        (d->high[0] - d->low[0]) * d->scale - width, (d->high[1] - d->low[1]) * d->scale - width);
    for (size_t wall = 0; wall < 3 * (size_t)domain->simplex_count; wall++) {
        if (domain->across[wall] >= 0) continue;
        cairo_new_sub_path(cairo);
        for (int k = 1; k < 3; k++) {
            int corner = (vl_wall_apex(2, (int)(wall % 3)) + k) % 3;
            const double *point = vl_domain_vertex(domain, vl_domain_simplex(domain, (int32_t)(wall / 3))[corner]);
            cairo_line_to(cairo, vl_page_x(d, point[0]), vl_page_y(d, point[1]));
        }
    }
    cairo_stroke(cairo);
}

// Where some weights are negative, all are raised until the least is 0, which changes no cell.
static void stroke_weights(const cells *c, cairo_t *cairo, double width) {
    const vl_drawing *d = &c->drawing;
    const vl_index *index = &c->diagram->index;
    double least = 0, side = vl_max(d->width, d->height);
    for (int32_t slot = 0; slot < index->tree.count; slot++) least = vl_min(least, vl_tree_weight(&index->tree, slot));
    vl_use_color(cairo, (vl_color){0.1, 0.3, 0.65, 0.85});
    cairo_set_line_width(cairo, width);
    for (int32_t slot = 0; slot < index->tree.count && !d->context->cancelled; slot++) {
        double radius =
            sqrt((index->weight ? index->weight[slot] : vl_max(index->common_weight, 0)) - least) * d->scale;
        for (int image = 9; image < 18 && radius > 0 && radius < 100 * side; image++) {
            double at[2];
            bool exists = true;
            for (int k = 0; k < 2; k++) {
                exists &= index->tree.periodic[k] || vl_image_shift(image, k) == 0;
                at[k] = index->coord[k][slot] + vl_image_shift(image, k) * (d->high[k] - d->low[k]);
            }
            double x = vl_page_x(d, at[0]), y = vl_page_y(d, at[1]);
            if (!exists || x < -radius || y < -radius || x > d->width + radius || y > d->height + radius) continue;
            cairo_arc(cairo, x, y, radius, 0, 2 * M_PI);
            cairo_stroke(cairo);
        }
    }
}

static void fill_sites(const cells *c, cairo_t *cairo, double radius) {
    const vl_picture_options *options = c->drawing.options;
    const vl_index *index = &c->diagram->index;
    size_t count = options->selection ? options->selection_count : (size_t)index->count;
    vl_use_color(cairo, VL_INK);
    for (size_t k = 0; k < count && !c->drawing.context->cancelled; k++) {
        double site[3];
        vl_index_position(index, index->slot_of[options->selection ? (size_t)options->selection[k] : k], site);
        vl_draw_dot(&c->drawing, cairo, site, radius);
    }
}

static void paint(vl_drawing *d, cairo_t *cairo) {
    const cells *c = (cells *)d;
    const vl_domain *domain = c->diagram ? c->diagram->domain : NULL;
    const vl_picture_options *options = d->options;
    double area = domain ? domain->measure : (d->high[0] - d->low[0]) * (d->high[1] - d->low[1]);
    double count = domain ? c->diagram->index.tree.count : (double)c->rings->faces.count + 1;
    double spacing = sqrt(area / count) * d->scale, side = vl_max(d->width, d->height);
    double fine = vl_min(spacing / 22, side / 700), width = options->edge_width, radius = options->site_radius;
    double outline = options->outline_width;
    if (width < 0) width = spacing < 3 ? 0 : fine;
    if (radius < 0) radius = spacing < 7 ? 0 : vl_min(spacing / 13, side / 280);
    if (outline < 0)
        outline = domain && domain->kind != VL_BOX && options->edge_width != 0 ? vl_max(width, side / 800) : 0;
    cairo_set_line_join(cairo, CAIRO_LINE_JOIN_ROUND);
    cairo_save(cairo);
    if (domain && domain->kind == VL_BOX) {
        cairo_rectangle(cairo, vl_page_x(d, d->low[0]), vl_page_y(d, d->high[1]), (d->high[0] - d->low[0]) * d->scale,
                        (d->high[1] - d->low[1]) * d->scale);
        if (vl_domain_any_periodic(domain) || options->bar) cairo_clip(cairo);
        cairo_new_path(cairo);
    }
    fill_cells(c, cairo, width >= 0.5);
    stroke_cells(c, cairo, c->rings, VL_INK, width);
    if (c->dual) stroke_cells(c, cairo, c->dual, (vl_color){0.78, 0.22, 0.16, 1}, 0.8 * fine);
    if (domain && options->weights) stroke_weights(c, cairo, 0.8 * fine);
    cairo_restore(cairo);
    if (domain && outline > 0) stroke_outline(c, cairo, outline);
    if (domain && radius > 0) fill_sites(c, cairo, radius);
}

static vl_status draw_diagram(vl_diagram *diagram, const vl_picture_options *options, const char *path,
                              vl_image **out) {
    vl_domain *domain = diagram->domain;
    vl_cell_selection selection = {options->selection, options->selection_count, options->shrink, true};
    VL_TRY(vl_picture_check(diagram->context, options, vl_diagram_count(diagram)));
    VL_TRY(vl_selection_check(diagram, selection));
    if (domain->dim == 3) return vl_draw_solid_cells(diagram, options, path, out);
    if (options->cut != VL_NO_CUT) return vl_refuse(diagram->context, "a cut is for 3D pictures; in 2D, select cells");
    if (domain->kind != VL_BOX) VL_TRY(vl_domain_need_adjacency(domain));
    vl_mesh *rings = NULL, *dual = NULL;
    vl_status status = vl_mesh_of_cells(diagram, selection, NULL, &rings);
    if (status == VL_OK && options->dual) status = vl_diagram_dual(diagram, &dual);
    cells c = {{.context = diagram->context, .options = options, .paint = paint}, diagram, rings, dual};
    c.drawing.margin = domain->kind == VL_BOX ? 0 : 0.02;
    vl_domain_bounds(domain, c.drawing.low, c.drawing.high);
    if (status == VL_OK) status = vl_drawing_run(&c.drawing, path, out);
    vl_mesh_destroy(rings);
    vl_mesh_destroy(dual);
    return status;
}

static vl_status draw_mesh(const vl_mesh *mesh, const vl_picture_options *options, const char *path, vl_image **out) {
    VL_TRY(vl_picture_check(mesh->context, options, vl_mesh_site_count(mesh)));
    if (mesh->dim == 3) return vl_draw_solid_mesh(mesh, options, path, out);
    cells c = {{.context = mesh->context, .options = options, .paint = paint}, NULL, mesh, NULL};
    vl_drawing_frame(&c.drawing, mesh->vertices.at, vl_mesh_vertex_count(mesh));
    return vl_drawing_run(&c.drawing, path, out);
}

vl_status vl_diagram_render(vl_diagram *diagram, const vl_picture_options *options, vl_image **out) {
    return draw_diagram(diagram, options, NULL, out);
}

vl_status vl_diagram_draw(vl_diagram *diagram, const vl_picture_options *options, const char *path) {
    return draw_diagram(diagram, options, path, NULL);
}

vl_status vl_mesh_render(const vl_mesh *mesh, const vl_picture_options *options, vl_image **out) {
    return draw_mesh(mesh, options, NULL, out);
}

vl_status vl_mesh_draw(const vl_mesh *mesh, const vl_picture_options *options, const char *path) {
    return draw_mesh(mesh, options, path, NULL);
}
