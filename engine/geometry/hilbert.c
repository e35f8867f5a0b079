// A point's key is 30 bits of its place on the curve, above its 32-bit index. Keys are sorted by a radix sort that
// starts at the most significant digit. Points with equal places then get new keys within their own bounds,
// recursively. The curve's state machine follows Hamilton's "Compact Hilbert indices" (2006).
#include "geometry/hilbert.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "base/vec3.h"

enum {
    KEY_BITS = 30, // a multiple of VL_STEP_BITS
    TOP_BITS = 10, // the first digit, whose buckets the threads divide among them
    BUCKETS = 1 << TOP_BITS,
    MAX_DIGIT_BITS = 11,    // of a later digit, whose counters are on the stack
    BLOCK = 1 << 16,        // points in a task
    MAX_INSERTION_SORT = 24 // keys; empirical
};

typedef struct bounds {
    double low[3], high[3];
} bounds;

typedef struct sorter {
    vl_job job;
    const double *points;
    int dim;
    uint16_t steps[VL_HILBERT_STEPS];
    bounds all, *block_bounds;
    uint64_t *keys, *spare;
    int32_t *cursors; // per block and bucket
    int32_t bucket_start[BUCKETS + 1];
    int32_t *order;
} sorter;

static unsigned rotate_left(unsigned bits, unsigned by, unsigned width) {
    by %= width;
    return (bits << by | bits >> (width - by)) & ((1U << width) - 1);
}

void vl_hilbert_steps(uint16_t *steps, unsigned dim) {
    unsigned levels = VL_STEP_BITS / dim;
    for (unsigned from = 0; from < (dim << dim) << VL_STEP_BITS; from++) {
        unsigned entry = (from >> VL_STEP_BITS) / dim, axis = (from >> VL_STEP_BITS) % dim, key = 0;
        // At each level, the octant is turned into the curve's frame and Gray-decoded, which gives its rank along the
        // curve. The rank then gives the entry corner and the axis of the level below.
        for (unsigned level = levels; level-- > 0;) {
            unsigned octant = 0;
            for (unsigned k = 0; k < dim; k++) octant |= (from >> (k * levels + level) & 1) << k;
            unsigned gray = rotate_left(octant ^ entry, 2 * dim - axis - 1, dim), rank = gray ^ gray >> 1 ^ gray >> 2;
            unsigned even = rank ? (rank - 1) & ~1U : 0, odd = rank ? (rank - 1) | 1 : 0;
            entry ^= rotate_left(even ^ even >> 1, axis + 1, dim);
            axis = (axis + (unsigned)vl_lowest_bit(~odd) + 1) % dim;
            key = key << dim | rank;
        }
        steps[from] = (uint16_t)((entry * dim + axis) << VL_STEP_BITS | key);
    }
}

static const double *point_of(const sorter *s, uint64_t key) { return s->points + (size_t)(uint32_t)key * s->dim; }

static void grow_bounds(bounds *box, const double *low, const double *high, int dim) {
    for (int k = 0; k < dim; k++) {
        box->low[k] = vl_min(box->low[k], low[k]);
        box->high[k] = vl_max(box->high[k], high[k]);
    }
}

static bounds no_bounds(void) { return (bounds){{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}}; }

static double longest_side(const bounds *box, int dim) {
    double side = 0;
    for (int k = 0; k < dim; k++) side = vl_max(side, box->high[k] - box->low[k]);
    return side;
}

// Gives each key the place of its point on a curve through `box`, and keeps its index.
VL_INLINE void set_keys_in(const sorter *s, uint64_t *keys, int64_t count, const bounds *box, int dim) {
    const int axis_bits = KEY_BITS / dim;
    // The scale has two factors, because the reciprocal of a subnormal side overflows. It is slightly less than the
    // size of the grid, so that the box's upper side falls in the last grid cell.
    double side = longest_side(box, dim), prescale = side < 0x1p-500 ? 0x1p600 : 1;
    double scale = side > 0 ? ((1 << axis_bits) - 0.01) / (side * prescale) : 0;
    for (int64_t i = 0; i < count; i++) {
        const double *point = s->points + (size_t)(uint32_t)keys[i] * dim;
        unsigned grid[3];
        VL_UNROLL for (int k = 0; k < dim; k++) grid[k] = (unsigned)((point[k] - box->low[k]) * prescale * scale);
        keys[i] = vl_hilbert_key(s->steps, grid, axis_bits, dim) << 32 | (uint32_t)keys[i];
    }
}

static void set_keys(const sorter *s, uint64_t *keys, int64_t count, const bounds *box) {
    if (s->dim == 2) {
        set_keys_in(s, keys, count, box, 2);
    } else {
        set_keys_in(s, keys, count, box, 3);
    }
}

static void insertion_sort(uint64_t *keys, int32_t count) {
    for (int32_t i = 1; i < count; i++) {
        uint64_t key = keys[i];
        int32_t j = i;
        for (; j > 0 && keys[j - 1] > key; j--) keys[j] = keys[j - 1];
        keys[j] = key;
    }
}

// Sorts keys that differ only in their index and in the `bits` above it. Equal keys must come in order of index.
static void sort_keys(uint64_t *keys, uint64_t *spare, int32_t count, int bits) {
    if (count > MAX_INSERTION_SORT && bits > 0) {
        // A digit with a few times more values than there are keys leaves little for the final insertion sort.
        int digit = vl_highest_bit((uint64_t)count) + 2;
        digit = digit < MAX_DIGIT_BITS ? digit : MAX_DIGIT_BITS;
        digit = digit < bits ? digit : bits;
        int shift = 32 + bits - digit, size = 1 << digit;
        int32_t cursor[1 << MAX_DIGIT_BITS];
        memset(cursor, 0, sizeof *cursor * (size_t)size);
        for (int32_t i = 0; i < count; i++) cursor[keys[i] >> shift & (unsigned)(size - 1)]++;
        for (int32_t d = 0, start = 0; d < size; d++) {
            start += cursor[d];
            cursor[d] = start - cursor[d];
        }
        for (int32_t i = 0; i < count; i++) {
            int32_t *next = &cursor[keys[i] >> shift & (unsigned)(size - 1)];
            spare[*next] = keys[i];
            (*next)++;
        }
        memcpy(keys, spare, sizeof *keys * (size_t)count);
        for (int32_t d = 0, start = 0; d < size; d++) {
            if (cursor[d] - start > MAX_INSERTION_SORT) sort_keys(keys + start, spare, cursor[d] - start, bits - digit);
            start = cursor[d];
        }
    }
    insertion_sort(keys, count);
}

// Sorts the keys, and then sorts each run of distinct points that share a place along a curve of its own.
static void sort_and_refine(const sorter *s, uint64_t *keys, uint64_t *spare, int32_t count, int bits) {
    sort_keys(keys, spare, count, bits);
    for (int32_t first = 0, end; first < count; first = end) {
        for (end = first + 1; end < count && keys[end] >> 32 == keys[first] >> 32;) end++;
        if (end - first < 2) continue;
        bounds box = no_bounds();
        for (int32_t i = first; i < end; i++) grow_bounds(&box, point_of(s, keys[i]), point_of(s, keys[i]), s->dim);
        if (longest_side(&box, s->dim) == 0) continue;
        set_keys(s, keys + first, end - first, &box);
        sort_and_refine(s, keys + first, spare, end - first, KEY_BITS);
    }
}

static vl_status bound_block(vl_job *job, vl_task task) {
    sorter *s = (sorter *)job;
    bounds box = no_bounds();
    for (int64_t i = task.first; i < task.end; i++)
        grow_bounds(&box, s->points + i * s->dim, s->points + i * s->dim, s->dim);
    s->block_bounds[task.number] = box;
    return VL_OK;
}

static size_t bucket_of(uint64_t key) { return key >> (32 + KEY_BITS - TOP_BITS); }

static vl_status key_block(vl_job *job, vl_task task) {
    sorter *s = (sorter *)job;
    for (int64_t i = task.first; i < task.end; i++) s->spare[i] = (uint64_t)i;
    set_keys(s, s->spare + task.first, task.end - task.first, &s->all);
    int32_t *counts = s->cursors + task.number * BUCKETS;
    for (int64_t i = task.first; i < task.end; i++) counts[bucket_of(s->spare[i])]++;
    return VL_OK;
}

static vl_status scatter_block(vl_job *job, vl_task task) {
    sorter *s = (sorter *)job;
    int32_t *cursors = s->cursors + task.number * BUCKETS;
    for (int64_t i = task.first; i < task.end; i++) {
        int32_t *next = &cursors[bucket_of(s->spare[i])];
        s->keys[*next] = s->spare[i];
        (*next)++;
    }
    return VL_OK;
}

static vl_status sort_buckets(vl_job *job, vl_task task) {
    sorter *s = (sorter *)job;
    uint64_t *spare = s->spare + s->bucket_start[task.first];
    for (int64_t bucket = task.first; bucket < task.end; bucket++) {
        int32_t first = s->bucket_start[bucket], end = s->bucket_start[bucket + 1];
        sort_and_refine(s, s->keys + first, spare, end - first, KEY_BITS - TOP_BITS);
        for (int32_t i = first; i < end; i++) s->order[i] = (int32_t)(uint32_t)s->keys[i];
    }
    return VL_OK;
}

// Four parallel passes: bound the points, compute and count their keys, scatter them into buckets, and sort each
// bucket.
static vl_status sort(sorter *s, int32_t count, int32_t blocks) {
    s->job.run = bound_block;
    VL_TRY(vl_parallel_for(&s->job, count, BLOCK));
    s->all = no_bounds();
    for (int32_t b = 0; b < blocks; b++) grow_bounds(&s->all, s->block_bounds[b].low, s->block_bounds[b].high, s->dim);
    s->job.run = key_block;
    VL_TRY(vl_parallel_for(&s->job, count, BLOCK));
    // Turn the counts into each block's first position in each bucket. Blocks stay in order, so the scatter is stable.
    int32_t start = 0;
    for (int bucket = 0; bucket < BUCKETS; bucket++) {
        s->bucket_start[bucket] = start;
        for (ptrdiff_t b = 0; b < blocks; b++) {
            int32_t *cursor = &s->cursors[b * BUCKETS + bucket];
            start += *cursor;
            *cursor = start - *cursor;
        }
    }
    s->bucket_start[BUCKETS] = count;
    VL_ASSERT(start == count);
    s->job.run = scatter_block;
    VL_TRY(vl_parallel_for(&s->job, count, BLOCK));
    s->job.run = sort_buckets;
    return vl_parallel_for(&s->job, BUCKETS, count < BLOCK / 8 ? BUCKETS : 8);
}

vl_status vl_hilbert_order(vl_context *context, int threads, const double *points, int32_t count, int dim,
                           int32_t *order) {
    int32_t blocks = count / BLOCK + (count % BLOCK != 0);
    sorter s = {.job = {.context = context, .threads = threads}, .points = points, .dim = dim};
    vl_hilbert_steps(s.steps, dim == 2 ? 2 : 3);
    s.order = order;
    s.keys = VL_NEW(context, uint64_t, count);
    s.spare = VL_NEW(context, uint64_t, count);
    s.block_bounds = VL_NEW(context, bounds, blocks);
    s.cursors = VL_NEW_ZEROED(context, int32_t, (size_t)blocks * BUCKETS);
    bool ready = s.keys && s.spare && s.block_bounds && s.cursors;
    vl_status status = ready ? sort(&s, count, blocks) : vl_no_memory(context);
    vl_free(s.keys);
    vl_free(s.spare);
    vl_free(s.block_bounds);
    vl_free(s.cursors);
    return status;
}
