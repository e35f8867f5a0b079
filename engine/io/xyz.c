// Sites from the XYZ format of chemistry. Each frame has a line with the number of atoms, a line of comment, and a line
// "symbol x y z ..." for each atom. In extended XYZ, the comment lists the columns: Properties=species:S:1:pos:R:3.
// Each frame is a set.
#include "io/headings.h"

#include "base/number_text.h"

#include <math.h>

enum {
    HEAVIEST_ELEMENT = 118, // An atomic number may stand in place of the symbol.
    SAMPLED_ATOMS = 100     // that tell the format from a table of points that starts with its count
};

static bool is_number(const vl_input *in, vl_word word, double *value) {
    return vl_parse_number(in->context, word.text, word.length, '.', value);
}

// What follows "Properties=" in a comment, or an empty word.
static vl_word properties_of(vl_word comment) {
    static const char key[] = "properties";
    const char *end = comment.text + comment.length;
    for (const char *at = comment.text; end - at > (ptrdiff_t)strlen(key); at++) {
        if (!vl_word_is((vl_word){at, strlen(key)}, key) || (at > comment.text && !strchr(" \t", at[-1]))) continue;
        const char *start = at + strlen(key);
        start += strspn(start, " ");
        if (*start != '=') continue;
        start += strspn(start, "= \"");
        vl_word list = {start, strcspn(start, " \t\r\n\"")};
        if (memchr(list.text, ':', list.length)) return list;
    }
    return (vl_word){"", 0};
}

static bool has_point(vl_word number) { return memchr(number.text, '.', number.length) != NULL; }

// Whether the fields are those of an atom. Without the extension .xyz, only a symbol and three numbers are.
static bool is_atom(const vl_input *in, const vl_word *fields, int count, bool has_extension) {
    double value = 0;
    if (count < 4 || (count > 4 && !has_extension)) return false;
    for (int k = 1; k < 4; k++) {
        if (!is_number(in, fields[k], &value)) return false;
    }
    if (!is_number(in, fields[0], &value)) return true;
    // In a wider row, such as a point with a colour or an atom with an id and a type, whole numbers may be anything.
    for (int k = 1; k < 4 && count > 4; k++) {
        if (!has_point(fields[k])) return false;
    }
    bool whole = value == floor(value) && !has_point(fields[0]);
    return has_extension && whole && value >= 0 && value <= HEAVIEST_ELEMENT;
}

bool vl_is_xyz(const vl_input *in) {
    vl_word extension = vl_content_extension(in->path), fields[VL_MAX_COLUMNS];
    bool has_extension = vl_word_is(extension, "xyz") || vl_word_is(extension, "extxyz");
    vl_input ahead = *in;
    double atoms = 0;
    if (!is_number(in, vl_input_word(&ahead), &atoms) || vl_read_fields(&ahead, fields) != 0) return false;
    vl_input comment = ahead;
    if (properties_of(vl_input_line(&ahead)).length) return true;
    int comment_width = vl_read_fields(&comment, fields);
    bool comment_is_atom = is_atom(in, fields, comment_width, has_extension);
    bool comment_is_header = vl_headings_naming(fields, comment_width) == VL_NAMED_WHOLLY;
    // A table may have a count too, and then a header or its first row in the place of the comment. If that is a row,
    // one atom fewer follows, so then they are all counted.
    double wanted = comment_is_atom ? atoms : fmin(atoms, SAMPLED_ATOMS);
    int width = 0;
    size_t sampled = 0;
    for (; (double)sampled < wanted && vl_input_peek(&ahead).length; sampled++) {
        width = vl_read_fields(&ahead, fields);
        if (!is_atom(in, fields, width, has_extension)) return false;
    }
    bool is_table = comment_width == width && (comment_is_header || (comment_is_atom && (double)sampled < atoms));
    return sampled > 0 && !is_table;
}

// Returns the text up to the next colon, and moves past that.
static vl_word next_part(vl_word *list) {
    const char *colon = memchr(list->text, ':', list->length);
    vl_word part = {list->text, colon ? (size_t)(colon - list->text) : list->length};
    size_t used = part.length + (colon != NULL);
    *list = (vl_word){list->text + used, list->length - used};
    return part;
}

// Sets the roles from triples of a name, a type and a number of columns. Returns the number of all columns.
static int read_properties(vl_input *in, vl_word list, vl_role *roles) {
    int width = 0;
    bool found = false;
    while (list.length && vl_input_ok(in)) {
        vl_word name = next_part(&list);
        next_part(&list);
        double columns = vl_input_parse(in, next_part(&list), "the number of columns of a property");
        if (!(columns >= 1 && columns <= VL_MAX_COLUMNS - width)) {
            return vl_input_fail(in, "the properties must have from 1 to the limit of %d columns", VL_MAX_COLUMNS);
        }
        bool position = (vl_word_is(name, "pos") || vl_word_is(name, "positions")) && (columns == 2 || columns == 3);
        bool radius = vl_word_is(name, "radius") && columns == 1;
        found |= position;
        for (int k = 0; k < (int)columns; k++)
            roles[width + k] = position ? (vl_role)k : radius ? VL_RADIUS : VL_IGNORED;
        width += (int)columns;
    }
    return found ? width : vl_input_fail(in, "the properties lack pos:R:3");
}

static void read_frame(vl_input *in, vl_points *points) {
    vl_role roles[VL_MAX_COLUMNS] = {VL_IGNORED, VL_X, VL_Y, VL_Z};
    size_t atoms = vl_input_count(in, vl_input_number(in, "the number of atoms of a frame"), "atoms");
    if (vl_input_field(in).length) vl_input_fail(in, "expected the number of atoms of a frame alone on this line");
    vl_input_line(in);
    if (vl_input_ok(in)) in->mark = in->at;
    vl_word properties = properties_of(vl_input_line(in));
    int width = properties.length ? read_properties(in, properties, roles) : 4;
    if (!properties.length && points->width > width) width = points->width;
    bool wanted = vl_points_next_set(points, in);
    if (wanted && !vl_points_choose_again(points, in, roles, width)) return;
    for (size_t atom = 0; atom < atoms && vl_input_ok(in); atom++) {
        double values[VL_ROLES];
        if (!vl_input_peek(in).length) {
            vl_input_fail(in, "the file ends after %zu of the frame's %zu atoms", atom, atoms);
        } else if (!wanted) {
            vl_input_line(in);
        } else if (vl_points_read_line(points, in, width, properties.length > 0, values)) {
            vl_points_add(points, in, values);
        }
    }
}

void vl_read_xyz(vl_input *in, vl_points *points) {
    while (vl_input_peek(in).length) read_frame(in, points);
}
