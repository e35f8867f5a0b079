// The density that is linear over each simplex of a mesh.
#include "densities/density.h"
#include "domain/boxes.h"
#include "domain/closest.h"

vl_status vl_density_vertex(vl_domain *domain, const double *values, vl_density **out) {
    vl_density *density = NULL;
    if (domain->kind == VL_BOX) return vl_refuse(domain->context, "a box has no vertices: use a grid");
    VL_TRY(vl_domain_need_boxes(domain));
    VL_TRY(vl_density_allocate(domain->context, VL_VERTEX, &density));
    density->mesh = vl_domain_retain(domain);
    density->dim = domain->dim;
    vl_domain_bounds(domain, density->low, density->high);
    return vl_density_finish(density, vl_density_set_values(density, values, (size_t)domain->vertex_count), out);
}

double vl_vertex_value(const vl_density *density, int32_t simplex, const double *point) {
    const vl_domain *mesh = density->mesh;
    double closest[3] = {0, 0, 0}, axes[3][3] = {{0}}, offset[3] = {0, 0, 0}, dual[3];
    if (simplex < 0) {
        simplex = vl_domain_closest(mesh, point, -1, closest);
        point = closest;
    }
    const int32_t *vertices = vl_domain_simplex(mesh, simplex);
    const double *first = vl_domain_vertex(mesh, vertices[0]);
    for (int k = 0; k < mesh->dim; k++) {
        offset[k] = point[k] - first[k];
        for (int e = 0; e < mesh->rank; e++) axes[e][k] = vl_domain_vertex(mesh, vertices[e + 1])[k] - first[k];
    }
    if (mesh->rank == 2) vl_cross(axes[0], axes[1], axes[2]);
    double start = density->values[vertices[0]], value = start, least = start, most = start;
    for (int e = 0; e < mesh->rank; e++) {
        double corner = density->values[vertices[e + 1]];
        vl_cross(axes[(e + 1) % 3], axes[(e + 2) % 3], dual);
        value += (corner - start) * (vl_dot(dual, offset, 3) / vl_dot(dual, axes[e], 3));
        least = vl_min(least, corner);
        most = vl_max(most, corner);
    }
    return vl_clamp(value, least, most); // against rounding in a sliver
}
