// The runtime API's streams and events. Work runs as late as CUDA allows: a wait runs what it depends on, and nothing
// else. So a missing wait leaves the garbage or the old values in place.
#include "model.h"
#include "runtime.h"

#include <algorithm>
#include <deque>
#include <map>
#include <memory>

namespace ptx {
namespace {

struct Stream;

// The point in a stream after so many tasks.
struct Mark {
    std::shared_ptr<Stream> stream;
    u64 tasks = 0;
};

struct Task {
    std::vector<Mark> prerequisites; // in other streams
    std::function<void()> work;
};

struct Stream {
    int device;
    bool blocking; // it takes turns with the default stream
    bool destroyed = false;
    u64 finished = 0;
    std::deque<Task> pending{};
};

struct Event {
    int device;
    bool timed;
    Mark mark{};
    std::shared_ptr<f64> seconds{}; // the model's clock when the mark was reached
};

// Handles are serial numbers, so that a stale one is never valid again. The default streams have the first.
struct Handles {
    static constexpr uintptr_t FIRST = 0x100; // above CUDA's special handles
    uintptr_t next = FIRST + DEVICE_COUNT;
    std::map<uintptr_t, std::shared_ptr<Stream>> streams;
    std::map<uintptr_t, Event> events;
    Random random{setting("VOROLAB_GPU_SEED")};

    Handles() {
        for (int device = 0; device < DEVICE_COUNT; device++)
            streams[FIRST + device] = std::make_shared<Stream>(Stream{device, true});
    }
};

Handles &handles() {
    static Handles &only = *new Handles; // never destroyed, since the API may be called at exit
    return only;
}

const std::shared_ptr<Stream> &default_stream(int device) { return handles().streams[Handles::FIRST + device]; }

std::shared_ptr<Stream> find_stream(cudaStream_t handle) {
    if (!handle || handle == cudaStreamLegacy) return default_stream(current_device());
    auto found = handles().streams.find(uintptr_t(handle));
    require(found != handles().streams.end() && !found->second->destroyed, cudaErrorInvalidResourceHandle);
    return found->second;
}

Event &find_event(cudaEvent_t handle) {
    auto found = handles().events.find(uintptr_t(handle));
    require(found != handles().events.end(), cudaErrorInvalidResourceHandle);
    return found->second;
}

Mark end_of(const std::shared_ptr<Stream> &stream) { return {stream, stream->finished + stream->pending.size()}; }
bool is_reached(const Mark &mark) { return !mark.stream || mark.stream->finished >= mark.tasks; }

void run_until(const Mark &mark) {
    while (!is_reached(mark)) {
        Task task = std::move(mark.stream->pending.front());
        mark.stream->pending.pop_front();
        mark.stream->finished++;
        for (const Mark &prerequisite : task.prerequisites) run_until(prerequisite);
        if (task.work) task.work();
    }
}

// The default stream waits for all blocking streams of its device, and they for it.
void add_task(const std::shared_ptr<Stream> &stream, Task task) {
    const std::shared_ptr<Stream> &legacy = default_stream(stream->device);
    for (const auto &[handle, other] : handles().streams) {
        bool both_block = other->device == stream->device && other->blocking && stream->blocking;
        if (both_block && (stream == legacy) != (other == legacy) && !other->pending.empty()) {
            task.prerequisites.push_back(end_of(other));
        }
    }
    stream->pending.push_back(std::move(task));
}

// A query that finds work pending says so, and lets the work run, so that polling ends.
cudaError_t poll(const std::function<Mark()> &find_mark) {
    bool ready = true;
    cudaError_t error = api_call([&] {
        Mark mark = find_mark();
        ready = is_reached(mark);
        run_until(mark);
    });
    return error == cudaSuccess && !ready ? cudaErrorNotReady : error;
}

} // namespace

void enqueue(cudaStream_t handle, std::function<void()> work) {
    std::shared_ptr<Stream> stream = find_stream(handle);
    if (stream->device != current_device())
        fault(cudaErrorInvalidResourceHandle, "a call with another device's stream");
    add_task(stream, {{}, std::move(work)});
}

void synchronize_stream(cudaStream_t handle) {
    std::shared_ptr<Stream> stream = find_stream(handle);
    if (stream == default_stream(stream->device)) add_task(stream, {});
    run_until(end_of(stream));
}

void synchronize_device(int device) {
    std::vector<Mark> ends;
    for (const auto &[handle, stream] : handles().streams) {
        if (stream->device == device) ends.push_back(end_of(stream));
    }
    std::ranges::shuffle(ends, handles().random);
    for (const Mark &end : ends) run_until(end);
    std::erase_if(handles().streams,
                  [](const auto &entry) { return entry.second->destroyed && entry.second->pending.empty(); });
}

} // namespace ptx

using namespace ptx;

cudaError_t cudaDeviceSynchronize() {
    return api_call([] { synchronize_device(current_device()); });
}

cudaError_t cudaStreamCreateWithFlags(cudaStream_t *stream, unsigned flags) {
    return api_call([&] {
        uintptr_t handle = handles().next++;
        handles().streams[handle] =
            std::make_shared<Stream>(Stream{current_device(), !(flags & cudaStreamNonBlocking)});
        *stream = reinterpret_cast<cudaStream_t>(handle);
    });
}

cudaError_t cudaStreamCreate(cudaStream_t *stream) { return cudaStreamCreateWithFlags(stream, cudaStreamDefault); }

// Its work stays pending.
cudaError_t cudaStreamDestroy(cudaStream_t stream) {
    return api_call([&] {
        require(uintptr_t(stream) >= Handles::FIRST + DEVICE_COUNT, cudaErrorInvalidResourceHandle);
        find_stream(stream)->destroyed = true;
    });
}

cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
    return api_call([&] { synchronize_stream(stream); });
}

cudaError_t cudaStreamQuery(cudaStream_t stream) {
    return poll([&] { return end_of(find_stream(stream)); });
}

cudaError_t cudaStreamWaitEvent(cudaStream_t stream, cudaEvent_t event, unsigned) {
    return api_call([&] { add_task(find_stream(stream), {{find_event(event).mark}, {}}); });
}

cudaError_t cudaEventCreateWithFlags(cudaEvent_t *event, unsigned flags) {
    return api_call([&] {
        uintptr_t handle = handles().next++;
        handles().events[handle] = {current_device(), !(flags & cudaEventDisableTiming)};
        *event = reinterpret_cast<cudaEvent_t>(handle);
    });
}

cudaError_t cudaEventCreate(cudaEvent_t *event) { return cudaEventCreateWithFlags(event, cudaEventDefault); }

cudaError_t cudaEventDestroy(cudaEvent_t event) {
    return api_call([&] { require(handles().events.erase(uintptr_t(event)), cudaErrorInvalidResourceHandle); });
}

cudaError_t cudaEventRecord(cudaEvent_t handle, cudaStream_t stream_handle) {
    return api_call([&] {
        Event &event = find_event(handle);
        std::shared_ptr<Stream> stream = find_stream(stream_handle);
        require(event.device == stream->device, cudaErrorInvalidResourceHandle);
        event.seconds = std::make_shared<f64>();
        add_task(stream, {{}, [seconds = event.seconds] { *seconds = modelled_seconds(); }});
        event.mark = end_of(stream);
    });
}

cudaError_t cudaEventSynchronize(cudaEvent_t event) {
    return api_call([&] { run_until(find_event(event).mark); });
}

cudaError_t cudaEventQuery(cudaEvent_t event) {
    return poll([&] { return find_event(event).mark; });
}

// The time is the model's.
cudaError_t cudaEventElapsedTime(float *milliseconds, cudaEvent_t start, cudaEvent_t end) {
    return api_call([&] {
        const Event &from = find_event(start), &to = find_event(end);
        require(from.timed && to.timed && from.seconds && to.seconds, cudaErrorInvalidResourceHandle);
        require(is_reached(from.mark) && is_reached(to.mark), cudaErrorNotReady);
        *milliseconds = float(1e3 * (*to.seconds - *from.seconds));
    });
}
