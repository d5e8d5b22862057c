#include "solvers/uncertain_room.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <random>
#include <utility>

#include "dsp/decibels.h"
#include "solvers/levels.h"
#include "solvers/measured_room.h"
#include "solvers/waves.h"

namespace zoned::solvers {
namespace {

using std::numbers::pi;

// Halton's sequence: with a different prime as the base of each coordinate, any run of its points
// fills a cube evenly.
double EvenShare(int index, int base) {
  double share = 0;
  for (double unit = 1.0 / base; index > 0; index /= base) {
    share += unit * (index % base);
    unit /= base;
  }
  return share;
}

// Between 0 and 1. The standard's distributions differ between libraries.
double Share(std::mt19937& random) { return (random() + 0.5) / (std::mt19937::max() + 1.0); }

double Normal(std::mt19937& random) {
  const double size = std::sqrt(-2 * std::log(Share(random)));
  return size * std::cos(2 * pi * Share(random));
}

Vec3 AnyDirection(std::mt19937& random) {
  const double z = 2 * Share(random) - 1;
  const std::complex<double> flat = std::polar(std::sqrt(1 - z * z), 2 * pi * Share(random));
  return {flat.real(), flat.imag(), z};
}

// A repeated measurement may have been made at another gain, which is no change in the room.
double MatchingGain(const Problem& problem, std::shared_ptr<const Room> repeat) {
  const std::vector<double> hertz = ScoringFrequencies(problem.band);
  Problem repeated = problem;
  repeated.room = std::move(repeat);
  const absl::StatusOr<Levels> known = MeasureLevels(problem, hertz);
  const absl::StatusOr<Levels> found = MeasureLevels(repeated, hertz);
  return known.ok() && found.ok() ? known->transfer_rms / found->transfer_rms : 1;
}

class DrawnRoom final : public Room {
 public:
  DrawnRoom(const Problem& problem, Uncertainty uncertainty)
      : Room({problem.room->loudspeakers().begin(), problem.room->loudspeakers().end()}),
        room_(problem.room),
        measured_(dynamic_cast<const MeasuredRoom*>(room_.get())),
        speed_of_sound_(problem.speed_of_sound),
        uncertainty_(std::move(uncertainty)) {
    for (const auto& repeat : uncertainty_.repeats)
      repeat_gains_.push_back(MatchingGain(problem, repeat));
    repeat_gains_.push_back(1);
  }

  Spectra Transfer(std::span<const Place> places, std::span<const double> hertz) const override {
    const int columns = loudspeaker_count();
    Spectra transfer(static_cast<int>(places.size()) * columns, hertz.size());
    std::vector<double> scaled(hertz.size());
    dsp::AlignedVector<Lanes> factors(columns);
    for (size_t row = 0; row < places.size(); ++row) {
      const double speed = SpeedRatio(places[row]);
      std::ranges::transform(hertz, scaled.begin(), [&](double f) { return f / speed; });
      const Spectra part = RoomFor(places[row]).Transfer(places.subspan(row, 1), scaled);
      const std::vector<Path> changes = Changes(places[row]);
      const RealSpectra frequencies = RealSpectraOf(scaled);
      for (int block = 0; block < part.blocks(); ++block) {
        SumDelays(changes, frequencies.block(block)[0], factors);
        for (int column = 0; column < columns; ++column)
          transfer.block(block)[row * columns + column] =
              factors[column] * part.block(block)[column];
      }
    }
    return transfer;
  }

  double ArrivalSeconds(const Place& place, int loudspeaker) const override {
    const double later =
        measured_ != nullptr ? Dot(Away(place, loudspeaker), Offset(place)) / speed_of_sound_ : 0;
    return (room_->ArrivalSeconds(place, loudspeaker) + later) / SpeedRatio(place);
  }

  double EchoSeconds() const override { return room_->EchoSeconds(); }
  bool two_dimensional() const override { return room_->two_dimensional(); }

 private:
  double SpeedRatio(const Place& place) const {
    const double warmer = uncertainty_.temperature_range_celsius * (EvenShare(place.draw, 2) - 0.5);
    return solvers::SpeedRatio(kUsualCelsius + warmer, kUsualCelsius);
  }

  size_t RepeatFor(const Place& place) const {
    return EvenShare(place.draw, 7) * repeat_gains_.size();
  }

  const Room& RoomFor(const Place& place) const {
    const size_t index = RepeatFor(place);
    return index < uncertainty_.repeats.size() ? *uncertainty_.repeats[index] : *room_;
  }

  Vec3 Offset(const Place& place) const {
    return place.position - measured_->measurement().microphones[place.microphone] -
           place.beside.value_or(Vec3{});
  }

  Vec3 Away(const Place& place, int loudspeaker) const {
    const Vec3 away = place.position - Offset(place) - loudspeakers()[loudspeaker];
    return (1 / (Length(away) + kTiny)) * away;
  }

  // A repeated measurement may have another latency, which is no change in the room. It is the
  // median over loudspeakers, since a first peak can be mistaken.
  double ExtraLatency(const Place& place) const {
    std::vector<double> seconds(loudspeaker_count());
    for (int index = 0; index < loudspeaker_count(); ++index)
      seconds[index] =
          RoomFor(place).ArrivalSeconds(place, index) - room_->ArrivalSeconds(place, index);
    std::ranges::sort(seconds);
    return seconds[seconds.size() / 2];
  }

  // The gain and delay that each loudspeaker's path has on top of the room's.
  std::vector<Path> Changes(const Place& place) const {
    std::mt19937 random(place.draw);
    std::vector<Path> changes(loudspeaker_count());
    for (Path& change : changes)
      change.gain = repeat_gains_[RepeatFor(place)] *
                    dsp::AmplitudeFromDb(uncertainty_.gain_spread_db * Normal(random));
    if (measured_ == nullptr) return changes;
    std::seed_seq seeds = {place.draw, place.microphone};
    random.seed(seeds);
    const double latency = ExtraLatency(place);
    for (int index = 0; index < loudspeaker_count(); ++index) {
      const bool direct = Share(random) < measured_->DirectShare(place, index);
      changes[index].seconds =
          Dot(direct ? Away(place, index) : AnyDirection(random), Offset(place)) / speed_of_sound_ -
          latency;
    }
    return changes;
  }

  const std::shared_ptr<const Room> room_;
  const MeasuredRoom* const measured_;
  const double speed_of_sound_;
  const Uncertainty uncertainty_;
  // And last that of the room itself.
  std::vector<float> repeat_gains_;
};

int CopyCount(const Target& target, int loudspeakers, Draws draws) {
  constexpr int kSharedCopies = 16;
  // A design fits the draws' accidents in proportion to its loudspeakers over their number.
  constexpr int kRowsPerLoudspeaker = 16;
  constexpr int kLeastRows = 128;
  constexpr int kMostRows = 1024;
  if (draws == Draws::kShared) return kSharedCopies;
  const int rows = std::clamp(kRowsPerLoudspeaker * loudspeakers, kLeastRows, kMostRows);
  return std::max<int>(2, (rows - 1) / target.control.places.size() + 1);
}

}  // namespace

std::shared_ptr<const Room> UncertainRoom(const Problem& problem, const Uncertainty& uncertainty) {
  return std::make_shared<DrawnRoom>(problem, uncertainty);
}

Problem Ensemble(const Problem& problem, std::shared_ptr<const Room> room, double position_metres,
                 Draws draws) {
  Problem ensemble = problem;
  ensemble.room = std::move(room);
  for (Target& target : ensemble.targets) {
    const int copies = CopyCount(target, ensemble.room->loudspeaker_count(), draws);
    const Points points = std::exchange(target.control, {});
    target.between = {};
    target.weight /= copies;
    for (int copy = 0; copy < copies; ++copy) {
      for (int index = 0; index < std::ssize(points.places); ++index) {
        // A point's copies follow each other in the sequence, so they spread evenly by themselves.
        const int draw = 1 + index * copies + copy;
        const std::complex<double> offset = std::polar(
            position_metres * std::sqrt(EvenShare(draw, 3)), 2 * pi * EvenShare(draw, 5));
        Place& place = target.control.places.emplace_back(points.places[index]);
        place.position = place.position + Vec3{offset.real(), offset.imag()};
        place.draw = draws == Draws::kShared ? 1 + copy : draw;
        target.control.factors.push_back(points.factors[index]);
      }
    }
  }
  return ensemble;
}

}  // namespace zoned::solvers
