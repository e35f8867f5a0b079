// Clips a convex polygon or polyhedron by one bisector. The side of each corner is decided by the filtered predicate of
// cell/predicates.h, so the topology is exact. New corners are placed by Cramer's rule from their planes, and not by
// interpolation along an edge, so errors do not build up from one clip to the next.
//
// Algorithms 1 and 3 and the kNN baseline all clip here. Most cells of a box never do, because the fast paths in
// cell/fast/ finish them; this is the general method, which takes whatever those decline. A clip sets the cell's
// `failure` if its arrays are full, or if a device meets a decision that needs exact arithmetic.
#ifndef VL_CELL_CLIP_H
#define VL_CELL_CLIP_H

#include "cell/predicates.h"

// When the open corners span more words of 64 than this, a clip finds those to cut by a flood fill. That costs more for
// each corner than the SIMD scan does, but visits only the cut corners and their neighbours. The value is empirical.
enum { VL_MANY_WORDS = 3 };

// Returns which of the `uncertain` corners of one word the site `plane_id` takes, by the exact predicate.
VL_NOINLINE uint64_t vl_decide_exactly(vl_cell *cell, int word, uint64_t uncertain, vl_plane_id plane_id) {
    uint64_t lost = 0;
    for (; uncertain; uncertain &= uncertain - 1) {
        int bit = vl_lowest_bit(uncertain);
        lost |= (uint64_t)vl_corner_lost_exactly(cell, word * 64 + bit, plane_id) << bit;
    }
    return lost;
}

// Returns the open corners of one word that lie beyond the bisector. No bisector can cut off a proved corner.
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

// Places a corner where the lines `a` and `b` meet, by Cramer's rule, with the error bound of cell/predicates.h.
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

// Replaces the run of cut corners by two corners on the new plane. If no corner is left, the polygon is empty.
VL_INLINE void vl_polygon_close_cut(vl_cell *cell, const vl_bisector *bisector, int32_t plane, int first_word) {
    vl_corner *corners = cell->corners;
    int32_t first = -1, last = -1, fresh = cell->corner_count;
    // Find the ends of the run without branches: only one cut corner has a live corner before it, and one after it.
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

// Places the corners from `first` up to `end`, whose plane[0] is `n`, by Cramer's rule, a vector at a time. A corner
// that is ill-conditioned or overflows is placed by exact arithmetic.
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
            vl_corner removed = corners[word * 64 + vl_lowest_bit(bits)];
            // A corner is written for every edge, and kept only if the far end is alive. A branch would be
            // unpredictable.
            VL_UNROLL for (int k = 0; k < 3; k++) {
                corners[end].plane[1] = removed.plane[(k + 1) % 3];
                corners[end].plane[2] = removed.plane[(k + 2) % 3];
                corners[end].link[0] = removed.link[k];
                end += (int32_t)vl_bit(alive, removed.link[k] >> 2);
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
    // Link each new corner to the live end of its edge, and note which new corner starts on each old face.
    int32_t *by_plane = cell->by_plane;
    for (int32_t corner = first; corner < end; corner++) {
        int32_t far = corners[corner].link[0];
        corners[far >> 2].link[far & 3] = (vl_link)(4 * corner);
        corners[corner].plane[0] = (vl_link)plane;
        by_plane[corners[corner].plane[1]] = corner;
    }
    // Each old face that was cut has two new corners, and the edge between them is an edge of the new face.
    for (int32_t corner = first; corner < end; corner++) {
        int32_t next = by_plane[corners[corner].plane[2]];
        VL_ASSERT(next >= first && next < end);
        corners[corner].link[1] = (vl_link)(4 * next + 2);
        corners[next].link[2] = (vl_link)(4 * corner + 1);
    }
    vl_cell_append_corners(cell, end);
    vl_polyhedron_place(cell, first, end, bisector->plane.v);
}

// Sets `cut` by a flood fill from the corner `lost`, which is known to be beyond the bisector. On a convex polytope all
// such corners are connected.
VL_NOINLINE void vl_corners_flood_fill(vl_cell *cell, const vl_bisector *bisector, int32_t lost) {
    vl_cell_kind kind = cell->frame.kind;
    int32_t *stack = cell->triangles, count = 1;
    for (int word = cell->first_open; word < vl_cell_words(cell); word++) cell->cut[word] = 0;
    stack[0] = lost;
    vl_bit_set(cell->cut, lost);
    while (count > 0) {
        count--;
        vl_corner from = cell->corners[stack[count]];
        for (int k = 0; k < kind.rank; k++) {
            int32_t corner = kind.rank == 2 ? from.link[k] : from.link[k] >> 2;
            if (!vl_bit(cell->open, corner) || vl_bit(cell->cut, corner)) continue;
            double error_bound, depth = vl_corner_depth(cell, kind, corner, bisector, &error_bound);
            bool beyond =
                fabs(depth) > error_bound ? depth > 0 : vl_corner_lost_exactly(cell, corner, bisector->plane_id);
            if (!beyond) continue;
            vl_bit_set(cell->cut, corner);
            stack[count] = corner;
            count++;
        }
    }
}

// Cuts away what lies beyond the bisector. `lost` is a corner that is known to lie there, or negative. Returns false
// when there is nothing more to do, because the polytope is empty or its `failure` is set.
VL_INLINE bool vl_cell_clip_at(vl_cell *cell, vl_cell_kind kind, const vl_bisector *bisector, int32_t lost) {
    int words = vl_cell_words(cell), first_word = cell->first_open;
    uint64_t any = 0;
    cell->counts.clips++;
    while (VL_UNLIKELY(first_word + 1 < words && !cell->open[first_word])) first_word++;
    cell->first_open = first_word;
    bool flood_fill = VL_UNLIKELY(lost >= 0 && words - first_word > VL_MANY_WORDS);
    if (flood_fill) vl_corners_flood_fill(cell, bisector, lost);
    for (int word = first_word; word < words; word++) {
        uint64_t cut = flood_fill ? cell->cut[word] : vl_corners_beyond(cell, kind, word, bisector);
        cell->cut[word] = cut;
        cell->alive[word] &= ~cut;
        cell->open[word] &= ~cut;
        cell->pending[word] &= ~cut;
        any |= cut;
    }
    // Each plane brings at least two corners, so if the corners fit in the arrays then the planes do.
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

// One out-of-line copy of the clipper, for callers that are not worth a copy of their own. Only the rank matters to it.
VL_NOINLINE bool vl_cell_clip_shared(vl_cell *cell, const vl_bisector *bisector) {
    if (cell->frame.kind.rank == 2) return vl_cell_clip(cell, vl_cell_kind_of(2, 2, false), bisector);
    return vl_cell_clip(cell, vl_cell_kind_of(3, 3, false), bisector);
}

#endif
