#include "io/npy.h"

#include <stdio.h>
#include <stdlib.h>

bool vl_is_npy(const vl_input *in) { return vl_input_left(in) >= 10 && memcmp(in->at, "\x93NUMPY", 6) == 0; }

// The text after "'key': " in the header's dictionary, or "".
static const char *entry(const char *header, const char *key) {
    const char *at = strstr(header, key);
    if (!at || !(at = strchr(at, ':'))) return "";
    return at + 1 + strspn(at + 1, " ");
}

static bool read_type(vl_input *in, const char *text, vl_scalar *type) {
    if (text[0] == '[') return vl_input_reject(in, "the array has named fields; save a plain array of numbers");
    if (strlen(text) < 5) return vl_input_reject(in, "the header names no type");
    *type = (vl_scalar){(char)(text[2] == 'b' ? 'u' : text[2]), text[3] - '0'};
    in->encoding = text[1] == '>' ? VL_BIG_ENDIAN : VL_LITTLE_ENDIAN;
    if (strchr("iuf", type->kind) && strchr(type->kind == 'f' ? "248" : "1248", text[3]) && text[4] == text[0])
        return true;
    return vl_input_reject(in, "the array's type %.6s is not integers or floats of up to 64 bits", text);
}

static bool read_shape(vl_input *in, const char *text, vl_array *array) {
    if (*text++ != '(') return vl_input_reject(in, "the header has no shape");
    for (char *end = NULL; *(text += strspn(text, " ,L")) != ')'; text = end) {
        if (array->rank == 3) return vl_input_reject(in, "the array has more than 3 dimensions");
        array->shape[array->rank++] = strtoull(text, &end, 10);
        if (end == text || *text == '-') return vl_input_reject(in, "the header's shape is broken");
    }
    return array->rank > 0 || vl_input_reject(in, "the file holds one number, not an array");
}

bool vl_read_npy(vl_input *in, vl_array *array) {
    char header[4096];
    vl_scalar type = VL_FLOAT64;
    *array = (vl_array){.shape = {1, 1, 1}};
    if (!vl_is_npy(in)) return vl_input_reject(in, "this is not a NumPy .npy file");
    vl_scalar length_type = {'u', in->at[6] == 1 ? 2 : 4};
    in->at += 8;
    in->encoding = VL_LITTLE_ENDIAN;
    size_t length = vl_input_count(in, vl_input_value(in, length_type, "the header"), "bytes of header");
    (void)snprintf(header, sizeof header, "%.*s", (int)(length < sizeof header ? length : sizeof header), in->at);
    in->at += length;
    if (!read_type(in, entry(header, "descr"), &type) || !read_shape(in, entry(header, "shape"), array)) return false;
    const size_t *shape = array->shape;
    double bytes = (double)shape[0] * (double)shape[1] * (double)shape[2] * type.bytes;
    if (bytes != (double)vl_input_left(in)) {
        return vl_input_reject(in, "the header promises %.0f bytes of data, but there are %zu", bytes,
                               vl_input_left(in));
    }
    size_t count = shape[0] * shape[1] * shape[2];
    bool fortran = entry(header, "fortran_order")[0] == 'T';
    array->values = VL_NEW(in->context, double, count);
    if (!array->values) return vl_input_got(in, false);
    for (size_t k = 0; k < count; k++) {
        size_t to =
            fortran ? (k % shape[0] * shape[1] + k / shape[0] % shape[1]) * shape[2] + k / shape[0] / shape[1] : k;
        array->values[to] = vl_input_value(in, type, "a value");
    }
    return true;
}

void vl_write_npy(vl_output *out, const double *values, size_t rows, int columns) {
    enum { HEADER = 118 }; // puts the data at byte 128
    char dictionary[HEADER], header[HEADER + 1];
    (void)snprintf(dictionary, sizeof dictionary, "{'descr': '<f8', 'fortran_order': False, 'shape': (%zu, %d), }",
                   rows, columns);
    (void)snprintf(header, sizeof header, "%-*s\n", HEADER - 1, dictionary);
    vl_put_bytes(out, "\x93NUMPY\x01", 8);
    vl_put_binary(out, HEADER, 2);
    vl_put(out, header);
    for (size_t k = 0; k < rows * (size_t)columns; k++) vl_put_float64(out, values[k]);
}
