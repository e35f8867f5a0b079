// The inside of vl_sites.
#ifndef VL_GEOMETRY_SITES_H
#define VL_GEOMETRY_SITES_H

#include "base/context.h"

struct vl_sites {
    vl_context *context;
    int dim;
    int32_t count;
    double *points, *weights;
};

// A set whose points, and weights if any, the caller fills.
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

// What is wrong with a coordinate or a weight, to follow "is", or NULL.
const char *vl_coordinate_fault(double value);
const char *vl_weight_fault(double value);

// Refuses points with a bad coordinate, calling each a `noun` and numbering them from 1.
vl_status vl_check_points(vl_context *context, const char *noun, const double *points, size_t count, int dim);

#endif
