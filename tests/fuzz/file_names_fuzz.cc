#include <algorithm>

#include "absl/strings/str_split.h"
#include "server/calibration/file_names.h"
#include "tests/fuzz/target.h"

// A name on each line.
void zoned::Fuzz(std::string_view bytes) {
  const std::vector<std::string> names = absl::StrSplit(std::string(bytes), '\n');
  for (const server::Listed& listed : {server::Listed{}, server::Listed{"positions.csv", 2, 2}}) {
    const auto files = server::ArrangeFiles(names, listed);
    if (!Accepted(files)) continue;
    Require(std::ssize(files->names) == files->loudspeakers * std::max(files->microphones, 1),
            "each path has a file");
    Require(listed.table.empty() || files->loudspeakers == 2, "it agrees with the table");
  }
}
