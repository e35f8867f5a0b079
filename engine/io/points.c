// Loads and saves sites: picks the format, and works out which of a file's columns hold the coordinates and weights.
// Where the columns are ambiguous, it refuses the file and says what to pass, and does not guess.
#include "io/points.h"

#include <stdio.h>

const char *const vl_role_names[VL_ROLES] = {"x", "y", "z", "weight", "radius"};

// Copies a heading in lower case, without punctuation or a unit in brackets.
static void simplify(vl_word heading, char *name, size_t capacity) {
    size_t length = 0;
    for (size_t at = 0; at < heading.length && length + 3 < capacity; at++) {
        char c = heading.text[at];
        if (length > 0 && (c == '(' || c == '[')) break;
        if (c >= 'A' && c <= 'Z') c = (char)(c - 'A' + 'a');
        bool kept = (c >= 'a' && c <= 'z') || (c >= '0' && c <= '9') || c & 128;
        if (!kept) continue;
        name[length] = c;
        length++;
    }
    name[length] = 0;
}

vl_role vl_role_of(vl_word heading) {
    // By role, each between spaces. The last list, of ignored columns, starts with the empty heading.
    static const char *const spellings[] = {
        " x lon long lng longitude easting posx xpos positionx xposition xcoord coordx xcoordinate pointx points0 ",
        " y lat latitude northing posy ypos positiony yposition ycoord coordy ycoordinate pointy points1 ",
        " z posz zpos positionz zposition zcoord coordz zcoordinate pointz points2 ",
        " weight weights w ",
        " radius radii r rad ",
        "  id index idx site name label unnamed0 "};
    char name[40], padded[44];
    simplify(heading, name, sizeof name);
    (void)snprintf(padded, sizeof padded, " %s ", name);
    for (int role = 0; role <= VL_IGNORED; role++) {
        if (strstr(spellings[role], padded)) return (vl_role)role;
    }
    return VL_UNKNOWN;
}

// Gives a role its column, unless it has one already.
static bool assign(vl_points *points, vl_input *in, vl_role role, int column) {
    if (points->column[role] >= 0) {
        return vl_input_fail(in,
                             "columns %d and %d could both be %s; pass `columns` to say which, with _ for the other",
                             points->column[role] + 1, column + 1, vl_role_names[role]);
    }
    points->column[role] = column;
    return true;
}

bool vl_points_choose(vl_points *points, vl_input *in, const vl_role *roles, int width) {
    if (points->width) {
        return points->width <= width ||
               vl_input_fail(in, "`columns` names %d columns, but there are %d", points->width, width);
    }
    int unknown = 0;
    for (int k = 0; k < width; k++) {
        unknown += roles[k] == VL_UNKNOWN;
        if (roles[k] < VL_ROLES && !assign(points, in, roles[k], k)) return false;
    }
    int *column = points->column;
    if (column[VL_WEIGHT] >= 0 && column[VL_RADIUS] >= 0) {
        return vl_input_fail(in, "there is both a weight and a radius; pass `columns` with _ for one of them");
    }
    if (column[VL_X] >= 0 && column[VL_Y] >= 0) return true;
    if (column[VL_X] >= 0 || column[VL_Y] >= 0 || column[VL_Z] >= 0 || unknown < 2 || unknown > 3) {
        return vl_input_fail(in, "cannot tell which of the %d columns are coordinates; pass `columns`, such as \"%s\"",
                             width,
                             width == 4   ? "id x y z\" or \"x y z weight"
                             : width == 5 ? "id x y z radius"
                                          : "x y _");
    }
    for (int k = 0, axis = 0; k < width; k++) {
        if (roles[k] != VL_UNKNOWN) continue;
        column[axis] = k;
        axis++;
    }
    return true;
}

bool vl_points_add(vl_points *points, vl_input *in, const double *values) {
    for (int role = 0; role < VL_ROLES; role++) {
        if (points->column[role] < 0) continue;
        double value = values[role];
        const char *fault = role == VL_WEIGHT ? vl_weight_fault(value) : vl_coordinate_fault(value);
        if (role == VL_RADIUS && value < 0) fault = "negative";
        if (fault) return vl_input_fail(in, "%s is %s (%g)", vl_role_names[role], fault, value);
        vl_doubles *list = role <= VL_Z ? &points->coordinates : &points->weights;
        if (!vl_input_got(in, VL_PUSH(in->context, *list, role == VL_RADIUS ? value * value : value))) return false;
    }
    return vl_input_ok(in);
}

void vl_points_pick(const vl_points *points, const double *row, double *values) {
    for (int role = 0; role < VL_ROLES; role++) values[role] = points->column[role] < 0 ? 0 : row[points->column[role]];
}

static size_t site_count(const vl_points *points) {
    return points->coordinates.count / (points->column[VL_Z] < 0 ? 2 : 3);
}

bool vl_points_begin_set(vl_points *points, vl_input *in) {
    return vl_input_got(in, VL_PUSH(in->context, points->set_starts, (int32_t)site_count(points)));
}

// Sets the columns from the caller's list of names, such as "id x y radius".
static vl_status name_columns(vl_context *context, const char *columns, vl_points *points) {
    static const char separators[] = " ,;\t";
    for (const char *at = columns + strspn(columns, separators); *at; points->width++) {
        vl_word name = {at, strcspn(at, separators)};
        at += name.length;
        at += strspn(at, separators);
        if (vl_word_is(name, "id") || vl_word_is(name, "_")) continue;
        int role = 0;
        while (role < VL_ROLES && !vl_word_is(name, vl_role_names[role])) role++;
        if (role == VL_ROLES) {
            return vl_refuse(context, "unknown column '%.*s'; the names are x y z weight radius id _", VL_SHOW(name));
        }
        if (points->column[role] >= 0) return vl_refuse(context, "`columns` names %s twice", vl_role_names[role]);
        points->column[role] = points->width;
    }
    if (points->column[VL_X] < 0 || points->column[VL_Y] < 0) return vl_refuse(context, "`columns` must name x and y");
    if (points->column[VL_WEIGHT] >= 0 && points->column[VL_RADIUS] >= 0) {
        return vl_refuse(context, "`columns` names both a weight and a radius");
    }
    return VL_OK;
}

// The extension tells the format, or for NumPy and PLY the first bytes. Any other file is taken for a table of text.
static void read_points(vl_input *in, vl_points *points) {
    vl_word extension = vl_path_extension(in->path);
    if (vl_word_is(extension, "npy") || vl_is_npy(in)) {
        vl_read_npy_points(in, points);
        return;
    }
    bool rps = vl_word_is(extension, "rps");
    if (!rps) vl_input_decode(in);
    bool ply = vl_word_is(extension, "ply") || vl_word_is(vl_input_peek(in), "ply");
    if ((rps || ply) && points->set > 1)
        vl_input_reject(in, "the file holds one set, so there is no set %d", points->set);
    if (!vl_input_ok(in)) return;
    if (rps) {
        vl_read_rps(in, points);
    } else if (ply) {
        vl_read_ply_points(in, points);
    } else {
        vl_read_table(in, points);
    }
}

static vl_status load(vl_context *context, const char *path, const char *columns, vl_points *points, vl_sites **out) {
    vl_input in;
    for (int role = 0; role < VL_ROLES; role++) points->column[role] = -1;
    if (columns) VL_TRY(name_columns(context, columns, points));
    if (vl_input_open(&in, context, path)) read_points(&in, points);
    if (vl_input_ok(&in)) {
        VL_ASSERT(points->weights.count == 0 || points->weights.count == site_count(points));
        vl_input_try(&in, vl_sites_create(context, points->column[VL_Z] < 0 ? 2 : 3, site_count(points),
                                          points->coordinates.at, points->weights.at, out));
    }
    vl_free(points->coordinates.at);
    vl_free(points->weights.at);
    return vl_input_close(&in);
}

vl_status vl_sites_load(vl_context *context, const char *path, const char *columns, int set, vl_sites **out) {
    if (set < 0) return vl_refuse(context, "sets count from 1");
    return load(context, path, columns, &(vl_points){.set = set}, out);
}

vl_status vl_sites_load_sets(vl_context *context, const char *path, const char *columns, vl_sites **out, size_t *ends,
                             size_t capacity, size_t *count) {
    vl_points points = {.set = VL_ALL_SETS};
    vl_status status = load(context, path, columns, &points, out);
    *count = points.set_starts.count + 1;
    for (size_t k = 0; status == VL_OK && k < *count && k < capacity; k++)
        ends[k] = k < points.set_starts.count ? (size_t)points.set_starts.at[k] : site_count(&points);
    vl_free(points.set_starts.at);
    return status;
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
