// JPEG, which is only read, through libjpeg. The image is turned upright by its EXIF orientation, and CMYK is converted
// to RGB without a colour profile. libjpeg's errors come back by a longjmp.
#include "io/formats.h"

#include <setjmp.h>
#include <stdio.h>

#include <jerror.h>
#include <jpeglib.h>

enum {
    EXIF_PREFIX_BYTES = 6, // "Exif" and two zeros, before the TIFF data
    SHORTEST_EXIF = 16,    // the prefix, TIFF's header, and the count of a directory's entries
    ENTRY_BYTES = 12,      // a tag, a type, a count and a value
    ORIENTATION_TAG = 0x112,
    TIFF_LONG = 4, // the type of a 32-bit value

    // Arithmetic coding can pack any image into a few bytes. Such a file is trusted up to this many pixels, which take
    // 128 MiB.
    MOST_TRUSTED_PIXELS = 1 << 24
};

typedef struct decoder {
    struct jpeg_decompress_struct jpeg; // first, so that libjpeg's callbacks can find the rest
    struct jpeg_error_mgr errors;
    jmp_buf escape;
    vl_input *in;
} decoder;

static void fail(j_common_ptr jpeg) {
    decoder *d = (decoder *)jpeg;
    char message[JMSG_LENGTH_MAX];
    jpeg->err->format_message(jpeg, message);
    vl_input_got(d->in, jpeg->err->msg_code != JERR_OUT_OF_MEMORY);
    vl_input_reject(d->in, "broken JPEG: %s", message);
    longjmp(d->escape, 1);
}

// libjpeg only warns of missing or corrupt data, and makes up grey for it. We refuse such a file.
static void warn(j_common_ptr jpeg, int level) {
    int code = jpeg->err->msg_code;
    if (level < 0 &&
        (code == JWRN_JPEG_EOF || code == JWRN_HIT_MARKER || code == JWRN_HUFF_BAD_CODE || code == JWRN_MUST_RESYNC))
        fail(jpeg);
}

// Reads an integer in the byte order that the TIFF data starts with: "MM" for big-endian, and "II" for little-endian.
static size_t tiff_number(const JOCTET *tiff, size_t at, int bytes) {
    size_t value = 0;
    for (int k = 0; k < bytes; k++) value = value << 8 | tiff[at + (size_t)(tiff[0] == 'M' ? k : bytes - 1 - k)];
    return value;
}

// The orientation in the first directory of the EXIF block, from 1 (upright, the default) to 8.
static int orientation_of(const decoder *d) {
    for (jpeg_saved_marker_ptr marker = d->jpeg.marker_list; marker; marker = marker->next) {
        if (marker->data_length < SHORTEST_EXIF || memcmp(marker->data, "Exif\0", EXIF_PREFIX_BYTES) != 0) continue;
        const JOCTET *tiff = marker->data + EXIF_PREFIX_BYTES;
        size_t length = marker->data_length - EXIF_PREFIX_BYTES;
        size_t at = tiff_number(tiff, 4, 4) + 2; // the first entry, which follows their count
        size_t entries = at <= length ? tiff_number(tiff, at - 2, 2) : 0;
        for (size_t k = 0; k < entries && at + ENTRY_BYTES <= length; k++) {
            size_t value = tiff_number(tiff, at + 8, tiff_number(tiff, at + 2, 2) == TIFF_LONG ? 4 : 2);
            if (tiff_number(tiff, at, 2) == ORIENTATION_TAG && value >= 1 && value <= 8) return (int)value;
            at += ENTRY_BYTES;
        }
    }
    return 1;
}

// Puts row `y` of the file where it belongs in the upright image. Orientations above 4 also swap the axes.
static void store_row(const decoder *d, const JSAMPLE *row, size_t y, int orientation, const vl_image *image) {
    size_t width = d->jpeg.output_width, height = d->jpeg.output_height;
    VL_ASSERT(orientation >= 1 && orientation <= 8);
    bool flip_x = orientation == 2 || orientation == 3 || orientation == 7 || orientation == 8;
    bool flip_y = orientation == 3 || orientation == 4 || orientation == 6 || orientation == 7;
    int inversion = d->jpeg.saw_Adobe_marker ? 0 : 255; // Adobe stores CMYK inverted
    for (size_t x = 0; x < width; x++, row += d->jpeg.output_components) {
        size_t u = flip_x ? width - 1 - x : x, v = flip_y ? height - 1 - y : y;
        uint16_t *pixel = orientation > 4 ? vl_image_pixel(image, v, u) : vl_image_pixel(image, u, v);
        for (int k = 0; k < 3; k++) {
            int value =
                d->jpeg.output_components == 4 ? ((row[k] ^ inversion) * (row[3] ^ inversion) + 127) / 255 : row[k];
            pixel[k] = (uint16_t)(257 * value);
        }
        pixel[3] = UINT16_MAX;
    }
}

static void decode(decoder *d, vl_image **out) {
    struct jpeg_decompress_struct *jpeg = &d->jpeg;
    jpeg_create_decompress(jpeg);
    jpeg_mem_src(jpeg, (const unsigned char *)d->in->at, vl_input_left(d->in));
    jpeg_save_markers(jpeg, JPEG_APP0 + 1, 0xFFFF); // APP1 holds EXIF
    jpeg_read_header(jpeg, TRUE);
    jpeg->out_color_space = jpeg->num_components == 4 ? JCS_CMYK : JCS_RGB;
    int orientation = orientation_of(d);
    size_t size[2] = {jpeg->image_width, jpeg->image_height};
    // A short file must not make us allocate a huge image. Huffman codes take at least a bit for each block.
    size_t blocks = 0;
    for (int k = 0; k < jpeg->num_components; k++)
        blocks += (size_t)jpeg->comp_info[k].width_in_blocks * jpeg->comp_info[k].height_in_blocks;
    if (blocks / 8 > vl_input_left(d->in) && !(jpeg->arith_code && size[0] * size[1] <= MOST_TRUSTED_PIXELS)) {
        vl_input_reject(d->in, "broken JPEG: the file is too short for the size in its header");
        return;
    }
    if (!vl_input_try(d->in, vl_image_allocate(d->in->context, size[orientation > 4], size[orientation <= 4], out)))
        return;
    jpeg_start_decompress(jpeg);
    JSAMPARRAY rows = jpeg->mem->alloc_sarray((j_common_ptr)jpeg, JPOOL_IMAGE, 4 * jpeg->output_width, 1);
    for (size_t y = 0; y < size[1]; y++) {
        jpeg_read_scanlines(jpeg, rows, 1);
        store_row(d, rows[0], y, orientation, *out);
    }
}

void vl_read_jpeg(vl_input *in, vl_image **out) {
    decoder d = {.in = in};
    d.jpeg.err = jpeg_std_error(&d.errors);
    d.errors.error_exit = fail;
    d.errors.emit_message = warn;
    if (setjmp(d.escape) == 0) decode(&d, out);
    jpeg_destroy_decompress(&d.jpeg);
}
