#pragma once

#include <cbsp/detail/random.hpp>
#include <cbsp/gramian/detail/accuracy.hpp>
#include <cbsp/gramian/detail/energies.hpp>
#include <cbsp/gramian/detail/matrices.hpp>
#include <cbsp/gramian/detail/method.hpp>
#include <cbsp/gramian/detail/responses.hpp>
#include <cbsp/gramian/detail/tiles.hpp>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <limits>
#include <memory>
#include <span>
#include <utility>
#include <vector>

namespace cbsp::detail {

/// Householder's QR of [Lᵀ; R]. Returns log det(L Lᵀ + RᵀR) − log det(L Lᵀ), and writes the new L
/// to `updated`, if given, which may be L itself.
template <std::floating_point Scalar>
Scalar absorb(const DenseMatrix<Scalar>& lower, const DenseMatrix<Scalar>& response, DenseMatrix<Scalar>* updated = nullptr) {
  // Its columns are short, and take a third longer unless they are whole tiles.
  DenseMatrix<Scalar> root =
      DenseMatrix<Scalar>::Zero(tile_size * tiles_for(response.rows()), response.cols());
  root.block(0, 0, response.rows(), response.cols()) = response;
  const Index rows = root.rows();
  const auto dot = [rows](const Scalar* x, const Scalar* y) {
    Cells<Scalar> sums = Cells<Scalar>::Zero();
    for (Index k = 0; k < rows; k += tile_size)
      sums += Cells<Scalar>::Map(x + k) * Cells<Scalar>::Map(y + k);
    return sums.sum();
  };
  LongSum<Scalar> gain = 0;
  std::vector<Scalar> top(lower.rows());  // The row that the reflection puts the length into.
  for (Index i = 0; i < lower.cols(); ++i) {
    const Scalar* const v = root.data() + i * rows;
    const Scalar added = dot(v, v);
    if (added < std::numeric_limits<Scalar>::min()) continue;
    const Scalar pivot = lower(i, i);
    const Scalar length = std::sqrt(pivot * pivot + added);
    if (pivot > 0) gain += std::log1p(added / (pivot * pivot));
    const Scalar* row = &lower(0, i);
    if (length > 16 * pivot) {
      // A small row would take on the rounding errors of the large one, so they change places.
      Index largest = 0;
      for (Index k = 1; k < rows; ++k) {
        if (std::abs(v[k]) > std::abs(v[largest])) largest = k;
      }
      const Scalar sign = std::copysign(Scalar(1), v[largest]);
      for (Index j = i; j < lower.cols(); ++j)
        top[j] = sign * std::exchange(root(largest, j), row[j]);
      row = top.data();
    }
    const Scalar head = row[i] + length;
    const Scalar scale = 1 / (length * head);
    for (Index j = i + 1; j < lower.cols(); ++j) {
      Scalar* const x = root.data() + j * rows;
      const Scalar along = (head * row[j] + dot(v, x)) * scale;
      for (Index k = 0; k < rows; k += tile_size)
        Cells<Scalar>::Map(x + k) -= Cells<Scalar>::Map(v + k) * along;
      if (updated) (*updated)(j, i) = head * along - row[j];
    }
    if (updated) (*updated)(i, i) = length;
  }
  return static_cast<Scalar>(gain);
}

/// log det M by a dense factor L Lᵀ = M = I + W/ε, for systems of few outputs. Reflections update L
/// without ever forming a Gramian, which keeps twice the digits.
template <std::floating_point Scalar>
class StateSide {
  using Matrix = DenseMatrix<Scalar>;

 public:
  static constexpr bool squares = false;

  struct Trial {
    std::shared_ptr<const Matrix> root;  ///< A response, with no more rows than it needs.
    double energy = 0;
    Energies noise{};  ///< By output.

    double total_noise() const { return total_of(noise); }
    Index bytes() const { return root->size() * Index{sizeof(Scalar)} + 8 * std::ssize(noise); }
  };

  explicit StateSide(std::vector<Index> places)
      : noise_(places.size()),
        places_{std::move(places)},
        factor_{std::make_shared<const Matrix>(
            Matrix::Identity(std::ssize(noise_), std::ssize(noise_)))} {}

  Trial start(const Response<Scalar>& response) const {
    const Index outputs = factor_->rows();
    const Matrix z = unpack(response.panel, places_);
    Index rank = z.cols();
    while (rank > 0 && z.col(rank - 1).squaredNorm() == 0) --rank;
    // Whole tiles are faster.
    rank = std::max(rank, std::min(tiles_for(rank) * tile_size, outputs));
    Matrix root = transposed(Matrix{z.block(0, 0, outputs, rank)});
    Energies noise = scaled(row_energies(z), squared(2 * roundoff<Scalar>));
    add_energies(noise, 1, response.noise);
    if (root.rows() > outputs) {
      Matrix lower = Matrix::Zero(outputs, outputs);
      absorb(lower, root, &lower);
      root = transposed(lower);
    }
    return {std::make_shared<const Matrix>(std::move(root)), response.energy, std::move(noise)};
  }

  Scalar gain(const Trial& trial) const { return absorb(*factor_, *trial.root); }

  Scalar add(const Trial& trial) {
    auto updated = std::make_shared<Matrix>(*factor_);
    const Scalar gain = absorb(*updated, *trial.root, updated.get());
    factor_ = std::move(updated);
    add_energies(noise_, 1, trial.noise);
    return gain;
  }

  const Matrix& factor() const { return *factor_; }

  /// Estimates the error of log det M. Noise e in a factor of W moves it by up to
  /// 2 √(eᵀ(M⁻¹ − M⁻²)e) + eᵀM⁻¹e, so it does no harm in directions of much energy.
  double error() const {
    constexpr int probes = 4;
    if (noise_.empty()) return 0;
    Matrix x = random_states<Scalar>(factor_->rows(), probes);
    for (Index i = 0; i < x.rows(); ++i) {
      for (int j = 0; j < probes; ++j)
        x(i, j) *= static_cast<Scalar>(std::sqrt(3 * noise_[i] / probes));
    }
    factor_->template triangularView<Eigen::Lower>().solveInPlace(x);
    const double once = energy_of(x);
    factor_->template triangularView<Eigen::Lower>().transpose().solveInPlace(x);
    const double twice = energy_of(x);
    return 2 * std::sqrt(std::abs(once - twice)) + 4 * once;
  }

  /// The same with the trial added.
  double error(const Trial& trial) const {
    StateSide larger = *this;
    larger.add(trial);
    return larger.error();
  }

 private:
  Energies noise_;
  std::vector<Index> places_;
  std::shared_ptr<const Matrix> factor_;
};

}  // namespace cbsp::detail
