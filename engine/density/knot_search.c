// The root isolation of knot_search.h. It halves the base's range from left to right, and drops each stretch over which
// the trigger passes no level.
#include "density/knot_search.h"

enum {
    MOST_STRETCHES = 1 << 14, // of one search; an exact knot takes about 100
    MOST_HALVINGS = 96,       // enough for the last bit of all but a knot very near 0
    MOST_WORK = 1 << 23,      // of all searches, which takes about a tenth of a second
};

// A level that need not be exact is located when the trigger's range is this fraction of the gap to the next level.
#define ROUGH_PRECISION 0.25

typedef struct base_search {
    vl_knot_search *shared;
    int32_t base;
    vl_variable trigger;
    vl_knots levels;
    bool exact;
    int stretches_left;
    double last_end; // of the stretch that gave the last knot
    int64_t last_level;
} base_search;

static int32_t common_base(const vl_density *formula, vl_variable trigger) {
    int32_t plus = formula->facts[trigger.plus].base;
    int32_t minus = trigger.minus == VL_NO_TERM ? VL_NO_BASE : formula->facts[trigger.minus].base;
    if (plus == VL_NO_BASE) return minus;
    return minus == VL_NO_BASE || minus == plus ? plus : VL_NO_BASE;
}

// Lists the terms after the base that the trigger needs, last first, and gives the constants their ranges.
static vl_status find_path(const base_search *search) {
    vl_knot_search *shared = search->shared;
    const vl_density *formula = shared->formula;
    vl_variable trigger = search->trigger;
    const int32_t ends[2] = {trigger.plus, trigger.minus == VL_NO_TERM ? trigger.plus : trigger.minus};
    shared->path.count = 0;
    for (int j = 0; j < 2; j++) {
        shared->is_needed[ends[j]] = ends[j] > search->base;
        shared->ranges[ends[j]] = shared->domain_ranges[ends[j]];
    }
    for (int32_t k = ends[0] > ends[1] ? ends[0] : ends[1]; k > search->base; k--) {
        bool is_on_path = shared->is_needed[k] && formula->facts[k].base != VL_NO_BASE;
        shared->is_needed[k] = false;
        shared->work++;
        if (!is_on_path) continue;
        VL_TRY_MEMORY(formula->context, VL_PUSH(formula->context, shared->path, k));
        for (int j = 0; j < 3; j++) {
            int32_t operand = formula->terms[k].operands[j];
            shared->is_needed[operand] = operand > search->base;
            shared->ranges[operand] = shared->domain_ranges[operand];
        }
    }
    return VL_OK;
}

static vl_interval trigger_range(const base_search *search, double low, double high) {
    vl_knot_search *shared = search->shared;
    vl_interval *ranges = shared->ranges;
    ranges[search->base] = vl_interval_of(low, high, 0);
    for (size_t step = shared->path.count; step > 0; step--) {
        int32_t k = shared->path.at[step - 1];
        const vl_term *term = &shared->formula->terms[k];
        const int32_t *operands = term->operands;
        ranges[k] =
            vl_term_interval(shared->formula, term, ranges[operands[0]], ranges[operands[1]], ranges[operands[2]]);
    }
    shared->work += (int64_t)shared->path.count + 1;
    vl_interval plus = ranges[search->trigger.plus];
    if (search->trigger.minus == VL_NO_TERM) return plus;
    static const vl_term subtraction = {.operation = VL_OP_SUBTRACT};
    return vl_term_interval(shared->formula, &subtraction, plus, ranges[search->trigger.minus], plus);
}

// Stretches that touch and pass the same level give one knot.
static vl_status add_knot(base_search *search, double low, double high, int64_t level) {
    vl_knot_search *shared = search->shared;
    bool is_repeated =
        shared->found.count > 0 && low == search->last_end && (search->exact || level == search->last_level);
    search->last_end = high;
    search->last_level = level;
    if (is_repeated) return VL_OK;
    vl_knot knot = {search->exact ? high : 0.5 * (low + high), search->levels.list[level].fine};
    VL_TRY_MEMORY(shared->formula->context, VL_PUSH(shared->formula->context, shared->found, knot));
    return VL_OK;
}

static double gap_beside(vl_knots levels, int64_t level) {
    int64_t other = level + 1 < levels.end ? level + 1 : level - 1;
    return fabs(vl_knot_value(&levels, other) - vl_knot_value(&levels, level));
}

// NOLINTNEXTLINE(misc-no-recursion): at most MOST_HALVINGS deep
static vl_status search_stretch(base_search *search, double low, double high, int halvings) {
    search->stretches_left--;
    if (search->stretches_left < 0) return VL_OK;
    vl_interval range = trigger_range(search, low, high);
    if (vl_interval_is_nan(range)) return VL_OK;
    vl_knots met = search->levels;
    vl_knots_narrow(&met, nextafter(range.low, -INFINITY), nextafter(range.high, INFINITY));
    bool passes_level = vl_knots_count(&met) > 0 && range.low < range.high;
    if (!passes_level && !(search->exact && range.may_be_nan)) return VL_OK;

    double middle = low + 0.5 * (high - low);
    int64_t level = passes_level ? met.first : search->levels.first;
    if (middle <= low || middle >= high || halvings == MOST_HALVINGS) return add_knot(search, low, high, level);
    if (!search->exact && vl_knots_count(&met) == 1 &&
        vl_interval_width(range) <= ROUGH_PRECISION * gap_beside(search->levels, level))
        return add_knot(search, low, high, level);
    VL_TRY(search_stretch(search, low, middle, halvings + 1));
    return search_stretch(search, middle, high, halvings + 1);
}

// Sets `completed` if the shared list has all the knots of the base.
static vl_status search_base(base_search *search, bool *completed) {
    vl_knot_search *shared = search->shared;
    vl_context *context = shared->formula->context;
    if (search->base == VL_NO_BASE || shared->work > MOST_WORK) return VL_OK;
    vl_interval whole = shared->domain_ranges[search->base];
    if (!isfinite(whole.high - whole.low) || whole.may_be_nan) return VL_OK;
    if (!shared->ranges) shared->ranges = VL_NEW(context, vl_interval, shared->formula->term_count);
    if (!shared->is_needed) shared->is_needed = VL_NEW_ZEROED(context, bool, shared->formula->term_count);
    VL_TRY_MEMORY(context, shared->ranges && shared->is_needed);
    VL_TRY(find_path(search));
    shared->found.count = 0;
    VL_TRY(search_stretch(search, whole.low, whole.high, 0));
    *completed = search->stretches_left >= 0;
    return VL_OK;
}

vl_status vl_knots_of_base(vl_knot_search *search, vl_variable *variable, vl_knots levels, bool exact, vl_knot **list,
                           size_t *count) {
    base_search one = {.shared = search,
                       .base = common_base(search->formula, *variable),
                       .trigger = *variable,
                       .levels = levels,
                       .exact = exact,
                       .stretches_left = MOST_STRETCHES};
    bool completed = false;
    VL_TRY(search_base(&one, &completed));
    if (completed) *variable = (vl_variable){one.base, VL_NO_TERM};
    *count = completed ? search->found.count : (size_t)vl_knots_count(&levels);
    if (*count == 0) return VL_OK;
    *list = VL_NEW(search->formula->context, vl_knot, *count);
    VL_TRY_MEMORY(search->formula->context, *list);
    memcpy(*list, completed ? search->found.at : levels.list, *count * sizeof **list);
    return VL_OK;
}

void vl_knot_search_release(vl_knot_search *search) {
    vl_free(search->ranges);
    vl_free(search->is_needed);
    vl_free(search->path.at);
    vl_free(search->found.at);
}
