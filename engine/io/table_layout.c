// Finds the layout of a table of sites. No option says which dialect a file is in, so this guesses the delimiter,
// samples the first rows for their width and their kinds of column, skips titles, and looks for a header.
#include "io/table.h"

#include "io/headings.h"

#include <math.h>

enum {
    SAMPLED_ROWS = 100,        // that decide the layout: enough to outvote titles, and cheap beside the whole file
    MOST_NUMBERED_COLUMNS = 10 // in a header ",0,1,...", so that each number is one digit
};

typedef struct finder {
    vl_input *in;
    vl_table_layout *layout;
    vl_row row;                     // the latest
    vl_role roles[VL_MAX_COLUMNS];  // VL_UNKNOWN for a column of numbers, and VL_IGNORED for another
    int point_dims[VL_MAX_COLUMNS]; // of the first point that each column holds as WKT or GeoJSON, or 0
    bool rows_are_numbered;         // the first column counts the sampled rows, from 0 or from 1
} finder;

static bool is_number(const finder *f, int column) {
    double value = 0;
    return column < f->row.count && vl_field_number(f->in, f->row.fields[column], &value);
}

static bool is_missing(const finder *f, int column) {
    static const char *const marks[] = {"", "NA", "N/A", "#N/A", "null", "None", "-", "?"};
    if (column >= f->row.count) return true;
    for (size_t k = 0; k < sizeof marks / sizeof *marks; k++) {
        if (vl_word_is(f->row.fields[column], marks[k])) return true;
    }
    return false;
}

// Sets the width to the most common one among the first rows that have two numbers, and marks as ignored the columns
// that mostly hold text. A missing value is no text, lest a coordinate with many of them be passed over in silence.
// This consumes no input.
static void sample_rows(finder *f) {
    int rows_of[VL_MAX_COLUMNS + 1] = {0}, numbers[VL_MAX_COLUMNS] = {0}, texts[VL_MAX_COLUMNS] = {0};
    int width = 0, rows = 0;
    bool counts_from[2] = {true, true};
    vl_input ahead = *f->in;
    while (rows < SAMPLED_ROWS && vl_read_row(&ahead, f->layout->delimiter, &f->row)) {
        if (f->row.comment || vl_row_numbers(f->in, &f->row) < 2) continue;
        double first = 0;
        bool has_first = vl_field_number(f->in, f->row.fields[0], &first);
        for (int start = 0; start < 2; start++) counts_from[start] &= has_first && first == start + rows;
        rows++;
        int count = f->row.count;
        rows_of[count]++;
        if (rows_of[count] > rows_of[width]) width = count;
        for (int k = 0; k < count; k++) {
            double point[3];
            numbers[k] += is_number(f, k);
            texts[k] += !is_number(f, k) && !is_missing(f, k);
            if (!f->point_dims[k]) f->point_dims[k] = vl_field_point(f->in, f->row.fields[k], point);
        }
    }
    for (int k = 0; k < VL_MAX_COLUMNS; k++)
        f->roles[k] = k < width && numbers[k] > 0 && numbers[k] >= texts[k] ? VL_UNKNOWN : VL_IGNORED;
    f->layout->width = width;
    f->rows_are_numbered = rows >= 2 && (counts_from[0] || counts_from[1]);
}

static vl_naming naming(const finder *f) { return vl_headings_naming(f->row.fields, f->row.count); }

// Whether the row is the header ",0,1" of a data frame with an index and unnamed columns.
static bool numbers_columns(const vl_row *row) {
    if (row->count < 3 || row->count > MOST_NUMBERED_COLUMNS) return false;
    bool counted = row->fields[0].length == 0 || vl_word_is(row->fields[0], "Unnamed: 0");
    for (int k = 1; counted && k < row->count; k++) {
        counted = row->fields[k].length == 1 && row->fields[k].text[0] == '0' + k - 1;
    }
    return counted;
}

// Whether the row is meant as data, even if it is broken. Taking such a row for a title would lose a site.
static bool starts_data(const finder *f) {
    int expected = 0, found = 0, width = f->layout->width;
    for (int k = 0; k < width; k++) {
        double point[3];
        if (f->point_dims[k] && k < f->row.count && vl_field_point(f->in, f->row.fields[k], point)) return true;
        expected += f->roles[k] == VL_UNKNOWN;
        found += f->roles[k] == VL_UNKNOWN && is_number(f, k);
    }
    // Names of places such as "East End" and "North End" could pass for headings.
    vl_naming named = naming(f);
    if (numbers_columns(&f->row) || named == VL_NAMED_WHOLLY || (named && (found < expected || !found))) return false;
    if (vl_row_numbers(f->in, &f->row) == f->row.count) return true;
    return f->row.count == width && found > 0 && (found == expected || f->layout->delimiter != ' ' || is_number(f, 0));
}

// Whether the row is one whole number, as PSA's files start with. If so, it is noted as the number of sites.
static bool is_count_line(finder *f) {
    double value = 0;
    if (f->row.count != 1 || !vl_field_number(f->in, f->row.fields[0], &value)) return false;
    if (value != floor(value) || value < 0 || memchr(f->row.fields[0].text, '.', f->row.fields[0].length)) return false;
    f->layout->promised = value;
    f->layout->count_line = f->row.start;
    return true;
}

static bool is_bracketed_unit(vl_word field) {
    return field.length > 2 && strchr("([", field.text[0]) && strchr(")]", field.text[field.length - 1]) &&
           (field.text[1] < '0' || field.text[1] > '9');
}

// Whether the row, under a header, is one such as "mm, mm" or "[deg], [deg]". Other text there may be a broken site,
// and is not skipped.
static bool gives_units(const finder *f) {
    static const char *const units[] = {"m",      "km",     "cm",       "mm",        "um",           "nm",
                                        "in",     "ft",     "px",       "pt",        "deg",          "degrees",
                                        "metres", "meters", "\xC2\xB0", "\xC2\xB5m", "degrees_east", "degrees_north"};
    int found = 0;
    for (int k = 0; k < f->row.count; k++) {
        bool unit = is_bracketed_unit(f->row.fields[k]);
        for (size_t u = 0; u < sizeof units / sizeof *units; u++) unit |= vl_word_is(f->row.fields[k], units[u]);
        found += unit;
    }
    return found >= 2 && vl_row_numbers(f->in, &f->row) == 0;
}

// Between blanks, a header such as "# Columns: x [m] y [m]" has more words than the table has columns. This drops the
// words up to a colon and the units from a row that is too wide.
static void drop_extra_words(finder *f, char delimiter) {
    vl_row *row = &f->row;
    if (delimiter != ' ' || row->count <= f->layout->width) return;
    int kept = 0;
    for (int k = 0; k < row->count; k++) {
        vl_word field = row->fields[k];
        if (field.length && field.text[field.length - 1] == ':') {
            kept = 0;
        } else if (!is_bracketed_unit(field)) {
            row->fields[kept] = field;
            kept++;
        }
    }
    row->count = kept;
}

// Whether the row has the width of the data, or may have it with the empty fields at its end, which are not counted.
static bool may_have_width(const finder *f) {
    if (f->row.count == f->layout->width) return true;
    vl_word last = f->row.fields[f->row.count - 1];
    const char *after = last.text + last.length; // Fields point into the input, which ends with a zero byte.
    if (*after == '"') after++;
    return f->layout->delimiter != ' ' && *after == f->layout->delimiter;
}

// Whether the row is a site whose coordinates are missing. Unless it comes under a row that could be a header, all its
// values must be missing, since otherwise it may be that header.
static bool lacks_coordinates(const finder *f, bool is_under_header) {
    if (naming(f) || !may_have_width(f)) return false;
    int width = f->layout->width, gaps = 0;
    bool has_point_column = false;
    for (int k = 0; k < width; k++) {
        gaps += f->roles[k] == VL_UNKNOWN && is_missing(f, k);
        has_point_column |= f->point_dims[k] != 0;
    }
    if (!is_under_header) return gaps == width && f->row.count == width;
    return has_point_column || gaps >= 2 || (gaps == 1 && vl_row_numbers(f->in, &f->row) > 0);
}

// Whether the row names an x and a y. Words within its headings count only if it is about as wide as the data, since a
// title has words too.
static bool names_axes(const finder *f, char delimiter) {
    int count = f->row.count, width = f->layout->width;
    bool about_as_wide = delimiter == ' ' ? count == width : count + 1 >= width;
    vl_naming how = naming(f);
    return how == VL_NAMED_WHOLLY || (how == VL_NAMED_WITHIN && about_as_wide);
}

// Whether the comment at `start` is a header, which it then leaves as the latest row. It is one if it names an x and a
// y and has the width of the data. People type such a line, so it may have another delimiter than the data.
static bool read_comment_as_header(finder *f, const vl_input *start) {
    const char delimiters[] = {f->layout->delimiter, ',', ';', ' '};
    for (size_t k = 0; k < sizeof delimiters; k++) {
        vl_input ahead = *start;
        if (!vl_read_row(&ahead, delimiters[k], &f->row)) continue;
        drop_extra_words(f, delimiters[k]);
        if (f->row.count == f->layout->width && names_axes(f, delimiters[k])) return true;
    }
    return false;
}

// Moves to the first row that may be data, and returns whether there is a header before it. That is the last row that
// names an x and a y or has the width of the data. A comment serves only until another row has named them.
static bool skip_preamble(finder *f, vl_row *header) {
    vl_input *in = f->in;
    const char *data = in->at; // Rows with a comment mark after the last title may be data, which table.c decides.
    bool has_header = false;
    bool axes_are_named = false;  // by a row that is no comment
    bool is_under_header = false; // the latest row that is no comment had the width of the data
    for (vl_input start = *in; vl_read_row(in, f->layout->delimiter, &f->row); start = *in) {
        if (f->row.comment) {
            if (axes_are_named || !read_comment_as_header(f, &start)) continue;
            *header = f->row;
            has_header = true;
            continue;
        }
        if (lacks_coordinates(f, is_under_header)) break;
        if (is_count_line(f) || (axes_are_named && gives_units(f))) {
            data = in->at;
            continue;
        }
        if (starts_data(f) || (axes_are_named && naming(f) != VL_NAMED_WHOLLY)) break;
        data = in->at;
        drop_extra_words(f, f->layout->delimiter);
        bool has_names = names_axes(f, f->layout->delimiter);
        axes_are_named |= has_names;
        is_under_header = f->row.count == f->layout->width;
        if (!has_names && !is_under_header) continue;
        *header = f->row;
        has_header = true;
    }
    if (vl_input_ok(in)) in->at = data;
    return has_header;
}

// Makes the header the latest row, with a heading for each column.
static void take_header(finder *f, const vl_row *header) {
    vl_row *row = &f->row;
    *row = *header;
    // R and pandas leave out the heading of their row names, so their headings belong one column further right.
    bool has_row_names = row->start[0] == '"' || f->rows_are_numbered;
    if (row->count + 1 == f->layout->width && row->fields[0].length && has_row_names) {
        memmove(row->fields + 1, row->fields, (size_t)row->count * sizeof *row->fields);
        row->fields[0] = (vl_word){"", 0};
        row->count++;
    }
    f->layout->width = row->count;
    f->layout->headed = true;
    f->in->mark = row->start;
}

// Takes the coordinates from a column of WKT or GeoJSON points, if the caller named one, or if there is one and no
// headings are wholly the names of an x and a y.
static bool choose_point_column(finder *f, vl_points *points) {
    int *column = points->column;
    bool free_to_choose = !points->width && !(f->layout->headed && naming(f) == VL_NAMED_WHOLLY);
    for (int k = 0; k < f->layout->width && free_to_choose; k++) {
        if (!f->point_dims[k]) continue;
        if (points->in_one_field) {
            return vl_input_fail(f->in,
                                 "columns %d and %d both hold points; pass `columns` with \"point\" for one, and _ for "
                                 "each other column",
                                 column[VL_X] + 1, k + 1);
        }
        points->in_one_field = true;
        column[VL_X] = column[VL_Y] = k;
    }
    if (points->in_one_field && f->point_dims[column[VL_X]] == 3) column[VL_Z] = column[VL_X];
    return true;
}

bool vl_read_table_layout(vl_input *in, vl_points *points, vl_table_layout *layout) {
    *layout = (vl_table_layout){.delimiter = vl_guess_delimiter(in), .promised = -1};
    finder f = {.in = in, .layout = layout};
    sample_rows(&f);
    layout->starts_with_text = f.roles[0] == VL_IGNORED;
    vl_row header;
    if (skip_preamble(&f, &header)) take_header(&f, &header);
    if (!vl_input_ok(in) || !choose_point_column(&f, points)) return false;
    if (layout->width < (points->in_one_field ? 1 : 2)) {
        return vl_input_reject(in, "found no rows with two or more numbers");
    }
    if (layout->headed) return vl_points_choose_by_headings(points, in, f.row.fields, f.roles, layout->width);
    if (points->width && points->width < layout->width) {
        return vl_input_fail(in, "`columns` names %d columns, but there are %d; add _ for each one to skip",
                             points->width, layout->width);
    }
    return vl_points_choose(points, in, f.roles, layout->width);
}
