// Buffered output that replaces a file atomically. It writes a temporary file, the *draft*, beside the destination, and
// renames it once it is complete, so a failure leaves the old file as it was. Every writer in io/ and render/ is built
// on it. The first failure is kept and later writes do nothing, so a writer checks only the result of closing.
#ifndef VL_BASE_FILE_OUT_H
#define VL_BASE_FILE_OUT_H

#include "base/draft.h"

// `rest` is called after this many ticks. A full buffer counts as VL_TICKS_PER_FLUSH, which makes that every 2 MB.
enum { VL_TICKS_PER_REST = 1 << 18, VL_TICKS_PER_FLUSH = 1 << 12 };

typedef struct vl_output {
    vl_context *context;
    const char *path;
    char target[PATH_MAX]; // the file that the draft replaces; empty if there is no draft, as for a pipe or a device
    vl_draft draft;
    int file, error; // the descriptor, and the errno of the first failure or 0
    size_t used, ticks;
    // Unless it is NULL, this is called at intervals, so that a long export can release memory. It must not write here.
    void (*rest)(struct vl_output *out);
    char buffer[1 << 15];
} vl_output;

// Creates missing folders. After a success, vl_output_close must follow.
vl_status vl_output_open(vl_output *out, vl_context *context, const char *path);

// Puts the file in place if `status` and every write were fine, and otherwise leaves the old one.
vl_status vl_output_close(vl_output *out, vl_status status);

// Counts a step of work that writes nothing towards the next call of `rest`.
static inline void vl_output_tick(vl_output *out) {
    if (!out->rest) return;
    out->ticks++;
    if (out->ticks % VL_TICKS_PER_REST == 0) out->rest(out);
}

// Opens a *spool*: a temporary file without a name, for data on its way to `like`. It lies beside that file, or in the
// temporary folder if `like` is a pipe or a device. vl_spool_finish takes the place of closing.
vl_status vl_spool_open(vl_output *spool, const vl_output *like);

// If `status` is VL_OK, maps what was written, or gives NULL for nothing. The caller unmaps it.
vl_status vl_spool_finish(vl_output *spool, vl_status status, char **data, size_t *size);

void vl_put_bytes(vl_output *out, const char *bytes, size_t count);
void vl_put(vl_output *out, const char *text);

// These write `before` first. A number reads back as the same double.
void vl_put_number(vl_output *out, const char *before, double value);
void vl_put_integer(vl_output *out, const char *before, int64_t value);

// These write in little-endian order.
void vl_put_binary(vl_output *out, uint64_t bits, int bytes);
void vl_put_float32(vl_output *out, float value);
void vl_put_float64(vl_output *out, double value);

#endif
