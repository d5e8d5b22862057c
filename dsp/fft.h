// The real FFT, behind one interface so that the build can choose FFTW or KissFFT.

#ifndef ZONED_DSP_FFT_H_
#define ZONED_DSP_FFT_H_

#include <complex>
#include <memory>
#include <span>

#include "dsp/aligned_vector.h"

namespace zoned::dsp {

// A transform of one size, with the two buffers that it works between. One thread at a time may
// use it. The same input always gives the same bits.
class RealFft {
 public:
  // `size` is even, and fastest as a power of two. Allocates and may lock.
  explicit RealFft(int size);
  ~RealFft();
  RealFft(const RealFft&) = delete;
  RealFft& operator=(const RealFft&) = delete;

  int size() const { return static_cast<int>(time_.size()); }
  std::span<float> time() { return time_; }
  // Bins 0 to size / 2.
  std::span<std::complex<float>> spectrum() { return spectrum_; }

  // Neither transform scales, so a round trip multiplies by size(). Neither allocates or locks.
  // Fills spectrum() and keeps time().
  void Forward();
  // Fills time() and leaves spectrum() undefined.
  void Inverse();

 private:
  struct Plans;

  AlignedVector<float> time_;
  AlignedVector<std::complex<float>> spectrum_;
  std::unique_ptr<Plans> plans_;
};

}  // namespace zoned::dsp

#endif  // ZONED_DSP_FFT_H_
