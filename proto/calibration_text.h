// A calibration in words, as both programs print it.

#ifndef ZONED_PROTO_CALIBRATION_TEXT_H_
#define ZONED_PROTO_CALIBRATION_TEXT_H_

#include <string>

#include "zoned/v1/zoned.pb.h"

namespace zoned {

// Its size, notes, decay and trusted frequency, in lines that each end in a newline.
std::string CalibrationText(const v1::Calibration& calibration);

}  // namespace zoned

#endif  // ZONED_PROTO_CALIBRATION_TEXT_H_
