#pragma once

#include <cbsp/gramian/detail/accuracy.hpp>
#include <cbsp/gramian/detail/dense.hpp>
#include <cbsp/gramian/detail/energies.hpp>
#include <cbsp/gramian/detail/product.hpp>
#include <cbsp/gramian/detail/solvers/problem.hpp>

#include <cmath>
#include <concepts>

namespace cbsp::detail {

/// The equation that defines the Gramian W of (E, A, B), whose pulses end in the states X:
///
///     discrete      A W Aᵀ − E W Eᵀ + B Bᵀ − E X XᵀEᵀ = 0
///     continuous    A W Eᵀ + E W Aᵀ + B Bᵀ − E X XᵀEᵀ = 0
///
/// An estimate of rounding cannot see a fault in a solver, but the residual R of this can. It is
/// taken as VᵀR V for the `probes` V, which costs a few products with vectors.
template <std::floating_point Real>
class Equation {
  using Matrix = DenseMatrix<Real>;

 public:
  /// The problem must outlive it.
  explicit Equation(const Problem<Real>& problem)
      : problem_{problem},
        probes_{probes<Real>(problem.states())},
        turned_{transposed(probes_)},
        weighted_{product(turned_, problem.mass.matrix(problem.states()))},
        stepped_{product(turned_, problem.a)},
        size_{largest(stepped_)} {}

  /// Whether that is the factor of a column of B, within its own noise.
  bool holds(Index column, const Factor<Real>& factor) const {
    const Matrix plain = product(weighted_, factor.z);
    const Matrix stepped = product(stepped_, factor.z);
    const Matrix input = to_dense(problem_.b, column, 1);
    const Matrix start = product(turned_, input);
    Matrix residual = outer(start, start);
    if (factor.end.size() > 0) subtract_square(residual, product(weighted_, factor.end));
    add_dynamics(residual, outer(stepped, problem_.continuous ? plain : stepped),
                 outer(plain, plain));
    const double energy = energy_of(factor.z);
    const double noise = total_of(factor.noise);
    return small(residual, energy_of(input), size_, energy,
                 2 * std::sqrt(noise) * std::sqrt(energy) + noise);
  }

  /// Whether that is the Gramian of (Aᵀ, Cᵀ), within its own errors. E is I.
  bool holds(const Adjoint<Real>& adjoint) const {
    const Matrix stepped = product(problem_.a, probes_);
    const Matrix plain = product(adjoint.p, probes_);
    const Matrix start = transposed(product(problem_.c, probes_));
    Matrix residual = outer(start, start);
    if (adjoint.end.size() > 0)
      subtract_square(residual, transposed(product(problem_.c, adjoint.end)));
    add_dynamics(
        residual,
        product(transposed(stepped), problem_.continuous ? plain : product(adjoint.p, stepped)),
        product(turned_, plain));
    double trace = 0;
    for (Index i = 0; i < adjoint.p.rows(); ++i) trace += static_cast<double>(adjoint.p(i, i));
    return small(residual, total_of(passed_on(problem_.c, Energies(problem_.states(), 1))),
                 largest(stepped), trace, total_of(adjoint.errors));
  }

 private:
  /// Of the size of the terms. It leaves room for the rounding of the check itself, and for what a
  /// solver cuts off as negligible.
  static constexpr double tolerance = 1e-12;

  static double largest(const Matrix& a) { return static_cast<double>(largest_of(entries_of(a))); }

  static Matrix outer(const Matrix& x, const Matrix& y) { return product(x, transposed(y)); }

  static void subtract_square(Matrix& residual, const Matrix& x) {
    add_scaled(entries_of(residual), -1, entries_of(outer(x, x)));
  }

  /// `moved` is VᵀA W EᵀV in continuous time, and VᵀA W AᵀV in discrete. `plain` is VᵀE W EᵀV.
  void add_dynamics(Matrix& residual, const Matrix& moved, const Matrix& plain) const {
    add_scaled(entries_of(residual), 1, entries_of(moved));
    add_scaled(entries_of(residual), problem_.continuous ? 1 : -1,
               entries_of(problem_.continuous ? transposed(moved) : plain));
  }

  /// For a B of that energy, an A of that size, and a W of that trace and estimated error. NaN is
  /// not small.
  bool small(const Matrix& residual, double input, double size, double trace, double error) const {
    const double allowed =
        (problem_.continuous ? 2 * size : 1 + size * size) * (tolerance * trace + 4 * error) +
        tolerance * input + tiniest<double>;
    for (const Real entry : entries_of(residual)) {
      if (!(std::abs(entry) <= allowed)) return false;
    }
    return true;
  }

  const Problem<Real>& problem_;
  Matrix probes_;
  Matrix turned_;    ///< Vᵀ
  Matrix weighted_;  ///< VᵀE
  Matrix stepped_;   ///< VᵀA
  double size_;      ///< Its largest entry.
};

}  // namespace cbsp::detail
