// How near the designers' kernels come to this machine's limits, at the sizes of
// scenes/paper-two-zones.json. docs/performance.md explains the method.

#include <benchmark/benchmark.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstring>
#include <functional>
#include <random>
#include <vector>

#include "absl/strings/str_format.h"
#include "render/denormals.h"
#include "solvers/lane_algebra.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "tests/bench/solver_bench.cc"
#include "hwy/foreach_target.h"  // Before any header that is compiled per instruction set.
//
#include "solvers/complex_vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace zoned::solvers::HWY_NAMESPACE {

// Multiplies and adds in registers alone, and returns the count of operations.
double Spin(int rounds, float factor) {
  constexpr int kChains = 12;
  Real sums[kChains];
  _Pragma("GCC unroll 12") for (int chain = 0; chain < kChains; ++chain) sums[chain] =
      All(chain * factor);
  for (int round = 0; round < rounds; ++round) {
    _Pragma("GCC unroll 12") for (Real& sum : sums) sum = hn::MulAdd(sum, All(factor), All(1));
  }
  Real total = All(0);
  _Pragma("GCC unroll 12") for (const Real& sum : sums) total = total + sum;
  benchmark::DoNotOptimize(hn::GetLane(total));
  return 2.0 * rounds * kChains * Width();
}

}  // namespace zoned::solvers::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace zoned::solvers {

HWY_EXPORT(Spin);

namespace {

constexpr int kPoints = 111;
constexpr int kLoudspeakers = 48;
constexpr int kBins = 257;
constexpr int kTriangle = TriangleSize(kLoudspeakers);

double LeastSeconds(const std::function<void()>& work) {
  constexpr int kRepeats = 100;
  double least = INFINITY;
  for (int repeat = 0; repeat < kRepeats; ++repeat) {
    const auto start = std::chrono::steady_clock::now();
    work();
    least = std::min(
        least, std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
  }
  return least;
}

Spectra Noise(int rows) {
  std::mt19937 random;
  std::uniform_real_distribution<float> uniform(-1, 1);
  Spectra spectra(rows, kBins);
  for (int row = 0; row < rows; ++row) {
    for (int bin = 0; bin < kBins; ++bin) spectra.Set(row, bin, {uniform(random), uniform(random)});
  }
  return spectra;
}

// `kernel` takes a block of `matrices`, and does `products` complex multiply-adds at each bin.
void Report(const char* name, const Spectra& matrices, double products, double peak_flops,
            const std::function<void(int)>& kernel) {
  const double seconds = LeastSeconds([&] {
    for (int block = 0; block < matrices.blocks(); ++block) kernel(block);
  });
  // Searching for a byte that is absent reads memory as fast as the C library can.
  const dsp::AlignedVector<char> zeros(sizeof(Lanes) * matrices.rows() * matrices.blocks());
  const double reading =
      LeastSeconds([&] { benchmark::DoNotOptimize(std::memchr(zeros.data(), 1, zeros.size())); });
  const double arithmetic = 8 * products * matrices.blocks() * kLanes / peak_flops;
  absl::PrintF("%-24s %5.1f MB %7.0f us %10.0f us %10.0f us %8.1f\n", name, zeros.size() / 1e6,
               1e6 * seconds, 1e6 * reading, 1e6 * arithmetic,
               seconds / std::max(reading, arithmetic));
}

void Run() {
  const render::ScopedFlushDenormals flush;
  double operations = 0;
  const double spin = LeastSeconds([&] { operations = HWY_DYNAMIC_DISPATCH(Spin)(100000, 0.5F); });
  const double peak = operations / spin;
  absl::PrintF(
      "Solver kernels on %s; one core peaks at %.0f GFLOP/s\n%-24s %8s %10s %13s %13s %8s\n",
      hwy::TargetName(hwy::SupportedAndGeneratedTargets().front()), peak / 1e9, "Kernel", "Data",
      "Time", "Reading", "Arithmetic", "Ratio");
  const Spectra transfer = Noise(kPoints * kLoudspeakers);
  const Spectra drive = Noise(kLoudspeakers);
  const std::vector<float> factors(kPoints, 1);
  const RealLanes one = RealLanes::All(1);
  Spectra result = drive;
  Spectra gram(kTriangle, kBins);
  Spectra factor = gram;
  Report("Gram matrix", transfer, kPoints * kTriangle, peak,
         [&](int block) { AddGram(transfer.block(block), kLoudspeakers, gram.block(block)); });
  Report("Cholesky factor", gram, std::pow(kLoudspeakers, 3) / 6, peak, [&](int block) {
    std::ranges::copy(gram.block(block), factor.block(block).begin());
    Factor(factor.block(block), kLoudspeakers, one);
  });
  Report("Audible zone's gradient", transfer, 2 * kPoints * kLoudspeakers, peak, [&](int block) {
    AddAmplitudeGradient(transfer.block(block), drive.block(block), factors, one, one,
                         result.block(block));
  });
  Report("Silent zones' gradient", gram, kLoudspeakers * kLoudspeakers, peak, [&](int block) {
    MultiplyHermitian(gram.block(block), drive.block(block), result.block(block));
  });
  Report("Preconditioner", factor, kLoudspeakers * kLoudspeakers, peak, [&](int block) {
    std::ranges::copy(drive.block(block), result.block(block).begin());
    Solve(factor.block(block), result.block(block));
  });
}

}  // namespace
}  // namespace zoned::solvers

int main() { zoned::solvers::Run(); }
#endif  // HWY_ONCE
