// Sites as rows of text: CSV and its dialects, plain columns, UTK's .dat and PSA's .txt.
//
// No option says which of those a file is. The reader guesses the delimiter, samples the first rows for their width,
// skips titles and comments, and takes any header for the names of the columns. From the first row of data on it is
// strict, because skipping a broken row would lose a site without a word. The writers' numbers read back exactly.
#include "io/rows.h"

#include <math.h>

enum {
    SAMPLED_ROWS = 100,        // that decide the layout: enough to outvote titles, and cheap beside the whole file
    MOST_NUMBERED_COLUMNS = 10 // in a header ",0,1,...", so that each number is one digit
};

// How closely a row that is labelled as a total must match the sum of x, as a fraction. It allows for rounded values.
#define TOTAL_TOLERANCE 0.01

typedef struct table {
    vl_input *in;
    vl_points *points;
    char delimiter;
    vl_row row; // the latest
    vl_role roles[VL_MAX_COLUMNS];
    int width;       // of the rows
    bool headed;     // there is a header, so a row may lack columns that are not used
    double promised; // the number of sites on a count line, or -1
    double sum;      // of x so far
    const char *count_line;
    const char *comma, *point; // the first numbers with each decimal mark
    bool sure_comma;           // some comma cannot be a thousands separator
} table;

// Reads the next row that is not a comment.
static bool next_row(table *t, vl_input *in) {
    while (vl_read_row(in, t->delimiter, &t->row)) {
        if (!t->row.comment) return true;
    }
    return false;
}

static bool is_number(const table *t, int column) {
    double value = 0;
    return column < t->row.count && vl_field_number(t->in, t->row.fields[column], &value);
}

// Returns the most common width among the first rows that have two numbers, and marks as ignored the columns that
// mostly hold text. It consumes no input.
static int sample_layout(table *t) {
    int rows_of[VL_MAX_COLUMNS + 1] = {0}, numbers[VL_MAX_COLUMNS] = {0}, width = 0, rows = 0;
    vl_input ahead = *t->in;
    while (rows < SAMPLED_ROWS && next_row(t, &ahead)) {
        if (vl_row_numbers(t->in, &t->row) < 2) continue;
        rows++;
        int count = t->row.count;
        rows_of[count]++;
        if (rows_of[count] > rows_of[width]) width = count;
        for (int k = 0; k < count; k++) numbers[k] += is_number(t, k);
    }
    for (int k = 0; k < width; k++) t->roles[k] = 2 * numbers[k] >= rows ? VL_UNKNOWN : VL_IGNORED;
    return width;
}

static bool names_coordinates(const table *t) {
    bool x = false, y = false;
    for (int k = 0; k < t->row.count; k++) {
        x |= vl_role_of(t->row.fields[k]) == VL_X;
        y |= vl_role_of(t->row.fields[k]) == VL_Y;
    }
    return x && y;
}

// Whether the row is the header ",0,1" of a data frame with an index and unnamed columns.
static bool numbers_columns(const table *t) {
    bool counted = t->row.count >= 3 && t->row.count <= MOST_NUMBERED_COLUMNS && t->row.fields[0].length == 0;
    for (int k = 1; counted && k < t->row.count; k++) {
        counted = t->row.fields[k].length == 1 && t->row.fields[k].text[0] == '0' + k - 1;
    }
    return counted;
}

// Whether the row is meant as data, even if it is broken. Taking such a row for a title would lose a site.
static bool starts_data(const table *t) {
    int expected = 0, found = 0;
    for (int k = 0; k < t->width; k++) {
        expected += t->roles[k] == VL_UNKNOWN;
        found += t->roles[k] == VL_UNKNOWN && is_number(t, k);
    }
    if (numbers_columns(t) || names_coordinates(t)) return false;
    if (vl_row_numbers(t->in, &t->row) == t->row.count) return true;
    return t->row.count == t->width && found > 0 && (found == expected || t->delimiter != ' ' || is_number(t, 0));
}

// Whether the row is one whole number, as PSA's files start with. If so, it is noted as the number of sites.
static bool is_count_line(table *t) {
    double value = 0;
    if (t->row.count != 1 || !vl_field_number(t->in, t->row.fields[0], &value)) return false;
    if (value != floor(value) || value < 0 || memchr(t->row.fields[0].text, '.', t->row.fields[0].length)) return false;
    t->promised = value;
    t->count_line = t->row.start;
    return true;
}

// Sets the width and the roles from the latest row.
static void take_header(table *t) {
    // R leaves out the heading of its row names, so its headings belong one column further right.
    int shift = t->row.count + 1 == t->width && t->row.fields[0].length && t->row.start[0] == '"';
    if (t->row.count + shift > t->width) {
        for (int k = t->width; k < t->row.count + shift; k++) t->roles[k] = VL_IGNORED;
    }
    t->width = t->row.count + shift;
    t->headed = true;
    if (shift) t->roles[0] = VL_IGNORED;

    // Beside "g" and "b", a column "r" is red, and not a radius.
    int green = 0, blue = 0;
    for (int k = 0; k < t->row.count; k++) {
        green += vl_word_is(t->row.fields[k], "g");
        blue += vl_word_is(t->row.fields[k], "b");
    }
    for (int k = 0; k < t->row.count; k++) {
        vl_role role = green && blue && vl_word_is(t->row.fields[k], "r") ? VL_IGNORED : vl_role_of(t->row.fields[k]);
        if (role != VL_UNKNOWN) t->roles[k + shift] = role;
    }
}

// Whether the row, under a header, is one such as "mm, mm" or "[deg], [deg]". Other text there may be a broken site,
// and is not skipped.
static bool gives_units(const table *t) {
    static const char *const units[] = {"m",  "km", "cm",  "mm",      "um",     "nm",     "in",       "ft",
                                        "px", "pt", "deg", "degrees", "metres", "meters", "\xC2\xB0", "\xC2\xB5m"};
    int found = 0;
    for (int k = 0; k < t->row.count; k++) {
        vl_word field = t->row.fields[k];
        bool unit = field.length > 2 && strchr("([", field.text[0]) && strchr(")]", field.text[field.length - 1]) &&
                    (field.text[1] < '0' || field.text[1] > '9');
        for (size_t u = 0; u < sizeof units / sizeof *units; u++) unit |= vl_word_is(field, units[u]);
        found += unit;
    }
    return found >= 2 && vl_row_numbers(t->in, &t->row) == 0;
}

// Skips titles, comments, a count and the header, and chooses the columns.
static bool read_preamble(table *t) {
    vl_input *in = t->in, header = {0};
    bool named = false; // a row that is no comment has named x and y
    t->width = sample_layout(t);
    for (vl_input before = *in; vl_read_row(in, t->delimiter, &t->row); before = *in) {
        if (!t->row.comment && (is_count_line(t) || (named && gives_units(t)))) continue;
        if (!t->row.comment && (starts_data(t) || (named && !names_coordinates(t)))) {
            in->at = before.at;
            break;
        }
        // The header is the last row before the data that names x and y or has their width. A comment needs both.
        bool fits = t->row.count == t->width, names = names_coordinates(t);
        if (t->row.comment ? !named && names && fits : names || fits) header = before;
        named |= names && !t->row.comment;
    }
    if (header.at && vl_read_row(&header, t->delimiter, &t->row)) {
        take_header(t);
        in->mark = t->row.start;
    }
    if (t->width < 2) return vl_input_reject(in, "found no rows with two or more numbers");
    if (t->points->width && t->points->width < t->width && !t->headed) {
        return vl_input_fail(in, "`columns` names %d columns, but there are %d; add _ for each one to skip",
                             t->points->width, t->width);
    }
    return vl_points_choose(t->points, in, t->roles, t->width);
}

// Collects the evidence on whether "1,234" is about one or about a thousand, which check_complete weighs.
static void note_decimal_mark(table *t, vl_word field) {
    char mark = vl_decimal_mark(field);
    const char *comma = mark == ',' ? memchr(field.text, ',', field.length) : NULL;
    if (!t->point && mark == '.') t->point = field.text;
    if (!comma) return;
    const char *first = field.text + (field.text[0] == '-');
    if (!t->comma) t->comma = field.text;
    // A thousands separator has three digits after it, and before it at most three that do not start with 0. Files
    // with semicolons come from locales that have a decimal comma.
    t->sure_comma |=
        t->delimiter == ';' || field.text + field.length - comma != 4 || *first == '0' || comma - first > 3;
}

// A spreadsheet's closing row of sums would pass for a site.
static bool is_sum_row(const table *t, const double *values) {
    bool labelled = false;
    for (int column = 0; column < t->row.count; column++) {
        vl_word field = t->row.fields[column];
        labelled |= vl_word_is(field, "total") || vl_word_is(field, "grand total") || vl_word_is(field, "sum");
    }
    return labelled && t->sum != 0 && fabs(values[VL_X] - t->sum) <= TOTAL_TOLERANCE * fabs(t->sum);
}

static bool add_row(table *t) {
    vl_input *in = t->in;
    double values[VL_ROLES] = {0};
    bool may_be_short = t->headed && t->delimiter != ' ';
    if (t->row.count > t->width || (t->row.count < t->width && !may_be_short)) {
        return vl_input_fail(in, "the row has %d columns, but %s %d", t->row.count,
                             t->headed ? "the header has" : "others have", t->width);
    }
    for (int role = 0; role < VL_ROLES; role++) {
        int column = t->points->column[role];
        if (column < 0) continue;
        if (column >= t->row.count || !t->row.fields[column].length)
            return vl_input_fail(in, "%s is missing", vl_role_names[role]);
        vl_word field = t->row.fields[column];
        if (!vl_field_number(in, field, &values[role])) {
            return vl_input_fail(in, "%s is not a number: '%.*s'", vl_role_names[role], VL_SHOW(field));
        }
        note_decimal_mark(t, field);
    }
    if (is_sum_row(t, values)) return vl_input_fail(in, "this row is the total of those above; delete it");
    t->sum += values[VL_X];
    return vl_points_add(t->points, in, values);
}

// The checks that need the whole file.
static void check_complete(table *t, int sets, size_t rows) {
    vl_input *in = t->in;
    if (t->points->set > sets || (t->points->set == 0 && sets > 1)) {
        vl_input_reject(in, "the file holds %d set%s; pass `set` from 1 to %d, or \"all\"", sets, sets == 1 ? "" : "s",
                        sets);
    } else if (t->promised >= 0 && t->promised != (double)rows) {
        in->mark = t->count_line;
        vl_input_fail(in, "the count is %.0f, but %zu points follow", t->promised, rows);
    } else if (t->comma && (t->point || !t->sure_comma)) {
        in->mark = t->comma;
        vl_input_fail(in,
                      "a comma here could be a decimal mark or part thousands; save the numbers with decimal points");
    }
}

void vl_read_table(vl_input *in, vl_points *points) {
    if (memchr(in->at, 0, vl_input_left(in))) {
        vl_input_reject(in, "this is not text; sites load from text, CSV, .npy, .ply and .rps");
        return;
    }
    table t = {.in = in, .points = points, .delimiter = vl_guess_delimiter(in), .promised = -1};
    if (!read_preamble(&t)) return;

    // A bare "#" separates sets in a .dat file, or wherever the caller has asked for a set. Elsewhere it is a comment.
    bool has_sets = points->set != 0 || vl_word_is(vl_path_extension(in->path), "dat");
    bool new_set = false;
    int sets = 1;
    size_t rows = 0;
    while (vl_read_row(in, t.delimiter, &t.row)) {
        if (t.row.comment) {
            new_set |= has_sets && rows > 0 && t.row.count == 0 && t.row.start[0] == '#';
            continue;
        }
        sets += new_set;
        if (new_set && points->set == VL_ALL_SETS) vl_points_begin_set(points, in);
        new_set = false;
        rows++;
        if (points->set == VL_ALL_SETS || sets == (points->set ? points->set : 1)) add_row(&t);
    }
    check_complete(&t, sets, rows);
}

static void write_rows(vl_output *out, const vl_sites *sites, const char *delimiter, bool weighted) {
    for (ptrdiff_t site = 0; site < sites->count; site++) {
        const double *point = sites->points + site * sites->dim;
        for (int k = 0; k < sites->dim; k++) vl_put_number(out, k ? delimiter : "", point[k]);
        if (weighted) vl_put_number(out, delimiter, sites->weights[site]);
        vl_put(out, "\n");
    }
}

void vl_write_csv(vl_output *out, const vl_sites *sites) {
    vl_put(out, sites->dim == 2 ? "x,y" : "x,y,z");
    vl_put(out, sites->weights ? ",weight\n" : "\n");
    write_rows(out, sites, ",", sites->weights != NULL);
}

// Plain columns have no header, unless there are no rows to show the dimension.
void vl_write_columns(vl_output *out, const vl_sites *sites) {
    if (sites->count == 0) vl_put(out, sites->dim == 2 ? "x y\n" : "x y z\n");
    write_rows(out, sites, " ", false);
}

vl_status vl_sites_save_utk(const vl_sites *const *sets, size_t count, const char *path) {
    vl_output out;
    for (size_t k = 0; k < count; k++) {
        if (sets[k]->count == 0 || sets[k]->dim != sets[0]->dim)
            return vl_refuse(sets[k]->context, "%s: set %zu is empty, or has another dimension than the first", path,
                             k + sets[k]->context->index_base);
    }
    if (count == 0) return VL_BAD_INPUT; // there is no context for a message
    VL_TRY(vl_output_open(&out, sets[0]->context, path));
    for (size_t k = 0; k < count; k++) {
        if (k > 0) vl_put(&out, "#\n");
        write_rows(&out, sets[k], " ", false);
    }
    return vl_output_close(&out, VL_OK);
}

vl_status vl_sites_save_psa(const vl_sites *sites, const char *path) {
    vl_output out;
    VL_TRY(vl_output_open(&out, sites->context, path));
    vl_put_integer(&out, "", sites->count);
    vl_put(&out, "\n");
    vl_write_columns(&out, sites);
    return vl_output_close(&out, VL_OK);
}
