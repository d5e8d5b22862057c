#include "server/solving/worker_service.h"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstring>
#include <future>
#include <list>
#include <mutex>
#include <semaphore>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_format.h"
#include "dsp/status_macros.h"
#include "server/calibration/responses.h"
#include "server/field_checks.h"
#include "server/limits.h"
#include "server/log.h"
#include "server/solving/job.h"
#include "server/version.h"
#include "zoned/v1/worker.grpc.pb.h"

namespace zoned::server {
namespace {

using Room = std::shared_ptr<const solvers::MeasuredRoom>;
using Stream = grpc::ServerReaderWriter<v1::SolveResponse, v1::SolveRequest>;

int64_t SamplesIn(const v1::Calibration& layout) {
  return int64_t{layout.frames()} * layout.loudspeakers() * layout.microphones();
}

// Keeps those that were used last. Thread-safe.
class RoomCache {
 public:
  Room Find(const std::string& hash) {
    const std::lock_guard lock(mutex_);
    const auto found = std::ranges::find(entries_, hash, &Entry::hash);
    if (found == entries_.end()) return nullptr;
    entries_.splice(entries_.begin(), entries_, found);
    return found->room;
  }

  void Add(const std::string& hash, const Room& room) {
    const std::lock_guard lock(mutex_);
    std::erase_if(entries_, [&](const Entry& entry) { return entry.hash == hash; });
    entries_.push_front({hash, room, SamplesIn(LayoutOf(room->measurement()))});
    int64_t samples = 0;
    entries_.remove_if(
        [&](const Entry& entry) { return (samples += entry.samples) > kMaxCalibrationSamples; });
  }

 private:
  struct Entry {
    std::string hash;
    Room room;
    int64_t samples = 0;
  };

  std::mutex mutex_;
  std::list<Entry> entries_;
};

absl::StatusOr<Room> Receive(const std::string& hash, Stream& stream) {
  const absl::Status broken = absl::InvalidArgumentError("a calibration does not match its hash");
  v1::SolveResponse plea;
  plea.add_missing(hash);
  v1::SolveRequest request;
  if (!stream.Write(plea) || !stream.Read(&request)) return broken;
  RETURN_IF_ERROR(CheckLayout(request.layout()));
  RETURN_IF_ERROR(CheckCount("a calibration", SamplesIn(request.layout()), kMaxCalibrationSamples));
  solvers::Measurement measurement = MeasurementFor(request.layout());
  for (dsp::Signal& responses : measurement.responses) {
    for (int index = 0; index < responses.channels(); ++index) {
      const std::span<float> samples = responses.channel(index);
      if (!stream.Read(&request) || request.samples().size() != samples.size_bytes()) return broken;
      std::memcpy(samples.data(), request.samples().data(), samples.size_bytes());
    }
    if (!responses.IsFinite()) return broken;
  }
  const Room room = std::make_shared<solvers::MeasuredRoom>(std::move(measurement));
  if (HashOf(room) != hash) return broken;
  LogInfo("received the calibration " + hash);
  return room;
}

class WorkerService final : public v1::Worker::Service {
 public:
  explicit WorkerService(int threads) : most_open_(2 * threads), free_threads_(threads) {}

  grpc::Status Solve(grpc::ServerContext* context, Stream* stream) override {
    const absl::Status status = ++open_ <= most_open_
                                    ? Handle(*context, *stream)
                                    : absl::UnavailableError("the worker is busy");
    --open_;
    return {static_cast<grpc::StatusCode>(status.code()), std::string(status.message())};
  }

 private:
  absl::StatusOr<Room> RoomOf(const std::string& hash, Stream& stream) {
    if (hash.empty()) return nullptr;
    if (Room known = cache_.Find(hash)) return known;
    ASSIGN_OR_RETURN(const Room room, Receive(hash, stream));
    cache_.Add(hash, room);
    return room;
  }

  absl::StatusOr<Plan> PlanOf(const v1::SolveJob& job, Stream& stream) {
    if (job.version() != Version()) {
      return absl::FailedPreconditionError(
          absl::StrFormat("the worker has version %s and the daemon %s; run the same",
                          std::string(Version()), Quoted(job.version())));
    }
    if (job.scene().programs_size() != 1)
      return absl::InvalidArgumentError("a job has one program");
    ASSIGN_OR_RETURN(const Room selected, RoomOf(job.calibration(), stream));
    const RoomFinder find = [&](const std::string& id) -> absl::StatusOr<Room> {
      const auto repeat = std::ranges::find(job.repeats(), id, &v1::NamedCalibration::id);
      if (repeat == job.repeats().end() || repeat->hash().empty())
        return absl::NotFoundError("the job lacks " + Quoted(id));
      return RoomOf(repeat->hash(), stream);
    };
    return Plan::From(job.scene(), {selected, find}, FilePolicy::kSkip, nullptr);
  }

  absl::Status Handle(const grpc::ServerContext& context, Stream& stream) {
    constexpr std::chrono::milliseconds kPoll(20);
    v1::SolveRequest request;
    if (!stream.Read(&request) || !request.has_job())
      return absl::InvalidArgumentError("the job is missing");
    ASSIGN_OR_RETURN(const Plan plan, PlanOf(request.job(), stream));
    const ProgramPlan& program = plan.programs[0];
    while (!free_threads_.try_acquire_for(kPoll)) {
      if (context.IsCancelled()) return absl::CancelledError("the call was cancelled");
    }
    const absl::Cleanup release = [&] { free_threads_.release(); };
    LogInfo("designing program " + Quoted(program.id));
    std::stop_source stop;
    auto running = std::async(std::launch::async, [&] {
      return FilterDesign::Run(program.brief, {stop.get_token()}, nullptr);
    });
    while (running.wait_for(kPoll) != std::future_status::ready) {
      if (context.IsCancelled()) stop.request_stop();
    }
    ASSIGN_OR_RETURN(const auto design, running.get());
    v1::SolveResponse response;
    *response.mutable_filters() = ToProto(*design);
    stream.Write(response);
    return absl::OkStatus();
  }

  const int most_open_;
  std::atomic<int> open_ = 0;
  std::counting_semaphore<> free_threads_;
  RoomCache cache_;
};

}  // namespace

std::unique_ptr<grpc::Service> MakeWorkerService(int threads) {
  return std::make_unique<WorkerService>(threads);
}

}  // namespace zoned::server
