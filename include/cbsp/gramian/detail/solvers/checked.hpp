#pragma once

#include <cbsp/gramian/detail/accuracy.hpp>
#include <cbsp/gramian/detail/energies.hpp>
#include <cbsp/gramian/detail/matrices.hpp>
#include <cbsp/gramian/detail/responses.hpp>
#include <cbsp/gramian/detail/solvers/equation.hpp>
#include <cbsp/gramian/detail/solvers/instability.hpp>
#include <cbsp/gramian/detail/solvers/problem.hpp>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <functional>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

namespace cbsp::detail {

/// What is left of a Solution after its check. It has no `factor` if it has failed.
template <std::floating_point Real>
struct Checked {
  std::function<std::optional<OutputFactor<Real>>(Index, Cut)> factor{};
  /// Empty, or for each column of B its trace, unless bᵀP b has lost its digits.
  std::vector<std::optional<double>> traces{};
  double precision = 0;
  std::optional<Instability> doubt{};
};

template <std::floating_point Real>
std::vector<std::optional<double>> traces_of(const Problem<Real>& problem,
                                             const Adjoint<Real>& adjoint) {
  const SparseMatrix<Real>& b = problem.b;
  const DenseMatrix<Real> pb =
      mostly_full(b) ? product(adjoint.p, b, problem.threads) : DenseMatrix<Real>{};
  std::vector<std::optional<double>> traces(b.cols());
  for (Index column = 0; column < b.cols(); ++column) {
    Real sum = 0;
    double root = 0;
    for (SparseEntry<Real> x{b, column}; x; ++x) {
      root += static_cast<double>(std::abs(x.value())) * std::sqrt(adjoint.errors[x.row()]);
      if (pb.size() > 0) sum += x.value() * pb(x.row(), column);
      for (SparseEntry<Real> y{b, column}; y && pb.size() == 0; ++y)
        sum += x.value() * adjoint.p(y.row(), x.row()) * y.value();
    }
    const auto trace = static_cast<double>(sum);
    if (std::isfinite(trace) && root * root <= 0.01 * trusted_error<Real> * trace)
      traces[column] = trace;
  }
  return traces;
}

/// Lets through only those Gramians of a solver that meet their equation.
template <std::floating_point Real>
Checked<Real> checked(std::shared_ptr<const Problem<Real>> problem, Solution<Real> solution) {
  if (!solution.factor) return {.doubt = solution.doubt};
  Equation<Real> equation{*problem};
  Checked<Real> result{.precision = solution.precision};
  // One column's overflow spoils the adjoint, but need not spoil the others' factors.
  if (solution.adjoint && std::isfinite(total_of(solution.adjoint->errors))) {
    if (!equation.holds(*solution.adjoint)) return {};
    result.traces = traces_of(*problem, *solution.adjoint);
  }
  result.factor = [problem = std::move(problem), equation = std::move(equation),
                   solve = std::move(solution.factor)](Index column, Cut cut) {
    std::optional<OutputFactor<Real>> seen;
    std::optional<Factor<Real>> factor = solve(column, cut);
    if (!factor) return seen;
    const Energies energies = row_energies(factor->z);
    if (!std::isfinite(total_of(energies))) return seen = {.trace = HUGE_VAL};
    if (!equation.holds(column, *factor)) return seen;
    add_energies(factor->noise, squared(roundoff<Real>), energies);
    seen = {product(problem->c, factor->z), passed_on(problem->c, factor->noise)};
    seen->trace = energy_of(seen->z);
    // For sensors C holds the mass matrix, and what cancels through that excuses no error.
    seen->scale = total_of(passed_on(problem->c, energies)) / squared(problem->mass.condition());
    return seen;
  };
  return result;
}

}  // namespace cbsp::detail
