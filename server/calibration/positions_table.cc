#include "server/calibration/positions_table.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <optional>
#include <string>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "dsp/status_macros.h"
#include "proto/text_file.h"
#include "server/field_checks.h"
#include "server/limits.h"

namespace zoned::server {
namespace {

struct Row {
  int line = 0;
  std::vector<std::string> cells;  // Trimmed, in lower case.
};

// Splits as RFC 4180 does, and leaves out blank rows.
std::vector<Row> SplitRows(std::string_view text, char separator) {
  std::vector<Row> rows;
  Row row = {1, {""}};
  int line = 1;
  bool quoted = false;
  for (size_t i = 0; i <= text.size(); ++i) {
    const char c = i < text.size() ? text[i] : '\n';
    if (c == '\n') ++line;
    if (c == '"' &&
        (quoted || absl::StripAsciiWhitespace(row.cells.back()).empty() || text[i - 1] == '"')) {
      quoted = !quoted;
    } else if (c == separator && !quoted) {
      row.cells.emplace_back();
    } else if (c == '\n' && (!quoted || i == text.size())) {
      for (std::string& cell : row.cells) {
        absl::StrReplaceAll({{"\u00a0", " "}, {"\u2212", "-"}}, &cell);
        absl::StripAsciiWhitespace(&cell);
      }
      if (std::ranges::any_of(row.cells, [](const auto& cell) { return !cell.empty(); }))
        rows.push_back(row);
      row = {line, {""}};
    } else {
      row.cells.back() += absl::ascii_tolower(c);
    }
  }
  return rows;
}

enum Column { kKind, kIndex, kX, kY, kZ, kColumns };
constexpr std::array<const char*, kColumns> kColumnNames = {"kind", "index", "x_m", "y_m", "z_m"};

struct Header {
  std::array<int, kColumns> cell = {-1, -1, -1, -1, -1};
  std::array<double, kColumns> per_metre = {1, 1, 1, 1, 1};
  size_t width = 0;
};

// The column that a header cell names, and how many of its unit make a metre.
std::optional<std::pair<Column, double>> ColumnOf(std::string name) {
  std::erase_if(name, [](char c) { return !absl::ascii_isalnum(c); });
  if (name == "kind") return std::pair(kKind, 1.0);
  if (name == "index") return std::pair(kIndex, 1.0);
  static const auto& per_metre =
      *new std::map<std::string, double>{{"", 1}, {"m", 1}, {"cm", 100}, {"mm", 1000}};
  if (name.empty() || name[0] < 'x' || !per_metre.contains(name.substr(1))) return std::nullopt;
  return std::pair(static_cast<Column>(kX + name[0] - 'x'), per_metre.at(name.substr(1)));
}

// Most of the names will do, so that one that is missing can be named.
bool IsHeader(const Row& row) {
  const auto known = [](const std::string& cell) { return ColumnOf(cell).has_value(); };
  return std::ranges::count_if(row.cells, known) > kColumns / 2;
}

absl::StatusOr<Header> ReadHeader(const Row& row) {
  Header header = {.width = row.cells.size()};
  for (int cell = 0; cell < std::ssize(row.cells); ++cell) {
    const auto column = ColumnOf(row.cells[cell]);
    if (!column) continue;
    if (header.cell[column->first] >= 0) {
      return absl::InvalidArgumentError(absl::StrFormat(
          "line %d: two columns stand for %s; keep one", row.line, kColumnNames[column->first]));
    }
    header.cell[column->first] = cell;
    header.per_metre[column->first] = column->second;
  }
  for (int column = 0; column < kColumns; ++column) {
    if (header.cell[column] >= 0) continue;
    return absl::InvalidArgumentError(absl::StrFormat(
        "line %d: the header has no column %s; it needs kind, index, x_m, y_m and z_m", row.line,
        kColumnNames[column]));
  }
  return header;
}

struct Kind {
  const char* name;
  int most;
  std::map<int, solvers::Vec3> positions;
};

// Whether the mark in a number such as 1.250 or 1,250 could stand for thousands.
bool MayBeThousands(std::string_view number) {
  if (number.starts_with('-')) number.remove_prefix(1);
  const size_t mark = number.find_first_of(".,");
  return mark >= 1 && mark <= 3 && number.size() == mark + 4 && number[0] != '0';
}

absl::Status ReadRow(const Row& row, const Header& header, char separator, Kind& loudspeakers,
                     Kind& microphones) {
  const auto filled = [](const std::string& cell) { return !cell.empty(); };
  if (row.cells.size() <= std::ranges::max(header.cell)) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "the row ends after cell %d of %d; complete it, or start it with # to skip it",
        row.cells.size(), header.width));
  }
  if (std::any_of(row.cells.begin() + std::min(header.width, row.cells.size()), row.cells.end(),
                  filled)) {
    return absl::InvalidArgumentError(
        absl::StrFormat("the row has %d cells and the header %d; with commas between cells, write "
                        "decimals with a point",
                        row.cells.size(), header.width));
  }
  std::array<double, kColumns> numbers = {};
  for (const Column column : {kIndex, kX, kY, kZ}) {
    std::string cell = row.cells[header.cell[column]];
    if (separator != ',') std::ranges::replace(cell, ',', '.');
    if (!absl::SimpleAtod(cell, &numbers[column]) || !std::isfinite(numbers[column])) {
      return absl::InvalidArgumentError(absl::StrFormat(
          "%s is %s; give a number", kColumnNames[column], Quoted(row.cells[header.cell[column]])));
    }
    if (separator != ',' && header.per_metre[column] == 1000 && MayBeThousands(cell)) {
      return absl::InvalidArgumentError(absl::StrFormat(
          "%s in millimetres may have decimals or a mark for thousands; write it without either",
          Quoted(row.cells[header.cell[column]])));
    }
    numbers[column] /= header.per_metre[column];
    if (column != kIndex)
      RETURN_IF_ERROR(CheckRange(kColumnNames[column], numbers[column], -kMaxMetres, kMaxMetres));
  }
  const std::string& name = row.cells[header.cell[kKind]];
  const bool is_loudspeaker = name == "speaker" || name == "loudspeaker";
  if (!is_loudspeaker && name != "mic" && name != "microphone") {
    return absl::InvalidArgumentError(
        absl::StrFormat("kind is %s; give speaker or mic", Quoted(name)));
  }
  Kind& kind = is_loudspeaker ? loudspeakers : microphones;
  const double index = numbers[kIndex];
  if (index < 1 || index > kind.most || index != std::floor(index)) {
    return absl::InvalidArgumentError(
        absl::StrFormat("index is %g; give a whole number from 1 to %d", index, kind.most));
  }
  if (!kind.positions.emplace(index, solvers::Vec3{numbers[kX], numbers[kY], numbers[kZ]}).second) {
    return absl::InvalidArgumentError(
        absl::StrFormat("%s %g is listed twice; keep one row", kind.name, index));
  }
  return absl::OkStatus();
}

absl::StatusOr<std::vector<solvers::Vec3>> InOrder(const Kind& kind) {
  std::vector<solvers::Vec3> positions;
  while (kind.positions.contains(std::ssize(positions) + 1))
    positions.push_back(kind.positions.at(std::ssize(positions) + 1));
  if (positions.empty() || positions.size() != kind.positions.size()) {
    return absl::InvalidArgumentError(
        absl::StrFormat("there is no row for %s %d; number each kind from 1, without gaps",
                        kind.name, positions.size() + 1));
  }
  return positions;
}

}  // namespace

absl::StatusOr<Positions> ParsePositions(std::string_view bytes) {
  ASSIGN_OR_RETURN(const std::string text, DecodeText(bytes, LegacyText::kMask));
  for (const char separator : {',', ';', '\t'}) {
    const std::vector<Row> rows = SplitRows(text, separator);
    auto row = std::ranges::find_if(rows, IsHeader);
    if (row == rows.end()) continue;
    ASSIGN_OR_RETURN(const Header header, ReadHeader(*row));
    Kind loudspeakers = {"speaker", kMaxLoudspeakers};
    Kind microphones = {"mic", kMaxMicrophones};
    while (++row != rows.end()) {
      if (row->cells[0].starts_with('#')) continue;
      RETURN_IF_ERROR(Prefixed(absl::StrFormat("line %d: ", row->line),
                               ReadRow(*row, header, separator, loudspeakers, microphones)));
    }
    Positions positions;
    ASSIGN_OR_RETURN(positions.loudspeakers, InOrder(loudspeakers));
    ASSIGN_OR_RETURN(positions.microphones, InOrder(microphones));
    return positions;
  }
  return absl::InvalidArgumentError(
      "there is no header; start with the row kind,index,x_m,y_m,z_m");
}

}  // namespace zoned::server
