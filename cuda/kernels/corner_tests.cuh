// The paper's Algorithm 3 for a warp: test each corner, and where one is not in the cell, clip by the first bisector on
// the virtual edge from the site to that corner. The host's form is cell/alg3_corner_tests.h.
//
// With the candidates spread over the lanes, a point-in-cell test is a few multiplications and one reduction, which
// also finds that first bisector. Only a corner beyond the candidates' reach asks the tree.
#ifndef VL_CUDA_KERNELS_CORNER_TESTS_CUH
#define VL_CUDA_KERNELS_CORNER_TESTS_CUH

#include "kernels/candidates.cuh"

constexpr int NO_LANE = -1;

template <class K> struct CornerTest {
    Polytope<K> &cell;
    bool may_skip; // a cut that is too thin to decide may be left out, as for vl_cell.integrals_only
    int place;
    vl_float4 corner;

    // Among the planes of the `eligible` lanes, the first on the ray that surely takes the corner, or NO_LANE. Doubles
    // are asked only if floats find none.
    VL_METHOD int first_cutting_lane(const FloatPlane &plane, bool eligible) const {
        float depth = depth_beyond<K::RANK>(plane.plane, corner);
        bool cuts = eligible && depth > corner.v[3], uncertain = eligible && !(fabsf(depth) > corner.v[3]);
        if (vote(cuts)) return lane_of_least(approximate_inverse(depth * plane.priority), cuts);
        if (!vote(uncertain)) return NO_LANE;

        Refined fine = {{}, -1, 0};
        if (uncertain) fine = cell.refine_corner(cell.memory.corner_planes[place], plane.id);
        cell.work += Polytope<K>::REFINE_WORK;
        unsigned cutting = vote(fine.side > 0);
        if (cutting) return lowest_lane(cutting);
        if (vote(fine.side == 0)) {
            cell.skipped = fmaxf(cell.skipped,
                                 warp_max_size(fine.side == 0 ? 2 * fine.error + LEAST_LENGTH * LEAST_LENGTH : 0.0F));
            cell.failed |= !may_skip;
        }
        return NO_LANE;
    }

    // Looks for a candidate that takes the corner, and retires it.
    VL_METHOD bool find_candidate(Candidates<K> &candidates, FloatPlane &cutter) const {
        constexpr int A_LANE = Candidates<K>::A_LANE, INDEX_MASK = Candidates<K>::CAPACITY - 1;
        // The key of a plane that the corner is surely inside is negative. Its low bits say where the plane is.
        int best = -1;
        VL_UNROLL for (int j = 0; j < A_LANE; j++) {
            const FloatPlane &plane = candidates.planes[j];
            float score = (depth_beyond<K::RANK>(plane.plane, corner) + corner.v[3]) * plane.priority;
            best = max(best, (__float_as_int(score) & ~INDEX_MASK) | (j * VL_WARP + lane_number()));
        }
        best = warp_max(best);
        if (best < 0) return false;

        int lane = best % VL_WARP, row = (best & INDEX_MASK) / VL_WARP;
        FloatPlane own = row == 0 ? candidates.planes[0] : candidates.planes[A_LANE - 1];
        if (VL_UNLIKELY(!(vote(depth_beyond<K::RANK>(own.plane, corner) > corner.v[3]) >> lane & 1))) {
            VL_ROLLED for (row = 0; row < A_LANE; row++) {
                own = row == 0 ? candidates.planes[0] : candidates.planes[A_LANE - 1];
                lane = first_cutting_lane(own, true);
                if (lane != NO_LANE) break;
            }
            if (lane == NO_LANE) return false;
        }
        cutter = own.of_lane(lane);
        VL_UNROLL for (int j = 0; j < A_LANE; j++) {
            if (j == row && lane_number() == lane) Candidates<K>::retire(candidates.planes[j]);
        }
        return true;
    }

    // Looks for any site that takes the corner, in the leaves nearest to the own site first. `point` is the corner in
    // space, from the local origin, and `error` bounds the error of each of its coordinates.
    VL_METHOD bool find_in_tree(const float *point, float error, FloatPlane &cutter) const {
        const LocalFrame<K> &local = cell.local;
        float from_site[K::DIM], center[K::DIM];
        VL_UNROLL for (int k = 0; k < K::DIM; k++) {
            from_site[k] = local.from_site[k] + point[k];
            center[k] = local.site[k] + from_site[k];
        }
        error = fmaf(4 * FLOAT_ROUNDING, max_norm<K::DIM>(local.from_site), error);
        float radius = fmaf(2, error, approximate_root(dot<K::DIM>(from_site, from_site))) * (1 + 8 * FLOAT_ROUNDING);
        Query query = make_query<K::DIM>(cell.on, center, error, 1, fmaf(radius, radius, LEAST_LENGTH * LEAST_LENGTH),
                                         local.weight);

        int32_t own_slot = cell.memory.frames.frame.slot;
        unsigned planes = cell.memory.corner_planes[place];
        bool found = false;
        search_tree<K::DIM, true>(cell.on, query, local.site, cell.work, [&](const LeafSite &site) {
            bool eligible = site.passes && site.id.slot != own_slot;
            if (!vote(eligible)) return false;
            VL_UNROLL for (int k = 0; k < K::RANK; k++) {
                eligible &= !vl_plane_id_equal(site.id, cell.memory.plane_ids[plane_of(planes, k)]);
            }
            if (!vote(eligible)) return false;
            FloatPlane plane = {};
            if (eligible) plane = float_bisector(cell.on, cell.memory.frames, local, site.id);
            cell.work += BISECTOR_WORK;
            int lane = first_cutting_lane(plane, eligible);
            found = lane != NO_LANE;
            if (found) cutter = plane.of_lane(lane);
            return found || cell.failed;
        });
        return found;
    }

    // The point-in-cell test. For a corner that is not in the cell, returns true and sets the plane to clip by.
    VL_METHOD bool is_outside(Candidates<K> &candidates, FloatPlane &cutter) const {
        if (find_candidate(candidates, cutter)) return true;
        float point[K::DIM], error = corner.v[3] * cell.local.span;
        cell.local.to_space(corner.v, point);
        if (fmaf(2, error, approximate_root(dot<K::DIM>(point, point))) < candidates.reach) return false;
        if (!find_in_tree(point, error, cutter)) return false;
        VL_UNROLL for (int j = 0; j < Candidates<K>::A_LANE; j++) {
            if (vl_plane_id_equal(candidates.planes[j].id, cutter.id)) Candidates<K>::retire(candidates.planes[j]);
        }
        return true;
    }

    static constexpr int BISECTOR_WORK = 15; // in units of WORK_LIMIT, most of it for the doubles
};

// Cuts the polytope of a pair: a whole cell of the domain's bounds, or a cell's piece in a simplex. Afterwards it has
// failed, or is empty, or all of its corners are proved.
template <class K>
VL_INLINE void cut_polytope(Polytope<K> &cell, vl_pair pair, FoundSites<K> &found, bool integrals_only) {
    Candidates<K> candidates;
    cell.alive = cell.untested = 0;
    set_frames(cell, pair);
    if (cell.failed) return;
    gather_candidates(cell, pair.slot, found, candidates);
    cell.start();
    while (cell.untested && !cell.failed && cell.work < WORK_LIMIT) {
        int place = Polytope<K>::first_of(cell.untested);
        // In a simplex, a cut within the error bound need not be thin: a whole triangle can lie in a bisector.
        CornerTest<K> test = {cell, integrals_only && !K::SIMPLEX, place, load(&cell.memory.corners[place])};
        FloatPlane cutter;
        cell.tests++;
        cell.work++;
        if (test.is_outside(candidates, cutter)) {
            cell.clip(cutter);
        } else {
            cell.untested &= cell.untested - 1;
        }
    }
    cell.failed |= cell.work >= WORK_LIMIT;
    if (K::RANK == 2) cell.link_polygon();
}

#endif
