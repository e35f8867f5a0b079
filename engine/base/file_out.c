// A pipe or a device is written directly. Anything else goes through a draft, which is synced before it is renamed.
#include "base/file_out.h"

#include "base/number_text.h"
#include "vorolab_private.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

// Copies a file's path, and creates the missing folders on the way to it. After a failure, the cause is in errno.
static bool copy_and_make_folders(const char *path, char copy[PATH_MAX]) {
    int length = snprintf(copy, PATH_MAX, "%s", path);
    if (length == 0 || length >= PATH_MAX) {
        errno = length ? ENAMETOOLONG : ENOENT;
        return false;
    }
    for (char *slash = strchr(copy + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = 0;
        bool there = access(copy, F_OK) == 0 || mkdir(copy, 0777) == 0 || errno == EEXIST;
        *slash = '/';
        if (!there) return false;
    }
    return true;
}

// Sets `target` and `draft`, and returns the open file, or -1 with the cause in errno.
static int open_draft(vl_output *out) {
    struct stat old;
    bool exists = stat(out->path, &old) == 0;
    if (exists && !S_ISREG(old.st_mode)) return open(out->path, O_WRONLY | O_CLOEXEC);
    // Through a symbolic link, it is the file behind it that gets replaced.
    if (exists && (access(out->path, W_OK) != 0 || !realpath(out->path, out->target))) return -1;
    if (!exists && !copy_and_make_folders(out->path, out->target)) return -1;
    int file = vl_draft_open(&out->draft, out->context, out->target);
    if (file >= 0 && exists) (void)fchmod(file, old.st_mode & 0777);
    return file;
}

static vl_status report(const vl_output *out) {
    return vl_fail(out->context, VL_IO_ERROR, "cannot write %s: %s", out->path, strerror(out->error));
}

vl_status vl_output_open(vl_output *out, vl_context *context, const char *path) {
    out->context = context;
    out->path = path;
    out->target[0] = 0;
    out->used = out->ticks = 0;
    out->rest = NULL;
    if (context->on_file) context->on_file(path, true);
    out->file = open_draft(out);
    out->error = out->file < 0 ? errno : 0;
    return out->file < 0 ? report(out) : VL_OK;
}

static void flush(vl_output *out) {
    if (out->context->cancelled && !out->error) out->error = EINTR;
    for (size_t done = 0; done < out->used && !out->error;) {
        ssize_t wrote = write(out->file, out->buffer + done, out->used - done);
        if (wrote < 0 && errno != EINTR) out->error = errno;
        if (wrote > 0) done += (size_t)wrote;
    }
    out->used = 0;
    if (!out->rest) return;
    out->ticks += VL_TICKS_PER_FLUSH;
    if (out->ticks >= VL_TICKS_PER_REST) {
        out->ticks = 0;
        out->rest(out);
    }
}

vl_status vl_spool_open(vl_output *spool, const vl_output *like) {
    const char *folder = getenv("TMPDIR");
    char temporary[PATH_MAX];
    *spool = (vl_output){.context = like->context, .path = like->path};
    (void)snprintf(temporary, sizeof temporary, "%s/", folder && folder[0] ? folder : "/tmp");
    spool->file = vl_scratch_file_open(like->target[0] ? like->target : temporary);
    spool->error = spool->file < 0 ? errno : 0;
    return spool->error ? report(spool) : VL_OK;
}

vl_status vl_spool_finish(vl_output *spool, vl_status status, char **data, size_t *size) {
    flush(spool);
    off_t end = status == VL_OK && !spool->error ? lseek(spool->file, 0, SEEK_CUR) : 0;
    char *map = end > 0 ? mmap(NULL, (size_t)end, PROT_READ, MAP_SHARED, spool->file, 0) : NULL;
    *data = map == MAP_FAILED ? NULL : map;
    *size = *data ? (size_t)end : 0;
    return vl_output_close(spool, map == MAP_FAILED ? vl_no_memory(spool->context) : status);
}

vl_status vl_output_close(vl_output *out, vl_status status) {
    flush(out);
    bool drafted = out->target[0] != 0;
    if (drafted && status == VL_OK && !out->error && fsync(out->file) != 0 && errno != EINVAL) out->error = errno;
    if (drafted) {
        bool complete = status == VL_OK && !out->error;
        int error = vl_draft_close(&out->draft, out->context, out->file, complete ? out->target : NULL);
        if (!out->error) out->error = error;
    } else if (close(out->file) != 0 && !out->error) {
        out->error = errno;
    }
    if (status == VL_OK && !out->error) return VL_OK;
    if (out->error == EINTR) return vl_fail(out->context, VL_CANCELLED, "interrupted");
    return out->error ? report(out) : status;
}

void vl_put_bytes(vl_output *out, const char *bytes, size_t count) {
    while (count > 0) {
        if (out->used == sizeof out->buffer) flush(out);
        size_t capacity = sizeof out->buffer - out->used, part = count < capacity ? count : capacity;
        memcpy(out->buffer + out->used, bytes, part);
        out->used += part;
        bytes += part;
        count -= part;
    }
}

void vl_put(vl_output *out, const char *text) { vl_put_bytes(out, text, strlen(text)); }

// Writes `before`, and returns a place in the buffer for VL_NUMBER_CAPACITY bytes.
static char *reserve_after(vl_output *out, const char *before) {
    vl_put(out, before);
    if (out->used + VL_NUMBER_CAPACITY > sizeof out->buffer) flush(out);
    return out->buffer + out->used;
}

void vl_put_number(vl_output *out, const char *before, double value) {
    size_t length = vl_format_number(out->context, value, reserve_after(out, before));
    out->used += length;
}

void vl_put_integer(vl_output *out, const char *before, int64_t value) {
    size_t length = vl_format_integer(value, reserve_after(out, before));
    out->used += length;
}

void vl_put_binary(vl_output *out, uint64_t bits, int bytes) {
    char *to = reserve_after(out, "");
    for (int k = 0; k < bytes; k++) to[k] = (char)(bits >> 8 * k & 255);
    out->used += (size_t)bytes;
}

void vl_put_float32(vl_output *out, float value) {
    uint32_t bits = 0;
    memcpy(&bits, &value, sizeof bits);
    vl_put_binary(out, bits, 4);
}

void vl_put_float64(vl_output *out, double value) {
    uint64_t bits = 0;
    memcpy(&bits, &value, sizeof bits);
    vl_put_binary(out, bits, 8);
}

vl_status vl_make_folders(vl_context *context, const char *path) {
    char copy[PATH_MAX];
    if (copy_and_make_folders(path, copy)) return VL_OK;
    return vl_fail(context, VL_IO_ERROR, "cannot write %s: %s", path, strerror(errno));
}

vl_status vl_save_bytes(vl_context *context, const char *path, const char *bytes, size_t count) {
    vl_output out;
    VL_TRY(vl_output_open(&out, context, path));
    vl_put_bytes(&out, bytes, count);
    return vl_output_close(&out, VL_OK);
}
