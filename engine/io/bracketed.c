// Sites from lists in brackets, as Python, NumPy, PyTorch and JSON print them: [(0.5, 0.25), (0.75, 0.5)],
// array([[0.5, 0.25]], dtype=float32), [{"x": 0.5, "y": 0.25}], or one tuple to a line.
//
// A list that holds numbers is a row, and a list that holds rows is a set. The headings are the keys of the first row,
// or else a list of names or a comment before it. The reader does not care which kind of bracket a list has, nor
// whether commas or blanks part its items.
#include "io/headings.h"

#include "base/number_text.h"

enum {
    DEEPEST_NESTING = 16, // of lists, which bounds the recursion
    MOST_TITLE_LINES = 8,
    MOST_TITLE_WORDS = 64
};

static const char openers[] = "([{", closers[] = ")]}";

typedef struct words {
    vl_word at[VL_MAX_COLUMNS];
    int count;
} words;

typedef struct reader {
    vl_input *in;
    vl_points *points;
    words keys, fields;   // of the latest row
    words headings;       // none if the file gives none
    bool keyed;           // the headings are the keys of the first row
    int width;            // of the first row, or 0 before it
    int level, row_level; // how many lists are open, not counting calls; and how many were at the first row
    bool in_set, wanted;  // a set is open, and it is one to load
} reader;

static bool is_one_of(const vl_input *in, const char *characters) {
    return in->at < in->end && *in->at && strchr(characters, *in->at);
}

// Skips blanks, separators, comments, and the fences of Markdown.
static void skip_gaps(vl_input *in) {
    while (is_one_of(in, " \t\r\n,;#`")) {
        if (*in->at == '#' || *in->at == '`') {
            vl_input_line(in);
        } else {
            in->at++;
        }
    }
    if (in->at < in->end) in->mark = in->at;
}

// Reads a number, a name, or a string with its quotes. The result is empty at a bracket.
static vl_word read_token(vl_input *in) {
    const char *start = in->at;
    if (is_one_of(in, "\"'")) {
        in->at++;
        while (in->at < in->end && *in->at != *start) in->at += *in->at == '\\' && in->at + 1 < in->end ? 2 : 1;
        in->at += in->at < in->end;
    } else {
        while (in->at < in->end && !is_one_of(in, " \t\r\n,;:=()[]{}")) in->at++;
    }
    return (vl_word){start, (size_t)(in->at - start)};
}

static vl_word unquoted(vl_word token) {
    bool quoted = token.length >= 2 && strchr("\"'", token.text[0]);
    return quoted ? (vl_word){token.text + 1, token.length - 2} : token;
}

static bool is_number(const vl_input *in, vl_word token) {
    double value = 0;
    return vl_parse_number(in->context, token.text, token.length, '.', &value);
}

// One item of a list: `key: token` or `key=token`, where the key is optional. If `opens` is set, the item is a list
// instead, and the input is at its opening bracket.
typedef struct item {
    vl_word key, token;
    bool opens;
} item;

// Reads up to the end of the next item, or to its opening bracket. A number in a wrapper, np.float64(0.5), is a token.
static item read_item(vl_input *in) {
    item next = {.key = {"", 0}, .token = read_token(in)};
    vl_input ahead = *in;
    while (is_one_of(&ahead, " \t")) ahead.at++;
    if (is_one_of(&ahead, ":=")) {
        next.key = unquoted(next.token);
        in->at = ahead.at + 1;
        skip_gaps(in);
        next.token = read_token(in);
    }
    next.opens = is_one_of(in, openers) && !is_number(in, next.token);
    if (!next.opens || !next.token.length) return next;
    ahead = *in;
    ahead.at++;
    vl_word wrapped = read_token(&ahead);
    if (is_one_of(&ahead, ")") && is_number(in, unquoted(wrapped))) {
        in->at = ahead.at + 1;
        return (item){next.key, unquoted(wrapped), false};
    }
    return next;
}

// Moves past the list at whose opening bracket the input is.
static void skip_list(vl_input *in) {
    size_t open = 0;
    do {
        if (is_one_of(in, openers)) open++;
        if (is_one_of(in, closers)) open--;
        if (read_token(in).length == 0) in->at++;
        skip_gaps(in);
    } while (open > 0 && in->at < in->end);
}

// Whether the list at whose opening bracket the input is has numbers and no lists. A record may have lists too, such as
// tags, if its numbers have keys that name an x and a y.
static bool opens_row(const vl_input *in) {
    vl_input ahead = *in;
    vl_word number_keys[MOST_TITLE_WORDS];
    int numbers = 0;
    bool has_lists = false;
    ahead.at++;
    for (skip_gaps(&ahead); ahead.at < ahead.end && !is_one_of(&ahead, closers); skip_gaps(&ahead)) {
        item next = read_item(&ahead);
        if (next.opens && !next.key.length) return false;
        if (next.opens) {
            has_lists = true;
            skip_list(&ahead);
        } else if (numbers < MOST_TITLE_WORDS && is_number(in, unquoted(next.token))) {
            number_keys[numbers] = next.key;
            numbers++;
        }
    }
    return has_lists ? vl_headings_naming(number_keys, numbers) != VL_UNNAMED : numbers > 0;
}

// Whether the input is at the start of a list of lists or of a record. No table starts so.
static bool starts_nested_list(const vl_input *in) {
    vl_input ahead = *in;
    skip_gaps(&ahead);
    if (!is_one_of(&ahead, openers)) return false;
    bool is_record = *ahead.at == '{';
    ahead.at++;
    skip_gaps(&ahead);
    return is_one_of(&ahead, openers) || (is_record && is_one_of(&ahead, "\"'"));
}

static bool starts_list(const vl_input *in) {
    if (starts_nested_list(in)) return true;
    vl_input ahead = *in;
    for (int depth = 0; depth < DEEPEST_NESTING; depth++) {
        skip_gaps(&ahead);
        if (!read_item(&ahead).opens) return false;
        if (!opens_row(&ahead)) {
            ahead.at++;
            continue;
        }
        // A table may have a title or names of rows in brackets, but then goes on with something else than a list.
        skip_list(&ahead);
        return depth > 0 || ahead.at == ahead.end || read_item(&ahead).opens;
    }
    return false;
}

// Cuts a line into at most MOST_TITLE_WORDS words, and returns how many of them are numbers.
static int split_title(const vl_input *in, vl_word line, words *title) {
    vl_input rest = {.context = in->context, .at = line.text, .end = line.text + line.length};
    int numbers = 0;
    title->count = 0;
    for (skip_gaps(&rest); rest.at < rest.end && title->count < MOST_TITLE_WORDS; skip_gaps(&rest)) {
        vl_word word = read_token(&rest);
        if (word.length == 0) {
            rest.at++;
            continue;
        }
        numbers += is_number(in, word);
        title->at[title->count] = word;
        title->count++;
    }
    return numbers;
}

// Moves past any title to the first list, and returns whether there is one. A line with numbers, or a header whose
// order would be ignored, is no title.
static bool find_list(vl_input *in) {
    for (int lines = 0; !starts_list(in); lines++) {
        words title;
        int numbers = split_title(in, vl_input_line(in), &title);
        if (lines == MOST_TITLE_LINES || numbers >= 2 || vl_headings_naming(title.at, title.count)) return false;
    }
    return true;
}

bool vl_is_bracketed(const vl_input *in) {
    vl_input ahead = *in;
    return find_list(&ahead);
}

static bool is_elision(vl_word token) { return vl_word_is(token, "...") || vl_word_is(token, "\xE2\x80\xA6"); }

static bool refuse_elision(vl_input *in) {
    return vl_input_fail(in,
                         "the list was printed with '...' in place of some points; save it whole, as numpy.save does");
}

// Moves to the next item of a list and returns true, or moves past the end of the list and returns false.
static bool has_item(vl_input *in, char opener) {
    char closer = closers[strchr(openers, opener) - openers];
    skip_gaps(in);
    if (in->at == in->end) return vl_input_fail(in, "the file ends where '%c' should be", closer);
    if (!is_one_of(in, closers)) return true;
    if (*in->at != closer) return vl_input_fail(in, "expected '%c', found '%c'", closer, *in->at);
    in->at++;
    return false;
}

// The first row decides the columns. A missing value counts as a number there, so that it is reported, not skipped.
static bool choose_columns(reader *r) {
    vl_role roles[VL_MAX_COLUMNS];
    r->width = r->fields.count;
    r->row_level = r->level;
    r->keyed = true;
    for (int k = 0; k < r->width; k++) {
        vl_word field = r->fields.at[k];
        bool missing = vl_word_is(field, "None") || vl_word_is(field, "null");
        roles[k] = missing || is_number(r->in, field) ? VL_UNKNOWN : VL_IGNORED;
        r->keyed &= r->keys.at[k].length > 0;
    }
    if (r->keyed) r->headings = r->keys;
    if (r->headings.count == r->width)
        return vl_points_choose_by_headings(r->points, r->in, r->headings.at, roles, r->width);
    r->headings.count = 0;
    return vl_points_choose(r->points, r->in, roles, r->width);
}

static bool are_equal(vl_word a, vl_word b) { return a.length == b.length && memcmp(a.text, b.text, a.length) == 0; }

// Moves the fields that have a role to the places that their keys have in the first row.
static bool order_by_keys(reader *r) {
    const int *column = r->points->column;
    vl_word found[VL_ROLES] = {{0}};
    for (int role = 0; role < VL_ROLES; role++) {
        if (column[role] < 0) continue;
        vl_word key = r->headings.at[column[role]];
        int k = 0;
        while (k < r->keys.count && !are_equal(r->keys.at[k], key)) k++;
        if (k == r->keys.count) return vl_input_fail(r->in, "this point lacks the key '%.*s'", VL_SHOW(key));
        found[role] = r->fields.at[k];
    }
    for (int role = 0; role < VL_ROLES; role++) {
        if (column[role] >= 0) r->fields.at[column[role]] = found[role];
    }
    return true;
}

static bool add_row(reader *r) {
    vl_input *in = r->in;
    double values[VL_ROLES];
    if (r->width == 0 && !choose_columns(r)) return false;
    if (r->level != r->row_level) {
        return vl_input_fail(in, "this point is not nested as the first is; if that is the shape of an array, or "
                                 "something else than a point, delete it");
    }
    if (r->keyed && !order_by_keys(r)) return false;
    if (!r->keyed && r->fields.count != r->width)
        return vl_input_fail(in, "this point has %d values, but the first has %d", r->fields.count, r->width);
    if (!r->in_set) r->wanted = vl_points_next_set(r->points, in);
    r->in_set = true;
    return !r->wanted || (vl_points_parse(r->points, in, r->fields.at, values) && vl_points_add(r->points, in, values));
}

// Reads the items of the list at whose opening bracket the input is into the keys and the fields.
static bool read_fields(reader *r) {
    vl_input *in = r->in;
    const char *start = in->at;
    int count = 0;
    for (in->at++; has_item(in, *start); count++) {
        if (count == VL_MAX_COLUMNS) {
            return vl_input_fail(in, "the list is beyond the limit of %d columns; each point must be a list of its own",
                                 VL_MAX_COLUMNS);
        }
        item next = read_item(in);
        if (is_elision(next.token)) return refuse_elision(in);
        if (next.opens) skip_list(in);
        r->keys.at[count] = next.key;
        r->fields.at[count] = unquoted(next.token);
    }
    r->keys.count = count;
    r->fields.count = count;
    in->mark = start;
    return vl_input_ok(in);
}

// Whether the list at whose opening bracket the input is has nothing but two or more names in quotes.
static bool opens_names(const vl_input *in) {
    vl_input ahead = *in;
    int names = 0;
    ahead.at++;
    for (skip_gaps(&ahead); is_one_of(&ahead, "\"'"); skip_gaps(&ahead)) {
        item next = read_item(&ahead);
        if (next.key.length || next.opens || is_number(in, unquoted(next.token))) return false;
        names++;
    }
    return names >= 2 && is_one_of(&ahead, closers);
}

// Reads the list at whose opening bracket the input is. `is_call` says that a name comes before the bracket.
static void read_list(reader *r, int depth, bool is_call);

// Reads one item of a list that is no row, or of the file. `named_lists` counts the lists with keys among those items,
// since {"x": [1, 2], "y": [3, 4]} must not be taken for two points.
static void read_member(reader *r, int depth, bool is_option, int *named_lists) {
    vl_input *in = r->in;
    item next = read_item(in);
    if (is_elision(next.token)) {
        refuse_elision(in);
    } else if (!next.opens) {
        // Such options as dtype=float32 say nothing about the points.
        if (!next.key.length) vl_input_fail(in, "expected a list of coordinates, found '%.*s'", VL_SHOW(next.token));
    } else if (is_option && next.key.length) {
        skip_list(in);
    } else if (r->width == 0 && opens_names(in)) {
        if (read_fields(r)) r->headings = r->fields;
    } else {
        *named_lists += next.key.length > 0;
        if (*named_lists > 1)
            vl_input_fail(in, "there are several named lists; save one list with an item for each point");
        if (vl_input_ok(in)) read_list(r, depth + 1, next.token.length > 0 && *in->at == '(');
    }
}

static void read_list(reader *r, int depth, bool is_call) {
    vl_input *in = r->in;
    if (depth > DEEPEST_NESTING) {
        vl_input_fail(in, "the lists are nested beyond the limit of %d", DEEPEST_NESTING);
        return;
    }
    if (opens_row(in)) {
        if (read_fields(r)) add_row(r);
        return;
    }
    // A call such as array([0.5, 0.25], shape=(2,)) only wraps its first argument, and so is no level and ends no set.
    char opener = *in->at;
    int named_lists = 0, items = 0;
    r->level += !is_call;
    for (in->at++; has_item(in, opener); items++) read_member(r, depth, is_call && items > 0, &named_lists);
    r->level -= !is_call;
    if (items == 0) vl_input_fail(in, "this list is empty");
    if (!is_call) r->in_set = false;
}

// Takes the headings from the last comment at the input's position that names an x and a y.
static void read_comment_headings(reader *r) {
    vl_input ahead = *r->in;
    while (vl_input_peek(&ahead).length && vl_input_peek(&ahead).text[0] == '#') {
        vl_word line = vl_word_trim(vl_input_line(&ahead));
        size_t marks = 0;
        while (marks < line.length && line.text[marks] == '#') marks++;
        words title;
        split_title(r->in, (vl_word){line.text + marks, line.length - marks}, &title);
        if (vl_headings_naming(title.at, title.count)) r->headings = title;
    }
}

void vl_read_bracketed(vl_input *in, vl_points *points) {
    reader r = {.in = in, .points = points};
    int named_lists = 0;
    find_list(in);
    read_comment_headings(&r);
    for (skip_gaps(in); in->at < in->end && vl_input_ok(in); skip_gaps(in)) {
        if (is_one_of(in, closers)) vl_input_fail(in, "'%c' closes no list", *in->at);
        read_member(&r, 0, false, &named_lists);
    }
    if (r.width == 0) vl_input_reject(in, "the lists hold no points");
    if (vl_input_ok(in) && r.headings.count == 0) vl_points_tell_of_row_numbers(points, in);
}
