// The integrals of a smooth formula over a small polyhedron, by the rule of degree 5 alone. In a large diagram that is
// usually enough, and takes 15 values a tetrahedron where the adaptive cubature of kernels/density.cuh takes 35.
//
// Half a warp takes a tetrahedron of the fan, with a lane for each point. The error estimate is the whole difference to
// the rule of degree 3, which has five of the same points.
#ifndef VL_CUDA_KERNELS_QUICK_RULE_CUH
#define VL_CUDA_KERNELS_QUICK_RULE_CUH

#include "kernels/formula.cuh"
#include "kernels/moments.cuh"

// A tetrahedron of a fan: its corners other than the apex, and its volume.
struct FanTetrahedron {
    double corners[3][3], volume;

    template <class K> VL_METHOD FanTetrahedron(const Fan<K> &fan, int number) {
        double normal[3];
        VL_UNROLL for (int c = 0; c < 3; c++) fan.load_point(plane_of(fan.memory.simplices[number], c), corners[c]);
        vl_cross(corners[1], corners[2], normal);
        volume = fabs(vl_dot(corners[0], normal, 3)) * (1.0 / 6);
    }
};

// Sets `sum` and `error` to parts, spread over the lanes, of the integrals about the frame's origin and of the mass's
// estimated error. Returns false if the rule is not accurate enough for a polyhedron of this `measure`.
template <class K>
VL_INLINE bool apply_quick_rule(const Fan<K> &fan, int32_t simplex, double measure, FormulaRows &rows,
                                vl_integrals &sum, double &error) {
    constexpr int POINTS = 15, LANES = 16;
    constexpr float HOPELESS = 8; // it gives up at once on a tetrahedron with this many times its share of the error
    const vl_integrand &integrand = *fan.cell.on.integrand;
    const vl_rule &rule = integrand.rule;
    const vl_frame &frame = fan.cell.memory.frames.frame;
    const int at = lane_number() % LANES % POINTS; // the spare lane repeats the first point, without weight
    const bool spare = lane_number() % LANES == POINTS;
    const double weight = spare ? 0 : rule.inner_weights[at];
    const float error_weight = spare ? 0 : (float)rule.coarse_error[at];
    const double unit = 1 / integrand.mean; // keeps the estimate within the range of floats

    double mass = 0, first[3] = {}, second = 0, apex[3]; // the moments are about the apex
    VL_UNROLL for (int k = 0; k < 3; k++) apex[k] = frame.origin[k] + fan.apex_point[k];
    error = 0;
    VL_ROLLED for (int next = 0; next < fan.count; next += VL_WARP / LANES) {
        int number = next + lane_number() / LANES;
        FanTetrahedron tetrahedron(fan, min(number, fan.count - 1));
        double volume = number < fan.count ? tetrahedron.volume : 0.0, offset[3] = {}, point[3];
        VL_UNROLL for (int k = 0; k < 3; k++) {
            VL_UNROLL for (int c = 0; c < 3; c++) offset[k] += rule.coordinates[c][at] * tetrahedron.corners[c][k];
            point[k] = apex[k] + offset[k];
        }
        double value = formula_value(*integrand.density, simplex, point, rows.values), part = weight * volume * value;
        mass += part;
        second += part * vl_dot(offset, offset, 3);
        VL_UNROLL for (int k = 0; k < 3; k++) first[k] += part * offset[k];

        // The error's weights add up to 0, so it may be taken from differences, for which floats are enough.
        double middle = from_lane(value, lane_number() / LANES * LANES);
        float miss = error_weight * (float)((value - middle) * unit), size = fabsf(miss);
        VL_UNROLL for (int distance = LANES / 2; distance > 0; distance /= 2) miss +=
            __shfl_xor_sync(ALL_LANES, miss, distance);
        float share = (float)integrand.accuracy * fmaxf((float)(middle * unit), 1);
        if (vote(!(value >= 0 && fabsf(miss) <= HOPELESS * share))) return false;
        error += volume * fmaf(8 * FLOAT_ROUNDING, size, fabsf(miss) * (1.0F / LANES));
    }
    error *= integrand.mean;
    double totals[2] = {mass, error};
    warp_sum_each(totals);
    if (!(totals[0] > 0 && totals[1] <= integrand.accuracy * vl_max(totals[0], integrand.floor * measure)))
        return false;

    sum = {0, mass, second, {}};
    VL_UNROLL for (int k = 0; k < 3; k++) {
        double from_site = fan.apex_point[k] + frame.offset[k];
        sum.moment[k] = first[k] + mass * fan.apex_point[k];
        sum.energy += from_site * (2 * first[k] + mass * from_site);
    }
    return true;
}

#endif
