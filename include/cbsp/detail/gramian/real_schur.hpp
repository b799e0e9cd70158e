#pragma once

/// \file
/// The real Schur form of a dense matrix, and equations in it.

#include <cbsp/detail/gramian/accuracy.hpp>
#include <cbsp/detail/gramian/matrices.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <concepts>
#include <optional>
#include <utility>
#include <vector>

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

/// An eigenvalue, or a complex pair: a block of one or two rows on the diagonal of a Schur form.
template <std::floating_point Real>
struct Mode {
  Index first = 0;
  Index size = 1;
  std::complex<Real> value{};  ///< Of a pair, the one above the real axis.

  Index end() const { return first + size; }
};

template <std::floating_point Real>
std::vector<Mode<Real>> modes_of(const DenseMatrix<Real>& t) {
  std::vector<Mode<Real>> modes;
  for (Index i = 0; i < t.rows(); i = modes.back().end()) {
    if (i + 1 == t.rows() || t(i + 1, i) == 0) {
      modes.push_back({i, 1, t(i, i)});
      continue;
    }
    const Real half = (t(i, i) - t(i + 1, i + 1)) / 2;
    const Real discriminant = half * half + t(i, i + 1) * t(i + 1, i);
    const Real real = t(i, i) - half;
    // Rounding must not make a pair look like a single eigenvalue.
    modes.push_back(
        {i, 2, {real, std::max(std::sqrt(std::abs(discriminant)), Real(1e-20) * std::abs(real))}});
  }
  return modes;
}

/// A = U T Uᵀ, where U is orthogonal and T upper triangular but for its complex modes.
template <std::floating_point Real>
struct SchurPair {
  DenseMatrix<Real> t;
  DenseMatrix<Real> u;
};

/// The same with one diagonal under the triangle.
template <std::floating_point Real>
SchurPair<Real> hessenberg(DenseMatrix<Real> a) {
  const Index size = a.rows();
  DenseMatrix<Real> u = DenseMatrix<Real>::Identity(size, size);
  DenseMatrix<Real> along(size, 1);
  DenseMatrix<Real> mirror(size, 1);
  for (Index k = 0, rest = size - 1; rest > 1; ++k, --rest) {
    const Real excess = a.col(k).tail(rest - 1).dot(a.col(k).tail(rest - 1));
    const Real head = a(k + 1, k);
    std::copy_n(&a(k + 1, k), rest, &mirror(k + 1));
    std::fill_n(&a(k + 2, k), rest - 1, 0);
    if (excess < squared(squared(roundoff<Real>))) continue;
    const Real length = std::copysign(std::sqrt(excess + head * head), head);
    a(k + 1, k) = -length;
    mirror(k + 1) += length;
    const auto normal = mirror.col(0).tail(rest);
    const Real scale = -1 / (length * mirror(k + 1));
    for (Index j = k + 1; j < size; ++j)
      a.col(j).tail(rest) += scale * a.col(j).tail(rest).dot(normal) * normal;
    for (DenseMatrix<Real>* matrix : {&a, &u}) {
      along.setZero();
      for (Index j = k + 1; j < size; ++j) along.col(0) += mirror(j) * matrix->col(j);
      for (Index j = k + 1; j < size; ++j) matrix->col(j) += scale * mirror(j) * along.col(0);
    }
  }
  return {std::move(a), std::move(u)};
}

/// Nothing if the iteration does not converge.
template <std::floating_point Real>
std::optional<SchurPair<Real>> real_schur(const DenseMatrix<Real>& a) {
  const Index size = a.rows();
  Real largest = 0;
  bool symmetric = true;
  for (Index j = 0; j < size; ++j) {
    for (Index i = 0; i < size; ++i) {
      if (!std::isfinite(a(i, j))) return std::nullopt;
      largest = std::max(largest, std::abs(a(i, j)));
      symmetric = symmetric && a(i, j) == a(j, i);
    }
  }
  const Real scale = std::isnormal(largest) ? std::exp2(std::logb(largest)) : 1;
  SchurPair<Real> pair = hessenberg<Real>(1 / scale * a);
  if (!Francis<Real>{pair.t, pair.u, symmetric}.run()) return std::nullopt;
  pair.t *= scale;
  return pair;
}

/// Solves equations in a real Schur form T, and skips the zeros at the top of its columns. Eigen's
/// triangular solvers take neither the blocks of complex modes nor a shift.
template <std::floating_point Real>
class Triangle {
  using Matrix = DenseMatrix<Real>;
  using Complex = std::complex<Real>;

 public:
  explicit Triangle(Matrix t) : t_{std::move(t)}, modes_{modes_of(t_)} {
    for (const Mode<Real>& mode : modes_) {
      Index top = 0;
      while (top < mode.first && t_(top, mode.first) == 0 && t_(top, mode.end() - 1) == 0) ++top;
      tops_.push_back(top);
    }
  }

  const std::vector<Mode<Real>>& modes() const { return modes_; }

  /// Replaces x, whose two columns are its real and imaginary part, by (T + shift I)⁻¹ x.
  void solve(Complex shift, Matrix& parts) const {
    Real* const real = parts.data();
    Real* const imaginary = real + parts.rows();
    const auto over = [](Complex x) { return std::conj(x) / std::norm(x); };
    for (Index m = std::ssize(modes_) - 1; m >= 0; --m) {
      const Index i = modes_[m].first;
      const Index j = modes_[m].end() - 1;
      const Complex upper{real[i], imaginary[i]};
      const Complex lower{real[j], imaginary[j]};
      if (upper == Complex{} && lower == Complex{}) continue;
      Complex x;
      Complex y;
      if (i == j) {
        x = upper * over(t_(i, i) + shift);
      } else {
        // The block's determinant. Its imaginary part must not come from terms that cancel, as ADI
        // divides by that of the shift, and a real shift must leave none.
        const Real sum = modes_[m].value.real() + shift.real();
        const Real height = modes_[m].value.imag();
        const Complex scale = over({sum * sum + (height - shift.imag()) * (height + shift.imag()),
                                    2 * sum * shift.imag()});
        x = ((t_(j, j) + shift) * upper - t_(i, j) * lower) * scale;
        y = ((t_(i, i) + shift) * lower - t_(j, i) * upper) * scale;
        real[j] = y.real();
        imaginary[j] = y.imag();
      }
      real[i] = x.real();
      imaginary[i] = x.imag();
      const Real* const left = &t_(0, i);
      const Real* const right = &t_(0, j);

      for (Index k = tops_[m]; k < i; ++k) {
        const Real first = left[k];
        const Real second = right[k];
        real[k] -= x.real() * first + y.real() * second;
        imaginary[k] -= x.imag() * first + y.imag() * second;
      }
    }
  }

  /// (T + shift I)⁻¹ X.
  Matrix divide(Real shift, Matrix x) const {
    Matrix parts = Matrix::Zero(x.rows(), 2);
    for (Index j = 0; j < x.cols(); ++j) {
      parts.col(0) = x.col(j);
      solve(shift, parts);
      x.col(j) = parts.col(0);
    }
    return x;
  }

  /// The P of TᵀP + P T + Q = 0, by Bartels and Stewart's method.
  Matrix adjoint_gramian(Matrix q) const {
    Matrix& p = q;  // Each entry of Q is read once, just before its place is taken.
    for (Index n = 0; n < std::ssize(modes_); ++n) {
      for (Index m = 0; m <= n; ++m) {
        const Mode<Real>& left = modes_[m];
        const Mode<Real>& right = modes_[n];
        Small rest{};
        for (Index i = left.first; i < left.end(); ++i) {
          for (Index j = right.first; j < right.end(); ++j)
            rest[i - left.first][j - right.first] =
                -q(i, j) - above(m, i, p, j) - above(n, j, p, i);
        }
        const Small x = rest == Small{} ? rest : sylvester(block(left), block(right), rest);
        for (Index i = 0; i < left.size; ++i) {
          for (Index j = 0; j < right.size; ++j)
            p(left.first + i, right.first + j) = p(right.first + j, left.first + i) = x[i][j];
        }
      }
    }
    return q;
  }

 private:
  using Small = std::array<std::array<Real, 2>, 2>;

  /// A column of mode m, from its top down to the diagonal block, times the same rows of P.
  Real above(Index m, Index column, const Matrix& p, Index other) const {
    const Index rows = modes_[m].first - tops_[m];
    if (rows == 0) return 0;
    return t_.col(column).segment(tops_[m], rows).dot(p.col(other).segment(tops_[m], rows));
  }

  /// A real mode counts as a multiple of the identity.
  Small block(const Mode<Real>& mode) const {
    const Index i = mode.first;
    if (mode.size == 1) return {{{t_(i, i), 0}, {0, t_(i, i)}}};
    return {{{t_(i, i), t_(i, i + 1)}, {t_(i + 1, i), t_(i + 1, i + 1)}}};
  }

  /// The X of MᵀX + X N = R. By Cayley and Hamilton's theorem, K X = MᵀR + R adj N for the K below.
  static Small sylvester(const Small& m, const Small& n, const Small& r) {
    const auto determinant = [](const Small& x) { return x[0][0] * x[1][1] - x[0][1] * x[1][0]; };
    const Real traces = m[0][0] + m[1][1] + n[0][0] + n[1][1];
    const Real gap = determinant(n) - determinant(m);
    const Small k{
        {{traces * m[0][0] + gap, traces * m[1][0]}, {traces * m[0][1], traces * m[1][1] + gap}}};
    const Real over = 1 / determinant(k);
    Small x;
    for (int j = 0; j < 2; ++j) {
      const auto sum = [&](int i) {
        return m[0][i] * r[0][j] + m[1][i] * r[1][j] + r[i][j] * n[1 - j][1 - j] -
               r[i][1 - j] * n[1 - j][j];
      };
      x[0][j] = (k[1][1] * sum(0) - k[0][1] * sum(1)) * over;
      x[1][j] = (k[0][0] * sum(1) - k[1][0] * sum(0)) * over;
    }
    return x;
  }

  Matrix t_;
  std::vector<Mode<Real>> modes_;
  std::vector<Index> tops_;  ///< For each mode, the first row in which its columns are not zero.
};

}  // namespace cbsp::detail
