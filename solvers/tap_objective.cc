#include "solvers/tap_objective.h"

#include <algorithm>
#include <cmath>

#include "solvers/lane_algebra.h"
#include "solvers/reference_wave.h"
#include "solvers/sampled_problem.h"

namespace zoned::solvers {
namespace {

// The cost is a mean over points, so in normal units one loudspeaker's drive radiates about its
// own energy. The penalties below are multiples of that.

// On drive beyond the skirts.
constexpr double kStopPenalty = 3;
// On drive beyond a loudspeaker's working band and its roll-off, where targets may still pull.
constexpr double kWorkingPenalty = 30;
// On gain above the bound, which starts a little under it so that the excess that remains fits.
constexpr float kExcessPenalty = 10;
constexpr double kShareOfBound = 0.95;
// On a tap that is kCompactSeconds after the delay, at a compactness of 1. It grows with the square
// of the time, and faster before the delay, where the ear does not mask it.
constexpr double kLatePenalty = 0.015;
constexpr double kCompactSeconds = 0.01;
constexpr double kEarlyFactor = 6;

// The quadratic model that preconditions the cost. An error in amplitude curves the cost in one of
// a pressure's two directions alone. The loading stands for what the model lacks: the filters' ends
// tie each bin to its neighbours, so a drive that is nearly free at one bin is not free.
constexpr double kAmplitudeCurvature = 0.5;
constexpr double kModelLoading = 0.05;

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
                           const KnownZones& known)
    : problem_(problem),
      grid_(grid),
      loudspeakers_(problem.room->loudspeaker_count()),
      bins_(grid.fft_size, grid.sample_rate, {0, grid.sample_rate / 2}),
      unit_weight_(1 / (TotalWeight(problem) * levels.transfer_rms * levels.transfer_rms)),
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
  WeighBins(levels.transfer_rms);
  FindEigenvalues();
  silent_gram_ = Spectra(TriangleSize(loudspeakers_), room_hertz_.size());
  factors_ = Spectra(silent_gram_.rows(), room_hertz_.size());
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

void TapObjective::WeighBins(double transfer_rms) {
  for (int index = 0; index < std::ssize(problem_.targets); ++index) {
    const Target& target = problem_.targets[index];
    if (target.amplitude == 0) continue;
    AudibleZone zone = {index, RealSpectra(1, room_hertz_.size()),
                        RealSpectra(1, room_hertz_.size())};
    for (int bin = 0; bin < std::ssize(room_hertz_); ++bin) {
      zone.level.Set(
          0, bin,
          transfer_rms * target.AmplitudeAt(room_hertz_[bin]) / problem_.Loudest().amplitude);
      zone.weight.Set(0, bin,
                      unit_weight_ * target.weight *
                          ShareInBand(problem_.band, room_hertz_[bin], bins_.step_hz()));
    }
    audible_.push_back(std::move(zone));
  }
  loading_ = RealSpectra(1, drive_.bins());
  bin_share_ = loading_;
  for (int bin = 0; bin < drive_.bins(); ++bin)
    bin_share_.Set(0, bin, bin == 0 || bin + 1 == drive_.bins() ? 0.5 : 1);
}

void TapObjective::WeighTaps(double compactness) {
  tap_weights_.resize(grid_.taps);
  mean_tap_loading_ = 0;
  for (int n = 0; n < grid_.taps; ++n) {
    const double time = (n / grid_.sample_rate - grid_.delay_seconds) / kCompactSeconds;
    const double loading = compactness * kLatePenalty * (time < 0 ? kEarlyFactor : 1) * time * time;
    // By Parseval's theorem, this is the same as that loading on every bin.
    tap_weights_[n] = loading * grid_.fft_size / 2;
    mean_tap_loading_ += loading / grid_.taps;
  }
}

void TapObjective::AddZoneGram(size_t target, double factor, int block,
                               std::span<Lanes> sum) const {
  AddScaled(RealLanes::All(factor * unit_weight_ * problem_.targets[target].weight),
            zones_[target]->gram.block(block), sum);
}

void TapObjective::FindEigenvalues() {
  constexpr int kSteps = 6;
  eigenvalues_ = RealSpectra(1, room_hertz_.size());
  dsp::AlignedVector<Lanes> gram(TriangleSize(loudspeakers_));
  for (int block = 0; block < eigenvalues_.blocks(); ++block) {
    std::ranges::fill(gram, Lanes());
    for (size_t target = 0; target < zones_.size(); ++target) AddZoneGram(target, 1, block, gram);
    eigenvalues_.block(block)[0] = LargestEigenvalue(gram, loudspeakers_, kSteps);
  }
}

void TapObjective::AddWorkingPenalties(int block, std::span<Lanes> gram) const {
  for (int index = 0; index < std::ssize(problem_.working_bands); ++index) {
    for (int lane = 0; lane < silent_gram_.lanes_in(block); ++lane) {
      const double mask = problem_.WorkingMask(index, room_hertz_[block * kLanes + lane]);
      gram[TriangleIndex(index, index)].re[lane] += kWorkingPenalty * std::pow(1 - mask, 4);
    }
  }
}

void TapObjective::SetPenalties(const TapPenalties& penalties) {
  WeighTaps(penalties.compactness);
  for (int bin = 0; bin < drive_.bins(); ++bin)
    loading_.Set(0, bin,
                 kStopPenalty * std::pow(1 - BandMask(problem_.band, bin * bins_.step_hz()), 2));
  for (int block = 0; block < factors_.blocks(); ++block) {
    const std::span<Lanes> silent = silent_gram_.block(block);
    std::ranges::fill(silent, Lanes());
    for (size_t target = 0; target < zones_.size(); ++target) {
      if (problem_.targets[target].amplitude == 0)
        AddZoneGram(target, penalties.silence_weight, block, silent);
    }
    AddWorkingPenalties(block, silent);
    RealLanes& loading = loading_.block(first_block_ + block)[0];
    loading = loading + RelativeLoading(eigenvalues_.block(block)[0], penalties.regularization);
    const std::span<Lanes> model = factors_.block(block);
    std::ranges::copy(silent, model.begin());
    for (const AudibleZone& zone : audible_)
      AddZoneGram(zone.target, kAmplitudeCurvature, block, model);
    Factor(model, loudspeakers_, loading + RealLanes::All(mean_tap_loading_ + kModelLoading));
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
      AddScaled(RealLanes::All(kAmplitudeCurvature) * zone.weight.block(block)[0] *
                    zone.level.block(block)[0],
                projection, derivative_.block(first_block_ + block));
    }
  }
  SolveBins();
  dsp::Signal taps(loudspeakers_, grid_.taps);
  bins_.ToTaps(derivative_, 1, taps);
  return taps;
}

void TapObjective::ApplyAudibleGrams(int block, std::span<const Lanes> drive,
                                     std::span<Lanes> result) const {
  dsp::AlignedVector<Lanes> product(loudspeakers_);
  std::ranges::fill(result, Lanes());
  for (const AudibleZone& zone : audible_) {
    MultiplyHermitian(zones_[zone.target]->gram.block(block), drive, product);
    AddScaled(zone.weight.block(block)[0], product, result);
  }
}

std::vector<Overlap> TapObjective::Overlaps(const dsp::Signal& first, const dsp::Signal& second) {
  bins_.ToSpectra(first, drive_);
  bins_.ToSpectra(second, derivative_);
  std::vector<Overlap> bins(drive_.bins());
  dsp::AlignedVector<Lanes> product(loudspeakers_);
  for (int block = first_block_; block < end_block_; ++block) {
    const std::span<const Lanes> a = drive_.block(block);
    const std::span<const Lanes> b = derivative_.block(block);
    ApplyAudibleGrams(block - first_block_, a, product);
    const RealLanes aa = Dot(a, product);
    // The Gram matrix is Hermitian, so this is conj(a) b at the points.
    Lanes ab;
    for (int row = 0; row < loudspeakers_; ++row) {
      for (int lane = 0; lane < kLanes; ++lane)
        ab.Set(lane, ab.Get(lane) + std::conj(product[row].Get(lane)) * b[row].Get(lane));
    }
    ApplyAudibleGrams(block - first_block_, b, product);
    const RealLanes bb = Dot(b, product);
    for (int lane = 0; lane < drive_.lanes_in(block); ++lane)
      bins[block * kLanes + lane] = {aa[lane], bb[lane], ab.Get(lane)};
  }
  return bins;
}

}  // namespace zoned::solvers
