#include <fftw3.h>

#include <map>
#include <mutex>

#include "dsp/fft.h"

namespace zoned::dsp {

struct RealFft::Plans {
  fftwf_plan forward = nullptr;
  fftwf_plan inverse = nullptr;
};

namespace {

fftwf_complex* AsFftw(std::span<std::complex<float>> bins) {
  return reinterpret_cast<fftwf_complex*>(bins.data());
}

}  // namespace

RealFft::RealFft(int size) : time_(size), spectrum_(size / 2 + 1) {
  // FFTW's planner is not thread-safe and takes longer than a small design, so plans are made once
  // per size and shared for the life of the process.
  static auto& mutex = *new std::mutex;
  static auto& plans_by_size = *new std::map<int, Plans>;
  const std::lock_guard lock(mutex);
  Plans& plans = plans_by_size[size];
  if (plans.forward == nullptr) {
    // A measured plan could differ from run to run, and the filters with it.
    plans.forward = fftwf_plan_dft_r2c_1d(size, time_.data(), AsFftw(spectrum_), FFTW_ESTIMATE);
    plans.inverse = fftwf_plan_dft_c2r_1d(size, AsFftw(spectrum_), time_.data(), FFTW_ESTIMATE);
  }
  plans_ = std::make_unique<Plans>(plans);
}

RealFft::~RealFft() = default;

void RealFft::Forward() { fftwf_execute_dft_r2c(plans_->forward, time_.data(), AsFftw(spectrum_)); }

void RealFft::Inverse() { fftwf_execute_dft_c2r(plans_->inverse, AsFftw(spectrum_), time_.data()); }

}  // namespace zoned::dsp
