// Makes, reads and changes sets of sites. The public functions check every value that they take.
#include "geometry/sites.h"

#include "base/memory.h"

#include <math.h>

#define TEXT(x) #x
#define TEXT_OF(x) TEXT(x)

const char *vl_coordinate_fault(double value) {
    if (fabs(value) <= VL_MAX_COORDINATE) return NULL;
    return isfinite(value) ? "beyond the limit of " TEXT_OF(VL_MAX_COORDINATE) : "not finite";
}

const char *vl_weight_fault(double value) {
    if (fabs(value) <= VL_MAX_WEIGHT) return NULL;
    return isfinite(value) ? "beyond the limit of " TEXT_OF(VL_MAX_WEIGHT) : "not finite";
}

vl_status vl_check_points(vl_context *context, const char *noun, const double *points, size_t count, int dim) {
    for (size_t at = 0; at < count * (size_t)dim; at++) {
        const char *fault = vl_coordinate_fault(points[at]);
        if (!fault) continue;
        char axis = "xyz"[at % (size_t)dim];
        if (count == 1) return vl_refuse(context, "%c of the %s is %s (%g)", axis, noun, fault, points[at]);
        return vl_refuse(context, "%c of %s %zu is %s (%g)", axis, noun, at / (size_t)dim + context->index_base, fault,
                         points[at]);
    }
    return VL_OK;
}

static vl_status check_weight(vl_context *context, size_t site, double weight) {
    const char *fault = vl_weight_fault(weight);
    return fault ? vl_refuse(context, "the weight of site %zu is %s (%g)", site + context->index_base, fault, weight)
                 : VL_OK;
}

vl_status vl_sites_allocate(vl_context *context, int dim, size_t count, bool weighted, vl_sites **out) {
    if (dim != 2 && dim != 3) return vl_refuse(context, "sites have 2 or 3 coordinates, not %d", dim);
    if (count > VL_MAX_COUNT) return vl_refuse(context, "%zu sites are beyond the limit of %d", count, VL_MAX_COUNT);
    vl_sites *sites = VL_NEW(context, vl_sites, 1);
    if (!sites) return vl_no_memory(context);
    *sites = (vl_sites){context, dim, (int32_t)count, VL_NEW(context, double, count *(size_t)dim), NULL};
    if (weighted) sites->weights = VL_NEW(context, double, count);
    if (!sites->points || (weighted && !sites->weights)) {
        vl_sites_destroy(sites);
        return vl_no_memory(context);
    }
    *out = sites;
    return VL_OK;
}

vl_status vl_sites_create(vl_context *context, int dim, size_t count, const double *points, const double *weights,
                          vl_sites **out) {
    if (dim == 2 || dim == 3) VL_TRY(vl_check_points(context, "site", points, count, dim));
    for (size_t site = 0; weights && site < count; site++) VL_TRY(check_weight(context, site, weights[site]));
    VL_TRY(vl_sites_allocate(context, dim, count, weights != NULL, out));
    if (count) memcpy((*out)->points, points, count * (size_t)dim * sizeof *points);
    if (weights) memcpy((*out)->weights, weights, count * sizeof *weights);
    return VL_OK;
}

vl_status vl_sites_copy(const vl_sites *sites, vl_sites **out) {
    return vl_sites_create(sites->context, sites->dim, (size_t)sites->count, sites->points, sites->weights, out);
}

void vl_sites_destroy(vl_sites *sites) {
    if (!sites) return;
    vl_free(sites->points);
    vl_free(sites->weights);
    vl_free(sites);
}

int vl_sites_dim(const vl_sites *sites) { return sites->dim; }
size_t vl_sites_count(const vl_sites *sites) { return (size_t)sites->count; }
const double *vl_sites_points(const vl_sites *sites) { return sites->points; }
const double *vl_sites_weights(const vl_sites *sites) { return sites->weights; }

static vl_status check_site(const vl_sites *sites, size_t site) {
    if (site < (size_t)sites->count) return VL_OK;
    return vl_refuse(sites->context, "there is no site %zu among %d", site + sites->context->index_base, sites->count);
}

vl_status vl_sites_set(vl_sites *sites, size_t site, const double *point) {
    VL_TRY(check_site(sites, site));
    VL_TRY(vl_check_points(sites->context, "site", point, 1, sites->dim));
    memcpy(sites->points + site * (size_t)sites->dim, point, (size_t)sites->dim * sizeof *point);
    return VL_OK;
}

vl_status vl_sites_set_weight(vl_sites *sites, size_t site, double weight) {
    VL_TRY(check_site(sites, site));
    VL_TRY(check_weight(sites->context, site, weight));
    if (!sites->weights) sites->weights = VL_NEW_ZEROED(sites->context, double, sites->count);
    if (!sites->weights) return vl_no_memory(sites->context);
    sites->weights[site] = weight;
    return VL_OK;
}

vl_status vl_check_fixed(const vl_sites *sites, const int32_t *fixed, size_t count) {
    for (size_t k = 0; k < count; k++) {
        if (fixed[k] >= 0 && fixed[k] < sites->count) continue;
        return vl_refuse(sites->context, "fixed site %lld is not among the %d sites",
                         (long long)fixed[k] + sites->context->index_base, sites->count);
    }
    return VL_OK;
}
