// Pictures in 3D, for the entry points in cairo_2d.c and dots.c, which have checked the options. Each draws into the
// file at `path`, or if that is NULL into a new image.
#ifndef VL_RENDER_SOLIDS_H
#define VL_RENDER_SOLIDS_H

#include "render/canvas.h"

vl_status vl_draw_solid_cells(vl_diagram *diagram, const vl_picture_options *options, const char *path, vl_image **out);
vl_status vl_draw_solid_mesh(const vl_mesh *mesh, const vl_picture_options *options, const char *path, vl_image **out);
vl_status vl_draw_balls(const vl_sites *sites, const vl_picture_options *options, const char *path, vl_image **out);

#endif
