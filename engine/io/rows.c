// The tokeniser of delimited text, and the guess at its delimiter. rows.h describes both.
#include "io/rows.h"

#include "base/number_text.h"
#include "io/geometry_points.h"
#include "io/headings.h"

enum {
    DOS_END_OF_FILE = 26, // Ctrl-Z, with which old programs end a file

    // A quote that is not closed within this many bytes is an ordinary character. Without a limit, each stray quote
    // would be followed to the end of the file.
    LONGEST_QUOTED_FIELD = 1 << 16,

    SCORED_ROWS = 200 // that choose the delimiter: enough to outvote titles, and cheap beside the whole file
};

static bool is_gap(char c, char delimiter) {
    return c == ' ' || c == DOS_END_OF_FILE || (c == '\t' && delimiter != '\t');
}
static bool ends_row(const vl_input *in, const char *at) { return at == in->end || *at == '\n' || *at == '\r'; }

// Blanks include the no-break space, in UTF-8 or in a Windows code page.
static const char *skip_gaps(const vl_input *in, const char *at, char delimiter) {
    while (at < in->end && (is_gap(*at, delimiter) || *at == '\xA0' || (at[0] == '\xC2' && at[1] == '\xA0'))) at++;
    return at;
}

static vl_word trim(const vl_input *in, const char *start, const char *end) {
    start = skip_gaps(in, start, ' ');
    while (end > start && skip_gaps(in, end - 1, ' ') >= end) end--;
    return (vl_word){start, end > start ? (size_t)(end - start) : 0};
}

// The quote that closes the one at `at`, if the field ends there. A quoted field may hold delimiters and line ends.
static const char *closing_quote(const vl_input *in, const char *at, char delimiter) {
    const char *limit = in->end - at > LONGEST_QUOTED_FIELD ? at + LONGEST_QUOTED_FIELD : in->end;
    for (at++; at < limit; at++) {
        if (*at != '"') continue;
        at++;
        if (*at == '"') continue; // a doubled quote stands for one
        const char *next = skip_gaps(in, at, delimiter);
        return ends_row(in, next) || *next == delimiter || (delimiter == ' ' && next > at) ? at - 1 : NULL;
    }
    return NULL;
}

// Reads the field that starts at `at`, and returns where it ends.
static const char *read_field(const vl_input *in, const char *at, char delimiter, const vl_row *row, vl_word *field) {
    const char *start = at, *quote = *at == '"' && !row->comment ? closing_quote(in, at, delimiter) : NULL;
    if (quote) {
        *field = trim(in, start + 1, quote);
        return skip_gaps(in, quote + 1, delimiter);
    }
    while (!ends_row(in, at) && *at != delimiter && !(delimiter == ' ' && *at == '\t')) at++;
    *field = trim(in, start, at);
    // A comment may follow a number.
    const char *mark = memchr(field->text, '#', field->length);
    double value = 0;
    if (mark && mark != row->start &&
        (delimiter == ' ' ? mark == start : vl_field_number(in, trim(in, start, mark), &value))) {
        *field = trim(in, start, mark);
        while (!ends_row(in, at)) at++;
    }
    return at;
}

// Reads the fields from `at` to the end of the row, and moves to the next.
static bool read_fields(vl_input *in, const char *at, char delimiter, vl_row *row) {
    row->count = 0;
    for (int column = 0;; column++) {
        at = skip_gaps(in, at, delimiter);
        if (ends_row(in, at)) break;
        vl_word field;
        at = read_field(in, at, delimiter, row, &field);
        if (delimiter != ' ' && at < in->end && *at == delimiter) at++;
        if (column >= VL_MAX_COLUMNS) {
            if (row->comment || !field.length) continue;
            return vl_input_fail(in, "the row is beyond the limit of %d columns", VL_MAX_COLUMNS);
        }
        row->fields[column] = field;
        if (field.length) row->count = column + 1;
    }
    in->at = at;
    vl_input_line(in);
    return true;
}

bool vl_read_row(vl_input *in, char delimiter, vl_row *row) {
    while (vl_input_left(in)) {
        const char *at = skip_gaps(in, in->at, delimiter);
        while (in->end - at >= 3 && memcmp(at, "\xEF\xBB\xBF", 3) == 0)
            at += 3; // byte-order marks, where files were joined
        row->start = in->mark = at;
        row->comment = *at == '#' || *at == '%' || (at[0] == '/' && at[1] == '/') || strncmp(at, "```", 3) == 0;
        if (row->comment) at += strspn(at, "#%/");
        if (!read_fields(in, at, delimiter, row)) return false;
        if (row->count || row->comment) return true;
    }
    return false;
}

bool vl_reread_as_data(vl_input *in, char delimiter, vl_row *row) {
    row->comment = false;
    return read_fields(in, row->start, delimiter, row);
}

char vl_decimal_mark(vl_word field) {
    while (field.length > 0 && !strchr(".,", field.text[field.length - 1])) field.length--;
    return (char)(field.length ? field.text[field.length - 1] : 0);
}

// In a number with both marks, such as 1,234.5, the first can only separate thousands.
bool vl_field_number(const vl_input *in, vl_word field, double *value) {
    char mark = vl_decimal_mark(field) == ',' ? ',' : '.', plain[64];
    const char *group = memchr(field.text, mark == ',' ? '.' : ',', field.length);
    if (!group) return vl_parse_number(in->context, field.text, field.length, mark, value);

    // Copy the number without its separators. The first group has one to three digits, and each later one has three.
    size_t length = (size_t)(group - field.text), at = length, sign = field.text[0] == '-' || field.text[0] == '+';
    if (field.length > sizeof plain || length <= sign || length > 3 + sign || field.text[sign] == '0') return false;
    memcpy(plain, field.text, length);
    while (at + 4 < field.length && field.text[at] == *group) {
        memcpy(plain + length, field.text + at + 1, 3);
        at += 4;
        length += 3;
    }
    memcpy(plain + length, field.text + at, field.length - at);
    return field.text[at] == mark && vl_parse_number(in->context, plain, length + field.length - at, mark, value);
}

int vl_field_point(vl_input *in, vl_word field, double point[3]) {
    if (field.length == 0 || !strchr(")}", field.text[field.length - 1])) return 0;
    return vl_parse_point_field(in, field, point);
}

int vl_row_numbers(vl_input *in, const vl_row *row) {
    int count = 0;
    double point[3];
    for (int k = 0; k < row->count; k++) {
        count += vl_field_point(in, row->fields[k], point) ? 2 : vl_field_number(in, row->fields[k], point);
    }
    return count;
}

// Whether a field looks like several numbers, which speaks against the delimiter.
static bool holds_several(vl_input *in, vl_word field) {
    int marks = 0;
    double point[3];
    if (vl_field_point(in, field, point)) return false;
    for (size_t k = 1; k < field.length; k++) {
        marks += field.text[k - 1] >= '0' && field.text[k - 1] <= '9' && strchr(",;|", field.text[k]);
    }
    if (marks > 1) return true;
    vl_input inside = {.context = in->context, .at = field.text, .end = field.text + field.length};
    int count = 0;
    double value = 0;
    for (vl_word word = vl_input_word(&inside); word.length; word = vl_input_word(&inside)) {
        if (!vl_field_number(in, word, &value)) return false;
        count++;
    }
    return count > 1;
}

// How well a delimiter suits the first rows. A row earns 1 for having two numbers, 1 more if no field then seems to
// hold several, and 2 for naming the coordinates.
static int score(vl_input *in, char delimiter) {
    vl_input ahead = *in;
    vl_row row;
    int total = 0;
    for (int rows = 0; rows < SCORED_ROWS && vl_read_row(&ahead, delimiter, &row); rows += !row.comment) {
        if (row.comment) continue;
        int numbers = vl_row_numbers(in, &row);
        bool clean = true, named = numbers == 0 && vl_headings_naming(row.fields, row.count) != VL_UNNAMED;
        for (int k = 0; k < row.count; k++) clean &= !holds_several(in, row.fields[k]);
        total += (numbers >= 2 ? 1 + clean : 0) + (named ? 2 : 0);
    }
    // A row that is too wide speaks for the delimiter too, so that the reader reports the limit.
    if (!vl_input_ok(&ahead)) total += 2;
    return total;
}

char vl_guess_delimiter(vl_input *in) {
    vl_input ahead = *in;
    vl_word first = vl_input_line(&ahead);
    if (first.length == 5 && vl_word_is((vl_word){first.text, 4}, "sep=")) {
        in->at = ahead.at;
        return first.text[4];
    }
    // On a tie the earlier one wins. The comma comes late, because it may be a decimal mark.
    char best = ' ';
    int most = 0;
    for (const char *delimiter = ";\t|, "; *delimiter; delimiter++) {
        int points = score(in, *delimiter);
        if (points <= most) continue;
        most = points;
        best = *delimiter;
    }
    return best;
}
