// Which cell holds a point, exactly.
#include "diagram/diagram.h"
#include "kernel/nearest.h"
#include "sites/sites.h"

// Goes over every site that may tie with `best`.
static vl_label settle(const vl_tree *tree, const double *point, vl_label best) {
    int dim = tree->dim == 2 ? 2 : 3;
    vl_probe probe = {0};
    vl_walk walk = {0};
    vl_probe_at(&probe, point, NULL, dim);
    vl_probe_rival(&probe, vl_probe_square(&probe, tree, best, dim), vl_tree_weight(tree, best.slot));
    vl_walk_begin(&walk, tree, &probe, best.slot, dim);
    for (int32_t leaf; (leaf = vl_walk_next(&walk, tree, &probe, dim)) >= 0;) {
        for (unsigned hits = vl_walk_leaf(&walk, tree, &probe, leaf, dim); hits; hits &= hits - 1) {
            vl_label label = vl_label_of(leaf + vl_lowest_bit(hits), walk.image);
            int sign = vl_exact_compare_power(tree, point, label, best);
            if (sign < 0 || (sign == 0 && tree->index[label.slot] < tree->index[best.slot])) best = label;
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
    vl_label best = vl_label_of(vl_tree_descend(tree, wrapped, tree->dim == 2 ? 2 : 3), VL_HOME_IMAGE);
    if (!vl_path_of(diagram->simd)->nearest(tree, wrapped, &best)) best = settle(tree, wrapped, best);
    *site = (size_t)tree->index[best.slot];
    return VL_OK;
}
