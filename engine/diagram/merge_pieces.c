// Pieces merge by cancelling the edges that two of them run along in opposite directions. That is exact, because a
// vertex has the same coordinates in every piece.
#include "diagram/merge_pieces.h"

#include "base/points.h"
#include "cell/corner_position.h"
#include "cell/faces.h"

#include <stdlib.h>

enum { USED = -2 }; // in place of an edge's neighbour

static vl_context *context_of(const vl_merged *merged) { return merged->vertices.context; }

static bool add_edge(vl_merged *merged, int32_t from, int32_t to, int32_t neighbor) {
    return from == to ||
           VL_PUSH(context_of(merged), merged->edges, (vl_merged_edge){from, to, neighbor < 0 ? -1 : neighbor});
}

// Ends the polygon that starts at list->at[first], or drops it if it has collapsed.
static bool close_polygon(vl_ints *list, size_t first) {
    size_t size = list->count - first - 1;
    list->at[first] = (int32_t)size;
    if (size < 3) list->count = first;
    return size >= 3;
}

// Two pieces have a wall face in common exactly when they have its vertices, so three of them name it.
static void name_wall(const int32_t *polygon, int32_t *group) {
    for (int k = 0; k < 3; k++) {
        group[k] = INT32_MAX;
        for (int32_t c = 1; c <= polygon[0]; c++) {
            if (polygon[c] < group[k] && (k == 0 || polygon[c] > group[k - 1])) group[k] = polygon[c];
        }
    }
}

// A polyhedron's face on `plane`, or with a negative plane the whole polygon.
static bool add_face(vl_merged *merged, const vl_cell *cell, int32_t plane, int32_t start) {
    const int32_t *numbers = merged->numbers.at;
    vl_piece_face face = {{-1, plane < 0 ? 0 : cell->plane_ids[plane].slot, 0}, merged->loose.count};
    int32_t corner = start;
    if (!VL_PUSH(context_of(merged), merged->loose, 0)) return false;
    do {
        int32_t last = corner;
        if (plane < 0) {
            corner = cell->corners[last].link[1];
            if (!add_edge(merged, numbers[last], numbers[corner], cell->plane_ids[cell->corners[last].plane[1]].slot))
                return false;
        } else {
            vl_face_step(cell, cell->frame.kind, plane, &corner);
        }
        if (numbers[last] != numbers[corner] && !VL_PUSH(context_of(merged), merged->loose, numbers[last]))
            return false;
    } while (corner != start);
    if (!close_polygon(&merged->loose, face.first)) return true;
    if (face.group[1] < 0) name_wall(merged->loose.at + face.first, face.group);
    return VL_PUSH(context_of(merged), merged->pieces, face);
}

static bool add_piece(vl_merged *merged, vl_cell *cell) {
    merged->numbers.count = 0;
    if (!VL_RESERVE(context_of(merged), merged->numbers, cell->corner_count)) return false;
    for (int32_t plane = 0; plane < cell->plane_count; plane++) {
        if (cell->plane_ids[plane].slot > merged->last_slot) merged->last_slot = cell->plane_ids[plane].slot;
    }
    VL_EACH_CORNER(corner, cell, cell->alive) {
        double position[3];
        vl_corner_position(cell, corner, position);
        if ((merged->numbers.at[corner] = vl_weld(&merged->vertices, position)) < 0) return false;
    }
    if (cell->frame.kind.rank == 2) return add_face(merged, cell, -1, vl_cell_next(cell, cell->alive, 0));
    vl_cell_find_faces(cell, cell->frame.kind);
    for (int32_t plane = 0; plane < cell->plane_count; plane++) {
        if (cell->by_plane[plane] >= 0 && !add_face(merged, cell, plane, cell->by_plane[plane])) return false;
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

static void cancel_edges(vl_merged *merged) {
    vl_merged_edge *edges = merged->edges.at;
    size_t kept = 0;
    qsort(edges, merged->edges.count, sizeof *edges, by_line);
    for (size_t k = 0; k < merged->edges.count; k++) {
        if (kept && edges[kept - 1].from == edges[k].to && edges[kept - 1].to == edges[k].from) {
            kept--;
        } else {
            edges[kept++] = edges[k];
        }
    }
    merged->edges.count = kept;
    qsort(edges, kept, sizeof *edges, by_start);
}

// Every vertex has as many edges out as in, so there is one.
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
            if (!straight) rings->at[rings->count++] = here.to;
        }
        close_polygon(rings, first);
    }
    merged->edges.count = 0;
    return true;
}

// Whether the coplanar rings from `first` on turn both ways.
static bool has_hole(const vl_merged *merged, const vl_ints *rings, size_t first) {
    double normal[3] = {0, 0, 0}, area[3];
    for (size_t at = first; at < rings->count; at += (size_t)rings->at[at] + 1) {
        vl_polygon_normal(merged->vertices.points.at, merged->vertices.dim, rings->at + at + 1, rings->at[at],
                          at == first ? normal : area);
        if (at > first && vl_dot(normal, area, 3) < 0) return true;
    }
    return false;
}

static bool keep_loose(vl_merged *merged, size_t first, size_t end) {
    for (size_t k = first; k < end; k++) {
        const int32_t *polygon = merged->loose.at + merged->pieces.at[k].first;
        if (!VL_APPEND(context_of(merged), merged->faces, polygon, polygon[0] + 1)) return false;
    }
    return true;
}

static bool merge_group(vl_merged *merged, size_t first, size_t end) {
    size_t before = merged->faces.count;
    for (size_t k = first; end - first > 1 && k < end; k++) {
        const int32_t *polygon = merged->loose.at + merged->pieces.at[k].first;
        for (int32_t c = 1; c <= polygon[0]; c++) {
            if (!add_edge(merged, polygon[c], polygon[c % polygon[0] + 1], -1)) return false;
        }
    }
    if (!chain_rings(merged, &merged->faces)) return false;
    if (end - first > 1 && !has_hole(merged, &merged->faces, before)) return true;
    merged->faces.count = before;
    return keep_loose(merged, first, end);
}

static int by_group(const void *left, const void *right) {
    const vl_piece_face *a = left, *b = right;
    for (int k = 0; k < 3; k++) {
        if (a->group[k] != b->group[k]) return a->group[k] < b->group[k] ? -1 : 1;
    }
    return (a->first > b->first) - (a->first < b->first);
}

// A vertex that only two faces have lies in the middle of their common edge.
static bool drop_idle_vertices(vl_merged *merged) {
    size_t count = vl_welder_count(&merged->vertices), end = merged->faces.count;
    vl_ints *faces = &merged->faces;
    merged->numbers.count = 0;
    if (!VL_RESERVE(context_of(merged), merged->numbers, count)) return false;
    int32_t *uses = memset(merged->numbers.at, 0, count * sizeof *uses);
    for (size_t at = 0; at < end; at += (size_t)faces->at[at] + 1) {
        for (int32_t c = 1; c <= faces->at[at]; c++) uses[faces->at[at + (size_t)c]]++;
    }
    faces->count = 0;
    for (size_t at = 0; at < end;) {
        size_t first = faces->count++;
        for (int32_t left = faces->at[at++]; left > 0; left--, at++) {
            if (uses[faces->at[at]] > 2) faces->at[faces->count++] = faces->at[at];
        }
        close_polygon(faces, first);
    }
    return true;
}

static bool merge_solid(vl_merged *merged) {
    vl_piece_face *pieces = merged->pieces.at;
    qsort(pieces, merged->pieces.count, sizeof *pieces, by_group);
    for (size_t first = 0, end = 0; first < merged->pieces.count; first = end) {
        while (end < merged->pieces.count && memcmp(pieces[end].group, pieces[first].group, sizeof pieces->group) == 0)
            end++;
        if (!merge_group(merged, first, end)) return false;
    }
    return drop_idle_vertices(merged);
}

bool vl_merged_build(vl_merged *merged, const vl_diagram *diagram, vl_worker *worker, int32_t slot) {
    const vl_domain *domain = diagram->domain;
    size_t count = vl_diagram_piece_count(diagram, slot);
    merged->vertices.context = diagram->context;
    merged->vertices.dim = domain->dim;
    vl_welder_clear(&merged->vertices);
    merged->faces.count = merged->outline.count = merged->loose.count = merged->pieces.count = merged->edges.count = 0;
    merged->last_slot = slot;
    int64_t exact = worker->cell.counts.exact;
    for (size_t k = 0; k < count; k++) {
        vl_cell_request request = vl_diagram_piece(diagram, slot, k);
        if (!vl_worker_cut(worker, &request) || (!worker->cell.empty && !add_piece(merged, &worker->cell)))
            return false;
    }
    if (worker->cell.counts.exact > exact) merged->last_slot = INT32_MAX; // a tie may involve any site
    if (merged->pieces.count == 0) return true;
    if (domain->rank == 3) return count > 1 ? merge_solid(merged) : keep_loose(merged, 0, merged->pieces.count);
    bool fine = count > 1 ? chain_rings(merged, &merged->outline)
                          : VL_APPEND(diagram->context, merged->outline, merged->loose.at, merged->loose.count);
    if (domain->dim == 3 || has_hole(merged, &merged->outline, 0))
        return fine && keep_loose(merged, 0, merged->pieces.count);
    return fine && VL_APPEND(diagram->context, merged->faces, merged->outline.at, merged->outline.count);
}

void vl_merged_release(vl_merged *merged) {
    vl_welder_release(&merged->vertices);
    vl_free(merged->faces.at);
    vl_free(merged->outline.at);
    vl_free(merged->loose.at);
    vl_free(merged->numbers.at);
    vl_free(merged->pieces.at);
    vl_free(merged->edges.at);
}
