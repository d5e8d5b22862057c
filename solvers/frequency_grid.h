// A run of an FFT's bins, and the way between taps and values on those bins.

#ifndef ZONED_SOLVERS_FREQUENCY_GRID_H_
#define ZONED_SOLVERS_FREQUENCY_GRID_H_

#include <span>
#include <vector>

#include "dsp/fft.h"
#include "dsp/signal.h"
#include "solvers/problem.h"
#include "solvers/spectra.h"

namespace zoned::solvers {

// The band with the skirts in which filters roll off. Silent zones are kept silent there too.
Band WithSkirts(const Band& band);

// 1 in the band, falling to 0 across its skirts.
double BandMask(const Band& band, double hertz);

// The smallest even size of at least `size` that an FFT does quickly.
int QuickFftSize(double size);

// One thread at a time may use it.
class FrequencyGrid {
 public:
  // The bins that cover `band`, of an FFT of `size` samples.
  FrequencyGrid(int size, double sample_rate, const Band& band);

  int size() const { return fft_.size(); }
  int first_bin() const { return first_bin_; }
  double step_hz() const { return step_hz_; }
  // Where the room is sampled for each bin. That is a little above 0 Hz for bin 0, since a line
  // source is infinite there.
  std::span<const double> hertz() const { return hertz_; }

  // The transform of each channel of `taps`, which is no longer than size(), into a row.
  void ToSpectra(const dsp::Signal& taps, Spectra& spectra);
  // The first taps of the inverse transform of each row, with zeros in all other bins, times
  // `gain`.
  void ToTaps(const Spectra& spectra, float gain, dsp::Signal& taps);

 private:
  dsp::RealFft fft_;
  double step_hz_;
  int first_bin_;
  std::vector<double> hertz_;
};

}  // namespace zoned::solvers

#endif  // ZONED_SOLVERS_FREQUENCY_GRID_H_
