// Stanford PLY, as a mesh or as points.
#include "io/points.h"
#include "io/soup.h"

enum { MAX_ELEMENTS = 64 };

typedef struct property {
    vl_word name;
    vl_scalar type, count_type; // a list has a count
} property;

typedef struct element {
    vl_word name;
    size_t count;
    int first, width; // its properties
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

static void read_property(ply *p) {
    property *added = &p->properties[p->property_count++];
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
    p->element_count = p->property_count = 0;
    if (!vl_word_is(vl_input_word(in), "ply")) return vl_input_fail(in, "a PLY file starts with 'ply'");
    bool crlf = in->at[0] == '\r' && in->at[1] == '\n';
    for (vl_word word; !vl_word_is(word = vl_input_word(in), "end_header"); vl_input_line(in)) {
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
            p->elements[p->element_count++] = (element){name, count, p->property_count, 0};
        } else if (vl_word_is(word, "property") && p->element_count) {
            read_property(p);
        }
    }
    // Binary data may begin with a line feed.
    if (!crlf && vl_input_left(in) && in->at[0] == '\r') {
        in->at++;
    } else {
        vl_input_line(in);
    }
    in->encoding = encoding;
    return vl_input_ok(in);
}

// As text, an item keeps to one line.
static double read_value(vl_input *in, vl_scalar type, bool first) {
    return in->encoding == VL_TEXT && !first ? vl_input_parse(in, vl_input_field(in), "a value")
                                             : vl_input_value(in, type, "a value");
}

static void add_corner(vl_soup *soup, const element *e, double index) {
    if (index == -1 && vl_word_is(e->name, "tristrips")) {
        vl_soup_element(soup, VL_STRIP);
    } else {
        vl_soup_corner(soup, index, 0);
    }
}

// Reads one item into `values`. With a soup, its list of vertices goes there.
static void read_item(const ply *p, const element *e, double *values, vl_soup *soup) {
    vl_input *in = p->in;
    for (int k = 0; k < e->width; k++) {
        const property *own = &p->properties[e->first + k];
        values[k] = read_value(in, own->count_type.bytes ? own->count_type : own->type, k == 0);
        if (!own->count_type.bytes) continue;
        bool corners = soup && (vl_word_is(own->name, "vertex_indices") || vl_word_is(own->name, "vertex_index"));
        for (size_t left = vl_input_count(in, values[k], "list entries"); left > 0 && vl_input_ok(in); left--) {
            double index = read_value(in, own->type, false);
            if (corners) add_corner(soup, e, index);
        }
    }
    if (in->encoding == VL_TEXT && vl_input_field(in).length)
        vl_input_fail(in, "the line has more values than the header lists");
}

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
        for (int role = 0; role < VL_ROLES; role++)
            values[role] = points->column[role] < 0 ? 0 : row[points->column[role]];
        if (soup) {
            vl_soup_vertex(soup, values);
        } else {
            vl_points_add(points, p->in, values);
        }
    }
}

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
        vl_element kind = vl_word_is(e->name, "face")        ? VL_POLYGON
                          : vl_word_is(e->name, "tristrips") ? VL_STRIP
                          : vl_word_is(e->name, "tetra")     ? VL_TETRAHEDRON
                                                             : VL_NO_ELEMENT;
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
