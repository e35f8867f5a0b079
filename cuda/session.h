// One call's use of the device. The first failure sticks and later requests do nothing, so a caller need only check
// before it reads what came back.
#ifndef VL_CUDA_SESSION_H
#define VL_CUDA_SESSION_H

#include "diagram/backend.h"
#include "runtime.h"
#include "solvers/cvt_backend.h"

enum {
    VL_MOST_BUFFERS = 80,
    VL_LAUNCH_ITEMS = 1 << 17 // enough to fill a large device, and few enough for a display's watchdog
};

struct vl_gpu {
    vl_tree_builder builder;
    vl_context *context;
    vl_diagram *diagram;
    vl_status status;
    bool full; // the failure was for lack of the device's memory
    struct vl_buffer {
        void *start;
        size_t bytes;
        int64_t serial; // 0 for one that lasts from one diagram to the next
    } buffers[VL_MOST_BUFFERS];
    size_t bytes, peak;
    vl_launch launch;
    int64_t serial; // counts the buffers made so far
    bool lasting;   // of those made now
    bool has_domain, has_tree, host_lacks_tree;

    // For a resident diagram: its sites on the device, and the host's stale copy of them.
    const double *points, *weights;
    vl_sites *mirror;
    double *sums; // scratch on the device
};

// NULL after a failure.
void *vl_gpu_allocate(vl_gpu *gpu, size_t bytes);
void *vl_gpu_copy(vl_gpu *gpu, const void *host, size_t bytes); // NULL for NULL
#define VL_GPU_NEW(gpu, type, count) ((type *)vl_gpu_allocate(gpu, sizeof(type) * (size_t)(count)))

// Room for one launch's items: for `*count` of them, or for fewer if that is all that fits.
void *vl_gpu_allocate_batch(vl_gpu *gpu, size_t item_bytes, int32_t *count);

void vl_gpu_free(vl_gpu *gpu, const void *buffer);
void vl_gpu_free_since(vl_gpu *gpu, int64_t serial);

// If memory is all that failed, frees what was made since `serial`, forgets the failure and returns true.
bool vl_gpu_recover(vl_gpu *gpu, int64_t serial);

void vl_gpu_zero(vl_gpu *gpu, void *device, size_t bytes);
void vl_gpu_upload(vl_gpu *gpu, void *device, const void *host, size_t bytes);
vl_status vl_gpu_download(vl_gpu *gpu, void *host, const void *device, size_t bytes);
void vl_gpu_note(vl_gpu *gpu, const char *reason); // takes the result of a function of runtime.h

// Runs the items from `first` up to `end`, in as many launches as that takes.
void vl_gpu_run(vl_gpu *gpu, vl_kernel kernel, int64_t first, int64_t end);

vl_tally vl_gpu_tally(vl_gpu *gpu); // zeros after a failure
void vl_gpu_set_tally(vl_gpu *gpu, vl_tally tally);

// The kernel of a family, such as VL_MEASURE_SQUARE, for the domain's whole cells or for its pieces.
static inline vl_kernel vl_kernel_for(vl_kernel family, const vl_domain *domain, bool simplex) {
    return (vl_kernel)((int)family + vl_cell_kind_number(domain->rank, domain->dim, simplex));
}

// Puts the diagram's tree in the launch, and the first time also its domain and perhaps a density.
void vl_gpu_send_scene(vl_gpu *gpu, const vl_bound_density *bound_density);

// Gives the host the tree of a resident diagram.
vl_status vl_gpu_fetch_tree(vl_gpu *gpu);

// Whether a thread has left an item to the host since the last call.
bool vl_gpu_any_left(vl_gpu *gpu);

// Sets `parts` and `sums` by itself.
double vl_gpu_sum(vl_gpu *gpu, vl_summation sum);

vl_status vl_gpu_build_tree(vl_tree_builder *builder, vl_index *index, const double *points, const double *weights,
                            bool *built);
vl_status vl_gpu_mesh_pass(vl_gpu *gpu, const vl_pass *pass);

// Finishes a batch: calls `redo` on threads for each result that the device left to the host, and counts those.
typedef struct vl_helper vl_helper;
struct vl_helper {
    vl_job job;
    const vl_pass *pass;
    int32_t first;  // the slot of the first item, in a box
    vl_pair *pairs; // or room for the batch's pairs
    vl_integrals *results;
    vl_status (*redo)(vl_helper *helper, int64_t item, int thread);
};

// Leaves the batch's results in the helper, or for a resident diagram on the device.
vl_status vl_gpu_help(vl_gpu *gpu, vl_helper *helper, int32_t count);

#endif
