// Regular and jittered grids, behind vl_sites_grid. The grid covers the domain's bounds, and sites that miss the domain
// are left out. A surface has no grid, so jittered sites on it are stratified random ones.
#include "base/memory.h"
#include "geometry/bvh.h"
#include "geometry/closest_point.h"
#include "geometry/sites.h"
#include "sampling/sampling.h"

#include <math.h>

#define MOST_CELLS_ALONG 1e18 // only keeps the conversion to size_t defined; the caller refuses such a grid

// Chooses the number of cells along each axis, so that the cells are nearly square and there are about `count` of them.
// The shortest axis is settled first, since its rounding, perhaps up to one cell, matters most.
static void choose_shape(const vl_domain *domain, double count, size_t *shape) {
    bool settled[3] = {false, false, false};
    VL_ASSUME(domain->dim <= 3);
    for (int axes_left = domain->dim; axes_left > 0; axes_left--) {
        int shortest = -1;
        double sides[3], ratios = 1;
        for (int k = 0; k < domain->dim; k++) {
            sides[k] = domain->high[k] - domain->low[k];
            if (!settled[k] && (shortest < 0 || sides[k] < sides[shortest])) shortest = k;
        }
        for (int k = 0; k < domain->dim; k++) ratios *= settled[k] ? 1 : sides[shortest] / sides[k];
        double cells = fmin(fmax(1, round(pow(count * ratios, 1.0 / axes_left))), MOST_CELLS_ALONG);
        shape[shortest] = (size_t)cells;
        settled[shortest] = true;
        count /= cells;
    }
}

static vl_status place_sites(const vl_domain *domain, const vl_sampling *options, const size_t *shape, size_t cells,
                             vl_doubles *points) {
    for (size_t cell = 0; cell < cells; cell++) {
        vl_random random = vl_random_stream(options->seed, cell);
        double point[3];
        size_t rest = cell;
        for (int k = 0; k < domain->dim; k++) {
            double place = (double)(rest % shape[k]) + 0.5 + options->jitter * (vl_random_unit(&random) - 0.5);
            point[k] = vl_box_coordinate(domain, k, place / (double)shape[k]);
            rest /= shape[k];
        }
        VL_TRY(vl_check_cancel(domain->context));
        if (!vl_domain_holds(domain, point)) continue;
        if (!VL_APPEND(domain->context, *points, point, domain->dim)) return vl_no_memory(domain->context);
    }
    return VL_OK;
}

vl_status vl_sites_grid(vl_domain *domain, const vl_sampling *options, vl_sites **out) {
    vl_context *context = domain->context;
    if (!(options->jitter >= 0 && options->jitter <= 1)) {
        return vl_refuse(context, "jitter must be between 0 and 1, not %g", options->jitter);
    }
    if (domain->kind == VL_SURFACE) {
        if (options->jitter > 0 && !options->shape[0]) return vl_sample_uniformly(domain, options, true, out);
        return vl_refuse(context, "a surface has no grid: ask for a number of jittered or random sites");
    }
    size_t shape[3] = {options->shape[0], options->shape[1], options->shape[2]};
    double bounds = vl_bounds_measure(domain), cells = 1;
    if (!shape[0] && options->count) choose_shape(domain, (double)options->count * (bounds / domain->measure), shape);
    for (int k = 0; k < domain->dim; k++) cells *= (double)shape[k];
    if (cells > VL_MAX_COUNT)
        return vl_refuse(context, "a grid of %.0f cells is beyond the limit of %d", cells, VL_MAX_COUNT);
    VL_TRY(vl_domain_need_bvh(domain));
    vl_doubles points = {0};
    vl_status status = place_sites(domain, options, shape, (size_t)cells, &points);
    if (status == VL_OK)
        status = vl_sites_create(context, domain->dim, points.count / (size_t)domain->dim, points.at, NULL, out);
    vl_free(points.at);
    return status;
}
