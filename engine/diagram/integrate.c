// From a polytope to its integrals.
#include "diagram/diagram.h"

bool vl_pass_integrate(const vl_pass *pass, vl_worker *worker, vl_order order, vl_integrals *out) {
    vl_moments moments;
    order.algorithm = pass->diagram->algorithm;
    if (!vl_worker_integrate(worker, order, &moments)) return false;
    *out = (vl_integrals){0};
    if (worker->cell.empty) return true;
    out->measure = out->mass = moments.measure;
    out->energy = moments.energy;
    for (int k = 0; k < pass->domain->dim; k++) {
        double origin = worker->cell.frame.origin[k] - vl_anchor(worker->cell.tree, order.slot, k);
        out->moment[k] = moments.measure * (origin + moments.centroid[k]);
    }
    return true;
}

bool vl_pass_integrate_simplex(const vl_pass *pass, vl_worker *worker, vl_pair pair, vl_integrals *out) {
    const vl_domain *domain = pass->domain;
    const vl_tree *tree = worker->cell.tree;
    const int32_t *vertices = vl_domain_simplex(domain, pair.simplex);
    double size = domain->sizes[pair.simplex], corners = domain->rank + 1, squares = 0;
    *out = (vl_integrals){.measure = size, .mass = size};
    for (int k = 0; k < domain->dim; k++) {
        double site = tree->coord[k][pair.slot], anchor = vl_anchor(tree, pair.slot, k), sum = 0, from_anchor = 0;
        for (int c = 0; c <= domain->rank; c++) {
            double x = vl_domain_vertex(domain, vertices[c])[k];
            sum += x - site;
            squares += (x - site) * (x - site);
            from_anchor += x - anchor;
        }
        squares += sum * sum;
        out->moment[k] = size * from_anchor / corners;
    }
    out->energy = size * squares / (corners * (corners + 1));
    return true;
}
