// Points along the segments of feature curves.
#include "remesh/remesher.h"

void vl_segment_point(const vl_remesher *r, const vl_segment *segment, double share, double *point) {
    const vl_hilbert_point *at = r->curves.at + segment->first;
    double along = segment->along[0] + share * (segment->along[1] - segment->along[0]);
    for (size_t count = segment->count - 1; count > 1; count -= count / 2) {
        if (at[count / 2].along <= along) at += count / 2;
    }
    share = at[1].along > at->along ? vl_clamp((along - at->along) / (at[1].along - at->along), 0, 1) : 0;
    for (int k = 0; k < 3; k++) point[k] = at->position[k] + share * (at[1].position[k] - at->position[k]);
}

bool vl_segment_split(vl_remesher *r, size_t segment, double share) {
    vl_segment *old = &r->segments.at[segment], rest = *old;
    double point[3];
    vl_segment_point(r, old, share, point);
    rest.ends[0] = old->ends[1] = (int32_t)(r->fixed.count / 3);
    rest.along[0] = old->along[1] = old->along[0] + share * (old->along[1] - old->along[0]);
    return VL_APPEND(r->context, r->fixed, point, 3) && VL_PUSH(r->context, r->segments, rest);
}
