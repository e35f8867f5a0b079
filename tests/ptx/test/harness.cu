// Runs all the interpreter's tests, or the one that is named.
#include "harness.h"

#include <map>
#include <sys/wait.h>
#include <unistd.h>

static std::map<std::string, void (*)()> &tests() {
    static std::map<std::string, void (*)()> all;
    return all;
}

Test::Test(const char *name, void (*body)()) { tests()[name] = body; }

void fail(const char *file, int line, const char *condition) {
    std::fprintf(stderr, "%s:%d: %s\n", file, line, condition);
    std::exit(EXIT_FAILURE);
}

Outcome run_in_process(const std::function<void()> &body) {
    int ends[2];
    CHECK(pipe(ends) == 0);
    std::fflush(nullptr);
    pid_t child = fork();
    CHECK(child >= 0);
    if (child == 0) {
        dup2(ends[1], STDERR_FILENO);
        body();
        std::exit(EXIT_SUCCESS);
    }
    close(ends[1]);
    std::string errors;
    char buffer[256];
    for (ssize_t bytes; (bytes = read(ends[0], buffer, sizeof buffer)) > 0;) errors.append(buffer, bytes);
    close(ends[0]);
    int status = 0;
    CHECK(waitpid(child, &status, 0) == child);
    return {status == 0, errors};
}

int main(int count, char **arguments) {
    int ran = 0, failed = 0;
    for (const auto &[name, body] : tests()) {
        if (count > 1 && name != arguments[1]) continue;
        Outcome outcome = run_in_process(body);
        std::printf("%s %s\n%s", outcome.succeeded ? "ok    " : "FAILED", name.c_str(), outcome.errors.c_str());
        ran++;
        failed += !outcome.succeeded;
    }
    return ran > 0 && failed == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
