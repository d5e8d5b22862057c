// The subcommands of zoned, each with the options that main() parses for it.

#ifndef ZONED_SERVER_COMMANDS_COMMANDS_H_
#define ZONED_SERVER_COMMANDS_COMMANDS_H_

#include <optional>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "zoned/v1/measurement.pb.h"
#include "zoned/v1/placement.pb.h"

namespace zoned::server {

struct SceneFiles {
  std::optional<std::string> scene;
  std::optional<std::string> calibration;
  // Further calibrations, which a method names.
  std::vector<std::string> repeats;
};

struct TlsFiles {
  std::optional<std::string> certificate;
  std::optional<std::string> key;
  std::optional<std::string> client_ca;
};

struct WorkerOptions {
  std::string grpc = "127.0.0.1:50052";
  TlsFiles tls;
  bool insecure = false;
  std::string log_format;
  int threads = 1;
};

struct StateOptions {
  std::optional<std::string> state;
  // A token's id, or a backup's path.
  std::string subject;
};

struct ServeOptions {
  SceneFiles files;
  std::optional<std::string> state;
  std::string grpc = "127.0.0.1:50051";
  std::optional<std::string> http;
  std::vector<std::string> allowed_origins;
  std::optional<std::string> device;
  bool wait_for_device = false;
  bool insecure = false;
  TlsFiles tls;
  std::string certificate_role = "operator";
  std::optional<std::string> media;
  int max_rate = 2000;
  std::optional<std::string> osc;
  std::string osc_role = "operator";
  std::string osc_zone;
  std::optional<std::string> workers;
  std::optional<std::string> workers_ca;
  std::string log_format;
  int threads = 1;
};

struct DesignOptions {
  SceneFiles files;
  std::string out;
  std::optional<std::string> method;
  std::optional<double> frequency_hz;
  bool camilladsp = false;
  int threads = 1;
};

struct ImportCommandOptions {
  std::string path;
  std::optional<std::string> out;
  v1::ImportOptions import;
  bool json = false;
};

struct CompareOptions {
  SceneFiles files;
  std::optional<std::string> out;
  std::string program;
  // Each is a name or JSON.
  std::vector<std::string> methods;
  std::optional<double> effort_db;
  bool keep_regularization = false;
};

struct PlaceOptions {
  SceneFiles files;
  std::string out;
  v1::PlacementOptions placement;
};

struct RenderOptions {
  SceneFiles files;
  std::string out;
  std::optional<std::string> filters;
  // Each is PROGRAM=FILE.
  std::vector<std::string> inputs;
  std::optional<double> seconds;
  int threads = 1;
};

// These two return after SIGINT or SIGTERM.
absl::Status Serve(const ServeOptions& options);
absl::Status Work(const WorkerOptions& options);

absl::Status MakeAdminToken(const StateOptions& options);
absl::Status Restore(const StateOptions& options);
absl::Status Design(const DesignOptions& options);
absl::Status Import(const ImportCommandOptions& options);
absl::Status Compare(const CompareOptions& options);
absl::Status Place(const PlaceOptions& options);
absl::Status Render(const RenderOptions& options);

}  // namespace zoned::server

#endif  // ZONED_SERVER_COMMANDS_COMMANDS_H_
