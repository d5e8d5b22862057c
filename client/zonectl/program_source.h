// A program's source, from the command line and as text.

#ifndef ZONED_CLIENT_ZONECTL_PROGRAM_SOURCE_H_
#define ZONED_CLIENT_ZONECTL_PROGRAM_SOURCE_H_

#include <string>
#include <vector>

#include "client/zonectl/command.h"
#include "zoned/v1/scene.pb.h"

namespace zoned::zonectl {

inline constexpr char kSourceKinds[] = "noise, melody, tone HZ, file PATH, input CHANNEL or none";

// The options that adjust a source, such as --level.
std::vector<Parameter> SourceParameters();

// One of kSourceKinds. `value` is empty for the kinds that have none.
absl::StatusOr<v1::Source> ReadSource(const std::string& kind, const std::string& value,
                                      const Arguments& arguments);

// Such as "tone 440 Hz".
std::string SourceText(const v1::Source& source);

}  // namespace zoned::zonectl

#endif  // ZONED_CLIENT_ZONECTL_PROGRAM_SOURCE_H_
