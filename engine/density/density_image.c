// The density of an image.
#include "density/density.h"
#include "geometry/image.h"

// In whole numbers up to the last division, so that white and black are exact.
static double tone_of(const uint16_t *pixel, vl_tone tone) {
    const int64_t opaque = 65535, white = 10000 * opaque;
    int64_t luma = 2126LL * pixel[0] + 7152LL * pixel[1] + 722LL * pixel[2];
    int64_t light = luma * pixel[3] + white * (opaque - pixel[3]);
    double value = (double)(tone.invert ? white * opaque - light : light) / (double)(white * opaque);
    return vl_max(tone.gamma == 0 || tone.gamma == 1 ? value : pow(value, tone.gamma), tone.floor);
}

static vl_status sum_runs(vl_density *density, int level) {
    size_t below = density->shape[0] >> VL_RUN_BITS * level, width = below >> VL_RUN_BITS, height = density->shape[1];
    vl_pixel_run *runs = density->runs[level] = VL_NEW_ZEROED(density->context, vl_pixel_run, width * height);
    if (!runs) return vl_no_memory(density->context);
    for (size_t row = 0; row < height; row++) {
        for (size_t part = 0; part < width << VL_RUN_BITS; part++) {
            size_t at = row * below + part, start = part % (1U << VL_RUN_BITS) << VL_RUN_BITS * level;
            vl_pixel_run run = level ? density->runs[level - 1][at] : vl_run_of_pixel(density->values[at]);
            vl_run_add(&runs[row * width + (part >> VL_RUN_BITS)], run, (double)start);
        }
    }
    return VL_OK;
}

static vl_status fill(vl_density *density, const vl_image *image, vl_tone tone, const double *low, const double *high) {
    size_t width = density->shape[0] = image->width, height = density->shape[1] = image->height;
    const double zero[2] = {0, 0}, size[2] = {(double)width, (double)height};
    if (!(tone.gamma >= 0 && isfinite(tone.gamma))) return vl_refuse(image->context, "gamma must be a positive number");
    if (!(tone.floor >= 0 && isfinite(tone.floor)))
        return vl_refuse(image->context, "floor must be a number from 0 up");
    VL_TRY(vl_density_set_bounds(density, 2, low ? low : zero, high ? high : size));
    for (int k = 0; k < 2; k++) density->scale[k] = size[k] / (density->high[k] - density->low[k]);
    if (!(density->values = VL_NEW(image->context, double, width *height))) return vl_no_memory(image->context);
    for (size_t y = 0; y < height; y++) {
        for (size_t x = 0; x < width; x++)
            density->values[y * width + x] = tone_of(vl_image_pixel(image, x, height - 1 - y), tone);
    }
    for (int level = 0; level < VL_RUN_LEVELS; level++) VL_TRY(sum_runs(density, level));
    return VL_OK;
}

vl_status vl_density_image(const vl_image *image, vl_tone tone, const double *low, const double *high,
                           vl_density **out) {
    vl_density *density = NULL;
    VL_TRY(vl_density_allocate(image->context, VL_RASTER, &density));
    return vl_density_finish(density, fill(density, image, tone, low, high), out);
}
