// The output of a power spectrum: a grey image with a pixel for each frequency, or its rings as CSV.
#include "analysis/sets.h"
#include "base/file_in.h"
#include "base/file_out.h"

// The scale is logarithmic, and gives white noise, whose power is 1, middle grey. In 3D this is the plane kz = 0.
vl_status vl_spectrum_render(const vl_spectrum *spectrum, vl_image **out) {
    int reach = vl_spectrum_max_frequency(spectrum);
    size_t side = 2 * (size_t)reach + 1;
    VL_TRY(vl_image_create(vl_spectrum_context(spectrum), side, side, (vl_color){0, 0, 0, 1}, out));
    for (size_t y = 0; y < side; y++) {
        for (size_t x = 0; x < side; x++) {
            double power = vl_spectrum_power(spectrum, (int[]){(int)x - reach, reach - (int)y, 0});
            double grey = vl_min(0.5 * log2(1 + power), 1);
            vl_image_set(*out, x, y, (vl_color){grey, grey, grey, 1});
        }
    }
    return VL_OK;
}

static vl_status save_rings(const vl_spectrum *spectrum, const char *path) {
    size_t count = 0;
    const vl_ring *rings = vl_spectrum_rings(spectrum, &count);
    vl_output out;
    VL_TRY(vl_output_open(&out, vl_spectrum_context(spectrum), path));
    vl_put(&out, "frequency,power,anisotropy");
    for (size_t k = 0; k < count; k++) {
        vl_put_number(&out, "\n", rings[k].frequency);
        vl_put_number(&out, ",", rings[k].power);
        vl_put_number(&out, ",", rings[k].anisotropy);
    }
    vl_put(&out, "\n");
    return vl_output_close(&out, VL_OK);
}

vl_status vl_spectrum_save(const vl_spectrum *spectrum, const char *path) {
    vl_context *context = vl_spectrum_context(spectrum);
    if (vl_word_is(vl_path_extension(path), "csv")) return save_rings(spectrum, path);
    if (!vl_is_picture_path(path)) return vl_refuse(context, "%s: a spectrum saves as .png, .svg, .pdf or .csv", path);
    vl_image *image = NULL;
    VL_TRY(vl_spectrum_render(spectrum, &image));
    vl_status status = vl_image_draw(image, path);
    vl_image_destroy(image);
    return status;
}
