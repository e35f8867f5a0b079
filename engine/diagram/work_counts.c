// The counts of a diagram's work that vl_diagram_stats leaves out. The tests read them through lua/work_counts.c.
#include "diagram/diagram.h"
#include "vorolab_private.h"

const char *vl_diagram_work_count(const vl_diagram *diagram, int number, int64_t *count) {
    static const char *const path_names[VL_FAST_PATHS] = {
        [VL_PATH_GIFT_WRAP_2D] = "gift_wrap_2d",       [VL_PATH_GIFT_WRAP_3D] = "gift_wrap_3d",
        [VL_PATH_CACHED_TOPOLOGY] = "cached_topology", [VL_PATH_SIMPLEX_CANDIDATES] = "simplex_candidates",
        [VL_PATH_TRIANGLE_SPLIT] = "triangle_split",
    };
    if (number < 0 || number > VL_FAST_PATHS) return NULL;
    if (number == VL_FAST_PATHS) {
        *count = diagram->counts.queries;
        return "queries";
    }
    *count = diagram->counts.finished[number];
    return path_names[number];
}
