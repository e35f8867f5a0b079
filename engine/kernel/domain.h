// The inside of a vl_domain.
#ifndef VL_KERNEL_DOMAIN_H
#define VL_KERNEL_DOMAIN_H

#include "kernel/shared.h"
#include "vorolab.h"

enum { VL_BOX_FAN = 4, VL_BOX_LEVELS = 17 };

// The boxes of a node's children, side by side for vector code. An unused one holds nothing.
typedef struct vl_box_family {
    double low[3][VL_BOX_FAN], high[3][VL_BOX_FAN];
} vl_box_family;

// Level 0 has a box per simplex. Box k of a level covers family k of the level below.
typedef struct vl_boxes {
    int levels;
    size_t count; // of families on all levels, which lie in one array
    vl_box_family *level[VL_BOX_LEVELS];
} vl_boxes;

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
    double *sizes; // of each simplex

    // Made when first needed.
    vl_boxes *boxes; // domain/boxes.h
    int32_t *across; // domain/adjacency.h
};

VL_SHARED const int32_t *vl_domain_simplex(const vl_domain *domain, int32_t simplex) {
    return domain->simplices + (size_t)simplex * (size_t)(domain->rank + 1);
}

VL_SHARED const double *vl_domain_vertex(const vl_domain *domain, int32_t vertex) {
    return domain->vertices + (size_t)vertex * (size_t)domain->dim;
}

// For hot code, which has the domain's rank and dimension as constants.
VL_SHARED void vl_domain_corners_in(const vl_domain *domain, int32_t simplex, int rank, int dim,
                                    const double **corners) {
    const int32_t *indices = domain->simplices + (ptrdiff_t)simplex * (rank + 1);
    VL_UNROLL for (int c = 0; c <= rank; c++) corners[c] = domain->vertices + (ptrdiff_t)indices[c] * dim;
}

VL_SHARED void vl_domain_corners(const vl_domain *domain, int32_t simplex, const double **corners) {
    VL_ASSUME(domain->rank >= 2 && domain->rank <= 3);
    vl_domain_corners_in(domain, simplex, domain->rank, domain->dim, corners);
}

// The corner of a simplex that is not on the wall.
VL_SHARED int vl_wall_apex(int rank, int wall) { return wall == rank ? 0 : wall + 1; }

VL_SHARED bool vl_domain_any_periodic(const vl_domain *domain) {
    return domain->periodic[0] || domain->periodic[1] || domain->periodic[2];
}

// A coordinate moved by whole periods into [low, high).
VL_SHARED double vl_domain_wrap(const vl_domain *domain, int axis, double x) {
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

#endif
