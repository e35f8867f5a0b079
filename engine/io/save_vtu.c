// VTK's XML format for unstructured grids, with arrays in base 64. A solid cell is one polyhedron, and otherwise each
// face is an element that carries its cell's figures.
#include "io/meshes.h"

#include <stdlib.h>

enum { TRIANGLE = 5, POLYGON = 7, TETRAHEDRON = 10, POLYHEDRON = 42 };

typedef enum column { CONNECTIVITY, OFFSETS, TYPES, FACES, FACE_OFFSETS, SITE, MEASURE, MASS, COLUMNS } column;

typedef struct writer {
    vl_output *out;
    const vl_mesh *mesh;
    size_t count;     // of elements
    int32_t *order;   // of the cells, as polyhedra
    vl_ints vertices; // of one element
    size_t corners;   // of all elements
    uint32_t pending; // bytes that are not encoded yet
    int pending_count;
} writer;

static void encode(writer *w) {
    static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    char text[4] = "====";
    for (int k = 0; k <= w->pending_count; k++) text[k] = digits[w->pending >> (18 - 6 * k) & 63];
    if (w->pending_count > 0) vl_put_bytes(w->out, text, 4);
    w->pending = 0;
    w->pending_count = 0;
}

static void put(writer *w, uint64_t bits, int bytes) {
    for (int k = 0; k < bytes; k++) {
        w->pending |= (uint32_t)(bits >> 8 * k & 255) << (16 - 8 * w->pending_count);
        if (++w->pending_count == 3) encode(w);
    }
}

static void put_double(writer *w, double value) {
    uint64_t bits = 0;
    memcpy(&bits, &value, sizeof bits);
    put(w, bits, 8);
}

static void begin_array(writer *w, const char *attributes, size_t bytes) {
    vl_put(w->out, "<DataArray ");
    vl_put(w->out, attributes);
    vl_put(w->out, " format=\"binary\">\n");
    put(w, bytes, 8);
}

static void end_array(writer *w) {
    encode(w);
    vl_put(w->out, "\n</DataArray>\n");
}

static int by_number(const void *left, const void *right) { return *(const int32_t *)left - *(const int32_t *)right; }

static bool list_vertices(writer *w, size_t first, int32_t faces) {
    const vl_mesh *mesh = w->mesh;
    vl_ints *list = &w->vertices;
    list->count = 0;
    for (size_t face = first; face < first + (size_t)faces; face++, vl_output_tick(w->out)) {
        // NOLINTNEXTLINE(clang-analyzer-core.NonNullParamChecker): a list with room has storage
        if (!VL_APPEND(mesh->context, *list, vl_mesh_corners(mesh, face), mesh->faces.at[face].size)) return false;
    }
    if (mesh->kind != VL_POLYHEDRA || list->count == 0) return true;
    qsort(list->at, list->count, sizeof *list->at, by_number);
    size_t kept = 1;
    for (size_t k = 1; k < list->count; k++) {
        if (list->at[k] != list->at[kept - 1]) list->at[kept++] = list->at[k];
    }
    list->count = kept;
    return true;
}

// meshio matches the cell data to polyhedra only if their numbers of vertices first appear in rising order. So one of
// each number goes first. `order` has each cell's number of vertices after the order itself.
static bool order_polyhedra(writer *w) {
    const vl_mesh *mesh = w->mesh;
    int32_t *sizes = w->order + w->count, most = 0;
    for (size_t k = 0; k < w->count; k++) {
        if (!list_vertices(w, mesh->cells.at[k].first, mesh->cells.at[k].size)) return false;
        w->corners += w->vertices.count;
        sizes[k] = (int32_t)w->vertices.count;
        if (sizes[k] > most) most = sizes[k];
    }
    int32_t *leaders = VL_NEW_ZEROED(mesh->context, int32_t, most + 1), *next = w->order;
    if (!leaders) return false;
    for (int32_t k = (int32_t)w->count; k > 0; k--) leaders[sizes[k - 1]] = k;
    for (int32_t size = 0; size <= most; size++) {
        if (leaders[size]) *next++ = leaders[size] - 1;
    }
    for (int32_t k = 0; k < (int32_t)w->count; k++) {
        if (leaders[sizes[k]] != k + 1) *next++ = k;
    }
    vl_free(leaders);
    return true;
}

// Writes a polyhedron's faces, or only counts the entries.
static size_t put_faces(writer *w, const vl_mesh_cell *cell, bool writing) {
    size_t entries = 1;
    if (writing) put(w, (uint64_t)cell->size, 4);
    for (size_t face = cell->first; face < cell->first + (size_t)cell->size; face++, vl_output_tick(w->out)) {
        int32_t size = w->mesh->faces.at[face].size;
        entries += 1 + (size_t)size;
        for (int32_t c = -1; writing && c < size; c++)
            put(w, (uint64_t)(c < 0 ? size : vl_mesh_corners(w->mesh, face)[c]), 4);
    }
    return entries;
}

static bool put_column(writer *w, column which) {
    const vl_mesh *mesh = w->mesh;
    size_t offset = 0, at = 0; // the cell of the face
    for (size_t k = 0; k < w->count && !w->out->error; k++) {
        if (w->order) at = (size_t)w->order[k];
        if (!w->order && at + 1 < mesh->cells.count && mesh->cells.at[at + 1].first == k) at++;
        vl_mesh_cell cell = mesh->cells.count ? mesh->cells.at[at] : (vl_mesh_cell){0};
        switch (which) {
        case CONNECTIVITY:
            if (!list_vertices(w, w->order ? cell.first : k, w->order ? cell.size : 1)) return false;
            for (size_t c = 0; c < w->vertices.count; c++) put(w, (uint64_t)w->vertices.at[c], 4);
            break;
        case OFFSETS: put(w, offset += (size_t)(w->order ? w->order[w->count + at] : mesh->faces.at[k].size), 8); break;
        case TYPES:
            put(w,
                w->order                      ? POLYHEDRON
                : mesh->kind == VL_TETRAHEDRA ? TETRAHEDRON
                : mesh->cells.count           ? POLYGON
                                              : TRIANGLE,
                1);
            break;
        case FACES: put_faces(w, &cell, true); break;
        case FACE_OFFSETS: put(w, offset += put_faces(w, &cell, false), 8); break;
        case SITE: put(w, (uint64_t)cell.site + 1, 4); break;
        default: put_double(w, which == MEASURE ? cell.measure : cell.mass); break;
        }
    }
    return true;
}

static bool put_grid(writer *w) {
    static const char *const heads[COLUMNS] = {
        "type=\"Int32\" Name=\"connectivity\"", "type=\"Int64\" Name=\"offsets\"",     "type=\"UInt8\" Name=\"types\"",
        "type=\"Int32\" Name=\"faces\"",        "type=\"Int64\" Name=\"faceoffsets\"", "type=\"Int32\" Name=\"site\"",
        "type=\"Float64\" Name=\"measure\"",    "type=\"Float64\" Name=\"mass\""};
    const vl_mesh *mesh = w->mesh;
    size_t n = w->count, vertices = vl_mesh_vertex_count(mesh);
    const size_t bytes[COLUMNS] = {4 * w->corners, 8 * n, n,     4 * (n + mesh->faces.count + mesh->corners.count),
                                   8 * n,          4 * n, 8 * n, 8 * n};
    vl_put(w->out, "<?xml version=\"1.0\"?>\n<VTKFile type=\"UnstructuredGrid\" version=\"1.0\" "
                   "byte_order=\"LittleEndian\" header_type=\"UInt64\">\n<UnstructuredGrid>\n");
    vl_put_integer(w->out, "<Piece NumberOfPoints=\"", (int64_t)vertices);
    vl_put_integer(w->out, "\" NumberOfCells=\"", (int64_t)n);
    vl_put(w->out, "\">\n<Points>\n");
    begin_array(w, "type=\"Float64\" NumberOfComponents=\"3\"", 24 * vertices);
    for (size_t k = 0; k < 3 * vertices; k++)
        put_double(w, k % 3 < (size_t)mesh->dim ? vl_mesh_vertex(mesh, k / 3)[k % 3] : 0);
    end_array(w);
    vl_put(w->out, "</Points>\n<Cells>\n");
    for (int which = 0; which < (mesh->cells.count ? COLUMNS : SITE); which++) {
        if (!w->order && (which == FACES || which == FACE_OFFSETS)) continue;
        if (which == SITE) vl_put(w->out, "</Cells>\n<CellData Scalars=\"site\">\n");
        begin_array(w, heads[which], bytes[which]);
        if (!put_column(w, (column)which)) return false;
        end_array(w);
    }
    vl_put(w->out, mesh->cells.count ? "</CellData>\n" : "</Cells>\n");
    vl_put(w->out, "</Piece>\n</UnstructuredGrid>\n</VTKFile>\n");
    return true;
}

vl_status vl_write_vtu(vl_output *out, const vl_mesh *mesh) {
    bool solid = mesh->kind == VL_POLYHEDRA;
    writer w = {.out = out,
                .mesh = mesh,
                .count = solid ? mesh->cells.count : mesh->faces.count,
                .order = solid ? VL_NEW_ZEROED(mesh->context, int32_t, 2 * mesh->cells.count) : NULL,
                .corners = solid ? 0 : mesh->corners.count};
    bool done = (!solid || (w.order && order_polyhedra(&w))) && put_grid(&w);
    vl_free(w.order);
    vl_free(w.vertices.at);
    return done ? VL_OK : vl_no_memory(mesh->context);
}
