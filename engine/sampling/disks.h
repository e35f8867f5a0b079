// A growing set of points with radii, in a hierarchical spatial hash, for poisson_disk.c. Two disks conflict when their
// centres are closer than the lesser radius.
#ifndef VL_SAMPLING_DISKS_H
#define VL_SAMPLING_DISKS_H

#include "base/memory.h"
#include "geometry/domain.h"

typedef struct vl_disk {
    double center[3], radius;
    double clearance_bound; // for the sampler: no corner of the disk's Voronoi cell has more clearance
    int32_t next;           // in its bucket, or -1
} vl_disk;

// The levels are grids whose cells double in width. A disk is hashed in the finest one whose cells are at least twice
// as wide as its radius. The struct starts zeroed, but for the first two members.
typedef struct vl_disks {
    const vl_domain *domain;
    double typical_radius;
    VL_LIST(vl_disk) all;
    vl_ints buckets; // the first disk of each, or -1; their count is a power of two
    uint64_t levels; // a bit for each level that holds a disk
} vl_disks;

// A disk's clearance: the least distance to a disk of the set, over the lesser of the two radii, but at most 1. So 1
// means no conflict. The search may stop at any value below `enough`.
double vl_disks_clearance(const vl_disks *disks, const vl_disk *disk, double enough);

bool vl_disks_add(vl_disks *disks, vl_disk disk); // false when memory has run out

// Frees the memory, and leaves an empty set for the same domain.
void vl_disks_clear(vl_disks *disks);

#endif
