// Cuts delimited text into rows and fields.
#ifndef VL_IO_ROWS_H
#define VL_IO_ROWS_H

#include "io/points.h"

typedef struct vl_row {
    const char *start;
    bool comment; // its fields are those after the comment mark
    int count;    // of fields, without empty ones at the end
    vl_word fields[VL_MAX_COLUMNS];
} vl_row;

// Reads the next row that is not blank. The delimiter ' ' stands for any run of blanks.
bool vl_read_row(vl_input *in, char delimiter, vl_row *row);

// With either decimal mark.
char vl_decimal_mark(vl_word field); // the last point or comma, or 0
bool vl_field_number(const vl_input *in, vl_word field, double *value);
int vl_row_numbers(const vl_input *in, const vl_row *row);

// The delimiter under which most of the first rows hold points. Skips a spreadsheet's "sep=" line.
char vl_guess_delimiter(vl_input *in);

#endif
