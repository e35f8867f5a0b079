// The polytope that a warp is cutting, and its clipper.
//
// Corners and planes are in shared memory, each in a numbered place, and bit sets in registers say which are in use. A
// lane looks after the corner with its own number, and in a polyhedron also after the one 32 higher. A corner is named
// by its planes, in the order of cell/polytope.h. A table from pairs of planes to corners takes the place of the host's
// links. A clip finds the cut corners by one ballot, and places all new corners at once.
//
// Every decision is certain, in floats or in doubles. A tie, or a polytope that outgrows its places, sets `failed`, and
// the host then computes that polytope.
#ifndef VL_CUDA_KERNELS_POLYTOPE_CUH
#define VL_CUDA_KERNELS_POLYTOPE_CUH

#include "kernels/planes.cuh"

#include <type_traits>

// The planes of a corner, a byte each. Other triples of small numbers, such as a triangle's corners, are packed alike.
VL_INLINE int plane_of(unsigned corner, int k) { return (int)(corner >> 8 * k & 0xFF); }
VL_INLINE unsigned corner_on(int a, int b, int c) { return (unsigned)(a | b << 8 | c << 16); }

template <class K> struct PolytopeMemory {
    static constexpr int HALVES = K::RANK == 2 ? 1 : 2; // corners to a lane
    static constexpr int CORNERS = HALVES * VL_WARP;
    static constexpr int PLANES = K::RANK == 2 ? 32 : 40; // a polyhedron with 64 corners has 34 faces

    vl_float4 corners[CORNERS]; // the local coordinates, and the error bound
    vl_float4 planes[PLANES];
    Frames frames;
    vl_plane_id plane_ids[PLANES];
    float magnitudes[PLANES];
    unsigned corner_planes[CORNERS];

    // In a polyhedron, entry a * PLANES + b has the corner in which plane b follows plane a. In a polygon, entry
    // k * PLANES + a has the corner whose k-th plane is a, but only after link_polygon.
    uint8_t corner_table[K::RANK == 2 ? 2 * PLANES : PLANES * PLANES];
    uint16_t cut_edges[VL_WARP]; // during a polyhedron's clip: the two old planes of each new corner
    uint8_t free_places[VL_WARP];
};

template <class K> struct Polytope {
    using Memory = PolytopeMemory<K>;
    using Set = std::conditional_t<K::RANK == 2, unsigned, uint64_t>; // of corners or of planes
    static constexpr int RANK = K::RANK, HALVES = Memory::HALVES, PLANES = Memory::PLANES;
    static constexpr Set ALL_PLANES = ~(Set)0 >> (8 * sizeof(Set) - PLANES);

    // In units of WORK_LIMIT. A GeForce has few units for doubles, so that a decision in doubles is dear.
    static constexpr int CLIP_WORK = 4, REFINE_WORK = 100;

    const vl_launch &on;
    Memory &memory;
    LocalFrame<K> local;
    Set alive, untested; // corners
    Set free_planes;
    int work = 0, tests = 0, clips = 0;
    float skipped = 0; // the deepest cut that was too thin to decide, and was left out
    bool failed = false;

    VL_METHOD Polytope(const vl_launch &launch, Memory &shared) : on(launch), memory(shared) {}

    static VL_METHOD bool has(Set set, int member) { return set >> member & 1; }
    static VL_METHOD unsigned half_of(Set set, int half) { return (unsigned)((uint64_t)set >> VL_WARP * half); }
    static VL_METHOD int first_of(Set set) { return RANK == 2 ? lowest_lane((unsigned)set) : vl_lowest_bit(set); }

    // Calls `visit(place, half)` with each of the calling lane's places, while the whole warp does. The upper half of
    // the places is passed over if `set` has nothing there.
    template <typename Visitor> static VL_METHOD void for_places(Set set, Visitor visit) {
        visit(lane_number(), 0);
        if (HALVES == 2 && half_of(set, 1)) visit(VL_WARP + lane_number(), 1);
    }

    // The corner at the other end of the edge from the k-th to the next plane of a corner. In a polygon, that edge is
    // the k-th plane.
    VL_METHOD int across(unsigned planes, int k) const {
        if constexpr (RANK == 2) return memory.corner_table[(1 - k) * PLANES + plane_of(planes, k)];
        return memory.corner_table[plane_of(planes, (k + 1) % 3) * PLANES + plane_of(planes, k)];
    }

    // The planes that have a face, among those of the corners for which `select(planes)` holds.
    template <typename Selector> VL_METHOD Set planes_in_use(Selector select) const {
        Set used = 0;
        for_places(alive, [&](int place, int) {
            if (!has(alive, place)) return;
            unsigned planes = memory.corner_planes[place];
            if (!select(planes)) return;
            VL_UNROLL for (int k = 0; k < RANK; k++) used |= (Set)1 << plane_of(planes, k);
        });
        return warp_or(used);
    }

    VL_METHOD Set faces() const {
        return planes_in_use([](unsigned) { return true; });
    }

    VL_METHOD Refined refine_corner(unsigned planes, vl_plane_id test) const {
        const vl_plane_id *ids = memory.plane_ids;
        return refine<K>(&on.tree, &memory.frames, on.warp_tree.scale, local.least_length, ids[plane_of(planes, 0)],
                         ids[plane_of(planes, 1)], ids[plane_of(planes, 2)], test);
    }

    VL_METHOD void store_plane(int place, const FloatPlane &plane) {
        store(&memory.planes[place], plane.plane);
        memory.plane_ids[place] = plane.id;
        memory.magnitudes[place] = plane.magnitude;
    }

    // Each `active` lane puts a corner on some stored planes.
    VL_METHOD void place_corners(bool active, int place, unsigned planes) {
        bool conditioned = true;
        if (active) {
            vl_float4 rows[3] = {}, corner = {};
            VL_UNROLL for (int k = 0; k < RANK; k++) {
                rows[k] = load(&memory.planes[plane_of(planes, k)]);
                if (RANK == 3)
                    memory.corner_table[plane_of(planes, k) * PLANES + plane_of(planes, (k + 1) % 3)] = (uint8_t)place;
            }
            float inverse = approximate_inverse(intersect<RANK>(rows[0].v, rows[1].v, rows[2].v, corner.v));
            VL_UNROLL for (int k = 0; k < RANK; k++) corner.v[k] *= inverse;
            corner.v[3] = (max_norm<RANK>(corner.v) + local.least_length) * (FLOAT_CORNER_ERROR * fabsf(inverse));
            conditioned = fabsf(inverse) < FLOAT_WORST_CONDITION;
            store(&memory.corners[place], corner);
            memory.corner_planes[place] = planes;
        }
        if (VL_UNLIKELY(vote(!conditioned))) {
            bool placed = true;
            if (!conditioned) {
                Refined fine = refine_corner(planes, {-1, 0});
                store(&memory.corners[place], {{fine.corner[0], fine.corner[1], fine.corner[2], fine.corner[3]}});
                placed = fine.corner[3] < INFINITY;
            }
            failed |= vote(!placed) != 0;
            work += REFINE_WORK;
        }
        __syncwarp();
    }

    // Makes the polytope the whole box or simplex, with the host's numbering of walls. The frames must be set.
    VL_METHOD void start() {
        constexpr int CORNERS = K::SIMPLEX ? RANK + 1 : 1 << RANK;
        int lane = lane_number();
        if (lane < K::WALLS) {
            int axis = lane / 2, step = lane % 2 ? vl_image_step(axis) : -vl_image_step(axis);
            if (!K::SIMPLEX && on.tree.periodic[axis]) { // the bisector with the site's own image
                store_plane(lane,
                            float_bisector(on, memory.frames, local, {memory.frames.frame.slot, VL_HOME_IMAGE + step}));
            } else {
                store_plane(lane, float_wall(on, memory.frames, local, lane));
            }
        }
        __syncwarp();
        unsigned planes;
        if constexpr (K::SIMPLEX && RANK == 2) {
            planes = corner_on(lane, lane == 2 ? 0 : lane + 1, 0);
        } else if constexpr (K::SIMPLEX) {
            planes = lane == 0   ? corner_on(0, 2, 1)
                     : lane == 1 ? corner_on(1, 2, 3)
                     : lane == 2 ? corner_on(0, 3, 2)
                                 : corner_on(0, 1, 3);
        } else {
            // Bit k of a corner's number chooses the upper wall of axis k. Each such choice mirrors the corner.
            int x = lane & 1, y = 2 + (lane >> 1 & 1), z = RANK == 2 ? 0 : 4 + (lane >> 2 & 1);
            bool mirrored = (__popc(lane) + RANK) % 2;
            planes = mirrored ? corner_on(y, x, z) : corner_on(x, y, z);
        }
        alive = untested = ((Set)1 << CORNERS) - 1;
        free_planes = ALL_PLANES >> K::WALLS << K::WALLS;
        place_corners(lane < CORNERS, lane, planes);
    }

    // The corners that lie beyond a plane.
    VL_METHOD Set corners_beyond(const FloatPlane &plane) {
        Set beyond = 0;
        for_places(alive, [&](int place, int half) {
            vl_float4 corner = load(&memory.corners[place]);
            float depth = depth_beyond<RANK>(plane.plane, corner);
            unsigned cut = vote(depth > corner.v[3]),
                     uncertain = ~vote(fabsf(depth) > corner.v[3]) & half_of(alive, half);
            if (VL_UNLIKELY(uncertain)) {
                int side =
                    has(uncertain, lane_number()) ? refine_corner(memory.corner_planes[place], plane.id).side : -1;
                cut |= vote(side > 0);
                failed |= vote(side == 0) != 0;
                work += REFINE_WORK;
            }
            beyond |= (Set)((uint64_t)cut << VL_WARP * half);
        });
        return beyond & alive;
    }

    // Lists the edges from a cut corner to one that stays, and returns how many there are.
    VL_METHOD int list_cut_edges(Set cut) {
        int count = 0;
        for_places(cut, [&](int place, int) {
            bool is_cut = has(cut, place);
            unsigned planes = is_cut ? memory.corner_planes[place] : 0;
            VL_UNROLL for (int k = 0; k < RANK; k++) {
                bool leaves = is_cut && !has(cut, across(planes, k) % Memory::CORNERS);
                unsigned lanes = vote(leaves);
                unsigned edge = corner_on(plane_of(planes, k), plane_of(planes, (k + 1) % 3), 0);
                if (leaves) memory.cut_edges[(count + rank_among(lanes)) % VL_WARP] = (uint16_t)edge;
                count += __popc(lanes);
            }
        });
        return count;
    }

    // Lists the lowest `count` places that hold no corner, and returns them as a set.
    VL_METHOD Set take_free_places(int count) {
        Set taken = 0;
        int listed = 0;
        VL_UNROLL for (int half = 0; half < HALVES; half++) {
            if (half > 0 && listed >= count) break;
            unsigned vacant = ~half_of(alive, half);
            int rank = listed + rank_among(vacant);
            bool takes = has(vacant, lane_number()) && rank < count;
            if (takes) memory.free_places[rank] = (uint8_t)(VL_WARP * half + lane_number());
            taken |= (Set)((uint64_t)vote(takes) << VL_WARP * half);
            listed += __popc(vacant);
        }
        failed |= listed < count;
        return taken;
    }

    // Replaces a polyhedron's cut corners by one on each edge that the plane in place `fresh` crosses.
    VL_METHOD void close_polyhedron(Set cut, int fresh) {
        int count = list_cut_edges(cut), lane = lane_number();
        failed |= count > VL_WARP;
        if (failed) return;
        alive &= ~cut;
        Set added = take_free_places(count);
        if (failed) return;
        alive |= added;
        untested = (untested & ~cut) | added;
        __syncwarp();
        place_corners(lane < count, memory.free_places[lane], memory.cut_edges[lane] | corner_on(0, 0, fresh));
    }

    // The same for a polygon. Its cut corners are consecutive, so one plane comes only before a cut corner, and one
    // only after.
    VL_METHOD void close_polygon(Set cut, int fresh) {
        int lane = lane_number();
        unsigned planes = memory.corner_planes[lane], is_cut = cut >> lane & 1;
        unsigned before = warp_or(is_cut << plane_of(planes, 0) % PLANES),
                 after = warp_or(is_cut << plane_of(planes, 1) % PLANES);
        alive &= ~cut;
        untested &= ~cut;
        if (!alive) return;
        // Each corner has a plane of its own, and one more plane was free, so two places are free too.
        Set first = ~alive & (alive + 1), second = ~(alive | first) & ((alive | first) + 1);
        alive |= first | second;
        untested |= first | second;
        planes = has(first, lane) ? corner_on(lowest_lane(before & ~after), fresh, 0)
                                  : corner_on(fresh, lowest_lane(after & ~before), 0);
        __syncwarp();
        place_corners(has(first | second, lane), lane, planes);
    }

    // Fills a finished polygon's table of corners.
    VL_METHOD void link_polygon() {
        int lane = lane_number();
        if (has(alive, lane)) {
            unsigned planes = memory.corner_planes[lane];
            VL_UNROLL for (int k = 0; k < RANK; k++) memory.corner_table[k * PLANES + plane_of(planes, k)] =
                (uint8_t)lane;
        }
        __syncwarp();
    }

    // Cuts away what lies beyond a plane, which must take at least one corner. The polytope may become empty.
    VL_METHOD void clip(const FloatPlane &plane) {
        clips++;
        work += CLIP_WORK;
        if (VL_UNLIKELY(!free_planes)) free_planes = ALL_PLANES & ~faces();
        Set cut = corners_beyond(plane);
        failed |= !free_planes || !cut;
        if (failed) return;
        int fresh = first_of(free_planes);
        free_planes &= free_planes - 1;
        if (lane_number() == 0) store_plane(fresh, plane);
        if constexpr (RANK == 2) {
            close_polygon(cut, fresh);
        } else {
            close_polyhedron(cut, fresh);
        }
    }
};

#endif
