// The sides of every piece of a diagram, on the device.
#include "session.h"

enum { SIDES_A_PIECE = 20 }; // on average over a batch; the host does what does not fit

typedef struct survey {
    vl_gpu *gpu;
    vl_found_sides *found;
    int32_t batch;
    vl_pair *inbox;  // on the device
    vl_pair *pairs;  // the batch at hand
    size_t *numbers; // and its pieces' places among the spans
    vl_span *spans;
} survey;

static vl_status run_batch(survey *s, int32_t count, bool simplex) {
    vl_gpu *gpu = s->gpu;
    vl_sides *sides = &s->found->sides;
    vl_gpu_set_tally(gpu, (vl_tally){0});
    vl_gpu_upload(gpu, s->inbox, s->pairs, (size_t)count * sizeof *s->pairs);
    vl_gpu_run(gpu, vl_kernel_for(VL_SIDES_SQUARE, gpu->diagram->domain, simplex), 0, count);
    size_t total = vl_gpu_tally(gpu).sides;
    if (total > gpu->launch.side_room) total = gpu->launch.side_room;
    if (!VL_RESERVE(gpu->diagram->context, *sides, total + 1)) return vl_no_memory(gpu->diagram->context);
    vl_gpu_download(gpu, sides->at + sides->count, gpu->launch.sides, total * sizeof(vl_side));
    VL_TRY(vl_gpu_download(gpu, s->spans, gpu->launch.spans, (size_t)count * sizeof(vl_span)));
    for (int32_t item = 0; item < count; item++) {
        s->found->spans[s->numbers[item]] =
            (vl_span){s->spans[item].first + (int64_t)sides->count, s->spans[item].count};
    }
    sides->count += total;
    return VL_OK;
}

// Whole cells and pieces take different kernels.
static vl_status run(survey *s, bool simplex) {
    const vl_diagram *diagram = s->gpu->diagram;
    int32_t count = 0;
    for (int32_t slot = 0; slot < diagram->index.tree.count; slot++) {
        for (size_t k = 0; k < vl_diagram_piece_count(diagram, slot); k++) {
            s->pairs[count] = (vl_pair){slot, vl_diagram_piece_simplex(diagram, slot, k)};
            s->numbers[count] = vl_piece_number(diagram, slot, k);
            count += (s->pairs[count].simplex != VL_WHOLE) == simplex;
            if (count < s->batch) continue;
            VL_TRY(run_batch(s, count, simplex));
            count = 0;
        }
    }
    return count ? run_batch(s, count, simplex) : VL_OK;
}

static vl_status find(vl_gpu *gpu, vl_found_sides *found) {
    const vl_diagram *diagram = gpu->diagram;
    vl_context *context = diagram->context;
    size_t pieces = vl_piece_number(diagram, diagram->index.tree.count, 0);
    survey s = {.gpu = gpu, .found = found, .batch = pieces < VL_LAUNCH_ITEMS ? (int32_t)pieces : VL_LAUNCH_ITEMS};
    vl_gpu_send_scene(gpu, NULL);
    gpu->launch.sides =
        vl_gpu_allocate_batch(gpu, SIDES_A_PIECE * sizeof(vl_side) + sizeof(vl_span) + sizeof(vl_pair), &s.batch);
    VL_TRY(gpu->status);
    gpu->launch.side_room = (unsigned long long)s.batch * SIDES_A_PIECE;
    gpu->launch.spans = (vl_span *)(gpu->launch.sides + gpu->launch.side_room);
    gpu->launch.pairs = s.inbox = (vl_pair *)(gpu->launch.spans + s.batch);
    found->spans = VL_NEW(context, vl_span, pieces);
    s.pairs = VL_NEW(context, vl_pair, s.batch);
    s.numbers = VL_NEW(context, size_t, s.batch);
    s.spans = VL_NEW(context, vl_span, s.batch);
    vl_status status = found->spans && s.pairs && s.numbers && s.spans ? run(&s, false) : vl_no_memory(context);
    if (status == VL_OK) status = run(&s, true);
    vl_free(s.pairs);
    vl_free(s.numbers);
    vl_free(s.spans);
    return status;
}

vl_status vl_gpu_sides(vl_diagram *diagram, vl_found_sides *found) {
    vl_gpu *gpu = NULL;
    vl_status status = vl_gpu_open(diagram->context, diagram, &gpu);
    return vl_gpu_close(gpu, status == VL_OK ? find(gpu, found) : status);
}
