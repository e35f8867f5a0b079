// The planes and corners of one polytope, in floats with proved error bounds, and in doubles where those cannot decide.
//
// The doubles work in the host's frame (cell/polytope.h), with the host's bisectors and bounds. Floats have too few
// bits for that frame, in which a cell may be tiny and far from the origin. So they use *local coordinates*: the
// frame's, less those of a point that is expected to lie in the polytope, and in a box scaled to tree units.
//
// A float plane is computed in doubles and then rounded, so with u = 2^-24 each of its numbers is off by 2u of itself,
// and its offset by what the doubles lost. A plane is usable if that is at most u |offset| + 16u M, where M is the
// polytope's `least_length`. These errors are within those that cell/bisector.h assumes, with M as the magnitude, so
// its bound on a corner holds with the u of floats. That bound also covers evaluating a plane at a corner p. If the
// offset is at most 2 |p|, its error is a few u of |p| + M. If it is larger, then |normal . p| <= |p| is less than half
// of it, and no such error can change the sign. A plane that is not usable is set to zero, which makes every decision
// about it uncertain.
#ifndef VL_CUDA_KERNELS_PLANES_CUH
#define VL_CUDA_KERNELS_PLANES_CUH

#include "cell/bisector.h"
#include "kernels/tree_query.cuh"

constexpr float FLOAT_CORNER_ERROR = (float)(VL_CORNER_ERROR * 0x1p29); // the host's bound, in the u of floats
constexpr float FLOAT_WORST_CONDITION =
    0x1p13F; // a worse corner is placed in doubles; here the bound is 1/8 of its size

// A kind of cell as a type: the square, the cube, or a piece of a planar mesh, a surface or a solid.
template <int RANK_, int DIM_, bool SIMPLEX_> struct Kind {
    static constexpr int RANK = RANK_, DIM = DIM_;
    static constexpr bool SIMPLEX = SIMPLEX_;
    static constexpr int WALLS = SIMPLEX ? RANK + 1 : 2 * RANK;
    static VL_METHOD vl_cell_kind value() { return {RANK, DIM, SIMPLEX}; }
};

// The part of a polytope's coordinate systems that is kept in shared memory.
struct Frames {
    vl_frame frame;
    double local_origin[3]; // in the frame's coordinates
    double from_site[3];    // the same point in space, from the site
};

// The part that is kept in registers. All is in tree units.
template <class K> struct LocalFrame {
    float site[K::DIM], weight;
    float from_site[K::DIM];     // the local origin
    float axes[K::RANK][K::DIM]; // in a simplex: its edges
    float span;                  // bounds the length in space of a step of 1 in each local coordinate
    float origin_size;           // bounds the terms that `from_site` was summed from
    float least_length;          // in local coordinates

    // A point in space, from the local origin.
    VL_METHOD void to_space(const float *local, float *point) const {
        VL_UNROLL for (int k = 0; k < K::DIM; k++) {
            if constexpr (K::SIMPLEX) {
                point[k] = local[0] * axes[0][k];
                VL_UNROLL for (int e = 1; e < K::RANK; e++) point[k] = fmaf(local[e], axes[e][k], point[k]);
            } else {
                point[k] = local[k];
            }
        }
    }
};

// normal . u <= offset, for u in the frame's units but from the local origin. The normal is not normalised.
struct RawPlane {
    double normal[3], offset;
    double square, lead; // of a bisector: the squared distance between the sites, and the other's excess of weight
};

template <class K> VL_INLINE RawPlane raw_bisector(const vl_tree &tree, const Frames &frames, vl_plane_id id) {
    const vl_frame &frame = frames.frame;
    RawPlane plane = {};
    double offset[3];
    vl_tree_offset(&tree, frame.site, id, K::DIM, offset);
    plane.square = vl_dot(offset, offset, K::DIM);
    plane.offset = 0.5 * plane.square;
    if (tree.weight) {
        plane.lead = tree.weight[id.slot] - frame.weight;
        plane.offset -= 0.5 * plane.lead;
    }
    VL_UNROLL for (int k = 0; k < K::DIM; k++) plane.offset -= offset[k] * frames.from_site[k];
    VL_UNROLL for (int k = 0; k < K::RANK; k++) {
        plane.normal[k] = K::SIMPLEX ? vl_dot(offset, frame.edge[k], K::DIM) : offset[k];
    }
    return plane;
}

template <class K> VL_INLINE RawPlane raw_wall(const vl_tree &tree, const Frames &frames, int wall) {
    vl_quad quad = vl_wall_in_frame(&tree, &frames.frame, K::value(), wall);
    double along = K::SIMPLEX ? vl_dot(quad.v, frames.local_origin, K::RANK)
                   : wall % 2 ? frames.local_origin[wall / 2]
                              : -frames.local_origin[wall / 2];
    return {{quad.v[0], quad.v[1], quad.v[2]}, quad.v[3] - along, 0, 0};
}

template <class K> VL_INLINE RawPlane raw_plane(const vl_tree &tree, const Frames &frames, vl_plane_id id) {
    return id.slot < 0 ? raw_wall<K>(tree, frames, -1 - id.slot) : raw_bisector<K>(tree, frames, id);
}

struct FloatPlane {
    vl_float4 plane; // in local coordinates; the absolute values of its normal add up to at most 1
    float magnitude; // bounds the terms that its offset was summed from, in doubles
    float priority;  // times a point's depth beyond it: which of two bisectors comes first on the ray from the site
    vl_plane_id id;

    VL_METHOD FloatPlane of_lane(int lane) const {
        FloatPlane copy;
        VL_UNROLL for (int k = 0; k < 4; k++) copy.plane.v[k] = from_lane(plane.v[k], lane);
        copy.magnitude = from_lane(magnitude, lane);
        copy.priority = 0;
        copy.id = {from_lane(id.slot, lane), from_lane(id.image, lane)};
        return copy;
    }
};

template <class K>
VL_INLINE FloatPlane float_bisector(const vl_launch &on, const Frames &frames, const LocalFrame<K> &local,
                                    vl_plane_id id) {
    // A bisector that is nearly parallel to a triangle keeps a short normal, in which the doubles' errors stay small.
    constexpr float SHORTEST_NORMAL = 0x1p-20F, LONGEST_BISECTOR = 0x1p20F;
    RawPlane raw = raw_bisector<K>(on.tree, frames, id);
    double scale = on.warp_tree.scale, area_scale = on.warp_tree.area_scale;
    FloatPlane out = {{}, 0, 0, id};
    float sum = 0;
    float lead = on.tree.weight ? fabsf((float)(raw.lead * area_scale)) : 0.0F;
    VL_UNROLL for (int k = 0; k < K::RANK; k++) {
        out.plane.v[k] = (float)(raw.normal[k] * (K::SIMPLEX ? area_scale : scale));
        sum += fabsf(out.plane.v[k]);
    }
    float square = K::SIMPLEX ? (float)(raw.square * area_scale) : dot<K::RANK>(out.plane.v, out.plane.v);
    float length = approximate_root(3 * square);
    if (K::SIMPLEX) sum = fmaxf(sum, SHORTEST_NORMAL * length * local.span);
    float factor = approximate_inverse(sum) * (1 - 16 * FLOAT_ROUNDING);
    out.plane.v[3] = (float)(raw.offset * area_scale) * factor;
    out.magnitude = fmaf(length, length + local.origin_size, lead) * factor;
    out.priority = sum * approximate_inverse(square);
    float tolerance = FLOAT_ROUNDING * fmaf(16, local.least_length, fabsf(out.plane.v[3]));
    bool usable = length > LEAST_LENGTH && length < LONGEST_BISECTOR && out.magnitude < FAR_AWAY &&
                  (float)VL_PLANE_ERROR * out.magnitude <= tolerance;
    VL_UNROLL for (int k = 0; k < K::RANK; k++) out.plane.v[k] *= factor;
    if (!usable) out = {{}, FAR_AWAY, 1, id};
    return out;
}

template <class K>
VL_INLINE FloatPlane float_wall(const vl_launch &on, const Frames &frames, const LocalFrame<K> &local, int wall) {
    RawPlane raw = raw_wall<K>(on.tree, frames, wall);
    FloatPlane out = {{}, 0, 0, {-1 - wall, VL_HOME_IMAGE}};
    VL_UNROLL for (int k = 0; k < K::RANK; k++) out.plane.v[k] = (float)raw.normal[k];
    out.plane.v[3] = (float)(K::SIMPLEX ? raw.offset : raw.offset * on.warp_tree.scale);
    out.magnitude = fabsf(out.plane.v[3]) + (K::SIMPLEX ? 1 : local.origin_size);
    return out;
}

// Cramer's rule for RANK planes of four numbers each. Returns the determinant, by which `point` is still to be divided.
template <int RANK, typename Real> VL_INLINE Real intersect(const Real *a, const Real *b, const Real *c, Real *point) {
    if constexpr (RANK == 2) {
        point[0] = a[3] * b[1] - a[1] * b[3];
        point[1] = a[0] * b[3] - a[3] * b[0];
        return a[0] * b[1] - a[1] * b[0];
    } else {
        Real cross[3], mixed[3];
        VL_UNROLL for (int k = 0; k < 3; k++) {
            cross[k] = a[(k + 1) % 3] * b[(k + 2) % 3] - a[(k + 2) % 3] * b[(k + 1) % 3];
            mixed[k] = a[3] * b[k] - b[3] * a[k];
        }
        VL_UNROLL for (int k = 0; k < 3; k++) {
            point[k] = cross[k] * c[3] + mixed[(k + 1) % 3] * c[(k + 2) % 3] - mixed[(k + 2) % 3] * c[(k + 1) % 3];
        }
        return cross[0] * c[0] + cross[1] * c[1] + cross[2] * c[2];
    }
}

// How far beyond a plane a corner seems to lie. A corner's last entry bounds the error of that.
template <int RANK> VL_INLINE float depth_beyond(const vl_float4 &plane, const vl_float4 &corner) {
    float depth = -plane.v[3];
    VL_UNROLL for (int k = 0; k < RANK; k++) depth = fmaf(plane.v[k], corner.v[k], depth);
    return depth;
}

// What doubles say about a corner and a plane.
struct Refined {
    float corner[4]; // in local coordinates, with its error; that is infinite if doubles cannot place it either
    int side;        // 1 if it is surely beyond the plane, -1 if it is surely not, and else 0
    float error;     // of its depth, in local units
};

// One lane's corner, as the planes `a`, `b` and in a polyhedron `c` name it, against the bisector `test`. This is rare,
// so there is one copy of it for each kind of cell.
template <class K>
static __device__ __noinline__ Refined refine(const vl_tree *tree, const Frames *frames, double scale,
                                              float least_length, vl_plane_id a, vl_plane_id b, vl_plane_id c,
                                              vl_plane_id test) {
    const vl_plane_id ids[3] = {a, b, c};
    vl_bisector planes[3] = {}, tested;
    double magnitude = 0, point[3];
    VL_UNROLL for (int k = 0; k < K::RANK; k++) {
        if (ids[k].slot < 0) {
            planes[k].plane = vl_wall_in_frame(tree, &frames->frame, K::value(), -1 - ids[k].slot);
        } else {
            vl_bisector_in_frame(&planes[k], tree, &frames->frame, K::value(), ids[k]);
            magnitude += planes[k].magnitude;
        }
    }
    double inverse = 1 / intersect<K::RANK>(planes[0].plane.v, planes[1].plane.v, planes[2].plane.v, point);
    VL_UNROLL for (int k = 0; k < K::RANK; k++) point[k] *= inverse;
    double error = (vl_max_norm(point, K::RANK) + magnitude) * (VL_CORNER_ERROR * fabs(inverse)) + VL_UNDERFLOW;
    double unit = K::SIMPLEX ? 1 : scale;
    Refined out = {{0, 0, 0, INFINITY}, 0, INFINITY};
    if (!(fabs(inverse) < VL_WORST_CONDITION && error * unit < 1)) return out;

    VL_UNROLL for (int k = 0; k < K::RANK; k++) out.corner[k] = (float)((point[k] - frames->local_origin[k]) * unit);
    // Rounding to floats and evaluating a float plane here cost less than 32u of the corner's size and of M.
    out.corner[3] = fmaf(32 * FLOAT_ROUNDING, max_norm<K::RANK>(out.corner) + least_length, (float)(2 * error * unit));
    if (test.slot < 0) return out;
    vl_bisector_in_frame(&tested, tree, &frames->frame, K::value(), test);
    double depth = vl_dot(point, tested.plane.v, K::RANK) - tested.plane.v[3];
    error += vl_bisector_error(&tested);
    out.side = (depth > error) - (depth < -error);
    out.error = error * unit < 1 ? (float)(error * unit) : INFINITY;
    return out;
}

#endif
