// The changes that the audible zones' transfer matrix may have at one frequency: a sphere or an
// ellipsoid. Zhang et al. 2022, equation 6.

#ifndef ZONED_SOLVERS_UNCERTAINTY_SET_H_
#define ZONED_SOLVERS_UNCERTAINTY_SET_H_

#include <Eigen/Core>
#include <vector>

namespace zoned::solvers {

// The changes X with vec(X)^H C^-1 vec(X) at most the number of X's entries, which is the mean for
// changes of covariance C. That is a multiple of the identity plus a matrix of low rank, and is
// never formed.
class UncertaintySet {
 public:
  // C has the mean energy of `samples`. `shaped_share` of it is their second moment, and the rest
  // is the same in all directions; 0 gives a sphere.
  UncertaintySet(std::vector<Eigen::MatrixXcd> samples, double shaped_share);

  // The X in the set that brings X drive nearest to `residual`; of several, the least.
  Eigen::MatrixXcd BestChange(const Eigen::VectorXcd& drive,
                              const Eigen::VectorXcd& residual) const;

 private:
  double even_variance_ = 0;
  // The rest of C is the sum of their outer products.
  std::vector<Eigen::MatrixXcd> directions_;
};

}  // namespace zoned::solvers

#endif  // ZONED_SOLVERS_UNCERTAINTY_SET_H_
