// A growing set of points with radii. Two conflict when they are closer than the lesser radius.
#ifndef VL_SAMPLING_DISKS_H
#define VL_SAMPLING_DISKS_H

#include "base/memory.h"
#include "geometry/domain.h"

typedef struct vl_disk {
    double center[3], radius;
    double reach; // for the sampler: no point of its cell has more clearance
    int32_t next; // in its bucket
} vl_disk;

// Each disk is hashed in the finest of a series of grids whose cells are wider than it. Starts zeroed, but for `domain`
// and `unit`, the commonest radius.
typedef struct vl_disks {
    const vl_domain *domain;
    double unit;
    VL_LIST(vl_disk) all;
    vl_ints buckets;
    uint64_t levels; // in use, a bit each
} vl_disks;

// The least distance from a disk to those of the set, as a share of the lesser radius, but at most 1. It may stop at
// any value below `enough`.
double vl_disks_clearance(const vl_disks *disks, const vl_disk *disk, double enough);

bool vl_disks_add(vl_disks *disks, vl_disk disk); // false when memory has run out
void vl_disks_clear(vl_disks *disks);

#endif
