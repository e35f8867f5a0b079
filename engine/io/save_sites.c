// Saves sites: picks the format by the extension, and writes the formats that are rows of text. Their numbers read back
// exactly.
#include "io/points.h"

static void write_rows(vl_output *out, const vl_sites *sites, const char *delimiter, bool weighted) {
    for (ptrdiff_t site = 0; site < sites->count; site++) {
        const double *point = sites->points + site * sites->dim;
        for (int k = 0; k < sites->dim; k++) vl_put_number(out, k ? delimiter : "", point[k]);
        if (weighted) vl_put_number(out, delimiter, sites->weights[site]);
        vl_put(out, "\n");
    }
}

void vl_write_csv(vl_output *out, const vl_sites *sites) {
    vl_put(out, sites->dim == 2 ? "x,y" : "x,y,z");
    vl_put(out, sites->weights ? ",weight\n" : "\n");
    write_rows(out, sites, ",", sites->weights != NULL);
}

// Plain columns have no header, unless there are no rows to show the dimension.
void vl_write_columns(vl_output *out, const vl_sites *sites) {
    if (sites->count == 0) vl_put(out, sites->dim == 2 ? "x y\n" : "x y z\n");
    write_rows(out, sites, " ", false);
}

vl_status vl_sites_save_utk(const vl_sites *const *sets, size_t count, const char *path) {
    vl_output out;
    for (size_t k = 0; k < count; k++) {
        if (sets[k]->count == 0 || sets[k]->dim != sets[0]->dim)
            return vl_refuse(sets[k]->context, "%s: set %zu is empty, or has another dimension than the first", path,
                             k + sets[k]->context->index_base);
    }
    if (count == 0) return VL_BAD_INPUT; // there is no context for a message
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
    vl_write_columns(&out, sites);
    return vl_output_close(&out, VL_OK);
}

vl_status vl_sites_save(const vl_sites *sites, const char *path, bool *lost_weights) {
    static const struct {
        const char *extension;
        vl_sites_writer *write;
        bool holds_weights;
    } formats[] = {{"csv", vl_write_csv, true},      {"ply", vl_write_ply_points, true},
                   {"npy", vl_write_npy, false},     {"txt", vl_write_columns, false},
                   {"xyz", vl_write_columns, false}, {"dat", vl_write_columns, false},
                   {"rps", vl_write_rps, false}};
    for (size_t k = 0; k < sizeof formats / sizeof *formats; k++) {
        if (!vl_word_is(vl_path_extension(path), formats[k].extension)) continue;
        if (formats[k].write == vl_write_rps) VL_TRY(vl_check_rps(sites, path));
        vl_output out;
        VL_TRY(vl_output_open(&out, sites->context, path));
        formats[k].write(&out, sites);
        if (lost_weights) *lost_weights = sites->weights && !formats[k].holds_weights;
        return vl_output_close(&out, VL_OK);
    }
    return vl_refuse(
        sites->context,
        "%s: sites save as .csv, .txt, .xyz, .dat, .rps, .npy or .ply, or as a picture: .png, .svg or .pdf", path);
}
