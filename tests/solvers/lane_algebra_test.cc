#include "solvers/lane_algebra.h"

#include <gtest/gtest.h>

#include "tests/each_target.h"
#include "tests/solvers/dense.h"

namespace zoned::solvers {
namespace {

using dense::MatrixAt;
using dense::RelativeError;
using dense::Vector;
using dense::VectorAt;

constexpr double kRounding = 2e-6;

// A random matrix and vectors that fit it.
struct Operands {
  int rows;
  int columns;
  std::mt19937 random{1};
  Spectra matrix = dense::RandomSpectra(rows * columns, kLanes, random);
  Spectra x = dense::RandomSpectra(columns, kLanes, random);
  Spectra other_x = dense::RandomSpectra(columns, kLanes, random);
  Spectra y = dense::RandomSpectra(rows, kLanes, random);

  dense::Matrix At(int lane) const { return MatrixAt(matrix, columns, lane); }

  // G^H G as a triangle, made without the kernels.
  Spectra Gram() const {
    Spectra triangle(TriangleSize(columns), kLanes);
    for (int lane = 0; lane < kLanes; ++lane) {
      const dense::Matrix gram = dense::Gram(At(lane));
      for (int i = 0, index = 0; i < columns; ++i) {
        for (int j = 0; j <= i; ++j) triangle.Set(index++, lane, std::complex<float>(gram[i][j]));
      }
    }
    return triangle;
  }
};

// The shapes leave every remainder of the rows that the kernels take at once.
void ForEachShape(const std::function<void(Operands&)>& test) {
  ForEachTarget([&] {
    for (const auto& [rows, columns] :
         {std::pair{1, 1}, {2, 5}, {3, 2}, {4, 4}, {5, 1}, {7, 3}, {18, 9}, {33, 17}}) {
      SCOPED_TRACE(testing::Message() << rows << " by " << columns);
      Operands operands = {rows, columns};
      test(operands);
    }
  });
}

RealLanes Ramp(float first, float step) {
  RealLanes values;
  for (int lane = 0; lane < kLanes; ++lane) values[lane] = first + step * lane;
  return values;
}

TEST(LaneAlgebraTest, MultipliesByAMatrix) {
  ForEachShape([](Operands& o) {
    Multiply(o.matrix.block(0), o.x.block(0), o.y.block(0));
    for (int lane = 0; lane < kLanes; ++lane) {
      EXPECT_LT(RelativeError(VectorAt(o.y, lane), dense::Times(o.At(lane), VectorAt(o.x, lane))),
                kRounding);
    }
  });
}

TEST(LaneAlgebraTest, MultipliesByTheAdjoint) {
  ForEachShape([](Operands& o) {
    MultiplyAdjoint(o.matrix.block(0), o.y.block(0), o.x.block(0));
    for (int lane = 0; lane < kLanes; ++lane) {
      const Vector expected = dense::Times(dense::Adjoint(o.At(lane)), VectorAt(o.y, lane));
      EXPECT_LT(RelativeError(VectorAt(o.x, lane), expected), kRounding);
    }
  });
}

TEST(LaneAlgebraTest, AddsToAGramMatrix) {
  ForEachShape([](Operands& o) {
    const Spectra once = o.Gram();
    Spectra twice = once;
    AddGram(o.matrix.block(0), o.columns, twice.block(0));
    for (int lane = 0; lane < kLanes; ++lane) {
      Vector expected = VectorAt(once, lane);
      for (dense::Complex& entry : expected) entry *= 2;
      EXPECT_LT(RelativeError(VectorAt(twice, lane), expected), kRounding);
    }
  });
}

TEST(LaneAlgebraTest, MultipliesByAHermitianMatrix) {
  ForEachShape([](Operands& o) {
    const RealLanes form = MultiplyHermitian(o.Gram().block(0), o.x.block(0), o.other_x.block(0));
    for (int lane = 0; lane < kLanes; ++lane) {
      const Vector x = VectorAt(o.x, lane);
      EXPECT_LT(RelativeError(VectorAt(o.other_x, lane), dense::Times(dense::Gram(o.At(lane)), x)),
                kRounding);
      EXPECT_NEAR(form[lane] / dense::Energy(dense::Times(o.At(lane), x)), 1, 1e-5);
    }
  });
}

// `start` plus the derivative of `cost` by conj(x), by central differences.
Vector PlusGradient(Vector start, const std::function<double(const Vector&)>& cost,
                    const Vector& x) {
  constexpr double kStep = 1e-6;
  for (size_t i = 0; i < x.size(); ++i) {
    for (const dense::Complex direction : {dense::Complex(1, 0), dense::Complex(0, 1)}) {
      Vector above = x;
      Vector below = x;
      above[i] += kStep * direction;
      below[i] -= kStep * direction;
      start[i] += direction * (cost(above) - cost(below)) / (4 * kStep);
    }
  }
  return start;
}

TEST(LaneAlgebraTest, GivesTheAmplitudeCostAndItsGradient) {
  ForEachShape([](Operands& o) {
    std::vector<float> factors(o.rows);
    for (int row = 0; row < o.rows; ++row) factors[row] = 0.5F * ((row + 1) % 4);
    const RealLanes level = Ramp(0, 0.2F);
    const RealLanes weight = Ramp(3, -0.1F);
    Spectra gradient = o.other_x;
    const RealLanes costs = AddAmplitudeGradient(o.matrix.block(0), o.x.block(0), factors, level,
                                                 weight, gradient.block(0));
    for (int lane = 0; lane < kLanes; ++lane) {
      const auto cost = [&, matrix = o.At(lane)](const Vector& x) {
        const Vector field = dense::Times(matrix, x);
        double sum = 0;
        for (int row = 0; row < o.rows; ++row)
          sum += weight[lane] * std::pow(std::abs(field[row]) - level[lane] * factors[row], 2);
        return sum;
      };
      const Vector x = VectorAt(o.x, lane);
      EXPECT_NEAR(costs[lane], cost(x), 1e-5 * (1 + cost(x)));
      EXPECT_LT(
          RelativeError(VectorAt(gradient, lane), PlusGradient(VectorAt(o.other_x, lane), cost, x)),
          1e-5);
    }
  });
}

TEST(LaneAlgebraTest, GivesTheDriveCostAndItsGradient) {
  ForEachShape([](Operands& o) {
    constexpr float kBound = 1.2F;
    constexpr float kExcessWeight = 7;
    const RealLanes loading = Ramp(0.1F, 0.05F);
    Spectra gradient = o.other_x;
    const RealLanes costs =
        AddDriveGradient(o.x.block(0), loading, kBound, kExcessWeight, gradient.block(0));
    for (int lane = 0; lane < kLanes; ++lane) {
      const auto cost = [&](const Vector& x) {
        double sum = loading[lane] * dense::Energy(x);
        for (const dense::Complex& value : x)
          sum += kExcessWeight * std::pow(std::max(std::abs(value) - kBound, 0.0), 2);
        return sum;
      };
      const Vector x = VectorAt(o.x, lane);
      EXPECT_NEAR(costs[lane] / cost(x), 1, 1e-5);
      EXPECT_LT(
          RelativeError(VectorAt(gradient, lane), PlusGradient(VectorAt(o.other_x, lane), cost, x)),
          1e-5);
    }
  });
}

TEST(LaneAlgebraTest, GradientsAreZeroAtZeroDrive) {
  ForEachShape([](Operands& o) {
    const Spectra zero(o.columns, kLanes);
    const RealLanes one = RealLanes::All(1);
    Spectra gradient = zero;
    const RealLanes costs = AddAmplitudeGradient(
        o.matrix.block(0), zero.block(0), std::vector(o.rows, 1.0F), one, one, gradient.block(0));
    AddDriveGradient(zero.block(0), one, 1, 1, gradient.block(0));
    for (int lane = 0; lane < kLanes; ++lane) {
      EXPECT_FLOAT_EQ(costs[lane], o.rows);
      EXPECT_EQ(dense::Energy(VectorAt(gradient, lane)), 0);
    }
  });
}

TEST(LaneAlgebraTest, GivesTheTapCostAndItsGradientAtAnyLengthAndAlignment) {
  ForEachTarget([] {
    std::mt19937 random(1);
    std::uniform_real_distribution<float> uniform(0, 1);
    for (const int size : {0, 1, 3, 15, 16, 17, 220}) {
      // One tap on either side must stay as it is.
      std::vector<float> taps(size + 2);
      std::vector<float> weights(size + 2);
      for (float& tap : taps) tap = uniform(random) - 0.5F;
      for (float& weight : weights) weight = uniform(random);
      std::vector<float> gradient(size + 2, 1);
      const float cost =
          AddTapGradient(std::span(taps).subspan(1, size), std::span(weights).subspan(1, size),
                         std::span(gradient).subspan(1, size));
      double expected = 0;
      for (int n = 1; n <= size; ++n) {
        expected += weights[n] * taps[n] * taps[n];
        EXPECT_NEAR(gradient[n], 1 + 2 * weights[n] * taps[n], kRounding);
      }
      EXPECT_NEAR(cost, expected, kRounding * expected);
      EXPECT_EQ(gradient.front(), 1);
      EXPECT_EQ(gradient.back(), 1);
    }
  });
}

TEST(LaneAlgebraTest, SolvesALoadedSystem) {
  ForEachShape([](Operands& o) {
    const RealLanes loading = Ramp(0.5F, 0.25F);
    Spectra factor = o.Gram();
    Factor(factor.block(0), o.columns, loading);
    Spectra solution = o.x;
    Solve(factor.block(0), solution.block(0));
    for (int lane = 0; lane < kLanes; ++lane) {
      const Vector expected =
          dense::Solve(dense::Gram(o.At(lane), loading[lane]), VectorAt(o.x, lane));
      EXPECT_LT(RelativeError(VectorAt(solution, lane), expected), 1e-5);
    }
  });
}

TEST(LaneAlgebraTest, SolvesASingularSystemAtTheLeastLoadingOnOffer) {
  ForEachTarget([] {
    Operands o = {3, 48};
    Spectra factor = o.Gram();
    Factor(factor.block(0), o.columns,
           RealLanes::All(1e-6F) * LargestEigenvalue(factor.block(0), o.columns, 40));
    MultiplyAdjoint(o.matrix.block(0), o.y.block(0), o.x.block(0));
    Solve(factor.block(0), o.x.block(0));
    for (int lane = 0; lane < kLanes; ++lane) {
      EXPECT_LT(RelativeError(dense::Times(o.At(lane), VectorAt(o.x, lane)), VectorAt(o.y, lane)),
                1e-4);
    }
  });
}

TEST(LaneAlgebraTest, ApproachesTheLargestEigenvalueFromBelow) {
  ForEachShape([](Operands& o) {
    const RealLanes largest = LargestEigenvalue(o.Gram().block(0), o.columns, 200);
    for (int lane = 0; lane < kLanes; ++lane) {
      const double share = largest[lane] / dense::LargestEigenvalue(dense::Gram(o.At(lane)));
      EXPECT_LT(share, 1 + 1e-5);
      EXPECT_GT(share, 0.99);
    }
    const Spectra zero(TriangleSize(o.columns), kLanes);
    EXPECT_EQ(Sum(LargestEigenvalue(zero.block(0), o.columns, 5)), 0);
  });
}

TEST(LaneAlgebraTest, SetsAmplitudesAndKeepsPhases) {
  ForEachShape([](Operands& o) {
    const std::vector<RealLanes> wanted(o.rows, Ramp(0.5, 0.3F));
    Spectra result = o.y;
    SetAmplitudes(wanted, result.block(0));
    for (int lane = 0; lane < kLanes; ++lane) {
      Vector expected = VectorAt(o.y, lane);
      for (dense::Complex& value : expected)
        value = std::polar<double>(wanted[0][lane], std::arg(value));
      EXPECT_LT(RelativeError(VectorAt(result, lane), expected), kRounding);
    }
  });
}

TEST(LaneAlgebraTest, AddsAndMultipliesVectors) {
  ForEachShape([](Operands& o) {
    const RealLanes factor = Ramp(-1, 0.3F);
    const RealLanes dot = Dot(o.x.block(0), o.other_x.block(0));
    Spectra sum = o.other_x;
    AddScaled(factor, o.x.block(0), sum.block(0));
    for (int lane = 0; lane < kLanes; ++lane) {
      const Vector x = VectorAt(o.x, lane);
      Vector expected = VectorAt(o.other_x, lane);
      double expected_dot = 0;
      for (int i = 0; i < o.columns; ++i) {
        expected_dot += (std::conj(x[i]) * expected[i]).real();
        expected[i] += double{factor[lane]} * x[i];
      }
      EXPECT_NEAR(dot[lane], expected_dot, 1e-5);
      EXPECT_LT(RelativeError(VectorAt(sum, lane), expected), kRounding);
    }
  });
}

}  // namespace
}  // namespace zoned::solvers
