// One cell as users see it: its pieces merged into one polygon or polyhedron, without the walls between them.
//
// Vertices are rounded correctly, so a vertex has the same coordinates in every piece, and is welded by those. Faces
// then merge exactly, by cancelling the edges that two of them run along in opposite directions.
#ifndef VL_DIAGRAM_MERGE_PIECES_H
#define VL_DIAGRAM_MERGE_PIECES_H

#include "base/welder.h"
#include "cell/cell_view.h"

// A face of a piece. Faces with equal groups lie in one plane, and may merge.
typedef struct vl_piece_face {
    int32_t group[3];
    size_t first; // where its polygon starts in vl_merged.unmerged
} vl_piece_face;

typedef struct vl_merged_edge {
    int32_t from, to;
    int32_t neighbor; // in a polygon, the slot beyond the edge; -1 at a wall and in a polyhedron
} vl_merged_edge;

// A list of polygons holds each one's size, and then its vertices. This starts zeroed, but for the welder's context and
// dimension.
typedef struct vl_merged {
    _Alignas(64) vl_welder vertices; // not all of which are used
    vl_ints faces;                   // polygons, counterclockwise seen from outside; none has a hole
    vl_ints outline;                 // of a cell with area: its rings, with the cell on their left
    int32_t last_slot;               // no cell with a later slot has any of these vertices

    int32_t piece_count;
    vl_ints unmerged; // the pieces' own polygons
    VL_LIST(vl_piece_face) piece_faces;
    VL_LIST(vl_merged_edge) edges;
    vl_ints numbers; // scratch: an entry for each corner or vertex
} vl_merged;

// Where the polygon after the one at `at` starts in a list.
static inline size_t vl_next_polygon(const vl_ints *polygons, size_t at) { return at + 1 + (size_t)polygons->at[at]; }

// Add all pieces of a cell, finish it, read `faces` or `outline`, and clear it for the next cell. The first two return
// false when memory has run out.
bool vl_merged_add_piece(vl_merged *merged, const vl_cell_view *piece);
bool vl_merged_finish(vl_merged *merged, int rank);
void vl_merged_clear(vl_merged *merged);
void vl_merged_release(vl_merged *merged);

// No cell with a later slot has a vertex of this piece.
int32_t vl_last_sharing_slot(const vl_cell_view *piece);

#endif
