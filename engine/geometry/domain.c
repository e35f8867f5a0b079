// Makes box domains, and has the public functions that serve every kind of domain: the accessors, the inside test and
// the projection.
#include "geometry/domain.h"

#include "base/memory.h"
#include "geometry/bvh.h"
#include "geometry/closest_point.h"
#include "geometry/sites.h"

#include <math.h>

vl_status vl_domain_box(vl_context *context, int dim, const double *low, const double *high, const bool *periodic,
                        vl_domain **out) {
    if (dim != 2 && dim != 3) return vl_refuse(context, "a box has 2 or 3 coordinates, not %d", dim);
    VL_TRY(vl_check_points(context, "box's min", low, 1, dim));
    VL_TRY(vl_check_points(context, "box's max", high, 1, dim));
    vl_domain box = {.context = context, .references = 1, .kind = VL_BOX, .dim = dim, .rank = dim, .measure = 1};
    for (int k = 0; k < dim; k++) {
        if (high[k] <= low[k]) {
            return vl_refuse(context, "the box is %s along %c: min is %.15g and max is %.15g",
                             high[k] < low[k] ? "inverted" : "empty", "xyz"[k], low[k], high[k]);
        }
        if (high[k] - low[k] < VL_MIN_EXTENT) {
            return vl_refuse(context, "along %c the box is thinner than the limit of %g", "xyz"[k], VL_MIN_EXTENT);
        }
        box.low[k] = low[k];
        box.high[k] = high[k];
        box.periodic[k] = periodic && periodic[k];
        box.measure *= high[k] - low[k];
    }
    *out = VL_NEW(context, vl_domain, 1);
    if (!*out) return vl_no_memory(context);
    **out = box;
    return VL_OK;
}

vl_status vl_domain_cut_box(const vl_domain *box, vl_domain **out) {
    // Kuhn's triangulation: all simplices share the diagonal from the lowest corner to the highest.
    static const int32_t triangles[] = {0, 1, 3, 0, 3, 2};
    static const int32_t tetrahedra[] = {0, 1, 3, 7, 0, 3, 2, 7, 0, 2, 6, 7, 0, 6, 4, 7, 0, 4, 5, 7, 0, 5, 1, 7};
    double vertices[24];
    int dim = box->dim;
    for (int corner = 0; corner < 1 << dim; corner++) {
        for (int k = 0; k < dim; k++) vertices[corner * dim + k] = corner >> k & 1 ? box->high[k] : box->low[k];
    }
    return vl_domain_mesh(box->context, dim, (size_t)1 << dim, vertices, dim + 1, dim == 2 ? 2 : 6,
                          dim == 2 ? triangles : tetrahedra, out);
}

void vl_domain_destroy(vl_domain *domain) {
    if (!domain) return;
    VL_ASSERT(domain->references > 0);
    domain->references--;
    if (domain->references > 0) return;
    vl_free(domain->vertices);
    vl_free(domain->simplices);
    vl_free(domain->sizes);
    vl_free(domain->crs);
    vl_bvh_destroy(domain->bvh);
    vl_free(domain->across);
    vl_free(domain);
}

vl_domain_kind vl_domain_kind_of(const vl_domain *domain) { return domain->kind; }
int vl_domain_dim(const vl_domain *domain) { return domain->dim; }
double vl_domain_measure(const vl_domain *domain) { return domain->measure; }
bool vl_domain_periodic(const vl_domain *domain, int axis) { return domain->periodic[axis]; }
size_t vl_domain_vertex_count(const vl_domain *domain) { return (size_t)domain->vertex_count; }
const double *vl_domain_vertices(const vl_domain *domain) { return domain->vertices; }
size_t vl_domain_simplex_count(const vl_domain *domain) { return (size_t)domain->simplex_count; }

void vl_domain_bounds(const vl_domain *domain, double *low, double *high) {
    memcpy(low, domain->low, (size_t)domain->dim * sizeof *low);
    memcpy(high, domain->high, (size_t)domain->dim * sizeof *high);
}

bool vl_domain_is_level(const vl_domain *domain) {
    const double rounding = 0x1p-46; // of the largest coordinate
    double largest = vl_max(vl_max_norm(domain->low, 3), vl_max_norm(domain->high, 3));
    return domain->kind == VL_SURFACE && domain->high[2] - domain->low[2] <= rounding * largest;
}

vl_status vl_domain_contains(vl_domain *domain, const double *point, bool *inside) {
    VL_TRY(vl_check_points(domain->context, "point", point, 1, domain->dim));
    VL_TRY(vl_domain_need_bvh(domain));
    *inside = vl_domain_holds(domain, point);
    return VL_OK;
}

vl_status vl_domain_project(vl_domain *domain, const double *point, double *closest) {
    VL_TRY(vl_check_points(domain->context, "point", point, 1, domain->dim));
    VL_TRY(vl_domain_need_bvh(domain));
    vl_domain_closest(domain, point, -1, closest);
    return VL_OK;
}
