// The pixels of a 2D box's cells, for a picture in which they are too small to have edges. Each cell adds its colour to
// the pixels that it meets, in proportion to the area that it covers. That needs no rounded vertices, and no mesh.
#ifndef VL_RENDER_FINE_CELLS_H
#define VL_RENDER_FINE_CELLS_H

#include "render/canvas.h"

// Gives a new surface of the size of the page, which must have been laid out.
vl_status vl_paint_fine_cells(vl_diagram *diagram, const vl_drawing *page, cairo_surface_t **out);

#endif
