// Integrates an image exactly over a convex polygon by scanlines, in time that follows the polygon's perimeter rather
// than its area. Cubature calls it for a raster, on the host and on a device.
//
// The polygon is cut into trapezoids that each lie in one row of pixels. A trapezoid is what lies left of its right
// side less what lies left of its left side. Both are counted from the trapezoid's own first column, so that little
// cancels. Whole pixels are summed from precomputed runs.
#ifndef VL_DENSITY_IMAGE_INTEGRAL_H
#define VL_DENSITY_IMAGE_INTEGRAL_H

#include "density/cubature_rule.h"

// A run is made of 2^VL_RUN_BITS runs of the level below, so the longest has 4096 pixels.
enum { VL_RUN_LEVELS = 4, VL_RUN_BITS = 3 };

// The integrals of value x (x - its start)^k over a run of pixels in one row, for k from 0 to 2.
typedef struct vl_pixel_run {
    double moments[3];
} vl_pixel_run;

typedef struct vl_raster {
    const double *values;                    // rows from the bottom
    const vl_pixel_run *runs[VL_RUN_LEVELS]; // level k has the whole runs of 8^(k + 1) pixels, row by row
    size_t width, height;
    double scale[2]; // pixels per unit of length
} vl_raster;

// The sums over one polygon. Its coordinates are in pixels from the corner of the pixel (column, row), near its middle.
typedef struct vl_scanline {
    const vl_raster *raster;
    int64_t column, row;
    double mass, first[2], second[2], mixed; // the integrals of the value times 1; x and y; their squares; and x y
} vl_scanline;

VL_INLINE vl_pixel_run vl_run_of_pixel(double value) {
    vl_pixel_run run = {{value, value * 0.5, value * (1.0 / 3)}};
    return run;
}

// Adds a run that starts at `start` from the origin of `sum`.
VL_INLINE void vl_run_add(vl_pixel_run *sum, vl_pixel_run run, double start) {
    sum->moments[0] += run.moments[0];
    sum->moments[1] += run.moments[1] + start * run.moments[0];
    sum->moments[2] += run.moments[2] + start * (2 * run.moments[1] + start * run.moments[0]);
}

// Adds the pixels of a row from `from` up to `to`, by the longest runs that fit.
VL_INLINE void vl_scanline_span(const vl_scanline *scanline, size_t row, int64_t from, int64_t to, vl_pixel_run *sum) {
    const vl_raster *raster = scanline->raster;
    while (from < to) {
        int level = 0;
        while (level < VL_RUN_LEVELS && (from & ((8LL << VL_RUN_BITS * level) - 1)) == 0 &&
               from + (8LL << VL_RUN_BITS * level) <= to)
            level++;
        int bits = VL_RUN_BITS * level;
        size_t at = row * (raster->width >> bits) + ((size_t)from >> bits);
        vl_run_add(sum, level ? raster->runs[level - 1][at] : vl_run_of_pixel(raster->values[at]),
                   (double)(from - scanline->column));
        from += 1LL << bits;
    }
}

// The image's column at a scanline coordinate, clamped against rounding.
VL_INLINE int64_t vl_scanline_column(const vl_scanline *scanline, double x) {
    return (int64_t)vl_clamp(x + (double)scanline->column, 0, (double)scanline->raster->width - 1);
}

// Adds `sign` times the integrals over what lies between the column `first` and the side from (xs[0], ys[0]) up to
// (xs[1], ys[1]). It follows the side from left to right, one pixel at a time, and `before` sums the whole pixels to
// the left.
VL_NOINLINE void vl_scanline_side(vl_scanline *scanline, size_t row, int64_t first, const double *xs, const double *ys,
                                  double sign) {
    int left = xs[1] < xs[0];
    double x = xs[left], y = ys[left], end_x = xs[!left], end_y = ys[!left];
    int64_t column = vl_scanline_column(scanline, x), last = vl_scanline_column(scanline, end_x);
    double slope = column < last ? (end_y - y) / (end_x - x) : 0.0;
    vl_pixel_run before = {{0, 0, 0}};
    vl_scanline_span(scanline, row, first, column, &before);
    for (;; column++) {
        double value = scanline->raster->values[row * scanline->raster->width + (size_t)column],
               edge = (double)(column - scanline->column);
        double next_x = column < last ? edge + 1 : end_x;
        double next_y = column < last ? vl_clamp(ys[left] + (next_x - xs[left]) * slope, ys[0], ys[1]) : end_y;
        double weight = 0.5 * sign * fabs(next_y - y);
        // The integrands are cubic along the side, so the two Gauss points (1 -+ 1 / sqrt(3)) / 2 are exact.
        VL_UNROLL for (int point = 0; point < 2; point++) {
            double t = point ? 0.78867513459481288 : 0.21132486540518712;
            double u = x + t * (next_x - x), v = y + t * (next_y - y), part = value * (u - edge);
            double mass = weight * (before.moments[0] + part);
            scanline->mass += mass;
            double first_x = weight * (before.moments[1] + part * 0.5 * (u + edge));
            scanline->first[0] += first_x;
            scanline->mixed += first_x * v;
            scanline->second[0] += weight * (before.moments[2] + part * (1.0 / 3) * (u * (u + edge) + edge * edge));
            scanline->first[1] += mass * v;
            scanline->second[1] += mass * v * v;
        }
        if (column >= last) return;
        vl_run_add(&before, vl_run_of_pixel(value), edge);
        x = next_x;
        y = next_y;
    }
}

// One of the two chains of edges from the polygon's bottom to its top. It is on the edge from `at` to `next`.
typedef struct vl_chain {
    int at, next, step;
} vl_chain;

// Moves up to the edge that passes just above y. Returns the height at which that edge ends.
VL_INLINE double vl_chain_climb(vl_chain *chain, const double *points, int count, int top, double y) {
    while (chain->next != top && points[2 * chain->next + 1] <= y) {
        chain->at = chain->next;
        chain->next = (chain->next + chain->step) % count;
    }
    return points[2 * chain->next + 1];
}

VL_INLINE double vl_chain_x(const vl_chain *chain, const double *points, double y) {
    const double *a = points + 2 * (ptrdiff_t)chain->at, *b = points + 2 * (ptrdiff_t)chain->next;
    return a[0] + (b[0] - a[0]) * ((y - a[1]) / (b[1] - a[1]));
}

// Sums a convex polygon from the bottom up. A trapezoid ends at the top of its row, or at a corner of either chain.
VL_INLINE void vl_scanline_polygon(vl_scanline *scanline, const double *points, int count) {
    int bottom = 0, top = 0;
    for (int k = 1; k < count; k++) {
        if (points[2 * k + 1] < points[2 * bottom + 1]) bottom = k;
        if (points[2 * k + 1] > points[2 * top + 1]) top = k;
    }
    vl_chain chains[2] = {{bottom, (bottom + 1) % count, 1}, {bottom, (bottom + count - 1) % count, count - 1}};
    double y = vl_max(points[2 * bottom + 1], (double)-scanline->row);
    double end = vl_min(points[2 * top + 1], (double)scanline->raster->height - (double)scanline->row);
    while (y < end) {
        double row = floor(y), ys[2] = {y, vl_min(row + 1, end)}, xs[2][2];
        VL_UNROLL for (int side = 0; side < 2; side++) ys[1] =
            vl_min(ys[1], vl_chain_climb(&chains[side], points, count, top, y));
        VL_UNROLL for (int k = 0; k < 4; k++) xs[k / 2][k % 2] = vl_chain_x(&chains[k / 2], points, ys[k % 2]);
        int left = xs[1][0] + xs[1][1] < xs[0][0] + xs[0][1];
        int64_t first = vl_scanline_column(scanline, vl_min(vl_min(xs[0][0], xs[0][1]), vl_min(xs[1][0], xs[1][1])));
        vl_scanline_side(scanline, (size_t)((int64_t)row + scanline->row), first, xs[left], ys, -1);
        vl_scanline_side(scanline, (size_t)((int64_t)row + scanline->row), first, xs[!left], ys, 1);
        y = ys[1];
    }
}

// A polygon's second moments of mass about the site.
typedef struct vl_planar_moments {
    double xx, xy, yy;
} vl_planar_moments;

// Adds the integrals over a polygon that lies wholly inside the image or wholly outside. Its `points`, which are
// overwritten, and the site are relative to `origin`, and that is relative to the image's lower left corner. Returns
// the second moments, whose trace is what it added to the energy.
VL_INLINE vl_planar_moments vl_raster_integrate(const vl_raster *raster, double *points, int count,
                                                const double *origin, const double *site, vl_integrals *out) {
    vl_planar_moments moments = {0, 0, 0};
    double corner[2], start[2]; // the scanline's origin: in pixels, and from the origin
    for (int k = 0; k < 2; k++) {
        double middle = 0;
        for (ptrdiff_t c = 0; c < count; c++) middle += points[2 * c + k];
        middle = (origin[k] + middle / count) * raster->scale[k];
        if (!(middle >= 0 && middle <= (double)(k ? raster->height : raster->width))) return moments;
        corner[k] = floor(middle);
        double shift = origin[k] * raster->scale[k] - corner[k];
        start[k] = -shift / raster->scale[k];
        for (ptrdiff_t c = 0; c < count; c++) points[2 * c + k] = points[2 * c + k] * raster->scale[k] + shift;
    }
    vl_scanline scanline = {raster, (int64_t)corner[0], (int64_t)corner[1], 0, {0, 0}, {0, 0}, 0};
    vl_scanline_polygon(&scanline, points, count);
    double area = 1 / (raster->scale[0] * raster->scale[1]), mass = scanline.mass * area;
    out->mass += mass;
    double first[2], lever[2], squares[2];
    for (int k = 0; k < 2; k++) {
        first[k] = scanline.first[k] * area / raster->scale[k];
        lever[k] = start[k] - site[k];
        squares[k] = scanline.second[k] * area / (raster->scale[k] * raster->scale[k]) +
                     lever[k] * (2 * first[k] + lever[k] * mass);
        out->moment[k] += first[k] + start[k] * mass;
        out->energy += squares[k];
    }
    moments.xx = squares[0];
    moments.xy = scanline.mixed * area * area + lever[0] * first[1] + lever[1] * (first[0] + lever[0] * mass);
    moments.yy = squares[1];
    return moments;
}

#endif
