// The handler of Ctrl-C. It cancels the engine's context, and sets a hook that raises an error in Lua. Where neither is
// noticed in time, a timer ends the process.
#include "interrupt.h"

#include <signal.h>
#include <stdio.h>
#include <sys/time.h>
#include <unistd.h>

enum { GRACE_MICROSECONDS = 800000 }; // so that the process has ended within a second

static lua_State *running;
static vl_context *engine;
static volatile sig_atomic_t interrupted, waiting;

// The hook stays, so that a pcall in a loop cannot swallow the request.
static void stop(lua_State *L, lua_Debug *unused) {
    (void)unused;
    luaL_error(L, "interrupted");
}

// Ends the process when a C library or a coroutine has not noticed the request. Flushing is not safe in a signal
// handler, but it saves what the script has printed, and the alarm ends the process if it hangs.
static void give_up(int number) {
    static const char message[] = "vorolab: interrupted\n";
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
