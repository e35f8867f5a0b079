// A session on the device: its buffers, its launches, and what it holds of a diagram. One serves a single diagram, or
// all diagrams of an optimiser's run.
//
// The first failure sticks and later requests do nothing, so a caller need only check before it reads what came back.
#ifndef VL_CUDA_SESSION_H
#define VL_CUDA_SESSION_H

#include "diagram/backend.h"
#include "runtime.h"
#include "solvers/cvt_backend.h"

enum { VL_MOST_BUFFERS = 96 };

typedef struct vl_device_buffer {
    void *start; // NULL for an unused entry
    size_t bytes;
    int64_t serial; // 0 for one that outlasts the pass that made it
    bool idle;      // it was freed, and waits in the pool for the next request of its size
} vl_device_buffer;

// What the kernels have done for one diagram.
typedef struct vl_device_work {
    vl_counts counts;
    double mass_error;
    int64_t redone; // polytopes that they left to the host
} vl_device_work;

struct vl_gpu {
    vl_tree_builder builder; // first, so that a builder's address is its session's
    vl_context *context;
    vl_diagram *diagram; // the attached one, or NULL
    int device;
    vl_status status;
    bool out_of_memory; // the failure was for lack of the device's memory
    vl_launch launch;
    vl_device_work work;

    vl_device_buffer buffers[VL_MOST_BUFFERS];
    size_t bytes, peak;
    int64_t serial; // counts the buffers made so far
    bool lasting;   // buffers that are made now outlast the pass
    bool reused;    // it serves many diagrams, and so keeps freed buffers in a pool

    // Two downloads that take turns, each of `transfer_bytes`.
    vl_transfer *transfers[2];
    size_t transfer_bytes;

    bool has_domain, has_tree; // the tree is the attached diagram's
    vl_integrand integrand;    // with its pointers to the device

    // In a session that is reused: the points that the device has sorted, and their order.
    double *sorted_points;
    int32_t *order;

    // For a resident diagram: its sites on the device, the host's stale copy of them, and scratch for sums.
    const double *points, *weights;
    vl_sites *mirror;
    double *sums;
    bool host_lacks_tree;
};

// Memory (memory.c). Allocations give NULL after a failure.

void *vl_gpu_allocate(vl_gpu *gpu, size_t bytes);
void *vl_gpu_copy(vl_gpu *gpu, const void *host, size_t bytes); // NULL for NULL
#define VL_GPU_NEW(gpu, type, count) ((type *)vl_gpu_allocate(gpu, sizeof(type) * (size_t)(count)))

// Space for a batch of `*count` items, or of fewer if that is all that fits.
void *vl_gpu_allocate_batch(vl_gpu *gpu, size_t item_bytes, int32_t *count);

void vl_gpu_free(vl_gpu *gpu, const void *buffer); // takes NULL
void vl_gpu_free_since(vl_gpu *gpu, int64_t serial);
void vl_gpu_free_all(vl_gpu *gpu);

// If memory is all that failed, frees what was made since `serial`, forgets the failure and returns true.
bool vl_gpu_recover(vl_gpu *gpu, int64_t serial);

void vl_gpu_fill(vl_gpu *gpu, void *device, int byte, size_t bytes);
void vl_gpu_upload(vl_gpu *gpu, void *device, const void *host, size_t bytes);
vl_status vl_gpu_download(vl_gpu *gpu, void *host, const void *device, size_t bytes);

// Launches (session.c)

void vl_gpu_note(vl_gpu *gpu, const char *reason); // takes the result of a function of runtime.h

// The most items in one launch of a kernel.
int32_t vl_gpu_launch_items(vl_kernel kernel);

// Runs the items from `first` up to `end`, in as many launches as that takes.
void vl_gpu_run(vl_gpu *gpu, vl_kernel kernel, int64_t first, int64_t end);

// Waits for the launches so far, and returns what they reported, or zeros after a failure. It clears the device's
// tally but for `queued`. Unless the queue was full, so that they must be repeated, their counters go to `work`.
vl_tally vl_gpu_take_tally(vl_gpu *gpu);

// The kernel of a family, such as VL_MOMENTS, for the domain's whole cells or for its pieces.
static inline vl_kernel vl_kernel_for(vl_kernel family, const vl_domain *domain, bool simplex) {
    return (vl_kernel)((int)family + vl_cell_kind_number(domain->rank, domain->dim, simplex));
}

static inline vl_kernel vl_integrating_kernel(const vl_pass *pass, bool simplex) {
    return vl_kernel_for(pass->bound_density ? VL_DENSITY_MOMENTS : VL_MOMENTS, pass->domain, simplex);
}

// The tree (tree.c)

// The session's vl_tree_builder.
vl_status vl_gpu_build_tree(vl_tree_builder *builder, vl_index *index, const double *points, const double *weights,
                            bool *built);

// Gives the device the attached diagram's tree, or the host a resident diagram's, if it is not there yet.
void vl_gpu_send_tree(vl_gpu *gpu);
vl_status vl_gpu_fetch_tree(vl_gpu *gpu);

// The scene (upload.c)

// Gives the device the attached diagram's tree and domain, and a density unless that is NULL. What it has is not sent.
void vl_gpu_send_scene(vl_gpu *gpu, const vl_bound_density *bound_density);

// Passes

vl_status vl_gpu_box_pass(vl_gpu *gpu, const vl_pass *pass);
vl_status vl_gpu_mesh_pass(vl_gpu *gpu, const vl_pass *pass);

// The results of one launch on the host, where those that the device left are redone (pass.c).
typedef struct vl_batch vl_batch;
struct vl_batch {
    vl_job job; // first, so that a job's address is its batch's
    const vl_pass *pass;
    int32_t count;
    int32_t first_slot; // of the first item, in a box
    vl_pair *pairs;     // the items, on a mesh
    vl_integrals *results;
    vl_status (*redo)(vl_batch *batch, int64_t item, int thread);
};

// Calls `redo` on threads for each result that is marked VL_FOR_THE_HOST.
vl_status vl_gpu_redo(vl_gpu *gpu, vl_batch *batch);

// Completes the results of the last launch, of which some were `left` or none. They end in the batch, or for a resident
// diagram on the device.
vl_status vl_gpu_complete(vl_gpu *gpu, vl_batch *batch, bool left);

// A sum on the device (cvt.c). It sets `parts` and `sums` by itself.
double vl_gpu_sum(vl_gpu *gpu, vl_summation sum);

#endif
