// Binary glTF 2.0 (.glb), which is only read. A file has a chunk of JSON, which Jansson parses, and a chunk of binary
// data. The JSON has a scene, which is a forest of nodes. A node has a transform, and may show a mesh, whose parts are
// called primitives. The reader takes the triangles of the scene as it stands before any animation.
#include "io/glb.h"

#include "base/vec3.h"
#include "io/formats.h"

enum { FILE_HEADER_BYTES = 12, CHUNK_HEADER_BYTES = 8, TAG_BYTES = 4 };

// How a primitive joins its vertices. Lower modes make points and lines.
enum { TRIANGLES = 4, TRIANGLE_STRIP = 5, TRIANGLE_FAN = 6 };

// An affine map: the images of the three axes, and then of the origin.
typedef struct transform {
    double columns[4][3];
} transform;

static const transform identity = {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {0, 0, 0}}};

typedef struct waiting_node {
    size_t index;
    transform parent; // from the parent's coordinates to the scene's
} waiting_node;

typedef struct scene_reader {
    vl_glb glb;
    vl_soup *soup;
    vl_input *in;
    const json_t *nodes;
    bool *reached; // by node
    VL_LIST(waiting_node) waiting;
    vl_doubles positions, displacements, indices; // of the primitive being read
} scene_reader;

static size_t read_uint32(const char *bytes) {
    return (size_t)vl_decode_scalar(bytes, (vl_scalar){'u', 4}, VL_LITTLE_ENDIAN);
}

// Finds the binary chunk, and returns the chunk of JSON.
static vl_word read_chunks(vl_glb *glb) {
    vl_input *in = glb->in;
    vl_word json = {in->at, 0};
    glb->binary = json;
    if (vl_input_left(in) < FILE_HEADER_BYTES || memcmp(in->at, "glTF", TAG_BYTES) != 0) {
        vl_input_reject(in, "a binary glTF file starts with 'glTF'");
        return json;
    }
    size_t version = read_uint32(in->at + 4), size = read_uint32(in->at + 8);
    if (version != 2) vl_input_reject(in, "version %zu of glTF cannot be read; export version 2", version);
    if (size > vl_input_left(in)) vl_input_reject(in, "the file is cut short: it should have %zu bytes", size);
    for (size_t at = FILE_HEADER_BYTES; at + CHUNK_HEADER_BYTES <= size && vl_input_ok(in);) {
        const char *tag = in->at + at + 4;
        vl_word chunk = {in->at + at + CHUNK_HEADER_BYTES, read_uint32(in->at + at)};
        at += CHUNK_HEADER_BYTES + chunk.length;
        if (at > size) vl_input_reject(in, "a chunk reaches beyond the end of the file");
        if (memcmp(tag, "JSON", TAG_BYTES) == 0 && json.length == 0) json = chunk;
        if (memcmp(tag, "BIN", TAG_BYTES) == 0 && glb->binary.length == 0) glb->binary = chunk;
    }
    if (json.length == 0) vl_input_reject(in, "the file has no chunk of JSON");
    return json;
}

static bool parse(vl_glb *glb) {
    vl_word json = read_chunks(glb);
    if (!vl_input_ok(glb->in)) return false;
    json_error_t error;
    size_t flags = JSON_DECODE_INT_AS_REAL | JSON_ALLOW_NUL | JSON_DISABLE_EOF_CHECK; // the last, for any padding
    glb->root = json_loadb(json.text, json.length, flags, &error);
    if (glb->root) return true;
    if (!vl_input_got(glb->in, error.text[0] && json_error_code(&error) != json_error_out_of_memory)) return false;
    return vl_input_reject(glb->in, "the JSON is faulty at its byte %d: %s", error.position, error.text);
}

// Refuses a file that cannot be understood without an extension, unless that is only about appearance. The integer
// positions of KHR_mesh_quantization are read as any others.
static void check_extensions(vl_glb *glb) {
    static const char *const harmless[] = {"material", "texture", "lights", "technique", "KHR_mesh_quantization"};
    const json_t *required = json_object_get(glb->root, "extensionsRequired");
    for (size_t k = 0; k < json_array_size(required); k++) {
        const char *name = json_string_value(json_array_get(required, k));
        bool needed = name != NULL;
        for (size_t h = 0; needed && h < sizeof harmless / sizeof *harmless; h++) needed = !strstr(name, harmless[h]);
        if (!needed) continue;
        if (strstr(name, "compression")) {
            vl_input_reject(glb->in, "meshes compressed by %s (%.60s) cannot be read; export them without compression",
                            strstr(name, "draco") ? "Draco" : "an extension", name);
        } else {
            vl_input_reject(glb->in, "the extension %.60s cannot be read; export the model without it", name);
        }
    }
}

// Reads a list of `count` numbers. If the node has no such member, `out` stays as it is.
static void read_numbers(vl_input *in, const json_t *node, const char *key, size_t count, double *out) {
    const json_t *list = json_object_get(node, key);
    for (size_t k = 0; list && k < count; k++) {
        if (json_array_size(list) != count || !json_is_number(json_array_get(list, k)))
            vl_input_reject(in, "the %s of a node should be a list of %zu numbers", key, count);
        out[k] = json_number_value(json_array_get(list, k));
    }
}

// Rotates a vector by the quaternion x, y, z, w. Files round it, so its length is not taken to be 1.
static void rotate(const double *quaternion, double *vector) {
    double squared_length = vl_dot(quaternion, quaternion, 3) + quaternion[3] * quaternion[3], once[3], twice[3];
    vl_cross(quaternion, vector, once);
    vl_cross(quaternion, once, twice);
    for (int k = 0; k < 3 && squared_length > 0; k++)
        vector[k] += 2 * (quaternion[3] * once[k] + twice[k]) / squared_length;
}

// A node has a matrix of 4 by 4, column by column, or else it scales, rotates and translates, in that order.
static transform transform_of(vl_input *in, const json_t *node) {
    transform local = identity;
    if (json_object_get(node, "matrix")) {
        double matrix[16] = {0};
        read_numbers(in, node, "matrix", 16, matrix);
        for (int c = 0; c < 4; c++) memcpy(local.columns[c], matrix + 4 * c, sizeof local.columns[c]);
        return local;
    }
    double scale[3] = {1, 1, 1}, rotation[4] = {0, 0, 0, 1};
    read_numbers(in, node, "scale", 3, scale);
    read_numbers(in, node, "rotation", 4, rotation);
    read_numbers(in, node, "translation", 3, local.columns[3]);
    for (int c = 0; c < 3; c++) {
        local.columns[c][c] = scale[c];
        rotate(rotation, local.columns[c]);
    }
    return local;
}

// A direction is not translated, and a point is.
static void apply(const transform *map, const double *vector, bool is_point, double *out) {
    for (int k = 0; k < 3; k++) {
        out[k] = 0;
        for (int c = 0; c < 3; c++) out[k] += map->columns[c][k] * vector[c];
        if (is_point) out[k] += map->columns[3][k];
    }
}

static transform compose(const transform *outer, const transform *inner) {
    transform both;
    for (int c = 0; c < 4; c++) apply(outer, inner->columns[c], c == 3, both.columns[c]);
    return both;
}

static bool is_mirror(const transform *map) {
    double normal[3];
    vl_cross(map->columns[0], map->columns[1], normal);
    return vl_dot(normal, map->columns[2], 3) < 0;
}

// Each morph target displaces the positions in proportion to its weight.
static void morph(scene_reader *r, const json_t *targets, const json_t *weights) {
    for (size_t k = 0; k < json_array_size(targets) && k < json_array_size(weights); k++) {
        const json_t *accessor = json_object_get(json_array_get(targets, k), "POSITION");
        double weight = json_number_value(json_array_get(weights, k));
        if (!accessor || weight == 0 || !vl_glb_read_accessor(&r->glb, accessor, 3, &r->displacements)) continue;
        if (r->displacements.count != r->positions.count) {
            vl_input_reject(r->in, "a morph target has another number of positions than its mesh");
            return;
        }
        for (size_t at = 0; at < r->positions.count; at++) r->positions.at[at] += weight * r->displacements.at[at];
    }
}

// Adds the triangle at these places in the primitive's order of vertices. Its vertices are the last of the soup.
static void add_triangle(scene_reader *r, bool indexed, const size_t *places, bool reversed) {
    size_t count = r->positions.count / 3, base = vl_soup_count(r->soup) - count;
    for (int c = 0; c < 3; c++) {
        size_t place = places[reversed ? 2 - c : c];
        double vertex = indexed ? r->indices.at[place] : (double)place;
        if (!(vertex >= 0 && vertex < (double)count))
            vl_input_reject(r->in, "vertex %.0f is out of range: its primitive has %zu", vertex, count);
        vl_soup_corner(r->soup, (double)base + vertex, 0);
    }
    vl_soup_element(r->soup, VL_POLYGON);
}

// A mirror turns triangles over, and so does every second step of a strip. Both are undone.
static void add_triangles(scene_reader *r, const json_t *primitive, bool mirrored) {
    const json_t *indices = json_object_get(primitive, "indices");
    size_t mode = vl_glb_size(&r->glb, primitive, "mode", TRIANGLES);
    if (mode > TRIANGLE_FAN) vl_input_reject(r->in, "unknown mode %zu of a primitive", mode);
    if (mode < TRIANGLES || (indices && !vl_glb_read_accessor(&r->glb, indices, 1, &r->indices))) return;
    size_t count = indices ? r->indices.count : r->positions.count / 3;
    if (mode == TRIANGLES && count % 3 != 0)
        vl_input_reject(r->in, "a list of triangles has %zu corners, which is no multiple of 3", count);
    for (size_t k = 0; k + 2 < count && vl_input_ok(r->in); k += mode == TRIANGLES ? 3 : 1) {
        size_t places[3] = {mode == TRIANGLE_FAN ? 0 : k, k + 1, k + 2};
        bool turned = mode == TRIANGLE_STRIP && k % 2 == 1;
        add_triangle(r, indices != NULL, places, turned != mirrored);
    }
}

// `weights` are the node's own for the morph targets, or NULL.
static void add_mesh(scene_reader *r, const json_t *mesh, const json_t *weights, const transform *map) {
    const json_t *primitives = json_object_get(mesh, "primitives");
    for (size_t k = 0; k < json_array_size(primitives) && vl_input_ok(r->in); k++) {
        const json_t *primitive = json_array_get(primitives, k);
        const json_t *accessor = json_object_get(json_object_get(primitive, "attributes"), "POSITION");
        if (!accessor) continue; // glTF does not draw such a primitive
        // A file that does not require Draco has the plain data too.
        if (json_object_get(json_object_get(primitive, "extensions"), "KHR_draco_mesh_compression") &&
            !json_object_get(vl_glb_item(&r->glb, "accessors", accessor), "bufferView")) {
            vl_input_reject(r->in, "meshes compressed by Draco cannot be read; export them without compression");
        }
        if (!vl_glb_read_accessor(&r->glb, accessor, 3, &r->positions)) return;
        morph(r, json_object_get(primitive, "targets"), weights ? weights : json_object_get(mesh, "weights"));
        for (size_t at = 0; at < r->positions.count && vl_input_ok(r->in); at += 3) {
            double point[3];
            apply(map, r->positions.at + at, true, point);
            vl_soup_vertex(r->soup, point);
        }
        if (vl_input_ok(r->in) && !r->soup->vertices_only) add_triangles(r, primitive, is_mirror(map));
        if (vl_input_ok(r->in)) vl_input_try(r->in, vl_check_cancel(r->in->context));
    }
}

static void wait_for_node(scene_reader *r, size_t index, const transform *parent) {
    if (r->reached[index]) vl_input_reject(r->in, "node %zu has two parents, or is its own ancestor", index);
    r->reached[index] = true;
    if (vl_input_ok(r->in)) vl_input_got(r->in, VL_PUSH(r->in->context, r->waiting, (waiting_node){index, *parent}));
}

// The nodes wait on a stack, so the first of the list goes there last.
static void wait_for_nodes(scene_reader *r, const json_t *list, const transform *parent) {
    for (size_t left = json_array_size(list); left > 0; left--) {
        const json_t *index = json_array_get(list, left - 1);
        if (vl_glb_item(&r->glb, "nodes", index)) wait_for_node(r, (size_t)json_number_value(index), parent);
    }
}

// In a file without a scene, the roots are the nodes that are no node's children.
static void wait_for_all_roots(scene_reader *r) {
    size_t count = json_array_size(r->nodes);
    for (size_t k = 0; k < count; k++)
        wait_for_nodes(r, json_object_get(json_array_get(r->nodes, k), "children"), &identity);
    r->waiting.count = 0;
    for (size_t left = count; left > 0; left--) {
        if (r->reached[left - 1]) {
            r->reached[left - 1] = false;
        } else {
            wait_for_node(r, left - 1, &identity);
        }
    }
}

static void add_node(scene_reader *r, waiting_node waiting) {
    const json_t *node = json_array_get(r->nodes, waiting.index), *mesh = json_object_get(node, "mesh");
    transform local = transform_of(r->in, node), global = compose(&waiting.parent, &local);
    wait_for_nodes(r, json_object_get(node, "children"), &global);
    if (!mesh) return;
    if (json_object_get(json_object_get(node, "extensions"), "EXT_mesh_gpu_instancing"))
        vl_input_reject(r->in, "the extension EXT_mesh_gpu_instancing cannot be read; export the model without it");
    // The joints of a skin place its mesh, and glTF ignores the transform of its node.
    bool skinned = json_object_get(node, "skin") != NULL;
    if (skinned) vl_notice(r->in->context, "%s: a skinned mesh is taken as stored, without its pose", r->in->path);
    add_mesh(r, vl_glb_item(&r->glb, "meshes", mesh), json_object_get(node, "weights"), skinned ? &identity : &global);
}

static void add_scene(scene_reader *r) {
    const json_t *root = r->glb.root, *chosen = json_object_get(root, "scene");
    const json_t *scenes = json_object_get(root, "scenes"), *meshes = json_object_get(root, "meshes");
    if (json_array_size(r->nodes) == 0) {
        for (size_t k = 0; k < json_array_size(meshes); k++) add_mesh(r, json_array_get(meshes, k), NULL, &identity);
    } else if (json_array_size(scenes) == 0) {
        wait_for_all_roots(r);
    } else {
        const json_t *scene = chosen ? vl_glb_item(&r->glb, "scenes", chosen) : json_array_get(scenes, 0);
        wait_for_nodes(r, json_object_get(scene, "nodes"), &identity);
    }
    while (r->waiting.count > 0 && vl_input_ok(r->in)) {
        r->waiting.count--;
        add_node(r, r->waiting.at[r->waiting.count]);
    }
}

void vl_read_glb(vl_soup *soup) {
    scene_reader r = {.glb = {.in = soup->in}, .soup = soup, .in = soup->in};
    r.in->mark = NULL; // a vertex is put together from several places in the file
    if (!parse(&r.glb)) return;
    check_extensions(&r.glb);
    r.nodes = json_object_get(r.glb.root, "nodes");
    r.reached = VL_NEW_ZEROED(r.in->context, bool, json_array_size(r.nodes) + 1);
    if (vl_input_ok(r.in) && vl_input_got(r.in, r.reached != NULL)) add_scene(&r);
    vl_free(r.reached);
    vl_free(r.waiting.at);
    vl_free(r.positions.at);
    vl_free(r.displacements.at);
    vl_free(r.indices.at);
    json_decref(r.glb.root);
}
