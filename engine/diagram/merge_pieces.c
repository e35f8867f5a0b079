// Merges the pieces of a cell by cancelling opposite edges, and chains what is left into rings.
#include "diagram/merge_pieces.h"

#include "base/points.h"

#include <stdlib.h>

enum {
    USED = -2,         // in place of the neighbour of an edge that is already in a ring
    WHOLE_POLYGON = -1 // in place of a face of a polyhedron
};

static vl_context *context_of(const vl_merged *merged) { return merged->vertices.context; }

// An edge whose ends were welded is left out.
static bool add_edge(vl_merged *merged, int32_t from, int32_t to, int32_t neighbor) {
    return from == to ||
           VL_PUSH(context_of(merged), merged->edges, (vl_merged_edge){from, to, neighbor < 0 ? -1 : neighbor});
}

// Ends the polygon that starts at list->at[first], or drops it if it has collapsed. Returns whether it stays.
static bool close_polygon(vl_ints *list, size_t first) {
    size_t size = list->count - first - 1;
    list->at[first] = (int32_t)size;
    if (size < 3) list->count = first;
    return size >= 3;
}

// Two pieces have a wall face in common exactly when they have its vertices, so its three least vertices
// name its group.
static void name_wall(const int32_t *polygon, int32_t *group) {
    for (int k = 0; k < 3; k++) {
        group[k] = INT32_MAX;
        for (int32_t c = 1; c <= polygon[0]; c++) {
            if (polygon[c] < group[k] && (k == 0 || polygon[c] > group[k - 1])) group[k] = polygon[c];
        }
    }
}

// Adds a polyhedron's face, or a whole polygon together with its edges. Corners that were welded into one vertex count
// once.
static bool add_face(vl_merged *merged, const vl_cell_view *piece, int32_t face) {
    vl_context *context = context_of(merged);
    const int32_t *vertex_of = merged->numbers.at;
    bool whole = face == WHOLE_POLYGON;
    vl_piece_face entry = {{-1, whole ? 0 : piece->faces[face].slot, 0}, merged->unmerged.count};
    if (!VL_PUSH(context, merged->unmerged, 0)) return false;
    int32_t start = whole ? 0 : piece->first_corner[face], corner = start;
    do {
        const vl_corner_links *here = &piece->corners[corner];
        int32_t next = whole ? here->next[1] : vl_view_next_corner(piece, face, corner);
        int32_t from = vertex_of[corner], to = vertex_of[next];
        if (whole && !add_edge(merged, from, to, piece->faces[here->face[1]].slot)) return false;
        if (from != to && !VL_PUSH(context, merged->unmerged, from)) return false;
        corner = next;
    } while (corner != start);
    if (!close_polygon(&merged->unmerged, entry.first)) return true;
    if (entry.group[1] < 0) name_wall(merged->unmerged.at + entry.first, entry.group);
    return VL_PUSH(context, merged->piece_faces, entry);
}

// A vertex is shared only with the cells beyond its faces, unless there is a tie, which may involve any site.
int32_t vl_last_sharing_slot(const vl_cell_view *piece) {
    int32_t last = piece->tied ? INT32_MAX : piece->slot;
    for (int32_t face = 0; face < piece->face_count; face++)
        last = piece->faces[face].slot > last ? piece->faces[face].slot : last;
    return last;
}

bool vl_merged_add_piece(vl_merged *merged, const vl_cell_view *piece) {
    merged->piece_count++;
    int32_t last_slot = vl_last_sharing_slot(piece);
    if (last_slot > merged->last_slot) merged->last_slot = last_slot;
    merged->numbers.count = 0;
    if (!VL_RESERVE(context_of(merged), merged->numbers, piece->corner_count)) return false;
    for (int32_t corner = 0; corner < piece->corner_count; corner++) {
        double position[3];
        vl_view_rounded_corner(piece, corner, position);
        merged->numbers.at[corner] = vl_weld(&merged->vertices, position);
        if (merged->numbers.at[corner] < 0) return false;
    }
    if (piece->rank == 2) return add_face(merged, piece, WHOLE_POLYGON);
    for (int32_t face = 0; face < piece->face_count; face++) {
        if (!add_face(merged, piece, face)) return false;
    }
    return true;
}

static int64_t line_of(const vl_merged_edge *edge) { return vl_edge_key(edge->from, edge->to); }

static int by_line(const void *left, const void *right) {
    const vl_merged_edge *a = left, *b = right;
    if (line_of(a) != line_of(b)) return line_of(a) < line_of(b) ? -1 : 1;
    return a->from != b->from ? a->from - b->from : a->neighbor - b->neighbor;
}

static int by_start(const void *left, const void *right) {
    const vl_merged_edge *a = left, *b = right;
    return a->from != b->from ? a->from - b->from : by_line(a, b);
}

// Removes each pair of opposite edges, and sorts the rest by their starts.
static void cancel_edges(vl_merged *merged) {
    vl_merged_edge *edges = merged->edges.at;
    size_t kept = 0;
    qsort(edges, merged->edges.count, sizeof *edges, by_line);
    for (size_t k = 0; k < merged->edges.count; k++) {
        if (kept && edges[kept - 1].from == edges[k].to && edges[kept - 1].to == edges[k].from) {
            kept--;
        } else {
            edges[kept] = edges[k];
            kept++;
        }
    }
    merged->edges.count = kept;
    qsort(edges, kept, sizeof *edges, by_start);
}

// Finds an edge by binary search. Every vertex has as many edges out as in, so a ring that has arrived can leave.
static vl_merged_edge *unused_edge_from(const vl_merged *merged, int32_t vertex) {
    vl_merged_edge *edge = merged->edges.at;
    for (size_t count = merged->edges.count; count > 1; count -= count / 2) {
        if (edge[count / 2 - 1].from < vertex) edge += count / 2;
    }
    while (edge->neighbor == USED) edge++;
    return edge;
}

// Appends the rings that the edges leave after cancelling, without the vertices in the middle of a planar bisector.
static bool chain_rings(vl_merged *merged, vl_ints *rings) {
    if (merged->edges.count == 0) return true;
    cancel_edges(merged);
    if (!VL_RESERVE(context_of(merged), *rings, 2 * merged->edges.count)) return false;
    for (size_t k = 0; k < merged->edges.count; k++) {
        vl_merged_edge *edge = &merged->edges.at[k], start = *edge;
        if (start.neighbor == USED) continue;
        size_t first = rings->count++;
        for (bool closed = false; !closed;) {
            vl_merged_edge here = *edge;
            edge->neighbor = USED;
            closed = here.to == start.from;
            edge = closed ? &start : unused_edge_from(merged, here.to);
            bool straight = merged->vertices.dim == 2 && here.neighbor >= 0 && here.neighbor == edge->neighbor;
            if (straight) continue;
            rings->at[rings->count] = here.to;
            rings->count++;
        }
        close_polygon(rings, first);
    }
    merged->edges.count = 0;
    return true;
}

// Whether the coplanar rings from `first` on turn both ways, so that one of them is a hole.
static bool has_hole(const vl_merged *merged, const vl_ints *rings, size_t first) {
    double normal[3] = {0, 0, 0}, area[3];
    for (size_t at = first; at < rings->count; at = vl_next_polygon(rings, at)) {
        vl_polygon_normal(merged->vertices.points.at, merged->vertices.dim, rings->at + at + 1, rings->at[at],
                          at == first ? normal : area);
        if (at > first && vl_dot(normal, area, 3) < 0) return true;
    }
    return false;
}

// Appends some of the pieces' faces to the cell's, as they are.
static bool keep_unmerged(vl_merged *merged, size_t first, size_t end) {
    for (size_t k = first; k < end; k++) {
        const int32_t *polygon = merged->unmerged.at + merged->piece_faces.at[k].first;
        if (!VL_APPEND(context_of(merged), merged->faces, polygon, polygon[0] + 1)) return false;
    }
    return true;
}

// Merges the faces of one group. Two faces on an inner wall of the mesh cancel altogether. Faces that would leave a
// hole stay unmerged.
static bool merge_group(vl_merged *merged, size_t first, size_t end) {
    size_t before = merged->faces.count;
    for (size_t k = first; end - first > 1 && k < end; k++) {
        const int32_t *polygon = merged->unmerged.at + merged->piece_faces.at[k].first;
        for (int32_t c = 1; c <= polygon[0]; c++) {
            if (!add_edge(merged, polygon[c], polygon[c % polygon[0] + 1], -1)) return false;
        }
    }
    if (!chain_rings(merged, &merged->faces)) return false;
    if (end - first > 1 && !has_hole(merged, &merged->faces, before)) return true;
    merged->faces.count = before;
    return keep_unmerged(merged, first, end);
}

static int by_group(const void *left, const void *right) {
    const vl_piece_face *a = left, *b = right;
    for (int k = 0; k < 3; k++) {
        if (a->group[k] != b->group[k]) return a->group[k] < b->group[k] ? -1 : 1;
    }
    return (a->first > b->first) - (a->first < b->first);
}

// Removes the vertices that only two faces have, which lie in the middle of their common edge.
static bool drop_idle_vertices(vl_merged *merged) {
    size_t count = vl_welder_count(&merged->vertices), end = merged->faces.count;
    vl_ints *faces = &merged->faces;
    merged->numbers.count = 0;
    if (!VL_RESERVE(context_of(merged), merged->numbers, count)) return false;
    int32_t *uses = memset(merged->numbers.at, 0, count * sizeof *uses);
    for (size_t at = 0; at < end; at = vl_next_polygon(faces, at)) {
        for (int32_t c = 1; c <= faces->at[at]; c++) uses[faces->at[at + (size_t)c]]++;
    }
    // The list is rewritten in place, which is safe because it only shrinks.
    faces->count = 0;
    for (size_t at = 0, next = 0; at < end; at = next) {
        size_t first = faces->count++;
        next = vl_next_polygon(faces, at);
        for (size_t c = at + 1; c < next; c++) {
            if (uses[faces->at[c]] <= 2) continue;
            faces->at[faces->count] = faces->at[c];
            faces->count++;
        }
        close_polygon(faces, first);
    }
    return true;
}

static bool merge_solid(vl_merged *merged) {
    vl_piece_face *pieces = merged->piece_faces.at;
    qsort(pieces, merged->piece_faces.count, sizeof *pieces, by_group);
    for (size_t first = 0, end = 0; first < merged->piece_faces.count; first = end) {
        while (end < merged->piece_faces.count &&
               memcmp(pieces[end].group, pieces[first].group, sizeof pieces->group) == 0)
            end++;
        if (!merge_group(merged, first, end)) return false;
    }
    return drop_idle_vertices(merged);
}

// A planar cell without holes becomes its outline. One with holes, or on a surface, keeps its pieces as its faces.
static bool merge_area(vl_merged *merged) {
    vl_context *context = context_of(merged);
    bool outlined = merged->piece_count > 1
                        ? chain_rings(merged, &merged->outline)
                        : VL_APPEND(context, merged->outline, merged->unmerged.at, merged->unmerged.count);
    if (!outlined) return false;
    if (merged->vertices.dim == 3 || has_hole(merged, &merged->outline, 0))
        return keep_unmerged(merged, 0, merged->piece_faces.count);
    return VL_APPEND(context, merged->faces, merged->outline.at, merged->outline.count);
}

bool vl_merged_finish(vl_merged *merged, int rank) {
    if (merged->piece_faces.count == 0) return true;
    if (rank == 2) return merge_area(merged);
    return merged->piece_count > 1 ? merge_solid(merged) : keep_unmerged(merged, 0, merged->piece_faces.count);
}

void vl_merged_clear(vl_merged *merged) {
    vl_welder_clear(&merged->vertices);
    merged->faces.count = merged->outline.count = 0;
    merged->unmerged.count = merged->piece_faces.count = merged->edges.count = 0;
    merged->last_slot = merged->piece_count = 0;
}

void vl_merged_release(vl_merged *merged) {
    vl_welder_release(&merged->vertices);
    vl_free(merged->faces.at);
    vl_free(merged->outline.at);
    vl_free(merged->unmerged.at);
    vl_free(merged->numbers.at);
    vl_free(merged->piece_faces.at);
    vl_free(merged->edges.at);
}
