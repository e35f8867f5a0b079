// A depth-buffered picture in the making. Each sample keeps only what is nearest: whose it is, and its normal. Light,
// shadow and lines are found from those at the end, so nothing depends on how a cell is cut into polygons.
#ifndef VL_RENDER_GBUFFER_H
#define VL_RENDER_GBUFFER_H

#include "geometry/mesh.h"
#include "render/canvas.h"

enum { VL_NOTHING = -1, VL_INK_OWNER = -2 };

typedef struct vl_sample {
    float height;  // toward the camera, in samples
    int32_t owner; // a site; or a face where there are none
    int8_t normal[3];
    uint8_t line;
} vl_sample;

typedef struct vl_gbuffer {
    vl_drawing drawing;
    double center[3], radius; // of the object
    double axes[3][3];        // right, up, and toward the camera
    double nearness;          // the radius over the camera's distance
    int fineness;             // samples along a pixel
    ptrdiff_t columns, rows;
    vl_sample *samples;
    vl_doubles scratch;
    vl_image *image;

    // Set by the caller before developing.
    double spacing; // of cells, in the object's units
    double crease;  // the cosine of the bend within a cell that gets a line
    bool by_site;   // owners are sites
    vl_color plain; // of balls without colours; no alpha for cells
} vl_gbuffer;

// Aims the camera at an object within these bounds. Needs vl_gbuffer_finish whatever the result.
vl_status vl_gbuffer_aim(vl_gbuffer *gbuffer, vl_context *context, const vl_picture_options *options, const double *low,
                         const double *high);

// Frames these points, each brought within the bounds, or without any the bounds themselves; and clears the film.
vl_status vl_gbuffer_frame(vl_gbuffer *gbuffer, const double *low, const double *high, const double *points,
                           size_t count);

// Whether the side of the bounds at that end of the axis faces the camera.
bool vl_gbuffer_sees(const vl_gbuffer *gbuffer, int axis, double place, double sign);

bool vl_gbuffer_add_mesh(vl_gbuffer *gbuffer, const vl_mesh *mesh); // false when memory has run out
void vl_gbuffer_add_ball(vl_gbuffer *gbuffer, const double *center, double pixels, int32_t owner);

// Sets `image` from the samples.
vl_status vl_gbuffer_shade(vl_gbuffer *gbuffer);

// If `status` is VL_OK, develops the film and draws it as vl_drawing_run does.
vl_status vl_gbuffer_finish(vl_gbuffer *gbuffer, vl_status status, const char *path, vl_image **out);

#endif
