// A software renderer for 3D pictures, by deferred shading. gbuffer.c rasterises polygons and balls into a G-buffer,
// which keeps for each sample only the nearest surface: its depth, its owner and its normal. shading.c then finds the
// lines, the light and the ambient occlusion from those, so nothing depends on how a cell is cut into polygons.
//
// solids.c calls vl_gbuffer_aim, vl_gbuffer_frame, the functions that add shapes, and vl_gbuffer_finish, in that order.
#ifndef VL_RENDER_GBUFFER_H
#define VL_RENDER_GBUFFER_H

#include "geometry/mesh.h"
#include "render/canvas.h"

// Owners that are no site or face: the background, and a dot in the colour of the lines.
enum { VL_NOTHING = -1, VL_INK_OWNER = -2 };

enum { VL_UNIT_NORMAL = 127 }; // the length of a stored normal

#define VL_NO_CREASES (-2.0) // a value of `crease` below every cosine

typedef struct vl_sample {
    float height;     // the depth, but growing toward the camera; its unit is the distance between samples
    int32_t owner;    // a site, or a face where there are no sites
    int8_t normal[3]; // along the camera's axes
    uint8_t line;     // whether a line covers it; set by the shading
} vl_sample;

typedef struct vl_gbuffer {
    vl_drawing drawing;
    double center[3], radius; // of the object's bounding sphere
    double axes[3][3];        // of the camera: right, up, and toward the camera
    double perspective;       // the radius over the camera's distance, so 0 for parallel rays
    int supersampling;        // samples along each side of a pixel
    ptrdiff_t columns, rows;  // of samples
    vl_sample *samples;       // by rows, from the top
    vl_doubles scratch;
    vl_image *image; // the shaded result

    // The caller sets these after aiming: `by_site` before it adds a mesh, and the others before it finishes.
    bool by_site;   // the owners are sites, and not faces
    double spacing; // the typical size of a cell, in the object's units; it scales the lines and the occlusion
    double crease;  // within one owner, a line is drawn where the cosine between two normals is below this
    vl_color plain; // of balls, unless the options give colours; an alpha of 0 selects the palette of cells
} vl_gbuffer;

// Aims the camera at an object within these bounds. Needs vl_gbuffer_finish whatever the result.
vl_status vl_gbuffer_aim(vl_gbuffer *gbuffer, vl_context *context, const vl_picture_options *options, const double *low,
                         const double *high);

// Fits the picture around these points, each clamped to the bounds, or without any around the bounds themselves. Then
// it allocates and clears the samples.
vl_status vl_gbuffer_frame(vl_gbuffer *gbuffer, const double *low, const double *high, const double *points,
                           size_t count);

// Whether the camera may see the plane at `place` along the axis, from the side to which `sign` (1 or -1) points.
bool vl_gbuffer_sees(const vl_gbuffer *gbuffer, int axis, double place, double sign);

// Rasterises the mesh's faces. Returns false when memory has run out.
bool vl_gbuffer_add_mesh(vl_gbuffer *gbuffer, const vl_mesh *mesh);

// Rasterises a ball whose radius is `pixels` at any distance.
void vl_gbuffer_add_ball(vl_gbuffer *gbuffer, const double *center, double pixels, int32_t owner);

// Sets `image` from the samples.
vl_status vl_gbuffer_shade(vl_gbuffer *gbuffer);

// If `status` is VL_OK, shades the samples and draws the result as vl_drawing_run does. It frees all in any case.
vl_status vl_gbuffer_finish(vl_gbuffer *gbuffer, vl_status status, const char *path, vl_image **out);

#endif
