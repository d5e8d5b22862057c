// zoned-convert: zoned's reader and writer of SOFA and MAT files. See calibration/converter.h.

#include <sys/resource.h>
#include <unistd.h>

#include <cstdio>
#include <string>
#include <vector>

#include "absl/strings/numbers.h"
#include "absl/strings/str_format.h"
#include "dsp/status_macros.h"
#include "server/calibration/meshrir.h"
#include "server/calibration/response_stream.h"
#include "server/convert/formats.h"
#include "server/field_checks.h"

namespace zoned::server {
namespace {

// A damaged file can make the libraries loop, or ask for any amount of memory.
void LimitSelf() {
  constexpr rlim_t kSeconds = 1800;
  const rlimit time = {kSeconds, kSeconds};
  const rlimit no_core = {0, 0};
  setrlimit(RLIMIT_CPU, &time);
  setrlimit(RLIMIT_CORE, &no_core);
#ifndef __SANITIZE_ADDRESS__
  constexpr rlim_t kBytes = rlim_t{3} << 30;
  const rlimit memory = {kBytes, kBytes};
  setrlimit(RLIMIT_AS, &memory);
#endif
}

// A `rate` of 0 leaves it to the files.
absl::Status ReadMatSet(int rate, const std::filesystem::path& folder,
                        const std::vector<std::string>& names, ResponseSink& sink) {
  v1::Calibration layout;
  layout.set_sample_rate(rate);
  if (rate == 0) {
    ASSIGN_OR_RETURN(const std::optional<StatedRate> stated, ReadMatRate(folder, names));
    if (stated) {
      layout.set_sample_rate(stated->hertz);
      layout.add_notes("the rate is from " + stated->origin);
    }
  }
  return ReadMeshRir(folder, names, ReadMat, layout, sink);
}

absl::Status Run(const std::vector<std::string>& words) {
  // Whatever a library prints must not end up among the responses.
  ResponseWriter output(dup(STDOUT_FILENO));
  dup2(STDERR_FILENO, STDOUT_FILENO);
  if (words.size() == 3 && words[1] == "read-sofa") {
    const std::filesystem::path file = words[2];
    return Prefixed(Unquoted(file.filename().string()) + ": ", ReadSofa(file, output));
  }
  if (words.size() == 3 && words[1] == "write-sofa") {
    return WriteSofa(words[2],
                     [](ResponseSink& sink) { return ReadResponseStream(STDIN_FILENO, {}, sink); });
  }
  if (int rate = 0; words.size() > 4 && words[1] == "read-mat" && absl::SimpleAtoi(words[2], &rate))
    return ReadMatSet(rate, words[3], {words.begin() + 4, words.end()}, output);
  return absl::InvalidArgumentError("zoned runs this program; to convert files, see zoned import");
}

}  // namespace
}  // namespace zoned::server

int main(int argc, char** argv) {
  zoned::server::LimitSelf();
  const absl::Status status = zoned::server::Run({argv, argv + argc});
  std::fflush(stdout);
  if (!status.ok()) absl::FPrintF(stderr, "\n%s\n", status.message());
  // HDF5's own clean-up can crash after a file has failed.
  _exit(status.ok() ? 0 : 1);
}
