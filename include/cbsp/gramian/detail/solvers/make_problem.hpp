#pragma once

#include <cbsp/gramian/detail/input_system.hpp>
#include <cbsp/gramian/detail/matrices.hpp>
#include <cbsp/gramian/detail/solvers/balance.hpp>
#include <cbsp/gramian/detail/solvers/mass.hpp>
#include <cbsp/gramian/detail/solvers/problem.hpp>
#include <cbsp/gramian/detail/solvers/wide.hpp>
#include <cbsp/gramian/options.hpp>

#include <cmath>
#include <concepts>
#include <utility>
#include <vector>

/// Puts a user's system as the solvers take it: in good units, and with any mass matrix either
/// divided out or factorised. C W Cᵀ stays as it is.
namespace cbsp::detail {

/// Divides by a mass matrix, with more digits than the scalar has.
template <std::floating_point Real>
class MassInverse {
  using Sparse = SparseMatrix<Real>;
  using Matrix = DenseMatrix<Real>;

 public:
  struct Quotient {
    Sparse value;
    Sparse rest;  ///< What rounding to the value has lost.
  };

  /// Throws an InputError if E is singular.
  MassInverse(Sparse e, int threads) : scaling_{equilibration(e)}, threads_{threads} {
    scaling_.apply(e);
    e_ = Wide<Real>::of(to_dense(e), true);
    inverse_ = inverse_of(e_.high, threads);
    const bool finite = std::isfinite(energy_of(inverse_));
    check_regular<Real>(finite ? norm_bound(to_sparse(inverse_)) : HUGE_VAL);
  }

  /// The Y of E Y = X. It is corrected until it meets that equation far better than rounding would.
  Quotient divide(Sparse x) const {
    Scaling<Real>{.rows = scaling_.rows}.apply(x);
    Wide<Real> y = Wide<Real>::of(product(inverse_, x, threads_), true);
    const Matrix negated = to_dense(scaled(x, -1));
    // An overflow is reported with the Gramian that it spoils.
    bool met = x.size() == 0 || !std::isfinite(energy_of(y.high));
    for (int round = 0; !met; ++round) {
      if (round == 12) check_regular<Real>(HUGE_VAL);
      Wide<Real> excess = product(e_, y, threads_);
      excess.add(negated);
      met = true;
      for (Index j = 0; j < x.cols(); ++j) {
        const auto largest = [&](Matrix& m) {
          return largest_of<Real>(m.block(0, j, m.rows(), 1));
        };
        met =
            met && largest(excess.high) <= 1e-4 * roundoff<Real> * largest(y.high) + tiniest<Real>;
      }
      y.add(Real(-1) * product(inverse_, excess.high, threads_));
    }
    Quotient quotient{to_sparse(y.high), to_sparse(y.low)};
    for (Sparse* part : {&quotient.value, &quotient.rest})
      Scaling<Real>{.rows = scaling_.columns}.apply(*part);
    return quotient;
  }

 private:
  Scaling<Real> scaling_;
  int threads_;
  Wide<Real> e_;
  Matrix inverse_;
};

template <std::floating_point Real>
void rescale(Problem<Real>& problem, const Scaling<Real>& scaling) {
  scaling.apply(problem.a);
  scaling.apply(problem.rest);
  Scaling<Real>{.rows = scaling.rows}.apply(problem.b);
  Scaling<Real>{.columns = scaling.columns}.apply(problem.c);
}

/// For sensors, the matrices have been transposed, and it is (E⁻¹A)ᵀ that is wanted.
template <std::floating_point Real>
void divide_by_mass(Problem<Real>& problem, const SparseMatrix<Real>& e, bool sensors) {
  const auto turned = [&](const SparseMatrix<Real>& x) { return sensors ? transposed(x) : x; };
  const MassInverse<Real> inverse{turned(e), problem.threads};
  const auto [a, rest] = inverse.divide(turned(problem.a));
  problem.a = turned(a);
  problem.rest = turned(rest);
  if (!sensors) problem.b = inverse.divide(problem.b).value;
}

/// The permutation of the equations that puts each column's largest entry of E on the diagonal, or
/// I if there is none. Sparse factors would fill in without it.
template <std::floating_point Real>
SparseMatrix<Real> equation_order(const SparseMatrix<Real>& e) {
  SparseMatrix<Real> order = sparse_identity<Real>(e.rows());
  std::vector<bool> taken(e.rows());
  for (Index j = 0; j < e.cols(); ++j) {
    Index row = j;
    Real largest = 0;
    for (SparseEntry<Real> x{e, j}; x; ++x) {
      if (std::abs(x.value()) <= largest) continue;
      largest = std::abs(x.value());
      row = x.row();
    }
    if (taken[row]) return sparse_identity<Real>(e.rows());
    taken[row] = true;
    order.innerIndexPtr()[row] = static_cast<int>(j);
  }
  return order;
}

/// For sensors, the transposed system's states are E⁻ᵀ times those that are wanted.
template <std::floating_point Real>
void factorise_mass(Problem<Real>& problem, SparseMatrix<Real> e, bool sensors) {
  if (sensors) problem.c = product(problem.c, e);
  const Scaling<Real> even = equilibration(e);
  rescale(problem, even);
  even.apply(e);
  const SparseMatrix<Real> order = equation_order(e);
  for (SparseMatrix<Real>* matrix : {&e, &problem.a, &problem.b}) *matrix = product(order, *matrix);
  problem.mass = Mass<Real>{e};
  check_regular<Real>(problem.mass.condition());

  // Balancing A unbalances E. That pays as long as E keeps most of its digits.
  const Scaling<Real> balanced = balancing(problem.a);
  balanced.apply(e);
  Mass<Real> mass{e};
  if (!(mass.condition() <= 1000 * problem.mass.condition())) return;
  rescale(problem, balanced);
  problem.mass = std::move(mass);
}

/// Only with `sparse_mass` does the problem keep a mass matrix, which only some solvers take.
template <std::floating_point Scalar>
Problem<LongSum<Scalar>> problem_of(const InputSystem<Scalar>& system,
                                    const GramianOptions& options, bool sparse_mass = false) {
  using Real = LongSum<Scalar>;
  const auto converted = [](const BandedMatrix<Scalar>& matrix) -> SparseMatrix<Real> {
    return matrix.to_sparse().template cast<Real>();
  };
  Problem<Real> problem{converted(system.a), converted(system.b),
                        system.c ? converted(*system.c) : sparse_identity<Real>(system.a.rows)};
  Scaling<Real> weights;
  for (const double weight : options.weights)
    weights.rows.push_back(std::sqrt(static_cast<Real>(weight)));
  weights.apply(problem.c);
  problem.continuous = options.continuous_horizon > 0;
  problem.horizon =
      problem.continuous ? options.continuous_horizon : static_cast<double>(options.horizon);
  if (options.horizon == Index{infinite}) problem.horizon = infinite;
  problem.threads = options.threads;
  problem.descriptor = system.e.has_value();
  if (system.e && sparse_mass) {
    factorise_mass(problem, converted(*system.e), options.sensors);
    return problem;
  }
  if (system.e) divide_by_mass(problem, converted(*system.e), options.sensors);
  rescale(problem, balancing(problem.a));
  return problem;
}

}  // namespace cbsp::detail
