// The state of a remeshing. Borders and creases are cut into segments whose ends are fixed sites; the other sites are
// free. Sites are added or removed until the dual has every segment as an edge, and the input's topology.
#ifndef VL_REMESH_REMESHER_H
#define VL_REMESH_REMESHER_H

#include "density/evaluator.h"
#include "geometry/half_edges.h"

// A point of a feature curve, and how many edges of the wanted length lie before it.
typedef struct vl_hilbert_point {
    double position[3], along;
} vl_hilbert_point;

typedef struct vl_segment {
    int32_t ends[2];     // fixed sites
    size_t first, count; // the points of its curve
    double along[2];
    int32_t sheets; // how many triangles meet along it
} vl_segment;

typedef struct vl_remesher {
    vl_context *context;
    vl_domain *domain;
    vl_remesh_options options;
    vl_run run;
    vl_bound_density *bound_density; // or NULL
    double unit;                     // the length of an edge where the density is 1

    // The input, welded. Its faces are the domain's simplices, which are `turned` where that orients them alike.
    vl_mesh *input;
    bool *turned;
    int32_t *part;   // by face
    int32_t *sheets; // by corner: the faces along the edge that starts there
    int32_t *degree; // by vertex: its faces

    VL_LIST(vl_hilbert_point) curves;
    VL_LIST(vl_segment) segments;
    vl_doubles fixed, loose; // sites, of three coordinates each; the fixed ones are numbered first
    size_t corners;          // the first fixed sites, where curves end
} vl_remesher;

static inline double vl_distance(const double *a, const double *b) {
    double d[3] = {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
    return sqrt(vl_dot(d, d, 3));
}

// The density at a point to the power 1/4, which is how many times shorter an edge is there.
vl_status vl_remesher_fineness(const vl_remesher *r, const double *point, double *out);

// Fills in the input, and gives its half edges, which the caller frees whatever the result.
vl_status vl_remesher_take_input(vl_remesher *r, vl_half_edge **edges);

// Does that, and fills in the features.
vl_status vl_remesher_find_features(vl_remesher *r);

// The point of a segment at a share of its way, and the split there.
void vl_segment_point(const vl_remesher *r, const vl_segment *segment, double share, double *point);
bool vl_segment_split(vl_remesher *r, size_t segment, double share);

// The fixed and the loose sites, with weights that break ties.
vl_status vl_remesher_sites(const vl_remesher *r, vl_sites **out);

// Sets `mesh` to the dual, and changes the sites where it has faults. Counts the faults, and the changes.
vl_status vl_remesher_repair(vl_remesher *r, vl_mesh *mesh, size_t *faults, size_t *changes);

// Flips edges and moves the mesh's free vertices on the domain, to raise its least angles.
vl_status vl_remesher_polish(const vl_remesher *r, vl_mesh *mesh);

#endif
