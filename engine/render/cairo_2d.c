// The picture of a 2D diagram or mesh, as Cairo paths: filled cells, their edges, the dual, the weights' circles, the
// domain's outline and the sites, in that order. A cell arrives as its rings, which are its outlines and its holes.
// The public functions for diagrams and meshes are here too, and pass those in 3D on to solids.c.
#include "diagram/cell_meshes.h"
#include "diagram/diagram.h"
#include "geometry/adjacency.h"
#include "render/fine_cells.h"
#include "render/solids.h"

// The default sizes in pixels, which are a matter of taste. Each follows the spacing of the cells, up to a limit that
// follows the picture's longer side. Lines and dots are left out where they would hide the cells.
#define LEAST_SPACING_FOR_LINES 3
#define SPACING_OVER_LINE 22
#define SIDE_OVER_LINE 700
#define LEAST_SPACING_FOR_DOTS 7
#define SPACING_OVER_DOT 13
#define SIDE_OVER_DOT 280
#define SIDE_OVER_OUTLINE 800 // an outline is at least this wide
#define OVERLAY_WIDTH 0.8     // of the dual and the circles, as a fraction of the default line

#define DUAL_COLOR ((vl_color){0.78, 0.22, 0.16, 1})
#define WEIGHT_COLOR ((vl_color){0.1, 0.3, 0.65, 0.85})

#define SEAM_WIDTH 0.5 // in pixels: a line this wide hides the seam between two cells

// A circle whose radius is more sides of the picture than this is left out, because Cairo's paths are in fixed point.
#define LARGEST_CIRCLE 100

// The periodic images that have no shift along z, in the numbering of vl_image_shift.
enum { FIRST_PLANAR_IMAGE = 9, PLANAR_IMAGES = 9 };

typedef struct cell_picture {
    vl_drawing drawing;
    const vl_diagram *diagram;   // NULL for a mesh
    const vl_mesh *rings;        // those of a cell are consecutive
    const vl_mesh *dual;         // or NULL
    cairo_surface_t *fine_cells; // in place of the rings, or NULL
} cell_picture;

// Adds a ring to the path, and its periodic images that reach into the box.
static void trace(const cell_picture *picture, cairo_t *cairo, const vl_mesh *mesh, size_t ring) {
    const vl_drawing *page = &picture->drawing;
    const int32_t *corners = vl_mesh_corners(mesh, ring);
    int first[2] = {0, 0}, last[2] = {0, 0}, size = mesh->faces.at[ring].size;
    // A ring that leaves a periodic box on one side comes in again on the other, shifted by a period.
    for (int k = 0; picture->diagram && k < 2 * size; k++) {
        double x = vl_mesh_vertex(mesh, (size_t)corners[k / 2])[k % 2];
        if (x > page->high[k % 2]) first[k % 2] = -picture->diagram->domain->periodic[k % 2];
        if (x < page->low[k % 2]) last[k % 2] = picture->diagram->domain->periodic[k % 2];
    }
    for (int i = first[0]; i <= last[0]; i++) {
        for (int j = first[1]; j <= last[1]; j++) {
            cairo_new_sub_path(cairo);
            for (int k = 0; k < size; k++) {
                const double *point = vl_mesh_vertex(mesh, (size_t)corners[k]);
                cairo_line_to(cairo, vl_page_x(page, point[0] + i * (page->high[0] - page->low[0])),
                              vl_page_y(page, point[1] + j * (page->high[1] - page->low[1])));
            }
            cairo_close_path(cairo);
        }
    }
}

// Adds to the path the cell whose rings start at `first`, or one face without a site. Returns where they end, or after
// a cancellation the end of the mesh.
static size_t trace_cell(const cell_picture *picture, cairo_t *cairo, const vl_mesh *mesh, size_t first) {
    const vl_mesh_polygon *rings = mesh->faces.at;
    size_t end = first;
    do {
        trace(picture, cairo, mesh, end);
        end++;
    } while (end < mesh->faces.count && rings[first].site >= 0 && rings[end].site == rings[first].site);
    return picture->drawing.context->cancelled ? mesh->faces.count : end;
}

// Antialiased cells that are painted over each other let the background through as a seam (conflation). On a raster,
// their coverage is added up instead. In a vector file, a cell without edges gets a thin border of its own colour.
static void fill_cells(const cell_picture *picture, cairo_t *cairo, bool has_edges) {
    if (picture->fine_cells) {
        cairo_set_source_surface(cairo, picture->fine_cells, 0, 0);
        cairo_paint(cairo);
        return;
    }
    if (picture->drawing.raster) {
        cairo_push_group(cairo);
        cairo_set_operator(cairo, CAIRO_OPERATOR_ADD);
    }
    cairo_set_line_width(cairo, SEAM_WIDTH);
    for (size_t ring = 0; ring < picture->rings->faces.count;) {
        vl_color color = vl_cell_color(picture->drawing.options, picture->rings->faces.at[ring].site);
        vl_use_color(cairo, color);
        ring = trace_cell(picture, cairo, picture->rings, ring);
        cairo_fill_preserve(cairo);
        if (!picture->drawing.raster && !has_edges && color.alpha == 1) cairo_stroke(cairo);
        cairo_new_path(cairo);
    }
    if (picture->drawing.raster) {
        cairo_pop_group_to_source(cairo);
        cairo_paint(cairo);
    }
}

static void stroke_cells(const cell_picture *picture, cairo_t *cairo, const vl_mesh *mesh, vl_color color,
                         double width) {
    vl_use_color(cairo, color);
    cairo_set_line_width(cairo, width);
    for (size_t ring = 0; width > 0 && ring < mesh->faces.count;) {
        ring = trace_cell(picture, cairo, mesh, ring);
        cairo_stroke(cairo);
    }
}

// Draws a box's sides just within it, or the edges of a mesh that have no triangle across.
static void stroke_outline(const cell_picture *picture, cairo_t *cairo, double width) {
    const vl_drawing *page = &picture->drawing;
    const vl_domain *domain = picture->diagram->domain;
    vl_use_color(cairo, VL_INK);
    cairo_set_line_width(cairo, width);
    cairo_set_line_cap(cairo, CAIRO_LINE_CAP_ROUND);
    if (domain->kind == VL_BOX)
        cairo_rectangle(cairo, vl_page_x(page, page->low[0]) + width / 2, vl_page_y(page, page->high[1]) + width / 2,
                        (page->high[0] - page->low[0]) * page->scale - width,
                        (page->high[1] - page->low[1]) * page->scale - width);
    for (size_t wall = 0; wall < 3 * (size_t)domain->simplex_count; wall++) {
        if (domain->across[wall] >= 0) continue;
        cairo_new_sub_path(cairo);
        for (int k = 1; k < 3; k++) {
            int corner = (vl_wall_apex(2, (int)(wall % 3)) + k) % 3;
            const double *point = vl_domain_vertex(domain, vl_domain_simplex(domain, (int32_t)(wall / 3))[corner]);
            cairo_line_to(cairo, vl_page_x(page, point[0]), vl_page_y(page, point[1]));
        }
    }
    cairo_stroke(cairo);
}

// Draws a circle of radius sqrt(weight) around each site. Where some weights are negative, all are raised until the
// least is 0, which changes no cell.
static void stroke_weights(const cell_picture *picture, cairo_t *cairo, double width) {
    const vl_drawing *page = &picture->drawing;
    const vl_index *index = &picture->diagram->index;
    double least = 0, side = vl_max(page->width, page->height);
    for (int32_t slot = 0; slot < index->tree.count; slot++) least = vl_min(least, vl_tree_weight(&index->tree, slot));
    vl_use_color(cairo, WEIGHT_COLOR);
    cairo_set_line_width(cairo, width);
    for (int32_t slot = 0; slot < index->tree.count && !page->context->cancelled; slot++) {
        double radius =
            sqrt((index->weight ? index->weight[slot] : vl_max(index->common_weight, 0)) - least) * page->scale;
        if (!(radius > 0 && radius < LARGEST_CIRCLE * side)) continue;
        for (int image = FIRST_PLANAR_IMAGE; image < FIRST_PLANAR_IMAGE + PLANAR_IMAGES; image++) {
            double at[2];
            bool exists = true;
            for (int k = 0; k < 2; k++) {
                exists &= index->tree.periodic[k] || vl_image_shift(image, k) == 0;
                at[k] = index->coord[k][slot] + vl_image_shift(image, k) * (page->high[k] - page->low[k]);
            }
            double x = vl_page_x(page, at[0]), y = vl_page_y(page, at[1]);
            if (!exists || x < -radius || y < -radius || x > page->width + radius || y > page->height + radius)
                continue;
            cairo_arc(cairo, x, y, radius, 0, 2 * M_PI);
            cairo_stroke(cairo);
        }
    }
}

static void fill_sites(const cell_picture *picture, cairo_t *cairo, double radius) {
    const vl_picture_options *options = picture->drawing.options;
    const vl_index *index = &picture->diagram->index;
    size_t count = options->selection ? options->selection_count : (size_t)index->count;
    vl_use_color(cairo, VL_INK);
    for (size_t k = 0; k < count && !picture->drawing.context->cancelled; k++) {
        double site[3];
        vl_index_position(index, index->slot_of[options->selection ? (size_t)options->selection[k] : k], site);
        vl_draw_dot(&picture->drawing, cairo, site, radius);
    }
}

// The side in pixels of a square that is as large as the mean cell.
static double spacing_of(const cell_picture *picture) {
    const vl_drawing *page = &picture->drawing;
    if (picture->diagram)
        return sqrt(picture->diagram->domain->measure / picture->diagram->index.tree.count) * page->scale;
    double area = (page->high[0] - page->low[0]) * (page->high[1] - page->low[1]);
    return sqrt(area / ((double)picture->rings->faces.count + 1)) * page->scale;
}

static void paint(vl_drawing *page, cairo_t *cairo) {
    const cell_picture *picture = (cell_picture *)page;
    const vl_domain *domain = picture->diagram ? picture->diagram->domain : NULL;
    const vl_picture_options *options = page->options;

    // Choose the sizes that the options leave open.
    double spacing = spacing_of(picture), side = vl_max(page->width, page->height);
    double default_width = vl_min(spacing / SPACING_OVER_LINE, side / SIDE_OVER_LINE), width = options->edge_width,
           radius = options->site_radius;
    double outline = options->outline_width;
    if (width < 0) width = spacing < LEAST_SPACING_FOR_LINES ? 0 : default_width;
    if (radius < 0)
        radius = spacing < LEAST_SPACING_FOR_DOTS ? 0 : vl_min(spacing / SPACING_OVER_DOT, side / SIDE_OVER_DOT);
    if (outline < 0)
        outline =
            domain && domain->kind != VL_BOX && options->edge_width != 0 ? vl_max(width, side / SIDE_OVER_OUTLINE) : 0;

    // Periodic cells and circles may reach out of a box. Otherwise the page ends with the box, unless there is a bar.
    cairo_set_line_join(cairo, CAIRO_LINE_JOIN_ROUND);
    cairo_save(cairo);
    if (domain && domain->kind == VL_BOX) {
        cairo_rectangle(cairo, vl_page_x(page, page->low[0]), vl_page_y(page, page->high[1]),
                        (page->high[0] - page->low[0]) * page->scale, (page->high[1] - page->low[1]) * page->scale);
        if (vl_domain_any_periodic(domain) || options->bar) cairo_clip(cairo);
        cairo_new_path(cairo);
    }
    fill_cells(picture, cairo, width >= SEAM_WIDTH);
    if (picture->rings) stroke_cells(picture, cairo, picture->rings, VL_INK, width);
    if (picture->dual) stroke_cells(picture, cairo, picture->dual, DUAL_COLOR, OVERLAY_WIDTH * default_width);
    if (domain && options->weights) stroke_weights(picture, cairo, OVERLAY_WIDTH * default_width);
    cairo_restore(cairo);
    if (domain && outline > 0) stroke_outline(picture, cairo, outline);
    if (domain && radius > 0) fill_sites(picture, cairo, radius);
}

// Whether the cells of a laid-out picture fill a box, and are too small to need their exact outlines.
static bool has_fine_cells(const cell_picture *picture, const char *path) {
    const vl_picture_options *options = picture->drawing.options;
    bool fills_box = picture->diagram->domain->kind == VL_BOX && !options->selection && options->shrink == 0;
    return fills_box && vl_is_raster(path) && options->edge_width <= 0 && spacing_of(picture) < LEAST_SPACING_FOR_LINES;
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
    cell_picture picture = {.drawing = {.context = diagram->context, .options = options, .paint = paint},
                            .diagram = diagram};
    picture.drawing.margin = domain->kind == VL_BOX ? 0 : VL_MARGIN;
    vl_domain_bounds(domain, picture.drawing.low, picture.drawing.high);
    vl_drawing_lay_out(&picture.drawing);
    vl_status status = has_fine_cells(&picture, path)
                           ? vl_paint_fine_cells(diagram, &picture.drawing, &picture.fine_cells)
                           : vl_mesh_of_cells(diagram, selection, NULL, &rings);
    if (status == VL_OK && options->dual) status = vl_diagram_dual(diagram, &dual);
    picture.rings = rings;
    picture.dual = dual;
    if (status == VL_OK) status = vl_drawing_run(&picture.drawing, path, out);
    cairo_surface_destroy(picture.fine_cells);
    vl_mesh_destroy(rings);
    vl_mesh_destroy(dual);
    return status;
}

static vl_status draw_mesh(const vl_mesh *mesh, const vl_picture_options *options, const char *path, vl_image **out) {
    VL_TRY(vl_picture_check(mesh->context, options, vl_mesh_site_count(mesh)));
    if (mesh->dim == 3) return vl_draw_solid_mesh(mesh, options, path, out);
    cell_picture picture = {.drawing = {.context = mesh->context, .options = options, .paint = paint}, .rings = mesh};
    vl_drawing_frame(&picture.drawing, mesh->vertices.at, vl_mesh_vertex_count(mesh));
    return vl_drawing_run(&picture.drawing, path, out);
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
