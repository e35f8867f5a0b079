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
} finder;

static bool is_number(const finder *f, int column) {
    double value = 0;
    return column < f->row.count && vl_field_number(f->in, f->row.fields[column], &value);
}

// Sets the width to the most common one among the first rows that have two numbers, and marks as ignored the columns
// that mostly hold text. It consumes no input.
static void sample_rows(finder *f) {
    int rows_of[VL_MAX_COLUMNS + 1] = {0}, numbers[VL_MAX_COLUMNS] = {0}, width = 0, rows = 0;
    vl_input ahead = *f->in;
    while (rows < SAMPLED_ROWS && vl_read_row(&ahead, f->layout->delimiter, &f->row)) {
        if (f->row.comment || vl_row_numbers(f->in, &f->row) < 2) continue;
        rows++;
        int count = f->row.count;
        rows_of[count]++;
        if (rows_of[count] > rows_of[width]) width = count;
        for (int k = 0; k < count; k++) {
            double point[3];
            numbers[k] += is_number(f, k);
            if (!f->point_dims[k]) f->point_dims[k] = vl_field_point(f->in, f->row.fields[k], point);
        }
    }
    for (int k = 0; k < VL_MAX_COLUMNS; k++)
        f->roles[k] = k < width && 2 * numbers[k] >= rows ? VL_UNKNOWN : VL_IGNORED;
    f->layout->width = width;
}

static vl_naming naming(const finder *f) { return vl_headings_naming(f->row.fields, f->row.count); }

// Whether the row is the header ",0,1" of a data frame with an index and unnamed columns.
static bool numbers_columns(const vl_row *row) {
    bool counted = row->count >= 3 && row->count <= MOST_NUMBERED_COLUMNS && row->fields[0].length == 0;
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
static void drop_extra_words(finder *f) {
    vl_row *row = &f->row;
    if (f->layout->delimiter != ' ' || row->count <= f->layout->width) return;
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

// Whether the row, under one that could be a header without names for x and y, is a site whose coordinates are missing.
static bool lacks_coordinates(const finder *f) {
    static const char *const missing[] = {"", "NA", "N/A", "null", "None", "-", "?"};
    const vl_row *row = &f->row;
    vl_word last = row->fields[row->count - 1];
    bool padded = last.text[last.length + (last.text[last.length] == '"')] == f->layout->delimiter;
    if (naming(f) || (row->count != f->layout->width && !(padded && f->layout->delimiter != ' '))) return false;
    for (int k = 0; k < f->layout->width; k++) {
        if (f->point_dims[k]) return true;
    }
    int gaps = 0;
    for (int k = 0; k < f->layout->width; k++) {
        for (size_t m = 0; m < sizeof missing / sizeof *missing && f->roles[k] == VL_UNKNOWN; m++) {
            gaps += vl_word_is(k < row->count ? row->fields[k] : (vl_word){"", 0}, missing[m]);
        }
    }
    return gaps >= 2 || (gaps == 1 && vl_row_numbers(f->in, row) > 0);
}

// Moves to the first row that may be data, and returns the input as it was before the header, or one whose `at` is
// NULL. The header is the last row before the data that names x and y or has their width. A comment needs both.
static vl_input skip_preamble(finder *f) {
    vl_input *in = f->in, header = {0};
    const char *data = in->at; // Rows with a comment mark after the last title may be data, which table.c decides.
    bool named = false;        // A row that is no comment has named x and y.
    bool fitted = false;       // The latest row that is no comment had the width of the data.
    for (vl_input before = *in; vl_read_row(in, f->layout->delimiter, &f->row); before = *in) {
        bool comment = f->row.comment;
        if (!comment && fitted && lacks_coordinates(f)) break;
        bool skipped = !comment && (is_count_line(f) || (named && gives_units(f)));
        if (!comment && !skipped && (starts_data(f) || (named && naming(f) != VL_NAMED_WHOLLY))) break;
        if (!comment) data = in->at;
        if (skipped) continue;
        drop_extra_words(f);
        vl_naming how = naming(f);
        bool fits = f->row.count == f->layout->width;
        // Words within the headings count only in a row that is about as wide as the data, since a title has words too.
        bool names = how == VL_NAMED_WHOLLY || (how == VL_NAMED_WITHIN && f->row.count + 1 >= f->layout->width &&
                                                (fits || f->layout->delimiter != ' '));
        if (comment ? !named && names && fits : names || fits) header = before;
        if (comment) continue;
        named |= names;
        fitted = fits;
    }
    if (vl_input_ok(in)) in->at = data;
    return header;
}

// Makes the latest row the header, with a heading for each column.
static void take_header(finder *f) {
    vl_row *row = &f->row;
    drop_extra_words(f);
    // R leaves out the heading of its row names, so its headings belong one column further right.
    if (row->count + 1 == f->layout->width && row->fields[0].length && row->start[0] == '"') {
        memmove(row->fields + 1, row->fields, (size_t)row->count * sizeof *row->fields);
        row->fields[0] = (vl_word){"", 0};
        row->count++;
    }
    f->layout->width = row->count;
    f->layout->headed = true;
    f->in->mark = row->start;
}

// Takes the coordinates from a column of WKT or GeoJSON points, if the caller named one, or if there is one and no
// headings name an x and a y.
static bool choose_point_column(finder *f, vl_points *points) {
    int *column = points->column;
    bool free_to_choose = !points->width && !(f->layout->headed && naming(f));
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
    vl_input header = skip_preamble(&f);
    if (header.at && vl_read_row(&header, layout->delimiter, &f.row)) take_header(&f);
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
