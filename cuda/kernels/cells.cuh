// The kernels that give a warp to each polytope: a whole cell of a box, or a cell's piece in a simplex. Each is
// compiled once for each kind of cell.
#ifndef VL_CUDA_KERNELS_CELLS_CUH
#define VL_CUDA_KERNELS_CELLS_CUH

#include "kernels/corner_tests.cuh"
#include "kernels/density.cuh"
#include "kernels/pairs.cuh"

template <class K> struct WarpMemory {
    PolytopeMemory<K> polytope;
    union { // the first is needed before the polytope is cut, and the second afterwards
        FoundSites<K> found;
        FanMemory<K> fan;
    };
};

// The calling warp's own instance of a type in shared memory.
template <typename Memory> VL_INLINE Memory &warp_memory() {
    __shared__ Memory all[WARPS_A_BLOCK];
    return all[threadIdx.x / VL_WARP];
}

VL_INLINE vl_pair pair_of_item(const vl_launch &on, int32_t item) {
    return on.pairs ? on.pairs[item] : vl_pair{(int32_t)on.first + item, -1};
}

// Calls `visit(plane)` for each member of a set of planes, a lane to a plane.
template <class K, typename Visitor> VL_INLINE void for_planes(typename Polytope<K>::Set planes, Visitor visit) {
    Polytope<K>::for_places(planes, [&](int plane, int) {
        if (Polytope<K>::has(planes, plane)) visit(plane);
        __syncwarp();
    });
}

// Queues the pairs that a piece leads to, as propagation.h defines them.
template <class K> VL_INLINE void enqueue_successors(const Polytope<K> &cell, vl_pair pair) {
    const vl_launch &on = cell.on;
    const vl_plane_id *ids = cell.memory.plane_ids;
    bool from_boundary = K::RANK == 3 && on.from_boundary;
    auto faces = cell.faces(), spreading = faces;
    if (from_boundary) {
        spreading = cell.planes_in_use([&](unsigned planes) {
            bool on_boundary = false;
            VL_UNROLL for (int k = 0; k < K::RANK; k++) on_boundary |=
                vl_is_boundary_wall(&on.domain, pair, ids[plane_of(planes, k)]);
            return on_boundary;
        });
    }
    for_planes<K>(faces, [&](int plane) {
        vl_pair next = vl_successor(&on.domain, pair, ids[plane], from_boundary, Polytope<K>::has(spreading, plane));
        if (next.slot >= 0) enqueue(on, next);
    });
}

// Adds a finished polytope's work to the diagram's statistics.
template <class K> VL_INLINE void count_work(const Polytope<K> &cell, double mass_error) {
    int faces = 0;
    auto planes = cell.faces();
    Polytope<K>::for_places(planes, [&](int plane, int) {
        vl_plane_id id = cell.memory.plane_ids[plane % Polytope<K>::PLANES];
        faces +=
            __popc(vote(Polytope<K>::has(planes, plane) && id.slot >= 0 && id.slot != cell.memory.frames.frame.slot));
    });
    if (lane_number() != 0) return;
    vl_counters &counters = cell.on.tally->counters[blockIdx.x % VL_COUNTER_STRIPES];
    atomicAdd(&counters.tests, (unsigned long long)cell.tests);
    atomicAdd(&counters.clips, (unsigned long long)cell.clips);
    atomicAdd(&counters.faces, (unsigned long long)faces);
    if (mass_error > 0) atomicAdd(&counters.mass_error, mass_error);
}

// Writes an item's integrals, or asks the host for them. A piece also queues the pairs that it leads to.
template <class K, bool WITH_DENSITY> VL_INLINE void integrate_item(const vl_launch &on, int32_t item) {
    WarpMemory<K> &memory = warp_memory<WarpMemory<K>>();
    vl_pair pair = pair_of_item(on, item);
    vl_integrals integrals = {};
    double mass_error = 0;
    Polytope<K> cell(on, memory.polytope);
    // A solid's inner cells come here after classify_inner_cells. One that is empty, outside or left to the host keeps
    // the result that it has.
    if (WITH_DENSITY && !K::SIMPLEX && on.pairs && !(on.integrals[item].measure > 0)) return;
    if (pair.slot >= 0) {
        cut_polytope(cell, pair, memory.found, true);
        if (!cell.failed && cell.alive) {
            Fan<K> fan(cell, memory.fan);
            fan.place_corners();
            fan.list_simplices();
            cell.failed = !fan.integrate(K::SIMPLEX ? on.domain.sizes[pair.simplex] : 0.0, integrals);
            if constexpr (WITH_DENSITY) {
                if (!cell.failed)
                    cell.failed =
                        !apply_density(fan, warp_memory<DensityMemory<K>>(), pair.simplex, integrals, mass_error);
            }
            if (K::SIMPLEX && !cell.failed) enqueue_successors(cell, pair);
        }
        if (!cell.failed) count_work(cell, mass_error);
    }
    if (lane_number() != 0) return;
    if (cell.failed) {
        integrals.measure = VL_FOR_THE_HOST;
        atomicOr(&on.tally->left, 1U);
    }
    on.integrals[item] = integrals;
}

template <class K> VL_KERNEL(cell_moments) {
    if (item_of_warp() < count) integrate_item<K, false>(on, item_of_warp());
}

template <class K> VL_KERNEL(cell_density_moments) {
    if (item_of_warp() < count) integrate_item<K, true>(on, item_of_warp());
}

// Appends a polytope's sides to the launch's list. No decision about it was a tie, so each of its faces has measure.
// Returns where they are, or a negative count to ask the host.
template <class K> VL_INLINE vl_span list_sides(Polytope<K> &cell, FanMemory<K> &memory, vl_pair pair) {
    const vl_launch &on = cell.on;
    const vl_span for_the_host = {0, -1};
    if (cell.failed || !cell.alive) return for_the_host;
    Fan<K> fan(cell, memory);
    vl_integrals unused;
    fan.place_corners();
    fan.list_simplices();
    if (!fan.integrate(1, unused)) return for_the_host; // the corners are not accurate enough

    typename Polytope<K>::Set facets = 0, faces = cell.faces();
    Polytope<K>::for_places(faces, [&](int plane, int half) {
        bool is_facet = Polytope<K>::has(faces, plane) && cell.memory.plane_ids[plane].slot >= 0;
        facets |= (uint64_t)vote(is_facet) << VL_WARP * half;
    });
    int count = __popcll(facets);
    unsigned long long first =
        from_lane(lane_number() == 0 ? atomicAdd(&on.tally->sides, (unsigned long long)count) : 0, 0);
    if (first + count > on.side_capacity) return for_the_host;
    for_planes<K>(facets, [&](int plane) {
        int rank = __popcll(facets & (((uint64_t)1 << plane) - 1));
        on.sides[first + rank] = {pair.slot, cell.memory.plane_ids[plane],
                                  vl_max(fan.face_measure(plane), VL_UNDERFLOW)};
    });
    return {(int64_t)first, count};
}

template <class K> VL_KERNEL(cell_facets) {
    if (item_of_warp() >= count) return;
    WarpMemory<K> &memory = warp_memory<WarpMemory<K>>();
    vl_pair pair = pair_of_item(on, item_of_warp());
    Polytope<K> cell(on, memory.polytope);
    cut_polytope(cell, pair, memory.found, false);
    vl_span span = list_sides(cell, memory.fan, pair);
    if (lane_number() == 0) on.spans[item_of_warp()] = span;
}

#endif
