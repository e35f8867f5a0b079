// The rule of cubature_rule.h for many simplices at once, with a lane of a vector for each. It serves the simplices on
// which the density is smooth, which are most. smooth_simplices.c decides what to do, and dispatch.c compiles this.
#ifndef VL_DENSITY_SIMPLEX_BATCH_H
#define VL_DENSITY_SIMPLEX_BATCH_H

#include "density/cubature_rule.h"
#include "density/density.h"
#include "density/mass_moments.h"

// A group of simplices gets one rule. Its size is a multiple of any vector's lanes.
enum { VL_GROUP = 8, VL_BATCH_GROUPS = 6, VL_BATCH_SIMPLICES = VL_GROUP * VL_BATCH_GROUPS };

// Past the corners, the arrays are in the order that vl_simplex_batch_prepare chooses.
typedef struct vl_simplex_batch {
    vl_quad corners[4][VL_BATCH_SIMPLICES] VL_ALIGNED;
    double frames[4][3][VL_BATCH_SIMPLICES]; // as in vl_patch_frame
    double sizes[VL_BATCH_SIMPLICES];        // a simplex is left out of the sums by setting this to 0
    double values[VL_BATCH_GROUPS][VL_RULE_CAPACITY][VL_GROUP];

    // As in vl_rule_estimates. The last two are set only in a group that has been raised to degree 7.
    double means[VL_BATCH_SIMPLICES], coarse_errors[VL_BATCH_SIMPLICES];
    double positive_means[VL_BATCH_SIMPLICES], fine_errors[VL_BATCH_SIMPLICES];

    int32_t order[VL_BATCH_SIMPLICES]; // the number of each among the corners
    int count, group_count;
    bool is_at_border; // the simplices may touch the domain's bounds
} vl_simplex_batch;

// Sums over one group, of the sizes, and of the sizes times the means and the errors.
typedef struct vl_group_sums {
    double size, mass, coarse_error, fine_error;
} vl_group_sums;

// Loads the frames of a vector of simplices in the batch's order, and returns their sizes.
VL_INLINE vl_f64x vl_simplex_batch_frames(const vl_simplex_batch *batch, int rank, int dim, int at,
                                          vl_f64x frame[4][4]) {
    vl_f64x normal[3];
    VL_UNROLL for (int c = 0; c <= rank; c++) {
        vl_f64x_transpose(batch->corners[c], batch->order + at, 1, frame[c]);
        VL_UNROLL for (int k = 0; k < 3; k++) {
            if (c > 0) frame[c][k] -= frame[0][k];
        }
    }
    VL_UNROLL for (int k = 0; k < 3; k++) normal[k] =
        frame[1][(k + 1) % 3] * frame[2][(k + 2) % 3] - frame[1][(k + 2) % 3] * frame[2][(k + 1) % 3];
    const vl_f64x *other = rank == 3 ? frame[3] : normal;
    vl_f64x product = normal[0] * other[0] + normal[1] * other[1] + normal[2] * other[2];
    if (rank == 3) return vl_f64x_abs(product) * (1.0 / 6);
    return 0.5 * (dim == 2 ? vl_f64x_abs(normal[2]) : vl_f64x_sqrt(product));
}

// Puts tetrahedra in falling order of their likely errors: the volume times the fourth power of the edges. `extent` is
// the size of their polytope, which keeps that within the range of floats.
VL_INLINE void vl_simplex_batch_sort(vl_simplex_batch *batch, double extent) {
    enum { MAGNITUDE_BITS = 0x7FFFFF00 };
    float keys[VL_BATCH_SIMPLICES] = {0};
    const double unit = 1 / extent;
    for (int at = 0; at < batch->count; at += VL_F64_LANES) {
        vl_f64x frame[4][4], size = vl_simplex_batch_frames(batch, 3, 3, at, frame), squares = vl_f64x_all(0);
        VL_UNROLL for (int k = 0; k < 3; k++) {
            vl_f64x a = frame[1][k], b = frame[2][k], c = frame[3][k];
            squares += 4 * (a * a + b * b + c * c) - (a + b + c) * (a + b + c);
        }
        squares *= unit * unit;
        // Each key is at least 1 and finite, also if the product is NaN, so that all compare quickly and truly.
        vl_f64x key = 0x1p30 * size * (unit * unit * unit) * squares * squares + 1;
        vl_f64x_store_floats(keys + at, vl_f64x_min(key, vl_f64x_all(0x1p100)));
    }
    // With its number in the low bits each key is distinct, and its place is the number of keys that are larger.
    enum { VECTORS = VL_BATCH_SIMPLICES / VL_F32_LANES };
    int32_t bits[VL_BATCH_SIMPLICES], places[VL_BATCH_SIMPLICES + VL_SLACK];
    memcpy(bits, keys, sizeof bits);
    for (int k = 0; k < VL_BATCH_SIMPLICES; k++) bits[k] = (bits[k] & MAGNITUDE_BITS) | k;
    memcpy(keys, bits, sizeof bits);
    vl_i32x larger[VECTORS];
    VL_EACH_VECTOR for (int v = 0; v < VECTORS; v++) larger[v] = vl_i32x_all(0);
    for (int other = 0; other < batch->count; other++) {
        VL_EACH_VECTOR for (ptrdiff_t v = 0; v < VECTORS; v++) larger[v] =
            vl_i32x_count_less(larger[v], vl_f32x_load(keys + v * VL_F32_LANES), vl_f32x_all(keys[other]));
    }
    VL_EACH_VECTOR for (ptrdiff_t v = 0; v < VECTORS; v++)
        vl_i32x_pack(places + v * VL_F32_LANES, (1U << VL_F32_LANES) - 1, larger[v]);
    for (int k = 0; k < batch->count; k++) batch->order[places[k]] = k;
}

// Sets the order, the frames and the sizes. The spare places of the last group repeat the first simplex, without its
// size. With an `extent` of 0, the simplices keep their order.
VL_INLINE void vl_simplex_batch_prepare(vl_simplex_batch *batch, int rank, int dim, double extent) {
    batch->group_count = (batch->count + VL_GROUP - 1) / VL_GROUP;
    for (int k = 0; k < VL_BATCH_SIMPLICES; k++) batch->order[k] = k < batch->count ? k : 0;
    if (rank == 3 && batch->group_count > 1 && extent > 0) vl_simplex_batch_sort(batch, extent);
    for (int at = 0; at < batch->group_count * VL_GROUP; at += VL_F64_LANES) {
        vl_f64x frame[4][4], size = vl_simplex_batch_frames(batch, rank, dim, at, frame);
        vl_f64x_store(batch->sizes + at, vl_f64x_all(0));
        vl_f64x_store_some(batch->sizes + at, vl_f64x_first(at < batch->count ? batch->count - at : 0), size);
        VL_UNROLL for (int c = 0; c <= rank; c++) {
            VL_UNROLL for (int k = 0; k < dim; k++) vl_f64x_store(batch->frames[c][k] + at, frame[c][k]);
        }
    }
}

// Writes a group's points of the rule from `first` up to `end` to a batch's memory, in rows of VL_GROUP. Rounding must
// not take them out of the domain's bounds, which is guarded against if `is_at_border`.
VL_INLINE void vl_simplex_group_place(const vl_simplex_batch *batch, int group, const vl_rule *rule, int rank,
                                      const vl_domain *domain, int first, int end, const double *origin,
                                      bool is_at_border, double *restrict memory) {
    for (ptrdiff_t k = 0; k < domain->dim; k++) {
        vl_f64x least = vl_f64x_all(domain->low[k]), most = vl_f64x_all(domain->high[k]), frame[4];
        for (int lane = 0; lane < VL_GROUP; lane += VL_F64_LANES) {
            VL_UNROLL for (int c = 0; c <= rank; c++) frame[c] =
                vl_f64x_load(batch->frames[c][k] + (ptrdiff_t)group * VL_GROUP + lane);
            frame[0] += origin[k];
            double *out = memory + k * VL_BATCH + lane;
            VL_UNROLL for (int point = first; point < end; point++, out += VL_GROUP) {
                vl_f64x x = frame[0];
                VL_UNROLL for (int e = 0; e < rank; e++) x += rule->coordinates[e][point] * frame[e + 1];
                vl_f64x_store(out, is_at_border ? vl_f64x_min(vl_f64x_max(x, least), most) : x);
            }
        }
    }
}

// Takes a group's values at the points of the rule of degree 5, or if it is `raised` at the further points of degree 7,
// and sets its estimates by that rule.
VL_INLINE vl_group_sums vl_simplex_group_estimate(vl_simplex_batch *batch, int group, const vl_rule *rule, int rank,
                                                  bool raised, const double *restrict values) {
    const int inner = vl_rule_inner_points(rank), points = raised ? vl_rule_weighted_points(rank) : inner;
    vl_f64x total_size = vl_f64x_all(0), mass = total_size, coarse_error = total_size, fine_error = total_size;
    for (int lane = 0; lane < VL_GROUP; lane += VL_F64_LANES) {
        int at = group * VL_GROUP + lane;
        vl_f64x sums[2] = {vl_f64x_all(0), vl_f64x_all(0)}, positive = vl_f64x_all(0);
        VL_UNROLL_ALL for (int point = 0; point < inner; point++) {
            double *kept = batch->values[group][point] + lane;
            vl_f64x value = vl_f64x_load(raised ? kept : values + (ptrdiff_t)point * VL_GROUP + lane);
            if (!raised) vl_f64x_store(kept, value);
            sums[0] += (raised ? rule->weights : rule->inner_weights)[point] * value;
            if (!raised) sums[1] += rule->coarse_error[point] * value;
        }
        // The further points all have one weight.
        VL_UNROLL for (int point = inner; point < points; point++) {
            vl_f64x value = vl_f64x_load(values + (ptrdiff_t)(point - inner) * VL_GROUP + lane);
            vl_f64x_store(batch->values[group][point] + lane, value);
            positive += value;
        }
        vl_f64x size = vl_f64x_load(batch->sizes + at), mean = sums[0] + rule->weights[inner] * positive;
        if (raised) {
            vl_f64x_store(batch->positive_means + at, rule->positive[inner] * positive);
            vl_f64x_store(batch->fine_errors + at, vl_f64x_abs(mean - vl_f64x_load(batch->means + at)));
            fine_error += size * vl_f64x_load(batch->fine_errors + at);
        } else {
            vl_f64x_store(batch->coarse_errors + at, vl_f64x_abs(sums[1]));
        }
        vl_f64x_store(batch->means + at, mean);
        total_size += size;
        mass += size * mean;
        coarse_error += size * vl_f64x_load(batch->coarse_errors + at);
    }
    return (vl_group_sums){vl_f64x_sum(total_size), vl_f64x_sum(mass), vl_f64x_sum(coarse_error),
                           raised ? vl_f64x_sum(fine_error) : 0};
}

// The moments of a vector of simplices about their first corners. They are summed in barycentric coordinates, and only
// then mapped to the axes.
VL_INLINE vl_lane_moments vl_simplex_batch_moments(const vl_simplex_batch *batch, const vl_rule *rule, int rank,
                                                   int dim, const double *weights, int points, int at) {
    vl_f64x size = vl_f64x_load(batch->sizes + at), first[3] = {0}, second[6] = {0};
    vl_lane_moments body = {0};
    for (int point = 0; point < points; point++) {
        vl_f64x mass = weights[point] * vl_f64x_load(batch->values[at / VL_GROUP][point] + at % VL_GROUP);
        body.mass += mass;
        VL_UNROLL for (int e = 0; e < rank; e++) first[e] += mass * rule->coordinates[e][point];
        VL_UNROLL for (int p = 0; p < rank * (rank + 1) / 2; p++) second[p] += mass * rule->products[p][point];
    }
    body.mass *= size;
    VL_UNROLL for (int e = 0; e < rank; e++) {
        VL_UNROLL for (int j = 0; j < dim; j++) {
            vl_f64x across = vl_f64x_all(0); // the integral of the barycentric coordinate e times the offset j
            VL_UNROLL for (int f = 0; f < rank; f++) {
                int p = e > f ? e * (e + 1) / 2 + f : f * (f + 1) / 2 + e;
                across += (e == f ? second[p] : 0.5 * second[p]) * vl_f64x_load(batch->frames[f + 1][j] + at);
            }
            across *= size;
            body.first[j] += size * first[e] * vl_f64x_load(batch->frames[e + 1][j] + at);
            VL_UNROLL for (int i = 0; i <= j; i++) body.second[i][j] +=
                across * vl_f64x_load(batch->frames[e + 1][i] + at);
        }
    }
    return body;
}

// Adds the integrals. The first `raised_groups` get the rule of degree 7, and the others that of degree 5.
VL_INLINE void vl_simplex_batch_sum(const vl_simplex_batch *batch, const vl_rule *rule, int rank, int dim,
                                    int raised_groups, const double *site, vl_mass_moments *out) {
    vl_lane_moments sums = {0};
    for (int at = 0; at < batch->group_count * VL_GROUP; at += VL_F64_LANES) {
        bool raised = at < raised_groups * VL_GROUP;
        vl_lane_moments body =
            vl_simplex_batch_moments(batch, rule, rank, dim, raised ? rule->weights : rule->inner_weights,
                                     raised ? vl_rule_weighted_points(rank) : vl_rule_inner_points(rank), at);
        vl_f64x base[3];
        VL_UNROLL for (int k = 0; k < dim; k++) base[k] = vl_f64x_load(batch->frames[0][k] + at);
        vl_lane_moments_add(&sums, dim, base, site, &body);
    }
    vl_mass_moments_add_lanes(out, dim, &sums);
}

#endif
