// The first of these that a header has gives the coordinates, and docs/files.md says the same for users:
//
// - Headings that are wholly the name of an axis, such as "x" and "Latitude".
// - A column of WKT or GeoJSON points, which table_layout.c finds.
// - The only pair of headings that differ in nothing but the axis that they name, such as "stop_lon" and "stop_lat".
// - Two or three columns of numbers whose headings are a series, such as "V1", "V2", "V3".
// - Two columns of numbers, with a notice.
#include "io/headings.h"

#include "io/heading_words.h"

typedef struct header {
    const vl_word *texts;
    vl_heading at[VL_MAX_COLUMNS];
    int count;
} header;

// The columns of an x and a y that belong together.
typedef struct pair {
    int x, y;
} pair;

static void read_header(header *h, const vl_word *texts, int count) {
    h->texts = texts;
    h->count = count;
    for (int k = 0; k < count; k++) h->at[k] = vl_read_heading(texts[k]);
}

static bool has_whole(const header *h, vl_role role) {
    for (int k = 0; k < h->count; k++) {
        if (h->at[k].whole == role) return true;
    }
    return false;
}

// Whether a heading is `name`, apart from case and a unit in brackets.
static bool has_heading(const header *h, const char *name) {
    for (int k = 0; k < h->count; k++) {
        vl_word text = {h->texts[k].text, 0};
        while (text.length < h->texts[k].length && !strchr("([", text.text[text.length])) text.length++;
        if (vl_word_is(vl_word_trim(text), name)) return true;
    }
    return false;
}

// How surely two headings are the x and the y of one point, from 0 for not at all.
static int pair_rank(const vl_heading *x, const vl_heading *y) {
    enum { UNRELATED, INITIALS, DIRECTIONS, SAME_STEM };
    if (x->axis != VL_X || y->axis != VL_Y || x->degrees != y->degrees) return UNRELATED;
    if (x->stem == y->stem) return x->clue == VL_INITIAL || y->clue == VL_INITIAL ? INITIALS : SAME_STEM;
    return x->clue == VL_DIRECTION && y->clue == VL_DIRECTION ? DIRECTIONS : UNRELATED;
}

// Returns how many pairs have the highest rank, and gives the first two. With `roles`, a pair of columns of numbers
// ranks above a pair of columns of text.
static int find_pairs(const header *h, const vl_role *roles, pair found[2]) {
    enum { NUMERIC_BONUS = 4 };
    int count = 0, best = 1;
    for (int x = 0; x < h->count; x++) {
        for (int y = 0; y < h->count && h->at[x].axis == VL_X; y++) {
            int rank = pair_rank(&h->at[x], &h->at[y]);
            if (rank && roles && roles[x] == VL_UNKNOWN && roles[y] == VL_UNKNOWN) rank += NUMERIC_BONUS;
            if (rank < best) continue;
            if (rank > best) count = 0;
            best = rank;
            if (count < 2) found[count] = (pair){x, y};
            count++;
        }
    }
    return count;
}

vl_naming vl_headings_naming(const vl_word *headings, int count) {
    header h;
    pair found[2];
    read_header(&h, headings, count);
    if (has_whole(&h, VL_X) && has_whole(&h, VL_Y)) return VL_NAMED_WHOLLY;
    return find_pairs(&h, NULL, found) ? VL_NAMED_WITHIN : VL_UNNAMED;
}

// The letters "w" and "r" stand for other things beside certain headings: a width, a velocity, a part of a quaternion,
// red, or a polar distance.
static void dismiss_false_weights(header *h) {
    bool is_width = has_heading(h, "h") || has_heading(h, "height") || has_heading(h, "l") || has_heading(h, "length");
    bool other_w = is_width || (has_heading(h, "u") && has_heading(h, "v")) || has_heading(h, "qx");
    bool other_r = (has_heading(h, "g") && has_heading(h, "b")) || has_heading(h, "theta") || has_heading(h, "phi");
    for (int k = 0; k < h->count; k++) {
        vl_word text = h->texts[k];
        bool one_letter = text.length == 1 || (text.length > 1 && strchr(" ([", text.text[1]));
        bool dismissed = h->at[k].whole == VL_WEIGHT ? other_w : h->at[k].whole == VL_RADIUS && other_r;
        if (one_letter && dismissed) h->at[k].whole = VL_UNKNOWN;
    }
}

// Makes the chosen pair of columns x and y. The z is the one that shares the pair's stem, or else one that is named
// wholly.
static void take_pair(const header *h, pair chosen, vl_role *roles) {
    int z = -1;
    for (int k = 0; k < h->count; k++) {
        bool shares_stem = h->at[k].axis == VL_Z && h->at[k].stem == h->at[chosen.x].stem;
        if (shares_stem || (z < 0 && roles[k] == VL_Z)) z = k;
        if (roles[k] <= VL_Z) roles[k] = VL_IGNORED;
    }
    roles[chosen.x] = VL_X;
    roles[chosen.y] = VL_Y;
    if (z >= 0) roles[z] = VL_Z;
}

// Whether `next` is `text` with one character stepped on by one, as "V2" is for "V1".
static bool continues_series(vl_word text, vl_word next) {
    if (text.length != next.length) return false;
    size_t at = 0;
    while (at < text.length && text.text[at] == next.text[at]) at++;
    if (at == text.length || next.text[at] != text.text[at] + 1) return false;
    return memcmp(text.text + at + 1, next.text + at + 1, text.length - at - 1) == 0;
}

static void tell_of_choice(const vl_input *in, vl_word x, vl_word y) {
    vl_notice(in->context, "%s: the column '%.*s' was taken as x, and '%.*s' as y; pass `columns` to choose others",
              in->path, VL_SHOW(x), VL_SHOW(y));
}

// For headings that name no axes. This leaves the coordinates as the only unknown columns, or records a failure.
static bool take_unnamed(const header *h, vl_input *in, vl_role *roles) {
    int candidates = 0, columns[3] = {0}, count = 0;
    bool series = true, half_named = false;
    for (int k = 0; k < h->count; k++) candidates += roles[k] == VL_UNKNOWN && !h->at[k].counter;
    for (int k = 0; k < h->count; k++) {
        if (roles[k] == VL_UNKNOWN && h->at[k].counter && candidates >= 2) roles[k] = VL_IGNORED;
        if (roles[k] != VL_UNKNOWN) continue;
        half_named |= h->at[k].clue >= VL_LETTER;
        if (count < 3) columns[count] = k;
        if (count > 0 && count < 3) series &= continues_series(h->texts[columns[count - 1]], h->texts[k]);
        count++;
    }
    if (count < 2 || count > 3 || series) return true; // vl_points_choose refuses a wrong count.
    vl_word first = h->texts[columns[0]], second = h->texts[columns[1]];
    if (count == 3) {
        return vl_input_fail(
            in,
            "cannot tell which of the columns '%.*s', '%.*s' and '%.*s' are coordinates; pass `columns` "
            "with a name for each column of the file, such as \"x y z\", \"_ x y\" or \"x y weight\"",
            VL_SHOW(first), VL_SHOW(second), VL_SHOW(h->texts[columns[2]]));
    }
    if (half_named && (h->at[columns[0]].axis != VL_X || h->at[columns[1]].axis != VL_Y)) {
        return vl_input_fail(in,
                             "cannot tell whether '%.*s' and '%.*s' are x and y; pass `columns` to say what they are",
                             VL_SHOW(first), VL_SHOW(second));
    }
    tell_of_choice(in, first, second);
    return true;
}

// Headings such as "pop_x" and "pop_y" may name two tables that were merged, and no axes. That is worth a notice if
// other columns could be the coordinates.
static void tell_of_doubtful_pair(const header *h, const vl_input *in, pair chosen, const vl_role *roles) {
    int others = 0;
    for (int k = 0; k < h->count; k++) others += roles[k] == VL_UNKNOWN && !h->at[k].counter;
    if (others < 2 || h->at[chosen.x].clue == VL_DIRECTION || h->at[chosen.x].position) return;
    tell_of_choice(in, h->texts[chosen.x], h->texts[chosen.y]);
}

static void give_notices(const header *h, const vl_points *points, vl_input *in, const vl_role *roles) {
    const int *column = points->column;
    for (int k = 0; k < h->count && column[VL_Z] < 0; k++) {
        if (h->at[k].axis != VL_Z || h->at[k].clue != VL_LETTER || roles[k] != VL_UNKNOWN) continue;
        vl_notice(in->context, "%s: the sites are 2D, and the column '%.*s' was not taken as z%s", in->path,
                  VL_SHOW(h->texts[k]), points->in_one_field ? "" : "; pass `columns` to use it");
        break;
    }
    if (h->at[column[VL_X]].degrees && h->at[column[VL_Y]].degrees && !in->context->told_of_flat_degrees) {
        in->context->told_of_flat_degrees = true;
        vl_notice(in->context,
                  "%s: longitude and latitude are taken as flat x and y, so distances and areas are not those on the "
                  "globe; project them first where that matters",
                  in->path);
    }
}

bool vl_points_choose_by_headings(vl_points *points, vl_input *in, const vl_word *headings, vl_role *roles, int count) {
    header h;
    pair found[2];
    read_header(&h, headings, count);
    if (points->width) {
        for (int k = 0; k < count; k++) roles[k] = h.at[k].whole != VL_UNKNOWN ? h.at[k].whole : h.at[k].axis;
        return vl_points_choose(points, in, roles, count);
    }
    dismiss_false_weights(&h);
    bool wholly = has_whole(&h, VL_X) && has_whole(&h, VL_Y);
    int pairs = wholly || points->in_one_field ? 0 : find_pairs(&h, roles, found);
    if (pairs > 1) {
        return vl_input_fail(in,
                             "the coordinates could be '%.*s' and '%.*s', or '%.*s' and '%.*s'; pass `columns` to say "
                             "which, with _ for each other column",
                             VL_SHOW(headings[found[0].x]), VL_SHOW(headings[found[0].y]),
                             VL_SHOW(headings[found[1].x]), VL_SHOW(headings[found[1].y]));
    }
    for (int k = 0; k < count; k++) {
        bool overruled = points->in_one_field && h.at[k].whole <= VL_Z;
        if (h.at[k].whole != VL_UNKNOWN && !overruled) roles[k] = h.at[k].whole;
    }
    if (pairs == 1) take_pair(&h, found[0], roles);
    bool unnamed = pairs == 0 && !has_whole(&h, VL_X) && !has_whole(&h, VL_Y) && !points->in_one_field;
    if ((unnamed && !take_unnamed(&h, in, roles)) || !vl_points_choose(points, in, roles, count)) return false;
    if (pairs == 1) tell_of_doubtful_pair(&h, in, found[0], roles);
    give_notices(&h, points, in, roles);
    return true;
}
