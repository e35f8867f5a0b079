// Finds the site of least power at a point, in floating point, among sites that have a tree but no diagram. The solvers
// use it where a near tie may go either way.
#ifndef VL_SOLVERS_NEAREST_SITE_H
#define VL_SOLVERS_NEAREST_SITE_H

#include "diagram/diagram.h"
#include "geometry/sites.h"
#include "search/nearest.h"

typedef struct vl_nearest_site {
    int32_t site, slot;
    double point[3];  // where the search was made, wrapped into a periodic box
    double offset[3]; // from there to the site, or to its nearest periodic image
    double power;
} vl_nearest_site;

static inline vl_nearest_site vl_find_nearest_site(const vl_domain *domain, const vl_index *index,
                                                   const double *point) {
    const vl_tree *tree = &index->tree;
    int dim = tree->dim == 2 ? 2 : 3;
    vl_nearest_site nearest = {0};
    for (int k = 0; k < dim; k++)
        nearest.point[k] = domain->periodic[k] ? vl_domain_wrap(domain, k, point[k]) : point[k];
    vl_plane_id best = vl_plane_id_of(vl_tree_descend(tree, nearest.point, dim), VL_HOME_IMAGE);
    vl_kernel_table_of(domain->context->simd)->nearest(tree, nearest.point, &best);
    vl_tree_offset(tree, nearest.point, best, dim, nearest.offset);
    nearest.slot = best.slot;
    nearest.site = index->site_in[best.slot];
    double weight = index->weight ? index->weight[best.slot] : index->common_weight;
    nearest.power = vl_dot(nearest.offset, nearest.offset, 3) - weight;
    return nearest;
}

// Appends a cell's centroid to sites that have room for it, with the power of the cell's own site there as its weight.
// Returns the squared distance from that site to the centroid.
static inline double vl_append_centroid(vl_sites *centroids, const vl_cell_summary *cell) {
    double square = 0;
    VL_ASSUME(centroids->dim <= 3);
    for (int k = 0; k < centroids->dim; k++) {
        centroids->points[(ptrdiff_t)centroids->count * centroids->dim + k] = cell->centroid[k];
        square += (cell->centroid[k] - cell->site[k]) * (cell->centroid[k] - cell->site[k]);
    }
    centroids->weights[centroids->count] = square - cell->weight;
    centroids->count++;
    return square;
}

#endif
