// The camera, and the rasterisers that fill the G-buffer: scan conversion with a depth test for polygons, and impostors
// for balls. gbuffer.h describes the whole renderer.
#include "render/gbuffer.h"

#include "base/vec3.h"

// A pixel gets up to 3 x 3 samples against aliasing, and fewer where they would take more than 480 MB.
#define MOST_SUPERSAMPLING 3
#define MOST_SAMPLES 4e7

// The limits of the camera. Up to this field of view, it stays clear of the object's bounding sphere.
#define MOST_FOV 120
#define LEAST_ZOOM 1e-3
#define MOST_ZOOM 1e3

// A point outside that sphere may lie behind the camera. It is drawn as if at this fraction of the camera's distance.
#define NEAR_PLANE 0.05

#define EDGE_ON_MARGIN 0.01 // a plane that faces away by less than about this cosine still counts as seen

#define LEAST_PROJECTED_AREA 1e-12 // doubled, in samples; a face that is seen edge-on has no slope to interpolate

// From the object to the camera's axes, in radii of the object. The height gets the perspective division too, so that
// planes stay planes and the height can be interpolated linearly.
static void project(const vl_gbuffer *gbuffer, const double *point, double *out) {
    double offset[3];
    for (int k = 0; k < 3; k++) offset[k] = (point[k] - gbuffer->center[k]) / gbuffer->radius;
    double magnification = 1 / vl_max(1 - vl_dot(offset, gbuffer->axes[2], 3) * gbuffer->perspective, NEAR_PLANE);
    for (int k = 0; k < 3; k++) out[k] = vl_dot(offset, gbuffer->axes[k], 3) * magnification;
}

// From the object to a column, a row and a height, all in samples.
static void to_samples(const vl_gbuffer *gbuffer, const double *point, double *out) {
    project(gbuffer, point, out);
    out[0] = vl_page_x(&gbuffer->drawing, out[0]) * gbuffer->supersampling;
    out[1] = vl_page_y(&gbuffer->drawing, out[1]) * gbuffer->supersampling;
    out[2] *= gbuffer->drawing.scale * gbuffer->supersampling;
}

static void set_camera_axes(vl_gbuffer *gbuffer, const vl_camera *camera) {
    double azimuth = camera->azimuth * M_PI / 180, elevation = camera->elevation * M_PI / 180;
    int up = camera->up, front = (up + 1) % 3, right = (up + 2) % 3;
    gbuffer->axes[0][right] = cos(azimuth);
    gbuffer->axes[0][front] = -sin(azimuth);
    gbuffer->axes[2][right] = sin(azimuth) * cos(elevation);
    gbuffer->axes[2][front] = cos(azimuth) * cos(elevation);
    gbuffer->axes[2][up] = sin(elevation);
    vl_cross(gbuffer->axes[2], gbuffer->axes[0], gbuffer->axes[1]);
    // The camera stands where the bounding sphere just fills its field of view.
    gbuffer->perspective = sin(camera->fov * M_PI / 360);
}

static void fit_page(vl_gbuffer *gbuffer, const double *low, const double *high, const double *points, size_t count) {
    vl_drawing *drawing = &gbuffer->drawing;
    double box[4] = {INFINITY, INFINITY, -INFINITY, -INFINITY}, zoom = drawing->options->camera.zoom;
    for (size_t k = 0; k < (count ? count : 8); k++) {
        double point[3], at[3];
        for (size_t axis = 0; axis < 3; axis++)
            point[axis] =
                count ? vl_clamp(points[3 * k + axis], low[axis], high[axis]) : (k >> axis & 1 ? high : low)[axis];
        project(gbuffer, point, at);
        for (int axis = 0; axis < 2; axis++) {
            box[axis] = vl_min(box[axis], at[axis]);
            box[2 + axis] = vl_max(box[2 + axis], at[axis]);
        }
    }
    vl_drawing_frame(drawing, box, 2);
    for (int k = 0; k < 2; k++) {
        double middle = 0.5 * (drawing->low[k] + drawing->high[k]),
               half = 0.5 * (drawing->high[k] - drawing->low[k]) / zoom;
        drawing->low[k] = middle - half;
        drawing->high[k] = middle + half;
    }
    vl_drawing_lay_out(drawing);
}

// Puts the shaded image on the page, left of any colour bar.
static void paint(vl_drawing *drawing, cairo_t *cairo) {
    vl_draw_image(cairo, ((vl_gbuffer *)drawing)->image,
                  (double[]){0, 0, drawing->width - drawing->bar_width, drawing->height});
}

vl_status vl_gbuffer_aim(vl_gbuffer *gbuffer, vl_context *context, const vl_picture_options *options, const double *low,
                         const double *high) {
    const vl_camera *camera = &options->camera;
    *gbuffer = (vl_gbuffer){
        .drawing = {.context = context, .options = options, .paint = paint}, .crease = VL_NO_CREASES, .by_site = true};
    if (!(camera->up >= 0 && camera->up < 3 && isfinite(camera->azimuth + camera->elevation) && camera->fov >= 0 &&
          camera->fov <= MOST_FOV && camera->zoom >= LEAST_ZOOM && camera->zoom <= MOST_ZOOM))
        return vl_refuse(context, "the camera needs finite angles, fov from 0 to 120, and zoom from 0.001 to 1000");
    for (int k = 0; k < 3; k++) gbuffer->center[k] = 0.5 * (low[k] + high[k]);
    gbuffer->radius = vl_max(0.5 * hypot(hypot(high[0] - low[0], high[1] - low[1]), high[2] - low[2]), VL_MIN_EXTENT);
    set_camera_axes(gbuffer, camera);
    return VL_OK;
}

vl_status vl_gbuffer_frame(vl_gbuffer *gbuffer, const double *low, const double *high, const double *points,
                           size_t count) {
    vl_context *context = gbuffer->drawing.context;
    fit_page(gbuffer, low, high, points, count);
    gbuffer->columns = (ptrdiff_t)vl_max(gbuffer->drawing.width - gbuffer->drawing.bar_width, 1);
    gbuffer->supersampling =
        (int)vl_clamp(sqrt(MOST_SAMPLES / ((double)gbuffer->columns * gbuffer->drawing.height)), 1, MOST_SUPERSAMPLING);
    gbuffer->columns *= gbuffer->supersampling;
    gbuffer->rows = (ptrdiff_t)gbuffer->drawing.height * gbuffer->supersampling;
    gbuffer->samples = VL_NEW(context, vl_sample, gbuffer->columns * gbuffer->rows);
    VL_TRY_MEMORY(context, gbuffer->samples);
    for (ptrdiff_t k = 0; k < gbuffer->columns * gbuffer->rows; k++)
        gbuffer->samples[k] = (vl_sample){-INFINITY, VL_NOTHING, {0, 0, 0}, 0};
    return VL_OK;
}

bool vl_gbuffer_sees(const vl_gbuffer *gbuffer, int axis, double place, double sign) {
    return sign * (gbuffer->axes[2][axis] - (place - gbuffer->center[axis]) / gbuffer->radius * gbuffer->perspective) >
           -EDGE_ON_MARGIN;
}

// The first of `count` samples whose middle is at or beyond `place`. Sample k has its middle at k + 0.5.
static ptrdiff_t first_sample(double place, ptrdiff_t count) {
    return (ptrdiff_t)ceil(vl_clamp(place - 0.5, 0, (double)count));
}

// The depth test.
static void keep_nearest(vl_gbuffer *gbuffer, ptrdiff_t x, ptrdiff_t row, vl_sample sample) {
    VL_ASSERT(x >= 0 && x < gbuffer->columns && row >= 0 && row < gbuffer->rows);
    vl_sample *kept = &gbuffer->samples[row * gbuffer->columns + x];
    if (sample.height > kept->height) *kept = sample;
}

// Lists where the polygon's edges cross the line at `y`, from left to right, and returns how often. An edge is always
// interpolated from its upper end, so two faces that share it get the same crossing, and leave no gap.
static int find_crossings(const double *corners, ptrdiff_t size, double y, double *crossings) {
    int count = 0;
    for (ptrdiff_t c = 0; c < size; c++) {
        const double *a = corners + 3 * (c > 0 ? c - 1 : size - 1), *b = corners + 3 * c;
        if ((a[1] <= y) == (b[1] <= y)) continue;
        const double *upper = a[1] < b[1] ? a : b, *lower = a[1] < b[1] ? b : a;
        double x = upper[0] + (lower[0] - upper[0]) * ((y - upper[1]) / (lower[1] - upper[1]));
        int k = count;
        for (; k > 0 && crossings[k - 1] > x; k--) crossings[k] = crossings[k - 1];
        crossings[k] = x;
        count++;
    }
    VL_ASSERT(count % 2 == 0);
    return count;
}

// Scan-converts a polygon, which may be concave, by the even-odd rule. Its corners and its normal are in the space of
// the samples. `crossings` is scratch for `size` numbers.
static void fill_polygon(vl_gbuffer *gbuffer, const double *corners, ptrdiff_t size, const double *normal,
                         vl_sample sample, double *crossings) {
    double top = INFINITY, bottom = -INFINITY, lowest = INFINITY, highest = -INFINITY;
    for (ptrdiff_t c = 0; c < size; c++) {
        top = vl_min(top, corners[3 * c + 1]);
        bottom = vl_max(bottom, corners[3 * c + 1]);
        lowest = vl_min(lowest, corners[3 * c + 2]);
        highest = vl_max(highest, corners[3 * c + 2]);
    }
    double slope_x = -normal[0] / normal[2], slope_y = -normal[1] / normal[2];
    ptrdiff_t end_row = first_sample(bottom, gbuffer->rows);
    for (ptrdiff_t row = first_sample(top, gbuffer->rows); row < end_row; row++) {
        double y = (double)row + 0.5;
        int count = find_crossings(corners, size, y, crossings);
        for (int k = 0; k + 1 < count; k += 2) {
            ptrdiff_t end = first_sample(crossings[k + 1], gbuffer->columns);
            for (ptrdiff_t x = first_sample(crossings[k], gbuffer->columns); x < end; x++) {
                // The slopes of a steep face are inexact, so the height is kept within that of the corners.
                double height = corners[2] + slope_x * ((double)x + 0.5 - corners[0]) + slope_y * (y - corners[1]);
                sample.height = (float)vl_clamp(height, lowest, highest);
                keep_nearest(gbuffer, x, row, sample);
            }
        }
    }
}

static bool add_face(vl_gbuffer *gbuffer, const vl_mesh *mesh, size_t face) {
    ptrdiff_t size = mesh->faces.at[face].size;
    double plane[3] = {0, 0, 0}, normal[3];
    if (!VL_RESERVE(mesh->context, gbuffer->scratch, 4 * size)) return false;

    // Project the corners, and sum a fan of triangles for the polygon's normal in the space of the samples. The scratch
    // holds three coordinates for each corner, and then the crossings of a row.
    double *at = gbuffer->scratch.at;
    for (ptrdiff_t c = 0; c < size; c++) {
        double sides[2][3], part[3];
        to_samples(gbuffer, vl_mesh_vertex(mesh, (size_t)vl_mesh_corners(mesh, face)[c]), at + 3 * c);
        if (c < 2) continue;
        for (int k = 0; k < 6; k++) sides[k / 3][k % 3] = at[3 * (c - 1) + k] - at[k % 3];
        vl_cross(sides[0], sides[1], part);
        for (int k = 0; k < 3; k++) plane[k] += part[k];
    }
    bool front = plane[2] < 0; // the sign is reversed, since rows run down

    // The back faces of a closed cell are culled. Those of an open surface may show, and get their normals flipped.
    if (fabs(plane[2]) < LEAST_PROJECTED_AREA || (!front && mesh->kind == VL_POLYHEDRA)) return true;
    vl_mesh_normal(mesh, face, normal);
    vl_sample sample = {.owner = gbuffer->by_site ? mesh->faces.at[face].site : (int32_t)face};
    double scale = (front ? VL_UNIT_NORMAL : -VL_UNIT_NORMAL) / vl_max(sqrt(vl_dot(normal, normal, 3)), VL_UNDERFLOW);
    for (int k = 0; k < 3; k++)
        sample.normal[k] =
            (int8_t)lround(vl_clamp(scale * vl_dot(normal, gbuffer->axes[k], 3), -VL_UNIT_NORMAL, VL_UNIT_NORMAL));
    fill_polygon(gbuffer, at, size, plane, sample, at + 3 * size);
    return true;
}

bool vl_gbuffer_add_mesh(vl_gbuffer *gbuffer, const vl_mesh *mesh) {
    for (size_t face = 0; face < mesh->faces.count && !mesh->context->cancelled; face++) {
        if (!add_face(gbuffer, mesh, face)) return false;
    }
    return true;
}

void vl_gbuffer_add_ball(vl_gbuffer *gbuffer, const double *center, double pixels, int32_t owner) {
    double at[3], radius = pixels * gbuffer->supersampling;
    to_samples(gbuffer, center, at);
    for (ptrdiff_t row = first_sample(at[1] - radius, gbuffer->rows); row < first_sample(at[1] + radius, gbuffer->rows);
         row++) {
        for (ptrdiff_t x = first_sample(at[0] - radius, gbuffer->columns);
             x < first_sample(at[0] + radius, gbuffer->columns); x++) {
            double u = ((double)x + 0.5 - at[0]) / radius, v = (at[1] - (double)row - 0.5) / radius;
            if (u * u + v * v >= 1) continue;
            double w = sqrt(1 - u * u - v * v);
            vl_sample sample = {
                (float)(at[2] + w * radius),
                owner,
                {(int8_t)(VL_UNIT_NORMAL * u), (int8_t)(VL_UNIT_NORMAL * v), (int8_t)(VL_UNIT_NORMAL * w)},
                0};
            keep_nearest(gbuffer, x, row, sample);
        }
    }
}

vl_status vl_gbuffer_finish(vl_gbuffer *gbuffer, vl_status status, const char *path, vl_image **out) {
    if (status == VL_OK) status = vl_gbuffer_shade(gbuffer);
    vl_free(gbuffer->samples);
    vl_free(gbuffer->scratch.at);
    if (status == VL_OK) status = vl_drawing_run(&gbuffer->drawing, path, out);
    vl_image_destroy(gbuffer->image);
    return status;
}
