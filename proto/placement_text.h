// Placement as the command lines read and print it.

#ifndef ZONED_PROTO_PLACEMENT_TEXT_H_
#define ZONED_PROTO_PLACEMENT_TEXT_H_

#include <string>
#include <string_view>

#include "zoned/v1/placement.pb.h"

namespace zoned {

inline constexpr char kMatchingNames[] = "pressure|weighted-modes|plain-modes";

// MATCHING_UNSPECIFIED for any other name than those.
v1::PlacementOptions::Matching MatchingFromName(std::string_view name);

// The picks, the swaps and the choice, in lines that each end in a newline.
std::string PlacementText(const v1::Placement& placement);

}  // namespace zoned

#endif  // ZONED_PROTO_PLACEMENT_TEXT_H_
