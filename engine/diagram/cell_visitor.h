// The one way to go over the shapes of a finished diagram's cells. It finds each cell again, on threads and by the
// fastest path that applies, and shows a visitor the view (cell/cell_view.h) of each of its pieces. Neighbours, the
// transport Hessian, meshes, pictures and the dual are all such visitors.
#ifndef VL_DIAGRAM_CELL_VISITOR_H
#define VL_DIAGRAM_CELL_VISITOR_H

#include "diagram/pass.h"

// What a visitor may use while it runs in one task.
typedef struct vl_visit {
    const vl_diagram *diagram;
    int thread;                      // for indexing the visitor's own scratch; below the diagram's `threads`
    void *output;                    // the task's, as in vl_task
    vl_density_evaluator *evaluator; // of the diagram's density, if it has one and the visitor asked for it
} vl_visit;

// Make it the first member of a struct with your data, and leave at zero what you do not need. Within a task the cells
// come in the order of their slots, and all pieces of a cell come together. So a visitor may write to an array by slot
// or by site without a lock; for results of unknown size, it fills its task's output and has `merge` gather those.
struct vl_cell_visitor {
    vl_status (*visit_piece)(vl_cell_visitor *visitor, const vl_cell_view *piece, const vl_visit *visit);

    // Optional. The first may refuse a cell before it is computed. The second follows each cell's last piece, and is
    // called for refused and empty cells too.
    bool (*wants_cell)(vl_cell_visitor *visitor, int32_t slot);
    vl_status (*end_cell)(vl_cell_visitor *visitor, int32_t slot, const vl_visit *visit);

    // Optional, as in vl_job.
    vl_status (*merge)(vl_cell_visitor *visitor, void *output);
    size_t output_size;
    void (*release)(void *output);

    const int32_t *slots; // the cells to visit, rising and below the tree's count; or NULL for all
    size_t slot_count;

    enum {
        VL_IGNORE_DENSITY,
        VL_SAMPLE_DENSITY,   // the evaluator gives values at points
        VL_INTEGRATE_DENSITY // and vl_view_integrate works, at the diagram's accuracy
    } density;
    bool approximate;  // a cut thinner than rounding may be left out, which saves exact arithmetic on lattices
    bool ignores_ties; // only the shapes matter, and not which of the sites that touch a corner have a face there
    bool unclipped;    // each cell comes as one piece within the domain's bounds, whatever the mesh; not on a surface
    bool sequential;   // everything is one task, on the calling thread
};

vl_status vl_for_each_cell(vl_diagram *diagram, vl_cell_visitor *visitor);

// For box.c, which shows a visitor the cells while it computes them.

// A parallel loop that merges its outputs through a visitor.
typedef struct vl_visitor_job {
    vl_job job;
    const vl_pass *pass;
    vl_cell_visitor *visitor; // or NULL
} vl_visitor_job;

vl_visitor_job vl_visitor_job_of(const vl_pass *pass, vl_cell_visitor *visitor, vl_status (*run)(vl_job *, vl_task));

// How many cells make a task of a visitor, and of the first pass in a box.
int64_t vl_visitor_grain(const vl_diagram *diagram);

// The block of kept cells for one such task, or NULL if the diagram keeps none.
vl_kept_block *vl_task_kept_block(const vl_diagram *diagram, vl_task task);

#endif
