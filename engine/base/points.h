// Helpers for arrays of points that several layers need: their bounds, the normal of a polygon, and keys and hashes for
// edges and positions. Unlike base/vec3.h, they are only for the host.
#ifndef VL_BASE_POINTS_H
#define VL_BASE_POINTS_H

#include "base/random.h"
#include "base/vec3.h"

// Sets the bounding box of the points. If there are none, it sets nothing.
static inline void vl_points_bounds(const double *points, size_t count, int dim, double *low, double *high) {
    for (int k = 0; count > 0 && k < dim; k++) {
        low[k] = high[k] = points[k];
        for (size_t at = (size_t)k; at < count * (size_t)dim; at += (size_t)dim) {
            low[k] = vl_min(low[k], points[at]);
            high[k] = vl_max(high[k], points[at]);
        }
    }
}

// The normal of the polygon with these corners among the points, summed over a fan. Its length is twice the area.
static inline void vl_polygon_normal(const double *points, int dim, const int32_t *corners, int32_t count,
                                     double *normal) {
    const double *first = points + (ptrdiff_t)corners[0] * dim;
    double before[3] = {0, 0, 0}, here[3] = {0, 0, 0}, part[3];
    normal[0] = normal[1] = normal[2] = 0;
    for (int32_t c = 1; c < count; c++) {
        for (int k = 0; k < dim && k < 3; k++) here[k] = points[(ptrdiff_t)corners[c] * dim + k] - first[k];
        vl_cross(before, here, part);
        for (int k = 0; k < 3; k++) normal[k] += part[k];
        memcpy(before, here, sizeof here);
    }
}

// A key for the undirected edge between two points, with the lower index in the upper 32 bits.
static inline int64_t vl_edge_key(int32_t a, int32_t b) { return a < b ? (int64_t)a << 32 | b : (int64_t)b << 32 | a; }

// Adds a coordinate to a point's hash, which starts as 0. Adding 0.0 turns -0 into 0, so that equal points hash alike.
static inline uint64_t vl_hash_coordinate(uint64_t hash, double x) {
    uint64_t bits = 0;
    x += 0.0;
    memcpy(&bits, &x, sizeof bits);
    return vl_scramble(hash + bits);
}

#endif
