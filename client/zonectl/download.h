// Writes the files that the daemon sends.

#ifndef ZONED_CLIENT_ZONECTL_DOWNLOAD_H_
#define ZONED_CLIENT_ZONECTL_DOWNLOAD_H_

#include <functional>
#include <string>

#include "client/client.h"
#include "client/zonectl/arguments.h"

namespace zoned::zonectl {

using FileFetcher = std::function<absl::Status(const client::Client::FileReader&)>;

// `out` becomes a folder of the files, or with `single` the one file. It must not exist, or be an
// empty folder, and comes into being whole or not at all. Prints what was written.
absl::Status Download(const Arguments& arguments, const std::string& out, bool single,
                      const FileFetcher& fetch);

}  // namespace zoned::zonectl

#endif  // ZONED_CLIENT_ZONECTL_DOWNLOAD_H_
