#pragma once

#include <cbsp/gramian/detail/accuracy.hpp>
#include <cbsp/gramian/detail/matrices.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <concepts>

namespace cbsp::detail {

/// Francis's QR iteration with double shifts. It takes a Hessenberg matrix T, whose largest entry
/// is about 1, to a real Schur form, and applies the same reflections to U. It is twice as fast as
/// Eigen 3.4's RealSchur, which also stalls on 43 of 72 matrices of the family in methods_test.cpp,
/// as it changes its shifts only twice.
template <std::floating_point Real>
class Francis {
 public:
  /// A symmetric T is taken as tridiagonal, and ends diagonal.
  Francis(DenseMatrix<Real>& t, DenseMatrix<Real>& u, bool symmetric)
      : t_{t}, u_{u}, symmetric_{symmetric} {
    for (Index j = 1; symmetric && j < t.cols(); ++j) {
      std::fill_n(&t(0, j), j - 1, 0);
      t(j - 1, j) = t(j, j - 1);
    }
  }

  /// Returns whether it has converged.
  bool run() {
    int sweeps = 0;
    for (Index last = t_.rows() - 1; last > 0;) {
      const Index first = deflate(last);
      if (first + 1 < last) {
        if (++sweeps > 300) return false;
        sweep(first, last, shift(last, sweeps));
        continue;
      }
      if (first < last) split_pair(first);
      last = first - 1;
      sweeps = 0;
    }
    for (Index j = 1; symmetric_ && j < t_.cols(); ++j) std::fill_n(&t_(0, j), j, 0);
    return true;
  }

 private:
  /// The first row of the block that ends in `last` and has no zero under its diagonal.
  Index deflate(Index last) {
    for (Index i = last; i > 0; --i) {
      const Real beside = std::abs(t_(i - 1, i - 1)) + std::abs(t_(i, i));
      if (std::abs(t_(i, i - 1)) > roundoff<Real> * std::max(beside, Real(1) / 64)) continue;
      t_(i, i - 1) = 0;
      return i;
    }
    return 0;
  }

  Real above(Index i) const { return symmetric_ ? t_(i + 1, i) : t_(i, i + 1); }

  /// An eigenvalue of the 2 × 2 block from row i on, less that block's last entry. Of two real
  /// ones it is the farther.
  std::complex<Real> offset(Index i) const {
    const Real half = (t_(i, i) - t_(i + 1, i + 1)) / 2;
    const Real discriminant = half * half + above(i) * t_(i + 1, i);
    const Real root = std::sqrt(std::abs(discriminant));
    if (discriminant < 0) return {half, root};
    return half + std::copysign(root, half);
  }

  /// It stands for its conjugate too. Every tenth is off the usual, to break a cycle.
  std::complex<Real> shift(Index last, int sweeps) const {
    const Real corner = t_(last, last);
    if (sweeps % 10 == 0) {
      const Real size = std::abs(t_(last, last - 1)) + std::abs(t_(last - 1, last - 2));
      const Real angle = Real(sweeps) / 14;
      return {corner + size * std::cos(angle), size * std::sin(angle)};
    }
    const std::complex<Real> far = offset(last - 1);
    if (far.imag() != 0 || far.real() == 0) return corner + far;
    return corner - above(last - 1) * t_(last, last - 1) / far.real();
  }

  /// Makes a bulge at the top of the block, and chases it down and out.
  void sweep(Index first, Index last, std::complex<Real> shift) {
    const Real top = t_(first, first) - shift.real();
    const Real below = t_(first + 1, first);
    reflect<3>({top * top + shift.imag() * shift.imag() + above(first) * below,
                below * (top + (t_(first + 1, first + 1) - shift.real())),
                below * t_(first + 2, first + 1)},
               first, first, last);
    for (Index k = first + 1; k + 1 < last; ++k) {
      reflect<3>({t_(k, k - 1), t_(k + 1, k - 1), t_(k + 2, k - 1)}, k, k - 1, last);
      t_(k + 1, k - 1) = t_(k + 2, k - 1) = 0;
      if (symmetric_) t_(k - 1, k + 1) = t_(k - 1, k + 2) = 0;
    }
    reflect<2>({t_(last - 1, last - 2), t_(last, last - 2)}, last - 1, last - 2, last);
    t_(last, last - 2) = 0;
    if (symmetric_) t_(last - 2, last) = 0;
  }

  /// Two real eigenvalues become a triangle, by way of an eigenvector.
  void split_pair(Index i) {
    const std::complex<Real> far = offset(i);
    if (far.imag() != 0) return;
    reflect<2>({far.real(), t_(i + 1, i)}, i, i, i + 1);
    t_(i + 1, i) = 0;
  }

  /// Applies the reflection that takes x onto its first axis to the rows of T from k on, starting
  /// in column `left`, and then to the same columns of T and U.
  template <int Size>
  void reflect(std::array<Real, Size> x, Index k, Index left, Index last) {
    Real size = 0;
    for (int i = 1; i < Size; ++i) size += std::abs(x[i]);
    if (size == 0) return;
    size += std::abs(x[0]);
    Real energy = 0;
    for (Real& entry : x) {
      entry /= size;
      energy += entry * entry;
    }
    const Real length = std::copysign(std::sqrt(energy), x[0]);
    const Real head = x[0] + length;
    const Real gain = head / length;
    const Real second = x[1] / head;
    const Real third = x[Size - 1] / head;
    const auto apply = [=](Real* entries, Index stride) {
      Real along = entries[0] + second * entries[stride];
      if constexpr (Size == 3) along += third * entries[2 * stride];
      along *= gain;
      entries[0] -= along;
      entries[stride] -= along * second;
      if constexpr (Size == 3) entries[2 * stride] -= along * third;
    };
    const Index rows = t_.rows();
    Real* const t = t_.data();
    Real* const u = u_.data();
    const Index end = std::min(k + Size, last) + 1;
    for (Index j = left; j < (symmetric_ ? end : rows); ++j) apply(t + j * rows + k, 1);
    for (Index i = symmetric_ ? left : 0; i < end; ++i) apply(t + k * rows + i, rows);
    for (Index i = 0; i < rows; ++i) apply(u + k * rows + i, rows);
  }

  DenseMatrix<Real>& t_;
  DenseMatrix<Real>& u_;
  bool symmetric_;
};

}  // namespace cbsp::detail
