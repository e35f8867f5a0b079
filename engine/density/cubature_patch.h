// The steps of adaptive cubature: making and cutting patches, and doubting what the rule found in them.
#ifndef VL_DENSITY_CUBATURE_PATCH_H
#define VL_DENSITY_CUBATURE_PATCH_H

#include "density/interval.h"

// A density on a domain, and how well to integrate it.
typedef struct vl_integrand {
    vl_rule rule; // first, so that the host can align it
    vl_density *density;
    const vl_domain *domain;
    bool smooth; // over the whole domain, as in vl_patch
    double accuracy;
    double mean;          // a low estimate of the density's mean over the domain
    double largest_patch; // that may be sampled
} vl_integrand;

enum { VL_MOST_JUMPS = 8 };

// Widens a box to hold the patch.
VL_INLINE void vl_patch_include(const vl_patch *patch, int rank, double *low, double *high) {
    VL_UNROLL for (int k = 0; k < 3; k++) {
        double a = patch->corners[0][k], b = patch->corners[1][k], c = patch->corners[2][k],
               d = patch->corners[rank][k];
        low[k] = vl_min(low[k], vl_min(vl_min(a, b), vl_min(c, d)));
        high[k] = vl_max(high[k], vl_max(vl_max(a, b), vl_max(c, d)));
    }
}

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

// The origin, moved by whole periods to where the patch lies in the box.
VL_INLINE void vl_patch_origin(const vl_patch *patch, const vl_domain *domain, const double *origin, double *wrapped) {
    for (int k = 0; k < 3; k++) {
        wrapped[k] = k < domain->dim ? origin[k] : 0;
        if (!domain->periodic[k]) continue;
        double middle = 0, period = domain->high[k] - domain->low[k];
        for (int c = 0; c <= domain->rank; c++) middle += patch->corners[c][k] / (domain->rank + 1);
        if (middle < domain->low[k] - origin[k]) wrapped[k] += period;
        if (middle > domain->high[k] - origin[k]) wrapped[k] -= period;
    }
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

// Puts a corner at `share` of the edge from corner a to corner b. `patch` keeps a.
VL_INLINE void vl_patch_split_edge(vl_patch *patch, int a, int b, double share, vl_patch *other) {
    *other = *patch;
    for (int k = 0; k < 3; k++) {
        patch->corners[b][k] = other->corners[a][k] =
            patch->corners[a][k] + share * (patch->corners[b][k] - patch->corners[a][k]);
    }
    patch->size *= share;
    other->size *= 1 - share;
}

// The longest edge, or with an axis the longest that crosses the plane. False if there is none.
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

// Leaves one half in `patch` and the rest in `other`.
VL_INLINE void vl_patch_halve(vl_patch *patch, int rank, vl_patch *other) {
    int a = 0, b = 1;
    vl_patch_find_edge(patch, rank, -1, 0, &a, &b);
    vl_patch_split_edge(patch, a, b, 0.5, other);
}

// The same at an edge that crosses the plane, if one does.
VL_INLINE bool vl_patch_cut(vl_patch *patch, int rank, int axis, double position, vl_patch *other) {
    int a = 0, b = 1;
    if (!vl_patch_find_edge(patch, rank, axis, position, &a, &b)) return false;
    vl_patch_split_edge(
        patch, a, b, (position - patch->corners[a][axis]) / (patch->corners[b][axis] - patch->corners[a][axis]), other);
    patch->corners[b][axis] = other->corners[a][axis] = position;
    return true;
}

// On a grid, cuts along the plane of samples nearest to the middle: between the planes the rule is exact.
VL_INLINE void vl_patch_split(const vl_integrand *integrand, const double *base, vl_patch *patch, vl_patch *other) {
    const vl_density *density = integrand->density;
    int rank = integrand->domain->rank, axis = -1;
    double low[3], high[3], origin[3], widest = 0, position = 0;
    if (density->kind == VL_GRID) {
        vl_patch_bounds(patch, integrand->domain, base, low, high);
        vl_patch_origin(patch, integrand->domain, base, origin);
    }
    for (int k = 0; density->kind == VL_GRID && k < density->dim; k++) {
        double from = (low[k] - density->low[k]) * density->scale[k],
               to = (high[k] - density->low[k]) * density->scale[k];
        double plane = round(0.5 * (from + to));
        if (plane < from + 1e-6 || plane > to - 1e-6 || to - from <= widest) continue;
        widest = to - from;
        axis = k;
        position = (density->low[k] - origin[k]) + plane / density->scale[k];
    }
    if (axis < 0 || widest > 4 || !vl_patch_cut(patch, rank, axis, position, other)) vl_patch_halve(patch, rank, other);
}

// A jump or kink between the rule's points and the patch's border shows as a probe that the points do not predict.
VL_INLINE double vl_patch_extrapolation_error(const vl_integrand *integrand, const double *values) {
    const vl_rule *rule = &integrand->rule;
    double worst = 0, least = values[0], most = values[0];
    for (int c = 0; c <= rule->rank; c++) {
        double probe = values[rule->first_probe + c], miss = probe;
        for (int level = 0; level < VL_RULE_LEVELS; level++)
            miss -= rule->predictor[level] * values[rule->toward[c][level]];
        worst = vl_max(worst, fabs(miss));
        least = vl_min(least, probe);
        most = vl_max(most, probe);
    }
    // A smooth function misses too, but by little against its range.
    double doubt = integrand->density->kind == VL_GRID || 10 * worst >= most - least ? 1 : 10 * worst / (most - least);
    return worst * doubt * doubt;
}

// The height of what the rule may have missed in a patch. `ranges` is scratch for a formula.
VL_INLINE double vl_patch_unresolved_height(const vl_integrand *integrand, const double *base, vl_patch *patch,
                                            const double *values, vl_interval *ranges) {
    const vl_density *density = integrand->density;
    if (density->kind != VL_FORMULA) return vl_patch_extrapolation_error(integrand, values);
    if (patch->smooth) return 0;
    double low[3], high[3];
    vl_patch_bounds(patch, integrand->domain, base, low, high);
    double unresolved_height = vl_formula_interval(density, low, high, ranges).unresolved_height;
    patch->smooth = unresolved_height == 0;
    // No bound is known at a pole, or for a quotient like sin(x) / x.
    return isfinite(unresolved_height) ? unresolved_height
                                       : vl_patch_extrapolation_error(integrand, values) + 1e-3 * values[0];
}

VL_INLINE void vl_patch_raise_error(const vl_integrand *integrand, const double *base, vl_patch *patch,
                                    const double *values, vl_interval *ranges) {
    patch->error =
        vl_max(patch->error, 0.01 * patch->size * vl_patch_unresolved_height(integrand, base, patch, values, ranges));
}

// Where along an axis, from `base`, the density is known to jump: at a periodic seam, and at the bounds of a raster or
// a grid. Returns how many places there are.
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
    return count;
}

// Adds a raster's integrals over an outline, as in vl_raster_integrate, that holds the patch and crosses no jump.
VL_INLINE vl_planar_moments vl_patch_add_pixels(const vl_integrand *integrand, const double *base,
                                                const vl_patch *patch, double *outline, int count, const double *site,
                                                vl_integrals *out) {
    const vl_density *density = integrand->density;
    vl_raster raster = {
        density->values, {0}, density->shape[0], density->shape[1], {density->scale[0], density->scale[1]}};
    double origin[3];
    vl_patch_origin(patch, integrand->domain, base, origin);
    for (int level = 0; level < VL_RUN_LEVELS; level++) raster.runs[level] = density->runs[level];
    for (int k = 0; k < 2; k++) origin[k] -= density->low[k];
    return vl_raster_integrate(&raster, outline, count, origin, site, out);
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
