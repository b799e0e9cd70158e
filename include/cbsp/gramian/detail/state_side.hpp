#pragma once

#include <cbsp/gramian/detail/pulses.hpp>
#include <cbsp/gramian/detail/tiles.hpp>

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <limits>
#include <memory>
#include <span>
#include <utility>

namespace cbsp::detail {

/// log det(I + C Cᵀ) by a dense factor L Lᵀ = I + C Cᵀ, for systems of few states. Reflections
/// update L without ever forming a Gramian, which keeps twice the digits.
template <std::floating_point Scalar>
class StateSide {
  using Matrix = DenseMatrix<Scalar>;

 public:
  /// A matrix R with RᵀR = C_j C_jᵀ, and no more rows than it needs.
  struct Trial {
    std::shared_ptr<const Matrix> root;
    Index bytes() const { return root->size() * Index{sizeof(Scalar)}; }
  };

  explicit StateSide(Index slots)
      : factor_{std::make_shared<const Matrix>(Matrix::Identity(slots, slots))} {}

  Trial start(const Pulses<Scalar>& pulses, std::span<const Index> columns) const {
    return start(pulses.response(columns));
  }

  Trial start(const Panel<Scalar>& response) const {
    const Index slots = factor_->rows();
    Index rows = 0;
    for (const Band& band : response.bands) rows = std::max(rows, band.end);
    Matrix root = Matrix::Zero(rows * tile_size, slots);
    for (const Band& band : response.bands) {
      const Index width = std::min<Index>(tile_size, slots - band.column * tile_size);
      for (Index row = band.first; row < band.end; ++row) {
        root.block(row * tile_size, band.column * tile_size, tile_size, width) =
            response.at(band, row).leftCols(width);
      }
    }
    if (root.rows() > slots) {
      Matrix lower = Matrix::Zero(slots, slots);
      absorb(lower, std::move(root), &lower);
      root = lower.transpose();
    }
    return {std::make_shared<const Matrix>(std::move(root))};
  }

  Scalar gain(const Trial& trial) const { return absorb(*factor_, *trial.root, nullptr); }

  Scalar add(const Trial& trial) {
    auto updated = std::make_shared<Matrix>(*factor_);
    const Scalar gain = absorb(*updated, *trial.root, updated.get());
    factor_ = std::move(updated);
    return gain;
  }

 private:
  /// Householder's QR of [Lᵀ; R]. Returns log det(L Lᵀ + RᵀR) − log det(L Lᵀ), and writes the
  /// new L to `updated`, if given, which may be L itself.
  static Scalar absorb(const Matrix& lower, Matrix root, Matrix* updated) {
    LongSum<Scalar> gain = 0;
    for (Index i = 0; i < lower.cols(); ++i) {
      const auto v = root.col(i);
      const Scalar added = v.squaredNorm();
      if (added < std::numeric_limits<Scalar>::min()) continue;
      const Scalar pivot = lower(i, i);
      const Scalar length = std::sqrt(pivot * pivot + added);
      const Scalar head = pivot + length;
      const Scalar scale = 1 / (length * head);
      if (pivot > 0) gain += std::log1p(added / (pivot * pivot));
      for (Index j = i + 1; j < lower.cols(); ++j) {
        const Scalar along = (head * lower(j, i) + v.dot(root.col(j))) * scale;
        root.col(j) -= along * v;
        if (updated) (*updated)(j, i) = head * along - lower(j, i);
      }
      if (updated) (*updated)(i, i) = length;
    }
    return static_cast<Scalar>(gain);
  }

  std::shared_ptr<const Matrix> factor_;
};

}  // namespace cbsp::detail
