// A comparison of methods, for people and for spreadsheets.

#ifndef ZONED_PROTO_COMPARISON_TEXT_H_
#define ZONED_PROTO_COMPARISON_TEXT_H_

#include <string>

#include "zoned/v1/comparison.pb.h"

namespace zoned {

double LoudestLevelDb(const v1::Score& score);

// The figures to judge by: those between the control points, if there are any.
const v1::Score& JudgedScore(const v1::BandReport& band);

// A row for each method, over the whole band.
std::string ComparisonTable(const v1::Comparison& comparison);

// A row for each method and band.
std::string ComparisonCsv(const v1::Comparison& comparison);

}  // namespace zoned

#endif  // ZONED_PROTO_COMPARISON_TEXT_H_
