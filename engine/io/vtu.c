// Writes VTK's XML format for unstructured grids (.vtu), with binary arrays in base 64. vtk_xml.c has the reader.
//
// A solid cell becomes one polyhedron. Otherwise each face is an element, and carries the site, measure and mass of its
// cell. Each array is streamed in a pass of its own over the mesh, which may be mapped from files (save_cells.c).
#include "io/formats.h"
#include "io/vtk_cells.h"

#include <stdlib.h>

// The arrays after the points, in the file's order. Only polyhedra have the two of faces, and only cells the last
// three.
typedef enum array { CONNECTIVITY, OFFSETS, TYPES, FACES, FACE_OFFSETS, SITE, MEASURE, MASS, ARRAYS } array;

typedef struct writer {
    vl_output *out;
    const vl_mesh *mesh;
    size_t count;     // of elements
    size_t corners;   // the vertices of all elements together
    vl_ints vertices; // of one element

    // For polyhedra, and otherwise NULL.
    int32_t *order; // the cell of each element
    int32_t *sizes; // the number of vertices of each cell

    uint32_t pending; // up to three bytes that are not encoded yet, from bit 23 down
    int pending_count;
} writer;

// Writes the pending bytes as four digits of base 64, padded with '=' if there are fewer than three.
static void encode(writer *w) {
    static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    char text[4] = {'=', '=', '=', '='};
    VL_ASSERT(w->pending_count <= 3);
    for (int k = 0; k <= w->pending_count; k++) text[k] = digits[w->pending >> (18 - 6 * k) & 63];
    if (w->pending_count > 0) vl_put_bytes(w->out, text, 4);
    w->pending = 0;
    w->pending_count = 0;
}

// Adds a little-endian integer to the current array.
static void put(writer *w, uint64_t bits, int bytes) {
    for (int k = 0; k < bytes; k++) {
        w->pending |= (uint32_t)(bits >> 8 * k & 255) << (16 - 8 * w->pending_count);
        w->pending_count++;
        if (w->pending_count == 3) encode(w);
    }
}

static void put_double(writer *w, double value) {
    uint64_t bits = 0;
    memcpy(&bits, &value, sizeof bits);
    put(w, bits, 8);
}

// An array starts with its length in bytes.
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

// Sets `vertices` to the corners of some faces; for a polyhedron, to each of them once. False without memory.
static bool list_vertices(writer *w, size_t first, int32_t faces) {
    const vl_mesh *mesh = w->mesh;
    vl_ints *list = &w->vertices;
    list->count = 0;
    for (size_t face = first; face < first + (size_t)faces; face++) {
        // NOLINTNEXTLINE(clang-analyzer-core.NonNullParamChecker): a list with capacity has storage
        if (!VL_APPEND(mesh->context, *list, vl_mesh_corners(mesh, face), mesh->faces.at[face].size)) return false;
        vl_output_tick(w->out);
    }
    if (mesh->kind != VL_POLYHEDRA || list->count == 0) return true;
    qsort(list->at, list->count, sizeof *list->at, by_number);
    size_t kept = 1;
    for (size_t k = 1; k < list->count; k++) {
        if (list->at[k] == list->at[kept - 1]) continue;
        list->at[kept] = list->at[k];
        kept++;
    }
    list->count = kept;
    return true;
}

// Sets `sizes`, `order` and `corners`. meshio matches the cell data to polyhedra only if their numbers of vertices
// first appear in rising order. So the first cell of each size leads, and the others follow in their own order.
static bool order_polyhedra(writer *w) {
    const vl_mesh *mesh = w->mesh;
    int32_t largest = 0;
    for (size_t k = 0; k < w->count; k++) {
        if (!list_vertices(w, mesh->cells.at[k].first, mesh->cells.at[k].size)) return false;
        w->corners += w->vertices.count;
        w->sizes[k] = (int32_t)w->vertices.count;
        if (w->sizes[k] > largest) largest = w->sizes[k];
    }
    int32_t *leaders = VL_NEW_ZEROED(mesh->context, int32_t, largest + 1); // by size: a cell plus one, or 0 for none
    if (!leaders) return false;
    for (int32_t k = (int32_t)w->count; k > 0; k--) leaders[w->sizes[k - 1]] = k;
    size_t placed = 0;
    for (int32_t size = 0; size <= largest; size++) {
        if (!leaders[size]) continue;
        w->order[placed] = leaders[size] - 1;
        placed++;
    }
    for (int32_t k = 0; k < (int32_t)w->count; k++) {
        if (leaders[w->sizes[k]] == k + 1) continue;
        w->order[placed] = k;
        placed++;
    }
    VL_ASSERT(placed == w->count);
    vl_free(leaders);
    return true;
}

// A polyhedron's entries in the array of faces: the number of faces, and then each face's size and corners.
static void put_faces(writer *w, const vl_mesh_cell *cell) {
    put(w, (uint64_t)cell->size, 4);
    for (size_t face = cell->first; face < cell->first + (size_t)cell->size; face++) {
        int32_t size = w->mesh->faces.at[face].size;
        put(w, (uint64_t)size, 4);
        for (int32_t c = 0; c < size; c++) put(w, (uint64_t)vl_mesh_corners(w->mesh, face)[c], 4);
        vl_output_tick(w->out);
    }
}

// How many entries put_faces writes.
static size_t count_face_entries(const writer *w, const vl_mesh_cell *cell) {
    size_t entries = 1;
    for (size_t face = cell->first; face < cell->first + (size_t)cell->size; face++) {
        entries += 1 + (size_t)w->mesh->faces.at[face].size;
        vl_output_tick(w->out);
    }
    return entries;
}

// A mesh without cells is a dual or a remeshing, and so has only simplices.
static int element_type(const vl_mesh *mesh) {
    if (mesh->kind == VL_POLYHEDRA) return VL_VTK_POLYHEDRON;
    if (mesh->kind == VL_TETRAHEDRA) return VL_VTK_TETRAHEDRON;
    return mesh->cells.count ? VL_VTK_POLYGON : VL_VTK_TRIANGLE;
}

static bool put_array(writer *w, array which) {
    const vl_mesh *mesh = w->mesh;
    size_t offset = 0; // where the element's entries end in the array that this one indexes
    size_t at = 0;     // the element's cell
    for (size_t k = 0; k < w->count && !w->out->error; k++) {
        if (w->order) at = (size_t)w->order[k];
        if (!w->order && at + 1 < mesh->cells.count && mesh->cells.at[at + 1].first == k) at++;
        vl_mesh_cell cell = mesh->cells.count ? mesh->cells.at[at] : (vl_mesh_cell){0};
        switch (which) {
        case CONNECTIVITY:
            if (!list_vertices(w, w->order ? cell.first : k, w->order ? cell.size : 1)) return false;
            for (size_t c = 0; c < w->vertices.count; c++) put(w, (uint64_t)w->vertices.at[c], 4);
            break;
        case OFFSETS:
            offset += (size_t)(w->order ? w->sizes[at] : mesh->faces.at[k].size);
            put(w, offset, 8);
            break;
        case TYPES: put(w, (uint64_t)element_type(mesh), 1); break;
        case FACES: put_faces(w, &cell); break;
        case FACE_OFFSETS:
            offset += count_face_entries(w, &cell);
            put(w, offset, 8);
            break;
        case SITE: put(w, (uint64_t)cell.site + 1, 4); break;
        default: put_double(w, which == MEASURE ? cell.measure : cell.mass); break;
        }
    }
    return true;
}

static bool put_grid(writer *w) {
    const vl_mesh *mesh = w->mesh;
    size_t count = w->count, vertices = vl_mesh_vertex_count(mesh);
    const struct {
        const char *attributes;
        size_t bytes;
    } arrays[ARRAYS] = {
        [CONNECTIVITY] = {"type=\"Int32\" Name=\"connectivity\"", 4 * w->corners},
        [OFFSETS] = {"type=\"Int64\" Name=\"offsets\"", 8 * count},
        [TYPES] = {"type=\"UInt8\" Name=\"types\"", count},
        [FACES] = {"type=\"Int32\" Name=\"faces\"", 4 * (count + mesh->faces.count + mesh->corners.count)},
        [FACE_OFFSETS] = {"type=\"Int64\" Name=\"faceoffsets\"", 8 * count},
        [SITE] = {"type=\"Int32\" Name=\"site\"", 4 * count},
        [MEASURE] = {"type=\"Float64\" Name=\"measure\"", 8 * count},
        [MASS] = {"type=\"Float64\" Name=\"mass\"", 8 * count},
    };
    vl_put(w->out, "<?xml version=\"1.0\"?>\n<VTKFile type=\"UnstructuredGrid\" version=\"1.0\" "
                   "byte_order=\"LittleEndian\" header_type=\"UInt64\">\n<UnstructuredGrid>\n");
    vl_put_integer(w->out, "<Piece NumberOfPoints=\"", (int64_t)vertices);
    vl_put_integer(w->out, "\" NumberOfCells=\"", (int64_t)count);
    vl_put(w->out, "\">\n<Points>\n");
    begin_array(w, "type=\"Float64\" NumberOfComponents=\"3\"", 3 * sizeof(double) * vertices);
    for (size_t vertex = 0; vertex < vertices; vertex++) {
        for (int k = 0; k < 3; k++) put_double(w, vl_written_coordinate(mesh, vertex, k));
    }
    end_array(w);
    vl_put(w->out, "</Points>\n<Cells>\n");
    for (int which = 0; which < (mesh->cells.count ? ARRAYS : SITE); which++) {
        if (!w->order && (which == FACES || which == FACE_OFFSETS)) continue;
        if (which == SITE) vl_put(w->out, "</Cells>\n<CellData Scalars=\"site\">\n");
        begin_array(w, arrays[which].attributes, arrays[which].bytes);
        if (!put_array(w, (array)which)) return false;
        end_array(w);
    }
    vl_put(w->out, mesh->cells.count ? "</CellData>\n" : "</Cells>\n");
    vl_put(w->out, "</Piece>\n</UnstructuredGrid>\n</VTKFile>\n");
    return true;
}

vl_status vl_write_vtu(vl_output *out, const vl_mesh *mesh) {
    writer w = {.out = out, .mesh = mesh};
    bool ready = true;
    if (mesh->kind == VL_POLYHEDRA) {
        w.count = mesh->cells.count;
        w.order = VL_NEW_ZEROED(mesh->context, int32_t, w.count);
        w.sizes = VL_NEW_ZEROED(mesh->context, int32_t, w.count);
        ready = w.order && w.sizes && order_polyhedra(&w);
    } else {
        w.count = mesh->faces.count;
        w.corners = mesh->corners.count;
    }
    bool written = ready && put_grid(&w);
    vl_free(w.order);
    vl_free(w.sizes);
    vl_free(w.vertices.at);
    return written ? VL_OK : vl_no_memory(mesh->context);
}
