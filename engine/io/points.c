// Collects the sites that a reader finds, and works out which of a file's columns hold the coordinates and weights.
// Where the columns are ambiguous, it refuses the file and says what to pass, and does not guess.
#include "io/points.h"

#include "base/number_text.h"

const char *const vl_role_names[VL_ROLES] = {"x", "y", "z", "weight", "radius"};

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

// The caller's `columns` may end early. But if its x is then no coordinate by the file's own account, the caller has
// probably meant to pick columns by their names.
static bool check_named_columns(const vl_points *points, vl_input *in, const vl_role *roles, int width) {
    if (points->width > width)
        return vl_input_fail(in, "`columns` names %d columns, but there are %d", points->width, width);
    bool is_doubtful = points->width < width && !points->in_one_field && roles[points->column[VL_X]] > VL_Z;
    for (int k = 0; k < width && is_doubtful && points->coordinates.count == 0; k++) {
        if (roles[k] != VL_X) continue;
        vl_notice(in->context,
                  "%s: `columns` names the columns in order, so column %d was taken as x, though the file has its x in "
                  "column %d; put _ for each column to skip",
                  in->path, points->column[VL_X] + 1, k + 1);
        break;
    }
    return true;
}

bool vl_points_choose(vl_points *points, vl_input *in, const vl_role *roles, int width) {
    if (points->width) return check_named_columns(points, in, roles, width);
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

void vl_points_tell_of_row_numbers(const vl_points *points, const vl_input *in) {
    const double *coordinates = points->coordinates.at;
    size_t count = vl_points_count(points);
    if (points->width || vl_points_dim(points) != 3 || count < VL_FEWEST_FOR_A_PATTERN) return;
    if (coordinates[0] != 0 && coordinates[0] != 1) return;
    for (size_t site = 0; site < count; site++) {
        if (coordinates[3 * site] != coordinates[0] + (double)site) return;
    }
    vl_notice(in->context,
              "%s: the first column counts the rows, but was taken as x; for 2D sites, pass `columns` as \"id x y\"",
              in->path);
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

bool vl_points_choose_again(vl_points *points, vl_input *in, const vl_role *roles, int width) {
    int before[VL_ROLES];
    memcpy(before, points->column, sizeof before);
    for (int role = 0; role < VL_ROLES && !points->width; role++) points->column[role] = -1;
    if (!vl_input_ok(in) || !vl_points_choose(points, in, roles, width)) return false;
    for (int role = 0; role < VL_ROLES && before[VL_X] >= 0; role++) {
        if ((before[role] < 0) == (points->column[role] < 0)) continue;
        return vl_input_fail(in, "only some of the sets have a column for %s; load them one by one",
                             vl_role_names[role]);
    }
    return true;
}

bool vl_points_next_set(vl_points *points, vl_input *in) {
    points->sets++;
    if (points->set != VL_ALL_SETS) return points->sets == (points->set ? points->set : 1);
    if (points->sets == 1) return true;
    return vl_input_got(in, VL_PUSH(in->context, points->set_starts, (int32_t)vl_points_count(points)));
}

bool vl_points_parse(const vl_points *points, vl_input *in, const vl_word *fields, double *values) {
    for (int role = 0; role < VL_ROLES; role++) {
        values[role] = 0;
        if (points->column[role] < 0) continue;
        vl_word field = fields[points->column[role]];
        if (vl_parse_number(in->context, field.text, field.length, '.', &values[role])) continue;
        return vl_input_fail(in, "%s is not a number: '%.*s'", vl_role_names[role], VL_SHOW(field));
    }
    return true;
}

int vl_read_fields(vl_input *in, vl_word *fields) {
    int count = 0;
    for (vl_word field = vl_input_field(in); field.length; field = vl_input_field(in)) {
        if (count == VL_MAX_COLUMNS) {
            return vl_input_fail(in, "the line is beyond the limit of %d columns", VL_MAX_COLUMNS);
        }
        fields[count] = field;
        count++;
    }
    vl_input_line(in);
    return count;
}

bool vl_points_read_line(const vl_points *points, vl_input *in, int width, bool exact, double *values) {
    vl_word fields[VL_MAX_COLUMNS];
    in->mark = in->at;
    int count = vl_read_fields(in, fields);
    if (count < width || (exact && count > width)) {
        vl_input_fail(in, "the line has %d columns, but should have %d", count, width);
        return false;
    }
    return vl_points_parse(points, in, fields, values);
}
