// What the two parts of the reader of binary glTF share. glb.c walks the scene, and glb_accessor.c reads the arrays of
// numbers that glTF calls accessors. Failures are recorded in the input, and then the functions return 0 or NULL.
#ifndef VL_IO_GLB_H
#define VL_IO_GLB_H

#include "base/file_in.h"

#include <jansson.h>

typedef struct vl_glb {
    vl_input *in;
    json_t *root;
    vl_word binary;       // the file's own buffer, which may be empty
    double decoded_bytes; // of all accessors so far, each as often as it was used
} vl_glb;

// A member that must be a whole number from 0 on. If it is missing, the result is `fallback`.
size_t vl_glb_size(vl_glb *glb, const json_t *object, const char *key, size_t fallback);

// The object that `index` refers to in one of the root's lists, such as "meshes".
const json_t *vl_glb_item(vl_glb *glb, const char *list, const json_t *index);

// Replaces the content of `out` by the numbers of an accessor, whose items must have `width` numbers: 1 or 3.
bool vl_glb_read_accessor(vl_glb *glb, const json_t *index, size_t width, vl_doubles *out);

#endif
