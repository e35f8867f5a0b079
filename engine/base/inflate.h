// Unpacks DEFLATE data with zlib: whole gzip files for vl_input_open, and the blocks of VTK's XML formats.
#ifndef VL_BASE_INFLATE_H
#define VL_BASE_INFLATE_H

#include "base/memory.h"

// The most that one compressed file may unpack to. DEFLATE shrinks data up to a thousandfold, so without a limit a
// small file could take all memory.
enum { VL_MAX_UNPACKED_GIB = 1 };
#define VL_MAX_UNPACKED_BYTES ((size_t)VL_MAX_UNPACKED_GIB << 30)

// Refuses a count of unpacked bytes that is beyond the limit.
vl_status vl_check_unpacked_size(vl_context *context, double bytes);

// Whether the data starts as a gzip file does.
bool vl_is_gzip(const char *data, size_t size);

// Unpacks all members of a gzip file into the empty list `out`, with room for one more byte. The caller frees the list,
// also after a failure.
vl_status vl_gunzip(vl_context *context, const char *packed, size_t packed_size, vl_chars *out);

// Unpacks one zlib stream, which must give exactly `size` bytes.
vl_status vl_inflate_block(vl_context *context, const char *packed, size_t packed_size, char *out, size_t size);

#endif
