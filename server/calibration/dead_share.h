// When a loudspeaker, a microphone or a path between them counts as dead.

#ifndef ZONED_SERVER_CALIBRATION_DEAD_SHARE_H_
#define ZONED_SERVER_CALIBRATION_DEAD_SHARE_H_

namespace zoned::server {

// Of the strongest one's energy, so 50 dB below it. What is weaker than this is crosstalk.
inline constexpr double kDeadShare = 1e-5;

}  // namespace zoned::server

#endif  // ZONED_SERVER_CALIBRATION_DEAD_SHARE_H_
