// The sums that integration gathers for one polytope, and how a rule that works in other coordinates adds to them.
#ifndef VL_DENSITY_MASS_MOMENTS_H
#define VL_DENSITY_MASS_MOMENTS_H

#include "base/simd.h"

typedef struct vl_mass_moments {
    double mass;
    double first[3];     // about the polytope's origin
    double second[3][3]; // about its site; only the entries [i][j] with i <= j are kept
} vl_mass_moments;

VL_INLINE double vl_mass_moments_energy(const vl_mass_moments *sums) {
    return sums->second[0][0] + sums->second[1][1] + sums->second[2][2];
}

VL_INLINE void vl_mass_moments_add(vl_mass_moments *sums, const vl_mass_moments *part) {
    sums->mass += part->mass;
    for (int i = 0; i < 3; i++) {
        sums->first[i] += part->first[i];
        for (int j = i; j < 3; j++) sums->second[i][j] += part->second[i][j];
    }
}

// The same in each lane of a vector.
typedef struct vl_lane_moments {
    vl_f64x mass, first[3], second[3][3];
} vl_lane_moments;

// Adds a body in each lane, by its mass, and its first and second moments about the point `base`.
VL_INLINE void vl_lane_moments_add(vl_lane_moments *sums, int dim, const vl_f64x *base, const double *site,
                                   const vl_lane_moments *body) {
    vl_f64x lever[3], about_site[3];
    sums->mass += body->mass;
    VL_UNROLL for (int i = 0; i < dim; i++) {
        lever[i] = base[i] - site[i];
        about_site[i] = body->first[i] + body->mass * lever[i];
        sums->first[i] += body->first[i] + body->mass * base[i];
    }
    VL_UNROLL for (int i = 0; i < dim; i++) {
        VL_UNROLL for (int j = i; j < dim; j++) sums->second[i][j] +=
            body->second[i][j] + lever[i] * about_site[j] + lever[j] * body->first[i];
    }
}

VL_INLINE void vl_mass_moments_add_lanes(vl_mass_moments *sums, int dim, const vl_lane_moments *lanes) {
    sums->mass += vl_f64x_sum(lanes->mass);
    VL_UNROLL for (int i = 0; i < dim; i++) {
        sums->first[i] += vl_f64x_sum(lanes->first[i]);
        VL_UNROLL for (int j = i; j < dim; j++) sums->second[i][j] += vl_f64x_sum(lanes->second[i][j]);
    }
}

#endif
