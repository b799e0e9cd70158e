#pragma once

#include <cbsp/detail/message.hpp>
#include <cbsp/gramian/detail/accuracy.hpp>
#include <cbsp/gramian/detail/tiles.hpp>

#include <Eigen/Core>
#include <Eigen/SparseCore>

#include <algorithm>
#include <cmath>
#include <complex>
#include <concepts>
#include <optional>
#include <string>
#include <type_traits>

/// A *solver* finds the Gramian of one column of B at a time, without following its pulse.
namespace cbsp::detail {

/// C W Cᵀ is wanted, where C holds the outputs with their weights.
template <std::floating_point Real>
struct Problem {
  Eigen::SparseMatrix<Real> a;
  Eigen::SparseMatrix<Real> b;
  Eigen::SparseMatrix<Real> c;
  bool continuous = false;
  double horizon = 0;
  double epsilon = 1;

  bool endless() const { return std::isinf(horizon); }
};

/// Z Zᵀ = C W Cᵀ for one column of B.
template <std::floating_point Real>
struct Factor {
  DenseMatrix<Real> z{};
  Eigen::ArrayXd noise{};  ///< By output.
  double scale = 0;        ///< About the trace that it would have if nothing cancelled in C Z.
};

/// Eigen compiles a product anew for each kind of operand, which takes seconds, so all large
/// ones go through these. The same holds for sparse sums and transposes.
template <std::floating_point Real>
DenseMatrix<Real> product(const DenseMatrix<Real>& a, const DenseMatrix<Real>& b) {
  return a * b;
}

template <std::floating_point Real>
DenseMatrix<Real> product(const Eigen::SparseMatrix<Real>& a, const DenseMatrix<Real>& b) {
  if (b.cols() > 4 && 8 * a.nonZeros() > a.size()) return product(DenseMatrix<Real>{a}, b);
  return a * b;
}

template <std::floating_point Real>
DenseMatrix<Real> transposed(const DenseMatrix<Real>& a) {
  return a.transpose();
}

template <std::floating_point Real>
Eigen::SparseMatrix<Real> transposed(const Eigen::SparseMatrix<Real>& a) {
  return a.transpose();
}

/// A + factor · B.
template <std::floating_point Real>
Eigen::SparseMatrix<Real> sparse_sum(const Eigen::SparseMatrix<Real>& a,
                                     std::type_identity_t<Real> factor,
                                     Eigen::SparseMatrix<Real> b) {
  b *= factor;
  return a + b;
}

template <std::floating_point Real>
Eigen::SparseMatrix<Real> sparse_identity(Index size) {
  Eigen::SparseMatrix<Real> identity(size, size);
  identity.setIdentity();
  return identity;
}

/// The energy in each row.
template <std::floating_point Real>
Eigen::ArrayXd row_energies(const DenseMatrix<Real>& z) {
  Eigen::ArrayXd energies = Eigen::ArrayXd::Zero(z.rows());
  for (Index j = 0; j < z.cols(); ++j)
    energies += z.col(j).array().square().template cast<double>();
  return energies;
}

/// √(‖A‖₁ ‖A‖∞), which is at least ‖A‖₂.
template <std::floating_point Real>
double norm_bound(const Eigen::SparseMatrix<Real>& a) {
  if (a.size() == 0) return 0;
  Eigen::ArrayX<Real> rows = Eigen::ArrayX<Real>::Zero(a.rows());
  Real widest = 0;
  for (Index j = 0; j < a.cols(); ++j) {
    Real sum = 0;
    for (typename Eigen::SparseMatrix<Real>::InnerIterator entry{a, j}; entry; ++entry) {
      sum += std::abs(entry.value());
      rows[entry.row()] += std::abs(entry.value());
    }
    widest = std::max(widest, sum);
  }
  return static_cast<double>(std::sqrt(widest) * std::sqrt(rows.maxCoeff()));
}

/// The factor of the outputs, from that of the states and its noise.
template <std::floating_point Real>
Factor<Real> seen_through(const Eigen::SparseMatrix<Real>& c, const DenseMatrix<Real>& z,
                          const Eigen::ArrayXd& noise) {
  Factor<Real> factor{product(c, z), Eigen::ArrayXd::Zero(c.rows())};
  const Eigen::ArrayXd energies = row_energies(z);
  for (Index state = 0; state < c.cols(); ++state) {
    for (typename Eigen::SparseMatrix<Real>::InnerIterator entry{c, state}; entry; ++entry) {
      const double weight = squared(static_cast<double>(entry.value()));
      factor.noise[entry.row()] +=
          weight * (noise[state] + squared(roundoff<Real>) * energies[state]);
      factor.scale += weight * energies[state];
    }
  }
  return factor;
}

template <std::floating_point Real>
std::string spell_eigenvalue(std::complex<Real> value) {
  if (value.imag() == 0) return message(value.real());
  return message(value.real(), " ± ", std::abs(value.imag()), 'i');
}

template <std::floating_point Real>
[[noreturn]] void reject_unstable(bool continuous, std::optional<std::complex<Real>> eigenvalue,
                                  const char* doubt = "") {
  const char* rule = continuous ? "every real part must be clearly below 0"
                                : "every modulus must be clearly below 1";
  reject("A is not stable, so it has no Gramian over an infinite horizon: ",
         eigenvalue ? "it has the eigenvalue " + spell_eigenvalue(*eigenvalue) + ", and "
                    : std::string{"of its eigenvalues, "},
         rule, '.', doubt, " Give a finite horizon.", continuous ? "" : continuous_question);
}

}  // namespace cbsp::detail
