// The arithmetic of a CVT's step for one site or one entry of a vector. The host's loops and a device's kernels both
// call it, so it must stay valid as C and as CUDA C++.
#ifndef VL_SOLVERS_CVT_STEP_H
#define VL_SOLVERS_CVT_STEP_H

#include "cell/pieces.h"
#include "geometry/closest_point.h"

// A light cell hardly counts in the energy, so the line search would let its site be thrown far away. A quasi-Newton
// step therefore moves a site by at most this many times its cell's root-mean-square radius. The value is empirical.
#define VL_CVT_REACH 3

// to = (alpha a + beta b) c, entry by entry. `b` and `c` may be NULL.
typedef struct vl_combination {
    double *to;
    double alpha;
    const double *a;
    double beta;
    const double *b, *c;
} vl_combination;

VL_INLINE void vl_combine_entry(const vl_combination *combination, size_t k) {
    double sum = combination->alpha * combination->a[k];
    if (combination->b) sum += combination->beta * combination->b[k];
    combination->to[k] = combination->c ? sum * combination->c[k] : sum;
}

// What all iterates of a run have in common. The arrays have an entry per site.
typedef struct vl_cvt_constraints {
    bool *fixed;
    int32_t *near; // the simplex that was last closest to the site, or -1; the next search starts there
} vl_cvt_constraints;

// The positions of the sites at one step, and what follows from them. The arrays have an entry per coordinate.
typedef struct vl_cvt_iterate {
    double *points;
    double *move;         // the displacement from the last iterate, without periodic wrapping
    double *target;       // Lloyd's next position: the point of the domain nearest to the centroid
    double *gradient;     // -2 mass (target - site)
    double *inverse_mass; // 1 / (2 mass), or 0 for a site that has no mass or is fixed
    double *reach;        // an entry per site: the longest move that it may make
} vl_cvt_iterate;

// The offset along an axis from `start` to `closest`, the domain's nearest point to `wanted`. On a periodic axis
// `closest` has been wrapped, so the offset is taken to `wanted`.
VL_INLINE double vl_offset_to(const vl_domain *domain, int axis, double start, double wanted, double closest) {
    return (domain->periodic[axis] ? wanted : closest) - start;
}

// What may be wrong with a site that is free to move, a bit each. A run has not converged while there is a stray site.
enum {
    VL_IDLE_SITE = 1,  // it has no mass
    VL_STRAY_SITE = 2, // it has no mass, and is off the domain
};

// Sets a site's target, gradient, inverse mass and reach from its cell. Returns the site's faults.
VL_INLINE unsigned vl_cvt_site_gradient(const vl_domain *domain, const vl_tree *tree, const vl_integrals *cells,
                                        int32_t slot, int32_t site, vl_cvt_constraints constraints,
                                        const vl_cvt_iterate *iterate) {
    size_t at = (size_t)site * (size_t)domain->dim;
    double mass = slot < tree->count ? cells[slot].mass : 0.0, position[3] = {0, 0, 0}, centroid[3] = {0, 0, 0};
    bool fixed = constraints.fixed[site];
    VL_ASSUME(domain->dim <= 3);
    for (int k = 0; k < domain->dim; k++) {
        position[k] = tree->coord[k][slot];
        centroid[k] = mass > 0 ? vl_anchor(tree, slot, k) + cells[slot].moment[k] / mass : position[k];
    }
    constraints.near[site] = vl_domain_closest(domain, centroid, constraints.near[site], iterate->target + at);
    if (fixed || mass < VL_UNDERFLOW) mass = 0;
    iterate->reach[site] = mass > 0 ? VL_CVT_REACH * sqrt(cells[slot].energy / mass) : 0.0;
    for (int k = 0; k < domain->dim; k++) {
        iterate->gradient[at + k] =
            -2 * mass * vl_offset_to(domain, k, position[k], centroid[k], iterate->target[at + k]);
        iterate->inverse_mass[at + k] = mass > 0 ? 0.5 / mass : 0.0;
        if (fixed) iterate->target[at + k] = iterate->points[at + k];
    }
    if (fixed || mass > 0) return 0;
    return vl_domain_holds(domain, position) ? VL_IDLE_SITE : VL_IDLE_SITE | VL_STRAY_SITE;
}

// A step from one iterate to another: `length` times `direction`, or Lloyd's step if `direction` is NULL.
typedef struct vl_cvt_move {
    vl_cvt_iterate from, to;
    const double *direction;
    double length;
} vl_cvt_move;

// Moves one site, and projects it onto the domain. A site that is fixed or has no mass always goes to its target.
VL_INLINE void vl_cvt_site_move(const vl_domain *domain, int32_t site, vl_cvt_constraints constraints,
                                const vl_cvt_move *move) {
    const vl_cvt_iterate *from = &move->from;
    size_t at = (size_t)site * (size_t)domain->dim;
    double *point = move->to.points + at, *displacement = move->to.move + at, wanted[3] = {0, 0, 0};
    VL_ASSUME(domain->dim <= 3);
    if (!move->direction || from->inverse_mass[at] == 0) {
        for (int k = 0; k < domain->dim; k++) {
            point[k] = from->target[at + k];
            displacement[k] = -from->inverse_mass[at + k] * from->gradient[at + k];
        }
        return;
    }
    const double *start = from->points + at, *direction = move->direction + at;
    double reach = from->reach[site], distance = sqrt(vl_dot(direction, direction, domain->dim));
    double length = move->length * distance > reach ? reach / distance : move->length;
    for (int k = 0; k < domain->dim; k++) wanted[k] = start[k] + length * direction[k];
    constraints.near[site] = vl_domain_closest(domain, wanted, constraints.near[site], point);
    for (int k = 0; k < domain->dim; k++) displacement[k] = vl_offset_to(domain, k, start[k], wanted[k], point[k]);
}

#endif
