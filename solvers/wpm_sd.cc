#include "solvers/wpm_sd.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "dsp/status_macros.h"
#include "solvers/finishing.h"
#include "solvers/frequency_grid.h"
#include "solvers/lane_algebra.h"

namespace zoned::solvers {
namespace {

// Complex taps, as a channel of real parts and one of imaginary parts for each loudspeaker, and all
// bins of their FFT from `first_bin` on. Bins a whole FFT apart are the same to such taps.
class SubbandTransform final : public TapTransform {
 public:
  SubbandTransform(int loudspeakers, int taps, int size, int first_bin)
      : loudspeakers_(loudspeakers),
        taps_(taps),
        first_((first_bin % size + size) % size),
        real_(size),
        imaginary_(size),
        values_(size) {}

  dsp::Signal Silence() const override { return {2 * loudspeakers_, taps_}; }
  double Resolution() const override { return static_cast<double>(real_.size()) / taps_; }

  void ToSpectra(const dsp::Signal& taps, Spectra& spectra) override {
    const int size = real_.size();
    for (int row = 0; row < loudspeakers_; ++row) {
      Forward(taps.channel(2 * row), real_);
      Forward(taps.channel(2 * row + 1), imaginary_);
      for (int bin = 0; bin <= size / 2; ++bin) {
        const std::complex<float> re = real_.spectrum()[bin];
        const std::complex<float> im = imaginary_.spectrum()[bin];
        At(bin) = {re.real() - im.imag(), re.imag() + im.real()};
        At(-bin) = {re.real() + im.imag(), im.real() - re.imag()};
      }
      SetRow(values_, row, spectra);
    }
  }

  void ToTaps(const Spectra& spectra, dsp::Signal& taps) override {
    const int size = real_.size();
    for (int row = 0; row < loudspeakers_; ++row) {
      GetRow(spectra, row, 0.5F / size, values_);
      for (int bin = 0; bin <= size / 2; ++bin) {
        const std::complex<float> up = At(bin);
        const std::complex<float> down = At(-bin);
        real_.spectrum()[bin] = {up.real() + down.real(), up.imag() - down.imag()};
        imaginary_.spectrum()[bin] = {up.imag() + down.imag(), down.real() - up.real()};
      }
      Inverse(real_, taps.channel(2 * row));
      Inverse(imaginary_, taps.channel(2 * row + 1));
    }
  }

 private:
  static void Forward(std::span<const float> taps, dsp::RealFft& fft) {
    std::fill(std::ranges::copy(taps, fft.time().begin()).out, fft.time().end(), 0.0F);
    fft.Forward();
  }

  static void Inverse(dsp::RealFft& fft, std::span<float> taps) {
    fft.Inverse();
    std::ranges::copy(fft.time().first(taps.size()), taps.begin());
  }

  // For a bin within half an FFT of 0.
  std::complex<float>& At(int bin) {
    int index = bin - first_;
    while (index < 0) index += real_.size();
    return values_[index];
  }

  int loudspeakers_;
  int taps_;
  int first_;
  dsp::RealFft real_;
  dsp::RealFft imaginary_;
  std::vector<std::complex<float>> values_;
};

// The share of the output that a subband gives, at a distance from its centre in turns per sample.
// The shares of all subbands sum to 1.
double ShareOfOutput(const dsp::GdftBank& bank, double turns) {
  const std::span<const double> lags = bank.autocorrelation();
  double sum = lags[0];
  for (int lag = 1; lag < std::ssize(lags); ++lag)
    sum += 2 * lags[lag] * std::cos(2 * std::numbers::pi * turns * lag);
  return sum / bank.decimation();
}

// Cuts the cost of each subband out of the broadband one. A subband's filter acts on what the
// subband passes as any filter would, so its part of the room is the room at those frequencies.
class SubbandCosts {
 public:
  SubbandCosts(const Problem& problem, const dsp::GdftBank& bank)
      : problem_(problem), bank_(bank), size_(FftSize(problem, bank)) {
    for (int bin = 0; bin < size_; ++bin)
      shares_.push_back(ShareOfOutput(bank, (bin - size_ / 2.0) / full_size()));
  }

  int size() const { return size_; }
  // Of the FFT at the full rate that has the same bins.
  int full_size() const { return size_ * bank_.decimation(); }
  int FirstBin(int subband) const {
    return static_cast<int>(
        std::lround((subband + 0.5) * full_size() / bank_.settings().subbands - size_ / 2.0));
  }

  // Of those named, or of all, the ones that may play some of the band in this subband.
  std::vector<int> Players(int subband, const std::vector<int>& named) const {
    // A subband that gives less than this is not missed.
    constexpr double kLeastShare = 1e-3;
    std::vector<int> players;
    for (int index = 0; index < problem_.room->loudspeaker_count(); ++index) {
      if (!named.empty() && std::ranges::count(named, index) == 0) continue;
      double most = 0;
      for (int bin = 0; bin < size_; ++bin) {
        const double hertz = Hertz(Mirrored(FirstBin(subband) + bin));
        most = std::max(most, shares_[bin] * BandMask(problem_.band, hertz) *
                                  problem_.WorkingMask(index, hertz));
      }
      if (most > kLeastShare) players.push_back(index);
    }
    return players;
  }

  // `error` is on the bins of the full FFT, from 0 Hz.
  ToeplitzSystem Cut(const FieldError& error, int subband, std::span<const int> players,
                     double regularization, double bound) const {
    // Errors count by the subband's share of the output, but at least by this much. Less would gain
    // hundredths of a decibel for twice the steps.
    constexpr double kLeastWeight = 0.1;
    const int count = static_cast<int>(players.size());
    ToeplitzSystem system = {{Spectra(TriangleSize(count), size_), Spectra(count, size_)},
                             RealSpectra(count, size_)};
    for (int bin = 0; bin < size_; ++bin) {
      const int own = FirstBin(subband) + bin;
      const int source = Mirrored(own);
      const auto weight = static_cast<float>(std::max(shares_[bin], kLeastWeight));
      const auto take = [&](const Spectra& from, int row) -> std::complex<float> {
        if (source >= from.bins()) return 0;
        return weight * (source == own ? from.Get(row, source) : std::conj(from.Get(row, source)));
      };
      for (int row = 0; row < count; ++row) {
        for (int column = 0; column <= row; ++column) {
          system.error.gram.Set(TriangleIndex(row, column), bin,
                                take(error.gram, TriangleIndex(players[row], players[column])));
        }
        system.error.projection.Set(row, bin, take(error.projection, players[row]));
        system.penalties.Set(
            row, bin, weight * DrivePenalty(problem_, regularization, players[row], Hertz(source)));
      }
      // With a small share, a neighbour decides the gain.
      system.bounds.push_back(shares_[bin] > kLeastWeight ? bound : INFINITY);
    }
    return system;
  }

 private:
  // The bank's slopes ring too, for as long as its prototype.
  static int FftSize(const Problem& problem, const dsp::GdftBank& bank) {
    return QuickFftSize(
        std::max((CascadeLength(problem) + bank.delay_samples()) / bank.decimation(),
                 2.0 * bank.SubbandLength(problem.taps)));
  }

  // The bin from 0 Hz to half the sample rate that has this one's value, or its conjugate.
  int Mirrored(int bin) const { return std::min(std::abs(bin), full_size() - bin); }
  // Kept off 0 Hz as FrequencyGrid keeps it.
  double Hertz(int bin) const {
    return std::max<double>(bin, 0.25) * problem_.sample_rate / full_size();
  }

  const Problem& problem_;
  const dsp::GdftBank& bank_;
  int size_;
  std::vector<double> shares_;
};

void Store(const dsp::Signal& parts, int subband, std::span<const int> players,
           dsp::SubbandFilters& filters) {
  for (int row = 0; row < std::ssize(players); ++row) {
    for (int tap = 0; tap < parts.frames(); ++tap) {
      filters.taps(subband, players[row])
          .emplace_back(parts.channel(2 * row)[tap], parts.channel(2 * row + 1)[tap]);
    }
  }
}

}  // namespace

absl::StatusOr<Solution> MatchPressureInSubbands(const Problem& problem,
                                                 const WpmSdOptions& options,
                                                 const Signals& signals) {
  ASSIGN_OR_RETURN(const auto bank, dsp::GdftBank::Create(options.bank));
  ASSIGN_OR_RETURN(const Levels levels, MeasureLevels(problem, ScoringFrequencies(problem.band)));
  const SubbandCosts costs(problem, *bank);
  const FrequencyGrid grid(costs.full_size(), problem.sample_rate, {0, problem.sample_rate / 2.0});
  ASSIGN_OR_RETURN(const FieldError error,
                   SampleFieldError(problem, levels, options, grid.hertz(), signals));
  dsp::SubbandFilters filters(bank, problem.room->loudspeaker_count());
  int iterations = 0;
  auto end = ToeplitzSolution::End::kConverged;
  for (int subband = 0; subband < bank->stored_subbands(); ++subband) {
    const SubbandOptions own =
        options.subbands.contains(subband) ? options.subbands.at(subband) : SubbandOptions();
    const std::vector<int> players = costs.Players(subband, own.loudspeakers);
    if (players.empty()) continue;
    SubbandTransform transform(static_cast<int>(players.size()),
                               own.taps.value_or(bank->SubbandLength(problem.taps)), costs.size(),
                               costs.FirstBin(subband));
    ASSIGN_OR_RETURN(const ToeplitzSolution solved,
                     SolveToeplitz(costs.Cut(error, subband, players,
                                             own.regularization.value_or(options.regularization),
                                             levels.max_gain / levels.drive),
                                   transform, options, signals));
    Store(solved.taps, subband, players, filters);
    iterations = std::max(iterations, solved.iterations);
    end = std::max(end, solved.end);
  }
  ASSIGN_OR_RETURN(Solution solution,
                   FinishSubbands(problem, levels, std::move(filters), Summarise(iterations, end)));
  solution.unfinished = end == ToeplitzSolution::End::kHurried;
  return solution;
}

double EstimateSubbandBytes(const Problem& problem, const dsp::GdftSettings& bank) {
  // One subband's triangle and its factor come on top.
  const double bins = (CascadeLength(problem) + bank.prototype_taps) / bank.decimation * 4 / 3;
  const double columns = problem.room->loudspeaker_count();
  // So do the subband filters, as designed and as prepared for the engine.
  const double taps = 1.0 * problem.taps * bank.subbands / bank.decimation * columns;
  return EstimateWpmBytes(problem) + 3 * sizeof(float) * taps +
         sizeof(std::complex<float>) * (bins + kLanes) * columns * (columns + 1);
}

}  // namespace zoned::solvers
