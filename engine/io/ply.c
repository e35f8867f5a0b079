// Stanford PLY, as a mesh or as sites, in text or binary. The header declares kinds of "element", such as vertices and
// faces, each with a count and a list of properties. The items of each element follow in that order.
#include "io/formats.h"
#include "io/points.h"

enum { MAX_ELEMENTS = 64 }; // kinds of element in a header; a mesh needs only two

typedef struct property {
    vl_word name;
    vl_scalar type, count_type; // the count's type has no bytes unless the property is a list
} property;

typedef struct element {
    vl_word name;
    size_t count;
    int first, width; // the range of its properties
} element;

typedef struct ply {
    vl_input *in;
    element elements[MAX_ELEMENTS];
    property properties[VL_MAX_COLUMNS];
    int element_count, property_count;
} ply;

static vl_scalar type_of(vl_input *in, vl_word word) {
    static const struct {
        const char *name, *alias;
        vl_scalar type;
    } types[] = {{"char", "int8", {'i', 1}},     {"uchar", "uint8", {'u', 1}},  {"short", "int16", {'i', 2}},
                 {"ushort", "uint16", {'u', 2}}, {"int", "int32", {'i', 4}},    {"uint", "uint32", {'u', 4}},
                 {"long", "int64", {'i', 8}},    {"ulong", "uint64", {'u', 8}}, {"float", "float32", {'f', 4}},
                 {"double", "float64", {'f', 8}}};
    for (size_t k = 0; k < sizeof types / sizeof *types; k++) {
        if (vl_word_is(word, types[k].name) || vl_word_is(word, types[k].alias)) return types[k].type;
    }
    vl_input_fail(in, "unknown type '%.*s'", VL_SHOW(word));
    return VL_INT32;
}

static vl_encoding read_format(vl_input *in) {
    vl_word word = vl_input_field(in);
    if (vl_word_is(word, "binary_little_endian")) return VL_LITTLE_ENDIAN;
    if (vl_word_is(word, "binary_big_endian")) return VL_BIG_ENDIAN;
    if (!vl_word_is(word, "ascii")) vl_input_fail(in, "unknown format '%.*s'", VL_SHOW(word));
    return VL_TEXT;
}

// Reads "TYPE NAME" or "list COUNT_TYPE TYPE NAME", for the latest element.
static void read_property(ply *p) {
    VL_ASSERT(p->element_count > 0 && p->property_count < VL_MAX_COLUMNS);
    property *added = &p->properties[p->property_count];
    p->property_count++;
    vl_word word = vl_input_field(p->in);
    bool list = vl_word_is(word, "list");
    added->count_type = list ? type_of(p->in, vl_input_field(p->in)) : (vl_scalar){0, 0};
    added->type = type_of(p->in, list ? vl_input_field(p->in) : word);
    added->name = vl_input_field(p->in);
    p->elements[p->element_count - 1].width++;
}

static bool read_header(ply *p, vl_input *in) {
    vl_encoding encoding = VL_TEXT;
    p->in = in;
    p->element_count = 0;
    p->property_count = 0;
    if (!vl_word_is(vl_input_word(in), "ply")) return vl_input_fail(in, "a PLY file starts with 'ply'");
    bool lone_returns = in->at[0] == '\r' && in->at[1] != '\n';
    for (vl_word word = vl_input_word(in); !vl_word_is(word, "end_header"); word = vl_input_word(in)) {
        if (!word.length) return vl_input_fail(in, "the file ends before 'end_header'");
        if (p->element_count == MAX_ELEMENTS || p->property_count == VL_MAX_COLUMNS) {
            return vl_input_fail(in, "the header is beyond the limit of %d elements or %d properties", MAX_ELEMENTS,
                                 VL_MAX_COLUMNS);
        }
        if (vl_word_is(word, "format")) {
            encoding = read_format(in);
        } else if (vl_word_is(word, "element")) {
            vl_word name = vl_input_field(in);
            size_t count = vl_input_count(in, vl_input_number(in, "a count"), "elements");
            p->elements[p->element_count] = (element){name, count, p->property_count, 0};
            p->element_count++;
        } else if (vl_word_is(word, "property") && p->element_count) {
            read_property(p);
        }
        vl_input_line(in);
    }
    // Where lines end with a lone carriage return, a line feed after it is already binary data.
    if (lone_returns && vl_input_left(in) && in->at[0] == '\r') {
        in->at++;
    } else {
        vl_input_line(in);
    }
    in->encoding = encoding;
    return vl_input_ok(in);
}

// As text, an item keeps to one line, so only its first value may start a new one.
static double read_value(vl_input *in, vl_scalar type, bool first) {
    return in->encoding == VL_TEXT && !first ? vl_input_parse(in, vl_input_field(in), "a value")
                                             : vl_input_value(in, type, "a value");
}

// In a list of triangle strips, -1 ends a strip.
static void add_corner(vl_soup *soup, const element *e, double index) {
    if (index == -1 && vl_word_is(e->name, "tristrips")) {
        vl_soup_element(soup, VL_STRIP);
    } else {
        vl_soup_corner(soup, index, 0);
    }
}

// Reads one item, with a value for each property; that of a list is its length. With a soup, the item's list of
// vertices goes there.
static void read_item(const ply *p, const element *e, double *values, vl_soup *soup) {
    vl_input *in = p->in;
    for (int k = 0; k < e->width; k++) {
        const property *column = &p->properties[e->first + k];
        values[k] = read_value(in, column->count_type.bytes ? column->count_type : column->type, k == 0);
        if (!column->count_type.bytes) continue;
        bool corners = soup && (vl_word_is(column->name, "vertex_indices") || vl_word_is(column->name, "vertex_index"));
        for (size_t left = vl_input_count(in, values[k], "list entries"); left > 0 && vl_input_ok(in); left--) {
            double index = read_value(in, column->type, false);
            if (corners) add_corner(soup, e, index);
        }
    }
    if (in->encoding == VL_TEXT && vl_input_field(in).length)
        vl_input_fail(in, "the line has more values than the header lists");
}

// Finds the properties that are named as the roles up to `last`.
static bool choose_columns(const ply *p, const element *e, vl_points *points, vl_role last) {
    vl_role roles[VL_MAX_COLUMNS];
    for (int k = 0; k < e->width; k++) {
        roles[k] = VL_IGNORED;
        for (vl_role role = VL_X; role <= last; role++) {
            if (vl_word_is(p->properties[e->first + k].name, vl_role_names[role])) roles[k] = role;
        }
    }
    return vl_points_choose(points, p->in, roles, e->width);
}

// The vertices go to the soup if there is one, and else to the points.
static void read_vertices(const ply *p, const element *e, vl_points *points, vl_soup *soup) {
    double row[VL_MAX_COLUMNS], values[VL_ROLES];
    if (!choose_columns(p, e, points, soup ? VL_Z : VL_RADIUS)) return;
    for (size_t k = 0; k < e->count && vl_input_ok(p->in); k++) {
        read_item(p, e, row, NULL);
        vl_points_pick(points, row, values);
        if (soup) {
            vl_soup_vertex(soup, values);
        } else {
            vl_points_add(points, p->in, values);
        }
    }
}

static vl_element kind_of(const element *e) {
    if (vl_word_is(e->name, "face")) return VL_POLYGON;
    if (vl_word_is(e->name, "tristrips")) return VL_STRIP;
    return vl_word_is(e->name, "tetra") ? VL_TETRAHEDRON : VL_NO_ELEMENT;
}

// With a soup this reads a mesh, and `points` serves only to find the columns. Without one it reads sites.
static void read_ply(vl_input *in, vl_points *points, vl_soup *soup) {
    ply p;
    double row[VL_MAX_COLUMNS];
    bool found = false;
    if (!read_header(&p, in)) return;
    for (const element *e = p.elements; e < p.elements + p.element_count; e++) {
        if (vl_word_is(e->name, "vertex") && !found) {
            read_vertices(&p, e, points, soup);
            found = true;
            continue;
        }
        vl_element kind = kind_of(e);
        for (size_t k = 0; k < e->count && e->width && vl_input_ok(in); k++) {
            read_item(&p, e, row, kind == VL_NO_ELEMENT ? NULL : soup);
            if (soup) vl_soup_element(soup, kind);
        }
    }
    if (!found) vl_input_reject(in, "the file has no vertex element");
    if (vl_input_word(in).length) vl_input_fail(in, "there is more data than the header counts");
}

void vl_read_ply_points(vl_input *in, vl_points *points) { read_ply(in, points, NULL); }

void vl_read_ply(vl_soup *soup) {
    vl_points points = {.column = {-1, -1, -1, -1, -1}};
    read_ply(soup->in, &points, soup);
    soup->planar = points.column[VL_Z] < 0;
}

// Writes the faces by rising size, each with its site.
static void write_text_faces(vl_output *out, const vl_mesh *mesh) {
    int32_t size = 3;
    while (size < INT32_MAX) {
        int32_t next_size = INT32_MAX;
        for (size_t face = 0; face < mesh->faces.count; face++) {
            const vl_mesh_polygon *polygon = &mesh->faces.at[face];
            if (polygon->size > size && polygon->size < next_size) next_size = polygon->size;
            if (polygon->size != size) continue;
            vl_put_integer(out, "", size);
            vl_put_corners(out, mesh, face, 0);
            vl_put_integer(out, " ", polygon->site + 1);
            vl_put(out, "\n");
        }
        size = next_size;
    }
}

static void write_binary_mesh(vl_output *out, const vl_mesh *mesh, int size_bytes) {
    for (size_t vertex = 0; vertex < vl_mesh_vertex_count(mesh); vertex++) {
        for (int k = 0; k < 3; k++) vl_put_float64(out, vl_written_coordinate(mesh, vertex, k));
    }
    for (size_t face = 0; face < mesh->faces.count; face++) {
        const vl_mesh_polygon *polygon = &mesh->faces.at[face];
        vl_put_binary(out, (uint64_t)polygon->size, size_bytes);
        for (int32_t c = 0; c < polygon->size; c++) vl_put_binary(out, (uint64_t)vl_mesh_corners(mesh, face)[c], 4);
        if (mesh->cells.count) vl_put_binary(out, (uint64_t)polygon->site + 1, 4);
    }
}

// meshio reads a property of faces only from text, and only where faces of one size stand together. So a mesh of cells
// is written that way, unless it has many or is mapped from files (save_cells.c). All other meshes are binary.
vl_status vl_write_ply(vl_output *out, const vl_mesh *mesh) {
    bool text = mesh->cells.count > 0 && mesh->cells.count <= VL_FEW_CELLS && !out->rest;
    bool large_faces = false;
    for (size_t face = 0; face < mesh->faces.count; face++) {
        large_faces |= mesh->faces.at[face].size > UINT8_MAX;
        vl_output_tick(out);
    }
    vl_put(out, text ? "ply\nformat ascii 1.0" : "ply\nformat binary_little_endian 1.0");
    vl_put_integer(out, "\nelement vertex ", (int64_t)vl_mesh_vertex_count(mesh));
    vl_put_integer(out, "\nproperty double x\nproperty double y\nproperty double z\nelement face ",
                   (int64_t)mesh->faces.count);
    vl_put(out, large_faces ? "\nproperty list int" : "\nproperty list uchar");
    vl_put(out, mesh->cells.count ? " int vertex_indices\nproperty int site\nend_header\n"
                                  : " int vertex_indices\nend_header\n");
    if (text) {
        vl_put_vertex_lines(out, mesh, "");
        write_text_faces(out, mesh);
    } else {
        write_binary_mesh(out, mesh, large_faces ? 4 : 1);
    }
    return VL_OK;
}

void vl_write_ply_points(vl_output *out, const vl_sites *sites) {
    vl_put_integer(out, "ply\nformat binary_little_endian 1.0\nelement vertex ", sites->count);
    vl_put(out, "\nproperty double x\nproperty double y");
    if (sites->dim == 3) vl_put(out, "\nproperty double z");
    if (sites->weights) vl_put(out, "\nproperty double weight");
    vl_put(out, "\nend_header\n");
    for (ptrdiff_t site = 0; site < sites->count; site++) {
        for (int k = 0; k < sites->dim; k++) vl_put_float64(out, sites->points[site * sites->dim + k]);
        if (sites->weights) vl_put_float64(out, sites->weights[site]);
    }
}
