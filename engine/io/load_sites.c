// vl_sites_load: picks the reader of a file of sites by its extension and its first bytes, and gives it the columns
// that the caller named.
#include "io/formats.h"
#include "io/geometry_points.h"
#include "io/points.h"

// Sets the columns from the caller's list of names, such as "id x y radius".
static vl_status name_columns(vl_context *context, const char *columns, vl_points *points) {
    static const char separators[] = " ,;\t";
    for (const char *at = columns + strspn(columns, separators); *at; points->width++) {
        vl_word name = {at, strcspn(at, separators)};
        at += name.length;
        at += strspn(at, separators);
        if (vl_word_is(name, "id") || vl_word_is(name, "_")) continue;
        bool is_point = vl_word_is(name, "point");
        int role = VL_X;
        while (!is_point && role < VL_ROLES && !vl_word_is(name, vl_role_names[role])) role++;
        if (role == VL_ROLES) {
            return vl_refuse(context, "unknown column '%.*s'; the names are x y z weight radius id _ point",
                             VL_SHOW(name));
        }
        if (points->column[role] >= 0) return vl_refuse(context, "`columns` names %s twice", vl_role_names[role]);
        points->column[role] = points->width;
        points->in_one_field |= is_point;
    }
    if (points->width > VL_MAX_COLUMNS) {
        return vl_refuse(context, "`columns` is beyond the limit of %d columns", VL_MAX_COLUMNS);
    }
    if (points->in_one_field) {
        if (points->column[VL_Y] >= 0 || points->column[VL_Z] >= 0) {
            return vl_refuse(context, "`columns` names both a point and its coordinates");
        }
        points->column[VL_Y] = points->column[VL_X];
    }
    if (points->column[VL_X] < 0 || points->column[VL_Y] < 0) return vl_refuse(context, "`columns` must name x and y");
    if (points->column[VL_WEIGHT] >= 0 && points->column[VL_RADIUS] >= 0) {
        return vl_refuse(context, "`columns` names both a weight and a radius");
    }
    return VL_OK;
}

typedef bool vertex_reader(vl_input *in, vl_doubles *coordinates, int *dim);

// Reads a format that has nothing but coordinates. The caller's `columns` may still swap or skip some.
static void read_vertices(vl_input *in, vl_points *points, vertex_reader *read) {
    static const vl_role roles[] = {VL_X, VL_Y, VL_Z};
    vl_doubles coordinates = {0};
    int dim = 0;
    bool ok = read(in, &coordinates, &dim);
    if (ok && points->width > dim) {
        ok = vl_input_reject(in, "`columns` names %d columns, but the points have %d coordinates", points->width, dim);
    }
    ok = ok && vl_points_choose(points, in, roles, dim);
    for (size_t at = 0; ok && at < coordinates.count; at += (size_t)dim) {
        double values[VL_ROLES];
        vl_points_pick(points, coordinates.at + at, values);
        ok = vl_points_add(points, in, values);
    }
    vl_free(coordinates.at);
}

static bool contains(const vl_input *in, const char *text) { return strstr(in->at, text) != NULL; }

static bool is_geojson(const vl_input *in) {
    char first = in->at[strspn(in->at, " \t\r\n\x1E")]; // 0x1E starts each record of a GeoJSON text sequence.
    if (first != '{' && first != '[') return false;
    return contains(in, "\"type\"") && (contains(in, "\"coordinates\"") || contains(in, "\"features\""));
}

// Whether the text is WKT alone, and not a table whose first column is WKT.
static bool is_wkt(const vl_input *in) {
    static const char *const starts[] = {
        "POINT", "MULTIPOINT", "GEOMETRYCOLLECTION", "SRID=", "POLYGON", "MULTIPOLYGON", "LINESTRING"};
    vl_input ahead = *in;
    ahead.at += strspn(ahead.at, " \t\r\n");
    vl_word line = vl_word_trim(vl_input_line(&ahead));
    bool starts_so = false;
    for (size_t k = 0; k < sizeof starts / sizeof *starts; k++) {
        starts_so |= line.length > strlen(starts[k]) && vl_word_is((vl_word){line.text, strlen(starts[k])}, starts[k]);
    }
    const char *open = starts_so ? memchr(line.text, '(', line.length) : NULL;
    if (!open || !strchr("(+-.0123456789Pp", open[1 + strspn(open + 1, " \t\r\n")])) return false;
    int depth = 0;
    for (const char *at = open; at < line.text + line.length; at++) {
        if (depth == 0 && at > open) return false;
        depth += (*at == '(') - (*at == ')');
    }
    return true;
}

static void read_text(vl_input *in, vl_points *points) {
    vl_word extension = vl_content_extension(in->path);
    if (vl_word_is(extension, "ply") || vl_word_is(vl_input_peek(in), "ply")) {
        vl_read_ply_points(in, points);
    } else if (memchr(in->at, 0, vl_input_left(in))) {
        vl_input_reject(in, "this is not text, nor has it the extension of a binary format such as .npy, .ply or .gz");
    } else if (vl_word_is(extension, "geojson") || is_geojson(in)) {
        read_vertices(in, points, vl_read_geojson_points);
    } else if (vl_word_is(extension, "wkt") || is_wkt(in)) {
        read_vertices(in, points, vl_read_wkt_points);
    } else if (vl_is_lammps_dump(in)) {
        vl_read_lammps_dump(in, points);
    } else if (vl_is_xyz(in)) {
        vl_read_xyz(in, points);
    } else if (vl_is_bracketed(in)) {
        vl_read_bracketed(in, points);
    } else {
        vl_read_table(in, points);
    }
}

static void read_points(vl_input *in, vl_points *points) {
    vl_word extension = vl_content_extension(in->path);
    // With more than three `columns`, such as "_ x y z", the caller takes a mesh file for a table.
    bool is_mesh = vl_is_readable_mesh_path(in->path) && !vl_word_is(extension, "ply") && points->width <= 3;
    if (points->in_one_field) {
        vl_input_decode(in);
        vl_read_table(in, points);
    } else if (vl_word_is(extension, "npy") || vl_is_npy(in)) {
        vl_read_npy_points(in, points);
    } else if (vl_word_is(extension, "rps")) {
        vl_read_rps(in, points);
    } else if (is_mesh) {
        read_vertices(in, points, vl_read_mesh_vertices);
    } else {
        vl_input_decode(in);
        read_text(in, points);
    }
    int sets = points->sets > 1 ? points->sets : 1;
    if (points->set > 1 && sets == 1) {
        vl_input_reject(in, "the file holds one set, so there is no set %d", points->set);
    } else if (points->set > sets || (points->set == 0 && sets > 1)) {
        vl_input_reject(in, "the file holds %d sets; pass `set` from 1 to %d, or \"all\"", sets, sets);
    }
}

static vl_status load(vl_context *context, const char *path, const char *columns, vl_points *points, vl_sites **out) {
    vl_input in;
    for (int role = 0; role < VL_ROLES; role++) points->column[role] = -1;
    if (columns) VL_TRY(name_columns(context, columns, points));
    if (vl_input_open(&in, context, path)) read_points(&in, points);
    if (vl_input_ok(&in)) {
        VL_ASSERT(points->weights.count == 0 || points->weights.count == vl_points_count(points));
        vl_input_try(&in, vl_sites_create(context, vl_points_dim(points), vl_points_count(points),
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
        ends[k] = k < points.set_starts.count ? (size_t)points.set_starts.at[k] : vl_points_count(&points);
    vl_free(points.set_starts.at);
    return status;
}
