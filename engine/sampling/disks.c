// The spatial hash of disks.h. Every grid wraps around, which serves periodic axes and does no harm on the others.
#include "sampling/disks.h"

enum {
    TYPICAL_LEVEL = 32, // of the typical radius: the middle of the 64 levels
    FIRST_BUCKETS = 64,
    BUCKET_GROWTH = 4, // when there are as many disks as buckets; a large factor makes rehashing rare
};

#define MOST_CELLS 0x1p50 // along an axis, so that a double still tells the halves of a cell apart

// The number of a level's cells along an axis. They are at least 2^(level - 31) typical radii wide, which is twice the
// level's largest radius. So a search meets only two along each axis.
static double cells_along(const vl_disks *disks, int level, int axis) {
    double side = disks->domain->high[axis] - disks->domain->low[axis];
    return vl_clamp(floor(side / disks->typical_radius * 0x1p31 / (double)((uint64_t)1 << level)), 1, MOST_CELLS);
}

// A coordinate in units of cells.
static double place_along(const vl_disks *disks, double cells, int axis, double x) {
    double side = disks->domain->high[axis] - disks->domain->low[axis];
    return cells > 1 ? (x - disks->domain->low[axis]) / side * cells : 0;
}

// The cell that holds a place, wrapped into the grid.
static int64_t cell_along(double cells, double place) {
    double cell = floor(place);
    return (int64_t)(cell < 0 ? cell + cells : cell >= cells ? cell - cells : cell);
}

// The x index is added after the hashing, so that neighbours along x have neighbouring buckets.
static size_t bucket_of(const vl_disks *disks, int level, const int64_t *cell) {
    uint64_t key = (uint64_t)cell[1] * 0x9E3779B97F4A7C15U + (uint64_t)cell[2] * 0xC2B2AE3D27D4EB4FU +
                   (uint64_t)level * 0x165667B19E3779F9U;
    return ((key >> 24) + (uint64_t)cell[0]) & (disks->buckets.count - 1);
}

static double pair_clearance(const vl_domain *domain, const vl_disk *a, const vl_disk *b) {
    double square = 0, radius = vl_min(a->radius, b->radius);
    for (int k = 0; k < 3; k++) {
        double gap = fabs(a->center[k] - b->center[k]);
        if (domain->periodic[k]) gap = vl_min(gap, (domain->high[k] - domain->low[k]) - gap);
        square += gap * gap;
    }
    return square < radius * radius ? sqrt(square) / radius : 1;
}

double vl_disks_clearance(const vl_disks *disks, const vl_disk *disk, double enough) {
    int dim = disks->domain->dim == 2 ? 2 : 3;
    double least = 1;
    for (uint64_t levels = disks->levels; levels; levels &= levels - 1) {
        int level = vl_lowest_bit(levels);
        // Along each axis: the centre's cell, and the neighbouring cell that is nearer to it.
        int64_t near[2][3] = {{0}};
        for (int k = 0; k < dim; k++) {
            double cells = cells_along(disks, level, k), place = place_along(disks, cells, k, disk->center[k]);
            near[0][k] = cell_along(cells, place);
            near[1][k] = cell_along(cells, place - floor(place) < 0.5 ? floor(place) - 1 : floor(place) + 1);
        }
        for (int c = 0; c < 1 << dim; c++) {
            size_t bucket = bucket_of(disks, level, (int64_t[]){near[c & 1][0], near[c >> 1 & 1][1], near[c >> 2][2]});
            for (int32_t at = disks->buckets.at[bucket]; at >= 0; at = disks->all.at[at].next)
                least = vl_min(least, pair_clearance(disks->domain, disk, &disks->all.at[at]));
            if (least < enough) return least;
        }
    }
    return least;
}

static void link_disk(vl_disks *disks, size_t number) {
    vl_disk *disk = &disks->all.at[number];
    int level = (int)vl_clamp(TYPICAL_LEVEL + ceil(log2(disk->radius / disks->typical_radius)), 0, 63);
    int64_t cell[3] = {0, 0, 0};
    for (int k = 0; k < (disks->domain->dim == 2 ? 2 : 3); k++) {
        double cells = cells_along(disks, level, k);
        cell[k] = cell_along(cells, place_along(disks, cells, k, disk->center[k]));
    }
    int32_t *bucket = &disks->buckets.at[bucket_of(disks, level, cell)];
    disk->next = *bucket;
    *bucket = (int32_t)number;
    disks->levels |= (uint64_t)1 << level;
}

bool vl_disks_add(vl_disks *disks, vl_disk disk) {
    if (disks->all.count == disks->buckets.count) {
        size_t count = disks->all.count ? BUCKET_GROWTH * disks->all.count : FIRST_BUCKETS;
        disks->buckets.count = 0;
        if (!VL_RESERVE(disks->domain->context, disks->buckets, count)) return false;
        disks->buckets.count = count;
        memset(disks->buckets.at, -1, count * sizeof *disks->buckets.at);
        for (size_t k = 0; k < disks->all.count; k++) link_disk(disks, k);
    }
    if (!VL_PUSH(disks->domain->context, disks->all, disk)) return false;
    link_disk(disks, disks->all.count - 1);
    return true;
}

void vl_disks_clear(vl_disks *disks) {
    vl_free(disks->all.at);
    vl_free(disks->buckets.at);
    *disks = (vl_disks){.domain = disks->domain};
}
