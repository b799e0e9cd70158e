#pragma once

/// \file
/// A *solver* finds the Gramian of one column of B at a time, without following its pulse. This is
/// what the solvers take and give. A user's system is put into good units for them, with any mass
/// matrix either divided out or factorised. C W Cᵀ stays as it is.

#include <cbsp/detail/gramian/accuracy.hpp>
#include <cbsp/detail/gramian/matrices.hpp>
#include <cbsp/detail/gramian/shifted_solver.hpp>
#include <cbsp/detail/gramian/system.hpp>
#include <cbsp/detail/gramian/wide.hpp>
#include <cbsp/detail/support.hpp>
#include <cbsp/gramian/options.hpp>
#include <cbsp/message.hpp>

#include <cmath>
#include <complex>
#include <concepts>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

namespace cbsp::detail {

/// A sign that A is not stable.
struct Instability {
  enum class Kind {
    certain,
    marginal,  ///< The eigenvalue is within rounding of the limit, on either side.
    unclear,   ///< A stable A that is far from normal can give the same sign.
  };

  Kind kind = Kind::unclear;
  std::optional<std::complex<double>> eigenvalue{};

  /// Whether it is surely no mode at 0, or at 1 in discrete time.
  bool beyond_drift(bool continuous) const {
    return kind == Kind::certain && eigenvalue && *eigenvalue != (continuous ? 0.0 : 1.0);
  }

  Message explain(bool continuous, bool descriptor) const {
    const char* subject = descriptor ? "E⁻¹A" : "A";
    const char* rule = continuous ? "every real part must be clearly below 0."
                                  : "every modulus must be clearly below 1.";
    std::string text;
    if (kind == Kind::unclear || !eigenvalue || !std::isfinite(std::abs(*eigenvalue))) {
      text =
          message(subject,
                  " amplifies some states so much that rounding hides whether it is stable, as an "
                  "infinite horizon needs: of its eigenvalues, ");
    } else {
      text = message(subject, " is not stable, ",
                     kind == Kind::marginal ? "or is within rounding of that, " : "",
                     "so it has no Gramian over an infinite horizon: it has the eigenvalue ",
                     eigenvalue->real(),
                     eigenvalue->imag() == 0 ? std::string{}
                                             : message(" ± ", std::abs(eigenvalue->imag()), 'i'),
                     ", and ");
    }
    Message all{text, rule, " Give a finite horizon."};
    if (!descriptor && beyond_drift(continuous)) {
      all += {" If A is a graph's adjacency, make it stable with ",
              Option{.name = "normalize", .in_cpp = "cbsp::normalized"}, '.'};
    }
    if (!continuous) all += continuous_question();
    return all;
  }
};

/// The refusal of an infinite horizon.
struct Unstable : InputError {
  Unstable(const Instability& sign, bool continuous, bool descriptor)
      : InputError{sign.explain(continuous, descriptor)},
        beyond_drift{sign.beyond_drift(continuous)},
        marginal{sign.kind == Instability::Kind::marginal} {}

  bool beyond_drift;
  bool marginal;
};

/// C W Cᵀ is wanted, where C holds the outputs with their weights.
template <std::floating_point Real>
struct Problem {
  SparseMatrix<Real> a;
  SparseMatrix<Real> b;
  SparseMatrix<Real> c;
  bool continuous = false;
  double horizon = 0;
  int threads = 1;
  bool descriptor = false;  ///< Whether the user gave a mass matrix E.
  /// If E has been divided out, what rounding has taken from E⁻¹A. Otherwise it has no rows.
  SparseMatrix<Real> rest{};
  Mass<Real> mass{};  ///< E, if it has not been divided out. Only ADI and stepping heed it.

  Index states() const { return a.rows(); }
  bool endless() const { return std::isinf(horizon); }

  /// The energy that may be cut from a factor, if ‖C‖² is at most the `gain`. An output's trace may
  /// be far below that of the states, so it goes by the former.
  double negligible(const DenseMatrix<Real>& z, double gain, Cut cut) const {
    return gain > 0 ? cut.of(energy_of(product(c, z))) / gain : 0;
  }

  [[noreturn]] void refuse(const Instability& sign) const {
    throw Unstable{sign, continuous, descriptor};
  }
};

/// Z Zᵀ = W for one column of B.
template <std::floating_point Real>
struct Factor {
  DenseMatrix<Real> z{};
  Energies noise{};         ///< By row.
  DenseMatrix<Real> end{};  ///< The state that a finite horizon leaves the pulse in, if any.
};

/// The Gramian P of (Aᵀ, Cᵀ). It gives all traces at once, as trace C W Cᵀ = bᵀP b.
template <std::floating_point Real>
struct Adjoint {
  DenseMatrix<Real> p{};
  Energies errors{};        ///< Entry (i, j) may be off by √(errors[i] errors[j]).
  DenseMatrix<Real> end{};  ///< The states that a finite horizon takes the `probes` to, if any.
};

/// What a solver makes of a problem, before any check. It has no `factor` if it has failed.
template <std::floating_point Real>
struct Solution {
  /// For a column of B. It may be called from several threads.
  std::function<std::optional<Factor<Real>>(Index, Cut)> factor{};
  std::optional<Adjoint<Real>> adjoint{};
  double precision = 0;  ///< About the relative error of the powers of A, if it takes any.
  std::optional<Instability> doubt{};  ///< Why it failed, if A may not be stable.
};

/// The states on which a Gramian's equation is tried.
template <std::floating_point Real>
DenseMatrix<Real> probes(Index states) {
  return random_states<Real>(states, 4);
}

/// A factor for each row and each column of a matrix. An empty list stands for ones. Powers of 2
/// change the units without rounding, so that the user's own units cost no digits.
template <std::floating_point Real>
struct Scaling {
  std::vector<Real> rows{};
  std::vector<Real> columns{};

  void apply(SparseMatrix<Real>& matrix) const {
    for (Index j = 0; j < matrix.cols(); ++j) {
      for (SparseEntry<Real> x{matrix, j}; x; ++x)
        x.valueRef() *= (rows.empty() ? 1 : rows[x.row()]) * (columns.empty() ? 1 : columns[j]);
    }
  }
};

/// Makes each row of A about as large as its column, and keeps the eigenvalues.
template <std::floating_point Real>
Scaling<Real> balancing(const SparseMatrix<Real>& a) {
  const SparseMatrix<Real> turned = transposed(a);
  std::vector<Real> units(turned.rows(), 1);
  bool changed = true;
  for (int sweep = 0; changed && sweep < 256; ++sweep) {
    changed = false;
    for (Index i = 0; i < turned.rows(); ++i) {
      Real column = 0;
      Real row = 0;
      for (SparseEntry<Real> x{a, i}; x; ++x)
        column += std::abs(x.value()) * (units[i] / units[x.row()]);
      for (SparseEntry<Real> x{turned, i}; x; ++x)
        row += std::abs(x.value()) * (units[x.row()] / units[i]);
      if (!std::isnormal(row / column) || (row < 3 * column && column < 3 * row)) continue;
      const Real unit = units[i] * std::exp2(std::round(std::log2(row / column) / 2));
      if (std::abs(std::ilogb(unit)) > 200) continue;
      units[i] = unit;
      changed = true;
    }
  }
  Scaling<Real> scaling{units, units};
  for (Real& factor : scaling.rows) factor = 1 / factor;
  return scaling;
}

/// Makes each row and column of |E| sum to about 1, by Ruiz's iteration. A symmetric E stays so.
template <std::floating_point Real>
Scaling<Real> equilibration(const SparseMatrix<Real>& e) {
  const std::vector<Real> none(e.rows());
  Scaling<Real> scaling{std::vector<Real>(e.rows(), 1), std::vector<Real>(e.rows(), 1)};
  bool changed = true;
  const auto even_out = [&](std::vector<Real>& factors, const std::vector<Real>& sums) {
    for (std::size_t i = 0; i < sums.size(); ++i) {
      const Real factor = factors[i] / std::sqrt(sums[i]);
      if (!std::isnormal(factor * factor)) continue;
      factors[i] = factor;
      changed = changed || std::abs(sums[i] - 1) > Real(0.1);
    }
  };
  for (int sweep = 0; changed && sweep < 256; ++sweep) {
    Scaling<Real> sums{none, none};
    for (Index j = 0; j < e.cols(); ++j) {
      for (SparseEntry<Real> x{e, j}; x; ++x) {
        const Real size = std::abs(x.value()) * (scaling.rows[x.row()] * scaling.columns[j]);
        sums.rows[x.row()] += size;
        sums.columns[j] += size;
      }
    }
    changed = false;
    even_out(scaling.rows, sums.rows);
    even_out(scaling.columns, sums.columns);
  }
  for (std::vector<Real>* factors : {&scaling.rows, &scaling.columns}) {
    for (Real& factor : *factors) factor = std::exp2(std::round(std::log2(factor)));
  }
  return scaling;
}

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

/// In the scalar that the solvers work in.
template <std::floating_point Scalar>
SparseMatrix<LongSum<Scalar>> converted(const BandedMatrix<Scalar>& matrix) {
  return matrix.to_sparse().template cast<LongSum<Scalar>>();
}

/// C, or I if the states are the outputs, with each row times the root of its weight.
template <std::floating_point Scalar>
SparseMatrix<LongSum<Scalar>> weighted_outputs(const InputSystem<Scalar>& system,
                                               std::span<const double> weights) {
  using Real = LongSum<Scalar>;
  SparseMatrix<Real> c = system.c ? converted(*system.c) : sparse_identity<Real>(system.a.rows);
  Scaling<Real> roots;
  for (const double weight : weights) roots.rows.push_back(std::sqrt(static_cast<Real>(weight)));
  roots.apply(c);
  return c;
}

/// Only with `sparse_mass` does the problem keep a mass matrix, which only some solvers take.
template <std::floating_point Scalar>
Problem<LongSum<Scalar>> problem_of(const InputSystem<Scalar>& system,
                                    const GramianOptions& options, bool sparse_mass = false) {
  using Real = LongSum<Scalar>;
  Problem<Real> problem{converted(system.a), converted(system.b),
                        weighted_outputs(system, options.weights)};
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
