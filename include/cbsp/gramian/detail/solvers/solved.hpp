#pragma once

#include <cbsp/gramian/detail/accuracy.hpp>
#include <cbsp/gramian/detail/compress.hpp>
#include <cbsp/gramian/detail/responses.hpp>
#include <cbsp/gramian/detail/solvers/problem.hpp>
#include <cbsp/gramian/options.hpp>

#include <Eigen/Core>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <concepts>
#include <functional>
#include <limits>
#include <memory>
#include <numeric>
#include <optional>
#include <span>
#include <utility>
#include <vector>

namespace cbsp::detail {

template <class S, class Real>
concept GramianSolver = requires(const S& solver, Index column) {
  { solver.trace(column) } -> std::same_as<std::optional<double>>;
  { solver.factor(column) } -> std::same_as<Factor<Real>>;
};

/// The responses of a system as a solver's factors. The solvers work in at least double.
template <std::floating_point Scalar>
class Solved final : public Responses<Scalar> {
  using Real = LongSum<Scalar>;

 public:
  template <GramianSolver<Real> Solver>
  Solved(std::shared_ptr<const Solver> solver, const Problem<Real>& problem,
         const GramianOptions& options)
      : Responses<Scalar>{problem.b.cols(), problem.c.rows(), options},
        quick_trace_{[solver](Index column) { return solver->trace(column); }},
        factor_{[solver](Index column) { return solver->factor(column); }},
        traces_(problem.b.cols()) {
    for (auto& trace : traces_) trace = unknown;
  }

  Response<Scalar> response(std::span<const Index> columns) const override {
    Response<Scalar> response{.noise = Eigen::ArrayXd::Zero(this->outputs())};
    DenseMatrix<Real> z;
    for (const Index column : columns) {
      Factor<Real> factor = factor_(column);
      factor.z /= static_cast<Real>(std::sqrt(this->epsilon()));
      response.energy += static_cast<double>(factor.z.squaredNorm());
      this->check_finite(column, static_cast<Scalar>(response.energy));
      response.noise += factor.noise / this->epsilon();
      if (z.size() == 0) {
        z = std::move(factor.z);
      } else {
        append(z, factor.z);
      }
      if (z.cols() > z.rows() + tile_size) compress(z, negligible_energy(response.energy, 1));
    }
    if constexpr (std::same_as<Scalar, Real>) {
      response.panel = pack(z);
    } else {
      response.panel = pack<Scalar>(z.template cast<Scalar>());
    }
    return response;
  }

  std::vector<Index> places() const override {
    std::vector<Index> all(this->outputs());
    std::iota(all.begin(), all.end(), 0);
    return all;
  }

  double column_trace(Index column) const override {
    if (traces_[column] == unknown) traces_[column] = find_trace(column);
    return traces_[column];
  }

  /// That of the column with the largest trace.
  Index depth() const override {
    if (traces_.empty()) return 0;
    Index largest = 0;
    for (Index column = 1; column < std::ssize(traces_); ++column) {
      if (column_trace(column) > column_trace(largest)) largest = column;
    }
    return factor_(largest).z.cols();
  }

  bool solved() const override { return true; }

 private:
  static constexpr double unknown = -1;

  double find_trace(Index column) const {
    if (const auto trace = quick_trace_(column)) return *trace;
    const Factor<Real> factor = factor_(column);
    const auto trace = static_cast<double>(factor.z.squaredNorm());
    const double noise = factor.noise.sum();
    // Outputs that cancel to nothing are worth nothing, and not an error.
    this->check_trace(column, std::max(trace, 1e-8 * factor.scale),
                      2 * std::sqrt(noise) * std::sqrt(trace) + noise);
    return trace;
  }

  /// The energy does most when it is spread evenly. That is not worth finding a factor for.
  double column_bound(Index column) const override {
    const std::optional<double> trace = quick_trace_(column);
    if (!trace) return std::numeric_limits<double>::infinity();
    const auto outputs = static_cast<double>(std::max<Index>(1, this->outputs()));
    return outputs * std::log1p(*trace / outputs / this->epsilon());
  }

  std::function<std::optional<double>(Index)> quick_trace_;
  std::function<Factor<Real>(Index)> factor_;
  mutable std::vector<std::atomic<double>> traces_;
};

}  // namespace cbsp::detail
