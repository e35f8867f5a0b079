// The integrals of a finished polytope under a uniform density, in doubles. Its corners are placed again from their
// planes, and it is cut into a fan of simplices from one corner, the apex, so that every term is positive, as in
// cell/moments.h. A lane takes a corner, and then a simplex.
#ifndef VL_CUDA_KERNELS_MOMENTS_CUH
#define VL_CUDA_KERNELS_MOMENTS_CUH

#include "kernels/polytope.cuh"

template <class K> struct FanMemory {
    using Memory = PolytopeMemory<K>;
    double points[3][Memory::CORNERS];                            // the corners in space, from the apex
    unsigned simplices[K::RANK == 2 ? 1 * VL_WARP : 4 * VL_WARP]; // the other corners of each, a byte each
    int hubs[Memory::PLANES]; // the corner from which each face is cut into triangles
};

template <class K> struct Fan {
    static constexpr int RANK = K::RANK, DIM = K::DIM;
    using Cell = Polytope<K>;

    Cell &cell;
    FanMemory<K> &memory;
    int apex = 0, count = 0;
    double apex_point[3] = {}; // in space, from the frame's origin
    double u[3] = {};          // in a polygon: the lane's own corner in the frame's coordinates, from the apex
    float error = 0;           // the likely error of the worst corner, in local units
    float extent[3] = {};      // of the corners from the apex, in local units

    VL_METHOD Fan(Cell &polytope, FanMemory<K> &shared) : cell(polytope), memory(shared) {}

    // A plane's four numbers in doubles.
    VL_METHOD void load_plane(int plane, double *row) const {
        RawPlane raw = raw_plane<K>(cell.on.tree, cell.memory.frames, cell.memory.plane_ids[plane]);
        VL_UNROLL for (int axis = 0; axis < RANK; axis++) row[axis] = raw.normal[axis];
        row[3] = raw.offset;
    }

    // The planes of each lane's corner, if that is `alive`. A polygon's corner gets its first from the corner before
    // it.
    VL_METHOD void load_planes(bool alive, unsigned planes, double (*rows)[4]) const {
        VL_UNROLL for (int k = RANK == 2 ? 1 : 0; k < RANK; k++) {
            if (alive) load_plane(plane_of(planes, k), rows[k]);
        }
        if constexpr (RANK == 2) {
            int before = cell.across(planes, 0);
            VL_UNROLL for (int k = 0; k < 4; k++) rows[0][k] = k == 2 ? 0.0 : from_lane(rows[1][k], before);
        }
    }

    // One lane's corner in the frame's units, from the local origin. Returns its likely error. As on the host that is
    // an estimate, which decides only whether the integrals are good enough: an offset loses a few roundings of its
    // magnitude, and not all that the proved bound allows.
    VL_METHOD float place_corner(int place, unsigned planes, const double (*rows)[4], double *point) const {
        constexpr float LIKELY_OFFSET_ERROR = 0x1p-49F;
        vl_float4 rounded[3] = {};
        float magnitude = 0, unused[3];
        VL_UNROLL for (int k = 0; k < RANK; k++) {
            rounded[k] = load(&cell.memory.planes[plane_of(planes, k)]);
            magnitude = fmaxf(magnitude, cell.memory.magnitudes[plane_of(planes, k)]);
        }
        double inverse = 1 / intersect<RANK>(rows[0], rows[1], rows[2], point);
        VL_UNROLL for (int k = 0; k < RANK; k++) point[k] *= inverse;
        // The float determinant is off by less than 32u.
        float determinant =
            fabsf(intersect<RANK>(rounded[0].v, rounded[1].v, rounded[2].v, unused)) - 32 * FLOAT_ROUNDING;
        float size = max_norm<RANK>(load(&cell.memory.corners[place]).v);
        float error = fmaf((float)VL_CORNER_ERROR, size, LIKELY_OFFSET_ERROR * magnitude);
        return determinant > 0 ? error * approximate_inverse(determinant) : INFINITY;
    }

    // Fills `points`, `error` and `extent`.
    VL_METHOD void place_corners() {
        const Frames &frames = cell.memory.frames;
        apex = Cell::first_of(cell.alive);
        vl_float4 rounded_apex = load(&cell.memory.corners[apex]);
        VL_ROLLED for (int half = 0; half < Cell::HALVES && cell.alive >> half * VL_WARP; half++) {
            int place = half * VL_WARP + lane_number();
            bool alive = Cell::has(cell.alive, place);
            unsigned planes = alive ? cell.memory.corner_planes[place] : 0;
            double rows[3][4] = {};
            load_planes(alive, planes, rows);
            if (!alive) continue;
            error = fmaxf(error, place_corner(place, planes, rows, u));
            vl_float4 corner = load(&cell.memory.corners[place]);
            VL_UNROLL for (int k = 0; k < RANK; k++) {
                memory.points[k][place] = u[k];
                extent[k] = fmaxf(extent[k], fabsf(corner.v[k] - rounded_apex.v[k]) + corner.v[3] + rounded_apex.v[3]);
            }
        }
        __syncwarp();
        error = fmaxf(warp_max_size(error), cell.skipped);
        double local_apex[3] = {}, frame_apex[3] = {};
        VL_UNROLL for (int k = 0; k < RANK; k++) {
            extent[k] = warp_max_size(extent[k]);
            local_apex[k] = memory.points[k][apex];
            frame_apex[k] = local_apex[k] + frames.local_origin[k];
        }
        vl_frame_vector(&frames.frame, K::value(), frame_apex, apex_point);
        __syncwarp();
        Cell::for_places(cell.alive, [&](int place, int) {
            if (!Cell::has(cell.alive, place)) return;
            double point[3];
            VL_UNROLL for (int k = 0; k < RANK; k++) u[k] = memory.points[k][place] - local_apex[k];
            vl_frame_vector(&frames.frame, K::value(), u, point);
            VL_UNROLL for (int k = 0; k < DIM; k++) memory.points[k][place] = point[k];
        });
        __syncwarp();
    }

    // Makes the lowest corner of each face of a polyhedron its hub. For the apex's faces that is the apex.
    VL_METHOD void choose_hubs() {
        // Any corner of a face would do, but a fixed choice gives a density's cubature the same points on every run.
        for (int plane = lane_number(); plane < Cell::PLANES; plane += VL_WARP)
            memory.hubs[plane] = Cell::Memory::CORNERS;
        __syncwarp();
        Cell::for_places(cell.alive, [&](int place, int) {
            if (!Cell::has(cell.alive, place)) return;
            unsigned planes = cell.memory.corner_planes[place];
            VL_UNROLL for (int k = 0; k < RANK; k++) atomicMin(&memory.hubs[plane_of(planes, k)], place);
        });
        __syncwarp();
    }

    // Lists the simplices: in a polygon one for each edge away from the apex, and in a polyhedron one for each triangle
    // of the fans of the faces away from it.
    VL_METHOD void list_simplices() {
        if (RANK == 3) choose_hubs();
        Cell::for_places(cell.alive, [&](int place, int) {
            bool alive = Cell::has(cell.alive, place);
            unsigned planes = alive ? cell.memory.corner_planes[place] : 0;
            VL_UNROLL for (int k = RANK == 2 ? 1 : 0; k < RANK; k++) {
                int next = cell.across(planes, k), hub = RANK == 2 ? apex : memory.hubs[plane_of(planes, k)];
                bool kept = alive && hub != place && hub != next && (RANK == 2 || hub != apex);
                unsigned lanes = vote(kept);
                if (kept) memory.simplices[count + rank_among(lanes)] = corner_on(place, next, hub);
                count += __popc(lanes);
            }
        });
        __syncwarp();
    }

    VL_METHOD void load_point(int place, double *point) const {
        VL_UNROLL for (int k = 0; k < 3; k++) point[k] = k < DIM ? memory.points[k][place] : 0.0;
    }

    // Whether the corners and any skipped cut are accurate enough for a polytope of this measure, in the frame's units.
    VL_METHOD bool is_accurate(double measure) const {
        float local_measure = 0;
        if (!K::SIMPLEX) {
            const vl_warp_tree &tree = cell.on.warp_tree;
            local_measure = (float)(RANK == 2 ? measure * tree.area_scale : measure * tree.area_scale * tree.scale);
        }
        float boundary =
            RANK == 2 ? extent[0] + extent[1] : extent[0] * extent[1] + extent[1] * extent[2] + extent[2] * extent[0];
        float tolerance = K::SIMPLEX ? (float)VL_PIECE_TOLERANCE
                                     : (float)VL_MEASURE_TOLERANCE * local_measure * approximate_inverse(boundary);
        return measure > 0 && error <= tolerance;
    }

    // Returns false if the host must integrate the polytope. `size` is that of the simplex that a polygon lies in.
    VL_METHOD bool integrate(double size, vl_integrals &out) {
        // RANK! times the measure, the first moment and the second, about the apex, without their constant factors.
        constexpr int SECOND = DIM + 1;
        double sums[DIM == 2 ? 4 : 8] = {};
        VL_ROLLED for (int first = 0; first < count; first += VL_WARP) {
            bool active = first + lane_number() < count;
            unsigned corners = active ? memory.simplices[first + lane_number()] : corner_on(apex, apex, apex);
            double a[3], b[3], c[3] = {}, volume;
            load_point(plane_of(corners, 0), a);
            load_point(plane_of(corners, 1), b);
            if constexpr (RANK == 3) {
                double normal[3];
                load_point(plane_of(corners, 2), c);
                vl_cross(b, c, normal);
                volume = fabs(vl_dot(a, normal, 3));
            } else if constexpr (K::SIMPLEX) { // the area in the frame's coordinates needs no square root
                int from = plane_of(corners, 0), to = plane_of(corners, 1);
                volume =
                    fabs(from_lane(u[0], from) * from_lane(u[1], to) - from_lane(u[1], from) * from_lane(u[0], to));
                volume = active ? volume : 0.0;
            } else {
                volume = fabs(a[0] * b[1] - a[1] * b[0]);
            }
            double squares = 0;
            VL_UNROLL for (int k = 0; k < DIM; k++) {
                double pair = a[k] + b[k], sum = RANK == 3 ? pair + c[k] : pair;
                squares += a[k] * a[k];
                squares += b[k] * pair;
                if (RANK == 3) squares += c[k] * sum;
                sums[1 + k] += volume * sum;
            }
            sums[0] += volume;
            sums[SECOND] += volume * squares;
        }
        warp_sum_each(sums);

        const vl_frame &frame = cell.memory.frames.frame;
        double factor = RANK == 3 ? 1.0 / 6 : K::SIMPLEX ? size : 0.5;
        out = {};
        out.measure = out.mass = factor * sums[0];
        out.energy = factor * (RANK == 3 ? 1.0 / 10 : 1.0 / 6) * sums[SECOND];
        VL_UNROLL for (int k = 0; k < DIM; k++) {
            double first = factor * (1.0 / (RANK + 1)) * sums[1 + k], from_site = apex_point[k] + frame.offset[k];
            // In a box, the frame's origin is the anchor.
            double from_anchor = apex_point[k];
            if (K::SIMPLEX) from_anchor += frame.origin[k] - vl_anchor(&cell.on.tree, frame.slot, k);
            out.moment[k] = first + out.measure * from_anchor;
            out.energy += from_site * (2 * first + out.measure * from_site);
        }
        return is_accurate(out.measure);
    }

    // The length or area of one lane's face. A polyhedron needs its hubs.
    VL_METHOD double face_measure(int plane) const {
        double start[3], spoke[3], twice_area[3] = {};
        if constexpr (RANK == 2) {
            load_point(cell.memory.corner_table[plane], start);
            load_point(cell.memory.corner_table[Cell::PLANES + plane], spoke);
            VL_UNROLL for (int k = 0; k < DIM; k++) spoke[k] -= start[k];
            return sqrt(vl_dot(spoke, spoke, DIM));
        }
        int hub = memory.hubs[plane], corner = hub;
        double before[3] = {}, turn[3];
        load_point(hub, start);
        for (;;) {
            unsigned planes = cell.memory.corner_planes[corner];
            int following = plane_of(planes, plane_of(planes, 0) == plane ? 1 : plane_of(planes, 1) == plane ? 2 : 0);
            corner = cell.memory.corner_table[following * Cell::PLANES + plane];
            if (corner == hub) return 0.5 * sqrt(vl_dot(twice_area, twice_area, 3));
            load_point(corner, spoke);
            VL_UNROLL for (int k = 0; k < 3; k++) spoke[k] -= start[k];
            vl_cross(before, spoke, turn);
            VL_UNROLL for (int k = 0; k < 3; k++) {
                twice_area[k] += turn[k];
                before[k] = spoke[k];
            }
        }
    }
};

#endif
