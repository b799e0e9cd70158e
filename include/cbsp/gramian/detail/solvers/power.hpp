#pragma once

#include <cbsp/detail/random.hpp>
#include <cbsp/gramian/detail/accuracy.hpp>
#include <cbsp/gramian/detail/solvers/problem.hpp>

#include <Eigen/Core>
#include <Eigen/SparseCore>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <utility>

namespace cbsp::detail {

/// A matrix that is squared again and again, and about its relative error. That doubles with each
/// squaring, unless the product cancels, as it does for a matrix far from normal. From then on a
/// random error is carried along and measured.
template <std::floating_point Real>
class Power {
  using Matrix = DenseMatrix<Real>;

 public:
  explicit Power(Matrix value) : value_{std::move(value)} {}

  const Matrix& value() const { return value_; }
  double precision() const { return precision_; }

  void square() {
    Matrix next = product(value_, value_);
    const Real uncancelled = (value_.cwiseAbs().colwise().sum().transpose().cwiseProduct(
                                  value_.cwiseAbs().rowwise().sum()))
                                 .sum();
    if (error_.size() == 0 && uncancelled > std::sqrt(Real(next.rows())) * next.cwiseAbs().sum()) {
      error_ = shaken(value_, precision_);
    }
    precision_ *= 2;
    if (error_.size() > 0) {
      error_ += shaken(value_, roundoff<Real>);
      error_ = product(error_, value_) + product(value_, error_);
      const Real size = next.cwiseAbs().maxCoeff();
      if (size > 0)
        precision_ =
            std::max(precision_ / 2, 16 * static_cast<double>(error_.cwiseAbs().maxCoeff() / size));
    }
    value_ = std::move(next);
  }

  void multiply(const Eigen::SparseMatrix<Real>& a) {
    value_ = product(a, value_);
    if (error_.size() > 0) error_ = product(a, error_);
  }

 private:
  Matrix shaken(Matrix matrix, double share) {
    for (Real& entry : matrix.reshaped())
      entry *= static_cast<Real>(share * (2 * random_.unit() - 1));
    return matrix;
  }

  Matrix value_;
  Matrix error_;
  double precision_ = roundoff<Real>;
  Random random_{1};
};

}  // namespace cbsp::detail
