// The density that interpolates a grid of samples.
#include "density/density.h"

static vl_status fill(vl_density *density, int dim, const size_t *shape, const double *values, const double *low,
                      const double *high) {
    size_t count = density->shape[2] = 1;
    VL_TRY(vl_density_set_bounds(density, dim, low, high));
    for (int k = 0; k < dim; k++) {
        if (shape[k] < 2) return vl_refuse(density->context, "a grid needs at least 2 samples along each axis");
        if (shape[k] > VL_MAX_PIXELS / count)
            return vl_refuse(density->context, "the grid is beyond the limit of %d samples", VL_MAX_PIXELS);
        count *= density->shape[k] = shape[k];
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
    return vl_density_finish(density, fill(density, dim, shape, values, low ? low : zero, high ? high : one), out);
}

double vl_samples_bound(const vl_density *density, const double *low, const double *high) {
    bool raster = density->kind == VL_RASTER;
    size_t first[3] = {0, 0, 0}, last[3] = {0, 0, 0};
    for (int k = 0; k < density->dim; k++) {
        if (low[k] > density->high[k] || high[k] < density->low[k]) return 0;
        double end = (double)density->shape[k] - 1, to = (high[k] - density->low[k]) * density->scale[k];
        int place = raster ? 2 - k : k + 3 - density->dim; // the fastest index comes last
        first[place] = (size_t)vl_clamp((low[k] - density->low[k]) * density->scale[k], 0, end);
        last[place] = (size_t)vl_clamp(ceil(to) - raster, 0, end);
    }
    size_t columns = density->shape[raster ? 0 : density->dim - 1];
    double most = 0;
    for (size_t slab = first[0]; slab <= last[0]; slab++) {
        for (size_t row = first[1]; row <= last[1]; row++) {
            const double *values = density->values + (slab * density->shape[1] + row) * columns;
            for (size_t column = first[2]; column <= last[2]; column++) most = vl_max(values[column], most);
        }
    }
    return most;
}
