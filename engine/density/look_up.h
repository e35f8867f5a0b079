// The values of a raster or a grid at many points, as density.h gives them for one. The places are worked out a vector
// at a time, and only the samples are fetched lane by lane. dispatch.c compiles this for each instruction set.
#ifndef VL_DENSITY_LOOK_UP_H
#define VL_DENSITY_LOOK_UP_H

#include "density/density.h"

// Where a vector of points lies among the samples.
typedef struct vl_sample_places {
    double indices[VL_F64_LANES]; // of each point's pixel, or of the first corner of its interval
    vl_f64x fractions[3];         // of the interval
    vl_f64x outside;              // positive for a point beyond the bounds
    vl_f64x fault;                // NaN for a point that is not finite, and else 0
} vl_sample_places;

VL_INLINE void vl_find_sample_places(const vl_density *density, int dim, const vl_f64x *point, vl_sample_places *out) {
    vl_f64x zero = vl_f64x_all(0), index = zero;
    out->outside = out->fault = zero;
    VL_UNROLL for (int k = 0; k < dim; k++) {
        vl_f64x offset = point[k] - density->low[k], place = vl_f64x_max(offset * density->scale[k], zero);
        vl_f64x below = vl_f64x_floor(vl_f64x_min(place, vl_f64x_all((double)vl_density_intervals(density, k) - 1)));
        out->fractions[k] = vl_f64x_min(place - below, vl_f64x_all(1));
        out->outside = vl_f64x_max(vl_f64x_max(-offset, point[k] - density->high[k]), out->outside);
        out->fault += 0 * point[k];
        index += below * (double)vl_sample_index(density, k == 0, k == 1, k == 2);
    }
    vl_f64x_store(out->indices, index);
}

VL_INLINE vl_f64x vl_fetch_samples(const double *samples, const ptrdiff_t *indices) {
#if VL_HAVE_LANES
    vl_f64x values = vl_f64x_all(0);
    VL_UNROLL for (int lane = 0; lane < VL_F64_LANES; lane++) values[lane] = samples[indices[lane]];
    return values;
#else
    return samples[indices[0]];
#endif
}

// `corner_bits` is 0 for a raster, and the dimension for a grid.
VL_INLINE void vl_look_up_in(const vl_density *density, int dim, int corner_bits, const double *const *rows,
                             const int32_t *advances, int count, double *out) {
    const vl_density copy = *density; // which no store can change
    for (int at = 0; at < count; at += VL_F64_LANES) {
        vl_f64x point[3], corners[8];
        vl_sample_places places;
        ptrdiff_t indices[VL_F64_LANES];
        VL_UNROLL for (int k = 0; k < dim; k++) point[k] = vl_f64x_load(rows[k] + (ptrdiff_t)at * advances[k]);
        vl_find_sample_places(&copy, dim, point, &places);
        VL_UNROLL for (int lane = 0; lane < VL_F64_LANES; lane++) indices[lane] = (ptrdiff_t)places.indices[lane];
        VL_UNROLL for (size_t c = 0; c < 1U << corner_bits; c++) corners[c] =
            vl_fetch_samples(copy.values + vl_sample_index(&copy, c & 1, c >> 1 & 1, c >> 2), indices);
        VL_UNROLL for (int k = corner_bits - 1; k >= 0; k--) {
            VL_UNROLL for (int c = 0; c < 1 << k; c++) corners[c] =
                (1 - places.fractions[k]) * corners[c] + places.fractions[k] * corners[c + (1 << k)];
        }
        vl_f64x_store(out + at, vl_f64x_select(places.outside, vl_f64x_all(0), corners[0]) + places.fault);
    }
}

// A row whose advance is 0 holds a constant. It may go on past `count` to a whole vector.
VL_INLINE void vl_look_up(const vl_density *density, const double *const *rows, const int32_t *advances, int count,
                          double *out) {
    if (density->kind == VL_RASTER) {
        vl_look_up_in(density, 2, 0, rows, advances, count, out);
    } else if (density->dim == 2) {
        vl_look_up_in(density, 2, 2, rows, advances, count, out);
    } else {
        vl_look_up_in(density, 3, 3, rows, advances, count, out);
    }
}

#endif
