// The pieces of a mesh on the device, by the paper's Algorithm 4 or 5. Pairs of a cell and a simplex go through a
// queue, and each queues those that it leads to (propagation.h). The host cuts the pairs that the device leaves, and
// sends their successors to the queue in turn.
#include "geometry/bvh.h"
#include "propagation.h"
#include "session.h"

enum {
    SMALLEST_QUEUE = 256,
    SITES_A_SEEDING_WARP = 8, // at least, on average
    MORE_PARTS = 4            // the factor by which the simplices are split further when the queue does not fit
};

typedef struct mesh_pass {
    vl_batch batch; // first, so that a batch's address is its pass's
    vl_gpu *gpu;
    int32_t batch_size;
    vl_pair *inbox;       // on the device, for a batch from the host
    vl_pairs *from_host;  // by thread: the pairs that the host has found since it last sent some
    int64_t queued, done; // how many pairs the queue has had, and how many of those are computed
} mesh_pass;

// Makes an empty queue.
static void make_queue(mesh_pass *m, unsigned long long capacity) {
    vl_gpu *gpu = m->gpu;
    vl_queue *queue = &gpu->launch.queue;
    queue->pairs = VL_GPU_NEW(gpu, vl_pair, capacity);
    queue->visited = VL_GPU_NEW(gpu, unsigned long long, 2 * capacity);
    queue->capacity = capacity;
    vl_gpu_fill(gpu, queue->visited, 0xFF, 2 * capacity * sizeof *queue->visited);
    vl_gpu_fill(gpu, &gpu->launch.tally->queued, 0, sizeof gpu->launch.tally->queued);
}

// Queues a run of pairs from the device's memory, in no fixed order.
static void enqueue_run(vl_gpu *gpu, vl_pair *pairs, int64_t first, int64_t end) {
    for (int32_t most = vl_gpu_launch_items(VL_ENQUEUE_PAIRS); first < end; first += most) {
        gpu->launch.pairs = pairs + first;
        vl_gpu_run(gpu, VL_ENQUEUE_PAIRS, 0, end - first < most ? end - first : most);
    }
}

// Moves the pairs to a queue of twice the capacity. Those that are done go first, so that they stay before `done`.
static void grow_queue(mesh_pass *m, unsigned long long queued) {
    vl_gpu *gpu = m->gpu;
    vl_queue old = gpu->launch.queue;
    vl_gpu_free(gpu, old.visited);
    make_queue(m, 2 * old.capacity);
    enqueue_run(gpu, old.pairs, 0, m->done);
    enqueue_run(gpu, old.pairs, m->done, (int64_t)(queued < old.capacity ? queued : old.capacity));
    if (vl_gpu_take_tally(gpu).full) vl_gpu_note(gpu, "a queue lost pairs as it grew");
    vl_gpu_free(gpu, old.pairs);
}

// Runs a kernel that queues pairs, again and again until all of them have fitted. Its items are the inbox's pairs, or
// else those of the queue from `done` on. Returns whether it left any item to the host.
static bool run_queueing(mesh_pass *m, vl_kernel kernel, bool from_inbox, int64_t first, int32_t count) {
    vl_gpu *gpu = m->gpu;
    while (gpu->status == VL_OK) {
        gpu->launch.pairs = from_inbox ? m->inbox : gpu->launch.queue.pairs + m->done;
        vl_gpu_run(gpu, kernel, first, first + count);
        vl_tally tally = vl_gpu_take_tally(gpu);
        m->queued = (int64_t)tally.queued;
        if (!tally.full) return tally.left;
        grow_queue(m, tally.queued);
    }
    return false;
}

static int32_t batch_of(const mesh_pass *m, int64_t left) {
    return left < m->batch_size ? (int32_t)left : m->batch_size;
}

static void send_host_pairs(mesh_pass *m) {
    for (int thread = 0; thread < m->gpu->diagram->threads; thread++) {
        vl_pairs *list = &m->from_host[thread];
        for (size_t first = 0; first < list->count; first += (size_t)m->batch_size) {
            int32_t count = batch_of(m, (int64_t)(list->count - first));
            vl_gpu_upload(m->gpu, m->inbox, list->at + first, (size_t)count * sizeof(vl_pair));
            run_queueing(m, VL_ENQUEUE_PAIRS, true, 0, count);
        }
        list->count = 0;
    }
}

// Shares the search for each simplex's inner sites among the subtrees of the lowest level that is worth a warp each.
static void choose_seed_level(vl_launch *launch, int64_t simplices) {
    const vl_warp_tree *tree = &launch->warp_tree;
    launch->seed_level = launch->from_boundary ? tree->levels - 1 : 0;
    for (;; launch->seed_level++) {
        launch->seed_parts =
            (tree->first_node[launch->seed_level + 1] - tree->first_node[launch->seed_level]) / VL_WARP;
        if (launch->seed_parts == 1 || launch->seed_parts * simplices <= launch->tree.count / SITES_A_SEEDING_WARP)
            return;
    }
}

static vl_status seed_on_host(mesh_pass *m, int32_t simplex) {
    const vl_domain *domain = m->batch.pass->domain;
    vl_worker *worker = &m->batch.pass->workers[0];
    vl_worker_seed_search(worker, simplex);
    for (unsigned left = vl_seed_corners(domain, simplex, m->gpu->launch.from_boundary); left; left &= left - 1) {
        vl_pair pair = {vl_worker_owner(worker, simplex, vl_lowest_bit(left)), simplex};
        VL_TRY_MEMORY(domain->context, VL_PUSH(domain->context, m->from_host[0], pair));
    }
    return VL_OK;
}

// Queues the first pairs of the simplices from `start` up to `end`.
static vl_status seed(mesh_pass *m, int64_t start, int64_t end) {
    vl_gpu *gpu = m->gpu;
    choose_seed_level(&gpu->launch, end - start);
    int64_t parts = gpu->launch.seed_parts;
    for (int64_t first = start * parts; first < end * parts; first += m->batch_size) {
        int32_t count = batch_of(m, end * parts - first);
        if (!run_queueing(m, VL_SEED_PAIRS, true, first, count)) continue;
        VL_TRY(vl_gpu_fetch_tree(gpu));
        VL_TRY(vl_gpu_download(gpu, m->batch.pairs, m->inbox, (size_t)count * sizeof(vl_pair)));
        for (int32_t item = 0; item < count; item++) {
            if (m->batch.pairs[item].simplex >= 0) VL_TRY(seed_on_host(m, m->batch.pairs[item].simplex));
        }
    }
    return gpu->status;
}

// The host's form of enqueue_successors in kernels/cells.cuh. It lists a pair once for each corner of its face.
static vl_status list_successors(const mesh_pass *m, const vl_cell *piece, vl_pair pair, vl_pairs *out) {
    const vl_domain *domain = m->batch.pass->domain;
    bool from_boundary = m->gpu->launch.from_boundary;
    VL_EACH_CORNER(corner, piece, piece->alive) {
        vl_plane_id planes[3] = {{0, 0}};
        bool on_boundary = false;
        vl_corner_plane_ids(piece, corner, planes);
        for (int k = 0; from_boundary && k < domain->rank; k++)
            on_boundary |= vl_is_boundary_wall(domain, pair, planes[k]);
        for (int k = 0; k < domain->rank; k++) {
            vl_pair next = vl_successor(domain, pair, planes[k], from_boundary, on_boundary);
            if (next.slot >= 0) VL_TRY_MEMORY(domain->context, VL_PUSH(domain->context, *out, next));
        }
    }
    return VL_OK;
}

static vl_status redo_piece(vl_batch *batch, int64_t item, int thread) {
    const mesh_pass *m = (mesh_pass *)batch;
    const vl_cell *piece = &batch->pass->workers[thread].cell;
    vl_pair pair = batch->pairs[item];
    vl_cell_request request = {.slot = pair.slot, .simplex = pair.simplex};
    VL_TRY(vl_pass_integrate(batch->pass, thread, request, &batch->results[item]));
    return piece->empty ? VL_OK : list_successors(m, piece, pair, &m->from_host[thread]);
}

// An inner cell that the device cannot finish is cut into pieces, by every tetrahedron near it.
static vl_status redo_inner_cell(vl_batch *batch, int64_t item, int thread) {
    const mesh_pass *m = (mesh_pass *)batch;
    vl_context *context = batch->job.context;
    vl_worker *worker = &batch->pass->workers[thread];
    int32_t slot = batch->pairs[item].slot;
    double low[3], high[3];
    vl_bvh_search search;
    batch->results[item].measure = 0;
    VL_TRY_MEMORY(context, vl_worker_cut(worker, &(vl_cell_request){.slot = slot, .simplex = VL_WHOLE}));
    if (worker->cell.empty) return VL_OK;
    vl_cell_bounds(&worker->cell, low, high);
    vl_bvh_search_begin(&search, worker->domain, low, high, 0);
    for (int32_t simplex = vl_bvh_search_next(&search); simplex >= 0; simplex = vl_bvh_search_next(&search))
        VL_TRY_MEMORY(context, VL_PUSH(context, m->from_host[thread], ((vl_pair){slot, simplex})));
    return VL_OK;
}

// Completes the results for the last launch's pairs, and adds them to their cells.
static vl_status collect(mesh_pass *m, int32_t count, bool left) {
    vl_diagram *diagram = m->gpu->diagram;
    vl_batch *batch = &m->batch;
    batch->count = count;
    VL_TRY(vl_gpu_complete(m->gpu, batch, left));
    if (diagram->resident) {
        vl_gpu_run(m->gpu, VL_ADD_PIECES, 0, count);
        return m->gpu->status;
    }
    VL_TRY_MEMORY(diagram->context, VL_RESERVE(diagram->context, diagram->pairs, count));
    for (int32_t item = 0; item < count; item++) {
        if (batch->results[item].measure == 0) continue;
        vl_integrals_add(&diagram->cells[batch->pairs[item].slot], &batch->results[item]);
        if (batch->pairs[item].simplex == VL_WHOLE) continue;
        diagram->pairs.at[diagram->pairs.count] = batch->pairs[item];
        diagram->pairs.count++;
    }
    return VL_OK;
}

// Computes the queue's pairs until none is left.
static vl_status drain_queue(mesh_pass *m) {
    vl_gpu *gpu = m->gpu;
    m->batch.redo = redo_piece;
    for (;;) {
        send_host_pairs(m);
        int32_t count = batch_of(m, m->queued - m->done);
        if (count <= 0) return gpu->status;
        // As the queue grows, the pairs after `done` change places, so a batch is only fixed by the launch that fits.
        bool left = run_queueing(m, vl_integrating_kernel(m->batch.pass, true), false, 0, count);
        VL_TRY(gpu->status);
        m->done += count;
        VL_TRY(collect(m, count, left));
    }
}

// Puts a batch of the cells that have no piece in the inbox, from `*slot` on, and returns its size.
static int32_t list_inner_cells(mesh_pass *m, int32_t *slot) {
    const vl_diagram *diagram = m->gpu->diagram;
    int32_t count = 0;
    if (diagram->resident) {
        count = batch_of(m, diagram->index.tree.count - *slot);
        vl_gpu_run(m->gpu, VL_LIST_INNER_CELLS, *slot, *slot + count);
        *slot += count;
        return count;
    }
    for (; *slot < diagram->index.tree.count && count < m->batch_size; ++*slot) {
        if (diagram->cells[*slot].measure != 0) continue;
        m->batch.pairs[count] = (vl_pair){*slot, VL_WHOLE};
        count++;
    }
    vl_gpu_upload(m->gpu, m->inbox, m->batch.pairs, (size_t)count * sizeof(vl_pair));
    return count;
}

// The last step of Algorithm 5. A density need not be defined outside the solid, so it is applied only afterwards.
static vl_status compute_inner_cells(mesh_pass *m) {
    vl_gpu *gpu = m->gpu;
    const vl_pass *pass = m->batch.pass;
    m->batch.redo = redo_inner_cell;
    gpu->launch.pairs = m->inbox;
    for (int32_t slot = 0; slot < gpu->diagram->index.tree.count;) {
        int32_t count = list_inner_cells(m, &slot);
        vl_gpu_run(gpu, vl_kernel_for(VL_MOMENTS, pass->domain, false), 0, count);
        vl_gpu_run(gpu, VL_CLASSIFY_INNER_CELLS, 0, count);
        if (pass->bound_density) vl_gpu_run(gpu, vl_integrating_kernel(pass, false), 0, count);
        VL_TRY(collect(m, count, vl_gpu_take_tally(gpu).left));
    }
    return VL_OK;
}

// Takes the simplices in `parts` runs, each with a queue of its own.
static vl_status run(mesh_pass *m, int64_t parts) {
    vl_gpu *gpu = m->gpu;
    int32_t sites = gpu->diagram->index.tree.count;
    int64_t simplices = m->batch.pass->domain->simplex_count, items = (sites + simplices) / parts + 1;
    // Two overlaid meshes have fewer than twice as many pieces as they have cells, if those are well shaped and flat.
    unsigned long long capacity = SMALLEST_QUEUE;
    while (capacity < 2 * (unsigned long long)items) capacity *= 2;
    m->batch_size = batch_of(m, items);
    gpu->launch.integrals = vl_gpu_allocate_batch(gpu, sizeof(vl_integrals) + sizeof(vl_pair), &m->batch_size);
    VL_TRY(gpu->status);
    m->inbox = (vl_pair *)(gpu->launch.integrals + m->batch_size);
    if (gpu->diagram->resident) vl_gpu_fill(gpu, gpu->launch.cvt.cells, 0, (size_t)sites * sizeof(vl_integrals));
    for (int64_t part = 0, serial = gpu->serial; part < parts; part++) {
        vl_gpu_free_since(gpu, serial);
        m->queued = 0;
        m->done = 0;
        make_queue(m, capacity);
        VL_TRY(seed(m, simplices * part / parts, simplices * (part + 1) / parts));
        VL_TRY(drain_queue(m));
    }
    if (!gpu->launch.from_boundary) return VL_OK;
    VL_TRY(compute_inner_cells(m));
    return drain_queue(m);
}

// Where the queue does not fit, starts again with fewer simplices at a time. That needs Algorithm 4, in which no piece
// leads to another simplex.
static vl_status run_in_parts(mesh_pass *m) {
    vl_gpu *gpu = m->gpu;
    vl_diagram *diagram = gpu->diagram;
    for (int64_t parts = 1, serial = gpu->serial;; parts *= MORE_PARTS) {
        vl_status status = run(m, parts);
        if (status == VL_OK || parts >= diagram->domain->simplex_count || !vl_gpu_recover(gpu, serial)) return status;
        gpu->launch.from_boundary = false;
        gpu->work = (vl_device_work){0};
        diagram->pairs.count = 0;
        if (diagram->cells) memset(diagram->cells, 0, vl_block_bytes(diagram->cells));
        for (int thread = 0; thread < diagram->threads; thread++) m->from_host[thread].count = 0;
    }
}

vl_status vl_gpu_mesh_pass(vl_gpu *gpu, const vl_pass *pass) {
    vl_context *context = gpu->context;
    mesh_pass m = {
        .batch = {.pass = pass}, .gpu = gpu, .batch_size = vl_gpu_launch_items(vl_integrating_kernel(pass, true))};
    m.batch_size = batch_of(&m, (int64_t)pass->diagram->index.tree.count + pass->domain->simplex_count + 1);
    m.batch.pairs = VL_NEW(context, vl_pair, m.batch_size);
    m.batch.results = VL_NEW(context, vl_integrals, m.batch_size);
    m.from_host = VL_NEW_ZEROED(context, vl_pairs, pass->diagram->threads);
    vl_status status = m.batch.pairs && m.batch.results && m.from_host ? run_in_parts(&m) : vl_no_memory(context);
    for (int thread = 0; m.from_host && thread < pass->diagram->threads; thread++) vl_free(m.from_host[thread].at);
    vl_free(m.from_host);
    vl_free(m.batch.results);
    vl_free(m.batch.pairs);
    return status;
}
