// place: which of a room's loudspeakers to use.

#include <filesystem>
#include <system_error>
#include <utility>

#include "absl/strings/str_cat.h"
#include "client/client.h"
#include "client/zonectl/command.h"
#include "client/zonectl/terminal.h"
#include "proto/json.h"
#include "proto/placement_text.h"
#include "proto/text_file.h"

namespace zoned::zonectl {
namespace {

v1::PlacementOptions ReadOptions(const Arguments& arguments) {
  v1::PlacementOptions options;
  options.set_count(arguments.Index("COUNT"));
  for (int i = 0; i < std::ssize(arguments.Texts("--keep")); ++i)
    options.add_keep(arguments.Index("--keep", i));
  if (arguments.Has("--directions")) {
    options.mutable_directions()->set_from_degrees(arguments.Number("--directions", 0));
    options.mutable_directions()->set_to_degrees(arguments.Number("--directions", 1));
  }
  if (arguments.Has("--frequency")) options.set_frequency_hz(arguments.Number("--frequency"));
  if (arguments.Has("--frequency-count"))
    options.set_frequency_count(arguments.Index("--frequency-count"));
  options.set_matching(MatchingFromName(arguments.Text("--matching")));
  if (arguments.Has("--max-order")) options.set_max_order(arguments.Index("--max-order"));
  if (arguments.Has("--regularization"))
    options.set_regularization(arguments.Number("--regularization"));
  if (arguments.Has("--swap-passes")) options.set_swap_passes(arguments.Index("--swap-passes"));
  return options;
}

absl::Status Place(const client::Client& daemon, const Arguments& arguments) {
  v1::PlaceLoudspeakersRequest request;
  *request.mutable_options() = ReadOptions(arguments);
  request.set_calibration(arguments.Text("--calibration"));
  request.set_store_calibration(arguments.Text("--store"));
  const std::string out = arguments.Text("--out");
  if (out == "-") return UsageError("name a file with --out, or print the scene with --json");
  if (arguments.Has("--scene")) {
    const std::string file = arguments.Text("--scene");
    if (std::error_code ignored; std::filesystem::equivalent(file, out, ignored))
      return UsageError("--out would replace the scene of candidates; name another file");
    absl::StatusOr<v1::Scene> scene = ReadSceneFile(file == "-" ? "/dev/stdin" : file);
    if (!scene.ok()) return scene.status();
    *request.mutable_scene() = *std::move(scene);
  }
  const absl::StatusOr<v1::Placement> placement = [&] {
    const Progress progress("choosing loudspeakers");
    return daemon.PlaceLoudspeakers(request);
  }();
  if (!placement.ok()) return placement.status();
  for (const std::string& warning : placement->warnings()) PrintWarning(warning);
  absl::Status status =
      Print(arguments.Has("--json") ? ToJson(*placement) : PlacementText(*placement));
  if (arguments.Has("--out")) status.Update(WriteTextFile(out, ToJson(placement->scene())));
  return status;
}

}  // namespace

std::vector<Command> PlacementCommands() {
  return {{
      "place",
      "Choose some of a room's loudspeakers, and change nothing that plays",
      {{"COUNT", "How many to choose", ValueType::kIndex},
       {"--scene FILE", "The scene with all candidates, or -. Default: the stored one",
        ValueType::kPath},
       {"--calibration ID", "The measured candidates. Default: the selected calibration"},
       {"--out FILE", "Gets the scene of the chosen ones, for `scene apply`", ValueType::kPath},
       {"--store ID", "Store the chosen ones of a measured room as this calibration"},
       {"--keep INDEX...", "Candidates that must be chosen", ValueType::kIndex},
       {"--directions FROM TO",
        "Where wanted waves travel to, in degrees. Default: away from the candidates",
        ValueType::kNumber},
       {"--frequency HZ", "Choose for this frequency, and not for the design band",
        ValueType::kNumber},
       {"--frequency-count N", "How many frequencies stand for the band. Default: 32",
        ValueType::kIndex},
       {absl::StrCat("--matching ", kMatchingNames), "The design to choose for. Default: pressure"},
       {"--max-order N", "The highest order of modes. Default: from each zone's size",
        ValueType::kIndex},
       {"--regularization X", "Penalty on drive, relative to a candidate's energy. Default: 3e-3",
        ValueType::kNumber},
       {"--swap-passes N", "The limit on passes of swaps. Default: 10", ValueType::kIndex}},
      Place,
  }};
}

}  // namespace zoned::zonectl
