// The arithmetic of a CVT's step, a site or an entry at a time.
#ifndef VL_KERNEL_STEPS_H
#define VL_KERNEL_STEPS_H

#include "kernel/closest.h"
#include "kernel/pieces.h"

// to = (alpha a + beta b) c, entry by entry. `b` and `c` may be NULL.
typedef struct vl_combination {
    double *to;
    double alpha;
    const double *a;
    double beta;
    const double *b, *c;
} vl_combination;

VL_SHARED void vl_combine_entry(const vl_combination *mix, size_t k) {
    double sum = mix->alpha * mix->a[k];
    if (mix->b) sum += mix->beta * mix->b[k];
    mix->to[k] = mix->c ? sum * mix->c[k] : sum;
}

// What all arrangements of a run share, by site.
typedef struct vl_freedom {
    bool *fixed;
    int32_t *near; // the simplex that it was last near, or -1
} vl_freedom;

// An arrangement of the sites. The arrays have an entry per coordinate.
typedef struct vl_stance {
    double *points;
    double *move;       // that led here, not wrapped
    double *target;     // Lloyd's next position: the point of the domain nearest to the centroid
    double *gradient;   // -2 mass (target - site)
    double *compliance; // 1 / (2 mass), or 0 for a site that has no mass or is fixed
    double *reach;      // by site: its longest move
} vl_stance;

// The offset from `start` to `closest`, which stands for `wanted`. On a periodic axis it is the way to `wanted`.
VL_SHARED double vl_offset_to(const vl_domain *domain, int axis, double start, double wanted, double closest) {
    return (domain->periodic[axis] ? wanted : closest) - start;
}

// Fills in what follows from a site's cell. Returns whether the site is free, has no mass, and is off the domain.
VL_SHARED bool vl_site_aim(const vl_domain *domain, const vl_tree *tree, const vl_integrals *cells, int32_t slot,
                           int32_t site, vl_freedom freedom, const vl_stance *stance) {
    size_t at = (size_t)site * (size_t)domain->dim;
    double mass = slot < tree->count ? cells[slot].mass : 0.0, here[3] = {0, 0, 0}, centroid[3] = {0, 0, 0};
    bool fixed = freedom.fixed[site];
    VL_ASSUME(domain->dim <= 3);
    for (int k = 0; k < domain->dim; k++) {
        here[k] = tree->coord[k][slot];
        centroid[k] = mass > 0 ? vl_anchor(tree, slot, k) + cells[slot].moment[k] / mass : here[k];
    }
    freedom.near[site] = vl_domain_closest(domain, centroid, freedom.near[site], stance->target + at);
    if (fixed || mass < VL_UNDERFLOW) mass = 0;
    // A light cell hardly counts in the energy, so nothing else keeps its site from being thrown far away.
    stance->reach[site] = mass > 0 ? 3 * sqrt(cells[slot].energy / mass) : 0.0;
    for (int k = 0; k < domain->dim; k++) {
        stance->gradient[at + k] = -2 * mass * vl_offset_to(domain, k, here[k], centroid[k], stance->target[at + k]);
        stance->compliance[at + k] = mass > 0 ? 0.5 / mass : 0.0;
        if (fixed) stance->target[at + k] = stance->points[at + k];
    }
    return !fixed && mass == 0 && !vl_domain_holds(domain, here);
}

// A move from `from` by `length` x `direction`, or without a direction to its targets, within the domain.
typedef struct vl_stride {
    vl_stance from, to;
    const double *direction;
    double length;
} vl_stride;

VL_SHARED void vl_site_move(const vl_domain *domain, int32_t site, vl_freedom freedom, const vl_stride *stride) {
    const vl_stance *from = &stride->from;
    size_t at = (size_t)site * (size_t)domain->dim;
    double *point = stride->to.points + at, *move = stride->to.move + at, wanted[3] = {0, 0, 0};
    VL_ASSUME(domain->dim <= 3);
    if (!stride->direction || from->compliance[at] == 0) {
        for (int k = 0; k < domain->dim; k++) {
            point[k] = from->target[at + k];
            move[k] = -from->compliance[at + k] * from->gradient[at + k];
        }
        return;
    }
    const double *start = from->points + at, *direction = stride->direction + at;
    double reach = from->reach[site], distance = sqrt(vl_dot(direction, direction, domain->dim));
    double length = stride->length * distance > reach ? reach / distance : stride->length;
    for (int k = 0; k < domain->dim; k++) wanted[k] = start[k] + length * direction[k];
    freedom.near[site] = vl_domain_closest(domain, wanted, freedom.near[site], point);
    for (int k = 0; k < domain->dim; k++) move[k] = vl_offset_to(domain, k, start[k], wanted[k], point[k]);
}

#endif
