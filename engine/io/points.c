// Loads sites.
#include "io/points.h"

#include "geometry/sites.h"
#include "io/npy.h"

#include <stdio.h>

const char *const vl_role_names[VL_ROLES] = {"x", "y", "z", "weight", "radius"};

// In lower case, without punctuation or a unit in brackets.
static void simplify(vl_word heading, char *name, size_t capacity) {
    size_t length = 0;
    for (size_t at = 0; at < heading.length && length + 3 < capacity; at++) {
        char c = heading.text[at];
        if (length > 0 && (c == '(' || c == '[')) break;
        if (c >= 'A' && c <= 'Z') c = (char)(c | 32);
        if ((c >= 'a' && c <= 'z') || (c >= '0' && c <= '9') || c & 128) name[length++] = c;
    }
    name[length] = 0;
}

vl_role vl_role_of(vl_word heading) {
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
        if (roles[k] == VL_UNKNOWN) column[axis++] = k;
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

static size_t site_count(const vl_points *points) {
    return points->coordinates.count / (points->column[VL_Z] < 0 ? 2 : 3);
}

bool vl_points_part(vl_points *points, vl_input *in) {
    return vl_input_got(in, VL_PUSH(in->context, points->set_starts, (int32_t)site_count(points)));
}

static vl_status name_columns(vl_context *context, const char *columns, vl_points *points) {
    for (const char *at = columns; *(at += strspn(at, " ,;\t")); points->width++) {
        vl_word name = {at, strcspn(at, " ,;\t")};
        at += name.length;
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
        if (row > 0 && row % count == 0) vl_points_part(points, in);
        for (int role = 0; role < VL_ROLES; role++) {
            values[role] = points->column[role] < 0 ? 0 : rows[row * width + (size_t)points->column[role]];
        }
        if (!vl_points_add(points, in, values)) return;
    }
}

static void read_npy(vl_input *in, vl_points *points) {
    vl_array array;
    if (!vl_read_npy(in, &array)) return;
    size_t sets = array.rank == 3 ? array.shape[0] : 1, set = points->set > 0 ? (size_t)points->set : 0;
    if (array.rank < 2) {
        vl_input_reject(in, "the array has one dimension, but each site must be a row");
    } else if (set > sets || (points->set == 0 && sets != 1)) {
        vl_input_reject(in, "the file holds %zu sets; pass `set` from 1 to %zu, or \"all\"", sets, sets);
    } else {
        size_t count = array.shape[array.rank - 2], width = array.shape[array.rank - 1];
        add_rows(in, points, array.values + (set ? set - 1 : 0) * count * width, count, width, set ? 1 : sets);
    }
    vl_free(array.values);
}

static void read_rps(vl_input *in, vl_points *points) {
    static const vl_role roles[] = {VL_X, VL_Y};
    in->encoding = VL_LITTLE_ENDIAN;
    for (vl_points_choose(points, in, roles, 2); vl_input_left(in);) {
        double pair[2], values[VL_ROLES] = {0};
        for (int k = 0; k < 2; k++) pair[k] = vl_input_value(in, VL_FLOAT32, "a coordinate");
        for (int k = 0; k < 2; k++) values[k] = pair[points->column[k] == 1];
        vl_points_add(points, in, values);
    }
}

static void read_points(vl_input *in, vl_points *points) {
    vl_word extension = vl_path_extension(in->path);
    bool rps = vl_word_is(extension, "rps");
    if (vl_word_is(extension, "npy") || vl_is_npy(in)) {
        read_npy(in, points);
        return;
    }
    if (!rps) vl_input_decode(in);
    bool ply = vl_word_is(extension, "ply") || vl_word_is(vl_input_peek(in), "ply");
    if ((rps || ply) && points->set > 1)
        vl_input_reject(in, "the file holds one set, so there is no set %d", points->set);
    if (vl_input_ok(in)) (rps ? read_rps : ply ? vl_read_ply_points : vl_read_table)(in, points);
}

static vl_status load(vl_context *context, const char *path, const char *columns, vl_points *points, vl_sites **out) {
    vl_input in;
    memset(points->column, -1, sizeof points->column);
    if (columns) VL_TRY(name_columns(context, columns, points));
    if (vl_input_open(&in, context, path)) read_points(&in, points);
    if (vl_input_ok(&in)) {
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
