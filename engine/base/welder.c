// The table uses linear probing, and doubles when it is half full.
#include "base/welder.h"

#include "base/points.h"

enum { FIRST_TABLE_SIZE = 128 }; // a power of two

// The entry that holds the point's number, or the free one where it belongs.
static int32_t *find(const vl_welder *welder, const double *point) {
    uint64_t hash = 0;
    for (int k = 0; k < welder->dim; k++) hash = vl_hash_coordinate(hash, point[k]);
    for (;; hash++) {
        int32_t *entry = &welder->table.at[hash & (welder->table.count - 1)];
        if (*entry < 0 || vl_points_equal(vl_welder_point(welder, *entry), point, welder->dim)) return entry;
    }
}

static bool grow(vl_welder *welder) {
    size_t more = welder->table.count ? welder->table.count : FIRST_TABLE_SIZE;
    if (!VL_RESERVE(welder->context, welder->table, more)) return false;
    welder->table.count += more;
    memset(welder->table.at, -1, welder->table.count * sizeof(int32_t));
    for (int32_t k = 0; (size_t)k < vl_welder_count(welder); k++) *find(welder, vl_welder_point(welder, k)) = k;
    return true;
}

int32_t vl_weld(vl_welder *welder, const double *point) {
    size_t count = vl_welder_count(welder);
    if (count == INT32_MAX || (2 * count >= welder->table.count && !grow(welder))) return -1;
    int32_t *entry = find(welder, point);
    if (*entry < 0 && VL_APPEND(welder->context, welder->points, point, welder->dim)) *entry = (int32_t)count;
    return *entry;
}

void vl_welder_clear(vl_welder *welder) { welder->points.count = welder->table.count = 0; }

void vl_welder_release(vl_welder *welder) {
    vl_free(welder->points.at);
    vl_free(welder->table.at);
}

vl_status vl_weld_points(vl_context *context, const double *points, int32_t count, int dim, int32_t *first) {
    vl_welder welder = {.context = context, .dim = dim};
    int32_t *first_with = VL_NEW(context, int32_t, count); // by number
    bool ok = first_with != NULL;
    for (int32_t k = 0, known = 0; ok && k < count; k++) {
        int32_t number = vl_weld(&welder, points + (size_t)k * (size_t)dim);
        VL_ASSERT(number <= known);
        if (number == known) {
            first_with[known] = k;
            known++;
        }
        ok = number >= 0;
        if (ok) first[k] = first_with[number];
    }
    vl_free(first_with);
    vl_welder_release(&welder);
    return ok ? VL_OK : vl_no_memory(context);
}
