// What every design method is given besides its problem and options, and what it returns.

#ifndef ZONED_SOLVERS_SOLUTION_H_
#define ZONED_SOLVERS_SOLUTION_H_

#include <complex>
#include <memory>
#include <optional>
#include <stop_token>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "dsp/signal.h"
#include "dsp/subband_filters.h"
#include "solvers/levels.h"

namespace zoned::solvers {

// Requests from other threads to a running design.
struct Signals {
  // Return CANCELLED soon.
  std::stop_token cancel;
  // Newer work is waiting: return usable filters soon, if the method can.
  std::stop_token hurry;

  absl::Status Check() const {
    return cancel.stop_requested() ? absl::CancelledError("the design was cancelled")
                                   : absl::OkStatus();
  }
};

struct Summary {
  int iterations = 0;
  // In words.
  std::string stop_reason;
};

// What a method keeps in order to go on from its own result.
class Continuation {
 public:
  virtual ~Continuation() = default;
};

struct Solution {
  // A channel per loudspeaker. Finite, and no gain passes levels.max_gain.
  dsp::Signal filters;
  // If there are any, they are what plays, and `filters` are their equivalent without the bank's
  // delay, cut to the problem's taps.
  std::optional<dsp::SubbandFilters> subbands;
  Levels levels;
  double peak_gain = 0;
  // How far all filters were turned down to keep that bound; 1 if they were not.
  double gain_reduction = 1;
  Summary summary;
  // Whether designing for the same problem again, from `continuation`, would do better.
  bool unfinished = false;
  // May be null.
  std::shared_ptr<const Continuation> continuation;
};

// The solution at a single frequency.
struct Weights {
  std::vector<std::complex<double>> drive;
  Levels levels;
  Summary summary;
};

}  // namespace zoned::solvers

#endif  // ZONED_SOLVERS_SOLUTION_H_
