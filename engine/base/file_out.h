// Writes a file beside its destination, and moves it there once it is whole. The first failure sticks.
#ifndef VL_BASE_FILE_OUT_H
#define VL_BASE_FILE_OUT_H

#include "base/context.h"

#include <limits.h>

typedef struct vl_output {
    vl_context *context;
    const char *path;
    char target[PATH_MAX], draft[PATH_MAX + 64]; // no draft for a pipe or a device
    int file, error;
    size_t used, ticks;
    void (*rest)(struct vl_output *out); // or NULL; called after every few megabytes, and may change nothing here
    char buffer[1 << 15];
} vl_output;

// Creates missing folders. After a success, vl_output_close must follow.
vl_status vl_output_open(vl_output *out, vl_context *context, const char *path);

// Puts the file in place if `status` and every write were fine, and otherwise leaves the old one.
vl_status vl_output_close(vl_output *out, vl_status status);

// Counts work that writes nothing toward `rest`.
static inline void vl_output_tick(vl_output *out) {
    if (out->rest && ++out->ticks % (1 << 18) == 0) out->rest(out);
}

// A file without a name beside `like`, for data on its way there. vl_spool_finish takes the place of closing.
vl_status vl_spool_open(vl_output *spool, const vl_output *like);

// If `status` is VL_OK, maps what was written, or gives NULL for nothing. The caller unmaps it.
vl_status vl_spool_finish(vl_output *spool, vl_status status, char **data, size_t *size);

void vl_put_bytes(vl_output *out, const char *bytes, size_t count);
void vl_put(vl_output *out, const char *text);

// These write `before` first. A number reads back as the same double.
void vl_put_number(vl_output *out, const char *before, double value);
void vl_put_integer(vl_output *out, const char *before, int64_t value);

// Little-endian.
void vl_put_binary(vl_output *out, uint64_t bits, int bytes);
void vl_put_float32(vl_output *out, float value);
void vl_put_float64(vl_output *out, double value);

#endif
