// The renderer's vectorised loops, chosen for the processor at run time.
//
// Loudspeakers are the vector lanes. They go in groups of kLanes, and a group's audio is stored as
// [frame][lane], so that no loop, not even the FFT, has to move data between lanes.
//
// A spectrum of `size` bins stands for 2 * size real samples, taken as a polynomial and evaluated
// at the roots of x^size = i. Products of such spectra are convolutions that wrap around with a
// change of sign, which overlap-save discards like any other wrap. Unlike the usual real FFT, this
// needs no special bins at 0 Hz and Nyquist, no untangling pass and no reordering.

#ifndef ZONED_RENDER_KERNELS_H_
#define ZONED_RENDER_KERNELS_H_

#include <span>

namespace zoned::render {

inline constexpr int kLanes = 16;
// Bins are handled in tiles, whose sums stay in registers across all partitions.
inline constexpr int kTileBins = 4;
inline constexpr int kMaxTransformSize = 8192;

constexpr int GroupCount(int loudspeakers) { return (loudspeakers + kLanes - 1) / kLanes; }

// One stage's work for one group.
struct StagePass {
  int size = 0;
  // [tile][partition][bin][real, imaginary][lane], in the order in which it is read.
  const float* filters = nullptr;
  int partitions = 0;
  // Input spectra, [tile][ring place][bin][real, imaginary]. Partition p meets the place
  // (newest + p) % ring_size.
  const float* inputs = nullptr;
  int ring_size = 0;
  int newest = 0;
};

struct TrimResult {
  float peak = 0;
  int non_finite_samples = 0;
};

// None of these allocates. Arrays with lanes are aligned as dsp::AlignedVector is, sizes are powers
// of two from 16 to kMaxTransformSize, and `scratch` holds 2 * size * kLanes floats.
struct Kernels {
  // Transforms one partition. `scratch` comes in as [tap][real, imaginary][lane], with the taps as
  // its real parts and zeros beside them. Tiles are written `tile_stride` floats apart. If
  // they lie side by side, `spectrum` may be `scratch`.
  void (*transform)(int size, float* scratch, float* spectrum, int tile_stride);

  // Sums the products of all partitions and writes `size` frames, scaled by `size`.
  void (*convolve)(const StagePass& pass, float* scratch, float* output);

  // The same for complex samples, of which a spectrum stands for `size`. It writes the later half,
  // as [sample][real, imaginary][lane].
  void (*convolve_complex)(const StagePass& pass, float* scratch, float* output);

  // Adds the sum of `parts`, times a gain per frame, to `bus`.
  void (*mix)(std::span<const float* const> parts, std::span<const float> gains, float* bus);

  // Scales each lane by a gain that is `weights[frame]` of the way from `from` to `to`, and
  // replaces what is not finite by zero.
  TrimResult (*trim)(const float* from, const float* to, std::span<const float> weights,
                     float* bus);

  // Raises each of `peaks` to the largest magnitude in its frame.
  void (*raise_peaks)(const float* bus, std::span<float> peaks);

  // Applies a gain per frame, clamps to `ceiling`, and gives each lane's peak and sum of squares.
  void (*limit)(std::span<const float> gains, float ceiling, float* bus, float* peaks,
                float* energies);
};

// The best that this processor runs. The first call builds tables, so is not for the audio thread.
const Kernels& BestKernels();

}  // namespace zoned::render

#endif  // ZONED_RENDER_KERNELS_H_
