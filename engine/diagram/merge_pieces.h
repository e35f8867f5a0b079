// One cell as users see it: its pieces merged, its vertices welded.
#ifndef VL_DIAGRAM_MERGE_PIECES_H
#define VL_DIAGRAM_MERGE_PIECES_H

#include "base/welder.h"
#include "diagram/diagram.h"

// Faces with equal groups lie in one plane, and may merge.
typedef struct vl_piece_face {
    int32_t group[3];
    size_t first; // in vl_merged.loose
} vl_piece_face;

typedef struct vl_merged_edge {
    int32_t from, to;
    int32_t neighbor; // the slot beyond it in a polygon, or -1
} vl_merged_edge;

// Polygons are lists of their size and then their vertices. Starts zeroed.
typedef struct vl_merged {
    _Alignas(64) vl_welder vertices; // not all of which are used
    vl_ints faces;                   // counterclockwise, seen from outside; none has a hole
    vl_ints outline;                 // of a cell with area: rings with the cell on their left

    int32_t last_slot; // no later cell has any of these vertices

    // Scratch.
    vl_ints loose, numbers;
    VL_LIST(vl_piece_face) pieces;
    VL_LIST(vl_merged_edge) edges;
} vl_merged;

// Needs vl_diagram_need_pieces first. False when memory has run out.
bool vl_merged_build(vl_merged *merged, const vl_diagram *diagram, vl_worker *worker, int32_t slot);
void vl_merged_release(vl_merged *merged);

#endif
