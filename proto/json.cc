#include "proto/json.h"

#include <google/protobuf/util/json_util.h>

#include <system_error>

#include "absl/strings/str_cat.h"
#include "proto/json_fields.h"
#include "proto/json_syntax.h"
#include "proto/text_file.h"
#include "proto/utf8.h"

namespace zoned {
namespace {

// Indented JSON of the largest scene that fits in one gRPC message stays below this.
constexpr size_t kMaxSceneFileBytes = size_t{32} << 20;

std::string Print(const google::protobuf::Message& message, bool indented) {
  google::protobuf::util::JsonPrintOptions options;
  options.add_whitespace = indented;
  options.always_print_primitive_fields = true;
  std::string json;
  // Printing fails only for an Any or a time out of range, and the API has neither.
  google::protobuf::util::MessageToJsonString(message, &json, options);
  if (!json.ends_with('\n')) json.push_back('\n');
  return json;
}

// Standard input has no folder of its own, even when it is redirected from a regular file.
std::filesystem::path FolderOf(const std::filesystem::path& file) {
  const std::filesystem::path folder = file.parent_path();
  std::error_code error;
  const bool is_stream = folder == "/dev" || folder == "/dev/fd" || folder == "/proc/self/fd" ||
                         !std::filesystem::is_regular_file(file, error);
  return is_stream ? std::filesystem::path() : folder;
}

absl::Status ResolveFileSources(const std::filesystem::path& folder, v1::Scene& scene) {
  for (v1::Program& program : *scene.mutable_programs()) {
    const std::filesystem::path path = program.source().file().path();
    if (path.empty() || path.is_absolute()) continue;
    std::error_code error;
    const std::string resolved = std::filesystem::absolute(folder / path, error).string();
    if (error || !IsUtf8(resolved)) {
      return absl::InvalidArgumentError(absl::StrCat(
          "cannot resolve \"", path.string(), "\": ",
          error ? error.message() : "the folder's name is not UTF-8", "; give an absolute path"));
    }
    program.mutable_source()->mutable_file()->set_path(resolved);
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status ParseJson(std::string_view json, google::protobuf::Message& message) {
  const absl::StatusOr<JsonValue> tree = ParseJsonSyntax(json);
  if (!tree.ok()) return tree.status();
  if (absl::Status status = CheckJsonFields(*tree, *message.GetDescriptor()); !status.ok()) {
    return status;
  }
  const auto status =
      google::protobuf::util::JsonStringToMessage({json.data(), json.size()}, &message);
  return status.ok() ? absl::OkStatus() : absl::InvalidArgumentError(status.message().ToString());
}

std::string ToJson(const google::protobuf::Message& message) {
  return Print(message, /*indented=*/true);
}

std::string ToJsonLine(const google::protobuf::Message& message) {
  return Print(message, /*indented=*/false);
}

absl::StatusOr<v1::Scene> ReadSceneFile(const std::filesystem::path& path) {
  const absl::StatusOr<std::string> text = ReadTextFile(path, kMaxSceneFileBytes);
  if (!text.ok()) return text.status();
  v1::Scene scene;
  absl::Status status = ParseJson(*text, scene);
  if (status.ok()) status = ResolveFileSources(FolderOf(path), scene);
  if (status.ok()) return scene;
  return absl::Status(status.code(), absl::StrCat(path.string(), ": ", status.message()));
}

}  // namespace zoned
