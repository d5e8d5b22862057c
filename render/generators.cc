#include "render/generators.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <random>
#include <vector>

#include "absl/strings/str_format.h"
#include "dsp/decibels.h"
#include "dsp/status_macros.h"

namespace zoned::render {
namespace {

constexpr double kTwoPi = 2 * std::numbers::pi;

absl::Status CheckLevelAndRate(double level_db, int sample_rate_hz) {
  if (!std::isfinite(level_db) || level_db > 0) {
    return absl::InvalidArgumentError(
        absl::StrFormat("level_db is %g; choose 0 or less, such as %g", level_db, kSafeLevelDb));
  }
  if (sample_rate_hz < 1000) {
    return absl::InvalidArgumentError(
        absl::StrFormat("sample_rate_hz is %d; choose 1000 or more", sample_rate_hz));
  }
  return absl::OkStatus();
}

// White noise through a cascade of first-order sections, of which white noise has none.
class NoiseSource final : public Source {
 public:
  NoiseSource(const NoiseOptions& options, int sample_rate_hz) : random_(options.seed) {
    if (options.color == NoiseColor::kPink) {
      // Poles two octaves apart with a zero midway between them fall by 3 dB an octave on average.
      for (int pole_hz = kLowestPoleHz; pole_hz < sample_rate_hz; pole_hz *= 4) {
        const double pole = std::exp(-kTwoPi * pole_hz / sample_rate_hz);
        sections_.push_back({.pole = pole, .zero = pole * pole});
      }
    }
    // The power gain is the energy of the impulse response, which has died away after 0.2 s.
    double energy = 0;
    for (int frame = 0; frame < sample_rate_hz / 5; ++frame) {
      const double response = Filter(frame == 0 ? 1 : 0);
      energy += response * response;
    }
    // Uniform noise of width 1 has a variance of 1/12.
    scale_ = dsp::AmplitudeFromDb(options.level_db) * std::sqrt(12 / energy);
  }

  void Read(const dsp::Signal& /*inputs*/, std::span<float> samples) override {
    for (float& sample : samples) {
      // Not a standard distribution, as those differ between libraries.
      const double uniform = static_cast<double>(random_() >> 11) * 0x1p-53 - 0.5;
      sample = static_cast<float>(scale_ * Filter(uniform));
    }
  }

 private:
  // Below this the spectrum is flat, so that little of the level is spent on what nobody hears.
  static constexpr int kLowestPoleHz = 20;

  struct Section {
    double pole = 0;
    double zero = 0;
    double state = 0;
  };

  double Filter(double sample) {
    for (Section& section : sections_) {
      const double output = sample + section.state;
      section.state = section.pole * output - section.zero * sample;
      sample = output;
    }
    return sample;
  }

  std::mt19937_64 random_;
  std::vector<Section> sections_;
  double scale_ = 0;
};

class ToneSource final : public Source {
 public:
  ToneSource(const ToneOptions& options, int sample_rate_hz)
      : amplitude_(std::numbers::sqrt2 * dsp::AmplitudeFromDb(options.level_db)),
        step_turns_(options.frequency_hz / sample_rate_hz) {}

  void Read(const dsp::Signal& /*inputs*/, std::span<float> samples) override {
    for (float& sample : samples) {
      sample = static_cast<float>(amplitude_ * std::sin(kTwoPi * phase_turns_));
      phase_turns_ += step_turns_;
      if (phase_turns_ >= 1) phase_turns_ -= 1;
    }
  }

 private:
  const double amplitude_;
  const double step_turns_;
  double phase_turns_ = 0;
};

struct Tune {
  double tonic_hz;
  double note_seconds;
  // The time constant of a note's fundamental.
  double ring_seconds;
  // Harmonic h has the amplitude h^-rolloff.
  double rolloff;
  // The notes of four chords, in semitones above the tonic.
  std::array<std::array<int, 4>, 4> chords;
  // Which of a chord's notes each beat of a bar plays.
  std::array<int, 8> pattern;
};

// A slow, low harp in a major key, and quick, high chimes in a minor one.
constexpr std::array<Tune, 2> kTunes = {{
    {.tonic_hz = 261.63,
     .note_seconds = 0.3,
     .ring_seconds = 0.4,
     .rolloff = 0.9,
     .chords = {{{0, 4, 7, 12}, {-1, 2, 7, 11}, {0, 4, 9, 12}, {0, 5, 9, 12}}},
     .pattern = {0, 1, 2, 3, 2, 1, 2, 1}},
    {.tonic_hz = 587.33,
     .note_seconds = 0.17,
     .ring_seconds = 0.22,
     .rolloff = 1.7,
     .chords = {{{0, 3, 7, 12}, {0, 3, 8, 12}, {-2, 3, 7, 10}, {-2, 2, 5, 10}}},
     .pattern = {3, 1, 2, 0, 3, 2, 1, 2}},
}};

// Each note is a few harmonics that die away, the higher ones sooner.
class MelodySource final : public Source {
 public:
  MelodySource(const MelodyOptions& options, int sample_rate_hz)
      : tune_(kTunes[options.seed % kTunes.size()]),
        key_semitones_(kKeys[options.seed / kTunes.size() % kKeys.size()]),
        sample_rate_hz_(sample_rate_hz),
        note_frames_(static_cast<int>(tune_.note_seconds * sample_rate_hz)),
        note_energy_(std::pow(dsp::AmplitudeFromDb(options.level_db), 2) * tune_.note_seconds),
        attack_decay_(std::exp(-1 / (kAttackSeconds * sample_rate_hz))) {}

  void Read(const dsp::Signal& /*inputs*/, std::span<float> samples) override {
    for (float& sample : samples) {
      if (frames_to_next_note_ == 0) Pluck();
      --frames_to_next_note_;
      double sum = 0;
      for (Note& note : notes_) sum += note.Next(attack_decay_);
      sample = static_cast<float>(sum);
    }
  }

 private:
  static constexpr std::array<int, 5> kKeys = {0, 3, -2, 5, 2};
  static constexpr int kHarmonics = 6;
  static constexpr double kHighestHz = 4000;
  static constexpr double kAttackSeconds = 0.003;

  struct Note {
    // Each harmonic is a damped resonator: y[n] = feedback * y[n - 1] - damping * y[n - 2].
    struct Harmonic {
      double feedback = 0;
      double damping = 0;
      double last = 0;
      double before_last = 0;
    };

    double Next(double attack_decay) {
      double sum = 0;
      for (Harmonic& harmonic : harmonics) {
        const double value =
            harmonic.feedback * harmonic.last - harmonic.damping * harmonic.before_last;
        harmonic.before_last = harmonic.last;
        harmonic.last = value;
        sum += value;
      }
      attack_left *= attack_decay;
      return sum * (1 - attack_left);
    }

    std::array<Harmonic, kHarmonics> harmonics;
    double attack_left = 1;
  };

  void Pluck() {
    const int beats = static_cast<int>(tune_.pattern.size());
    const auto& chord = tune_.chords[beat_ / beats % tune_.chords.size()];
    const int semitones = key_semitones_ + chord[tune_.pattern[beat_ % beats]];
    const double pitch_hz = tune_.tonic_hz * std::exp2(semitones / 12.0);

    // The note that this replaces has rung for six time constants, and is 50 dB down.
    Note& note = notes_[beat_ % notes_.size()];
    note = {};
    double energy = 0;
    for (int number = 1; number <= kHarmonics; ++number) {
      const double frequency_hz = number * pitch_hz;
      if (frequency_hz > std::min(kHighestHz, 0.45 * sample_rate_hz_)) break;
      const double amplitude = std::pow(number, -tune_.rolloff);
      const double ring_seconds = tune_.ring_seconds / std::sqrt(number);
      const double radius = std::exp(-1 / (ring_seconds * sample_rate_hz_));
      const double angle = kTwoPi * frequency_hz / sample_rate_hz_;
      note.harmonics[number - 1] = {.feedback = 2 * radius * std::cos(angle),
                                    .damping = radius * radius,
                                    .last = amplitude * std::sin(angle)};
      energy += amplitude * amplitude * ring_seconds / 4;
    }
    if (energy > 0) {
      for (auto& harmonic : note.harmonics) harmonic.last *= std::sqrt(note_energy_ / energy);
    }
    ++beat_;
    frames_to_next_note_ = note_frames_;
  }

  const Tune& tune_;
  const int key_semitones_;
  const int sample_rate_hz_;
  const int note_frames_;
  const double note_energy_;
  const double attack_decay_;
  std::array<Note, 8> notes_;
  int64_t beat_ = 0;
  int frames_to_next_note_ = 0;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Source>> MakeNoiseSource(const NoiseOptions& options,
                                                        int sample_rate_hz) {
  RETURN_IF_ERROR(CheckLevelAndRate(options.level_db, sample_rate_hz));
  return std::make_unique<NoiseSource>(options, sample_rate_hz);
}

absl::StatusOr<std::unique_ptr<Source>> MakeToneSource(const ToneOptions& options,
                                                       int sample_rate_hz) {
  RETURN_IF_ERROR(CheckLevelAndRate(options.level_db, sample_rate_hz));
  const double nyquist_hz = sample_rate_hz / 2.0;
  if (options.frequency_hz > 0 && options.frequency_hz < nyquist_hz) {
    return std::make_unique<ToneSource>(options, sample_rate_hz);
  }
  return absl::InvalidArgumentError(
      absl::StrFormat("frequency_hz is %g; choose above 0 and below %g, half the sample rate",
                      options.frequency_hz, nyquist_hz));
}

absl::StatusOr<std::unique_ptr<Source>> MakeMelodySource(const MelodyOptions& options,
                                                         int sample_rate_hz) {
  RETURN_IF_ERROR(CheckLevelAndRate(options.level_db, sample_rate_hz));
  return std::make_unique<MelodySource>(options, sample_rate_hz);
}

}  // namespace zoned::render
