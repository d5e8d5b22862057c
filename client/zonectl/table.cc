#include "client/zonectl/table.h"

#include <algorithm>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_format.h"
#include "client/zonectl/terminal.h"

namespace zoned::zonectl {

Table::Table(std::vector<std::string> headings) {
  bool has_headings = false;
  for (std::string& heading : headings) {
    aligns_right_.push_back(heading.starts_with('>'));
    if (aligns_right_.back()) heading.erase(0, 1);
    has_headings = has_headings || !heading.empty();
  }
  if (has_headings) rows_.push_back(std::move(headings));
}

void Table::AddRow(std::vector<std::string> cells) {
  cells.resize(aligns_right_.size());
  for (std::string& cell : cells) cell = cell.empty() ? "-" : Printable(cell);
  rows_.push_back(std::move(cells));
}

std::string Table::ToString() const {
  std::vector<int> widths(aligns_right_.size());
  for (const std::vector<std::string>& row : rows_) {
    for (size_t i = 0; i < row.size(); ++i) widths[i] = std::max(widths[i], DisplayWidth(row[i]));
  }
  std::string text;
  for (const std::vector<std::string>& row : rows_) {
    std::string line;
    for (size_t i = 0; i < row.size(); ++i) {
      const std::string padding(widths[i] - DisplayWidth(row[i]), ' ');
      line += aligns_right_[i] ? padding + row[i] : row[i] + padding;
      line += "  ";
    }
    absl::StripTrailingAsciiWhitespace(&line);
    text += line + "\n";
  }
  return text;
}

std::string Decibels(double level_db) {
  if (level_db <= -200) return "-inf";
  const std::string text = absl::StrFormat("%.1f", level_db);
  return text == "-0.0" ? "0.0" : text;
}

}  // namespace zoned::zonectl
