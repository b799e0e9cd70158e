#pragma once

/// \file
/// What needs all entries of a set's Gramian: its sum from parts, the relaxation of log det, and
/// its eigenvalues.

#include <cbsp/detail/compiled.hpp>
#include <cbsp/detail/gramian/accuracy.hpp>
#include <cbsp/detail/gramian/matrices.hpp>
#include <cbsp/detail/gramian/responses.hpp>
#include <cbsp/detail/parallel.hpp>
#include <cbsp/detail/search/bounds.hpp>
#include <cbsp/gramian/options.hpp>
#include <cbsp/message.hpp>

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <memory>
#include <span>
#include <utility>
#include <vector>

namespace cbsp::detail {

/// A set's Gramian is the sum of a *part* for each of its candidates, and one for the fixed
/// columns. This keeps the parts that were asked for, while there is room. Several threads may use
/// it.
template <std::floating_point Scalar>
class Parts {
  using Matrix = DenseMatrix<Scalar>;

 public:
  /// The parts are multiplied by `unit` over the system's ε.
  Parts(std::shared_ptr<const Responses<Scalar>> system, double unit, Index cache_bytes)
      : system_{std::move(system)},
        unit_{static_cast<Scalar>(unit)},
        cache_{cache_bytes},
        fixed_{gramian_of(system_->inputs().fixed())} {}

  const Matrix& fixed() const { return fixed_; }
  std::shared_ptr<const Matrix> operator[](Index item) const;

  /// w += factor · the item's part.
  void add_to(Matrix& w, Index item, Scalar factor = 1) const;

 private:
  Matrix gramian_of(std::span<const Index> columns) const;

  std::shared_ptr<const Responses<Scalar>> system_;
  Scalar unit_;
  mutable Cache cache_;
  Matrix fixed_;
};

// These stand outside the class, as inline members would be compiled by every user of
// cbsp::compiled.

template <std::floating_point Scalar>
auto Parts<Scalar>::operator[](Index item) const -> std::shared_ptr<const Matrix> {
  if (auto kept = cache_.find<std::shared_ptr<const Matrix>>(item)) return *kept;
  auto part = std::make_shared<const Matrix>(gramian_of(system_->inputs()[item]));
  cache_.offer(item, part, part->size() * Index{sizeof(Scalar)});
  return part;
}

template <std::floating_point Scalar>
void Parts<Scalar>::add_to(Matrix& w, Index item, Scalar factor) const {
  w += factor * *(*this)[item];
}

template <std::floating_point Scalar>
auto Parts<Scalar>::gramian_of(std::span<const Index> columns) const -> Matrix {
  for (const Index column : columns)
    system_->column_trace(column);  // It throws if rounding swamps it.
  const Matrix z = unpack(system_->response(columns).panel, system_->places());
  return unit_ * symmetric_product(z, transposed(z));
}

#ifdef CBSP_COMPILED
CBSP_INSTANCE class Parts<double>;
#endif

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

/// Of a symmetric matrix, rising.
template <std::floating_point Real>
std::vector<Real> eigenvalues_of(const DenseMatrix<Real>& w) {
  if (w.size() == 0) return {};
  const Eigen::SelfAdjointEigenSolver<DenseMatrix<Real>> solver{w, Eigen::EigenvaluesOnly};
  if (solver.info() != Eigen::Success)
    throw ComputationError{"the eigenvalues of the Gramian could not be found"};
  return {solver.eigenvalues().begin(), solver.eigenvalues().end()};
}

/// The least eigenvalue of W outside the ignored directions, or 0 if it is lost in rounding.
template <std::floating_point Real>
double least_eigenvalue(DenseMatrix<Real> w, const DenseMatrix<Real>& ignored) {
  if (w.rows() == ignored.cols()) return 0;
  if (ignored.size() > 0) {
    const Real mean = w.trace() / static_cast<Real>(w.rows() - ignored.cols());
    accumulate<Real>(w, mean * ignored, transposed(ignored));
  }
  // Most sets of a search are singular, which this shows in a tenth of the time.
  if (Eigen::LLT<DenseMatrix<Real>>{w}.info() != Eigen::Success) return 0;
  const std::vector<Real> values = eigenvalues_of(w);
  const auto least = static_cast<double>(values.front());
  return least > static_cast<double>(w.rows()) * roundoff<Real> * values.back() ? least : 0;
}

/// Of the set and the fixed columns. It has no more columns than rows.
template <std::floating_point Scalar>
OutputFactor<LongSum<Scalar>> set_factor(const Responses<Scalar>& system,
                                         std::span<const Index> set, int threads) {
  std::vector<Index> columns(system.inputs().fixed().begin(), system.inputs().fixed().end());
  for (const Index item : set)
    columns.insert(columns.end(), system.inputs()[item].begin(), system.inputs()[item].end());
  OutputFactor<LongSum<Scalar>> sum{DenseMatrix<LongSum<Scalar>>(system.outputs(), 0)};
  constexpr Index batch = 8;
  for (Index first = 0; first < std::ssize(columns); first += batch) {
    std::vector<OutputFactor<LongSum<Scalar>>> factors(
        std::min(batch, std::ssize(columns) - first));
    parallel_for(std::ssize(factors), system.outputs() > 100 ? threads : 1,
                 [&](Index i) { factors[i] = system.fine_factor(columns[first + i]); });
    for (const auto& factor : factors) {
      append(sum.z, factor.z);
      add_energies(sum.noise, 1, factor.noise);
      sum.trace += factor.trace;
      if (sum.z.cols() > 2 * sum.z.rows()) compress(sum.z, fine_cut.of(sum.trace));
    }
  }
  compress(sum.z, fine_cut.of(sum.trace));
  return sum;
}

/// The rank comes from a factor's pivots and the rest from its inverse, as W itself has lost the
/// digits of its small eigenvalues.
template <std::floating_point Scalar>
Steering steering_of(const Responses<Scalar>& system, std::span<const Index> set, int threads) {
  using Real = LongSum<Scalar>;
  system.check_dense("the rank");
  const Index rows = system.outputs();
  const DenseMatrix<Real>& ignored = system.ignored();
  Steering steering{.directions = rows - ignored.cols()};
  auto [z, noise, trace, scale] = set_factor(system, set, threads);
  if (z.cols() == 0 || steering.directions == 0) return steering;

  z *= 1 / std::sqrt(static_cast<Real>(trace));
  const double threshold = std::max(rank_share, 100 * total_of(noise) / trace);
  DenseMatrix<Real> strong = z;
  compress(strong, threshold);
  steering.rank = std::min(strong.cols(), steering.directions);
  if (steering.rank < steering.directions) return steering;

  if (ignored.size() > 0) {  // They get the eigenvalue 1, which no other exceeds.
    append(z, ignored);
    compress(z, 0);
  }
  const DenseMatrix<Real> inverse = inverse_of(z, threads);
  const Real largest =
      eigenvalues_of(symmetric_product(transposed(inverse), inverse, threads)).back();
  if (!(largest * threshold < 1))
    return {steering.directions, steering.rank - 1};  // The pivots hid it.
  steering.lambda_min = trace / static_cast<double>(largest);
  steering.energy = (energy_of(inverse) - static_cast<double>(ignored.cols())) / trace;
  return steering;
}

#ifdef CBSP_COMPILED
CBSP_INSTANCE double least_eigenvalue(DenseMatrix<double>, const DenseMatrix<double>&);
CBSP_INSTANCE OutputFactor<double> set_factor(const Responses<double>&, std::span<const Index>,
                                              int);
CBSP_INSTANCE Steering steering_of(const Responses<double>&, std::span<const Index>, int);
#endif

}  // namespace cbsp::detail
