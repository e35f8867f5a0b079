// Arithmetic on points of two or three doubles, for the host and for a device. Where `dim` is a constant, its tests
// fold away.
#ifndef VL_BASE_VEC3_H
#define VL_BASE_VEC3_H

#include "base/compiler.h"

// Unlike fmin and fmax these are one instruction each. With a NaN they return `b`.
VL_INLINE double vl_min(double a, double b) { return a < b ? a : b; }
VL_INLINE double vl_max(double a, double b) { return a > b ? a : b; }
VL_INLINE double vl_clamp(double x, double low, double high) { return vl_min(vl_max(x, low), high); }

VL_INLINE double vl_dot(const double *a, const double *b, int dim) {
    double sum = a[0] * b[0] + a[1] * b[1];
    return dim == 3 ? sum + a[2] * b[2] : sum;
}

// The largest absolute value among the coordinates.
VL_INLINE double vl_max_norm(const double *a, int dim) {
    double most = vl_max(fabs(a[0]), fabs(a[1]));
    return dim == 3 ? vl_max(most, fabs(a[2])) : most;
}

VL_INLINE bool vl_points_equal(const double *a, const double *b, int dim) {
    return a[0] == b[0] && a[1] == b[1] && (dim == 2 || a[2] == b[2]);
}

VL_INLINE void vl_cross(const double *a, const double *b, double *out) {
    out[0] = a[1] * b[2] - a[2] * b[1];
    out[1] = a[2] * b[0] - a[0] * b[2];
    out[2] = a[0] * b[1] - a[1] * b[0];
}

// Four doubles that vector code can load and transpose: a plane `v[0..2] . x <= v[3]`, or a padded point.
typedef struct vl_quad {
    double v[4];
} vl_quad;

// The least or largest of the first `count` values.
VL_INLINE double vl_extreme(const double *values, int count, bool largest) {
    double best = values[0];
    for (int k = 1; k < count; k++) best = largest ? vl_max(best, values[k]) : vl_min(best, values[k]);
    return best;
}

#endif
