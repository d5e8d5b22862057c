// Text in aligned columns.

#ifndef ZONED_CLIENT_ZONECTL_TABLE_H_
#define ZONED_CLIENT_ZONECTL_TABLE_H_

#include <string>
#include <vector>

namespace zoned::zonectl {

class Table {
 public:
  // A heading that starts with ">" aligns its column to the right, as suits numbers. If all
  // headings are empty there is no row of them.
  explicit Table(std::vector<std::string> headings);

  // One cell for each heading. An empty cell is shown as "-".
  void AddRow(std::vector<std::string> cells);

  // Lines that each end in a newline.
  std::string ToString() const;

 private:
  std::vector<bool> aligns_right_;
  std::vector<std::vector<std::string>> rows_;
};

// A level to a tenth of a decibel, without the unit. The API's -200 for silence is "-inf".
std::string Decibels(double level_db);

}  // namespace zoned::zonectl

#endif  // ZONED_CLIENT_ZONECTL_TABLE_H_
