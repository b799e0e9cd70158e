#pragma once

#include <cbsp/gramian/detail/accuracy.hpp>
#include <cbsp/gramian/detail/energies.hpp>
#include <cbsp/gramian/detail/matrices.hpp>
#include <cbsp/gramian/detail/solvers/instability.hpp>
#include <cbsp/gramian/detail/solvers/mass.hpp>

#include <cmath>
#include <concepts>
#include <functional>
#include <optional>

/// A *solver* finds the Gramian of one column of B at a time, without following its pulse.
namespace cbsp::detail {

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

/// The energy in each row of A Z, if the rows of Z have these and nothing cancels.
template <std::floating_point Real>
Energies passed_on(const SparseMatrix<Real>& a, const Energies& energies) {
  Energies passed(a.rows());
  for (Index j = 0; j < a.cols(); ++j) {
    for (SparseEntry<Real> x{a, j}; x; ++x)
      passed[x.row()] += squared(static_cast<double>(x.value())) * energies[j];
  }
  return passed;
}

}  // namespace cbsp::detail
