// Writes a kernel's profile by function and by source line, from the inlining that nvcc's -lineinfo records. A
// statement counts exclusively for the place where it is written, and inclusively for each caller too.
#include "model.h"
#include "module.h"

#include <algorithm>
#include <set>

namespace ptx {
namespace {

constexpr f64 LEAST_SHARE = 0.001; // smaller rows are left out

using Table = std::map<std::string, Cost>;

// A row's share is the cycles that the model gives it alone, over the kernel's. Rows may be limited by different
// counts, so the shares can add up to more than the whole.
void write_table(std::FILE *file, const char *title, const Table &table, const Cost &total) {
    std::vector<std::pair<std::string, Cost>> rows(table.begin(), table.end());
    std::ranges::stable_sort(rows, {}, [](const auto &row) { return -row.second.cycles(); });
    std::fprintf(file, "\n%7s %14s %14s %14s %6s  %s\n", "cycles", "instructions", "fp64", "lines+shared", "lanes",
                 title);
    for (const auto &[name, cost] : rows) {
        f64 share = cost.cycles() / total.cycles();
        if (share < LEAST_SHARE) break;
        std::fprintf(file, "%6.1f%% %14.0f %14.0f %14.0f %6.1f  %s\n", 100 * share, cost.instructions, cost.fp64,
                     cost.lines + cost.shared, cost.mean_lanes(), name.c_str());
    }
}

} // namespace

void write_profile(std::FILE *file, const Program &program, const std::vector<Cost> &costs) {
    Cost total;
    std::map<s32, Cost> by_location;
    for (size_t k = 0; k < costs.size(); k++) {
        if (costs[k].instructions == 0) continue;
        by_location[program.statements[k].location] += costs[k];
        total += costs[k];
    }

    Table own_functions, own_lines, all_functions, all_lines;
    std::map<std::string_view, std::string> names;
    for (const auto &[innermost, cost] : by_location) {
        std::set<std::string> functions, lines; // each counts once, however often it is among the callers
        for (s32 at = innermost; at >= 0; at = program.locations[at].caller) {
            const Location &location = program.locations[at];
            std::string &function = names[location.function];
            if (function.empty()) function = program.module->function_name(location);
            std::string line = program.module->file_and_line(location) + " in " + function;
            if (at == innermost) {
                own_functions[function] += cost;
                own_lines[line] += cost;
            }
            if (functions.insert(function).second) all_functions[function] += cost;
            if (lines.insert(line).second) all_lines[line] += cost;
        }
    }
    write_table(file, "function, inclusive", all_functions, total);
    write_table(file, "function, exclusive", own_functions, total);
    write_table(file, "line, inclusive", all_lines, total);
    write_table(file, "line, exclusive", own_lines, total);
    std::fputs("\n", file);
}

} // namespace ptx
