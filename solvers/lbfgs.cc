#include "solvers/lbfgs.h"

#include <Eigen/Core>
#include <algorithm>
#include <deque>
#include <utility>

namespace zoned::solvers {
namespace {

// Steps remembered. More need fewer steps, but each takes longer by as much.
constexpr size_t kMemory = 10;
constexpr int kMostTrials = 12;
// The share of the slope's promise that a step must keep (Armijo's condition).
constexpr double kLeastDecrease = 1e-4;

auto View(dsp::Signal& signal) {
  return Eigen::Map<Eigen::VectorXf, Eigen::Aligned64>(signal.samples().data(),
                                                       std::ssize(signal.samples()));
}

// A point with what is known of it. `scaled` is the preconditioned gradient.
struct Point {
  dsp::Signal x;
  dsp::Signal gradient;
  dsp::Signal scaled;
};

// The differences between two successive points. Since the preconditioner is linear, keeping that
// of the scaled gradients spares a second application of it in each step.
struct Step {
  Eigen::VectorXf s;
  Eigen::VectorXf y;
  Eigen::VectorXf scaled_y;
  float curvature = 0;
  float alpha = 0;
};

// The two-loop recursion. The result points uphill.
void FindDirection(Point& at, std::deque<Step>& steps, Eigen::VectorXf& rest,
                   Eigen::VectorXf& direction) {
  rest = View(at.gradient);
  direction = View(at.scaled);
  if (steps.empty()) return;
  for (size_t i = steps.size(); i-- > 0;) {
    Step& step = steps[i];
    step.alpha = step.s.dot(rest) / step.curvature;
    rest -= step.alpha * step.y;
    direction -= step.alpha * step.scaled_y;
  }
  direction *= steps.back().curvature / steps.back().y.dot(steps.back().scaled_y);
  for (const Step& step : steps)
    direction += (step.alpha - step.y.dot(direction) / step.curvature) * step.s;
}

void Remember(Point& from, Point& to, std::deque<Step>& steps) {
  Step step;
  if (steps.size() == kMemory) {
    step = std::move(steps.front());
    steps.pop_front();
  }
  step.s = View(to.x) - View(from.x);
  step.y = View(to.gradient) - View(from.gradient);
  step.scaled_y = View(to.scaled) - View(from.scaled);
  step.curvature = step.s.dot(step.y);
  // The function is not convex, and a step along which it bends down would spoil the estimate.
  if (step.curvature > 0 && step.y.dot(step.scaled_y) > 0) steps.push_back(std::move(step));
}

}  // namespace

Descent Minimise(Objective& objective, dsp::Signal& x,
                 const std::function<bool(const Descent&)>& go_on) {
  Point at = {x, x, x};
  Point next = at;
  Descent descent = {.value = objective.Evaluate(at.x, at.gradient)};
  objective.Precondition(at.gradient, at.scaled);
  std::deque<Step> steps;
  Eigen::VectorXf rest;
  Eigen::VectorXf direction;
  while (!descent.stalled && go_on(descent)) {
    FindDirection(at, steps, rest, direction);
    const double slope = direction.dot(View(at.gradient));
    double length = 1;
    double value = descent.value;
    bool lower = false;
    for (int trial = 0; slope > 0 && !lower && trial < kMostTrials; ++trial) {
      View(next.x) = View(at.x) - static_cast<float>(length) * direction;
      value = objective.Evaluate(next.x, next.gradient);
      lower = value < descent.value - kLeastDecrease * length * slope;
      // To the lowest point of the parabola through what is known, within bounds.
      const double share = length * slope / (2 * (value - descent.value + length * slope));
      length *= share > 0.1 ? std::min(share, 0.5) : 0.1;
    }
    ++descent.iterations;
    if (!lower) {
      descent.stalled = steps.empty();
      steps.clear();
      continue;
    }
    descent.value = value;
    objective.Precondition(next.gradient, next.scaled);
    Remember(at, next, steps);
    std::swap(at, next);
  }
  x = std::move(at.x);
  return descent;
}

}  // namespace zoned::solvers
