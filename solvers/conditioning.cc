#include "solvers/conditioning.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <utility>

#include "dsp/resample.h"
#include "dsp/status_macros.h"
#include "dsp/window.h"

namespace zoned::solvers {
namespace {

constexpr double kBlockSeconds = 0.005;
constexpr int kLeastBlocks = 20;

template <typename T>
double MeanOf(std::span<const T> values) {
  return std::accumulate(values.begin(), values.end(), 0.0) / std::max<size_t>(values.size(), 1);
}

std::span<const float> TailOf(std::span<const float> response) {
  return response.last(response.size() / 4);
}

// Passes the octaves of 500 and 1000 Hz, where decay times are usually stated.
class BandPass {
 public:
  explicit BandPass(double sample_rate) {
    const double radians = 2 * std::numbers::pi * std::min(707 / sample_rate, 0.25);
    const double damping = std::sin(radians) / std::numbers::sqrt2;
    first_ = 2 * std::cos(radians) / (1 + damping);
    second_ = (damping - 1) / (1 + damping);
  }

  // Its gain is arbitrary. The constant keeps the state off denormal numbers.
  double operator()(double sample) {
    const double state = sample + 1e-30 + first_ * last_ + second_ * before_last_;
    return state - std::exchange(before_last_, std::exchange(last_, state));
  }

 private:
  double first_;
  double second_;
  double last_ = 0;
  double before_last_ = 0;
};

double FloorOf(std::span<const double> envelope) {
  return MeanOf(envelope.last(envelope.size() / 10));
}

int PeakOf(std::span<const double> envelope) {
  return std::ranges::max_element(envelope) - envelope.begin();
}

// The first block from which the envelope stays at the level of its end.
std::optional<int> FloorBlock(std::span<const double> envelope) {
  // A decay that is still going on comes this close to its own end only later.
  constexpr double kLatestShare = 0.8;
  const int peak = PeakOf(envelope);
  const double floor = FloorOf(envelope);
  const int size = std::ssize(envelope);
  const int half_width = std::max(1, size / 100);
  std::optional<int> first;
  for (int block = peak + 1; block < size; ++block) {
    const int from = std::max(peak, block - half_width);
    const double level =
        MeanOf(envelope.subspan(from, std::min(size, block + half_width + 1) - from));
    if (level > 4 * floor) first.reset();
    if (level <= 1.5 * floor && !first) first = block;
  }
  // A file that was faded out already ends below any floor.
  const bool level_end = MeanOf(envelope.last(size / 20)) >= 0.5 * floor;
  if (first > kLatestShare * size || !level_end || envelope[peak] < 100 * floor) return {};
  return first;
}

// A straight line through the levels, until they come near the noise.
double DecayBlocks(std::span<const double> envelope) {
  // Reflections that come this soon are counted with the direct sound.
  constexpr int kDirectBlocks = 3;
  constexpr double kLeastFall = 10;
  constexpr double kMostFall = 1000;
  const std::optional<int> floor_block = FloorBlock(envelope);
  const double noise = floor_block ? FloorOf(envelope) : 0;
  envelope = envelope.first(floor_block.value_or(envelope.size()));
  if (envelope.empty()) return 0;
  envelope = envelope.subspan(std::min<size_t>(PeakOf(envelope) + kDirectBlocks, envelope.size()));
  double count = 0;
  double sum_x = 0;
  double sum_y = 0;
  double sum_xx = 0;
  double sum_xy = 0;
  const double first = envelope.empty() ? 0 : std::ranges::max(envelope);
  const double last = std::max(2 * noise, first / kMostFall);
  int end = std::ssize(envelope);
  while (end > 0 && envelope[end - 1] <= last) --end;
  for (int block = 0; block < end; ++block) {
    if (envelope[block] <= 2 * noise) continue;
    const double level_db = 10 * std::log10(envelope[block] - noise);
    ++count;
    sum_x += block;
    sum_y += level_db;
    sum_xx += 1.0 * block * block;
    sum_xy += block * level_db;
  }
  if (count < 4) return 0;
  const double slope = (count * sum_xy - sum_x * sum_y) / (count * sum_xx - sum_x * sum_x);
  return -slope * end >= kLeastFall ? -60 / slope : 0;
}

}  // namespace

ResponseSurvey::ResponseSurvey(int sample_rate, int frames)
    : sample_rate_(sample_rate),
      block_frames_(std::lround(kBlockSeconds * sample_rate)),
      delay_(sample_rate),
      envelope_(frames / block_frames_),
      middle_envelope_(envelope_.size()) {}

void ResponseSurvey::Add(std::span<const float> response, double metres) {
  delay_.Add(response, metres);
  const std::span<const float> tail = TailOf(response);
  const double early = MeanOf(tail.first(tail.size() / 2));
  const double late = MeanOf(tail.last(tail.size() / 2));
  products_ += early * late;
  squares_ += (early * early + late * late) / 2;
  ++count_;
  const double offset = (early + late) / 2;
  BandPass first(sample_rate_);
  BandPass second(sample_rate_);
  for (size_t block = 0; block < envelope_.size(); ++block) {
    double energy = 0;
    double middle_energy = 0;
    for (const double sample : response.subspan(block * block_frames_, block_frames_)) {
      const double middle = second(first(sample - offset));
      energy += (sample - offset) * (sample - offset);
      middle_energy += middle * middle;
    }
    envelope_[block] += energy;
    middle_envelope_[block] += middle_energy;
  }
}

SurveyFindings ResponseSurvey::Findings() const {
  SurveyFindings findings = {.spare_frames = delay_.spare_frames()};
  if (envelope_.size() < kLeastBlocks) return findings;
  // An offset is the same in both halves, whereas noise and room modes are not.
  if (products_ > 0.9 * squares_) findings.offset = std::sqrt(products_ / count_);
  if (const std::optional<int> block = FloorBlock(envelope_))
    findings.floor_frame = *block * block_frames_;
  findings.decay_seconds = DecayBlocks(middle_envelope_) * block_frames_ / sample_rate_;
  return findings;
}

int Conditioning::frames() const {
  return (int64_t{end_frame - first_frame} * to_rate + from_rate / 2) / from_rate;
}

absl::StatusOr<std::vector<float>> Conditioning::Apply(std::span<const float> response) const {
  const int rise_frames = first_frame > 0 ? from_rate / 1000 : 0;
  const float offset = remove_offset ? MeanOf(TailOf(response)) : 0;
  dsp::Signal signal(1, end_frame - first_frame);
  const std::span<float> cut = signal.channel(0);
  for (int n = 0; n < std::ssize(cut); ++n) cut[n] = response[first_frame + n] - offset;
  for (int n = 0; n < std::min<int>(rise_frames, cut.size()); ++n)
    cut[n] *= dsp::CosineRamp(n, 0, rise_frames);
  for (int n = fade_frame; n < end_frame; ++n)
    cut[n - first_frame] *= dsp::CosineRamp(n, end_frame, fade_frame);
  ASSIGN_OR_RETURN(signal, dsp::Resample(signal, from_rate, to_rate));
  std::vector<float> result(signal.samples().begin(), signal.samples().end());
  for (float& sample : result) sample *= 1.0F * from_rate / to_rate;
  return result;
}

}  // namespace zoned::solvers
