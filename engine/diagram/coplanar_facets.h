// Finds the facets that lie exactly in a wall of the mesh, for neighbors.c. There neither piece has a face on the
// bisector, because each ends at the wall first. So the faces that tied pieces have on walls are recorded as
// *contacts*, and contacts from the two sides of a wall are matched by their place.
#ifndef VL_DIAGRAM_COPLANAR_FACETS_H
#define VL_DIAGRAM_COPLANAR_FACETS_H

#include "diagram/pass.h"

typedef struct vl_contact {
    int32_t slot, simplex, wall;
    double center[3], measure; // of the face
} vl_contact;

typedef VL_LIST(vl_contact) vl_contacts;
typedef VL_LIST(vl_side) vl_sides;

// Records a piece's face on a wall of its simplex, unless that face has no measure.
vl_status vl_contact_add(vl_context *context, const vl_cell_view *piece, int32_t face, vl_contacts *contacts);

// Appends a side for each contact that another cell meets from beyond the wall. It sorts the contacts.
vl_status vl_contacts_match(const vl_diagram *diagram, vl_contacts *contacts, vl_sides *sides);

#endif
