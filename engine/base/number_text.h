// Converts numbers to and from text, whatever the locale, for the readers and writers of files. Parsing is correctly
// rounded, and a formatted number reads back as the same double. number_parse.c and number_format.c decide nearly
// all cases with whole numbers, and leave the rest to the C library.
#ifndef VL_BASE_NUMBER_TEXT_H
#define VL_BASE_NUMBER_TEXT_H

#include "base/context.h"

enum { VL_NUMBER_CAPACITY = 32 };

// Whether all of the text is one number; "nan" and "inf" are numbers. `point` is the decimal mark.
bool vl_parse_number(const vl_context *context, const char *text, size_t length, char point, double *value);

// Reads a plain number such as -1.5e3 from the start of the text, and returns where it ends. It returns NULL for
// anything else, and also for the rare number that only vl_parse_number can round.
const char *vl_scan_number(const vl_context *context, const char *text, const char *end, char point, double *value,
                           bool *has_point);

// Writes at most VL_NUMBER_CAPACITY characters that read back as the same double, and returns how many.
size_t vl_format_number(const vl_context *context, double value, char *text);
size_t vl_format_integer(int64_t value, char *text);

#endif
