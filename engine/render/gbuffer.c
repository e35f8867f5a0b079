// The camera, and how polygons and balls get onto the film.
#include "render/gbuffer.h"

#include "base/vec3.h"

#define MOST_SAMPLES 4e7

// In radii of the object. The height is bent by the perspective too, so that planes stay planes.
static void project(const vl_gbuffer *f, const double *point, double *out) {
    double offset[3];
    for (int k = 0; k < 3; k++) offset[k] = (point[k] - f->center[k]) / f->radius;
    double size = 1 / vl_max(1 - vl_dot(offset, f->axes[2], 3) * f->nearness, 0.05);
    for (int k = 0; k < 3; k++) out[k] = vl_dot(offset, f->axes[k], 3) * size;
}

static void to_samples(const vl_gbuffer *f, const double *point, double *out) {
    project(f, point, out);
    out[0] = vl_page_x(&f->drawing, out[0]) * f->fineness;
    out[1] = vl_page_y(&f->drawing, out[1]) * f->fineness;
    out[2] *= f->drawing.scale * f->fineness;
}

static void aim(vl_gbuffer *f, const vl_camera *camera) {
    double azimuth = camera->azimuth * M_PI / 180, elevation = camera->elevation * M_PI / 180;
    int up = camera->up, front = (up + 1) % 3, right = (up + 2) % 3;
    f->axes[0][right] = cos(azimuth);
    f->axes[0][front] = -sin(azimuth);
    f->axes[2][right] = sin(azimuth) * cos(elevation);
    f->axes[2][front] = cos(azimuth) * cos(elevation);
    f->axes[2][up] = sin(elevation);
    vl_cross(f->axes[2], f->axes[0], f->axes[1]);
    f->nearness = sin(camera->fov * M_PI / 360);
}

static void frame(vl_gbuffer *f, const double *low, const double *high, const double *points, size_t count) {
    vl_drawing *d = &f->drawing;
    double box[4] = {INFINITY, INFINITY, -INFINITY, -INFINITY}, zoom = d->options->camera.zoom;
    for (size_t k = 0; k < (count ? count : 8); k++) {
        double point[3], at[3];
        for (size_t axis = 0; axis < 3; axis++)
            point[axis] =
                count ? vl_clamp(points[3 * k + axis], low[axis], high[axis]) : (k >> axis & 1 ? high : low)[axis];
        project(f, point, at);
        for (int axis = 0; axis < 2; axis++) {
            box[axis] = vl_min(box[axis], at[axis]);
            box[2 + axis] = vl_max(box[2 + axis], at[axis]);
        }
    }
    vl_drawing_frame(d, box, 2);
    for (int k = 0; k < 2; k++) {
        double middle = 0.5 * (d->low[k] + d->high[k]), half = 0.5 * (d->high[k] - d->low[k]) / zoom;
        d->low[k] = middle - half;
        d->high[k] = middle + half;
    }
    vl_drawing_lay_out(d);
}

static void paint(vl_drawing *d, cairo_t *cairo) {
    vl_draw_image(cairo, ((vl_gbuffer *)d)->image, (double[]){0, 0, d->width - d->bar_width, d->height});
}

vl_status vl_gbuffer_aim(vl_gbuffer *f, vl_context *context, const vl_picture_options *options, const double *low,
                         const double *high) {
    const vl_camera *camera = &options->camera;
    *f = (vl_gbuffer){
        .drawing = {.context = context, .options = options, .paint = paint}, .crease = -2, .by_site = true};
    if (!(camera->up >= 0 && camera->up < 3 && isfinite(camera->azimuth + camera->elevation) && camera->fov >= 0 &&
          camera->fov <= 120 && camera->zoom >= 1e-3 && camera->zoom <= 1e3))
        return vl_refuse(context, "the camera needs finite angles, fov from 0 to 120, and zoom from 0.001 to 1000");
    for (int k = 0; k < 3; k++) f->center[k] = 0.5 * (low[k] + high[k]);
    f->radius = vl_max(0.5 * hypot(hypot(high[0] - low[0], high[1] - low[1]), high[2] - low[2]), VL_MIN_EXTENT);
    aim(f, camera);
    return VL_OK;
}

vl_status vl_gbuffer_frame(vl_gbuffer *f, const double *low, const double *high, const double *points, size_t count) {
    vl_context *context = f->drawing.context;
    frame(f, low, high, points, count);
    f->columns = (ptrdiff_t)vl_max(f->drawing.width - f->drawing.bar_width, 1);
    f->fineness = (int)vl_clamp(sqrt(MOST_SAMPLES / ((double)f->columns * f->drawing.height)), 1, 3);
    f->columns *= f->fineness;
    f->rows = (ptrdiff_t)f->drawing.height * f->fineness;
    if (!(f->samples = VL_NEW(context, vl_sample, f->columns * f->rows))) return vl_no_memory(context);
    for (ptrdiff_t k = 0; k < f->columns * f->rows; k++)
        f->samples[k] = (vl_sample){-INFINITY, VL_NOTHING, {0, 0, 0}, 0};
    return VL_OK;
}

bool vl_gbuffer_sees(const vl_gbuffer *f, int axis, double place, double sign) {
    return sign * (f->axes[2][axis] - (place - f->center[axis]) / f->radius * f->nearness) > -0.01;
}

// The sample k has its middle at k + 0.5.
static ptrdiff_t first_sample(double place, ptrdiff_t count) {
    return (ptrdiff_t)ceil(vl_clamp(place - 0.5, 0, (double)count));
}

// By the even-odd rule. An edge is taken from its upper end, so two faces agree on where it crosses a row.
static void fill(vl_gbuffer *f, const double *at, ptrdiff_t size, const double *plane, vl_sample sample,
                 double *crossings) {
    double top = INFINITY, bottom = -INFINITY, lowest = INFINITY, highest = -INFINITY;
    for (ptrdiff_t c = 0; c < size; c++) {
        top = vl_min(top, at[3 * c + 1]);
        bottom = vl_max(bottom, at[3 * c + 1]);
        lowest = vl_min(lowest, at[3 * c + 2]);
        highest = vl_max(highest, at[3 * c + 2]);
    }
    double along = -plane[0] / plane[2], down = -plane[1] / plane[2];
    for (ptrdiff_t row = first_sample(top, f->rows), end = first_sample(bottom, f->rows); row < end; row++) {
        double y = (double)row + 0.5;
        int count = 0;
        for (const double *a = at + 3 * (size - 1), *b = at; b < at + 3 * size; a = b, b += 3) {
            if ((a[1] <= y) == (b[1] <= y)) continue;
            const double *upper = a[1] < b[1] ? a : b, *lower = a[1] < b[1] ? b : a;
            double x = upper[0] + (lower[0] - upper[0]) * ((y - upper[1]) / (lower[1] - upper[1]));
            int k = count++;
            for (; k > 0 && crossings[k - 1] > x; k--) crossings[k] = crossings[k - 1];
            crossings[k] = x;
        }
        for (int k = 0; k + 1 < count; k += 2) {
            for (ptrdiff_t x = first_sample(crossings[k], f->columns),
                           last = first_sample(crossings[k + 1], f->columns);
                 x < last; x++) {
                sample.height =
                    (float)vl_clamp(at[2] + along * ((double)x + 0.5 - at[0]) + down * (y - at[1]), lowest, highest);
                if (sample.height > f->samples[row * f->columns + x].height) f->samples[row * f->columns + x] = sample;
            }
        }
    }
}

static bool add_face(vl_gbuffer *f, const vl_mesh *mesh, size_t face) {
    ptrdiff_t size = mesh->faces.at[face].size;
    double plane[3] = {0, 0, 0}, normal[3];
    if (!VL_RESERVE(mesh->context, f->scratch, 4 * size)) return false;
    double *at = f->scratch.at;
    for (ptrdiff_t c = 0; c < size; c++) {
        double arms[2][3], part[3];
        to_samples(f, vl_mesh_vertex(mesh, (size_t)vl_mesh_corners(mesh, face)[c]), at + 3 * c);
        if (c < 2) continue;
        for (int k = 0; k < 6; k++) arms[k / 3][k % 3] = at[3 * (c - 1) + k] - at[k % 3];
        vl_cross(arms[0], arms[1], part);
        for (int k = 0; k < 3; k++) plane[k] += part[k];
    }
    bool front = plane[2] < 0; // since rows run down
    if (fabs(plane[2]) < 1e-12 || (!front && mesh->kind == VL_POLYHEDRA)) return true;
    vl_mesh_normal(mesh, face, normal);
    vl_sample sample = {.owner = f->by_site ? mesh->faces.at[face].site : (int32_t)face};
    double scale = (front ? 127 : -127) / vl_max(sqrt(vl_dot(normal, normal, 3)), VL_UNDERFLOW);
    for (int k = 0; k < 3; k++)
        sample.normal[k] = (int8_t)lround(vl_clamp(scale * vl_dot(normal, f->axes[k], 3), -127, 127));
    fill(f, at, size, plane, sample, at + 3 * size);
    return true;
}

bool vl_gbuffer_add_mesh(vl_gbuffer *f, const vl_mesh *mesh) {
    for (size_t face = 0; face < mesh->faces.count && !mesh->context->cancelled; face++) {
        if (!add_face(f, mesh, face)) return false;
    }
    return true;
}

void vl_gbuffer_add_ball(vl_gbuffer *f, const double *center, double pixels, int32_t owner) {
    double at[3], radius = pixels * f->fineness;
    to_samples(f, center, at);
    for (ptrdiff_t row = first_sample(at[1] - radius, f->rows); row < first_sample(at[1] + radius, f->rows); row++) {
        for (ptrdiff_t x = first_sample(at[0] - radius, f->columns); x < first_sample(at[0] + radius, f->columns);
             x++) {
            double u = ((double)x + 0.5 - at[0]) / radius, v = (at[1] - (double)row - 0.5) / radius;
            if (u * u + v * v >= 1) continue;
            double w = sqrt(1 - u * u - v * v);
            vl_sample sample = {
                (float)(at[2] + w * radius), owner, {(int8_t)(127 * u), (int8_t)(127 * v), (int8_t)(127 * w)}, 0};
            if (sample.height > f->samples[row * f->columns + x].height) f->samples[row * f->columns + x] = sample;
        }
    }
}

vl_status vl_gbuffer_finish(vl_gbuffer *f, vl_status status, const char *path, vl_image **out) {
    if (status == VL_OK) status = vl_gbuffer_shade(f);
    vl_free(f->samples);
    vl_free(f->scratch.at);
    if (status == VL_OK) status = vl_drawing_run(&f->drawing, path, out);
    vl_image_destroy(f->image);
    return status;
}
