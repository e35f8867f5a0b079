// Sites as rows of text: CSV and its dialects, plain columns, UTK's .dat and PSA's .txt.
//
// From the first row of data on, the reader is strict, because skipping a broken row would shift the index of every
// later site. Where a file can be read in two ways, it refuses the file or says which way it took.
#include "io/table.h"

#include "base/number_text.h"

#include <math.h>

// How closely a row that is labelled as a total must match the sum of x, as a fraction. It allows for rounded values.
#define TOTAL_TOLERANCE 0.01

typedef struct table {
    vl_input *in;
    vl_points *points;
    vl_table_layout layout;
    vl_row row;             // the latest
    double sum;             // of x so far
    vl_word comma, point;   // the first numbers with each decimal mark
    bool sure_comma;        // some comma cannot be a thousands separator
    bool sure_point;        // the same for a point
    size_t unmarked;        // how many numbers have no decimal mark
    vl_word marked_as_data; // the first field of the first row that was read in spite of a comment mark
} table;

// Whether a number with one mark could be a whole number with a thousands separator. That has three digits after it,
// and before it one to three that do not start with 0.
static bool could_be_thousands(vl_word field, char mark) {
    const char *first = field.text + (field.text[0] == '-'), *at = memchr(field.text, mark, field.length);
    if (field.text + field.length - at != 4 || *first == '0' || at == first || at - first > 3) return false;
    return !memchr(field.text, 'e', field.length) && !memchr(field.text, 'E', field.length);
}

// Collects the evidence on whether "1,234" and "1.234" are about one or about a thousand.
static void note_decimal_mark(table *t, vl_word field) {
    char mark = vl_decimal_mark(field);
    t->unmarked += mark == 0;
    if (mark == '.') {
        if (!t->point.text) t->point = field;
        t->sure_point = t->sure_point || !could_be_thousands(field, mark);
    } else if (mark == ',') {
        if (!t->comma.text) t->comma = field;
        // Files with semicolons come from locales that have a decimal comma.
        t->sure_comma = t->sure_comma || t->layout.delimiter == ';' || !could_be_thousands(field, mark);
    }
}

static bool could_be_sum(const table *t, const double *values) {
    return t->sum != 0 && !(fabs(values[VL_X] - t->sum) > TOTAL_TOLERANCE * fabs(t->sum));
}

// A spreadsheet's closing row of sums would pass for a site.
static bool is_sum_row(const table *t, const double *values) {
    if (!could_be_sum(t, values)) return false;
    for (int column = 0; column < t->row.count; column++) {
        vl_word field = t->row.fields[column];
        if (vl_word_is(field, "total") || vl_word_is(field, "grand total") || vl_word_is(field, "sum")) return true;
    }
    return false;
}

static bool read_point_field(table *t, vl_word field, double *values) {
    int dim = vl_field_point(t->in, field, values), first_dim = vl_points_dim(t->points);
    if (dim == 0) return vl_input_fail(t->in, "expected one point, found '%.*s'", VL_SHOW(field));
    return dim == first_dim ||
           vl_input_fail(t->in, "this point has %d coordinates, but the first has %d", dim, first_dim);
}

static bool add_row(table *t) {
    vl_input *in = t->in;
    const vl_table_layout *layout = &t->layout;
    double values[VL_ROLES] = {0};
    bool may_be_short = layout->headed && layout->delimiter != ' ';
    if (t->row.count > layout->width || (t->row.count < layout->width && !may_be_short)) {
        return vl_input_fail(in, "the row has %d columns, but %s %d", t->row.count,
                             layout->headed ? "the header has" : "others have", layout->width);
    }
    for (int role = 0; role < VL_ROLES; role++) {
        int column = t->points->column[role];
        if (column < 0) continue;
        if (column >= t->row.count || !t->row.fields[column].length)
            return vl_input_fail(in, "%s is missing", vl_role_names[role]);
        vl_word field = t->row.fields[column];
        if (role <= VL_Z && t->points->in_one_field) {
            if (role == VL_X && !read_point_field(t, field, values)) return false;
        } else if (vl_field_number(in, field, &values[role])) {
            note_decimal_mark(t, field);
        } else {
            return vl_input_fail(in, "%s is not a number: '%.*s'", vl_role_names[role], VL_SHOW(field));
        }
    }
    if (is_sum_row(t, values)) return vl_input_fail(in, "this row is the total of those above; delete it");
    t->sum += values[VL_X];
    return vl_points_add(t->points, in, values);
}

// Where a field that is not a coordinate ends, if it has only ASCII characters that mean nothing to the reader.
static const char *skip_plain_field(const char *at, char delimiter) {
    const char *start = at;
    while (*at > '#' && *at < 0x7F && *at != delimiter) at++;
    return at > start && !strchr("%/`", *start) ? at : NULL;
}

// Moves past the delimiter or the line's end that must follow a field. Returns NULL if something else does.
static const char *skip_separator(const char *at, char delimiter, bool is_last) {
    if (is_last) return at[0] == '\n' ? at + 1 : at[0] == '\r' && at[1] == '\n' ? at + 2 : NULL;
    if (*at != delimiter) return NULL;
    for (at++; *at == ' ';) at++;
    return at;
}

// Most rows of a large file have plain numbers and nothing special. This reads such a row in one pass, as the general
// reader would. It returns false, and changes nothing, for any other. `role_of` is by column.
static bool add_plain_row(table *t, const int8_t *role_of) {
    vl_input *in = t->in;
    const char *at = in->at;
    double values[VL_ROLES] = {0};
    size_t unmarked = 0;
    for (int column = 0; column < t->layout.width; column++) {
        bool has_point = true;
        at = role_of[column] < 0 ? skip_plain_field(at, t->layout.delimiter)
                                 : vl_scan_number(in->context, at, in->end, '.', &values[role_of[column]], &has_point);
        if (!at || (role_of[column] >= 0 && has_point && !t->sure_point)) return false;
        unmarked += !has_point;
        at = skip_separator(at, t->layout.delimiter, column == t->layout.width - 1);
        if (!at) return false;
    }
    if (could_be_sum(t, values)) return false;
    in->mark = in->at;
    in->at = at;
    t->unmarked += unmarked;
    t->sum += values[VL_X];
    vl_points_add(t->points, in, values);
    return true;
}

// Gives each column its role, or -1. Returns false if the columns are such that no row is plain.
static bool find_roles(const table *t, int8_t role_of[VL_MAX_COLUMNS]) {
    memset(role_of, -1, VL_MAX_COLUMNS);
    for (int role = 0; role < VL_ROLES; role++) {
        int column = t->points->column[role];
        if (column < 0) continue;
        if (column >= t->layout.width || column >= VL_MAX_COLUMNS || role_of[column] >= 0) return false;
        role_of[column] = (int8_t)role;
    }
    return !t->points->in_one_field && t->layout.width <= VL_MAX_COLUMNS && strchr(",;| \t", t->layout.delimiter);
}

// Whether a row starts with what a spreadsheet puts in a cell that it cannot compute, such as #N/A or #DIV/0!, in any
// language, or in one that is too narrow: ####.
static bool starts_with_error_value(const table *t) {
    static const char *const not_available[] = {"#N/A", "#NA", "#NV", "#N/D", "#N/B", "#I/T", "#\xD0\x9D/\xD0\x94"};
    vl_word field = t->row.fields[0];
    for (size_t k = 0; k < sizeof not_available / sizeof *not_available; k++) {
        if (vl_word_is(field, not_available[k])) return true;
    }
    if (field.length < 3 || field.text[0] != '#' || t->row.count != t->layout.width) return false;
    if (strspn(field.text, "#") >= field.length) return t->layout.delimiter != ' ';
    bool capitals = strcspn(field.text, " abcdefghijklmnopqrstuvwxyz") >= field.length;
    return capitals && strchr("!?", field.text[field.length - 1]);
}

// Whether a row whose first field starts with a comment mark is data, such as "#1 Pizza,0.75,0.5". It is if it fits the
// table with the mark as part of a name. A row whose first coordinate was commented out stays a comment.
static bool fits_as_data(const table *t) {
    const vl_row *row = &t->row;
    const int *column = t->points->column;
    bool blanks = t->layout.delimiter == ' ';
    if (starts_with_error_value(t)) return true;
    if (row->count > t->layout.width || (row->count < t->layout.width && (blanks || !t->layout.headed))) return false;
    size_t marks = strspn(row->fields[0].text, "#%/`");
    if (blanks && (!t->layout.starts_with_text || marks >= row->fields[0].length)) return false;
    int used = 0, numbers = 0;
    for (int role = 0; role < VL_ROLES; role++) {
        double point[3];
        if (column[role] == 0) return false;
        used += column[role] > 0;
        if (column[role] < 0 || column[role] >= row->count) continue;
        vl_word field = row->fields[column[role]];
        numbers += vl_field_number(t->in, field, point) || vl_field_point(t->in, field, point);
    }
    // With only some of its numbers, it is a broken row to report, unless it may be prose.
    return numbers == used || (numbers > 0 && !blanks && row->fields[0].text[marks] != ' ');
}

// Reads the latest row, which has a comment mark, again as data if it is that. Returns whether it is.
static bool take_as_data(table *t) {
    vl_input again = *t->in;
    if (!vl_reread_as_data(&again, t->layout.delimiter, &t->row) || !fits_as_data(t)) return false;
    t->in->at = again.at;
    if (!t->marked_as_data.text) t->marked_as_data = t->row.fields[0];
    return true;
}

// The checks that need the whole file.
static void check_complete(table *t, size_t rows) {
    vl_input *in = t->in;
    if (t->layout.promised >= 0 && t->layout.promised != (double)rows) {
        in->mark = t->layout.count_line;
        vl_input_fail(in, "the count is %.0f, but %zu points follow", t->layout.promised, rows);
    } else if (t->comma.text && (t->point.text || !t->sure_comma)) {
        in->mark = t->comma.text;
        vl_input_fail(in,
                      "a comma here could be a decimal mark or part thousands; save the numbers with decimal points");
    }
}

// Whether the first site is (0, 1) or (0, 1, 2), and all other numbers have a decimal mark.
static bool first_site_counts_columns(const table *t) {
    int dim = vl_points_dim(t->points);
    for (int k = 0; k < dim; k++) {
        if (t->points->coordinates.at[k] != k) return false;
    }
    return t->unmarked == (size_t)dim;
}

// Says how the file was read, wherever its author may have meant something else.
static void give_notices(const table *t) {
    vl_context *context = t->in->context;
    const char *path = t->in->path;
    if (t->marked_as_data.text) {
        vl_notice(context, "%s: the row '%.*s' starts as a comment does, but fits the table, so it was read as a site",
                  path, VL_SHOW(t->marked_as_data));
    }
    if (t->layout.delimiter == ';' && t->point.text && !t->sure_point) {
        vl_notice(
            context,
            "%s: the point in %.*s was read as a decimal point; if it parts thousands, save the numbers without it",
            path, VL_SHOW(t->point));
    }
    const vl_points *points = t->points;
    if (t->layout.headed || points->width || points->in_one_field) return;
    vl_points_tell_of_row_numbers(points, t->in);
    if (vl_points_count(points) >= VL_FEWEST_FOR_A_PATTERN && t->layout.delimiter != ' ' &&
        first_site_counts_columns(t)) {
        vl_notice(context, "%s: the first row counts the columns, but was read as a site; delete it if it is a header",
                  path);
    }
}

void vl_read_table(vl_input *in, vl_points *points) {
    table t = {.in = in, .points = points};
    if (!vl_read_table_layout(in, points, &t.layout)) return;

    // A bare "#" separates sets in a .dat file, or wherever the caller has asked for a set. Elsewhere it is a comment.
    bool has_sets = points->set != 0 || vl_word_is(vl_content_extension(in->path), "dat");
    bool new_set = true, wanted = false;
    size_t rows = 0;
    int8_t role_of[VL_MAX_COLUMNS];
    bool may_be_plain = find_roles(&t, role_of);
    while (vl_read_row(in, t.layout.delimiter, &t.row)) {
        if (t.row.comment && t.row.count == 0) {
            new_set |= has_sets && t.row.start[0] == '#';
            continue;
        }
        if (t.row.comment && !take_as_data(&t)) continue;
        if (new_set) wanted = vl_points_next_set(points, in);
        new_set = false;
        rows++;
        if (wanted) add_row(&t);
        while (wanted && may_be_plain && vl_input_ok(in) && add_plain_row(&t, role_of)) rows++;
    }
    check_complete(&t, rows);
    if (vl_input_ok(in)) give_notices(&t);
}
