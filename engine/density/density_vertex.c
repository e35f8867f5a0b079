// The density that is linear over each simplex of a mesh.
#include "density/density.h"
#include "geometry/bvh.h"
#include "geometry/closest_point.h"

vl_status vl_density_vertex(vl_domain *domain, const double *values, vl_density **out) {
    vl_density *density = NULL;
    if (domain->kind == VL_BOX) return vl_refuse(domain->context, "a box has no vertices: use a grid");
    VL_TRY(vl_domain_need_bvh(domain));
    VL_TRY(vl_density_allocate(domain->context, VL_VERTEX, &density));
    density->mesh = vl_domain_retain(domain);
    density->dim = domain->dim;
    vl_domain_bounds(domain, density->low, density->high);
    return vl_density_finish(density, vl_density_set_values(density, values, (size_t)domain->vertex_count), out);
}

double vl_vertex_value(const vl_density *density, int32_t simplex, const double *point) {
    const vl_domain *mesh = density->mesh;
    double closest[3] = {0, 0, 0};
    if (simplex < 0) {
        simplex = vl_domain_closest(mesh, point, -1, closest);
        point = closest;
    }
    return vl_simplex_value(mesh, density->values, simplex, point);
}
