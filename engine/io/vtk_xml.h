// What the three parts of the reader of VTK's XML formats share. vtk_xml_parse.c finds the arrays in the document,
// vtk_xml_array.c decodes one, and vtk_xml.c makes elements of them. Failures are recorded in the input.
#ifndef VL_IO_VTK_XML_H
#define VL_IO_VTK_XML_H

#include "base/file_in.h"

// The arrays that describe a mesh. All others are skipped.
typedef enum vl_vtk_role {
    VL_VTK_POINTS,
    VL_VTK_CONNECTIVITY, // of an unstructured grid
    VL_VTK_OFFSETS,
    VL_VTK_TYPES,
    VL_VTK_FACE_STREAM, // of polyhedra, before VTK 9.4
    VL_VTK_FACE_STREAM_OFFSETS,
    VL_VTK_FACE_CONNECTIVITY, // of polyhedra, from VTK 9.4 on
    VL_VTK_FACE_OFFSETS,
    VL_VTK_POLYHEDRON_FACES,
    VL_VTK_POLYHEDRON_OFFSETS,
    VL_VTK_POLYGON_CONNECTIVITY, // of polygonal data
    VL_VTK_POLYGON_OFFSETS,
    VL_VTK_STRIP_CONNECTIVITY,
    VL_VTK_STRIP_OFFSETS,
    VL_VTK_GHOSTS, // flags for each cell
    VL_VTK_ROLES
} vl_vtk_role;

// The element that holds an array, and the array's name. That of the points may have any name.
typedef struct vl_vtk_place {
    const char *parent, *name;
} vl_vtk_place;

extern const vl_vtk_place vl_vtk_places[VL_VTK_ROLES];

typedef enum vl_vtk_storage { VL_VTK_ASCII, VL_VTK_INLINE_BASE64, VL_VTK_APPENDED } vl_vtk_storage;

// A DataArray element.
typedef struct vl_vtk_array {
    vl_vtk_role role;
    const char *mark; // where its tag is in the file
    vl_scalar type;
    size_t components;
    vl_vtk_storage storage;
    size_t start;  // in the document's `text`, or in its appended data
    size_t length; // in `text`
} vl_vtk_array;

// A Piece element: a mesh with its own numbering of points.
typedef struct vl_vtk_piece {
    const char *mark;
    size_t points, cells, vertices, lines, strips, polygons; // as its attributes count them
    size_t first_array, array_count;
} vl_vtk_piece;

// Starts zeroed, but for `in`.
typedef struct vl_vtk_document {
    vl_input *in;
    vl_encoding byte_order;
    vl_scalar header_type; // of the sizes that precede binary data
    bool compressed;
    VL_LIST(vl_vtk_piece) pieces;
    VL_LIST(vl_vtk_array) arrays;
    vl_chars text;    // the content of the arrays that are not appended
    vl_word appended; // its text is NULL if the file has no appended data
    bool appended_base64;
    double decoded_bytes; // of all binary arrays so far
} vl_vtk_document;

// The numbers of an array, in the type in which they were stored.
typedef struct vl_vtk_values {
    const vl_vtk_array *array; // NULL if the piece has no such array
    vl_chars bytes;
    vl_scalar type;
    vl_encoding byte_order;
    size_t count;
} vl_vtk_values;

void vl_vtk_parse(vl_vtk_document *document);

// `values` starts zeroed. The caller frees its bytes, also after a failure.
void vl_vtk_decode(vl_vtk_document *document, const vl_vtk_array *array, vl_vtk_values *values);

static inline double vl_vtk_value(const vl_vtk_values *values, size_t index) {
    VL_ASSERT(index < values->count);
    return vl_decode_scalar(values->bytes.at + index * (size_t)values->type.bytes, values->type, values->byte_order);
}

#endif
