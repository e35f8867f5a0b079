// PNG, read and written through libpng. Samples are taken as they are stored, without gamma or colour profiles. libpng
// reports an error by a longjmp, so whatever must be freed is acquired before the setjmp, or is stored in `out`.
#include "io/formats.h"

#include <png.h>

enum {
    DEFLATE_MOST_RATIO = 1032, // Deflate packs at most this many bytes into one
    COMPRESSION_LEVEL = 4      // of zlib's 1 to 9; below its default of 6, which trades some size for speed
};

static void fail_reading(png_structp png, png_const_charp message) {
    vl_input *in = png_get_error_ptr(png);
    if (strstr(message, "memory")) vl_input_got(in, false);
    vl_input_reject(in, "broken PNG: %s", message);
    png_longjmp(png, 1);
}

static void fail_writing(png_structp png, png_const_charp message) {
    (void)message;
    png_longjmp(png, 1);
}

// The engine never prints, so warnings are dropped.
static void ignore(png_structp png, png_const_charp message) {
    (void)png;
    (void)message;
}

static void read_bytes(png_structp png, png_bytep to, size_t count) {
    vl_input *in = png_get_io_ptr(png);
    if (count > vl_input_left(in)) png_error(png, "the file is cut short");
    memcpy(to, in->at, count);
    in->at += count;
}

static void read_rows(png_structp png, png_infop info, vl_input *in, vl_image **out) {
    png_set_read_fn(png, in, read_bytes);
    png_set_user_limits(png, VL_MAX_PIXELS, VL_MAX_PIXELS);
    png_read_info(png, info);
    size_t width = png_get_image_width(png, info), height = png_get_image_height(png, info);
    // A short file must not make us allocate a huge image.
    if (width * height <= VL_MAX_PIXELS &&
        png_get_rowbytes(png, info) * height / DEFLATE_MOST_RATIO > vl_input_left(in)) {
        png_error(png, "the file is too short for the size in its header");
    }
    if (!vl_input_try(in, vl_image_allocate(in->context, width, height, out))) return;

    // Whatever the file has becomes 16-bit RGBA, in this machine's byte order.
    png_set_expand_16(png);
    png_set_gray_to_rgb(png);
    png_set_add_alpha(png, 0xFFFF, PNG_FILLER_AFTER);
#if __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
    png_set_swap(png);
#endif
    int passes = png_set_interlace_handling(png);
    png_read_update_info(png, info);
    for (size_t row = 0; row < (size_t)passes * height; row++)
        png_read_row(png, (png_bytep)vl_image_pixel(*out, 0, row % height), NULL);
    png_read_end(png, NULL);
}

void vl_read_png(vl_input *in, vl_image **out) {
    png_structp png = png_create_read_struct(PNG_LIBPNG_VER_STRING, in, fail_reading, ignore);
    png_infop info = png ? png_create_info_struct(png) : NULL;
    if (vl_input_got(in, info != NULL)) {
        if (setjmp(png_jmpbuf(png)) == 0) read_rows(png, info, in, out);
    }
    png_destroy_read_struct(&png, &info, NULL);
}

static void write_bytes(png_structp png, png_bytep bytes, size_t count) {
    vl_put_bytes(png_get_io_ptr(png), (const char *)bytes, count);
}
static void flush_nothing(png_structp png) { (void)png; }

// Writes 8 bits, or no alpha, where that loses nothing. An 8-bit value v is held as 257 v. `row` has 8 bytes a pixel.
static void write_rows(png_structp png, png_infop info, const vl_image *image, png_bytep row) {
    bool sixteen_bits = false, has_alpha = false;
    for (size_t k = 0; k < 4 * image->width * image->height; k++) {
        sixteen_bits |= image->samples[k] % 257 != 0;
        has_alpha |= k % 4 == 3 && image->samples[k] != UINT16_MAX;
    }
    png_set_user_limits(png, VL_MAX_PIXELS, VL_MAX_PIXELS);
    png_set_IHDR(png, info, (png_uint_32)image->width, (png_uint_32)image->height, sixteen_bits ? 16 : 8,
                 has_alpha ? PNG_COLOR_TYPE_RGBA : PNG_COLOR_TYPE_RGB, PNG_INTERLACE_NONE, PNG_COMPRESSION_TYPE_DEFAULT,
                 PNG_FILTER_TYPE_DEFAULT);
    png_set_compression_level(png, COMPRESSION_LEVEL);
    png_write_info(png, info);
    for (size_t y = 0; y < image->height; y++) {
        const uint16_t *samples = vl_image_pixel(image, 0, y);
        size_t used = 0;
        for (size_t k = 0; k < 4 * image->width; k++) {
            if (k % 4 == 3 && !has_alpha) continue;
            row[used] = (png_byte)(samples[k] >> 8);
            if (sixteen_bits) row[used + 1] = (png_byte)(samples[k] & 255);
            used += sixteen_bits ? 2 : 1;
        }
        png_write_row(png, row);
    }
    png_write_end(png, NULL);
}

static bool try_writing(png_structp png, png_infop info, const vl_image *image, png_bytep row) {
    if (setjmp(png_jmpbuf(png))) return false;
    write_rows(png, info, image, row);
    return true;
}

vl_status vl_image_save(const vl_image *image, const char *path) {
    vl_output out;
    if (!vl_word_is(vl_path_extension(path), "png"))
        return vl_refuse(image->context, "%s: an image saves as .png", path);
    VL_TRY(vl_output_open(&out, image->context, path));
    png_structp png = png_create_write_struct(PNG_LIBPNG_VER_STRING, NULL, fail_writing, ignore);
    png_infop info = png ? png_create_info_struct(png) : NULL;
    png_bytep row = VL_NEW(image->context, png_byte, 8 * image->width);
    if (png) png_set_write_fn(png, &out, write_bytes, flush_nothing);
    bool written = info && row && try_writing(png, info, image, row);
    png_destroy_write_struct(&png, &info);
    vl_free(row);
    return vl_output_close(&out, written ? VL_OK : vl_no_memory(image->context));
}
