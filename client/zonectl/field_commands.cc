// listen and map: the sound in the room.

#include <vector>

#include "absl/strings/str_format.h"
#include "client/client.h"
#include "client/zonectl/command.h"
#include "client/zonectl/terminal.h"
#include "client/zonectl/wav_file.h"
#include "proto/json.h"

namespace zoned::zonectl {
namespace {

using client::Client;

// The height of the first zone that has a centre, where ears are likely to be.
absl::StatusOr<double> UsualHeight(const Client& daemon) {
  const absl::StatusOr<v1::GetSceneResponse> stored = daemon.GetScene();
  if (!stored.ok()) return stored.status();
  for (const v1::Zone& zone : stored->scene().zones()) {
    if (zone.has_circle()) return zone.circle().center().z();
    if (zone.has_rectangle()) return zone.rectangle().center().z();
    if (zone.has_sphere()) return zone.sphere().center().z();
    if (zone.has_polygon()) return zone.polygon().vertices(0).z();
    if (zone.has_points()) return zone.points().positions(0).z();
  }
  return 0;
}

absl::StatusOr<v1::Spot> ReadSpot(const Client& daemon, const Arguments& arguments) {
  int given = 0;
  for (const char* option : {"--zone", "--at", "--microphone"})
    given += arguments.Has(option) ? 1 : 0;
  if (given != 1) return UsageError("give one of --zone, --at and --microphone");
  v1::Spot spot;
  if (arguments.Has("--zone")) spot.set_zone(arguments.Text("--zone"));
  if (arguments.Has("--microphone")) spot.set_microphone(arguments.Index("--microphone"));
  if (!arguments.Has("--at")) return spot;
  const absl::StatusOr<double> z =
      arguments.Texts("--at").size() > 2 ? arguments.Number("--at", 2) : UsualHeight(daemon);
  if (!z.ok()) return z.status();
  spot.mutable_position()->set_x(arguments.Number("--at", 0));
  spot.mutable_position()->set_y(arguments.Number("--at", 1));
  spot.mutable_position()->set_z(*z);
  return spot;
}

absl::Status Listen(const Client& daemon, const Arguments& arguments) {
  // The recording is held in memory.
  constexpr double kMostSeconds = 3600;
  const std::string path = arguments.Text("--out");
  if (path.empty() || path == "-") return UsageError("name a file with --out FILE.wav");
  v1::ListenRequest request;
  request.set_seconds(arguments.Has("--seconds") ? arguments.Number("--seconds") : 5);
  if (request.seconds() < 0.001 || request.seconds() > kMostSeconds)
    return UsageError("--seconds must be 0.001 to 3600");
  const absl::StatusOr<v1::Spot> spot = ReadSpot(daemon, arguments);
  if (!spot.ok()) return spot.status();
  *request.mutable_spot() = *spot;

  std::vector<std::vector<float>> channels(1);
  v1::ListenChunk whole;
  absl::Status status = [&] {
    const Progress progress("listening");
    return daemon.Listen(request, [&](const v1::ListenChunk& chunk) {
      if (!channels[0].empty() && chunk.sample_rate() != whole.sample_rate()) return false;
      whole.set_sample_rate(chunk.sample_rate());
      whole.set_skipped_frames(whole.skipped_frames() + chunk.skipped_frames());
      *whole.mutable_position() = chunk.position();
      channels[0].insert(channels[0].end(), chunk.samples().begin(), chunk.samples().end());
      return true;
    });
  }();
  // What came before a failure is kept.
  if (channels[0].empty()) return status;
  if (absl::Status written = WriteFloatWav(path, whole.sample_rate(), channels); !written.ok())
    return written;
  const double seconds = 1.0 * channels[0].size() / whole.sample_rate();
  if (status.ok() && seconds + 0.001 < request.seconds())
    status = absl::AbortedError("the scene's sample rate changed, which ended the recording");
  if (whole.skipped_frames() > 0)
    PrintWarning(absl::StrFormat("%d frames are missing, since the machine fell behind",
                                 whole.skipped_frames()));
  status.Update(Print(
      arguments.Has("--json")
          ? ToJson(whole)
          : absl::StrFormat("wrote %s: %.3f s at %d Hz, heard at (%.3g, %.3g, %.3g)\n",
                            Printable(path), seconds, whole.sample_rate(), whole.position().x(),
                            whole.position().y(), whole.position().z())));
  return status;
}

absl::Status Map(const Client& daemon, const Arguments& arguments) {
  v1::GetLevelMapRequest request;
  request.set_program(arguments.Text("PROGRAM"));
  request.set_cells(arguments.Index("--cells"));
  if (arguments.Has("--band")) {
    request.mutable_band()->set_low_hz(arguments.Number("--band", 0));
    request.mutable_band()->set_high_hz(arguments.Number("--band", 1));
  }
  const absl::StatusOr<v1::LevelMap> map = daemon.GetLevelMap(request);
  if (!map.ok()) return map.status();
  if (arguments.Has("--json")) return Print(ToJson(*map));
  std::vector<v1::Vector3> places(map->microphones().positions().begin(),
                                  map->microphones().positions().end());
  const v1::Grid& grid = map->grid();
  for (int row = 0; row < grid.rows(); ++row) {
    for (int column = 0; column < grid.columns(); ++column) {
      v1::Vector3& place = places.emplace_back(grid.first());
      place.set_x(place.x() + column * grid.pitch());
      place.set_y(place.y() + row * grid.pitch());
    }
  }
  std::string text = "x_m,y_m,z_m,level_db\n";
  for (int index = 0; index < std::ssize(places) && index < map->levels_db_size(); ++index)
    absl::StrAppendFormat(&text, "%.4f,%.4f,%.4f,%.1f\n", places[index].x(), places[index].y(),
                          places[index].z(), map->levels_db(index));
  return Print(text);
}

}  // namespace

std::vector<Command> FieldCommands() {
  return {
      {"listen",
       "Record what the array's output sounds like at a spot in the room",
       {{"--out FILE", "A WAV file to write: 32-bit float, one channel", ValueType::kPath},
        {"--zone ID", "At this zone's centre"},
        {"--at X Y [Z]", "At this position, in metres. Default height: the first zone's",
         ValueType::kNumber},
        {"--microphone INDEX", "At this microphone of a measured room", ValueType::kIndex},
        {"--seconds S", "The length. Default: 5", ValueType::kNumber}},
       Listen},
      {"map",
       "Print a program's predicted level over the room, as CSV",
       {{"PROGRAM", "The program's id"},
        {"--band LOW HIGH", "In Hz. Default: the design band", ValueType::kNumber},
        {"--cells N", "Along the longer side: 8 to 128. Default: 48", ValueType::kIndex}},
       Map},
  };
}

}  // namespace zoned::zonectl
