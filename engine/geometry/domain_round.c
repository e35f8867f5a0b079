// Meshes of the disk, the sphere and the ball, for vl_domain_round. Each shape has a function that appends the corners
// of its simplices, about the origin and with radius 1, and returns false when memory has run out. The resolution is
// about the number of edges around a great circle.
#include "base/memory.h"
#include "base/vec3.h"
#include "geometry/domain.h"
#include "geometry/sites.h"

// A regular polygon, cut into large triangles in the middle and ever smaller ones at the rim, so that few cells meet
// more than one triangle.
static bool add_disk(vl_context *context, int sides, vl_doubles *points) {
    for (int step = 1; step < sides; step *= 2) {
        for (int first = 0; first + step < sides; first += 2 * step) {
            int corners[3] = {first, first + step, first + 2 * step < sides ? first + 2 * step : 0};
            for (int c = 0; corners[2] != first && c < 3; c++) {
                double angle = 2 * M_PI * corners[c] / sides, point[2] = {cos(angle), sin(angle)};
                if (!VL_APPEND(context, *points, point, 2)) return false;
            }
        }
    }
    return true;
}

// Appends the point after scaling it to this length.
static bool add_direction(vl_context *context, double *point, double length, vl_doubles *points) {
    double scale = length > 0 ? length / sqrt(vl_dot(point, point, 3)) : 0;
    for (int k = 0; k < 3; k++) point[k] *= scale;
    return VL_APPEND(context, *points, point, 3);
}

// Cuts the triangle abc into steps^2 triangles, and projects them onto the sphere.
static bool add_patch(vl_context *context, const double *a, const double *b, const double *c, int steps,
                      vl_doubles *points) {
    static const int offsets[6][2] = {{0, 0}, {1, 0}, {0, 1}, {1, 0}, {1, 1}, {0, 1}};
    for (int i = 0; i < steps; i++) {
        for (int j = 0; i + j < steps; j++) {
            for (int corner = 0; corner < (i + j + 1 < steps ? 6 : 3); corner++) {
                int u = i + offsets[corner][0], v = j + offsets[corner][1];
                double point[3];
                for (int k = 0; k < 3; k++) point[k] = (steps - u - v) * a[k] + u * b[k] + v * c[k];
                if (!add_direction(context, point, 1, points)) return false;
            }
        }
    }
    return true;
}

// A geodesic sphere: an icosahedron with each face cut into a grid. The faces are found as the triples of mutual
// neighbours that turn outward.
static bool add_sphere(vl_context *context, int around, vl_doubles *points) {
    double vertices[12][3], normal[3];
    for (int v = 0; v < 12; v++) {
        vertices[v][v / 4] = 0;
        vertices[v][(v / 4 + 1) % 3] = v & 1 ? 1 : -1;
        vertices[v][(v / 4 + 2) % 3] = (v & 2 ? 0.5 : -0.5) * (1 + sqrt(5));
    }
    for (int triple = 0; triple < 12 * 12 * 12; triple++) {
        const double *a = vertices[triple / 144], *b = vertices[triple / 12 % 12], *c = vertices[triple % 12];
        vl_cross(a, b, normal);
        bool face = a < b && a < c && vl_dot(a, b, 3) > 0 && vl_dot(b, c, 3) > 0 && vl_dot(c, a, 3) > 0 &&
                    vl_dot(normal, c, 3) > 1;
        if (face && !add_patch(context, a, b, c, (around + 4) / 5, points)) return false;
    }
    return true;
}

// Appends a point of one octant's grid. Each cubic shell is mapped to a sphere by the equiangular cubed-sphere map.
static bool add_grid_point(vl_context *context, const int *at, int octant, int shells, vl_doubles *points) {
    double point[3], shell = vl_max(at[0], vl_max(at[1], at[2]));
    for (int k = 0; k < 3; k++) point[k] = at[k] ? (octant >> k & 1 ? -1 : 1) * tan(M_PI / 4 * at[k] / shell) : 0;
    return add_direction(context, point, shell / shells, points);
}

// A grid of cubes whose shells are mapped to spheres. Each cube is cut into six tetrahedra, one for each path of three
// edges along its outward diagonal.
static bool add_ball(vl_context *context, int around, vl_doubles *points) {
    int shells = (around + 7) / 8;
    for (int cube = 0; cube < 8 * shells * shells * shells; cube++) {
        for (int path = 0; path < 6; path++) {
            int at[3] = {cube / 8 % shells, cube / 8 / shells % shells, cube / 8 / shells / shells};
            for (int corner = 0; corner < 4; corner++) {
                if (!add_grid_point(context, at, cube % 8, shells, points)) return false;
                at[(path / 2 + corner * (1 + path % 2)) % 3]++;
            }
        }
    }
    return true;
}

vl_status vl_domain_round(vl_context *context, vl_round_shape shape, const double *center, double radius,
                          int resolution, vl_domain **out) {
    static const struct {
        bool (*add)(vl_context *context, int around, vl_doubles *points);
        int dim, corners, usual,
            most; // `usual` is the default resolution; `most` keeps the mesh to millions of simplices
    } shapes[] = {{add_disk, 2, 3, 512, 1000000}, {add_sphere, 3, 3, 160, 5000}, {add_ball, 3, 4, 80, 500}};
    if ((unsigned)shape > VL_BALL) return vl_refuse(context, "unknown shape");
    int dim = shapes[shape].dim, corners = shapes[shape].corners;
    VL_TRY(vl_check_points(context, "center", center, 1, dim));
    if (!(radius > 0) || vl_coordinate_fault(radius)) {
        return vl_refuse(context, "the radius must be positive and at most %g, not %g", VL_MAX_COORDINATE, radius);
    }
    if (resolution == 0) resolution = shapes[shape].usual;
    if (resolution < (shape == VL_DISK ? 3 : 1) || resolution > shapes[shape].most) {
        return vl_refuse(context, "the resolution must be from %d to %d, not %d", shape == VL_DISK ? 3 : 1,
                         shapes[shape].most, resolution);
    }
    vl_doubles points = {0};
    bool made = shapes[shape].add(context, resolution, &points);
    for (size_t k = 0; k < points.count; k++) points.at[k] = center[k % (size_t)dim] + radius * points.at[k];
    vl_status status =
        made ? vl_domain_from_corners(context, dim, corners, points.count / (size_t)(dim * corners), points.at, out)
             : vl_no_memory(context);
    vl_free(points.at);
    return status;
}
