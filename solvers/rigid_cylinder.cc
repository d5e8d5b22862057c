#include "solvers/rigid_cylinder.h"

#include <cmath>
#include <complex>
#include <numbers>
#include <utility>

namespace zoned::solvers {
namespace {

using Complex = std::complex<double>;
using std::numbers::pi;

// Without the checks for infinities that make std::complex's division slow.
Complex Reciprocal(Complex value) { return std::conj(value) / std::norm(value); }

// The terms of the series by order, with those of -m and m added, until they vanish. Hankel
// functions of high order overflow, so only ratios are carried; their recurrence is stable upwards.
void SeriesTerms(double ka, double kr, std::vector<Complex>& terms) {
  constexpr double kNegligible = 1e-7;
  const Complex surface(j0(ka), -y0(ka));
  const Complex outside(j0(kr), -y0(kr));
  // H_m(kr) / H_m(ka), and H_m+1 / H_m at each of them.
  Complex ratio = outside / surface;
  Complex rise_at_surface = Complex(j1(ka), -y1(ka)) / surface;
  Complex rise_outside = Complex(j1(kr), -y1(kr)) / outside;
  terms.clear();
  for (int order = 0;; ++order) {
    // H_m' = m / x H_m - H_m+1.
    terms.push_back((order == 0 ? 1 : 2) / (2 * pi) * ratio *
                    Reciprocal(ka * rise_at_surface - 1.0 * order));
    if (!(std::norm(terms.back()) > kNegligible * kNegligible * std::norm(terms.front()))) return;
    const Complex fall = Reciprocal(rise_at_surface);
    ratio *= rise_outside * fall;
    rise_at_surface = 2 * (order + 1) / ka - fall;
    rise_outside = 2 * (order + 1) / kr - Reciprocal(rise_outside);
  }
}

class CylinderRoom final : public Room {
 public:
  CylinderRoom(std::vector<Vec3> positions, double speed_of_sound, const Cylinder& cylinder)
      : Room(std::move(positions)), speed_of_sound_(speed_of_sound), cylinder_(cylinder) {}

  Spectra Transfer(std::span<const Place> places, std::span<const double> hertz) const override {
    const int columns = loudspeaker_count();
    Spectra transfer(static_cast<int>(places.size()) * columns, hertz.size());
    for (int row = 0; row < std::ssize(places); ++row) {
      // By loudspeaker and order.
      std::vector<std::vector<float>> cosines(columns);
      for (int block = 0; block < transfer.blocks(); ++block) {
        const dsp::AlignedVector<Lanes> terms =
            TermsAt(places[row], hertz.subspan(block * kLanes, transfer.lanes_in(block)));
        for (int column = 0; column < columns; ++column) {
          std::vector<float>& own = cosines[column];
          while (own.size() < terms.size())
            own.push_back(std::cos(own.size() * Angle(places[row], column)));
          Lanes sum;
          for (size_t order = 0; order < terms.size(); ++order)
            sum = sum + RealLanes::All(own[order]) * terms[order];
          transfer.block(block)[row * columns + column] = sum;
        }
      }
    }
    return transfer;
  }

  // Straight if the loudspeaker is in sight, and else round the surface to where the place is.
  double ArrivalSeconds(const Place& place, int loudspeaker) const override {
    const double a = cylinder_.radius;
    const double r = Radius(place);
    const double angle = std::abs(Angle(place, loudspeaker));
    const double in_sight = std::min(angle, std::acos(a / r));
    return (a * (angle - in_sight) + std::sqrt(a * a + r * r - 2 * a * r * std::cos(in_sight))) /
           speed_of_sound_;
  }

  // The wave that creeps round the other way.
  double EchoSeconds() const override { return 2 * pi * cylinder_.radius / speed_of_sound_; }

  bool two_dimensional() const override { return true; }

 private:
  // The series converges ever more slowly towards the surface.
  double Radius(const Place& place) const {
    constexpr double kLeastMetres = 0.01;
    return cylinder_.radius + std::max(cylinder_.DistanceTo(place.position), kLeastMetres);
  }

  double Angle(const Place& place, int loudspeaker) const {
    const Vec3 to = place.position - cylinder_.center;
    const Vec3 from = loudspeakers()[loudspeaker] - cylinder_.center;
    return std::atan2(from.x * to.y - from.y * to.x, from.x * to.x + from.y * to.y);
  }

  dsp::AlignedVector<Lanes> TermsAt(const Place& place, std::span<const double> hertz) const {
    const double r = Radius(place);
    dsp::AlignedVector<Lanes> lanes;
    std::vector<Complex> terms;
    for (int lane = 0; lane < std::ssize(hertz); ++lane) {
      const double k = 2 * pi * hertz[lane] / speed_of_sound_;
      SeriesTerms(k * cylinder_.radius, k * r, terms);
      lanes.resize(std::max(lanes.size(), terms.size()));
      for (size_t order = 0; order < terms.size(); ++order)
        lanes[order].Set(lane, std::complex<float>(terms[order]));
    }
    return lanes;
  }

  double speed_of_sound_;
  Cylinder cylinder_;
};

}  // namespace

std::shared_ptr<const Room> RigidCylinder(std::vector<Vec3> loudspeakers, double speed_of_sound,
                                          const Cylinder& cylinder) {
  return std::make_shared<CylinderRoom>(std::move(loudspeakers), speed_of_sound, cylinder);
}

}  // namespace zoned::solvers
