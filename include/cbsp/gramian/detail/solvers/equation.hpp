#pragma once

#include <cbsp/gramian/detail/accuracy.hpp>
#include <cbsp/gramian/detail/energies.hpp>
#include <cbsp/gramian/detail/matrices.hpp>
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
        size_{static_cast<double>(largest_of(stepped_))} {}

  /// Whether that is the factor of a column of B, within its own noise.
  bool holds(Index column, const Factor<Real>& factor) const {
    const Matrix plain = product(weighted_, factor.z);
    const Matrix stepped = product(stepped_, factor.z);
    const Matrix input = dense_column(problem_.b, column);
    const Matrix start = product(turned_, input);
    Matrix residual = square(start);
    if (factor.end.size() > 0) residual -= square(product(weighted_, factor.end));
    add_dynamics(residual, outer(stepped, problem_.continuous ? plain : stepped), square(plain));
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
    Matrix residual = square(start);
    if (adjoint.end.size() > 0) residual -= square(transposed(product(problem_.c, adjoint.end)));
    add_dynamics(
        residual,
        product(transposed(stepped), problem_.continuous ? plain : product(adjoint.p, stepped)),
        product(turned_, plain));
    double trace = 0;
    for (Index i = 0; i < adjoint.p.rows(); ++i) trace += static_cast<double>(adjoint.p(i, i));
    return small(residual, total_of(passed_on(problem_.c, Energies(problem_.states(), 1))),
                 static_cast<double>(largest_of(stepped)), trace, total_of(adjoint.errors));
  }

 private:
  /// Of the size of the terms. It leaves room for the rounding of the check itself, and for what a
  /// solver cuts off as negligible.
  static constexpr double tolerance = 1e-12;

  static Matrix outer(const Matrix& x, const Matrix& y) { return product(x, transposed(y)); }

  static Matrix square(const Matrix& x) { return outer(x, x); }

  /// `moved` is VᵀA W EᵀV in continuous time, and VᵀA W AᵀV in discrete. `plain` is VᵀE W EᵀV.
  void add_dynamics(Matrix& residual, const Matrix& moved, const Matrix& plain) const {
    residual += moved;
    if (problem_.continuous) {
      residual += transposed(moved);
    } else {
      residual -= plain;
    }
  }

  /// For a B of that energy, an A of that size, and a W of that trace and estimated error. NaN is
  /// not small.
  bool small(const Matrix& residual, double input, double size, double trace, double error) const {
    const double allowed =
        (problem_.continuous ? 2 * size : 1 + size * size) * (tolerance * trace + 4 * error) +
        tolerance * input + tiniest<double>;
    return std::all_of(residual.data(), residual.data() + residual.size(),
                       [&](Real entry) { return std::abs(entry) <= allowed; });
  }

  const Problem<Real>& problem_;
  Matrix probes_;
  Matrix turned_;    ///< Vᵀ
  Matrix weighted_;  ///< VᵀE
  Matrix stepped_;   ///< VᵀA
  double size_;      ///< Its largest entry.
};

}  // namespace cbsp::detail
