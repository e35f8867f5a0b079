// Reads a whole file into memory, and then word by word or value by value. Every reader in io/ is built on it. The
// first failure is kept, with its place in the file, and later reads give zeros or empty words. A reader therefore
// needs to check the status only in its loops.
#ifndef VL_BASE_FILE_IN_H
#define VL_BASE_FILE_IN_H

#include "base/memory.h"

typedef enum vl_encoding { VL_TEXT, VL_LITTLE_ENDIAN, VL_BIG_ENDIAN } vl_encoding;

// A stored number: `kind` is 'i', 'u' or 'f'.
typedef struct vl_scalar {
    char kind;
    int bytes;
} vl_scalar;

#define VL_INT32 ((vl_scalar){'i', 4})
#define VL_FLOAT32 ((vl_scalar){'f', 4})
#define VL_FLOAT64 ((vl_scalar){'f', 8})

// The number that is stored in these bytes.
double vl_decode_scalar(const char *bytes, vl_scalar type, vl_encoding byte_order);

// A part of the file's text, which does not end with a zero byte.
typedef struct vl_word {
    const char *text;
    size_t length;
} vl_word;

// The arguments for "%.*s" that show a word in a message, cut to 40 characters.
#define VL_SHOW(word) (int)((word).length < 40 ? (word).length : 40), (word).text

typedef struct vl_input {
    vl_context *context;
    const char *path;
    char *data; // ends with a zero byte
    const char *at, *end;
    const char *mark; // what a message points at, or NULL for the whole file
    char comment;     // starts a comment, unless it is 0
    vl_encoding encoding;
    vl_status status;
} vl_input;

// vl_input_close must follow, whatever the result, and returns the status of the first failure. A gzip
// file whose name ends with .gz is unpacked, up to the limit in base/inflate.h.
bool vl_input_open(vl_input *in, vl_context *context, const char *path);
vl_status vl_input_close(vl_input *in);

// Drops a byte-order mark, and turns UTF-16 into UTF-8.
void vl_input_decode(vl_input *in);

// Each records a failure, unless there was one before, and returns false. vl_input_fail gives the line or byte of
// `mark`, as in "path:line: cause", and vl_input_reject is about the whole file, as in "path: cause".
bool vl_input_fail(vl_input *in, const char *format, ...) __attribute__((format(printf, 2, 3)));
bool vl_input_reject(vl_input *in, const char *format, ...) __attribute__((format(printf, 2, 3)));

// These record the failure of an allocation, or of an engine call, and return true if there was none. A message about
// bad input gets the file's path in front.
bool vl_input_got(vl_input *in, bool allocated);
bool vl_input_try(vl_input *in, vl_status status);

static inline bool vl_input_ok(const vl_input *in) { return in->status == VL_OK; }
static inline size_t vl_input_left(const vl_input *in) { return (size_t)(in->end - in->at); }

// The next word, on this line or a later one. It is empty at the end of the file.
vl_word vl_input_word(vl_input *in);

// The next word on this line. It is empty at the end of the line.
vl_word vl_input_field(vl_input *in);

// What vl_input_word would return, without moving on.
vl_word vl_input_peek(vl_input *in);

// Returns the rest of the line, and moves to the start of the next.
vl_word vl_input_line(vl_input *in);

// These compare without regard to the case of ASCII letters.
bool vl_word_is(vl_word word, const char *text);
static inline bool vl_text_is(const char *text, const char *other) {
    return vl_word_is((vl_word){text, strlen(text)}, other);
}

vl_word vl_word_trim(vl_word word);

// These give a number, or fail with a message in which `what` names the number that was expected.
double vl_input_parse(vl_input *in, vl_word word, const char *what);   // from a word that was already read
double vl_input_value(vl_input *in, vl_scalar type, const char *what); // the next, in the input's encoding
double vl_input_number(vl_input *in, const char *what);                // the next, as text
int64_t vl_input_whole(vl_input *in, double value, const char *what);  // `value`, if it is a whole number

// Returns `value` as a count of items. It refuses one that is negative, fractional, or above the number of bytes left,
// so that a corrupt file cannot ask for a huge allocation.
size_t vl_input_count(vl_input *in, double value, const char *what);

// The extension without its dot, or "".
vl_word vl_path_extension(const char *path);

// The extension that tells the format of a file that is read: that of "a.csv.gz" is "csv".
vl_word vl_content_extension(const char *path);

#endif
