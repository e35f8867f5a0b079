// Constructs the densities that are made of samples: an image, a grid, and values at the vertices of a mesh. density.h
// evaluates them.
#include "density/density.h"
#include "geometry/bvh.h"
#include "geometry/closest_point.h"
#include "geometry/image.h"

// The density of a pixel: its Rec. 709 luma over a white background, and then the tone's inversion, gamma and floor. It
// is in whole numbers up to the last division, so that white and black are exact.
static double tone_of(const uint16_t *pixel, vl_tone tone) {
    const int64_t opaque = 65535, white = 10000 * opaque;
    int64_t luma = 2126LL * pixel[0] + 7152LL * pixel[1] + 722LL * pixel[2];
    int64_t light = luma * pixel[3] + white * (opaque - pixel[3]);
    double value = (double)(tone.invert ? white * opaque - light : light) / (double)(white * opaque);
    return vl_max(tone.gamma == 0 || tone.gamma == 1 ? value : pow(value, tone.gamma), tone.floor);
}

// Fills one level of a raster's runs from the level below, or from the pixels. A partial run at a row's end is left
// out.
static vl_status sum_runs(vl_density *density, int level) {
    size_t below = density->shape[0] >> VL_RUN_BITS * level, width = below >> VL_RUN_BITS, height = density->shape[1];
    vl_pixel_run *runs = VL_NEW_ZEROED(density->context, vl_pixel_run, width * height);
    VL_TRY_MEMORY(density->context, runs);
    density->runs[level] = runs;
    for (size_t row = 0; row < height; row++) {
        for (size_t part = 0; part < width << VL_RUN_BITS; part++) {
            size_t at = row * below + part, start = part % (1U << VL_RUN_BITS) << VL_RUN_BITS * level;
            vl_pixel_run run = level ? density->runs[level - 1][at] : vl_run_of_pixel(density->values[at]);
            vl_run_add(&runs[row * width + (part >> VL_RUN_BITS)], run, (double)start);
        }
    }
    return VL_OK;
}

vl_status vl_raster_complete(vl_density *raster) {
    vl_sample_block all = {.last = {raster->shape[0] - 1, raster->shape[1] - 1, 0}};
    vl_samples_extremes(raster, &all, &raster->least, &raster->most);
    for (int k = 0; k < 2; k++) raster->scale[k] = (double)raster->shape[k] / (raster->high[k] - raster->low[k]);
    for (int level = 0; level < VL_RUN_LEVELS; level++) VL_TRY(sum_runs(raster, level));
    return VL_OK;
}

static vl_status fill_image(vl_density *density, const vl_image *image, vl_tone tone, const double *low,
                            const double *high) {
    size_t width = image->width, height = image->height;
    density->shape[0] = width;
    density->shape[1] = height;
    const double zero[2] = {0, 0}, size[2] = {(double)width, (double)height};
    if (!(tone.gamma >= 0 && isfinite(tone.gamma))) return vl_refuse(image->context, "gamma must be a positive number");
    if (!(tone.floor >= 0 && isfinite(tone.floor)))
        return vl_refuse(image->context, "floor must be a number from 0 up");
    VL_TRY(vl_density_set_bounds(density, 2, low ? low : zero, high ? high : size));
    size_t pixels = width * height;
    density->values = VL_NEW(image->context, double, pixels);
    VL_TRY_MEMORY(image->context, density->values);
    for (size_t y = 0; y < height; y++) {
        for (size_t x = 0; x < width; x++)
            density->values[y * width + x] = tone_of(vl_image_pixel(image, x, height - 1 - y), tone);
    }
    return vl_raster_complete(density);
}

vl_status vl_density_image(const vl_image *image, vl_tone tone, const double *low, const double *high,
                           vl_density **out) {
    vl_density *density = NULL;
    VL_TRY(vl_density_allocate(image->context, VL_RASTER, &density));
    return vl_density_finish(density, fill_image(density, image, tone, low, high), out);
}

static vl_status fill_grid(vl_density *density, int dim, const size_t *shape, const double *values, const double *low,
                           const double *high) {
    size_t count = 1;
    density->shape[2] = 1;
    VL_TRY(vl_density_set_bounds(density, dim, low, high));
    for (int k = 0; k < dim; k++) {
        if (shape[k] < 2) return vl_refuse(density->context, "a grid needs at least 2 samples along each axis");
        if (shape[k] > VL_MAX_PIXELS / count)
            return vl_refuse(density->context, "the grid is beyond the limit of %d samples", VL_MAX_PIXELS);
        density->shape[k] = shape[k];
        count *= shape[k];
        density->scale[k] = (double)(shape[k] - 1) / (high[k] - low[k]);
    }
    return vl_density_set_values(density, values, count);
}

vl_status vl_density_grid(vl_context *context, int dim, const size_t *shape, const double *values, const double *low,
                          const double *high, vl_density **out) {
    static const double zero[3] = {0, 0, 0}, one[3] = {1, 1, 1};
    vl_density *density = NULL;
    if (dim != 2 && dim != 3) return vl_refuse(context, "a grid has 2 or 3 dimensions, not %d", dim);
    VL_TRY(vl_density_allocate(context, VL_GRID, &density));
    return vl_density_finish(density, fill_grid(density, dim, shape, values, low ? low : zero, high ? high : one), out);
}

vl_status vl_density_vertex(vl_domain *domain, const double *values, vl_density **out) {
    vl_density *density = NULL;
    if (domain->kind == VL_BOX) return vl_refuse(domain->context, "a box has no vertices: use a grid");
    VL_TRY(vl_domain_need_bvh(domain));
    VL_TRY(vl_density_allocate(domain->context, VL_VERTEX, &density));
    density->mesh = vl_domain_retain(domain);
    density->dim = domain->dim;
    vl_domain_bounds(domain, density->low, density->high);
    return vl_density_finish(density, vl_density_set_values(density, values, (size_t)domain->vertex_count), out);
}

double vl_sampled_value(const vl_density *density, int32_t simplex, const double *point) {
    if (!isfinite(vl_dot(point, (const double[]){1, 1, 1}, density->dim))) return NAN;
    if (density->kind == VL_RASTER) return vl_raster_value(density, point);
    if (density->kind == VL_GRID) return vl_grid_value(density, point);
    const vl_domain *mesh = density->mesh;
    double closest[3] = {0, 0, 0};
    if (simplex < 0) {
        simplex = vl_domain_closest(mesh, point, -1, closest);
        point = closest;
    }
    return vl_simplex_value(mesh, density->values, simplex, point);
}
