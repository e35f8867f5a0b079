// The inside of a vl_diagram: its search tree, each cell's integrals, and where the cells' pieces lie. Unless it is
// asked to, a diagram does not store the cells' shapes; diagram/cell_visitor.h finds them again for whoever needs them.
#ifndef VL_DIAGRAM_DIAGRAM_H
#define VL_DIAGRAM_DIAGRAM_H

#include "base/parallel.h"
#include "cell/pieces.h"
#include "cell/worker.h"
#include "density/evaluator.h"
#include "diagram/kept_cells.h"
#include "search/site_tree_build.h"

typedef VL_LIST(vl_pair) vl_pairs;
typedef struct vl_gpu vl_gpu;
typedef struct vl_cell_visitor vl_cell_visitor;
typedef struct vl_warm_start vl_warm_start;

struct vl_diagram {
    vl_context *context;
    int references;

    // What it was computed from, and how.
    vl_domain *domain;
    vl_density *density; // or NULL
    double accuracy;     // of the density's integrals
    vl_index index;
    int threads;
    vl_simd simd;
    vl_algorithm algorithm;
    vl_backend backend;
    bool may_fall_back; // "auto" chose the back end, so that a GPU may decline and leave the work to the CPU
    vl_gpu *gpu;        // the session that has its tree, or NULL
    bool resident;      // its tree and cells are on a GPU, and the host has only the totals
    bool whole_cells;   // in a solid, cells that miss the boundary are not cut into pieces (Algorithm 5)

    vl_integrals *cells; // by slot, below index.tree.count; an empty cell has no measure
    vl_integrals total;

    // On a mesh, the simplices in which each cell has a piece. A cell with measure and no pair lies whole in a solid.
    vl_pairs pairs;
    size_t *first_pair; // by slot, once the pairs are sorted

    vl_kept_cells kept;

    // Each cell's facets, once they have been asked for.
    vl_facet *facets;
    size_t *first_facet; // by slot

    // For vl_diagram_get_stats.
    vl_counts counts;
    int64_t redone;
    size_t device_bytes;
    double seconds, mass_error;
    double density_mean;     // as in vl_integrand
    double worst_cell_error; // the largest estimated relative error of a mass that the host integrated
};

// Making a diagram (create.c)

// What an optimiser adds to vl_diagram_create. Either pointer may be NULL.
typedef struct vl_diagram_extras {
    vl_warm_start *warm_start; // what the last diagram left, which this one uses and renews

    // Is shown each cell while it is at hand, which saves finding it again. Only a box on the CPU can do that, and then
    // `visited` is set. The visitor sees cells that may lack cuts thinner than rounding, in no fixed order.
    vl_cell_visitor *visitor;
    bool visited;

    bool keeps_cells; // in a box on the CPU; not together with a warm start
} vl_diagram_extras;

vl_status vl_diagram_create_with(vl_domain *domain, const vl_sites *sites, const vl_diagram_options *options,
                                 vl_diagram_extras *extras, vl_diagram **out);

// Refuses sites and options that do not suit the domain.
vl_status vl_diagram_check(const vl_domain *domain, const vl_sites *sites, const vl_diagram_options *options);

// Whether the options, or for "auto" the cost model, put a run of this many such diagrams on the GPU.
bool vl_diagram_suits_gpu(const vl_domain *domain, const vl_sites *sites, const vl_diagram_options *options,
                          int diagrams);

// The two halves of vl_diagram_create, for a solver that keeps its sites on a GPU. The first makes an empty diagram, or
// gives NULL without memory. The second builds its tree and integrates its cells, on the CPU if `gpu` is NULL.
vl_diagram *vl_diagram_begin(vl_domain *domain, const vl_sites *sites, const vl_diagram_options *options,
                             vl_backend backend);
vl_status vl_diagram_compute(vl_diagram *diagram, vl_gpu *gpu, const vl_sites *sites, vl_diagram_extras *extras);

// Whether the fast paths for whole cells (cell/fast/README.md) may be used.
static inline bool vl_diagram_allows_fast_path(const vl_diagram *diagram) {
    return diagram->domain->kind == VL_BOX && diagram->algorithm == VL_POINT_IN_CELL;
}

// A parallel loop on the diagram's threads, without a merging step.
static inline vl_job vl_diagram_job(const vl_diagram *diagram, vl_status (*run)(vl_job *, vl_task)) {
    return (vl_job){.context = diagram->context, .threads = diagram->threads, .run = run};
}

// The pieces of the cells (diagram.c)

// Sorts pairs by slot with a counting sort, which keeps their order otherwise. `first` gets a new array that says where
// each slot's pairs start, with their total after the last.
vl_status vl_pairs_sort(vl_context *context, vl_pairs *pairs, int32_t slots, size_t **first);

// Sorts the diagram's pairs, if they are not sorted yet. The next three functions need that.
vl_status vl_diagram_need_pieces(vl_diagram *diagram);

// How many polytopes make up a cell, and the simplex in which the k-th lies, which may be VL_WHOLE.
size_t vl_diagram_piece_count(const vl_diagram *diagram, int32_t slot);
int32_t vl_diagram_piece_simplex(const vl_diagram *diagram, int32_t slot, size_t k);

// A distinct number for each polytope. All are below the number of polytope 0 of the slot past the last.
static inline size_t vl_piece_number(const vl_diagram *diagram, int32_t slot, size_t k) {
    return (size_t)slot + (diagram->first_pair ? diagram->first_pair[slot] : 0) + k;
}

// Facets (neighbors.c)

// Fills `facets` and `first_facet`, if they are not there yet.
vl_status vl_diagram_need_facets(vl_diagram *diagram);

static inline int vl_facet_image(const vl_facet *facet) {
    return VL_HOME_IMAGE + facet->shift[0] + 3 * facet->shift[1] + 9 * facet->shift[2];
}

static inline vl_plane_id vl_facet_plane_id(const vl_diagram *diagram, const vl_facet *facet) {
    return vl_plane_id_of(diagram->index.slot_of[facet->site], vl_facet_image(facet));
}

#endif
