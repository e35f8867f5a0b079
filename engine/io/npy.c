// NumPy's .npy arrays, as sites or as the grid of a density. A file has a magic string, a version, a header that is a
// Python dictionary with the type, the order and the shape, and then the values. The reader takes integers and floats
// of either byte order, in C or Fortran order, with up to three dimensions.
#include "io/points.h"

#include <stdio.h>
#include <stdlib.h>

enum {
    MAGIC_BYTES = 6,
    PREFIX_BYTES = 8,     // the magic string and the version, which the header's length follows
    SHORTEST_FILE = 10,   // the prefix, and the length in version 1
    LONGEST_HEADER = 4096 // that is searched; the header of a plain array is far shorter
};

typedef struct npy_array {
    int rank; // 1 to 3
    size_t shape[3];
    double *values; // the last index runs fastest
} npy_array;

bool vl_is_npy(const vl_input *in) {
    return vl_input_left(in) >= SHORTEST_FILE && memcmp(in->at, "\x93NUMPY", MAGIC_BYTES) == 0;
}

// The text after "'key': " in the header's dictionary, or "".
static const char *entry(const char *header, const char *key) {
    const char *found = strstr(header, key);
    const char *colon = found ? strchr(found, ':') : NULL;
    return colon ? colon + 1 + strspn(colon + 1, " ") : "";
}

// A type such as '<f8' is the byte order, the kind and the size in bytes, in quotes. Booleans are read as bytes.
static bool read_type(vl_input *in, const char *text, vl_scalar *type) {
    if (text[0] == '[') return vl_input_reject(in, "the array has named fields; save a plain array of numbers");
    if (strlen(text) < 5) return vl_input_reject(in, "the header names no type");
    *type = (vl_scalar){(char)(text[2] == 'b' ? 'u' : text[2]), text[3] - '0'};
    in->encoding = text[1] == '>' ? VL_BIG_ENDIAN : VL_LITTLE_ENDIAN;
    if (strchr("iuf", type->kind) && strchr(type->kind == 'f' ? "248" : "1248", text[3]) && text[4] == text[0])
        return true;
    return vl_input_reject(in, "the array's type %.6s is not integers or floats of up to 64 bits", text);
}

// A tuple such as (100, 2). Python 2 may end each number with an L.
static bool read_shape(vl_input *in, const char *text, npy_array *array) {
    if (*text != '(') return vl_input_reject(in, "the header has no shape");
    text++;
    for (;;) {
        text += strspn(text, " ,L");
        if (*text == ')') break;
        if (array->rank == 3) return vl_input_reject(in, "the array has more than 3 dimensions");
        char *end = NULL;
        array->shape[array->rank] = strtoull(text, &end, 10);
        array->rank++;
        if (end == text || *text == '-') return vl_input_reject(in, "the header's shape is broken");
        text = end;
    }
    return array->rank > 0 || vl_input_reject(in, "the file holds one number, not an array");
}

// After a success the caller frees the values.
static bool read_array(vl_input *in, npy_array *array) {
    char header[LONGEST_HEADER];
    vl_scalar type = VL_FLOAT64;
    *array = (npy_array){.shape = {1, 1, 1}};
    if (!vl_is_npy(in)) return vl_input_reject(in, "this is not a NumPy .npy file");

    // Version 1 gives the header's length in two bytes, and later versions in four.
    vl_scalar length_type = {'u', in->at[MAGIC_BYTES] == 1 ? 2 : 4};
    in->at += PREFIX_BYTES;
    in->encoding = VL_LITTLE_ENDIAN;
    size_t length = vl_input_count(in, vl_input_value(in, length_type, "the header"), "bytes of header");
    (void)snprintf(header, sizeof header, "%.*s", (int)(length < sizeof header ? length : sizeof header), in->at);
    in->at += length;
    if (!read_type(in, entry(header, "descr"), &type) || !read_shape(in, entry(header, "shape"), array)) return false;

    // The size is checked in doubles, which cannot overflow, before anything is allocated.
    const size_t *shape = array->shape;
    double bytes = (double)shape[0] * (double)shape[1] * (double)shape[2] * type.bytes;
    if (bytes != (double)vl_input_left(in)) {
        return vl_input_reject(in, "the header promises %.0f bytes of data, but there are %zu", bytes,
                               vl_input_left(in));
    }
    size_t count = shape[0] * shape[1] * shape[2];
    bool fortran = entry(header, "fortran_order")[0] == 'T'; // then the first index runs fastest
    array->values = VL_NEW(in->context, double, count);
    if (!array->values) return vl_input_got(in, false);
    for (size_t k = 0; k < count; k++) {
        size_t to =
            fortran ? (k % shape[0] * shape[1] + k / shape[0] % shape[1]) * shape[2] + k / shape[0] / shape[1] : k;
        VL_ASSERT(to < count);
        array->values[to] = vl_input_value(in, type, "a value");
    }
    return true;
}

// Adds `sets` sets of `count` sites, each of which is a row of `width` numbers.
static void add_rows(vl_input *in, vl_points *points, const double *rows, size_t count, size_t width, size_t sets) {
    vl_role roles[VL_MAX_COLUMNS];
    if (width > VL_MAX_COLUMNS) {
        vl_input_reject(in, "the array is %zu by %zu, but each site must be a row; transpose it", count, width);
        return;
    }
    for (size_t k = 0; k < width; k++) roles[k] = VL_UNKNOWN;
    if (!vl_points_choose(points, in, roles, (int)width)) return;
    for (size_t row = 0; row < sets * count; row++) {
        double values[VL_ROLES];
        if (row % count == 0) vl_points_next_set(points, in);
        vl_points_pick(points, rows + row * width, values);
        if (!vl_points_add(points, in, values)) return;
    }
}

// An array of three dimensions holds several sets.
void vl_read_npy_points(vl_input *in, vl_points *points) {
    npy_array array;
    if (!read_array(in, &array)) return;
    size_t sets = array.rank == 3 ? array.shape[0] : 1, set = points->set > 0 ? (size_t)points->set : 0;
    if (array.rank < 2) {
        vl_input_reject(in, "the array has one dimension, but each site must be a row");
    } else if (set > sets || (points->set == 0 && sets != 1)) {
        vl_input_reject(in, "the file holds %zu sets; pass `set` from 1 to %zu, or \"all\"", sets, sets);
    } else {
        size_t count = array.shape[array.rank - 2], width = array.shape[array.rank - 1];
        add_rows(in, points, array.values + (set ? set - 1 : 0) * count * width, count, width, set ? 1 : sets);
        points->sets = (int)sets;
    }
    vl_free(array.values);
}

vl_status vl_density_load_grid(vl_context *context, const char *path, int dim, const double *low, const double *high,
                               vl_density **out) {
    vl_input in;
    npy_array array = {0};
    if (vl_input_open(&in, context, path) && !vl_is_npy(&in)) vl_input_reject(&in, "this is not a .npy file");
    if (!vl_input_ok(&in) || !read_array(&in, &array)) return vl_input_close(&in);
    if (dim && dim != array.rank) {
        vl_input_reject(&in, "the array has %d dimensions but the bounds have %d", array.rank, dim);
    } else {
        vl_input_try(&in, vl_density_grid(context, array.rank, array.shape, array.values, dim ? low : NULL,
                                          dim ? high : NULL, out));
    }
    vl_free(array.values);
    return vl_input_close(&in);
}

// Writes version 1.0, with a row of doubles for each site.
void vl_write_npy(vl_output *out, const vl_sites *sites) {
    enum { HEADER = 128 - SHORTEST_FILE }; // padded with spaces, since the data must start at a multiple of 64 bytes
    char dictionary[HEADER], header[HEADER + 1];
    size_t rows = (size_t)sites->count;
    (void)snprintf(dictionary, sizeof dictionary, "{'descr': '<f8', 'fortran_order': False, 'shape': (%zu, %d), }",
                   rows, sites->dim);
    (void)snprintf(header, sizeof header, "%-*s\n", HEADER - 1, dictionary);
    vl_put_bytes(out, "\x93NUMPY\x01", PREFIX_BYTES); // the string's closing zero is the minor version
    vl_put_binary(out, HEADER, 2);
    vl_put(out, header);
    for (size_t k = 0; k < rows * (size_t)sites->dim; k++) vl_put_float64(out, sites->points[k]);
}
