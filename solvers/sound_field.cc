#include "solvers/sound_field.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "dsp/decibels.h"
#include "dsp/status_macros.h"
#include "dsp/window.h"
#include "solvers/frequency_grid.h"
#include "solvers/lane_algebra.h"
#include "solvers/metrics.h"

namespace zoned::solvers {

absl::StatusOr<std::vector<float>> LevelsDb(const Room& room, const dsp::Signal& filters,
                                            double sample_rate, double unit, const Band& band,
                                            std::span<const Place> places, const Signals& signals) {
  // Enough to average the interference between echoes to within about a decibel.
  constexpr int kFrequencies = 4 * kLanes;
  const std::vector<double> hertz = SpreadFrequencies(band, kFrequencies);
  const Spectra drive = FilterResponse(filters, sample_rate, hertz);
  std::vector<float> levels;
  for (const Place& place : places) {
    RETURN_IF_ERROR(signals.Check());
    const Spectra transfer = room.Transfer({&place, 1}, hertz);
    double energy = 0;
    for (int block = 0; block < drive.blocks(); ++block) {
      Lanes field;
      Multiply(transfer.block(block), drive.block(block), {&field, 1});
      energy += Sum(Energy({&field, 1}));
    }
    levels.push_back(dsp::DbFromPower(energy / (kFrequencies * unit * unit)));
  }
  return levels;
}

dsp::Signal ImpulseResponses(const Room& room, const Place& place, double sample_rate, int frames,
                             double gain) {
  const double nyquist = sample_rate / 2;
  FrequencyGrid grid(QuickFftSize(2.0 * frames), sample_rate, {0, nyquist});
  Spectra spectra = room.Transfer({&place, 1}, grid.hertz());
  for (int bin = 0; bin < spectra.bins(); ++bin) {
    const double hertz = bin * grid.step_hz();
    const std::complex<float> factor(
        std::polar(dsp::CosineRamp(hertz, nyquist, 0.9 * nyquist),
                   -2 * std::numbers::pi * hertz * kResponseLeadFrames / sample_rate));
    for (int row = 0; row < spectra.rows(); ++row)
      spectra.Set(row, bin, factor * spectra.Get(row, bin));
  }
  dsp::Signal responses(spectra.rows(), frames);
  grid.ToTaps(spectra, gain, responses);
  return responses;
}

}  // namespace zoned::solvers
