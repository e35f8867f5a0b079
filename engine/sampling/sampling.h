// What the samplers share.
#ifndef VL_SAMPLING_SAMPLING_H
#define VL_SAMPLING_SAMPLING_H

#include "base/random.h"
#include "geometry/domain.h"

// The item whose interval of a running sum holds `share` of the total.
size_t vl_pick(const double *ends, size_t count, double share);

// That sum for the sizes of the simplices, or NULL.
double *vl_running_sizes(const vl_domain *domain);

// A uniform point of a simplex, from `rank` shares between 0 and 1 or from a stream.
void vl_place_in_simplex(const double *const *corners, int rank, int dim, const double *shares, double *point);
void vl_sample_simplex(const double *const *corners, int rank, int dim, vl_random *random, double *point);

// The coordinate at `share` of the domain's bounds, below their upper end.
double vl_box_coordinate(const vl_domain *domain, int axis, double share);

// With `stratified`, each site of a mesh falls in its own equal stretch of the simplices' order.
vl_status vl_sample_uniformly(vl_domain *domain, const vl_sampling *options, bool stratified, vl_sites **out);

vl_status vl_sample_density(vl_domain *domain, const vl_sampling *options, vl_sites **out);

#endif
