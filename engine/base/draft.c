// A draft without a name comes from Linux's O_TMPFILE. It cannot replace a file directly, so it is linked under a
// temporary name and then renamed. Signals are held back while a name is made or removed.
#include "base/draft.h"

#include "vorolab_private.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum { SHARED_MODE = 0666, PRIVATE_MODE = 0600, DESCRIPTOR_PATH_CAPACITY = 32 };

// Returns the mask for release_signals.
static sigset_t hold_signals(void) {
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &before);
    return before;
}

// Leaves errno as it is.
static void release_signals(const sigset_t *before) {
    int error = errno;
    pthread_sigmask(SIG_SETMASK, before, NULL);
    errno = error;
}

// The length of the path's folder, with its last slash.
static int folder_length(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? (int)(slash + 1 - path) : 0;
}

// The path by which a file without a name can be linked. Returns `path`.
static const char *descriptor_path(int file, char path[DESCRIPTOR_PATH_CAPACITY]) {
    (void)snprintf(path, DESCRIPTOR_PATH_CAPACITY, "/proc/self/fd/%d", file);
    return path;
}

// Returns -1 where the system cannot make such a file, or could not give it a name later.
static int open_nameless(const char *neighbor, mode_t mode) {
#ifdef O_TMPFILE
    char folder[PATH_MAX + 2], source[DESCRIPTOR_PATH_CAPACITY];
    (void)snprintf(folder, sizeof folder, "%.*s.", folder_length(neighbor), neighbor);
    int file = open(folder, O_TMPFILE | O_RDWR | O_CLOEXEC, mode);
    if (file < 0 || access(descriptor_path(file, source), F_OK) == 0) return file;
    close(file);
#else
    (void)neighbor;
    (void)mode;
#endif
    return -1;
}

// Processes on several machines may have the same id, so a name may be taken.
static void propose_name(vl_draft *draft, const char *neighbor, unsigned attempt) {
    (void)snprintf(draft->path, sizeof draft->path, "%.*s.vorolab-%ld-%u.tmp", folder_length(neighbor), neighbor,
                   (long)getpid(), attempt);
}

static int open_named(vl_draft *draft, const char *neighbor, mode_t mode) {
    for (unsigned attempt = 0;; attempt++) {
        propose_name(draft, neighbor, attempt);
        int file = open(draft->path, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, mode);
        if (file >= 0 || errno != EEXIST) return file;
    }
}

// Returns 0 or an errno.
static int give_name(vl_draft *draft, int file, const char *neighbor) {
    char source[DESCRIPTOR_PATH_CAPACITY];
    for (unsigned attempt = 0;; attempt++) {
        propose_name(draft, neighbor, attempt);
        if (linkat(AT_FDCWD, descriptor_path(file, source), AT_FDCWD, draft->path, AT_SYMLINK_FOLLOW) == 0) return 0;
        draft->path[0] = 0;
        if (errno != EEXIST) return errno;
    }
}

int vl_draft_open(vl_draft *draft, vl_context *context, const char *target) {
    draft->path[0] = 0;
    int file = open_nameless(target, SHARED_MODE);
    if (file >= 0) return file;
    sigset_t signals = hold_signals();
    file = open_named(draft, target, SHARED_MODE);
    if (file >= 0) {
        draft->next = context->named_drafts;
        context->named_drafts = draft;
    }
    release_signals(&signals);
    return file;
}

int vl_draft_close(vl_draft *draft, vl_context *context, int file, const char *target) {
    sigset_t signals = hold_signals();
    vl_draft **link = &context->named_drafts;
    while (*link && *link != draft) link = &(*link)->next;
    if (*link) *link = draft->next;
    int error = target && !draft->path[0] ? give_name(draft, file, target) : 0;
    if (close(file) != 0 && !error) error = errno;
    if (target && !error && rename(draft->path, target) != 0) error = errno;
    if (draft->path[0] && (!target || error)) (void)unlink(draft->path);
    release_signals(&signals);
    return error;
}

int vl_scratch_file_open(const char *neighbor) {
    int file = open_nameless(neighbor, PRIVATE_MODE);
    if (file >= 0) return file;
    vl_draft draft;
    sigset_t signals = hold_signals();
    file = open_named(&draft, neighbor, PRIVATE_MODE);
    if (file >= 0) (void)unlink(draft.path);
    release_signals(&signals);
    return file;
}

void vl_context_remove_drafts(const vl_context *context) {
    for (const vl_draft *draft = context->named_drafts; draft; draft = draft->next) (void)unlink(draft->path);
}
