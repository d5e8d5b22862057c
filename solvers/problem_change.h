// How one program's problem differs from the one before, as far as continuing a design goes.

#ifndef ZONED_SOLVERS_PROBLEM_CHANGE_H_
#define ZONED_SOLVERS_PROBLEM_CHANGE_H_

#include "solvers/problem.h"

namespace zoned::solvers {

struct ProblemChange {
  static ProblemChange Between(const Problem& from, const Problem& to);

  // The room, the filters' form and the list of audible zones are the same.
  bool continuable = false;
  // Nothing differs but the zones' places and the overall level.
  bool only_moved = false;
  // The farthest that any zone, or any audible one, has moved or grown, in metres.
  double metres = 0;
  double audible_metres = 0;
};

}  // namespace zoned::solvers

#endif  // ZONED_SOLVERS_PROBLEM_CHANGE_H_
