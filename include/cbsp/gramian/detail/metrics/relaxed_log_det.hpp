#pragma once

#include <cbsp/detail/compiled.hpp>
#include <cbsp/detail/search/bounds.hpp>
#include <cbsp/gramian/detail/accuracy.hpp>
#include <cbsp/gramian/detail/matrices.hpp>
#include <cbsp/gramian/detail/metrics/parts.hpp>
#include <cbsp/gramian/detail/responses.hpp>

#include <Eigen/Cholesky>

#include <cmath>
#include <concepts>
#include <memory>
#include <span>
#include <utility>

namespace cbsp::detail {

/// log det M for M = I + Σ x_j W_j / ε, which is concave in the shares x. Its slope for item j is
/// trace M⁻¹W_j / ε.
template <std::floating_point Scalar>
class RelaxedLogDet {
  using Matrix = DenseMatrix<Scalar>;

 public:
  /// What the parts may take.
  static constexpr Index most_bytes = Index{512} << 20;

  explicit RelaxedLogDet(const std::shared_ptr<const Responses<Scalar>>& system)
      : parts_{std::make_shared<const Parts<Scalar>>(system, 1, most_bytes)},
        fixed_value_{log_det(Eigen::LLT<Matrix>{start()})} {}

  double operator()(std::span<const double> shares, std::span<const Index> open,
                    std::span<double> slopes) const {
    Matrix m = start();
    const Index size = m.rows();
    for (Index item = 0; item < std::ssize(shares); ++item) {
      if (shares[item] == 0) continue;
      const auto part = (*parts_)[item];
      for (Index j = 0; j < size; ++j)
        m.col(j).tail(size - j) += static_cast<Scalar>(shares[item]) * part->col(j).tail(size - j);
    }
    const Eigen::LLT<Matrix> cholesky{m};
    Matrix root = Matrix::Identity(size, size);
    cholesky.matrixL().solveInPlace(root);
    Matrix inverse = symmetric_product(transposed(root), root);
    // Only the lower triangles are read, so the diagonal counts half.
    for (Index j = 0; j < m.cols(); ++j) inverse(j, j) /= 2;
    for (std::size_t i = 0; i < open.size(); ++i) {
      const auto part = (*parts_)[open[i]];
      Scalar half = 0;
      for (Index j = 0; j < m.cols(); ++j)
        half += std::as_const(inverse).col(j).tail(size - j).dot(part->col(j).tail(size - j));
      slopes[i] = 2 * static_cast<double>(half);
    }
    const double rounding = 16 * roundoff<Scalar> * static_cast<double>(m.trace());
    return log_det(cholesky) - fixed_value_ + rounding;
  }

 private:
  Matrix start() const {
    Matrix m = parts_->fixed();
    for (Index j = 0; j < m.cols(); ++j) m(j, j) += 1;
    return m;
  }

  static double log_det(const Eigen::LLT<Matrix>& cholesky) {
    if (cholesky.info() != Eigen::Success) return NAN;
    double sum = 0;
    for (Index j = 0; j < cholesky.rows(); ++j)
      sum += 2 * std::log(static_cast<double>(cholesky.matrixLLT()(j, j)));
    return sum;
  }

  std::shared_ptr<const Parts<Scalar>> parts_;
  double fixed_value_;
};

/// Shares of all items reach every direction. So where the picks' factors have too few columns for
/// that, the relaxation is far above any set, and is not tried. Nor is it where its parts would not
/// fit, or where forming W costs the digits of ε.
template <std::floating_point Scalar>
Relaxed relaxed_log_det(const std::shared_ptr<const Responses<Scalar>>& system, Index items,
                        Index picks) {
  const Index rows = system->outputs();
  if (rows == 0 || rows > most_dense_outputs ||
      items * rows * rows * Index{sizeof(Scalar)} > RelaxedLogDet<Scalar>::most_bytes)
    return {};
  const Index columns =
      picks * std::ssize(system->inputs()[0]) + std::ssize(system->inputs().fixed());
  if (rows > 64 && columns * std::min(rows, system->depth()) < rows) return {};
  if (roundoff<Scalar> * system->largest_energy() * static_cast<double>(columns) > 1e-4) return {};
  return RelaxedLogDet<Scalar>{system};
}

#ifdef CBSP_COMPILED
CBSP_INSTANCE Relaxed relaxed_log_det(const std::shared_ptr<const Responses<double>>&, Index,
                                      Index);
#endif

}  // namespace cbsp::detail
