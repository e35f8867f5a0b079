// The arithmetic of a CVT's step, a site or an entry at a time.
#ifndef VL_SOLVERS_CVT_STEP_H
#define VL_SOLVERS_CVT_STEP_H

#include "cell/pieces.h"
#include "geometry/closest_point.h"

// to = (alpha a + beta b) c, entry by entry. `b` and `c` may be NULL.
typedef struct vl_combination {
    double *to;
    double alpha;
    const double *a;
    double beta;
    const double *b, *c;
} vl_combination;

VL_INLINE void vl_combine_entry(const vl_combination *mix, size_t k) {
    double sum = mix->alpha * mix->a[k];
    if (mix->b) sum += mix->beta * mix->b[k];
    mix->to[k] = mix->c ? sum * mix->c[k] : sum;
}

// What all arrangements of a run share, by site.
typedef struct vl_cvt_constraints {
    bool *fixed;
    int32_t *near; // the simplex that it was last near, or -1
} vl_cvt_constraints;

// An arrangement of the sites. The arrays have an entry per coordinate.
typedef struct vl_cvt_iterate {
    double *points;
    double *move;         // that led here, not wrapped
    double *target;       // Lloyd's next position: the point of the domain nearest to the centroid
    double *gradient;     // -2 mass (target - site)
    double *inverse_mass; // 1 / (2 mass), or 0 for a site that has no mass or is fixed
    double *reach;        // by site: its longest move
} vl_cvt_iterate;

// The offset from `start` to `closest`, which stands for `wanted`. On a periodic axis it is the way to `wanted`.
VL_INLINE double vl_offset_to(const vl_domain *domain, int axis, double start, double wanted, double closest) {
    return (domain->periodic[axis] ? wanted : closest) - start;
}

// Fills in what follows from a site's cell. Returns whether the site is free, has no mass, and is off the domain.
VL_INLINE bool vl_cvt_site_gradient(const vl_domain *domain, const vl_tree *tree, const vl_integrals *cells,
                                    int32_t slot, int32_t site, vl_cvt_constraints constraints,
                                    const vl_cvt_iterate *iterate) {
    size_t at = (size_t)site * (size_t)domain->dim;
    double mass = slot < tree->count ? cells[slot].mass : 0.0, here[3] = {0, 0, 0}, centroid[3] = {0, 0, 0};
    bool fixed = constraints.fixed[site];
    VL_ASSUME(domain->dim <= 3);
    for (int k = 0; k < domain->dim; k++) {
        here[k] = tree->coord[k][slot];
        centroid[k] = mass > 0 ? vl_anchor(tree, slot, k) + cells[slot].moment[k] / mass : here[k];
    }
    constraints.near[site] = vl_domain_closest(domain, centroid, constraints.near[site], iterate->target + at);
    if (fixed || mass < VL_UNDERFLOW) mass = 0;
    // A light cell hardly counts in the energy, so nothing else keeps its site from being thrown far away.
    iterate->reach[site] = mass > 0 ? 3 * sqrt(cells[slot].energy / mass) : 0.0;
    for (int k = 0; k < domain->dim; k++) {
        iterate->gradient[at + k] = -2 * mass * vl_offset_to(domain, k, here[k], centroid[k], iterate->target[at + k]);
        iterate->inverse_mass[at + k] = mass > 0 ? 0.5 / mass : 0.0;
        if (fixed) iterate->target[at + k] = iterate->points[at + k];
    }
    return !fixed && mass == 0 && !vl_domain_holds(domain, here);
}

// A move from `from` by `length` x `direction`, or without a direction to its targets, within the domain.
typedef struct vl_cvt_move {
    vl_cvt_iterate from, to;
    const double *direction;
    double length;
} vl_cvt_move;

VL_INLINE void vl_cvt_site_move(const vl_domain *domain, int32_t site, vl_cvt_constraints constraints,
                                const vl_cvt_move *stride) {
    const vl_cvt_iterate *from = &stride->from;
    size_t at = (size_t)site * (size_t)domain->dim;
    double *point = stride->to.points + at, *move = stride->to.move + at, wanted[3] = {0, 0, 0};
    VL_ASSUME(domain->dim <= 3);
    if (!stride->direction || from->inverse_mass[at] == 0) {
        for (int k = 0; k < domain->dim; k++) {
            point[k] = from->target[at + k];
            move[k] = -from->inverse_mass[at + k] * from->gradient[at + k];
        }
        return;
    }
    const double *start = from->points + at, *direction = stride->direction + at;
    double reach = from->reach[site], distance = sqrt(vl_dot(direction, direction, domain->dim));
    double length = stride->length * distance > reach ? reach / distance : stride->length;
    for (int k = 0; k < domain->dim; k++) wanted[k] = start[k] + length * direction[k];
    constraints.near[site] = vl_domain_closest(domain, wanted, constraints.near[site], point);
    for (int k = 0; k < domain->dim; k++) move[k] = vl_offset_to(domain, k, start[k], wanted[k], point[k]);
}

#endif
