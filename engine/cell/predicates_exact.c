// Planes are kept unnormalised, and corners as a numerator and a determinant, so that no step divides or rounds.
#include "cell/predicates_exact.h"

#include "exact/bigfloat.h"

// The half-space normal . u <= offset, in frame coordinates.
typedef struct plane {
    vl_bigfloat normal[3], offset;
} plane;

// A corner's linear system and its solution. The corner is scaled[] / determinant.
typedef struct solution {
    const vl_tree *tree;
    const vl_frame *frame;
    int rank, dim;
    vl_bigfloat edge[3][3]; // of a simplex
    plane planes[3];
    vl_bigfloat cofactor[3][3], determinant, scaled[3];
} solution;

// One coordinate of the offset from `point` to a periodic image of a site.
static void image_offset(vl_bigfloat *out, const vl_tree *tree, const double *point, vl_plane_id site, int axis) {
    vl_bigfloat_difference(out, tree->coord[axis][site.slot], point[axis]);
    int periods = vl_image_shift(site.image, axis);
    if (periods == 0) return;
    vl_bigfloat period;
    vl_bigfloat_difference(&period, tree->high[axis], tree->low[axis]);
    vl_bigfloat_add(out, out, periods, &period);
}

static void set_wall(plane *out, const solution *s, int wall) {
    if (s->frame->kind.simplex) {
        for (int k = 0; k < s->rank; k++) vl_bigfloat_set(&out->normal[k], wall == s->rank ? 1 : -(k == wall));
        vl_bigfloat_set(&out->offset, wall == s->rank);
        return;
    }
    int axis = wall / 2;
    for (int k = 0; k < s->rank; k++) vl_bigfloat_set(&out->normal[k], k != axis ? 0 : wall % 2 ? 1 : -1);
    if (wall % 2) {
        vl_bigfloat_difference(&out->offset, s->tree->high[axis], s->frame->origin[axis]);
    } else {
        vl_bigfloat_difference(&out->offset, s->frame->origin[axis], s->tree->low[axis]);
    }
}

// With d the offset from the frame's site to the other, the half-space is 2 d . (x - site) <= d . d + weight - other
// weight.
static void set_bisector(plane *out, const solution *s, vl_plane_id plane_id) {
    const vl_frame *frame = s->frame;
    vl_bigfloat_difference(&out->offset, frame->weight, vl_tree_weight(s->tree, plane_id.slot));
    for (int k = 0; k < s->rank; k++) vl_bigfloat_set(&out->normal[k], 0);
    for (int axis = 0; axis < s->dim; axis++) {
        vl_bigfloat d, twice, to_origin;
        image_offset(&d, s->tree, frame->site, plane_id, axis);
        vl_bigfloat_add(&twice, &d, 1, &d);
        vl_bigfloat_difference(&to_origin, frame->origin[axis], frame->site[axis]);
        vl_bigfloat_add_product(&out->offset, 1, &d, &d);
        vl_bigfloat_add_product(&out->offset, -1, &twice, &to_origin);
        if (frame->kind.simplex) {
            for (int k = 0; k < s->rank; k++) vl_bigfloat_add_product(&out->normal[k], 1, &twice, &s->edge[k][axis]);
        } else {
            vl_bigfloat_copy(&out->normal[axis], &twice);
        }
    }
}

static void set_plane(plane *out, const solution *s, vl_plane_id plane_id) {
    if (plane_id.slot < 0) {
        set_wall(out, s, -1 - plane_id.slot);
    } else {
        set_bisector(out, s, plane_id);
    }
}

static void dot(vl_bigfloat *out, const vl_bigfloat *a, const vl_bigfloat *b, int count) {
    vl_bigfloat_multiply(out, &a[0], &b[0]);
    for (int k = 1; k < count; k++) vl_bigfloat_add_product(out, 1, &a[k], &b[k]);
}

static void set_cofactor(solution *s, int row, int column) {
    vl_bigfloat *out = &s->cofactor[row][column];
    if (s->rank == 2) {
        vl_bigfloat_copy(out, &s->planes[1 - row].normal[1 - column]);
        if (row != column) out->sign = -out->sign;
        return;
    }
    const vl_bigfloat *a = s->planes[(row + 1) % 3].normal, *b = s->planes[(row + 2) % 3].normal;
    vl_bigfloat_multiply(out, &a[(column + 1) % 3], &b[(column + 2) % 3]);
    vl_bigfloat_add_product(out, -1, &a[(column + 2) % 3], &b[(column + 1) % 3]);
}

static void solve(solution *s, const vl_tree *tree, const vl_frame *frame, const vl_plane_id *corner) {
    s->tree = tree;
    s->frame = frame;
    s->rank = frame->kind.rank == 2 ? 2 : 3;
    s->dim = frame->kind.dim == 2 ? 2 : 3;
    for (int k = 0; frame->kind.simplex && k < s->rank; k++) {
        for (int axis = 0; axis < s->dim; axis++) {
            vl_bigfloat_difference(&s->edge[k][axis], frame->vertex[k][axis], frame->origin[axis]);
        }
    }
    for (int k = 0; k < s->rank; k++) set_plane(&s->planes[k], s, corner[k]);
    for (int column = 0; column < s->rank; column++) {
        vl_bigfloat_set(&s->scaled[column], 0);
        for (int row = 0; row < s->rank; row++) {
            set_cofactor(s, row, column);
            vl_bigfloat_add_product(&s->scaled[column], 1, &s->cofactor[row][column], &s->planes[row].offset);
        }
    }
    dot(&s->determinant, s->planes[0].normal, s->cofactor[0], s->rank);
}

// Returns 1 if the corner is beyond the plane, 0 if it is on it, and -1 if it is inside.
static int side(const solution *s, const plane *test) {
    vl_bigfloat value;
    dot(&value, test->normal, s->scaled, s->rank);
    vl_bigfloat_add_product(&value, -1, &test->offset, &s->determinant);
    return value.sign * s->determinant.sign;
}

// The order of the sites in step 3 of the perturbation. It is the same seen from any periodic image.
static int64_t precedence(const vl_tree *tree, vl_plane_id site) {
    return (int64_t)tree->index[site.slot] * VL_IMAGES + site.image;
}

// The side, after perturbation, of a corner that lies exactly on the tested plane. The tested normal is the sum of
// coefficient[k] / determinant times the corner's normals. Moving plane k out by e therefore moves the corner beyond
// the tested plane by e coefficient[k] / determinant.
static int break_tie(const solution *s, const vl_plane_id *corner, const plane *test, vl_plane_id plane_id) {
    vl_bigfloat coefficient[3], value, square;

    // Step 1: the walls move inward, the one with the lowest number most.
    int wall = -1;
    for (int k = 0; k < s->rank; k++) {
        dot(&coefficient[k], test->normal, s->cofactor[k], s->rank);
        if (corner[k].slot < 0 && coefficient[k].sign && (wall < 0 || corner[k].slot > corner[wall].slot)) wall = k;
    }
    if (wall >= 0) return -coefficient[wall].sign * s->determinant.sign;

    // Step 2: each bisector moves inward by the square of its normal.
    dot(&square, test->normal, test->normal, s->rank);
    vl_bigfloat_multiply(&value, &square, &s->determinant);
    for (int k = 0; k < s->rank; k++) {
        dot(&square, s->planes[k].normal, s->planes[k].normal, s->rank);
        vl_bigfloat_add_product(&value, -1, &square, &coefficient[k]);
    }
    if (value.sign) return value.sign * s->determinant.sign;

    // Step 3: of the sites that have an effect, the first in precedence decides. Weight on the tested site takes the
    // corner, weight on a corner's site moves one plane in, and weight on the cell's own site moves all of them out.
    int64_t first = precedence(s->tree, plane_id);
    int sign = 1;
    vl_bigfloat_set(&value, 0);
    for (int k = 0; k < s->rank; k++) {
        vl_bigfloat_add(&value, &value, 1, &coefficient[k]);
        if (coefficient[k].sign == 0 || precedence(s->tree, corner[k]) > first) continue;
        first = precedence(s->tree, corner[k]);
        sign = -coefficient[k].sign * s->determinant.sign;
    }
    vl_bigfloat_add(&value, &value, -1, &s->determinant);
    bool own_first = precedence(s->tree, vl_plane_id_of(s->frame->slot, VL_HOME_IMAGE)) < first;
    return own_first && value.sign ? value.sign * s->determinant.sign : sign;
}

bool vl_exact_corner_lost(const vl_tree *tree, const vl_frame *frame, const vl_plane_id *corner, vl_plane_id plane_id) {
    solution s;
    plane test;
    solve(&s, tree, frame, corner);
    set_plane(&test, &s, plane_id);
    VL_ASSERT(s.determinant.sign != 0); // a corner's planes meet in one point
    int sign = side(&s, &test);
    return (sign ? sign : break_tie(&s, corner, &test, plane_id)) > 0;
}

bool vl_exact_corner_on(const vl_tree *tree, const vl_frame *frame, const vl_plane_id *corner, vl_plane_id plane_id) {
    solution s;
    plane test;
    solve(&s, tree, frame, corner);
    set_plane(&test, &s, plane_id);
    return side(&s, &test) == 0;
}

void vl_exact_corner(const vl_tree *tree, const vl_frame *frame, const vl_plane_id *corner, double *u) {
    solution s;
    solve(&s, tree, frame, corner);
    for (int k = 0; k < s.rank; k++) u[k] = vl_bigfloat_ratio(&s.scaled[k], &s.determinant);
}

void vl_exact_corner_position(const vl_tree *tree, const vl_frame *frame, const vl_plane_id *corner, const double *base,
                              double *position) {
    solution s;
    solve(&s, tree, frame, corner);
    for (int axis = 0; axis < s.dim; axis++) {
        vl_bigfloat origin, sum;
        vl_bigfloat_difference(&origin, frame->origin[axis], base ? base[axis] : 0);
        vl_bigfloat_multiply(&sum, &origin, &s.determinant);
        if (frame->kind.simplex) {
            for (int k = 0; k < s.rank; k++) vl_bigfloat_add_product(&sum, 1, &s.scaled[k], &s.edge[k][axis]);
        } else {
            vl_bigfloat_add(&sum, &sum, 1, &s.scaled[axis]);
        }
        position[axis] = vl_bigfloat_ratio(&sum, &s.determinant);
    }
}

int vl_exact_compare_power(const vl_tree *tree, const double *point, vl_plane_id a, vl_plane_id b) {
    vl_bigfloat value, offset;
    vl_bigfloat_difference(&value, vl_tree_weight(tree, b.slot), vl_tree_weight(tree, a.slot));
    for (int axis = 0; axis < tree->dim; axis++) {
        image_offset(&offset, tree, point, a, axis);
        vl_bigfloat_add_product(&value, 1, &offset, &offset);
        image_offset(&offset, tree, point, b, axis);
        vl_bigfloat_add_product(&value, -1, &offset, &offset);
    }
    return value.sign;
}
