// The paper's Algorithm 2: the diagram in a simplex by propagation, for `algorithm = "propagation"`.
//
// It starts from the cell that owns a corner of the simplex, and goes on to the cell beyond each face that it finds.
// That cell's piece starts from an intermediate polytope: the simplex, clipped by the bisectors with the sites that are
// already known to surround the common face. Algorithm 1 (cell/alg1_edge_search.h) finishes each piece. The pieces of
// one simplex depend on each other, so only different simplices run in parallel.
#include "cell/faces.h"
#include "diagram/simplex_pass.h"

// Queues the site beyond a face, with the piece's own site and those of the faces around that face as its first clips.
static vl_status queue_with_clips(vl_frontier *frontier, const vl_cell *piece, int32_t plane, int32_t first_corner) {
    vl_context *context = frontier->context;
    vl_frontier_entry entry = {piece->plane_ids[plane].slot, 0, frontier->clips.count};
    VL_TRY_MEMORY(context, VL_PUSH(context, frontier->clips, vl_plane_id_of(piece->frame.slot, VL_HOME_IMAGE)));
    int32_t corner = first_corner;
    do {
        vl_plane_id beside = piece->plane_ids[vl_face_step(piece, piece->frame.kind, plane, &corner)];
        if (beside.slot >= 0) VL_TRY_MEMORY(context, VL_PUSH(context, frontier->clips, beside));
    } while (corner != first_corner);
    entry.clip_count = (int32_t)(frontier->clips.count - entry.first_clip);
    return vl_frontier_push(frontier, entry);
}

static vl_status queue_neighbors(vl_frontier *frontier, const vl_cell *piece) {
    int planes_a_corner = piece->frame.kind.rank == 2 ? 1 : 3; // every edge of a polygon is the first plane of a corner
    VL_EACH_CORNER(corner, piece, piece->alive) {
        for (int k = 0; k < planes_a_corner; k++) {
            int32_t plane = piece->corners[corner].plane[k], slot = piece->plane_ids[plane].slot;
            if (slot >= 0 && !vl_frontier_has(frontier, slot)) VL_TRY(queue_with_clips(frontier, piece, plane, corner));
        }
    }
    return VL_OK;
}

static vl_status propagate(const vl_simplex_pass *loop, vl_task task, int32_t simplex) {
    vl_worker *worker = &loop->pass->workers[task.thread];
    vl_frontier *frontier = &loop->frontiers[task.thread];
    vl_frontier_entry next;
    VL_TRY(vl_frontier_add(frontier, vl_worker_owner(worker, simplex, 0)));
    while (vl_frontier_pop(frontier, &next)) {
        vl_cell_request request = {.slot = next.item,
                                   .simplex = simplex,
                                   .first_clips = next.clip_count ? frontier->clips.at + next.first_clip : NULL,
                                   .first_clip_count = next.clip_count};
        VL_TRY(vl_pieces_add(loop->pass, task.thread, request, task.output));
        VL_TRY(queue_neighbors(frontier, &worker->cell));
    }
    return VL_OK;
}

vl_status vl_pass_propagation(const vl_pass *pass) {
    vl_simplex_pass loop = {.pass = pass, .cover = propagate};
    vl_status status = vl_simplex_pass_run(&loop);
    vl_simplex_pass_release(&loop);
    return status;
}
