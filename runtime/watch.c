// The option --watch, which runs a script again whenever a file that it has read changes. Each run is a child process,
// which reports the files that it opens through a pipe. The parent polls those by name, so it does not matter how an
// editor saves them.
#include "host.h"
#include "interrupt.h"
#include "vorolab_private.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>
#ifdef __linux__
#include <sys/prctl.h>
#endif
#ifdef __APPLE__
#define st_mtim st_mtimespec
#endif

enum {
    POLL_MS = 50,       // between looks at the files, which is too short a delay to notice
    GRACE_MS = 1500,    // before a run that was asked to end is killed; longer than interrupt.c takes to end it
    MOST_REPORTS = 1000 // that are read between two looks, so that a busy script cannot hold up the watching
};

// A file, and the message that reports it. It is small enough for a pipe to pass it whole.
// A longer path is not watched.
typedef struct watched {
    int64_t state[4]; // the inode, size and time of change; all 0 for a missing file
    bool written;     // by the script itself, which must not start it again
    char path[PIPE_BUF - 5 * sizeof(int64_t)];
} watched;

typedef struct watcher {
    vl_context *context;
    struct {
        watched *at;
        size_t count, capacity;
    } files;
    pid_t child; // or 0
    int pipe;
    double start;
} watcher;

static int report_pipe = -1;
static volatile sig_atomic_t leaving;

static void leave(int number) { leaving = number; }

// Returns whether the file has changed.
static bool look_at(watched *file) {
    struct stat now;
    if (stat(file->path, &now) != 0 || !S_ISREG(now.st_mode)) now = (struct stat){0};
    const int64_t state[4] = {(int64_t)now.st_ino, now.st_size, now.st_mtim.tv_sec, now.st_mtim.tv_nsec};
    bool changed = memcmp(state, file->state, sizeof state) != 0;
    memcpy(file->state, state, sizeof state);
    return changed;
}

static void report_file(const char *path, bool writing) {
    watched file = {.written = writing};
    if (strlen(path) >= sizeof file.path) return;
    memcpy(file.path, path, strlen(path));
    look_at(&file);
    (void)!write(report_pipe, &file, sizeof file);
}

// Returns false when memory has run out.
static bool add_file(watcher *w, const watched *file) {
    if (w->files.count == w->files.capacity) {
        size_t capacity = 2 * w->files.capacity + 1;
        watched *grown = realloc(w->files.at, capacity * sizeof *grown);
        if (!grown) return false;
        w->files.at = grown;
        w->files.capacity = capacity;
    }
    w->files.at[w->files.count] = *file;
    w->files.count++;
    return true;
}

// Reads the reports that have arrived, after waiting up to POLL_MS for the first.
static void listen_to_child(watcher *w) {
    watched file;
    for (int reports = 0; reports < MOST_REPORTS; reports++) {
        if (poll(&(struct pollfd){w->pipe, POLLIN, 0}, 1, reports == 0 ? POLL_MS : 0) <= 0) return;
        if (read(w->pipe, &file, sizeof file) != sizeof file) {
            close(w->pipe);
            w->pipe = -1;
            return;
        }
        size_t k = 0;
        while (k < w->files.count && strcmp(w->files.at[k].path, file.path) != 0) k++;
        if (k < w->files.count) {
            w->files.at[k].written |= file.written;
        } else if (!add_file(w, &file)) {
            (void)fprintf(stderr, "vorolab: out of memory to watch %s\n", file.path);
        }
    }
}

static void reap(watcher *w, bool verbose) {
    int status = 0;
    if (!w->child || waitpid(w->child, &status, WNOHANG) == 0) return;
    w->child = 0;
    if (verbose && !leaving)
        (void)fprintf(stderr, "vorolab: %s after %.2f s; watching for changes\n", status == 0 ? "done" : "failed",
                      vl_clock() - w->start);
}

static void cancel(watcher *w) {
    if (w->child) kill(w->child, SIGTERM);
    for (int waited = 0; w->child; waited += 10) {
        if (waited > GRACE_MS) kill(w->child, SIGKILL);
        poll(NULL, 0, 10);
        reap(w, false);
    }
    if (w->pipe >= 0) close(w->pipe);
}

// A change counts once the files have been still for a moment. Reports that are on their way come first, since a
// script says that it writes a file before it does.
static void await_change(watcher *w, bool verbose) {
    for (bool pending = false, moving = false; !leaving && (!pending || moving);) {
        listen_to_child(w);
        reap(w, verbose);
        size_t count = w->files.count, changed = count;
        for (size_t k = 0; k < count; k++) {
            if (!w->files.at[k].written && look_at(&w->files.at[k]) && changed == count) changed = k;
        }
        if (changed < count) listen_to_child(w);
        moving = changed < count && !w->files.at[changed].written;
        if (moving && !pending && verbose) (void)fprintf(stderr, "vorolab: %s changed\n", w->files.at[changed].path);
        pending |= moving;
    }
}

static void pass_on(int number) {
    (void)number;
    (void)raise(SIGINT);
}

static void become_child(watcher *w, int pipe) {
    report_pipe = pipe;
    vl_context_observe_files(w->context, report_file);
    free(w->files.at);
    sigaction(SIGTERM, &(struct sigaction){.sa_handler = pass_on, .sa_flags = (int)SA_RESETHAND}, NULL);
#ifdef __linux__
    prctl(PR_SET_PDEATHSIG, SIGKILL);
#endif
    (void)setvbuf(stdout, NULL, _IOLBF, 0);
}

// Programs that a script starts must not inherit the pipe, or it would stay open after the run has ended.
static bool open_pipe(int ends[2]) {
    return pipe(ends) == 0 && fcntl(ends[0], F_SETFD, FD_CLOEXEC) == 0 && fcntl(ends[1], F_SETFD, FD_CLOEXEC) == 0;
}

// Returns only in a child, once for each run. Nothing must have started threads or a GPU yet.
static int watch(lua_State *L) {
    watcher w = {.context = vl_lua_context(L)};
    sigaction(SIGINT, &(struct sigaction){.sa_handler = leave}, NULL);
    sigaction(SIGTERM, &(struct sigaction){.sa_handler = leave}, NULL);
    while (!leaving) {
        int ends[2];
        if (!open_pipe(ends) || (w.child = fork()) < 0) {
            free(w.files.at);
            return luaL_error(L, "cannot start a run: %s", strerror(errno));
        }
        close(ends[w.child != 0]);
        if (w.child == 0) {
            become_child(&w, ends[1]);
            vl_interrupt_arm(L, w.context, false);
            return 0;
        }
        w.pipe = ends[0];
        w.start = vl_clock();
        w.files.count = 0;
        await_change(&w, !vl_lua_module(L)->quiet);
        cancel(&w);
    }
    _exit(128 + leaving);
}

// Takes a path, and whether it is written.
static int note_file(lua_State *L) {
    if (lua_type(L, 1) == LUA_TSTRING) report_file(lua_tostring(L, 1), lua_toboolean(L, 2));
    return 0;
}

void vl_open_watch(lua_State *L) {
    static const luaL_Reg functions[] = {{"watch", watch}, {"note_file", note_file}, {NULL, NULL}};
    vl_lua_register(L, "", functions);
}
