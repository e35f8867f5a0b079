// The public inside test and projection.
#include "geometry/closest_point.h"
#include "geometry/bvh.h"
#include "geometry/sites.h"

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
