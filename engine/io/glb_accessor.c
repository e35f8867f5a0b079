// Reads glTF's accessors. An accessor gives the type and the count of items that lie in a buffer view, which is a range
// of a buffer's bytes and may leave gaps between the items. A sparse accessor then replaces some of the items.
#include "base/inflate.h"
#include "base/vec3.h"
#include "io/glb.h"

// Items in the file's buffer.
typedef struct items {
    const char *first;
    size_t stride, width;
    vl_scalar type;
    bool normalized; // integers stand for fractions of their type's largest value
} items;

static size_t whole_number(vl_glb *glb, const json_t *value, const char *what) {
    double number = json_is_number(value) ? json_number_value(value) : -1;
    if (number >= 0 && number <= UINT32_MAX && number == floor(number)) return (size_t)number;
    return vl_input_reject(glb->in, "a number for '%s' is missing, or is no whole number from 0 on", what);
}

size_t vl_glb_size(vl_glb *glb, const json_t *object, const char *key, size_t fallback) {
    const json_t *value = json_object_get(object, key);
    return value ? whole_number(glb, value, key) : fallback;
}

static size_t required_size(vl_glb *glb, const json_t *object, const char *key) {
    return whole_number(glb, json_object_get(object, key), key);
}

const json_t *vl_glb_item(vl_glb *glb, const char *list, const json_t *index) {
    size_t number = whole_number(glb, index, list);
    const json_t *item = json_array_get(json_object_get(glb->root, list), number);
    if (!json_is_object(item)) vl_input_reject(glb->in, "the file refers to %s[%zu], which it lacks", list, number);
    return vl_input_ok(glb->in) ? item : NULL;
}

static vl_scalar component_type(vl_glb *glb, const json_t *object) {
    static const struct {
        size_t code; // OpenGL's
        vl_scalar type;
    } types[] = {{5120, {'i', 1}}, {5121, {'u', 1}}, {5122, {'i', 2}},
                 {5123, {'u', 2}}, {5125, {'u', 4}}, {5126, {'f', 4}}};
    size_t code = required_size(glb, object, "componentType");
    for (size_t k = 0; k < sizeof types / sizeof *types; k++) {
        if (types[k].code == code) return types[k].type;
    }
    vl_input_reject(glb->in, "unknown componentType %zu", code);
    return VL_FLOAT32;
}

// Finds `count` items through the members "bufferView" and "byteOffset" of `owner`. It sets `first` and `stride`.
static bool locate(vl_glb *glb, const json_t *owner, size_t count, items *found) {
    vl_input *in = glb->in;
    const json_t *view = vl_glb_item(glb, "bufferViews", json_object_get(owner, "bufferView"));
    const json_t *buffer_index = json_object_get(view, "buffer");
    if (json_object_get(vl_glb_item(glb, "buffers", buffer_index), "uri") || json_number_value(buffer_index) != 0)
        return vl_input_reject(in, "the mesh is not in the file's own buffer; export a .glb that holds all its data");
    size_t view_start = vl_glb_size(glb, view, "byteOffset", 0), view_size = required_size(glb, view, "byteLength");
    size_t offset = vl_glb_size(glb, owner, "byteOffset", 0), item_size = found->width * (size_t)found->type.bytes;
    found->stride = vl_glb_size(glb, view, "byteStride", 0);
    if (found->stride == 0) found->stride = item_size;
    if (found->stride < item_size) return vl_input_reject(in, "a byteStride is shorter than its items");
    if (view_start + view_size > glb->binary.length)
        return vl_input_reject(in, "a buffer view reaches beyond the file's buffer");
    double extent = count > 0 ? (double)(count - 1) * (double)found->stride + (double)item_size : 0;
    if ((double)offset + extent > (double)view_size)
        return vl_input_reject(in, "an accessor reaches beyond its buffer view");
    found->first = glb->binary.text + view_start + offset;
    return vl_input_ok(in);
}

static void read_item(const items *from, size_t index, double *out) {
    for (size_t k = 0; k < from->width; k++) {
        const char *bytes = from->first + index * from->stride + k * (size_t)from->type.bytes;
        out[k] = vl_decode_scalar(bytes, from->type, VL_LITTLE_ENDIAN);
        if (!from->normalized || from->type.kind == 'f') continue;
        double largest = ldexp(1, 8 * from->type.bytes - (from->type.kind == 'i')) - 1;
        out[k] = vl_max(out[k] / largest, -1);
    }
}

// The replacements have the type of the accessor's own items.
static void replace_sparse_items(vl_glb *glb, const json_t *sparse, items values, vl_doubles *out) {
    const json_t *owner_of_indices = json_object_get(sparse, "indices");
    size_t count = required_size(glb, sparse, "count"), total = out->count / values.width;
    items indices = {.width = 1, .type = component_type(glb, owner_of_indices)};
    if (indices.type.kind != 'u') vl_input_reject(glb->in, "the indices of a sparse accessor should be unsigned");
    if (count > total) vl_input_reject(glb->in, "a sparse accessor replaces more items than it has");
    if (!locate(glb, owner_of_indices, count, &indices)) return;
    if (!locate(glb, json_object_get(sparse, "values"), count, &values)) return;
    for (size_t k = 0; k < count; k++) {
        double index = 0;
        read_item(&indices, k, &index);
        if (index >= (double)total) {
            vl_input_reject(glb->in, "a sparse accessor replaces item %.0f, but has only %zu", index, total);
            return;
        }
        read_item(&values, k, out->at + (size_t)index * values.width);
    }
}

bool vl_glb_read_accessor(vl_glb *glb, const json_t *index, size_t width, vl_doubles *out) {
    vl_input *in = glb->in;
    const json_t *accessor = vl_glb_item(glb, "accessors", index), *sparse = json_object_get(accessor, "sparse");
    const char *shape = json_string_value(json_object_get(accessor, "type")), *wanted = width == 1 ? "SCALAR" : "VEC3";
    if (!shape || strcmp(shape, wanted) != 0) vl_input_reject(in, "an accessor of the mesh should be a %s", wanted);
    items stored = {.width = width, .type = component_type(glb, accessor)};
    stored.normalized = json_is_true(json_object_get(accessor, "normalized"));
    size_t count = required_size(glb, accessor, "count");
    bool has_view = json_object_get(accessor, "bufferView") != NULL; // otherwise the items start as zeros
    if (has_view) locate(glb, accessor, count, &stored);
    if (count > (size_t)(in->end - in->data)) vl_input_reject(in, "the file is too short for %zu items", count);

    // Any number of nodes may show one mesh, so a small file can stand for a huge scene.
    glb->decoded_bytes += (double)count * (double)width * stored.type.bytes;
    if (glb->decoded_bytes > (double)(VL_MAX_UNPACKED_BYTES + glb->binary.length))
        vl_input_reject(in, "the copies of the file's meshes are beyond the limit of %d GiB", VL_MAX_UNPACKED_GIB);

    out->count = 0;
    if (!vl_input_ok(in) || !vl_input_got(in, VL_RESERVE(in->context, *out, count * width + 1))) return false;
    out->count = count * width;
    memset(out->at, 0, out->count * sizeof *out->at);
    for (size_t k = 0; has_view && k < count; k++) read_item(&stored, k, out->at + k * width);
    if (sparse) replace_sparse_items(glb, sparse, stored, out);
    return vl_input_ok(in);
}
