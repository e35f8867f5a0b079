// vl_diagram_locate: which cell holds a point. A nearest-site search in floating point nearly always tells; where it
// reports a near tie, exact arithmetic decides among the sites that come close.
#include "diagram/diagram.h"
#include "geometry/sites.h"
#include "search/nearest.h"

// Compares exactly every site that may tie with `best` or beat it. The lower index wins a true tie.
static vl_plane_id decide_exactly(const vl_tree *tree, const double *point, vl_plane_id best) {
    int dim = tree->dim == 2 ? 2 : 3;
    vl_query query = {0};
    vl_traversal traversal = {0};
    vl_query_at(&query, point, NULL, dim);
    vl_query_for_power(&query, vl_query_square(&query, tree, best, dim), vl_tree_weight(tree, best.slot));
    vl_traversal_begin(&traversal, tree, &query, best.slot, dim);
    for (;;) {
        int32_t leaf = vl_traversal_next(&traversal, tree, &query, dim);
        if (leaf < 0) break;
        for (unsigned hits = vl_traversal_leaf(&traversal, tree, &query, leaf, dim); hits; hits &= hits - 1) {
            vl_plane_id plane_id = vl_plane_id_of(leaf + vl_lowest_bit(hits), traversal.image);
            int sign = vl_exact_compare_power(tree, point, plane_id, best);
            if (sign < 0 || (sign == 0 && tree->index[plane_id.slot] < tree->index[best.slot])) best = plane_id;
        }
    }
    return best;
}

vl_status vl_diagram_locate(const vl_diagram *diagram, const double *point, size_t *site) {
    const vl_tree *tree = &diagram->index.tree;
    double wrapped[3] = {0, 0, 0};
    VL_TRY(vl_check_points(diagram->context, "point", point, 1, tree->dim));
    for (int k = 0; k < tree->dim; k++)
        wrapped[k] = tree->periodic[k] ? vl_domain_wrap(diagram->domain, k, point[k]) : point[k];
    vl_plane_id best = vl_plane_id_of(vl_tree_descend(tree, wrapped, tree->dim == 2 ? 2 : 3), VL_HOME_IMAGE);
    if (!vl_kernel_table_of(diagram->simd)->nearest(tree, wrapped, &best)) best = decide_exactly(tree, wrapped, best);
    *site = (size_t)tree->index[best.slot];
    return VL_OK;
}
