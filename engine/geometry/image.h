// The definition of vl_image: rows of RGBA pixels with 16 bits a sample. Densities are read from images, pictures are
// drawn into them, and io/formats.h has their file formats.
#ifndef VL_GEOMETRY_IMAGE_H
#define VL_GEOMETRY_IMAGE_H

#include "base/memory.h"

struct vl_image {
    vl_context *context;
    size_t width, height;
    uint16_t *samples; // red, green, blue and alpha of each pixel
};

// Makes an image whose samples the caller fills. It refuses one with no pixels, or with more than VL_MAX_PIXELS.
vl_status vl_image_allocate(vl_context *context, size_t width, size_t height, vl_image **out);

static inline uint16_t *vl_image_pixel(const vl_image *image, size_t x, size_t y) {
    return image->samples + 4 * (y * image->width + x);
}

#endif
