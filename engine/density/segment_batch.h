// Gauss-Kronrod quadrature along many parallel segments at once, with a lane of a vector for each. These are the
// innermost integrals of iterated_rule.c, and dispatch.c compiles them.
#ifndef VL_DENSITY_SEGMENT_BATCH_H
#define VL_DENSITY_SEGMENT_BATCH_H

#include "density/density.h"
#include "density/mass_moments.h"

enum { VL_LINE_RULE_CAPACITY = 15, VL_MOST_SEGMENTS = 64 };

// A rule on the interval from 0 to 1. Its error weights are its own less those of the Gauss rule within it.
typedef struct vl_line_rule {
    int count;
    double nodes[VL_LINE_RULE_CAPACITY], weights[VL_LINE_RULE_CAPACITY], error_weights[VL_LINE_RULE_CAPACITY];
} vl_line_rule;

// A segment runs from its start by its length times the direction.
typedef struct vl_segment_batch {
    double starts[3][VL_MOST_SEGMENTS] VL_ALIGNED;
    double lengths[VL_MOST_SEGMENTS];
    double weights[VL_MOST_SEGMENTS];                         // of the mean along each in the whole integral
    double means[VL_MOST_SEGMENTS], errors[VL_MOST_SEGMENTS]; // the results: each one's mean and its signed error
    double direction[3];
    const vl_line_rule *rule;
    int width; // the number of segments, which is a multiple of any vector's lanes
} vl_segment_batch;

// Writes the points to a batch's memory, with a row for each node of the rule.
VL_INLINE void vl_segment_batch_place(const vl_segment_batch *batch, const vl_domain *domain, const double *origin,
                                      double *memory) {
    const int width = batch->width, nodes = batch->rule->count;
    for (ptrdiff_t k = 0; k < domain->dim; k++) {
        vl_f64x least = vl_f64x_all(domain->low[k]), most = vl_f64x_all(domain->high[k]);
        for (int at = 0; at < width; at += VL_F64_LANES) {
            vl_f64x start = vl_f64x_load(batch->starts[k] + at) + origin[k];
            vl_f64x step = vl_f64x_load(batch->lengths + at) * batch->direction[k];
            double *out = memory + k * VL_BATCH + at;
            for (int node = 0; node < nodes; node++, out += width)
                vl_f64x_store(out, vl_f64x_min(vl_f64x_max(start + batch->rule->nodes[node] * step, least), most));
        }
    }
}

// Sets the results from the values at those points, and adds the integrals to `out`.
VL_INLINE void vl_segment_batch_sum(vl_segment_batch *batch, const double *values, const double *site,
                                    vl_mass_moments *out) {
    const vl_line_rule *rule = batch->rule;
    vl_lane_moments sums = {0};
    for (int at = 0; at < batch->width; at += VL_F64_LANES) {
        vl_f64x mean = vl_f64x_all(0), error = mean, first = mean, second = mean, base[3];
        for (int node = 0; node < rule->count; node++) {
            vl_f64x value = vl_f64x_load(values + (ptrdiff_t)node * batch->width + at),
                    part = rule->weights[node] * value;
            error += rule->error_weights[node] * value;
            mean += part;
            part *= rule->nodes[node];
            first += part;
            second += part * rule->nodes[node];
        }
        vl_f64x_store(batch->means + at, mean);
        vl_f64x_store(batch->errors + at, error);

        vl_f64x weight = vl_f64x_load(batch->weights + at), length = vl_f64x_load(batch->lengths + at);
        vl_lane_moments body = {.mass = weight * mean};
        first *= weight * length;
        second *= weight * length * length;
        VL_UNROLL for (int i = 0; i < 3; i++) {
            base[i] = vl_f64x_load(batch->starts[i] + at);
            body.first[i] = first * batch->direction[i];
            VL_UNROLL for (int j = i; j < 3; j++) body.second[i][j] =
                second * (batch->direction[i] * batch->direction[j]);
        }
        vl_lane_moments_add(&sums, 3, base, site, &body);
    }
    vl_mass_moments_add_lanes(out, 3, &sums);
}

#endif
