// Instantiates everything under engine/kernel as device code, for CI to compile with nvcc.
#include "kernel/edges.h"
#include "kernel/faces.h"
#include "kernel/formula.h"
#include "kernel/moments.h"
#include "kernel/raster.h"
#include "kernel/rivals.h"
#include "kernel/shares.h"
#include "kernel/start.h"
#include "kernel/wrap.h"

template <int rank, int dim, bool simplex>
__global__ void cut(vl_cell *cell, vl_pool *pool, vl_candidates *near, vl_probe probe, const double *const *vertices,
                    vl_moments *out) {
    vl_form form = vl_form_of(rank, dim, simplex);
    if (simplex) {
        vl_cell_start_simplex(cell, form, 0, vertices);
    } else {
        vl_cell_start_box(cell, form, 0);
    }
    vl_pool_gather(pool, cell->tree, probe, 1, vl_tree_descend(cell->tree, probe.base, dim), dim);
    vl_candidates_set(near, pool, cell, form);
    if (cell->integrals_only) {
        vl_cell_by_tests(cell, near, form);
    } else {
        vl_cell_by_edges(cell, near, form);
    }
    vl_cell_moments(cell, form, out);
    vl_cell_find_faces(cell, form);
    out->measure += vl_face_measure(cell, form, 0, cell->by_plane[0]);
}

template __global__ void cut<3, 3, false>(vl_cell *, vl_pool *, vl_candidates *, vl_probe, const double *const *,
                                          vl_moments *);
template __global__ void cut<2, 3, true>(vl_cell *, vl_pool *, vl_candidates *, vl_probe, const double *const *,
                                         vl_moments *);

__global__ void weigh(const vl_rule *rule, vl_patch *patch, vl_instruction step, const vl_raster *raster,
                      double *memory) {
    vl_rule_place(rule, patch, 3, 3, memory, memory, memory, memory, 64);
    vl_instruction_run(step, memory, rule->padded);
    vl_rule_apply(rule, patch, 3, 3, memory, memory);
    vl_raster_integrate(raster, memory, 3, memory, memory, &patch->sum);
}

__global__ void walk(vl_lanes *lanes, vl_wrap *wrap, const vl_tree *tree, const vl_pool *pool, vl_lane_cells *out) {
    vl_lanes_walk(lanes, tree, pool, 0, 1, true, out);
    vl_wrap_cells(wrap, tree, pool, 0, 1, true, out);
}

__global__ void share(vl_rivals *rivals, vl_shares *shares, const vl_tree *tree, const double *const *corners,
                      int32_t *slots, vl_moments *out) {
    vl_rivals_gather(rivals, tree, corners[0], corners[1], 3);
    vl_shares_find(shares, tree, corners, slots, vl_rivals_of_simplex(rivals, corners, 2, 3, slots), 3);
    vl_share_moments(shares, 0, 1, 3, out);
}
