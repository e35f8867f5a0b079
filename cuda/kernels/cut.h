// How a thread cuts a polytope: the paper's Algorithm 3, with each corner tested against the tree.
#ifndef VL_CUDA_KERNELS_CUT_H
#define VL_CUDA_KERNELS_CUT_H

#include "cell/point_in_cell.h"
#include "cell/polytope.h"
#include "kernels/atomics.h"
#include "launch.h"

#define VL_CORNER_CAPACITY(rank) ((rank) == 2 ? 24 : 96)
#define VL_PLANE_CAPACITY(rank) ((rank) == 2 ? 24 : 48)

// Calls a thread's function with a cell whose arrays are local, which the hardware interleaves across a warp. The
// polyhedron clipper writes a few corners past its room.
#define VL_RUN_WITH_CELL(call, rank, dim, simplex, weighed)                                                            \
    double u[rank][VL_CORNER_CAPACITY(rank) + 4], error[VL_CORNER_CAPACITY(rank) + 4];                                 \
    vl_corner corners[VL_CORNER_CAPACITY(rank) + 4];                                                                   \
    vl_quad planes[VL_PLANE_CAPACITY(rank)];                                                                           \
    vl_plane_id plane_ids[VL_PLANE_CAPACITY(rank)];                                                                    \
    int32_t by_plane[VL_CORNER_CAPACITY(rank)];                                                                        \
    uint64_t sets[4][2];                                                                                               \
    vl_cell cell;                                                                                                      \
    VL_UNROLL for (int k = 0; k < (rank); k++) cell.u[k] = u[k];                                                       \
    cell.error = error, cell.corners = corners, cell.planes = planes, cell.plane_ids = plane_ids,                      \
    cell.by_plane = by_plane;                                                                                          \
    cell.alive = sets[0], cell.open = sets[1], cell.pending = sets[2], cell.cut = sets[3];                             \
    call(on, item, &cell, vl_cell_kind_of(rank, dim, simplex), weighed);

// Closes the gaps that cut corners have left.
VL_INLINE void vl_cell_compact(vl_cell *cell, vl_cell_kind kind) {
    int32_t *place = cell->by_plane, count = 0, shift = kind.rank == 3 ? 2 : 0;
    VL_EACH_CORNER(corner, cell, cell->alive) place[corner] = count++;
    VL_EACH_CORNER(corner, cell, cell->alive) {
        int32_t to = place[corner];
        vl_corner moved = cell->corners[corner];
        uint64_t open = vl_bit(cell->open, corner), pending = vl_bit(cell->pending, corner);
        VL_UNROLL for (int k = 0; k < kind.rank; k++) {
            moved.link[k] = (vl_link)(place[moved.link[k] >> shift] << shift | (moved.link[k] & ((1 << shift) - 1)));
            cell->u[k][to] = cell->u[k][corner];
        }
        cell->corners[to] = moved;
        cell->error[to] = cell->error[corner];
        vl_bit_clear(cell->open, corner);
        vl_bit_clear(cell->pending, corner);
        cell->open[to >> 6] |= open << (to & 63);
        cell->pending[to >> 6] |= pending << (to & 63);
    }
    cell->alive[0] = count < 64 ? ((uint64_t)1 << count) - 1 : ~(uint64_t)0;
    cell->alive[1] = count < 64 ? 0 : ((uint64_t)1 << (count - 64)) - 1;
    cell->corner_count = count;
    cell->first_open = 0;
}

// Returns false if the host must do it.
VL_INLINE bool vl_device_cut(const vl_launch *on, vl_cell *cell, vl_cell_kind kind, vl_pair pair, bool integrals_only) {
    cell->tree = &on->tree;
    cell->capacity = VL_CORNER_CAPACITY(kind.rank);
    cell->integrals_only = integrals_only;
    cell->counts.tests = cell->counts.clips = cell->counts.faces = cell->counts.queries = cell->counts.exact = 0;
    if (kind.simplex) {
        const double *corners[4];
        vl_domain_corners_in(&on->domain, pair.simplex, kind.rank, kind.dim, corners);
        vl_cell_start_simplex(cell, kind, pair.slot, corners);
    } else {
        vl_cell_start_box(cell, kind, pair.slot);
    }
    for (;;) {
        if (cell->corner_count > cell->capacity - (kind.rank == 2 ? 2 : 24)) vl_cell_compact(cell, kind);
        int32_t corner = vl_cell_next(cell, cell->pending, 0);
        if (corner < 0 || cell->failure != VL_NO_FAILURE) return cell->failure == VL_NO_FAILURE;
        vl_plane_id cutter = {0, 0};
        vl_side_result result = vl_corner_query_in(cell, kind, corner, &cutter);
        cell->counts.tests++;
        if (result != VL_OUTSIDE) {
            vl_bit_clear(cell->pending, corner);
            if (result == VL_INSIDE) vl_bit_clear(cell->open, corner);
            continue;
        }
        vl_bisector bisector;
        vl_bisector_set(&bisector, cell, kind, cutter);
        if (cell->plane_count == VL_PLANE_CAPACITY(kind.rank)) return false;
        if (!vl_cell_clip(cell, kind, &bisector)) return cell->failure == VL_NO_FAILURE;
    }
}

#endif
