// Makes a domain from triangles or tetrahedra. It checks the input, sorts the simplices along a Hilbert curve, drops
// those that are exactly flat, and orients the rest. Every mesh domain is made here, whether it comes from a caller, a
// file, a polygon or a round shape. It refuses bad indices and coordinates, and a mesh without measure.
#include "base/memory.h"
#include "base/sum.h"
#include "base/vec3.h"
#include "base/welder.h"
#include "exact/orientation.h"
#include "geometry/domain.h"
#include "geometry/hilbert.h"
#include "geometry/sites.h"

// The least size of a simplex that is not flat. It keeps a size that underflows from being taken for zero.
#define MIN_SIZE 0x1p-1000

// The area or volume of a simplex, which is zero only if it is exactly flat. On a surface it is never negative.
static double signed_size(const double *const *p, int rank, int dim) {
    double size;
    if (rank == 3) {
        size = vl_orient3(p[0], p[1], p[2], p[3]);
    } else if (dim == 2) {
        size = vl_orient2(p[0], p[1], p[2], 0, 1);
    } else {
        double normal[3];
        for (int k = 0; k < 3; k++) normal[k] = vl_orient2(p[0], p[1], p[2], (k + 1) % 3, (k + 2) % 3);
        size = vl_max(sqrt(vl_dot(normal, normal, 3)), vl_max_norm(normal, 3));
    }
    return size == 0 ? 0 : copysign(vl_max(fabs(size) / (rank == 2 ? 2 : 6), MIN_SIZE), size);
}

// Sets `order` to the Hilbert order of the simplices' centres. The sum of the corners serves as well as their mean.
static vl_status order_simplices(const vl_domain *domain, const int32_t *simplices, int32_t count, int32_t *order) {
    size_t dim = (size_t)domain->dim, corners = (size_t)domain->rank + 1;
    double *centers = VL_NEW(domain->context, double, (size_t)count *dim);
    if (!centers) return vl_no_memory(domain->context);
    for (size_t s = 0; s < (size_t)count; s++) {
        for (size_t k = 0; k < dim; k++) {
            double sum = 0;
            for (size_t c = 0; c < corners; c++) sum += vl_domain_vertex(domain, simplices[s * corners + c])[k];
            centers[s * dim + k] = sum;
        }
    }
    int threads = vl_context_threads(domain->context, 0);
    vl_status status = vl_hilbert_order(domain->context, threads, centers, count, domain->dim, order);
    vl_free(centers);
    return status;
}

// Copies the simplices that are not flat, in that order and positively oriented, and finds the bounds and the measure.
static void keep_simplices(vl_domain *domain, const int32_t *simplices, int32_t count, const int32_t *order) {
    size_t corners = (size_t)domain->rank + 1;
    vl_sum total = {0};
    for (int k = 0; k < domain->dim; k++) {
        domain->low[k] = INFINITY;
        domain->high[k] = -INFINITY;
    }
    for (int32_t s = 0; s < count; s++) {
        int32_t *kept = domain->simplices + (size_t)domain->simplex_count * corners;
        const double *points[4];
        for (size_t c = 0; c < corners; c++) kept[c] = simplices[(size_t)order[s] * corners + c];
        vl_domain_corners(domain, domain->simplex_count, points);
        double size = signed_size(points, domain->rank, domain->dim);
        if (size == 0) continue;
        for (size_t c = 0; c < corners; c++) {
            for (int k = 0; k < domain->dim; k++) {
                domain->low[k] = vl_min(domain->low[k], points[c][k]);
                domain->high[k] = vl_max(domain->high[k], points[c][k]);
            }
        }
        if (size < 0) {
            int32_t second = kept[1];
            kept[1] = kept[2];
            kept[2] = second;
        }
        domain->sizes[domain->simplex_count] = fabs(size);
        domain->simplex_count++;
        vl_sum_add(&total, fabs(size));
    }
    domain->measure = vl_sum_value(total);
}

static vl_status fill_domain(vl_domain *domain, const double *vertices, const int32_t *simplices, int32_t count) {
    vl_context *context = domain->context;
    size_t values = (size_t)domain->vertex_count * (size_t)domain->dim;
    domain->vertices = VL_NEW(context, double, values);
    domain->simplices = VL_NEW(context, int32_t, (size_t)count * (size_t)(domain->rank + 1));
    domain->sizes = VL_NEW(context, double, count);
    int32_t *order = VL_NEW(context, int32_t, count);
    bool ready = domain->vertices && domain->simplices && domain->sizes && order;
    if (ready && vertices) memcpy(domain->vertices, vertices, values * sizeof *vertices);
    vl_status status = ready ? order_simplices(domain, simplices, count, order) : vl_no_memory(context);
    if (status == VL_OK) keep_simplices(domain, simplices, count, order);
    vl_free(order);
    VL_TRY(status);
    if (domain->simplex_count == 0) {
        return vl_refuse(context, "the mesh has no %s: every simplex is flat", domain->rank == 2 ? "area" : "volume");
    }
    double extent = 0;
    for (int k = 0; k < domain->dim; k++) extent = vl_max(extent, domain->high[k] - domain->low[k]);
    return extent < VL_MIN_EXTENT ? vl_refuse(context, "the mesh is smaller than the limit of %g", VL_MIN_EXTENT)
                                  : VL_OK;
}

vl_status vl_domain_mesh(vl_context *context, int dim, size_t vertex_count, const double *vertices, int corners,
                         size_t simplex_count, const int32_t *simplices, vl_domain **out) {
    if (dim != 2 && dim != 3) return vl_refuse(context, "vertices have 2 or 3 coordinates, not %d", dim);
    if (corners != 3 && corners != 4) return vl_refuse(context, "a simplex has 3 or 4 vertices, not %d", corners);
    if (corners > dim + 1) return vl_refuse(context, "tetrahedra need vertices with 3 coordinates");
    if (simplex_count == 0) return vl_refuse(context, "the mesh has no simplices");
    if (vertex_count > VL_MAX_COUNT || simplex_count > VL_MAX_COUNT) {
        return vl_refuse(context, "the mesh is beyond the limit of %d vertices or simplices", VL_MAX_COUNT);
    }
    VL_TRY(vl_check_points(context, "vertex", vertices, vertex_count, dim));
    for (size_t at = 0; at < simplex_count * (size_t)corners; at++) {
        if ((size_t)simplices[at] < vertex_count) continue;
        return vl_refuse(context, "simplex %zu uses vertex %lld, but there are %zu vertices",
                         at / (size_t)corners + context->index_base, (long long)simplices[at] + context->index_base,
                         vertex_count);
    }
    vl_domain *domain = VL_NEW(context, vl_domain, 1);
    if (!domain) return vl_no_memory(context);
    *domain = (vl_domain){.context = context, .references = 1, .dim = dim, .rank = corners - 1};
    domain->kind = corners == 4 ? VL_VOLUME : dim == 2 ? VL_PLANAR : VL_SURFACE;
    domain->vertex_count = (int32_t)vertex_count;
    vl_status status = fill_domain(domain, vertices, simplices, (int32_t)simplex_count);
    if (status == VL_OK) {
        *out = domain;
    } else {
        vl_domain_destroy(domain);
    }
    return status;
}

vl_status vl_domain_from_corners(vl_context *context, int dim, int corners, size_t simplex_count, const double *points,
                                 vl_domain **out) {
    size_t count = simplex_count * (size_t)corners;
    vl_welder welder = {.context = context, .dim = dim};
    int32_t *indices = VL_NEW(context, int32_t, count);
    bool ok = indices != NULL;
    for (size_t k = 0; ok && k < count; k++) {
        indices[k] = vl_weld(&welder, points + k * (size_t)dim);
        ok = indices[k] >= 0;
    }
    vl_status status = ok ? vl_domain_mesh(context, dim, vl_welder_count(&welder), welder.points.at, corners,
                                           simplex_count, indices, out)
                          : vl_no_memory(context);
    vl_free(indices);
    vl_welder_release(&welder);
    return status;
}
