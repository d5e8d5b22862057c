#include "dsp/fft.h"

#include <kiss_fftr.h>

namespace zoned::dsp {
namespace {

// A KissFFT configuration, in memory that we own.
class Plan {
 public:
  Plan(int size, bool inverse) {
    size_t bytes = 0;
    kiss_fftr_alloc(size, inverse, nullptr, &bytes);
    memory_.resize(bytes);
    config_ = kiss_fftr_alloc(size, inverse, memory_.data(), &bytes);
  }

  kiss_fftr_cfg config() const { return config_; }

 private:
  AlignedVector<std::byte> memory_;
  kiss_fftr_cfg config_;
};

kiss_fft_cpx* AsKiss(std::span<std::complex<float>> bins) {
  return reinterpret_cast<kiss_fft_cpx*>(bins.data());
}

}  // namespace

struct RealFft::Plans {
  explicit Plans(int size) : forward(size, false), inverse(size, true) {}
  Plan forward;
  Plan inverse;
};

RealFft::RealFft(int size)
    : time_(size), spectrum_(size / 2 + 1), plans_(std::make_unique<Plans>(size)) {}

RealFft::~RealFft() = default;

void RealFft::Forward() { kiss_fftr(plans_->forward.config(), time_.data(), AsKiss(spectrum_)); }

void RealFft::Inverse() { kiss_fftri(plans_->inverse.config(), AsKiss(spectrum_), time_.data()); }

}  // namespace zoned::dsp
