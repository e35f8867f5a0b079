// A *draft* is the temporary file that takes a destination's place once it is complete; file_out.c writes through one.
// Where the file system allows it, a draft has no name until then, so it vanishes however the process ends. Elsewhere
// it is listed in its context, for a signal handler to remove with vl_context_remove_drafts.
#ifndef VL_BASE_DRAFT_H
#define VL_BASE_DRAFT_H

#include "base/context.h"

#include <limits.h>

// A draft's own name, such as ".vorolab-4711-0.tmp", is shorter than this.
enum { VL_DRAFT_NAME_CAPACITY = 64 };

typedef struct vl_draft {
    char path[PATH_MAX + VL_DRAFT_NAME_CAPACITY]; // empty while the file has no name
    struct vl_draft *next;                        // in the context's list of drafts that have one
} vl_draft;

// Creates a draft in the folder of `target`. Returns its descriptor, or -1 with the cause in errno. The struct must
// stay where it is until vl_draft_close.
int vl_draft_open(vl_draft *draft, vl_context *context, const char *target);

// Closes the file, and renames it to `target`, or removes it if that is NULL. Returns 0, or the errno of a failure,
// after which the file is removed too.
int vl_draft_close(vl_draft *draft, vl_context *context, int file, const char *target);

// Creates a private file in the folder of `neighbor` that lasts until it is closed. Returns as vl_draft_open does.
int vl_scratch_file_open(const char *neighbor);

#endif
