#include "dsp/gdft_bank.h"

#include <Eigen/Core>
#include <Eigen/QR>

#include "dsp/decibels.h"
#include "tests/dsp/plain_bank.h"
#include "tests/status_matchers.h"

namespace zoned::dsp {
namespace {

using std::numbers::pi;

std::complex<double> ResponseAt(const ComplexSignal& filter, double omega) {
  std::complex<double> sum = 0;
  for (int n = 0; n < filter.size(); ++n) sum += filter[n] * std::polar(1.0, -omega * n);
  return sum;
}

// Noise that dies away, after `quiet` samples of silence.
std::vector<float> RoomResponse(int taps, int quiet) {
  std::mt19937 random(1);
  std::vector<float> response(taps);
  for (int tap = quiet; tap < taps; ++tap) {
    response[tap] = (random() * 0x1p-31 - 1) * std::exp(-8.0 * tap / taps);
  }
  return response;
}

TEST(GdftBankTest, StatesTheErrorsThatItsFiltersHave) {
  for (const GdftSettings& settings : {GdftSettings(), kPaperBank, GdftSettings{6, 4, 25}}) {
    const auto bank = Must(GdftBank::Create(settings));
    const int decimation = settings.decimation;
    // Enough to sum these trigonometric polynomials exactly, with every shift on the grid.
    const int shift = 2 * settings.prototype_taps / decimation + 1;
    const int points = shift * decimation;
    std::vector<double> gains(points);
    double aliasing = 0;
    for (int subband = 0; subband < settings.subbands; ++subband) {
      const ComplexSignal filter = AnalysisFilter(*bank, subband);
      std::vector<double> gain(points);
      for (int point = 0; point < points; ++point) {
        gain[point] = std::norm(ResponseAt(filter, 2 * pi * point / points)) / decimation;
        gains[point] += gain[point];
      }
      for (int point = 0; point < points; ++point) {
        for (int image = 1; image < decimation; ++image) {
          aliasing += gain[point] * gain[(point + image * shift) % points] / points;
        }
      }
    }
    double error = 0;
    for (const double gain : gains) error += std::pow(gain - 1, 2) / points;
    EXPECT_NEAR(bank->reconstruction_error_db(), DbFromPower(error), 0.01);
    EXPECT_NEAR(bank->aliasing_db(), DbFromPower(aliasing), 0.01);
  }
}

TEST(GdftBankTest, TheDefaultIsCleanAndTheWeightTradesOneErrorForTheOther) {
  const auto bank = Must(GdftBank::Create({}));
  EXPECT_LT(bank->aliasing_db(), -65);
  EXPECT_LT(bank->reconstruction_error_db(), -65);

  const auto flat = Must(GdftBank::Create({30, 22, 150, 1e-4}));
  const auto clean = Must(GdftBank::Create({30, 22, 150, 1}));
  EXPECT_LT(flat->reconstruction_error_db(), -77);
  EXPECT_LT(clean->aliasing_db(), flat->aliasing_db() - 5);
}

TEST(GdftBankTest, EveryValidBankHasASymmetricPrototypeOfUnitGain) {
  for (const int subbands : {2, 4, 30, kMaxSubbands}) {
    const int most_taps = std::min(kMaxPrototypeTaps, kMaxPrototypeTapsPerSubband * subbands);
    for (const int decimation : {1, subbands / 2, subbands - 1}) {
      for (const int taps : {subbands, 3 * subbands + 1, most_taps}) {
        SCOPED_TRACE(testing::Message() << subbands << ", " << decimation << ", " << taps);
        const auto bank = Must(GdftBank::Create({subbands, decimation, taps}));
        ASSERT_EQ(bank->prototype().size(), taps);
        double energy = 0;
        for (int tap = 0; tap < taps; ++tap) {
          ASSERT_EQ(bank->prototype()[tap], bank->prototype()[taps - 1 - tap]);
          energy += std::pow(bank->prototype()[tap], 2);
        }
        EXPECT_NEAR(energy * subbands / decimation, 1, 1e-12);

        SubbandFilters filters(bank, 1);
        filters.taps(0, 0) = SubbandDecomposition(bank, 300).Decompose(RoomResponse(300, 0), 0);
        EXPECT_TRUE(filters.IsFinite());
      }
    }
  }
}

TEST(GdftBankTest, GivesThePapersLengthsAndDelay) {
  const auto bank = Must(GdftBank::Create(kPaperBank));
  EXPECT_EQ(bank->SubbandLength(1500), 69);
  EXPECT_EQ(bank->SubbandLength(1), 1);
  EXPECT_EQ(bank->delay_samples(), 149);
}

TEST(GdftBankTest, ASubbandPassesItsRangeAndHalfThePowerAtItsNominalEdges) {
  constexpr double kRate = 16000;
  const auto bank = Must(GdftBank::Create({}));
  const ComplexSignal filter = AnalysisFilter(*bank, 3);
  const auto gain_db = [&](double hertz) {
    return DbFromPower(std::norm(ResponseAt(filter, 2 * pi * hertz / kRate)) / bank->decimation());
  };
  const GdftBank::Range nominal = bank->NominalRange(3, kRate);
  EXPECT_NEAR(gain_db(nominal.low_hz), -3, 0.05);
  EXPECT_NEAR(gain_db(nominal.high_hz), -3, 0.05);
  const GdftBank::Range passed = bank->PassedRange(3, kRate);
  for (int hertz = 0; hertz < kRate / 2; hertz += 10) {
    if (hertz >= passed.low_hz && hertz <= passed.high_hz) continue;
    EXPECT_LT(gain_db(hertz), -40) << hertz;
  }
  EXPECT_EQ(bank->PassedRange(0, kRate).low_hz, 0);
  EXPECT_EQ(bank->PassedRange(bank->stored_subbands() - 1, kRate).high_hz, kRate / 2);
}

TEST(GdftBankTest, RefusesSettingsOutsideItsLimits) {
  constexpr auto kInvalid = absl::StatusCode::kInvalidArgument;
  for (const int subbands : {-2, 0, 31, 130}) {
    EXPECT_THAT(GdftBank::Create({.subbands = subbands}), FailsWith(kInvalid, "an even number"));
  }
  for (const int decimation : {0, 32}) {
    EXPECT_THAT(GdftBank::Create({.decimation = decimation}), FailsWith(kInvalid, "from 1 to 31"));
  }
  for (const int taps : {31, 1025}) {
    EXPECT_THAT(GdftBank::Create({.prototype_taps = taps}), FailsWith(kInvalid, "32 to 1024"));
  }
  EXPECT_THAT(GdftBank::Create({4, 2, 129}), FailsWith(kInvalid, "4 to 128"));
  for (const double weight : {0.0, 1e3, double{NAN}}) {
    EXPECT_THAT(GdftBank::Create({.stopband_weight = weight}), FailsWith(kInvalid, "weight"));
  }
}

TEST(SubbandDecompositionTest, EqualsTheDenseSolutionOfEquation8) {
  for (const auto& [settings, taps] :
       {std::pair(GdftSettings(), 400), std::pair(kPaperBank, 333), std::pair(kPaperBank, 3)}) {
    const auto bank = Must(GdftBank::Create(settings));
    const std::vector<float> response = RoomResponse(taps, 0);
    const SubbandDecomposition decomposition(bank, taps);
    const std::vector<SubbandTaps> components = decomposition.Decompose(response);
    ASSERT_EQ(components.size(), bank->stored_subbands());
    for (int subband = 0; subband < components.size(); ++subband) {
      const ComplexSignal filter = AnalysisFilter(*bank, subband);
      const ComplexSignal analysed = Analysed(*bank, subband, response);
      Eigen::MatrixXcd matrix = Eigen::MatrixXcd::Zero(analysed.size(), decomposition.length());
      for (int column = 0; column < matrix.cols(); ++column) {
        for (int n = 0; n * settings.decimation < filter.size(); ++n) {
          matrix(column + n, column) = filter[n * settings.decimation];
        }
      }
      const Eigen::VectorXcd dense = matrix.householderQr().solve(
          Eigen::Map<const Eigen::VectorXcd>(analysed.data(), analysed.size()));
      ASSERT_EQ(components[subband].size(), dense.size());
      for (int tap = 0; tap < dense.size(); ++tap) {
        EXPECT_LT(std::abs(std::complex<double>(components[subband][tap]) - dense[tap]),
                  1e-5 * dense.norm());
      }
      EXPECT_EQ(decomposition.Decompose(response, subband), components[subband]);
    }
  }
}

TEST(SubbandDecompositionTest, TakesAShorterResponseToEndInZeros) {
  const SubbandDecomposition decomposition(Must(GdftBank::Create({})), 500);
  std::vector<float> response = RoomResponse(123, 0);
  const std::vector<SubbandTaps> components = decomposition.Decompose(response);
  response.resize(500);
  EXPECT_EQ(decomposition.Decompose(response), components);
}

TEST(SubbandDecompositionTest, MakesTheBankActAsTheFilter) {
  const auto bank = Must(GdftBank::Create({}));
  const std::vector<float> response = RoomResponse(1500, 100);
  const std::vector<SubbandTaps> components = SubbandDecomposition(bank, 1500).Decompose(response);
  SubbandFilters filters(bank, 1);
  for (int subband = 0; subband < components.size(); ++subband) {
    filters.taps(subband, 0) = components[subband];
  }
  std::vector<float> impulse(2200);
  impulse[7] = 1;
  std::vector<double> errors = ThroughPlainBank(filters, impulse)[0];
  double energy = 0;
  for (int tap = 0; tap < response.size(); ++tap) {
    errors[7 + bank->delay_samples() + tap] -= response[tap];
    energy += std::pow(response[tap], 2);
  }
  double error = 0;
  for (const double sample : errors) error += sample * sample;
  EXPECT_LT(DbFromPower(error / energy), -55);
}

}  // namespace
}  // namespace zoned::dsp
