// What the samplers, and the remesher, have in common: ways to turn numbers between 0 and 1 into points of a domain.
// random.c implements all but the last, which is in rejection.c.
#ifndef VL_SAMPLING_SAMPLING_H
#define VL_SAMPLING_SAMPLING_H

#include "base/random.h"
#include "geometry/domain.h"

// Inverts a discrete distribution by binary search. `ends` is the running sum of the items' weights, and the result is
// the item whose interval holds `fraction` of the total.
size_t vl_pick(const double *ends, size_t count, double fraction);

// That running sum for the sizes of the domain's simplices, which the caller frees. Returns NULL if memory runs out.
double *vl_running_sizes(const vl_domain *domain);

// A uniform point of a simplex, from `rank` uniform numbers between 0 and 1, or from a random stream.
void vl_place_in_simplex(const double *const *corners, int rank, int dim, const double *uniforms, double *point);
void vl_sample_simplex(const double *const *corners, int rank, int dim, vl_random *random, double *point);

// The coordinate at `fraction` of the domain's bounds along an axis. It is always below their upper end.
double vl_box_coordinate(const vl_domain *domain, int axis, double fraction);

// Independent uniform sites; the options' density is ignored. With `stratified`, the simplices of a mesh are laid end
// to end and cut into equal parts, and each site falls in a part of its own.
vl_status vl_sample_uniformly(vl_domain *domain, const vl_sampling *options, bool stratified, vl_sites **out);

// Independent sites that follow the options' density.
vl_status vl_sample_density(vl_domain *domain, const vl_sampling *options, vl_sites **out);

#endif
