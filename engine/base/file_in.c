// The tokeniser accepts the line ends of Unix, DOS and the old Mac OS, and text in UTF-8 or UTF-16.
#include "base/file_in.h"

#include "base/inflate.h"
#include "base/number_text.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

// Reads to the end of the file, whose size may not be known, and appends a zero byte. A read needs space for at least
// one byte besides that zero.
static bool read_all(vl_input *in, int file, vl_chars *bytes) {
    struct stat info;
    size_t chunk = fstat(file, &info) == 0 && info.st_size > 0 ? (size_t)info.st_size + 2 : 4096;
    for (ssize_t got = 1; got != 0; chunk = 2) {
        if (!vl_input_got(in, VL_RESERVE(in->context, *bytes, chunk))) return false;
        got = read(file, bytes->at + bytes->count, bytes->capacity - bytes->count - 1);
        if (got < 0 && errno != EINTR) return false;
        if (got > 0) bytes->count += (size_t)got;
        if (in->context->cancelled) return vl_input_try(in, vl_fail(in->context, VL_CANCELLED, "interrupted"));
    }
    bytes->at[bytes->count] = 0;
    return true;
}

// Replaces the bytes of a gzip file by what they unpack to.
static void unpack(vl_input *in, vl_chars *bytes) {
    vl_chars unpacked = {0};
    vl_status status = vl_gunzip(in->context, bytes->at, bytes->count, &unpacked);
    if (status != VL_OK) {
        vl_free(unpacked.at);
        vl_input_try(in, status);
        return;
    }
    vl_free(bytes->at);
    *bytes = unpacked;
    bytes->at[bytes->count] = 0;
}

bool vl_input_open(vl_input *in, vl_context *context, const char *path) {
    *in = (vl_input){.context = context, .path = path};
    in->at = in->end = in->mark = "";
    vl_chars bytes = {0};
    if (context->on_file) context->on_file(path, false);
    int file = open(path, O_RDONLY | O_CLOEXEC);
    if (file >= 0 && read_all(in, file, &bytes)) {
        // Browsers unpack a download and keep its name. And other binary data may start like gzip by chance.
        if (vl_word_is(vl_path_extension(path), "gz") && vl_is_gzip(bytes.at, bytes.count)) unpack(in, &bytes);
        in->at = in->mark = bytes.at;
        in->end = bytes.at + bytes.count;
        if (bytes.count == 0) vl_input_reject(in, "the file is empty");
        if (!vl_input_ok(in)) in->at = in->end;
    } else if (vl_input_ok(in)) {
        in->status = vl_fail(context, VL_IO_ERROR, "cannot read %s: %s", path, strerror(errno));
    }
    in->data = bytes.at;
    if (file >= 0) close(file);
    return vl_input_ok(in);
}

vl_status vl_input_close(vl_input *in) {
    vl_free(in->data);
    in->data = NULL;
    return in->status;
}

// Replaces the text, after `skip` bytes, by its UTF-8 form. Only ASCII and the minus sign carry meaning in our formats,
// so the halves of a surrogate pair need not be joined.
static void convert_utf16(vl_input *in, bool big_endian, size_t skip) {
    size_t units = (vl_input_left(in) - skip) / 2, used = 0;
    const unsigned char *from = (const unsigned char *)in->at + skip;
    char *text = VL_NEW(in->context, char, 3 * units + 1);
    if (!text) {
        vl_input_got(in, false);
        return;
    }
    for (size_t k = 0; k < units; k++) {
        unsigned unit = (unsigned)from[2 * k + !big_endian] << 8 | from[2 * k + big_endian];
        if (unit < 0x80) {
            text[used] = (char)unit;
            used += 1;
        } else if (unit < 0x800) {
            text[used] = (char)(0xC0 | unit >> 6);
            text[used + 1] = (char)(0x80 | (unit & 63));
            used += 2;
        } else {
            text[used] = (char)(0xE0 | unit >> 12);
            text[used + 1] = (char)(0x80 | (unit >> 6 & 63));
            text[used + 2] = (char)(0x80 | (unit & 63));
            used += 3;
        }
    }
    text[used] = 0;
    vl_free(in->data);
    in->at = in->mark = in->data = text;
    in->end = text + used;
}

void vl_input_decode(vl_input *in) {
    const char *t = in->at;
    if (vl_input_left(in) < 4) return;
    // UTF-16 shows by its byte-order mark, or else by the zero bytes of its first two ASCII characters.
    if (memcmp(t, "\xFF\xFE", 2) == 0 || memcmp(t, "\xFE\xFF", 2) == 0) {
        convert_utf16(in, t[0] == '\xFE', 2);
    } else if ((t[0] && !t[1] && t[2] && !t[3]) || (!t[0] && t[1] && !t[2] && t[3])) {
        convert_utf16(in, !t[0], 0);
    }
    while (vl_input_left(in) >= 3 && memcmp(in->at, "\xEF\xBB\xBF", 3) == 0) in->at += 3;
}

static size_t line_of_mark(const vl_input *in) {
    size_t line = 1;
    for (const char *at = in->data; at < in->mark; at++) line += *at == '\n' || (*at == '\r' && at[1] != '\n');
    return line;
}

// Records the first failure, with control characters masked, and moves to the end so that later reads find nothing.
__attribute__((format(printf, 3, 0))) static void record(vl_input *in, bool with_position, const char *format,
                                                         va_list values) {
    char cause[1024];
    if (!vl_input_ok(in)) return;
    (void)vsnprintf(cause, sizeof cause, format, values);
    for (char *c = cause; *c; c++) {
        if ((unsigned char)*c < ' ' || *c == 127) *c = '?';
    }
    if (!with_position || !in->mark) {
        in->status = vl_refuse(in->context, "%s: %s", in->path, cause);
    } else if (in->encoding == VL_TEXT) {
        in->status = vl_refuse(in->context, "%s:%zu: %s", in->path, line_of_mark(in), cause);
    } else {
        in->status = vl_refuse(in->context, "%s: at byte %td: %s", in->path, in->mark - in->data, cause);
    }
    in->at = in->end;
}

bool vl_input_fail(vl_input *in, const char *format, ...) {
    va_list values;
    va_start(values, format);
    record(in, true, format, values);
    va_end(values);
    return false;
}

bool vl_input_reject(vl_input *in, const char *format, ...) {
    va_list values;
    va_start(values, format);
    record(in, false, format, values);
    va_end(values);
    return false;
}

bool vl_input_got(vl_input *in, bool allocated) { return allocated || vl_input_try(in, vl_no_memory(in->context)); }

bool vl_input_try(vl_input *in, vl_status status) {
    if (status == VL_OK) return true;
    if (status == VL_BAD_INPUT) return vl_input_reject(in, "%s", in->context->message);
    in->status = status;
    in->at = in->end;
    return false;
}

static bool ends_line(char c) { return c == '\n' || c == '\r'; }

// 26 is the end-of-file mark of DOS.
static bool is_blank(char c) { return c == ' ' || c == '\t' || c == '\f' || c == '\v' || c == 26; }

vl_word vl_input_field(vl_input *in) {
    const char *at = in->at, *end = in->end;
    while (at < end && is_blank(*at)) at++;
    if (in->comment && at < end && *at == in->comment) {
        while (at < end && !ends_line(*at)) at++;
    }
    const char *start = at;
    while (at < end && !is_blank(*at) && !ends_line(*at) && !(in->comment && *at == in->comment)) at++;
    in->at = at;
    if (at > start) in->mark = start;
    return (vl_word){start, (size_t)(at - start)};
}

vl_word vl_input_word(vl_input *in) {
    for (;; in->at++) {
        vl_word word = vl_input_field(in);
        if (word.length || in->at == in->end) return word;
    }
}

vl_word vl_input_peek(vl_input *in) {
    vl_input ahead = *in;
    return vl_input_word(&ahead);
}

vl_word vl_input_line(vl_input *in) {
    const char *start = in->at, *at = start;
    while (at < in->end && !ends_line(*at)) at++;
    in->at = at == in->end ? at : at + 1 + (at[0] == '\r' && at[1] == '\n');
    return (vl_word){start, (size_t)(at - start)};
}

bool vl_word_is(vl_word word, const char *text) {
    size_t at = 0;
    for (; at < word.length && text[at]; at++) {
        char c = word.text[at], other = text[at];
        if (c != other && !((c | 32) == (other | 32) && (c | 32) >= 'a' && (c | 32) <= 'z')) return false;
    }
    return at == word.length && !text[at];
}

vl_word vl_word_trim(vl_word word) {
    for (; word.length && is_blank(word.text[0]); word.length--) word.text++;
    while (word.length && is_blank(word.text[word.length - 1])) word.length--;
    return word;
}

double vl_input_parse(vl_input *in, vl_word word, const char *what) {
    double value = 0;
    if (vl_parse_number(in->context, word.text, word.length, '.', &value)) return value;
    if (word.length) return vl_input_fail(in, "expected %s, found '%.*s'", what, VL_SHOW(word));
    return vl_input_fail(in, "the %s ends where %s should be", in->at == in->end ? "file" : "line", what);
}

double vl_input_number(vl_input *in, const char *what) { return vl_input_parse(in, vl_input_word(in), what); }

// Decodes an IEEE 754 half-precision number.
static double half_to_double(unsigned bits) {
    int exponent = (int)(bits >> 10 & 31);
    double fraction = bits & 1023;
    double size = exponent == 31 ? (fraction > 0 ? NAN : INFINITY)
                  : exponent     ? ldexp(1024 + fraction, exponent - 25)
                                 : ldexp(fraction, -24);
    return bits >> 15 ? -size : size;
}

double vl_decode_scalar(const char *bytes, vl_scalar type, vl_encoding byte_order) {
    uint64_t bits = 0;
    for (int k = 0; k < type.bytes; k++) {
        bits = bits << 8 | (unsigned char)bytes[byte_order == VL_BIG_ENDIAN ? k : type.bytes - 1 - k];
    }
    if (type.kind == 'u' || type.bytes < 1) return (double)bits;
    uint64_t sign = (uint64_t)1 << (8 * type.bytes - 1);
    if (type.kind == 'i') return (double)(int64_t)((bits ^ sign) - sign);
    if (type.bytes == 2) return half_to_double((unsigned)bits);
    union {
        uint64_t bits;
        double value;
    } wide = {bits};
    union {
        uint32_t bits;
        float value;
    } single = {(uint32_t)bits};
    return type.bytes == 8 ? wide.value : single.value;
}

double vl_input_value(vl_input *in, vl_scalar type, const char *what) {
    if (in->encoding == VL_TEXT) return vl_input_number(in, what);
    in->mark = in->at;
    if (vl_input_left(in) < (size_t)type.bytes) return vl_input_fail(in, "the file ends where %s should be", what);
    in->at += type.bytes;
    return vl_decode_scalar(in->mark, type, in->encoding);
}

int64_t vl_input_whole(vl_input *in, double value, const char *what) {
    if (value == floor(value) && fabs(value) <= 0x1p53) return (int64_t)value;
    return vl_input_fail(in, "expected %s, found %g", what, value);
}

size_t vl_input_count(vl_input *in, double value, const char *what) {
    if (value != floor(value) || value < 0) return vl_input_fail(in, "%g is no count of %s", value, what);
    if (value > (double)vl_input_left(in)) return vl_input_fail(in, "the file is too short for %.0f %s", value, what);
    return (size_t)value;
}

vl_word vl_path_extension(const char *path) {
    const char *dot = strrchr(path, '.');
    return dot && !strchr(dot, '/') ? (vl_word){dot + 1, strlen(dot + 1)} : (vl_word){"", 0};
}

vl_word vl_content_extension(const char *path) {
    vl_word last = vl_path_extension(path);
    if (!vl_word_is(last, "gz")) return last;
    const char *end = last.text - 1, *start = end;
    while (start > path && start[-1] != '.' && start[-1] != '/') start--;
    return start > path && start[-1] == '.' ? (vl_word){start, (size_t)(end - start)} : (vl_word){"", 0};
}
