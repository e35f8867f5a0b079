// The affine form of each operation. A function of one operand is replaced by its secant over the operand's range, with
// a bound on how far it strays from that.
#include "density/affine.h"

static const vl_affine no_form = {.radius = INFINITY};

static double middle_of(vl_interval range) { return range.low + 0.5 * (range.high - range.low); }

static vl_affine scaled_and_moved(const vl_affine *a, double factor, double shift) {
    vl_affine form = vl_affine_combine(factor, a, 0, a);
    form.center += shift;
    return form;
}

// With p and q the middles of the ranges, a b = p b + q (a - p) + (a - p)(b - q).
static vl_affine product(const vl_enclosure *a, const vl_enclosure *b) {
    double p = middle_of(a->range), q = middle_of(b->range);
    if (a->range.low == a->range.high) return scaled_and_moved(&b->form, p, 0);
    if (b->range.low == b->range.high) return scaled_and_moved(&a->form, q, 0);
    vl_affine from_middle = scaled_and_moved(&a->form, 1, -p);
    vl_affine form = vl_affine_combine(p, &b->form, q, &from_middle);
    form.radius += (a->range.high - p) * (b->range.high - q);
    return form;
}

// The operation, with the constant second operand that it may have.
typedef struct curve {
    vl_operation operation;
    double second;
} curve;

static double height_of(curve f, double x) {
    return f.operation == VL_OP_DIVIDE ? 1 / x : vl_operation_value(f.operation, x, f.second, 0);
}

// The function must bend one way on each side of zero. On such a stretch it strays from its chord by at most twice as
// much as it does at the middle.
static vl_affine along_secant(curve f, const vl_enclosure *a) {
    double low = a->range.low, high = a->range.high, start = height_of(f, low);
    double slope = (height_of(f, high) - start) / (high - low);
    bool has_zero = low < 0 && high > 0;
    double joint = has_zero ? 0 : high, at_joint = has_zero ? height_of(f, 0) - start + slope * low : 0;
    double least = vl_min(at_joint, 0), most = vl_max(at_joint, 0), below = 0, above = 0;
    for (int side = 0; side <= has_zero; side++) {
        double middle = 0.5 * (joint + (side ? high : low));
        double bulge = 2 * (height_of(f, middle) - start - slope * (middle - low)) - at_joint;
        below = vl_min(below, bulge);
        above = vl_max(above, bulge);
    }
    least += below;
    most += above;
    vl_affine form = scaled_and_moved(&a->form, slope, start - slope * low + 0.5 * (least + most));
    form.radius += 0.5 * (most - least);
    return form;
}

// The square strays from its tangent at the middle by up to the square of half the range.
static vl_affine square(const vl_enclosure *a) {
    double middle = middle_of(a->range), half = a->range.high - middle;
    vl_affine form = scaled_and_moved(&a->form, 2 * middle, 0.5 * half * half - middle * middle);
    form.radius += 0.5 * half * half;
    return form;
}

// A sine or a cosine bends one way while it keeps its sign. Elsewhere its second derivative is at most its size.
static vl_affine wave(vl_operation operation, const vl_enclosure *a, vl_interval range) {
    if (vl_interval_smallest(range) > 0) return along_secant((curve){operation, 0}, a);
    double middle = middle_of(a->range), half = a->range.high - middle;
    double value = operation == VL_OP_SIN ? sin(middle) : cos(middle);
    double slope = operation == VL_OP_SIN ? cos(middle) : -sin(middle);
    vl_affine form = scaled_and_moved(&a->form, slope, value - slope * middle);
    form.radius += 0.5 * half * half * vl_interval_largest(range);
    return form;
}

// The second derivatives of atan2 are at most the inverse square of the distance to the origin.
static vl_affine angle(const vl_enclosure *y, const vl_enclosure *x) {
    if (x->range.low <= 0 && y->range.low <= 0 && y->range.high >= 0) return no_form;
    double p = middle_of(x->range), q = middle_of(y->range), square_length = p * p + q * q;
    double reach = hypot(x->range.high - p, y->range.high - q);
    double nearest = hypot(vl_interval_smallest(x->range), vl_interval_smallest(y->range));
    vl_affine form = vl_affine_combine(p / square_length, &y->form, -q / square_length, &x->form);
    form.center += atan2(q, p);
    form.radius += 0.5 * (reach / nearest) * (reach / nearest);
    return form;
}

// A form as the operand of a further step, within an interval that is known to hold it.
static vl_enclosure enclosed(vl_affine form, vl_interval range) { return (vl_enclosure){range, form}; }

static vl_affine quotient(const vl_enclosure *a, const vl_enclosure *b) {
    if (vl_interval_smallest(b->range) == 0) return no_form;
    if (b->range.low == b->range.high) return scaled_and_moved(&a->form, 1 / b->range.low, 0);
    vl_enclosure inverse = enclosed(along_secant((curve){VL_OP_DIVIDE, 0}, b), vl_interval_reciprocal(b->range));
    return product(a, &inverse);
}

static vl_affine power(const vl_enclosure *a, const vl_enclosure *b) {
    if (b->range.low == b->range.high) return along_secant((curve){VL_OP_POW, b->range.low}, a);
    if (!(a->range.low > 0)) return no_form;
    vl_interval range = vl_interval_inverse_function(VL_OP_LOG, a->range);
    bool is_constant = range.low == range.high;
    vl_enclosure logarithm =
        enclosed(is_constant ? vl_affine_of_interval(range) : along_secant((curve){VL_OP_LOG, 0}, a), range);
    vl_enclosure exponent = enclosed(product(b, &logarithm), vl_interval_product(b->range, range));
    return along_secant((curve){VL_OP_EXP, 0}, &exponent);
}

// Within one interval of a grid along each axis, the value is multilinear. Its linear part at the middle is the
// form, and the mixed terms are bounded by how far that part misses the corners of the operands' box.
static vl_affine grid_sample(const vl_density *grid, const vl_enclosure *const *point) {
    double low[3] = {0, 0, 0}, high[3] = {0, 0, 0}, corners[8], rises[3] = {0, 0, 0}, mean = 0, miss = 0;
    int dim = grid->dim == 2 ? 2 : 3, count = 1 << dim;
    for (int k = 0; k < dim; k++) {
        low[k] = point[k]->range.low;
        high[k] = point[k]->range.high;
    }
    vl_sample_block block = vl_samples_in(grid, low, high);
    for (int k = 0; k < dim; k++) {
        if (!block.inside || block.last[k] - block.first[k] > 1) return no_form;
    }
    for (int c = 0; c < count; c++) {
        double corner[3] = {c & 1 ? high[0] : low[0], c & 2 ? high[1] : low[1], c & 4 ? high[2] : low[2]};
        corners[c] = vl_grid_value(grid, corner);
        mean += corners[c] / count;
        for (int k = 0; k < dim; k++) rises[k] += (c >> k & 1 ? corners[c] : -corners[c]) / count;
    }
    for (int c = 0; c < count; c++) {
        double linear = mean;
        for (int k = 0; k < dim; k++) linear += c >> k & 1 ? rises[k] : -rises[k];
        miss = vl_max(miss, fabs(corners[c] - linear));
    }
    vl_affine form = {.center = mean, .radius = miss};
    for (int k = 0; k < dim; k++) {
        double slope = high[k] > low[k] ? 2 * rises[k] / (high[k] - low[k]) : 0;
        form = vl_affine_combine(1, &form, slope, &point[k]->form);
        form.center -= slope * middle_of(point[k]->range);
    }
    return form;
}

vl_affine vl_term_affine(const vl_density *formula, const vl_term *term, const vl_enclosure *a, const vl_enclosure *b,
                         const vl_enclosure *c, vl_interval range) {
    switch (term->operation) {
    case VL_OP_NEGATE: return scaled_and_moved(&a->form, -1, 0);
    case VL_OP_ADD: return vl_affine_combine(1, &a->form, 1, &b->form);
    case VL_OP_SUBTRACT: return vl_affine_combine(1, &a->form, -1, &b->form);
    case VL_OP_MULTIPLY: return product(a, b);
    case VL_OP_DIVIDE: return quotient(a, b);
    case VL_OP_SQUARE: return square(a);
    case VL_OP_POW: return power(a, b);
    case VL_OP_SIN:
    case VL_OP_COS: return wave(term->operation, a, range);
    case VL_OP_ATAN2: return angle(a, b);
    case VL_OP_ABS:
        if (a->range.low < 0 && a->range.high > 0) break;
        return scaled_and_moved(&a->form, a->range.high > 0 ? 1 : -1, 0);
    case VL_OP_FLOOR: {
        vl_affine form = scaled_and_moved(&a->form, 1, -0.5);
        form.radius += 0.5;
        return form;
    }
    case VL_OP_FMOD: {
        // Without a turn, the remainder covers as long a stretch as the dividend does.
        double shift = range.low - a->range.low;
        bool is_shifted = vl_interval_is_one_turn(a->range, b->range) &&
                          fmod(a->range.low, b->range.low) == range.low &&
                          fmod(a->range.high, b->range.low) == range.high;
        return is_shifted ? scaled_and_moved(&a->form, 1, shift) : no_form;
    }
    case VL_OP_SAMPLE: {
        const vl_density *sampled = formula->sampled[(int32_t)term->constant];
        return sampled->kind == VL_GRID ? grid_sample(sampled, (const vl_enclosure *[]){a, b, c}) : no_form;
    }
    default:
        if (vl_operand_count(term->operation) > 1) return no_form;
    }
    return along_secant((curve){term->operation, 0}, a);
}
