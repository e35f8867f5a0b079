// The state of a remeshing, for the files of this folder. remesh.c drives it: input.c prepares the input, features.c
// finds its borders and creases, repair.c mends the dual's topology, and polish.c improves its angles.
//
// Borders and creases, the *features*, are cut into segments whose ends are fixed sites. The other sites are free.
// Sites are added or removed until the dual has every segment as an edge, and has the input's topology.
#ifndef VL_REMESH_REMESHER_H
#define VL_REMESH_REMESHER_H

#include "density/evaluator.h"
#include "geometry/half_edges.h"

// A point of a feature curve. `along` is the length of the curve before it, in edges of the wanted length.
typedef struct vl_curve_point {
    double position[3], along;
} vl_curve_point;

// A part of a feature curve that is to be one edge of the result.
typedef struct vl_segment {
    int32_t ends[2];     // fixed sites
    size_t first, count; // the points of its whole curve, in `curves`
    double along[2];     // where its ends are on that curve
    int32_t sheets;      // how many triangles meet along it: 1 on a border, and 2 on a crease
} vl_segment;

typedef struct vl_remesher {
    vl_context *context;
    vl_domain *domain;
    vl_remesh_options options;
    vl_run run;
    vl_bound_density *bound_density; // or NULL
    double unit;                     // the wanted length of an edge where the density is 1

    // The input, with equal vertices welded. Its faces are the domain's simplices.
    vl_mesh *input;
    bool *flipped;   // by face: whether to reverse it, so that its component is oriented alike
    int32_t *part;   // by face: its connected component, across edges of two faces
    int32_t *sheets; // by corner: the number of faces along the edge that starts there
    int32_t *degree; // by vertex: the number of its faces

    VL_LIST(vl_curve_point) curves;
    VL_LIST(vl_segment) segments;
    vl_doubles fixed, free_sites; // sites, of three coordinates each; the fixed ones are numbered first
    size_t corners;               // how many of the first fixed sites are corners, where curves end
} vl_remesher;

static inline double vl_distance(const double *a, const double *b) {
    double d[3] = {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
    return sqrt(vl_dot(d, d, 3));
}

// How many times shorter than `unit` an edge should be at a point. That is the fourth root of the density, since a
// CVT's sites are as dense as its square root.
vl_status vl_remesher_fineness(const vl_remesher *remesher, const double *point, double *out);

// Fills in the input, and gives its half edges, which the caller frees whatever the result.
vl_status vl_remesher_take_input(vl_remesher *remesher, vl_half_edge **edges);

// Takes the input as above, and fills in the curves, the segments and the fixed sites. `unit` must be set.
vl_status vl_remesher_find_features(vl_remesher *remesher);

// The point at the fraction t of a segment's length along its curve.
void vl_segment_point(const vl_remesher *remesher, const vl_segment *segment, double t, double *point);

// Splits a segment there, with a new fixed site. Its second part goes to the end of the list.
vl_status vl_segment_split(vl_remesher *remesher, size_t segment, double t);

// Makes a set of the fixed and then the free sites, with tiny weights that break ties.
vl_status vl_remesher_sites(const vl_remesher *remesher, vl_sites **out);

// Sets `mesh` to the dual of the present sites. Then it changes the sites where that has faults, for the next round. It
// counts the faults and the changes.
vl_status vl_remesher_repair(vl_remesher *remesher, vl_mesh *mesh, size_t *faults, size_t *changes);

// Flips edges and moves the mesh's free vertices on the domain, to raise its least angles.
vl_status vl_remesher_polish(const vl_remesher *remesher, vl_mesh *mesh);

#endif
