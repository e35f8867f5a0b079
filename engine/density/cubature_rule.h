// Cubature over a triangle or a tetrahedron by the rule of degree 7 of Grundmann and Moeller (1978). Its points
// include those of the rules of degree 5 and 3, whose differences estimate the error.
#ifndef VL_DENSITY_CUBATURE_RULE_H
#define VL_DENSITY_CUBATURE_RULE_H

#include "base/simd.h"
#include "geometry/integrals.h"

enum { VL_RULE_CAPACITY = 40, VL_RULE_LEVELS = 4 };

// After the rule's own points come probes, one close to each corner, and then copies up to a multiple of 8.
typedef struct vl_rule {
    double shares[3][VL_RULE_CAPACITY];   // of the edges from the first corner
    double products[6][VL_RULE_CAPACITY]; // of two shares: (0, 0), (1, 0), (1, 1), (2, 0) and so on, twice where they
                                          // differ
    double weights[VL_RULE_CAPACITY];
    double positive[VL_RULE_CAPACITY];                       // of a rule of degree 1 without negative weights
    double fine[VL_RULE_CAPACITY], coarse[VL_RULE_CAPACITY]; // degree 7 less degree 5, and 5 less 3
    int rank, first_probe, used, padded;
    int toward[4][VL_RULE_LEVELS];    // the points on the line from the centroid to each corner
    double predictor[VL_RULE_LEVELS]; // extrapolates from them to the probe
} vl_rule;

// A simplex within a cell, relative to an origin near it.
typedef struct vl_patch {
    double corners[4][3];
    double size;
    vl_integrals sum;
    double error;    // of the mass
    int32_t simplex; // of the domain, or negative
    bool smooth;     // a formula is known to hide nothing between the rule's points here
} vl_patch;

VL_INLINE int vl_rule_points(int rank) { return rank == 2 ? 24 : 40; }
VL_INLINE int vl_rule_weighted_points(int rank) { return rank == 2 ? 20 : 35; } // those before the probes

// A patch's first corner, and then its edges from there.
VL_INLINE void vl_patch_frame(const vl_patch *patch, int rank, int dim, double frame[4][3]) {
    VL_UNROLL for (int c = 0; c <= rank; c++) {
        VL_UNROLL for (int k = 0; k < dim; k++) frame[c][k] = patch->corners[c][k] - (c ? patch->corners[0][k] : 0.0);
    }
}

VL_INLINE vl_f64x vl_rule_coordinate(const vl_rule *rule, double frame[4][3], int rank, int axis, int at) {
    vl_f64x x = vl_f64x_all(frame[0][axis]);
    VL_UNROLL for (int e = 0; e < rank; e++) x += vl_f64x_load(rule->shares[e] + at) * frame[e + 1][axis];
    return x;
}

// Writes the patch's points, with `stride` between the axes. Rounding must not take them out of the domain's bounds.
VL_INLINE void vl_rule_place(const vl_rule *rule, const vl_patch *patch, int rank, int dim, const double *origin,
                             const double *low, const double *high, double *out, ptrdiff_t stride) {
    double frame[4][3];
    vl_patch_frame(patch, rank, dim, frame);
    VL_UNROLL for (int k = 0; k < dim; k++) {
        vl_f64x least = vl_f64x_all(low[k]), most = vl_f64x_all(high[k]);
        frame[0][k] += origin[k];
        VL_EACH_VECTOR for (int at = 0; at < vl_rule_points(rank); at += VL_F64_LANES) {
            vl_f64x_store(out + k * stride + at,
                          vl_f64x_min(vl_f64x_max(vl_rule_coordinate(rule, frame, rank, k, at), least), most));
        }
    }
}

// Of weights that are 0 but for the points from `first` up to `end`.
VL_INLINE double vl_rule_mean(const double *weights, const double *values, int first, int end) {
    vl_f64x sum = vl_f64x_all(0);
    VL_EACH_VECTOR for (int at = first / VL_F64_LANES * VL_F64_LANES; at < end; at += VL_F64_LANES) sum +=
        vl_f64x_load(weights + at) * vl_f64x_load(values + at);
    return vl_f64x_sum(sum);
}

// Completes a patch's sum from its mass. The moments are summed along its edges, and only then turned to the axes.
VL_INLINE void vl_rule_moments(const vl_rule *rule, vl_patch *patch, int rank, int dim, const double *site,
                               const double *weights, const double *values) {
    double frame[4][3], lead[3], size = patch->size;
    vl_f64x energy = vl_f64x_all(0), first[3] = {energy, energy, energy},
            second[6] = {energy, energy, energy, energy, energy, energy};
    VL_EACH_VECTOR for (int at = 0; at < vl_rule_weighted_points(rank); at += VL_F64_LANES) {
        vl_f64x mass = vl_f64x_load(weights + at) * vl_f64x_load(values + at);
        VL_UNROLL for (int e = 0; e < rank; e++) first[e] += mass * vl_f64x_load(rule->shares[e] + at);
        VL_UNROLL for (int p = 0; p < rank * (rank + 1) / 2; p++) second[p] +=
            mass * vl_f64x_load(rule->products[p] + at);
    }
    vl_patch_frame(patch, rank, dim, frame);
    VL_UNROLL for (int k = 0; k < 3; k++) {
        lead[k] = k < dim ? frame[0][k] - site[k] : 0.0;
        patch->sum.moment[k] = k < dim ? frame[0][k] * patch->sum.mass : 0.0;
    }
    VL_UNROLL for (int e = 0; e < rank; e++) {
        double along = size * vl_f64x_sum(first[e]);
        VL_UNROLL for (int k = 0; k < dim; k++) patch->sum.moment[k] += along * frame[e + 1][k];
        energy += first[e] * (2 * vl_dot(lead, frame[e + 1], dim));
        VL_UNROLL for (int f = 0; f <= e; f++) energy +=
            second[e * (e + 1) / 2 + f] * vl_dot(frame[e + 1], frame[f + 1], dim);
    }
    patch->sum.energy = vl_max(size * vl_f64x_sum(energy) + patch->sum.mass * vl_dot(lead, lead, dim), 0);
}

// Sets the patch's sum and error from the density's values at its points.
VL_INLINE void vl_rule_apply(const vl_rule *rule, vl_patch *patch, int rank, int dim, const double *site,
                             const double *values) {
    int count = vl_rule_weighted_points(rank), inner = rank == 2 ? 10 : 15; // of the rule of degree 5
    double mean = vl_rule_mean(rule->weights, values, 0, count),
           plain = vl_rule_mean(rule->positive, values, inner, count);
    double fine = fabs(vl_rule_mean(rule->fine, values, 0, count)),
           coarse = fabs(vl_rule_mean(rule->coarse, values, 0, inner));
    double size = patch->size;
    // Where the rules disagree, negative weights would only amplify the trouble, and could make the mass negative.
    bool rough = fine > 0.1 * plain || mean < 0.5 * plain || (fine > 1e-3 * plain && fine > 0.5 * fabs(mean - plain));
    patch->sum.mass = size * (rough ? plain : mean);
    vl_rule_moments(rule, patch, rank, dim, site, rough ? rule->positive : rule->weights, values);
    // `fine` is the error of degree 5. Degree 7 gains on it about as much as it gained on degree 3.
    // It may be small by chance, so the error of degree 3, squared, gives a second opinion.
    double gain = fine < coarse ? vl_clamp(4 * fine / coarse, 0.02, 1) : 1.0;
    double error = vl_max(0.3 * coarse * (coarse / plain), fine * gain);
    patch->error = size * (rough ? vl_max(fine, fabs(mean - plain)) : error);
}

#endif
