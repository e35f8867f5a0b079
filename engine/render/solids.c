// Pictures in 3D of a diagram's cells, of a mesh, and of sites as balls, drawn with the renderer of gbuffer.h.
//
// Most cells of a large solid diagram are hidden. Their stored integrals bound their size, so those that are far from
// every visible wall and from the cut are culled before their shapes are computed. The others are streamed into the
// G-buffer in batches, and no mesh of the whole diagram is built.
#include "render/solids.h"

#include "base/points.h"
#include "diagram/cell_meshes.h"
#include "diagram/diagram.h"
#include "geometry/sites.h"
#include "render/gbuffer.h"

// Culling. These values are empirical.
enum { LEAST_CELLS_TO_CULL = 20000 }; // fewer are quick to draw in full
#define MOST_SHRINK_TO_CULL 0.4       // beyond this, one sees deep into the diagram
#define RADII_SEEN_PER_SHRINK 12      // how much deeper one sees through the gaps between shrunk cells
#define VARIANCE_ROUNDING 1e-12       // relative; it covers the cancellation in a cell's variance

// The cosine of the least bend within one cell that gets a line. In a box, every bend is a true edge of the cell. The
// boundary of a mesh has slight bends that only approximate a smooth shape.
#define BOX_CREASE 0.9995     // about 2 degrees
#define VOLUME_CREASE 0.85    // about 32 degrees
#define POLYHEDRA_CREASE 0.95 // about 18 degrees, for a mesh of cells whose domain is not known

// The default sizes of sites, in pixels, which are a matter of taste. On a surface they are dots that follow the cells'
// spacing, up to a limit that follows the picture's width. Sites without a diagram are balls.
#define LEAST_SPACING_FOR_DOTS 12
#define SPACING_OVER_DOT 14
#define WIDTH_OVER_DOT 300.0
#define SPACING_OVER_BALL 4
#define LEAST_BALL 0.6
#define SIDE_OVER_BALL 70
#define BALL_COLOR ((vl_color){0.3, 0.55, 0.85, 1})

// For the spacing of a mesh: a solid cell has about the area of a cube, and without cells a face counts as part of one.
#define FACES_OF_A_CUBE 6
#define CELLS_PER_FACE 0.3

typedef struct render_job {
    vl_cell_sink sink;
    vl_gbuffer gbuffer;
    vl_diagram *diagram;
    double plane[4];  // of the cut, with a unit normal; without a cut, every point is infinitely far below it
    double cut_depth; // how far below that plane a cell that is cut away can reach
    double overhang;  // how far out of a periodic box a cell can reach
} render_job;

static vl_status take_cells(vl_cell_sink *sink, vl_cell_batch *batch) {
    VL_TRY_MEMORY(batch->mesh.context, vl_gbuffer_add_mesh(&((render_job *)sink)->gbuffer, &batch->mesh));
    return VL_OK;
}

static vl_status set_plane(render_job *job, const vl_picture_options *options) {
    const vl_domain *domain = job->diagram->domain;
    const double *toward = job->gbuffer.axes[2];
    memcpy(job->plane, options->cut == VL_CUT_PLANE ? options->plane : (double[]){0, 0, 0, -INFINITY},
           sizeof job->plane);
    if (options->cut == VL_NO_CUT) return VL_OK;
    if (options->cut == VL_CUT_FRONT) {
        int axis = fabs(toward[1]) > fabs(toward[0]);
        if (fabs(toward[2]) > fabs(toward[axis])) axis = 2;
        double depth = options->depth * (domain->high[axis] - domain->low[axis]);
        job->plane[axis] = toward[axis] > 0 ? 1 : -1;
        job->plane[3] = toward[axis] > 0 ? depth - domain->high[axis] : domain->low[axis] + depth;
    }
    double length = sqrt(vl_dot(job->plane, job->plane, 3));
    if (!(length > 0 && isfinite(length + job->plane[3]))) return vl_refuse(domain->context, "the cut is no plane");
    for (int k = 0; k < 4; k++) job->plane[k] /= length;
    return VL_OK;
}

// How far a cell can reach from its centroid. No point of a uniform convex body in 3D is farther from its centroid than
// sqrt(15) standard deviations. With a density there is no such bound.
static double radius_bound(const vl_cell_summary *cell) {
    double offset[3];
    if (cell->mass != cell->measure) return INFINITY;
    for (int k = 0; k < 3; k++) offset[k] = cell->centroid[k] - cell->site[k];
    return sqrt(15 * vl_max(cell->energy / cell->mass * (1 + VARIANCE_ROUNDING) - vl_dot(offset, offset, 3), 0));
}

static double height_above_cut(const render_job *job, const vl_cell_summary *cell) {
    return vl_dot(job->plane, cell->centroid, 3) + job->plane[3];
}

// Sets `cut_depth` and `overhang`.
static void measure_reaches(render_job *job) {
    const vl_diagram *diagram = job->diagram;
    for (int32_t slot = 0; slot < diagram->index.tree.count; slot++) {
        vl_cell_summary cell;
        vl_diagram_cell(diagram, (size_t)diagram->index.site_in[slot], &cell);
        if (cell.measure == 0) continue;
        if (height_above_cut(job, &cell) > 0)
            job->cut_depth = vl_max(job->cut_depth, radius_bound(&cell) - height_above_cut(job, &cell));
        for (int k = 0; k < 3; k++) {
            double to_wall =
                vl_min(cell.centroid[k] - diagram->domain->low[k], diagram->domain->high[k] - cell.centroid[k]);
            if (diagram->domain->periodic[k]) job->overhang = vl_max(job->overhang, radius_bound(&cell) - to_wall);
        }
    }
}

// Whether a cell is near enough to the cut, or to a wall that the camera sees, for some of it to show.
static bool may_show(const render_job *job, int32_t slot, const vl_cell_summary *cell) {
    const vl_diagram *diagram = job->diagram;
    const vl_domain *domain = diagram->domain;
    double shrink = job->gbuffer.drawing.options->shrink,
           reach = radius_bound(cell) * (1 + RADII_SEEN_PER_SHRINK * shrink);
    if (height_above_cut(job, cell) + reach + job->cut_depth >= 0) return true;

    // In a volume, a cell has pairs with tetrahedra if it meets the boundary, and otherwise it may have none.
    if (domain->kind != VL_BOX) return shrink > 0 || diagram->first_pair[slot + 1] > diagram->first_pair[slot];
    bool shows = false;
    for (int k = 0; k < 3; k++) {
        shows |= cell->centroid[k] - domain->low[k] <= reach + job->overhang &&
                 (domain->periodic[k] || vl_gbuffer_sees(&job->gbuffer, k, domain->low[k], -1));
        shows |= domain->high[k] - cell->centroid[k] <= reach + job->overhang &&
                 (domain->periodic[k] || vl_gbuffer_sees(&job->gbuffer, k, domain->high[k], 1));
    }
    return shows;
}

// Lists the sites whose cells are to be drawn, and returns their number.
static size_t choose_cells(render_job *job, int32_t *sites) {
    const vl_picture_options *options = job->gbuffer.drawing.options;
    const vl_index *index = &job->diagram->index;
    bool all = options->selection || index->count < LEAST_CELLS_TO_CULL || job->diagram->domain->rank == 2 ||
               options->shrink > MOST_SHRINK_TO_CULL;
    size_t count = 0;
    if (!all) measure_reaches(job);
    for (size_t k = 0; k < (options->selection ? options->selection_count : (size_t)index->tree.count); k++) {
        int32_t site = options->selection ? options->selection[k] : index->site_in[k];
        vl_cell_summary cell;
        vl_diagram_cell(job->diagram, (size_t)site, &cell);
        bool kept = cell.measure > 0 && height_above_cut(job, &cell) <= 0;
        if (!kept || (!all && !may_show(job, (int32_t)k, &cell))) continue;
        sites[count] = site;
        count++;
    }
    return count;
}

// Frames the domain, without the part that a cut along an axis removes.
static vl_status frame_cells(render_job *job, double *low, double *high) {
    const vl_domain *domain = job->diagram->domain;
    for (int k = 0; k < 3; k++) {
        if (job->plane[k] == 1) high[k] = vl_clamp(job->gbuffer.spacing - job->plane[3], low[k], high[k]);
        if (job->plane[k] == -1) low[k] = vl_clamp(job->plane[3] - job->gbuffer.spacing, low[k], high[k]);
    }
    return vl_gbuffer_frame(&job->gbuffer, low, high, domain->vertices, (size_t)domain->vertex_count);
}

static vl_status rasterise_cells(render_job *job, int32_t *sites) {
    const vl_picture_options *options = job->gbuffer.drawing.options;
    const vl_domain *domain = job->diagram->domain;
    VL_TRY(vl_diagram_need_pieces(job->diagram));
    size_t count = choose_cells(job, sites);
    VL_TRY(vl_stream_cells(job->diagram, (vl_cell_selection){sites, count, options->shrink, false}, &job->sink));
    double spacing = job->gbuffer.spacing / job->gbuffer.radius * job->gbuffer.drawing.scale,
           radius = options->site_radius;
    if (radius < 0)
        radius = domain->rank == 3 || spacing < LEAST_SPACING_FOR_DOTS
                     ? 0
                     : vl_min(spacing / SPACING_OVER_DOT, options->width / WIDTH_OVER_DOT);
    for (size_t k = 0; radius > 0 && k < count; k++) {
        double site[3];
        vl_index_position(&job->diagram->index, job->diagram->index.slot_of[sites[k]], site);
        vl_gbuffer_add_ball(&job->gbuffer, site, radius, VL_INK_OWNER);
    }
    return VL_OK;
}

vl_status vl_draw_solid_cells(vl_diagram *diagram, const vl_picture_options *options, const char *path,
                              vl_image **out) {
    const vl_domain *domain = diagram->domain;
    if (options->weights || options->dual)
        return vl_refuse(diagram->context, "weights and the dual are drawn in 2D; in 3D, draw the dual as a mesh");
    render_job job = {.sink = {.take = take_cells}, .diagram = diagram};

    // The cells of a periodic box stick out of it, by about their spacing.
    double spacing = pow(domain->measure / diagram->index.tree.count, 1.0 / domain->rank), low[3], high[3];
    for (int k = 0; k < 3; k++) {
        double margin = domain->periodic[k] ? vl_min(spacing, 0.5 * (domain->high[k] - domain->low[k])) : 0;
        low[k] = domain->low[k] - margin;
        high[k] = domain->high[k] + margin;
    }
    vl_status status = vl_gbuffer_aim(&job.gbuffer, diagram->context, options, low, high);
    job.gbuffer.spacing = spacing;
    job.gbuffer.crease = domain->kind == VL_BOX      ? BOX_CREASE
                         : domain->kind == VL_VOLUME ? VOLUME_CREASE
                                                     : VL_NO_CREASES;
    int32_t *sites =
        VL_NEW(diagram->context, int32_t, options->selection ? options->selection_count : vl_diagram_count(diagram));
    if (status == VL_OK) status = set_plane(&job, options);
    if (status == VL_OK) status = frame_cells(&job, low, high);
    if (status == VL_OK) status = sites ? rasterise_cells(&job, sites) : vl_no_memory(diagram->context);
    vl_free(sites);
    return vl_gbuffer_finish(&job.gbuffer, status, path, out);
}

// Aims at some points and frames them, or else the domain in the options. Needs vl_gbuffer_finish whatever the result.
static vl_status frame_points(vl_gbuffer *gbuffer, vl_context *context, const vl_picture_options *options,
                              const double *points, size_t count) {
    double low[3] = {0, 0, 0}, high[3] = {0, 0, 0};
    vl_points_bounds(points, count, 3, low, high);
    if (options->frame) vl_domain_bounds(options->frame, low, high);
    VL_TRY(vl_gbuffer_aim(gbuffer, context, options, low, high));
    return vl_gbuffer_frame(gbuffer, low, high, points, options->frame ? 0 : count);
}

vl_status vl_draw_solid_mesh(const vl_mesh *mesh, const vl_picture_options *options, const char *path, vl_image **out) {
    vl_gbuffer gbuffer;
    vl_mesh *boundary = NULL;
    if (mesh->kind == VL_TETRAHEDRA) VL_TRY(vl_mesh_boundary(mesh, &boundary));
    if (boundary) mesh = boundary;
    vl_status status = frame_points(&gbuffer, mesh->context, options, mesh->vertices.at, vl_mesh_vertex_count(mesh));
    double area = 0, normal[3];
    for (size_t face = 0; face < mesh->faces.count; face++) {
        vl_mesh_normal(mesh, face, normal);
        area += 0.5 * sqrt(vl_dot(normal, normal, 3));
    }
    gbuffer.by_site = mesh->cells.count > 0;
    gbuffer.crease = mesh->kind == VL_POLYHEDRA ? POLYHEDRA_CREASE : VL_NO_CREASES;
    gbuffer.spacing =
        sqrt(area / (mesh->kind == VL_POLYHEDRA ? FACES_OF_A_CUBE : 1) /
             (gbuffer.by_site ? (double)mesh->cells.count : CELLS_PER_FACE * (double)mesh->faces.count + 1));
    if (status == VL_OK && !vl_gbuffer_add_mesh(&gbuffer, mesh)) status = vl_no_memory(mesh->context);
    vl_mesh_destroy(boundary);
    return vl_gbuffer_finish(&gbuffer, status, path, out);
}

vl_status vl_draw_balls(const vl_sites *sites, const vl_picture_options *options, const char *path, vl_image **out) {
    vl_gbuffer gbuffer;
    vl_status status = frame_points(&gbuffer, sites->context, options, sites->points, (size_t)sites->count);
    double radius = options->site_radius, side = vl_max(gbuffer.drawing.width, gbuffer.drawing.height);
    if (radius < 0)
        radius = vl_clamp(side / SPACING_OVER_BALL / sqrt(sites->count + 1.0), LEAST_BALL, side / SIDE_OVER_BALL);
    gbuffer.plain = BALL_COLOR;
    if (status == VL_OK) gbuffer.spacing = SPACING_OVER_BALL * radius / gbuffer.drawing.scale * gbuffer.radius;
    for (int32_t site = 0; status == VL_OK && site < sites->count && !sites->context->cancelled; site++)
        vl_gbuffer_add_ball(&gbuffer, sites->points + 3 * (ptrdiff_t)site, radius, site);
    return vl_gbuffer_finish(&gbuffer, status, path, out);
}
