// A file in memory, read word by word or value by value. The first failure sticks: later reads give zeros, so that a
// reader need only check `status` in its loops.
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

typedef struct vl_word {
    const char *text;
    size_t length;
} vl_word;

// The arguments for "%.*s".
#define VL_SHOW(word) (int)((word).length < 40 ? (word).length : 40), (word).text

typedef struct vl_input {
    vl_context *context;
    const char *path;
    char *data; // ends with a zero byte
    const char *at, *end;
    const char *mark; // what a message points at
    char comment;     // starts a comment, unless it is 0
    vl_encoding encoding;
    vl_status status;
} vl_input;

// Needs vl_input_close whatever the result. That returns the first failure.
bool vl_input_open(vl_input *in, vl_context *context, const char *path);
vl_status vl_input_close(vl_input *in);

// Drops a byte-order mark, and turns UTF-16 into UTF-8.
void vl_input_decode(vl_input *in);

// Each records "path:line: cause" or "path: cause" unless there was a failure before, and returns false.
bool vl_input_fail(vl_input *in, const char *format, ...) __attribute__((format(printf, 2, 3)));
bool vl_input_reject(vl_input *in, const char *format, ...) __attribute__((format(printf, 2, 3)));

// Takes on the failure of an allocation, or of an engine call whose message then gets the path. True without one.
bool vl_input_got(vl_input *in, bool allocated);
bool vl_input_try(vl_input *in, vl_status status);

static inline bool vl_input_ok(const vl_input *in) { return in->status == VL_OK; }
static inline size_t vl_input_left(const vl_input *in) { return (size_t)(in->end - in->at); }

// A word is empty at the end of the file, or for vl_input_field at the end of the line.
vl_word vl_input_word(vl_input *in);
vl_word vl_input_field(vl_input *in);
vl_word vl_input_peek(vl_input *in);
vl_word vl_input_line(vl_input *in); // the rest of the line, which it leaves

bool vl_word_is(vl_word word, const char *text); // in any case
vl_word vl_word_trim(vl_word word);

// `what` names the thing for a message.
double vl_input_parse(vl_input *in, vl_word word, const char *what);
double vl_input_value(vl_input *in, vl_scalar type, const char *what); // in the input's encoding
double vl_input_number(vl_input *in, const char *what);                // as text
int64_t vl_input_whole(vl_input *in, double value, const char *what);

// Refuses a count that is negative, or more than the rest of the file can hold.
size_t vl_input_count(vl_input *in, double value, const char *what);

// The extension without its dot, or "".
vl_word vl_path_extension(const char *path);

#endif
