#pragma once

#include <cbsp/detail/compiled.hpp>
#include <cbsp/detail/parallel.hpp>
#include <cbsp/gramian/detail/accuracy.hpp>
#include <cbsp/gramian/detail/compress.hpp>
#include <cbsp/gramian/detail/energies.hpp>
#include <cbsp/gramian/detail/matrices.hpp>
#include <cbsp/gramian/detail/responses.hpp>
#include <cbsp/gramian/steering.hpp>
#include <cbsp/message.hpp>

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <span>
#include <utility>
#include <vector>

/// The eigenvalues of a set's Gramian.
namespace cbsp::detail {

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
