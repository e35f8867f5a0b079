// Decodes one array of a .vtu or .vtp file. An array is text, or else binary data that is raw or in base 64. Binary
// data starts with its size in bytes. If it is compressed, it starts instead with the number of blocks, the size of a
// block, the size of the last block if that is shorter, and the compressed size of each block.
#include "base/inflate.h"
#include "base/number_text.h"
#include "io/vtk_xml.h"

// DEFLATE cannot shrink data by more than this factor, so a header that claims more gets no memory.
enum { BEST_DEFLATE_RATIO = 1032 };

// The bytes of a binary array, as they are taken one after another.
typedef struct source {
    vl_vtk_document *document;
    const char *name;
    const char *at, *end;
    bool base64;
    uint32_t bits; // the lowest `bit_count` have been decoded and not yet taken
    int bit_count;
} source;

static bool is_space(char c) { return c == ' ' || c == '\n' || c == '\r' || c == '\t'; }

static bool fail_short(source *s) { return vl_input_fail(s->document->in, "the array '%s' is cut short", s->name); }

// Returns -1 for a character that is no digit of base 64.
static int digit_value(char c) {
    if (c >= 'A' && c <= 'Z') return c - 'A';
    if (c >= 'a' && c <= 'z') return c - 'a' + 26;
    if (c >= '0' && c <= '9') return c - '0' + 52;
    if (c == '+') return 62;
    return c == '/' ? 63 : -1;
}

// Some programs encode the header and the data separately, so padding may also stand between them.
static bool take_base64(source *s, char *out, size_t size) {
    for (size_t taken = 0; taken < size; s->at++) {
        if (s->at == s->end || *s->at == '<') return fail_short(s);
        int digit = digit_value(*s->at);
        if (digit >= 0) {
            s->bits = s->bits << 6 | (uint32_t)digit;
            s->bit_count += 6;
        } else if (*s->at == '=') {
            s->bit_count = 0;
        } else if (!is_space(*s->at)) {
            return vl_input_fail(s->document->in, "the array '%s' is not in base 64", s->name);
        }
        if (s->bit_count < 8) continue;
        s->bit_count -= 8;
        out[taken] = (char)(s->bits >> s->bit_count & 255);
        taken++;
    }
    return true;
}

// Replaces the content of the list by the next `size` bytes.
static bool take(source *s, double size, vl_chars *out) {
    vl_input *in = s->document->in;
    out->count = 0;
    if (!vl_input_ok(in)) return false;
    if (size > (double)(s->end - s->at)) return fail_short(s);
    bool has_room = VL_RESERVE(in->context, *out, (size_t)size + 1) && out->at;
    if (!has_room) return vl_input_got(in, false);
    out->count = (size_t)size;
    if (s->base64) return take_base64(s, out->at, out->count);
    memcpy(out->at, s->at, out->count);
    s->at += out->count;
    return true;
}

// Takes `count` numbers of the header.
static bool take_sizes(source *s, double count, vl_vtk_values *sizes) {
    sizes->type = s->document->header_type;
    sizes->byte_order = s->document->byte_order;
    if (!take(s, count * sizes->type.bytes, &sizes->bytes)) return false;
    sizes->count = (size_t)count;
    return true;
}

// Counts bytes towards the limit on what the file unpacks to. A file that is itself larger may give its own size.
static bool allow_bytes(vl_vtk_document *document, double bytes) {
    vl_input *in = document->in;
    document->decoded_bytes += bytes;
    if (document->decoded_bytes <= (double)(in->end - in->data)) return true;
    return vl_input_try(in, vl_check_unpacked_size(in->context, document->decoded_bytes));
}

// `sizes` and `packed` are scratch space.
static void unpack_blocks(source *s, vl_vtk_values *sizes, vl_chars *packed, vl_chars *out) {
    vl_input *in = s->document->in;
    if (!take_sizes(s, 3, sizes)) return;
    double blocks = vl_vtk_value(sizes, 0), full_size = vl_vtk_value(sizes, 1), last_size = vl_vtk_value(sizes, 2);
    if (last_size == 0) last_size = full_size;
    if (blocks == 0 || !take_sizes(s, blocks, sizes)) return;
    double total = (blocks - 1) * full_size + last_size;
    if (!allow_bytes(s->document, total)) return;
    if (total > BEST_DEFLATE_RATIO * (double)(s->end - s->at)) {
        fail_short(s);
        return;
    }
    if (!vl_input_got(in, VL_RESERVE(in->context, *out, (size_t)total + 1))) return;
    for (size_t k = 0; k < sizes->count && take(s, vl_vtk_value(sizes, k), packed); k++) {
        size_t size = (size_t)(k + 1 < sizes->count ? full_size : last_size);
        if (vl_input_try(in, vl_inflate_block(in->context, packed->at, packed->count, out->at + out->count, size)))
            out->count += size;
    }
}

static void decode_binary(source *s, vl_chars *out) {
    vl_vtk_values sizes = {0};
    vl_chars packed = {0};
    if (s->document->compressed) {
        unpack_blocks(s, &sizes, &packed, out);
    } else if (take_sizes(s, 1, &sizes) && take(s, vl_vtk_value(&sizes, 0), out)) {
        allow_bytes(s->document, (double)out->count);
    }
    vl_free(sizes.bytes.at);
    vl_free(packed.at);
}

// Stores the numbers as little-endian doubles.
static void decode_text(source *s, vl_chars *out) {
    vl_input *in = s->document->in;
    while (vl_input_ok(in)) {
        while (s->at < s->end && is_space(*s->at)) s->at++;
        if (s->at == s->end) return;
        vl_word word = {s->at, 0};
        for (; s->at < s->end && !is_space(*s->at); s->at++) word.length++;
        double value = 0;
        if (!vl_parse_number(in->context, word.text, word.length, '.', &value))
            vl_input_fail(in, "expected a number in the array '%s', found '%.*s'", s->name, VL_SHOW(word));
        uint64_t bits = 0;
        char bytes[sizeof bits];
        memcpy(&bits, &value, sizeof bits);
        for (size_t k = 0; k < sizeof bits; k++) bytes[k] = (char)(bits >> 8 * k & 255);
        if (vl_input_ok(in)) vl_input_got(in, VL_APPEND(in->context, *out, bytes, sizeof bytes));
    }
}

void vl_vtk_decode(vl_vtk_document *document, const vl_vtk_array *array, vl_vtk_values *values) {
    source s = {.document = document, .name = vl_vtk_places[array->role].name};
    vl_word stored = document->appended;
    document->in->mark = array->mark;
    values->array = array;
    if (array->storage != VL_VTK_APPENDED) {
        if (array->length == 0) return;
        stored = (vl_word){document->text.at, array->start + array->length};
    }
    if (!stored.text || array->start > stored.length) {
        vl_input_fail(document->in, "the array '%s' lies beyond the end of the appended data", s.name);
        return;
    }
    s.at = stored.text + array->start;
    s.end = stored.text + stored.length;
    s.base64 = array->storage == VL_VTK_INLINE_BASE64 || document->appended_base64;
    if (array->storage == VL_VTK_ASCII) {
        values->type = VL_FLOAT64;
        values->byte_order = VL_LITTLE_ENDIAN;
        decode_text(&s, &values->bytes);
    } else {
        values->type = array->type;
        values->byte_order = document->byte_order;
        decode_binary(&s, &values->bytes);
    }
    if (vl_input_ok(document->in)) values->count = values->bytes.count / (size_t)values->type.bytes;
}
