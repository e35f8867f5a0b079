// One cell, or one piece of a cell, while it is being clipped: a convex polygon or polyhedron in which every corner is
// the meeting point of exactly `rank` planes. Symbolic perturbation (cell/predicates_exact.h) keeps that true on ties.
// Each plane carries the id of the site or wall beyond it, which is the paper's edge or face flag (Section 3.2).
//
// This file has the type, its memory layout, and the two polytopes that clipping starts from: the domain's box, and one
// of its simplices. cell/clip.h changes a polytope, and consumers read a finished one through cell/cell_view.h.
#ifndef VL_CELL_POLYTOPE_H
#define VL_CELL_POLYTOPE_H

#include "base/simd.h"
#include "exact/double_double.h"
#include "search/site_tree.h"

// The error bounds of corners and planes, which cell/bisector.h derives.
#define VL_CORNER_ERROR 0x1p-45
#define VL_PLANE_ERROR 0x1p-48
#define VL_WORST_CONDITION 0x1p30 // of 1 / |det|; a worse corner is placed by exact arithmetic

// What kind of cell this is. Hot code takes it as a constant, so each kind compiles to its own loop.
typedef struct vl_cell_kind {
    int rank;     // 2 for a polygon, 3 for a polyhedron
    int dim;      // coordinates of a site
    bool simplex; // cut from a simplex, in its barycentric coordinates, and not from a box
} vl_cell_kind;

VL_INLINE vl_cell_kind vl_cell_kind_of(int rank, int dim, bool simplex) {
    vl_cell_kind kind = {rank, dim, simplex};
    return kind;
}

// A kind's index in a table that lists 2D box, 3D box, planar mesh, surface and solid.
static inline __attribute__((unused)) int vl_cell_kind_number(int rank, int dim, bool simplex) {
    return simplex ? rank + dim - 2 : dim - 2;
}

// The coordinates u of a cell's corners. In a box they stand for `origin + u`, where the origin is the point of the box
// nearest to the site, so that map offsets cost no precision. In a simplex they stand for `origin + sum u[k] edge[k]`;
// its wall k < rank is u[k] >= 0, and its last wall is sum u <= 1.
typedef struct vl_frame {
    vl_cell_kind kind;
    int32_t slot; // of the cell's site
    double site[3], weight;
    double origin[3];
    double offset[3], offset_norm; // origin - site, and its largest component
    double vertex[3][3];           // the simplex's other vertices
    double edge[3][3];
    double span; // sum of the edges' largest components
} vl_frame;

// The number of a plane or a corner within one cell.
typedef int32_t vl_link;

// In a polyhedron the planes run counterclockwise seen from outside, and link[k] is the far end of the edge that leaves
// plane k, as 4 * corner + (that corner's k). In a polygon plane[0] and link[0] are the edge and corner before this
// corner, counterclockwise, and plane[1] and link[1] those after it.
typedef struct vl_corner {
    vl_link plane[4], link[4]; // the fourth entries pad the struct to a power of two
} vl_corner;

// Why a cell has to be redone.
typedef enum vl_cell_failure { VL_NO_FAILURE, VL_OUT_OF_CAPACITY } vl_cell_failure;

// The ways in which a cell or a piece can be finished without the clipper, as cell/fast/README.md describes them.
typedef enum vl_fast_path {
    VL_PATH_GIFT_WRAP_2D,
    VL_PATH_GIFT_WRAP_3D,
    VL_PATH_CACHED_TOPOLOGY,
    VL_PATH_SIMPLEX_CANDIDATES,
    VL_PATH_TRIANGLE_SPLIT,
    VL_FAST_PATHS
} vl_fast_path;

// The work that was done, for the diagram's statistics.
typedef struct vl_counts {
    int64_t tests;   // point-in-cell tests
    int64_t queries; // those that had to ask the tree
    int64_t clips;
    int64_t faces; // clips that are a face of the finished cell
    int64_t exact; // calls of exact arithmetic

    int64_t finished[VL_FAST_PATHS]; // cells or pieces, by the fast path that finished them
} vl_counts;

VL_INLINE void vl_counts_add(vl_counts *sum, const vl_counts *part) {
    sum->tests += part->tests;
    sum->queries += part->queries;
    sum->clips += part->clips;
    sum->faces += part->faces;
    sum->exact += part->exact;
    for (int path = 0; path < VL_FAST_PATHS; path++) sum->finished[path] += part->finished[path];
}

// A corner after a step of Newton's method (cell/corner_position.c). One corner often nearly ties with many sites, so
// the cell keeps the last one that was refined.
typedef struct vl_refined_corner {
    int32_t corner;
    double u[3], step[3], error;   // the true corner is within `error` of u + step
    vl_double_double from_site[3]; // u in space
} vl_refined_corner;

// Corners and planes are only ever appended, which keeps new corners side by side for vector code. Bit sets say which
// corners are still `alive`; which of those are `open`, not yet proved to be in the cell; and which of those are
// `pending`, not yet tested. All arrays start zeroed and hold `capacity` entries plus VL_SLACK.
typedef struct vl_cell {
    const vl_tree *tree;
    vl_frame frame;
    int32_t capacity;
    int32_t corner_count, plane_count;
    int32_t first_open; // no word of `open` before this one has a bit
    bool empty;
    bool integrals_only; // only integrals are wanted, so a cut thinner than the error bound may be skipped
    double skipped;      // the deepest such cut
    bool leaves_ties;    // a bisector that is proved only to touch the polytope need not be given a face
    double magnitude;    // the largest vl_bisector.magnitude among the planes
    vl_cell_failure failure;
    vl_counts counts;
    int64_t exact_at_start; // counts.exact before this polytope was started
    vl_refined_corner refined;

    double *u[3];  // corner coordinates
    double *error; // bound on the error of each coordinate of a corner
    vl_corner *corners;
    uint64_t *alive, *open, *pending, *cut;
    vl_quad *planes; // scaled so that the absolute values of a normal add up to at most 1
    vl_plane_id *plane_ids;
    int32_t *by_plane;  // scratch: a corner for each plane
    vl_quad *points;    // scratch: corners relative to the apex of a fan
    int32_t *triangles; // scratch: 3 corners each, 2 * capacity + VL_SLACK of them
} vl_cell;

// Points the cell's arrays into `scratch`, and returns how many bytes they take. A NULL cell only asks for the size.
VL_INLINE size_t vl_cell_lay_out(vl_cell *cell, char *scratch, int32_t capacity) {
    size_t entries = (size_t)capacity + VL_SLACK, words = (size_t)capacity / 64 + 1, used = 0;
#define VL_TAKE(member, type, count)                                                                                   \
    if (cell) cell->member = (type *)(scratch + used); /* NOLINT(bugprone-macro-parentheses) */                        \
    used += (sizeof(type) * (count) + 63) / 64 * 64
    for (int k = 0; k < 3; k++) {
        VL_TAKE(u[k], double, entries);
    }
    VL_TAKE(error, double, entries);
    VL_TAKE(alive, uint64_t, words);
    VL_TAKE(open, uint64_t, words);
    VL_TAKE(pending, uint64_t, words);
    VL_TAKE(cut, uint64_t, words);
    VL_TAKE(corners, vl_corner, entries);
    VL_TAKE(planes, vl_quad, entries);
    VL_TAKE(plane_ids, vl_plane_id, entries);
    VL_TAKE(by_plane, int32_t, entries);
    VL_TAKE(points, vl_quad, entries);
    VL_TAKE(triangles, int32_t, 3 * (2 * (size_t)capacity + VL_SLACK));
#undef VL_TAKE
    if (cell) cell->capacity = capacity;
    return used;
}

// How many words of each bit set are in use.
VL_INLINE int vl_cell_words(const vl_cell *cell) { return (cell->corner_count + 63) >> 6; }
VL_INLINE unsigned vl_bit(const uint64_t *set, int32_t k) { return (unsigned)(set[k >> 6] >> (k & 63)) & 1U; }
VL_INLINE void vl_bit_set(uint64_t *set, int32_t k) { set[k >> 6] |= (uint64_t)1 << (k & 63); }
VL_INLINE void vl_bit_clear(uint64_t *set, int32_t k) { set[k >> 6] &= ~((uint64_t)1 << (k & 63)); }

// The first corner of `set` at or after `from`, or -1.
VL_INLINE int32_t vl_cell_next(const vl_cell *cell, const uint64_t *set, int32_t from) {
    int word = from >> 6, words = vl_cell_words(cell);
    if (word >= words) return -1;
    uint64_t bits = set[word] & (~(uint64_t)0 << (from & 63));
    while (!bits) {
        if (++word == words) return -1;
        bits = set[word];
    }
    return word * 64 + vl_lowest_bit(bits);
}

// Runs the statement that follows for each corner of a set. `break` does not leave it.
#define VL_EACH_CORNER(corner, cell, set)                                                                              \
    for (int32_t word_ = 0, words_ = vl_cell_words(cell), (corner); word_ < words_; word_++)                           \
        for (uint64_t bits_ = (set)[word_]; bits_ && ((corner) = word_ * 64 + vl_lowest_bit(bits_), true);             \
             bits_ &= bits_ - 1)

// The vector that the frame coordinates `u` stand for, from the frame's origin.
VL_INLINE void vl_frame_vector(const vl_frame *frame, vl_cell_kind kind, const double *u, double *out) {
    VL_ASSUME(kind.dim <= 3);
    VL_UNROLL for (int k = 0; k < kind.dim; k++) {
        if (kind.simplex) {
            out[k] = u[0] * frame->edge[0][k] + u[1] * frame->edge[1][k];
            if (kind.rank == 3) out[k] += u[2] * frame->edge[2][k];
        } else {
            out[k] = u[k];
        }
    }
}

// A corner's three frame coordinates, of which a polygon's last is 0.
VL_INLINE void vl_corner_coordinates(const vl_cell *cell, vl_cell_kind kind, int32_t corner, double *u) {
    VL_UNROLL for (int k = 0; k < 3; k++) u[k] = k < kind.rank ? cell->u[k][corner] : 0.0;
}

VL_INLINE void vl_corner_from_origin(const vl_cell *cell, vl_cell_kind kind, int32_t corner, double *point) {
    double u[3];
    vl_corner_coordinates(cell, kind, corner, u);
    vl_frame_vector(&cell->frame, kind, u, point);
}

// A corner relative to the cell's site. Returns a bound on the error of each coordinate: the corner's own, scaled into
// space, plus 32 units of roundoff for computing and adding the frame's offset.
VL_INLINE double vl_corner_from_site(const vl_cell *cell, vl_cell_kind kind, int32_t corner, double *point) {
    const vl_frame *frame = &cell->frame;
    vl_corner_from_origin(cell, kind, corner, point);
    VL_UNROLL for (int k = 0; k < kind.dim; k++) point[k] += frame->offset[k];
    return cell->error[corner] * (kind.simplex ? frame->span : 1.0) + 0x1p-48 * frame->offset_norm;
}

// The first step of setting a frame.
VL_INLINE void vl_frame_set_site(vl_frame *frame, const vl_tree *tree, vl_cell_kind kind, int32_t slot) {
    frame->kind = kind;
    frame->slot = slot;
    frame->weight = vl_tree_weight(tree, slot);
    VL_UNROLL for (int k = 0; k < kind.dim; k++) frame->site[k] = tree->coord[k][slot];
}

// The last step, once the origin is set.
VL_INLINE void vl_frame_set_offset(vl_frame *frame, vl_cell_kind kind) {
    VL_UNROLL for (int k = 0; k < kind.dim; k++) frame->offset[k] = frame->origin[k] - frame->site[k];
    frame->offset_norm = vl_max_norm(frame->offset, kind.dim);
}

// Sets the frame of a site's whole cell in the domain's box.
VL_INLINE void vl_frame_of_box(vl_frame *frame, const vl_tree *tree, vl_cell_kind kind, int32_t slot) {
    vl_frame_set_site(frame, tree, kind, slot);
    VL_UNROLL for (int k = 0; k < kind.dim; k++) frame->origin[k] =
        vl_clamp(frame->site[k], tree->low[k], tree->high[k]);
    vl_frame_set_offset(frame, kind);
}

// Sets the frame of a site's piece in the simplex with these rank + 1 vertices.
VL_INLINE void vl_frame_of_simplex(vl_frame *frame, const vl_tree *tree, vl_cell_kind kind, int32_t slot,
                                   const double *const *vertices) {
    vl_frame_set_site(frame, tree, kind, slot);
    frame->span = 0;
    VL_UNROLL for (int k = 0; k < kind.dim; k++) frame->origin[k] = vertices[0][k];
    VL_UNROLL for (int e = 0; e < kind.rank; e++) {
        VL_UNROLL for (int k = 0; k < kind.dim; k++) {
            frame->vertex[e][k] = vertices[e + 1][k];
            frame->edge[e][k] = vertices[e + 1][k] - vertices[0][k];
        }
        frame->span += vl_max_norm(frame->edge[e], kind.dim);
    }
    vl_frame_set_offset(frame, kind);
}

// A wall as a plane in a frame. In a box, walls 2k and 2k+1 bound axis k from below and above; on a periodic axis they
// are half a period from the site. A simplex's last wall is scaled by a power of two, so that its normal's components
// add up to at most 1.
VL_INLINE vl_quad vl_wall_in_frame(const vl_tree *tree, const vl_frame *frame, vl_cell_kind kind, int wall) {
    vl_quad plane = {{0, 0, 0, 0}};
    if (kind.simplex) {
        double coefficient = kind.rank == 2 ? 0.5 : 0.25;
        VL_UNROLL for (int k = 0; k < kind.rank; k++) plane.v[k] = wall == kind.rank ? coefficient : wall == k ? -1 : 0;
        plane.v[3] = wall == kind.rank ? coefficient : 0;
        return plane;
    }
    int axis = wall / 2;
    bool upper = wall % 2;
    VL_UNROLL for (int k = 0; k < kind.dim; k++) plane.v[k] = k != axis ? 0 : upper ? 1 : -1;
    if (tree->periodic[axis]) {
        plane.v[3] = 0.5 * (tree->high[axis] - tree->low[axis]);
    } else {
        plane.v[3] = upper ? tree->high[axis] - frame->origin[axis] : -(tree->low[axis] - frame->origin[axis]);
    }
    return plane;
}

// Once the frame is set, gives the cell its walls, makes its first `corners` corners alive and untested, and clears the
// last result.
VL_INLINE void vl_cell_reset(vl_cell *cell, vl_cell_kind kind, int corners, int walls) {
    VL_UNROLL for (int wall = 0; wall < walls; wall++) {
        cell->planes[wall] = vl_wall_in_frame(cell->tree, &cell->frame, kind, wall);
        cell->plane_ids[wall] = vl_plane_id_of(-1 - wall, VL_HOME_IMAGE);
    }
    cell->corner_count = corners;
    cell->plane_count = walls;
    cell->first_open = 0;
    cell->exact_at_start = cell->counts.exact;
    cell->refined.corner = -1;
    cell->alive[0] = cell->open[0] = cell->pending[0] = ((uint64_t)1 << corners) - 1;
    cell->empty = false;
    cell->skipped = cell->magnitude = 0;
    cell->failure = VL_NO_FAILURE;
}

// Starts a site's cell as the domain's box. On a periodic axis the walls
// are the bisectors with the site's own images, which keeps the cell in one piece around its site.
VL_INLINE void vl_cell_start_box(vl_cell *cell, vl_cell_kind kind, int32_t slot) {
    // Corner c takes the upper wall of axis k when bit k of c is set.
    static const vl_corner square[4] = {{{0, 2}, {2, 1}}, {{2, 1}, {0, 3}}, {{3, 0}, {3, 0}}, {{1, 3}, {1, 2}}};
    static const vl_corner cube[8] = {{{0, 4, 2}, {4, 18, 9}},   {{1, 2, 4}, {0, 14, 21}}, {{0, 3, 4}, {12, 2, 25}},
                                      {{1, 4, 3}, {8, 30, 5}},   {{0, 2, 5}, {20, 26, 1}}, {{1, 5, 2}, {16, 6, 29}},
                                      {{0, 5, 3}, {28, 10, 17}}, {{1, 3, 5}, {24, 22, 13}}};
    const vl_tree *tree = cell->tree;
    double ends[3][2], extent = 0;
    vl_frame_of_box(&cell->frame, tree, kind, slot);
    vl_cell_reset(cell, kind, 1 << kind.dim, 2 * kind.dim);
    VL_UNROLL for (int k = 0; k < kind.dim; k++) {
        ends[k][0] = -cell->planes[2 * k].v[3];
        ends[k][1] = cell->planes[2 * k + 1].v[3];
        extent = vl_max(extent, tree->high[k] - tree->low[k]);
        if (tree->periodic[k]) {
            cell->plane_ids[2 * k] = vl_plane_id_of(slot, VL_HOME_IMAGE - vl_image_step(k));
            cell->plane_ids[2 * k + 1] = vl_plane_id_of(slot, VL_HOME_IMAGE + vl_image_step(k));
        }
    }
    VL_UNROLL for (int c = 0; c < 1 << kind.dim; c++) {
        cell->corners[c] = kind.dim == 2 ? square[c] : cube[c];
        cell->error[c] = VL_PLANE_ERROR * extent;
        VL_UNROLL for (int k = 0; k < kind.dim; k++) cell->u[k][c] = ends[k][c >> k & 1];
    }
}

// Starts a site's piece as a whole simplex. Its rank + 1 `vertices` become the polytope's corners in that order.
VL_INLINE void vl_cell_start_simplex(vl_cell *cell, vl_cell_kind kind, int32_t slot, const double *const *vertices) {
    static const vl_corner triangle[3] = {{{0, 1}, {2, 1}}, {{1, 2}, {0, 2}}, {{2, 0}, {1, 0}}};
    static const vl_corner tetrahedron[4] = {
        {{0, 2, 1}, {6, 14, 9}}, {{1, 2, 3}, {8, 12, 0}}, {{0, 3, 2}, {4, 2, 13}}, {{0, 1, 3}, {5, 10, 1}}};
    vl_frame_of_simplex(&cell->frame, cell->tree, kind, slot, vertices);
    vl_cell_reset(cell, kind, kind.rank + 1, kind.rank + 1);
    VL_UNROLL for (int c = 0; c <= kind.rank; c++) {
        cell->corners[c] = kind.rank == 2 ? triangle[c % 3] : tetrahedron[c];
        cell->error[c] = VL_PLANE_ERROR;
        VL_UNROLL for (int k = 0; k < kind.rank; k++) cell->u[k][c] = c == k + 1;
    }
}

#endif
