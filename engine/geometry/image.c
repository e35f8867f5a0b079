// Makes images, and converts their pixels to and from colours whose components run from 0 to 1.
#include "geometry/image.h"

#include "base/vec3.h"

vl_status vl_image_allocate(vl_context *context, size_t width, size_t height, vl_image **out) {
    if (width == 0 || height == 0) return vl_refuse(context, "an image needs at least one pixel");
    if (width > VL_MAX_PIXELS / height) {
        return vl_refuse(context, "%zu by %zu pixels are beyond the limit of %d", width, height, VL_MAX_PIXELS);
    }
    vl_image *image = VL_NEW(context, vl_image, 1);
    if (image) *image = (vl_image){context, width, height, VL_NEW(context, uint16_t, 4 * width * height)};
    if (!image || !image->samples) {
        vl_free(image);
        return vl_no_memory(context);
    }
    *out = image;
    return VL_OK;
}

vl_status vl_image_create(vl_context *context, size_t width, size_t height, vl_color fill, vl_image **out) {
    VL_TRY(vl_image_allocate(context, width, height, out));
    vl_image_set(*out, 0, 0, fill);
    for (size_t k = 4; k < 4 * width * height; k++) (*out)->samples[k] = (*out)->samples[k % 4];
    return VL_OK;
}

void vl_image_destroy(vl_image *image) {
    if (image) vl_free(image->samples);
    vl_free(image);
}

void vl_image_size(const vl_image *image, size_t *width, size_t *height) {
    *width = image->width;
    *height = image->height;
}

vl_color vl_image_get(const vl_image *image, size_t x, size_t y) {
    const uint16_t *pixel = vl_image_pixel(image, x, y);
    return (vl_color){pixel[0] / 65535.0, pixel[1] / 65535.0, pixel[2] / 65535.0, pixel[3] / 65535.0};
}

void vl_image_set(vl_image *image, size_t x, size_t y, vl_color color) {
    double values[4] = {color.red, color.green, color.blue, color.alpha};
    for (int k = 0; k < 4; k++) vl_image_pixel(image, x, y)[k] = (uint16_t)lround(65535 * vl_clamp(values[k], 0, 1));
}
