// Sites from lists in brackets, as Python, NumPy, PyTorch and JSON print them: [(0.5, 0.25), (0.75, 0.5)],
// array([[0.5, 0.25]], dtype=float32), [{"x": 0.5, "y": 0.25}], or one tuple to a line.
//
// A list that holds numbers is a row, whose keys are its headings. A list that holds rows is a set. The reader does not
// care which kind of bracket a list has, nor whether commas or blanks part its items.
#include "io/headings.h"

#include "base/number_text.h"

enum {
    DEEPEST_NESTING = 16, // of lists, which bounds the recursion
    MOST_TITLE_LINES = 8,
    MOST_TITLE_WORDS = 64
};

static const char openers[] = "([{", closers[] = ")]}";

typedef struct reader {
    vl_input *in;
    vl_points *points;
    vl_word keys[VL_MAX_COLUMNS], fields[VL_MAX_COLUMNS]; // of the latest row
    vl_word first_keys[VL_MAX_COLUMNS];                   // of the first row
    int width;                                            // of the first row, or 0 before it
    bool in_set, wanted;                                  // a set is open, and it is one to load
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

// Whether the list at whose opening bracket the input is has numbers and no lists.
static bool opens_row(const vl_input *in) {
    vl_input ahead = *in;
    int numbers = 0;
    ahead.at++;
    for (skip_gaps(&ahead); ahead.at < ahead.end && !is_one_of(&ahead, closers); skip_gaps(&ahead)) {
        item next = read_item(&ahead);
        if (next.opens) return false;
        numbers += is_number(in, next.token);
    }
    return numbers > 0;
}

static bool starts_list(const vl_input *in) {
    vl_input ahead = *in;
    for (int depth = 0; depth < DEEPEST_NESTING; depth++) {
        skip_gaps(&ahead);
        if (!read_item(&ahead).opens) return false;
        if (!opens_row(&ahead)) {
            ahead.at++;
            continue;
        }
        // A table may have a title or names of rows in brackets, but then goes on with something else than a list.
        for (ahead.at++; ahead.at < ahead.end && !is_one_of(&ahead, closers); skip_gaps(&ahead)) read_item(&ahead);
        ahead.at += ahead.at < ahead.end;
        skip_gaps(&ahead);
        return depth > 0 || ahead.at == ahead.end || read_item(&ahead).opens;
    }
    return false;
}

// Moves past any title to the first list, and returns whether there is one. A line with numbers, or a header whose
// order would be ignored, is no title.
static bool find_list(vl_input *in) {
    for (int lines = 0; !starts_list(in); lines++) {
        vl_word line = vl_input_line(in), words[MOST_TITLE_WORDS];
        vl_input title = {.context = in->context, .at = line.text, .end = line.text + line.length};
        int count = 0, numbers = 0;
        for (skip_gaps(&title); title.at < title.end && count < MOST_TITLE_WORDS; skip_gaps(&title)) {
            words[count] = read_token(&title);
            numbers += is_number(in, words[count]);
            title.at += words[count].length == 0;
            count++;
        }
        if (lines == MOST_TITLE_LINES || numbers >= 2 || vl_headings_naming(words, count)) return false;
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
    bool keyed = true;
    for (int k = 0; k < r->width; k++) {
        vl_word field = r->fields[k];
        bool missing = vl_word_is(field, "None") || vl_word_is(field, "null");
        roles[k] = missing || is_number(r->in, field) ? VL_UNKNOWN : VL_IGNORED;
        keyed &= r->keys[k].length > 0;
        r->first_keys[k] = r->keys[k];
    }
    if (keyed) return vl_points_choose_by_headings(r->points, r->in, r->keys, roles, r->width);
    return vl_points_choose(r->points, r->in, roles, r->width);
}

static bool add_row(reader *r, int count) {
    vl_input *in = r->in;
    double values[VL_ROLES];
    if (r->width == 0) {
        r->width = count;
        if (!choose_columns(r)) return false;
    }
    if (count != r->width) return vl_input_fail(in, "this point has %d values, but the first has %d", count, r->width);
    for (int k = 0; k < count; k++) {
        vl_word key = r->keys[k], first = r->first_keys[k];
        if (key.length == first.length && memcmp(key.text, first.text, key.length) == 0) continue;
        return vl_input_fail(in, "this point has the key '%.*s' where the first has '%.*s'", VL_SHOW(key),
                             VL_SHOW(first));
    }
    if (!r->in_set) r->wanted = vl_points_next_set(r->points, in);
    r->in_set = true;
    return !r->wanted || (vl_points_parse(r->points, in, r->fields, values) && vl_points_add(r->points, in, values));
}

static bool read_row(reader *r) {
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
        r->keys[count] = next.key;
        r->fields[count] = unquoted(next.token);
    }
    in->mark = start;
    return vl_input_ok(in) && add_row(r, count);
}

// Reads the list at whose opening bracket the input is. `is_call` says that a name comes before the bracket.
static void read_list(reader *r, int depth, bool is_call);

// Reads one item of a list that is no row, or of the file. Returns whether it was a list with a key.
static bool read_member(reader *r, int depth) {
    vl_input *in = r->in;
    item next = read_item(in);
    if (is_elision(next.token)) return refuse_elision(in);
    if (next.opens) {
        read_list(r, depth + 1, next.token.length > 0 && *in->at == '(');
        return next.key.length > 0;
    }
    // Such options as dtype=float32 say nothing about the points.
    if (!next.key.length) vl_input_fail(in, "expected a list of coordinates, found '%.*s'", VL_SHOW(next.token));
    return false;
}

static void read_list(reader *r, int depth, bool is_call) {
    vl_input *in = r->in;
    if (depth > DEEPEST_NESTING) {
        vl_input_fail(in, "the lists are nested beyond the limit of %d", DEEPEST_NESTING);
        return;
    }
    if (opens_row(in)) {
        read_row(r);
        return;
    }
    char opener = *in->at;
    int keyed_lists = 0, items = 0;
    for (in->at++; has_item(in, opener); items++) {
        keyed_lists += read_member(r, depth);
        if (keyed_lists > 1)
            vl_input_fail(in, "there are several named lists; save one list with an item for each point");
    }
    if (items == 0) vl_input_fail(in, "this list is empty");
    // A call such as array([0.5, 0.25]) only wraps its argument, and so does not end a set.
    if (!is_call) r->in_set = false;
}

void vl_read_bracketed(vl_input *in, vl_points *points) {
    reader r = {.in = in, .points = points};
    find_list(in);
    for (skip_gaps(in); in->at < in->end; skip_gaps(in)) {
        if (is_one_of(in, closers)) vl_input_fail(in, "'%c' closes no list", *in->at);
        read_member(&r, 0);
    }
}
