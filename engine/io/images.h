// The readers of image files.
#ifndef VL_IO_IMAGES_H
#define VL_IO_IMAGES_H

#include "base/file_in.h"
#include "geometry/image.h"

// Each may leave an image in `out` even when it fails.
void vl_read_png(vl_input *in, vl_image **out);
void vl_read_jpeg(vl_input *in, vl_image **out);

#endif
