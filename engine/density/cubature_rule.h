// Cubature over a triangle or a tetrahedron by the rule of degree 7 of Grundmann and Moeller (1978). Its points include
// those of the rules of degree 5 and 3, whose differences estimate the error. It has negative weights, so where the
// density is too rough for it, a rule of degree 1 with positive weights takes over.
//
// dispatch.c compiles this for each instruction set, and a device runs it too.
#ifndef VL_DENSITY_CUBATURE_RULE_H
#define VL_DENSITY_CUBATURE_RULE_H

#include "base/simd.h"
#include "geometry/integrals.h"

enum {
    VL_RULE_CAPACITY = 40, // the points of a tetrahedron, with padding
    VL_RULE_LEVELS = 4,    // the rule of degree 2 s + 1 uses the points of the levels from 0 to s
};

// The tables of the rule, with an entry per point. The weighted points come first, level by level. Then comes a check
// point close to each corner, which has no weight and only serves to detect jumps, and then padding up to a multiple
// of 8.
typedef struct vl_rule {
    double coordinates[3][VL_RULE_CAPACITY]; // barycentric: the fractions of the edges from the first corner

    // The products of two coordinates, in the order (0, 0), (1, 0), (1, 1), (2, 0) and so on, doubled where they
    // differ.
    double products[6][VL_RULE_CAPACITY];

    // Weights for a simplex of unit measure.
    double weights[VL_RULE_CAPACITY];       // of degree 7
    double inner_weights[VL_RULE_CAPACITY]; // of degree 5
    double positive[VL_RULE_CAPACITY];      // of degree 1: equal on the last level, and zero elsewhere
    double fine_error[VL_RULE_CAPACITY];    // degree 7 less degree 5
    double coarse_error[VL_RULE_CAPACITY];  // degree 5 less degree 3

    int rank;
    int first_check_point, used, padded;  // where the weighted points, the check points and the padding end
    int median_points[4][VL_RULE_LEVELS]; // the points on the line from the centroid to each corner
    double predictor[VL_RULE_LEVELS];     // the weights that extrapolate from those to the corner's check point
} vl_rule;

// Fills in the tables, on the host.
void vl_rule_build(vl_rule *rule, int rank);

// The rule of degree 7 is not trusted if its error estimate exceeds the first fraction of the mean, or if it gives less
// than the second fraction of the positive rule's mean. Nor is it if the estimate exceeds the third fraction of the
// mean and is also the fourth fraction of the two rules' difference. These values and the next three are empirical.
#define VL_RULE_LARGE_ERROR 0.1
#define VL_RULE_LEAST_MEAN 0.5
#define VL_RULE_NOTICEABLE_ERROR 1e-3
#define VL_RULE_SLOW_CONVERGENCE 0.5

// In the error estimate: a safety factor on the extrapolated gain, the best gain that is believed, and the weight of
// the second estimate.
#define VL_RULE_GAIN_SAFETY 4
#define VL_RULE_BEST_GAIN 0.02
#define VL_RULE_SQUARED_ERROR_FACTOR 0.3

// A simplex that is a subregion of the integral. Its corners are relative to an origin near it.
typedef struct vl_patch {
    double corners[4][3];
    double size; // its area or volume
    vl_integrals sum;
    double error;    // of the mass
    int32_t simplex; // the domain's simplex that holds it, or negative
    bool smooth;     // interval arithmetic has shown that the rule's points miss nothing that matters here
} vl_patch;

VL_INLINE int vl_rule_points(int rank) { return rank == 2 ? 24 : 40; } // with check points and padding
VL_INLINE int vl_rule_weighted_points(int rank) { return rank == 2 ? 20 : 35; }
VL_INLINE int vl_rule_inner_points(int rank) { return rank == 2 ? 10 : 15; } // of the rule of degree 5

// A patch's first corner, and then its edges from there.
VL_INLINE void vl_patch_frame(const vl_patch *patch, int rank, int dim, double frame[4][3]) {
    VL_UNROLL for (int c = 0; c <= rank; c++) {
        VL_UNROLL for (int k = 0; k < dim; k++) frame[c][k] = patch->corners[c][k] - (c ? patch->corners[0][k] : 0.0);
    }
}

// One coordinate of a vector of points, from the point `at` on.
VL_INLINE vl_f64x vl_rule_coordinate(const vl_rule *rule, double frame[4][3], int rank, int axis, int at) {
    vl_f64x x = vl_f64x_all(frame[0][axis]);
    VL_UNROLL for (int e = 0; e < rank; e++) x += vl_f64x_load(rule->coordinates[e] + at) * frame[e + 1][axis];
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

// The weighted sum of the values, for weights that are zero except at the points from `first` up to `end`.
VL_INLINE double vl_rule_mean(const double *weights, const double *values, int first, int end) {
    vl_f64x sum = vl_f64x_all(0);
    VL_EACH_VECTOR for (int at = first / VL_F64_LANES * VL_F64_LANES; at < end; at += VL_F64_LANES) sum +=
        vl_f64x_load(weights + at) * vl_f64x_load(values + at);
    return vl_f64x_sum(sum);
}

// Sets a patch's first moment about the origin and its energy about the site, once its mass is set. They are summed in
// barycentric coordinates, and only then mapped to the axes.
VL_INLINE void vl_rule_moments(const vl_rule *rule, vl_patch *patch, int rank, int dim, const double *site,
                               const double *weights, const double *values) {
    double frame[4][3], from_site[3], size = patch->size;
    vl_f64x energy = vl_f64x_all(0), first[3] = {energy, energy, energy},
            second[6] = {energy, energy, energy, energy, energy, energy};
    VL_EACH_VECTOR for (int at = 0; at < vl_rule_weighted_points(rank); at += VL_F64_LANES) {
        vl_f64x mass = vl_f64x_load(weights + at) * vl_f64x_load(values + at);
        VL_UNROLL for (int e = 0; e < rank; e++) first[e] += mass * vl_f64x_load(rule->coordinates[e] + at);
        VL_UNROLL for (int p = 0; p < rank * (rank + 1) / 2; p++) second[p] +=
            mass * vl_f64x_load(rule->products[p] + at);
    }
    vl_patch_frame(patch, rank, dim, frame);
    VL_UNROLL for (int k = 0; k < 3; k++) {
        from_site[k] = k < dim ? frame[0][k] - site[k] : 0.0;
        patch->sum.moment[k] = k < dim ? frame[0][k] * patch->sum.mass : 0.0;
    }
    VL_UNROLL for (int e = 0; e < rank; e++) {
        double along = size * vl_f64x_sum(first[e]);
        VL_UNROLL for (int k = 0; k < dim; k++) patch->sum.moment[k] += along * frame[e + 1][k];
        energy += first[e] * (2 * vl_dot(from_site, frame[e + 1], dim));
        VL_UNROLL for (int f = 0; f <= e; f++) energy +=
            second[e * (e + 1) / 2 + f] * vl_dot(frame[e + 1], frame[f + 1], dim);
    }
    patch->sum.energy = vl_max(size * vl_f64x_sum(energy) + patch->sum.mass * vl_dot(from_site, from_site, dim), 0);
}

// What the rules give for the mean over a simplex, and the sizes of their differences as vl_rule names them.
typedef struct vl_rule_estimates {
    double mean, positive_mean, fine_error, coarse_error;
} vl_rule_estimates;

// Where the rules disagree, negative weights would only amplify the error, and could make the mass negative.
VL_INLINE bool vl_rule_is_unreliable(vl_rule_estimates by) {
    return by.fine_error > VL_RULE_LARGE_ERROR * by.positive_mean || by.mean < VL_RULE_LEAST_MEAN * by.positive_mean ||
           (by.fine_error > VL_RULE_NOTICEABLE_ERROR * by.positive_mean &&
            by.fine_error > VL_RULE_SLOW_CONVERGENCE * fabs(by.mean - by.positive_mean));
}

// The error of a reliable mean. `fine_error` is that of degree 5, and degree 7 gains about as much on it as it gained
// on degree 3. It may be small by chance, so the squared relative error of degree 3 is a second estimate.
VL_INLINE double vl_rule_error(vl_rule_estimates by) {
    double gain = by.fine_error < by.coarse_error
                      ? vl_clamp(VL_RULE_GAIN_SAFETY * by.fine_error / by.coarse_error, VL_RULE_BEST_GAIN, 1)
                      : 1.0;
    return vl_max(VL_RULE_SQUARED_ERROR_FACTOR * by.coarse_error * (by.coarse_error / by.positive_mean),
                  by.fine_error * gain);
}

// Sets the patch's sum and error from the density's values at its points.
VL_INLINE void vl_rule_apply(const vl_rule *rule, vl_patch *patch, int rank, int dim, const double *site,
                             const double *values) {
    int count = vl_rule_weighted_points(rank), inner = vl_rule_inner_points(rank);
    vl_rule_estimates by = {vl_rule_mean(rule->weights, values, 0, count),
                            vl_rule_mean(rule->positive, values, inner, count),
                            fabs(vl_rule_mean(rule->fine_error, values, 0, count)),
                            fabs(vl_rule_mean(rule->coarse_error, values, 0, inner))};
    double size = patch->size;
    bool unreliable = vl_rule_is_unreliable(by);
    patch->sum.mass = size * (unreliable ? by.positive_mean : by.mean);
    vl_rule_moments(rule, patch, rank, dim, site, unreliable ? rule->positive : rule->weights, values);
    patch->error = size * (unreliable ? vl_max(by.fine_error, fabs(by.mean - by.positive_mean)) : vl_rule_error(by));
}

#endif
