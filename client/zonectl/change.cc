#include "client/zonectl/change.h"

#include "absl/strings/str_cat.h"
#include "client/zonectl/report_text.h"
#include "client/zonectl/terminal.h"
#include "proto/json.h"

namespace zoned::zonectl {
namespace {

// A read and a write take a few milliseconds, so even a client that drags a zone leaves gaps.
constexpr int kMaxAttempts = 20;

}  // namespace

std::vector<Parameter> WithChangeParameters(std::vector<Parameter> parameters) {
  parameters.push_back({"--wait", "Return once this change, or a later one, is audible"});
  parameters.push_back({"--dry-run", "Design the filters and print their report; change nothing"});
  parameters.push_back(
      {"--expect-revision N", "Refuse unless N is the stored revision", ValueType::kRevision});
  return parameters;
}

absl::StatusOr<v1::Change> SendChange(const Arguments& arguments, const ChangeSender& send) {
  v1::ChangeOptions options;
  options.set_dry_run(arguments.Has("--dry-run"));
  if (options.dry_run() && arguments.Has("--wait")) {
    return UsageError("a dry run never becomes audible; leave out --wait or --dry-run");
  }
  if (arguments.Has("--expect-revision")) {
    options.set_expected_revision(arguments.Revision("--expect-revision"));
  }
  absl::StatusOr<v1::Change> change = [&] {
    const Progress progress(options.dry_run() ? "designing filters" : "storing the change");
    return send(options);
  }();
  if (change.ok()) {
    for (const std::string& warning : change->warnings()) PrintWarning(warning);
  }
  return change;
}

absl::Status AwaitChange(const client::Client& daemon, const Arguments& arguments,
                         const v1::Change& change) {
  if (!arguments.Has("--wait")) return absl::OkStatus();
  const Progress progress(
      absl::StrCat("waiting for revision ", change.revision(), " to be audible"));
  const absl::Status status = daemon.WaitAudible(change.revision()).status();
  if (status.ok()) return absl::OkStatus();
  return {status.code(), absl::StrCat("revision ", change.revision(),
                                      " is stored, but waiting for it failed: ", status.message())};
}

absl::Status MakeChange(const client::Client& daemon, const Arguments& arguments,
                        const ChangeSender& send) {
  const absl::StatusOr<v1::Change> change = SendChange(arguments, send);
  if (!change.ok()) return change.status();
  if (absl::Status status = AwaitChange(daemon, arguments, *change); !status.ok()) return status;
  if (arguments.Has("--json")) return Print(ToJson(*change));
  if (arguments.Has("--dry-run")) {
    return Print(absl::StrCat(ReportText(change->report(), /*with_bands=*/false),
                              "\ndry run on revision ", change->revision(), "; nothing changed\n"));
  }
  return Print(absl::StrCat("revision ", change->revision(),
                            arguments.Has("--wait") ? " is audible\n" : " is stored\n"));
}

absl::Status MakeChangeFromScene(
    const client::Client& daemon, const Arguments& arguments,
    const std::function<absl::StatusOr<v1::Change>(const v1::Scene&, const v1::ChangeOptions&)>&
        send) {
  return MakeChange(
      daemon, arguments, [&](const v1::ChangeOptions& given) -> absl::StatusOr<v1::Change> {
        for (int attempt = 1;; ++attempt) {
          const absl::StatusOr<v1::GetSceneResponse> stored = daemon.GetScene();
          if (!stored.ok()) return stored.status();
          v1::ChangeOptions options = given;
          const bool is_guarded = !given.has_expected_revision() && !given.dry_run();
          if (is_guarded) options.set_expected_revision(stored->revision());
          absl::StatusOr<v1::Change> change = send(stored->scene(), options);
          if (!is_guarded || !absl::IsAborted(change.status()) || attempt == kMaxAttempts) {
            return change;
          }
        }
      });
}

}  // namespace zoned::zonectl
