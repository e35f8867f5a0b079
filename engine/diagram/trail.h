// What one diagram of an optimiser leaves for the next: the shapes of the cells of a 3D box without a density. Most
// cells keep theirs, and proving that takes a fraction of the time of finding it.
#ifndef VL_DIAGRAM_TRAIL_H
#define VL_DIAGRAM_TRAIL_H

#include "diagram/diagram.h"

typedef struct vl_trail {
    vl_box_tap tap;
    vl_kept_shapes kept;
    int32_t *number_of; // by site
    int wait, patience; // diagrams until shapes are next kept; how many that was last time
    bool fresh;         // the shapes are the last diagram's
} vl_trail;

// For diagrams of as many sites in one domain. Pass its `tap` as an aid.
vl_trail vl_trail_begin(void);
void vl_trail_release(vl_trail *trail);

#endif
