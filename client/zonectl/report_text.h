// A design report as tables.

#ifndef ZONED_CLIENT_ZONECTL_REPORT_TEXT_H_
#define ZONED_CLIENT_ZONECTL_REPORT_TEXT_H_

#include <string>

#include "zoned/v1/report.pb.h"

namespace zoned::zonectl {

// For each program: how it was designed, its figures overall and optionally per band, and its
// figures per zone.
std::string ReportText(const v1::Report& report, bool with_bands);

}  // namespace zoned::zonectl

#endif  // ZONED_CLIENT_ZONECTL_REPORT_TEXT_H_
