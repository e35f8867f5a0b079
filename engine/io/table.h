// The reader of tables of sites has two stages. table_layout.c looks at the start of a file to find its columns, and
// table.c then reads its rows.
#ifndef VL_IO_TABLE_H
#define VL_IO_TABLE_H

#include "io/rows.h"

typedef struct vl_table_layout {
    char delimiter;
    int width;              // of the rows
    bool headed;            // there is a header, so a row may lack columns that are not used
    bool starts_with_text;  // the first column holds no numbers
    double promised;        // the number of sites on a count line, or -1
    const char *count_line; // where that is
} vl_table_layout;

// Skips titles, a count and the header, and chooses the columns of `points`. Returns false after recording a failure.
bool vl_read_table_layout(vl_input *in, vl_points *points, vl_table_layout *layout);

#endif
