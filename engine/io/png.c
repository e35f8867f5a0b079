// PNG through libpng. Samples are taken as they are stored, without gamma or colour profiles.
#include "base/file_out.h"
#include "io/images.h"

#include <png.h>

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
    // Deflate packs at most 1032 bytes into one.
    if (width * height <= VL_MAX_PIXELS && png_get_rowbytes(png, info) * height / 1032 > vl_input_left(in)) {
        png_error(png, "the file is too short for the size in its header");
    }
    if (!vl_input_try(in, vl_image_allocate(in->context, width, height, out))) return;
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

// With 8 bits and without alpha where that loses nothing.
static void write_rows(png_structp png, png_infop info, const vl_image *image, png_bytep row) {
    bool deep = false, clear = false;
    for (size_t k = 0; k < 4 * image->width * image->height; k++) {
        deep |= image->samples[k] % 257 != 0;
        clear |= k % 4 == 3 && image->samples[k] != 65535;
    }
    png_set_user_limits(png, VL_MAX_PIXELS, VL_MAX_PIXELS);
    png_set_IHDR(png, info, (png_uint_32)image->width, (png_uint_32)image->height, deep ? 16 : 8,
                 clear ? PNG_COLOR_TYPE_RGBA : PNG_COLOR_TYPE_RGB, PNG_INTERLACE_NONE, PNG_COMPRESSION_TYPE_DEFAULT,
                 PNG_FILTER_TYPE_DEFAULT);
    png_set_compression_level(png, 4);
    png_write_info(png, info);
    for (size_t y = 0; y < image->height; y++) {
        const uint16_t *samples = vl_image_pixel(image, 0, y);
        png_bytep to = row;
        for (size_t k = 0; k < 4 * image->width; k++) {
            if (k % 4 == 3 && !clear) continue;
            *to++ = (png_byte)(samples[k] >> 8);
            if (deep) *to++ = (png_byte)(samples[k] & 255);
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
