// What the samplers share.
#ifndef VL_SAMPLING_SAMPLING_H
#define VL_SAMPLING_SAMPLING_H

#include "base/random.h"
#include "domain/domain.h"

// The item whose interval of a running sum holds `share` of the total.
size_t vl_pick(const double *ends, size_t count, double share);

void vl_sample_simplex(const double *const *corners, int rank, int dim, vl_random *random, double *point);

// The coordinate at `share` of the domain's bounds, below their upper end.
double vl_box_coordinate(const vl_domain *domain, int axis, double share);

// With `stratified`, each site of a mesh falls in its own equal stretch of the simplices' order.
vl_status vl_sample_uniformly(vl_domain *domain, const vl_sampling *options, bool stratified, vl_sites **out);

vl_status vl_sample_density(vl_domain *domain, const vl_sampling *options, vl_sites **out);

#endif
