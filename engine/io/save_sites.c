// Saves sites as data that loads back bit for bit.
#include "geometry/sites.h"
#include "io/npy.h"
#include "io/points.h"

#include <float.h>
#include <math.h>

static void write_rows(vl_output *out, const vl_sites *sites, const char *delimiter, bool weighted) {
    const double *value = sites->points;
    for (int32_t site = 0; site < sites->count; site++) {
        for (int k = 0; k < sites->dim; k++) vl_put_number(out, k ? delimiter : "", *value++);
        if (weighted) vl_put_number(out, delimiter, sites->weights[site]);
        vl_put(out, "\n");
    }
}

static void write_csv(vl_output *out, const vl_sites *sites) {
    vl_put(out, sites->dim == 2 ? "x,y" : "x,y,z");
    vl_put(out, sites->weights ? ",weight\n" : "\n");
    write_rows(out, sites, ",", sites->weights != NULL);
}

static void write_text(vl_output *out, const vl_sites *sites) {
    if (sites->count == 0) vl_put(out, sites->dim == 2 ? "x y\n" : "x y z\n"); // or the dimension would be lost
    write_rows(out, sites, " ", false);
}

static void write_npy(vl_output *out, const vl_sites *sites) {
    vl_write_npy(out, sites->points, (size_t)sites->count, sites->dim);
}

static void write_rps(vl_output *out, const vl_sites *sites) {
    for (size_t k = 0; k < 2 * (size_t)sites->count; k++) vl_put_float32(out, (float)sites->points[k]);
}

static vl_status check_rps(const vl_sites *sites, const char *path) {
    if (sites->dim != 2) return vl_refuse(sites->context, "%s: .rps holds only 2D sites", path);
    for (size_t k = 0; k < 2 * (size_t)sites->count; k++) {
        if (fabs(sites->points[k]) > FLT_MAX)
            return vl_refuse(sites->context, "%s: site %zu is beyond the range of .rps", path,
                             k / 2 + sites->context->index_base);
    }
    return VL_OK;
}

static void write_ply(vl_output *out, const vl_sites *sites) {
    vl_put_integer(out, "ply\nformat binary_little_endian 1.0\nelement vertex ", sites->count);
    for (int role = 0; role <= VL_WEIGHT; role++) {
        if (role == VL_WEIGHT ? !sites->weights : role >= sites->dim) continue;
        vl_put(out, "\nproperty double ");
        vl_put(out, vl_role_names[role]);
    }
    vl_put(out, "\nend_header\n");
    const double *value = sites->points;
    for (int32_t site = 0; site < sites->count; site++) {
        for (int k = 0; k < sites->dim; k++) vl_put_float64(out, *value++);
        if (sites->weights) vl_put_float64(out, sites->weights[site]);
    }
}

vl_status vl_sites_save(const vl_sites *sites, const char *path, bool *lost_weights) {
    static const struct {
        const char *extension;
        void (*write)(vl_output *out, const vl_sites *sites);
        bool weighted;
    } formats[] = {{"csv", write_csv, true},   {"ply", write_ply, true},   {"npy", write_npy, false},
                   {"txt", write_text, false}, {"xyz", write_text, false}, {"dat", write_text, false},
                   {"rps", write_rps, false}};
    for (size_t k = 0; k < sizeof formats / sizeof *formats; k++) {
        if (!vl_word_is(vl_path_extension(path), formats[k].extension)) continue;
        if (formats[k].write == write_rps) VL_TRY(check_rps(sites, path));
        vl_output out;
        VL_TRY(vl_output_open(&out, sites->context, path));
        formats[k].write(&out, sites);
        if (lost_weights) *lost_weights = sites->weights && !formats[k].weighted;
        return vl_output_close(&out, VL_OK);
    }
    return vl_refuse(
        sites->context,
        "%s: sites save as .csv, .txt, .xyz, .dat, .rps, .npy or .ply, or as a picture: .png, .svg or .pdf", path);
}

vl_status vl_sites_save_utk(const vl_sites *const *sets, size_t count, const char *path) {
    vl_output out;
    for (size_t k = 0; k < count; k++) {
        if (sets[k]->count == 0 || sets[k]->dim != sets[0]->dim)
            return vl_refuse(sets[k]->context, "%s: set %zu is empty, or has another dimension than the first", path,
                             k + sets[k]->context->index_base);
    }
    if (count == 0) return VL_BAD_INPUT;
    VL_TRY(vl_output_open(&out, sets[0]->context, path));
    for (size_t k = 0; k < count; k++) {
        if (k > 0) vl_put(&out, "#\n");
        write_rows(&out, sets[k], " ", false);
    }
    return vl_output_close(&out, VL_OK);
}

vl_status vl_sites_save_psa(const vl_sites *sites, const char *path) {
    vl_output out;
    VL_TRY(vl_output_open(&out, sites->context, path));
    vl_put_integer(&out, "", sites->count);
    vl_put(&out, "\n");
    write_text(&out, sites);
    return vl_output_close(&out, VL_OK);
}
