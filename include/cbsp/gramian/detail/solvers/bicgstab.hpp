#pragma once

#include <cbsp/gramian/detail/accuracy.hpp>
#include <cbsp/gramian/detail/dense.hpp>
#include <cbsp/gramian/detail/product.hpp>
#include <cbsp/gramian/detail/solvers/sparse.hpp>

#include <cmath>
#include <concepts>
#include <optional>
#include <utility>

namespace cbsp::detail {

/// The x of A x = w by van der Vorst's BiCGSTAB, scaled by the diagonal, unless it does not
/// converge. Eigen's compiles for as long as one of the Gramians' methods.
template <std::floating_point Real>
std::optional<DenseMatrix<Real>> bicgstab(const SparseMatrix<Real>& a, DenseMatrix<Real> residual) {
  using Vector = DenseMatrix<Real>;
  Vector x = zeros<Real>(a.rows(), 1);
  Vector diagonal = x;
  for (Index i = 0; i < a.rows(); ++i) diagonal(i) = a.coeff(i, i) == 0 ? 1 : a.coeff(i, i);
  const auto scale = [&](Vector v) {
    for (Index i = 0; i < v.size(); ++i) v(i) /= diagonal(i);
    return v;
  };
  const auto inner = [](const Vector& u, const Vector& v) {
    return dot(entries_of(u), entries_of(v));
  };
  const auto advance = [&](Real length, const Vector& step, const Vector& image) {
    add_scaled(entries_of(x), length, entries_of(step));
    add_scaled(entries_of(residual), -length, entries_of(image));
    return energy_of(residual);
  };
  const double goal = squared(100 * roundoff<Real>) * energy_of(residual);
  if (goal == 0) return x;
  Vector shadow = residual;
  Vector direction = residual;
  Real rho = inner(shadow, residual);
  for (int iteration = 0; iteration < 2000 && std::isfinite(rho); ++iteration) {
    const Vector first = scale(direction);
    const Vector image = product(a, first);
    const Real alpha = rho / inner(shadow, image);
    if (advance(alpha, first, image) <= goal) return x;
    const Vector second = scale(residual);
    const Vector further = product(a, second);
    const Real omega = inner(further, residual) / inner(further, further);
    const double left = advance(omega, second, further);
    if (left <= goal) return x;
    const Real before = std::exchange(rho, inner(shadow, residual));
    if (squared(static_cast<double>(rho)) <= squared(roundoff<Real>) * left * energy_of(shadow)) {
      shadow = direction = residual;  // The two are orthogonal, so it starts anew.
      rho = inner(shadow, residual);
      continue;
    }
    add_scaled(entries_of(direction), -omega, entries_of(image));
    direction = scaled(std::move(direction), rho / before * alpha / omega);
    add_scaled(entries_of(direction), 1, entries_of(residual));
  }
  return std::nullopt;
}

}  // namespace cbsp::detail
