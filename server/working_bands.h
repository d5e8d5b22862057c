// Reads the frequencies that each loudspeaker may play.

#ifndef ZONED_SERVER_WORKING_BANDS_H_
#define ZONED_SERVER_WORKING_BANDS_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "solvers/problem.h"
#include "zoned/v1/scene.pb.h"

namespace zoned::server {

// As Problem::working_bands. Fails if no loudspeaker may play any of `band`.
absl::StatusOr<std::vector<solvers::Band>> WorkingBandsOf(const v1::Design& design,
                                                          int loudspeakers,
                                                          const solvers::Band& band);

// One for each part of the problem's band that no loudspeaker may play.
std::vector<std::string> WorkingBandWarnings(const solvers::Problem& problem);

}  // namespace zoned::server

#endif  // ZONED_SERVER_WORKING_BANDS_H_
