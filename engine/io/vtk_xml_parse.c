// Parses the XML of a .vtu or .vtp file through Expat, and notes the pieces and the arrays that describe their meshes.
// Appended data may be raw bytes, which are no XML, so parsing stops where that data begins.
#include "base/number_text.h"
#include "io/vtk_xml.h"

#include <expat.h>
#include <math.h>
#include <stdio.h>

const vl_vtk_place vl_vtk_places[VL_VTK_ROLES] = {[VL_VTK_POINTS] = {"Points", "Points"},
                                                  [VL_VTK_CONNECTIVITY] = {"Cells", "connectivity"},
                                                  [VL_VTK_OFFSETS] = {"Cells", "offsets"},
                                                  [VL_VTK_TYPES] = {"Cells", "types"},
                                                  [VL_VTK_FACE_STREAM] = {"Cells", "faces"},
                                                  [VL_VTK_FACE_STREAM_OFFSETS] = {"Cells", "faceoffsets"},
                                                  [VL_VTK_FACE_CONNECTIVITY] = {"Cells", "face_connectivity"},
                                                  [VL_VTK_FACE_OFFSETS] = {"Cells", "face_offsets"},
                                                  [VL_VTK_POLYHEDRON_FACES] = {"Cells", "polyhedron_to_faces"},
                                                  [VL_VTK_POLYHEDRON_OFFSETS] = {"Cells", "polyhedron_offsets"},
                                                  [VL_VTK_POLYGON_CONNECTIVITY] = {"Polys", "connectivity"},
                                                  [VL_VTK_POLYGON_OFFSETS] = {"Polys", "offsets"},
                                                  [VL_VTK_STRIP_CONNECTIVITY] = {"Strips", "connectivity"},
                                                  [VL_VTK_STRIP_OFFSETS] = {"Strips", "offsets"},
                                                  [VL_VTK_GHOSTS] = {"CellData", "vtkGhostType"}};

// The depths of the elements in <VTKFile><UnstructuredGrid><Piece><Points><DataArray>.
enum { FILE_DEPTH = 1, DATASET_DEPTH, PIECE_DEPTH, PARENT_DEPTH, ARRAY_DEPTH };

enum { STEP_BYTES = 1 << 20 }; // parsed between two checks for an interruption

enum { NAME_CAPACITY = 41 }; // a message shows at most 40 characters of a name

typedef struct parser {
    vl_vtk_document *document;
    vl_input *in;
    XML_Parser expat;
    const char *start; // of the XML
    size_t depth;
    bool in_piece;
    const char *parent; // the open child of a piece, if it may hold an array that we need
    bool in_array;      // the document's last array is open
    bool finished;
    char other_compressor[NAME_CAPACITY]; // the name of the file's compressor, if we cannot unpack its data
} parser;

static const char *attribute(const char **attributes, const char *name, const char *fallback) {
    for (; *attributes; attributes += 2) {
        if (vl_text_is(attributes[0], name)) return attributes[1];
    }
    return fallback;
}

static size_t count_attribute(parser *p, const char **attributes, const char *name, const char *fallback) {
    const char *text = attribute(attributes, name, fallback);
    vl_word word = vl_word_trim((vl_word){text, strlen(text)});
    double value = -1;
    bool is_number = vl_parse_number(p->in->context, word.text, word.length, '.', &value);
    if (is_number && value >= 0 && value <= 0x1p53 && value == floor(value)) return (size_t)value;
    return vl_input_fail(p->in, "%s should be a whole number, but is '%.*s'", name, VL_SHOW(word));
}

static vl_scalar scalar_named(parser *p, const char *name) {
    static const struct {
        const char *name;
        vl_scalar type;
    } types[] = {{"Int8", {'i', 1}},    {"UInt8", {'u', 1}},  {"Int16", {'i', 2}}, {"UInt16", {'u', 2}},
                 {"Int32", {'i', 4}},   {"UInt32", {'u', 4}}, {"Int64", {'i', 8}}, {"UInt64", {'u', 8}},
                 {"Float32", {'f', 4}}, {"Float64", {'f', 8}}};
    for (size_t k = 0; k < sizeof types / sizeof *types; k++) {
        if (vl_text_is(name, types[k].name)) return types[k].type;
    }
    vl_input_fail(p->in, "unknown type '%.40s'", name);
    return VL_INT32;
}

static void begin_file(parser *p, const char *element, const char **attributes) {
    vl_vtk_document *document = p->document;
    const char *type = attribute(attributes, "type", ""), *order = attribute(attributes, "byte_order", "LittleEndian");
    if (!vl_text_is(element, "VTKFile")) vl_input_fail(p->in, "expected <VTKFile>, found <%.40s>", element);
    if (!vl_text_is(type, "UnstructuredGrid") && !vl_text_is(type, "PolyData"))
        vl_input_fail(p->in, "a VTK file of type '%.40s' cannot be read; save an UnstructuredGrid or PolyData", type);
    if (!vl_text_is(order, "LittleEndian") && !vl_text_is(order, "BigEndian"))
        vl_input_fail(p->in, "unknown byte_order '%.40s'", order);
    document->byte_order = vl_text_is(order, "BigEndian") ? VL_BIG_ENDIAN : VL_LITTLE_ENDIAN;
    document->header_type = scalar_named(p, attribute(attributes, "header_type", "UInt32"));
    if (document->header_type.kind == 'f') vl_input_fail(p->in, "header_type should be UInt32 or UInt64");
    document->header_type.kind = 'u';

    const char *compressor = attribute(attributes, "compressor", "");
    document->compressed = compressor[0] != 0;
    if (document->compressed && !vl_text_is(compressor, "vtkZLibDataCompressor"))
        (void)snprintf(p->other_compressor, sizeof p->other_compressor, "%s", compressor);
}

static void begin_piece(parser *p, const char **attributes) {
    vl_vtk_piece piece = {.mark = p->in->mark, .first_array = p->document->arrays.count};
    piece.points = count_attribute(p, attributes, "NumberOfPoints", "");
    piece.cells = count_attribute(p, attributes, "NumberOfCells", "0");
    piece.vertices = count_attribute(p, attributes, "NumberOfVerts", "0");
    piece.lines = count_attribute(p, attributes, "NumberOfLines", "0");
    piece.strips = count_attribute(p, attributes, "NumberOfStrips", "0");
    piece.polygons = count_attribute(p, attributes, "NumberOfPolys", "0");
    p->in_piece = vl_input_got(p->in, VL_PUSH(p->in->context, p->document->pieces, piece));
}

static void begin_parent(parser *p, const char *element) {
    for (int role = 0; role < VL_VTK_ROLES; role++) {
        if (vl_text_is(element, vl_vtk_places[role].parent)) p->parent = vl_vtk_places[role].parent;
    }
}

// Returns VL_VTK_ROLES for an array that we do not need.
static vl_vtk_role role_of(const char *parent, const char *name) {
    for (vl_vtk_role role = 0; role < VL_VTK_ROLES; role++) {
        const vl_vtk_place *place = &vl_vtk_places[role];
        if (vl_text_is(parent, place->parent) && (role == VL_VTK_POINTS || vl_text_is(name, place->name))) return role;
    }
    return VL_VTK_ROLES;
}

static void begin_array(parser *p, const char **attributes) {
    vl_vtk_document *document = p->document;
    vl_vtk_array array = {.role = role_of(p->parent, attribute(attributes, "Name", "")), .mark = p->in->mark};
    if (array.role == VL_VTK_ROLES) return;
    array.type = scalar_named(p, attribute(attributes, "type", ""));
    if (array.role == VL_VTK_POINTS) array.components = count_attribute(p, attributes, "NumberOfComponents", "3");
    array.start = document->text.count;
    const char *format = attribute(attributes, "format", "ascii");
    if (vl_text_is(format, "appended")) {
        array.storage = VL_VTK_APPENDED;
        array.start = count_attribute(p, attributes, "offset", "");
    } else if (vl_text_is(format, "binary")) {
        array.storage = VL_VTK_INLINE_BASE64;
    } else if (!vl_text_is(format, "ascii")) {
        vl_input_fail(p->in, "unknown format '%.40s'", format);
    }
    // VTK names its compressor even in a file that is all text.
    if (array.storage != VL_VTK_ASCII && p->other_compressor[0]) {
        vl_input_fail(p->in, "data compressed by %s cannot be read; save it with zlib or without compression",
                      p->other_compressor);
    }
    if (!vl_input_got(p->in, VL_PUSH(p->in->context, document->arrays, array))) return;
    document->pieces.at[document->pieces.count - 1].array_count++;
    p->in_array = array.storage != VL_VTK_APPENDED;
}

// The data starts after an underscore.
static void begin_appended_data(parser *p, const char **attributes) {
    const char *encoding = attribute(attributes, "encoding", "raw");
    const char *at = p->in->mark + XML_GetCurrentByteCount(p->expat);
    at += strspn(at, " \t\r\n");
    if (!vl_text_is(encoding, "raw") && !vl_text_is(encoding, "base64"))
        vl_input_fail(p->in, "unknown encoding '%.40s'", encoding);
    p->document->appended_base64 = vl_text_is(encoding, "base64");
    if (*at == '_') p->document->appended = (vl_word){at + 1, (size_t)(p->in->end - at - 1)};
    p->finished = true;
}

static void mark_position(parser *p) {
    XML_Index index = XML_GetCurrentByteIndex(p->expat);
    p->in->mark = index >= 0 && index <= p->in->end - p->start ? p->start + index : p->in->end;
}

// Expat may still call a handler or two after it has been stopped.
static bool is_running(const parser *p) { return vl_input_ok(p->in) && !p->finished; }

static void stop_if_done(parser *p) {
    if (!is_running(p)) (void)XML_StopParser(p->expat, XML_FALSE);
}

static void on_start(void *user_data, const char *element, const char **attributes) {
    parser *p = user_data;
    if (!is_running(p)) return;
    p->depth++;
    mark_position(p);
    if (p->depth == FILE_DEPTH) {
        begin_file(p, element, attributes);
    } else if (p->depth == DATASET_DEPTH && vl_text_is(element, "AppendedData")) {
        begin_appended_data(p, attributes);
    } else if (p->depth == PIECE_DEPTH && vl_text_is(element, "Piece")) {
        begin_piece(p, attributes);
    } else if (p->depth == PARENT_DEPTH && p->in_piece) {
        begin_parent(p, element);
    } else if (p->depth == ARRAY_DEPTH && p->parent &&
               (vl_text_is(element, "DataArray") || vl_text_is(element, "Array"))) {
        begin_array(p, attributes);
    }
    stop_if_done(p);
}

static void on_end(void *user_data, const char *element) {
    parser *p = user_data;
    (void)element;
    if (!is_running(p)) return;
    if (p->depth == ARRAY_DEPTH) p->in_array = false;
    if (p->depth == PARENT_DEPTH) p->parent = NULL;
    if (p->depth == PIECE_DEPTH) p->in_piece = false;
    p->finished = p->depth == FILE_DEPTH;
    p->depth--;
    stop_if_done(p);
}

// Text that lies deeper, as in an InformationKey, is not the array's.
static void on_text(void *user_data, const char *text, int length) {
    parser *p = user_data;
    vl_vtk_document *document = p->document;
    if (!is_running(p) || !p->in_array || p->depth != ARRAY_DEPTH) return;
    if (vl_input_got(p->in, VL_APPEND(p->in->context, document->text, text, length)))
        document->arrays.at[document->arrays.count - 1].length += (size_t)length;
    stop_if_done(p);
}

// A document type could declare entities that expand without bound, or that stand for other files.
static void on_document_type(void *user_data, const char *name, const char *system, const char *public, int subset) {
    parser *p = user_data;
    (void)name;
    (void)public;
    if (!system && !subset) return;
    mark_position(p);
    vl_input_fail(p->in, "a VTK file has no document type definition");
    stop_if_done(p);
}

static void report_fault(parser *p, bool at_end) {
    enum XML_Error code = XML_GetErrorCode(p->expat);
    if (!vl_input_got(p->in, code != XML_ERROR_NO_MEMORY)) return;
    mark_position(p);
    if (at_end && (code == XML_ERROR_NO_ELEMENTS || code == XML_ERROR_UNCLOSED_TOKEN)) {
        vl_input_fail(p->in, "the file ends before </VTKFile>");
    } else {
        vl_input_fail(p->in, "the XML is faulty: %s", XML_ErrorString(code));
    }
}

void vl_vtk_parse(vl_vtk_document *document) {
    vl_input *in = document->in;
    // All that we need is ASCII. Under this encoding, the names of other arrays may be in any code page.
    parser p = {.document = document, .in = in, .expat = XML_ParserCreate("ISO-8859-1")};
    if (!vl_input_got(in, p.expat != NULL)) return;
    XML_SetUserData(p.expat, &p);
    XML_SetElementHandler(p.expat, on_start, on_end);
    XML_SetCharacterDataHandler(p.expat, on_text);
    XML_SetStartDoctypeDeclHandler(p.expat, on_document_type);
    in->at += strspn(in->at, " \t\r\n");
    p.start = in->mark = in->at;
    if (*in->at != '<') vl_input_fail(in, "this is not XML; a legacy VTK file needs the extension .vtk");
    while (is_running(&p)) {
        const char *step = in->at;
        bool last = vl_input_left(in) <= STEP_BYTES;
        int length = last ? (int)vl_input_left(in) : STEP_BYTES;
        in->at += length;
        if (XML_Parse(p.expat, step, length, last) != XML_STATUS_OK && is_running(&p)) report_fault(&p, last);
        if (vl_input_ok(in)) vl_input_try(in, vl_check_cancel(in->context));
    }
    XML_ParserFree(p.expat);
}
