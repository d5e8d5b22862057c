#include "solvers/tap_objective.h"

#include <algorithm>
#include <cmath>
#include <cstdlib>

#include "solvers/lane_algebra.h"
#include "solvers/reference_wave.h"
#include "solvers/sampled_problem.h"

namespace zoned::solvers {
double Knob(const char* name, double value) {
  const char* s = getenv(name);
  return s ? atof(s) : value;
}
namespace {

// The cost is a mean over points, so in normal units one loudspeaker's drive radiates about its
// own energy. The penalties below are multiples of that.

// On drive beyond the skirts.
const double kStopPenalty = Knob("STOP", 3);
// On gain above the bound, which starts a little under it so that the excess that remains fits.
constexpr float kExcessPenalty = 10;
constexpr double kShareOfBound = 0.95;
// On a tap that is kCompactSeconds after the delay, at a compactness of 1. It grows with the square
// of the time, and faster before the delay, where the ear does not mask it.
const double kLatePenalty = Knob("LATE", 1e-3);
constexpr double kCompactSeconds = 0.01;
const double kEarlyFactor = Knob("EARLY", 4);

std::shared_ptr<const ZoneMatrices> SampleZone(const Room& room, const Target& target,
                                               std::span<const double> hertz) {
  const int columns = room.loudspeaker_count();
  auto zone = std::make_shared<ZoneMatrices>();
  zone->places = target.control.places;
  zone->gram = Spectra(TriangleSize(columns), hertz.size());
  const auto add = [&](int /*first*/, const Spectra& transfer) {
    for (int block = 0; block < transfer.blocks(); ++block)
      AddGram(transfer.block(block), columns, zone->gram.block(block));
  };
  if (target.amplitude > 0) {
    zone->transfer = room.Transfer(zone->places, hertz);
    add(0, zone->transfer);
  } else {
    room.VisitTransfer(zone->places, hertz, add);
  }
  return zone;
}

// How much of the bin at `hertz` lies in the band. The band is widened by half a bin, so that its
// edges lie between bins that count.
double ShareInBand(const Band& band, double hertz, double step_hz) {
  return std::clamp(std::min(hertz - band.low_hz, band.high_hz - hertz) / step_hz + 1, 0.0, 1.0);
}

}  // namespace

TapObjective::TapObjective(const Problem& problem, const Levels& levels, const TapGrid& grid,
                           const TapPenalties& penalties, const KnownZones& known)
    : problem_(problem),
      grid_(grid),
      loudspeakers_(problem.room->loudspeaker_count()),
      bins_(grid.fft_size, grid.sample_rate, {0, grid.sample_rate / 2}),
      gain_bound_(kShareOfBound * levels.max_gain / levels.drive),
      drive_(loudspeakers_, bins_.hertz().size()),
      derivative_(drive_) {
  const Band skirts = WithSkirts(problem.band);
  const int end_bin = std::min<int>(skirts.high_hz / bins_.step_hz() + 2, drive_.bins());
  first_block_ = static_cast<int>(skirts.low_hz / bins_.step_hz()) / kLanes;
  end_block_ = BlockCount(end_bin);
  room_hertz_ = bins_.hertz()
                    .first(std::min(end_block_ * kLanes, drive_.bins()))
                    .subspan(first_block_ * kLanes);
  SampleZones(known);
  WeighBins(levels);
  WeighTaps(penalties.compactness);
  BuildMatrices(levels, penalties);
}

void TapObjective::SampleZones(const KnownZones& known) {
  for (const Target& target : problem_.targets) {
    const auto same = std::ranges::find_if(known, [&](const auto& zone) {
      return zone->places == target.control.places &&
             (target.amplitude == 0 || zone->transfer.rows() > 0);
    });
    zones_.push_back(same != known.end() ? *same : SampleZone(*problem_.room, target, room_hertz_));
  }
}

void TapObjective::WeighBins(const Levels& levels) {
  // The zones' matrices are in the room's units, so the scale goes into levels and weights.
  const double rms = levels.transfer_rms;
  const double unit_weight = 1 / (TotalWeight(problem_) * rms * rms);
  for (int index = 0; index < std::ssize(problem_.targets); ++index) {
    const Target& target = problem_.targets[index];
    if (target.amplitude == 0) continue;
    AudibleZone zone = {index, RealSpectra(1, room_hertz_.size()),
                        RealSpectra(1, room_hertz_.size())};
    for (int bin = 0; bin < std::ssize(room_hertz_); ++bin) {
      zone.level.Set(0, bin,
                     rms * target.AmplitudeAt(room_hertz_[bin]) / problem_.Loudest().amplitude);
      zone.weight.Set(0, bin,
                      unit_weight * target.weight *
                          ShareInBand(problem_.band, room_hertz_[bin], bins_.step_hz()));
    }
    audible_.push_back(std::move(zone));
  }
  loading_ = RealSpectra(1, drive_.bins());
  bin_share_ = loading_;
  for (int bin = 0; bin < drive_.bins(); ++bin) {
    loading_.Set(0, bin,
                 kStopPenalty * std::pow(1 - BandMask(problem_.band, bin * bins_.step_hz()), 2));
    bin_share_.Set(0, bin, bin == 0 || bin + 1 == drive_.bins() ? 0.5 : 1);
  }
}

void TapObjective::WeighTaps(double compactness) {
  tap_weights_.resize(grid_.taps);
  for (int n = 0; n < grid_.taps; ++n) {
    const double time = (n / grid_.sample_rate - grid_.delay_seconds) / kCompactSeconds;
    const double loading = compactness * kLatePenalty * (time < 0 ? kEarlyFactor : 1) * time * time;
    // By Parseval's theorem, this is the same as that loading on every bin.
    tap_weights_[n] = loading * grid_.fft_size / 2;
    mean_tap_loading_ += loading / grid_.taps;
  }
}

void TapObjective::BuildMatrices(const Levels& levels, const TapPenalties& penalties) {
  constexpr int kEigenvalueSteps = 6;
  const double unit_weight =
      1 / (TotalWeight(problem_) * levels.transfer_rms * levels.transfer_rms);
  factors_ = Spectra(TriangleSize(loudspeakers_), room_hertz_.size());
  silent_gram_ = Spectra(factors_.rows(), room_hertz_.size());
  for (int block = 0; block < factors_.blocks(); ++block) {
    const std::span<Lanes> matrix = factors_.block(block);
    const auto add = [&](size_t index, double factor, std::span<Lanes> sum) {
      AddScaled(RealLanes::All(factor * unit_weight * problem_.targets[index].weight),
                zones_[index]->gram.block(block), sum);
    };
    for (size_t index = 0; index < zones_.size(); ++index) {
      add(index, 1, matrix);
      if (problem_.targets[index].amplitude == 0)
        add(index, penalties.silence_weight, silent_gram_.block(block));
    }
    RealLanes& loading = loading_.block(first_block_ + block)[0];
    const RealLanes relative = RelativeLoading(
        LargestEigenvalue(matrix, loudspeakers_, kEigenvalueSteps), penalties.regularization);
    RealLanes model_loading;
    for (int lane = 0; lane < kLanes; ++lane) {
      loading[lane] += relative[lane];
      model_loading[lane] = loading[lane] + Knob("PM", 1) * mean_tap_loading_ + Knob("PL", 0);
    }
    // An error in amplitude curves the cost in one of a pressure's two directions alone.
    std::ranges::copy(silent_gram_.block(block), matrix.begin());
    for (const AudibleZone& zone : audible_) add(zone.target, Knob("PA", 0.5), matrix);
    Factor(matrix, loudspeakers_, model_loading);
  }
}

RealLanes TapObjective::EvaluateBlock(int block) {
  const std::span<const Lanes> drive = drive_.block(block);
  const std::span<Lanes> derivative = derivative_.block(block);
  RealLanes cost;
  if (block >= first_block_ && block < end_block_) {
    const int index = block - first_block_;
    cost = MultiplyHermitian(silent_gram_.block(index), drive, derivative);
    for (const AudibleZone& zone : audible_) {
      const RealLanes& weight = zone.weight.block(index)[0];
      if (Sum(weight) == 0) continue;
      cost = cost + AddAmplitudeGradient(zones_[zone.target]->transfer.block(index), drive,
                                         problem_.targets[zone.target].control.factors,
                                         zone.level.block(index)[0], weight, derivative);
    }
  } else {
    std::ranges::fill(derivative, Lanes());
  }
  return cost +
         AddDriveGradient(drive, loading_.block(block)[0], gain_bound_, kExcessPenalty, derivative);
}

double TapObjective::Evaluate(const dsp::Signal& taps, dsp::Signal& gradient) {
  bins_.ToSpectra(taps, drive_);
  double cost = 0;
  for (int block = 0; block < drive_.blocks(); ++block) {
    cost += Sum(EvaluateBlock(block) * bin_share_.block(block)[0]);
  }
  bins_.ToTaps(derivative_, grid_.fft_size, gradient);
  for (int channel = 0; channel < loudspeakers_; ++channel) {
    cost += AddTapGradient(taps.channel(channel), tap_weights_, gradient.channel(channel));
  }
  return cost;
}

void TapObjective::SolveBins() {
  for (int block = 0; block < derivative_.blocks(); ++block) {
    const std::span<Lanes> vector = derivative_.block(block);
    if (block >= first_block_ && block < end_block_) {
      Solve(factors_.block(block - first_block_), vector);
    } else {
      const RealLanes reciprocal = RealLanes::All(1 / (kStopPenalty + mean_tap_loading_));
      for (Lanes& value : vector) value = reciprocal * value;
    }
  }
}

void TapObjective::Precondition(const dsp::Signal& gradient, dsp::Signal& result) {
  bins_.ToSpectra(gradient, derivative_);
  SolveBins();
  bins_.ToTaps(derivative_, 1.0F / grid_.fft_size, result);
}

dsp::Signal TapObjective::MatchWaves(std::span<const int> references) {
  derivative_ = Spectra(loudspeakers_, drive_.bins());
  const RealSpectra hertz = RealSpectraOf(room_hertz_);
  dsp::AlignedVector<Lanes> projection(loudspeakers_);
  for (const AudibleZone& zone : audible_) {
    std::vector<Path> paths =
        DirectPaths(*problem_.room, problem_.targets[zone.target], references[zone.target]);
    for (Path& path : paths) path.seconds += grid_.delay_seconds;
    dsp::AlignedVector<Lanes> wave(paths.size());
    for (int block = 0; block < hertz.blocks(); ++block) {
      SumDelays(paths, hertz.block(block)[0], wave);
      MultiplyAdjoint(zones_[zone.target]->transfer.block(block), wave, projection);
      AddScaled(RealLanes::All(Knob("PA", 0.5)) * zone.weight.block(block)[0] *
                    zone.level.block(block)[0],
                projection, derivative_.block(first_block_ + block));
    }
  }
  SolveBins();
  dsp::Signal taps(loudspeakers_, grid_.taps);
  bins_.ToTaps(derivative_, 1, taps);
  return taps;
}

}  // namespace zoned::solvers
