// The pieces of a mesh on the device: pairs of a cell and a simplex go through a queue, and each queues those it leads
// to. The host cuts the pairs that the device leaves, and offers their successors in turn.
#include "geometry/bvh.h"
#include "session.h"

typedef struct spread {
    vl_helper helper;
    vl_gpu *gpu;
    int32_t batch;
    vl_pair *inbox;   // on the device, for a batch from the host
    vl_pairs *offers; // by thread
    int64_t done;     // pairs of the queue
} spread;

static void make_queue(spread *s, unsigned long long capacity) {
    vl_gpu *gpu = s->gpu;
    vl_queue *queue = &gpu->launch.queue;
    *queue =
        (vl_queue){VL_GPU_NEW(gpu, vl_pair, capacity), VL_GPU_NEW(gpu, unsigned long long, 2 * capacity), capacity};
    if (gpu->status == VL_OK)
        vl_gpu_note(gpu, vl_device_fill(queue->visited, 0xFF, 2 * capacity * sizeof *queue->visited));
}

// Offers the old pairs to a larger queue. Those that are done go first, so that they stay before `done`.
static void grow_queue(spread *s, vl_tally tally) {
    vl_gpu *gpu = s->gpu;
    vl_queue old = gpu->launch.queue;
    int64_t kept = (int64_t)(tally.queued < old.capacity ? tally.queued : old.capacity);
    vl_gpu_free(gpu, old.visited);
    make_queue(s, 2 * old.capacity);
    tally.queued = tally.full = 0;
    vl_gpu_set_tally(gpu, tally);
    for (int64_t first = 0, end; first < kept; first = end) {
        end = first < s->done ? s->done : kept;
        if (end > first + VL_LAUNCH_ITEMS) end = first + VL_LAUNCH_ITEMS;
        gpu->launch.pairs = old.pairs + first;
        vl_gpu_run(gpu, VL_OFFER, first, end);
    }
    if (vl_gpu_tally(gpu).full) vl_gpu_note(gpu, "a queue lost pairs as it grew");
    vl_gpu_free(gpu, old.pairs);
}

// Runs a batch until all that it offers has found room. Without `pairs` the items are places in the queue, or
// simplices.
static void run_offering(spread *s, vl_kernel kernel, vl_pair *pairs, int64_t first, int32_t count) {
    vl_gpu *gpu = s->gpu;
    for (vl_tally before = vl_gpu_tally(gpu), after; gpu->status == VL_OK; grow_queue(s, before)) {
        gpu->launch.pairs = pairs || kernel == VL_SEED ? pairs : gpu->launch.queue.pairs + first;
        vl_gpu_run(gpu, kernel, first, first + count);
        if (!(after = vl_gpu_tally(gpu)).full) return;
        before.queued = after.queued;
    }
}

static int32_t batch_of(const spread *s, int64_t left) { return left < s->batch ? (int32_t)left : s->batch; }

static void send_offers(spread *s) {
    for (vl_pairs *list = s->offers; list < s->offers + s->gpu->diagram->threads; list->count = 0, list++) {
        for (size_t first = 0; first < list->count; first += (size_t)s->batch) {
            int32_t count = batch_of(s, (int64_t)(list->count - first));
            vl_gpu_upload(s->gpu, s->inbox, list->at + first, (size_t)count * sizeof(vl_pair));
            run_offering(s, VL_OFFER, s->inbox, 0, count);
        }
    }
}

static vl_status seed(spread *s, int32_t start, int32_t end) {
    vl_gpu *gpu = s->gpu;
    const vl_domain *domain = s->helper.pass->domain;
    vl_worker *worker = s->helper.pass->workers;
    int32_t *ties = (int32_t *)s->helper.pairs;
    gpu->launch.ties = (int32_t *)s->inbox;
    for (int32_t first = start; first < end; first += s->batch) {
        int32_t count = batch_of(s, end - first);
        run_offering(s, VL_SEED, NULL, first, count);
        if (!vl_gpu_any_left(gpu)) continue;
        VL_TRY(vl_gpu_fetch_tree(gpu));
        vl_worker_seed_search(worker, first);
        VL_TRY(vl_gpu_download(gpu, ties, gpu->launch.ties, (size_t)count * sizeof *ties));
        for (int32_t item = 0; item < count; item++) {
            for (unsigned corners = (unsigned)ties[item]; corners; corners &= corners - 1) {
                vl_pair pair = {vl_worker_owner(worker, first + item, vl_lowest_bit(corners)), first + item};
                if (!VL_PUSH(domain->context, s->offers[0], pair)) return vl_no_memory(domain->context);
            }
        }
    }
    return gpu->status;
}

static vl_status redo_piece(vl_helper *helper, int64_t item, int thread) {
    const spread *s = (spread *)helper;
    const vl_domain *domain = helper->pass->domain;
    vl_cell *cell = &helper->pass->workers[thread].cell;
    vl_pair pair = s->helper.pairs[item];
    VL_TRY(vl_pass_integrate(helper->pass, thread, (vl_cell_request){.slot = pair.slot, .simplex = pair.simplex},
                             &helper->results[item]));
    if (cell->empty) return VL_OK;
    vl_find_exits(cell, cell->frame.kind, domain, pair.simplex, s->gpu->launch.from_boundary);
    for (int32_t plane = 0; plane < cell->plane_count; plane++) {
        if (cell->by_plane[plane])
            VL_TRY_MEMORY(domain->context,
                          VL_PUSH(domain->context, s->offers[thread], vl_exit(cell, domain, pair, plane)));
    }
    return VL_OK;
}

// An inner cell that the device cannot place is cut into pieces, by every tetrahedron near it.
static vl_status redo_inner_cell(vl_helper *helper, int64_t item, int thread) {
    const spread *s = (spread *)helper;
    vl_worker *worker = &helper->pass->workers[thread];
    vl_pair pair = s->helper.pairs[item];
    double low[3], high[3];
    vl_bvh_search search;
    helper->results[item].measure = 0;
    if (!vl_worker_cut(worker, &(vl_cell_request){.slot = pair.slot, .simplex = VL_WHOLE}))
        return vl_no_memory(helper->job.context);
    if (worker->cell.empty) return VL_OK;
    vl_cell_bounds(&worker->cell, low, high);
    vl_bvh_search_begin(&search, worker->domain, low, high, 0);
    while ((pair.simplex = vl_bvh_search_next(&search)) >= 0) {
        if (!VL_PUSH(helper->job.context, s->offers[thread], pair)) return vl_no_memory(helper->job.context);
    }
    return VL_OK;
}

// Finishes the results for the launch's pairs, and adds them to their cells.
static vl_status collect(spread *s, int32_t count) {
    vl_diagram *diagram = s->gpu->diagram;
    VL_TRY(vl_gpu_help(s->gpu, &s->helper, count));
    if (diagram->resident) {
        vl_gpu_run(s->gpu, VL_COLLECT, 0, count);
        return s->gpu->status;
    }
    if (!VL_RESERVE(diagram->context, diagram->pairs, count)) return vl_no_memory(diagram->context);
    for (int32_t item = 0; item < count; item++) {
        if (s->helper.results[item].measure == 0) continue;
        vl_integrals_add(&diagram->cells[s->helper.pairs[item].slot], &s->helper.results[item]);
        if (s->helper.pairs[item].simplex != VL_WHOLE)
            diagram->pairs.at[diagram->pairs.count++] = s->helper.pairs[item];
    }
    return VL_OK;
}

static vl_status drain(spread *s) {
    vl_gpu *gpu = s->gpu;
    const vl_pass *pass = s->helper.pass;
    vl_kernel kernel = vl_kernel_for(pass->bound_density ? VL_WEIGH_SQUARE : VL_MEASURE_SQUARE, pass->domain, true);
    s->helper.redo = redo_piece;
    for (;;) {
        send_offers(s);
        int32_t count = batch_of(s, (int64_t)vl_gpu_tally(gpu).queued - s->done);
        if (count <= 0) return gpu->status;
        run_offering(s, kernel, NULL, s->done, count);
        VL_TRY(gpu->status);
        s->done += count;
        VL_TRY(collect(s, count));
    }
}

// Puts a batch of the cells that have no piece in the inbox, from `*slot` on, and returns its size.
static int32_t list_inner_cells(spread *s, int32_t *slot) {
    const vl_diagram *diagram = s->gpu->diagram;
    int32_t count = 0;
    if (diagram->resident) {
        count = batch_of(s, diagram->index.tree.count - *slot);
        vl_gpu_run(s->gpu, VL_LIST_INNER, *slot, *slot + count);
        *slot += count;
        return count;
    }
    for (; *slot < diagram->index.tree.count && count < s->batch; ++*slot) {
        if (diagram->cells[*slot].measure == 0) s->helper.pairs[count++] = (vl_pair){*slot, VL_WHOLE};
    }
    vl_gpu_upload(s->gpu, s->inbox, s->helper.pairs, (size_t)count * sizeof(vl_pair));
    return count;
}

static vl_status place_inner_cells(spread *s) {
    vl_gpu *gpu = s->gpu;
    s->helper.redo = redo_inner_cell;
    gpu->launch.pairs = s->inbox;
    for (int32_t slot = 0; slot < gpu->diagram->index.tree.count;) {
        int32_t count = list_inner_cells(s, &slot);
        vl_gpu_run(gpu, s->helper.pass->bound_density ? VL_WEIGH_INNER : VL_MEASURE_INNER, 0, count);
        VL_TRY(collect(s, count));
    }
    return VL_OK;
}

// Takes the simplices in `parts` runs, each with a queue of its own.
static vl_status run(spread *s, int64_t parts) {
    vl_gpu *gpu = s->gpu;
    vl_diagram *diagram = gpu->diagram;
    int64_t simplices = s->helper.pass->domain->simplex_count,
            items = (diagram->index.tree.count + simplices) / parts + 1;
    unsigned long long capacity = 256;
    while (capacity < (unsigned long long)items) capacity *= 2;
    s->batch = (int32_t)items;
    gpu->launch.integrals = vl_gpu_allocate_batch(gpu, sizeof(vl_integrals) + sizeof(vl_pair), &s->batch);
    VL_TRY(gpu->status);
    s->inbox = (vl_pair *)(gpu->launch.integrals + s->batch);
    if (diagram->resident)
        vl_gpu_zero(gpu, gpu->launch.stepping.cells, (size_t)diagram->index.tree.count * sizeof(vl_integrals));
    for (int64_t part = 0, serial = gpu->serial; part < parts; part++) {
        vl_gpu_free_since(gpu, serial);
        vl_gpu_zero(gpu, &gpu->launch.tally->queued, sizeof gpu->launch.tally->queued);
        s->done = 0;
        make_queue(s, capacity);
        VL_TRY(seed(s, (int32_t)(simplices * part / parts), (int32_t)(simplices * (part + 1) / parts)));
        VL_TRY(drain(s));
    }
    if (!gpu->launch.from_boundary) return VL_OK;
    VL_TRY(place_inner_cells(s));
    return drain(s);
}

// Where the queue does not fit, starts again with fewer simplices at a time. That needs Algorithm 4, in which no piece
// leads to another simplex.
static vl_status run_in_parts(spread *s) {
    vl_gpu *gpu = s->gpu;
    vl_diagram *diagram = gpu->diagram;
    for (int64_t parts = 1, serial = gpu->serial;; parts *= 4) {
        vl_status status = run(s, parts);
        if (status == VL_OK || parts >= diagram->domain->simplex_count || !vl_gpu_recover(gpu, serial)) return status;
        gpu->launch.from_boundary = false;
        diagram->redone = 0;
        diagram->pairs.count = 0;
        if (diagram->cells) memset(diagram->cells, 0, vl_block_bytes(diagram->cells));
        for (int thread = 0; thread < diagram->threads; thread++) s->offers[thread].count = 0;
    }
}

vl_status vl_gpu_mesh_pass(vl_gpu *gpu, const vl_pass *pass) {
    vl_context *context = gpu->context;
    VL_TRY(gpu->status);
    spread s = {.helper = {.pass = pass}, .gpu = gpu};
    int32_t items = pass->diagram->index.tree.count + pass->domain->simplex_count + 1;
    int32_t batch = items < VL_LAUNCH_ITEMS ? items : VL_LAUNCH_ITEMS;
    s.helper.pairs = VL_NEW(context, vl_pair, batch);
    s.helper.results = VL_NEW(context, vl_integrals, batch);
    s.offers = VL_NEW_ZEROED(context, vl_pairs, pass->diagram->threads);
    vl_status status = s.helper.pairs && s.helper.results && s.offers ? run_in_parts(&s) : vl_no_memory(context);
    for (int thread = 0; s.offers && thread < pass->diagram->threads; thread++) vl_free(s.offers[thread].at);
    vl_free(s.offers);
    vl_free(s.helper.results);
    vl_free(s.helper.pairs);
    return status;
}
