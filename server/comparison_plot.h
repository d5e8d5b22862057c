// Draws a comparison of methods.

#ifndef ZONED_SERVER_COMPARISON_PLOT_H_
#define ZONED_SERVER_COMPARISON_PLOT_H_

#include <string>

#include "zoned/v1/comparison.pb.h"

namespace zoned::server {

// An SVG image of contrast, error and effort over frequency. At least one method has a report.
std::string PlotComparison(const v1::Comparison& comparison);

}  // namespace zoned::server

#endif  // ZONED_SERVER_COMPARISON_PLOT_H_
