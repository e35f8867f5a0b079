// Converts numbers to and from text, whatever the locale, for the readers and writers of files. Parsing is correctly
// rounded, and a formatted number reads back as the same double. Common cases take a fast exact path, and the rest go
// to the C library.
#ifndef VL_BASE_NUMBER_TEXT_H
#define VL_BASE_NUMBER_TEXT_H

#include "base/context.h"

enum { VL_NUMBER_CAPACITY = 32 };

// Whether all of the text is one number; "nan" and "inf" are numbers. `point` is the decimal mark.
bool vl_parse_number(const vl_context *context, const char *text, size_t length, char point, double *value);

// Writes at most VL_NUMBER_CAPACITY characters that read back as the same double, and returns how many.
size_t vl_format_number(const vl_context *context, double value, char *text);
size_t vl_format_integer(int64_t value, char *text);

#endif
