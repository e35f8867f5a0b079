// Facets that lie exactly in a wall of the mesh. There neither piece has a bisector: each ends at the wall.
#ifndef VL_DIAGRAM_COPLANAR_FACETS_H
#define VL_DIAGRAM_COPLANAR_FACETS_H

#include "diagram/diagram.h"

// Where a piece that met a tie touches a wall of its simplex.
typedef struct vl_contact {
    int32_t slot, simplex, wall;
    double center[3], measure;
} vl_contact;

typedef VL_LIST(vl_contact) vl_contacts;
typedef VL_LIST(vl_side) vl_sides;

// Records the face of a finished piece on a wall, after vl_cell_find_faces. False when memory has run out.
bool vl_contact_add(vl_worker *worker, vl_cell_request request, int wall, vl_contacts *contacts);

// Appends a side for each contact that another cell meets from beyond the wall.
vl_status vl_contacts_match(const vl_diagram *diagram, vl_contacts *contacts, vl_sides *sides);

#endif
