// The constants of the renderer's FFT.
//
// The transform splits x^n - c into x^(n/2) - sqrt(c) and x^(n/2) + sqrt(c), over and over. Node 1
// of that tree has c = i, and node k has the children 2k and 2k + 1. A node's constant does not
// depend on n, so one table serves every size.

#ifndef ZONED_RENDER_TWIDDLES_H_
#define ZONED_RENDER_TWIDDLES_H_

#include <array>
#include <complex>

namespace zoned::render {

// The first three powers of the fourth root of a node's constant: what two splits at once need.
using Twiddles = std::array<std::complex<float>, 3>;

// Indexed by node, for transforms of up to kMaxTransformSize bins. The first call allocates.
const Twiddles* TwiddleTable();

// Bin `bin` of `size` is the polynomial's value at exp(2 pi i * RootOfBin() / (4 * size)).
int RootOfBin(int size, int bin);

}  // namespace zoned::render

#endif  // ZONED_RENDER_TWIDDLES_H_
