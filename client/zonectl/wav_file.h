// Writes filters as a WAV file.

#ifndef ZONED_CLIENT_ZONECTL_WAV_FILE_H_
#define ZONED_CLIENT_ZONECTL_WAV_FILE_H_

#include <string>
#include <vector>

#include "absl/status/status.h"

namespace zoned::zonectl {

// 32-bit float, unscaled and unclipped. There must be a channel, and all must have one length.
// A failed write leaves no partial file.
absl::Status WriteFloatWav(const std::string& path, int sample_rate,
                           const std::vector<std::vector<float>>& channels);

}  // namespace zoned::zonectl

#endif  // ZONED_CLIENT_ZONECTL_WAV_FILE_H_
