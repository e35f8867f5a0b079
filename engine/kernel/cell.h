// One cell, or one piece of a cell, while it is being computed: a convex polygon or polyhedron in which every corner
// is the meeting point of exactly `rank` planes. Symbolic perturbation (exact/predicates.h) keeps that true on ties.
#ifndef VL_KERNEL_CELL_H
#define VL_KERNEL_CELL_H

#include "kernel/tree.h"
#include "kernel/wide.h"

// What kind of cell this is. Hot code takes it as a constant, so each form compiles to its own loop.
typedef struct vl_form {
    int rank;     // 2 for a polygon, 3 for a polyhedron
    int dim;      // coordinates of a site
    bool simplex; // cut from a simplex, in its barycentric coordinates, and not from a box
} vl_form;

VL_SHARED vl_form vl_form_of(int rank, int dim, bool simplex) {
    vl_form form = {rank, dim, simplex};
    return form;
}

// A form's place in a table of square, cube, planar mesh, surface and solid.
static inline __attribute__((unused)) int vl_form_number(int rank, int dim, bool simplex) {
    return simplex ? rank + dim - 2 : dim - 2;
}

// The coordinates u of a cell's corners. In a box they stand for `origin + u`, where the origin is the point of the box
// nearest to the site, so that map offsets cost no precision. In a simplex they stand for `origin + sum u[k] edge[k]`;
// its wall k < rank is u[k] >= 0, and its last wall is sum u <= 1.
typedef struct vl_frame {
    vl_form form;
    int32_t slot; // of the cell's site
    double site[3], weight;
    double origin[3];
    double offset[3], offset_norm; // origin - site, and its largest component
    double vertex[3][3];           // the simplex's other vertices
    double edge[3][3];
    double span; // sum of the edges' largest components
} vl_frame;

// A plane or a corner of one cell. A device's cells are small, and its scratch is dear.
#ifdef VL_DEVICE
typedef int16_t vl_link;
#else
typedef int32_t vl_link;
#endif

// In a polyhedron the planes run counterclockwise seen from outside, and link[k] is the far end of the edge that leaves
// plane k, as 4 * corner + (that corner's k). In a polygon plane[0] and link[0] are the edge and corner before this
// corner, counterclockwise, and plane[1] and link[1] those after it.
typedef struct vl_corner {
    vl_link plane[4], link[4]; // the fourth entries pad the struct to a power of two
} vl_corner;

// Why a cell has to be redone: with more room, or on the host, which has exact arithmetic.
typedef enum vl_trouble { VL_NO_TROUBLE, VL_OUT_OF_ROOM, VL_UNDECIDED } vl_trouble;

typedef struct vl_counts {
    int64_t tests;   // point-in-cell tests
    int64_t queries; // those that had to ask the tree
    int64_t clips;
    int64_t faces; // clips that are a face of the finished cell
    int64_t exact; // calls of exact arithmetic
} vl_counts;

// A number as the sum of two doubles (Dekker 1971).
typedef struct vl_twofold {
    double high, low;
} vl_twofold;

// A corner after a step of Newton's method (exact/position.h). Near ties come many to a corner, so the last is kept.
typedef struct vl_fine_corner {
    int32_t corner;
    double u[3], step[3], error; // the true corner is within `error` of u + step
    vl_twofold from_site[3];     // u in space
} vl_fine_corner;

// Corners and planes are only ever appended, which keeps new corners side by side for vector code. Bit sets say which
// corners are still `alive`; which of those are `open`, not yet proved to be in the cell; and which of those are
// `pending`, not yet tested. All arrays start zeroed and hold `room` entries plus VL_SLACK.
typedef struct vl_cell {
    const vl_tree *tree;
    vl_frame frame;
    int32_t room;
    int32_t corner_count, plane_count;
    int32_t first_open; // no word of `open` before this one has a bit
    bool empty;
    bool integrals_only; // a cut thinner than the error bound may be skipped
    double skipped;      // the deepest such cut
    double magnitude;    // the largest vl_bisector.magnitude among the planes
    vl_trouble trouble;
    vl_counts counts;
    vl_fine_corner fine;

    double *u[3];  // corner coordinates
    double *error; // bound on the error of each coordinate of a corner
    vl_corner *corners;
    uint64_t *alive, *open, *pending, *cut;
    vl_quad *planes; // scaled so that the absolute values of a normal add up to at most 1
    vl_label *labels;
    int32_t *by_plane;            // scratch: a corner for each plane
    vl_quad *points;              // scratch: corners relative to the apex of a fan
    int32_t *triangles;           // scratch: 3 corners each, 2 * room + VL_SLACK of them
    int32_t triangle_count, apex; // of the last fan
    bool dear_fan;                // a density will be sampled in each of its simplices
} vl_cell;

// Points the cell's arrays into `scratch`, and returns how many bytes they take. A NULL cell only asks for the size.
VL_SHARED size_t vl_cell_lay_out(vl_cell *cell, char *scratch, int32_t room) {
    size_t entries = (size_t)room + VL_SLACK, words = (size_t)room / 64 + 1, used = 0;
#define VL_TAKE(field, type, count)                                                                                    \
    if (cell) cell->field = (type *)(scratch + used); /* NOLINT(bugprone-macro-parentheses) */                         \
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
    VL_TAKE(labels, vl_label, entries);
    VL_TAKE(by_plane, int32_t, entries);
    VL_TAKE(points, vl_quad, entries);
    VL_TAKE(triangles, int32_t, 3 * (2 * (size_t)room + VL_SLACK));
#undef VL_TAKE
    if (cell) cell->room = room;
    return used;
}

VL_SHARED int vl_cell_words(const vl_cell *cell) { return (cell->corner_count + 63) >> 6; }
VL_SHARED unsigned vl_bit(const uint64_t *set, int32_t k) { return (unsigned)(set[k >> 6] >> (k & 63)) & 1U; }
VL_SHARED void vl_bit_set(uint64_t *set, int32_t k) { set[k >> 6] |= (uint64_t)1 << (k & 63); }
VL_SHARED void vl_bit_clear(uint64_t *set, int32_t k) { set[k >> 6] &= ~((uint64_t)1 << (k & 63)); }

// The first corner of `set` at or after `from`, or -1.
VL_SHARED int32_t vl_cell_next(const vl_cell *cell, const uint64_t *set, int32_t from) {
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
VL_SHARED void vl_frame_vector(const vl_frame *frame, vl_form form, const double *u, double *out) {
    VL_ASSUME(form.dim <= 3);
    VL_UNROLL for (int k = 0; k < form.dim; k++) {
        if (form.simplex) {
            out[k] = u[0] * frame->edge[0][k] + u[1] * frame->edge[1][k];
            if (form.rank == 3) out[k] += u[2] * frame->edge[2][k];
        } else {
            out[k] = u[k];
        }
    }
}

VL_SHARED void vl_corner_coordinates(const vl_cell *cell, vl_form form, int32_t corner, double *u) {
    VL_UNROLL for (int k = 0; k < 3; k++) u[k] = k < form.rank ? cell->u[k][corner] : 0.0;
}

VL_SHARED void vl_corner_from_origin(const vl_cell *cell, vl_form form, int32_t corner, double *point) {
    double u[3];
    vl_corner_coordinates(cell, form, corner, u);
    vl_frame_vector(&cell->frame, form, u, point);
}

// A corner relative to the cell's site. Returns a bound on the error of each coordinate.
VL_SHARED double vl_corner_from_site(const vl_cell *cell, vl_form form, int32_t corner, double *point) {
    const vl_frame *frame = &cell->frame;
    vl_corner_from_origin(cell, form, corner, point);
    VL_UNROLL for (int k = 0; k < form.dim; k++) point[k] += frame->offset[k];
    return cell->error[corner] * (form.simplex ? frame->span : 1.0) + 0x1p-48 * frame->offset_norm;
}

#endif
