// The one read-only view of a finished cell, or of one piece of a cell: a convex polygon or polyhedron, given by its
// corners and faces. It looks the same whether the clipper or a fast path found it, so whatever is computed from a
// cell's shape is written once, against this header. diagram/cell_visitor.h hands out the views of a whole diagram.
//
// The polytope is simple: each corner lies on exactly `rank` faces. Where more sites tie, symbolic perturbation leaves
// several corners at one point, and faces without measure between them. A polygon's faces are its edges.
#ifndef VL_CELL_CELL_VIEW_H
#define VL_CELL_CELL_VIEW_H

#include "cell/fast/topology.h"
#include "geometry/simple_polytope.h"

typedef struct vl_view_builder vl_view_builder;

// It lasts until its builder makes the next one.
typedef struct vl_cell_view {
    int32_t slot;    // of the cell's site
    int32_t simplex; // of the domain that this is a piece of, or VL_WHOLE
    int rank, dim;   // as in vl_cell_kind
    double site[3];
    double origin[3]; // a point near the polytope, so that coordinates from there lose no precision to a map offset
    bool tied;        // exact arithmetic was needed to find it, so other sites may touch it without having a face

    int32_t corner_count;
    const vl_quad *points; // the corners from the origin, within rounding; coordinates past `dim` are 0
    const vl_corner_links *corners;

    int32_t face_count;
    const vl_plane_id *faces;    // the site or the wall beyond each face
    const int32_t *first_corner; // a corner of each face; in a polygon, the edge's start

    vl_view_builder *builder; // for the functions below
} vl_cell_view;

// The corner that follows `corner` around a face: counterclockwise seen from outside, or the other end of an edge.
static inline int32_t vl_view_next_corner(const vl_cell_view *view, int32_t face, int32_t corner) {
    const vl_corner_links *here = &view->corners[corner];
    if (view->rank == 2) return here->next[here->face[1] == face];
    return here->next[(here->face[0] == face) + 2 * (here->face[1] == face)];
}

static inline void vl_view_corner_from_site(const vl_cell_view *view, int32_t corner, double point[3]) {
    for (int k = 0; k < 3; k++) point[k] = view->points[corner].v[k] + (view->origin[k] - view->site[k]);
}

// A corner's coordinates in space, correctly rounded, so that every cell and piece that has it gets the same doubles.
void vl_view_rounded_corner(const vl_cell_view *view, int32_t corner, double position[3]);

// The length or area of a face. It is zero exactly when the true face has none.
double vl_view_face_measure(const vl_cell_view *view, int32_t face);

// The same for all faces that have a site beyond them, in an array by face that lasts as long as the view.
const double *vl_view_facet_measures(const vl_cell_view *view);

// Cuts the polytope into simplices, of either orientation, which last until the next call. A polygon's triangles come
// in order around their common first corner.
const vl_simplex_corners *vl_view_triangulate(const vl_cell_view *view, int32_t *count);

// One thread's memory for making views. It starts zeroed.
struct vl_view_builder {
    _Alignas(64) vl_cell_view view;
    vl_worker *worker;
    bool clipped;     // the worker's polytope is the view's source, and not a fast path
    bool has_planes;  // the worker's polytope has this view's planes and corners, which exact rounding needs
    int32_t capacity; // of corners and of faces
    char *memory;     // holds the arrays below

    vl_quad *points, *face_sums;
    double *face_measures;
    vl_corner_links *corners;
    vl_plane_id *faces;
    int32_t *first_corner;
    int32_t *source_corner; // each corner's number in the worker's polytope
    int32_t *corner_marks, *face_marks;
    vl_simplex_corners *simplices;
};

// The view of the polytope that the worker has just cut for a request, which must not be empty.
vl_status vl_view_of_clipped(vl_view_builder *builder, vl_worker *worker, int32_t simplex, const vl_cell_view **out);

// The view of a box's cell that a fast path has proved. It places the corners of a polyhedron in `topology`.
vl_status vl_view_of_topology(vl_view_builder *builder, vl_worker *worker, int32_t slot, vl_shape *topology,
                              const vl_cell_view **out);

void vl_view_builder_release(vl_view_builder *builder);

#endif
