// A progress bar on standard error. It shows only on a terminal, and only once a run has proved long.
#ifndef VL_LUA_PROGRESS_H
#define VL_LUA_PROGRESS_H

#include <stdbool.h>

typedef struct vl_progress {
    const char *label;
    int total; // 0 if it is not known
    bool wanted, showing;
    double start, last;
} vl_progress;

vl_progress vl_progress_begin(const char *label, int total, bool quiet);
void vl_progress_update(vl_progress *progress, int done);
void vl_progress_clear(vl_progress *progress);

#endif
