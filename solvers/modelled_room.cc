#include "solvers/modelled_room.h"

#include <cmath>
#include <numbers>
#include <utility>

#include "solvers/waves.h"

namespace zoned::solvers {
namespace {

struct Image {
  Vec3 position;
  double gain = 1;
};

// The coordinate of a source's image in the `cell`th copy of the room along one axis.
double Mirror(double source, double corner, double size, int cell) {
  const double inside = source - corner;
  return corner + cell * size + (cell % 2 == 0 ? inside : size - inside);
}

void AddImages(Vec3 source, const Walls& walls, std::vector<Image>& images) {
  const int most = walls.max_order;
  for (int x = -most; x <= most; ++x) {
    for (int y = -most; y <= most; ++y) {
      for (int z = -most; z <= most; ++z) {
        const int order = std::abs(x) + std::abs(y) + std::abs(z);
        if (order > most || (walls.two_dimensional && z != 0)) continue;
        images.push_back({{Mirror(source.x, walls.corner.x, walls.size.x, x),
                           Mirror(source.y, walls.corner.y, walls.size.y, y),
                           Mirror(source.z, walls.corner.z, walls.size.z, z)},
                          std::pow(1 - walls.absorption, order / 2.0)});
      }
    }
  }
}

class ImageRoom final : public Room {
 public:
  ImageRoom(std::vector<Vec3> positions, double speed_of_sound, const Walls& walls)
      : Room(std::move(positions)),
        speed_of_sound_(speed_of_sound),
        lines_(walls.two_dimensional),
        echo_seconds_(walls.max_order == 0
                          ? 0
                          : (walls.max_order + 1) *
                                std::max({walls.size.x, walls.size.y, walls.size.z}) /
                                speed_of_sound) {
    for (const Vec3& loudspeaker : loudspeakers()) AddImages(loudspeaker, walls, images_);
  }

  Spectra Transfer(std::span<const Place> places, std::span<const double> hertz) const override {
    if (hertz.size() == 1) return ExactTransfer(places, hertz[0]);
    const int columns = loudspeaker_count();
    Spectra transfer(static_cast<int>(places.size()) * columns, hertz.size());
    const RealSpectra frequencies = RealSpectraOf(hertz);
    const auto radiate = lines_ ? CylindricalWaves : SumDelays;
    std::vector<Path> paths(images_.size());
    for (size_t row = 0; row < places.size(); ++row) {
      for (size_t i = 0; i < images_.size(); ++i) {
        const double metres = Length(places[row].position - images_[i].position);
        paths[i].seconds = metres / speed_of_sound_;
        paths[i].gain =
            lines_ ? images_[i].gain : images_[i].gain / (4 * std::numbers::pi * metres);
      }
      for (int block = 0; block < transfer.blocks(); ++block) {
        radiate(paths, frequencies.block(block)[0],
                transfer.block(block).subspan(row * columns, columns));
      }
    }
    return transfer;
  }

  double ArrivalSeconds(const Place& place, int loudspeaker) const override {
    return Length(place.position - loudspeakers()[loudspeaker]) / speed_of_sound_;
  }

  double EchoSeconds() const override { return echo_seconds_; }
  bool two_dimensional() const override { return lines_; }

 private:
  // One frequency leaves the vector lanes idle, so double precision costs little there. It is worth
  // having, since ADMM can take an error of 1e-6 to another minimum than the literature's.
  Spectra ExactTransfer(std::span<const Place> places, double hertz) const {
    const int columns = loudspeaker_count();
    const size_t share = images_.size() / columns;
    Spectra transfer(static_cast<int>(places.size()) * columns, 1);
    for (int row = 0; row < transfer.rows(); ++row) {
      std::complex<double> sum = 0;
      for (const Image& image : std::span(images_).subspan(row % columns * share, share)) {
        const double metres = Length(places[row / columns].position - image.position);
        const double radians = 2 * std::numbers::pi * hertz * metres / speed_of_sound_;
        sum += lines_ ? -0.25 * image.gain * std::complex(y0(radians), j0(radians))
                      : std::polar(image.gain / (4 * std::numbers::pi * metres), -radians);
      }
      transfer.Set(row, 0, std::complex<float>(sum));
    }
    return transfer;
  }

  double speed_of_sound_;
  bool lines_;
  double echo_seconds_;
  std::vector<Image> images_;  // Equally many for each loudspeaker in turn.
};

}  // namespace

std::shared_ptr<const Room> FreeField2d(std::vector<Vec3> loudspeakers, double speed_of_sound) {
  return Shoebox(std::move(loudspeakers), speed_of_sound,
                 {.max_order = 0, .two_dimensional = true});
}

std::shared_ptr<const Room> FreeField3d(std::vector<Vec3> loudspeakers, double speed_of_sound) {
  return Shoebox(std::move(loudspeakers), speed_of_sound, {.max_order = 0});
}

std::shared_ptr<const Room> Shoebox(std::vector<Vec3> loudspeakers, double speed_of_sound,
                                    const Walls& walls) {
  return std::make_shared<ImageRoom>(std::move(loudspeakers), speed_of_sound, walls);
}

}  // namespace zoned::solvers
