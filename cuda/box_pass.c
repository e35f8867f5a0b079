// The cells of a box on the device, in batches of consecutive slots. While the device computes one batch, the one
// before it comes down through pinned memory, and the host redoes what was left of that.
#include "session.h"

static vl_status redo_cell(vl_batch *batch, int64_t item, int thread) {
    vl_cell_request request = {.slot = batch->first_slot + (int32_t)item, .simplex = VL_WHOLE};
    return vl_pass_integrate(batch->pass, thread, request, &batch->results[item]);
}

// The batch of up to `size` slots from `first`.
static vl_batch batch_from(const vl_pass *pass, int32_t first, int32_t size) {
    int32_t left = pass->diagram->index.tree.count - first;
    return (vl_batch){.pass = pass, .first_slot = first, .count = left < size ? left : size, .redo = redo_cell};
}

// The cells stay on the device, and a batch comes down only if the host has to help with it.
static vl_status run_resident(vl_gpu *gpu, const vl_pass *pass, int32_t size) {
    vl_integrals *results = VL_NEW(gpu->context, vl_integrals, size);
    VL_TRY_MEMORY(gpu->context, results);
    vl_status status = VL_OK;
    for (int32_t first = 0; first < pass->diagram->index.tree.count && status == VL_OK; first += size) {
        vl_batch batch = batch_from(pass, first, size);
        batch.results = results;
        gpu->launch.integrals = gpu->launch.cvt.cells + first;
        vl_gpu_run(gpu, vl_integrating_kernel(pass, false), first, first + batch.count);
        status = vl_gpu_complete(gpu, &batch, vl_gpu_take_tally(gpu).left);
    }
    vl_free(results);
    return status;
}

static vl_status prepare_transfers(vl_gpu *gpu, size_t bytes) {
    if (bytes <= gpu->transfer_bytes) return gpu->status;
    for (int k = 0; k < 2 && gpu->status == VL_OK; k++) {
        vl_transfer_destroy(gpu->transfers[k]);
        vl_gpu_note(gpu, vl_transfer_create(bytes, &gpu->transfers[k]));
    }
    gpu->transfer_bytes = bytes;
    return gpu->status;
}

// Batches take turns in the two halves of one buffer.
static vl_status run_pipelined(vl_gpu *gpu, const vl_pass *pass, int32_t size) {
    int32_t count = pass->diagram->index.tree.count;
    vl_integrals *buffer = vl_gpu_allocate_batch(gpu, 2 * sizeof(vl_integrals), &size);
    VL_TRY(prepare_transfers(gpu, (size_t)size * sizeof(vl_integrals)));
    int turn = 0;
    for (int64_t first = 0; first < (int64_t)count + size && gpu->status == VL_OK; first += size) {
        if (first < count) {
            int32_t items = batch_from(pass, (int32_t)first, size).count;
            gpu->launch.integrals = buffer + (ptrdiff_t)turn * size;
            vl_gpu_run(gpu, vl_integrating_kernel(pass, false), first, first + items);
            VL_TRY(gpu->status);
            vl_gpu_note(gpu,
                        vl_transfer_start(gpu->transfers[turn], gpu->launch.integrals, (size_t)items * sizeof *buffer));
        }
        turn = 1 - turn;
        if (first == 0 || gpu->status != VL_OK) continue;
        vl_batch before = batch_from(pass, (int32_t)(first - size), size);
        before.results = pass->diagram->cells + before.first_slot;
        vl_gpu_note(gpu,
                    vl_transfer_finish(gpu->transfers[turn], before.results, (size_t)before.count * sizeof *buffer));
        VL_TRY(gpu->status);
        VL_TRY(vl_gpu_redo(gpu, &before));
    }
    return gpu->status;
}

vl_status vl_gpu_box_pass(vl_gpu *gpu, const vl_pass *pass) {
    int32_t count = pass->diagram->index.tree.count, most = vl_gpu_launch_items(vl_integrating_kernel(pass, false));
    gpu->launch.pairs = NULL;
    if (pass->diagram->resident) return run_resident(gpu, pass, count < most ? count : most);
    // With at least two batches of one size, the buffer is never larger than all results.
    int32_t batches = count <= most ? 2 : (count - 1) / most + 1;
    return run_pipelined(gpu, pass, (count - 1) / batches + 1);
}
