#include "server/metrics.h"

#include <prometheus/counter.h>
#include <prometheus/gauge.h>
#include <prometheus/histogram.h>
#include <prometheus/registry.h>
#include <prometheus/text_serializer.h>
#include <unistd.h>

#include <fstream>

namespace zoned::server {
namespace {

double ResidentBytes() {
  double pages = 0;
  std::ifstream("/proc/self/statm") >> pages >> pages;
  return pages * sysconf(_SC_PAGESIZE);
}

}  // namespace

struct Metrics::Calls {
  prometheus::Registry registry;
  prometheus::Family<prometheus::Counter>& count = prometheus::BuildCounter()
                                                       .Name("zoned_calls_total")
                                                       .Help("Calls that have ended")
                                                       .Register(registry);
  prometheus::Family<prometheus::Histogram>& time = prometheus::BuildHistogram()
                                                        .Name("zoned_call_seconds")
                                                        .Help("How long calls took")
                                                        .Register(registry);
};

Metrics::Metrics() : calls_(std::make_unique<Calls>()) {}
Metrics::~Metrics() = default;

void Metrics::CountCall(const std::string& method, absl::StatusCode code, double seconds) {
  calls_->count.Add({{"method", method}, {"code", absl::StatusCodeToString(code)}}).Increment();
  calls_->time
      .Add({{"method", method}},
           prometheus::Histogram::BucketBoundaries{0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 10})
      .Observe(seconds);
}

std::string Metrics::Text(const v1::Status& status,
                          std::optional<double> certificate_seconds) const {
  using Labels = std::map<std::string, std::string>;
  prometheus::Registry now;
  const auto gauge = [&](const char* name, const char* help, double value,
                         const Labels& labels = {}) {
    prometheus::BuildGauge().Name(name).Help(help).Register(now).Add(labels).Set(value);
  };
  const auto counter = [&](const char* name, const char* help, double value,
                           const Labels& labels = {}) {
    prometheus::BuildCounter().Name(name).Help(help).Register(now).Add(labels).Increment(value);
  };
  const auto flag = [](bool value) { return value ? 1 : 0; };
  const v1::DeviceStatus& device = status.device();
  gauge("zoned_info", "The version", 1, {{"version", status.version()}});
  gauge("zoned_uptime_seconds", "Since the daemon started", status.uptime_seconds());
  gauge("process_resident_memory_bytes", "Memory in use", ResidentBytes());
  if (certificate_seconds)
    gauge("zoned_certificate_seconds_left", "Until it expires", *certificate_seconds);
  gauge("zoned_device_up", "Whether the device takes audio",
        flag(device.state() == v1::DeviceStatus::STATE_RUNNING));
  gauge("zoned_real_time", "Whether the audio thread has real-time priority",
        flag(device.real_time()));
  gauge("zoned_load_ratio", "The share of real time spent rendering", device.load());
  gauge("zoned_peak_load_ratio", "That of the worst recent callback", device.peak_load());
  counter("zoned_dropouts_total", "Gaps that the device reported", device.dropouts());
  counter("zoned_overloads_total", "Callbacks that took longer than their audio",
          device.overloads());
  counter("zoned_non_finite_samples_total", "Samples replaced by silence",
          device.non_finite_samples());
  gauge("zoned_limiter_reduction_db", "How far the limiter has turned down",
        status.limiter_reduction_db());
  gauge("zoned_master_muted", "Whether the master is muted", flag(status.master().muted()));
  gauge("zoned_stored_revision", "The last accepted change", status.stored_revision());
  gauge("zoned_audible_revision", "The last change that has faded in", status.audible_revision());
  for (const v1::ProgramStatus& program : status.programs()) {
    const Labels labels = {{"program", program.id()}};
    gauge("zoned_program_failed", "Whether its design or its source has failed",
          flag(!program.error().empty()), labels);
    gauge("zoned_program_from_worker", "Whether a worker made its filters",
          flag(program.maker() == v1::ProgramStatus::MAKER_WORKER), labels);
    gauge("zoned_program_input_db", "Its source's RMS level", program.input().rms_db(), labels);
    counter("zoned_filter_updates_total", "Sets of filters sent to the engine",
            program.filter_updates(), labels);
  }
  const prometheus::TextSerializer serializer;
  return serializer.Serialize(now.Collect()) + serializer.Serialize(calls_->registry.Collect());
}

}  // namespace zoned::server
