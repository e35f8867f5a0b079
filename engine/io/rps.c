// The .rps format of the point set analysis tool PSA: x and y of each site as little-endian floats, without a header.
#include "io/points.h"

#include <float.h>

void vl_read_rps(vl_input *in, vl_points *points) {
    static const vl_role roles[] = {VL_X, VL_Y};
    in->encoding = VL_LITTLE_ENDIAN;
    vl_points_choose(points, in, roles, 2);
    while (vl_input_left(in)) {
        double pair[2], values[VL_ROLES] = {0};
        for (int k = 0; k < 2; k++) pair[k] = vl_input_value(in, VL_FLOAT32, "a coordinate");
        // The caller may have named the columns "y x".
        for (int k = 0; k < 2; k++) values[k] = pair[points->column[k] == 1];
        vl_points_add(points, in, values);
    }
}

vl_status vl_check_rps(const vl_sites *sites, const char *path) {
    vl_context *context = sites->context;
    if (sites->dim != 2) return vl_refuse(context, "%s: .rps holds only 2D sites", path);
    for (size_t k = 0; k < 2 * (size_t)sites->count; k++) {
        if (fabs(sites->points[k]) > FLT_MAX)
            return vl_refuse(context, "%s: site %zu is beyond the range of .rps", path, k / 2 + context->index_base);
    }
    return VL_OK;
}

void vl_write_rps(vl_output *out, const vl_sites *sites) {
    VL_ASSERT(sites->dim == 2);
    for (size_t k = 0; k < 2 * (size_t)sites->count; k++) vl_put_float32(out, (float)sites->points[k]);
}
