// What the formats of sites share: the meaning of a file's columns, the sites that have been read so far, and the list
// of readers and writers. load_sites.c and save_sites.c choose among those.
#ifndef VL_IO_POINTS_H
#define VL_IO_POINTS_H

#include "base/file_in.h"
#include "base/file_out.h"
#include "geometry/sites.h"

enum {
    VL_MAX_COLUMNS = 1024,       // far more than a table of points has, and few enough for a row to fit on the stack
    VL_FEWEST_FOR_A_PATTERN = 3, // with fewer sites, a pattern in them may well be chance
    VL_ALL_SETS = -1
};

// What a column holds. An ignored column is known to be none of the five roles, and an unknown one may be a coordinate.
typedef enum vl_role { VL_X, VL_Y, VL_Z, VL_WEIGHT, VL_RADIUS, VL_ROLES, VL_IGNORED = VL_ROLES, VL_UNKNOWN } vl_role;

typedef struct vl_points {
    int column[VL_ROLES]; // of each role, or -1
    int width;            // how many columns the caller named, or 0
    int set;              // the set to read, from 1; 0 for the only one, or VL_ALL_SETS
    int sets;             // how many have begun so far
    bool in_one_field;    // the coordinates share one column, as in "POINT (1 2)"
    vl_ints set_starts;   // the index of the first site of each set but the first
    vl_doubles coordinates, weights;
} vl_points;

extern const char *const vl_role_names[VL_ROLES];

// The functions below return false after recording a failure in `in`.

// Finds the columns from the roles of a file's `width` columns, unless the caller named them. Without an x and a y,
// two or three unknown columns are the coordinates.
bool vl_points_choose(vl_points *points, vl_input *in, const vl_role *roles, int width);

// The same for a format in which each set lists its own columns. All sets that are loaded must have the same roles.
bool vl_points_choose_again(vl_points *points, vl_input *in, const vl_role *roles, int width);

// Leaves a notice if the sites are 3D and their x counts them. It is for a file without headings that has been read.
void vl_points_tell_of_row_numbers(const vl_points *points, const vl_input *in);

// Adds a site, given the value of each role that has a column.
bool vl_points_add(vl_points *points, vl_input *in, const double *values);

// Says that another set begins, and returns whether its sites are to be added. A format without sets need not call it.
bool vl_points_next_set(vl_points *points, vl_input *in);

// Parses the value of each role from the fields of a row. A role without a column gets 0.
bool vl_points_parse(const vl_points *points, vl_input *in, const vl_word *fields, double *values);

// The same for the next line, whose fields are parted by blanks. It must have `width` fields, or more unless `exact`.
bool vl_points_read_line(const vl_points *points, vl_input *in, int width, bool exact, double *values);

// Reads the rest of a line as up to VL_MAX_COLUMNS fields between blanks, and returns how many there are.
int vl_read_fields(vl_input *in, vl_word *fields);

static inline int vl_points_dim(const vl_points *points) { return points->column[VL_Z] < 0 ? 2 : 3; }
static inline size_t vl_points_count(const vl_points *points) {
    return points->coordinates.count / (size_t)vl_points_dim(points);
}

// Picks the value of each role from a row of numbers. A role without a column gets 0.
void vl_points_pick(const vl_points *points, const double *row, double *values);

// Readers.
void vl_read_table(vl_input *in, vl_points *points);
void vl_read_npy_points(vl_input *in, vl_points *points);
void vl_read_ply_points(vl_input *in, vl_points *points);
void vl_read_rps(vl_input *in, vl_points *points);
void vl_read_xyz(vl_input *in, vl_points *points);
void vl_read_lammps_dump(vl_input *in, vl_points *points);
void vl_read_bracketed(vl_input *in, vl_points *points);

// Whether the input starts as a file of a format does.
bool vl_is_npy(const vl_input *in);
bool vl_is_xyz(const vl_input *in);
bool vl_is_lammps_dump(const vl_input *in);
bool vl_is_bracketed(const vl_input *in);

// Writers. Only those of CSV and PLY write weights.
typedef void vl_sites_writer(vl_output *out, const vl_sites *sites);
vl_sites_writer vl_write_csv, vl_write_columns, vl_write_npy, vl_write_ply_points, vl_write_rps;

// Refuses sites that .rps cannot hold.
vl_status vl_check_rps(const vl_sites *sites, const char *path);

#endif
