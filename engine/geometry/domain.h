// The definition of vl_domain, the region that a diagram is clipped or restricted to (the paper's Section 3.1). A
// domain is a box, which may be periodic, or a mesh of triangles in the plane, triangles in space, or tetrahedra. It is
// counted by reference. The VL_INLINE accessors also compile for a device.
//
// geometry/domain.c makes boxes, and domain_mesh.c, domain_polygon.c and domain_round.c beside it make meshes.
#ifndef VL_GEOMETRY_DOMAIN_H
#define VL_GEOMETRY_DOMAIN_H

#include "base/vec3.h"
#include "vorolab.h"

#ifndef __CUDACC__
#include "base/context.h"
#endif

// A node's children fill one AVX2 vector of doubles, and the levels are enough for any 32-bit count of simplices.
enum { VL_BVH_ARITY = 4, VL_BVH_LEVELS = 17 };

// The boxes of a node's children, side by side for vector code. An unused one holds nothing.
typedef struct vl_bvh_node {
    double low[3][VL_BVH_ARITY], high[3][VL_BVH_ARITY];
} vl_bvh_node;

// The hierarchy of geometry/bvh.h. Level 0 has a box for each simplex, and box k of a level covers the boxes in node k
// of the level below.
typedef struct vl_bvh {
    int levels;
    size_t count; // of the nodes allocated for all levels, which lie in one array
    vl_bvh_node *level[VL_BVH_LEVELS];
} vl_bvh;

struct vl_domain {
    vl_context *context;
    int references;
    vl_domain_kind kind;
    int dim, rank; // coordinates of a point; 2 where the measure is an area, 3 where it is a volume
    double low[3], high[3], measure;
    bool periodic[3];

    // Vertices keep the caller's numbering. Simplices run along a Hilbert curve, without the flat ones, and unless
    // they are on a surface they are positively oriented.
    int32_t vertex_count, simplex_count;
    double *vertices;
    int32_t *simplices;
    double *sizes; // the area or volume of each simplex

    char *crs; // the coordinate reference system of an outline's file, as the JSON of GeoJSON's member; or NULL

    // Made when first needed.
    vl_bvh *bvh;     // geometry/bvh.h
    int32_t *across; // geometry/adjacency.h
};

VL_INLINE const int32_t *vl_domain_simplex(const vl_domain *domain, int32_t simplex) {
    return domain->simplices + (size_t)simplex * (size_t)(domain->rank + 1);
}

VL_INLINE const double *vl_domain_vertex(const vl_domain *domain, int32_t vertex) {
    return domain->vertices + (size_t)vertex * (size_t)domain->dim;
}

// Points `corners` at the rank + 1 vertices of a simplex. This form is for hot code, which has the domain's rank and
// dimension as constants.
VL_INLINE void vl_domain_corners_in(const vl_domain *domain, int32_t simplex, int rank, int dim,
                                    const double **corners) {
    const int32_t *indices = domain->simplices + (ptrdiff_t)simplex * (rank + 1);
    VL_UNROLL for (int c = 0; c <= rank; c++) corners[c] = domain->vertices + (ptrdiff_t)indices[c] * dim;
}

VL_INLINE void vl_domain_corners(const vl_domain *domain, int32_t simplex, const double **corners) {
    VL_ASSUME(domain->rank >= 2 && domain->rank <= 3);
    vl_domain_corners_in(domain, simplex, domain->rank, domain->dim, corners);
}

// The corner of a simplex that is not on the wall.
VL_INLINE int vl_wall_apex(int rank, int wall) { return wall == rank ? 0 : wall + 1; }

VL_INLINE bool vl_domain_any_periodic(const vl_domain *domain) {
    return domain->periodic[0] || domain->periodic[1] || domain->periodic[2];
}

// A coordinate moved by whole periods into [low, high).
VL_INLINE double vl_domain_wrap(const vl_domain *domain, int axis, double x) {
    double low = domain->low[axis], high = domain->high[axis], period = high - low;
    if (x >= low && x < high) return x;
    // fmod is exact, so a site many periods away loses nothing; one period away, there is a single rounding.
    double near = x < low ? x + period : x - period;
    if (near < low || near >= high) {
        double along = fmod(fmod(x, period) - fmod(low, period), period);
        near = low + (along < 0 ? along + period : along);
    }
    return x == high || near >= high ? low : near;
}

// Takes another reference, which vl_domain_destroy gives back.
static inline vl_domain *vl_domain_retain(vl_domain *domain) {
    domain->references++;
    return domain;
}

// The distance between neighbours when this many sites fill the domain in the densest packing: hexagonal in 2D, and
// face-centred cubic in 3D.
static inline double vl_packing_distance(const vl_domain *domain, double count) {
    return domain->rank == 2 ? sqrt(2 * domain->measure / (sqrt(3) * count)) : cbrt(sqrt(2) * domain->measure / count);
}

// The area or volume of the domain's bounding box.
static inline double vl_bounds_measure(const vl_domain *domain) {
    double measure = 1;
    for (int k = 0; k < domain->dim; k++) measure *= domain->high[k] - domain->low[k];
    return measure;
}

// Whether the domain is a surface whose z are all equal, but for the rounding that a modeller's arithmetic leaves.
bool vl_domain_is_level(const vl_domain *domain);

// A mesh from the points of each simplex in turn. Equal points become one vertex.
vl_status vl_domain_from_corners(vl_context *context, int dim, int corners, size_t simplex_count, const double *points,
                                 vl_domain **out);

// Makes the solid inside a closed surface by running the tetgen program. It is defined in io/tetgen_run.c.
vl_status vl_domain_fill(vl_domain *surface, vl_domain **out);

// A box that is not periodic, as 2 triangles or 6 tetrahedra.
vl_status vl_domain_cut_box(const vl_domain *box, vl_domain **out);

#endif
