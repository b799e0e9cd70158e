#pragma once

#include <cbsp/gramian/detail/solvers/real_schur.hpp>

#include <Eigen/Core>

#include <algorithm>
#include <complex>
#include <concepts>
#include <utility>
#include <vector>

namespace cbsp::detail {

/// Solves equations in a real Schur form T, and skips the zeros at the top of its columns.
template <std::floating_point Real>
class Triangle {
  using Matrix = DenseMatrix<Real>;
  using Complex = std::complex<Real>;
  using Small = Eigen::Matrix2<Real>;

 public:
  explicit Triangle(Matrix t) : t_{std::move(t)}, modes_{modes_of(t_)} {
    for (const Mode<Real>& mode : modes_) {
      Index top = 0;
      while (top < mode.first && t_(top, mode.first) == 0 && t_(top, mode.end() - 1) == 0) ++top;
      tops_.push_back(top);
    }
  }

  const Matrix& matrix() const { return t_; }
  const std::vector<Mode<Real>>& modes() const { return modes_; }

  /// Replaces x = `real` + i `imaginary` by (T + shift I)⁻¹ x.
  void solve(Complex shift, Eigen::VectorX<Real>& real, Eigen::VectorX<Real>& imaginary) const {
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
        const Complex scale =
            over((modes_[m].value + shift) * (std::conj(modes_[m].value) + shift));
        x = ((t_(j, j) + shift) * upper - t_(i, j) * lower) * scale;
        y = ((t_(i, i) + shift) * lower - t_(j, i) * upper) * scale;
        real[j] = y.real();
        imaginary[j] = y.imag();
      }
      real[i] = x.real();
      imaginary[i] = x.imag();
      const Real* const left = &t_(0, i);
      const Real* const right = &t_(0, j);
      Real* const re = real.data();
      Real* const im = imaginary.data();
      for (Index k = tops_[m]; k < i; ++k) {
        const Real first = left[k];
        const Real second = right[k];
        re[k] -= x.real() * first + y.real() * second;
        im[k] -= x.imag() * first + y.imag() * second;
      }
    }
  }

  /// The P of TᵀP + P T + Q = 0, by Bartels and Stewart's method.
  Matrix adjoint_gramian(Matrix q) const {
    Matrix& p = q;  // Each entry of Q is read once, just before its place is taken.
    for (Index n = 0; n < std::ssize(modes_); ++n) {
      for (Index m = 0; m <= n; ++m) {
        const Mode<Real>& left = modes_[m];
        const Mode<Real>& right = modes_[n];
        Small rest = Small::Zero();
        for (Index i = left.first; i < left.end(); ++i) {
          for (Index j = right.first; j < right.end(); ++j) {
            rest(i - left.first, j - right.first) =
                -q(i, j) - above(m, i).dot(p.col(j).segment(tops_[m], left.first - tops_[m])) -
                above(n, j).dot(p.col(i).segment(tops_[n], right.first - tops_[n]));
          }
        }
        const Small x =
            rest.isZero(0) ? rest : sylvester(block(left).transpose(), block(right), rest);
        for (Index i = 0; i < left.size; ++i) {
          for (Index j = 0; j < right.size; ++j) {
            p(left.first + i, right.first + j) = p(right.first + j, left.first + i) = x(i, j);
          }
        }
      }
    }
    return q;
  }

 private:
  /// A column of mode m, from its top down to the diagonal block.
  auto above(Index m, Index column) const {
    return t_.col(column).segment(tops_[m], modes_[m].first - tops_[m]);
  }

  /// A real mode counts as a multiple of the identity.
  Small block(const Mode<Real>& mode) const {
    if (mode.size == 2) return t_.template block<2, 2>(mode.first, mode.first);
    return mode.value.real() * Small::Identity();
  }

  /// The X of M X + X N = R, through the Cayley–Hamilton theorem.
  static Small sylvester(const Small& m, const Small& n, const Small& r) {
    const auto determinant = [](const Small& x) { return x(0, 0) * x(1, 1) - x(0, 1) * x(1, 0); };
    const auto adjugate = [](const Small& x) {
      return Small{{x(1, 1), -x(0, 1)}, {-x(1, 0), x(0, 0)}};
    };
    const Small k =
        (m.trace() + n.trace()) * m + (determinant(n) - determinant(m)) * Small::Identity();
    const Small sum = m * r + r * adjugate(n);
    return adjugate(k) * sum / determinant(k);
  }

  Matrix t_;
  std::vector<Mode<Real>> modes_;
  std::vector<Index> tops_;  ///< For each mode, the first row in which its columns are not zero.
};

}  // namespace cbsp::detail
