// Draws the progress bar of progress.h, by rewriting one line of the terminal.
#include "progress.h"

#include "vorolab.h"

#include <stdio.h>
#include <unistd.h>

// In seconds: a shorter run shows no bar, and the bar is redrawn no more often than the eye can follow.
#define DELAY 0.5
#define INTERVAL 0.1

vl_progress vl_progress_begin(const char *label, int total, bool quiet) {
    return (vl_progress){label, total, !quiet && isatty(STDERR_FILENO), false, vl_clock(), 0};
}

void vl_progress_update(vl_progress *progress, int done) {
    static const char full[] = "##############################";
    const int width = sizeof full - 1;
    double now = vl_clock(), spent = now - progress->start;
    if (!progress->wanted || done == 0 || spent < DELAY || (progress->showing && now - progress->last < INTERVAL))
        return;
    progress->showing = true;
    progress->last = now;
    if (progress->total == 0) {
        (void)fprintf(stderr, "\r%s: step %d, %.0f s\033[K", progress->label, done, spent);
        return;
    }
    long long left = (long long)(spent / done * (progress->total - done) + 0.999);
    (void)fprintf(stderr, "\r%s [%-*.*s] %d/%d, %lld:%02lld left\033[K", progress->label, width,
                  (int)((double)width * done / progress->total), full, done, progress->total, left / 60, left % 60);
}

void vl_progress_clear(vl_progress *progress) {
    if (progress->showing) (void)fputs("\r\033[K", stderr);
    progress->showing = false;
}
