// The steps of adaptive cubature that the host (adaptive_cubature.c) and a device have in common: making and splitting
// patches, and raising a patch's error estimate by what the rule's points may have missed. A patch's corners are
// relative to a point that the functions take as `origin` or `base`.
#ifndef VL_DENSITY_CUBATURE_PATCH_H
#define VL_DENSITY_CUBATURE_PATCH_H

#include "density/interval.h"

// A density on a domain, and how well to integrate it.
typedef struct vl_integrand {
    vl_rule rule; // first, so that the host can align it
    vl_density *density;
    const vl_domain *domain;
    bool smooth;          // over the whole domain, as in vl_patch
    bool opaque;          // as in vl_density_is_opaque
    double accuracy;      // the relative error allowed in a polytope's mass
    double mean;          // a low estimate of the density's mean over the domain
    double floor;         // where the density is lower, errors are judged as if it were this; the mean, or less
    double largest_patch; // a larger patch is split before it is sampled
} vl_integrand;

// Along one axis: a density's two bounds in three periodic images, and the two seams.
enum { VL_MOST_JUMPS = 8 };

// These three are empirical. A check point that is mispredicted by the range of the values over this number is taken
// for a jump.
#define VL_JUMP_SENSITIVITY 10
// Without a bound on a formula, this fraction of the value at the centroid counts as unresolved.
#define VL_UNBOUNDED_FRACTION 1e-3
// The fraction of a patch that a feature is assumed to cover when the rule's points miss it.
#define VL_UNRESOLVED_EXTENT 0.01

// A bound that has overflowed counts as this, so that errors can still be added and subtracted.
#define VL_LARGEST_HEIGHT 0x1p800

// Widens a box to hold the patch.
VL_INLINE void vl_patch_include(const vl_patch *patch, int rank, double *low, double *high) {
    VL_UNROLL for (int k = 0; k < 3; k++) {
        double a = patch->corners[0][k], b = patch->corners[1][k], c = patch->corners[2][k],
               d = patch->corners[rank][k];
        low[k] = vl_min(low[k], vl_min(vl_min(a, b), vl_min(c, d)));
        high[k] = vl_max(high[k], vl_max(vl_max(a, b), vl_max(c, d)));
    }
}

// Sets only the corners and the size. Pass a constant rank and dimension, so that the loops fold away.
VL_INLINE void vl_patch_set_in(vl_patch *patch, const double *const *corners, const double *offset, int rank, int dim) {
    double edges[3][3], normal[3];
    VL_UNROLL for (int c = 0; c < 4; c++) {
        VL_UNROLL for (int k = 0; k < 3; k++) {
            bool used = c <= rank && k < dim;
            if (c > 0) edges[c - 1][k] = used ? corners[c][k] - corners[0][k] : 0;
            patch->corners[c][k] = used ? corners[c][k] + offset[k] : 0;
        }
    }
    vl_cross(edges[0], edges[1], normal);
    patch->size = rank == 3 ? fabs(vl_dot(normal, edges[2], 3)) * (1.0 / 6)
                            : 0.5 * (dim == 2 ? fabs(normal[2]) : sqrt(vl_dot(normal, normal, 3)));
}

// A patch with these corners plus `offset`. Its sum and error are left unset.
VL_INLINE void vl_patch_set(vl_patch *patch, const vl_domain *domain, const double *const *corners,
                            const double *offset, int32_t simplex) {
    patch->simplex = simplex;
    patch->smooth = false;
    if (domain->dim == 2) {
        vl_patch_set_in(patch, corners, offset, 2, 2);
    } else if (domain->rank == 2) {
        vl_patch_set_in(patch, corners, offset, 2, 3);
    } else {
        vl_patch_set_in(patch, corners, offset, 3, 3);
    }
}

// The origin, moved by whole periods to where the point `middle` from it lies in the box.
VL_INLINE void vl_wrap_origin(const vl_domain *domain, const double *origin, const double *middle, double *wrapped) {
    for (int k = 0; k < 3; k++) {
        wrapped[k] = k < domain->dim ? origin[k] : 0;
        if (!domain->periodic[k]) continue;
        double period = domain->high[k] - domain->low[k];
        if (middle[k] < domain->low[k] - origin[k]) wrapped[k] += period;
        if (middle[k] > domain->high[k] - origin[k]) wrapped[k] -= period;
    }
}

// The same for the middle of a patch.
VL_INLINE void vl_patch_origin(const vl_patch *patch, const vl_domain *domain, const double *origin, double *wrapped) {
    double middle[3] = {0, 0, 0};
    for (int k = 0; k < 3; k++) {
        for (int c = 0; domain->periodic[k] && c <= domain->rank; c++)
            middle[k] += patch->corners[c][k] / (domain->rank + 1);
    }
    vl_wrap_origin(domain, origin, middle, wrapped);
}

// The patch's bounds in the domain's coordinates.
VL_INLINE void vl_patch_bounds(const vl_patch *patch, const vl_domain *domain, const double *origin, double *low,
                               double *high) {
    double wrapped[3];
    vl_patch_origin(patch, domain, origin, wrapped);
    for (int k = 0; k < 3; k++) low[k] = high[k] = patch->corners[0][k];
    vl_patch_include(patch, domain->rank, low, high);
    for (int k = 0; k < 3; k++) {
        low[k] += wrapped[k];
        high[k] += wrapped[k];
    }
}

// Splits a patch at the fraction t of the edge from corner a to corner b. `patch` keeps a, and `other` gets b.
VL_INLINE void vl_patch_split_edge(vl_patch *patch, int a, int b, double t, vl_patch *other) {
    *other = *patch;
    for (int k = 0; k < 3; k++) {
        patch->corners[b][k] = other->corners[a][k] =
            patch->corners[a][k] + t * (patch->corners[b][k] - patch->corners[a][k]);
    }
    patch->size *= t;
    other->size *= 1 - t;
}

// Finds the longest edge. Unless `axis` is negative, only edges that cross the plane at `position` on that axis count.
// Returns false if there is none.
VL_INLINE bool vl_patch_find_edge(const vl_patch *patch, int rank, int axis, double position, int *from, int *to) {
    double longest = -1;
    for (int a = 0; a < rank; a++) {
        for (int b = a + 1; b <= rank; b++) {
            const double *p = patch->corners[a], *q = patch->corners[b];
            if (axis >= 0 && !(vl_min(p[axis], q[axis]) < position && position < vl_max(p[axis], q[axis]))) continue;
            double edge[3] = {q[0] - p[0], q[1] - p[1], q[2] - p[2]}, square = vl_dot(edge, edge, 3);
            if (square <= longest) continue;
            longest = square;
            *from = a;
            *to = b;
        }
    }
    return longest >= 0;
}

// Bisects the longest edge, and leaves one half in `patch` and one in `other`.
VL_INLINE void vl_patch_halve(vl_patch *patch, int rank, vl_patch *other) {
    int a = 0, b = 1;
    vl_patch_find_edge(patch, rank, -1, 0, &a, &b);
    vl_patch_split_edge(patch, a, b, 0.5, other);
}

// Splits the longest edge that crosses a plane, at the plane. Returns false if no edge does. The parts may still cross
// it.
VL_INLINE bool vl_patch_cut(vl_patch *patch, int rank, int axis, double position, vl_patch *other) {
    int a = 0, b = 1;
    if (!vl_patch_find_edge(patch, rank, axis, position, &a, &b)) return false;
    vl_patch_split_edge(
        patch, a, b, (position - patch->corners[a][axis]) / (patch->corners[b][axis] - patch->corners[a][axis]), other);
    patch->corners[b][axis] = other->corners[a][axis] = position;
    return true;
}

// A jump or a kink between the rule's points and the patch's border shows as a check point whose value the points on
// its median do not predict. Returns an estimate of its height.
VL_INLINE double vl_patch_extrapolation_error(const vl_integrand *integrand, const double *values) {
    const vl_rule *rule = &integrand->rule;
    double worst = 0, least = values[0], most = values[0];
    for (int c = 0; c <= rule->rank; c++) {
        double checked = values[rule->first_check_point + c], miss = checked;
        for (int level = 0; level < VL_RULE_LEVELS; level++)
            miss -= rule->predictor[level] * values[rule->median_points[c][level]];
        worst = vl_max(worst, fabs(miss));
        least = vl_min(least, checked);
        most = vl_max(most, checked);
    }
    // A smooth function is mispredicted too, but by little against its range, so a small miss is discounted.
    double suspicion = VL_JUMP_SENSITIVITY * worst >= most - least ? 1 : VL_JUMP_SENSITIVITY * worst / (most - least);
    return worst * suspicion * suspicion;
}

// Raises the error that a rule has set, to cover something of this height that its points may have missed.
VL_INLINE void vl_patch_allow_for(vl_patch *patch, double height) {
    patch->error = vl_max(patch->error, VL_UNRESOLVED_EXTENT * patch->size * vl_min(height, VL_LARGEST_HEIGHT));
}

// Raises the error of the rule of degree 7, to cover what its points may have missed. `range` is a formula's over the
// patch. The values, with the check points, are read only for an opaque density and at a pole. No bound is known there,
// nor for a quotient like sin(x) / x.
VL_INLINE void vl_patch_raise_error(const vl_integrand *integrand, vl_patch *patch, vl_interval range,
                                    const double *values) {
    double height = vl_interval_unresolved_height(range);
    if (range.has_pole) height = VL_UNBOUNDED_FRACTION * values[0];
    if (range.has_pole || integrand->opaque) height += vl_patch_extrapolation_error(integrand, values);
    vl_patch_allow_for(patch, height);
}

// Lists the positions along an axis, relative to `base`, at which the density is known to jump: at a periodic seam, and
// at the bounds of a raster or a grid. Returns their number, which is at most VL_MOST_JUMPS.
VL_INLINE int vl_jump_planes(const vl_integrand *integrand, const double *base, int axis, double *planes) {
    const vl_domain *domain = integrand->domain;
    const vl_density *density = integrand->density;
    int images = domain->periodic[axis], count = 0;
    for (int image = -images; (density->kind == VL_RASTER || density->kind == VL_GRID) && image <= images; image++) {
        double origin = base[axis] + image * (domain->high[axis] - domain->low[axis]);
        if (density->low[axis] > domain->low[axis]) planes[count++] = density->low[axis] - origin;
        if (density->high[axis] < domain->high[axis]) planes[count++] = density->high[axis] - origin;
    }
    if (images) planes[count++] = domain->low[axis] - base[axis];
    if (images) planes[count++] = domain->high[axis] - base[axis];
    VL_ASSERT(count <= VL_MOST_JUMPS);
    return count;
}

// Adds a raster's integrals over an outline that crosses no jump, as in vl_raster_integrate.
VL_INLINE vl_planar_moments vl_add_pixels(const vl_density *density, const double *origin, double *outline, int count,
                                          const double *site, vl_integrals *out) {
    vl_raster raster = {
        density->values, {0}, density->shape[0], density->shape[1], {density->scale[0], density->scale[1]}};
    for (int level = 0; level < VL_RUN_LEVELS; level++) raster.runs[level] = density->runs[level];
    const double from_corner[2] = {origin[0] - density->low[0], origin[1] - density->low[1]};
    return vl_raster_integrate(&raster, outline, count, from_corner, site, out);
}

VL_INLINE void vl_mass_add(vl_integrals *sum, const vl_integrals *part) {
    sum->mass += part->mass;
    sum->energy += part->energy;
    VL_UNROLL for (int k = 0; k < 3; k++) sum->moment[k] += part->moment[k];
}

// Keeps the centroid in its polytope's bounds: where the mass is no more than rounding, it could be anywhere.
VL_INLINE void vl_mass_confine(vl_integrals *sum, const double *low, const double *high) {
    sum->mass = vl_max(sum->mass, 0);
    sum->energy = sum->mass > 0 ? vl_max(sum->energy, 0) : 0;
    VL_UNROLL for (int k = 0; k < 3; k++) sum->moment[k] =
        vl_clamp(sum->moment[k], low[k] * sum->mass, high[k] * sum->mass);
}

#endif
