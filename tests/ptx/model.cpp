// Adds up the model's counts and times, and writes what the environment asks for when the process ends.
#include "model.h"

#include <algorithm>
#include <cinttypes>
#include <map>

namespace ptx {
namespace {

constexpr f64 INSTRUCTIONS_A_CYCLE = 2;
constexpr f64 FP64_CYCLES = 16;              // a GeForce multiprocessor has two double units for a warp's 32 lanes
constexpr f64 CYCLES_A_SECOND = 116e9;       // of all multiprocessors together
constexpr f64 LONE_WARP_SECONDS = 4 / 1.7e9; // for each instruction of a warp that has nothing to overlap with
constexpr f64 LAUNCH_SECONDS = 10e-6;

struct Totals {
    Cost cost;
    f64 cycles = 0, seconds = 0, longest_launch = 0;
    u64 launches = 0;
    u32 stack = 0;
};

struct Ledger {
    Totals all;
    u64 copied = 0;
    std::map<std::string, Totals> kernels;
    std::map<const Program *, std::vector<Cost>> statements; // only for a profile
};

// It is never destroyed, so that it outlives whatever else runs at exit.
Ledger &ledger() {
    static Ledger &only = *new Ledger;
    return only;
}

void write_totals(std::FILE *file, const Totals &totals) {
    const Cost &cost = totals.cost;
    std::fprintf(file, R"("cycles": %.1f, "instructions": %.0f, "fp64": %.0f, "lanes": %.4f, )", totals.cycles,
                 cost.instructions, cost.fp64, cost.mean_lanes());
    std::fprintf(file, R"("lines": %.0f, "shared": %.0f, "launches": %)" PRIu64 ", ", cost.lines, cost.shared,
                 totals.launches);
    std::fprintf(file, R"("longest_launch": %.9g, "seconds": %.9g, "stack": %u)", totals.longest_launch, totals.seconds,
                 totals.stack);
}

void write_report(std::FILE *file) {
    std::fputs("{\n  ", file);
    write_totals(file, ledger().all);
    std::fprintf(file, ",\n  \"copied\": %" PRIu64 ",\n  \"kernels\": {", ledger().copied);
    const char *separator = "";
    for (const auto &[name, totals] : ledger().kernels) {
        std::fprintf(file, "%s\n    \"%s\": {", separator, name.c_str());
        write_totals(file, totals);
        std::fputs("}", file);
        separator = ",";
    }
    std::fputs("\n  }\n}\n", file);
}

void write_profiles(std::FILE *file) {
    std::vector<const Program *> programs;
    for (const auto &entry : ledger().statements) programs.push_back(entry.first);
    std::ranges::sort(programs, {}, [](const Program *program) { return -ledger().kernels[program->name].seconds; });
    for (const Program *program : programs) {
        const Totals &totals = ledger().kernels[program->name];
        std::fprintf(file, "== %s: %" PRIu64 " launches, %.6f s modelled, %u bytes of stack\n", program->name.c_str(),
                     totals.launches, totals.seconds, totals.stack);
        write_profile(file, *program, ledger().statements[program]);
    }
}

void write_if_asked(const char *variable, void (*write)(std::FILE *)) {
    const char *path = std::getenv(variable);
    if (!path || !*path) return;
    std::FILE *file = std::fopen(path, "w");
    if (file) write(file);
    if (!file || std::fclose(file) != 0) std::perror(path);
}

// This runs at exit, and when a Lua interpreter unloads the module.
[[gnu::destructor]] void write_results() {
    write_if_asked("VOROLAB_GPU_REPORT", write_report);
    write_if_asked("VOROLAB_GPU_PROFILE", write_profiles);
    if (setting("VOROLAB_EMULATOR_TRAFFIC")) std::printf("%" PRIu64 "\n", ledger().copied);
}

} // namespace

void Cost::operator+=(const Cost &other) {
    instructions += other.instructions;
    lanes += other.lanes;
    fp64 += other.fp64;
    lines += other.lines;
    shared += other.shared;
}

f64 Cost::cycles() const { return std::max({instructions / INSTRUCTIONS_A_CYCLE, FP64_CYCLES * fp64, lines + shared}); }

void record_launch(const Program &program, const std::vector<const Counts *> &counts, f64 scale) {
    std::vector<Cost> *profile = std::getenv("VOROLAB_GPU_PROFILE") ? &ledger().statements[&program] : nullptr;
    if (profile) profile->resize(program.statements.size());
    Cost total;
    u64 slowest_warp = 0;
    for (const Counts *part : counts) {
        slowest_warp = std::max(slowest_warp, part->slowest_warp);
        for (size_t k = 0; k < program.statements.size(); k++) {
            const Statement &statement = program.statements[k];
            auto [warps, lanes] = part->blocks[statement.block];
            if (warps == 0) continue;
            auto [lines, shared] = part->statements[k];
            Cost cost{scale * f64(warps), scale * f64(lanes), scale * f64(warps * statement.fp64), scale * f64(lines),
                      scale * f64(shared + warps * statement.shared)};
            total += cost;
            if (profile) (*profile)[k] += cost;
        }
    }

    f64 seconds = std::max(total.cycles() / CYCLES_A_SECOND, f64(slowest_warp) * LONE_WARP_SECONDS) + LAUNCH_SECONDS;
    for (Totals *totals : {&ledger().all, &ledger().kernels[program.name]}) {
        totals->cost += total;
        totals->cycles += total.cycles();
        totals->seconds += seconds;
        totals->longest_launch = std::max(totals->longest_launch, seconds);
        totals->launches++;
        totals->stack = std::max(totals->stack, program.stack_bytes);
    }
}

void record_copy(u64 bytes) { ledger().copied += bytes; }
f64 modelled_seconds() { return ledger().all.seconds; }

} // namespace ptx
