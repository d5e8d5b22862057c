// Joins the API's methods and their options to the solvers.

#ifndef ZONED_SERVER_METHODS_H_
#define ZONED_SERVER_METHODS_H_

#include <functional>
#include <string>

#include "absl/status/statusor.h"
#include "solvers/solution.h"
#include "zoned/v1/method.pb.h"

namespace zoned::server {

struct Designer {
  // Errors name a field of `method`.
  static absl::StatusOr<Designer> From(const v1::Method& method, int loudspeakers);

  bool operator==(const Designer& other) const { return serialized == other.serialized; }

  std::string name;
  std::string serialized;
  // The last argument comes from the playing filters, or is null.
  std::function<absl::StatusOr<solvers::Solution>(const solvers::Problem&, const solvers::Signals&,
                                                  const solvers::Continuation*)>
      filters;
  std::function<absl::StatusOr<solvers::Weights>(const solvers::Problem&, double hertz)> weights;
};

}  // namespace zoned::server

#endif  // ZONED_SERVER_METHODS_H_
