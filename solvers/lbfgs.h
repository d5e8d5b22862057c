// Minimises a smooth function by preconditioned limited-memory BFGS (Nocedal and Wright, 7.2).

#ifndef ZONED_SOLVERS_LBFGS_H_
#define ZONED_SOLVERS_LBFGS_H_

#include <functional>

#include "dsp/signal.h"

namespace zoned::solvers {

class Objective {
 public:
  virtual ~Objective() = default;

  // Returns the value at `x` and fills its gradient.
  virtual double Evaluate(const dsp::Signal& x, dsp::Signal& gradient) = 0;
  // Applies a fixed positive definite matrix that resembles the inverse of the Hessian.
  virtual void Precondition(const dsp::Signal& gradient, dsp::Signal& result) = 0;
};

struct Descent {
  int iterations = 0;
  double value = 0;
  // No lower value could be found.
  bool stalled = false;
};

// Improves `x` for as long as `go_on`, which is asked before each step, agrees. The value never
// rises.
Descent Minimise(Objective& objective, dsp::Signal& x,
                 const std::function<bool(const Descent&)>& go_on);

}  // namespace zoned::solvers

#endif  // ZONED_SOLVERS_LBFGS_H_
