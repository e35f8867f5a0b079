// The sides of every piece of a diagram, on the device. diagram/neighbors.c makes facets of them, and does the pieces
// that the device leaves.
#include "session.h"

enum { SIDES_A_PIECE = 20 }; // on average over a batch; the host does what does not fit

typedef struct side_search {
    vl_gpu *gpu;
    vl_found_sides *found;
    int32_t batch_size;

    // The batch at hand: its pieces, their numbers by vl_piece_number, and where the device put their sides.
    vl_pair *pairs;
    size_t *numbers;
    vl_span *spans;
} side_search;

static vl_status run_batch(side_search *s, int32_t count, bool simplex) {
    vl_gpu *gpu = s->gpu;
    vl_sides *sides = &s->found->sides;
    vl_gpu_upload(gpu, gpu->launch.pairs, s->pairs, (size_t)count * sizeof *s->pairs);
    vl_gpu_run(gpu, vl_kernel_for(VL_FACETS, gpu->diagram->domain, simplex), 0, count);
    size_t total = vl_gpu_take_tally(gpu).sides;
    if (total > gpu->launch.side_capacity) total = gpu->launch.side_capacity;
    VL_TRY_MEMORY(gpu->context, VL_RESERVE(gpu->context, *sides, total + 1));
    vl_gpu_download(gpu, sides->at + sides->count, gpu->launch.sides, total * sizeof(vl_side));
    VL_TRY(vl_gpu_download(gpu, s->spans, gpu->launch.spans, (size_t)count * sizeof(vl_span)));
    for (int32_t item = 0; item < count; item++) {
        vl_span span = {s->spans[item].first + (int64_t)sides->count, s->spans[item].count};
        s->found->spans[s->numbers[item]] = span;
    }
    sides->count += total;
    return VL_OK;
}

// Does either the pieces in simplices or the whole cells, since those take different kernels.
static vl_status run(side_search *s, bool simplex) {
    const vl_diagram *diagram = s->gpu->diagram;
    int32_t count = 0;
    for (int32_t slot = 0; slot < diagram->index.tree.count; slot++) {
        for (size_t k = 0; k < vl_diagram_piece_count(diagram, slot); k++) {
            vl_pair pair = {slot, vl_diagram_piece_simplex(diagram, slot, k)};
            if ((pair.simplex != VL_WHOLE) != simplex) continue;
            s->pairs[count] = pair;
            s->numbers[count] = vl_piece_number(diagram, slot, k);
            count++;
            if (count < s->batch_size) continue;
            VL_TRY(run_batch(s, count, simplex));
            count = 0;
        }
    }
    return count ? run_batch(s, count, simplex) : VL_OK;
}

static vl_status find_sides(vl_gpu *gpu, vl_diagram *diagram, vl_found_sides *found) {
    vl_context *context = diagram->context;
    vl_launch *launch = &gpu->launch;
    size_t pieces = vl_piece_number(diagram, diagram->index.tree.count, 0);
    side_search s = {.gpu = gpu, .found = found, .batch_size = vl_gpu_launch_items(VL_FACETS)};
    if (pieces < (size_t)s.batch_size) s.batch_size = (int32_t)pieces;
    VL_TRY(vl_gpu_attach(gpu, diagram));
    vl_gpu_send_scene(gpu, NULL);
    size_t piece_bytes = SIDES_A_PIECE * sizeof(vl_side) + sizeof(vl_span) + sizeof(vl_pair);
    launch->sides = vl_gpu_allocate_batch(gpu, piece_bytes, &s.batch_size);
    VL_TRY(gpu->status);
    launch->side_capacity = (unsigned long long)s.batch_size * SIDES_A_PIECE;
    launch->spans = (vl_span *)(launch->sides + launch->side_capacity);
    launch->pairs = (vl_pair *)(launch->spans + s.batch_size);
    found->spans = VL_NEW(context, vl_span, pieces);
    s.pairs = VL_NEW(context, vl_pair, s.batch_size);
    s.numbers = VL_NEW(context, size_t, s.batch_size);
    s.spans = VL_NEW(context, vl_span, s.batch_size);
    vl_status status = found->spans && s.pairs && s.numbers && s.spans ? run(&s, false) : vl_no_memory(context);
    if (status == VL_OK) status = run(&s, true);
    vl_free(s.pairs);
    vl_free(s.numbers);
    vl_free(s.spans);
    return status;
}

vl_status vl_gpu_sides(vl_diagram *diagram, vl_found_sides *found) {
    if (diagram->gpu) return find_sides(diagram->gpu, diagram, found); // an optimiser's session still has the tree
    vl_gpu *gpu = NULL;
    vl_status status = vl_gpu_open(diagram->context, false, &gpu);
    return vl_gpu_close(gpu, status == VL_OK ? find_sides(gpu, diagram, found) : status);
}
