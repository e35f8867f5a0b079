// A density's integrals over a polytope's fan, by adaptive cubature with the host's rule and error estimates
// (density/cubature_patch.h).
//
// The warp keeps a queue of patches. Each round takes as many as there are lanes for, adds up those that meet the
// accuracy, and queues the two halves of the others. A queued patch is stored as its simplex of the fan and the halves
// that lead to it, and is made again from those. A polytope that needs too many rounds, as at a jump of the density, is
// left to the host, and so is one in which the density has a bad value. A patch of a grid is cut at the planes of its
// samples until it lies between them, where the rule is exact.
#ifndef VL_CUDA_KERNELS_DENSITY_CUH
#define VL_CUDA_KERNELS_DENSITY_CUH

#include "kernels/quick_rule.cuh"

template <class K> struct DensityMemory {
    // A polygon has only a few triangles, so several lanes share the points of each.
    static constexpr int LANES_A_PATCH = K::RANK == 2 ? 8 : 1, PATCHES_A_ROUND = VL_WARP / LANES_A_PATCH;
    static constexpr int QUEUE = 256;

    // Each entry has the simplex's number in its low byte. Above that is the path: a leading 1, and a bit for each
    // split.
    unsigned queue[QUEUE];
    double values[K::RANK == 2 ? PATCHES_A_ROUND : 1][VL_RULE_CAPACITY];
};

constexpr int PATH_SHIFT = 8;
constexpr int DEEPEST_PATCH = 16;

// In intervals of a grid. A plane of samples this close to a patch's end is the one that it was cut at, but for
// rounding. A polytope that is wider than the second number would not fit the queue.
constexpr double GRID_PLANE_MARGIN = 0x1p-30, WIDEST_IN_GRID = 4;

template <class K> struct Cubature {
    static constexpr int RANK = K::RANK, DIM = K::DIM;
    using Memory = DensityMemory<K>;

    const Fan<K> &fan;
    Memory &memory;
    const vl_integrand &integrand;
    int32_t simplex;
    double origin[3], site[3]; // the site is from the origin
    bool smooth;               // as in vl_patch, for the whole polytope

    // Cuts a patch where the density is known to jump, if it crosses such a plane.
    VL_METHOD bool cut_at_jump(vl_patch &patch, vl_patch &other) const {
        VL_ROLLED for (int k = 0; k < DIM; k++) {
            double planes[VL_MOST_JUMPS];
            VL_ROLLED for (int j = vl_jump_planes(&integrand, origin, k, planes) - 1; j >= 0; j--) {
                if (vl_patch_cut(&patch, RANK, k, planes[j], &other)) return true;
            }
        }
        return integrand.density->kind == VL_GRID && cut_at_samples(patch, other);
    }

    // Cuts a patch of a grid at the plane of samples nearest to its middle, along the first axis that has one.
    VL_METHOD bool cut_at_samples(vl_patch &patch, vl_patch &other) const {
        const vl_density &grid = *integrand.density;
        double wrapped[3];
        vl_patch_origin(&patch, integrand.domain, origin, wrapped);
        VL_ROLLED for (int k = 0; k < DIM; k++) {
            double start = grid.low[k] - wrapped[k], from = INFINITY, to = -INFINITY;
            VL_UNROLL for (int c = 0; c <= RANK; c++) {
                from = vl_min(from, (patch.corners[c][k] - start) * grid.scale[k]);
                to = vl_max(to, (patch.corners[c][k] - start) * grid.scale[k]);
            }
            double plane = round(0.5 * (from + to));
            if (plane < from + GRID_PLANE_MARGIN || plane > to - GRID_PLANE_MARGIN) continue;
            if (vl_patch_cut(&patch, RANK, k, start + plane / grid.scale[k], &other)) return true;
        }
        return false;
    }

    // Makes the patch of a queue's entry. Returns false if it crosses a jump, and so must be split.
    VL_METHOD bool make_patch(unsigned entry, vl_patch &patch) const {
        unsigned corners = fan.memory.simplices[entry % (1U << PATH_SHIFT)], path = entry >> PATH_SHIFT;
        double points[4][3] = {};
        VL_UNROLL for (int c = 0; c < RANK; c++) fan.load_point(plane_of(corners, c), points[c + 1]);
        const double *pointers[4] = {points[0], points[1], points[2], points[3]};
        vl_patch_set_in(&patch, pointers, fan.apex_point, RANK, DIM);
        patch.simplex = simplex;
        patch.smooth = smooth;
        VL_ROLLED for (int bit = 30 - __clz((int)path);; bit--) {
            vl_patch other;
            bool crosses = cut_at_jump(patch, other);
            if (bit < 0) return !crosses;
            if (!crosses) vl_patch_halve(&patch, RANK, &other);
            if (path >> bit & 1) patch = other;
        }
    }

    // Evaluates the lane's share of a patch's points. Returns false at a bad value.
    VL_METHOD bool sample(const vl_patch &patch, double *values, FormulaRows &rows) const {
        const vl_density &density = *integrand.density;
        const vl_domain &domain = *integrand.domain;
        const vl_rule &rule = integrand.rule;
        double wrapped[3], frame[4][3];
        bool valid = true;
        vl_patch_origin(&patch, &domain, origin, wrapped);
        vl_patch_frame(&patch, RANK, DIM, frame);
        VL_UNROLL for (int k = 0; k < DIM; k++) frame[0][k] += wrapped[k];
        int points = patch.smooth ? rule.first_check_point : rule.used;
        VL_ROLLED for (int at = lane_number() % Memory::LANES_A_PATCH; at < points; at += Memory::LANES_A_PATCH) {
            double point[3] = {0, 0, 0};
            VL_UNROLL for (int k = 0; k < DIM; k++) {
                point[k] = vl_clamp(vl_rule_coordinate(&rule, frame, RANK, k, at), domain.low[k], domain.high[k]);
            }
            values[at] = density.kind == VL_FORMULA
                             ? formula_value(density, patch.simplex, point, rows.values)
                             : sampled_value(density, patch.simplex, point[0], point[1], point[2]);
            valid &= values[at] >= 0 && values[at] < INFINITY;
        }
        return valid;
    }

    VL_METHOD void integrate_image(vl_patch &patch) const {
        double outline[6];
        VL_UNROLL for (int k = 0; k < 6; k++) outline[k] = patch.corners[k / 2][k % 2];
        patch.sum = {};
        patch.error = 0;
        double wrapped[3];
        vl_patch_origin(&patch, integrand.domain, origin, wrapped);
        vl_add_pixels(integrand.density, wrapped, outline, 3, site, &patch.sum);
    }

    // Applies the rule to a patch's values. Returns whether the result is accurate.
    VL_METHOD bool apply_rule(vl_patch &patch, const double *values, FormulaRows &rows) const {
        vl_rule_apply(&integrand.rule, &patch, RANK, DIM, site, values);
        if (integrand.density->kind != VL_FORMULA) return true; // a polynomial of low degree
        if (!patch.smooth) {
            double low[3], high[3];
            vl_patch_bounds(&patch, integrand.domain, origin, low, high);
            vl_patch_raise_error(&integrand, &patch, vl_formula_interval(integrand.density, low, high, rows.intervals),
                                 values);
        }
        return patch.error <= integrand.accuracy * vl_max(patch.sum.mass, integrand.floor * patch.size);
    }

    // Adds the polytope's integrals to `sum` and its estimated error to `error`, in parts that are spread over the
    // lanes. Returns false if the host must do it.
    VL_METHOD bool integrate(FormulaRows &rows, vl_integrals &sum, double &error) const {
        const int group = lane_number() / Memory::LANES_A_PATCH;
        const bool leads = lane_number() % Memory::LANES_A_PATCH == 0,
                   is_image = DIM == 2 && integrand.density->kind == VL_RASTER;
        double own_values[Memory::LANES_A_PATCH == 1 ? VL_RULE_CAPACITY : 1];
        double *values = Memory::LANES_A_PATCH == 1 ? own_values : memory.values[group];
        int first = 0, end = fan.count;
        for (int k = lane_number(); k < end; k += VL_WARP) memory.queue[k] = 1U << PATH_SHIFT | (unsigned)k;
        __syncwarp();
        for (int rounds_left = fan.cell.on.density_rounds; first < end; rounds_left--) {
            if (rounds_left == 0) return false;
            bool active = first + group < end, valid = true, done = false;
            unsigned entry = memory.queue[(first + group) % Memory::QUEUE];
            first = min(first + Memory::PATCHES_A_ROUND, end);
            vl_patch patch;
            bool fit = active && make_patch(entry, patch);
            if (fit && !is_image) valid = sample(patch, values, rows);
            __syncwarp();
            if (fit && leads && is_image) {
                integrate_image(patch);
                done = true;
            } else if (fit && leads) {
                done = apply_rule(patch, values, rows);
            }
            if (done) {
                vl_mass_add(&sum, &patch.sum);
                error += patch.error;
            }

            bool splits = active && leads && !done;
            unsigned lanes = vote(splits), path = entry >> PATH_SHIFT;
            if (vote(!valid || (splits && path >> DEEPEST_PATCH)) || end + 2 * __popc(lanes) - first > Memory::QUEUE)
                return false;
            VL_UNROLL for (unsigned half = 0; half < 2; half++) {
                unsigned child = (2 * path + half) << PATH_SHIFT | entry % (1U << PATH_SHIFT);
                if (splits) memory.queue[(end + 2 * rank_among(lanes) + half) % Memory::QUEUE] = child;
            }
            end += 2 * __popc(lanes);
            __syncwarp();
        }
        return true;
    }
};

// The bounds of a fan, from the frame's origin.
template <class K> VL_INLINE void bound_fan(const Fan<K> &fan, double *low, double *high) {
    VL_UNROLL for (int k = 0; k < K::DIM; k++) {
        double least = 0, most = 0; // the apex
        Polytope<K>::for_places(fan.cell.alive, [&](int place, int) {
            if (!Polytope<K>::has(fan.cell.alive, place)) return;
            least = vl_min(least, fan.memory.points[k][place]);
            most = vl_max(most, fan.memory.points[k][place]);
        });
        low[k] = fan.apex_point[k] + reduce(least, [](double a, double b) { return vl_min(a, b); });
        high[k] = fan.apex_point[k] + reduce(most, [](double a, double b) { return vl_max(a, b); });
    }
}

// Whether the density is a formula that interval arithmetic proves smooth within some bounds from `origin`. A periodic
// seam is a jump.
VL_INLINE bool is_smooth_within(const vl_integrand &integrand, const double *origin, const double *low,
                                const double *high, FormulaRows &rows) {
    const vl_domain &domain = *integrand.domain;
    double from[3] = {}, to[3] = {};
    bool smooth = integrand.density->kind == VL_FORMULA;
    VL_UNROLL for (int k = 0; k < 3; k++) {
        if (k >= domain.dim) break;
        if (domain.periodic[k]) smooth &= origin[k] + low[k] >= domain.low[k] && origin[k] + high[k] <= domain.high[k];
        from[k] = vl_max(origin[k] + low[k], domain.low[k]);
        to[k] = vl_min(origin[k] + high[k], domain.high[k]);
    }
    if (!smooth || integrand.smooth) return smooth;
    return vl_interval_unresolved_height(vl_formula_interval(integrand.density, from, to, rows.intervals)) == 0;
}

// Replaces the mass, the moment and the energy of a fan by those of the launch's density, and sets the estimated error
// of the mass. Returns false if the host must do it.
template <class K>
VL_INLINE bool apply_density(const Fan<K> &fan, DensityMemory<K> &memory, int32_t simplex, vl_integrals &out,
                             double &error) {
    const vl_launch &on = fan.cell.on;
    const vl_integrand &integrand = *on.integrand;
    const vl_frame &frame = fan.cell.memory.frames.frame;
    Cubature<K> cubature = {fan, memory, integrand, simplex, {}, {}, integrand.smooth};
    VL_UNROLL for (int k = 0; k < K::DIM; k++) {
        cubature.origin[k] = frame.origin[k];
        cubature.site[k] = -frame.offset[k];
    }
    FormulaRows rows;
    vl_integrals sum = {};
    double low[3] = {}, high[3] = {};
    bound_fan(fan, low, high);
    VL_UNROLL for (int k = 0; k < K::DIM; k++) {
        if (integrand.density->kind == VL_GRID && (high[k] - low[k]) * integrand.density->scale[k] > WIDEST_IN_GRID)
            return false;
    }
    bool done = false;
    if constexpr (K::RANK == 3) {
        bool smooth = is_smooth_within(integrand, cubature.origin, low, high, rows);
        cubature.smooth |= smooth;
        done = smooth && apply_quick_rule(fan, simplex, out.measure, rows, sum, error);
    }
    if (!done) {
        error = 0;
        if (!cubature.integrate(rows, sum, error)) return false;
    }
    double sums[8] = {sum.mass, sum.energy, sum.moment[0], sum.moment[1], sum.moment[2], error};
    warp_sum_each(sums);
    sum = {0, sums[0], sums[1], {sums[2], sums[3], sums[4]}};
    error = sums[5];
    vl_mass_confine(&sum, low, high);
    vl_integrals_take_density(&out, &sum, &on.tree, frame.slot, cubature.origin);
    return true;
}

#endif
