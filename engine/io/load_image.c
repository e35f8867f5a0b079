// vl_image_load: picks the reader of an image by the first bytes of the file.
#include "io/formats.h"

vl_status vl_image_load(vl_context *context, const char *path, vl_image **out) {
    vl_input in;
    vl_image *image = NULL;
    if (!vl_input_open(&in, context, path)) return vl_input_close(&in);
    if (strncmp(in.at, "\x89PNG", 4) == 0) {
        vl_read_png(&in, &image);
    } else if (strncmp(in.at, "\xFF\xD8", 2) == 0) {
        vl_read_jpeg(&in, &image);
    } else {
        vl_input_reject(&in, "this is neither a PNG nor a JPEG image");
    }
    if (vl_input_ok(&in)) {
        *out = image;
    } else {
        vl_image_destroy(image);
    }
    return vl_input_close(&in);
}
