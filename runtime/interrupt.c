// The handler of Ctrl-C. It cancels the engine's context, and sets a hook that raises an error in Lua. Where neither is
// noticed in time, a timer ends the process. The signals that end it at once first remove what a save has left
// unfinished.
#include "interrupt.h"

#include "vorolab_private.h"

#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <sys/time.h>
#include <unistd.h>

enum { GRACE_MICROSECONDS = 800000 }; // so that the process has ended within a second

static lua_State *running;
static vl_context *volatile engine;
static pthread_t main_thread;
static volatile sig_atomic_t interrupted, waiting;

// The hook stays, so that a pcall in a loop cannot swallow the request.
static void stop(lua_State *L, lua_Debug *unused) {
    (void)unused;
    luaL_error(L, "interrupted");
}

// Only the main thread saves, so a handler may look at its drafts only while it interrupts that thread. On any other
// thread, this passes the signal on and returns true.
static bool passed_to_main_thread(int number) {
    if (pthread_equal(pthread_self(), main_thread)) return false;
    pthread_kill(main_thread, number);
    return true;
}

// The process still dies of the signal, as its parent expects.
static void terminate(int number) {
    if (passed_to_main_thread(number)) return;
    if (engine) vl_context_remove_drafts(engine);
    (void)signal(number, SIG_DFL);
    (void)raise(number);
}

// Ends the process when a C library or a coroutine has not noticed the request. Flushing is not safe in a signal
// handler, but it saves what the script has printed, and the alarm ends the process if it hangs.
static void give_up(int number) {
    static const char message[] = "vorolab: interrupted\n";
    if (passed_to_main_thread(number)) return;
    if (engine) vl_context_remove_drafts(engine);
    (void)signal(number, SIG_DFL);
    alarm(1);
    (void)fflush(NULL); // NOLINT(bugprone-signal-handler,cert-sig30-c)
    (void)!write(STDERR_FILENO, message, sizeof message - 1);
    _exit(VL_EXIT_INTERRUPTED);
}

static void request_stop(int number) {
    (void)number;
    interrupted = 1;
    vl_context_cancel(engine, true);
    lua_sethook(running, stop, LUA_MASKCOUNT, 1);
    if (!waiting) setitimer(ITIMER_REAL, &(struct itimerval){.it_value.tv_usec = GRACE_MICROSECONDS}, NULL);
}

void vl_termination_arm(void) {
    static const int signals[] = {SIGTERM, SIGHUP};
    main_thread = pthread_self();
    for (size_t k = 0; k < sizeof signals / sizeof *signals; k++) {
        struct sigaction inherited;
        if (sigaction(signals[k], NULL, &inherited) == 0 && inherited.sa_handler != SIG_IGN)
            sigaction(signals[k], &(struct sigaction){.sa_handler = terminate, .sa_flags = SA_RESTART}, NULL);
    }
}

void vl_termination_forget_context(void) { engine = NULL; }

void vl_interrupt_arm(lua_State *L, vl_context *context, bool patient) {
    running = L;
    engine = context;
    waiting = patient;
    sigaction(SIGALRM, &(struct sigaction){.sa_handler = give_up, .sa_flags = SA_NODEFER}, NULL);
    sigaction(SIGINT, &(struct sigaction){.sa_handler = request_stop, .sa_flags = (int)SA_RESETHAND}, NULL);
}

bool vl_interrupt_clear(void) {
    (void)signal(SIGINT, SIG_DFL);
    bool happened = interrupted;
    interrupted = 0;
    if (!running) return happened;
    lua_sethook(running, NULL, 0, 0);
    vl_context_cancel(engine, false);
    return happened;
}
