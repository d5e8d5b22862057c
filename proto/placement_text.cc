#include "proto/placement_text.h"

#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"

namespace zoned {

v1::PlacementOptions::Matching MatchingFromName(std::string_view name) {
  if (name == "pressure") return v1::PlacementOptions::MATCHING_PRESSURE;
  if (name == "weighted-modes") return v1::PlacementOptions::MATCHING_WEIGHTED_MODES;
  if (name == "plain-modes") return v1::PlacementOptions::MATCHING_PLAIN_MODES;
  return v1::PlacementOptions::MATCHING_UNSPECIFIED;
}

std::string PlacementText(const v1::Placement& placement) {
  std::string text = "PICK  CANDIDATE  ERROR dB\n";
  int number = 0;
  for (const v1::Placement::Pick& pick : placement.picks())
    absl::StrAppendFormat(&text, "%4d  %9d  %8.1f\n", ++number, pick.loudspeaker(),
                          pick.error_db());
  absl::StrAppendFormat(&text, "after %d %s: expected error %.1f dB with candidates %s\n",
                        placement.swaps_size(), placement.swaps_size() == 1 ? "swap" : "swaps",
                        placement.error_db(), absl::StrJoin(placement.loudspeakers(), " "));
  return text;
}

}  // namespace zoned
