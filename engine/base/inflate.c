// Runs zlib's inflate on the context's memory. Whatever does not fit the caller's buffer is counted and dropped, so a
// file that is beyond the limit is refused without the memory that it asks for.
#include "base/inflate.h"

#define ZLIB_CONST
#include <limits.h>
#include <zlib.h>

enum {
    ZLIB_WRAPPER = MAX_WBITS, // zlib's codes for what surrounds the DEFLATE data
    GZIP_WRAPPER = MAX_WBITS + 16,
    STEP_BYTES = 1 << 20, // unpacked between two checks for an interruption
    DROPPED_BYTES = 1 << 15,
    // Ordinary data shrinks by less than this factor. A file that claims more is measured before it gets memory.
    PLAUSIBLE_RATIO = 16
};

typedef struct inflation {
    vl_context *context;
    int wrapper;
    const char *packed;
    size_t packed_size;
    char *out;
    size_t capacity;
    size_t size; // unpacked so far, including what was dropped
} inflation;

static voidpf allocate(voidpf context, uInt count, uInt size) { return vl_allocate(context, count, size, false); }

static void release(voidpf context, voidpf block) {
    (void)context;
    vl_free(block);
}

static size_t smaller(size_t a, size_t b) { return a < b ? a : b; }

vl_status vl_check_unpacked_size(vl_context *context, double bytes) {
    if (bytes <= (double)VL_MAX_UNPACKED_BYTES) return VL_OK;
    return vl_refuse(context, "the file unpacks to more than the limit of %d GiB; store it without compression",
                     VL_MAX_UNPACKED_GIB);
}

bool vl_is_gzip(const char *data, size_t size) { return size >= 3 && memcmp(data, "\x1F\x8B\x08", 3) == 0; }

// Unpacks the stream that starts at `next_in`, and leaves `next_in` behind it.
static vl_status inflate_stream(inflation *job, z_stream *stream) {
    Bytef dropped[DROPPED_BYTES];
    const Bytef *end = (const Bytef *)job->packed + job->packed_size;
    for (int result = Z_OK; result != Z_STREAM_END;) {
        bool fits = job->size < job->capacity;
        size_t room = fits ? smaller(job->capacity - job->size, STEP_BYTES) : sizeof dropped;
        stream->next_out = fits ? (Bytef *)job->out + job->size : dropped;
        stream->avail_out = (uInt)room;
        stream->avail_in = (uInt)smaller((size_t)(end - stream->next_in), UINT_MAX);
        result = inflate(stream, Z_NO_FLUSH);
        stream->next_out = NULL;
        job->size += room - stream->avail_out;
        if (result == Z_MEM_ERROR) return vl_no_memory(job->context);
        if (result == Z_BUF_ERROR) return vl_refuse(job->context, "the compressed data is cut short");
        if (result != Z_OK && result != Z_STREAM_END) {
            return vl_refuse(job->context, "the compressed data is damaged: %s",
                             stream->msg ? stream->msg : "it needs a dictionary");
        }
        VL_TRY(vl_check_unpacked_size(job->context, (double)job->size));
        VL_TRY(vl_check_cancel(job->context));
    }
    return VL_OK;
}

// Unpacks one stream after another. Zero bytes may pad them, as on a tape.
static vl_status inflate_all(inflation *job) {
    const Bytef *end = (const Bytef *)job->packed + job->packed_size;
    z_stream stream = {
        .next_in = (const Bytef *)job->packed, .zalloc = allocate, .zfree = release, .opaque = job->context};
    VL_TRY_MEMORY(job->context, inflateInit2(&stream, job->wrapper) == Z_OK);
    job->size = 0;
    vl_status status = VL_OK;
    do {
        status = inflate_stream(job, &stream);
        while (stream.next_in < end && *stream.next_in == 0) stream.next_in++;
        (void)inflateReset(&stream);
    } while (status == VL_OK && stream.next_in < end);
    (void)inflateEnd(&stream);
    return status;
}

// A gzip file ends with the size of its last member, which is usually its only one.
static size_t guess_size(const char *packed, size_t packed_size) {
    size_t stated = 0;
    for (size_t k = 1; k <= 4 && k <= packed_size; k++) stated = stated << 8 | (unsigned char)packed[packed_size - k];
    return stated <= smaller(PLAUSIBLE_RATIO * packed_size, VL_MAX_UNPACKED_BYTES) ? stated : 0;
}

vl_status vl_gunzip(vl_context *context, const char *packed, size_t packed_size, vl_chars *out) {
    inflation job = {.context = context, .wrapper = GZIP_WRAPPER, .packed = packed, .packed_size = packed_size};
    job.size = guess_size(packed, packed_size);
    do { // a second time if the guess was too small
        VL_TRY_MEMORY(context, VL_RESERVE(context, *out, job.size + 1));
        job.out = out->at;
        job.capacity = job.size;
        VL_TRY(inflate_all(&job));
    } while (job.size > job.capacity);
    out->count = job.size;
    return VL_OK;
}

vl_status vl_inflate_block(vl_context *context, const char *packed, size_t packed_size, char *out, size_t size) {
    inflation job = {.context = context, .wrapper = ZLIB_WRAPPER, .packed = packed, .packed_size = packed_size};
    job.out = out;
    job.capacity = size;
    VL_TRY(inflate_all(&job));
    if (job.size == size) return VL_OK;
    return vl_refuse(context, "a compressed block unpacks to %zu bytes, but its header says %zu", job.size, size);
}
