// The definition of vl_sites, a set of points with optional weights, and the checks that keep coordinates and weights
// within the limits of vorolab.h. The error bounds and the exact arithmetic rely on those limits.
#ifndef VL_GEOMETRY_SITES_H
#define VL_GEOMETRY_SITES_H

#include "base/context.h"

struct vl_sites {
    vl_context *context;
    int dim;
    int32_t count;
    double *points, *weights; // `dim` coordinates for each site; `weights` may be NULL
};

// Makes a set whose points, and weights if it has any, the caller fills.
vl_status vl_sites_allocate(vl_context *context, int dim, size_t count, bool weighted, vl_sites **out);

// Hands the set over if `status` is VL_OK, and otherwise destroys it.
static inline vl_status vl_sites_finish(vl_sites *sites, vl_status status, vl_sites **out) {
    if (status == VL_OK) {
        *out = sites;
    } else {
        vl_sites_destroy(sites);
    }
    return status;
}

// These return NULL for a good coordinate or weight, and else what is wrong with it, as words that can follow "is".
const char *vl_coordinate_fault(double value);
const char *vl_weight_fault(double value);

// Refuses points with a bad coordinate, calling each a `noun` and numbering them from 1.
vl_status vl_check_points(vl_context *context, const char *noun, const double *points, size_t count, int dim);

// Refuses a list of sites that are not to move, if it names one that is not there.
vl_status vl_check_fixed(const vl_sites *sites, const int32_t *fixed, size_t count);

#endif
