// What the algorithms on a mesh share. Algorithms 2 and 4 both go through the mesh simplex by simplex, and differ only
// in how they cover one simplex with pieces of cells; this is the loop around that. Where simplices are small against
// the cells, the loop first tries the fast paths of cell/fast/simplex_candidates.h and triangle_split.h.
//
// Tasks list their pieces, and the lists are added to the cells in the order of the tasks.
#ifndef VL_DIAGRAM_SIMPLEX_PASS_H
#define VL_DIAGRAM_SIMPLEX_PASS_H

#include "diagram/frontier.h"
#include "diagram/pass.h"

typedef struct vl_piece {
    vl_pair pair;
    int32_t more; // how many of the simplices after that one lie wholly in the cell too, and are included
    vl_integrals integrals;
} vl_piece;

typedef VL_LIST(vl_piece) vl_pieces;

// Cuts and integrates a piece, and appends it unless it is empty. The polytope stays in the thread's worker.
vl_status vl_pieces_add(const vl_pass *pass, int thread, vl_cell_request request, vl_pieces *pieces);

// Adds pieces to their cells and to the diagram's pairs, and empties the list.
vl_status vl_pieces_merge(vl_diagram *diagram, vl_pieces *pieces);

// Make it the first member of a struct with the algorithm's data. The algorithm sets `pass`, `cover` and `postpones`.
typedef struct vl_simplex_pass vl_simplex_pass;
struct vl_simplex_pass {
    vl_job job;
    const vl_pass *pass;

    // Appends all pieces of a simplex to the task's output, which is a vl_pieces. The thread's frontier is empty.
    vl_status (*cover)(const vl_simplex_pass *loop, vl_task task, int32_t simplex);

    // Optional: whether the loop is to leave a simplex out, for the algorithm to cover afterwards.
    bool (*postpones)(const vl_simplex_pass *loop, int32_t simplex);

    vl_frontier *frontiers; // of slots, by thread
    double sites_a_measure; // over the whole domain
    vl_ints starts;         // the first simplex of each task
};

// Runs the loop. It needs vl_simplex_pass_release whatever the result.
vl_status vl_simplex_pass_run(vl_simplex_pass *loop);
void vl_simplex_pass_release(vl_simplex_pass *loop);

// How many sites a simplex would hold if they were spread evenly.
static inline double vl_expected_sites(const vl_simplex_pass *loop, int32_t simplex) {
    return loop->pass->domain->sizes[simplex] * loop->sites_a_measure;
}

// The work in a task, in units of one piece of a triangle.
enum { VL_TASK_COST = 1024 };

#endif
