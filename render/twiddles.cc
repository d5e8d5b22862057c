#include "render/twiddles.h"

#include <numbers>
#include <vector>

#include "render/kernels.h"

namespace zoned::render {
namespace {

// The angle of a node's constant in turns, which is exact as it is a short binary fraction.
double Turns(int node) { return node == 1 ? 0.25 : (Turns(node / 2) + node % 2) / 2; }

std::vector<Twiddles> BuildTable() {
  std::vector<Twiddles> table(kMaxTransformSize / 2);
  for (int node = 1; node < table.size(); ++node) {
    const double angle = 2 * std::numbers::pi * Turns(node) / 4;
    for (int power = 1; power <= 3; ++power) {
      table[node][power - 1] = std::complex<float>(std::polar(1.0, power * angle));
    }
  }
  return table;
}

}  // namespace

const Twiddles* TwiddleTable() {
  static const auto& table = *new std::vector<Twiddles>(BuildTable());
  return table.data();
}

int RootOfBin(int size, int bin) { return static_cast<int>(Turns(size + bin) * 4 * size); }

}  // namespace zoned::render
