#include "sampling/disks.h"

enum { UNIT_LEVEL = 32 };

// Cells are at least twice as wide as a radius, so a search meets two along each axis.
static double cells_along(const vl_disks *d, int level, int axis) {
    double side = d->domain->high[axis] - d->domain->low[axis];
    return vl_clamp(floor(side / d->unit * 0x1p31 / (double)((uint64_t)1 << level)), 1, 0x1p50);
}

static double place_along(const vl_disks *d, double cells, int axis, double x) {
    double side = d->domain->high[axis] - d->domain->low[axis];
    return cells > 1 ? (x - d->domain->low[axis]) / side * cells : 0;
}

static int64_t cell_along(double cells, double place) {
    double cell = floor(place);
    return (int64_t)(cell < 0 ? cell + cells : cell >= cells ? cell - cells : cell);
}

static size_t bucket_of(const vl_disks *d, int level, const int64_t *cell) {
    uint64_t key = (uint64_t)cell[1] * 0x9E3779B97F4A7C15U + (uint64_t)cell[2] * 0xC2B2AE3D27D4EB4FU +
                   (uint64_t)level * 0x165667B19E3779F9U;
    return ((key >> 24) + (uint64_t)cell[0]) & (d->buckets.count - 1);
}

static double ratio(const vl_domain *domain, const vl_disk *a, const vl_disk *b) {
    double square = 0, radius = vl_min(a->radius, b->radius);
    for (int k = 0; k < 3; k++) {
        double gap = fabs(a->center[k] - b->center[k]);
        if (domain->periodic[k]) gap = vl_min(gap, (domain->high[k] - domain->low[k]) - gap);
        square += gap * gap;
    }
    return square < radius * radius ? sqrt(square) / radius : 1;
}

double vl_disks_clearance(const vl_disks *d, const vl_disk *disk, double enough) {
    int dim = d->domain->dim == 2 ? 2 : 3;
    double least = 1;
    for (uint64_t levels = d->levels; levels; levels &= levels - 1) {
        int level = vl_lowest_bit(levels);
        int64_t near[2][3] = {{0}};
        for (int k = 0; k < dim; k++) {
            double cells = cells_along(d, level, k), place = place_along(d, cells, k, disk->center[k]);
            near[0][k] = cell_along(cells, place);
            near[1][k] = cell_along(cells, place - floor(place) < 0.5 ? floor(place) - 1 : floor(place) + 1);
        }
        for (int c = 0; c < 1 << dim; c++) {
            size_t bucket = bucket_of(d, level, (int64_t[]){near[c & 1][0], near[c >> 1 & 1][1], near[c >> 2][2]});
            for (int32_t at = d->buckets.at[bucket]; at >= 0; at = d->all.at[at].next)
                least = vl_min(least, ratio(d->domain, disk, &d->all.at[at]));
            if (least < enough) return least;
        }
    }
    return least;
}

static void link_disk(vl_disks *d, size_t number) {
    vl_disk *disk = &d->all.at[number];
    int level = (int)vl_clamp(UNIT_LEVEL + ceil(log2(disk->radius / d->unit)), 0, 63);
    int64_t cell[3] = {0, 0, 0};
    for (int k = 0; k < (d->domain->dim == 2 ? 2 : 3); k++) {
        double cells = cells_along(d, level, k);
        cell[k] = cell_along(cells, place_along(d, cells, k, disk->center[k]));
    }
    int32_t *bucket = &d->buckets.at[bucket_of(d, level, cell)];
    disk->next = *bucket;
    *bucket = (int32_t)number;
    d->levels |= (uint64_t)1 << level;
}

bool vl_disks_add(vl_disks *d, vl_disk disk) {
    if (d->all.count == d->buckets.count) {
        size_t count = d->all.count ? 4 * d->all.count : 64;
        d->buckets.count = 0;
        if (!VL_RESERVE(d->domain->context, d->buckets, count)) return false;
        d->buckets.count = count;
        memset(d->buckets.at, -1, count * sizeof *d->buckets.at);
        for (size_t k = 0; k < d->all.count; k++) link_disk(d, k);
    }
    if (!VL_PUSH(d->domain->context, d->all, disk)) return false;
    link_disk(d, d->all.count - 1);
    return true;
}

void vl_disks_clear(vl_disks *d) {
    vl_free(d->all.at);
    vl_free(d->buckets.at);
    *d = (vl_disks){.domain = d->domain};
}
