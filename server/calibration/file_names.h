// Works out from the names of files which loudspeaker and microphone each is for.

#ifndef ZONED_SERVER_CALIBRATION_FILE_NAMES_H_
#define ZONED_SERVER_CALIBRATION_FILE_NAMES_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace zoned::server {

struct NamedFiles {
  int loudspeakers = 0;
  // 0 if each loudspeaker has one file for all of them.
  int microphones = 0;
  // By loudspeaker, and within that by microphone.
  std::vector<std::string> names;
};

// What a positions table lists. Its name is empty if there is none.
struct Listed {
  std::string table;
  int loudspeakers = 0;
  int microphones = 0;
};

// A name has its numbers after words, as in hall_L12_M3.wav or speaker_2.flac. Names that lack them
// are left out, unless all do: then the one number in which they differ is the loudspeaker's.
// Numbers start from 0 or 1. Errors name a file that is missing or too many. `names` is not empty.
absl::StatusOr<NamedFiles> ArrangeFiles(const std::vector<std::string>& names,
                                        const Listed& listed);

}  // namespace zoned::server

#endif  // ZONED_SERVER_CALIBRATION_FILE_NAMES_H_
