// The inside of a vl_diagram, and the passes that fill it.
#ifndef VL_DIAGRAM_DIAGRAM_H
#define VL_DIAGRAM_DIAGRAM_H

#include "base/parallel.h"
#include "cell/pieces.h"
#include "cell/worker.h"
#include "density/evaluator.h"
#include "search/site_tree_build.h"

typedef VL_LIST(vl_pair) vl_pairs;

// Sorts pairs by slot, keeping their order otherwise. `first` gets where each slot's start, and the count at the end.
vl_status vl_pairs_sort(vl_context *context, vl_pairs *pairs, int32_t slots, size_t **first);

typedef struct vl_gpu vl_gpu;
typedef struct vl_pass vl_pass;
typedef struct vl_cell_iterator vl_cell_iterator;
typedef struct vl_warm_start vl_warm_start;

// Takes the place of vl_pass_box, to get more from each cell while it is at hand.
typedef struct vl_box_tap vl_box_tap;
struct vl_box_tap {
    vl_status (*pass)(vl_box_tap *tap, const vl_pass *pass);
};

// What an optimiser knows. Each may be NULL, and a diagram uses what suits it.
typedef struct vl_aids {
    vl_box_tap *tap; // for the point-in-cell method on the CPU
    vl_warm_start *warm_start;
} vl_aids;

vl_status vl_diagram_create_aided(vl_domain *domain, const vl_sites *sites, const vl_diagram_options *options,
                                  vl_aids aids, vl_diagram **out);

struct vl_diagram {
    vl_context *context;
    int references;
    vl_domain *domain;
    vl_index index;
    int threads;
    vl_simd simd;
    vl_algorithm algorithm;
    vl_backend backend; // that computed it
    bool single;        // a GPU searches in single precision
    bool resident;      // its tree and cells are on a GPU, and the host has only the totals
    vl_aids aids;       // only while it is computed
    int64_t redone;
    size_t device_bytes;
    bool whole_cells;    // in a solid, by Algorithm 5
    vl_integrals *cells; // by slot, below index.tree.count; an empty cell has no measure
    vl_integrals total;
    vl_counts counts;
    double seconds, mass_error;

    // On a mesh, where each cell has its pieces. A cell with measure and no pair lies whole inside a solid.
    vl_pairs pairs;
    size_t *first_pair; // by slot, once the pairs are sorted

    // Once they are asked for: each cell's facets.
    vl_facet *facets;
    size_t *first_facet; // by slot
};

// Why the CPU must compute such a diagram even where the GPU is asked for, or NULL.
const char *vl_gpu_obstacle(const vl_domain *domain, const vl_diagram_options *options);

// The steps of vl_diagram_create. `gpu` may be NULL, and vl_diagram_begin gives NULL without memory.
vl_status vl_diagram_check(const vl_domain *domain, const vl_sites *sites, const vl_diagram_options *options);
bool vl_diagram_suits_gpu(const vl_domain *domain, const vl_diagram_options *options);
vl_diagram *vl_diagram_begin(vl_domain *domain, const vl_sites *sites, const vl_diagram_options *options,
                             vl_backend backend);
vl_status vl_diagram_compute(vl_diagram *diagram, vl_gpu *gpu, const vl_sites *sites,
                             const vl_diagram_options *options);

// What the passes of one diagram share.
struct vl_pass {
    vl_diagram *diagram;
    const vl_domain *domain;         // the diagram's, or its box cut into simplices
    vl_worker *workers;              // one per thread
    vl_bound_density *bound_density; // or NULL without a density
    const vl_topology_cache *kept;   // or NULL
};

// Whether its cells may be found without the clipper, as in diagram/cell_iterator.h.
static inline bool vl_diagram_allows_fast_path(const vl_diagram *diagram) {
    return diagram->domain->kind == VL_BOX && diagram->algorithm == VL_POINT_IN_CELL;
}

static inline vl_job vl_diagram_job(const vl_diagram *diagram, bool (*run)(vl_job *, vl_task),
                                    bool (*merge)(vl_job *, int)) {
    return (vl_job){diagram->context, diagram->threads, run, merge};
}

// How many cells make a task, for a job that goes through all of their pieces.
static inline int64_t vl_diagram_grain(const vl_diagram *diagram) {
    int64_t cells = diagram->index.tree.count, pieces = cells + (int64_t)diagram->pairs.count;
    return 1 + 255 * cells / pieces;
}

static inline vl_worker *vl_diagram_workers(const vl_diagram *diagram, const vl_domain *domain, int count) {
    return vl_workers_create(domain, &diagram->index.tree, diagram->simd, count);
}

// Cuts and integrates a polytope, which stays in the worker's cell. False when memory has run out or the density
// failed.
bool vl_pass_integrate(const vl_pass *pass, vl_worker *worker, vl_cell_request request, vl_integrals *out);

// Its two halves: the integrals under a uniform density, and then under the diagram's.
bool vl_pass_measure(const vl_pass *pass, vl_worker *worker, vl_cell_request request, vl_integrals *out);
bool vl_pass_integrate_density(const vl_pass *pass, const vl_worker *worker, vl_pair pair, vl_integrals *out);

// Stores the integrals of a tour's current cell, in a box.
bool vl_pass_integrate_cell(const vl_pass *pass, vl_cell_iterator *iterator);

// The integrals of a simplex that lies wholly in one cell.
bool vl_pass_integrate_simplex(const vl_pass *pass, vl_worker *worker, vl_pair pair, vl_integrals *out);

vl_status vl_pass_box(const vl_pass *pass);
vl_status vl_pass_simplices(const vl_pass *pass);
vl_status vl_pass_solid(const vl_pass *pass);

// Finds the facets, if they are not there yet.
vl_status vl_diagram_need_facets(vl_diagram *diagram);

static inline int vl_facet_image(const vl_facet *facet) {
    return VL_HOME_IMAGE + facet->shift[0] + 3 * facet->shift[1] + 9 * facet->shift[2];
}

static inline vl_plane_id vl_facet_plane_id(const vl_diagram *diagram, const vl_facet *facet) {
    return vl_plane_id_of(diagram->index.slot_of[facet->site], vl_facet_image(facet));
}

// Sorts the pairs by slot, if they are not sorted yet.
vl_status vl_diagram_need_pieces(vl_diagram *diagram);

// After vl_diagram_need_pieces: how many polytopes make up a cell, and how to cut the k-th with its exact topology.
size_t vl_diagram_piece_count(const vl_diagram *diagram, int32_t slot);
vl_cell_request vl_diagram_piece(const vl_diagram *diagram, int32_t slot, size_t k);

// Is shown the pieces of the cells that it wants, on the calling thread. `visit` is false when memory has run out.
typedef struct vl_piece_visitor vl_piece_visitor;
struct vl_piece_visitor {
    bool (*wants)(vl_piece_visitor *visitor, int32_t site); // or NULL for all
    bool (*visit)(vl_piece_visitor *visitor, const vl_cell *piece, int32_t site, int32_t simplex);
};

vl_status vl_diagram_visit_pieces(vl_diagram *diagram, vl_piece_visitor *visitor);

// A number of its own for each polytope, below that of the slot past the last.
static inline size_t vl_piece_number(const vl_diagram *diagram, int32_t slot, size_t k) {
    return (size_t)slot + (diagram->first_pair ? diagram->first_pair[slot] : 0) + k;
}

#endif
