// Sites from the text dumps of LAMMPS, in the styles "atom" and "custom". A dump is a run of sections that each start
// with "ITEM:". Each snapshot is a set, with its atoms in the file's order.
#include "io/points.h"

#include "base/number_text.h"

#include <math.h>

// The simulation's box, which turns scaled coordinates s into origin + s[0] edges[0] + s[1] edges[1] + s[2] edges[2].
typedef struct box {
    bool known;
    double origin[3], edges[3][3];
} box;

// The names that positions may have, best first: wrapped into the box or unwrapped, and each of those scaled.
static const char *const position_styles[][3] = {
    {"x", "y", "z"}, {"xs", "ys", "zs"}, {"xu", "yu", "zu"}, {"xsu", "ysu", "zsu"}};

bool vl_is_lammps_dump(const vl_input *in) {
    vl_input ahead = *in;
    if (!vl_word_is(vl_input_word(&ahead), "ITEM:")) return false;
    vl_word item = vl_input_field(&ahead);
    return vl_word_is(item, "TIMESTEP") || vl_word_is(item, "UNITS") || vl_word_is(item, "TIME") ||
           vl_word_is(item, "NUMBER");
}

static int find_field(const vl_word *fields, int count, const char *name) {
    for (int k = 0; k < count; k++) {
        if (vl_word_is(fields[k], name)) return k;
    }
    return -1;
}

// Reads the three lines after "ITEM: BOX BOUNDS", whose other words are `flags`.
static void read_box(vl_input *in, const vl_word *flags, int flag_count, box *b) {
    bool general = find_field(flags, flag_count, "abc") >= 0, tilted = find_field(flags, flag_count, "xy") >= 0;
    int width = general ? 4 : tilted ? 3 : 2;
    double lines[3][4] = {{0}};
    for (int axis = 0; axis < 3; axis++) {
        for (int k = 0; k < width; k++) lines[axis][k] = vl_input_number(in, "a bound of the box");
    }
    *b = (box){.known = true};
    if (general) { // Each line has an edge, and a coordinate of the origin.
        for (int axis = 0; axis < 3; axis++) {
            memcpy(b->edges[axis], lines[axis], sizeof b->edges[axis]);
            b->origin[axis] = lines[axis][3];
        }
        return;
    }
    // The file has the bounds of the tilted box, which reach beyond its edges by the tilts.
    double xy = lines[0][2], xz = lines[1][2], yz = lines[2][2];
    double below[3] = {fmin(xy, 0) + fmin(xz, 0), fmin(yz, 0), 0},
           above[3] = {fmax(xy, 0) + fmax(xz, 0), fmax(yz, 0), 0};
    for (int axis = 0; axis < 3; axis++) {
        b->origin[axis] = lines[axis][0] - below[axis];
        b->edges[axis][axis] = lines[axis][1] - above[axis] - b->origin[axis];
    }
    b->edges[1][0] = xy;
    b->edges[2][0] = xz;
    b->edges[2][1] = yz;
}

// Sets the roles from the names of the columns, and returns whether there is an x and a y.
static bool find_roles(const vl_word *names, int width, vl_role *roles) {
    int best = -1, most_axes = 1;
    for (int style = 0; style < (int)(sizeof position_styles / sizeof *position_styles); style++) {
        int axes = 0;
        while (axes < 3 && find_field(names, width, position_styles[style][axes]) >= 0) axes++;
        if (axes <= most_axes) continue;
        best = style;
        most_axes = axes;
    }
    for (int k = 0; k < width; k++) roles[k] = vl_word_is(names[k], "radius") ? VL_RADIUS : VL_IGNORED;
    if (best < 0) return false;
    for (int axis = 0; axis < most_axes; axis++) {
        roles[find_field(names, width, position_styles[best][axis])] = (vl_role)axis;
    }
    return true;
}

// Whether a column of this name holds fractions of the box.
static bool is_scaled_column(vl_word name) {
    bool axis = name.length >= 2 && strchr("xyz", name.text[0]);
    vl_word suffix = {name.text + 1, name.length - 1};
    return axis && (vl_word_is(suffix, "s") || vl_word_is(suffix, "su"));
}

// Scales the coordinates in `values`, each along the axis that the name of its column starts with.
static void unscale(const box *b, const vl_points *points, const vl_word *names, double *values) {
    double fractions[3] = {0};
    int axis_of[3] = {-1, -1, -1};
    for (int role = VL_X; role <= VL_Z; role++) {
        if (points->column[role] < 0 || !is_scaled_column(names[points->column[role]])) continue;
        axis_of[role] = names[points->column[role]].text[0] - 'x';
        fractions[axis_of[role]] = values[role];
    }
    for (int role = VL_X; role <= VL_Z; role++) {
        if (axis_of[role] < 0) continue;
        values[role] = b->origin[axis_of[role]];
        for (int k = 0; k < 3; k++) values[role] += fractions[k] * b->edges[k][axis_of[role]];
    }
}

// The number in a column of the next line, or 0 if there is none.
static double peek_column(const vl_input *in, int column) {
    vl_input ahead = *in;
    vl_word field = vl_input_word(&ahead);
    for (int k = 0; k < column; k++) field = vl_input_field(&ahead);
    double value = 0;
    return vl_parse_number(in->context, field.text, field.length, '.', &value) ? value : 0;
}

static void read_atoms(vl_input *in, vl_points *points, const vl_word *names, int width, size_t atoms, const box *b) {
    vl_role roles[VL_MAX_COLUMNS];
    bool wanted = vl_points_next_set(points, in), scaled = false, sorted = true;
    if (wanted && !find_roles(names, width, roles) && !points->width) {
        vl_input_fail(in, "the dump has no columns x and y, nor xs, xu or xsu; pass `columns`");
        return;
    }
    if (wanted && !vl_points_choose_again(points, in, roles, width)) return;
    for (int role = VL_X; wanted && role <= VL_Z; role++) {
        scaled |= points->column[role] >= 0 && is_scaled_column(names[points->column[role]]);
    }
    if (scaled && !b->known) vl_input_fail(in, "the coordinates are scaled, but the dump has no BOX BOUNDS");
    int id_column = find_field(names, width, "id");
    double last_id = 0;
    for (size_t atom = 0; atom < atoms && vl_input_ok(in); atom++) {
        vl_word first = vl_input_peek(in);
        if (!first.length || vl_word_is(first, "ITEM:")) {
            vl_input_fail(in, "the snapshot ends after %zu of its %zu atoms", atom, atoms);
        } else if (!wanted) {
            vl_input_line(in);
        } else {
            double values[VL_ROLES], id = id_column >= 0 && sorted ? peek_column(in, id_column) : last_id;
            sorted &= id >= last_id;
            last_id = id;
            if (!vl_points_read_line(points, in, width, true, values)) return;
            if (scaled) unscale(b, points, names, values);
            vl_points_add(points, in, values);
        }
    }
    if (sorted) return;
    vl_notice(in->context, "%s: the atoms are not sorted by id, and the sites are numbered in the order of the file",
              in->path);
}

void vl_read_lammps_dump(vl_input *in, vl_points *points) {
    vl_word fields[VL_MAX_COLUMNS];
    box b = {0};
    size_t atoms = 0;
    bool counted = false;
    for (vl_word word = vl_input_word(in); word.length; word = vl_input_word(in)) {
        if (!vl_word_is(word, "ITEM:")) {
            vl_input_fail(in, "expected ITEM:, found '%.*s'", VL_SHOW(word));
            return;
        }
        vl_word item = vl_input_field(in);
        int count = vl_read_fields(in, fields);
        if (vl_word_is(item, "NUMBER") && find_field(fields, count, "ATOMS") >= 0) {
            atoms = vl_input_count(in, vl_input_number(in, "the number of atoms"), "atoms");
            counted = true;
        } else if (vl_word_is(item, "BOX")) {
            read_box(in, fields, count, &b);
        } else if (vl_word_is(item, "ATOMS")) {
            if (!counted) vl_input_fail(in, "the atoms come before ITEM: NUMBER OF ATOMS");
            read_atoms(in, points, fields, count, atoms, &b);
            counted = false;
        } else {
            while (vl_input_peek(in).length && !vl_word_is(vl_input_peek(in), "ITEM:")) vl_input_line(in);
        }
    }
    if (counted) vl_input_fail(in, "the file ends before the atoms of its last snapshot");
    if (points->sets == 0) vl_input_reject(in, "the dump has no ITEM: ATOMS");
}
