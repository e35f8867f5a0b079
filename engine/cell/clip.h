// The polygon clipper and the polyhedron clipper. Every domain, algorithm and back end cuts its cells here.
#ifndef VL_CELL_CLIP_H
#define VL_CELL_CLIP_H

#include "cell/predicates.h"

enum { VL_MANY_WORDS = 3 }; // of open corners, from which a clip does not look at them all

VL_HOST_NOINLINE uint64_t vl_decide_exactly(vl_cell *cell, int word, uint64_t uncertain, vl_plane_id plane_id) {
    uint64_t lost = 0;
    for (; uncertain; uncertain &= uncertain - 1) {
        int bit = vl_lowest_bit(uncertain);
        lost |= (uint64_t)vl_corner_lost_exactly(cell, word * 64 + bit, plane_id) << bit;
    }
    return lost;
}

// The open corners of one word that lie beyond the bisector. Proved corners need no look.
VL_INLINE uint64_t vl_corners_beyond(vl_cell *cell, vl_cell_kind kind, int word, const vl_bisector *bisector) {
    uint64_t open = cell->open[word], beyond = 0, sure = 0;
    if (!open) return 0;
    const double *plane = bisector->plane.v;
    double plane_error = vl_bisector_error(bisector);
    int left = cell->corner_count - word * 64, end = left < 64 ? left : 64, bit = vl_lowest_bit(open);
    do {
        int at = word * 64 + bit;
        vl_f64x depth = vl_f64x_load(cell->u[0] + at) * plane[0] - plane[3];
        VL_UNROLL for (int k = 1; k < kind.rank; k++) depth += vl_f64x_load(cell->u[k] + at) * plane[k];
        vl_f64x error_bound = vl_f64x_load(cell->error + at) + plane_error;
        beyond |= (uint64_t)vl_f64x_less(error_bound, depth) << bit;
        sure |= (uint64_t)vl_f64x_less(error_bound, vl_f64x_abs(depth)) << bit;
        bit += VL_F64_LANES;
    } while (bit < end);
    if (VL_UNLIKELY(open & ~sure)) beyond |= vl_decide_exactly(cell, word, open & ~sure, bisector->plane_id);
    return beyond & open;
}

// Marks the corners from corner_count up to `end` as alive, open and pending.
VL_INLINE void vl_cell_append_corners(vl_cell *cell, int32_t end) {
    int32_t at = cell->corner_count;
    cell->corner_count = end;
    do {
        int word = at >> 6, bit = at & 63, count = end - at < 64 - bit ? end - at : 64 - bit;
        uint64_t bits = (~(uint64_t)0 >> (64 - count)) << bit;
        if (VL_UNLIKELY(bit == 0)) cell->alive[word] = cell->open[word] = cell->pending[word] = 0;
        cell->alive[word] |= bits;
        cell->open[word] |= bits;
        cell->pending[word] |= bits;
        at += count;
    } while (VL_UNLIKELY(at < end));
}

VL_INLINE void vl_polygon_place(vl_cell *cell, int32_t corner, const double *a, const double *b) {
    double inverse = 1 / (a[0] * b[1] - a[1] * b[0]);
    double x = (a[3] * b[1] - a[1] * b[3]) * inverse, y = (a[0] * b[3] - a[3] * b[0]) * inverse;
    double error = (vl_max(fabs(x), fabs(y)) + cell->magnitude) * (VL_CORNER_ERROR * fabs(inverse)) + VL_UNDERFLOW;
    cell->u[0][corner] = x;
    cell->u[1][corner] = y;
    cell->error[corner] = error;
    if (VL_UNLIKELY(!(fabs(inverse) < VL_WORST_CONDITION && error < VL_FAR_AWAY)))
        vl_corner_place_exactly(cell, corner);
}

// Replaces the run of cut corners by two corners on the new plane.
VL_INLINE void vl_polygon_close_cut(vl_cell *cell, const vl_bisector *bisector, int32_t plane, int first_word) {
    vl_corner *corners = cell->corners;
    int32_t first = -1, last = -1, fresh = cell->corner_count;
    for (int word = first_word; word < vl_cell_words(cell); word++) {
        for (uint64_t bits = cell->cut[word]; bits; bits &= bits - 1) {
            int32_t corner = word * 64 + vl_lowest_bit(bits);
            first += (corner + 1) & -(int32_t)vl_bit(cell->alive, corners[corner].link[0]);
            last += (corner + 1) & -(int32_t)vl_bit(cell->alive, corners[corner].link[1]);
        }
    }
    if (VL_UNLIKELY(first < 0)) {
        cell->empty = true;
        return;
    }
    vl_link before = corners[first].link[0], after = corners[last].link[1];
    vl_link entering = corners[first].plane[0], leaving = corners[last].plane[1];
    vl_corner start = {{entering, (vl_link)plane}, {before, (vl_link)(fresh + 1)}};
    vl_corner end = {{(vl_link)plane, leaving}, {(vl_link)fresh, after}};
    corners[fresh] = start;
    corners[fresh + 1] = end;
    corners[before].link[1] = (vl_link)fresh;
    corners[after].link[0] = (vl_link)(fresh + 1);
    vl_cell_append_corners(cell, fresh + 2);
    vl_polygon_place(cell, fresh, cell->planes[entering].v, bisector->plane.v);
    vl_polygon_place(cell, fresh + 1, bisector->plane.v, cell->planes[leaving].v);
}

// Cramer's rule for the corners from `first` up to `end`, whose plane[0] is `n`.
VL_INLINE void vl_polyhedron_place(vl_cell *cell, int32_t first, int32_t end, const double *n) {
    const ptrdiff_t stride = sizeof(vl_corner) / sizeof(vl_link);
    do {
        vl_f64x a[4], b[4], ab[3], mixed[3], norm = vl_f64x_all(0);
        vl_f64x_transpose(cell->planes, &cell->corners[first].plane[1], stride, a);
        vl_f64x_transpose(cell->planes, &cell->corners[first].plane[2], stride, b);
        VL_UNROLL for (int k = 0; k < 3; k++) {
            ab[k] = a[(k + 1) % 3] * b[(k + 2) % 3] - a[(k + 2) % 3] * b[(k + 1) % 3];
            mixed[k] = a[3] * b[k] - b[3] * a[k];
        }
        vl_f64x inverse = 1.0 / (ab[0] * n[0] + ab[1] * n[1] + ab[2] * n[2]);
        VL_UNROLL for (int k = 0; k < 3; k++) {
            vl_f64x u =
                (ab[k] * n[3] + mixed[(k + 1) % 3] * n[(k + 2) % 3] - mixed[(k + 2) % 3] * n[(k + 1) % 3]) * inverse;
            vl_f64x_store(cell->u[k] + first, u);
            norm = vl_f64x_max(norm, vl_f64x_abs(u));
        }
        vl_f64x condition = vl_f64x_abs(inverse);
        vl_f64x error = (norm + cell->magnitude) * (condition * VL_CORNER_ERROR) + VL_UNDERFLOW;
        vl_f64x_store(cell->error + first, error);
        unsigned good =
            vl_f64x_less(condition, vl_f64x_all(VL_WORST_CONDITION)) & vl_f64x_less(error, vl_f64x_all(VL_FAR_AWAY));
        for (unsigned bad = ~good & vl_f64x_first(end - first); VL_UNLIKELY(bad); bad &= bad - 1) {
            vl_corner_place_exactly(cell, first + vl_lowest_bit(bad));
        }
        first += VL_F64_LANES;
    } while (first < end);
}

// Puts a corner on every edge from a cut corner to a live one, and joins these into the new face.
VL_INLINE void vl_polyhedron_close_cut(vl_cell *cell, const vl_bisector *bisector, int32_t plane, int first_word) {
    vl_corner *corners = cell->corners;
    const uint64_t *alive = cell->alive;
    int32_t first = cell->corner_count, end = first, capacity = cell->capacity;
    for (int word = first_word, words = vl_cell_words(cell); word < words; word++) {
        for (uint64_t bits = cell->cut[word]; bits; bits &= bits - 1) {
            vl_corner gone = corners[word * 64 + vl_lowest_bit(bits)];
            // Written for each edge and kept where the far end lives: a branch here cannot be predicted.
            VL_UNROLL for (int k = 0; k < 3; k++) {
                corners[end].plane[1] = gone.plane[(k + 1) % 3];
                corners[end].plane[2] = gone.plane[(k + 2) % 3];
                corners[end].link[0] = gone.link[k];
                end += (int32_t)vl_bit(alive, gone.link[k] >> 2);
            }
            if (VL_UNLIKELY(end > capacity)) {
                cell->failure = VL_OUT_OF_CAPACITY;
                return;
            }
        }
    }
    if (VL_UNLIKELY(end == first)) {
        cell->empty = true;
        return;
    }
    int32_t *by_plane = cell->by_plane;
    for (int32_t corner = first; corner < end; corner++) {
        int32_t far = corners[corner].link[0];
        corners[far >> 2].link[far & 3] = (vl_link)(4 * corner);
        corners[corner].plane[0] = (vl_link)plane;
        by_plane[corners[corner].plane[1]] = corner;
    }
    for (int32_t corner = first; corner < end; corner++) {
        int32_t next = by_plane[corners[corner].plane[2]];
        corners[corner].link[1] = (vl_link)(4 * next + 2);
        corners[next].link[2] = (vl_link)(4 * corner + 1);
    }
    vl_cell_append_corners(cell, end);
    vl_polyhedron_place(cell, first, end, bisector->plane.v);
}

// Sets `cut` by spreading from a corner that is known to be beyond the bisector, since all such corners are connected.
VL_NOINLINE void vl_corners_spread(vl_cell *cell, const vl_bisector *bisector, int32_t lost) {
    vl_cell_kind kind = cell->frame.kind;
    int32_t *stack = cell->triangles, count = 1;
    for (int word = cell->first_open; word < vl_cell_words(cell); word++) cell->cut[word] = 0;
    vl_bit_set(cell->cut, stack[0] = lost);
    while (count > 0) {
        vl_corner from = cell->corners[stack[--count]];
        for (int k = 0; k < kind.rank; k++) {
            int32_t corner = kind.rank == 2 ? from.link[k] : from.link[k] >> 2;
            if (!vl_bit(cell->open, corner) || vl_bit(cell->cut, corner)) continue;
            double error_bound, depth = vl_corner_depth(cell, kind, corner, bisector, &error_bound);
            if (fabs(depth) > error_bound ? depth > 0 : vl_corner_lost_exactly(cell, corner, bisector->plane_id))
                vl_bit_set(cell->cut, stack[count++] = corner);
        }
    }
}

// Cuts away what lies beyond the bisector, such as the corner `lost` unless that is negative. Returns false when the
// cell is finished: empty, or in trouble.
VL_INLINE bool vl_cell_clip_at(vl_cell *cell, vl_cell_kind kind, const vl_bisector *bisector, int32_t lost) {
    int words = vl_cell_words(cell), first_word = cell->first_open;
    uint64_t any = 0;
    cell->counts.clips++;
    while (VL_UNLIKELY(first_word + 1 < words && !cell->open[first_word])) first_word++;
    cell->first_open = first_word;
    bool spread = VL_UNLIKELY(lost >= 0 && words - first_word > VL_MANY_WORDS);
    if (spread) vl_corners_spread(cell, bisector, lost);
    for (int word = first_word; word < words; word++) {
        uint64_t cut = spread ? cell->cut[word] : vl_corners_beyond(cell, kind, word, bisector);
        cell->cut[word] = cut;
        cell->alive[word] &= ~cut;
        cell->open[word] &= ~cut;
        cell->pending[word] &= ~cut;
        any |= cut;
    }
    // Each plane brings at least two corners, so room for corners is room for planes.
    if (VL_UNLIKELY(cell->corner_count + 2 > cell->capacity)) cell->failure = VL_OUT_OF_CAPACITY;
    if (any && cell->failure == VL_NO_FAILURE) {
        int32_t plane = cell->plane_count++;
        cell->planes[plane] = bisector->plane;
        cell->plane_ids[plane] = bisector->plane_id;
        cell->magnitude = bisector->magnitude < cell->magnitude
                              ? cell->magnitude
                              : vl_min(bisector->magnitude, VL_FAR_AWAY * VL_FAR_AWAY);
        if (kind.rank == 2) {
            vl_polygon_close_cut(cell, bisector, plane, first_word);
        } else {
            vl_polyhedron_close_cut(cell, bisector, plane, first_word);
        }
    }
    return !cell->empty && cell->failure == VL_NO_FAILURE;
}

VL_INLINE bool vl_cell_clip(vl_cell *cell, vl_cell_kind kind, const vl_bisector *bisector) {
    return vl_cell_clip_at(cell, kind, bisector, -1);
}

// One copy of the clipper for the callers that need no copy of their own. Only the rank matters to it.
VL_NOINLINE bool vl_cell_clip_shared(vl_cell *cell, const vl_bisector *bisector) {
    if (cell->frame.kind.rank == 2) return vl_cell_clip(cell, vl_cell_kind_of(2, 2, false), bisector);
    return vl_cell_clip(cell, vl_cell_kind_of(3, 3, false), bisector);
}

#endif
