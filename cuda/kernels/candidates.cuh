// Chooses a polytope's local origin, and gathers the *candidates*: the bisectors that come nearest to it, one or two to
// a lane. They are the first filter of the point-in-cell test, as in cell/candidates.h.
//
// Let c be the local origin and q another site, both from the own site. The bisector with q can take a point within r
// of c only if |q - c|^2 - |c|^2 - (q's excess of weight) < 2 r |q|, and 2 r |q| <= |q|^2 / 2 + 2 r^2. That is a query
// of slope 1/2 around 2c, with the squared radius 4 r^2 + 4 |c|^2. If the candidates are all sites that pass it, then a
// corner within the *reach* r of the local origin is proved by them alone.
#ifndef VL_CUDA_KERNELS_CANDIDATES_CUH
#define VL_CUDA_KERNELS_CANDIDATES_CUH

#include "kernels/polytope.cuh"

// The sites that a search has found, before the nearest of them become candidates.
template <class K> struct FoundSites {
    static constexpr int A_LANE = K::RANK == 2 ? 3 : 5, CAPACITY = A_LANE * VL_WARP;
    float values[CAPACITY];
    int32_t slots[CAPACITY];
    uint8_t images[CAPACITY];
};

template <class K> struct Candidates {
    static constexpr int A_LANE = K::RANK == 2 ? 1 : 2, CAPACITY = A_LANE * VL_WARP;
    FloatPlane planes[A_LANE]; // the lane's own
    float reach;               // negative if the candidates prove nothing

    // A plane that is not there, or has been clipped by, must take no corner.
    static VL_METHOD void retire(FloatPlane &plane) {
        plane.plane.v[3] = FAR_AWAY;
        plane.priority = 1;
    }
};

// The first of the 32 slots around a slot.
VL_INLINE int32_t window_around(int32_t slot, int32_t count) {
    return max(min(slot - VL_WARP / 2, count - VL_WARP), 0);
}

// A first guess at the squared reach, from the distances to the sites around the own one along the Hilbert curve. The
// factors aim at somewhat more sites than are kept, in white noise. Only speed depends on them.
template <class K> VL_INLINE float guess_squared_reach(const vl_launch &on, int32_t slot, const float *site) {
    constexpr int NEIGHBOR = 10;
    constexpr float FACTOR = K::RANK == 2 ? 0.75F : 0.72F;
    // The NEIGHBOR-th least square is found bit by bit, as an integer: its exponent, and two bits of its fraction.
    constexpr int COARSEST_BIT = 29, FINEST_BIT = 21;
    vl_float4 other = load_constant(&on.warp_tree.sites[window_around(slot, on.tree.count) + lane_number()]);
    float offset[K::DIM];
    VL_UNROLL for (int k = 0; k < K::DIM; k++) offset[k] = other.v[k] - site[k];
    int bits = __float_as_int(dot<K::DIM>(offset, offset)), square = 0;
    VL_UNROLL for (int bit = COARSEST_BIT; bit >= FINEST_BIT; bit--) {
        if (__popc(vote(bits < (square | 1 << bit))) <= NEIGHBOR) square |= 1 << bit;
    }
    return fmaxf(FACTOR * __int_as_float(square), LEAST_LENGTH * LEAST_LENGTH);
}

// The barycentric coordinates of a point of a simplex that is near a point, given from the simplex's first corner. Only
// speed depends on how near it is.
template <class K> VL_INLINE void project_into_simplex(const LocalFrame<K> &local, const float *point, float *u) {
    float rows[3][4] = {}, unit = approximate_inverse(local.span), sum = 0;
    VL_UNROLL for (int i = 0; i < K::RANK; i++) {
        VL_UNROLL for (int j = 0; j < K::RANK; j++) rows[i][j] =
            dot<K::DIM>(local.axes[i], local.axes[j]) * unit * unit;
        rows[i][3] = dot<K::DIM>(local.axes[i], point) * unit * unit;
    }
    float inverse = approximate_inverse(intersect<K::RANK>(rows[0], rows[1], rows[2], u));
    VL_UNROLL for (int k = 0; k < K::RANK; k++) {
        u[k] = __saturatef(u[k] * inverse); // also makes a NaN 0
        sum += u[k];
    }
    VL_UNROLL for (int k = 0; k < K::RANK; k++) u[k] *= approximate_inverse(fmaxf(sum, 1));
}

// Sets a polytope's frames. The cell is expected at its site, less half of the weights' gradient there.
template <class K> VL_INLINE void set_frames(Polytope<K> &cell, vl_pair pair) {
    constexpr float SMALLEST_SIMPLEX = 0x1p-30F; // in tree units, so that no product of lengths underflows
    const vl_launch &on = cell.on;
    const vl_warp_tree &tree = on.warp_tree;
    LocalFrame<K> &local = cell.local;
    Frames frames = {};
    vl_frame &frame = frames.frame;
    if constexpr (K::SIMPLEX) {
        const double *vertices[4];
        vl_domain_corners_in(&on.domain, pair.simplex, K::RANK, K::DIM, vertices);
        vl_frame_of_simplex(&frame, &on.tree, K::value(), pair.slot, vertices);
    } else {
        vl_frame_of_box(&frame, &on.tree, K::value(), pair.slot);
    }
    vl_float4 site = load_constant(&tree.sites[pair.slot]);
    vl_float4 gradient = tree.gradient ? load_constant(&tree.gradient[pair.slot / VL_WARP]) : vl_float4{};
    local.weight = site.v[3];
    cell.failed |= !(local.weight > LIGHTEST_WEIGHT);
    VL_UNROLL for (int k = 0; k < K::DIM; k++) local.site[k] = site.v[k];

    local.span = 1;
    local.origin_size = 0;
    if constexpr (K::SIMPLEX) {
        float expected[K::DIM], u[3];
        local.span = 0;
        VL_UNROLL for (int e = 0; e < K::RANK; e++) {
            VL_UNROLL for (int k = 0; k < K::DIM; k++) local.axes[e][k] = (float)(frame.edge[e][k] * tree.scale);
            local.span += (1 + 4 * FLOAT_ROUNDING) * max_norm<K::DIM>(local.axes[e]);
        }
        cell.failed |= !(local.span > SMALLEST_SIMPLEX);
        VL_UNROLL for (int k = 0; k < K::DIM; k++) {
            expected[k] = -(float)(frame.offset[k] * tree.scale) - 0.5F * gradient.v[k];
        }
        project_into_simplex(local, expected, u);
        VL_UNROLL for (int e = 0; e < K::RANK; e++) frames.local_origin[e] = u[e];
        local.origin_size = 2 * local.span;
    } else if (tree.gradient) {
        VL_UNROLL for (int k = 0; k < K::DIM; k++) {
            double wanted = -0.5F * gradient.v[k] * tree.unit - frame.offset[k];
            double half = 0.5 * (on.tree.high[k] - on.tree.low[k]);
            frames.local_origin[k] = on.tree.periodic[k] ? vl_clamp(wanted, -half, half)
                                                         : vl_clamp(wanted, on.tree.low[k] - frame.origin[k],
                                                                    on.tree.high[k] - frame.origin[k]);
        }
        local.origin_size = 2 * (float)(vl_max_norm(frames.local_origin, K::DIM) * tree.scale);
    }
    vl_frame_vector(&frame, K::value(), frames.local_origin, frames.from_site);
    VL_UNROLL for (int k = 0; k < K::DIM; k++) {
        frames.from_site[k] += frame.offset[k];
        local.from_site[k] = (float)(frames.from_site[k] * tree.scale);
    }
    local.origin_size += max_norm<K::DIM>(local.from_site);
    if (lane_number() == 0) cell.memory.frames = frames;
    __syncwarp();
}

// Lists the sites that pass a query, but for the own one. Returns their number, or more than the capacity.
template <class K> VL_INLINE int find_sites(Polytope<K> &cell, const Query &query, int32_t slot, FoundSites<K> &found) {
    int count = 0;
    search_tree<K::DIM, false>(cell.on, query, nullptr, cell.work, [&](const LeafSite &site) {
        bool keeps = site.passes && site.id.slot != slot;
        unsigned lanes = vote(keeps);
        int place = count + rank_among(lanes);
        count += __popc(lanes);
        if (count > FoundSites<K>::CAPACITY) return true;
        if (keeps) {
            found.values[place] = site.value;
            found.slots[place] = site.id.slot;
            found.images[place] = (uint8_t)site.id.image;
        }
        return false;
    });
    __syncwarp();
    return count;
}

// Lowers `bound` toward `least` by bisection, until the sites that pass fit among the candidates, and keeps only those.
// Returns how many they are, which is still too many if that takes a bound below `least`.
template <class K> VL_INLINE int keep_nearest(FoundSites<K> &found, int count, float least, float &bound) {
    constexpr int A_LANE = FoundSites<K>::A_LANE, STEPS = 5;
    float values[A_LANE];
    VL_UNROLL for (int j = 0; j < A_LANE; j++) {
        int place = j * VL_WARP + lane_number();
        values[j] = place < count ? found.values[place] : INFINITY;
    }
    float step = bound - least;
    bound = least;
    VL_UNROLL for (int round = 0; round < STEPS; round++) {
        step *= 0.5F;
        int passing = 0;
        VL_UNROLL for (int j = 0; j < A_LANE; j++) passing += values[j] <= bound + step;
        if (warp_sum(passing) <= Candidates<K>::CAPACITY) bound += step;
    }
    int kept = 0;
    VL_UNROLL for (int j = 0; j < A_LANE; j++) {
        if (j * VL_WARP >= count) break;
        int32_t slot = found.slots[j * VL_WARP + lane_number()];
        uint8_t image = found.images[j * VL_WARP + lane_number()];
        unsigned lanes = vote(values[j] <= bound);
        __syncwarp(); // all lanes have read their entries before any is overwritten
        if (values[j] <= bound) {
            found.slots[kept + rank_among(lanes)] = slot;
            found.images[kept + rank_among(lanes)] = image;
        }
        kept += __popc(lanes);
    }
    __syncwarp();
    return kept;
}

// Gathers the candidates of a polytope whose frames are set, and sets its least length from their reach.
template <class K>
VL_INLINE void gather_candidates(Polytope<K> &cell, int32_t slot, FoundSites<K> &found, Candidates<K> &out) {
    // A search is repeated, with its squared reach times one of these factors, if it finds far too many or too few.
    constexpr int TRIES = 3, TOO_FEW = Candidates<K>::CAPACITY / 2;
    constexpr float SHRINK = 0.4F, GROW = 2;
    constexpr float LEAST_LENGTH_OF_REACH = 1.0F / 16;
    const vl_launch &on = cell.on;
    LocalFrame<K> &local = cell.local;
    float center[K::DIM], square = guess_squared_reach<K>(on, slot, local.site);
    float origin_square = dot<K::DIM>(local.from_site, local.from_site), bound = 0, least = 0;
    float center_error = 4 * FLOAT_ROUNDING * max_norm<K::DIM>(local.from_site);
    VL_UNROLL for (int k = 0; k < K::DIM; k++) center[k] = fmaf(2, local.from_site[k], local.site[k]);
    int count = 0;
    bool has_shrunk = false;
    VL_ROLLED for (int tries = 1;; tries++) {
        Query query = make_query<K::DIM>(on, center, center_error, 0.5F, 4 * (square + origin_square), local.weight);
        count = find_sites(cell, query, slot, found);
        bound = query.bound;
        // For a reach r the query's bound is 2 r^2 + 2 |c|^2 + padding - weight. `least` is that for r = 0, with the
        // padding again for rounding, so any bound above it proves the reach sqrt((bound - least) / 2).
        least = fmaf(2, origin_square, 2 * query.padding) - local.weight;
        bool too_many = count > FoundSites<K>::CAPACITY;
        bool too_few = count < TOO_FEW && count < on.tree.count - 1 && !has_shrunk;
        if (tries == TRIES || !(too_many || too_few)) break;
        square *= too_many ? SHRINK : GROW;
        has_shrunk |= too_many;
    }
    bool complete = count <= FoundSites<K>::CAPACITY;
    if (complete && count > Candidates<K>::CAPACITY && least < bound) count = keep_nearest(found, count, least, bound);
    complete = count <= Candidates<K>::CAPACITY;
    out.reach = complete && least < bound ? approximate_root(0.5F * (bound - least)) * (1 - 32 * FLOAT_ROUNDING) : -1;
    float reach = approximate_root(square);
    local.least_length =
        LEAST_LENGTH_OF_REACH * (K::SIMPLEX ? fminf(reach * approximate_inverse(local.span), 1) : reach);
    // A wall's offset is computed in doubles too, and must be usable as kernels/planes.cuh defines that.
    local.least_length =
        fmaxf(local.least_length, (float)VL_PLANE_ERROR / FLOAT_ROUNDING * (K::SIMPLEX ? 1 : local.origin_size));

    // Without a complete list, the neighbours along the curve still make good first cuts.
    int32_t window = window_around(slot, on.tree.count);
    VL_UNROLL for (int j = 0; j < Candidates<K>::A_LANE; j++) {
        int place = j * VL_WARP + lane_number();
        vl_plane_id id = {window + place, VL_HOME_IMAGE};
        if (complete) id = {found.slots[place], found.images[place]};
        bool present = complete ? place < count : j == 0 && id.slot < on.tree.count && id.slot != slot;
        out.planes[j] = {{}, 0, 0, {-1, 0}};
        Candidates<K>::retire(out.planes[j]);
        if (present) out.planes[j] = float_bisector(on, cell.memory.frames, local, id);
    }
}

#endif
