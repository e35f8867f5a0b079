// Cuts a heading into words, and looks them up in lists of the names that people and programs give to columns.
#include "io/heading_words.h"

enum { MOST_WORDS = 12, WORD_CAPACITY = 40 }; // What a heading has beyond these is left out.

typedef struct word_list {
    char at[MOST_WORDS][WORD_CAPACITY];
    int count;
} word_list;

// Each list of names has a space before and after every name.
static const char *const whole_names[] = {
    [VL_X] =
        " x lon long lng longitude easting posx xpos positionx xposition xcoord coordx xcoordinate pointx points0 ",
    [VL_Y] = " y lat latitude northing posy ypos positiony yposition ycoord coordy ycoordinate pointy points1 ",
    [VL_Z] = " z posz zpos positionz zposition zcoord coordz zcoordinate pointz points2 ",
    [VL_WEIGHT] = " weight weights w ",
    [VL_RADIUS] = " radius radii r rad ",
    [VL_IGNORED] = " id index idx site name label unnamed0 "};

static const struct axis_names {
    vl_role axis;
    vl_axis_clue clue;
    bool degrees;
    const char *names;
} axis_names[] = {{VL_X, VL_DIRECTION, true,
                   " longitude longitudes longitud longitudine long lon lons lng l\xC3\xA4ngengrad "
                   "laengengrad lengtegraad \xE7\xBB\x8F\xE5\xBA\xA6 \xE7\xB5\x8C\xE5\xBA\xA6 "},
                  {VL_Y, VL_DIRECTION, true,
                   " latitude latitudes latitud latitudine lat lats breitengrad breedtegraad "
                   "\xE7\xBA\xAC\xE5\xBA\xA6 \xE7\xB7\xAF\xE5\xBA\xA6 "},
                  {VL_X, VL_DIRECTION, false, " easting eastings east rechtswert ostwert "},
                  {VL_Y, VL_DIRECTION, false, " northing northings north hochwert nordwert "},
                  {VL_X, VL_LETTER, false, " x "},
                  {VL_Y, VL_LETTER, false, " y "},
                  {VL_Z, VL_LETTER, false, " z "},
                  {VL_X, VL_INITIAL, false, " e "},
                  {VL_Y, VL_INITIAL, false, " n "}};

enum { LONGEST_AXIS_NAME = 12 }; // in bytes

// Too many words start or end with x, y or z for any affix to count, so only these do.
static const char position_affixes[] =
    " c m p u cm com cen cent center centre centroid coor coord coords loc location pix pixel pos position pt utm ";

static const char other_quantities[] =
    " acc accel acceleration angle d delta diff dir direction disp displacement err error errors extent f force grad "
    "gradient max min momentum n normal offset precision res resolution rot rotation scale score sd shift sigma size "
    "speed std stdev unc uncertainty v var variance vel velocity ";

static const char counters[] = " fid frame gid id idx index no nr num number objectid step t time timestep unnamed ";

static bool is_listed(const char *list, const char *name) {
    if (!name[0]) return false;
    for (const char *at = strstr(list, name); at; at = strstr(at + 1, name)) {
        if (at[-1] == ' ' && at[strlen(name)] == ' ') return true;
    }
    return false;
}

static bool is_upper(char c) { return c >= 'A' && c <= 'Z'; }
static bool is_lower(char c) { return (c >= 'a' && c <= 'z') || c & 128; }
static bool is_digit(char c) { return c >= '0' && c <= '9'; }
static bool is_in_word(char c) { return is_upper(c) || is_lower(c) || is_digit(c); }

// Appends a character in lower case to a string of WORD_CAPACITY bytes, if there is room.
static void append_lower(char *word, char c) {
    size_t length = strlen(word);
    if (length + 1 == WORD_CAPACITY) return;
    word[length] = (char)(is_upper(c) ? c - 'A' + 'a' : c);
    word[length + 1] = 0;
}

// Punctuation and a unit in brackets do not count here.
static vl_role whole_role(vl_word text) {
    char name[WORD_CAPACITY] = "";
    for (size_t at = 0; at < text.length; at++) {
        if (name[0] && (text.text[at] == '(' || text.text[at] == '[')) break;
        if (is_in_word(text.text[at])) append_lower(name, text.text[at]);
    }
    if (!name[0]) return VL_IGNORED;
    for (vl_role role = VL_X; role <= VL_IGNORED; role++) {
        if (is_listed(whole_names[role], name)) return role;
    }
    return VL_UNKNOWN;
}

// Words are parted by punctuation, by digits, and by capitals as in "decimalLongitude" and "UTMEast".
static bool starts_word(vl_word text, size_t at) {
    if (at == 0) return true;
    char before = text.text[at - 1], c = text.text[at];
    if (!is_in_word(before) || is_digit(before) != is_digit(c)) return true;
    return is_upper(c) && (is_lower(before) || (at + 1 < text.length && is_lower(text.text[at + 1])));
}

static void split_words(vl_word text, word_list *words) {
    words->count = 0;
    for (size_t at = 0; at < text.length; at++) {
        if (!is_in_word(text.text[at])) continue;
        if (words->count == 0 || starts_word(text, at)) {
            if (words->count == MOST_WORDS) return;
            words->at[words->count][0] = 0;
            words->count++;
        }
        append_lower(words->at[words->count - 1], text.text[at]);
    }
}

static const struct axis_names *axis_of_word(const char *word) {
    for (size_t k = 0; k < sizeof axis_names / sizeof *axis_names; k++) {
        if (is_listed(axis_names[k].names, word)) return &axis_names[k];
    }
    return NULL;
}

// Takes the axis from the words that name one most firmly, and empties every word that names that axis.
static void take_axis_words(word_list *words, vl_heading *heading) {
    bool contested = false;
    for (int k = 0; k < words->count; k++) {
        const struct axis_names *named = axis_of_word(words->at[k]);
        if (!named || named->clue < heading->clue) continue;
        contested = named->clue == heading->clue && (contested || named->axis != heading->axis);
        heading->axis = named->axis;
        heading->clue = named->clue;
        heading->degrees = named->degrees;
    }
    if (contested) heading->axis = VL_UNKNOWN;
    for (int k = 0; k < words->count; k++) {
        const struct axis_names *named = axis_of_word(words->at[k]);
        // In "n_y" the initial stands for a normal, and in "lat_n" for north.
        bool repeats = named && (named->clue != VL_INITIAL || heading->clue != VL_LETTER);
        if (repeats && named->axis == heading->axis) words->at[k][0] = 0;
    }
}

// If the word starts or ends with the name of an axis, this takes that axis and leaves the rest of the word.
static void take_axis_affix(char *word, vl_heading *heading) {
    if (is_digit(word[0])) return;
    size_t length = strlen(word), least_kept = length > LONGEST_AXIS_NAME ? length - LONGEST_AXIS_NAME : 1;
    for (size_t kept = least_kept; kept < length; kept++) { // The longest name of an axis is tried first.
        for (int at_end = 0; at_end < 2; at_end++) {
            char name[WORD_CAPACITY] = "", rest[WORD_CAPACITY] = "";
            memcpy(name, at_end ? word + kept : word, length - kept);
            memcpy(rest, at_end ? word : word + length - kept, kept);
            const struct axis_names *named = axis_of_word(name);
            if (!named || named->clue == VL_INITIAL) continue;
            if (named->clue == VL_LETTER && !is_listed(position_affixes, rest)) continue;
            heading->axis = named->axis;
            heading->clue = VL_AFFIX;
            heading->degrees = named->degrees;
            memcpy(word, rest, sizeof rest);
            return;
        }
    }
}

vl_heading vl_read_heading(vl_word text) {
    static const uint64_t FNV_PRIME = 0x100000001B3;
    vl_heading heading = {.whole = whole_role(text), .axis = VL_UNKNOWN};
    word_list words;
    split_words(text, &words);
    take_axis_words(&words, &heading);
    for (int k = 0; k < words.count && heading.clue == VL_NO_CLUE; k++) take_axis_affix(words.at[k], &heading);
    for (int k = 0; k < words.count; k++) {
        if (!words.at[k][0]) continue;
        heading.position |= is_listed(position_affixes, words.at[k]);
        heading.counter |= is_listed(counters, words.at[k]);
        if (is_listed(other_quantities, words.at[k])) heading.axis = VL_UNKNOWN;
        for (const char *c = words.at[k]; *c; c++) heading.stem = (heading.stem ^ (unsigned char)*c) * FNV_PRIME;
    }
    if (heading.axis == VL_UNKNOWN) heading.clue = VL_NO_CLUE;
    return heading;
}
