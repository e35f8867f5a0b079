// The inside of a vl_domain.
#ifndef VL_DOMAIN_DOMAIN_H
#define VL_DOMAIN_DOMAIN_H

#include "base/context.h"
#include "kernel/shared.h"

typedef struct vl_boxes vl_boxes;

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

static inline vl_domain *vl_domain_retain(vl_domain *domain) {
    domain->references++;
    return domain;
}

static inline const int32_t *vl_domain_simplex(const vl_domain *domain, int32_t simplex) {
    return domain->simplices + (size_t)simplex * (size_t)(domain->rank + 1);
}

static inline const double *vl_domain_vertex(const vl_domain *domain, int32_t vertex) {
    return domain->vertices + (size_t)vertex * (size_t)domain->dim;
}

static inline void vl_domain_corners(const vl_domain *domain, int32_t simplex, const double **corners) {
    VL_ASSUME(domain->rank >= 2 && domain->rank <= 3);
    for (int k = 0; k <= domain->rank; k++)
        corners[k] = vl_domain_vertex(domain, vl_domain_simplex(domain, simplex)[k]);
}

// The corner of a simplex that is not on the wall.
static inline int vl_wall_apex(int rank, int wall) { return wall == rank ? 0 : wall + 1; }

static inline bool vl_domain_any_periodic(const vl_domain *domain) {
    return domain->periodic[0] || domain->periodic[1] || domain->periodic[2];
}

// A coordinate moved by whole periods into [low, high).
double vl_domain_wrap(const vl_domain *domain, int axis, double x);

// A mesh from the points of each simplex in turn. Equal points become one vertex.
vl_status vl_domain_from_corners(vl_context *context, int dim, int corners, size_t simplex_count, const double *points,
                                 vl_domain **out);

// The solid inside a closed surface, from the tetgen program.
vl_status vl_domain_fill(vl_domain *surface, vl_domain **out);

// A box that is not periodic, as 2 triangles or 6 tetrahedra.
vl_status vl_domain_cut_box(const vl_domain *box, vl_domain **out);

#endif
