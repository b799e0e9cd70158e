#pragma once

#include <cbsp/gramian/detail/matrices.hpp>
#include <cbsp/gramian/detail/solvers/real_schur.hpp>

#include <algorithm>
#include <array>
#include <complex>
#include <concepts>
#include <span>
#include <utility>
#include <vector>

namespace cbsp::detail {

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
