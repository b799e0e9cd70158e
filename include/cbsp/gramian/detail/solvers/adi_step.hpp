#pragma once

#include <cbsp/gramian/detail/matrices.hpp>

#include <cmath>
#include <complex>
#include <concepts>
#include <span>

/// Low-rank ADI (alternating direction implicit iteration) for F W Eᵀ + E W Fᵀ + w wᵀ = 0. Each
/// step takes a *shift* p left of the imaginary axis, and finds further columns of a factor of W.
/// What is still missing solves the same equation for a new *residual* w.
namespace cbsp::detail {

/// How much of the residual's energy a shift and its conjugate leave in a mode of this eigenvalue.
template <std::floating_point Real>
Real damping(std::complex<Real> shift, std::complex<Real> eigenvalue) {
  const Real first = std::norm(eigenvalue - std::conj(shift)) / std::norm(eigenvalue + shift);
  if (shift.imag() == 0) return first;
  return first * std::norm(eigenvalue - shift) / std::norm(eigenvalue + std::conj(shift));
}

/// Turns the real and imaginary part of (F + pE)⁻¹ w into columns of the factor, the second only
/// for a complex shift, which stands for its conjugate too. Returns the g for which the next
/// residual is w + g E times the first column.
template <std::floating_point Real>
Real adi_columns(std::complex<Real> shift, DenseMatrix<Real>& parts) {
  const Real gain = std::sqrt((shift.imag() == 0 ? -2 : -4) * shift.real());
  if (shift.imag() != 0) {
    parts.col(0) += shift.real() / shift.imag() * parts.col(1);
    parts.col(1) *= std::abs(shift) / shift.imag();
  }
  parts *= gain;
  return gain;
}

}  // namespace cbsp::detail
