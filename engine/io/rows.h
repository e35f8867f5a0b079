// Cuts delimited text into rows and fields, for the reader of tables. It takes CSV as spreadsheets write it in any
// locale: with commas, semicolons, tabs, bars or blanks between fields, with quotes, and with decimal points or decimal
// commas.
#ifndef VL_IO_ROWS_H
#define VL_IO_ROWS_H

#include "io/points.h"

// The fields point into the input.
typedef struct vl_row {
    const char *start;
    bool comment; // if so, its fields are those after the comment mark
    int count;    // of fields, without empty ones at the end
    vl_word fields[VL_MAX_COLUMNS];
} vl_row;

// Reads the next row that is not blank, or returns false at the end or after a failure. The delimiter ' ' stands for
// any run of blanks.
bool vl_read_row(vl_input *in, char delimiter, vl_row *row);

// Reads a row that starts with a comment mark once more, as data, with the mark as part of its first field.
bool vl_reread_as_data(vl_input *in, char delimiter, vl_row *row);

// The last point or comma in a field, or 0 if it has neither.
char vl_decimal_mark(vl_word field);

// Reads a field as a number with either decimal mark, or returns false without recording a failure.
bool vl_field_number(const vl_input *in, vl_word field, double *value);

// How many numbers a row has. A field that holds a point, as WKT or GeoJSON, counts as two.
int vl_row_numbers(vl_input *in, const vl_row *row);

// The dimension of the point that a field holds as WKT or GeoJSON, or 0 if it holds none.
int vl_field_point(vl_input *in, vl_word field, double point[3]);

// The delimiter under which most of the first rows hold points. A spreadsheet's "sep=" line decides, and is skipped.
char vl_guess_delimiter(vl_input *in);

#endif
