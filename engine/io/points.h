// What the readers of point files share: the meaning of columns, and the points read so far.
#ifndef VL_IO_POINTS_H
#define VL_IO_POINTS_H

#include "base/file_in.h"

enum { VL_MAX_COLUMNS = 1024, VL_ALL_SETS = -1 };

typedef enum vl_role { VL_X, VL_Y, VL_Z, VL_WEIGHT, VL_RADIUS, VL_ROLES, VL_IGNORED = VL_ROLES, VL_UNKNOWN } vl_role;

typedef struct vl_points {
    int column[VL_ROLES]; // of each role, or -1
    int width;            // how many columns the caller named, or 0
    int set;              // from 1; 0 for the only one, or VL_ALL_SETS
    vl_ints set_starts;   // of the sets after the first, among all
    vl_doubles coordinates, weights;
} vl_points;

extern const char *const vl_role_names[VL_ROLES];

// What a column's heading stands for.
vl_role vl_role_of(vl_word heading);

// Finds the columns from the roles of a file's `width` columns, unless the caller named them. Without an x and a y,
// two or three unknown columns are the coordinates.
bool vl_points_choose(vl_points *points, vl_input *in, const vl_role *roles, int width);

// Adds a site, given the value of each role that has a column.
bool vl_points_add(vl_points *points, vl_input *in, const double *values);

// Says that the next site starts a new set.
bool vl_points_part(vl_points *points, vl_input *in);

void vl_read_table(vl_input *in, vl_points *points);
void vl_read_ply_points(vl_input *in, vl_points *points);

#endif
