#include "render/solids.h"

#include "base/points.h"
#include "diagram/cell_meshes.h"
#include "diagram/diagram.h"
#include "geometry/sites.h"
#include "render/gbuffer.h"

enum { ALL_ARE_CHEAP = 20000 };

typedef struct render_job {
    vl_cell_sink sink;
    vl_gbuffer gbuffer;
    vl_diagram *diagram;
    double plane[4];       // with a unit normal, or 0 and -infinity
    double dent, overhang; // how far a cell that is cut away reaches back, and a periodic one out of the box
} render_job;

static vl_status take_cells(vl_cell_sink *sink, vl_cell_batch *batch) {
    VL_TRY_MEMORY(batch->mesh.context, vl_gbuffer_add_mesh(&((render_job *)sink)->gbuffer, &batch->mesh));
    return VL_OK;
}

static vl_status set_plane(render_job *s, const vl_picture_options *options) {
    const vl_domain *domain = s->diagram->domain;
    const double *toward = s->gbuffer.axes[2];
    memcpy(s->plane, options->cut == VL_CUT_PLANE ? options->plane : (double[]){0, 0, 0, -INFINITY}, sizeof s->plane);
    if (options->cut == VL_NO_CUT) return VL_OK;
    if (options->cut == VL_CUT_FRONT) {
        int axis = fabs(toward[1]) > fabs(toward[0]);
        if (fabs(toward[2]) > fabs(toward[axis])) axis = 2;
        double depth = options->depth * (domain->high[axis] - domain->low[axis]);
        s->plane[axis] = toward[axis] > 0 ? 1 : -1;
        s->plane[3] = toward[axis] > 0 ? depth - domain->high[axis] : domain->low[axis] + depth;
    }
    double length = sqrt(vl_dot(s->plane, s->plane, 3));
    if (!(length > 0 && isfinite(length + s->plane[3]))) return vl_refuse(domain->context, "the cut is no plane");
    for (int k = 0; k < 4; k++) s->plane[k] /= length;
    return VL_OK;
}

// No point of a uniform convex body is farther from its centroid than sqrt(15) standard deviations.
static double radius_of(const vl_cell_summary *cell) {
    double offset[3];
    if (cell->mass != cell->measure) return INFINITY;
    for (int k = 0; k < 3; k++) offset[k] = cell->centroid[k] - cell->site[k];
    return sqrt(15 * vl_max(cell->energy / cell->mass * (1 + 1e-12) - vl_dot(offset, offset, 3), 0));
}

static double height_of(const render_job *s, const vl_cell_summary *cell) {
    return vl_dot(s->plane, cell->centroid, 3) + s->plane[3];
}

static void measure_dents(render_job *s) {
    const vl_diagram *diagram = s->diagram;
    for (int32_t slot = 0; slot < diagram->index.tree.count; slot++) {
        vl_cell_summary cell;
        vl_diagram_cell(diagram, (size_t)diagram->index.site_in[slot], &cell);
        if (cell.measure == 0) continue;
        if (height_of(s, &cell) > 0) s->dent = vl_max(s->dent, radius_of(&cell) - height_of(s, &cell));
        for (int k = 0; k < 3; k++) {
            double capacity =
                vl_min(cell.centroid[k] - diagram->domain->low[k], diagram->domain->high[k] - cell.centroid[k]);
            if (diagram->domain->periodic[k]) s->overhang = vl_max(s->overhang, radius_of(&cell) - capacity);
        }
    }
}

// Through the gaps between shrunk cells, a few more layers show.
static bool may_show(const render_job *s, int32_t slot, const vl_cell_summary *cell) {
    const vl_diagram *diagram = s->diagram;
    const vl_domain *domain = diagram->domain;
    double shrink = s->gbuffer.drawing.options->shrink, reach = radius_of(cell) * (1 + 12 * shrink);
    if (height_of(s, cell) + reach + s->dent >= 0) return true;
    if (domain->kind != VL_BOX) return shrink > 0 || diagram->first_pair[slot + 1] > diagram->first_pair[slot];
    bool shows = false;
    for (int k = 0; k < 3; k++) {
        shows |= cell->centroid[k] - domain->low[k] <= reach + s->overhang &&
                 (domain->periodic[k] || vl_gbuffer_sees(&s->gbuffer, k, domain->low[k], -1));
        shows |= domain->high[k] - cell->centroid[k] <= reach + s->overhang &&
                 (domain->periodic[k] || vl_gbuffer_sees(&s->gbuffer, k, domain->high[k], 1));
    }
    return shows;
}

static size_t choose_cells(render_job *s, int32_t *sites) {
    const vl_picture_options *options = s->gbuffer.drawing.options;
    const vl_index *index = &s->diagram->index;
    bool all =
        options->selection || index->count < ALL_ARE_CHEAP || s->diagram->domain->rank == 2 || options->shrink > 0.4;
    size_t count = 0;
    if (!all) measure_dents(s);
    for (size_t k = 0; k < (options->selection ? options->selection_count : (size_t)index->tree.count); k++) {
        int32_t site = options->selection ? options->selection[k] : index->site_in[k];
        vl_cell_summary cell;
        vl_diagram_cell(s->diagram, (size_t)site, &cell);
        if (cell.measure > 0 && height_of(s, &cell) <= 0 && (all || may_show(s, (int32_t)k, &cell)))
            sites[count++] = site;
    }
    return count;
}

static vl_status frame_cells(render_job *s, double *low, double *high) {
    const vl_domain *domain = s->diagram->domain;
    for (int k = 0; k < 3; k++) {
        if (s->plane[k] == 1) high[k] = vl_clamp(s->gbuffer.spacing - s->plane[3], low[k], high[k]);
        if (s->plane[k] == -1) low[k] = vl_clamp(s->plane[3] - s->gbuffer.spacing, low[k], high[k]);
    }
    return vl_gbuffer_frame(&s->gbuffer, low, high, domain->vertices, (size_t)domain->vertex_count);
}

static vl_status expose(render_job *s, int32_t *sites) {
    const vl_picture_options *options = s->gbuffer.drawing.options;
    const vl_domain *domain = s->diagram->domain;
    VL_TRY(vl_diagram_need_pieces(s->diagram));
    size_t count = choose_cells(s, sites);
    VL_TRY(vl_stream_cells(s->diagram, (vl_cell_selection){sites, count, options->shrink, false}, &s->sink));
    double spacing = s->gbuffer.spacing / s->gbuffer.radius * s->gbuffer.drawing.scale, radius = options->site_radius;
    if (radius < 0) radius = domain->rank == 3 || spacing < 12 ? 0 : vl_min(spacing / 14, options->width / 300.0);
    for (size_t k = 0; radius > 0 && k < count; k++) {
        double site[3];
        vl_index_position(&s->diagram->index, s->diagram->index.slot_of[sites[k]], site);
        vl_gbuffer_add_ball(&s->gbuffer, site, radius, VL_INK_OWNER);
    }
    return VL_OK;
}

vl_status vl_draw_solid_cells(vl_diagram *diagram, const vl_picture_options *options, const char *path,
                              vl_image **out) {
    const vl_domain *domain = diagram->domain;
    if (options->weights || options->dual)
        return vl_refuse(diagram->context, "weights and the dual are drawn in 2D; in 3D, draw the dual as a mesh");
    render_job s = {.sink = {take_cells}, .diagram = diagram};
    double spacing = pow(domain->measure / diagram->index.tree.count, 1.0 / domain->rank), low[3], high[3];
    for (int k = 0; k < 3; k++) {
        double capacity = domain->periodic[k] ? vl_min(spacing, 0.5 * (domain->high[k] - domain->low[k])) : 0;
        low[k] = domain->low[k] - capacity;
        high[k] = domain->high[k] + capacity;
    }
    vl_status status = vl_gbuffer_aim(&s.gbuffer, diagram->context, options, low, high);
    s.gbuffer.spacing = spacing;
    s.gbuffer.crease = domain->kind == VL_BOX ? 0.9995 : domain->kind == VL_VOLUME ? 0.85 : -2;
    int32_t *sites =
        VL_NEW(diagram->context, int32_t, options->selection ? options->selection_count : vl_diagram_count(diagram));
    if (status == VL_OK) status = set_plane(&s, options);
    if (status == VL_OK) status = frame_cells(&s, low, high);
    if (status == VL_OK) status = sites ? expose(&s, sites) : vl_no_memory(diagram->context);
    vl_free(sites);
    return vl_gbuffer_finish(&s.gbuffer, status, path, out);
}

static vl_status begin_around(vl_gbuffer *gbuffer, vl_context *context, const vl_picture_options *options,
                              const double *points, size_t count) {
    double low[3] = {0, 0, 0}, high[3] = {0, 0, 0};
    vl_points_bounds(points, count, 3, low, high);
    if (options->frame) vl_domain_bounds(options->frame, low, high);
    VL_TRY(vl_gbuffer_aim(gbuffer, context, options, low, high));
    return vl_gbuffer_frame(gbuffer, low, high, points, options->frame ? 0 : count);
}

vl_status vl_draw_solid_mesh(const vl_mesh *mesh, const vl_picture_options *options, const char *path, vl_image **out) {
    vl_gbuffer gbuffer;
    vl_mesh *skin = NULL;
    if (mesh->kind == VL_TETRAHEDRA) VL_TRY(vl_mesh_boundary(mesh, &skin));
    if (skin) mesh = skin;
    vl_status status = begin_around(&gbuffer, mesh->context, options, mesh->vertices.at, vl_mesh_vertex_count(mesh));
    double area = 0, normal[3];
    for (size_t face = 0; face < mesh->faces.count; face++) {
        vl_mesh_normal(mesh, face, normal);
        area += 0.5 * sqrt(vl_dot(normal, normal, 3));
    }
    gbuffer.by_site = mesh->cells.count > 0;
    gbuffer.crease = mesh->kind == VL_POLYHEDRA ? 0.95 : -2;
    gbuffer.spacing = sqrt(area / (mesh->kind == VL_POLYHEDRA ? 6 : 1) /
                           (gbuffer.by_site ? (double)mesh->cells.count : 0.3 * (double)mesh->faces.count + 1));
    if (status == VL_OK && !vl_gbuffer_add_mesh(&gbuffer, mesh)) status = vl_no_memory(mesh->context);
    vl_mesh_destroy(skin);
    return vl_gbuffer_finish(&gbuffer, status, path, out);
}

vl_status vl_draw_balls(const vl_sites *sites, const vl_picture_options *options, const char *path, vl_image **out) {
    vl_gbuffer gbuffer;
    vl_status status = begin_around(&gbuffer, sites->context, options, sites->points, (size_t)sites->count);
    double radius = options->site_radius, side = vl_max(gbuffer.drawing.width, gbuffer.drawing.height);
    if (radius < 0) radius = vl_clamp(0.25 * side / sqrt(sites->count + 1.0), 0.6, side / 70);
    gbuffer.plain = (vl_color){0.3, 0.55, 0.85, 1};
    if (status == VL_OK) gbuffer.spacing = 4 * radius / gbuffer.drawing.scale * gbuffer.radius;
    for (int32_t site = 0; status == VL_OK && site < sites->count && !sites->context->cancelled; site++)
        vl_gbuffer_add_ball(&gbuffer, sites->points + 3 * (ptrdiff_t)site, radius, site);
    return vl_gbuffer_finish(&gbuffer, status, path, out);
}
