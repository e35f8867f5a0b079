// Schedules a launch's blocks and warps in a varied order that a seed decides, and detects deadlocks.
//
// Each worker, which is a host thread, keeps a few blocks resident. In a round it gives each of their warps a slice of
// random length. Blocks start in an order that is shuffled within windows of one block for each multiprocessor. A
// worker whose warps only spin takes on more blocks, so that a block may wait for an earlier one, as in CUB's scans.
#include "scheduler.h"

#include "model.h"
#include "module.h"

#include <algorithm>
#include <atomic>
#include <cstdio>
#include <deque>
#include <memory>
#include <thread>

namespace ptx {
namespace {

constexpr size_t USUAL_RESIDENTS = 2;                  // enough to interleave blocks, and few enough for the cache
constexpr size_t MOST_RESIDENTS = 2 * MULTIPROCESSORS; // a whole window, wherever the oldest block lies in it
constexpr int SLICE_OCTAVES = 11;                      // a slice has 1, 2, 4, ... or 1024 basic blocks
constexpr u32 MOST_WORKERS = 8;                        // unless the user asks, since tests run side by side
constexpr u64 STATEMENTS_BEFORE_HELP = 20000;          // these take several times as long as starting a thread

// Rounds in which a worker's warps spin and no warp anywhere makes progress. The values are empirical.
constexpr u64 ROUNDS_BEFORE_ADMITTING = 16, ROUNDS_OF_SLEEP = 1000, ROUNDS_BEFORE_DEADLOCK = 50000;

// A display's watchdog allows about two seconds, which by the model is this many statements of one warp.
constexpr u64 WATCHDOG_STATEMENTS = 850'000'000;

// Of how many blocks of this kernel one is run.
u64 sampling_stride(const Program &program) {
    const char *part = std::getenv("VOROLAB_GPU_SAMPLE_KERNELS");
    if (part && program.name.find(part) == std::string::npos) return 1;
    return std::max<u64>(1, setting("VOROLAB_GPU_SAMPLE"));
}

class Scheduler {
  public:
    Scheduler(const Launch &of, u64 seed) : launch(of) {
        Random random{seed};
        u64 stride = sampling_stride(*launch.program), blocks = launch.grid_blocks();
        // A sample takes a random block of each stride. Evenly spaced ones would be in step with a tree's nodes.
        for (u64 first = 0; first < blocks; first += stride)
            order.push_back(first + random() % std::min(stride, blocks - first));
        for (size_t start = 0; start < order.size(); start += MULTIPROCESSORS) {
            std::shuffle(&order[start], order.data() + std::min(order.size(), start + MULTIPROCESSORS), random);
        }
        static const u64 asked = setting("VOROLAB_GPU_THREADS");
        static const u64 threads = asked ? asked : std::clamp(std::thread::hardware_concurrency(), 1u, MOST_WORKERS);
        for (u64 k = 0; k < std::min<u64>(threads, order.size()); k++) workers.emplace_back(random());
    }

    cudaError_t run() {
        work(workers[0]);
        for (std::thread &helper : helpers) helper.join();
        if (error != cudaSuccess) return error;
        std::vector<const Counts *> counts;
        for (const Worker &worker : workers) {
            if (worker.counts) counts.push_back(&*worker.counts);
        }
        record_launch(*launch.program, counts, f64(launch.grid_blocks()) / f64(order.size()));
        return cudaSuccess;
    }

  private:
    static constexpr u64 NOT_STUCK = ~u64{0}, NOT_WORKING = NOT_STUCK - 1;

    struct Worker {
        Random random;
        std::optional<Counts> counts;
        std::vector<std::unique_ptr<ThreadBlock>> residents;
        const Warp *current = nullptr; // the one to blame for a fault
        const Warp *spinner = nullptr; // one that spun in this round
        bool progressed = false;       // in this round
        u64 issued = 0, idle_rounds = 0, seen_progress = 0;
        std::atomic<u64> stuck_at = NOT_WORKING; // the value of `progress` at which it gave up

        explicit Worker(u64 seed) : random{seed} {}
    };

    const Launch &launch;
    std::vector<u64> order;
    std::atomic<size_t> started = 0;
    std::atomic<u64> progress = 0; // counts the rounds that made any
    std::atomic<cudaError_t> error = cudaSuccess;
    std::deque<Worker> workers;
    std::vector<std::thread> helpers;

    // Makes `block` the next one that is to start. Returns false if none is left.
    bool start_next(Worker &worker, std::unique_ptr<ThreadBlock> &block) {
        size_t turn = started++;
        if (turn >= order.size()) return false;
        if (!block) block = std::make_unique<ThreadBlock>(launch, *worker.counts);
        block->reset(order[turn], worker.random);
        return true;
    }

    void admit(Worker &worker) {
        std::unique_ptr<ThreadBlock> block;
        if (start_next(worker, block)) worker.residents.push_back(std::move(block));
    }

    void run_slice(Worker &worker, Warp &warp) {
        u64 before = warp.issued;
        worker.current = &warp;
        warp.progressed = false;
        warp.spinning = false;
        warp.run(1u << worker.random() % SLICE_OCTAVES);
        worker.issued += warp.issued - before;
        worker.progressed |= warp.progressed;
        if (warp.spinning) worker.spinner = &warp;
        if (warp.issued > WATCHDOG_STATEMENTS) {
            throw Fault{cudaErrorLaunchTimeout, "a warp that outlasts the watchdog", warp.next_statement()};
        }
        if (!warp.alive) {
            warp.block->live_warps--;
            worker.counts->slowest_warp = std::max(worker.counts->slowest_warp, warp.issued);
        }
        warp.block->release_barriers();
    }

    void run_round(Worker &worker, ThreadBlock &block) {
        size_t count = block.warps.size(), first = worker.random() % count;
        bool backwards = worker.random() & 1, ran = false;
        for (size_t k = 0; k < count; k++) {
            Warp &warp = block.warps[(first + (backwards ? count - k : k)) % count];
            if (!warp.alive) continue;
            worker.current = &warp;
            if (warp.barrier >= 0) continue;
            run_slice(worker, warp);
            ran = true;
        }
        if (ran) return;
        throw Fault{cudaErrorLaunchTimeout, "a deadlock: all warps wait at barriers",
                    worker.current->next_statement() - 1};
    }

    // After a round in which warps spun and the worker made no progress.
    void handle_idleness(Worker &worker) {
        if (u64 now = progress; now != worker.seen_progress) {
            worker.seen_progress = now;
            worker.idle_rounds = 0;
        }
        worker.idle_rounds++;
        if (worker.idle_rounds < ROUNDS_BEFORE_ADMITTING) return;
        if (worker.residents.size() < MOST_RESIDENTS) admit(worker);

        // Spinning is counted like any other work, so it should not go on while another worker is descheduled.
        bool alone = std::ranges::all_of(
            workers, [&](const Worker &other) { return &other == &worker || other.stuck_at == NOT_WORKING; });
        if (!alone && worker.idle_rounds < ROUNDS_OF_SLEEP) std::this_thread::sleep_for(std::chrono::microseconds(100));

        if (worker.idle_rounds * worker.residents.size() < ROUNDS_BEFORE_DEADLOCK) return;
        worker.stuck_at = worker.seen_progress;
        for (const Worker &other : workers) {
            if (u64 state = other.stuck_at; state != NOT_WORKING && state != worker.seen_progress) return;
        }
        worker.current = worker.spinner;
        throw Fault{cudaErrorLaunchTimeout, "a deadlock: warps poll memory that none writes",
                    worker.spinner->next_statement()};
    }

    void start_helpers() {
        for (size_t k = 1; k < workers.size(); k++) helpers.emplace_back([this, k] { work(workers[k]); });
    }

    void run_blocks(Worker &worker) {
        // A small launch is spread over the workers before any of them takes a second block.
        admit(worker);
        if (order.size() >= USUAL_RESIDENTS * workers.size()) admit(worker);
        while (!worker.residents.empty() && error == cudaSuccess) {
            worker.progressed = false;
            worker.spinner = nullptr;
            size_t kept = 0;
            for (std::unique_ptr<ThreadBlock> &block : worker.residents) {
                run_round(worker, *block);
                if (block->live_warps > 0 || (kept < USUAL_RESIDENTS && start_next(worker, block))) {
                    kept++;
                } else {
                    block.reset();
                }
            }
            std::erase(worker.residents, nullptr);
            if (worker.progressed) {
                progress++;
            } else if (worker.spinner) {
                handle_idleness(worker);
            }
            bool leads = &worker == &workers[0];
            if (leads && helpers.empty() && worker.issued > STATEMENTS_BEFORE_HELP && started < order.size())
                start_helpers();
        }
    }

    void work(Worker &worker) {
        worker.stuck_at = NOT_STUCK;
        worker.counts.emplace(*launch.program);
        try {
            run_blocks(worker);
        } catch (const Fault &fault) {
            cudaError_t none = cudaSuccess;
            if (error.compare_exchange_strong(none, fault.code)) print_fault(fault, *worker.current);
        }
        worker.stuck_at = NOT_WORKING;
    }

    void print_fault(const Fault &fault, const Warp &warp) const {
        const Program &program = *launch.program;
        const std::array<u32, 3> &block = warp.block->index;
        std::fprintf(stderr, "emulated device: fault in %s, block (%u, %u, %u), warp %u: %s\n", program.name.c_str(),
                     block[0], block[1], block[2], warp.index, fault.message.c_str());
        if (fault.statement < 0 || size_t(fault.statement) >= program.statements.size()) return;
        for (s32 at = program.statements[fault.statement].location; at >= 0; at = program.locations[at].caller) {
            std::fprintf(stderr, "  at %s in %s\n", program.module->file_and_line(program.locations[at]).c_str(),
                         program.module->function_name(program.locations[at]).c_str());
        }
    }
};

} // namespace

cudaError_t run_launch(const Launch &launch) {
    static Random seeds{setting("VOROLAB_GPU_SEED")};
    return Scheduler(launch, seeds()).run();
}

} // namespace ptx
